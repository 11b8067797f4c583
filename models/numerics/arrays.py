"""Small numerical tools that work on whole batches at once."""

import itertools
import math
from collections.abc import Callable, Iterator
from statistics import NormalDist
from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
# Points in a unit cube of any dimension. Each `next` gives one more coordinate of all the points.
Uniforms = Iterator[Array]

# A density this many log units below its peak adds nothing to a double.
NEGLIGIBLE = 40.0
KOROBOV = 17797  # a multiplier that gives good lattices of every size from 2^10 to 2^17
HALVINGS = 60  # of a bracket, which leave less of it than a double can resolve


def z_value(confidence: float) -> float:
    """The normal quantile of a two-sided interval: 1.96 for 0.95."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def bisect(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The roots of an increasing function, element by element, between `low` and `high`.

    An element with no root in its bracket gets the nearer end. SciPy could do this, but importing
    scipy.optimize would take longer than a whole analysis without MCMC.
    """
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_past_root = rising(middle) > 0
        low = np.where(is_past_root, low, middle)
        high = np.where(is_past_root, middle, high)
    return np.asarray((low + high) / 2)


def log_sum_exp(logs: Array, axis: int = -1) -> Array:
    """log(sum(exp(logs))), at a tenth of the cost of SciPy's on the short arrays of inner loops."""
    largest = np.max(logs, axis=axis, keepdims=True)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    with np.errstate(divide="ignore"):  # if all the logs are -inf, so is the answer
        return np.asarray(np.log(np.exp(logs - shift).sum(axis)) + shift.squeeze(axis))


def log_mean_exp(logs: Array, weights: Array | None = None) -> float:
    """log(sum(weights * exp(logs))) of one vector. The weights sum to 1, and are equal by default.

    It keeps its digits when all of `logs` are near 0, as in a LINEX estimate with a small p.
    """
    if weights is None:
        weights = np.full(logs.shape, 1 / logs.size)
    if np.ptp(logs) < 1:
        centre = weights @ logs
        return float(centre + np.log1p(weights @ np.expm1(logs - centre)))
    with np.errstate(divide="ignore"):  # a weight may be 0
        return float(log_sum_exp(logs + np.log(weights)))


def softmax(log_weights: Array) -> Array:
    """The weights exp(log_weights), scaled to sum to 1 along the last axis."""
    return np.asarray(np.exp(log_weights - log_sum_exp(log_weights)[..., None]))


def support(log_density: Callable[[Array], Array], low: float, high: float) -> tuple[float, float]:
    """The part of [low, high] outside which a single-peaked density is negligible.

    A grid closes in on the peak until the density matters at more than half of its points.
    """
    n_points, max_rounds = 33, 40
    for _ in range(max_rounds):
        grid = np.linspace(low, high, n_points)
        logs = np.nan_to_num(log_density(grid), nan=-np.inf, neginf=-np.inf)
        inside = np.flatnonzero(logs >= logs.max() - NEGLIGIBLE)
        low = grid[max(inside[0] - 1, 0)]
        high = grid[min(inside[-1] + 1, n_points - 1)]
        if len(inside) > n_points / 2:
            break
    return low, high


def even_uniforms(n_points: int) -> Uniforms:
    """Points that fill the unit cube evenly, and are the same every time.

    A Kronecker sequence: point i has the coordinates (i + 1/2) / n_points, and then the fractional
    part of (i + 1/2) sqrt(p) for each prime p. The error of an average over the points falls almost
    as 1 / n_points.
    """
    midpoints = np.arange(n_points) + 0.5
    yield midpoints / n_points
    for prime in _primes():
        yield (midpoints * math.sqrt(prime)) % 1


def _primes() -> Iterator[int]:
    for candidate in itertools.count(2):
        divisors = range(2, math.isqrt(candidate) + 1)
        if all(candidate % divisor != 0 for divisor in divisors):
            yield candidate


def lattice_uniforms(n_points: int, rng: np.random.Generator) -> Uniforms:
    """Points that fill the unit cube evenly, shifted at random so that averages have no bias.

    A Korobov lattice (Hickernell, Hong, L'Ecuyer and Lemieux 2000): coordinate j of point i is
    i KOROBOV^j / n_points plus a random shift, modulo 1, and is then folded by u -> |2u - 1|.
    `n_points` is a power of 2. Every second point is itself such a lattice, and so is every fourth.
    """
    numerators = np.arange(n_points)
    while True:
        shifted = (numerators / n_points + rng.random()) % 1
        folded = np.abs(2 * shifted - 1)
        yield np.clip(folded, 1e-12, 1 - 1e-12)  # so that quantiles are finite
        numerators = numerators * KOROBOV % n_points


def random_uniforms(n_points: int, rng: np.random.Generator) -> Uniforms:
    """Independent points in the unit cube. No coordinate is 0, so its log is finite."""
    while True:
        yield np.maximum(rng.random(n_points), 1e-300)


def blocks(total: int, cells_each: int, cells: int = 2**19) -> Iterator[slice]:
    """Slices of range(total), small enough to keep temporary arrays near the processor's cache.

    Args:
        total: The number of items, such as draws.
        cells_each: How many array elements the work on one item takes.
        cells: How many array elements a block may take. A block has at least one item.
    """
    block_length = max(1, cells // max(cells_each, 1))
    for start in range(0, total, block_length):
        yield slice(start, min(start + block_length, total))


def one_two_five(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten, on a log scale: 200 for 290."""
    power = math.floor(math.log10(value))
    # Read from text, 5e-7 is the double nearest to that number, which 5 * 10.0**-7 need not be.
    round_numbers = [float(f"{digit}e{power}") for digit in (1, 2, 5, 10)]
    return min(round_numbers, key=lambda candidate: abs(math.log(candidate / value)))
