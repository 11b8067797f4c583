"""Simulated tests: under a plan, or censored as an observed test was.

A unit's total cumulative hazard at its failure, H(T), is a unit exponential. So failures are drawn
on that scale, and H is inverted to give their times. A failure at t is then due to cause j with the
chance h_j(t) / h(t), and `Masking` says how that is recorded.
"""

import numpy as np

from lifetest.models.data.joining import side_by_side, sort_by_time
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import SampleBatch, Totals
from lifetest.models.errors import InputError
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.simulation import walk
from lifetest.models.simulation.masking import Masking
from lifetest.models.simulation.observation import ObservationScheme

# Finite stand-ins for the life of a unit that never fails. exp(230) is about 1e100.
_LONGEST_LIFE, _LONGEST_LOG_LIFE = 1e100, 230
# At this H, all but 1e-13 of the units that can fail have done so.
_H_OF_LAST_FAILURE = 30.0
# With fewer units than this for each condition, one condition cannot show how it was watched.
_MIN_UNITS_PER_CONDITION = 4


def run_tests(
    truths: ParameterBatch, plan: Plan, masking: Masking, rng: np.random.Generator
) -> SampleBatch:
    """One test under the plan for each truth in the batch.

    Each test has a row for each of the m planned failures, which is empty if the test ended first,
    and a last row for the survivors at the end.
    """
    t1 = plan.thresholds[0]
    end = np.minimum(plan.thresholds[1], _time_of_last_possible_failure(truths))  # (tests or 1, 1)
    H_at_thresholds = truths.unit_cumulative_hazard_at_times(plan.thresholds)
    if plan.t2 is None and np.isfinite(end).any():
        H_at_end = truths.unit_cumulative_hazard(np.log(end))[:, 0]
        H_at_thresholds = np.minimum(H_at_thresholds, H_at_end)

    # The walk turns these draws into the clock at each failure.
    clocks = rng.standard_exponential((plan.m, len(truths)))
    clock_t1, clock_t2 = _clocks_at_thresholds(H_at_thresholds, plan, repeats=1)
    compiled = walk.worth_compiling(plan.m, len(truths))
    walked = walk.walk(plan, clocks, clock_t1, clock_t2, rng, compiled=compiled)
    has_failed = np.arange(plan.m) < walked.n_failures[:, None]

    # A truth that never fails has no time to invert, and no hazards to share out.
    with may_be_infinite():
        log_t = truths.log_time_reaching(np.log(clocks.T / plan.group_size))
        code = np.where(has_failed, _draw_recorded_causes(truths, log_t, masking, rng), 0)
        failure_time = np.exp(log_t)
    if plan.at_least:
        end = np.maximum(end, failure_time[:, plan.at_least - 1, None])
        if not np.isfinite(end).all():
            raise InputError(
                "Some units never fail, so a test that waits for at_least failures may never end."
            )
    time = np.where(has_failed, np.minimum(failure_time, end), end)

    removed = np.where(time <= t1, walked.removals.T, 0.0)
    leaving = np.where(has_failed, 1.0 + removed, 0.0) * plan.group_size
    survivors = plan.units - leaving.sum(1, keepdims=True)
    return SampleBatch(
        time=np.hstack([time, time[:, -1:]]),
        leaving=np.hstack([leaving, survivors]),
        failed=np.hstack([has_failed, np.zeros_like(survivors)]),
        code=np.hstack([code, code[:, -1:]]),
        cause_sets=masking.cause_sets,
    )


def run_totals(
    truths: ParameterBatch,
    plan: Plan,
    masking: Masking,
    repeats: int,
    rng: np.random.Generator,
    *,
    compiled: bool,
) -> Totals:
    """Only the totals of tests under constant rates, which are far quicker than `run_tests`.

    The clock is then the total rate times t, and causes do not depend on times. So the time on test
    is the walk's exposure over the total rate, and the counts are multinomial.

    Args:
        repeats: The number of tests for each truth.
        compiled: Whether to use the compiled loops: see `walk.worth_compiling`.

    Returns:
        Counts as (sets, truths, repeats), and the time on test as (truths, repeats).
    """
    draws = walk.quick_exponentials((plan.m, len(truths) * repeats), rng, compiled=compiled)
    H_at_thresholds = truths.unit_cumulative_hazard_at_times(plan.thresholds)
    clock_t1, clock_t2 = _clocks_at_thresholds(H_at_thresholds, plan, repeats)
    walked = walk.walk(plan, draws, clock_t1, clock_t2, rng, compiled=compiled)

    rates = np.exp(truths.log_rates)
    total_rate = rates.sum(0)
    n_failures = walked.n_failures.reshape(-1, repeats)
    chances = masking.chances_of_sets(rates / total_rate)
    counts = walk.multinomial(n_failures, chances, rng, compiled=compiled)
    time_on_test = walked.exposure.reshape(-1, repeats)
    time_on_test /= total_rate[:, None]
    return Totals(counts, time_on_test, masking.cause_sets)


