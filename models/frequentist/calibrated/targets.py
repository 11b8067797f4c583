"""The single numbers that get bounds, and the profile of many of them at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lifetest.models.frequentist.profile import Held
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.quantities import Function, Quantity
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Target:
    """One row of a quantity, on its unbounded scale."""

    function: Function  # of the cause alone if `own`, and otherwise of all causes
    cause: int | None
    own: bool
    like: Function | None = None  # of the cause alone: a quantity that errs in the same way
    axis: str | None = None  # the coordinate that moves it, if that is not the level

    def of_all(self) -> "Target":
        """The same number, as a function of all causes."""
        if not self.own or self.cause is None:
            return self
        causes = [self.cause]
        return replace(self, function=lambda at: self.function(at.subset(causes)), own=False)

    def direction(self, form: Form) -> Array:
        """A move in `working` that changes it."""
        mine = (form.owners == self.cause) | (self.cause is None or len(form) == 1)
        named = np.array(form.coordinates) == self.axis
        return np.asarray(1.0 * (mine & (named if self.axis else form.levels)))


def targets_of(quantity: Quantity, causes: int) -> list[Target]:
    """A target for each of a quantity's rows."""
    found = []
    for i, j in enumerate(quantity.causes):
        if quantity.alone is not None:
            found.append(Target(quantity.alone, j, j is not None, quantity.alone, quantity.axis))
        else:
            found.append(Target(partial(_row, quantity.linked, i), j, causes == 1, quantity.like))
    return found


def _row(function: Function, row: int, at: Lifetimes) -> Array:
    return np.asarray(function(at)[row])


def held_by(functions: Sequence[Function], which: Array) -> Held:
    """Member m of a batch holds `functions[which[m]]`."""

    def held(at: Lifetimes, batch: Array) -> Array:
        values, own = np.empty(len(batch)), which[batch]
        for i in np.unique(own).tolist():
            values[own == i] = functions[i](at[own == i])
        return values

    return held
