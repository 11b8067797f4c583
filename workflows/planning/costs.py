"""The prices of a test, and the limits that a user sets on its cost and duration.

A test of n units, which sees D failures and lasts for the time T, has the expected cost

    unit * n + failure * E[D] + time * E[T].
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError, one_of, positive, shown
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Expected
from lifetest.models.planning.objectives import Costs

CostSpec = Mapping[str, float] | None
_ROUNDING = 1e-9  # a plan that is over a limit by this fraction is at the limit


def costs_of(costs: CostSpec) -> Costs | None:
    """Validate the argument `costs`. A price that it leaves out is 0."""
    if costs is None:
        return None
    if not isinstance(costs, Mapping):
        raise InputError(
            "costs must be a dict such as {'unit': 50, 'failure': 200, 'time': 3}, but got "
            f"{shown(costs)}."
        )
    prices = {}
    for key, price in costs.items():
        one_of(key, "Each key of costs", [field.name for field in fields(Costs)])
        prices[key] = positive(price, f"The {key} cost", or_zero=True)
    return Costs(**prices)


class Limit(NamedTuple):
    """The most that a plan may be expected to cost at some prices."""

    prices: Costs
    maximum: float


@dataclass(frozen=True)
class Limits:
    """The limits on plans of n units. A duration is limited as a cost, at a price of 1 for time."""

    n: int
    limits: tuple[Limit, ...]

    @classmethod
    def of(
        cls, n: int, max_duration: float | None, max_cost: float | None, prices: Costs | None
    ) -> "Limits":
        """Validate the arguments of `optimize_plan`."""
        limits = []
        if max_duration is not None:
            limits.append(Limit(Costs(time=1), positive(max_duration, "The limit on the duration")))
        if max_cost is not None:
            if prices is None:
                raise InputError("A limit on the cost needs the cost of a unit, a failure or time.")
            limits.append(Limit(prices, positive(max_cost, "The limit on the cost")))
        return cls(n, tuple(limits))

    @property
    def depend_on_duration(self) -> bool:
        """Whether they can be checked only if the expected duration is known."""
        return any(limit.prices.time for limit in self.limits)

    def excess(self, expected: Expected) -> Array:
        """The largest fraction by which each plan is over a limit; 0 if it is within them all."""
        excess = np.zeros(len(expected.duration))
        for prices, maximum in self.limits:
            excess = np.maximum(excess, prices.of(self.n, expected) / maximum - 1 - _ROUNDING)
        return excess