def as_inspected_at(tests: SampleBatch, times: Array) -> SampleBatch:
    """Tests that ended at the last of `times`, as inspections at those times would record them.

    Each gets a row for every inspection and set of causes, and a last row for its survivors.
    """
    n_tests, n_sets = len(tests), len(tests.cause_sets)
    n_rows = len(times) * n_sets + 1
    inspection = np.minimum(np.searchsorted(times, tests.time), len(times) - 1)
    row = inspection * n_sets + tests.code
    row_among_all = row + n_rows * np.arange(n_tests)[:, None]
    counts = np.bincount(row_among_all.ravel(), tests.failed.ravel(), n_rows * n_tests)
    failed = counts.reshape(n_tests, n_rows)
    leaving = failed.copy()
    leaving[:, -1] = tests.leaving.sum(1) - failed.sum(1)

    def on_every_row(by_inspection: Array) -> Array:
        one_test = np.append(np.repeat(by_inspection, n_sets), times[-1])
        return np.tile(one_test.astype(float), (n_tests, 1))

    return SampleBatch(
        time=on_every_row(times),
        leaving=leaving,
        failed=failed,
        code=np.broadcast_to(np.arange(n_rows) % n_sets, failed.shape),
        cause_sets=tests.cause_sets,
        lower=on_every_row(np.append(0, times[:-1])),
    )


def rerun(
    data: LifeTest, truths: ParameterBatch, masking: Masking, rng: np.random.Generator
) -> SampleBatch:
    """Simulate an observed test again, once for each truth.

    That is under its plan if it has one. Otherwise units are censored and inspected like the others
    at their condition, or like all the others if nearly every unit has a condition of its own.
    """
    if data.plan is not None:
        return run_tests(truths, data.plan, masking, rng)
    enough_units = data.count.sum() >= _MIN_UNITS_PER_CONDITION * len(data.stress_conditions)
    stratum = np.zeros(len(data.time), int)
    if data.stress_row is not None and enough_units:
        stratum = data.stress_row
    parts = []
    for i in np.unique(stratum):
        scheme = ObservationScheme(data.samples.take_rows(np.flatnonzero(stratum == i)))
        parts.append(_run_as_observed(scheme, truths, masking, rng))
    return sort_by_time(side_by_side(parts))


def rerun_rows(data: LifeTest) -> int:
    """The rows in each test of `rerun`, which is what its cost depends on."""
    if data.plan is None:
        return int(data.count.sum())
    return data.plan.m + 1


def _run_as_observed(
    scheme: ObservationScheme, truths: ParameterBatch, masking: Masking, rng: np.random.Generator
) -> SampleBatch:
    """One test for each truth, with a row for each of the scheme's units."""
    units = scheme.test.take_rows(scheme.row_of_unit)
    shape = (len(truths), len(scheme.row_of_unit))
    H_at_failure = rng.standard_exponential(shape)
    # An entry at 0 has no log, and a unit that never fails has an infinite life and no hazard.
    with may_be_infinite():
        if units.entry is not None:  # such a unit is known to have survived until then
            H_at_entry = truths.unit_cumulative_hazard(np.log(units.entry), units.stress_row)
            H_at_failure += np.where(units.entry > 0, H_at_entry, 0)
        log_life = truths.log_time_reaching(np.log(H_at_failure), units.stress_row)
        recorded = scheme.record(np.minimum(np.exp(log_life), _LONGEST_LIFE), rng)
        code = _draw_recorded_causes(truths, log_life, masking, rng, units.stress_row)

    def in_every_test(column: Array | None) -> Array | None:
        return None if column is None else np.broadcast_to(column, shape)

    return SampleBatch(
        time=recorded.time,
        leaving=np.ones(shape),
        failed=(recorded.has_failed & np.isfinite(log_life)).astype(float),
        code=code,
        cause_sets=masking.cause_sets,
        lower=None if units.lower is None else recorded.lower,
        entry=in_every_test(units.entry),
        stress_row=in_every_test(units.stress_row),
    )


def _time_of_last_possible_failure(truths: ParameterBatch) -> Array:
    """A time after which nothing fails, so that a test must end there, as (truths or 1, 1).

    It is infinite unless every cause is limited to a fraction of the units.
    """
    if not all(cause_model.family.base for cause_model in truths.model_spec.cause_models):
        return np.full((1, 1), np.inf)
    log_H = np.log([_H_OF_LAST_FAILURE])
    by_cause = np.array(
        [truths.log_time_reaching_of(j, log_H, susceptible=True) for j in truths.causes]
    )
    is_absent = np.isinf(by_cause)
    latest = np.where(is_absent, -np.inf, by_cause).max(0)
    return np.asarray(np.exp(np.minimum(latest, _LONGEST_LOG_LIFE)))


def _clocks_at_thresholds(H_at_thresholds: Array, plan: Plan, repeats: int) -> Array:
    """From a unit's H at t1 and t2, as (2, truths), to the walk's clocks (2, truths * repeats).

    A group leaves at its first failure, so its hazard is that of all its units together.
    """
    return np.repeat(H_at_thresholds * plan.group_size, repeats, axis=1)


def _draw_recorded_causes(
    truths: ParameterBatch,
    log_t: Array,
    masking: Masking,
    rng: np.random.Generator,
    stress_row: Array | None = None,
) -> Array:
    """The `code` of failures at these log times. Causes are in proportion to their hazards then."""
    log_hazards = truths.log_hazard(log_t, stress_row)
    chances = masking.chances_of_sets(np.exp(log_hazards - log_sum_exp(log_hazards, 0)))
    uniform = rng.random(log_t.shape)
    return np.asarray((uniform >= np.cumsum(chances, axis=0)[:-1]).sum(0))
