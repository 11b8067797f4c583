"""The gamma, Prentice's generalised gamma, and two more families with exponential tails."""

import math
from typing import ClassVar

import numpy as np

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.power import Exponential
from lifetest.models.families.stretched import Lognormal
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI, NUMPY, Maths, Value

NEAR_LOGNORMAL = 0.01  # below this |q|, a saddlepoint form is closer than the incomplete gamma


class GammaLife(Family):
    """Life is gamma: the time to the last of `shape` stages."""

    name = "gamma"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    size = "scale"
    usual: ClassVar = {"shape": (0.15, 60.0)}

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return xp.gamma_log_h(xp.exp(v[0]), x - v[1])

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        k, log_y = xp.exp(v[0]), x - v[1]
        log_density = k * log_y - xp.exp(log_y) - xp.gammaln(k) - x
        return log_density + xp.exp(cls.log_cumulative(x, v, xp))

    @classmethod
    def log_mean(cls, v: Linked) -> Value:
        return v[0] + v[1]

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        # About the mean and the sd of the log of a gamma.
        return reference - v[0], -xp.sqrt(xp.exp(-v[0]) + xp.exp(-2 * v[0]))


class GeneralizedGamma(Family):
    """Prentice's form: q = 1 is the Weibull, q = 0 the lognormal, and q = sigma the gamma."""

    name = "generalized-gamma"
    parameters: ClassVar = {"mu": "log-time", "sigma": "positive", "q": "real"}
    size = "mu"
    usual: ClassVar = {"sigma": (0.1, 5.0), "q": (-1.5, 2.5)}

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        w, near = (x - v[0]) * xp.exp(-v[1]), xp.abs(v[2]) < NEAR_LOGNORMAL
        q = xp.where(near, 1.0, v[2])
        log_h = xp.gamma_log_h(1 / q**2, q * xp.where(near, 0.0, w) - xp.log(q**2))
        log_h = xp.patch(q < 0, lambda: xp.flip(log_h), log_h)

        def saddlepoint() -> Value:
            small = xp.where(near, v[2], 0.0)
            root = xp.sqrt(_bend(small * w, xp))
            return xp.normal_log_h(w * root + small * (1 / 3 + small * w / 36) / root)

        return xp.patch(near, saddlepoint, log_h)

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        w, square = (x - v[0]) * xp.exp(-v[1]), v[2] ** 2
        k = 1 / xp.maximum(square, 0.009)
        exact = xp.gammaln(k) - (k - 0.5) * xp.log(k) + k - LOG_ROOT_2PI
        stirling = xp.where(square < 0.01, square / 12 - square**3 / 360, exact)
        log_density = -w * w * _bend(v[2] * w, xp) / 2 - x - (stirling + v[1] + LOG_ROOT_2PI)
        return log_density + xp.exp(cls.log_cumulative(x, v, xp))

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        return Lognormal.size_line(v, reference, xp)


def _bend(s: Value, xp: Maths) -> Value:
    """2 (exp(s) - 1 - s) / s^2, which is 1 at 0."""
    small = xp.abs(s) < 0.05
    wide = xp.where(small, 1.0, s)
    series: Value = 0.0
    for power in range(7, -1, -1):
        series = series * s + 2 / math.factorial(power + 2)
    return xp.where(small, series, 2 * (xp.expm1(wide) - wide) / wide**2)


class GeneralizedExponential(Family):
    """The fraction failed is (1 - exp(-t / scale)) ** shape."""

    name = "generalized-exponential"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    size = "scale"
    usual: ClassVar = {"shape": (0.15, 100.0)}

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return xp.flip(v[0] + xp.flip(x - v[1]))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        log_density = v[0] - v[1] - xp.exp(x - v[1]) - xp.expm1(v[0]) * xp.exp(xp.flip(x - v[1]))
        return log_density + xp.exp(cls.log_cumulative(x, v, xp))

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        return v[1] + NUMPY.flip(NUMPY.flip(log_h) - v[0])

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        centre = xp.softplus(v[0])  # about the mean life, in scales
        return reference - xp.log(centre), -1 / centre


class Gompertz(Family):
    """The hazard starts at shape / scale, and grows by a factor of e in each `scale` of time."""

    name = "gompertz"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    usual: ClassVar = {"scale": (0.05, 50.0)}
    limiting_family = Exponential

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return v[0] + xp.log_expm1(xp.exp(x - v[1]))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        return v[0] - v[1] + xp.exp(x - v[1])

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Value:
        return v[1] + NUMPY.log_softplus(np.asarray(log_h - v[0]))
