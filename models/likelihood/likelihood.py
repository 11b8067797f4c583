"""The one likelihood, in NumPy, and its derivatives.

A unit gives the reliability at the last time that it is known to have worked, over that at its
entry. A failure also gives the hazard of its candidate causes or, if it lies in an interval, the
chance of failing of them there.
"""

import numpy as np

from lifetest.models.data.condensing import COARSE, condensed
from lifetest.models.data.samples import Points, SampleBatch, rows_of
from lifetest.models.likelihood import location_scale, quadrature
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp


def shortened(
    model_spec: ModelSpec, samples: SampleBatch, rule: tuple[float, int] = COARSE
) -> SampleBatch:
    """As few rows as give the same likelihood, up to a constant."""
    if model_spec.needs_only_totals(samples):
        return rows_of(samples.totals)
    if samples.is_totals:
        return samples.cells
    stepped = model_spec.stress_design is not None and model_spec.stress_design.has_steps
    return condensed(
        samples,
        rule,
        model_spec.stress_design.step_starts if stepped and model_spec.stress_design else None,
    )


def log_likelihood(at: ParameterBatch, samples: SampleBatch) -> Array:
    """One value for each member of the batch, on the time scale."""
    total = sum(_weighted(values, points.weight) for points, values in _terms(at, samples))
    if samples.lower is not None:
        total = total + (samples.failed * samples.log_widths).sum(-1)
    return np.asarray(total)


def in_blocks(at: ParameterBatch, test: SampleBatch) -> Array:
    """`log_likelihood` of one test for many draws."""
    parts = blocks(len(at), cells(at.model_spec, test), 2**16)
    return np.concatenate([log_likelihood(at[part], test) for part in parts])


def unit_log_likelihood(at: ParameterBatch, samples: SampleBatch) -> Array:
    """The log-likelihood of a single unit on each row, as (batch, rows)."""
    result = np.zeros((*at.unconstrained.shape[:-1], samples.time.shape[1])) + samples.log_widths
    for points, values in _terms(at, samples):
        result[..., points.rows] += np.where(points.weight != 0, np.sign(points.weight) * values, 0)
    return result


def each_unit(at: ParameterBatch, test: SampleBatch) -> Array:
    """`unit_log_likelihood` of one test for many draws."""
    parts = blocks(len(at), cells(at.model_spec, test))
    return np.concatenate([unit_log_likelihood(at[part], test) for part in parts])


def cells(model_spec: ModelSpec, samples: SampleBatch) -> int:
    """About how many hazards one test's likelihood takes."""
    nodes = 0
    if samples.intervals is not None and len(model_spec) > 1:
        short, long = samples.spans[0]
        nodes = 10 * short.log_time.shape[1] + 80 * long.log_time.shape[1]
    return int(samples.time.shape[1] + nodes) * len(model_spec)


def expected_failures(at: ParameterBatch, samples: SampleBatch) -> Array:
    """Each cause's H summed over the units: at the MLE, about the failures that it accounts for."""
    return np.array([_exposure(at, j, samples.midpoints) for j in at.causes])


def derivatives(at: ParameterBatch, samples: SampleBatch) -> tuple[Array, Array, Array]:
    """The log-likelihood, its gradient and the observed information, in `ParameterBatch.unconstrained`."""
    model_spec = at.model_spec
    if location_scale.applies(model_spec, samples):
        return location_scale.derivatives(at, samples)
    return differenced(at, samples)


def differenced(at: ParameterBatch, samples: SampleBatch) -> tuple[Array, Array, Array]:
    """`derivatives` for any model, by central differences."""
    model_spec = at.model_spec
    if len(model_spec) > 1 and samples.intervals is None:
        return _by_cause(at, samples)
    values = differences.around(
        lambda point: log_likelihood(at.with_values(point), samples),
        at.unconstrained,
        cells(model_spec, samples),
    )
    return (
        values[0],
        differences.first(values, model_spec.n_parameters),
        -differences.second(values, model_spec.n_parameters),
    )


def _terms(at: ParameterBatch, samples: SampleBatch) -> list[tuple[Points, Array]]:
    terms = [
        (each, -at.unit_cumulative_hazard(each.log_time, each.stress_row))
        for each in samples.survivals
    ]
    exact = samples.failures
    if len(at.model_spec) == 1:
        terms.append((exact, at.log_hazard_of(0, exact.log_time, exact.stress_row)))
    else:
        terms.append(
            (exact, _among(at.log_hazard(exact.log_time, exact.stress_row), samples, exact))
        )
    if samples.intervals is not None:
        terms.append((samples.intervals, _within(at, samples, samples.intervals)))
    return terms


