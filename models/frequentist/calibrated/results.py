"""Bounds for a table of targets and tests, which several methods each fill a part of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.models.numerics.arrays import Array

LOWER, UPPER = 0, 1  # along the axis of sides


@dataclass(frozen=True)
class Bounds:
    """Both arrays are (sides, targets, tests), on the link scale.

    Attributes:
        ends: Infinite where the data set no bound, and NaN where none was found.
        errors: The Monte Carlo standard error of each end, which is 0 if nothing was simulated.
    """

    ends: Array
    errors: Array

    @classmethod
    def unknown(cls, n_targets: int, n_tests: int) -> "Bounds":
        """NaN throughout."""
        return cls(*np.full((2, 2, n_targets, n_tests), np.nan))

    @classmethod
    def without_simulation(cls, ends: Array) -> "Bounds":
        """These ends, with errors of 0."""
        return cls(ends, np.zeros(ends.shape))

    @classmethod
    def of_all_tests(cls, blocks: Sequence["Bounds"]) -> "Bounds":
        """The bounds of the same targets in successive blocks of tests, as one table."""
        return cls(*np.concatenate([block.stacked() for block in blocks], axis=-1))

    @property
    def is_missing(self) -> Array:
        """Which (target, test) has neither end."""
        return np.asarray(np.isnan(self.ends).all(0))

    def stacked(self) -> Array:
        """The ends and then the errors, as (2, sides, targets, tests)."""
        return np.array([self.ends, self.errors])

    def of_targets(self, targets: Array) -> "Bounds":
        """The rows of these targets, which may repeat."""
        return Bounds(self.ends[:, targets], self.errors[:, targets])

    def part(self, asked: Array) -> "Bounds":
        """The smaller table of the targets and tests that have any flag in `asked`."""
        return Bounds(*self.stacked()[_rectangle(asked)])

    def filled(self, asked: Array, part: "Bounds") -> "Bounds":
        """A copy in which each (target, test) that `asked` flags has its bounds from `part`.

        `part` has the shape of `self.part(asked)`.
        """
        stacked, rectangle = self.stacked(), _rectangle(asked)
        is_asked = asked[np.ix_(asked.any(1), asked.any(0))]
        stacked[rectangle] = np.where(is_asked, part.stacked(), stacked[rectangle])
        return Bounds(*stacked)


def _rectangle(asked: Array) -> tuple[Array, ...]:
    """The index into `Bounds.stacked` of the targets and tests that have any flag."""
    return np.ix_([0, 1], [LOWER, UPPER], asked.any(1), asked.any(0))
