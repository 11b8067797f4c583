"""A prediction interval for a number of failures, from calibrated bounds on the share that fails.

Bounds on the share p at a few confidences are taken as quantiles of a distribution of p: its
confidence distribution. The count is binomial given p, so

    P(count <= k) = the mean over that distribution of BinomialCDF(k; units, p).

Units with unequal chances give a count that varies less than the binomial, so that is safe.
Shares are handled on the complementary log-log scale, y = log(-log(1 - p)).
"""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

TAILS = (0.25, 0.02)  # the errors of the bounds that are needed, on each side
LOWEST_Y, HIGHEST_Y = -700, 4  # beyond these, p is 0 or 1 to double precision
_NORMAL_SCORES = np.linspace(-4, 4, 161)  # the grid on which the mean is taken


def prediction_interval(ends: Array, units: int, confidence: float) -> tuple[int, int]:
    """The equal-tailed interval for the count.

    Args:
        ends: Both bounds on y at each of TAILS, in any order. An open one is infinite.
        units: How many units may fail.
    """
    knots = np.sort(ends.ravel())
    finite = knots[np.isfinite(knots)]
    for_lower = for_upper = knots
    if len(finite):
        # Between an open bound and the next, the share may be anywhere. Each end takes the worst.
        for_lower, for_upper = np.minimum(knots, finite[-1]), np.maximum(knots, finite[0])
    return (
        _count_quantile(_shares_on_grid(for_lower), units, (1 - confidence) / 2),
        _count_quantile(_shares_on_grid(for_upper), units, (1 + confidence) / 2),
    )


def _shares_on_grid(knots: Array) -> Array:
    """The quantile of p at each normal score, if y is linear in the score between the four knots.

    Beyond the outer knots, the nearest line goes on.
    """
    inner_tail, outer_tail = TAILS
    knot_scores = special.ndtri([outer_tail, inner_tail, 1 - inner_tail, 1 - outer_tail])
    knots = np.clip(knots, LOWEST_Y, HIGHEST_Y)
    slopes = np.diff(knots) / np.diff(knot_scores)
    below_first = np.minimum(_NORMAL_SCORES - knot_scores[0], 0) * slopes[0]
    above_last = np.maximum(_NORMAL_SCORES - knot_scores[-1], 0) * slopes[-1]
    y = np.interp(_NORMAL_SCORES, knot_scores, knots) + (below_first + above_last)
    return np.asarray(-np.expm1(-np.exp(np.minimum(y, HIGHEST_Y))))


def _count_quantile(shares: Array, units: int, probability: float) -> int:
    """The least k with P(count <= k) >= probability, by bisection."""
    normal_weights = special.softmax(-(_NORMAL_SCORES**2) / 2)
    too_low, high_enough = -1, units
    while high_enough - too_low > 1:
        k = (too_low + high_enough) // 2
        binomial_cdf = special.betaincc(k + 1, units - k, shares)
        if binomial_cdf @ normal_weights >= probability:
            high_enough = k
        else:
            too_low = k
    return high_enough
