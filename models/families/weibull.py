"""The Weibull family."""

from typing import ClassVar

import numpy as np
from scipy import special

from lifetest.models.families.base import Linked
from lifetest.models.families.shape_scale import ShapeScaleFamily, standardised
from lifetest.models.families.standard import SmallestExtremeValue
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class Weibull(ShapeScaleFamily):
    """A cause that wears out (shape above 1) or fails early (shape below 1).

    The reliability is exp(-H), with H(t) = (t / scale) ** shape.

    >>> lt.Weibull(shape=2.5, scale=1200)
    Weibull(shape=2.5, scale=1200.0)
    """

    name = "weibull"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    closed_form = True
    standard_law = SmallestExtremeValue()

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = (t / scale) ** shape."""
        log_shape, log_scale = linked
        return standardised(log_t, log_shape, log_scale, xp)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = (shape / scale) (t / scale) ** (shape - 1).

        It is computed as t ** (shape - 1) times shape / scale ** shape. That factor is the same at
        every time, so it is worked out only once.
        """
        log_shape, log_scale = linked
        shape_less_1 = xp.expm1(log_shape)
        log_factor = log_shape - xp.exp(log_shape) * log_scale
        return shape_less_1 * log_t + log_factor

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """t = scale H ** (1 / shape)."""
        log_shape, log_scale = linked
        return log_scale + log_H * np.exp(-log_shape)

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """mean = scale Gamma(1 + 1 / shape)."""
        log_shape, log_scale = linked
        return log_scale + special.gammaln(1 + np.exp(-log_shape))
