"""A prediction interval for a number of failures, from calibrated bounds on their expected
share."""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

TAILS = (0.25, 0.02)
_SCORES = np.linspace(-4, 4, 161)


def predicted(ends: Array, units: int, level: float) -> tuple[int, int]:
    """`ends` holds both bounds at each of TAILS, on the complementary log-log scale.

    The count is binomial given the share. Units with unequal chances vary less, so that is safe.
    """
    knots = np.sort(ends.ravel())
    finite = knots[np.isfinite(knots)]
    for_lower = for_upper = knots
    if len(finite):
        # Between an open bound and the next, the share may be anywhere. Each end takes the worst.
        for_lower, for_upper = np.minimum(knots, finite[-1]), np.maximum(knots, finite[0])
    return (
        _quantile(for_lower, units, (1 - level) / 2),
        _quantile(for_upper, units, (1 + level) / 2),
    )


def _quantile(knots: Array, units: int, chance: float) -> int:
    """Of the count, if the share's quantiles are linear in the normal score between the knots."""
    scores = special.ndtri([TAILS[1], TAILS[0], 1 - TAILS[0], 1 - TAILS[1]])
    knots = np.clip(knots, -700, 4)
    slopes = np.diff(knots) / np.diff(scores)
    outside = (
        np.minimum(_SCORES - scores[0], 0) * slopes[0]
        + np.maximum(_SCORES - scores[-1], 0) * slopes[-1]
    )
    share = -np.expm1(-np.exp(np.minimum(np.interp(_SCORES, scores, knots) + outside, 4)))
    weights = special.softmax(-(_SCORES**2) / 2)
    low, high = -1, units
    while high - low > 1:
        middle = (low + high) // 2
        below = special.betaincc(middle + 1, units - middle, share) @ weights
        low, high = (low, middle) if below >= chance else (middle, high)
    return high
