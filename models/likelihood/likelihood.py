"""The likelihood of independent competing causes, in NumPy, and its derivatives.

Cause j has the hazard h_j and the cumulative hazard H_j. The whole unit has H = sum of H_j, and the
reliability S = exp(-H). A failure is known to be due to one of a set C of candidate causes, which
has a single member unless the cause is masked. A unit that was watched from the age e gives

    alive at t           S(t) / S(e)
    failed at t          S(t) / S(e) * sum over C of h_j(t)
    failed in (l, u]     (sum over C of I_j) / S(e),   I_j = integral of h_j(t) S(t) dt over (l, u]

The I_j of all causes add up to S(l) - S(u). So in logs a unit gives a sum of these terms:

    1. survival   -H(the last time at which it is known to have worked: t or l), and +H(e)
    2. exact      log(sum over C of h_j(t))
    3. interval   log(1 - exp(-(H(u) - H(l)))) + log(sum over C of I_j / sum over all j of I_j)
    4. width      log(u - l), if the interval is so narrow that it counts as exact at its middle

The censoring plan does not enter. Nor does the chance of masking, which is taken not to depend on
the true cause. `SampleBatch` sorts the rows by term: its `survivals`, `failures`, `intervals` and
`log_widths`. Member i of a `ParameterBatch` goes with test i, and a single test goes with all.

`bayes/pymc/graph_likelihood.py` states the same likelihood in PyTensor, so that each checks the
other.
"""

from typing import NamedTuple

import numpy as np

from lifetest.models.data.condensing import COARSE, Resolution, condense
from lifetest.models.data.samples import Points, SampleBatch, batch_of_totals
from lifetest.models.likelihood import interval_causes, location_scale
from lifetest.models.likelihood.location_scale import Derivatives
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp


class _Term(NamedTuple):
    """One term of the log-likelihood, on the rows that have it."""

    points: Points  # their `weight` is the number of units, and is negative at an entry
    per_unit: Array  # (batch, points)


def log_likelihood(parameters: ParameterBatch, samples: SampleBatch) -> Array:
    """The log-likelihood of each member of the batch. Densities are of time, not of log time."""
    terms = _terms(parameters, samples)
    total = sum(_weighted_sum(term.per_unit, term.points.weight) for term in terms)
    if samples.lower is not None:
        total = total + (samples.failed * samples.log_widths).sum(-1)  # term 4
    return np.asarray(total)


def unit_log_likelihood(parameters: ParameterBatch, samples: SampleBatch) -> Array:
    """The log-likelihood of a single unit on each row, as (batch, rows)."""
    shape = (*parameters.unconstrained.shape[:-1], samples.time.shape[1])
    total = np.zeros(shape) + samples.log_widths  # term 4
    for points, per_unit in _terms(parameters, samples):
        signed = np.sign(points.weight) * per_unit
        total[..., points.rows] += np.where(points.weight != 0, signed, 0)
    return total


def _terms(parameters: ParameterBatch, samples: SampleBatch) -> list[_Term]:
    """Terms 1 to 3."""
    terms = [_Term(points, _survival_term(parameters, points)) for points in samples.survivals]
    terms.append(_Term(samples.failures, _exact_term(parameters, samples)))
    if samples.intervals is not None:
        terms.append(_Term(samples.intervals, _interval_term(parameters, samples)))
    return terms


def _survival_term(parameters: ParameterBatch, points: Points) -> Array:
    """Term 1: -H(t)."""
    return -parameters.unit_cumulative_hazard(points.log_time, points.stress_row)


def _exact_term(parameters: ParameterBatch, samples: SampleBatch) -> Array:
    """Term 2: log(sum over C of h_j(t))."""
    failures = samples.failures
    if len(parameters.model_spec) == 1:
        return parameters.log_hazard_of(0, failures.log_time, failures.stress_row)
    log_hazards = parameters.log_hazard(failures.log_time, failures.stress_row)
    return _log_sum_over_candidates(log_hazards, samples, failures.code)


