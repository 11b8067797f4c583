"""The exponential family. Its estimators in closed form are in models/exponential.py."""

from typing import ClassVar

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.standard import SmallestExtremeValue
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class Exponential(Family):
    """A cause with a constant failure rate. Its mean life is 1 / rate.

    The reliability is exp(-H), with H(t) = rate t.

    >>> lt.Exponential(rate=0.002)
    Exponential(rate=0.002)
    """

    name = "exponential"
    parameters: ClassVar = {"rate": "rate"}
    closed_form = True
    standard_law = SmallestExtremeValue()

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = rate t."""
        (log_rate,) = linked
        return log_t + log_rate

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = rate, at every time."""
        (log_rate,) = linked
        return xp.zeros_like(log_t) + log_rate

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """t = H / rate."""
        (log_rate,) = linked
        return log_H - log_rate

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """mean = 1 / rate."""
        (log_rate,) = linked
        return -log_rate
