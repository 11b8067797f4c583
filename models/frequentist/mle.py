"""Maximum likelihood for any model: the one place that picks a shortcut or the general climb."""

import numpy as np

from lifetest.models import exponential
from lifetest.models.data.samples import SampleBatch, Totals, batch_of_totals
from lifetest.models.frequentist import climb, shortcuts
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite


def maximum_likelihood(
    model_spec: ModelSpec, samples: SampleBatch, *, general: bool = False
) -> MleFit:
    """Fit every test in the batch.

    Args:
        general: Take no shortcut. Tests use this to hold each shortcut to the general climb.
    """
    # Where there is no maximum, every route meets hazards that overflow or are 0. The states of the
    # fit report that.
    with may_be_infinite():
        if general:
            return climb.fit_by_climbing(model_spec, samples)
        if shortcuts.has_closed_form(model_spec, samples):
            return shortcuts.fit_constant_rates(model_spec, samples.totals)
        if shortcuts.is_plain_weibull(model_spec, samples):
            return shortcuts.fit_weibull(model_spec, samples)
        if len(model_spec) > 1 and samples.is_separable:
            cause_fits = [
                maximum_likelihood(cause_spec, samples.only(j))
                for j, cause_spec in enumerate(model_spec.single_causes)
            ]
            return MleFit.together(model_spec, cause_fits)
        return climb.fit_by_climbing(model_spec, samples)


def rate_estimates(model_spec: ModelSpec, totals: Totals) -> tuple[Array, Array]:
    """The MLEs of constant rates and their standard errors, each as (causes, ...).

    The totals may have any shape, as those of a bootstrap's (tests, resamples) do. Where there is a
    closed form, this is much quicker than building an `MleFit`.
    """
    if shortcuts.has_no_partial_masking(totals.cause_sets):
        return shortcuts.rate_estimates(totals)
    fit = maximum_likelihood(model_spec, batch_of_totals(totals))
    shape = (len(model_spec), *totals.exposure.shape)
    return fit.centre.reshape(shape), fit.error.reshape(shape)


def maximised_log_likelihood(fit: MleFit, samples: SampleBatch) -> Array:
    """The log-likelihood of each test at its MLE; NaN for a test that has none.

    Constant rates with known causes are the paper's model, and get its likelihood.
    """
    model_spec = fit.parameters.model_spec
    # Without an MLE the parameters are NaN, and an absent cause has a hazard of 0.
    with may_be_infinite():
        if model_spec.needs_only_totals(samples) and not samples.masked:
            totals = samples.totals
            return exponential.log_likelihood(fit.value, totals.counts, totals.exposure)
        return likelihood.log_likelihood(fit.parameters, samples)


def log_likelihood_suprema(model_spec: ModelSpec, samples: SampleBatch) -> Array:
    """Each test's greatest log-likelihood, even if that is only approached at a boundary.

    It is NaN where the likelihood rises without limit.
    """
    fit = maximum_likelihood(model_spec, samples)
    at_mle = maximised_log_likelihood(fit, samples)
    if not (fit.state == MleState.BOUNDARY).any():
        return at_mle
    near_boundary = climb.approach_supremum(model_spec, samples).log_likelihood
    return np.asarray(np.fmax(at_mle, near_boundary))


def log_likelihood_supremum(model_spec: ModelSpec, test: SampleBatch) -> float:
    """`log_likelihood_suprema` of a single test, as a likelihood-ratio test needs it."""
    return float(log_likelihood_suprema(model_spec, test)[0])
