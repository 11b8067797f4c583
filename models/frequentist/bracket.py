"""What a search for a crossing knows so far, and where it tries next.

The search goes outwards from a centre, usually the MLE, so places are distances from that centre.
A trial is short if its root |r| is below the critical root: the crossing then lies further out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.models.frequentist.profile import ConstrainedFit
from lifetest.models.numerics.arrays import Array

GROWTH = 3  # a trial is at most so many times as far out as the one before
LEVELLED_OFF = 1e-3  # a drop that grows by less than this share, at twice the distance, has stopped
CLOSE_TO_FAILURE = 0.25  # as a share of the distance


@dataclass(frozen=True)
class Trial:
    """The constrained MLE at one distance, for each of some members."""

    members: Array
    side: Array  # -1 for a search downwards, and 1 for one upwards
    distance: Array
    fit: ConstrainedFit
    overshoot: Array  # |r| less the critical root; infinite if no fit has the value

    @property
    def is_short(self) -> Array:
        """More climbing can only lower a root, so this holds even if the climb did not converge."""
        return self.overshoot < 0

    @property
    def has_failed(self) -> Array:
        """Whether the root is large only for all that an unconverged climb can tell."""
        return np.asarray(~self.is_short & ~self.fit.converged)

    @property
    def newton_distance(self) -> Array:
        """Where the overshoot would be 0 if |r| were linear, and the critical root constant.

        As r^2 / 2 is the drop in l_p, the slope of |r| in the distance is -side l_p' / |r|.
        """
        step = self.overshoot * self.fit.root / (self.side * self.fit.slope)
        return np.asarray(self.distance + step)


class Proposal(NamedTuple):
    """The distance of each member's next trial."""

    distance: Array
    is_newtons: Array


class Bracket:
    """For each member of a profile, two distances between which its crossing lies.

    Args:
        centre_theta: The constrained MLE at the distance 0.
        limit: The furthest distance that may be tried.
    """

    def __init__(self, centre_theta: Array, limit: Array) -> None:
        n_members = len(limit)
        self.limit = limit
        # The furthest trial that was short.
        self.inner = np.zeros(n_members)
        self.inner_theta, self.inner_drop = centre_theta.copy(), np.zeros(n_members)
        # The nearest that was not. Unless that is sure, a climb merely failed there.
        self.outer = np.full(n_members, np.inf)
        self.outer_is_sure = np.ones(n_members, bool)

    def stays_short(self, trial: Trial) -> Array:
        """Whether a root is short and will stay so, however far the search goes.

        A profile that has levelled off is at a limit of the family, such as the exponential. This
        compares the trial with the one before, so ask it before `narrow`.
        """
        members, drop = trial.members, trial.fit.drop
        has_same_drop = np.abs(drop - self.inner_drop[members]) < LEVELLED_OFF * drop
        is_much_further = trial.distance > 2 * self.inner[members]
        has_levelled_off = has_same_drop & is_much_further & np.isinf(self.outer[members])
        at_limit = trial.distance >= self.limit[members]
        return np.asarray(trial.is_short & (has_levelled_off | at_limit))

    def narrow(self, trial: Trial) -> None:
        """Make a trial the inner end where it was short, and otherwise the outer end."""
        is_short = trial.is_short
        inside, outside = trial.members[is_short], trial.members[~is_short]
        self.inner[inside] = trial.distance[is_short]
        self.inner_theta[inside] = trial.fit.theta[is_short]
        self.inner_drop[inside] = trial.fit.drop[is_short]
        self.outer[outside] = trial.distance[~is_short]
        self.outer_is_sure[outside] = trial.fit.converged[~is_short]

    def propose(self, trial: Trial) -> Proposal:
        """Newton's step if that stays in the bracket. If not, bisect, or go well further out."""
        inner, outer = self.inner[trial.members], self.outer[trial.members]
        by_newton, further_out = trial.newton_distance, GROWTH * trial.distance
        in_bracket = (inner <= by_newton) & (by_newton <= np.minimum(outer, further_out))
        has_slope = trial.fit.converged & (trial.fit.root > 0)  # at the peak there is none
        is_newtons = in_bracket & has_slope
        fallback = np.where(np.isinf(outer), further_out, (inner + outer) / 2)
        distance = np.where(is_newtons, by_newton, fallback)
        return Proposal(np.minimum(distance, self.limit[trial.members]), is_newtons)

    def is_narrower_than(self, share: float, trial: Trial) -> Array:
        """Whether the bracket's width is below this share of the trial's distance."""
        width = self.outer[trial.members] - self.inner[trial.members]
        return np.asarray(width < share * trial.distance)

    def is_close_to_a_failure(self, trial: Trial) -> Array:
        """Whether the outer end is near, and rests only on a climb that failed."""
        is_close = self.is_narrower_than(CLOSE_TO_FAILURE, trial)
        return np.asarray(is_close & ~self.outer_is_sure[trial.members])

    def reopen(self, members: Array) -> Array:
        """Forget these members' outer ends, and return them to be tried again."""
        outer = self.outer[members]
        self.outer[members] = np.inf
        return np.asarray(outer)
