"""The gamma posterior of a rate in closed form, for whole arrays of shapes and rates."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from lifetest.models.bayes.tails import Tails
from lifetest.models.numerics.arrays import Array, bisect

# A log quantile is nearly linear in the normal score, so long arrays are interpolated.
_SCORES = np.linspace(-7.5, 7.5, 1025)


@dataclass(frozen=True)
class Gammas:
    """Gamma(shape, rate) distributions. A shape of NaN stands for an improper posterior."""

    shape: Any
    rate: Any

    @classmethod
    def updated(cls, count: Any, time: Any, failures: Any, time_on_test: Any) -> "Gammas":
        """The posterior from a Gamma(count, time) prior."""
        shape = count + failures
        return cls(np.where(shape > 0, shape, np.nan), time + time_on_test)

    @property
    def tails(self) -> Tails:
        """Which expectations exist."""
        return Tails(lower=self.shape, growth=self.rate)

    def mean(self) -> Any:
        """E[X]."""
        return self.shape / self.rate

    def log_moment(self, power: float) -> Any:
        """log E[X^power]."""
        return log_rising(self.shape, power) - power * np.log(self.rate)

    def log_laplace(self, p: float) -> Any:
        """log E[exp(-p X)]."""
        return -self.shape * np.log1p(p / self.rate)

    def quantile(self, chance: float) -> Any:
        """The value below which X lies with this probability."""
        shapes, index = np.unique(self.shape, return_inverse=True)
        return special.gammaincinv(shapes, chance)[index] / self.rate

    def hpd(self, level: float) -> tuple[Any, Any]:
        """The interval with equal density at both ends; from 0 where the density only falls."""
        shapes, index = np.unique(self.shape, return_inverse=True)
        mode = np.maximum(shapes - 1, 1e-300)

        def ends(log_width: Array) -> tuple[Array, Array]:
            # Equal density ties both ends to the log of their ratio.
            width = np.exp(log_width)
            upper = mode * width / -np.expm1(-width)
            return upper * np.exp(-width), upper

        def excess(log_width: Array) -> Array:
            lower, upper = ends(log_width)
            return np.asarray(
                special.gammainc(shapes, upper) - special.gammainc(shapes, lower) - level
            )

        lower, upper = ends(bisect(excess, np.full(len(mode), -40.0), np.full(len(mode), 45.0)))
        falling = shapes <= 1
        lower = np.where(falling, 0.0, lower)
        upper = np.where(falling, special.gammaincinv(shapes, level), upper)
        return lower[index] / self.rate, upper[index] / self.rate


def log_rising(shape: Any, power: Any) -> Any:
    """log(Gamma(shape + power) / Gamma(shape)), without the cancellation of two large logs."""
    with np.errstate(all="ignore"):
        direct = np.log(special.poch(shape, power))
        return np.where(
            np.isfinite(direct), direct, special.gammaln(shape + power) - special.gammaln(shape)
        )


def log_quantile(shape: Any, chance: Array) -> Array:
    """The log of a unit-rate gamma's quantiles, also where the quantile itself underflows."""
    if np.ndim(shape) == 0 and len(chance) > 2048:
        return np.asarray(np.interp(special.ndtri(chance), _SCORES, _tabulated(float(shape))))
    value = special.gammaincinv(shape, chance)
    tiny = (np.log(chance) + special.gammaln(shape + 1)) / shape
    return np.asarray(np.where(value > 1e-200, np.log(np.maximum(value, 1e-200)), tiny))


@lru_cache(256)
def _tabulated(shape: float) -> Array:
    return log_quantile(shape, special.ndtr(_SCORES))
