"""The one likelihood, in NumPy, and its derivatives.

A unit gives the reliability at the last time that it is known to have worked, over that at its
entry. A failure also gives the hazard of its candidate causes or, if it lies in an interval, the
chance of failing of them there.
"""

import numpy as np

from lifetest.models.data.condensing import COARSE, condensed
from lifetest.models.data.samples import Points, Samples, rows_of
from lifetest.models.life import integrals, location_scale
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp


def shortened(form: Form, samples: Samples, rule: tuple[float, int] = COARSE) -> Samples:
    """As few rows as give the same likelihood, up to a constant."""
    if form.needs_only_totals(samples):
        return rows_of(samples.totals)
    if samples.is_totals:
        return samples.cells
    stepped = form.ageing is not None and form.ageing.stepped
    return condensed(samples, rule, form.ageing.starts if stepped and form.ageing else None)


def log_likelihood(at: Lifetimes, samples: Samples) -> Array:
    """One value for each member of the batch, on the time scale."""
    total = sum(_weighted(values, points.weight) for points, values in _terms(at, samples))
    if samples.lower is not None:
        total = total + (samples.failed * samples.log_widths).sum(-1)
    return np.asarray(total)


def in_blocks(at: Lifetimes, test: Samples) -> Array:
    """`log_likelihood` of one test for many draws."""
    parts = blocks(len(at), cells(at.form, test), 2**16)
    return np.concatenate([log_likelihood(at[part], test) for part in parts])


def unit_log_likelihood(at: Lifetimes, samples: Samples) -> Array:
    """The log-likelihood of a single unit on each row, as (batch, rows)."""
    result = np.zeros((*at.working.shape[:-1], samples.time.shape[1])) + samples.log_widths
    for points, values in _terms(at, samples):
        result[..., points.rows] += np.where(points.weight != 0, np.sign(points.weight) * values, 0)
    return result


def each_unit(at: Lifetimes, test: Samples) -> Array:
    """`unit_log_likelihood` of one test for many draws."""
    parts = blocks(len(at), cells(at.form, test))
    return np.concatenate([unit_log_likelihood(at[part], test) for part in parts])


def cells(form: Form, samples: Samples) -> int:
    """About how many hazards one test's likelihood takes."""
    nodes = 0
    if samples.intervals is not None and len(form) > 1:
        short, long = samples.spans[0]
        nodes = 10 * short.x.shape[1] + 80 * long.x.shape[1]
    return int(samples.time.shape[1] + nodes) * len(form)


def expected_failures(at: Lifetimes, samples: Samples) -> Array:
    """Each cause's H summed over the units: at the MLE, about the failures that it accounts for."""
    return np.array([_exposure(at, j, samples.midpoints) for j in at.causes])


def derivatives(at: Lifetimes, samples: Samples) -> tuple[Array, Array, Array]:
    """The log-likelihood, its gradient and the observed information, in `Lifetimes.working`."""
    form = at.form
    if location_scale.applies(form, samples):
        return location_scale.derivatives(at, samples)
    return differenced(at, samples)


def differenced(at: Lifetimes, samples: Samples) -> tuple[Array, Array, Array]:
    """`derivatives` for any model, by central differences."""
    form = at.form
    if len(form) > 1 and samples.intervals is None:
        return _by_cause(at, samples)
    values = differences.around(
        lambda point: log_likelihood(at.at(point), samples), at.working, cells(form, samples)
    )
    return values[0], differences.first(values, form.size), -differences.second(values, form.size)


def _terms(at: Lifetimes, samples: Samples) -> list[tuple[Points, Array]]:
    terms = [(each, -at.total_cumulative(each.x, each.level)) for each in samples.survivals]
    exact = samples.failures
    if len(at.form) == 1:
        terms.append((exact, at.hazard_of(0, exact.x, exact.level)))
    else:
        terms.append((exact, _among(at.log_hazard(exact.x, exact.level), samples, exact)))
    if samples.intervals is not None:
        terms.append((samples.intervals, _within(at, samples, samples.intervals)))
    return terms


