"""The functions that families are written in. `NUMPY` is one `xp`; PyMC models get another.

Most of them change to a limiting form in a tail, where the usual form would lose its digits or
overflow. The usual form is still evaluated there, so its argument is clipped a little beyond the
point of change. That keeps its value finite, and in PyTensor its gradient too.
"""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

# A number, a NumPy array or a PyTensor variable. They share arithmetic, but no type. A union would
# not serve: a formula returns whichever kind it was given, and its caller relies on that, as when
# it indexes the result. Nor would a type variable, since one call mixes the kinds. And mypy is told
# to skip PyTensor, so its variables are Any in any case.
type Value = Any

LOG_ROOT_2PI = math.log(2 * math.pi) / 2
FRACTION_TERMS = 12  # of a continued fraction; few are needed where SciPy's result underflows


class Maths:
    """NumPy's and scipy.special's functions by name, and some that keep their digits in the tails.

    Below, F is a distribution function and H = -log(1 - F) is its cumulative hazard.
    """

    library: ModuleType = np

    def __getattr__(self, name: str) -> Callable[..., Value]:
        function: Callable[..., Value] = getattr(self.library, name, None) or getattr(special, name)
        return function

    def patch(self, where: Value, tail: Callable[[], Value], usual: Value) -> Value:
        """`tail()` where the condition holds, and `usual` elsewhere.

        `tail` is a function so that NumPy can skip it when no element needs it.
        """
        if not np.any(where):
            return usual
        return np.where(where, tail(), usual)

    def softplus(self, z: Value) -> Value:
        """log(1 + exp(z))."""
        return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))

    def log1mexp(self, z: Value) -> Value:
        """log(1 - exp(z)), for z below 0. The better form changes near -log 2 (Maechler 2012)."""
        return np.where(z > -0.7, np.log(-np.expm1(z)), np.log1p(-np.exp(z)))

    def log_softplus(self, z: Value) -> Value:
        """log(log(1 + exp(z))), which tends to z as z falls."""
        usual = self.log(self.softplus(self.maximum(z, -36)))
        return self.patch(z < -35, lambda: z, usual)

    def log_expm1(self, y: Value) -> Value:
        """log(exp(y) - 1), for y above 0."""
        return y + self.log(-self.expm1(-y))

    def flip(self, m: Value) -> Value:
        """From m = log(-log F) to log H = log(-log(1 - F)). It is its own inverse.

        That is log(-log(1 - exp(-exp(m)))), which tends to log(-m) as m falls and to -exp(m) as m
        rises. It serves the families in which F, rather than 1 - F, has the simple formula.
        """
        log_f = -self.exp(self.clip(m, -36, 3.7))
        log_H = self.log(-self.log1mexp(log_f))
        log_H = self.patch(m < -35, lambda: self.log(-self.minimum(m, -1)), log_H)
        return self.patch(m > 3.6, lambda: -self.exp(m), log_H)

    def normal_log_h(self, z: Value) -> Value:
        """log H = log(-log Phi(-z)) of a standard normal. Far to the left, H is Phi(z)."""
        usual = self.log(-self.log_ndtr(-self.maximum(z, -31)))
        return self.patch(z < -30, lambda: self.log_ndtr(z), usual)

    def gamma_log_h(self, shape: Value, log_y: Value) -> Value:
        """log H at y of a gamma with this shape and scale 1. The result has at least one axis."""
        k, log_y = np.broadcast_arrays(*np.atleast_1d(shape, log_y))
        y = np.exp(log_y)
        # F keeps its digits before the mean, and 1 - F after it.
        early = y < k
        H = np.empty(y.shape)
        H[early] = -np.log1p(-special.gammainc(k[early], y[early]))
        H[~early] = -np.log(special.gammaincc(k[~early], y[~early]))
        log_H = np.log(H)

        far_left = (H < 1e-280) | (log_y < -600)  # F or y is about to underflow
        if far_left.any():
            log_f = _log_gamma_left_tail(k[far_left], log_y[far_left])
            log_H[far_left] = self.flip(np.log(-log_f))

        far_right = H > 640  # 1 - F is about to underflow
        if far_right.any():
            log_y_right = log_y[far_right]
            log_reliability = _log_gamma_right_tail(k[far_right], log_y_right)
            # Long before y overflows, H equals y to the last digit.
            log_H[far_right] = np.where(log_y_right > 600, log_y_right, np.log(-log_reliability))
        return log_H


NUMPY = Maths()


def _log_gamma_left_tail(k: Array, log_y: Array) -> Array:
    """log F of a gamma with the shape k, for y far below k.

    F = y^k exp(-y) / (Gamma(k) C), with the continued fraction

        C = k - k y / (k + 1 + y / (k + 2 - (k + 1) y / (k + 3 + 2 y / (k + 4 - ...)))).
    """
    y = np.exp(log_y)
    fraction = k + 2 * FRACTION_TERMS
    for n in range(FRACTION_TERMS, 0, -1):
        fraction = k + 2 * n - 2 - (k + n - 1) * y / (k + 2 * n - 1 + n * y / fraction)
    return np.asarray(k * log_y - y - special.gammaln(k) - np.log(fraction))


def _log_gamma_right_tail(k: Array, log_y: Array) -> Array:
    """log(1 - F) of a gamma with the shape k, for y far above k.

    1 - F = y^k exp(-y) / (Gamma(k) C), with Legendre's continued fraction

        C = y + 1 - k - 1 (1 - k) / (y + 3 - k - 2 (2 - k) / (y + 5 - k - ...)).
    """
    y = np.exp(log_y)
    fraction = y + (2 * FRACTION_TERMS + 1) - k
    for n in range(FRACTION_TERMS, 0, -1):
        fraction = y + 2 * n - 1 - k - n * (n - k) / fraction
    return np.asarray(k * log_y - y - special.gammaln(k) - np.log(fraction))


def log_gamma_ratio(x: Array, step: Array | float) -> Array:
    """log(Gamma(x + step) / Gamma(x)), without the cancellation of two large logs."""
    # The ratio itself is the more accurate, but it can underflow to 0 or overflow.
    with np.errstate(divide="ignore", invalid="ignore"):
        log_of_ratio = np.log(special.poch(x, step))
        difference_of_logs = special.gammaln(x + step) - special.gammaln(x)
    return np.asarray(np.where(np.isfinite(log_of_ratio), log_of_ratio, difference_of_logs))
