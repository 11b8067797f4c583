"""Exact derivatives of the log-likelihood, for log-location-scale families and exact times.

Without masking or intervals the log-likelihood is a sum over the causes. For one cause, with the
intercept a, the shape k = 1 / sigma and the reference time t0, a unit of age A has

    z = a + k log(A / t0),

and z follows the family's standard law, with the cumulative hazard H0 and the hazard h0. Then

    a unit that leaves adds     -H0(z)
    a failure also adds         log h0(z) + [log k - log A + log(dA / dt)].

Each term f(z) is differentiated by the chain rule. With z' and z'' the derivatives of z in the
coordinates, it has the gradient f'(z) z' and the Hessian f''(z) z' z'^T + f'(z) z''.

    coordinate                                 z'                 z''
    the intercept a                            1                  0
    c, where log k = power c                   power (z - a)      power z', in c and any but a
    the coefficients b of the stresses x       -k x               0 in b and b

The power is 1 if the family's parameter is the shape, and -1 if it is sigma.

Under constant stress A = t exp(-b . x), and the bracket is log k - log t. Under steps, A is the sum
over the steps of (time in step) exp(-b . x_step). Weight each step by its part of A. The gradient
of log A in b is then minus the mean of x_step, and its Hessian is their covariance. So z' has that
mean in place of x, z'' is k times the covariance, and the bracket has derivatives in b too.
"""

from typing import NamedTuple

import numpy as np

from lifetest.models.data.samples import Points, SampleBatch
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.likelihood.stress import STEP_MARGIN
from lifetest.models.numerics.arrays import Array


class Derivatives(NamedTuple):
    """The log-likelihood, and its derivatives in the unconstrained vector."""

    log_likelihood: Array  # (batch,)
    gradient: Array  # (batch, coordinates)
    information: Array  # (batch, coordinates, coordinates): minus the Hessian


class _StepMoments(NamedTuple):
    """What the steps add to the stress terms whose slopes are estimated, on each row."""

    current: Array  # (terms, tests, rows): in the step that the row's time falls in
    mean: Array  # (terms, batch, rows): over the steps, each weighted by its part of the age
    covariance: Array  # (terms, terms, batch, rows): likewise


