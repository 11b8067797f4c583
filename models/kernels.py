"""The loops that Numba compiles. Import this module only for large jobs: it starts slowly."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from lifetest.models.numerics import Array
from lifetest.models.walk import step

TILE = 256  # tests walked side by side; their state stays in the first-level cache


def _compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return numba.njit(function, nogil=True, error_model="numpy")


_step: Any = numba.njit(step, inline="always", error_model="numpy")


@_compiled
def walk(draws: Array, removals: Array, n: float, first: Array, last: Array) -> tuple[Array, Array]:
    """The loop of `lifetest.models.walk.walk`."""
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