def _among(logs: Array, samples: SampleBatch, points: Points) -> Array:
    """The log of the sum over each failure's candidate causes, from (causes, ..., points)."""
    if not samples.masked:
        code = np.broadcast_to(points.code, logs.shape[1:])
        return np.asarray(np.take_along_axis(logs, code[None], 0)[0])
    candidates = np.expand_dims(
        samples.cause_sets.T[:, points.code], tuple(range(1, logs.ndim - 2))
    )
    return log_sum_exp(np.where(candidates, logs, -np.inf), 0)


def _within(at: ParameterBatch, samples: SampleBatch, points: Points) -> Array:
    """The log chance that a unit which works at an interval's start fails in it, as recorded."""
    assert points.log_lower is not None
    opened = np.isfinite(points.log_lower)
    before = at.unit_cumulative_hazard(
        np.where(opened, points.log_lower, points.log_time), points.stress_row
    )
    added = at.unit_cumulative_hazard(points.log_time, points.stress_row) - np.where(
        opened, before, 0.0
    )
    failing = np.log(-np.expm1(-np.maximum(added, 0)))
    if len(at.model_spec) == 1:
        return np.asarray(failing)
    # The total is exact, so the quadrature only shares it out among the causes.
    (short, long), place = samples.spans
    # Where an interval leaves few units alive, they fail in a small part of it.
    sharp = np.median(added.reshape(-1, added.shape[-1]), axis=0).max() > 5
    smooth = not sharp and not (
        at.model_spec.stress_design and at.model_spec.stress_design.has_steps
    )
    parts = []
    for spans in (short, long):
        if spans.log_time.size:
            x, log_weight, level = (
                quadrature.gauss_nodes(spans)
                if smooth and spans is short
                else quadrature.interval_nodes(at.model_spec, spans, 0.04 if sharp else 0.16)
            )
            logs = at.log_hazard(x, level) + (x + log_weight - at.unit_cumulative_hazard(x, level))
            parts.append(log_sum_exp(logs.reshape(*logs.shape[:-1], spans.log_time.shape[1], -1)))
    each = np.concatenate(parts, axis=-1)[..., place]
    return np.asarray(failing + _among(each, samples, points) - log_sum_exp(each, 0))


def _weighted(values: Array, weight: Array) -> Array:
    total = np.vecdot(values, weight)
    if np.isnan(total).any():  # an infinite term on a row that this test does not have
        total = np.vecdot(np.where(weight != 0, values, 0.0), weight)
    return np.asarray(total)


def _exposure(at: ParameterBatch, cause: int, samples: SampleBatch) -> Array:
    parts = (
        _weighted(np.exp(at.log_cumulative_hazard_of(cause, p.log_time, p.stress_row)), p.weight)
        for p in samples.survivals
    )
    return np.asarray(sum(parts))


def _by_cause(at: ParameterBatch, samples: SampleBatch) -> tuple[Array, Array, Array]:
    """Differences within each cause alone. Causes meet only in the masked failures' scores."""
    model_spec, exact = at.model_spec, samples.failures
    hazards = at.log_hazard(exact.log_time, exact.stress_row)
    total = _among(hazards, samples, exact)
    blame = np.where(
        samples.cause_sets.T[:, exact.code] & (exact.weight > 0), np.exp(hazards - total), 0
    )
    value = _weighted(total, exact.weight)
    gradient, inner = np.zeros((len(at), model_spec.n_parameters)), []
    scores = np.zeros((len(at), exact.log_time.shape[1], model_spec.n_parameters * samples.masked))
    for j, span in enumerate(model_spec.cause_slices):
        own, size = at.subset([j]), span.stop - span.start
        moved = own.with_values(own.unconstrained + differences.stencil(size)[:, None])
        change = np.expm1(moved.log_hazard_of(0, exact.log_time, exact.stress_row) - hazards[j])
        change = np.log1p(np.where(blame[j] > 0, blame[j] * change, 0.0))
        values = np.vecdot(change, exact.weight) - _exposure(moved, 0, samples)
        value = value + values[0]
        gradient[:, span] = differences.first(values, size)
        inner.append(-differences.second(values, size) if size else np.zeros((len(at), 0, 0)))
        if samples.masked:
            scores[..., span] = differences.first(change, size)
    information = np.zeros((len(at), model_spec.n_parameters, model_spec.n_parameters))
    if samples.masked:
        information += (scores * exact.weight[..., None]).mT @ scores
    for span, block in zip(model_spec.cause_slices, inner, strict=True):
        information[:, span, span] = block
    return value, gradient, information
