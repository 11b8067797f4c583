"""Integrals over log time that hold for every draw of a batch: mean lives and causes' shares."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.likelihood.quadrature import backwards
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp

_LOG_H_END = np.array([math.log(60)])
# For other families than the Weibull, panels end where a cause has one of these log H.
_MARKS = np.array([-30, -20, -13, -8, -5, -3, -1.5, *np.log([0.7, 1.8, 4, 7, 12, 20, 35, 60])])
_PANEL, _COARSE_PANEL = legendre.leggauss(8), legendre.leggauss(3)
_BEFORE_MIDDLE = np.array([1, 2.5, 5, 10])


def log_mean_life(at: ParameterBatch) -> Array:
    """The log of the whole unit's mean life, which is infinite if there is none."""
    if at.model_spec.has_constant_rates:
        return -log_sum_exp(at.log_rates, 0)
    if len(at.model_spec) == 1 and at.model_spec.stress_design is None:
        known = at.model_spec.cause_models[0].family.log_mean(at.linked_by_cause[0])
        if known is not None:
            longer = 0.0 if at.log_stretch is None else at.log_stretch[0]
            return np.where(at.intercept[0] == -np.inf, np.inf, known[:, 0] + longer)

    def integral(part: ParameterBatch) -> Array:
        x, log_weight, ends = _rule(part, math.inf, len(at))
        body = log_sum_exp(x + log_weight - part.unit_cumulative_hazard(x))
        if ends is None:
            return body
        # Before the panels nothing has failed; after them, reliability falls as a power of time.
        last = ends[:, 1:]
        power = np.exp(part.log_hazard(last) + last).sum(0)
        tail = last - part.unit_cumulative_hazard(last) - np.log(np.maximum(power - 1, 0))
        return log_sum_exp(np.array([ends[:, 0], body, tail[:, 0]]), 0)

    return _in_blocks(integral, at)


def log_means_without(at: ParameterBatch) -> Array:
    """The log mean life with each cause removed in turn, as (causes, batch)."""

    def without(part: ParameterBatch, j: int) -> Array:
        return log_mean_life(part.subset([k for k in at.causes if k != j]))

    if len(at.model_spec) < 4 or not _powers(at.model_spec):
        return np.array([without(at, j) for j in at.causes])

    def integral(part: ParameterBatch) -> Array:
        x, log_weight, _ = _rule(part, math.inf, len(at))
        each = np.exp(part.log_cumulative_hazard(x))
        return log_sum_exp(x + log_weight - (each.sum(0) - each))

    # The nodes depend only on the cause that ends life first, so only it needs nodes of its own.
    result = _in_blocks(integral, at)
    first = np.argmin([at.log_time_at_of(j, _LOG_H_END)[:, 0] for j in at.causes], axis=0)
    for j in np.unique(first).tolist():
        result[j, first == j] = without(at[first == j], j)
    return result


def log_shares(at: ParameterBatch, time: float = math.inf) -> Array:
    """The log of each cause's share of the failures up to `time`, with all causes acting."""

    def integral(part: ParameterBatch) -> Array:
        x, log_weight, _ = _rule(part, time, len(at))
        return log_sum_exp(part.log_hazard(x) + (x + log_weight - part.unit_cumulative_hazard(x)))

    if len(at.model_spec) == 1:
        return np.zeros((1, len(at)))
    logs = at.log_rates if at.model_spec.has_constant_rates else _in_blocks(integral, at)
    return np.asarray(logs - log_sum_exp(logs, 0))


def _powers(model_spec: ModelSpec) -> bool:
    return all(cause_model.family.closed_form for cause_model in model_spec.cause_models)


def _rule(at: ParameterBatch, time: float, batch: int) -> tuple[Array, Array, Array | None]:
    """Log times and log weights up to `time`, and for panels their first and last edge."""
    end = np.minimum(at.first_to_reach(_LOG_H_END), math.log(time))
    if _powers(at.model_spec):
        back, weight = backwards(0.125)
        return end - back, np.log(weight), None
    marks = [np.minimum(at.first_to_reach(np.zeros(1)), end) - _BEFORE_MIDDLE]
    for j in at.causes:
        reached = (
            np.zeros(1) if math.isinf(time) else at.log_cumulative_hazard_of(j, np.log([time]))
        )
        marks.append(at.log_time_at_of(j, _MARKS + np.clip(reached + 1, -1e4, 0), own=True))
    edges = np.hstack(marks)
    latest = np.max(edges, 1, keepdims=True, where=np.isfinite(edges), initial=-np.inf)
    end = np.where(np.isfinite(end), end, latest)
    edges = np.sort(np.hstack([np.clip(edges, end - 5000, end), end]))
    # Posterior draws need fewer digits than a fit's own value.
    nodes, weights = _PANEL if batch < 1000 else _COARSE_PANEL
    half = np.diff(edges)[..., None] / 2
    x = (edges[:, :-1, None] + half * (nodes + 1)).reshape(len(at), -1)
    return x, np.log(half * weights).reshape(x.shape), edges[:, [0, -1]]


def _in_blocks(function: Callable[[ParameterBatch], Array], at: ParameterBatch) -> Array:
    causes = len(at.model_spec)
    nodes = 120 if _powers(at.model_spec) else 60 * causes
    # With many causes, small blocks would spend their time on calls.
    parts = blocks(len(at), nodes * min(causes, 4), 2**16)
    with np.errstate(all="ignore"):
        return np.concatenate([function(at[part]) for part in parts], axis=-1)
