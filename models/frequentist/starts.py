"""Where a climb begins.

Each cause is taken by itself, on a grid of shapes and with its slopes at 0. At each point of the
grid, the intercept is set so that the cause expects about as many failures as it had. The points
with the highest likelihood are the starts.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

# The grid of each shape, in sds of its default prior from that prior's centre.
GRID_FOR_ONE_TEST = (0, -1, 1, -2, 2)
GRID_FOR_MANY_TESTS = (0, -1.2, 1.2)

# Newton's method for an intercept.
MAX_STEPS = 30
LONGEST_STEP = 6
DIFFERENCE_STEP = 1e-3
LEAST_CHANGE = 1e-5  # in the log of the expected failures, over that step


def starting_points(
    model_spec: ModelSpec,
    samples: SampleBatch,
    log_reference: Array,
    n_starts: int,
    extra: float = 0.0,
) -> Array:
    """The most promising values of theta, best first, as (n_starts, tests, coordinates).

    Args:
        log_reference: The log reference times in which theta is measured, as (causes, tests).
        n_starts: If a cause's grid has fewer points, they repeat.
        extra: Each cause is made to expect so many more failures than it had. That gives a cause
            which never failed a moderate intercept.
    """
    by_cause = [
        _starts_of_cause(cause_spec, _failures_of(samples, j), log_reference[j], n_starts, extra)
        for j, cause_spec in enumerate(model_spec.single_causes)
    ]
    return np.concatenate(by_cause, axis=-1)


def _failures_of(samples: SampleBatch, cause: int) -> SampleBatch:
    """The tests as one cause sees them, roughly.

    A failure in an interval is put at its middle, and a masked one is shared equally among its
    candidate causes.
    """
    exact = samples.midpoints
    if not exact.masked:
        return exact.only(cause)
    share_of_set = exact.cause_sets[:, cause] / exact.cause_sets.sum(1)
    return replace(exact.only(cause), failed=exact.failed * share_of_set[exact.code])


def _starts_of_cause(
    cause_spec: ModelSpec, samples: SampleBatch, log_reference: Array, n_starts: int, extra: float
) -> Array:
    """`starting_points`, for a model of one cause."""
    n_tests = len(samples)
    grid = _grid(cause_spec, GRID_FOR_ONE_TEST if n_tests == 1 else GRID_FOR_MANY_TESTS)
    theta = np.repeat(grid[:, None], n_tests, axis=1)  # (points, tests, coordinates)
    candidates = ParameterBatch(cause_spec, theta, log_reference[None])
    if cause_spec.cause_models[0].scale_name:
        candidates = _with_matching_intercept(candidates, samples, samples.totals.counts[0] + extra)

    ranking = np.zeros((1, n_tests), int)
    if len(grid) > 1:
        log_likelihood = likelihood.log_likelihood(candidates, samples)
        ranking = np.argsort(np.where(np.isnan(log_likelihood), np.inf, -log_likelihood), axis=0)
    best_points = ranking[np.arange(n_starts) % len(grid)]
    return np.asarray(candidates.unconstrained[best_points, np.arange(n_tests)])


def _grid(cause_spec: ModelSpec, offsets: tuple[float, ...]) -> Array:
    """Every combination of shapes, as (points, coordinates). The intercept and slopes are 0."""
    (cause_model,) = cause_spec.cause_models
    values_of_shapes = []
    for name in cause_model.shapes:
        centre, sd = cause_model.default_prior(name)
        values_of_shapes.append([centre + sd * offset for offset in offsets])
    intercept = [0.0] if cause_model.scale_name else []
    slopes = [0.0] * len(cause_spec.free_terms[0])
    return np.array([[*intercept, *shapes, *slopes] for shapes in product(*values_of_shapes)])


def _with_matching_intercept(
    parameters: ParameterBatch, samples: SampleBatch, failures: Array
) -> ParameterBatch:
    """One cause, with its intercept moved until H, summed over the units, is about `failures`."""

    def log_expected(theta: Array) -> Array:
        expected = likelihood.expected_failures(parameters.with_values(theta), samples)
        return np.asarray(np.log(expected[0]))

    theta, log_failures = parameters.unconstrained.copy(), np.log(np.maximum(failures, 1e-30))
    if parameters.model_spec.cause_models[0].is_power_law:  # H is proportional to exp(intercept)
        theta[..., 0] += log_failures - log_expected(theta)
        return parameters.with_values(theta)

    nudges = np.zeros((2, 1, 1, theta.shape[-1]))
    nudges[1, ..., 0] = DIFFERENCE_STEP
    for _ in range(MAX_STEPS):
        current, nudged = log_expected(theta + nudges)
        step = (log_failures - current) / (nudged - current) * DIFFERENCE_STEP
        step = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        # A limited cause may be unable to give that many failures. Its intercept must stay where
        # it has an effect.
        has_effect = np.abs(nudged - current) > LEAST_CHANGE
        step = np.where(np.isfinite(step) & has_effect & (failures > 0), step, 0)
        theta[..., 0] += step
        is_close_enough_for_a_start = np.median(np.abs(step)) < 1 and np.abs(step).max() < 3
        if is_close_enough_for_a_start:
            break
    return parameters.with_values(theta)
