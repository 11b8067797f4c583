"""The values at which a profile likelihood has dropped enough: the ends of an interval.

An end is finite only where a converged climb has the critical root. It is infinite if the root
stays below that all the way to the family's limit, which shows in its levelling off, or in the fit
at which the quantity is infinite. Otherwise the search has no result.
"""

from collections.abc import Callable
from dataclasses import dataclass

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
OTHER_STARTS = 5


@dataclass(frozen=True)
class Crossings:
    """One end for each member of a profile."""

    value: Array  # infinite if there is no bound, and NaN if the search failed
    working: Array  # the best fit that has that value
    sensitivity: Array  # how far the value moves for each unit of the critical root

    def update(self, other: "Crossings", members: Array) -> None:
        """Take some members' ends from another search."""
        self.value[members], self.working[members] = other.value[members], other.working[members]
        self.sensitivity[members] = other.sensitivity[members]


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
) -> Crossings:
    """Search outwards from the MLE `centre`, first trying `centre + guess` from the fit `start`.

    Members whose guess is NaN are left out.
    """
    with np.errstate(all="ignore"):
        found = _search(profile, centre, guess, critical, start, tolerance)
        # A search follows one ridge of the likelihood. A higher one puts the end further out.
        higher = np.ones(len(centre), bool)
        for _ in range(3 if _may_have_other_ridges(profile) else 0):
            higher, restart = _on_higher_ridge(profile, found, higher)
            if not higher.any():
                break
            further = np.where(higher, found.value - centre, np.nan)
            found.update(_search(profile, centre, further, critical, restart, tolerance), higher)
    return found


def _search(
    profile: Profile,
    centre: Array,
    guess: Array,
    critical: Critical,
    start: Array,
    tolerance: float,
) -> Crossings:
    """Newton's method on the root, inside a bracket of distances from the centre."""
    side, reach, members = np.sign(guess), np.abs(guess), len(centre)
    near, far = np.zeros(members), np.full(members, np.inf)
    limit = np.maximum(LIMIT - side * centre, 100 * reach)
    distance, sensitivity = np.full((2, members), np.nan)
    inner = profile.best.working.copy()  # the last fit short of the end
    inner_drop, failures = np.zeros(members), np.zeros(members, int)
    far_is_sure = np.ones(members, bool)  # if not, a climb merely failed there
    point = start.copy()
    batch = np.flatnonzero(np.isfinite(guess) & np.isfinite(centre))
    for _ in range(TRIALS):
        if not len(batch):
            break
        here = reach[batch]
        found = profile.at(centre[batch] + side[batch] * here, point[batch], batch, tolerance / 100)
        over = np.where(np.isfinite(found.drop), found.root - critical(found, batch), np.inf)
        # More climbing can only lower a root, so one that is short is short even if unconverged.
        short = over < 0
        failed = ~short & ~found.converged
        failures[batch] += failed
        # A profile that has levelled off is at a limit of the family, such as the exponential.
        level = np.abs(found.drop - inner_drop[batch]) < LEVEL * found.drop
        level &= (here > 2 * near[batch]) & np.isinf(far[batch])
        endless = short & (level | (here >= limit[batch]))
        inner[batch[short]], inner_drop[batch[short]] = found.working[short], found.drop[short]
        near[batch[short]], far[batch[~short]] = here[short], here[~short]
        far_is_sure[batch[~short]] = found.converged[~short]
        doubted = failed & (side[batch] > 0)
        endless[doubted] = _short_at_infinity(profile, critical, inner, batch[doubted])

        low, high = near[batch], far[batch]
        newton_step = here + over * found.root / (side[batch] * found.pull)
        usable = (low <= newton_step) & (newton_step <= np.minimum(high, 3 * here))
        usable &= found.converged & (found.root > 0)  # at the peak there is no slope to follow
        fallback = np.where(np.isinf(high), 3 * here, (low + high) / 2)
        reach[batch] = np.minimum(np.where(usable, newton_step, fallback), limit[batch])
        met = usable & (np.abs(over) < np.sqrt(tolerance) / 10)
        closed = high - low < tolerance * here
        met |= closed & found.converged & (np.abs(over) < NEAR_ENOUGH)
        # A climb from a nearer start may succeed where one failed, or find a higher ridge.
        reopened = ~met & short & (closed | (~far_is_sure[batch] & (high - low < here / 4)))
        far[batch[reopened]], reach[batch[reopened]] = np.inf, high[reopened]
        failures[batch] += reopened & closed

        move = (side[batch] * (reach[batch] - here))[:, None] * found.tangent
        trusted = np.isfinite(move).all(1) & found.converged & (over < 3)
        move /= np.maximum(np.abs(move).max(1, keepdims=True) / 1.5, 1)
        point[batch] = np.where(trusted[:, None], found.working + move, inner[batch])
        distance[batch[met]], distance[batch[endless]] = reach[batch[met]], np.inf
        sensitivity[batch] = np.abs(found.root / found.pull)
        batch = batch[~met & ~endless & (failures[batch] < PATIENCE)]
    return Crossings(centre + side * distance, point, sensitivity)


def _short_at_infinity(profile: Profile, critical: Critical, inner: Array, batch: Array) -> Array:
    """Whether the data allow the quantity to be infinite, as a mean life is with a heavy tail."""
    short, infinite = np.zeros(len(batch), bool), np.full(len(batch), np.inf)
    if len(batch):
        can_be = np.isfinite(profile.excess(profile.best[batch].at(inner[batch]), batch, infinite))
        if can_be.any():
            found = profile.at(infinite[can_be], inner[batch[can_be]], batch[can_be], 1e-6)
            short[can_be] = found.root < critical(found, batch[can_be])
    return short


def _may_have_other_ridges(profile: Profile) -> bool:
    laws = profile.best.form.laws
    shapes = max(len(law.shapes) for law in laws)
    return shapes > 1 or any(law.family.limiting_family and law.shapes for law in laws)


def other_starts(profile: Profile, batch: Array) -> Array:
    """Promising fits with other shapes than the MLE's, as (starts, members, coordinates)."""
    best = profile.best
    reference = best.reference[:, :1] if len(profile.samples) == 1 else best[batch].reference
    others = starts(best.form, profile.samples.beside(batch), reference, OTHER_STARTS)
    return np.where(profile.free[batch], others, best.working[batch])


def _on_higher_ridge(profile: Profile, found: Crossings, new: Array) -> tuple[Array, Array]:
    """Which of the `new` ends have a better fit than the one that was followed, and those fits."""
    higher, restart = np.zeros(len(found.value), bool), found.working.copy()
    batch, best = np.flatnonzero(np.isfinite(found.value) & new), profile.best
    if not len(batch):
        return higher, restart
    others = other_starts(profile, batch)
    begins = np.concatenate([found.working[batch][None], best.working[batch][None], others])
    members = np.tile(batch, len(begins))
    tried = profile.at(found.value[members], begins.reshape(len(members), -1), members, 1e-4)
    drops = tried.drop.reshape(len(begins), -1)
    higher[batch] = drops.min(0) < drops[0] - 0.005
    restart[batch] = tried.working[drops.argmin(0) * len(batch) + np.arange(len(batch))]
    return higher, restart
