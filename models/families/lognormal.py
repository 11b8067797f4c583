"""The lognormal family."""

from typing import ClassVar

import numpy as np
from scipy import special

from lifetest.models.families.base import Family, Linked
from lifetest.models.families.standard import Normal
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI, NUMPY, Maths, Value


class Lognormal(Family):
    """The log of life is normal.

    The reliability is Phi(-z), with z = (log t - mu) / sigma.

    >>> lt.Lognormal(mu=3, sigma=0.8)
    Lognormal(mu=3.0, sigma=0.8)
    """

    name = "lognormal"
    parameters: ClassVar = {"mu": "log-time", "sigma": "positive"}
    size = "mu"
    usual: ClassVar = {"sigma": (0.1, 5.0)}
    standard_law = Normal()

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """H = -log Phi(-z)."""
        mu, log_sigma = linked
        z = (log_t - mu) * xp.exp(-log_sigma)
        return xp.normal_log_h(z)

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """h = exp(-z^2 / 2) / (Phi(-z) t sigma sqrt(2 pi))."""
        mu, log_sigma = linked
        z = (log_t - mu) * xp.exp(-log_sigma)
        return -z * z / 2 - xp.log_ndtr(-z) - log_t - (log_sigma + LOG_ROOT_2PI)

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Value:
        """log t = mu + sigma z, where log Phi(-z) = -H. Where H is tiny, it is Phi(z) itself."""
        mu, log_sigma = linked
        z_in_left_tail = special.ndtri_exp(np.minimum(log_H, 0))
        z = np.where(log_H < -30, z_in_left_tail, -special.ndtri_exp(-np.exp(log_H)))
        return mu + np.exp(log_sigma) * z

    @classmethod
    def log_mean(cls, linked: Linked) -> Value:
        """mean = exp(mu + sigma^2 / 2)."""
        mu, log_sigma = linked
        return mu + np.exp(2 * log_sigma) / 2

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """mu = log reference - sigma intercept, so the intercept is z at the reference time."""
        _, log_sigma = linked
        return log_reference, -xp.exp(log_sigma)
