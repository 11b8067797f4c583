"""The generalised, or exponentiated, exponential family of Gupta and Kundu (1999)."""

from typing import ClassVar

from lifetest.models.families.base import Family, Linked
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class GeneralizedExponential(Family):
    """The reliability is 1 - F, with F = G ** shape and G = 1 - exp(-t / scale).

    G is an exponential's distribution function. `xp.flip` turns its log H, which is log(t / scale),
    into log(-log G).
    """

    name = "generalized-exponential"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    size = "scale"
    usual: ClassVar = {"shape": (0.15, 100.0)}

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = -log(1 - F), from log(-log F) = log shape + log(-log G)."""
        log_shape, log_scale = linked
        return xp.flip(log_shape + xp.flip(log_t - log_scale))

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = f exp(H), with the density f = (shape / scale) exp(-t / scale) G ** (shape - 1)."""
        log_shape, log_scale = linked
        t_over_scale = xp.exp(log_t - log_scale)
        minus_log_G = xp.exp(xp.flip(log_t - log_scale))
        log_density = log_shape - log_scale - t_over_scale - xp.expm1(log_shape) * minus_log_G
        return log_density + xp.exp(cls.log_cumulative(log_t, linked, xp))

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """t = -scale log(1 - G), from log(-log G) = log(-log F) - log shape."""
        log_shape, log_scale = linked
        return log_scale + NUMPY.flip(NUMPY.flip(log_H) - log_shape)

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """The intercept is c log(reference / (c scale)), with c = log(1 + shape).

        The mean life is about c scale.
        """
        log_shape, _ = linked
        c = xp.softplus(log_shape)
        return log_reference - xp.log(c), -1 / c
