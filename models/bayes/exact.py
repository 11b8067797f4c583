"""The posterior without MCMC. It shares no code with the PyMC model but the families' hazards.

Given its shape, a cause's level has a gamma posterior. So a cause with no shape is in closed form,
and one with a shape needs a one-dimensional quadrature.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from lifetest.models.bayes.allocation import Listed, Unknown, allocate
from lifetest.models.bayes.gamma import log_quantile
from lifetest.models.bayes.marginals import Curve, GammaMixture, Marginal
from lifetest.models.bayes.problem import Beliefs, Problem
from lifetest.models.families.base import all_constant
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import (
    Array,
    Uniforms,
    blocks,
    log_sum_exp,
    normalised,
    support,
)


class OneCause:
    """The posterior of a cause that no masked failure ties to the others."""

    def __init__(self, problem: Problem, cause: int) -> None:
        self.problem, self.cause = problem, cause
        self.family, self.prior = problem.families[cause], problem.priors[cause]
        self.count = problem.certain_counts[cause]
        test = problem.short if all_constant(problem.families) else problem.test
        x, failed = test.log_time[0] - problem.reference[cause], test.failed_of(cause)[0]
        self._x, self._weight = x[test.weight[0] > 0], test.weight[0, test.weight[0] > 0]
        self._x_failed, self._failed = x[failed > 0], failed[failed > 0]

    @cached_property
    def grid(self) -> tuple[Array, Array, Array]:
        """Log shapes, their log posterior density, and the log rate of the level's gamma."""
        if not self.family.shaped:
            return np.zeros(1), np.zeros(1), self._evaluate(np.zeros(1))[1]
        # Data can pull the shape any distance from a narrow prior.
        reach = 12 * self.prior.spread + 12
        ends = support(self._log_density, self.prior.centre - reach, self.prior.centre + reach)
        b = np.linspace(*ends, 129)
        density, log_rate = self._evaluate(b)
        # Neighbouring components of the size's mixture must overlap, or its density ripples.
        offset, slope = self.family.size_line(b, 0.0)
        gaps = np.abs(np.gradient(offset + slope * (math.log(self.count) - log_rate)) / slope)
        crowding = gaps[density > density.max() - 12].max() * math.sqrt(self.count)
        if crowding > 1:
            b = np.linspace(*ends, min(int(129 * crowding), 4097))
            density, log_rate = self._evaluate(b)
        return b, density, log_rate

    @cached_property
    def marginals(self) -> list[Marginal]:
        """The posterior of each of the family's parameters."""
        b, density, log_rate = self.grid
        reference = self.problem.reference[self.cause]
        weight = normalised(density)
        kept = weight > 1e-300
        offset, slope = self.family.size_line(b[kept], reference)
        size = GammaMixture(
            weight[kept], self.count + 0 * offset, offset - slope * log_rate[kept], slope
        )
        if not self.family.shaped:
            return [size]
        shift = self.family.natural(0.0, 0.0, reference)[0]
        return [Curve(lambda y: self._log_density(y - shift), b + shift, density), size]

    def draw(self, uniforms: Uniforms) -> tuple[Array, Array]:
        """Levels and log shapes."""
        b, density, log_rate = self.grid
        log_gamma = log_quantile(self.count, next(uniforms))
        if not self.family.shaped:
            return log_gamma - log_rate, 0 * log_gamma
        from scipy.interpolate import CubicSpline

        drawn = Curve(self._log_density, b, density).log_quantiles(next(uniforms))
        return log_gamma - CubicSpline(b, log_rate)(drawn), drawn

    def _log_density(self, b: Array) -> Array:
        return np.where(np.abs(b) < 300, self._evaluate(np.clip(b, -300, 300))[0], -np.inf)

    def _evaluate(self, b: Array) -> tuple[Array, Array]:
        problem, j = self.problem, self.cause
        hazards, log_rate = np.empty((2, len(b)))
        at_anchor = self.family.log_cumulative(problem.anchor[j], b)
        with np.errstate(all="ignore"):
            for block in blocks(len(b), len(self._x), 2**17):
                log_g = self.family.log_cumulative(self._x, b[block, None])
                log_rate[block] = (
                    np.log(np.exp(log_g - log_g[:, -1:]) @ self._weight) + log_g[:, -1]
                )
                hazards[block] = (
                    self.family.log_hazard(self._x_failed, b[block, None]) @ self._failed
                )
            log_rate = log_sum_exp(np.array([log_rate, np.log(problem.beta[j]) + at_anchor]), 0)
            prior = (
                problem.alpha[j] * at_anchor
                - ((b - self.prior.centre) / self.prior.spread) ** 2 / 2
            )
            return np.nan_to_num(
                prior + hazards - self.count * log_rate, nan=-np.inf, neginf=-np.inf
            ), log_rate


@dataclass(frozen=True)
class Exact:
    """The exact posterior of a whole problem."""

    problem: Problem
    parts: list[OneCause] | Unknown | Listed

    @cached_property
    def marginals(self) -> list[Marginal]:
        """The posterior of each parameter, in the order of `parameters_of`."""
        if isinstance(self.parts, list):
            return [marginal for part in self.parts for marginal in part.marginals]
        return [self.parts.marginal(j) for j in range(len(self.problem.families))]

    def draw(self, uniforms: Uniforms) -> Lifetimes:
        """Joint draws, by inverting one stream of uniforms after another."""
        if isinstance(self.parts, list):
            level, log_shape = np.array([part.draw(uniforms) for part in self.parts]).transpose(
                1, 0, 2
            )
            return self.problem.lifetimes(level, log_shape)
        level = self.parts.log_rates(uniforms) + self.problem.reference[:, None]
        return self.problem.lifetimes(level, np.zeros(1))


def solve(problem: Problem) -> Exact | None:
    """The exact posterior of a proper problem; None where only MCMC can find it."""
    causes, totals = len(problem.families), problem.test.totals
    if not totals.counts[causes:].any():
        return Exact(problem, [OneCause(problem, j) for j in range(causes)])
    if not all_constant(problem.families):
        return None
    rate = np.array([prior.time for prior in problem.priors]) + totals.exposure[0]
    mixture = allocate(
        problem.certain_counts, rate, totals.sets[causes:], totals.counts[causes:, 0]
    )
    return None if mixture is None else Exact(problem, mixture)


def draw_prior(problem: Beliefs, uniforms: Uniforms) -> Lifetimes:
    """Draws from priors that are all proper."""
    levels, shapes = [], []
    for j, (family, prior) in enumerate(zip(problem.families, problem.priors, strict=True)):
        at_anchor = log_quantile(prior.count, next(uniforms)) - math.log(problem.beta[j])
        b = prior.centre + prior.spread * ndtri(next(uniforms)) if family.shaped else 0 * at_anchor
        levels.append(at_anchor - family.log_cumulative(problem.anchor[j], b))
        shapes.append(b)
    return problem.lifetimes(np.array(levels), np.array(shapes))
