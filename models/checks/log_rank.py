"""Do lives depend on a column? Observed against expected failures, as in the log-rank test.

Each row has its observed failures, and those expected under a cumulative hazard that ignores the
column. These are added up to O_i and E_i for each of k groups of rows, and the E_i are scaled to
the same total as the O_i. If lives do not depend on the column, then about

    any difference   G = 2 sum of O_i log(O_i / E_i)            is chi-square on k - 1 df
    a trend          (sum of s_i O_i)^2 / sum of s_i^2 E_i      is chi-square on 1 df,

where s_i is the group's rank, centred so that the sum of s_i E_i is 0.
"""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

BINS = 5  # for numbers with many values
_MAX_VALUES_FOR_QUANTILES = 20_000


def expected_failures(H_entry: Array, H_lower: Array, H_upper: Array) -> Array:
    """The cumulative hazard that one unit on each row is expected to have met while watched.

    A unit that failed in an interval over which H rises by d has met, within it, the mean of a unit
    exponential that is cut off at d. That is 1 - d / (exp(d) - 1).

    Args:
        H_entry: H when the unit came under watch.
        H_lower: H when it was last known to work.
        H_upper: H when it was found failed; the same as `H_lower` if there is no interval.
    """
    d = np.minimum(H_upper - H_lower, 30)  # by then the mean is 1
    with np.errstate(invalid="ignore"):  # 0 / 0 where there is no interval
        within_interval = np.where(d > 1e-9, 1 - d / np.expm1(d), 0.0)
    return np.asarray(H_lower - H_entry + within_interval)


def p_between_groups(group: Array, observed: Array, expected: Array) -> float:
    """The p-value of G, the Poisson deviance, for any difference between groups.

    For small counts, G is divided by 1 + sum(1 / E_i) / (6 (k - 1)), after Williams (1976).

    Args:
        group: The index of each row's group.
        observed: Each row's failures.
        expected: Each row's expected failures.
    """
    O_i, E_i = np.bincount(group, observed), np.bincount(group, expected)
    was_at_risk = E_i > 0
    O_i, E_i = O_i[was_at_risk], E_i[was_at_risk]
    k = len(E_i)
    if k < 2 or not O_i.any():
        return 1.0
    E_i *= O_i.sum() / E_i.sum()
    G = 2 * special.xlogy(O_i, O_i / E_i).sum()
    # The floor keeps one tiny group from taking all of the test's power.
    correction = 1 + (1 / np.maximum(E_i, 0.5)).sum() / (6 * (k - 1))
    return float(special.chdtrc(k - 1, G / correction))


def p_along_values(values: Array, observed: Array, expected: Array) -> float:
    """The p-value for a column of numbers, whose rows are grouped at its quantiles.

    It is twice the smaller p-value of a trend and of any difference (Bonferroni).
    """
    sample = values[:: len(values) // _MAX_VALUES_FOR_QUANTILES + 1]
    cuts = np.unique(np.quantile(sample, np.arange(1, BINS) / BINS))
    group = np.searchsorted(cuts, values)
    p_trend = _trend(group, observed, expected)
    p_difference = p_between_groups(group, observed, expected)
    return float(min(2 * p_trend, 2 * p_difference, 1))


def _trend(group: Array, observed: Array, expected: Array) -> float:
    """The p-value of a trend. The tiny constants make it 1 where nothing is expected."""
    O_i, E_i = np.bincount(group, observed), np.bincount(group, expected)
    E_i *= O_i.sum() / (E_i.sum() + 1e-300)
    rank = np.arange(len(E_i))
    s_i = rank - rank @ E_i / (E_i.sum() + 1e-300)
    return float(special.chdtrc(1, (s_i @ O_i) ** 2 / (s_i**2 @ E_i + 1e-9)))
