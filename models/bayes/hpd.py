"""Highest posterior density (HPD) intervals: the shortest that hold a given probability.

    The posterior is          Routine
    a gamma                   `exponential.GammaPosterior.hpd`, the paper's closed form
    any other density         `of_density`; in a study, `of_densities` tries a whole batch first
    draws                     `of_draws`
    weighted points           `of_weighted_points`

The interval is shortest for X itself. The densities here are those of y = log X, so the log density
of X is theirs less y.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from lifetest.models.bayes.distribution import exp_or_infinity
from lifetest.models.numerics.arrays import Array

# Infinite values are replaced by FOR_INFINITY, since inf - inf is NaN. A lower end is also cut at
# NEARLY_INFINITE, so that an interval between two infinite values is long rather than empty.
FOR_INFINITY = 1e308
NEARLY_INFINITE = 1e300


class Bulk(NamedTuple):
    """Roughly where a density lies, to start and to scale a search."""

    centre: float
    width: float


class Density(Protocol):
    """The posterior of y = log X in one test. `exact.marginals.Marginal` explains each member."""

    @property
    def bulk(self) -> Bulk: ...
    @property
    def may_peak_at_zero(self) -> bool: ...
    def log_density(self, y: Array) -> Array: ...
    def cdf(self, y: float) -> float: ...
    def log_quantile(self, probability: float) -> float: ...
    def quantile(self, probability: float) -> float: ...


def of_density(density: Density, probability: float) -> tuple[float, float]:
    """The interval at whose ends X has the same density, or else the one that starts at 0.

    The unknown is how 1 - probability is shared between the two tails. Brent's method finds the
    logit of the lower tail's share.
    """
    from scipy.optimize import brentq

    def log_ends(logit: float) -> Array:
        below = (1 - probability) * float(special.expit(logit))
        return np.array([density.log_quantile(below), density.log_quantile(below + probability)])

    def log_density_ratio(logit: float) -> float:
        y = log_ends(logit)
        at_lower, at_upper = density.log_density(y) - y
        return float(at_lower - at_upper)

    # Start from equal tails, and move towards the end that has the higher density.
    direction = -1 if log_density_ratio(0) > 0 else 1
    near = 0.0
    for far in (1, 2, 4, 8, 16, 24):
        if direction * log_density_ratio(direction * far) >= 0:
            logit = brentq(log_density_ratio, direction * near, direction * far, xtol=1e-9)
            log_lower, log_upper = log_ends(logit)
            return exp_or_infinity(log_lower), exp_or_infinity(log_upper)
        near = far

    # One tail is as good as empty, and the densities still differ.
    if direction > 0:
        return density.quantile(1 - probability), density.quantile(1 - 1e-12)
    if density.may_peak_at_zero:
        log_lower = _scan_for_lower_end(density, *log_ends(-8))
        if log_lower is not None:
            upper = density.quantile(probability + density.cdf(log_lower))
            return exp_or_infinity(log_lower), upper
    return 0.0, density.quantile(probability)


def _scan_for_lower_end(density: Density, log_start: float, log_upper: float) -> float | None:
    """The first y below `log_start` where X has the density that it has at `log_upper`, if any.

    A scale's upper end can be so far out that the density is as low only where no mass is left.
    The density may also rise again towards 0, so the search is a scan.
    """
    from scipy.optimize import brentq

    at_upper = float(density.log_density(np.array([log_upper]))[0]) - log_upper

    def excess(y: Array) -> Array:
        return np.asarray(density.log_density(y) - y - at_upper)

    scan = log_start - density.bulk.width * np.linspace(0, 12, 481)
    low_enough = np.flatnonzero(excess(scan) <= 0)
    if len(low_enough) == 0:
        return None
    i = low_enough[0]
    return float(brentq(lambda y: excess(np.array([y]))[0], scan[i], scan[max(i - 1, 0)]))


class DensityValues(NamedTuple):
    """A posterior of y = log X, evaluated at one y for each test. Arrays are (tests,)."""

    cdf: Array  # F(y)
    density: Array  # f(y)
    log_slope: Array  # g(y) = d log f / dy


class Densities(Protocol):
    """The posteriors of y in a batch of tests. `exact.batched.BatchMarginal` explains them."""

    @property
    def width(self) -> Array: ...
    def evaluate(self, y: Array) -> DensityValues: ...
    def log_quantile(self, probability: float, rounds: int = ...) -> Array: ...


def of_densities(densities: Densities, probability: float) -> tuple[Array, Array]:
    """The HPD interval of each test in a batch; NaN where it was not found.

    Newton's method solves two equations for the ends l and u of y:

        F(u) - F(l) - probability = 0      the mass between them
        log(f(l) / f(u)) - l + u = 0       X has the same density at both

    It stands beside `of_density` because that nests two searches in Python, which is too slow for
    the thousands of tests in a study. Nor can it replace that one: it misses an interval that
    starts at 0, and leaves the slowest few tests unsolved.
    """
    # These posteriors lean to the right, so start with a fifth of the rest in the lower tail.
    lower = densities.log_quantile(0.2 * (1 - probability), rounds=3)
    upper = densities.log_quantile(0.2 + 0.8 * probability, rounds=3)
    width = densities.width
    for _ in range(25):
        cdf_l, f_l, g_l = densities.evaluate(lower)
        cdf_u, f_u, g_u = densities.evaluate(upper)
        excess_mass = cdf_u - cdf_l - probability
        log_density_ratio = np.log(f_l / f_u) - lower + upper
        rises_at_lower = g_l > 1  # the density of X
        solved = (np.abs(excess_mass) < 1e-9) & (np.abs(log_density_ratio) < 1e-6) & rises_at_lower
        if solved.mean() > 0.97:
            break
        determinant = f_l * (1 - g_u) + f_u * (g_l - 1)
        lower_step = ((1 - g_u) * excess_mass - f_u * log_density_ratio) / determinant
        upper_step = (f_l * lower_step - excess_mass) / f_u
        lower = lower + np.clip(lower_step, -width, width / 2)
        upper = upper + np.clip(upper_step, -width / 2, width)
    return np.where(solved, np.exp(lower), np.nan), np.where(solved, np.exp(upper), np.nan)


def of_draws(values: Array, probability: float, *, by_arviz: bool) -> tuple[float, float]:
    """The shortest interval between two draws that holds this share of them (Chen and Shao 1999).

    Args:
        by_arviz: Let ArviZ find it, if it is loaded already. The interval is the same either way,
            and loading ArviZ takes seconds.
    """
    values = np.minimum(values, FOR_INFINITY)
    if by_arviz and "arviz_stats" in sys.modules:
        from arviz_stats.base import array_stats

        lower, upper = array_stats.hdi(values, probability)
    else:
        values.sort()
        n_inside = int(probability * len(values))
        lowers, uppers = values[: len(values) - n_inside], values[n_inside:]
        shortest = np.argmin(uppers - lowers.clip(max=NEARLY_INFINITE))
        lower, upper = lowers[shortest], uppers[shortest]
    if upper < FOR_INFINITY:
        return float(lower), float(upper)
    return float(lower), np.inf


def of_weighted_points(
    quantiles: Callable[[Array], Array], probability: float
) -> tuple[float, float]:
    """The shortest of 501 intervals between quantiles of an importance sample.

    The least of many noisy lengths would wander, so their logs are smoothed first. That is why this
    stands beside `of_draws`, which must give ArviZ's interval, and so cannot smooth: the two
    differ by up to a few hundredths of a posterior sd.

    Args:
        quantiles: The quantile function of X, for an array of probabilities.
    """
    below = np.linspace(0, 1 - probability, 501)
    lowers, uppers = quantiles(np.array([below, below + probability]))
    lengths = np.minimum(uppers, FOR_INFINITY) - np.minimum(lowers, NEARLY_INFINITE)
    half_window = 25
    # An odd reflection continues the trend, so that the shortest can still be the first or last.
    padded = np.pad(np.log(lengths + 1e-300), half_window, "reflect", reflect_type="odd")
    smoothed = np.convolve(padded, np.hanning(2 * half_window + 1), "valid")
    shortest = int(np.argmin(smoothed))
    return float(lowers[shortest]), float(uppers[shortest])
