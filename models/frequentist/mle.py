"""Maximum likelihood for any model: the one place that picks a shortcut, and the general climb."""

from dataclasses import replace

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch, Totals, rows_of
from lifetest.models.frequentist import shortcuts
from lifetest.models.frequentist.estimate import MleFit, MleState, joined, settled
from lifetest.models.frequentist.starts import starts
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array

STARTS = 6  # for one test whose likelihood may have several peaks
VAGUE = 40.0  # a coordinate with a larger standard error is not bounded by the data
UNNEEDED = 1e-6  # a cause that accounts for fewer failures is absent


def maximum_likelihood(
    model_spec: ModelSpec, samples: SampleBatch, *, general: bool = False
) -> MleFit:
    """Fit every test in the batch. With `general`, no shortcut is taken."""
    with np.errstate(all="ignore"):
        if general:
            return _climb(model_spec, samples)
        if shortcuts.has_rates(model_spec, samples):
            return shortcuts.rates(model_spec, samples.totals)
        if shortcuts.has_profile(model_spec, samples):
            return shortcuts.weibull(model_spec, samples)
        if len(model_spec) > 1 and samples.is_separable:
            parts = [
                maximum_likelihood(own, samples.only(j))
                for j, own in enumerate(model_spec.single_causes)
            ]
            return joined(model_spec, parts)
        return _climb(model_spec, samples)


def highest(model_spec: ModelSpec, test: SampleBatch) -> float:
    """One test's greatest log-likelihood, even if that is only approached; NaN if there is none."""
    return float(heights(model_spec, test)[0])


def heights(model_spec: ModelSpec, samples: SampleBatch) -> Array:
    """`highest`, for each test of a batch."""
    fit = maximum_likelihood(model_spec, samples)
    with np.errstate(all="ignore"):
        height = likelihood.log_likelihood(fit.parameters, samples)
        if not (fit.state == MleState.BOUNDARY).any():
            return height
        return np.asarray(np.fmax(height, approached(model_spec, samples)[1]))


def approached(model_spec: ModelSpec, samples: SampleBatch) -> tuple[ParameterBatch, Array]:
    """Where climbs end that may be on their way to a boundary, and the log-likelihood there."""
    reference, tests = model_spec.log_reference_times(samples), np.arange(len(samples))
    begins = starts(model_spec, samples, reference, STARTS if len(samples) == 1 else 1, extra=0.1)
    at, short = (
        ParameterBatch(model_spec, begins.reshape(-1, model_spec.n_parameters), reference),
        likelihood.shortened(model_spec, samples, FINE),
    )
    point = newton.maximise(
        lambda point, batch: likelihood.derivatives(
            at[batch].with_values(point), short.beside(batch)
        ),
        at.unconstrained,
        np.ones(model_spec.n_parameters, bool),
        1e-4,
    )[0]
    height = likelihood.log_likelihood(at.with_values(point), samples).reshape(len(begins), -1)
    best = np.nan_to_num(height, nan=-np.inf, neginf=-np.inf).argmax(0)
    return at.with_values(point)[best * len(tests) + tests], height[best, tests]


def rate_estimates(model_spec: ModelSpec, totals: Totals) -> tuple[Array, Array]:
    """`MleFit.centre` and `MleFit.error` of constant rates, for totals of any shape."""
    if totals.cause_sets[len(model_spec) :].all():
        return shortcuts.rate_estimates(totals)
    fit, shape = (
        maximum_likelihood(model_spec, rows_of(totals)),
        (len(model_spec), *totals.exposure.shape),
    )
    return fit.centre.reshape(shape), fit.error.reshape(shape)


