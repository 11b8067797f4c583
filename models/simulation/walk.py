"""The one simulator: tests walked from failure to failure under a plan.

It runs on the clock of `step.py`, the total cumulative hazard, so it needs no family. Each wait is
drawn from the number really at risk. Drawing a whole progressive sample and cutting it would be
wrong: after t1 the planned removals are not made, so later failures come sooner.

NumPy applies `step` to small jobs, which saves Numba's start-up, and `kernels` compiles the same
function for large ones. Given the same draws, both agree.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.data.plan import Plan
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation.step import step

# Binomial draws come from a table up to this many trials, and from NumPy beyond.
TABLE_LIMIT = 64


class Walk(NamedTuple):
    """How each test of a batch went."""

    n_failures: Array  # (tests,)
    exposure: Array  # (tests,): the clocks at which all units left, added up
    removals: Array  # (m, tests or 1): those due at each failure, and made if it came by t1


def worth_compiling(n_steps: int, n_tests: int) -> bool:
    """Whether a job outlasts loading the compiled kernels. A NumPy call costs about 500 tests."""
    return n_steps * (n_tests + 500) > 2e7


def quick_exponentials(
    shape: tuple[int, int], rng: np.random.Generator, *, compiled: bool
) -> Array:
    """Unit exponentials in single precision, from 23 random bits each, at a third of the cost.

    Each is -log(u / 2^24) for a random odd u below 2^24, so they run from 6e-8 to 16.6. That is
    ample for sums over a test, though not for single times.
    """
    n_draws = shape[0] * shape[1]
    bits = rng.bit_generator.random_raw((n_draws + 1) // 2).view(np.uint32)[:n_draws]
    if compiled:
        from lifetest.models.simulation import kernels

        return kernels.exponentials(bits).reshape(shape)
    u = (bits >> 8) | 1
    return np.asarray(-np.log(u / 2**24), np.float32).reshape(shape)


def walk(
    plan: Plan,
    draws: Array,
    clock_t1: Array,
    clock_t2: Array,
    rng: np.random.Generator,
    *,
    compiled: bool,
) -> Walk:
    """Run a batch of tests. If the plan has groups, each group counts as one unit here.

    Args:
        draws: (m, tests): unit exponentials. To save memory they are overwritten, each with the
            clock at that failure, or at the end of the test if that came first.
        clock_t1: (tests,): the clock at t1.
        clock_t2: (tests,): the clock at t2.
        rng: Used only for random removals.
        compiled: Whether to use the compiled loop, if it serves this plan.
    """
    n_tests = draws.shape[1]
    if plan.removal_probability is None:
        removals = plan.early_removals.astype(float)[:, None]
    else:
        removals = _random_removals(plan, plan.removal_probability, n_tests, rng)

    if compiled and plan.removal_probability is None and not plan.at_least:
        from lifetest.models.simulation import kernels

        totals = kernels.walk(draws, removals.ravel(), float(plan.n), clock_t1, clock_t2)
        return Walk(*totals, removals)

    clock, n_failures, exposure = np.zeros((3, n_tests))
    at_risk = np.full(n_tests, float(plan.n))
    for i, removal in enumerate(removals):
        # The first `at_least` failures are awaited even after t2, and the clock never runs back.
        must_wait = i < (plan.at_least or 0)
        clock_end = np.inf if must_wait else np.maximum(clock_t2, clock)
        clock, at_risk, n_failed, added = step(
            draws[i], clock, at_risk, removal, clock_t1, clock_end
        )
        draws[i] = clock
        n_failures += n_failed
        exposure += added
    return Walk(n_failures, exposure, removals)


def _random_removals(
    plan: Plan, probability: float, n_tests: int, rng: np.random.Generator
) -> Array:
    """Removals (m, tests), each binomial among those of the n - m that are still to be made."""
    removals = np.zeros((plan.m, n_tests))
    still_to_make = np.full(n_tests, plan.n - plan.m)
    for i in range(plan.m - 1):
        drawn = rng.binomial(still_to_make, probability)
        removals[i] = drawn
        still_to_make -= drawn
    return removals


def multinomial(
    n_failures: Array, chances: Array, rng: np.random.Generator, *, compiled: bool
) -> Array:
    """Share out failures among the sets of causes, by one binomial draw after another.

    Args:
        n_failures: (truths, tests).
        chances: (sets, truths): the chance that a failure is recorded as each set.

    Returns:
        The counts, as (sets, truths, tests).
    """
    counts = np.empty((len(chances), *n_failures.shape))
    counts[-1] = n_failures  # the last set holds those that are not yet shared out
    of_this_or_later = np.cumsum(chances[::-1], axis=0)[::-1]
    for i in range(len(chances) - 1):
        chance = np.minimum(chances[i] / np.maximum(of_this_or_later[i], 1e-300), 1.0)
        counts[i] = _binomial(counts[-1], chance, rng, compiled)
        counts[-1] -= counts[i]
    return counts


def _binomial(trials: Array, chance: Array, rng: np.random.Generator, compiled: bool) -> Array:
    """Binomial draws for `trials` (truths, tests), with one `chance` for each truth."""
    max_trials, n_tests = int(trials.max()), trials.shape[1]
    table_pays = max_trials <= TABLE_LIMIT and n_tests >= max_trials**2 // 8
    if not table_pays:
        return np.asarray(rng.binomial(trials.astype(np.int64), chance[:, None]))
    table = _binomial_table(chance, max_trials)
    uniform = rng.random(trials.shape)
    if compiled:
        from lifetest.models.simulation import kernels

        return kernels.look_up(table, trials, uniform)
    distributions = table[np.arange(len(table))[:, None], trials.astype(int)]
    return np.asarray((uniform[..., None] >= distributions).sum(-1))


def _binomial_table(chance: Array, max_trials: int) -> Array:
    """P(at most k successes in n trials), as (truths, n, k)."""
    k = np.arange(max_trials + 1)
    n = k[:, None]
    p_powers, q_powers = np.power(chance[:, None], k), np.power(1 - chance[:, None], k)
    exactly_k = _n_choose_k(max_trials) * p_powers[:, None] * q_powers[:, np.maximum(n - k, 0)]
    table = np.cumsum(exactly_k, axis=2)
    table[:, k >= n] = 2.0  # rounding must never give more successes than trials
    return np.asarray(table)


@cache
def _n_choose_k(max_trials: int) -> Array:
    k = np.arange(max_trials + 1)
    return np.asarray(special.comb(k[:, None], k))
