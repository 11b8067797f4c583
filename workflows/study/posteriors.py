"""Posterior estimates and intervals of a batch of simulated tests, under one prior."""

from collections.abc import Sequence

import numpy as np

from lifetest.models.bayes import posterior
from lifetest.models.bayes.exact import batched
from lifetest.models.bayes.gamma import Gammas
from lifetest.models.bayes.losses import Distribution, Draws
from lifetest.models.bayes.priors import CausePrior
from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.sampler import nuts
from lifetest.models.bayes.tails import Tails
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, even_uniforms
from lifetest.study.spec import Options, Setting

POINTS = 128  # in each scrambling of a numerical posterior
DERIVED_POINTS = 1024
MCMC_DRAWS = 1000  # a chain; their noise adds little to that between replicates
_NO_MOMENTS = Tails(lower=0.0, upper=0.0, growth=0.0, decline=0.0)


class Summaries:
    """`points` is (rows, losses, tests) and each of `ends` is (rows, 2, tests). The rows are the
    parameters, and then any derived quantities. NaN marks what does not exist."""

    def __init__(
        self,
        setting: Setting,
        options: Options,
        priors: tuple[CausePrior, ...],
        samples: SampleBatch,
        rng: np.random.Generator,
    ) -> None:
        self._setting, self._options, self._rng = setting, options, rng
        self._derived = setting.derived if "eti" in options.methods else []
        self.size = len(setting.parameters) + sum(len(each.causes) for each in self._derived)
        self.points = np.full((self.size, len(options.losses), len(samples)), np.nan)
        self.ends = {
            name: np.full((self.size, 2, len(samples)), np.nan)
            for name in ("hpd", "eti")
            if name in options.methods
        }
        self.divergent: list[bool] = []
        pending = np.ones((len(priors), len(samples)), bool)
        for j, prior in enumerate(priors if samples.is_separable and not options.mcmc else ()):
            pending[j] = self._at_once(j, prior, samples.only(j))
        for i in np.flatnonzero(pending.any(0) | bool(self._derived)).tolist():
            self._one(i, Problem.of(setting.model_spec, samples[i : i + 1], priors), pending[:, i])

    def _at_once(self, cause: int, prior: CausePrior, own: SampleBatch) -> Array | bool:
        """One cause in all tests, where a closed form allows it. Gives the tests still to do."""
        model_spec, first = self._setting.model_spec.single_causes[cause], self._first(cause)
        if model_spec.needs_only_totals(own) and prior.count is not None:
            gammas = Gammas.updated(
                prior.count, prior.time, own.totals.counts[0], own.totals.exposure
            )
            self._add(first, slice(None), gammas, gammas.tails)
            return False
        if not batched.applies(model_spec, prior, own) or any(
            loss.kind == "linex" for loss in self._options.losses
        ):
            return True
        shape, scale = batched.weibull(model_spec, prior, own)
        self._add(first, slice(None), shape, Tails())
        self._add(first + 1, slice(None), scale, _NO_MOMENTS)
        found = [
            self.points[first : first + 2, 0],
            *(each[first : first + 2, 0] for each in self.ends.values()),
        ]
        return np.asarray(np.isnan(found).any((0, 1)))

    def _one(self, test: int, problem: Problem, pending: Array) -> None:
        if self._options.mcmc:
            if nuts.can_sample(problem):
                chains = nuts.sample(problem, MCMC_DRAWS, self._rng, cores=1)
                self.divergent.append(chains.divergences > 0)
                self._add_all(
                    0,
                    test,
                    list(map(Draws, problem.model_spec.natural(chains.draws.linked()))),
                    problem,
                )
                self._add_derived(test, chains.draws)
            return
        # Without masking, one cause's improper posterior leaves the others' intact.
        parts, solved = posterior.independent(problem), []
        for j, part in enumerate(parts):
            wanted = pending[j] or (len(parts) == 1 and pending.any())
            proper = (part.certain_counts > 0).all() and (
                part.test.totals.exposure[0] or not np.isfinite(part.alpha).any()
            )
            found = (
                posterior.part_for(part, POINTS) if proper and (wanted or self._derived) else None
            )
            if found is not None and getattr(found, "doubt", None) is None:
                solved.append(found)
                if wanted:
                    self._add_all(self._first(j), test, found.marginals, part)
        if self._derived and len(solved) == len(parts):
            self._add_derived(
                test, posterior.Solution(problem, solved).draw(even_uniforms(DERIVED_POINTS))
            )

    def _first(self, cause: int) -> int:
        return [each.cause for each in self._setting.model_spec.parameters].index(cause)

    def _add_all(
        self, first: int, test: int, found: Sequence[Distribution], problem: Problem
    ) -> None:
        for p, (each, tails) in enumerate(zip(found, problem.tails, strict=True), first):
            self._add(p, test, each, tails)

    def _add_derived(self, test: int, draws: ParameterBatch) -> None:
        rows = [row for each in self._derived for row in each.inverse_link(each.linked(draws))]
        for p, row in enumerate(rows, len(self._setting.parameters)):
            self._add(p, test, Draws(row, by_arviz=False), _NO_MOMENTS)

    def _add(self, row: int, tests: int | slice, found: Distribution, tails: Tails) -> None:
        options = self._options
        for i, loss in enumerate(options.losses):
            exists = loss.exists(tails, moment=2 if options.mcmc else 1)
            if np.any(exists):
                self.points[row, i, tests] = np.where(exists, loss.estimate(found), np.nan)
        if "hpd" in self.ends:
            self.ends["hpd"][row, :, tests] = found.hpd(options.level)
        if "eti" in self.ends:
            self.ends["eti"][row, :, tests] = [
                found.quantile((1 + side * options.level) / 2) for side in (-1, 1)
            ]
