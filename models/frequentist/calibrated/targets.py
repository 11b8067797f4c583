"""The single numbers that get bounds, and the profile of many of them at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lifetest.models.frequentist.profile import Excess
from lifetest.models.likelihood.model_spec import SLOPE, ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantities import Function, Quantity


@dataclass(frozen=True)
class Target:
    """One row of a quantity, on its unbounded scale."""

    function: Function  # of the cause alone if `own`, and otherwise of all causes
    cause: int | None
    own: bool
    like: Function | None = None  # of the cause alone: a quantity that errs in the same way
    axis: str | None = None  # the coordinate that moves it, if that is not the level
    implicit: Callable[[ParameterBatch, Array], Array] | None = None  # see `Quantity.excess`
    falling: bool = False  # whether the quantity falls as its unbounded value rises
    precise: bool = False  # whether its bounds get the most re-runs
    is_life: bool = False  # a B-life or a mean life, which may be infinite

    @property
    def of_family(self) -> bool:
        """Whether this is a parameter of the cause's family, which another family may not have."""
        return self.axis is not None and not self.axis.startswith(f"{SLOPE}:")

    def excess(self, at: ParameterBatch, value: Array) -> Array:
        """0 where the target has this value, and above 0 where it is larger."""
        return self.implicit(at, value) if self.implicit else np.asarray(self.function(at) - value)

    def of_all(self) -> "Target":
        """The same number, as a function of all causes."""
        if not self.own or self.cause is None:
            return self
        causes = [self.cause]
        return replace(
            self,
            function=lambda at: self.function(at.subset(causes)),
            implicit=lambda at, value: self.excess(at.subset(causes), value),
            own=False,
        )

    def stand_in(self) -> "Target":
        """The quantity of the cause alone that is re-run in this one's place."""
        if self.like is None or self.like is self.function:
            return self
        return Target(self.like, self.cause, True, axis=self.axis)

    def direction(self, model_spec: ModelSpec) -> Array:
        """A move in `unconstrained` that changes it."""
        mine = (model_spec.cause_of_coordinate == self.cause) | (
            self.cause is None or len(model_spec) == 1
        )
        named = np.array(model_spec.coordinates) == self.axis
        return np.asarray(1.0 * (mine & (named if self.axis else model_spec.is_intercept)))


def targets_of(quantity: Quantity, causes: int) -> list[Target]:
    """A target for each of a quantity's rows."""
    found, falling = [], bool(np.diff(quantity.inverse_link(np.array([0.0, 1.0])))[0] < 0)
    is_life = quantity.name.is_life
    for i, j in enumerate(quantity.causes):
        if quantity.alone is not None:
            like = quantity.like or quantity.alone
            target = Target(quantity.alone, j, j is not None, like, quantity.axis, quantity.excess)
        else:
            target = Target(partial(_row, quantity.linked, i), j, causes == 1, quantity.like)
        # Beside other causes, a cause's own lives are not what a decision rests on.
        precise = quantity.precise and (j is None or causes == 1)
        found.append(replace(target, falling=falling, precise=precise, is_life=is_life))
    return found


def place_of(cause: int, model_spec: ModelSpec) -> int:
    """A cause's place in a model. With one cause alone, that is the first whatever it is called."""
    return min(cause, len(model_spec) - 1)


def _row(function: Function, row: int, at: ParameterBatch) -> Array:
    return np.asarray(function(at)[row])


def excess_of(targets: Sequence[Target], which: Array) -> Excess:
    """Member m of a batch holds `targets[which[m]]`."""

    def excess(at: ParameterBatch, batch: Array, value: Array) -> Array:
        own = which[batch]
        if (own == own[0]).all():
            return targets[int(own[0])].excess(at, value)
        values = np.empty(len(batch))
        for i in np.unique(own).tolist():
            values[own == i] = targets[i].excess(at[own == i], value[own == i])
        return values

    return excess
