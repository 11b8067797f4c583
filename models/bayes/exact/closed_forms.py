"""Posteriors in closed form, or nearly. `posterior` picks these; tests hold them to the numerical.

Given its shape, a Weibull cause's level has a gamma posterior. So a cause with no free shape is in
closed form, and one with a shape needs a one-dimensional quadrature.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.bayes.exact.allocation import Listed, Unknown, allocate
from lifetest.models.bayes.exact.marginals import Curve, GammaMixture, Marginal
from lifetest.models.bayes.gamma import log_quantile
from lifetest.models.bayes.problem import Problem
from lifetest.models.numerics.arrays import (
    Array,
    Uniforms,
    blocks,
    log_sum_exp,
    normalised,
    support,
)


def has_gamma(problem: Problem) -> bool:
    """Whether `OneCause` applies."""
    model_spec, test = problem.model_spec, problem.test
    watched = test.is_plain or model_spec.needs_only_totals(test)
    return (
        problem.kinds == ("gamma",)
        and model_spec.cause_models[0].is_power_law
        and not model_spec.stress_design
        and watched
    )


class OneCause:
    """The posterior of one exponential or Weibull cause under a gamma prior."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cause_model = problem, problem.model_spec.cause_models[0]
        self.count, self.reference = problem.certain_counts[0], problem.log_reference[0]
        test = problem.condensed_test if problem.model_spec.has_constant_rates else problem.test
        x, failed = test.log_time[0] - self.reference, test.failed[0]
        self._x, self._weight = x[test.weight[0] > 0], test.weight[0, test.weight[0] > 0]
        self._failures, self._log_sum = failed.sum(), failed @ x

    @cached_property
    def grid(self) -> tuple[Array, Array, Array]:
        """Log shapes, their log posterior density, and the log rate of the level's gamma."""
        if not self.cause_model.shapes:
            held = np.log([dict(self.cause_model.fixed).get("shape", 1.0)])
            return held, np.zeros(1), self._evaluate(held)[1]
        # Data can pull the shape any distance from a narrow prior.
        centre, spread = self.problem.normals[:, 1]
        ends = support(self._log_density, centre - 12 * spread - 12, centre + 12 * spread + 12)
        b = np.linspace(*ends, 129)
        density, log_rate = self._evaluate(b)
        # Neighbouring components of the size's mixture must overlap, or its density ripples.
        gaps = np.abs(np.gradient(np.exp(-b) * (math.log(self.count) - log_rate)) * np.exp(b))
        crowding = gaps[density > density.max() - 12].max() * math.sqrt(self.count)
        if crowding > 1:
            b = np.linspace(*ends, min(int(129 * crowding), 4097))
            density, log_rate = self._evaluate(b)
        return b, density, log_rate

    @cached_property
    def marginals(self) -> list[Marginal]:
        """The posterior of each free parameter."""
        b, density, log_rate = self.grid
        weight = normalised(density)
        kept = weight > 1e-300
        line = self.cause_model.size_line([b[kept]] * len(self.cause_model.shapes), self.reference)
        offset, slope = (each + np.zeros(kept.sum()) for each in line)
        size = GammaMixture(
            weight[kept], self.count + 0 * offset, offset - slope * log_rate[kept], slope
        )
        return [Curve(self._log_density, b, density), size] if self.cause_model.shapes else [size]

    def draw(self, uniforms: Uniforms) -> Array:
        """Working values."""
        b, density, log_rate = self.grid
        log_gamma = log_quantile(self.count, next(uniforms))
        if not self.cause_model.shapes:
            return np.asarray(log_gamma - log_rate)[:, None]
        from scipy.interpolate import CubicSpline

        drawn = Curve(self._log_density, b, density).log_quantiles(next(uniforms))
        return np.array([log_gamma - CubicSpline(b, log_rate)(drawn), drawn]).T

    def _log_density(self, b: Array) -> Array:
        return np.where(np.abs(b) < 300, self._evaluate(np.clip(b, -300, 300))[0], -np.inf)

    def _evaluate(self, b: Array) -> tuple[Array, Array]:
        problem, shape, log_rate = self.problem, np.exp(b), np.empty(len(b))
        at_anchor, last = shape * (problem.anchor[0] - self.reference), self._x[-1]
        with np.errstate(all="ignore"):
            for block in blocks(len(b), len(self._x), 2**17):
                log_rate[block] = np.log(
                    np.exp(shape[block, None] * (self._x - last)) @ self._weight
                )
            log_rate += shape * last
            log_rate = log_sum_exp(np.array([log_rate, np.log(problem.beta[0]) + at_anchor]), 0)
            centre, spread = problem.normals[:, -1]
            prior = problem.alpha[0] * at_anchor - ((b - centre) / spread) ** 2 / 2
            density = (
                prior + self._failures * b + np.expm1(b) * self._log_sum - self.count * log_rate
            )
        return np.nan_to_num(density, nan=-np.inf, neginf=-np.inf), log_rate


@dataclass(frozen=True)
class SharedOut:
    """The posterior of constant rates with masked failures."""

    problem: Problem
    mixture: Unknown | Listed

    @classmethod
    def of(cls, problem: Problem) -> "SharedOut | None":
        """None unless all rates are constant with gamma priors, and the mixture is small."""
        causes, totals = len(problem.model_spec), problem.test.totals
        if not problem.model_spec.needs_only_totals(problem.test) or set(problem.kinds) != {
            "gamma"
        }:
            return None
        rate = np.array([prior.time for prior in problem.priors]) + totals.exposure[0]
        mixture = allocate(
            problem.certain_counts, rate, totals.cause_sets[causes:], totals.counts[causes:, 0]
        )
        return None if mixture is None else cls(problem, mixture)

    @cached_property
    def marginals(self) -> list[Marginal]:
        """The posterior of each rate."""
        return [self.mixture.marginal(j) for j in range(len(self.problem.model_spec))]

    def draw(self, uniforms: Uniforms) -> Array:
        """Working values."""
        return np.asarray(self.mixture.log_rates(uniforms).T + self.problem.log_reference)
