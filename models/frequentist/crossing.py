"""The values at which a profile likelihood has dropped enough: the ends of an interval.

An end is finite only where a converged climb has the critical root. It is infinite if the root
stays below that all the way to the family's limit, which shows in its levelling off, or in the fit
at which the quantity is infinite. Otherwise the search has no result.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from lifetest.models.frequentist.profile import Profile, Slice
from lifetest.models.frequentist.starts import starts
from lifetest.models.numerics.arrays import Array

# The critical size of the root, given the fits at some trial values and their members.
Critical = Callable[[Slice, Array], Array]

TRIALS = 60
PATIENCE = 6  # climbs that may fail before a search is given up
LEVEL = 1e-3  # a drop that grows by less than this share, at twice the distance, has stopped
LIMIT = 700.0  # an end beyond exp(700) counts as unbounded
NEAR_ENOUGH = 0.02  # in the root, where a search has closed in on a value without meeting it
FAR_OVER = 3.0  # a root so far above the critical one says little about the ridge near the end
LONGEST_MOVE = 1.5  # of any coordinate, from one trial's fit to the next one's start
OTHER_STARTS = 5


@dataclass(frozen=True)
class Crossings:
    """One end for each member of a profile."""

    value: Array  # infinite if there is no bound, and NaN if the search failed
    unconstrained: Array  # the best fit that has that value
    root: Array  # the size of the signed root there
    sensitivity: Array  # how far the value moves for each unit of the critical root

    def update(self, other: "Crossings", members: Array) -> None:
        """Take some members' ends from another search."""
        for field in fields(self):
            getattr(self, field.name)[members] = getattr(other, field.name)[members]


def constant(root: Array) -> Critical:
    """A critical root for each member that does not depend on the trial value."""
    return lambda _, batch: root[batch]


def crossings(
    profile: Profile,
    centre: Array,
    guess: Array,
    critical: Critical,
    start: Array,
    tolerance: float = 1e-7,
    at_centre: Array | None = None,
) -> Crossings:
    """Search outwards from `centre`, first trying `centre + guess` from the fit `start`.

    The centre is the MLE, unless `at_centre` gives the best fit at another value inside the bounds.
    Members whose guess is NaN are left out.
    """
    inner = profile.best.unconstrained if at_centre is None else at_centre
    with np.errstate(all="ignore"):
        found = _search(profile, centre, inner, guess, critical, start, tolerance)
        # A search follows one ridge of the likelihood. A higher one puts the end further out.
        higher = np.ones(len(centre), bool)
        for _ in range(3 if _may_have_other_ridges(profile) else 0):
            higher, restart = _on_higher_ridge(profile, found, higher)
            if not higher.any():
                break
            further = np.where(higher, found.value - centre, np.nan)
            again = _search(profile, centre, inner, further, critical, restart, tolerance)
            found.update(again, higher)
    return found


class _Bracket:
    """For each member, two distances from the centre between which its end lies."""

    def __init__(self, at_centre: Array, limit: Array) -> None:
        members = len(limit)
        self.limit = limit  # the furthest that is tried
        self.near = np.zeros(members)  # the root is short of the critical one here
        self.near_fit, self.near_drop = at_centre.copy(), np.zeros(members)
        self.far = np.full(members, np.inf)
        self.far_is_sure = np.ones(members, bool)  # if not, a climb merely failed there

    def is_endless(self, batch: Array, distance: Array, found: Slice) -> Array:
        """Whether a root that is still short will stay so, however far the search goes."""
        # A profile that has levelled off is at a limit of the family, such as the exponential.
        levelled = np.abs(found.drop - self.near_drop[batch]) < LEVEL * found.drop
        levelled &= (distance > 2 * self.near[batch]) & np.isinf(self.far[batch])
        return np.asarray(levelled | (distance >= self.limit[batch]))

    def narrow(self, batch: Array, distance: Array, found: Slice, short: Array) -> None:
        """Make a trial the near side where its root was short, and otherwise the far side."""
        inside, outside = batch[short], batch[~short]
        self.near[inside] = distance[short]
        self.near_fit[inside], self.near_drop[inside] = (
            found.unconstrained[short],
            found.drop[short],
        )
        self.far[outside], self.far_is_sure[outside] = distance[~short], found.converged[~short]


