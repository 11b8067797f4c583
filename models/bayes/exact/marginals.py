"""The exact posterior of one positive parameter X, worked on y = log X."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.bayes.gamma import Gammas, log_rising
from lifetest.models.numerics.arrays import (
    Array,
    blocks,
    log_mean_exp,
    log_sum_exp,
    normalised,
    support,
)


class Marginal(ABC):
    """A density and a distribution function; the summaries follow from them."""

    @abstractmethod
    def log_density(self, y: Array) -> Array:
        """The log density of y."""

    @abstractmethod
    def cdf(self, y: float) -> float:
        """P(log X <= y)."""

    @property
    @abstractmethod
    def bulk(self) -> tuple[float, float]:
        """Roughly the centre and the width of y."""

    @property
    def may_dip(self) -> bool:
        """Whether the density of X can have a second peak at 0."""
        return False

    def log_quantile(self, chance: float) -> float:
        """The y below which this share of the posterior lies."""
        from scipy.optimize import brentq

        centre, width = self.bulk
        reach = 4.0
        while not self.cdf(centre - reach * width) <= chance <= self.cdf(centre + reach * width):
            reach *= 8
            if reach > 1e30:
                return math.copysign(math.inf, chance - 0.5)

        def excess(z: float) -> float:
            return self.cdf(centre + width * z) - chance

        return centre + width * float(brentq(excess, -reach, reach, xtol=1e-11, maxiter=300))

    def quantile(self, chance: float) -> float:
        """The value below which X lies with this probability."""
        return _exp(self.log_quantile(chance))

    def hpd(self, level: float) -> tuple[float, float]:
        """The shortest interval for X: equal density at both ends, or starting from 0."""
        from scipy.optimize import brentq

        def ends(logit: float) -> Array:
            below = (1 - level) * float(special.expit(logit))
            return np.array([self.log_quantile(below), self.log_quantile(below + level)])

        def imbalance(logit: float) -> float:
            y = ends(logit)
            lower, upper = self.log_density(y) - y
            return float(lower - upper)

        direction = -1 if imbalance(0) > 0 else 1
        near = 0.0
        for far in (1, 2, 4, 8, 16, 24):
            if direction * imbalance(direction * far) >= 0:
                lower, upper = ends(brentq(imbalance, direction * near, direction * far, xtol=1e-9))
                return _exp(lower), _exp(upper)
            near = far
        if direction > 0:
            return self.quantile(1 - level), self.quantile(1 - 1e-12)
        lower = self._far_lower_end(*ends(-8)) if self.may_dip else None
        if lower is None:
            return 0.0, self.quantile(level)
        return _exp(lower), self.quantile(level + self.cdf(lower))

    def _far_lower_end(self, start: float, upper: float) -> float | None:
        """A scale's upper end can be so far out that the density is as low only where no mass is
        left. It may also rise again towards 0, so the search is a scan."""
        from scipy.optimize import brentq

        height = float(self.log_density(np.array([upper]))[0]) - upper

        def excess(y: Array) -> Array:
            return np.asarray(self.log_density(y) - y - height)

        scan = start - self.bulk[1] * np.linspace(0, 12, 481)
        for i in np.flatnonzero(excess(scan) <= 0)[:1]:
            return float(brentq(lambda y: excess(np.array([y]))[0], scan[i], scan[max(i - 1, 0)]))
        return None

    def mean(self) -> float:
        """E[X]."""
        return _exp(self.log_moment(1))

    def log_moment(self, power: float) -> float:
        """log E[X^power]."""
        return self._log_expectation(lambda y: power * y)

    def log_laplace(self, p: float) -> float:
        """log E[exp(-p X)]."""
        return self._log_expectation(lambda y: -p * np.exp(np.minimum(y, 600)))

    def nodes(self, tilt: Callable[[Array], Array] = np.zeros_like) -> tuple[Array, Array]:
        """Points y and log weights of a rule that integrates exp(tilt(y)) over the posterior.

        The points spread as sinh, because the tails of y can be far wider than its bulk.
        """
        centre, width = self.bulk

        def log_mass(z: Array) -> Array:
            return np.asarray(self.log_density(centre + width * np.sinh(z)) + np.log(np.cosh(z)))

        plain = support(log_mass, -14, 14)
        tilted = support(lambda z: log_mass(z) + tilt(centre + width * np.sinh(z)), -14, 14)
        z = np.linspace(min(plain[0], tilted[0]), max(plain[1], tilted[1]), 401)
        weights = log_mass(z)
        kept = np.isfinite(weights)
        return centre + width * np.sinh(z[kept]), weights[kept] - log_sum_exp(weights)

    def _log_expectation(self, log_function: Callable[[Array], Array]) -> float:
        y, log_weights = self.nodes(log_function)
        values = log_function(y)
        plain = float(log_sum_exp(values + log_weights))
        if abs(plain) > 1e-3:
            return plain
        return math.log1p(np.exp(log_weights) @ np.expm1(np.minimum(values, 700)))


@dataclass(frozen=True)
class GammaMixture(Marginal):
    """y = offset + slope * log G, where G is a unit-rate gamma; one component for each weight.

    With slope 1 this is the posterior of a rate, and its expectations are in closed form.
    """

    weight: Array
    shape: Array
    offset: Array
    slope: Array

    @classmethod
    def of_rate(cls, weight: Array, shape: Array, rate: float) -> "GammaMixture":
        """A mixture of Gamma(shape, rate), without the components that add nothing."""
        kept = weight > 1e-300
        ones = np.ones(kept.sum())
        return cls(weight[kept], shape[kept], -math.log(rate) * ones, ones)

    @cached_property
    def _is_rate(self) -> bool:
        return bool((self.slope == 1).all())

    @property
    def may_dip(self) -> bool:
        return not self._is_rate

    @cached_property
    def _single(self) -> Gammas | None:
        if self._is_rate and len(self.weight) == 1:
            return Gammas(self.shape[0], math.exp(-self.offset[0]))
        return None

    @cached_property
    def bulk(self) -> tuple[float, float]:
        centres = self.offset + self.slope * np.log(self.shape)
        order = np.argsort(centres)
        low, centre, high = np.interp(
            [0.16, 0.5, 0.84], np.cumsum(self.weight[order]), centres[order]
        )
        top = np.argmax(self.weight)
        return centre, math.hypot((high - low) / 2, self.slope[top] / math.sqrt(self.shape[top]))

    def log_density(self, y: Array) -> Array:
        # Measured from each component's mode, so that large shapes lose no digits.
        peak = np.log(self.weight / np.abs(self.slope)) + _log_peak(self.shape)
        result = np.empty(len(y))
        for block in blocks(len(y), len(peak)):
            gap = np.minimum((y[block, None] - self.offset) / self.slope - np.log(self.shape), 600)
            result[block] = log_sum_exp(peak - self.shape * (np.expm1(gap) - gap))
        return result

    def cdf(self, y: float) -> float:
        log_g = np.minimum((y - self.offset) / self.slope, 600)
        below = special.gammainc(self.shape, np.exp(log_g))
        tiny = log_g < -600
        below[tiny] = np.exp(self.shape[tiny] * log_g[tiny] - special.gammaln(self.shape[tiny] + 1))
        return float(self.weight @ np.where(self.slope > 0, below, 1 - below))

    def quantile(self, chance: float) -> float:
        return (
            super().quantile(chance)
            if self._single is None
            else float(self._single.quantile(chance))
        )

    def hpd(self, level: float) -> tuple[float, float]:
        if self._single is None:
            return super().hpd(level)
        lower, upper = self._single.hpd(level)
        return float(lower), float(upper)

    def log_moment(self, power: float) -> float:
        return log_mean_exp(
            power * self.offset + log_rising(self.shape, power * self.slope), self.weight
        )

    def log_laplace(self, p: float) -> float:
        if not self._is_rate:
            return super().log_laplace(p)
        return log_mean_exp(Gammas(self.shape, np.exp(-self.offset)).log_laplace(p), self.weight)


@dataclass(frozen=True)
class Curve(Marginal):
    """A density known as a function up to a constant, and tabulated over its support."""

    function: Callable[[Array], Array]
    y: Array
    values: Array

    @cached_property
    def _table(self) -> tuple[Array, Array, float]:
        """A fine grid, the distribution function on it, and the log of the constant."""
        from scipy.integrate import cumulative_simpson
        from scipy.interpolate import CubicSpline

        top = self.values.max()
        fine = np.linspace(self.y[0], self.y[-1], 8193)
        density = np.maximum(CubicSpline(self.y, np.exp(self.values - top))(fine), 0)
        mass = np.maximum.accumulate(cumulative_simpson(density, dx=fine[1] - fine[0], initial=0))
        return fine, mass / mass[-1], top + math.log(mass[-1])

    @cached_property
    def bulk(self) -> tuple[float, float]:
        weight = normalised(self.values)
        centre = weight @ self.y
        return float(centre), math.sqrt(weight @ (self.y - centre) ** 2)

    def log_density(self, y: Array) -> Array:
        return self.function(y) - self._table[2]

    def cdf(self, y: float) -> float:
        return float(np.interp(y, *self._table[:2]))

    def log_quantile(self, chance: float) -> float:
        return float(self.log_quantiles(np.array(chance)))

    def log_quantiles(self, chances: Array) -> Array:
        """`log_quantile` for a whole array."""
        return np.asarray(np.interp(chances, self._table[1], self._table[0]))

    def nodes(self, tilt: Callable[[Array], Array] = np.zeros_like) -> tuple[Array, Array]:
        tilted = self.values + tilt(self.y)
        if max(tilted[0], tilted[-1]) > tilted.max() - 25:  # the tilt moves mass off the table
            return super().nodes(tilt)
        return self.y, self.values - log_sum_exp(self.values)


def _log_peak(shape: Array) -> Array:
    """The log density of log G at its mode."""
    direct = shape * np.log(shape) - shape - special.gammaln(shape)
    return np.where(shape > 1e4, np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape), direct)


def _exp(y: float) -> float:
    return math.exp(y) if y < 709 else math.inf
