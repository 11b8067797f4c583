"""Bounds in closed form, for a cause that has only its intercept to estimate.

Let M be the cause's cumulative hazard H summed over the units: the failures that it expects. For a
constant rate, M is the rate times the time on test. Given D failures, the bounds on M are quantiles
of gamma distributions with the rate 1 and these shapes:

                                             lower      upper
    The test stopped on one of the D         D          D          exact (Epstein and Sobel 1953)
    Otherwise: calibrated                    D + 1/2    D + 1/2    right on average
               conservative                  D          D + 1      never errs too often

With no failure, M has only the upper bound -log(p), at which no failure has the chance p. M rises
with the intercept, and each target moves one way with that, so the bounds carry over.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated.results import UPPER
from lifetest.models.frequentist.calibrated.stopping import stopped_on_failure
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, bisect
from lifetest.models.numerics.extremes import may_be_infinite

INTERCEPT_LIMIT = 60  # a bound on an intercept is looked for within this of 0


@dataclass(frozen=True)
class GammaBounds:
    """The closed form for a batch of tests. Its methods give (sides, tests), NaN where it fails.

    Attributes:
        tail: The error of each end.
        no_failure_tail: The p above.
    """

    fit: MleFit
    samples: SampleBatch
    tail: float
    no_failure_tail: float
    conservative: bool = False

    def ends(self, targets: Sequence[Target]) -> Array:
        """Both ends of each target, as (sides, targets, tests); NaN where this does not apply."""
        # With no failure, counts are 0, the lower bound on M is 0, and lives are infinite there.
        with may_be_infinite():
            return np.stack([self._of_target(target) for target in targets], axis=1)

    def _of_target(self, target: Target) -> Array:
        if target.cause is None:
            return self._of_whole_unit(target)
        if not self._has_only_intercept[target.cause]:
            return self._unknown()
        intercepts = self._intercept_bounds[target.cause]
        if target.takes_cause_alone:
            return np.sort(self._evaluate(target, target.cause, intercepts), axis=0)
        return self._of_absent_cause(target, target.cause, intercepts[UPPER])

    def _of_absent_cause(self, target: Target, cause: int, highest_intercept: Array) -> Array:
        """For a target that depends on all causes, as an incidence does.

        It has a closed form only where its own cause never failed. The others stay at their MLEs.
        """
        is_absent, mle = self.fit.state[cause] == MleState.ABSENT, self.fit.parameters
        if not is_absent.any():
            return self._unknown()
        theta = mle.unconstrained.copy()
        theta[:, mle.model_spec.cause_slices[cause].start] = highest_intercept
        upper = target.function(mle.with_values(theta))
        return np.where(is_absent, [np.full(len(mle), -np.inf), upper], np.nan)

    def _of_whole_unit(self, target: Target) -> Array:
        """Causes that have one model act as one cause, with all the failures.

        Causes that differ have a closed form only if nothing failed. Any one of them may then be
        the worst, so each is tried alone.
        """
        if not self._has_only_intercept.all():
            return self._unknown()
        cause_models = self.fit.parameters.model_spec.cause_models
        are_alike = all(cause_model == cause_models[0] for cause_model in cause_models)
        failures = self.samples.totals.counts.sum(0)
        M = self._bounds_on_expected(failures, self._stopped_on_failure.any(0))
        causes = [0] if are_alike else range(len(cause_models))
        psi = np.concatenate(
            [self._evaluate(target, j, self._intercepts_for(j, M, failures)) for j in causes]
        )
        return np.where(are_alike | (failures == 0), [psi.min(0), psi.max(0)], np.nan)

    @cached_property
    def _has_only_intercept(self) -> Array:
        """For each cause, whether its scale is free and nothing else is."""
        cause_specs = self.fit.parameters.model_spec.single_causes
        return np.array(
            [
                spec.n_parameters == 1 and bool(spec.cause_models[0].scale_name)
                for spec in cause_specs
            ]
        )

    @cached_property
    def _stopped_on_failure(self) -> Array:
        return stopped_on_failure(self.samples)

    @cached_property
    def _intercept_bounds(self) -> dict[int, Array]:
        """The lowest and highest intercept of each cause that has only that to estimate."""
        bounds = {}
        for j in np.flatnonzero(self._has_only_intercept).tolist():
            failures, weight = self._effective_failures(j)
            M = self._bounds_on_expected(failures, self._stopped_on_failure[j]) * weight
            has_no_mle = self.fit.state[j] > MleState.ABSENT
            bounds[j] = np.where(has_no_mle, np.nan, self._intercepts_for(j, M, failures))
        return bounds

    def _effective_failures(self, cause: int) -> tuple[Array, Array | float]:
        """The D to use for a cause, and how many of its real failures each of those stands for.

        With masking, D is as many failures as would give the same standard error, 1 / sqrt(D) for
        the intercept. For an absent cause, the weight allows for the failures that are masked.
        """
        mle, counts = self.fit.parameters, self.samples.totals.counts
        if not self.samples.masked:
            return counts[cause], 1.0
        i = mle.model_spec.cause_slices[cause].start
        has_mle = self.fit.state[cause] == MleState.FOUND
        failures = np.where(has_mle, 1 / self.fit.covariance[:, i, i], 0)
        explained = likelihood.expected_failures(mle.subset([cause]), self.samples)[0]
        unmasked, all_failures = counts[: len(mle.model_spec)].sum(0), counts.sum(0)
        share_unmasked = np.maximum(unmasked, 0.5) / np.maximum(all_failures, 0.5)  # never 0
        return failures, np.where(failures > 0, explained / failures, 1 / share_unmasked)

    def _bounds_on_expected(self, failures: Array, stopped_on_one: Array) -> Array:
        """The bounds on M, by the table above."""
        added = [[0.0], [1.0]] if self.conservative else [[0.5], [0.5]]
        shapes = failures + np.where(stopped_on_one, 0.0, added)
        quantiles = special.gammaincinv(shapes, [[self.tail], [1 - self.tail]])
        return np.where(failures > 0, quantiles, [[0], [-np.log(self.no_failure_tail)]])

    def _intercepts_for(self, cause: int, M: Array, failures: Array) -> Array:
        """The intercepts at which a cause has these two values of M.

        With failures, the gamma bounds hold only if times are exact and H is proportional to
        exp(intercept). With none, they hold in any family, as no failure has the chance exp(-M).
        """

        def log_M_at(intercept: Array) -> Array:
            expected = likelihood.expected_failures(self._alone(cause, intercept), self.samples)
            return np.asarray(np.log(expected[0]))

        zero, log_M, none_failed = np.zeros(len(failures)), np.log(M), failures == 0
        if self.fit.parameters.model_spec.cause_models[cause].is_power_law:
            has_exact_times = self.samples.lower is None
            return np.where(none_failed | has_exact_times, log_M - log_M_at(zero), np.nan)
        if not none_failed.any():
            return self._unknown()
        upper = bisect(
            lambda intercept: log_M_at(intercept) - log_M[UPPER],
            zero - INTERCEPT_LIMIT,
            zero + INTERCEPT_LIMIT,
        )
        upper = np.where(upper < INTERCEPT_LIMIT - 1, upper, np.inf)  # M may never get that high
        return np.where(none_failed, [zero - np.inf, upper], np.nan)

    def _evaluate(self, target: Target, cause: int, intercepts: Array) -> Array:
        """The target of one cause acting alone, at each of its two intercepts."""
        return np.array([target.function(self._alone(cause, side)) for side in intercepts])

    def _alone(self, cause: int, intercept: Array) -> ParameterBatch:
        return self.fit.parameters.subset([cause]).with_values(intercept[:, None])

    def _unknown(self) -> Array:
        return np.full((2, len(self.fit.parameters)), np.nan)
