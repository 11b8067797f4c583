"""Simulated tests: under a plan, or censored as an observed test was."""

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import Samples, Totals
from lifetest.models.life import walk
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.masking import Masking
from lifetest.models.numerics.arrays import Array, log_sum_exp


def run_tests(truths: Lifetimes, plan: Plan, masking: Masking, rng: np.random.Generator) -> Samples:
    """One test for each truth in the batch. The last row holds the survivors at the end."""
    clocks = rng.standard_exponential((plan.m, len(truths)))
    first, last = plan.thresholds[0], np.minimum(plan.thresholds[1], _horizon(truths))
    hazards = truths.at_thresholds(plan.thresholds)
    if plan.t2 is None and np.isfinite(last).any():
        hazards = np.minimum(hazards, truths.total_cumulative(np.log(last))[:, 0])
    failures, _ = _walk(hazards, plan, clocks, walk.worth_compiling(*clocks.shape))
    seen = np.arange(plan.m) < failures
    with np.errstate(all="ignore"):  # a truth that never fails has no time to invert
        x = truths.invert(np.log(clocks.T))
        code = np.where(seen, _codes(truths, x, masking, rng), 0)
        time = np.where(seen, np.minimum(np.exp(x), last), last)
    leaving = seen * (1.0 + plan.early_removals * (time <= first))
    left = plan.n - leaving.sum(1, keepdims=True)
    return Samples(
        time=np.hstack([time, time[:, -1:]]),
        leaving=np.hstack([leaving, left]),
        failed=np.hstack([seen, 0 * left]),
        code=np.hstack([code, code[:, -1:]]),
        sets=masking.sets,
    )


def run_totals(
    truths: Lifetimes,
    plan: Plan,
    masking: Masking,
    repeats: int,
    rng: np.random.Generator,
    *,
    compiled: bool,
) -> Totals:
    """As `run_tests` for constant hazards, `repeats` times each, keeping only the totals."""
    draws = walk.quick_exponentials((plan.m, len(truths) * repeats), rng, compiled=compiled)
    failures, exposure = _walk(truths.at_thresholds(plan.thresholds), plan, draws, compiled)
    rates = np.exp(truths.log_rates)
    total = rates.sum(0)
    counts = walk.split(failures, masking.recorded(rates / total), rng, compiled=compiled)
    exposure /= total[:, None]
    return Totals(counts, exposure, masking.sets)


def rerun(data: LifeTest, truths: Lifetimes, masking: Masking, rng: np.random.Generator) -> Samples:
    """Repeat an observed test once for each truth, under its plan if it has one."""
    if data.plan is not None:
        return run_tests(truths, data.plan, masking, rng)
    x = truths.invert(np.log(rng.standard_exponential((len(truths), data.units))))
    limit = _censoring_times(data.samples, len(truths), rng)
    with np.errstate(all="ignore"):
        life, code = np.exp(x), _codes(truths, x, masking, rng)
    order = np.argsort(np.minimum(life, limit), axis=1)
    time, failed, code = (
        np.take_along_axis(array, order, 1)
        for array in (np.minimum(life, limit), 1.0 * (life <= limit), code)
    )
    return Samples(time, np.ones(time.shape), failed, code, masking.sets)


def rerun_rows(data: LifeTest) -> int:
    """The rows in each test of `rerun`, which is what its cost depends on."""
    return data.units if data.plan is None else data.plan.m + 1


def _horizon(truths: Lifetimes) -> Array:
    """If every cause is limited, a time after which nothing fails: a test must end there."""
    if not all(law.family.base for law in truths.form.laws):
        return np.full((1, 1), np.inf)
    ends = np.array([truths.reaches(j, np.log([30.0]), own=True) for j in truths.causes])
    return np.asarray(np.exp(np.minimum(np.where(np.isinf(ends), -np.inf, ends).max(0), 230)))


def _walk(hazards: Array, plan: Plan, draws: Array, compiled: bool) -> tuple[Array, Array]:
    repeats = draws.shape[1] // hazards.shape[1]
    first, last = np.repeat(hazards, repeats, axis=1)
    failures, exposure = walk.walk(plan, draws, first, last, compiled=compiled)
    return failures.reshape(-1, repeats), exposure.reshape(-1, repeats)


def _codes(truths: Lifetimes, x: Array, masking: Masking, rng: np.random.Generator) -> Array:
    """The recorded cause of failures at log times `x`: in proportion to the hazards then."""
    hazards = truths.log_hazard(x)
    chances = masking.recorded(np.exp(hazards - log_sum_exp(hazards, 0)))
    return np.asarray((rng.random(x.shape) >= np.cumsum(chances, axis=0)[:-1]).sum(0))


def _censoring_times(test: Samples, size: int, rng: np.random.Generator) -> Array:
    """When each unit would have been censored (the conditional bootstrap).

    A censored unit keeps its time. A failed one draws a later time from the Kaplan-Meier estimate
    of the censoring distribution.
    """
    censored = (test.leaving - test.failed)[0]
    staying = np.cumprod(1 - censored / test.at_risk[0])
    row = np.repeat(np.arange(len(censored)), test.leaving[0].astype(int))
    drawn = np.searchsorted(-staying, -staying[row] * rng.random((size, len(row))))
    return np.asarray(np.append(test.time[0], np.inf)[np.where(censored[row] > 0, row, drawn)])
