"""Small numerical tools that work on whole batches at once."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from statistics import NormalDist
from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
Uniforms = Iterator[Array]

# A density this many log units below its peak adds nothing to a double.
NEGLIGIBLE = 40.0
KOROBOV = 17797  # a multiplier that gives good lattices of every size from 2^10 to 2^17


def z_value(level: float) -> float:
    """The normal quantile of a two-sided interval."""
    return NormalDist().inv_cdf((1 + level) / 2)


def bisect(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Roots of increasing functions, element by element.

    Importing scipy.optimize would take longer than a whole analysis without MCMC.
    """
    for _ in range(60):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.asarray((low + high) / 2)


def log_sum_exp(logs: Array, axis: int = -1) -> Array:
    """As SciPy's logsumexp, at a tenth of its cost on the short arrays of inner loops."""
    top = np.max(logs, axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.exp(logs - top).sum(axis)) + top.squeeze(axis))


def log_mean_exp(logs: Array, weights: Array | None = None) -> float:
    """The log of a weighted mean of exp(logs), accurate also when all of `logs` are tiny."""
    share = np.full(logs.shape, 1 / logs.size) if weights is None else weights
    if np.ptp(logs) < 1:
        centre = share @ logs
        return float(centre + np.log1p(share @ np.expm1(logs - centre)))
    with np.errstate(divide="ignore"):
        return float(log_sum_exp(logs + np.log(share)))


def normalised(log_weights: Array) -> Array:
    """Weights that sum to 1 along the last axis."""
    return np.asarray(np.exp(log_weights - log_sum_exp(log_weights)[..., None]))


def support(log_density: Callable[[Array], Array], low: float, high: float) -> tuple[float, float]:
    """The part of [low, high] outside which a single-peaked density is negligible."""
    for _ in range(40):
        grid = np.linspace(low, high, 33)
        values = np.nan_to_num(log_density(grid), nan=-np.inf, neginf=-np.inf)
        inside = np.flatnonzero(values >= values.max() - NEGLIGIBLE)
        low, high = grid[max(inside[0] - 1, 0)], grid[min(inside[-1] + 1, 32)]
        if len(inside) > 16:
            break
    return low, high


def even_uniforms(size: int) -> Uniforms:
    """One coordinate after another of `size` points that fill the unit cube evenly.

    A Kronecker sequence: it needs no seed, and its error falls almost as 1 / size.
    """
    index = np.arange(size) + 0.5
    primes = (p for p in count(2) if all(p % q for q in range(2, math.isqrt(p) + 1)))
    yield index / size
    for prime in primes:
        yield (index * math.sqrt(prime)) % 1


def lattice_uniforms(size: int, rng: np.random.Generator) -> Uniforms:
    """As `even_uniforms`, at a random place, so that an average over them has no bias.

    A Korobov lattice (Hickernell, Hong, L'Ecuyer and Lemieux 2000), shifted and then folded. `size`
    is a power of 2. Every second point is itself such a lattice, and so is every fourth.
    """
    index = np.arange(size)
    while True:
        shifted = (index / size + rng.random()) % 1
        yield np.clip(np.abs(2 * shifted - 1), 1e-12, 1 - 1e-12)
        index = index * KOROBOV % size


def random_uniforms(size: int, rng: np.random.Generator) -> Uniforms:
    """As `even_uniforms`, for independent points."""
    while True:
        yield np.maximum(rng.random(size), 1e-300)


def blocks(total: int, cells_each: int, cells: int = 2**19) -> Iterator[slice]:
    """Slices of range(total) small enough to keep temporary arrays near the cache."""
    size = max(1, cells // max(cells_each, 1))
    for start in range(0, total, size):
        yield slice(start, min(start + size, total))


def one_two_five(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = math.floor(math.log10(value))
    options = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return min(options, key=lambda option: abs(math.log(option / value)))
