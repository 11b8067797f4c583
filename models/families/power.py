"""The exponential and the Weibull, whose cumulative hazards are powers of time."""

from typing import ClassVar

import numpy as np
from scipy import special

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.standard import SmallestExtremeValue
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class Exponential(Family):
    """A cause with a constant failure rate. Its mean life is 1 / rate.

    >>> lt.Exponential(rate=0.002)
    Exponential(rate=0.002)
    """

    name = "exponential"
    parameters: ClassVar = {"rate": "rate"}
    closed_form = True
    standard_law = SmallestExtremeValue()

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return x + v[0]

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return xp.zeros_like(x) + v[0]

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        return log_h - v[0]

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return -v[0]


class Stretched(Family):
    """A family in which log(t / scale) times the shape has one fixed law. The level is that
    product at the reference time."""

    size = "scale"
    usual: ClassVar = {"shape": (0.2, 10.0)}

    @classmethod
    def standard(cls, x: Value, v: Linked, xp: Maths) -> Value:
        """The product."""
        return xp.exp(v[0]) * (x - v[-1])

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        return reference, -xp.exp(-v[0])


class Weibull(Stretched):
    """A cause that wears out (shape above 1) or fails early (shape below 1).

    >>> lt.Weibull(shape=2.5, scale=1200)
    Weibull(shape=2.5, scale=1200.0)
    """

    name = "weibull"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    closed_form = True
    standard_law = SmallestExtremeValue()

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return cls.standard(x, v, xp)

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return xp.expm1(v[0]) * x + (v[0] - xp.exp(v[0]) * v[1])

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        return v[1] + log_h * np.exp(-v[0])

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return v[1] + special.gammaln(1 + np.exp(-v[0]))
