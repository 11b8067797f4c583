"""The exact Weibull posterior of a whole batch of tests at once, for studies.

It gives NaN where it cannot be sure of its answer. `exact.OneCause` then takes that test alone.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.bayes.priors import CausePrior
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import NEGLIGIBLE, Array, log_sum_exp, normalised
from lifetest.models.numerics.newton import solve_rising

NODES = 129


@dataclass(frozen=True)
class Batched(ABC):
    """The posterior of y = log X in each test: components with `weight`, as (tests, nodes)."""

    weight: Array
    centre: Array
    width: Array

    @abstractmethod
    def at(self, y: Array) -> tuple[Array, Array, Array]:
        """The distribution function, the density, and the slope of its log."""

    def mean(self) -> Array:
        return np.asarray(np.exp(self.log_moment(1)))

    def log_moment(self, power: float) -> Array:
        return np.nan * self.centre

    def log_laplace(self, p: float) -> Array:
        return np.nan * self.centre

    def quantile(self, chance: float) -> Array:
        return np.asarray(np.exp(self._log_quantile(chance)))

    def hpd(self, level: float) -> tuple[Array, Array]:
        """Newton's method on both ends: the mass between them, and equal densities of X."""
        lower, upper = (self._log_quantile(p, 3) for p in (0.2 * (1 - level), 0.2 + 0.8 * level))
        for _ in range(25):
            (below, low, rise), (within, high, fall) = self.at(lower), self.at(upper)
            mass, gap = within - below - level, np.log(low / high) - lower + upper
            done = (np.abs(mass) < 1e-9) & (np.abs(gap) < 1e-6) & (rise > 1)
            if done.mean() > 0.97:
                break
            down = ((1 - fall) * mass - high * gap) / (low * (1 - fall) + high * (rise - 1))
            lower = lower + np.clip(down, -self.width, self.width / 2)
            upper = upper + np.clip((low * down - mass) / high, -self.width / 2, self.width)
        return np.where(done, np.exp(lower), np.nan), np.where(done, np.exp(upper), np.nan)

    def _log_quantile(self, chance: float, rounds: int = 40) -> Array:
        def excess(z: Array) -> tuple[Array, Array]:
            below, density, _ = self.at(self.centre + self.width * z)
            score = special.ndtri(np.clip(below, 1e-15, 1 - 1e-15))
            return score - special.ndtri(chance), density * self.width * np.exp(
                score**2 / 2
            ) * math.sqrt(2 * math.pi)

        return np.asarray(
            self.centre
            + self.width * solve_rising(excess, special.ndtri(chance) + 0 * self.centre, rounds)
        )


@dataclass(frozen=True)
class _Shape(Batched):
    """A smooth density on an even grid is exactly a sum of sinc functions."""

    nodes: Array

    def at(self, y: Array) -> tuple[Array, Array, Array]:
        step = self.nodes[:, 1] - self.nodes[:, 0]
        u = np.pi * (y[:, None] - self.nodes) / step[:, None] + 1e-9
        # The sine only changes sign from node to node.
        signed, sin, cos = (
            self.weight / u * (-1.0) ** np.arange(NODES),
            np.sin(u[:, 0]),
            np.cos(u[:, 0]),
        )
        density = sin * signed.sum(1)
        slope = np.pi / step * (cos * signed.sum(1) - sin * (signed / u).sum(1)) / density
        return 0.5 + np.vecdot(self.weight, special.sici(u)[0]) / np.pi, density / step, slope

    def log_moment(self, power: float) -> Array:
        return log_sum_exp(np.log(self.weight) + power * self.nodes)


