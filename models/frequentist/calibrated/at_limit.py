"""Bounds where a family fits best at its limit, and lower bounds on a life with no estimate.

Neither has a finite MLE to search outwards from.
"""

from collections.abc import Sequence

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.calibrated.r_star import TOLERANCE, RStar
from lifetest.models.frequentist.calibrated.targets import Target, excess_of
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

# The log times, from the reference time, at which a life that is infinite at the MLE is
# first tried.
SCAN = np.array([-8, -4, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12, 16, 24])


def widened(
    near_limit: ParameterBatch,
    samples: SampleBatch,
    targets: Sequence[Target],
    ends: Array,
    z: float,
) -> Array:
    """The limit's own `ends` (sides, targets, tests), moved out to where the whole family's profile
    has the root z. `near_limit` is as good a fit as the limit, and targets are of all causes.

    r* needs an MLE inside the family, so this takes r itself.
    """
    side, which, tests = np.nonzero(np.isfinite(ends))
    widest = ends.copy()
    if not len(side):
        return widest
    profile = _profile(near_limit, samples, targets, which, tests)
    centre = np.array([target.function(near_limit) for target in targets])[which, tests]
    own, critical = ends[side, which, tests], crossing.constant(np.full(len(side), z))
    outwards = np.where(side == 0, -1.0, 1.0)
    guess = outwards * np.maximum(outwards * (own - centre), 0.1)
    found = crossing.crossings(
        profile, centre, guess, critical, profile.best.unconstrained, TOLERANCE
    ).value
    # The mean life of a limited family is infinite, however close it is to its limit.
    found = np.where(np.isinf(centre), centre, found)
    widest[side, which, tests] = np.where(side == 0, np.fmin(own, found), np.fmax(own, found))
    return widest


def of_infinite(
    best: ParameterBatch, samples: SampleBatch, targets: Sequence[Target], z: float
) -> Array:
    """The ends (sides, targets, tests) of lives that are infinite at the MLE: a B-life if too few
    units can fail, and a mean life if the tail is heavy.

    They are NaN for other targets, and if the data rule out every finite life. A scan finds a life
    that r* allows, and the search goes down from there.
    """
    ends = np.full((2, len(targets), len(best)), np.nan)
    values = np.array([target.function(best) for target in targets])
    which, tests = np.nonzero((values == np.inf) & [[target.is_life] for target in targets])
    if not len(which):
        return ends
    profile, members = _profile(best, samples, targets, which, tests), np.arange(len(which))
    tried = np.broadcast_to(profile.best.log_reference.max(0), len(which)) + SCAN[:, None]
    start, everyone = _finite_start(profile, tried[0]), np.tile(members, len(SCAN))
    fits = profile.at(tried.ravel(), start[everyone], everyone, 1e-4)
    r_star = RStar(profile, samples.beside(tests), targets, which, z)
    allowed = r_star.allows(fits, everyone).reshape(tried.shape)
    # The search may fall back on r, so it starts where r allows the life too, if anywhere.
    by_both = allowed & (fits.root.reshape(tried.shape) < z)
    earliest = np.where(by_both.any(0), by_both.argmax(0), allowed.argmax(0))
    inside, fit = tried[earliest, members], fits.unconstrained[earliest * len(which) + members]
    downwards = np.where(allowed.any(0), -1.0, np.nan)
    found = r_star.ends(inside, downwards, start=fit, at_centre=fit).value
    ends[:, which, tests] = found, np.where(allowed.any(0), np.inf, np.nan)
    return ends


def _finite_start(profile: Profile, value: Array) -> Array:
    """For each member, a fit from which its quantity can be moved to a finite value: the MLE, or
    else the most promising one with other shapes. No scale makes an infinite mean finite."""
    best, members = profile.best, np.arange(len(value))
    start = best.unconstrained.copy()
    for other in crossing.other_starts(profile, members):
        stuck = ~np.isfinite(profile.excess(best.with_values(start), members, value))
        start[stuck] = other[stuck]
    return start


def _profile(
    best: ParameterBatch,
    samples: SampleBatch,
    targets: Sequence[Target],
    which: Array,
    tests: Array,
) -> Profile:
    rows = likelihood.shortened(best.model_spec, samples.beside(tests), FINE)
    direction = np.array([target.direction(best.model_spec) for target in targets])[which]
    return Profile(best[tests], rows, excess_of(targets, which), direction)
