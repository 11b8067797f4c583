"""The standard laws of the log-location-scale families, with their derivatives.

In such a family z = (log t - mu) / sigma has one fixed law. H0 is its cumulative hazard and h0 its
hazard, both in z. These are the error laws of R's survreg.
"""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI, NUMPY

Derivatives = tuple[Array, Array, Array]  # a function of z, with its first and second derivatives


class StandardLaw:
    """1 / sigma is the family's second parameter, raised to `shape_power`."""

    shape_power = 1

    def cumulative_hazard(self, z: Array) -> Derivatives:
        """H0(z)."""
        raise NotImplementedError

    def log_hazard(self, z: Array) -> Derivatives:
        """log h0(z)."""
        raise NotImplementedError


class SmallestExtremeValue(StandardLaw):
    """H0 = h0 = exp(z): the Weibull and the exponential."""

    def cumulative_hazard(self, z: Array) -> Derivatives:
        hazard = np.exp(z)
        return hazard, hazard, hazard

    def log_hazard(self, z: Array) -> Derivatives:
        return z, np.ones(1), np.zeros(1)


class Normal(StandardLaw):
    """H0 = -log Phi(-z) and h0 = phi(z) / Phi(-z), so that (log h0)' = h0 - z: the lognormal."""

    shape_power = -1

    def cumulative_hazard(self, z: Array) -> Derivatives:
        cumulative = -special.log_ndtr(-z)
        hazard = np.exp(cumulative - z * z / 2 - LOG_ROOT_2PI)
        return cumulative, hazard, hazard * (hazard - z)

    def log_hazard(self, z: Array) -> Derivatives:
        log_hazard = -special.log_ndtr(-z) - z * z / 2 - LOG_ROOT_2PI
        hazard = np.exp(log_hazard)
        return log_hazard, hazard - z, hazard * (hazard - z) - 1


class Logistic(StandardLaw):
    """H0 = log(1 + exp(z)) and h0 = 1 / (1 + exp(-z)): the loglogistic."""

    def cumulative_hazard(self, z: Array) -> Derivatives:
        cumulative = NUMPY.softplus(z)
        return cumulative, np.exp(z - cumulative), np.exp(z - 2 * cumulative)

    def log_hazard(self, z: Array) -> Derivatives:
        cumulative = NUMPY.softplus(z)
        return z - cumulative, np.exp(-cumulative), -np.exp(z - 2 * cumulative)
