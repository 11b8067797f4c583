"""The exact posterior of one positive parameter X. The work is done on y = log X."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.bayes import hpd
from lifetest.models.bayes.distribution import LossEstimates, exp_or_infinity
from lifetest.models.bayes.hpd import Bulk
from lifetest.models.exponential import GammaPosterior
from lifetest.models.numerics.arrays import (
    Array,
    blocks,
    log_mean_exp,
    log_sum_exp,
    softmax,
    support,
)
from lifetest.models.numerics.special import log_gamma_ratio

_MAX_EXPONENT = 600  # its exp is a float, with room left for a large factor


class Nodes(NamedTuple):
    """A quadrature rule: E[g(y)] is the sum of g(y) exp(log_weight)."""

    y: Array
    log_weight: Array


class Marginal(LossEstimates):
    """A subclass gives the density and the distribution function; the summaries follow."""

    @abstractmethod
    def log_density(self, y: Array) -> Array:
        """The log density of y."""

    @abstractmethod
    def cdf(self, y: float) -> float:
        """P(log X <= y)."""

    @property
    @abstractmethod
    def bulk(self) -> Bulk:
        """Roughly the centre and the sd of y."""

    @property
    def may_peak_at_zero(self) -> bool:
        """Whether the density of X can have a second peak at 0."""
        return False

    def log_quantile(self, probability: float) -> float:
        """The y below which this share of the posterior lies."""
        from scipy.optimize import brentq

        centre, width = self.bulk

        def excess(z: float) -> float:
            return self.cdf(centre + width * z) - probability

        reach = 4.0
        while not excess(-reach) <= 0 <= excess(reach):
            reach *= 8
            if reach > 1e30:
                return math.copysign(math.inf, probability - 0.5)
        return centre + width * float(brentq(excess, -reach, reach, xtol=1e-11, maxiter=300))

    def quantile(self, probability: float) -> float:
        return exp_or_infinity(self.log_quantile(probability))

    def hpd(self, probability: float) -> tuple[float, float]:
        return hpd.of_density(self, probability)

    def mean(self) -> float:
        return exp_or_infinity(self.log_moment(1))

    def log_moment(self, power: float) -> float:
        return self._log_expectation(lambda y: power * y)

    def log_laplace(self, p: float) -> float:
        return self._log_expectation(lambda y: -p * np.exp(np.minimum(y, _MAX_EXPONENT)))

    def nodes(self, log_integrand: Callable[[Array], Array] = np.zeros_like) -> Nodes:
        """A rule that covers the posterior, and also its product with exp(log_integrand(y)).

        It is the trapezoid rule in z, where y = centre + width sinh(z), because the tails of y can
        be far wider than its bulk.
        """
        centre, width = self.bulk

        def y_at(z: Array) -> Array:
            return np.asarray(centre + width * np.sinh(z))

        def log_density_of_z(z: Array) -> Array:
            return np.asarray(self.log_density(y_at(z)) + np.log(np.cosh(z)))

        def log_product(z: Array) -> Array:
            return np.asarray(log_density_of_z(z) + log_integrand(y_at(z)))

        low, high = support(log_density_of_z, -14, 14)
        product_low, product_high = support(log_product, -14, 14)
        z = np.linspace(min(low, product_low), max(high, product_high), 401)
        log_weight = log_density_of_z(z)
        kept = np.isfinite(log_weight)
        return Nodes(y_at(z[kept]), log_weight[kept] - log_sum_exp(log_weight))

    def _log_expectation(self, log_integrand: Callable[[Array], Array]) -> float:
        """log E[exp(log_integrand(y))]."""
        y, log_weight = self.nodes(log_integrand)
        log_values = log_integrand(y)
        log_expectation = float(log_sum_exp(log_values + log_weight))
        if abs(log_expectation) > 1e-3:
            return log_expectation
        # So near 0 that sum has few digits, and a small p or q would divide it.
        return math.log1p(np.exp(log_weight) @ np.expm1(np.minimum(log_values, 700)))


@dataclass(frozen=True)
class GammaMixture(Marginal):
    """In each component, y = offset + slope * log G, where G ~ Gamma(shape, 1).

    With slope 1 that is a rate under masking: X ~ Gamma(shape, exp(-offset)). With slope -1 / k it
    is the scale of a Weibull, given the shape k. Arrays are (components,).
    """

    weight: Array
    shape: Array
    offset: Array
    slope: Array

    @cached_property
    def _is_rate(self) -> bool:
        return bool((self.slope == 1).all())

    @property
    def may_peak_at_zero(self) -> bool:
        return not self._is_rate

    @cached_property
    def bulk(self) -> Bulk:
        modes = self.offset + self.slope * np.log(self.shape)
        order = np.argsort(modes)
        low, centre, high = np.interp(
            [0.16, 0.5, 0.84], np.cumsum(self.weight[order]), modes[order]
        )
        heaviest = np.argmax(self.weight)
        sd_between = (high - low) / 2
        sd_within = self.slope[heaviest] / math.sqrt(self.shape[heaviest])
        return Bulk(centre, math.hypot(sd_between, sd_within))

    def log_density(self, y: Array) -> Array:
        """At a distance d from its mode, the log density of log G is lower by
        shape (exp(d) - 1 - d). Measured from there, large shapes lose no digits."""
        log_peaks = np.log(self.weight / np.abs(self.slope)) + _log_density_at_mode(self.shape)
        log_density = np.empty(len(y))
        for block in blocks(len(y), len(log_peaks)):
            log_g = (y[block, None] - self.offset) / self.slope
            d = np.minimum(log_g - np.log(self.shape), _MAX_EXPONENT)
            log_density[block] = log_sum_exp(log_peaks - self.shape * (np.expm1(d) - d))
        return log_density

    def cdf(self, y: float) -> float:
        log_g = np.minimum((y - self.offset) / self.slope, _MAX_EXPONENT)
        below = special.gammainc(self.shape, np.exp(log_g))
        # Where g underflows, P(G <= g) = g^shape / Gamma(shape + 1) need not be small.
        tiny = log_g < -_MAX_EXPONENT
        below[tiny] = np.exp(self.shape[tiny] * log_g[tiny] - special.gammaln(self.shape[tiny] + 1))
        return float(self.weight @ np.where(self.slope > 0, below, 1 - below))

    def log_moment(self, power: float) -> float:
        """From E[G^c] = Gamma(shape + c) / Gamma(shape)."""
        by_component = power * self.offset + log_gamma_ratio(self.shape, power * self.slope)
        return log_mean_exp(by_component, self.weight)

    def log_laplace(self, p: float) -> float:
        if not self._is_rate:
            return super().log_laplace(p)
        components = GammaPosterior(self.shape, np.exp(-self.offset))
        return log_mean_exp(-p * components.linex(p), self.weight)


@dataclass(frozen=True)
class PlainGamma(GammaMixture):
    """A rate with a gamma posterior. Its estimates and intervals are the paper's closed forms.

    As a mixture of one component, it also has the density that plots and the check on MCMC need.
    """

    posterior: GammaPosterior

    @classmethod
    def of(cls, shape: float, rate: float) -> "PlainGamma":
        """Gamma(shape, rate)."""
        return cls(
            weight=np.ones(1),
            shape=np.array([shape]),
            offset=np.array([-math.log(rate)]),
            slope=np.ones(1),
            posterior=GammaPosterior(np.asarray(shape), np.asarray(rate)),
        )

    def mean(self) -> float:
        return float(self.posterior.mean())

    def linex(self, p: float) -> float:
        return float(self.posterior.linex(p))

    def gelf(self, q: float) -> float:
        return float(self.posterior.gelf(q))

    def quantile(self, probability: float) -> float:
        return float(self.posterior.quantile(probability))

    def hpd(self, probability: float) -> tuple[float, float]:
        lower, upper = self.posterior.hpd(probability)
        return float(lower), float(upper)


def mixture_of_gammas(weight: Array, shape: Array, rate: float) -> GammaMixture:
    """Gamma(shape, rate) with these weights, less the components that add nothing."""
    kept = weight > 1e-300
    if kept.sum() == 1:
        return PlainGamma.of(shape[kept][0], rate)
    ones = np.ones(kept.sum())
    return GammaMixture(weight[kept], shape[kept], offset=-math.log(rate) * ones, slope=ones)


class _CdfTable(NamedTuple):
    y: Array
    cdf: Array
    log_constant: float  # the log of the integral of the unnormalised density


@dataclass(frozen=True)
class TabulatedDensity(Marginal):
    """A log density known as a function up to a constant, and tabulated over its support."""

    unnormalised: Callable[[Array], Array]
    y: Array  # an even grid
    log_values: Array  # the function on that grid

    @cached_property
    def _table(self) -> _CdfTable:
        """By Simpson's rule on a spline, on a grid so fine that straight lines join its points."""
        from scipy.integrate import cumulative_simpson
        from scipy.interpolate import CubicSpline

        log_peak = self.log_values.max()
        y = np.linspace(self.y[0], self.y[-1], 8193)
        density = np.maximum(CubicSpline(self.y, np.exp(self.log_values - log_peak))(y), 0)
        mass = np.maximum.accumulate(cumulative_simpson(density, dx=y[1] - y[0], initial=0))
        return _CdfTable(y, mass / mass[-1], log_peak + math.log(mass[-1]))

    @cached_property
    def bulk(self) -> Bulk:
        weight = softmax(self.log_values)
        mean = weight @ self.y
        return Bulk(float(mean), math.sqrt(weight @ (self.y - mean) ** 2))

    def log_density(self, y: Array) -> Array:
        return self.unnormalised(y) - self._table.log_constant

    def cdf(self, y: float) -> float:
        return float(np.interp(y, self._table.y, self._table.cdf))

    def log_quantile(self, probability: float) -> float:
        return float(self.log_quantiles(np.array(probability)))

    def log_quantiles(self, probabilities: Array) -> Array:
        """`log_quantile` for a whole array."""
        return np.asarray(np.interp(probabilities, self._table.cdf, self._table.y))

    def nodes(self, log_integrand: Callable[[Array], Array] = np.zeros_like) -> Nodes:
        """The grid itself, unless the integrand moves mass beyond its ends."""
        log_product = self.log_values + log_integrand(self.y)
        if max(log_product[0], log_product[-1]) > log_product.max() - 25:
            return super().nodes(log_integrand)
        return Nodes(self.y, self.log_values - log_sum_exp(self.log_values))


def _log_density_at_mode(shape: Array) -> Array:
    """Of log G, whose mode is log(shape). For a large shape the terms cancel, so Stirling's series
    is used."""
    direct = shape * np.log(shape) - shape - special.gammaln(shape)
    by_stirling = np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape)
    return np.where(shape > 1e4, by_stirling, direct)
