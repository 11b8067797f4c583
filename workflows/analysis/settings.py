"""The settings of an analysis that later questions need too."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.results import SIDES, Side
from lifetest.common.seeds import seed_for
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantity import LOWER_SIDE, UPPER_SIDE, Quantity

USUAL_TAIL = 0.025  # checks judge by two-sided 95% intervals, whatever the user asked for


@dataclass(frozen=True)
class Settings:
    """What an analysis was run with."""

    confidence: float
    bootstrap: int  # the resamples that were used
    seed: int
    one_sided: bool = False
    percent: float = 10.0  # of the B-life that sentences and plots are about

    def sides(self, quantity: Quantity) -> tuple[Side, ...]:
        """The ends of a quantity's interval that are given."""
        if self.one_sided and quantity.safe_side == LOWER_SIDE:
            return ("lower",)
        if self.one_sided and quantity.safe_side == UPPER_SIDE:
            return ("upper",)
        return SIDES

    def tail(self, quantity: Quantity) -> float:
        """The chance that each of those ends may be wrong. At most it is a half."""
        return min((1 - self.confidence) / len(self.sides(quantity)), 0.5)

    def bound_settings(self, tail: float) -> BoundSettings:
        """For the search of bounds. Its seed is fixed, so asking again gives the same bound."""
        return BoundSettings(tail, 1 - self.confidence, seed_for(self.seed, "bounds"))

    def reported_ends(self, quantity: Quantity, ends: Array) -> Array:
        """Both ends in order. A side that is not given goes to the end of the quantity's range."""
        ends = np.sort(ends)
        whole_range = np.sort(quantity.inverse_link(np.array([-np.inf, np.inf])))
        is_given = [side in self.sides(quantity) for side in SIDES]
        return np.where(is_given, ends, whole_range)