def _interval_term(parameters: ParameterBatch, samples: SampleBatch) -> Array:
    """Term 3: the log chance that a unit which works at l fails by u, of a cause in C."""
    intervals = samples.intervals
    assert intervals is not None
    assert intervals.log_lower is not None
    # H(0) is 0. A family cannot be given log 0, so the upper end stands in for it meanwhile.
    starts_after_0 = np.isfinite(intervals.log_lower)
    log_lower = np.where(starts_after_0, intervals.log_lower, intervals.log_time)
    H_lower = parameters.unit_cumulative_hazard(log_lower, intervals.stress_row)
    H_upper = parameters.unit_cumulative_hazard(intervals.log_time, intervals.stress_row)
    rise = H_upper - np.where(starts_after_0, H_lower, 0.0)
    log_chance_to_fail = np.log(-np.expm1(-np.maximum(rise, 0)))
    if len(parameters.model_spec) == 1:
        return np.asarray(log_chance_to_fail)
    log_I = interval_causes.log_integrals(parameters, samples, rise)
    log_I_of_candidates = _log_sum_over_candidates(log_I, samples, intervals.code)
    return np.asarray(log_chance_to_fail + log_I_of_candidates - log_sum_exp(log_I, 0))


def _log_sum_over_candidates(logs: Array, samples: SampleBatch, code: Array) -> Array:
    """log(sum over C of exp(logs_j)) for each failure, as (batch, failures).

    Args:
        logs: (causes, batch, failures). The batch may have several axes.
        code: (tests, failures): each failure's C, as a row of `samples.cause_sets`.
    """
    if not samples.masked:  # then the code is the cause
        cause = np.broadcast_to(code, logs.shape[1:])
        return np.asarray(np.take_along_axis(logs, cause[None], 0)[0])
    further_batch_axes = tuple(range(1, logs.ndim - 2))
    is_candidate = np.expand_dims(samples.cause_sets.T[:, code], further_batch_axes)
    return log_sum_exp(np.where(is_candidate, logs, -np.inf), 0)


def _weighted_sum(values: Array, weight: Array) -> Array:
    """The sum over the last axis, in which a value of weight 0 adds nothing even if infinite."""
    total = np.vecdot(values, weight)
    if np.isnan(total).any():  # 0 * inf, on a row that only other tests of the batch have
        total = np.vecdot(np.where(weight != 0, values, 0.0), weight)
    return np.asarray(total)


# Expected failures


def expected_failures(parameters: ParameterBatch, samples: SampleBatch) -> Array:
    """Each cause's H_j(t) - H_j(e), summed over the units, as (causes, batch).

    At the MLE this is about the number of failures that the cause accounts for. A failure in an
    interval is put at its middle.
    """
    midpoints = samples.midpoints
    return np.array(
        [_summed_cumulative_hazard(parameters, j, midpoints) for j in parameters.causes]
    )


def _summed_cumulative_hazard(
    parameters: ParameterBatch, cause: int, samples: SampleBatch
) -> Array:
    """Minus one cause's part of term 1, summed over the units."""
    sums = []
    for points in samples.survivals:
        log_H = parameters.log_cumulative_hazard_of(cause, points.log_time, points.stress_row)
        sums.append(_weighted_sum(np.exp(log_H), points.weight))
    return np.asarray(sum(sums))


# Long tests and many draws


def with_fewest_rows(
    model_spec: ModelSpec, samples: SampleBatch, resolution: Resolution = COARSE
) -> SampleBatch:
    """As few rows as give the same likelihood, up to a constant.

    Args:
        resolution: How finely a long test is binned, if totals will not do.
    """
    if model_spec.needs_only_totals(samples):
        return batch_of_totals(samples.totals)
    if samples.is_totals:
        return samples.cells
    design = model_spec.stress_design
    if design is not None and design.has_steps:
        return condense(samples, resolution, design.step_starts)
    return condense(samples, resolution)


def n_hazard_evaluations(model_spec: ModelSpec, samples: SampleBatch) -> int:
    """About how many hazards are computed for one test's likelihood: a measure of its cost."""
    n_times = int(samples.time.shape[1])
    if samples.intervals is not None and len(model_spec) > 1:
        n_times += interval_causes.n_nodes(samples)
    return n_times * len(model_spec)


def log_likelihood_in_blocks(draws: ParameterBatch, test: SampleBatch) -> Array:
    """`log_likelihood` of one test for many draws, taken a block at a time to bound memory."""
    parts = blocks(len(draws), n_hazard_evaluations(draws.model_spec, test), 2**16)
    return np.concatenate([log_likelihood(draws[part], test) for part in parts])


