"""The count, mean and spread of many values, kept so that those of two chunks can be merged."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifetest.models.numerics.arrays import Array


class Moments(NamedTuple):
    """Of the values that exist. The default is that of no values."""

    n: int = 0
    mean: float = 0.0
    sum_of_squares: float = 0.0  # of the deviations from the mean

    @classmethod
    def of(cls, values: Array) -> "Moments":
        """Values that are NaN or infinite are left out."""
        finite = values[np.isfinite(values)]
        mean = float(finite.sum() / max(len(finite), 1))
        return cls(len(finite), mean, float(((finite - mean) ** 2).sum()))

    @property
    def total(self) -> int:
        """The sum of values that are whole numbers; of flags, how many are set."""
        return round(self.n * self.mean)

    def merged_with(self, other: "Moments") -> "Moments":
        """The moments of both sets of values together (Chan, Golub and LeVeque 1979).

        With n = n_a + n_b and delta = mean_b - mean_a,

            mean = mean_a + delta n_b / n
            sum of squares = S_a + S_b + delta^2 n_a n_b / n
        """
        n = self.n + other.n
        delta = other.mean - self.mean
        other_share = other.n / max(n, 1)
        between = delta * delta * self.n * other_share
        mean = self.mean + delta * other_share
        return Moments(n, mean, self.sum_of_squares + other.sum_of_squares + between)


def merge[K](total: Mapping[K, Moments], part: Mapping[K, Moments]) -> dict[K, Moments]:
    """Merge key by key. Chunks must be merged in a fixed order for the last digits to repeat."""
    merged = dict(total)
    for key, moments in part.items():
        merged[key] = total.get(key, Moments()).merged_with(moments)
    return merged
