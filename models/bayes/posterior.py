"""The posterior without MCMC: the one place that picks a closed form, or else the general
method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.bayes.exact import closed_forms
from lifetest.models.bayes.exact.marginals import Marginal
from lifetest.models.bayes.importance.sampling import POINTS, Numerical, Weighted
from lifetest.models.bayes.problem import Problem
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Uniforms

Part = closed_forms.OneCause | closed_forms.SharedOut | Numerical


@dataclass(frozen=True)
class Solution:
    """Independent parts, one after another: a part for each cause, or one for all."""

    problem: Problem
    parts: list[Part]

    @property
    def source(self) -> str:
        """What its results are labelled."""
        return "numerical" if any(isinstance(part, Numerical) for part in self.parts) else "exact"

    @property
    def doubt(self) -> str | None:
        """Why it cannot be trusted, if it cannot."""
        doubts = (part.doubt for part in self.parts if isinstance(part, Numerical))
        return next(filter(None, doubts), None)

    @cached_property
    def marginals(self) -> Sequence[Marginal | Weighted]:
        """The posterior of each of `ModelSpec.parameters`."""
        return [marginal for part in self.parts for marginal in part.marginals]

    def draw(self, uniforms: Uniforms) -> ParameterBatch:
        """Joint draws, by inverting one stream of uniforms after another."""
        return self.problem.parameter_batch(np.hstack([part.draw(uniforms) for part in self.parts]))


def solve(problem: Problem, points: int = POINTS, *, general: bool = False) -> Solution | None:
    """The posterior of a proper problem; None if it would take too long. With `general`, no
    closed form is used."""
    parts = [part_for(each, points, general=general) for each in independent(problem)]
    found = [part for part in parts if part is not None]
    return Solution(problem, found) if len(found) == len(parts) else None


def independent(problem: Problem) -> list[Problem]:
    """The problem split by cause, if nothing ties the causes together."""
    test, causes = problem.test, len(problem.model_spec)
    if causes > 1 and (test.lower is not None or test.totals.counts[causes:].any()):
        return [problem]
    return [
        problem.only(j) for j in range(causes) if problem.model_spec.single_causes[j].n_parameters
    ]


def part_for(problem: Problem, points: int = POINTS, *, general: bool = False) -> Part | None:
    """The posterior of one of those."""
    if not general and closed_forms.has_gamma(problem):
        return closed_forms.OneCause(problem)
    if (
        not general
        and len(problem.model_spec) > 1
        and (shared := closed_forms.SharedOut.of(problem))
    ):
        return shared
    return Numerical(problem, points) if Numerical.affordable(problem) else None
