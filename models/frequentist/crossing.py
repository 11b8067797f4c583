"""The search for a crossing: the value psi at which the root |r(psi)| reaches its critical value.

That is one end of an interval. The search goes outwards from the MLE by Newton's method on r, which
is nearly linear in psi, and `bracket.py` keeps its steps safe. It has three outcomes:

    finite      A converged constrained MLE has the critical root.
    infinite    The root stays below that all the way to the family's limit. This shows in its
                levelling off, or in the fit at which the quantity itself is infinite.
    NaN         Too many climbs failed, or the trials ran out. That is no evidence of a bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.frequentist.bracket import Bracket, Trial
from lifetest.models.frequentist.members import MemberArrays
from lifetest.models.frequentist.profile import ConstrainedFit, Profile
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

# The critical size of the root, given the fits at some trial values and their members.
CriticalRoot = Callable[[ConstrainedFit, Array], Array]

MAX_TRIALS = 60
MAX_FAILED_CLIMBS = 6
LARGEST_PSI = 700.0  # psi is mostly a log, and an end beyond exp(700) counts as unbounded
FURTHEST_FIRST_TRIAL = 16.0  # in psi
NEAR_ENOUGH = 0.02  # in r, where a search has closed in on a value without meeting it
FAR_OVER = 3.0  # a root so far above the critical one says little about the ridge near the end
LONGEST_MOVE = 1.5  # of any coordinate, from a known fit to the start of the next climb
MAX_RIDGE_CHANGES = 3
CLEARLY_HIGHER = 0.005  # in log-likelihood, of another ridge


@dataclass(frozen=True)
class SearchStart:
    """Where the search of each member begins.

    Attributes:
        centre: A value of psi inside the interval: the MLE, if that is finite.
        centre_theta: The constrained MLE at that value.
        offset: The first trial is at centre + offset, and the search stays on that side. A member
            whose offset is NaN is left out.
        theta: Where the climb of the first trial starts.
    """

    centre: Array
    centre_theta: Array
    offset: Array
    theta: Array

    def only(self, is_wanted: Array) -> "SearchStart":
        """The start that leaves out every member but those flagged."""
        return replace(self, offset=np.where(is_wanted, self.offset, np.nan))


@dataclass(frozen=True)
class Crossings(MemberArrays):
    """One end of an interval for each member of a profile."""

    psi: Array  # infinite if there is no bound, and NaN if the search failed
    theta: Array  # the constrained MLE there
    root: Array  # the critical root there, which |r| equals
    sensitivity: Array  # |dpsi / dr|: how far the end moves for each unit of the critical root


def fixed_critical_root(root: Array | float) -> CriticalRoot:
    """A critical root that does not depend on the trial value: one for all members, or one each."""
    if isinstance(root, np.ndarray):
        return lambda _, members: root[members]
    return lambda _, members: np.full(len(members), root)


def wald_start(
    profile: Profile,
    estimate: Array,
    gradient: Array,
    covariance: Array,
    signed_z: Array,
    distance_without_error: float = np.nan,
) -> SearchStart:
    """Begin at the Wald bound, psi_hat + z se, and at the constrained MLE that goes with it.

    If the log-likelihood were quadratic, se^2 would be n' V n, and the constrained MLE at psi would
    be theta_hat + V n (psi - psi_hat) / se^2.

    Args:
        estimate: psi_hat, for each member.
        gradient: n, the gradient of psi in theta, as (members, coordinates).
        covariance: V, the covariance of theta_hat, as (members, coordinates, coordinates).
        signed_z: The normal quantile: negative for a lower bound, and positive for an upper one.
        distance_without_error: How far out to begin if se is 0. With NaN, no search is made.
    """
    n = np.nan_to_num(gradient, posinf=0, neginf=0)
    Vn = (covariance @ n[:, :, None])[:, :, 0]
    se = np.sqrt(np.vecdot(Vn, n))
    distance = np.minimum(np.abs(signed_z) * se, FURTHEST_FIRST_TRIAL)
    offset = np.copysign(np.where(se > 0, distance, distance_without_error), signed_z)
    move = np.nan_to_num(Vn * (offset / se**2)[:, None])
    theta_hat = profile.best.unconstrained
    return SearchStart(estimate, theta_hat, offset, theta_hat + _shortened(move))


def find_crossings(
    profile: Profile, start: SearchStart, critical: CriticalRoot, tolerance: float = 1e-7
) -> Crossings:
    """The crossing of each member of a profile.

    A search follows one ridge of the likelihood. Where a family can have others, each end is tried
    again from other starts, because a higher ridge puts it further out.

    Args:
        tolerance: About the error of an end, relative to its distance from the centre.
    """
    # Far out, fits fail: drops are infinite, and slopes are 0 or NaN. The search allows for that.
    with may_be_infinite():
        ends = _Search(profile, start, critical, tolerance).run()
        if not _may_have_other_ridges(profile):
            return ends
        is_new = np.ones(len(ends.psi), bool)
        for _ in range(MAX_RIDGE_CHANGES):
            is_new, theta = _find_higher_ridges(profile, ends, is_new)
            if not is_new.any():
                break
            restart = replace(start, offset=ends.psi - start.centre, theta=theta).only(is_new)
            ends[is_new] = _Search(profile, restart, critical, tolerance).run()[is_new]
    return ends


class _Search:
    """One search along one ridge. Its arrays have a row for every member of the profile."""

    def __init__(
        self, profile: Profile, start: SearchStart, critical: CriticalRoot, tolerance: float
    ) -> None:
        self.profile, self.critical, self.tolerance = profile, critical, tolerance
        self.centre, self.side = start.centre, np.sign(start.offset)
        self.is_wanted = np.isfinite(start.offset) & np.isfinite(start.centre)
        # The next trial, and where its climb starts.
        self.distance, self.theta = np.abs(start.offset), start.theta.copy()
        # A quantity that is no log may lie beyond LARGEST_PSI, and still needs room.
        limit = np.maximum(LARGEST_PSI - self.side * self.centre, 100 * self.distance)
        self.bracket = Bracket(start.centre_theta, limit)
        self.failed_climbs = np.zeros(len(limit), int)

    def run(self) -> Crossings:
        """Make trials until each member has met its crossing, has none, or is given up."""
        end_distance, root, sensitivity = np.full((3, len(self.centre)), np.nan)
        members = np.flatnonzero(self.is_wanted)
        for _ in range(MAX_TRIALS):
            if not len(members):
                break
            trial = self._make_trial(members)
            self.failed_climbs[members[trial.has_failed]] += 1
            has_no_end = self.bracket.stays_short(trial) | self._may_be_infinite(trial)
            self.bracket.narrow(trial)
            is_met = self._advance(trial)

            end_distance[members[is_met]] = self.distance[members[is_met]]
            end_distance[members[has_no_end]] = np.inf
            root[members] = trial.fit.root - trial.overshoot
            sensitivity[members] = np.abs(trial.fit.root / trial.fit.slope)
            is_given_up = self.failed_climbs[members] >= MAX_FAILED_CLIMBS
            members = members[~(is_met | has_no_end | is_given_up)]
        return Crossings(self.centre + self.side * end_distance, self.theta, root, sensitivity)

    def _make_trial(self, members: Array) -> Trial:
        side, distance = self.side[members], self.distance[members]
        psi = self.centre[members] + side * distance
        fit = self.profile.fit_at(psi, self.theta[members], members, self.tolerance / 100)
        overshoot = np.where(np.isfinite(fit.drop), fit.root - self.critical(fit, members), np.inf)
        return Trial(members, side, distance, fit, overshoot)

    def _may_be_infinite(self, trial: Trial) -> Array:
        """Whether a climb failed on the way up because the data allow an infinite value.

        A mean life can be infinite if the tail is heavy, and a B-life if few units can fail.
        """
        is_allowed = np.zeros(len(trial.members), bool)
        rows = np.flatnonzero(trial.has_failed & (trial.side > 0))
        if not len(rows):
            return is_allowed
        members, infinity = trial.members[rows], np.full(len(rows), np.inf)
        theta = self.bracket.inner_theta[members]
        is_possible = self.profile.can_be_moved_to(infinity, theta, members)
        if is_possible.any():
            members = members[is_possible]
            fit = self.profile.fit_at(infinity[is_possible], theta[is_possible], members, 1e-6)
            is_allowed[rows[is_possible]] = fit.root < self.critical(fit, members)
        return is_allowed

    def _advance(self, trial: Trial) -> Array:
        """Set the next trial, and return for which members that is the crossing itself."""
        members, miss = trial.members, np.abs(trial.overshoot)
        proposal = self.bracket.propose(trial)
        self.distance[members] = proposal.distance
        has_closed = self.bracket.is_narrower_than(self.tolerance, trial)
        # Newton's step squares the error, so it need not be checked by a further trial.
        met_by_newton = proposal.is_newtons & (miss < np.sqrt(self.tolerance) / 10)
        met_by_bisection = has_closed & trial.fit.converged & (miss < NEAR_ENOUGH)
        is_met = met_by_newton | met_by_bisection

        # Try the outer end again once it is close: a climb from a nearer start may succeed where
        # one failed, or find a higher ridge.
        outer_is_in_doubt = has_closed | self.bracket.is_close_to_a_failure(trial)
        retry_outer = ~is_met & trial.is_short & outer_is_in_doubt
        self.distance[members[retry_outer]] = self.bracket.reopen(members[retry_outer])
        self.failed_climbs[members[retry_outer & has_closed]] += 1

        self.theta[members] = self._predict_theta(trial)
        return np.asarray(is_met)

    def _predict_theta(self, trial: Trial) -> Array:
        """The constrained MLE at the next trial, roughly.

        It lies along the ridge's tangent. After a poor trial, the last short one is a safer guide.
        """
        change_in_psi = trial.side * (self.distance[trial.members] - trial.distance)
        move = change_in_psi[:, None] * trial.fit.tangent
        is_trusted = np.isfinite(move).all(1) & trial.fit.converged & (trial.overshoot < FAR_OVER)
        along_tangent = trial.fit.theta + _shortened(move)
        return np.where(is_trusted[:, None], along_tangent, self.bracket.inner_theta[trial.members])


def _shortened(move: Array) -> Array:
    """Each move in theta, scaled down so that no coordinate changes by over LONGEST_MOVE."""
    return np.asarray(move / np.maximum(np.abs(move).max(1, keepdims=True) / LONGEST_MOVE, 1))


def _may_have_other_ridges(profile: Profile) -> bool:
    """Whether some cause has two shapes, or one that can take it to its family's limit."""
    for cause_model in profile.best.model_spec.cause_models:
        if len(cause_model.shapes) > 1:
            return True
        if cause_model.shapes and cause_model.family.limiting_family:
            return True
    return False


def _find_higher_ridges(profile: Profile, ends: Crossings, is_new: Array) -> tuple[Array, Array]:
    """Climb again at each new, finite end, from the MLE and from other shapes.

    Returns:
        Which members have a clearly better fit there than the one that their search followed, and
        the best theta of each.
    """
    has_higher_ridge, best_theta = np.zeros(len(ends.psi), bool), ends.theta.copy()
    members = np.flatnonzero(np.isfinite(ends.psi) & is_new)
    if not len(members):
        return has_higher_ridge, best_theta
    followed, mle = ends.theta[members], profile.best.unconstrained[members]
    starts = np.array([followed, mle, *profile.other_starts(members)])
    repeated = np.tile(members, len(starts))
    fits = profile.fit_at(ends.psi[repeated], starts.reshape(len(repeated), -1), repeated, 1e-4)

    drop = fits.drop.reshape(len(starts), len(members))
    has_higher_ridge[members] = drop.min(0) < drop[0] - CLEARLY_HIGHER
    best_theta[members] = fits.theta.reshape(starts.shape)[drop.argmin(0), np.arange(len(members))]
    return has_higher_ridge, best_theta
