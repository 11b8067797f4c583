"""The standard laws of the log-location-scale families, with their derivatives.

In such a family z = (log t - mu) / sigma has one fixed law. H0 is its cumulative hazard and h0 its
hazard, both in z. These are the error laws of R's survreg.
"""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI, NUMPY

# A function of z, with its first and second derivatives. A constant may have the shape (1,).
Derivatives = tuple[Array, Array, Array]


class StandardLaw:
    """The law of z, from which likelihood/location_scale.py has exact derivatives."""

    # 1 / sigma is the parameter other than the scale parameter, raised to this power. It is 1 where
    # that is a shape, as in the Weibull, and -1 where it is sigma itself.
    shape_power = 1

    def cumulative_hazard(self, z: Array) -> Derivatives:
        """H0(z), h0(z) and h0'(z)."""
        raise NotImplementedError

    def log_hazard(self, z: Array) -> Derivatives:
        """log h0(z), and its first and second derivatives."""
        raise NotImplementedError


class SmallestExtremeValue(StandardLaw):
    """H0 = h0 = exp(z): the Weibull and the exponential."""

    def cumulative_hazard(self, z: Array) -> Derivatives:
        h0 = np.exp(z)
        return h0, h0, h0

    def log_hazard(self, z: Array) -> Derivatives:
        return z, np.ones(1), np.zeros(1)


class Normal(StandardLaw):
    """H0 = -log Phi(-z) and h0 = phi(z) / Phi(-z), so that (log h0)' = h0 - z: the lognormal."""

    shape_power = -1

    def cumulative_hazard(self, z: Array) -> Derivatives:
        H0 = -special.log_ndtr(-z)
        h0 = np.exp(H0 - z * z / 2 - LOG_ROOT_2PI)
        return H0, h0, h0 * (h0 - z)

    def log_hazard(self, z: Array) -> Derivatives:
        log_h0 = -special.log_ndtr(-z) - z * z / 2 - LOG_ROOT_2PI
        h0 = np.exp(log_h0)
        return log_h0, h0 - z, h0 * (h0 - z) - 1


class Logistic(StandardLaw):
    """H0 = log(1 + exp(z)) and h0 = exp(z - H0), so that (log h0)' = exp(-H0): the loglogistic."""

    def cumulative_hazard(self, z: Array) -> Derivatives:
        H0 = NUMPY.softplus(z)
        return H0, np.exp(z - H0), np.exp(z - 2 * H0)

    def log_hazard(self, z: Array) -> Derivatives:
        H0 = NUMPY.softplus(z)
        return z - H0, np.exp(-H0), -np.exp(z - 2 * H0)
