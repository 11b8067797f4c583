"""The posterior of constant rates under gamma priors, as parts of a `Solution`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.bayes.exact.allocation import Allocations, allocate
from lifetest.models.bayes.exact.marginals import Marginal, PlainGamma
from lifetest.models.bayes.gamma_quantiles import log_gamma_quantile
from lifetest.models.bayes.problem import Problem
from lifetest.models.exponential import GammaPosterior
from lifetest.models.numerics.arrays import Array, Uniforms


def from_known_failures(problem: Problem) -> GammaPosterior:
    """Gamma(a + D_j, b + A) for each cause, as (causes,). Masked failures are not counted."""
    totals = problem.test.totals
    prior_rate = np.array([prior.gamma_rate for prior in problem.priors])
    failures = totals.counts[: len(problem.model_spec), 0]
    return GammaPosterior.from_prior(problem.alpha, prior_rate, failures, totals.exposure)


@dataclass(frozen=True)
class OneRate:
    """The paper's case: one cause, whose rate has the posterior Gamma(s, r)."""

    problem: Problem

    @cached_property
    def _gamma(self) -> PlainGamma:
        posterior = from_known_failures(self.problem)
        return PlainGamma.of(posterior.shape[0], posterior.rate[0])

    @property
    def marginals(self) -> list[Marginal]:
        """The posterior of the rate."""
        return [self._gamma]

    def draw(self, uniforms: Uniforms) -> Array:
        """The intercept, log(rate * reference time), as (draws, 1)."""
        s, r = self._gamma.posterior.shape, self._gamma.posterior.rate
        log_rate = log_gamma_quantile(s, next(uniforms)) - math.log(r)
        return np.asarray(log_rate[:, None] + self.problem.log_reference)


@dataclass(frozen=True)
class MaskedRates:
    """Several causes, which masked failures tie together."""

    problem: Problem
    allocations: Allocations

    @classmethod
    def of(cls, problem: Problem) -> "MaskedRates | None":
        """None if there are too many ways to share the masked failures out."""
        n_causes, totals = len(problem.model_spec), problem.test.totals
        known = from_known_failures(problem)
        masked_sets, masked_failures = totals.cause_sets[n_causes:], totals.counts[n_causes:, 0]
        allocations = allocate(known.shape, known.rate, masked_sets, masked_failures)
        return None if allocations is None else cls(problem, allocations)

    @cached_property
    def marginals(self) -> list[Marginal]:
        """The posterior of each rate."""
        return [self.allocations.marginal(j) for j in range(len(self.problem.model_spec))]

    def draw(self, uniforms: Uniforms) -> Array:
        """The intercepts, log(rate * reference time), as (draws, causes)."""
        return np.asarray(self.allocations.log_rates(uniforms).T + self.problem.log_reference)
