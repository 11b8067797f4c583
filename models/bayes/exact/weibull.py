"""The exact posterior of one Weibull cause under a gamma prior, by quadrature over its shape.

Let k be the shape, b = log k, and G = H(reference time), so that H(t) = G (t / reference)^k. Write
x_i = log(t_i / reference) for each unit, x_a for the same of the anchor, and D for the failures.

    likelihood    k^D G^D exp((k - 1) sum_failed x_i) exp(-G sum_units exp(k x_i))
    prior         G exp(k x_a) ~ Gamma(alpha, beta),  b ~ Normal(mean, sd)

Given k, the posterior of G is therefore Gamma(s, r(k)), with

    s = alpha + D,    r(k) = sum_units exp(k x_i) + beta exp(k x_a)

and integrating G out leaves the posterior of b, up to a constant:

    log p(b) = alpha k x_a - ((b - mean) / sd)^2 / 2 + D b + (k - 1) sum_failed x_i - s log r(k)

The scale is reference * G^(-1 / k), so its posterior is a mixture over the grid of k. With a fixed
shape, the grid is that one value.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifetest.models.bayes.exact.marginals import GammaMixture, Marginal, TabulatedDensity
from lifetest.models.bayes.gamma_quantiles import log_gamma_quantile
from lifetest.models.bayes.problem import Problem
from lifetest.models.numerics.arrays import (
    Array,
    Uniforms,
    blocks,
    log_sum_exp,
    softmax,
    support,
)
from lifetest.models.numerics.extremes import may_be_infinite

_USUAL_NODES = 129
_MOST_NODES = 4097
_LARGEST_LOG_SHAPE = 300  # beyond this, products of k would overflow


class ShapeGrid(NamedTuple):
    """The posterior at some values of the shape. Arrays are (nodes,)."""

    b: Array
    log_density: Array  # log p(b)
    log_r: Array


class WeibullPosterior:
    """For a problem with one cause, exact times, no late entry and no stress."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cause_model = problem.model_spec.cause_models[0]
        self._log_reference = problem.log_reference[0]
        self._s = problem.certain_counts[0]

        test = problem.test
        x = test.log_time[0] - self._log_reference
        failed, units = test.failed[0], test.weight[0]
        self._x = x[units > 0]  # in rising order
        self._units = units[units > 0]  # at each x
        self._n_failures = failed.sum()
        self._sum_failed_x = failed @ x

    @cached_property
    def marginals(self) -> list[Marginal]:
        """The posteriors of the shape, unless that is fixed, and of the scale."""
        if not self._cause_model.shapes:
            return [self._scale_marginal()]
        return [self._shape_marginal, self._scale_marginal()]

    def draw(self, uniforms: Uniforms) -> Array:
        """The intercept log G and any free b, as (draws, coordinates)."""
        grid = self._grid
        log_unit_gamma = log_gamma_quantile(self._s, next(uniforms))
        if not self._cause_model.shapes:
            return np.asarray(log_unit_gamma - grid.log_r)[:, None]
        from scipy.interpolate import CubicSpline

        b = self._shape_marginal.log_quantiles(next(uniforms))
        log_r = CubicSpline(grid.b, grid.log_r)(b)
        return np.array([log_unit_gamma - log_r, b]).T

    @cached_property
    def _shape_marginal(self) -> TabulatedDensity:
        return TabulatedDensity(self._log_density, self._grid.b, self._grid.log_density)

    def _scale_marginal(self) -> GammaMixture:
        """log scale = offset + slope * log G, and G is a unit-rate gamma over r(k)."""
        grid = self._grid
        weight = softmax(grid.log_density)
        kept = weight > 1e-300
        shapes = [grid.b[kept]] if self._cause_model.shapes else []
        offset, slope = self._cause_model.scale_line(shapes, self._log_reference)
        ones = np.ones(kept.sum())
        return GammaMixture(
            weight=weight[kept],
            shape=self._s * ones,
            offset=offset - slope * grid.log_r[kept],
            slope=slope * ones,
        )

    @cached_property
    def _grid(self) -> ShapeGrid:
        """Even steps in b over all of its posterior."""
        if not self._cause_model.shapes:
            fixed_b = np.log([dict(self._cause_model.fixed).get("shape", 1.0)])
            return self._evaluate(fixed_b)._replace(log_density=np.zeros(1))
        # Data can pull the shape any distance from a narrow prior.
        mean, sd = self._problem.normals.mean[1], self._problem.normals.sd[1]
        low, high = support(self._log_density, mean - 12 * sd - 12, mean + 12 * sd + 12)
        grid = self._evaluate(np.linspace(low, high, _USUAL_NODES))
        # Neighbouring components of the scale's mixture must overlap, or its density ripples.
        gap = self._widest_gap(grid)
        if gap <= 1:
            return grid
        n_nodes = min(int(_USUAL_NODES * gap), _MOST_NODES)
        return self._evaluate(np.linspace(low, high, n_nodes))

    def _widest_gap(self, grid: ShapeGrid) -> float:
        """The largest step between neighbouring components of the log scale's mixture, in their
        own sds. Each lies at about log(r / s) / k, with an sd of 1 / (k sqrt(s))."""
        log_s_over_r = math.log(self._s) - grid.log_r
        steps = np.abs(np.gradient(np.exp(-grid.b) * log_s_over_r) * np.exp(grid.b))
        matters = grid.log_density > grid.log_density.max() - 12
        return float(steps[matters].max() * math.sqrt(self._s))

    def _log_density(self, b: Array) -> Array:
        """log p(b), for any b at all."""
        grid = self._evaluate(np.clip(b, -_LARGEST_LOG_SHAPE, _LARGEST_LOG_SHAPE))
        return np.where(np.abs(b) < _LARGEST_LOG_SHAPE, grid.log_density, -np.inf)

    def _evaluate(self, b: Array) -> ShapeGrid:
        """The formulas for r(k) and log p(b) at the top of this file."""
        problem = self._problem
        alpha, beta = problem.alpha[0], problem.beta[0]
        mean, sd = problem.normals.mean[-1], problem.normals.sd[-1]
        k = np.exp(b)
        k_x_anchor = k * (problem.log_anchor[0] - self._log_reference)
        # A flat prior has log(beta) = -inf, and an extreme k may give inf - inf.
        with may_be_infinite():
            log_r = log_sum_exp(np.array([self._log_exposure(k), np.log(beta) + k_x_anchor]), 0)
            log_prior = alpha * k_x_anchor - ((b - mean) / sd) ** 2 / 2
            log_density = (
                log_prior
                + self._n_failures * b
                + np.expm1(b) * self._sum_failed_x
                - self._s * log_r
            )
        return ShapeGrid(b, np.nan_to_num(log_density, nan=-np.inf, neginf=-np.inf), log_r)

    def _log_exposure(self, k: Array) -> Array:
        """log sum_units exp(k x_i). The latest x is taken out first, so no term overflows."""
        latest = self._x[-1]
        log_sum = np.empty(len(k))
        for block in blocks(len(k), len(self._x), 2**17):
            log_sum[block] = np.log(np.exp(k[block, None] * (self._x - latest)) @ self._units)
        return np.asarray(log_sum + k * latest)
