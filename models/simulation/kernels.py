"""The compiled loops of `walk.py`. Import this module only for large jobs: Numba starts slowly."""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation.compiling import compiled, inlined
from lifetest.models.simulation.step import step

TILE = 256  # tests walked side by side; their state stays in the first-level cache
LOG_2 = 0.6931471805599453
_ROOT_HALF_BITS = 0x3F3504F3  # the square root of 1/2, in single precision

_step = inlined(step)


@compiled
def walk(
    draws: Array, removals: Array, n: float, clock_t1: Array, clock_t2: Array
) -> tuple[Array, Array]:
    """The loop of `walk.walk`: each test's failures and exposure. It overwrites `draws`."""
    n_tests = draws.shape[1]
    n_failures, exposure = np.zeros(n_tests), np.zeros(n_tests)
    clock, at_risk = np.empty(TILE), np.empty(TILE)
    for start in range(0, n_tests, TILE):
        stop = min(start + TILE, n_tests)
        tile_failures, tile_exposure = n_failures[start:stop], exposure[start:stop]
        tile_t1, tile_t2 = clock_t1[start:stop], clock_t2[start:stop]
        clock[:], at_risk[:] = 0.0, n
        for i in range(len(removals)):
            tile_draws, removal = draws[i, start:stop], removals[i]
            for k in range(stop - start):
                new_clock, new_at_risk, n_failed, added = _step(
                    tile_draws[k], clock[k], at_risk[k], removal, tile_t1[k], tile_t2[k]
                )
                tile_draws[k], clock[k], at_risk[k] = new_clock, new_clock, new_at_risk
                tile_failures[k] += n_failed
                tile_exposure[k] += added
    return n_failures, exposure


@compiled
def exponentials(bits: Array) -> Array:
    """The loop of `walk.quick_exponentials`: -log(u / 2^24). It overwrites `bits`.

    The logarithm is spelt out, because a call to the library's would stop vectorisation. Write
    u = 2^power mantissa, with the mantissa from 0.71 to 1.41, and s = (mantissa - 1) /
    (mantissa + 1). Then

        -log(u / 2^24) = (24 - power) log 2 - 2 (s + s^3 / 3 + s^5 / 5 + ...).
    """
    single = np.float32
    for i in range(len(bits)):
        # A single-precision number keeps its exponent above its lowest 23 bits.
        u_bits = single(np.int32((bits[i] >> 8) | 1)).view(np.int32)
        power = np.int32(np.int32(u_bits - _ROOT_HALF_BITS) >> 23)
        mantissa = np.int32(u_bits - np.int32(power << 23)).view(np.float32)
        s = (mantissa - single(1)) / (mantissa + single(1))
        s2 = s * s
        series = single(2 / 3) + s2 * (single(2 / 5) + s2 * (single(2 / 7) + s2 * single(2 / 9)))
        draw = single(np.int32(24 - power)) * single(LOG_2) - s * (single(2) + s2 * series)
        bits[i] = single(draw).view(np.uint32)
    return bits.view(np.float32)


@compiled
def look_up(table: Array, trials: Array, uniform: Array) -> Array:
    """Binomial draws (truths, tests), by inverting the distribution functions table[truth, n]."""
    successes = np.empty(trials.shape)
    for truth in range(trials.shape[0]):
        for test in range(trials.shape[1]):
            distribution, u = table[truth, int(trials[truth, test])], uniform[truth, test]
            n_below = 0
            for k in range(len(distribution)):
                n_below += u >= distribution[k]  # counted without a branch, to be vectorised
            successes[truth, test] = n_below
    return successes
