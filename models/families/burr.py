"""Burr's type XII, and its two special cases: the loglogistic and the Lomax."""

from typing import ClassVar

import numpy as np
from scipy import special

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.exponential import Exponential
from lifetest.models.families.shape_scale import ShapeScaleFamily, standardised
from lifetest.models.families.standard import Logistic
from lifetest.models.families.weibull import Weibull
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value


class Burr12(ShapeScaleFamily):
    """The reliability is (1 + (t / scale) ** shape) ** -tail. A large tail approaches the Weibull.

    Below, z = shape (log t - log scale).
    """

    name = "burr12"
    parameters: ClassVar = {"shape": "positive", "tail": "positive", "scale": "time"}
    usual: ClassVar = {"shape": (0.2, 10.0), "tail": (0.1, 30.0)}
    limiting_family = Weibull

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = tail log(1 + exp(z))."""
        log_shape, log_tail, log_scale = linked
        z = standardised(log_t, log_shape, log_scale, xp)
        return log_tail + xp.log_softplus(z)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = shape tail / (t (1 + exp(-z)))."""
        log_shape, log_tail, log_scale = linked
        z = standardised(log_t, log_shape, log_scale, xp)
        return log_shape + log_tail - log_t - xp.softplus(-z)

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """z = log(exp(H / tail) - 1), which is log(H / tail) where that ratio is tiny."""
        log_shape, log_tail, log_scale = linked
        log_ratio = log_H - log_tail
        usual_z = NUMPY.log_expm1(np.exp(np.maximum(log_ratio, -36)))
        z = np.where(log_ratio < -35, log_ratio, usual_z)
        return log_scale + z * np.exp(-log_shape)

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """mean = scale tail B(tail - 1 / shape, 1 + 1 / shape), if tail > 1 / shape."""
        log_shape, log_tail, log_scale = linked
        inverse_shape, tail = np.exp(-log_shape), np.exp(log_tail)
        log_beta = special.betaln(tail - inverse_shape, 1 + inverse_shape)
        return np.where(tail > inverse_shape, log_scale + log_tail + log_beta, np.inf)

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """The intercept is z + log tail at the reference time: log H, in the Weibull limit."""
        log_shape, log_tail, _ = linked
        return log_reference + log_tail * xp.exp(-log_shape), -xp.exp(-log_shape)


class _BurrCase(Family):
    """A Burr XII with one parameter at 1, whose formulas are therefore Burr's."""

    @classmethod
    def as_burr12(cls, linked: Linked) -> Linked:
        """The log shape, log tail and log scale of the same distribution as a Burr XII."""
        raise NotImplementedError

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        return Burr12.log_cumulative(log_t, cls.as_burr12(linked), xp)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        return Burr12.log_hazard(log_t, cls.as_burr12(linked), xp)

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        return Burr12.invert(log_H, cls.as_burr12(linked), near)

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        return Burr12.log_mean(cls.as_burr12(linked))


class Loglogistic(_BurrCase, ShapeScaleFamily):
    """The reliability is 1 / (1 + (t / scale) ** shape). That power is the odds of failure."""

    name = "loglogistic"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    standard_law = Logistic()

    @classmethod
    def as_burr12(cls, linked: Linked) -> Linked:
        """Burr's tail is 1."""
        log_shape, log_scale = linked
        return [log_shape, 0.0, log_scale]


class Lomax(_BurrCase):
    """The reliability is (1 + t / scale) ** -shape: constant rates that differ between units."""

    name = "lomax"
    parameters: ClassVar = {"shape": "positive", "scale": "time"}
    usual: ClassVar = {"scale": (0.02, 100.0)}
    limiting_family = Exponential

    @classmethod
    def as_burr12(cls, linked: Linked) -> Linked:
        """Burr's shape is 1, and its tail is what the Lomax calls the shape."""
        log_shape, log_scale = linked
        return [0.0, log_shape, log_scale]
