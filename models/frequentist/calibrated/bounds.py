"""The one place that picks how a calibrated bound is found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.families.law import Law
from lifetest.models.frequentist.calibrated.closed import Counting
from lifetest.models.frequentist.calibrated.search import Effort, searched
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.estimate import Estimate, State
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.life import likelihood
from lifetest.models.numerics.arrays import Array, blocks


def calibrated(fit: Estimate, samples: Samples, targets: Sequence[Target], effort: Effort) -> Array:
    """Both ends of each target, as (2, targets, tests); NaN where there is none."""
    with np.errstate(all="ignore"):
        counting = Counting(fit, samples, effort.tail, effort.none)
        ends = np.stack([counting.bounds(target) for target in targets], axis=1)
        thin, form = too_few(fit, samples), fit.lifetimes.form
        own = np.array([target.own and samples.separable for target in targets])
        causes = np.array([-1 if target.cause is None else target.cause for target in targets])
        wanted = np.isnan(ends).any(0) & ~np.vstack([thin, np.zeros_like(thin[:1])])[causes]
        for j in np.unique(causes[own & (causes >= 0)]).tolist():
            asked = wanted & (own & (causes == j))[:, None] & (fit.state[j] == State.FOUND)
            _search(ends, asked, fit, samples, targets, effort, j)
        wanted &= ~(own & (causes >= 0))[:, None]
        # A cause that never failed changes nothing, unless none did.
        doubtful = thin & ((fit.state != State.ABSENT) | ~samples.failed.any(1))
        regular = (fit.state <= State.ABSENT) | ((fit.state == State.RIDGE) & form.constant)
        asked = wanted & ~doubtful.any(0) & regular.all(0)
        asked &= np.vstack([fit.state == State.FOUND, np.ones_like(thin[:1])])[causes]
        _search_joint(ends, asked, fit, samples, targets, effort)
        for pattern in np.unique(doubtful[:, doubtful.any(0)], axis=1).T:
            _bracket(
                ends,
                wanted & (pattern == doubtful.T).all(1),
                fit,
                samples,
                targets,
                effort,
                pattern,
            )
    return ends


def conservative(
    fit: Estimate, samples: Samples, targets: Sequence[Target], effort: Effort
) -> Array:
    """The chi-square bounds, which exist only where no shape is estimated."""
    with np.errstate(all="ignore"):
        counting = Counting(fit, samples, effort.tail, effort.none, conservative=True)
        return np.stack([counting.bounds(target) for target in targets], axis=1)


def too_few(fit: Estimate, samples: Samples) -> Array:
    """Which causes have a shape to estimate from fewer than two failures, as (causes, tests)."""
    at = fit.lifetimes
    known = samples.totals.counts[: len(at.form)]
    if samples.masked:
        with np.errstate(all="ignore"):
            known = np.fmax(known, likelihood.expected_failures(at, samples))
    return np.asarray((known < 1.5) & np.array([[bool(law.shapes)] for law in at.form.laws]))


def guessed(law: Law, side: int, time: float) -> Law:
    """The law with its shapes one sd to one side of their default priors."""
    for name in law.shapes:
        centre, spread = law.usual(name)
        kind = law.kinds[name]
        law = law.fixing(
            name, float(kind.natural(centre + side * spread + kind.power * np.log(time)))
        )
    return law


def _search(
    ends: Array,
    asked: Array,
    fit: Estimate,
    samples: Samples,
    targets: Sequence[Target],
    effort: Effort,
    cause: int | None,
) -> None:
    """Fill in the ends that are asked for, from one cause alone or from all."""
    rows, form = np.flatnonzero(asked.any(1)), fit.lifetimes.form
    best, covariance, chosen = fit.lifetimes, fit.covariance, [targets[i] for i in rows.tolist()]
    if cause is None:
        chosen = [target.of_all() for target in chosen]
    elif len(rows):
        span, samples = form.spans[cause], samples.only(cause)
        best, covariance = best.subset([cause]), covariance[:, span, span]
    tests = np.flatnonzero(asked.any(0))
    for part in (
        tests[block]
        for block in blocks(len(tests), len(rows) * likelihood.cells(best.form, samples), 2**15)
    ):
        found = searched(best[part], covariance[part], samples.beside(part), chosen, effort)
        place = np.ix_([0, 1], rows, part)
        ends[place] = np.where(asked[np.ix_(rows, part)], found, ends[place])


def _search_joint(
    ends: Array,
    asked: Array,
    fit: Estimate,
    samples: Samples,
    targets: Sequence[Target],
    effort: Effort,
) -> None:
    if len(fit.lifetimes.form) > 1:
        _search(ends, asked, fit, samples, targets, effort, None)
        return
    # A lone cause is the whole unit, and must give it the very same bounds.
    lone = [replace(target, cause=0, own=True) for target in targets]
    for i in np.flatnonzero(asked.any(1)).tolist():
        twins = [
            k
            for k, each in enumerate(targets)
            if each.cause == 0 and each.function is targets[i].function
        ]
        if twins:
            ends[:, i], asked[i] = np.where(asked[i], ends[:, twins[0]], ends[:, i]), False
    _search(ends, asked, fit, samples, lone, effort, 0)


def _bracket(
    ends: Array,
    asked: Array,
    fit: Estimate,
    samples: Samples,
    targets: Sequence[Target],
    effort: Effort,
    thin: Array,
) -> None:
    """The widest bounds over a low and a high guess at the shapes that cannot be estimated."""
    rows, tests, form = (
        np.flatnonzero(asked.any(1)),
        np.flatnonzero(asked.any(0)),
        fit.lifetimes.form,
    )
    if not len(rows):
        return
    own, found = samples.beside(tests), []
    for side in (-1, 1):
        time = float(np.median(own.midpoints.last))
        laws = tuple(
            guessed(law, side, time) if each else law
            for law, each in zip(form.laws, thin, strict=True)
        )
        again = maximum_likelihood(replace(form, laws=laws), own)
        found.append(calibrated(again, own, [targets[i] for i in rows.tolist()], effort))
    widest = np.array([np.minimum(found[0][0], found[1][0]), np.maximum(found[0][1], found[1][1])])
    place = np.ix_([0, 1], rows, tests)
    ends[place] = np.where(asked[np.ix_(rows, tests)], widest, ends[place])
