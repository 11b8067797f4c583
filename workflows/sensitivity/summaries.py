"""Each quantity's posterior under each prior, with its sensitivity to power-scaling that prior.

Power-scaling raises the prior to a power w (Kallioinen et al. 2024). At w = 1, the posterior mean
of a quantity y moves at the rate

    d E[y] / dw = Cov(y, log prior)

The sensitivity is that rate over the posterior sd of y, where y is on the link scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.analysis import functions
from lifetest.analysis.inference_data import earlier_log_likelihood
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Label
from lifetest.analysis.steps import answers
from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import MEDIAN
from lifetest.models.bayes.summary import PosteriorSummary, summarise
from lifetest.models.bayes.tails import NO_MOMENTS
from lifetest.models.exponential import GammaPosterior
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantity import Quantity

POINTS = 4096  # draws of an exact or numerical posterior


@dataclass(frozen=True)
class Summaries:
    """Arrays of (quantities, priors)."""

    labels: list[Label]
    median: Array
    lower: Array  # of the HPD interval
    upper: Array
    linked_median: Array  # the median on the link scale
    sd: Array  # on the link scale
    power_scaling: Array  # the sensitivity to power-scaling


def of_gammas(models: Sequence[Model], probability: float) -> Summaries:
    """The rates under all priors at once, in closed form, if every model is conjugate.

    With the prior Gamma(a, b) and the posterior Gamma(s, r), y = log(rate) has the variance
    trigamma(s), and Cov(y, log prior) = (a - 1) trigamma(s) - b / r.
    """
    a = np.array([[prior.gamma_shape for prior in model.priors] for model in models]).T
    b = np.array([[prior.gamma_rate for prior in model.priors] for model in models]).T
    totals = models[0].data.samples.totals
    posterior = GammaPosterior.from_prior(a, b, totals.counts, totals.exposure)
    median, lower, upper = _median_and_hpd(posterior, probability)
    variance = special.polygamma(1, posterior.shape)
    covariance = (a - 1) * variance - b / posterior.rate
    return Summaries(
        labels=list(models[0].parameters),
        median=median,
        lower=lower,
        upper=upper,
        linked_median=np.log(
            np.maximum(median, 1e-300)
        ),  # a shape near 0 has a median that underflows
        sd=np.sqrt(variance),
        power_scaling=covariance / np.sqrt(variance),
    )


def of_posterior(
    posterior: Posterior, quantities: Sequence[Quantity] | None, probability: float, *, drawn: bool
) -> Summaries:
    """The summaries under one prior, as arrays with one column.

    Args:
        quantities: None stands for the model's parameters.
        probability: What each HPD interval holds.
        drawn: Use the draws of MCMC, rather than the exact or numerical posterior.
    """
    model = posterior.model
    draws = posterior.chains.draws if drawn and posterior.chains else posterior.points(POINTS)
    marginals: Sequence[Distribution[float]]
    # A life may be infinite in some draws, and its sd and sensitivity are then NaN.
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        if quantities is None:
            labels, linked = model.parameters, draws.linked()
            if drawn or model.solution is None:
                marginals = [Draws(values) for values in model.model_spec.natural(linked)]
            else:
                marginals = model.solution.marginals
        else:
            labels = [label for quantity in quantities for label in answers.labels(model, quantity)]
            linked, natural = _derived_values(quantities, draws)
            marginals = [Draws(values, by_arviz=drawn) for values in natural]
        sd = linked.std(1)
        power = _covariance_with_log_prior(model, draws, linked) / sd
    by_quantity = [_median_and_hpd(marginal, probability) for marginal in marginals]
    median, lower, upper = np.transpose(by_quantity)
    columns = (median, lower, upper, np.median(linked, axis=1), sd, power)
    return Summaries(labels, *(column[:, None] for column in columns))


def _derived_values(quantities: Sequence[Quantity], draws: ParameterBatch) -> tuple[Array, Array]:
    """The quantities on their link scales, and as users see them. Both are (rows, draws)."""
    linked, natural = [], []
    for quantity in quantities:
        linked.append(quantity.linked(draws))
        natural.append(quantity.inverse_link(linked[-1]))
    return np.vstack(linked), np.vstack(natural)


def _covariance_with_log_prior(model: Model, draws: ParameterBatch, linked: Array) -> Array:
    """For each row of `linked`. The likelihood of any earlier test is part of the prior."""
    log_prior = model.problem.log_prior(draws, as_stated=True).sum(0)
    log_prior = log_prior + earlier_log_likelihood(draws, model)
    deviations = linked - linked.mean(1, keepdims=True)
    return np.asarray(deviations @ (log_prior - log_prior.mean()) / len(draws))


def _median_and_hpd[T: (float, Array)](marginal: Distribution[T], probability: float) -> Array:
    """The median, the lower end and the upper end, on the first axis."""
    summary: PosteriorSummary[T] = summarise(marginal, NO_MOMENTS, [MEDIAN], probability)
    return np.array([summary.estimates[MEDIAN], *summary.hpd])


def side_by_side(by_prior: Sequence[Summaries]) -> Summaries:
    """Several priors' summaries as one."""
    return Summaries(
        labels=by_prior[0].labels,
        median=np.hstack([summaries.median for summaries in by_prior]),
        lower=np.hstack([summaries.lower for summaries in by_prior]),
        upper=np.hstack([summaries.upper for summaries in by_prior]),
        linked_median=np.hstack([summaries.linked_median for summaries in by_prior]),
        sd=np.hstack([summaries.sd for summaries in by_prior]),
        power_scaling=np.hstack([summaries.power_scaling for summaries in by_prior]),
    )


def quantity_named(name_or_function: object, flat: Posterior) -> Quantity:
    """A derived quantity, from its name in `Fit.estimates` or from a function of the parameters.

    Args:
        flat: The posterior under the flat prior, whose draws choose a function's link scale.
    """
    model = flat.model
    if callable(name_or_function):
        function = functions.on_lifetimes(name_or_function, model)
        return functions.as_quantity(function, "phi", flat.usual)
    quantity = answers.quantity_named(name_or_function, len(model.cause_models))
    return quantity.at_use(model.model_spec.use_rows[0])
