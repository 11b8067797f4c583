"""The exact Weibull posterior of a whole batch of tests at once, for studies.

The formulas and their symbols are those of `weibull.py`. But here every test has the same number of
nodes, so that all are computed together. Where that grid is not good enough the results are NaN,
and the test must be solved alone.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.bayes import hpd
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.exact.weibull import ShapeGrid
from lifetest.models.bayes.hpd import DensityValues
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import NEGLIGIBLE, Array, log_sum_exp, softmax
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.numerics.newton import solve_rising

NODES = 129
_SEARCH_NODES = 33  # while the ends of the grid are looked for


@dataclass(frozen=True)
class BatchMarginal(ABC):
    """The posterior of y = log X in each test, as a weighted sum with a term for each node."""

    weight: Array  # (tests, nodes)
    centre: Array  # (tests,): roughly the middle of y
    width: Array  # (tests,): roughly its sd

    @abstractmethod
    def evaluate(self, y: Array) -> DensityValues:
        """The distribution at one y for each test."""

    @abstractmethod
    def log_moment(self, power: float) -> Array:
        """log E[X^power]."""

    def mean(self) -> Array:
        return np.asarray(np.exp(self.log_moment(1)))

    def linex(self, p: float) -> Array:
        """Not found here: exp(-p X) can move the integrand off the grid."""
        return np.full(len(self.centre), np.nan)

    def gelf(self, q: float) -> Array:
        return np.asarray(np.exp(-self.log_moment(-q) / q))

    def quantile(self, probability: float) -> Array:
        return np.asarray(np.exp(self.log_quantile(probability)))

    def hpd(self, probability: float) -> tuple[Array, Array]:
        # Newton's method may step to where the density is 0. That test is then left as NaN.
        with may_be_infinite():
            return hpd.of_densities(self, probability)

    def log_quantile(self, probability: float, rounds: int = 40) -> Array:
        """The quantile of y, after at most `rounds` steps of Newton's method.

        The method works on the normal score of F(y), which is nearly linear in y.
        """
        target = special.ndtri(probability)

        def excess_and_slope(z: Array) -> tuple[Array, Array]:
            cdf, density, _ = self.evaluate(self.centre + self.width * z)
            score = special.ndtri(np.clip(cdf, 1e-15, 1 - 1e-15))
            slope = density * self.width * np.exp(score**2 / 2) * math.sqrt(2 * math.pi)
            return score - target, slope

        start = np.where(np.isfinite(self.centre), target, np.nan)
        z = solve_rising(excess_and_slope, start, rounds)
        return np.asarray(self.centre + self.width * z)


@dataclass(frozen=True)
class _ShapeMarginal(BatchMarginal):
    """A smooth density on an even grid is a sum of sinc functions (Whittaker's cardinal series).

    With the grid's step h, the weights w_i, and u_i = pi (y - b_i) / h:

        f(y) = sum_i w_i sin(u_i) / u_i / h,    F(y) = 1/2 + sum_i w_i Si(u_i) / pi
    """

    b: Array  # (tests, nodes)

    def evaluate(self, y: Array) -> DensityValues:
        h = self.b[:, 1] - self.b[:, 0]
        u = np.pi * (y[:, None] - self.b) / h[:, None] + 1e-9  # never 0, as it divides
        sine_integral, _ = special.sici(u)
        cdf = 0.5 + np.vecdot(self.weight, sine_integral) / np.pi
        # sin(u_i) only changes sign from node to node, so one sine serves all.
        sin, cos = np.sin(u[:, 0]), np.cos(u[:, 0])
        terms = self.weight / u * (-1.0) ** np.arange(NODES)
        sinc_sum = sin * terms.sum(1)
        sinc_sum_slope = cos * terms.sum(1) - sin * (terms / u).sum(1)  # in u
        return DensityValues(cdf, sinc_sum / h, np.pi / h * sinc_sum_slope / sinc_sum)

    def log_moment(self, power: float) -> Array:
        with np.errstate(divide="ignore"):  # a weight may be 0
            return log_sum_exp(np.log(self.weight) + power * self.b)


@dataclass(frozen=True)
class _ScaleMarginal(BatchMarginal):
    """Given the shape k, y = offset - log(g) / k, where g ~ Gamma(s, 1)."""

    s: Array  # (tests,)
    k: Array  # (tests, nodes)
    offset: Array  # (tests, nodes)

    def evaluate(self, y: Array) -> DensityValues:
        s, k = self.s[:, None], self.k
        log_g = np.clip((self.offset - y[:, None]) * k, -600, 600)
        g = np.exp(log_g)
        densities = self.weight * k * np.exp(s * log_g - g - special.gammaln(s))
        density = densities.sum(1)
        log_slope = np.vecdot(densities, k * (g - s)) / density
        # The incomplete gamma function is slow, so it is taken only where the weight matters.
        matters = self.weight > 1e-13
        cdfs = np.zeros(g.shape)
        cdfs[matters] = special.gammaincc(np.broadcast_to(s, g.shape)[matters], g[matters])
        return DensityValues(np.vecdot(self.weight, cdfs), density, log_slope)

    def log_moment(self, power: float) -> Array:
        """A scale has no posterior moments; `Problem.tails` says why."""
        return np.full(len(self.centre), np.nan)


# A flat prior has log(beta) = -inf, and a test with an improper posterior has s = 0.
@may_be_infinite()
def shape_and_scale(
    model_spec: ModelSpec, prior: CausePrior, samples: SampleBatch
) -> tuple[BatchMarginal, BatchMarginal]:
    """The posteriors of one Weibull cause's two parameters, in each of these plain tests."""
    posterior = _ShapePosterior(model_spec, prior, samples)
    b, log_density, log_r = posterior.grid()
    s, k = posterior.s, np.exp(b)
    weight = softmax(log_density)

    # The components of the log scale's mixture: where each lies, and how far from the next.
    offset = posterior.log_reference[:, None] + log_r / k
    centres = offset - np.log(s)[:, None] / k
    steps = np.gradient(centres, axis=1)

    # Neighbours must overlap, or the scale's density ripples. Each has an sd of 1 / (k sqrt(s)).
    widest_gap = (np.abs(steps) * k).max(1, where=weight > 1e-7, initial=0) * np.sqrt(s)
    covers_posterior = weight[:, [0, -1]].max(1) < 1e-11
    reliable = (widest_gap < 1.3) & covers_posterior & (s > 0)
    weight = np.where(reliable[:, None], weight, np.nan)

    mean_b = np.vecdot(weight, b)
    sd_b = np.sqrt(np.vecdot(weight, (b - mean_b[:, None]) ** 2))
    peak = (np.arange(len(b)), log_density.argmax(1))
    sd_given_shape = 1 / k[peak] / np.sqrt(s)
    sd_from_shape = steps[peak] * sd_b / (b[:, 1] - b[:, 0])
    sd_log_scale = np.hypot(sd_given_shape, sd_from_shape)
    return (
        _ShapeMarginal(weight, mean_b, sd_b, b),
        _ScaleMarginal(weight, centres[peak], sd_log_scale, s, k, offset),
    )


class _ShapePosterior:
    """log p(b) and log r(k) in each test. Grids are (tests, nodes)."""

    def __init__(self, model_spec: ModelSpec, prior: CausePrior, samples: SampleBatch) -> None:
        assert prior.gamma_shape is not None
        (self._shape_prior,) = prior.normals
        self._alpha = prior.gamma_shape
        self._n_failures = samples.totals.counts[0]
        self.s = self._alpha + self._n_failures
        self.log_reference = model_spec.log_reference_times(samples)[0]

        log_anchor = self.log_reference if prior.anchor is None else math.log(prior.anchor)
        self._x_anchor = log_anchor - self.log_reference
        self._log_beta = np.log(prior.gamma_rate) - np.broadcast_to(log_anchor, len(samples))

        log_latest = np.log(samples.last_time)
        self._x_latest = log_latest - self.log_reference
        # Measured from the latest x, so that no exp(k x) overflows.
        self._x_before_latest = np.minimum(samples.log_time - log_latest[:, None], 0)
        self._units = samples.weight
        sum_failed_log_time = np.vecdot(samples.failed, samples.log_time)
        self._sum_failed_x = sum_failed_log_time - self._n_failures * self.log_reference

    def grid(self) -> ShapeGrid:
        """Even steps in b. Three coarse grids close in on where its density is not negligible."""
        reach = 9 * self._shape_prior.sd + 2
        low = np.full(len(self.s), self._shape_prior.mean - reach)
        high = np.full(len(self.s), self._shape_prior.mean + reach)
        for _round in range(3):
            b, log_density, _ = self._evaluate(np.linspace(low, high, _SEARCH_NODES, axis=1))
            inside = log_density > log_density.max(1, keepdims=True) - 0.7 * NEGLIGIBLE
            step = (high - low) / (_SEARCH_NODES - 1)
            low = b.min(1, where=inside, initial=np.inf) - step
            high = b.max(1, where=inside, initial=-np.inf) + step
        return self._evaluate(np.linspace(low, high, NODES, axis=1))

    def _evaluate(self, b: Array) -> ShapeGrid:
        _, mean, sd = self._shape_prior
        k = np.exp(b)
        k_x_anchor = k * self._x_anchor[:, None]
        powers = np.exp(k[..., None] * self._x_before_latest[:, None])  # (tests, nodes, rows)
        log_exposure = np.log(np.vecdot(powers, self._units[:, None])) + k * self._x_latest[:, None]
        log_r = np.logaddexp(log_exposure, self._log_beta[:, None] + k_x_anchor)
        log_prior = self._alpha * k_x_anchor - ((b - mean) / sd) ** 2 / 2
        log_density = (
            log_prior
            + self._n_failures[:, None] * b
            + np.expm1(b) * self._sum_failed_x[:, None]
            - self.s[:, None] * log_r
        )
        return ShapeGrid(b, log_density, log_r)
