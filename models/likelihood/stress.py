"""How fast a unit ages: log life is linear in its stresses, and age adds up over steps."""

from dataclasses import dataclass

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


@dataclass(frozen=True, eq=False)
class StressDesign:
    """Each term is centred and scaled, so that its coefficient has no unit."""

    terms: tuple[str, ...]
    centre: Array
    spread: Array  # a slope is its coefficient over this
    tested: Array  # (levels, terms): the conditions that rows point to
    use: Array  # (views, terms): the conditions at which answers are given
    step_starts: Array  # the time at which each step starts; 0 alone if there are no steps
    steps: Array  # (steps, terms): what each step adds to every row of `design`

    @property
    def has_steps(self) -> bool:
        """Whether the stress changes during the test."""
        return len(self.step_starts) > 1


def aged(x: Value, slowing: list[Value], starts: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
    """The log age at log times `x`, and the log speed of ageing just before.

    `slowing` holds the log of the factor by which life is longer in each step.
    """
    time = xp.exp(x)
    age, speed = time * xp.exp(-slowing[0]), -slowing[0]
    for i in range(1, len(slowing)):
        spent = xp.maximum(time - starts[i], 0)
        age = age + spent * (xp.exp(-slowing[i]) - xp.exp(-slowing[i - 1]))
        speed = xp.where(x > xp.log(starts[i]) + 1e-12, -slowing[i], speed)
    return xp.log(age), speed


def time_of(log_age: Array, slowing: list[Array], starts: Array) -> Array:
    """The inverse of `aged`."""
    age, reached = np.exp(log_age), 0.0
    time = age * np.exp(slowing[0])
    for i in range(1, len(slowing)):
        reached = reached + (starts[i] - starts[i - 1]) * np.exp(-slowing[i - 1])
        time = np.where(age > reached, starts[i] + (age - reached) * np.exp(slowing[i]), time)
    return np.asarray(np.log(time))