def applies(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """Whether `derivatives` serves this model and these data."""
    if samples.masked or samples.lower is not None:
        return False
    return all(
        cause_model.family.standard_law is not None and cause_model.scale_name is not None
        for cause_model in model_spec.cause_models
    )


def derivatives(parameters: ParameterBatch, samples: SampleBatch) -> Derivatives:
    """The log-likelihood with its exact derivatives. The information has a block for each cause."""
    n_members, n_parameters = len(parameters), parameters.model_spec.n_parameters
    total = np.zeros(n_members)
    gradient = np.zeros((n_parameters, n_members))
    information = np.zeros((n_parameters, n_parameters, n_members))
    for j, span in enumerate(parameters.model_spec.cause_slices):
        of_cause, gradient[span], information[span, span] = _one_cause(parameters, j, samples)
        total += of_cause
    return Derivatives(total, gradient.T, information.T)


def _one_cause(
    parameters: ParameterBatch, cause: int, samples: SampleBatch
) -> tuple[Array, Array, Array]:
    """One cause's log-likelihood, gradient and information, with the batch on the last axis."""
    model_spec = parameters.model_spec
    cause_model = model_spec.cause_models[cause]
    law = cause_model.family.standard_law
    assert law is not None
    # The coordinates are a, then c if the shape is free, then b.
    n_coordinates = len(cause_model.free) + len(model_spec.free_terms[cause])
    b = slice(len(cause_model.free), n_coordinates)
    has_stepped_slopes = model_spec.has_steps and b.stop > b.start

    intercept = parameters.intercept[cause]
    is_absent = intercept == -np.inf
    a = np.where(is_absent, 0.0, intercept)[:, None]
    log_k = _log_shape(parameters, cause, law.shape_power)
    k = np.exp(log_k)

    # The bracket, log k - log A + log(dA / dt), summed over the failures.
    failures = samples.failures
    failed = np.where(failures.code == cause, failures.weight, 0)
    n_failures = failed.sum(-1)
    log_age_over_speed = _log_age_over_speed(parameters, cause, failures)
    total = n_failures * log_k[:, 0] - np.vecdot(failed, log_age_over_speed)
    bracket_gradient = np.zeros((n_coordinates, len(parameters)))
    if cause_model.shapes:
        bracket_gradient[1] = law.shape_power * n_failures

    # The terms in z: each is the sum of weight * f(z) over some rows.
    terms = [(points, -points.weight, law.cumulative_hazard) for points in samples.survivals]
    terms.append((failures, failed, law.log_hazard))
    gradient = np.zeros((n_coordinates, len(parameters)))
    information = np.zeros((n_coordinates, n_coordinates, len(parameters)))
    for points, weight, function in terms:
        log_age, _ = parameters.log_age_and_speed(cause, points.log_time, points.stress_row)
        z_minus_a = k * (log_age - parameters.log_reference[cause, :, None])
        # Rows that only other tests of the batch have get z = 0, so that they cannot overflow.
        f, df, d2f = function(np.where(weight != 0, a + z_minus_a, 0.0))

        stresses = _stresses(model_spec, cause, points)
        if has_stepped_slopes:
            steps = _step_moments(parameters, cause, points.log_time)
            stresses = [x + mean for x, mean in zip(stresses, steps.mean, strict=True)]
            covariance_weight = weight * df * k  # from f'(z) z''
            if points is failures:  # and from the bracket
                bracket_gradient[b] = np.vecdot(steps.mean - steps.current, weight)
                covariance_weight = covariance_weight - weight
            information[b, b] -= np.vecdot(steps.covariance, covariance_weight)

        dz = np.empty((n_coordinates, *z_minus_a.shape))  # z', as in the table above
        dz[0] = 1
        if cause_model.shapes:
            dz[1] = law.shape_power * z_minus_a
        for i, x in enumerate(stresses, start=b.start):
            dz[i] = -k * x

        total = total + np.vecdot(weight, f)
        gradient += np.vecdot(dz, weight * df)
        information -= np.vecdot((dz * (weight * d2f))[:, None], dz)

    if cause_model.shapes:
        # In c, z'' is power z'. So the sum of f'(z) z'' is power times the gradient so far.
        information[1, 1:] -= law.shape_power * gradient[1:]
        information[2:, 1] = information[1, 2:]
    gradient += bracket_gradient

    if is_absent.any():  # such a cause adds nothing, and cannot have had a failure
        total = np.where(is_absent, np.where(n_failures > 0, -np.inf, 0.0), total)
        gradient[:, is_absent] = 0.0
        information[:, :, is_absent] = 0.0
    return total, gradient, information


def _log_shape(parameters: ParameterBatch, cause: int, power: int) -> Array:
    """log k, as (batch, 1), from the family's parameter other than its scale, fixed or free."""
    cause_model = parameters.model_spec.cause_models[cause]
    if len(cause_model.kinds) == 1:  # the exponential
        return np.zeros((len(parameters), 1))
    linked = dict(zip(cause_model.kinds, parameters.linked_by_cause[cause], strict=True))
    shape_name = next(name for name in linked if name != cause_model.scale_name)
    return power * linked[shape_name]


def _log_age_over_speed(parameters: ParameterBatch, cause: int, points: Points) -> Array:
    """log A - log(dA / dt), which under constant stress is log t."""
    log_age, log_speed = parameters.log_age_and_speed(cause, points.log_time, points.stress_row)
    if log_speed is None:
        return log_age
    return np.asarray(log_age - log_speed)


def _stresses(model_spec: ModelSpec, cause: int, points: Points) -> list[Array]:
    """The value on each row, before any step, of every stress term whose slope is estimated."""
    design = model_spec.stress_design
    if design is None:
        return []
    stress_row = np.zeros(1, int) if points.stress_row is None else points.stress_row
    return [design.tested[stress_row, i] for i in model_spec.free_terms[cause]]


def _step_moments(parameters: ParameterBatch, cause: int, log_t: Array) -> _StepMoments:
    """The moments of x_step over the age that units have at the log times (tests, rows)."""
    design = parameters.model_spec.stress_design
    assert design is not None
    starts = design.step_starts
    durations = np.diff(starts, append=np.inf)
    # These three are (steps, batch, rows).
    time_in_step = np.clip(np.exp(log_t) - starts[:, None, None], 0, durations[:, None, None])
    speed = np.exp(-design.steps @ parameters.coefficients(cause).T)[..., None]
    age_in_step = time_in_step * speed
    part_of_age = age_in_step / age_in_step.sum(0)

    x = design.steps[:, parameters.model_spec.free_terms[cause]].T  # (terms, steps)
    mean = np.tensordot(x, part_of_age, 1)
    covariance = np.tensordot(x[:, None] * x, part_of_age, 1) - mean[:, None] * mean
    current_step = np.searchsorted(np.log(starts[1:]) + STEP_MARGIN, log_t)
    return _StepMoments(x[:, current_step], mean, covariance)
