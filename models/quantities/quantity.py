"""A question about a model's values, in the form that every estimator can answer.

A quantity is computed on its link scale, where it is unbounded and its estimate is near normal: a
life as its log, a share as its logit, reliability as log(-log S). The delta method needs that.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Concatenate

import numpy as np

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.names import QuantityName

BatchFunction = Callable[[ParameterBatch], Array]  # its last axis is the batch

# The end of an interval that a one-sided bound keeps.
LOWER_SIDE, BOTH_SIDES, UPPER_SIDE = -1, 0, 1


@dataclass(frozen=True)
class Quantity:
    """One question, such as the B10 life, with a row for each of several causes.

    The first four attributes define it. Most of the others help to find its confidence bounds.

    Attributes:
        name: What is asked.
        causes: The cause that each row is about. None is the whole unit.
        linked: Gives the rows on the link scale, as (rows, batch).
        inverse_link: From the link scale to the one that users see.
        has_finite_range: Whether it has a finite range, so that its posterior mean is sure to
            exist.
        linked_alone: Gives one row, as (batch,), from a model that holds only the causes which that
            row is about. A cause's B-life has this, since it needs no other cause, and its bounds
            can then come from a smaller model. A cause's share of the failures has none.
        use_row: The use condition at which it is asked, if there are stresses.
        proxy: A function of one cause alone whose estimate errs as this quantity's does, and which
            simulated tests can use in its place. For a cause's incidence it is that cause's log H.
            The default is `linked_alone`.
        coordinate_name: The name, among `ModelSpec.coordinate_names`, of the coordinate that moves
            it most directly. A parameter has its own. None means the intercept.
        safe_side: The side on which a one-sided bound is safe: `LOWER_SIDE` for a life,
            `UPPER_SIDE` for a rate, or `BOTH_SIDES` if neither is. None if it gets no bound at all.
        smooth_excess: Goes with `linked_alone`. `smooth_excess(parameters, value)` is 0 where
            `linked_alone` gives that value, and above 0 where it gives more. Unlike their
            difference, it must stay smooth where the quantity becomes infinite, so that a profile
            likelihood can be followed there.
        needs_precise_bounds: Whether decisions rest on its bounds, which then get the most
            simulated tests.
    """

    name: QuantityName
    causes: Sequence[int | None]
    linked: BatchFunction
    inverse_link: Callable[[Array], Array] = np.exp
    has_finite_range: bool = False
    linked_alone: BatchFunction | None = None
    use_row: int | None = None
    proxy: BatchFunction | None = None
    coordinate_name: str | None = None
    safe_side: int | None = None
    smooth_excess: Callable[[ParameterBatch, Array], Array] | None = None
    needs_precise_bounds: bool = False

    @property
    def is_decreasing(self) -> bool:
        """Whether the quantity falls as its linked value rises, as reliability does."""
        at_0, at_1 = self.inverse_link(np.array([0.0, 1.0]))
        return bool(at_1 < at_0)

    def values(self, parameters: ParameterBatch) -> Array:
        """The rows on the scale that users see, as (rows, batch). Some may be infinite or NaN."""
        with may_be_infinite():
            return self.inverse_link(self.linked(parameters))

    def of_unit(self) -> "Quantity":
        """The same question with only the whole unit's row. It must have `linked_alone`."""
        alone = self.linked_alone
        assert alone is not None
        return replace(self, causes=[None], linked=lambda parameters: alone(parameters)[None])

    def at_use(self, use_row: int | None) -> "Quantity":
        """The same question at one of a model's use conditions. None is for no stresses."""
        if use_row is None:
            return replace(self, use_row=None)
        moved = replace(self, use_row=use_row, linked=_at_use(self.linked, use_row))
        if self.linked_alone is not None:
            moved = replace(moved, linked_alone=_at_use(self.linked_alone, use_row))
        if self.proxy is not None:
            moved = replace(moved, proxy=_at_use(self.proxy, use_row))
        if self.smooth_excess is not None:
            moved = replace(moved, smooth_excess=_at_use(self.smooth_excess, use_row))
        return moved


def _at_use[**P](
    function: Callable[Concatenate[ParameterBatch, P], Array], use_row: int
) -> Callable[Concatenate[ParameterBatch, P], Array]:
    """The function, applied after its batch has been taken to this use condition."""

    def at_condition(parameters: ParameterBatch, /, *args: P.args, **kwargs: P.kwargs) -> Array:
        return function(parameters.at_use(use_row), *args, **kwargs)

    return at_condition
