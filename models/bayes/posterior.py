"""The posterior without MCMC. This is the one place that chooses the route to it.

A problem is first split by cause, as far as the likelihood allows. Each part then takes the first
of these routes that applies. All but the last need gamma priors, exact times and no stress.

    The part                                  Route                        Code
    one constant rate                         the paper's gamma            `exact.rates`
    one Weibull cause, with no late entry     quadrature over the shape    `exact.weibull`
    constant rates with masked failures       a mixture of gammas          `exact.rates`
    anything                                  importance sampling          `importance.sampling`

The first two can also take a whole batch of tests at once: see `solve_batch`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.exact import batched
from lifetest.models.bayes.exact.marginals import Marginal
from lifetest.models.bayes.exact.rates import MaskedRates, OneRate
from lifetest.models.bayes.exact.weibull import WeibullPosterior
from lifetest.models.bayes.importance.sampling import POINTS, ImportanceSample
from lifetest.models.bayes.importance.weighted import WeightedMarginal
from lifetest.models.bayes.losses import Loss
from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.tails import NO_MOMENTS, Tails
from lifetest.models.data.samples import SampleBatch
from lifetest.models.exponential import GammaPosterior
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, Uniforms

# The posterior of one independent part. Each has `marginals`, and can `draw` its coordinates.
type Part = OneRate | WeibullPosterior | MaskedRates | ImportanceSample


@dataclass(frozen=True)
class Solution:
    """A problem's posterior, as independent parts: one for each cause, or one for all."""

    problem: Problem
    parts: list[Part]

    @property
    def source(self) -> str:
        """How its results are labelled."""
        if any(isinstance(part, ImportanceSample) for part in self.parts):
            return "numerical"
        return "exact"

    @property
    def doubt(self) -> str | None:
        """Why it cannot be trusted, if it cannot."""
        for part in self.parts:
            if isinstance(part, ImportanceSample) and part.doubt:
                return part.doubt
        return None

    @cached_property
    def marginals(self) -> Sequence[Marginal | WeightedMarginal]:
        """The posterior of each of `ModelSpec.parameters`."""
        return [marginal for part in self.parts for marginal in part.marginals]

    def draw(self, uniforms: Uniforms) -> ParameterBatch:
        """Joint draws, by inverting one stream of uniforms after another."""
        return self.problem.parameter_batch(np.hstack([part.draw(uniforms) for part in self.parts]))


def solve(problem: Problem, n_points: int = POINTS, *, general: bool = False) -> Solution | None:
    """The posterior of a problem that is known to have a proper one; None if it takes too long.

    Args:
        n_points: In each scrambling, if a part needs importance sampling.
        general: Use that for every part, so that a test can hold the closed forms to it.
    """
    parts = []
    for subproblem in independent_problems(problem):
        part = part_for(subproblem, n_points, general=general)
        if part is None:
            return None
        parts.append(part)
    return Solution(problem, parts)


def independent_problems(problem: Problem) -> list[Problem]:
    """The problem split by cause, unless masked failures or intervals tie the causes together."""
    model_spec, test = problem.model_spec, problem.test
    n_causes = len(model_spec)
    has_intervals = test.lower is not None
    has_masked_failures = test.totals.counts[n_causes:].any()
    if n_causes > 1 and (has_intervals or has_masked_failures):
        return [problem]
    return [problem.only(j) for j in range(n_causes) if model_spec.single_causes[j].n_parameters]


def part_for(problem: Problem, n_points: int = POINTS, *, general: bool = False) -> Part | None:
    """The posterior of one of the `independent_problems`. The rest is as for `solve`."""
    exact = None if general else _exact_part(problem)
    return exact or ImportanceSample.of(problem, n_points)


def _exact_part(problem: Problem) -> Part | None:
    model_spec, priors, test = problem.model_spec, problem.priors, problem.test
    if len(model_spec) > 1:
        if _are_rates_with_gamma_priors(model_spec, priors, test):
            return MaskedRates.of(problem)
        return None
    if is_conjugate(model_spec, priors, test):
        return OneRate(problem)
    if _is_plain_weibull(model_spec, priors[0], test):
        return WeibullPosterior(problem)
    return None


