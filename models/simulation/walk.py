"""The one simulator: tests walked from failure to failure under a plan.

It runs on the scale of the total cumulative hazard, where every family is a unit exponential.
`step` is the whole rule. NumPy applies it to small jobs, which saves Numba's start-up, and
`kernels` compiles the same function for large ones. Given the same draws, both agree.
"""

from functools import cache

import numpy as np
from scipy import special

from lifetest.models.data.plan import Plan
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation.step import step

# Binomial draws come from a table up to this many failures, and from NumPy beyond.
TABLE_LIMIT = 64


def worth_compiling(steps: int, tests: int) -> bool:
    """Whether a job outlasts loading the compiled kernels. A NumPy call costs about 500 tests."""
    return steps * (tests + 500) > 2e7


def quick_exponentials(
    shape: tuple[int, int], rng: np.random.Generator, *, compiled: bool
) -> Array:
    """Unit exponentials in single precision, from 23 random bits each, at a third of the cost.

    They run from 6e-8 to 16.6. That is ample for sums over a test, though not for single times.
    """
    size = shape[0] * shape[1]
    bits = rng.bit_generator.random_raw((size + 1) // 2).view(np.uint32)[:size]
    if compiled:
        from lifetest.models.simulation import kernels

        return kernels.exponentials(bits).reshape(shape)  # type: ignore[no-any-return]
    return np.asarray(-np.log(((bits >> 8) | 1) / 2**24), np.float32).reshape(shape)


def walk(
    plan: Plan, draws: Array, first: Array, last: Array, rng: np.random.Generator, *, compiled: bool
) -> tuple[Array, Array, Array]:
    """Run tests from unit exponential `draws` of shape (m, tests), which become their clocks.

    `first` and `last` are each group's total cumulative hazard at t1 and t2. Returns the number of
    failures, the summed cumulative hazard of all groups, and the removals due, as (m, tests or 1).
    """
    removals = plan.early_removals.astype(float)[:, None]
    if plan.removal_probability is not None:
        removals, left = np.zeros(draws.shape), np.full(draws.shape[1], plan.n - plan.m)
        for i in range(plan.m - 1):
            removals[i] = drawn = rng.binomial(left, plan.removal_probability)
            left -= drawn
    elif compiled and not plan.at_least:
        from lifetest.models.simulation import kernels

        return *kernels.walk(draws, removals.ravel(), float(plan.n), first, last), removals
    clock, failures, exposure = np.zeros((3, draws.shape[1]))
    at_risk = np.full(draws.shape[1], float(plan.n))
    for i, removal in enumerate(removals):
        end = np.maximum(last, clock) if i >= (plan.at_least or 0) else np.inf
        clock, at_risk, seen, added = step(draws[i], clock, at_risk, removal, first, end)
        draws[i] = clock
        failures += seen
        exposure += added
    return failures, exposure, removals


def split(failures: Array, chances: Array, rng: np.random.Generator, *, compiled: bool) -> Array:
    """Share out `failures` (truths, tests) by `chances` (kinds, truths): a multinomial draw."""
    counts = np.empty((len(chances), *failures.shape))
    counts[-1] = failures
    remaining = np.cumsum(chances[::-1], axis=0)[::-1]
    for kind in range(len(chances) - 1):
        chance = np.minimum(chances[kind] / np.maximum(remaining[kind], 1e-300), 1.0)
        counts[kind] = _binomial(counts[-1], chance, rng, compiled)
        counts[-1] -= counts[kind]
    return counts


def _binomial(trials: Array, chance: Array, rng: np.random.Generator, compiled: bool) -> Array:
    most = int(trials.max())
    if most > TABLE_LIMIT or trials.shape[1] < most**2 // 8:
        return np.asarray(rng.binomial(trials.astype(np.int64), chance[:, None]))
    ways, n, k = _pascal(most)
    success, failure = (np.power(p[:, None], k) for p in (chance, 1 - chance))
    table = np.cumsum(ways * success[:, None] * failure[:, np.maximum(n - k, 0)], axis=2)
    table[:, k >= n] = 2.0  # rounding must never give more successes than trials
    uniform = rng.random(trials.shape)
    if compiled:
        from lifetest.models.simulation import kernels

        return kernels.look_up(table, trials, uniform)  # type: ignore[no-any-return]
    rows = table[np.arange(len(table))[:, None], trials.astype(int)]
    return np.asarray((uniform[..., None] >= rows).sum(-1))


@cache
def _pascal(most: int) -> tuple[Array, Array, Array]:
    k = np.arange(most + 1)
    return special.comb(k[:, None], k), k[:, None], k
