"""Quantiles of log G, where G ~ Gamma(shape, 1). They turn uniforms into draws of a log rate."""

from functools import lru_cache

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

# log G is nearly linear in the normal score, so long arrays are interpolated between these scores.
_NORMAL_SCORES = np.linspace(-7.5, 7.5, 1025)
_INTERPOLATE_ABOVE = 2048  # probabilities; more than the table has
_NEAR_UNDERFLOW = 1e-200


def log_gamma_quantile(shape: Array | float, probabilities: Array) -> Array:
    """The quantiles of log G, also where those of G itself underflow.

    That happens for a small shape. Near 0, P(G <= g) = g^shape / Gamma(shape + 1), which can be
    solved for log g.
    """
    if np.ndim(shape) == 0 and len(probabilities) > _INTERPOLATE_ABOVE:
        scores = special.ndtri(probabilities)
        return np.asarray(np.interp(scores, _NORMAL_SCORES, _table(float(shape))))
    quantile = special.gammaincinv(shape, probabilities)
    direct = np.log(np.maximum(quantile, _NEAR_UNDERFLOW))
    near_zero = (np.log(probabilities) + special.gammaln(shape + 1)) / shape
    return np.asarray(np.where(quantile > _NEAR_UNDERFLOW, direct, near_zero))


@lru_cache(256)
def _table(shape: float) -> Array:
    return log_gamma_quantile(shape, special.ndtr(_NORMAL_SCORES))
