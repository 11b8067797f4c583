"""Bounds where the signed root reaches its critical value: by r*, and by re-runs if failures are
few."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import Samples
from lifetest.models.frequentist.calibrated.adjusted import Adjustment
from lifetest.models.frequentist.calibrated.closed import stopped_on
from lifetest.models.frequentist.calibrated.resampled import Resampling
from lifetest.models.frequentist.calibrated.targets import Target, held_by
from lifetest.models.frequentist.profile import Profile, Slice
from lifetest.models.life import likelihood, quantities
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array, z_value

# With this many failures of a cause r* is enough; with the second, if the test stopped on one.
FEW, FEW_IF_STOPPED = 8, 15
VERY_FEW = 5  # with fewer, the first re-runs move the bound so far that a second round is needed
COSTLY_RESAMPLES = 399  # for a family whose hazards take special functions
TOLERANCE = 1e-4
LEAST_ROOT = 0.05


@dataclass(frozen=True)
class Effort:
    """What the bounds are to be, and how they may be simulated."""

    tail: float  # the error of each end
    none: float  # with no failure, the chance of that at the one bound
    rng: np.random.Generator
    resamples: int = 999


def searched(
    best: Lifetimes, covariance: Array, samples: Samples, targets: Sequence[Target], effort: Effort
) -> Array:
    """The ends, as (2, targets, tests), of targets that are functions of `best`."""
    form, z = best.form, z_value(1 - 2 * effort.tail)
    functions = [target.function for target in targets]
    centres, slopes = quantities.gradient(lambda at: np.array([f(at) for f in functions]), best)
    which, tests = (np.tile(each, 2) for each in np.nonzero(np.isfinite(centres)))
    ends = np.full((2, *centres.shape), np.nan)
    if not len(which):
        return ends
    side, centre = np.repeat([-1.0, 1.0], len(which) // 2), centres[which, tests]
    normal = np.nan_to_num(slopes[which, tests], posinf=0, neginf=0)
    along = (covariance[tests] @ normal[..., None])[..., 0]
    error = np.sqrt(np.vecdot(along, normal))
    direction = np.array([target.direction(form) for target in targets])[which]
    own = samples if len(samples) == 1 else samples[tests]
    profile = Profile(
        best[tests], likelihood.shortened(form, own, FINE), held_by(functions, which), direction
    )
    guess = np.where(error > 0, side * np.minimum(z * error, 16.0), np.nan)
    adjustment = Adjustment(profile, own)
    # Sums over several causes are not bootstrapped, so they get the wider of r and r*.
    summed = np.array([target.cause is None for target in targets])[which] & (len(form) > 1)
    least = np.where(summed & any(law.shapes for law in form.laws), z, LEAST_ROOT)

    def adjusted(found: Slice, batch: Array) -> Array:
        return np.asarray(np.maximum(z - adjustment(found, batch), least[batch]))

    found, point = profile.ends(
        centre, guess, adjusted, profile.towards(along, guess / error**2), TOLERANCE
    )
    for cause in _resampled_causes(best, samples, targets):
        # With one cause alone, that is the first whatever it is called.
        place = min(cause, len(form) - 1)
        mine = np.array([each.cause == cause and each.like is not None for each in targets])[which]
        for few in _rounds(samples, place):
            batch = np.flatnonzero(mine & few[tests] & ~np.isnan(found))
            if len(batch):
                resampling = _resampling(profile, own, place, targets, which, effort)
                truths = profile.best[batch].at(point[batch]).subset([place])
                root = np.full(len(found), np.nan)
                root[batch] = np.maximum(
                    resampling.critical(truths, side[batch], effort.tail, batch), LEAST_ROOT
                )
                reach = np.where(np.isfinite(found + root), found - centre, np.nan)
                moved, there = profile.ends(centre, reach, root, point, TOLERANCE)
                done = ~np.isnan(moved)
                found[done], point[done] = moved[done], there[done]
    ends[(side > 0).astype(int), which, tests] = found
    return ends


def _resampled_causes(best: Lifetimes, samples: Samples, targets: Sequence[Target]) -> list[int]:
    if not samples.plain or best.form.ageing is not None:
        return []
    named = sorted({target.cause for target in targets if target.cause is not None})
    laws = (best.form.laws[min(j, len(best.form) - 1)] for j in named)
    return [
        j
        for j, law in zip(named, laws, strict=True)
        if law.size and len(law.shapes) == 1 and not law.family.base
    ]


def _rounds(samples: Samples, cause: int) -> list[Array]:
    """For each round of re-runs, the tests that need it."""
    failures = samples.totals.counts[cause]
    enough = np.where(stopped_on(samples.only(cause))[0], FEW_IF_STOPPED, FEW)
    return [failures < VERY_FEW, failures < enough]


def _resampling(
    profile: Profile,
    samples: Samples,
    cause: int,
    targets: Sequence[Target],
    which: Array,
    effort: Effort,
) -> Resampling:
    best, seen = profile.best.subset([cause]), samples.only(cause)
    functions = [target.like or target.function for target in targets]
    direction = np.array([target.direction(best.form) for target in targets])[which]
    return Resampling(
        Profile(best, seen, held_by(functions, which), direction),
        seen,
        effort.resamples
        if best.form.laws[0].closed_form
        else min(effort.resamples, COSTLY_RESAMPLES),
        effort.rng,
    )
