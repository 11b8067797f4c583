"""Families whose log life is a stretched and shifted copy of one law, and their near kin."""

from typing import ClassVar

import numpy as np
from scipy import special

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.power import Exponential, Stretched, Weibull
from lifetest.models.families.standard import Logistic, Normal
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI, NUMPY, Maths, Value


class Lognormal(Family):
    """The log of life is normal.

    >>> lt.Lognormal(mu=3, sigma=0.8)
    Lognormal(mu=3.0, sigma=0.8)
    """

    name = "lognormal"
    parameters: ClassVar = {"mu": "log-time", "sigma": "positive"}
    size = "mu"
    usual: ClassVar = {"sigma": (0.1, 5.0)}
    standard_law = Normal()

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return xp.normal_log_h((x - v[0]) * xp.exp(-v[1]))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        z = (x - v[0]) * xp.exp(-v[1])
        return -z * z / 2 - xp.log_ndtr(-z) - x - (v[1] + LOG_ROOT_2PI)

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        z = np.where(
            log_h < -30, special.ndtri_exp(np.minimum(log_h, 0)), -special.ndtri_exp(-np.exp(log_h))
        )
        return v[0] + np.exp(v[1]) * z

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return v[0] + np.exp(2 * v[1]) / 2

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        return reference, -xp.exp(v[1])


class Burr12(Stretched):
    """Reliability (1 + (t / scale) ** shape) ** -tail. A large tail approaches the Weibull."""

    name = "burr12"
    parameters: ClassVar = {"shape": "positive", "tail": "positive", "scale": "time"}
    usual: ClassVar = {"shape": (0.2, 10.0), "tail": (0.1, 30.0)}
    limiting_family = Weibull

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return v[1] + xp.log_softplus(cls.standard(x, v, xp))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return v[0] + v[1] - x - xp.softplus(-cls.standard(x, v, xp))

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        own = log_h - v[1]
        z = np.where(own < -35, own, NUMPY.log_expm1(np.exp(np.maximum(own, -36))))
        return v[2] + z * np.exp(-v[0])

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        power, tail = np.exp(-v[0]), np.exp(v[1])
        return np.where(tail > power, v[2] + v[1] + special.betaln(tail - power, 1 + power), np.inf)

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        return reference + v[1] * xp.exp(-v[0]), -xp.exp(-v[0])


class _Burr(Family):
    """A Burr XII with one parameter at 1."""

    unit_at: ClassVar[int]

    @classmethod
    def _full(cls, v: Linked) -> Linked:
        return [*v[: cls.unit_at], 0.0, *v[cls.unit_at :]]

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return Burr12.log_cumulative(x, cls._full(v), xp)

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return Burr12.log_hazard(x, cls._full(v), xp)

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        return Burr12.invert(log_h, cls._full(v), near)

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return Burr12.log_mean(cls._full(v))


class Loglogistic(_Burr, Stretched):
    """The odds of failure are (t / scale) ** shape."""

    name = "loglogistic"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    standard_law = Logistic()
    unit_at = 1


class Lomax(_Burr):
    """Reliability (1 + t / scale) ** -shape: constant rates that differ from unit to unit."""

    name = "lomax"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    usual: ClassVar = {"scale": (0.02, 100.0)}
    limiting_family = Exponential
    unit_at = 0


class Frechet(Stretched):
    """One over life is Weibull."""

    name = "frechet"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return xp.flip(-cls.standard(x, v, xp))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        z = cls.standard(x, v, xp)
        return v[0] - x - z - xp.exp(-z) + xp.exp(xp.flip(-z))

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        return v[1] - NUMPY.flip(log_h) * np.exp(-v[0])

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return np.where(v[0] > 0, v[1] + special.gammaln(-np.expm1(-v[0])), np.inf)
