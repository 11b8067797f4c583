"""Two searches that have no finite MLE to go outwards from.

One is for a family that fits best at its limit, and the other for a life that is infinite at the
MLE. Each first finds some other point inside the interval.
"""

from collections.abc import Sequence

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.calibrated.r_star import TOLERANCE, RStar
from lifetest.models.frequentist.calibrated.results import LOWER, UPPER, Bounds
from lifetest.models.frequentist.calibrated.targets import MemberTargets, Target, evaluate
from lifetest.models.frequentist.crossing import SearchStart
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

# The log times, from the reference time, at which a life that is infinite at the MLE is tried.
SCAN = np.array([-8, -4, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12, 16, 24])
NEAREST_FIRST_TRIAL = 0.1  # in psi


def widen_by_family(
    of_limit: Bounds,
    near_limit: ParameterBatch,
    samples: SampleBatch,
    targets: Sequence[Target],
    z: float,
) -> Bounds:
    """Move the limit's own bounds out to where the whole family's profile has |r| = z.

    The limit is only the best of the family's members, and others may fit nearly as well. r* needs
    an MLE inside the family, so this takes r itself.

    Args:
        of_limit: The calibrated bounds under the limiting family.
        near_limit: For each test, a member of the whole family that fits as well as the limit.
    """
    sides, rows, tests = np.nonzero(np.isfinite(of_limit.ends))
    if not len(sides):
        return of_limit
    targets = [target.of_all_causes() for target in targets]
    profile = _profile(MemberTargets(targets, rows), near_limit[tests], samples.for_members(tests))
    centre = evaluate(targets, near_limit)[rows, tests]
    limit_end = of_limit.ends[sides, rows, tests]
    side = np.where(sides == LOWER, -1.0, 1.0)
    offset = side * np.maximum(side * (limit_end - centre), NEAREST_FIRST_TRIAL)
    theta = profile.best.unconstrained
    start, by_r = SearchStart(centre, theta, offset, theta), crossing.fixed_critical_root(z)
    family_end = crossing.find_crossings(profile, start, by_r, TOLERANCE).psi
    # The mean life of a limited family is infinite, however close it is to its limit.
    family_end = np.where(np.isinf(centre), centre, family_end)

    ends = of_limit.ends.copy()
    lowest, highest = np.fmin(limit_end, family_end), np.fmax(limit_end, family_end)
    ends[sides, rows, tests] = np.where(sides == LOWER, lowest, highest)
    # An end that has moved does not come from simulation.
    return Bounds(ends, np.where(ends == of_limit.ends, of_limit.errors, 0))


def ends_of_infinite_lives(
    mle: ParameterBatch, samples: SampleBatch, targets: Sequence[Target], z: float
) -> Array:
    """A lower bound on each life that is infinite at the MLE, as ends (sides, targets, tests).

    A B-life is infinite if too few units can fail, and a mean life if the tail is heavy. A scan
    finds a finite life that r* allows, and the search goes down from there. The ends are NaN for
    other targets, and if the data rule out every finite life.
    """
    ends = np.full((2, len(targets), len(mle)), np.nan)
    targets = [target.of_all_causes() for target in targets]
    is_life = np.array([[target.is_life] for target in targets])
    rows, tests = np.nonzero(is_life & (evaluate(targets, mle) == np.inf))
    if not len(rows):
        return ends
    member_targets, member_samples = MemberTargets(targets, rows), samples.for_members(tests)
    profile = _profile(member_targets, mle[tests], member_samples)
    r_star = RStar(profile, member_samples, member_targets, z)
    start = _scan_for_allowed_life(profile, r_star)
    ends[LOWER, rows, tests] = r_star.find_ends(start).psi
    ends[UPPER, rows, tests] = np.where(np.isnan(start.offset), np.nan, np.inf)
    return ends


def _scan_for_allowed_life(profile: Profile, r_star: RStar) -> SearchStart:
    """A start downwards from each member's shortest life in SCAN that the data allow, if any."""
    members = np.arange(len(profile.best))
    log_reference = np.broadcast_to(profile.best.log_reference.max(0), len(members))
    psi = log_reference + SCAN[:, None]  # (scanned, members)
    theta, repeated = _start_with_finite_life(profile, psi[0]), np.tile(members, len(SCAN))
    fits = profile.fit_at(psi.ravel(), theta[repeated], repeated, 1e-4)

    is_allowed = r_star.allows(fits, repeated).reshape(psi.shape)
    # The search may fall back on r, so it starts where r allows the life too, if anywhere.
    allowed_by_both = is_allowed & (fits.root.reshape(psi.shape) < r_star.z)
    shortest = np.where(allowed_by_both.any(0), allowed_by_both.argmax(0), is_allowed.argmax(0))
    centre_theta = fits.theta.reshape(*psi.shape, -1)[shortest, members]
    offset = np.where(is_allowed.any(0), -1.0, np.nan)
    return SearchStart(psi[shortest, members], centre_theta, offset, centre_theta)


def _start_with_finite_life(profile: Profile, psi: Array) -> Array:
    """For each member, a theta from which its life can be moved to the finite value psi.

    That is the MLE or else the most promising fit with other shapes, as no change of scale makes an
    infinite mean finite.
    """
    theta, members = profile.best.unconstrained.copy(), np.arange(len(psi))
    for other_theta in profile.other_starts(members):
        is_stuck = ~profile.can_be_moved_to(psi, theta, members)
        theta[is_stuck] = other_theta[is_stuck]
    return theta


def _profile(targets: MemberTargets, best: ParameterBatch, samples: SampleBatch) -> Profile:
    return targets.profile(best, likelihood.with_fewest_rows(best.model_spec, samples, FINE))