@dataclass(frozen=True)
class _Scale(Batched):
    """Given the shape k, y is offset - log(G) / k, where G is a gamma."""

    count: Array
    shape: Array
    offset: Array

    def at(self, y: Array) -> tuple[Array, Array, Array]:
        log_g = np.clip((self.offset - y[:, None]) * self.shape, -600, 600)
        g, count = np.exp(log_g), self.count[:, None]
        parts = self.weight * self.shape * np.exp(count * log_g - g - special.gammaln(count))
        density, below = parts.sum(1), np.zeros(g.shape)
        matters = self.weight > 1e-13
        below[matters] = special.gammaincc(np.broadcast_to(count, g.shape)[matters], g[matters])
        return (
            np.vecdot(self.weight, below),
            density,
            np.vecdot(parts, self.shape * (g - count)) / density,
        )


def applies(model_spec: ModelSpec, prior: CausePrior, samples: SampleBatch) -> bool:
    """Whether this is one Weibull cause with a gamma prior, in plain tests."""
    cause_model = model_spec.cause_models[0]
    return (
        cause_model.is_power_law
        and bool(cause_model.shapes)
        and prior.count is not None
        and samples.is_plain
        and not model_spec.stress_design
    )


def weibull(
    model_spec: ModelSpec, prior: CausePrior, samples: SampleBatch
) -> tuple[Batched, Batched]:
    """The posteriors of the shape and of the scale."""
    reference, failures = model_spec.log_reference_times(samples)[0], samples.totals.counts[0]
    last, alpha = np.log(samples.last_time), prior.count or 0.0
    x, count = np.minimum(samples.log_time - last[:, None], 0), alpha + failures
    log_sum = np.vecdot(samples.failed, samples.log_time) - failures * reference
    anchor = reference if prior.anchor is None else math.log(prior.anchor) + 0 * reference
    ((_, centre, spread),) = prior.normals

    def evaluate(b: Array) -> tuple[Array, Array]:
        shape = np.exp(b)
        log_rate = np.log(np.vecdot(np.exp(shape[..., None] * x[:, None]), samples.weight[:, None]))
        at_anchor = shape * (anchor - reference)[:, None]
        log_rate = np.logaddexp(
            log_rate + shape * (last - reference)[:, None],
            np.log(prior.time) - anchor[:, None] + at_anchor,
        )
        density = alpha * at_anchor - ((b - centre) / spread) ** 2 / 2 + failures[:, None] * b
        return density + np.expm1(b) * log_sum[:, None] - count[:, None] * log_rate, log_rate

    low, high = (np.full(len(x), centre + side * (9 * spread + 2)) for side in (-1, 1))
    for _ in range(3):
        b = np.linspace(low, high, 33, axis=1)
        density = evaluate(b)[0]
        inside, step = density > density.max(1, keepdims=True) - 0.7 * NEGLIGIBLE, (high - low) / 32
        low, high = (
            b.min(1, where=inside, initial=np.inf) - step,
            b.max(1, where=inside, initial=-np.inf) + step,
        )
    b = np.linspace(low, high, NODES, axis=1)
    density, log_rate = evaluate(b)
    weight, shape = normalised(density), np.exp(b)
    offset = reference[:, None] + log_rate / shape
    middles = offset - np.log(count)[:, None] / shape
    # Neighbouring components of the scale's mixture must overlap, or its density ripples.
    crowding = (np.abs(np.gradient(middles, axis=1)) * shape).max(
        1, where=weight > 1e-7, initial=0
    ) * np.sqrt(count)
    sure = (crowding < 1.3) & (weight[:, [0, -1]].max(1) < 1e-11) & (count > 0)
    weight = np.where(sure[:, None], weight, np.nan)
    mean, top = np.vecdot(weight, b), (np.arange(len(x)), density.argmax(1))
    sd = np.sqrt(np.vecdot(weight, (b - mean[:, None]) ** 2))
    width = np.hypot(
        1 / shape[top] / np.sqrt(count),
        np.gradient(middles, axis=1)[top] * sd / (b[:, 1] - b[:, 0]),
    )
    return _Shape(weight, mean, sd, b), _Scale(weight, middles[top], width, count, shape, offset)
