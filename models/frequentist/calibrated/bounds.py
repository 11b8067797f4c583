"""The one place that picks how a calibrated bound is found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.calibrated import at_limit, slopes
from lifetest.models.frequentist.calibrated.closed import Counting
from lifetest.models.frequentist.calibrated.search import Effort, searched
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import approached, maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array, blocks


def calibrated(
    fit: MleFit, samples: SampleBatch, targets: Sequence[Target], effort: Effort
) -> Array:
    """Both ends of each target, as (sides, targets, tests); NaN where there is no interval."""
    return opened(with_errors(fit, samples, targets, effort)[0])


def opened(ends: Array) -> Array:
    """Where the search for one end failed, the other still holds. `ends` is (sides, ...)."""
    lower, upper = ends
    return np.array(
        [
            np.where(np.isnan(lower) & ~np.isnan(upper), -np.inf, lower),
            np.where(np.isnan(upper) & ~np.isnan(lower), np.inf, upper),
        ]
    )


def with_errors(
    fit: MleFit, samples: SampleBatch, targets: Sequence[Target], effort: Effort
) -> Array:
    """The ends, and then their Monte Carlo errors, as (2, sides, targets, tests). An end is NaN if
    its search failed."""
    with np.errstate(all="ignore"):
        counting = Counting(fit, samples, effort.tail, effort.no_failure_tail)
        counted = np.stack([counting.bounds(target) for target in targets], axis=1)
        work = _Work(fit, samples, targets, effort, np.array([counted, np.zeros(counted.shape)]))
        thin, model_spec = too_few(fit, samples), fit.parameters.model_spec
        # A target's cause, with -1 for the whole unit: the last row of the flags below.
        causes = np.array([-1 if target.cause is None else target.cause for target in targets])
        wanted = np.isnan(counted).any(0) & ~np.vstack([thin, np.zeros_like(thin[:1])])[causes]
        alone = np.array([target.own and samples.is_separable for target in targets]) & (
            causes >= 0
        )
        for j in np.unique(causes[alone]).tolist():
            mine = (alone & (causes == j))[:, None]
            work.search(wanted & mine & (fit.state[j] == MleState.FOUND), j)
        # A cause that never failed changes nothing, unless none did.
        doubtful = thin & ((fit.state != MleState.ABSENT) | ~samples.failed.any(1))
        regular = (fit.state <= MleState.ABSENT) | (
            (fit.state == MleState.RIDGE) & model_spec.has_constant_rates
        )
        joint = wanted & ~alone[:, None]
        found = np.vstack([fit.state == MleState.FOUND, np.ones_like(thin[:1])])[causes]
        work.search_jointly(joint & found & ~doubtful.any(0) & regular.all(0))
        for pattern, tests in _patterns(doubtful):
            work.bracket(joint & tests, pattern)
        # A parameter of the family means nothing at its limit. Lives and slopes do.
        in_any_family = np.array([not target.of_family for target in targets])[:, None]
        for pattern, tests in _patterns(limits.reached(fit, samples) & ~thin):
            unknown = np.isnan(work.ends[0]).all(0) & in_any_family & tests
            work.at_limit(unknown, pattern)
        work.of_infinite(np.isnan(work.ends[0]).all(0) & found & ~doubtful.any(0) & regular.all(0))
    return work.ends


def conservative(
    fit: MleFit, samples: SampleBatch, targets: Sequence[Target], effort: Effort
) -> Array:
    """The chi-square bounds, which exist only where no shape is estimated."""
    with np.errstate(all="ignore"):
        counting = Counting(fit, samples, effort.tail, effort.no_failure_tail, conservative=True)
        return np.stack([counting.bounds(target) for target in targets], axis=1)


def envelope(found: Sequence[Array]) -> Array:
    """The lowest lower and the highest upper end of several results of `with_errors`, with their
    errors. An end that one of them lacks stays unknown."""
    stacked = np.array(found)  # (results, 2, sides, ...)
    outermost = np.array([stacked[:, 0, 0].argmin(0), stacked[:, 0, 1].argmax(0)])
    return np.asarray(np.take_along_axis(stacked, outermost[None, None], 0)[0])


def too_few(fit: MleFit, samples: SampleBatch) -> Array:
    """Which causes have a shape to estimate from fewer than two failures, as (causes, tests)."""
    at = fit.parameters
    known = samples.totals.counts[: len(at.model_spec)]
    if samples.masked:
        with np.errstate(all="ignore"):
            known = np.fmax(known, likelihood.expected_failures(at, samples))
    return np.asarray(
        (known < 1.5)
        & np.array([[bool(cause_model.shapes)] for cause_model in at.model_spec.cause_models])
    )


def guessed(cause_model: CauseModel, side: int, time: float) -> CauseModel:
    """The law with its shapes one sd to one side of their default priors."""
    for name in cause_model.shapes:
        centre, spread = cause_model.default_prior(name)
        kind = cause_model.kinds[name]
        cause_model = cause_model.fixing(
            name, float(kind.natural(centre + side * spread + kind.power * np.log(time)))
        )
    return cause_model


def _patterns(flags: Array) -> Iterator[tuple[Array, Array]]:
    """From flags (causes, tests): each combination that has a flag, and which tests have it."""
    for pattern in np.unique(flags[:, flags.any(0)], axis=1).T:
        yield pattern, (pattern == flags.T).all(1)


@dataclass(frozen=True)
class _Work:
    """Each method fills in the `ends` of the targets and tests that are flagged in `asked`."""

    fit: MleFit
    samples: SampleBatch
    targets: Sequence[Target]
    effort: Effort
    ends: Array

    def search(self, asked: Array, cause: int | None) -> None:
        """From the likelihood of one cause alone, or with None from that of all."""
        rows, tests = np.flatnonzero(asked.any(1)), np.flatnonzero(asked.any(0))
        if not len(rows):
            return
        best, covariance, samples = self.fit.parameters, self.fit.covariance, self.samples
        chosen = [self.targets[i] for i in rows.tolist()]
        if cause is None:
            chosen = [target.of_all() for target in chosen]
        else:
            span, samples = best.model_spec.cause_slices[cause], samples.only(cause)
            best, covariance = best.subset([cause]), covariance[:, span, span]
        for block in blocks(
            len(tests), len(rows) * likelihood.cells(best.model_spec, samples), 2**15
        ):
            part = tests[block]
            own = samples.beside(part)
            search = partial(searched, best[part], covariance[part], own, effort=self.effort)
            self._fill(asked, rows, part, slopes.searched_once(search, best[part], chosen))

    def search_jointly(self, asked: Array) -> None:
        """From the likelihood of all causes."""
        present = self.fit.state != MleState.ABSENT
        lone = len(present) == 1
        of_unit = np.array([target.cause is None or lone for target in self.targets])[:, None]
        # A cause that alone has failed is the whole unit, and must give it the very same bounds.
        for cause in range(len(present)) if self.samples.is_separable else ():
            same = asked & of_unit & present[cause] & (present.sum(0) == 1)
            asked = asked & ~same
            own = {t.function: i for i, t in enumerate(self.targets) if t.cause == cause and t.own}
            for i in np.flatnonzero(same.any(1) & of_unit[:, 0]).tolist():
                twin = own.get(self.targets[i].function)
                if twin is not None and self.targets[twin].precise == self.targets[i].precise:
                    self.ends[:, :, i, same[i]] = self.ends[:, :, twin, same[i]]
                    same[i] = False
            if same.any():
                as_own = [replace(target, cause=cause, own=True) for target in self.targets]
                replace(self, targets=as_own).search(same, cause)
        self.search(asked, None)

    def bracket(self, asked: Array, thin: Array) -> None:
        """Over a low and a high guess at the shapes that cannot be estimated."""
        if not asked.any():
            return
        model_spec = self.fit.parameters.model_spec
        time = float(np.median(self.samples.midpoints.last_time[asked.any(0)]))
        guesses = [
            tuple(
                guessed(cause_model, side, time) if thin[j] else cause_model
                for j, cause_model in enumerate(model_spec.cause_models)
            )
            for side in (-1, 1)
        ]
        self.under_forms(
            asked, [replace(model_spec, cause_models=cause_models) for cause_models in guesses]
        )

    def at_limit(self, asked: Array, reached: Array) -> None:
        """The bounds of the limit, widened by those of the family's other members that fit."""
        rows, tests = np.flatnonzero(asked.any(1)), np.flatnonzero(asked.any(0))
        if not len(rows):
            return
        model_spec, own = self.fit.parameters.model_spec, self.samples.beside(tests)
        self.under_forms(asked, [limits.with_limits(model_spec, reached)])
        found = self.ends[np.ix_([0, 1], [0, 1], rows, tests)]
        chosen = [self.targets[i].of_all() for i in rows.tolist()]
        wider = at_limit.widened(
            approached(model_spec, own)[0], own, chosen, found[0], self.effort.z
        )
        self._fill(asked, rows, tests, np.array([wider, np.where(wider == found[0], found[1], 0)]))

    def of_infinite(self, asked: Array) -> None:
        """For lives that are infinite at the MLE."""
        rows, tests = np.flatnonzero(asked.any(1)), np.flatnonzero(asked.any(0))
        if not len(rows):
            return
        best, chosen = self.fit.parameters[tests], [self.targets[i].of_all() for i in rows.tolist()]
        found = at_limit.of_infinite(best, self.samples.beside(tests), chosen, self.effort.z)
        self._fill(asked, rows, tests, np.array([found, np.zeros(found.shape)]))

    def under_forms(self, asked: Array, forms: Sequence[ModelSpec]) -> None:
        """The widest bounds among other models of the same tests."""
        rows, tests = np.flatnonzero(asked.any(1)), np.flatnonzero(asked.any(0))
        if not len(rows):
            return
        own, chosen = self.samples.beside(tests), [self.targets[i] for i in rows.tolist()]
        found = [
            with_errors(maximum_likelihood(model_spec, own), own, chosen, self.effort)
            for model_spec in forms
        ]
        self._fill(asked, rows, tests, envelope(found))

    def _fill(self, asked: Array, rows: Array, tests: Array, found: Array) -> None:
        place = np.ix_([0, 1], [0, 1], rows, tests)
        self.ends[place] = np.where(asked[np.ix_(rows, tests)], found, self.ends[place])