def trusted_part_for(problem: Problem, n_points: int) -> Part | None:
    """`part_for` a simulated test, which nobody has checked: None also if the posterior is
    improper, or cannot be trusted."""
    lacks_failures = not (problem.certain_counts > 0).all()
    has_gamma_prior = np.isfinite(problem.alpha).any()
    lacks_time_on_test = has_gamma_prior and problem.test.totals.exposure[0] == 0
    if lacks_failures or lacks_time_on_test:
        return None
    part = part_for(problem, n_points)
    if isinstance(part, ImportanceSample) and part.doubt:
        return None
    return part


def is_conjugate(model_spec: ModelSpec, priors: Sequence[CausePrior], samples: SampleBatch) -> bool:
    """Whether each rate's posterior is a plain gamma, as in the paper."""
    return _are_rates_with_gamma_priors(model_spec, priors, samples) and not samples.masked


def has_exact_route(
    model_spec: ModelSpec, priors: Sequence[CausePrior], samples: SampleBatch
) -> bool:
    """Whether tests of this kind take one of the routes before importance sampling."""
    if _are_rates_with_gamma_priors(model_spec, priors, samples):
        return True
    causes = zip(model_spec.single_causes, priors, strict=True)
    return samples.is_separable and all(
        is_conjugate(cause_spec, [prior], samples) or _is_plain_weibull(cause_spec, prior, samples)
        for cause_spec, prior in causes
    )


class BatchPosterior(NamedTuple):
    """The posterior of one parameter in every test of a batch."""

    distribution: Distribution[Array]
    tails: Tails
    # Whether a summary of NaN means that the test must be solved alone. If not, it means that the
    # posterior is improper.
    may_leave_tests: bool


def solve_batch(
    model_spec: ModelSpec,
    priors: Sequence[CausePrior],
    samples: SampleBatch,
    cause: int,
    losses: Iterable[Loss],
) -> list[BatchPosterior] | None:
    """The posterior of each parameter of one cause in all tests at once; None if no route does so.

    Args:
        losses: Those that will be asked for. The Weibull's route cannot give LINEX.
    """
    if not samples.is_separable:
        return None
    model_spec, prior, samples = model_spec.single_causes[cause], priors[cause], samples.only(cause)
    if is_conjugate(model_spec, [prior], samples):
        assert prior.gamma_shape is not None
        failures, time_on_test = samples.totals.counts[0], samples.totals.exposure
        rate = GammaPosterior.from_prior(
            prior.gamma_shape, prior.gamma_rate, failures, time_on_test
        )
        return [BatchPosterior(rate, Tails.of_gamma(rate), may_leave_tests=False)]
    has_free_shape = bool(model_spec.cause_models[0].shapes)
    needs_linex = any(loss.kind == "linex" for loss in losses)
    if _is_plain_weibull(model_spec, prior, samples) and has_free_shape and not needs_linex:
        shape, scale = batched.shape_and_scale(model_spec, prior, samples)
        return [
            BatchPosterior(shape, Tails(), may_leave_tests=True),
            BatchPosterior(scale, NO_MOMENTS, may_leave_tests=True),
        ]
    return None


def _are_rates_with_gamma_priors(
    model_spec: ModelSpec, priors: Sequence[CausePrior], samples: SampleBatch
) -> bool:
    has_gamma_priors = all(prior.gamma_shape is not None for prior in priors)
    return has_gamma_priors and model_spec.needs_only_totals(samples)


def _is_plain_weibull(model_spec: ModelSpec, prior: CausePrior, samples: SampleBatch) -> bool:
    """For a single cause, whether the formulas of `exact.weibull` hold. Its shape may be fixed."""
    return (
        model_spec.cause_models[0].is_power_law
        and prior.gamma_shape is not None
        and samples.is_plain
        and model_spec.stress_design is None
    )