def _among(logs: Array, samples: Samples, points: Points) -> Array:
    """The log of the sum over each failure's candidate causes, from (causes, ..., points)."""
    if not samples.masked:
        code = np.broadcast_to(points.code, logs.shape[1:])
        return np.asarray(np.take_along_axis(logs, code[None], 0)[0])
    candidates = np.expand_dims(samples.sets.T[:, points.code], tuple(range(1, logs.ndim - 2)))
    return log_sum_exp(np.where(candidates, logs, -np.inf), 0)


def _within(at: Lifetimes, samples: Samples, points: Points) -> Array:
    """The log chance that a unit which works at an interval's start fails in it, as recorded."""
    assert points.start is not None
    opened = np.isfinite(points.start)
    before = at.total_cumulative(np.where(opened, points.start, points.x), points.level)
    added = at.total_cumulative(points.x, points.level) - np.where(opened, before, 0.0)
    failing = np.log(-np.expm1(-np.maximum(added, 0)))
    if len(at.form) == 1:
        return np.asarray(failing)
    # The total is exact, so the quadrature only shares it out among the causes.
    (short, long), place = samples.spans
    # Where an interval leaves few units alive, they fail in a small part of it.
    sharp = np.median(added.reshape(-1, added.shape[-1]), axis=0).max() > 5
    smooth = not sharp and not (at.form.ageing and at.form.ageing.stepped)
    parts = []
    for spans in (short, long):
        if spans.x.size:
            x, log_weight, level = (
                integrals.gauss_nodes(spans)
                if smooth and spans is short
                else integrals.interval_nodes(at.form, spans, 0.04 if sharp else 0.16)
            )
            logs = at.log_hazard(x, level) + (x + log_weight - at.total_cumulative(x, level))
            parts.append(log_sum_exp(logs.reshape(*logs.shape[:-1], spans.x.shape[1], -1)))
    each = np.concatenate(parts, axis=-1)[..., place]
    return np.asarray(failing + _among(each, samples, points) - log_sum_exp(each, 0))


def _weighted(values: Array, weight: Array) -> Array:
    total = np.vecdot(values, weight)
    if np.isnan(total).any():  # an infinite term on a row that this test does not have
        total = np.vecdot(np.where(weight != 0, values, 0.0), weight)
    return np.asarray(total)


def _exposure(at: Lifetimes, cause: int, samples: Samples) -> Array:
    parts = (
        _weighted(np.exp(at.cumulative_of(cause, p.x, p.level)), p.weight)
        for p in samples.survivals
    )
    return np.asarray(sum(parts))


def _by_cause(at: Lifetimes, samples: Samples) -> tuple[Array, Array, Array]:
    """Differences within each cause alone. Causes meet only in the masked failures' scores."""
    form, exact = at.form, samples.failures
    hazards = at.log_hazard(exact.x, exact.level)
    total = _among(hazards, samples, exact)
    blame = np.where(samples.sets.T[:, exact.code] & (exact.weight > 0), np.exp(hazards - total), 0)
    value = _weighted(total, exact.weight)
    gradient, inner = np.zeros((len(at), form.size)), []
    scores = np.zeros((len(at), exact.x.shape[1], form.size * samples.masked))
    for j, span in enumerate(form.spans):
        own, size = at.subset([j]), span.stop - span.start
        moved = own.at(own.working + differences.stencil(size)[:, None])
        change = np.expm1(moved.hazard_of(0, exact.x, exact.level) - hazards[j])
        change = np.log1p(np.where(blame[j] > 0, blame[j] * change, 0.0))
        values = np.vecdot(change, exact.weight) - _exposure(moved, 0, samples)
        value = value + values[0]
        gradient[:, span] = differences.first(values, size)
        inner.append(-differences.second(values, size) if size else np.zeros((len(at), 0, 0)))
        if samples.masked:
            scores[..., span] = differences.first(change, size)
    information = np.zeros((len(at), form.size, form.size))
    if samples.masked:
        information += (scores * exact.weight[..., None]).mT @ scores
    for span, block in zip(form.spans, inner, strict=True):
        information[:, span, span] = block
    return value, gradient, information
