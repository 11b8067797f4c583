"""Bounds where the signed root reaches its critical value: by r*, and by re-runs if failures are
few."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.calibrated import methods
from lifetest.models.frequentist.calibrated.r_star import LEAST_ROOT, TOLERANCE, RStar
from lifetest.models.frequentist.calibrated.resampled import CriticalRoots, Resampling
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS, MOST_ROUNDS, Rounds
from lifetest.models.frequentist.calibrated.targets import Target, excess_of, place_of
from lifetest.models.frequentist.crossing import Crossings
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.quantities import quantities

# The most re-runs in one round: for the answers that decisions rest on, and for the rest.
MOST_RERUNS, MOST_FOR_OTHERS = 2**15, 2**13
# The least in the last round, as a small lattice can underrate its own error.
LEAST_RERUNS, LEAST_FOR_OTHERS = 2**11, 2**10
COSTLY = 16  # about how many times as long a re-run takes in a family with no exact derivatives
# The Monte Carlo errors to aim for, on the unbounded scale: for a life, its relative error. They
# are judged from the spread of smaller lattices, which tends to overstate them.
LOWER_ERROR, UPPER_ERROR = 0.005, 0.025
ROOT_ERROR = 0.05  # and in the root itself, which changes a 5% tail by a tenth


@dataclass(frozen=True)
class Effort:
    """What the bounds are to be, and how they may be simulated."""

    tail: float  # the error of each end
    no_failure_tail: float  # with no failure, the chance of that at the one bound
    seed: int
    reruns: int = MOST_RERUNS  # at most, in one round; a power of 2

    @property
    def z(self) -> float:
        """The normal quantile for that error, but enough to keep a bound off its estimate."""
        return max(z_value(1 - 2 * self.tail), LEAST_ROOT)


def searched(
    best: ParameterBatch,
    covariance: Array,
    samples: SampleBatch,
    targets: Sequence[Target],
    effort: Effort,
) -> Array:
    """The ends of targets that are functions of `best`, and then their Monte Carlo errors, as
    (2, sides, targets, tests)."""
    model_spec, z = best.model_spec, effort.z
    centres, slopes = quantities.gradient(
        lambda at: np.array([target.function(at) for target in targets]), best
    )
    which, tests = (np.tile(each, 2) for each in np.nonzero(np.isfinite(centres)))
    result = np.full((2, 2, *centres.shape), np.nan)
    if not len(which):
        return result
    side, centre = np.repeat([-1.0, 1.0], len(which) // 2), centres[which, tests]
    normal = np.nan_to_num(slopes[which, tests], posinf=0, neginf=0)
    along = (covariance[tests] @ normal[..., None])[..., 0]
    error = np.sqrt(np.vecdot(along, normal))
    direction = np.array([target.direction(model_spec) for target in targets])[which]
    own = samples if len(samples) == 1 else samples[tests]
    profile = Profile(
        best[tests],
        likelihood.shortened(model_spec, own, FINE),
        excess_of(targets, which),
        direction,
    )
    guess = np.where(error > 0, side * np.minimum(z * error, 16.0), np.nan)
    start = profile.towards(along, guess / error**2)
    ends = RStar(profile, own, targets, which, z).ends(centre, guess, start)
    search = _Search(profile, own, targets, which, tests, centre, side, effort)
    noise = np.zeros(len(which))
    for cause in sorted({target.cause for target in targets if target.cause is not None}):
        place = place_of(cause, model_spec)
        mine = np.array([each.cause == cause and each.like is not None for each in targets])
        few = methods.needs_reruns(model_spec, samples, place)
        search.refine(ends, noise, place, np.flatnonzero(mine[which] & few[tests]))
    result[:, (side > 0).astype(int), which, tests] = ends.value, noise
    return result


@dataclass(frozen=True)
class _Search:
    """A profile with one member for each end of each target in each test."""

    profile: Profile
    samples: SampleBatch
    targets: Sequence[Target]
    which: Array  # each member's target
    tests: Array
    centre: Array
    side: Array
    effort: Effort

    def refine(self, ends: Crossings, noise: Array, cause: int, batch: Array) -> None:
        """Move these members' ends to where re-runs put them, and fill in their errors.

        Each round re-runs the test at the last round's ends. An end that runs away, or has not
        settled by the last round, is NaN.
        """
        if not len(batch):
            return
        alone, seen = self.profile.best.model_spec.single_causes[cause], self.samples.only(cause)
        resampling = Resampling(
            seen,
            [target.stand_in() for target in self.targets],
            self.which,
            np.array([[self.effort.seed, test] for test in self.tests]),
        )
        rounds = Rounds(*self._limits(alone), self.effort.tail)
        active = np.isin(np.arange(len(noise)), batch) & np.isfinite(ends.value)
        unsettled = np.zeros(len(noise), bool)
        for _ in range(MOST_ROUNDS):
            if not active.any():
                break
            critical = self._critical_roots(
                resampling, ends, cause, np.flatnonzero(active), rounds.sizes
            )
            step = rounds.step(ends.root, np.maximum(critical.root, LEAST_ROOT))
            root_error = rounds.root_error(critical.error)
            runaway = active & rounds.runs_away(ends.root, self.effort.z)
            ends.value[runaway] = np.nan
            active &= ~runaway

            # Move each end to where the profile has its new root.
            root = np.maximum(ends.root + step, LEAST_ROOT)
            guess = np.where(np.isnan(root), np.nan, ends.value - self.centre)
            moved = crossing.crossings(
                self.profile,
                self.centre,
                guess,
                crossing.constant(root),
                ends.unconstrained,
                TOLERANCE,
            )
            has_end = active & np.isfinite(moved.value)
            # If there is no such place, try again with the most re-runs before believing it. If
            # even those seldom have a fit, and so give no critical root, the last end stands: a
            # test with enough failures for a fit, as this one had, could hardly happen there.
            try_again = active & ~has_end & (rounds.sizes < rounds.most)
            ends.update(moved, active & ~try_again & ~np.isnan(critical.root))
            noise[has_end] = (root_error * moved.sensitivity)[has_end]

            allowed = np.minimum(self._allowed(ends) / ends.sensitivity, ROOT_ERROR)
            moving, growing = rounds.plan(step, root_error, allowed, critical.too_near)
            rounds.resize(try_again, rounds.most)
            unsettled = (has_end & moving) | try_again
            active = unsettled | (has_end & growing)
        ends.value[unsettled] = np.nan
        noise[~np.isfinite(ends.value)] = 0

    def _critical_roots(
        self, resampling: Resampling, ends: Crossings, cause: int, batch: Array, sizes: Array
    ) -> CriticalRoots:
        """From `sizes` re-runs at each member's end. They are unknown outside the batch."""
        found = CriticalRoots.unknown(len(sizes))
        for size in np.unique(sizes[batch]).tolist():
            part = batch[sizes[batch] == size]
            truths = self.profile.best[part].with_values(ends.unconstrained[part]).subset([cause])
            side, own_root = self.side[part], ends.root[part]
            found.put(
                part, resampling.critical(truths, side, own_root, part, self.effort.tail, size)
            )
        return found

    def _allowed(self, ends: Crossings) -> Array:
        """The Monte Carlo error to aim for in each member's end, on its unbounded scale."""
        allowed = np.where(self._is_lower, LOWER_ERROR, UPPER_ERROR)
        allowed = np.where(self._is_precise, allowed, 2 * allowed)
        # A reliability is exp(-H), so its relative error is H times the error of log H.
        return np.where(self._is_falling, allowed / np.maximum(np.exp(ends.value), 1), allowed)

    def _limits(self, alone: ModelSpec) -> tuple[Array, Array]:
        """The least and the most re-runs in each member's last round."""
        most = np.where(self._is_lower, MOST_RERUNS, MOST_RERUNS // 2)
        # Re-runs of one cause leave out masked failures, so more of them would add no accuracy.
        most = np.where(self._is_precise & self.samples.is_separable, most, MOST_FOR_OTHERS)
        if not alone.cause_models[0].family.standard_law:
            most = most // COSTLY
        elif alone.stress_design and alone.stress_design.has_steps:
            most = np.minimum(most, MOST_RERUNS // 2)
        most = np.minimum(np.maximum(most, FIRST_RERUNS), self.effort.reruns)
        return np.minimum(np.where(self._is_precise, LEAST_RERUNS, LEAST_FOR_OTHERS), most), most

    @property
    def _is_precise(self) -> Array:
        return np.asarray(np.array([target.precise for target in self.targets])[self.which])

    @property
    def _is_falling(self) -> Array:
        return np.asarray(np.array([target.falling for target in self.targets])[self.which])

    @property
    def _is_lower(self) -> Array:
        """Whether each member is the lower end of its quantity, as that is reported."""
        return np.asarray((self.side < 0) != self._is_falling)
