"""The loops that Numba compiles. Import this module only for large jobs: it starts slowly."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation.step import step

TILE = 256  # tests walked side by side; their state stays in the first-level cache
LOG_2 = 0.6931471805599453
EMPTY = 1e-30  # a probability that no figure can feel, even with very long tails

# No NaN reaches these loops, and saying so lets a minimum be one instruction.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}


def _compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return numba.njit(function, nogil=True, **_OPTIONS)


_step: Any = numba.njit(step, inline="always", **_OPTIONS)


@_compiled
def walk(draws: Array, removals: Array, n: float, first: Array, last: Array) -> tuple[Array, Array]:
    """The loop of `lifetest.models.simulation.walk.walk`."""
    tests = draws.shape[1]
    all_failures, all_exposure = np.zeros(tests), np.zeros(tests)
    clock, at_risk = np.empty(TILE), np.empty(TILE)
    for start in range(0, tests, TILE):
        stop = min(start + TILE, tests)
        failures, exposure = all_failures[start:stop], all_exposure[start:stop]
        firsts, lasts = first[start:stop], last[start:stop]
        clock[:], at_risk[:] = 0.0, n
        for i in range(len(removals)):
            row, removal = draws[i, start:stop], removals[i]
            for t in range(stop - start):
                now, left, seen, added = _step(
                    row[t], clock[t], at_risk[t], removal, firsts[t], lasts[t]
                )
                row[t], clock[t], at_risk[t] = now, now, left
                failures[t] += seen
                exposure[t] += added
    return all_failures, all_exposure


@_compiled
def exponentials(bits: Array) -> Array:
    """The loop of `lifetest.models.simulation.walk.quick_exponentials`, which overwrites `bits`.

    The logarithm is spelt out because a call to the library's would stop vectorisation.
    """
    single = np.float32
    for i in range(len(bits)):
        # Split an odd 24-bit number into 2^power times a mantissa from 0.71 to 1.41.
        pattern = single(np.int32((bits[i] >> 8) | 1)).view(np.int32)
        power = np.int32(np.int32(pattern - 0x3F3504F3) >> 23)
        mantissa = np.int32(pattern - np.int32(power << 23)).view(np.float32)
        s = (mantissa - single(1)) / (mantissa + single(1))
        z = s * s
        series = single(2 / 3) + z * (single(2 / 5) + z * (single(2 / 7) + z * single(2 / 9)))
        value = single(np.int32(24 - power)) * single(LOG_2) - s * (single(2) + z * series)
        bits[i] = single(value).view(np.uint32)
    return bits.view(np.float32)


@_compiled
def look_up(table: Array, trials: Array, uniform: Array) -> Array:
    """Invert the distribution functions table[truth, trials] at each uniform draw."""
    result = np.empty(trials.shape)
    for truth in range(trials.shape[0]):
        for test in range(trials.shape[1]):
            row, u, below = table[truth, int(trials[truth, test])], uniform[truth, test], 0
            for k in range(len(row)):
                below += u >= row[k]
            result[truth, test] = below
    return result


@_compiled
def chain(at_risk: Array, hazards: Array, kept: Array) -> tuple[Array, Array, Array]:
    """Follow the number of failures, a pure-birth chain, through rising cumulative `hazards`.

    `at_risk` (plans, m) holds the chain's rates. In each step a failure is followed further with
    the chance in `kept`. Returns the chance that the test still runs and the mean number at risk,
    each as (plans, steps), and the last law of the failures, as (plans, m + 1).
    """
    plans, m = at_risk.shape
    running, mean = np.zeros((plans, len(hazards))), np.zeros((plans, len(hazards)))
    cause_models, rates, work = np.zeros((plans, m + 1)), np.zeros(m + 1), np.zeros((3, m + 1))
    for plan in range(plans):
        cause_model, low, high, clock = cause_models[plan], 0, 0, 0.0
        cause_model[0], rates[:m] = 1.0, at_risk[plan]
        for s in range(len(hazards)):
            left, clock = hazards[s] - clock, hazards[s]
            # States that have emptied are dropped, so a fast first state never slows the rest.
            while left > 0 and low < m:
                span = min(left, 30 / rates[low])
                high = _uniformised(cause_model, rates, low, high, span, kept[s], work)
                left -= span
                while low < m and cause_model[low] < EMPTY:
                    cause_model[low], low = 0.0, low + 1
                while high > low and cause_model[high] < EMPTY:
                    cause_model[high], high = 0.0, high - 1
                high = max(high, low)
            for i in range(low, min(high + 1, m)):
                running[plan, s] += cause_model[i]
                mean[plan, s] += cause_model[i] * rates[i]
    return running, mean, cause_models


@_compiled
def _uniformised(
    cause_model: Array, rates: Array, low: int, high: int, span: float, kept: float, work: Array
) -> int:
    """Advance `cause_model` as a Poisson mixture of jumps. No term is negative, so nothing cancels."""
    term, stay, arrive = work[0], work[1], work[2]
    jumps, inverse = rates[low] * span, 1 / rates[low]
    weight, k = np.exp(-jumps), 0
    for i in range(low, high + 1):
        cause_model[i] *= weight
        term[i], stay[i], arrive[i] = (
            cause_model[i],
            1 - rates[i] * inverse,
            kept * rates[i] * inverse,
        )
    while k < jumps or weight > 1e-14:
        k += 1
        factor = jumps / k
        weight *= factor
        if high < len(cause_model) - 1:
            high += 1
            term[high], stay[high] = 0.0, 1 - rates[high] * inverse
            arrive[high] = kept * rates[high] * inverse
        coming = 0.0
        for i in range(low, high + 1):
            coming, term[i] = term[i] * arrive[i], (term[i] * stay[i] + coming) * factor
            cause_model[i] += term[i]
    return high
