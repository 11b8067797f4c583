"""The critical value of the signed root, by a parametric bootstrap at the constrained MLE.

To judge a value psi, tests are simulated with its constrained MLE as the truth. Each of these
re-runs is fitted twice, with the quantity held at psi and freely, which gives its signed root

    r = sign(psi_hat - psi) sqrt(2 (l(MLE) - l(constrained MLE))).

psi is rejected if the observed test's r is extreme among those. Simulating at the constrained MLE,
and not at the MLE, makes the error of a tail fall as n^(-3/2) and not as 1 / n (DiCiccio, Martin
and Stern 2001; Lee and Young 2005).

A re-run with no MLE would have had no bound, and is left out. So the stated error is that among the
tests which give a bound.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.joining import one_after_another
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated import critical_root, rerun
from lifetest.models.frequentist.calibrated.critical_root import CriticalRoots
from lifetest.models.frequentist.calibrated.targets import MemberTargets
from lifetest.models.frequentist.climb import ClimbEnd, likelihood_objective
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array, blocks, lattice_uniforms

TOLERANCE = 0.02  # twice the gain of a last step, which is added without being taken
MAX_STEPS = 40
RERUNS_AT_ONCE = 2**11  # that are fitted together
LEAST_DETERMINANT = 1e-6  # of a design that can tell its slopes


@dataclass(frozen=True)
class RootBootstrap:
    """Re-runs of one cause, for the members of a search.

    A member's result depends only on its own test, value and seed, so a bound is the same whatever
    else is asked with it.

    Attributes:
        observed: One test, or one for each member, as that cause sees it.
        targets: Functions of that cause alone.
        side: -1 for a member that is a lower end, and 1 for an upper one.
        seeds: A row for each member. Members that have the same test have the same row.
        tail: The error of each end.
    """

    observed: SampleBatch
    targets: MemberTargets
    side: Array
    seeds: Array
    tail: float

    def critical_roots(
        self, members: Array, truths: ParameterBatch, observed_roots: Array, n_reruns: int
    ) -> CriticalRoots:
        """The size of r that a share `tail` of the re-runs exceed, on each member's side.

        Args:
            truths: The cause's constrained MLE, for each of `members`.
            observed_roots: The observed test's |r| at each of those.
            n_reruns: For each member; a power of 2.
        """
        critical = CriticalRoots.unknown(len(members))
        for block in blocks(len(members), n_reruns, RERUNS_AT_ONCE):
            roots = self._simulate_roots(members[block], truths[block], n_reruns)
            # An upper bound errs if the estimate falls far below the truth, where r is negative.
            towards_error = -self.side[members[block], None] * roots
            critical[block] = critical_root.critical_roots(
                towards_error, observed_roots[block], self.tail
            )
        return critical

    def _simulate_roots(self, members: Array, truths: ParameterBatch, n_reruns: int) -> Array:
        """The signed roots, as (members, re-runs)."""
        targets = self.targets[members]
        true_psi, by_member = np.empty(len(members)), []
        for i, member in enumerate(members):
            truth = truths[i : i + 1]
            true_psi[i] = targets.of_member(i).function(truth)[0]
            by_member.append(self._simulate(member, truth, n_reruns))
        reruns = one_after_another(by_member)

        owner = np.repeat(np.arange(len(members)), n_reruns)
        roots = np.empty(len(owner))
        for block in blocks(len(owner), 1, RERUNS_AT_ONCE):
            rows = owner[block]
            roots[block] = _signed_roots(reruns[block], truths[rows], targets[rows], true_psi[rows])
        return roots.reshape(len(members), n_reruns)

    def _simulate(self, member: int, truth: ParameterBatch, n_reruns: int) -> SampleBatch:
        """One member's re-runs. Every truth gets the same random numbers, so c is smooth in psi."""
        test = self.observed if len(self.observed) == 1 else self.observed[member : member + 1]
        uniforms = lattice_uniforms(n_reruns, np.random.default_rng(self.seeds[member]))
        return rerun.simulate_reruns(truth, rerun.split_by_condition(test), uniforms)


def _signed_roots(
    reruns: SampleBatch, truths: ParameterBatch, targets: MemberTargets, psi: Array
) -> Array:
    """Each re-run's r at its true value psi; NaN if it has no MLE.

    Every argument has one row for each re-run.
    """
    roots = np.full(len(reruns), np.nan)
    usable = np.flatnonzero(_can_be_fitted(truths.model_spec, reruns))
    if not len(usable):
        return roots
    reruns, truths, psi, rows = reruns[usable], truths[usable], psi[usable], np.arange(len(usable))

    # The truth is a good start for the constrained MLE, and that is one for the MLE.
    profile = targets[usable].profile(truths, reruns)
    constrained = profile.fit_at(psi, truths.unconstrained, rows, TOLERANCE)
    objective = likelihood_objective(truths, reruns)
    all_free = np.ones(constrained.theta.shape, bool)
    mle = ClimbEnd(*newton.maximise(objective, constrained.theta, all_free, TOLERANCE, MAX_STEPS))
    converged = constrained.converged & (mle.decrement(all_free) < 2 * TOLERANCE)

    # This profile measures its drop from the truth's log-likelihood, and not from the MLE's.
    constrained_log_likelihood = profile.best_log_likelihood - constrained.drop
    drop = np.maximum(mle.log_likelihood - constrained_log_likelihood, 0)
    sign = np.sign(profile.excess(truths.with_values(mle.theta), rows, psi))
    roots[usable] = np.where(converged, sign * np.sqrt(2 * drop), np.nan)
    return roots


def _can_be_fitted(cause_spec: ModelSpec, reruns: SampleBatch) -> Array:
    """Whether a re-run has a failure for each parameter, at conditions that tell the slopes.

    The second holds if X'X is regular, where X has a row (1, stresses) for each failure.
    """
    has_enough_failures = reruns.failed.sum(1) >= cause_spec.n_parameters
    stress_design, free_terms = cause_spec.stress_design, cause_spec.free_terms[0]
    if stress_design is None or not free_terms:
        return np.asarray(has_enough_failures)
    stress_row = reruns.stress_row
    if stress_row is None:  # a step test at one condition
        stress_row = np.zeros(reruns.time.shape, int)
    step = stress_design.step_at(reruns.time)
    stresses = (stress_design.tested[stress_row] + stress_design.steps[step])[..., free_terms]
    X = np.pad(stresses, ((0, 0), (0, 0), (1, 0)), constant_values=1)
    tells_slopes = np.linalg.det((X * reruns.failed[..., None]).mT @ X) > LEAST_DETERMINANT
    return np.asarray(has_enough_failures & tells_slopes)
