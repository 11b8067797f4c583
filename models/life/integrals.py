"""Integrals over log time that hold for every draw of a batch: mean lives and causes' shares."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from lifetest.models.data.samples import Points
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp
from lifetest.models.numerics.special import NUMPY, Maths, Value

_LOG_H_END = np.array([math.log(60)])
# For other families than the Weibull, panels end where a cause has one of these log H.
_MARKS = np.array([-30, -20, -13, -8, -5, -3, -1.5, *np.log([0.7, 1.8, 4, 7, 12, 20, 35, 60])])
_GAUSS = legendre.leggauss(10)
_PANEL, _COARSE_PANEL = legendre.leggauss(8), legendre.leggauss(3)
_BEFORE_MIDDLE = np.array([1, 2.5, 5, 10])


@cache
def backwards(step: float, low: float = -8.0, high: float = 7.1) -> tuple[Array, Array]:
    """Distances back from an end, and their weights. In the log of that distance, a Weibull of any
    shape has features of one width, so one rule fits all draws."""
    steps = np.arange(low, high, step)
    back = np.exp(steps - np.exp(-steps - 5))
    return back, step * back * (1 + np.exp(-steps - 5))


def nodes_between(
    form: Form, start: Value, end: Value, step: float, xp: Maths = NUMPY
) -> tuple[Value, Value]:
    """Log times and log weights in each interval of log time, on two further axes.

    Nodes crowd towards both ends. An interval is cut wherever the stress steps.
    """
    back, weight = backwards(step, -7.5, 5.6)
    edges = np.array([-1e200, *np.log(form.ageing.starts[1:] if form.ageing else []), 1e200])
    ends = xp.clip(edges, start[..., None], end[..., None])[..., None]
    width = xp.maximum(ends[..., 1:, :] - ends[..., :-1, :], 1e-200)
    pace = xp.minimum(1 / width, 1)
    x = ends[..., 1:, :] + width * xp.expm1(-pace * back)
    return x, xp.log(weight * width * pace) - pace * back


def interval_nodes(form: Form, points: Points, step: float) -> tuple[Array, Array, Array | None]:
    """Those nodes with their levels, as (tests, intervals * nodes)."""
    x, log_weight = nodes_between(form, points.start, points.x, step)
    level = None if points.level is None else np.repeat(points.level, x[0, 0].size, axis=1)
    return x.reshape(len(x), -1), log_weight.reshape(len(x), -1), level


def gauss_nodes(points: Points) -> tuple[Array, Array, Array | None]:
    """The same for short intervals within which nothing changes sharply."""
    assert points.start is not None
    (nodes, weights), half = _GAUSS, (points.x - points.start)[..., None] / 2
    x, log_weight = points.start[..., None] + half * (nodes + 1), np.log(half * weights)
    level = None if points.level is None else np.repeat(points.level, len(nodes), axis=1)
    return x.reshape(len(x), -1), log_weight.reshape(len(x), -1), level


def log_mean_life(at: Lifetimes) -> Array:
    """The log of the whole unit's mean life, which is infinite if there is none."""
    if at.form.constant:
        return -log_sum_exp(at.log_rates, 0)
    if len(at.form) == 1 and at.form.ageing is None:
        known = at.form.laws[0].family.log_mean(at.values[0])
        if known is not None:
            longer = 0.0 if at.stretch is None else at.stretch[0]
            return np.where(at.level[0] == -np.inf, np.inf, known[:, 0] + longer)

    def integral(part: Lifetimes) -> Array:
        x, log_weight, ends = _rule(part, math.inf, len(at))
        body = log_sum_exp(x + log_weight - part.total_cumulative(x))
        if ends is None:
            return body
        # Before the panels nothing has failed; after them, reliability falls as a power of time.
        last = ends[:, 1:]
        power = np.exp(part.log_hazard(last) + last).sum(0)
        tail = last - part.total_cumulative(last) - np.log(np.maximum(power - 1, 0))
        return log_sum_exp(np.array([ends[:, 0], body, tail[:, 0]]), 0)

    return _in_blocks(integral, at)


def log_means_without(at: Lifetimes) -> Array:
    """The log mean life with each cause removed in turn, as (causes, batch)."""

    def without(part: Lifetimes, j: int) -> Array:
        return log_mean_life(part.subset([k for k in at.causes if k != j]))

    if len(at.form) < 4 or not _powers(at.form):
        return np.array([without(at, j) for j in at.causes])

    def integral(part: Lifetimes) -> Array:
        x, log_weight, _ = _rule(part, math.inf, len(at))
        each = np.exp(part.log_cumulative(x))
        return log_sum_exp(x + log_weight - (each.sum(0) - each))

    # The nodes depend only on the cause that ends life first, so only it needs nodes of its own.
    result = _in_blocks(integral, at)
    first = np.argmin([at.reaches(j, _LOG_H_END)[:, 0] for j in at.causes], axis=0)
    for j in np.unique(first).tolist():
        result[j, first == j] = without(at[first == j], j)
    return result


def log_shares(at: Lifetimes, time: float = math.inf) -> Array:
    """The log of each cause's share of the failures up to `time`, with all causes acting."""

    def integral(part: Lifetimes) -> Array:
        x, log_weight, _ = _rule(part, time, len(at))
        return log_sum_exp(part.log_hazard(x) + (x + log_weight - part.total_cumulative(x)))

    if len(at.form) == 1:
        return np.zeros((1, len(at)))
    logs = at.log_rates if at.form.constant else _in_blocks(integral, at)
    return np.asarray(logs - log_sum_exp(logs, 0))


def _powers(form: Form) -> bool:
    return all(law.family.closed_form for law in form.laws)


def _rule(at: Lifetimes, time: float, batch: int) -> tuple[Array, Array, Array | None]:
    """Log times and log weights up to `time`, and for panels their first and last edge."""
    end = np.minimum(at.first_to_reach(_LOG_H_END), math.log(time))
    if _powers(at.form):
        back, weight = backwards(0.125)
        return end - back, np.log(weight), None
    marks = [np.minimum(at.first_to_reach(np.zeros(1)), end) - _BEFORE_MIDDLE]
    for j in at.causes:
        reached = np.zeros(1) if math.isinf(time) else at.cumulative_of(j, np.log([time]))
        marks.append(at.reaches(j, _MARKS + np.clip(reached + 1, -1e4, 0), own=True))
    edges = np.hstack(marks)
    latest = np.max(edges, 1, keepdims=True, where=np.isfinite(edges), initial=-np.inf)
    end = np.where(np.isfinite(end), end, latest)
    edges = np.sort(np.hstack([np.clip(edges, end - 5000, end), end]))
    # Posterior draws need fewer digits than a fit's own value.
    nodes, weights = _PANEL if batch < 1000 else _COARSE_PANEL
    half = np.diff(edges)[..., None] / 2
    x = (edges[:, :-1, None] + half * (nodes + 1)).reshape(len(at), -1)
    return x, np.log(half * weights).reshape(x.shape), edges[:, [0, -1]]


def _in_blocks(function: Callable[[Lifetimes], Array], at: Lifetimes) -> Array:
    causes = len(at.form)
    nodes = 120 if _powers(at.form) else 60 * causes
    # With many causes, small blocks would spend their time on calls.
    parts = blocks(len(at), nodes * min(causes, 4), 2**16)
    with np.errstate(all="ignore"):
        return np.concatenate([function(at[part]) for part in parts], axis=-1)
