"""Do the draws agree with the posterior found without them, and did the chains converge?"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.bayes.exact.marginals import Marginal
from lifetest.models.bayes.importance.sampling import Weighted
from lifetest.models.bayes.posterior import Solution
from lifetest.models.bayes.sampler import mixing
from lifetest.models.bayes.sampler.nuts import Chains
from lifetest.models.numerics.arrays import Array

QUANTILES = (0.05, 0.5, 0.95)
STATISTICS = ("mean", "sd", *(f"{chance:.0%} quantile" for chance in QUANTILES))
FALSE_ALARMS = 0.001  # for a whole fit


@dataclass(frozen=True)
class Convergence:
    """Rank-based diagnostics, one value for each parameter."""

    rhat: Array
    bulk_ess: Array
    tail_ess: Array


def convergence(chains: Chains) -> Convergence:
    """R-hat and effective sample sizes. On logs, so that the time unit does not matter."""
    return Convergence(*np.transpose([mixing.diagnostics(each) for each in chains.linked()]))


def z_scores(chains: Chains, solution: Solution) -> Array:
    """The gap between the draws and the other posterior, in Monte Carlo standard errors.

    Rows are parameters and columns are STATISTICS. Each statistic is the mean of a function of the
    draws whose mean and variance the other posterior gives. All but constant rates are compared as
    linked values, because a scale has no mean.
    """
    rows, plain = [], solution.problem.model_spec.is_constant_rate
    for linked, marginal, is_rate in zip(chains.linked(), solution.marginals, plain, strict=True):
        centre = marginal.log_quantile(0.5)
        y, weight = _nodes(marginal, is_rate)
        nodes, values = (
            np.expm1(np.minimum(v - centre, 50)) if is_rate else v - centre for v in (y, linked)
        )
        mean = (weight * nodes).sum()
        variance, fourth = ((weight * (nodes - mean) ** power).sum() for power in (2, 4))
        cuts = [(chance, marginal.log_quantile(chance)) for chance in QUANTILES]
        gaps, own = (
            np.array([z, z**2 - 1, *(chance - (at <= cut) for chance, cut in cuts)])
            for z, at in (
                ((each - mean) / np.sqrt(variance), at)
                for each, at in ((values, linked), (nodes, y))
            )
        )
        spread = [1, fourth / variance**2 - 1, *(chance * (1 - chance) for chance in QUANTILES)]
        ess = np.nan_to_num(mixing.mean_size(gaps), nan=linked.size)
        # A long tail makes either variance too small by itself: the draws' own when they missed
        # the tail, the other's when a single draw went far into it.
        error = np.sqrt(np.maximum(np.array(spread), gaps.var((1, 2))) / ess)
        if isinstance(marginal, Weighted):
            error = np.hypot(error, marginal.expectation(own)[1])
        rows.append(gaps.mean((1, 2)) / error)
    return np.array(rows)


def _nodes(marginal: Marginal | Weighted, is_rate: bool) -> tuple[Array, Array]:
    if isinstance(marginal, Weighted):
        return marginal.linked, marginal.weights
    y, log_weight = marginal.nodes((lambda y: 4 * y) if is_rate else np.zeros_like)
    return y[log_weight > -138], np.exp(log_weight[log_weight > -138])


def z_limit(comparisons: int) -> float:
    """The gap that right draws exceed, in any of the comparisons, with chance FALSE_ALARMS."""
    return float(-special.ndtri(FALSE_ALARMS / 2 / comparisons))