def _climb(model_spec: ModelSpec, samples: SampleBatch) -> MleFit:
    reference, tests = model_spec.log_reference_times(samples), len(samples)
    possible = samples.cause_sets.T @ samples.totals.counts > 0
    spike = _spikes(model_spec, samples)
    samples = likelihood.shortened(model_spec, samples, FINE)
    easy = not samples.masked and all(
        len(cause_model.shapes) < 2 and not cause_model.family.base
        for cause_model in model_spec.cause_models
    )
    count = 1 if easy or tests > 1 or model_spec.has_constant_rates else STARTS
    start = ParameterBatch(
        model_spec,
        starts(model_spec, samples, reference, count).reshape(count * tests, -1),
        reference,
    )
    if not model_spec.n_parameters:
        return settled(start, np.zeros((tests, 0, 0)), np.zeros((1, tests), int))
    sized = np.array(
        [[cause_model.scale_name is not None] for cause_model in model_spec.cause_models]
    )
    never = (~possible & sized)[model_spec.cause_of_coordinate].T
    free = np.broadcast_to(
        ~never & ~spike[model_spec.cause_of_coordinate].T, start.unconstrained.shape
    )

    def objective(point: Array, batch: Array) -> tuple[Array, Array, Array]:
        return likelihood.derivatives(start[batch].with_values(point), samples.beside(batch))

    begin = np.where(never & model_spec.is_intercept, -np.inf, start.unconstrained)
    point, value, gradient, information = newton.maximise(objective, begin, free)
    at = start.with_values(point)
    absent = ~possible & sized
    if samples.masked:
        absent = absent | (sized & (likelihood.expected_failures(at, samples) < UNNEEDED))
    if (
        free & absent[model_spec.cause_of_coordinate].T
    ).any():  # the others take over what little those explained
        free = free & ~absent[model_spec.cause_of_coordinate].T
        begin = np.where(
            absent[model_spec.cause_of_coordinate].T & model_spec.is_intercept, -np.inf, point
        )
        point, value, gradient, information = newton.maximise(objective, begin, free)
        at = start.with_values(point)
    covariance, flat = newton.invert(information, free)
    vague = covariance.diagonal(0, 1, 2) > VAGUE**2
    gain = newton.step(gradient, np.where(np.isfinite(information), information, 0.0), free)[1]
    climbing = ~(gain < 1e-6 + 1e-15 * np.abs(value)) | ~np.isfinite(value)
    # An end that is flat because the climb ran far is a boundary; one near its start is a ridge.
    far = free & (np.abs(point - start.unconstrained) > 8)
    loose = vague | (flat & far.any(1, keepdims=True)) | (climbing[:, None] & free)
    state = np.where(_any_of(model_spec, flat), MleState.RIDGE, MleState.FOUND)
    state = np.where(
        absent, MleState.ABSENT, np.where(_any_of(model_spec, loose), MleState.BOUNDARY, state)
    )
    state = np.where(spike, MleState.SPIKE, state)
    broken = (state == MleState.SPIKE) | (state == MleState.BOUNDARY)
    if len(model_spec) > 1:  # the others' fit rests on a cause that has none
        state = np.where(
            broken.any(0) & ~broken & ~absent, state.max(0, initial=0, where=broken), state
        )
    fit = settled(at, covariance, state, vague | flat | (far & loose))
    if count == 1:
        return fit
    # A regular peak stands unless another climb got clearly higher.
    best = np.array(
        [np.nanargmax(np.nan_to_num(value, nan=-1e300) - 1e-5 * (state > MleState.ABSENT).any(0))]
    )
    return replace(
        fit,
        parameters=fit.parameters[best],
        covariance=fit.covariance[best],
        state=state[:, best],
        loose=fit.loose[best],
    )


def _any_of(model_spec: ModelSpec, coordinates: Array) -> Array:
    """From flags (batch, size) to whether each cause has one, as (causes, batch)."""
    return np.array([coordinates[:, span].any(1) for span in model_spec.cause_slices])


def _spikes(model_spec: ModelSpec, samples: SampleBatch) -> Array:
    """Whether a cause could take the last failure alone, and so close in on that time."""
    result = np.zeros((len(model_spec), len(samples)), dtype=bool)
    if model_spec.stress_design is not None or samples.lower is not None:
        return result  # with slopes or intervals, the climb itself finds out
    at_end = samples.time == samples.last_time[:, None]
    for j, cause_model in enumerate(model_spec.cause_models):
        if cause_model.scale_name and cause_model.shapes:
            takes_last = (samples.failed * at_end * samples.cause_sets[samples.code, j]).any(1)
            result[j] = takes_last & ~(samples.failed_of(j) * ~at_end).any(1)
    return result
