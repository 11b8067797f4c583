"""How fast a unit ages under stress: the accelerated failure time model, with steps.

A cause's family gives its cumulative hazard as a function of age. Under the stress terms x, with
coefficients b, every life is stretched by the factor exp(b . x). So a unit ages at the speed
exp(-b . x), and under constant stress

    age(t) = t exp(-b . x).

If the stress changes in steps, age adds up over them (cumulative exposure; Nelson 1980):

    age(t) = sum over steps i of (time spent in step i by t) exp(-b . x_i).
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value

# A failure at the very start of a step belongs to the step before. This margin in log time keeps
# rounding from moving it.
STEP_MARGIN = 1e-12


@dataclass(frozen=True, eq=False)
class StressDesign:
    """The stress terms as matrices.

    Each term is standardised to (value - centre) / spread. So its coefficient has no unit, and the
    slope that users see is coefficient / spread. At the centre, age is time.

    Attributes:
        terms: The name of each term.
        centre: (terms,).
        spread: (terms,).
        tested: (tested conditions, terms), in the first step. A `stress_row` indexes this.
        use: (use conditions, terms): where answers are given. A `use_row` indexes this.
        step_starts: (steps,): the time at which each step starts; [0] if the stress is constant.
        steps: (steps, terms): what each step adds to every row of `tested`.
    """

    terms: tuple[str, ...]
    centre: Array
    spread: Array
    tested: Array
    use: Array
    step_starts: Array
    steps: Array

    @property
    def has_steps(self) -> bool:
        """Whether the stress changes during the test."""
        return len(self.step_starts) > 1

    def step_at(self, time: Array) -> Array:
        """The index of the step in which each time lies. A step includes its end."""
        return np.asarray(np.maximum(np.searchsorted(self.step_starts, time) - 1, 0))


def log_age_under_steps(
    log_t: Value, log_stretches: list[Value], step_starts: Value, xp: Maths = NUMPY
) -> tuple[Value, Value]:
    """The log age under steps at the log times `log_t`, and the log speed of ageing just before.

    Args:
        log_stretches: b . x_i for each step: the log of the factor by which it lengthens life.
        step_starts: The time at which each step starts. The first is 0.
        xp: NumPy's functions or PyTensor's. The PyMC model calls this too.
    """
    t = xp.exp(log_t)
    age = t * xp.exp(-log_stretches[0])
    log_speed = -log_stretches[0]
    # Each step changes the speed for all the time that follows its start.
    for i in range(1, len(log_stretches)):
        time_since_start = xp.maximum(t - step_starts[i], 0)
        change_of_speed = xp.exp(-log_stretches[i]) - xp.exp(-log_stretches[i - 1])
        age = age + time_since_start * change_of_speed
        has_started = log_t > xp.log(step_starts[i]) + STEP_MARGIN
        log_speed = xp.where(has_started, -log_stretches[i], log_speed)
    return xp.log(age), log_speed


def log_time_at_age(log_age: Array, log_stretches: list[Array], step_starts: Array) -> Array:
    """The inverse of `log_age_under_steps`: the log time at which a unit has this log age."""
    age = np.exp(log_age)
    t = age * np.exp(log_stretches[0])
    age_at_start = 0.0
    for i in range(1, len(log_stretches)):
        previous_duration = step_starts[i] - step_starts[i - 1]
        age_at_start = age_at_start + previous_duration * np.exp(-log_stretches[i - 1])
        t_in_step = step_starts[i] + (age - age_at_start) * np.exp(log_stretches[i])
        t = np.where(age > age_at_start, t_in_step, t)
    return np.asarray(np.log(t))
