"""The general route to an MLE: climb the likelihood by Newton's method, and judge where that ended.

With few failures the likelihood often has no regular maximum, so the judging is half of the work.
`MleState` lists the verdicts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.starts import starting_points
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

N_STARTS = 6  # for one test whose likelihood may have several peaks
LARGEST_ERROR = 40.0  # a coordinate with a larger standard error is not bounded by the data
FEWEST_FAILURES = 1e-6  # a cause that accounts for fewer failures is absent
CONVERGED = 1e-6  # a climb with a smaller `ClimbEnd.decrement` has reached its peak
FAR_FROM_START = 8.0  # in a coordinate, whose natural scale is about 1
CLEARLY_HIGHER = 1e-5  # in log-likelihood
SUPREMUM_TOLERANCE = 1e-4  # loose, as a climb towards a boundary gains ever more slowly


class ClimbEnd(NamedTuple):
    """What `newton.maximise` returns: where each climb ended, and the derivatives there."""

    theta: Array  # (climbs, coordinates)
    log_likelihood: Array
    gradient: Array
    information: Array

    def decrement(self, is_free: Array) -> Array:
        """Newton's decrement, gradient' information^-1 gradient: twice the next step's gain."""
        information = np.where(np.isfinite(self.information), self.information, 0.0)
        _, decrement = newton.step(self.gradient, information, is_free)
        return decrement


class Supremum(NamedTuple):
    """For each test, a fit that comes close to the greatest likelihood, and its log-likelihood."""

    parameters: ParameterBatch
    log_likelihood: Array


class _Verdict(NamedTuple):
    """What the ends of some climbs amount to. The fields are those of `MleFit`."""

    covariance: Array
    state: Array
    is_undetermined: Array


def likelihood_objective(
    parameters: ParameterBatch, samples: SampleBatch
) -> Callable[[Array, Array], tuple[Array, Array, Array]]:
    """The log-likelihood and its derivatives, as `newton.maximise` asks for them.

    `parameters` gives each climb its model and reference times. Its values are not used.
    """

    def objective(theta: Array, climbs: Array) -> tuple[Array, Array, Array]:
        return likelihood.derivatives(
            parameters[climbs].with_values(theta), samples.for_members(climbs)
        )

    return objective


def fit_by_climbing(model_spec: ModelSpec, samples: SampleBatch) -> MleFit:
    """The MLE of any model.

    There is one climb for each test or, for a single test, one from each of several starts.
    """
    n_tests, log_reference = len(samples), model_spec.log_reference_times(samples)
    # Only a cause whose scale is free can be switched off, by an intercept of -inf.
    can_vanish = np.array([[cause.scale_name is not None] for cause in model_spec.cause_models])
    is_suspected = samples.cause_sets.T @ samples.totals.counts > 0  # of at least one failure
    is_absent = can_vanish & ~is_suspected
    is_spike = _find_spikes(model_spec, samples)

    condensed = likelihood.with_fewest_rows(model_spec, samples, FINE)
    n_starts = N_STARTS if n_tests == 1 and _may_have_several_peaks(model_spec, condensed) else 1
    first_theta = starting_points(model_spec, condensed, log_reference, n_starts)
    start = ParameterBatch(model_spec, first_theta.reshape(n_starts * n_tests, -1), log_reference)
    if not model_spec.n_parameters:
        return MleFit.of(start, np.zeros((n_tests, 0, 0)), np.full((1, n_tests), MleState.FOUND))

    end = _climb_from(start, condensed, is_absent, is_spike)
    if condensed.masked:
        # The other causes may explain all masked failures, so a suspected cause can be absent too.
        explained = likelihood.expected_failures(start.with_values(end.theta), condensed)
        has_faded = can_vanish & (explained < FEWEST_FAILURES)
        was_climbed = ~is_absent & ~is_spike
        is_absent = is_absent | has_faded
        if (has_faded & was_climbed).any():  # the others take over what little those explained
            end = _climb_from(start.with_values(end.theta), condensed, is_absent, is_spike)

    verdict = _judge(start, end, is_absent, is_spike)
    fit = MleFit.of(start.with_values(end.theta), *verdict)
    if n_starts == 1:
        return fit
    return fit[_best_climb(end.log_likelihood, verdict.state)]


def approach_supremum(model_spec: ModelSpec, samples: SampleBatch) -> Supremum:
    """The highest point that climbs reach, even if they are still on their way to a boundary."""
    n_tests = len(samples)
    n_starts = N_STARTS if n_tests == 1 else 1
    # Hazards overflow, or fall to 0, on the way to a boundary.
    with may_be_infinite():
        log_reference = model_spec.log_reference_times(samples)
        # The extra failures give a cause that never failed a finite start.
        first_theta = starting_points(model_spec, samples, log_reference, n_starts, extra=0.1)
        first_theta = first_theta.reshape(-1, model_spec.n_parameters)
        start = ParameterBatch(model_spec, first_theta, log_reference)
        objective = likelihood_objective(
            start, likelihood.with_fewest_rows(model_spec, samples, FINE)
        )
        all_free = np.ones(model_spec.n_parameters, bool)
        end = ClimbEnd(*newton.maximise(objective, first_theta, all_free, SUPREMUM_TOLERANCE))
        reached = start.with_values(end.theta)
        log_likelihood = likelihood.log_likelihood(reached, samples).reshape(n_starts, n_tests)
    best_start = np.nan_to_num(log_likelihood, nan=-np.inf, neginf=-np.inf).argmax(0)
    tests = np.arange(n_tests)
    return Supremum(reached[best_start * n_tests + tests], log_likelihood[best_start, tests])


