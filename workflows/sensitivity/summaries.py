"""Each quantity's posterior under each prior, and two measures of how much that prior matters.

Both are in posterior standard deviations of the quantity y on its link scale. The first is

    shift = (median of y - its median under the flat prior) / its sd under the flat prior

Power-scaling raises the prior to a power w (Kallioinen et al. 2024). At w = 1, the posterior mean
of y moves at the rate

    d E[y] / dw = Cov(y, log prior)

The second measure is that rate over the sd of y. Both are positive if the quantity itself rises.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.analysis.estimates import asked, functions
from lifetest.analysis.estimates.derived import labels_of
from lifetest.analysis.inference_data import earlier_log_likelihood
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Label
from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import MEDIAN
from lifetest.models.bayes.summary import PosteriorSummary, summarise
from lifetest.models.bayes.tails import NO_MOMENTS
from lifetest.models.exponential import GammaPosterior
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.quantity import Quantity

POINTS = 4096  # draws of an exact or numerical posterior


@dataclass(frozen=True)
class Summaries:
    """Arrays of (labels, priors). In a comparison, the first prior is the flat one."""

    labels: list[Label]
    median: Array
    lower: Array  # of the HPD interval
    upper: Array
    linked_median: Array  # the median of y
    sd: Array  # of y
    power_scaling: Array

    @cached_property
    def shift(self) -> Array:
        """How far each prior moves each median from that under the first prior."""
        with np.errstate(divide="ignore", invalid="ignore"):  # an sd of 0, or no median
            return np.asarray((self.linked_median - self.linked_median[:, :1]) / self.sd[:, :1])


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
    log_median = np.log(np.maximum(median, 1e-300))  # a shape near 0 has a median that underflows
    return Summaries(
        labels=models[0].parameter_labels,
        median=median,
        lower=lower,
        upper=upper,
        linked_median=log_median,
        sd=np.sqrt(variance),
        power_scaling=covariance / np.sqrt(variance),
    )


def of_posterior(
    posterior: Posterior, quantities: Sequence[Quantity] | None, probability: float, *, mcmc: bool
) -> Summaries:
    """The summaries under one prior, as arrays with one column.

    Args:
        quantities: None stands for the model's parameters.
        probability: What each HPD interval holds.
        mcmc: Use the draws of MCMC, rather than the exact or numerical posterior.
    """
    model = posterior.model
    draws = posterior.chains.draws if mcmc and posterior.chains else posterior.points(POINTS)
    marginals: Sequence[Distribution[float]]
    # A life may be infinite in some draws, and its sd and sensitivity are then NaN.
    with may_be_infinite():
        if quantities is None:
            labels, linked = model.parameter_labels, draws.linked()
            if mcmc or model.solution is None:
                marginals = [Draws(values) for values in model.model_spec.natural(linked)]
            else:
                marginals = model.solution.marginals
        else:
            labels = [label for quantity in quantities for label in labels_of(model, quantity)]
            linked, natural = _derived_values(quantities, draws)
            marginals = [Draws(values, by_arviz=mcmc) for values in natural]
        sd = linked.std(1)
        power_scaling = _covariance_with_log_prior(model, draws, linked) / sd
    by_label = [_median_and_hpd(marginal, probability) for marginal in marginals]
    median, lower, upper = np.transpose(by_label)
    columns = (median, lower, upper, np.median(linked, axis=1), sd, power_scaling)
    return Summaries(labels, *(column[:, None] for column in columns))


def _derived_values(quantities: Sequence[Quantity], draws: ParameterBatch) -> tuple[Array, Array]:
    """The quantities as y, and as users see them. Both are (labels, draws)."""
    linked, natural = [], []
    for quantity in quantities:
        y = quantity.linked(draws)
        natural.append(quantity.inverse_link(y))
        # The link scale of reliability runs backwards. Turned round, y rises with the quantity.
        linked.append(-y if quantity.is_decreasing else y)
    return np.vstack(linked), np.vstack(natural)


def _covariance_with_log_prior(model: Model, draws: ParameterBatch, linked: Array) -> Array:
    """Cov(y, log prior) for each row y. An earlier test's likelihood is part of the prior."""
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


def quantities_asked(names_or_functions: Sequence[object], flat: Posterior) -> list[Quantity]:
    """Derived quantities, from their names in `Fit.estimates` or from functions of the parameters.

    The functions are called phi, phi2, phi3 and so on.

    Args:
        flat: The posterior under the flat prior, whose draws choose a function's link scale.
    """
    model, quantities, n_functions = flat.model, [], 0
    for name_or_function in names_or_functions:
        if callable(name_or_function):
            n_functions += 1
            name = "phi" if n_functions == 1 else f"phi{n_functions}"
            function = functions.batch_function(name_or_function, model)
            quantities.append(functions.as_quantity(function, name, flat.shared_points))
        else:
            quantity = asked.quantity_named(name_or_function, model.n_causes)
            quantities.append(quantity.at_use(model.model_spec.use_rows[0]))
    return quantities
