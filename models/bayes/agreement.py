"""Do the draws agree with the exact posterior, and did the chains converge?"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.bayes.exact import Exact
from lifetest.models.bayes.sampler import Chains
from lifetest.models.families.base import log_scaled
from lifetest.models.numerics.arrays import Array

QUANTILES = (0.05, 0.5, 0.95)
STATISTICS = ("mean", "sd", *(f"{chance:.0%} quantile" for chance in QUANTILES))
FALSE_ALARMS = 0.001  # for a whole fit


@dataclass(frozen=True)
class Convergence:
    """ArviZ's rank-based diagnostics, one value for each parameter."""

    rhat: Array
    bulk_ess: Array
    tail_ess: Array


def convergence(chains: Chains) -> Convergence:
    """R-hat and effective sample sizes. On logs, so that the time unit does not matter."""
    from arviz_stats.base import array_stats

    logs = chains.log_parameters()
    tail = array_stats.ess(logs, method="tail", prob=(0.05, 0.95))
    return Convergence(array_stats.rhat(logs), array_stats.ess(logs, method="bulk"), tail)


def z_scores(chains: Chains, exact: Exact) -> Array:
    """The gap between draws and exact posterior, in Monte Carlo standard errors.

    Rows are parameters and columns are STATISTICS. Each statistic is the mean of a function of the
    draws whose exact mean and variance are known. Shapes and scales are compared as logs, because
    a scale has no mean.
    """
    from arviz_stats.base import array_stats

    rows = []
    on_logs = log_scaled(exact.problem.families)
    for logs, marginal, as_log in zip(
        chains.log_parameters(), exact.marginals, on_logs, strict=True
    ):
        centre = marginal.bulk[0]
        y, log_weight = marginal.nodes(np.zeros_like if as_log else lambda y: 4 * y)
        weight = np.exp(log_weight)
        kept = weight > 1e-60
        nodes, values = (v - centre if as_log else np.expm1(v - centre) for v in (y[kept], logs))
        mean = weight[kept] @ nodes
        variance, fourth = (weight[kept] @ (nodes - mean) ** power for power in (2, 4))
        standard = (values - mean) / np.sqrt(variance)
        series = [standard, standard**2 - 1]
        series += [chance - (logs <= marginal.log_quantile(chance)) for chance in QUANTILES]
        spread = [1, fourth / variance**2 - 1, *(chance * (1 - chance) for chance in QUANTILES)]
        gaps = np.array(series)
        ess = np.nan_to_num(array_stats.ess(gaps, method="mean"), nan=logs.size)
        # A long tail makes either variance too small by itself: the draws' own when they missed
        # the tail, the exact one when a single draw went far into it.
        error = np.sqrt(np.maximum(np.array(spread), gaps.var((1, 2))) / ess)
        rows.append(gaps.mean((1, 2)) / error)
    return np.array(rows)


def z_limit(comparisons: int) -> float:
    """The gap that right draws exceed, in any of the comparisons, with chance FALSE_ALARMS."""
    return float(-special.ndtri(FALSE_ALARMS / 2 / comparisons))
