"""Do the draws agree with the posterior found without them, and did the chains converge?

That other posterior, exact or numerical, is called the reference here.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.bayes.exact.marginals import Marginal
from lifetest.models.bayes.importance.weighted import WeightedMarginal
from lifetest.models.bayes.posterior import Solution
from lifetest.models.bayes.sampler import mixing
from lifetest.models.bayes.sampler.nuts import Chains
from lifetest.models.numerics.arrays import Array

QUANTILES = (0.05, 0.5, 0.95)
STATISTICS = ("mean", "sd", *(f"{probability:.0%} quantile" for probability in QUANTILES))
FALSE_ALARMS = 0.001  # for a whole fit
_LEAST_LOG_WEIGHT = -138  # of a node that counts: about 1e-60


@dataclass(frozen=True)
class Convergence:
    """Rank-based diagnostics, one value for each parameter."""

    rhat: Array
    bulk_ess: Array
    tail_ess: Array


def convergence(chains: Chains) -> Convergence:
    """R-hat and effective sample sizes. On link scales, so that the time unit does not matter."""
    return Convergence(*np.transpose([mixing.diagnostics(draws) for draws in chains.linked()]))


def z_scores(chains: Chains, solution: Solution) -> Array:
    """How far the draws are from the reference, in Monte Carlo standard errors.

    Each of STATISTICS is tested by a function g of the parameter X whose mean under the reference
    is 0. With Z = (X - mean) / sd, and x_p the p-quantile, all taken from the reference:

        statistic      g                 variance of g
        mean           Z                 1
        sd             Z^2 - 1           kurtosis - 1
        p-quantile     p - [X <= x_p]    p (1 - p)

    The score is the mean of g over the draws, divided by sqrt(variance / effective sample size).

    Returns:
        (parameters, STATISTICS).
    """
    is_rate = solution.problem.model_spec.is_constant_rate
    return np.array(
        [
            _z_scores_of(draws, solution.marginals[i], is_rate=is_rate[i])
            for i, draws in enumerate(chains.linked())
        ]
    )


def _z_scores_of(draws: Array, reference: Marginal | WeightedMarginal, *, is_rate: bool) -> Array:
    """For one parameter, whose linked draws are (chains, draws)."""
    log_median = reference.log_quantile(0.5)
    linked_quantiles = [reference.log_quantile(p) for p in QUANTILES]

    def x_of(linked: Array) -> Array:
        """A constant rate is compared as itself, in units of its median. Other parameters stay on
        their link scales, because a scale has no mean."""
        if is_rate:
            return np.asarray(np.expm1(np.minimum(linked - log_median, 50)))
        return linked - log_median

    nodes, weights = _nodes_and_weights(reference, is_rate=is_rate)
    x = x_of(nodes)
    mean = (weights * x).sum()
    variance = (weights * (x - mean) ** 2).sum()
    kurtosis = (weights * (x - mean) ** 4).sum() / variance**2

    def g_of(linked: Array) -> Array:
        """Each statistic's g, on a new first axis."""
        z = (x_of(linked) - mean) / np.sqrt(variance)
        of_quantiles = [
            np.where(linked <= x_p, p - 1, p)
            for p, x_p in zip(QUANTILES, linked_quantiles, strict=True)
        ]
        return np.array([z, z**2 - 1, *of_quantiles])

    g = g_of(draws)
    # A long tail makes either variance too small by itself: the draws' own when they missed the
    # tail, the reference's when a single draw went far into it.
    reference_variance = np.array([1, kurtosis - 1, *(p * (1 - p) for p in QUANTILES)])
    variance_of_g = np.maximum(reference_variance, g.var((1, 2)))
    ess = np.nan_to_num(mixing.mean_ess(g), nan=draws.size)
    error = np.sqrt(variance_of_g / ess)
    if isinstance(reference, WeightedMarginal):  # which has an error of its own
        error = np.hypot(error, reference.standard_error(g_of(nodes)))
    return np.asarray(g.mean((1, 2)) / error)


def _nodes_and_weights(
    reference: Marginal | WeightedMarginal, *, is_rate: bool
) -> tuple[Array, Array]:
    """Linked values and their weights, which give the reference's first four moments."""
    if isinstance(reference, WeightedMarginal):
        return reference.linked, reference.weights
    if is_rate:
        y, log_weight = reference.nodes(lambda y: 4 * y)  # the fourth power of the rate itself
    else:
        y, log_weight = reference.nodes()
    kept = log_weight > _LEAST_LOG_WEIGHT
    return y[kept], np.exp(log_weight[kept])


def z_limit(comparisons: int) -> float:
    """The score that right draws exceed, in any of the comparisons, with a chance of at most
    FALSE_ALARMS (Bonferroni)."""
    return float(-special.ndtri(FALSE_ALARMS / 2 / comparisons))
