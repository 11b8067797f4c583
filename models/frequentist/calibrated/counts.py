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
    scores = special.ndtri([TAILS[1], TAILS[0], 1 - TAILS[0], 1 - TAILS[1]])
    knots = np.sort(np.clip(ends, -700, 4).ravel())
    slopes = np.diff(knots) / np.diff(scores)
    outside = (
        np.minimum(_SCORES - scores[0], 0) * slopes[0]
        + np.maximum(_SCORES - scores[-1], 0) * slopes[-1]
    )
    share = -np.expm1(-np.exp(np.minimum(np.interp(_SCORES, scores, knots) + outside, 4)))
    weights = special.softmax(-(_SCORES**2) / 2)

    def quantile(chance: float) -> int:
        low, high = -1, units
        while high - low > 1:
            middle = (low + high) // 2
            below = special.betaincc(middle + 1, units - middle, share) @ weights
            low, high = (low, middle) if below >= chance else (middle, high)
        return high

    return quantile((1 - level) / 2), quantile((1 + level) / 2)