def _find_spikes(model_spec: ModelSpec, samples: SampleBatch) -> Array:
    """Which causes have a likelihood that rises without limit, as (causes, tests).

    That is so for a cause with a free scale and shape which may have caused a failure at the last
    time, and is not known to have caused an earlier one. Its density can close in on that time.
    """
    is_spike = np.zeros((len(model_spec), len(samples)), dtype=bool)
    if model_spec.stress_design is not None or samples.lower is not None:
        return is_spike  # with slopes or intervals, the climb itself finds out
    at_last_time = samples.time == samples.last_time[:, None]
    for j, cause_model in enumerate(model_spec.cause_models):
        if cause_model.scale_name and cause_model.shapes:
            may_be_to_blame = (samples.failed > 0) & samples.cause_sets[samples.code, j]
            failed_earlier = ((samples.failed_of(j) > 0) & ~at_last_time).any(1)
            is_spike[j] = (may_be_to_blame & at_last_time).any(1) & ~failed_earlier
    return is_spike


def _may_have_several_peaks(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """Whether one start is not enough: with masking, two shapes or a limited family."""
    if model_spec.has_constant_rates:
        return False  # with exact times, their log-likelihood is concave
    if samples.masked:
        return True
    return any(len(cause.shapes) > 1 or cause.family.base for cause in model_spec.cause_models)


def _climb_from(
    start: ParameterBatch, samples: SampleBatch, is_absent: Array, is_spike: Array
) -> ClimbEnd:
    """Climb with the absent causes switched off, and with the spikes held where they start."""
    model_spec = start.model_spec
    switched_off = _by_coordinate(model_spec, is_absent) & model_spec.is_intercept
    theta = np.where(switched_off, -np.inf, start.unconstrained)
    is_free = _free_coordinates(start, is_absent, is_spike)
    return ClimbEnd(*newton.maximise(likelihood_objective(start, samples), theta, is_free))


def _judge(start: ParameterBatch, end: ClimbEnd, is_absent: Array, is_spike: Array) -> _Verdict:
    """Tell a regular maximum from a ridge or a boundary, by the curvature at each climb's end.

    `is_absent` and `is_spike` flag the causes that were left out of the climbs.
    """
    model_spec = start.model_spec
    is_free = _free_coordinates(start, is_absent, is_spike)
    covariance, is_flat = newton.invert(end.information, is_free)
    is_vague = covariance.diagonal(0, 1, 2) > LARGEST_ERROR**2
    ran_far = is_free & (np.abs(end.theta - start.unconstrained) > FAR_FROM_START)
    rounding = 1e-15 * np.abs(end.log_likelihood)
    at_peak = (end.decrement(is_free) < CONVERGED + rounding) & np.isfinite(end.log_likelihood)

    # An end that is flat because the climb ran far is a boundary; one near its start is a ridge.
    flat_far_out = is_flat & ran_far.any(1, keepdims=True)
    still_climbing = is_free & ~at_peak[:, None]
    at_boundary = is_vague | flat_far_out | still_climbing

    # Each verdict overrules those before it.
    state = np.where(_by_cause(model_spec, is_flat), MleState.RIDGE, MleState.FOUND)
    state = np.where(_by_cause(model_spec, at_boundary), MleState.BOUNDARY, state)
    state = np.where(is_absent, MleState.ABSENT, state)
    state = np.where(is_spike, MleState.SPIKE, state)
    is_undetermined = is_vague | is_flat | (ran_far & at_boundary)
    return _Verdict(covariance, _spread_lack_of_maximum(state), is_undetermined)


def _spread_lack_of_maximum(state: Array) -> Array:
    """Causes that were fitted jointly with one that has no maximum have none either."""
    no_maximum = (state == MleState.SPIKE) | (state == MleState.BOUNDARY)
    is_affected = no_maximum.any(0) & ~no_maximum & (state != MleState.ABSENT)
    return np.where(is_affected, state.max(0, initial=0, where=no_maximum), state)


def _best_climb(log_likelihood: Array, state: Array) -> Array:
    """The index of the highest climb. A regular peak stands unless another is clearly higher."""
    score = np.nan_to_num(log_likelihood, nan=-1e300)
    is_irregular = (state > MleState.ABSENT).any(0)
    score[is_irregular] -= CLEARLY_HIGHER
    return np.array([score.argmax()])


def _free_coordinates(start: ParameterBatch, is_absent: Array, is_spike: Array) -> Array:
    """Which coordinates the climbs move, as (climbs, coordinates)."""
    is_free = _by_coordinate(start.model_spec, ~is_absent & ~is_spike)
    return np.broadcast_to(is_free, start.unconstrained.shape)


def _by_coordinate(model_spec: ModelSpec, cause_flags: Array) -> Array:
    """From flags (causes, climbs) to the flag of each coordinate's cause: (climbs, coordinates)."""
    return np.asarray(cause_flags[model_spec.cause_of_coordinate].T)


def _by_cause(model_spec: ModelSpec, coordinate_flags: Array) -> Array:
    """From flags (climbs, coordinates) to whether each cause has any: (causes, climbs)."""
    return np.array([coordinate_flags[:, span].any(1) for span in model_spec.cause_slices])
