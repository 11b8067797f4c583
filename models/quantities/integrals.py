"""Mean lives and causes' shares, by quadrature in log time, for every member of a batch at once.

With S the reliability of the whole unit and h_j the hazard of cause j,

    mean life          = integral of S(t) dt from 0 to infinity
    share of j by T    = I_j / sum of all I_k,   I_j = integral of h_j(t) S(t) dt from 0 to T.

Posterior draws can differ by many powers of ten, so each member gets nodes of its own. If every
cause is a Weibull or an exponential, they are those of `half_line_rule`, counted back from the end
of life. Other families get Gauss-Legendre panels, whose edges follow each cause's log H.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.likelihood.quadrature import half_line_rule
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite

# Life ends where a cause's H reaches 60, which leaves a reliability of 1e-26.
_LOG_H_AT_END = np.array([math.log(60)])
# A panel ends wherever a cause has one of these log H.
_LOG_H_AT_EDGES = np.array(
    [-30, -20, -13, -8, -5, -3, -1.5, *np.log([0.7, 1.8, 4, 7, 12, 20, 35, 60])]
)
# Panels also end this far in log time before the first cause has H = 1. There S is near 1, but the
# factor t of dt = t dlog(t) still changes.
_EARLY_EDGES = np.array([1, 2.5, 5, 10])
_WIDEST_RANGE = 5000  # of all panels together, in log time
# A batch this large holds posterior draws, which need fewer digits than a fit's own value.
_MANY_DRAWS = 1000
_GAUSS, _COARSE_GAUSS = legendre.leggauss(8), legendre.leggauss(3)
_MANY_CAUSES = 4


class _Rule(NamedTuple):
    """Nodes and weights in log time for each member of a batch."""

    log_t: Array  # (batch, nodes)
    log_weight: Array
    outer_edges: Array | None  # (batch, 2): where the panels start and end; None without panels


def log_mean_life(parameters: ParameterBatch) -> Array:
    """The log of the whole unit's mean life, as (batch,). It is infinite if there is none."""
    model_spec = parameters.model_spec
    if model_spec.has_constant_rates:
        return -log_sum_exp(parameters.log_rates, 0)
    if len(model_spec) == 1 and model_spec.stress_design is None:
        closed_form = model_spec.cause_models[0].family.log_mean(parameters.linked_by_cause[0])
        if closed_form is not None:
            log_stretch = 0.0 if parameters.log_stretch is None else parameters.log_stretch[0]
            is_absent = parameters.intercept[0] == -np.inf
            return np.where(is_absent, np.inf, closed_form[:, 0] + log_stretch)
    return _integrate(_log_mean_life_by_rule, parameters)


def log_means_without(parameters: ParameterBatch) -> Array:
    """The log mean life with each cause removed in turn, as (causes, batch)."""
    causes = parameters.causes
    if len(causes) < _MANY_CAUSES or not _all_power_laws(parameters.model_spec):
        return np.array([_log_mean_without(parameters, j) for j in causes])
    # The nodes depend only on the cause that ends life first. So one rule serves for the removal
    # of every other cause, and only the removal of that one needs nodes of its own.
    log_means = _integrate(_log_means_without_by_rule, parameters)
    ends = [parameters.log_time_reaching_of(j, _LOG_H_AT_END)[:, 0] for j in causes]
    ending_cause = np.argmin(ends, axis=0)
    for j in np.unique(ending_cause).tolist():
        members = ending_cause == j
        log_means[j, members] = _log_mean_without(parameters[members], j)
    return log_means


def log_shares(parameters: ParameterBatch, time: float = math.inf) -> Array:
    """The log of each cause's share of the failures up to `time`, as (causes, batch)."""
    if len(parameters.model_spec) == 1:
        return np.zeros((1, len(parameters)))
    if parameters.model_spec.has_constant_rates:
        log_parts = parameters.log_rates
    else:
        log_parts = _integrate(_log_incidences_by_rule, parameters, time)
    return np.asarray(log_parts - log_sum_exp(log_parts, 0))


def _log_mean_without(parameters: ParameterBatch, cause: int) -> Array:
    return log_mean_life(parameters.subset([j for j in parameters.causes if j != cause]))


