"""Posterior estimates and intervals of a batch of simulated tests, under one prior."""

from collections.abc import Sequence

import numpy as np

from lifetest.models.bayes import posterior
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import MEDIAN
from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.sampler import nuts
from lifetest.models.bayes.summary import summarise
from lifetest.models.bayes.tails import NO_MOMENTS, Tails
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, even_uniforms
from lifetest.study.spec import Setting, StudyOptions

POINTS = 128  # in each scrambling of a numerical posterior
DERIVED_POINTS = 1024  # draws behind the summaries of a derived quantity
MCMC_DRAWS = 1000  # a chain; their noise adds little to that between replicates


class ReplicatePosteriors:
    """A row for each parameter, and then for any derived quantity. NaN marks what does not exist.

    Attributes:
        n_rows: Derived quantities have rows only if the study asks for "eti".
        points: The estimates, as (rows, losses, tests).
        ends: For "hpd" and "eti", if the study asks for them, the intervals as (rows, 2, tests).
        divergent: For each test that was sampled by MCMC, whether its chains diverged.
    """

    def __init__(
        self,
        setting: Setting,
        options: StudyOptions,
        priors: tuple[CausePrior, ...],
        samples: SampleBatch,
        rng: np.random.Generator,
    ) -> None:
        self._model_spec, self._options = setting.model_spec, options
        self._priors, self._samples = priors, samples
        self._derived = setting.derived if "eti" in options.methods else []
        n_tests = len(samples)
        n_derived_rows = sum(len(quantity.causes) for quantity in self._derived)
        self._first_derived_row = len(setting.parameter_labels)
        self.n_rows = self._first_derived_row + n_derived_rows
        self.points = np.full((self.n_rows, len(options.losses), n_tests), np.nan)
        self.ends = {
            method: np.full((self.n_rows, 2, n_tests), np.nan)
            for method in ("hpd", "eti")
            if method in options.methods
        }
        self.divergent: list[bool] = []

        if options.mcmc:
            for test in range(n_tests):
                self._add_by_mcmc(test, rng)
            return
        unsolved = np.array([self._add_whole_batch(j) for j in range(len(priors))])
        for test, unsolved_causes in enumerate(unsolved.T):
            # Derived quantities need joint draws, which only a test's own solution gives.
            if self._derived or unsolved_causes.any():
                self._add_one_test(test, unsolved_causes)

    def _add_whole_batch(self, cause: int) -> Array:
        """Solve one cause in all tests at once, if possible. Returns flags of the tests left."""
        parameters = posterior.solve_batch(
            self._model_spec, self._priors, self._samples, cause, self._options.losses
        )
        if parameters is None:
            return np.ones(len(self._samples), bool)
        unsolved = np.zeros(len(self._samples), bool)
        for row, parameter in enumerate(parameters, self._first_row(cause)):
            self._add_row(row, slice(None), parameter.distribution, parameter.tails)
            if parameter.may_leave_tests:
                unsolved |= self._lacks_median_or_interval(row)
        return unsolved

    def _lacks_median_or_interval(self, row: int) -> Array:
        medians = self.points[row, self._options.losses.index(MEDIAN)]
        lower_ends = [ends[row, 0] for ends in self.ends.values()]
        return np.asarray(np.isnan([medians, *lower_ends]).any(0))

    def _add_one_test(self, test: int, unsolved_causes: Array) -> None:
        """Solve it part by part, so that one cause's improper posterior leaves the others'."""
        problem = self._problem(test)
        subproblems = posterior.independent_problems(problem)
        if len(subproblems) == 1:  # it holds all the causes
            unsolved_causes = unsolved_causes.any(keepdims=True)
        parts = []
        for j, (subproblem, unsolved) in enumerate(zip(subproblems, unsolved_causes, strict=True)):
            if not (unsolved or self._derived):
                continue
            part = posterior.trusted_part_for(subproblem, POINTS)
            if part is None:
                continue
            parts.append(part)
            if unsolved:
                self._add_parameters(self._first_row(j), test, part.marginals, subproblem.tails)
        if self._derived and len(parts) == len(subproblems):
            solution = posterior.Solution(problem, parts)
            self._add_derived(test, solution.draw(even_uniforms(DERIVED_POINTS)))

    def _add_by_mcmc(self, test: int, rng: np.random.Generator) -> None:
        problem = self._problem(test)
        if not nuts.can_sample(problem):
            return
        chains = nuts.sample(problem, MCMC_DRAWS, rng, cores=1)
        self.divergent.append(chains.divergences > 0)
        marginals = [Draws(values) for values in self._model_spec.natural(chains.draws.linked())]
        self._add_parameters(0, test, marginals, problem.tails)
        self._add_derived(test, chains.draws)

    def _add_parameters(
        self,
        first_row: int,
        test: int,
        marginals: Sequence[Distribution[float]],
        tails: Sequence[Tails],
    ) -> None:
        for i, marginal in enumerate(marginals):
            self._add_row(first_row + i, test, marginal, tails[i])

    def _add_derived(self, test: int, draws: ParameterBatch) -> None:
        """Their only estimate is the median, as nothing says which moments they have."""
        row = self._first_derived_row
        for quantity in self._derived:
            for values in quantity.values(draws):
                self._add_row(row, test, Draws(values, by_arviz=False), NO_MOMENTS)
                row += 1

    def _add_row[T: (float, Array)](
        self, row: int, tests: int | slice, distribution: Distribution[T], tails: Tails
    ) -> None:
        losses = self._options.losses
        summary = summarise(distribution, tails, losses, self._options.confidence)
        for i, loss in enumerate(losses):
            self.points[row, i, tests] = summary.estimates[loss]
        if "hpd" in self.ends:
            self.ends["hpd"][row, :, tests] = summary.hpd
        if "eti" in self.ends:
            self.ends["eti"][row, :, tests] = summary.eti

    def _problem(self, test: int) -> Problem:
        return Problem.of(self._model_spec, self._samples[test : test + 1], self._priors)

    def _first_row(self, cause: int) -> int:
        return [parameter.cause for parameter in self._model_spec.parameters].index(cause)
