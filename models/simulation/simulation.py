"""Simulated tests: under a plan, or censored as an observed test was."""

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import SampleBatch, Totals, in_order, side_by_side
from lifetest.models.errors import InputError
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.simulation import walk
from lifetest.models.simulation.masking import Masking
from lifetest.models.simulation.observation import Watch


def run_tests(
    truths: ParameterBatch, plan: Plan, masking: Masking, rng: np.random.Generator
) -> SampleBatch:
    """One test for each truth in the batch. The last row holds the survivors at the end."""
    clocks = rng.standard_exponential((plan.m, len(truths)))
    first, last = plan.thresholds[0], np.minimum(plan.thresholds[1], _horizon(truths))
    hazards = truths.unit_cumulative_hazard_at_times(plan.thresholds)
    if plan.t2 is None and np.isfinite(last).any():
        hazards = np.minimum(hazards, truths.unit_cumulative_hazard(np.log(last))[:, 0])
    failures, _, removals = _walk(hazards, plan, clocks, rng, walk.worth_compiling(*clocks.shape))
    seen = np.arange(plan.m) < failures
    with np.errstate(all="ignore"):  # a truth that never fails has no time to invert
        x = truths.log_time_at(np.log(clocks.T / plan.group_size))
        code = np.where(seen, _codes(truths, x, masking, rng), 0)
        if plan.at_least:
            last = np.maximum(last, np.exp(x[:, plan.at_least - 1, None]))
            if not np.isfinite(last).all():
                raise InputError(
                    "Some units never fail, so a test that waits for at_least failures may never "
                    "end."
                )
        time = np.where(seen, np.minimum(np.exp(x), last), last)
    leaving = seen * (1.0 + removals.T * (time <= first)) * plan.group_size
    left = plan.units - leaving.sum(1, keepdims=True)
    return SampleBatch(
        time=np.hstack([time, time[:, -1:]]),
        leaving=np.hstack([leaving, left]),
        failed=np.hstack([seen, 0 * left]),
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
    """As `run_tests` for constant hazards, `repeats` times each, keeping only the totals."""
    draws = walk.quick_exponentials((plan.m, len(truths) * repeats), rng, compiled=compiled)
    failures, exposure, _ = _walk(
        truths.unit_cumulative_hazard_at_times(plan.thresholds), plan, draws, rng, compiled
    )
    rates = np.exp(truths.log_rates)
    total = rates.sum(0)
    counts = walk.split(failures, masking.recorded(rates / total), rng, compiled=compiled)
    exposure /= total[:, None]
    return Totals(counts, exposure, masking.cause_sets)


def inspected(tests: SampleBatch, times: Array) -> SampleBatch:
    """Tests that ended at the last of these times, with a row for each inspection and cause."""
    kinds = len(tests.cause_sets)
    size = len(times) * kinds
    cell = np.minimum(np.searchsorted(times, tests.time), len(times) - 1) * kinds + tests.code
    index = cell + (size + 1) * np.arange(len(tests))[:, None]
    failed = np.bincount(index.ravel(), tests.failed.ravel(), (size + 1) * len(tests)).reshape(
        len(tests), -1
    )
    leaving = failed.copy()
    leaving[:, -1] = tests.leaving.sum(1) - failed.sum(1)
    ends = (np.repeat(each, kinds) for each in (times, np.append(0, times[:-1])))
    upper, lower = (np.append(each, times[-1]) + 0 * failed for each in ends)
    return SampleBatch(
        upper,
        leaving,
        failed,
        np.broadcast_to(np.arange(size + 1) % kinds, failed.shape),
        tests.cause_sets,
        lower,
    )


def rerun(
    data: LifeTest, truths: ParameterBatch, masking: Masking, rng: np.random.Generator
) -> SampleBatch:
    """Repeat an observed test once for each truth, under its plan if it has one."""
    if data.plan is not None:
        return run_tests(truths, data.plan, masking, rng)
    test = data.samples
    levels = np.zeros(len(data.time), int) if data.stress_row is None else data.stress_row
    # Units are censored and inspected like others at their condition, unless nearly all differ.
    levels = levels * (4 * len(data.stress_conditions) <= data.count.sum())
    watches = [Watch(test.rows(np.flatnonzero(levels == each))) for each in np.unique(levels)]
    parts = [_watched(watch, truths, masking, rng) for watch in watches]
    return in_order(side_by_side(parts))


def _watched(
    watch: Watch, truths: ParameterBatch, masking: Masking, rng: np.random.Generator
) -> SampleBatch:
    units = watch.test.rows(watch.row)
    hazard = rng.standard_exponential((len(truths), len(watch.row)))
    with np.errstate(all="ignore"):
        if units.entry is not None:
            hazard += np.where(
                units.entry > 0,
                truths.unit_cumulative_hazard(np.log(units.entry), units.stress_row),
                0,
            )
        x = truths.log_time_at(np.log(hazard), units.stress_row)
        time, lower, failed = watch.recorded(np.minimum(np.exp(x), 1e100), rng)
        code = _codes(truths, x, masking, rng, units.stress_row)
    entry, level = (
        None if a is None else np.broadcast_to(a, time.shape)
        for a in (units.entry, units.stress_row)
    )
    return SampleBatch(
        time,
        np.ones(time.shape),
        1.0 * (failed & np.isfinite(x)),
        code,
        masking.cause_sets,
        None if units.lower is None else lower,
        entry,
        level,
    )


def rerun_rows(data: LifeTest) -> int:
    """The rows in each test of `rerun`, which is what its cost depends on."""
    return int(data.count.sum()) if data.plan is None else data.plan.m + 1


def _horizon(truths: ParameterBatch) -> Array:
    """If every cause is limited, a time after which nothing fails: a test must end there."""
    if not all(cause_model.family.base for cause_model in truths.model_spec.cause_models):
        return np.full((1, 1), np.inf)
    ends = np.array([truths.log_time_at_of(j, np.log([30.0]), own=True) for j in truths.causes])
    return np.asarray(np.exp(np.minimum(np.where(np.isinf(ends), -np.inf, ends).max(0), 230)))


def _walk(
    hazards: Array, plan: Plan, draws: Array, rng: np.random.Generator, compiled: bool
) -> tuple[Array, Array, Array]:
    repeats = draws.shape[1] // hazards.shape[1]
    first, last = np.repeat(hazards * plan.group_size, repeats, axis=1)
    failures, exposure, removals = walk.walk(plan, draws, first, last, rng, compiled=compiled)
    return failures.reshape(-1, repeats), exposure.reshape(-1, repeats), removals


def _codes(
    truths: ParameterBatch,
    x: Array,
    masking: Masking,
    rng: np.random.Generator,
    level: Array | None = None,
) -> Array:
    """The recorded cause of failures at log times `x`: in proportion to the hazards then."""
    hazards = truths.log_hazard(x, level)
    chances = masking.recorded(np.exp(hazards - log_sum_exp(hazards, 0)))
    return np.asarray((rng.random(x.shape) >= np.cumsum(chances, axis=0)[:-1]).sum(0))
