"""Exact derivatives of the log-likelihood, for log-location-scale families and exact times.

With the level a, the shape k = 1 / sigma, the reference time t0 and the stresses x,

    z = a + k (log(t / t0) - coefficients . x).

A unit that leaves at t adds -H0(z). A failure also adds log h0(z) + log k - log t.

With steps, t in z is the age A = sum over steps of (time in step) exp(-coefficients . step), and a
failure adds log(dA / dt) - log A in place of -log t. With each step weighted by its part of A,
the gradient of log A is minus the mean of the steps, and its Hessian is their covariance.
"""

import numpy as np

from lifetest.models.data.samples import Points, SampleBatch
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array


def applies(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """Whether `derivatives` serves this model and these data."""
    standard = all(
        cause_model.family.standard_law and cause_model.scale_name
        for cause_model in model_spec.cause_models
    )
    return standard and not samples.masked and samples.lower is None


def derivatives(at: ParameterBatch, samples: SampleBatch) -> tuple[Array, Array, Array]:
    """The log-likelihood (batch,), its gradient (batch, size) and the observed information."""
    size = at.model_spec.n_parameters
    value, gradient = np.zeros(len(at)), np.zeros((size, len(at)))
    information = np.zeros((size, size, len(at)))
    for cause, span in enumerate(at.model_spec.cause_slices):
        own_value, gradient[span], information[span, span] = _of_cause(at, cause, samples)
        value += own_value
    return value, gradient.T, information.T


def _of_cause(at: ParameterBatch, cause: int, samples: SampleBatch) -> tuple[Array, Array, Array]:
    """One cause's part, with the batch on the last axis."""
    cause_model, span = at.model_spec.cause_models[cause], at.model_spec.cause_slices[cause]
    standard, size = cause_model.family.standard_law, span.stop - span.start
    assert standard is not None
    absent = at.intercept[cause] == -np.inf
    level = np.where(absent, 0.0, at.intercept[cause])[:, None]
    log_shape = np.zeros((len(at), 1))
    if len(cause_model.kinds) > 1:
        linked = dict(zip(cause_model.kinds, at.linked_by_cause[cause], strict=True))
        log_shape = standard.shape_power * next(
            linked[n] for n in cause_model.kinds if n != cause_model.scale_name
        )
    shape = np.exp(log_shape)

    exact = samples.failures
    failed = exact.weight * (exact.code == cause)
    failures = failed.sum(-1)
    log_age, log_speed = at.log_age_and_speed(cause, exact.log_time, exact.stress_row)
    value = failures * log_shape[:, 0] - np.vecdot(
        failed, log_age - (0 if log_speed is None else log_speed)
    )
    coefficients = slice(len(cause_model.free), size)
    stepped = (
        at.model_spec.stress_design is not None
        and at.model_spec.stress_design.has_steps
        and size > len(cause_model.free)
    )
    gradient, information = np.zeros((size, len(at))), np.zeros((size, size, len(at)))
    outside_z = np.zeros(gradient.shape)  # the gradient of a failure's terms other than log h0
    terms = [(points, -points.weight, standard.cumulative_hazard) for points in samples.survivals]
    for points, weight, function in [*terms, (exact, failed, standard.log_hazard)]:
        log_age = at.log_age_and_speed(cause, points.log_time, points.stress_row)[0]
        spread = shape * (log_age - at.log_reference[cause, :, None])
        # Rows of other tests in the batch have no weight, and must not overflow.
        term, first, second = function(np.where(weight != 0, level + spread, 0.0))
        # dz / d(coordinate), for the level, the shape and each coefficient.
        slopes = [np.ones(1), *[standard.shape_power * spread for _ in cause_model.shapes]]
        stresses = _stresses(at.model_spec, cause, points)
        if stepped:
            current, mean, covariance = _over_steps(at, cause, points.log_time)
            stresses = [fixed + stepping for fixed, stepping in zip(stresses, mean, strict=True)]
            curving = weight * first * shape
            if points is exact:
                outside_z[coefficients] = np.vecdot(mean - current, weight)
                curving = curving - weight
            information[coefficients, coefficients] -= np.vecdot(covariance, curving)
        slopes += [-shape * stress for stress in stresses]
        jacobian = np.array(np.broadcast_arrays(*slopes, spread)[:-1])
        value = value + np.vecdot(weight, term)
        gradient += np.vecdot(jacobian, weight * first)
        information -= np.vecdot((jacobian * (weight * second))[:, None], jacobian)
    if cause_model.shapes:
        # z is not linear in log k: its second derivatives there repeat its first ones.
        information[1, 1:] -= standard.shape_power * gradient[1:]
        information[2:, 1] = information[1, 2:]
        outside_z[1] = standard.shape_power * failures
    gradient += outside_z
    if absent.any():
        value = np.where(absent, np.where(failures > 0, -np.inf, 0.0), value)
        gradient[:, absent], information[:, :, absent] = 0.0, 0.0
    return value, gradient, information


def _stresses(model_spec: ModelSpec, cause: int, points: Points) -> list[Array]:
    """The value on each row of every stress whose slope is to be estimated."""
    if model_spec.stress_design is None:
        return []
    rows = np.zeros(1, int) if points.stress_row is None else points.stress_row
    return [model_spec.stress_design.tested[rows, term] for term in model_spec.free_terms[cause]]


def _over_steps(at: ParameterBatch, cause: int, log_time: Array) -> tuple[Array, Array, Array]:
    """What the steps add to each stress: at these times, and its mean and covariance over the age.

    Each has the terms first, and then (batch, rows).
    """
    ageing = at.model_spec.stress_design
    assert ageing is not None
    steps, starts = ageing.steps[:, at.model_spec.free_terms[cause]], ageing.step_starts
    spent = np.clip(
        np.exp(log_time) - starts[:, None, None], 0, np.diff(starts, append=np.inf)[:, None, None]
    )
    ages = spent * np.exp(-ageing.steps @ at.coefficients(cause).T)[..., None]
    shares = ages / ages.sum(0)
    mean = np.tensordot(steps.T, shares, 1)
    covariance = np.tensordot(steps.T[:, None] * steps.T, shares, 1) - mean[:, None] * mean
    current = np.searchsorted(np.log(starts[1:]) + 1e-12, log_time)
    return steps.T[:, current], mean, covariance
