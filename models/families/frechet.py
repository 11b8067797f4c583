"""The Frechet family, or inverse Weibull."""

from typing import ClassVar

import numpy as np
from scipy import special

from lifetest.models.families.base import Linked
from lifetest.models.families.shape_scale import ShapeScaleFamily, standardised
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class Frechet(ShapeScaleFamily):
    """One over life is Weibull. The reliability is 1 - F, with F = exp(-(t / scale) ** -shape).

    Below, z = shape (log t - log scale), so that log(-log F) = -z.
    """

    name = "frechet"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = -log(1 - exp(-exp(-z)))."""
        log_shape, log_scale = linked
        z = standardised(log_t, log_shape, log_scale, xp)
        return xp.flip(-z)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = f exp(H), with the density f = (shape / t) exp(-z - exp(-z))."""
        log_shape, log_scale = linked
        z = standardised(log_t, log_shape, log_scale, xp)
        log_density = log_shape - log_t - z - xp.exp(-z)
        return log_density + xp.exp(xp.flip(-z))

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """t = scale (-log F) ** (-1 / shape)."""
        log_shape, log_scale = linked
        return log_scale - NUMPY.flip(log_H) * np.exp(-log_shape)

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """mean = scale Gamma(1 - 1 / shape), if shape > 1."""
        log_shape, log_scale = linked
        return np.where(log_shape > 0, log_scale + special.gammaln(-np.expm1(-log_shape)), np.inf)