def unit_log_likelihood_in_blocks(draws: ParameterBatch, test: SampleBatch) -> Array:
    """`unit_log_likelihood` of one test for many draws, taken a block at a time."""
    parts = blocks(len(draws), n_hazard_evaluations(draws.model_spec, test))
    return np.concatenate([unit_log_likelihood(draws[part], test) for part in parts])


# Derivatives


def derivatives(parameters: ParameterBatch, samples: SampleBatch) -> Derivatives:
    """The log-likelihood, with its gradient and observed information in the unconstrained vector.

    They are exact where `location_scale.py` applies, and otherwise come from differences.
    """
    if location_scale.applies(parameters.model_spec, samples):
        return location_scale.derivatives(parameters, samples)
    return derivatives_by_differences(parameters, samples)


def derivatives_by_differences(parameters: ParameterBatch, samples: SampleBatch) -> Derivatives:
    """`derivatives` for any model, by central differences."""
    model_spec = parameters.model_spec
    if len(model_spec) > 1 and samples.intervals is None:
        return _differenced_by_cause(parameters, samples)
    on_stencil = differences.around(
        lambda unconstrained: log_likelihood(parameters.with_values(unconstrained), samples),
        parameters.unconstrained,
        n_hazard_evaluations(model_spec, samples),
    )
    return Derivatives(
        log_likelihood=on_stencil[0],
        gradient=differences.gradient(on_stencil, model_spec.n_parameters),
        information=-differences.hessian(on_stencil, model_spec.n_parameters),
    )


def _differenced_by_cause(parameters: ParameterBatch, samples: SampleBatch) -> Derivatives:
    """Differences for exact times, moving one cause at a time, which takes far fewer points.

    Term 1 is a sum over the causes, so they meet only in term 2, log h_C with h_C = sum over C of
    h_j. If cause j has the share p_j = h_j / h_C and its log hazard moves by d, that term moves by

        log(1 + p_j (exp(d) - 1)).

    Its second derivative across two causes is minus the product of its first derivatives, the
    scores. So the information between causes needs no further points, and is 0 without masking.
    """
    model_spec, failures = parameters.model_spec, samples.failures
    n_members, n_parameters = len(parameters), model_spec.n_parameters
    log_hazards = parameters.log_hazard(failures.log_time, failures.stress_row)
    log_h_C = _log_sum_over_candidates(log_hazards, samples, failures.code)
    is_candidate = samples.cause_sets.T[:, failures.code] & (failures.weight > 0)
    p = np.where(is_candidate, np.exp(log_hazards - log_h_C), 0)

    total = _weighted_sum(log_h_C, failures.weight)
    gradient = np.zeros((n_members, n_parameters))
    information = np.zeros((n_members, n_parameters, n_parameters))
    scores_by_cause = []
    for j, span in enumerate(model_spec.cause_slices):
        cause, n_coordinates = parameters.subset([j]), span.stop - span.start
        moved = cause.with_values(cause.unconstrained + differences.stencil(n_coordinates)[:, None])
        d = moved.log_hazard_of(0, failures.log_time, failures.stress_row) - log_hazards[j]
        term_2_change = np.log1p(np.where(p[j] > 0, p[j] * np.expm1(d), 0.0))
        term_1 = -_summed_cumulative_hazard(moved, 0, samples)
        on_stencil = np.vecdot(term_2_change, failures.weight) + term_1
        total = total + on_stencil[0]  # the stencil starts with no move, so this adds term 1
        gradient[:, span] = differences.gradient(on_stencil, n_coordinates)
        if n_coordinates:
            information[:, span, span] = -differences.hessian(on_stencil, n_coordinates)
        if samples.masked:
            scores_by_cause.append(differences.gradient(term_2_change, n_coordinates))

    if samples.masked:
        # (batch, failures, coordinates)
        scores = np.ascontiguousarray(np.concatenate(scores_by_cause, axis=-1))
        products = (scores * failures.weight[..., None]).mT @ scores
        same_cause = model_spec.cause_of_coordinate[:, None] == model_spec.cause_of_coordinate
        information = np.where(same_cause, information, products)
    return Derivatives(total, gradient, information)
