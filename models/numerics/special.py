"""The functions that families are written in. `NUMPY` is one `xp`; PyMC models get another."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

# A number, a NumPy array or a PyTensor variable: they share arithmetic, but no type.
type Value = Any
LOG_ROOT_2PI = math.log(2 * math.pi) / 2


class Maths:
    """NumPy's functions by their own names, and some that keep their digits in the tails."""

    library: Any = np

    def __getattr__(self, name: str) -> Callable[..., Value]:
        function: Callable[..., Value] = getattr(self.library, name, None) or getattr(special, name)
        return function

    def patch(self, where: Value, tail: Callable[[], Value], usual: Value) -> Value:
        """`where`, which computes the tail's form only if it is needed."""
        return np.where(where, tail(), usual) if np.any(where) else usual

    def softplus(self, z: Value) -> Value:
        """log(1 + exp(z))."""
        return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))

    def log1mexp(self, z: Value) -> Value:
        """log(1 - exp(z)), for z below 0."""
        return np.where(z > -0.7, np.log(-np.expm1(z)), np.log1p(-np.exp(z)))

    def log_softplus(self, z: Value) -> Value:
        """log(log(1 + exp(z)))."""
        return self.patch(z < -35, lambda: z, self.log(self.softplus(self.maximum(z, -36))))

    def log_expm1(self, y: Value) -> Value:
        """log(exp(y) - 1), for y above 0."""
        return y + self.log(-self.expm1(-y))

    def flip(self, m: Value) -> Value:
        """From log(-log F) to log(-log(1 - F)), and so also back."""
        middle = self.log(-self.log1mexp(-self.exp(self.clip(m, -36, 3.7))))
        middle = self.patch(m < -35, lambda: self.log(-self.minimum(m, -1)), middle)
        return self.patch(m > 3.6, lambda: -self.exp(m), middle)

    def normal_log_h(self, z: Value) -> Value:
        """The log cumulative hazard of a standard normal."""
        usual = self.log(-self.log_ndtr(-self.maximum(z, -31)))
        return self.patch(z < -30, lambda: self.log_ndtr(z), usual)

    def gamma_log_h(self, shape: Value, log_y: Value) -> Value:
        """The log cumulative hazard of a gamma with scale 1."""
        k, log_y = np.broadcast_arrays(*np.atleast_1d(shape, log_y))
        y = np.exp(log_y)
        early, hazard = y < k, np.empty(y.shape)
        hazard[early] = -np.log1p(-special.gammainc(k[early], y[early]))
        hazard[~early] = -np.log(special.gammaincc(k[~early], y[~early]))
        result = np.log(hazard)
        if (low := (hazard < 1e-280) | (log_y < -600)).any():
            log_f = _log_kernel(k[low], log_y[low]) - np.log(_lower_fraction(k[low], y[low]))
            result[low] = self.flip(np.log(-log_f))
        if (high := hazard > 640).any():
            log_s = _log_kernel(k[high], log_y[high]) - np.log(_upper_fraction(k[high], y[high]))
            result[high] = np.where(log_y[high] > 600, log_y[high], np.log(-log_s))
        return result


NUMPY = Maths()


def _log_kernel(k: Array, log_y: Array) -> Array:
    return np.asarray(k * log_y - np.exp(log_y) - special.gammaln(k))


# Where SciPy's incomplete gamma underflows, its continued fractions converge in a few terms.
def _lower_fraction(k: Array, y: Array) -> Array:
    value = k + 24
    for n in range(12, 0, -1):
        value = k + 2 * n - 2 - (k + n - 1) * y / (k + 2 * n - 1 + n * y / value)
    return value


def _upper_fraction(k: Array, y: Array) -> Array:
    value = y + 25 - k
    for n in range(12, 0, -1):
        value = y + 2 * n - 1 - k - n * (n - k) / value
    return value


def log_gamma_ratio(x: Array, step: Array | float) -> Array:
    """log(Gamma(x + step) / Gamma(x)), without the cancellation of two large logs."""
    with np.errstate(divide="ignore", invalid="ignore"):
        direct = np.log(special.poch(x, step))
        by_logs = special.gammaln(x + step) - special.gammaln(x)
    return np.where(np.isfinite(direct), direct, by_logs)