def _search(
    profile: Profile,
    centre: Array,
    at_centre: Array,
    guess: Array,
    critical: Critical,
    start: Array,
    tolerance: float,
) -> Crossings:
    """Newton's method on the root r, inside a bracket of distances d from the centre.

    As r^2 / 2 is the drop in the log-likelihood, the slope of r in d is -side * pull / r.
    """
    side, trial = np.sign(guess), np.abs(guess)
    bracket = _Bracket(at_centre, np.maximum(LIMIT - side * centre, 100 * trial))
    distance, root, sensitivity = np.full((3, len(centre)), np.nan)
    failed_climbs, point = np.zeros(len(centre), int), start.copy()
    batch = np.flatnonzero(np.isfinite(guess) & np.isfinite(centre))
    for _ in range(TRIALS):
        if not len(batch):
            break
        here = trial[batch]
        found = profile.at(centre[batch] + side[batch] * here, point[batch], batch, tolerance / 100)
        over = np.where(np.isfinite(found.drop), found.root - critical(found, batch), np.inf)
        # More climbing can only lower a root, so one that is short is short even if unconverged.
        short = over < 0
        failed = ~short & ~found.converged
        failed_climbs[batch[failed]] += 1

        # Is there no end at all? A climb may fail because the quantity can be infinite.
        endless = short & bracket.is_endless(batch, here, found)
        bracket.narrow(batch, here, found, short)
        doubted = failed & (side[batch] > 0)
        endless[doubted] = _short_at_infinity(profile, critical, bracket.near_fit, batch[doubted])

        # The next trial is Newton's if that stays in the bracket. If not, triple or bisect.
        near, far = bracket.near[batch], bracket.far[batch]
        newton_step = here + over * found.root / (side[batch] * found.pull)
        usable = (near <= newton_step) & (newton_step <= np.minimum(far, 3 * here))
        usable &= found.converged & (found.root > 0)  # at the peak there is no slope to follow
        fallback = np.where(np.isinf(far), 3 * here, (near + far) / 2)
        trial[batch] = np.minimum(np.where(usable, newton_step, fallback), bracket.limit[batch])

        # Is this the end?
        closed = far - near < tolerance * here
        met = usable & (np.abs(over) < np.sqrt(tolerance) / 10)
        met |= closed & found.converged & (np.abs(over) < NEAR_ENOUGH)

        # If not, try the far side again once it is close: a climb from a nearer start may succeed
        # where one failed, or find a higher ridge.
        near_a_failure = ~bracket.far_is_sure[batch] & (far - near < here / 4)
        reopened = ~met & short & (closed | near_a_failure)
        bracket.far[batch[reopened]], trial[batch[reopened]] = np.inf, far[reopened]
        failed_climbs[batch[reopened & closed]] += 1

        step = side[batch] * (trial[batch] - here)
        point[batch] = _next_start(found, over, step, bracket.near_fit[batch])
        distance[batch[met]], distance[batch[endless]] = trial[batch[met]], np.inf
        root[batch], sensitivity[batch] = found.root - over, np.abs(found.root / found.pull)
        batch = batch[~met & ~endless & (failed_climbs[batch] < PATIENCE)]
    return Crossings(centre + side * distance, point, root, sensitivity)


def _next_start(found: Slice, over: Array, step: Array, near_fit: Array) -> Array:
    """Where to climb from once the held value has moved by `step`: along the ridge's tangent, or
    after a poor trial from the last fit short of the end."""
    move = step[:, None] * found.tangent
    trusted = np.isfinite(move).all(1) & found.converged & (over < FAR_OVER)
    move /= np.maximum(np.abs(move).max(1, keepdims=True) / LONGEST_MOVE, 1)
    return np.where(trusted[:, None], found.unconstrained + move, near_fit)


def _short_at_infinity(profile: Profile, critical: Critical, inner: Array, batch: Array) -> Array:
    """Whether the data allow the quantity to be infinite, as a mean life is with a heavy tail."""
    short, infinite = np.zeros(len(batch), bool), np.full(len(batch), np.inf)
    if len(batch):
        can_be = np.isfinite(
            profile.excess(profile.best[batch].with_values(inner[batch]), batch, infinite)
        )
        if can_be.any():
            found = profile.at(infinite[can_be], inner[batch[can_be]], batch[can_be], 1e-6)
            short[can_be] = found.root < critical(found, batch[can_be])
    return short


def _may_have_other_ridges(profile: Profile) -> bool:
    cause_models = profile.best.model_spec.cause_models
    shapes = max(len(cause_model.shapes) for cause_model in cause_models)
    return shapes > 1 or any(
        cause_model.family.limiting_family and cause_model.shapes for cause_model in cause_models
    )


def other_starts(profile: Profile, batch: Array) -> Array:
    """Promising fits with other shapes than the MLE's, as (starts, members, coordinates)."""
    best = profile.best
    reference = (
        best.log_reference[:, :1] if len(profile.samples) == 1 else best[batch].log_reference
    )
    others = starts(best.model_spec, profile.samples.beside(batch), reference, OTHER_STARTS)
    return np.where(profile.free[batch], others, best.unconstrained[batch])


def _on_higher_ridge(profile: Profile, found: Crossings, new: Array) -> tuple[Array, Array]:
    """Which of the `new` ends have a better fit than the one that was followed, and those fits."""
    higher, restart = np.zeros(len(found.value), bool), found.unconstrained.copy()
    batch, best = np.flatnonzero(np.isfinite(found.value) & new), profile.best
    if not len(batch):
        return higher, restart
    others = other_starts(profile, batch)
    begins = np.concatenate(
        [found.unconstrained[batch][None], best.unconstrained[batch][None], others]
    )
    members = np.tile(batch, len(begins))
    tried = profile.at(found.value[members], begins.reshape(len(members), -1), members, 1e-4)
    drops = tried.drop.reshape(len(begins), -1)
    higher[batch] = drops.min(0) < drops[0] - 0.005
    restart[batch] = tried.unconstrained[drops.argmin(0) * len(batch) + np.arange(len(batch))]
    return higher, restart
