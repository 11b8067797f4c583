"""The Gompertz family."""

from typing import ClassVar

import numpy as np

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.exponential import Exponential
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class Gompertz(Family):
    """The hazard starts at shape / scale, and grows by a factor of e in each `scale` of time.

    The reliability is exp(-H), with H(t) = shape (exp(t / scale) - 1). H is proportional to the
    shape, so it is the shape that follows from the intercept.
    """

    name = "gompertz"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    usual: ClassVar = {"scale": (0.05, 50.0)}
    limiting_family = Exponential

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = shape (exp(t / scale) - 1)."""
        log_shape, log_scale = linked
        return log_shape + xp.log_expm1(xp.exp(log_t - log_scale))

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = (shape / scale) exp(t / scale)."""
        log_shape, log_scale = linked
        return log_shape - log_scale + xp.exp(log_t - log_scale)

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """t = scale log(1 + H / shape)."""
        log_shape, log_scale = linked
        return log_scale + NUMPY.log_softplus(np.asarray(log_H - log_shape))