def _log_mean_life_by_rule(parameters: ParameterBatch, rule: _Rule) -> Array:
    """The log of the integral of S(t) dt, with what lies outside any panels."""
    H = parameters.unit_cumulative_hazard(rule.log_t)
    log_body = log_sum_exp(rule.log_t + rule.log_weight - H)
    if rule.outer_edges is None:
        return log_body
    # Before the panels S is 1, so the integral up to their start is that time.
    log_head = rule.outer_edges[:, 0]
    # After their end T, S falls as t^-a with a = T h(T). That adds T S(T) / (a - 1), if a > 1.
    log_T = rule.outer_edges[:, 1:]
    a = np.exp(parameters.log_hazard(log_T) + log_T).sum(0)
    log_tail = log_T - parameters.unit_cumulative_hazard(log_T) - np.log(np.maximum(a - 1, 0))
    return log_sum_exp(np.array([log_head, log_body, log_tail[:, 0]]), 0)


def _log_means_without_by_rule(parameters: ParameterBatch, rule: _Rule) -> Array:
    """The log of the integral of exp(-(H - H_j)) dt for each j, as (causes, batch)."""
    H_by_cause = np.exp(parameters.log_cumulative_hazard(rule.log_t))
    H_of_others = H_by_cause.sum(0) - H_by_cause
    return log_sum_exp(rule.log_t + rule.log_weight - H_of_others)


def _log_incidences_by_rule(parameters: ParameterBatch, rule: _Rule) -> Array:
    """log I_j, as (causes, batch)."""
    H = parameters.unit_cumulative_hazard(rule.log_t)
    return log_sum_exp(parameters.log_hazard(rule.log_t) + (rule.log_t + rule.log_weight - H))


def _integrate(
    integral: Callable[[ParameterBatch, _Rule], Array],
    parameters: ParameterBatch,
    time: float = math.inf,
) -> Array:
    """Apply `integral` to the batch, a block at a time, each with its rule from 0 to `time`."""
    n_causes = len(parameters.model_spec)
    rough_n_nodes = 120 if _all_power_laws(parameters.model_spec) else 60 * n_causes
    # With many causes, blocks that fit the cache would be so small that calls took all the time.
    cost_per_member = rough_n_nodes * min(n_causes, _MANY_CAUSES)
    gauss = _GAUSS if len(parameters) < _MANY_DRAWS else _COARSE_GAUSS
    results = []
    # Empty panels have the weight 0, H overflows far out, and an absent cause has no end of life.
    with may_be_infinite():
        for members in blocks(len(parameters), cost_per_member, 2**16):
            block = parameters[members]
            results.append(integral(block, _rule(block, time, gauss)))
    return np.concatenate(results, axis=-1)


def _all_power_laws(model_spec: ModelSpec) -> bool:
    """Whether every cause's H is a power of time, as for the Weibull and the exponential."""
    return all(cause_model.family.closed_form for cause_model in model_spec.cause_models)


def _rule(parameters: ParameterBatch, time: float, gauss: tuple[Array, Array]) -> _Rule:
    """The rule up to `time` or the end of life. Any panels get the nodes and weights `gauss`."""
    log_end = np.minimum(parameters.earliest_log_time_reaching(_LOG_H_AT_END), math.log(time))
    if _all_power_laws(parameters.model_spec):
        distance, weight = half_line_rule(step=0.125)
        return _Rule(log_end - distance, np.log(weight), None)
    edges = _panel_edges(parameters, time, log_end)
    nodes, weights = gauss
    half_width = np.diff(edges)[..., None] / 2
    log_t = (edges[:, :-1, None] + half_width * (nodes + 1)).reshape(len(parameters), -1)
    log_weight = np.log(half_width * weights).reshape(log_t.shape)
    return _Rule(log_t, log_weight, edges[:, [0, -1]])


def _panel_edges(parameters: ParameterBatch, time: float, log_end: Array) -> Array:
    """Each member's sorted edges in log time, up to `log_end`, as (batch, edges)."""
    log_mid_life = np.minimum(parameters.earliest_log_time_reaching(np.zeros(1)), log_end)
    parts = [log_mid_life - _EARLY_EDGES]
    for j in parameters.causes:
        log_H = _LOG_H_AT_EDGES
        if not math.isinf(time):
            # If little has failed by `time`, the edges move down so as to lie before it.
            log_H_at_time = parameters.log_cumulative_hazard_of(j, np.log([time]))
            log_H = log_H + np.clip(log_H_at_time + 1, -1e4, 0)
        parts.append(parameters.log_time_reaching_of(j, log_H, susceptible=True))
    edges = np.hstack(parts)
    # If every cause is limited, life has no end, and the panels stop at the last edge.
    last_edge = np.max(edges, 1, keepdims=True, where=np.isfinite(edges), initial=-np.inf)
    log_end = np.where(np.isfinite(log_end), log_end, last_edge)
    return np.sort(np.hstack([np.clip(edges, log_end - _WIDEST_RANGE, log_end), log_end]))
