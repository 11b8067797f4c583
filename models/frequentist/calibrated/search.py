"""The search for bounds from a regular MLE: by r*, and then by re-runs where failures are few.

A member of the search is one end of one target in one test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.calibrated import methods
from lifetest.models.frequentist.calibrated.critical_root import CriticalRoots
from lifetest.models.frequentist.calibrated.precision import MOST_RERUNS, PrecisionGoal
from lifetest.models.frequentist.calibrated.r_star import LEAST_ROOT, TOLERANCE, RStar
from lifetest.models.frequentist.calibrated.results import LOWER, Bounds
from lifetest.models.frequentist.calibrated.root_bootstrap import RootBootstrap
from lifetest.models.frequentist.calibrated.rounds import MOST_ROUNDS, Rounds
from lifetest.models.frequentist.calibrated.targets import MemberTargets, Target, evaluate, index_in
from lifetest.models.frequentist.crossing import Crossings, SearchStart
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.quantities.delta import values_and_gradient


@dataclass(frozen=True)
class BoundSettings:
    """What the bounds are to be, and how they may be simulated.

    Attributes:
        tail: The chance that each end is on the wrong side of the truth.
        no_failure_tail: If nothing failed, the chance of that at the one bound that exists.
        seed: Of the re-runs.
        most_reruns: The most in one round; a power of 2.
    """

    tail: float
    no_failure_tail: float
    seed: int
    most_reruns: int = MOST_RERUNS

    @property
    def z(self) -> float:
        """The normal quantile for `tail`, but enough to keep a bound off its estimate."""
        return max(z_value(1 - 2 * self.tail), LEAST_ROOT)


@dataclass(frozen=True)
class _Members:
    """What each member of the search is."""

    profile: Profile
    samples: SampleBatch  # with every row, which the profile's may not have
    targets: MemberTargets
    tests: Array  # the index of its test
    side: Array  # -1 for the lower end of psi, and 1 for the upper
    estimate: Array  # psi_hat


def search_for_bounds(
    mle: ParameterBatch,
    covariance: Array,
    samples: SampleBatch,
    targets: Sequence[Target],
    bound_settings: BoundSettings,
) -> Bounds:
    """Both ends of every target that has a finite estimate, in every test.

    Args:
        mle: Of all causes, or of one cause alone, for each test.
        covariance: Of that MLE, as (tests, coordinates, coordinates).
        samples: The tests, as those causes see them.
        targets: Functions of those causes.
    """
    model_spec, bounds = mle.model_spec, Bounds.unknown(len(targets), len(mle))
    estimates, gradients = values_and_gradient(partial(evaluate, targets), mle)
    has_estimate = np.isfinite(estimates)
    if not has_estimate.any():
        return bounds
    sides, rows, tests = np.nonzero(np.stack([has_estimate, has_estimate]))
    member_targets, member_samples = MemberTargets(targets, rows), samples.for_members(tests)
    side, estimate = np.where(sides == LOWER, -1.0, 1.0), estimates[rows, tests]
    condensed = likelihood.with_fewest_rows(model_spec, member_samples, FINE)
    profile = member_targets.profile(mle[tests], condensed)

    # First by r*, beginning at the Wald bounds.
    start = crossing.wald_start(
        profile, estimate, gradients[rows, tests], covariance[tests], side * bound_settings.z
    )
    ends = RStar(profile, member_samples, member_targets, bound_settings.z).find_ends(start)

    # Then by re-runs, one cause at a time.
    members = _Members(profile, member_samples, member_targets, tests, side, estimate)
    errors = np.zeros(len(tests))
    for cause in sorted({target.cause for target in targets if target.cause is not None}):
        j = index_in(model_spec, cause)
        can_be_rerun = member_targets.where(partial(_has_proxy_in, cause))
        is_rerun = can_be_rerun & methods.needs_reruns(model_spec, samples, j)[tests]
        if is_rerun.any():
            refinement = _Refinement(members, j, bound_settings, ends)
            refinement.run(is_rerun)
            ends = refinement.ends
            errors[is_rerun] = refinement.errors[is_rerun]

    bounds.ends[sides, rows, tests], bounds.errors[sides, rows, tests] = ends.psi, errors
    return bounds


def _has_proxy_in(cause: int, target: Target) -> bool:
    return target.cause == cause and target.proxy is not None


class _Refinement:
    """Moves some ends from where r* put them to where re-runs of one cause put them.

    Each round re-runs the test at the last round's ends, which gives their critical roots, and
    moves the ends to match. `rounds.py` says how far to move, and how many re-runs to make next.

    Attributes:
        ends: Of all members, as far as they have been moved.
        errors: Their Monte Carlo errors.
    """

    def __init__(
        self, members: _Members, cause: int, bound_settings: BoundSettings, ends: Crossings
    ) -> None:
        self.members, self.cause, self.bound_settings = members, cause, bound_settings
        self.ends, self.errors = ends.copy(), np.zeros(len(members.tests))
        proxies = [target.for_reruns() for target in members.targets.targets]
        self.bootstrap = RootBootstrap(
            members.samples.only(cause),
            MemberTargets(proxies, members.targets.index),
            members.side,
            seeds=np.array([[bound_settings.seed, test] for test in members.tests]),
            tail=bound_settings.tail,
        )
        self.precision = PrecisionGoal.of(members.targets, members.side)
        least, most = self.precision.rerun_limits(
            members.profile.best.model_spec.single_causes[cause],
            members.samples.is_separable,
            bound_settings.most_reruns,
        )
        self.rounds = Rounds(least, most, bound_settings.tail)

    def run(self, is_wanted: Array) -> None:
        """Refine the flagged ends. One that runs away, or never settles, becomes NaN."""
        is_active = is_wanted & np.isfinite(self.ends.psi)
        is_unsettled = np.zeros(len(is_active), bool)
        for _ in range(MOST_ROUNDS):
            if not is_active.any():
                break
            is_unsettled, needs_more_reruns = self._run_one_round(is_active)
            is_active = is_unsettled | needs_more_reruns
        self.ends.psi[is_unsettled] = np.nan
        self.errors[~np.isfinite(self.ends.psi)] = 0

    def _run_one_round(self, is_active: Array) -> tuple[Array, Array]:
        """Returns which ends have not settled, and which have but are still too imprecise."""
        ends, rounds = self.ends, self.rounds
        critical = self._critical_roots(np.flatnonzero(is_active))
        step = rounds.step(ends.root, np.maximum(critical.root, LEAST_ROOT))
        root_error = rounds.root_error(critical.error)
        runs_away = is_active & rounds.runs_away(ends.root, self.bound_settings.z)
        ends.psi[runs_away] = np.nan
        is_active = is_active & ~runs_away

        moved = self._find_ends_at(np.maximum(ends.root + step, LEAST_ROOT))
        has_end = is_active & np.isfinite(moved.psi)
        # If no value has the new root, try again with the most re-runs before believing it. If even
        # those seldom have a fit, and so give no critical root, the last end stands: a test with
        # enough failures for a fit, as this one had, could hardly happen there.
        try_again = is_active & ~has_end & (rounds.n_reruns < rounds.most)
        is_accepted = is_active & ~try_again & ~np.isnan(critical.root)
        ends[is_accepted] = moved[is_accepted]
        self.errors[has_end] = (root_error * moved.sensitivity)[has_end]

        allowed_error = self.precision.allowed_root_error(ends)
        is_moving, is_growing = rounds.plan_next(step, root_error, allowed_error, critical.too_near)
        rounds.resize(try_again, rounds.most)
        return (has_end & is_moving) | try_again, has_end & is_growing

    def _critical_roots(self, active: Array) -> CriticalRoots:
        """From re-runs at the constrained MLE of each active member's end; NaN for the others."""
        n_reruns = self.rounds.n_reruns
        critical = CriticalRoots.unknown(len(n_reruns))
        for n in np.unique(n_reruns[active]).tolist():
            group = active[n_reruns[active] == n]
            constrained_mle = self.members.profile.best[group].with_values(self.ends.theta[group])
            truths = constrained_mle.subset([self.cause])
            critical[group] = self.bootstrap.critical_roots(group, truths, self.ends.root[group], n)
        return critical

    def _find_ends_at(self, root: Array) -> Crossings:
        """Where each profile has this root, searching from its present end. NaN leaves one out."""
        profile, estimate = self.members.profile, self.members.estimate
        offset = self.ends.psi - estimate
        start = SearchStart(estimate, profile.best.unconstrained, offset, self.ends.theta)
        critical = crossing.fixed_critical_root(root)
        return crossing.find_crossings(profile, start.only(~np.isnan(root)), critical, TOLERANCE)
