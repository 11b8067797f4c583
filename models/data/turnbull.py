"""Turnbull's (1976) estimate for failures in intervals, by cause and with late entry.

The likelihood is highest with all failures of a cause in its innermost intervals; see innermost.py.
Each of these has a jump in the cumulative hazard H, and so a hazard h = 1 - exp(-jump), and

    log L = sum over failures of log P(it fails in its interval, of its cause | it gets there)
            - sum over jumps of jump * (units known to outlive it).

Each round takes one EM step and one step of the iterative convex minorant algorithm, as in Wellner
and Zhan (1997). EM alone needs many thousands of rounds where intervals overlap. A masked set
counts as a cause of its own.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifetest.models.data.innermost import Cells, Support, cells_of, support_of
from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array

# The largest score for each unit at risk that ends the search, and that counts as converged. They
# differ since a flat maximum is approached slowly, long after the curve has stopped moving.
AIM, TOLERANCE = 1e-7, 1e-5
WORK = 1e7  # rounds times the number of intervals, observed and innermost
FEWEST_ROUNDS, MOST_ROUNDS = 20, 300
STEP_LENGTHS = 0.5 ** np.arange(8)  # the shares of a convex minorant step that are tried in turn
LARGEST_JUMP = 30.0  # stands for infinity, where all units at risk fail
NEGLIGIBLE = 1e-6  # failures


@dataclass(frozen=True)
class Estimate:
    """The nonparametric MLE, as counts in the cells that hold failures."""

    time: Array  # the upper end of each cell
    failures: Array  # (codes, cells)
    at_risk: Array
    has_shared_failures: bool  # whether any failure had to be shared among cells
    converged: bool


@dataclass(frozen=True)
class _Iterate:
    """The jump in H on each innermost interval, and what the E step makes of them."""

    jumps: Array
    log_likelihood: float
    chance: Array  # of each observed interval; the other arrays are by innermost interval
    failures: Array  # expected in it
    survivors: Array  # expected to outlive it
    score: Array  # d log L / d jump
    curvature: Array  # roughly -d2 log L / dH2, in the cause's cumulative hazard H after the jump

    @property
    def largest_score(self) -> float:
        """0 at a maximum, where no jump gains by growing, and none in use by shrinking."""
        gain = np.where(self.failures > NEGLIGIBLE, np.abs(self.score), self.score)
        at_risk = np.maximum(self.failures + self.survivors, 1)
        return float((gain / at_risk).max())


def estimate(test: SampleBatch) -> Estimate:
    """The nonparametric MLE of one observed test, as failures and units at risk."""
    cells = cells_of(test)
    n_codes = len(test.cause_sets)
    if len(cells.count):
        support = support_of(cells)
        maximum = _maximise(support)
        failures = _failures_by_cell(maximum.failures, support, cells, n_codes)
        converged = maximum.largest_score < TOLERANCE
    else:
        failures = np.zeros((n_codes, len(cells.ends)))
        converged = True

    all_failures = failures.sum(0)
    # Rounding must not leave fewer units at risk than fail.
    survivors = np.maximum(cells.watched - np.cumsum(all_failures), 1e-12)
    has_failures = all_failures > 0
    return Estimate(
        time=cells.ends[has_failures],
        failures=failures[:, has_failures],
        at_risk=(all_failures + survivors)[has_failures],
        has_shared_failures=bool((np.abs(failures - failures.round()) > 1e-4).any()),
        converged=converged,
    )


def _failures_by_cell(failures: Array, support: Support, cells: Cells, n_codes: int) -> Array:
    """The `failures` of each innermost interval, as (codes, cells).

    The data cannot tell the cells of an innermost interval apart, so they get equal parts.
    """
    in_use = np.flatnonzero(failures > NEGLIGIBLE)
    widths = (support.last_cell - support.first_cell + 1)[in_use]
    # For each cell of each interval in use: that interval, and the cell's place within it.
    interval = np.repeat(in_use, widths)
    place = np.arange(len(interval)) - np.repeat(np.cumsum(widths) - widths, widths)
    equal_parts = np.repeat(failures[in_use] / widths, widths)
    by_cell = np.zeros((n_codes, len(cells.ends)))
    by_cell[support.code[interval], support.first_cell[interval] + place] = equal_parts
    return by_cell


def _maximise(support: Support) -> _Iterate:
    n_innermost, n_observed = len(support.code), len(support.count)
    n_rounds = int(np.clip(WORK / (n_innermost + n_observed), FEWEST_ROUNDS, MOST_ROUNDS))
    # Start with about the same chance on every innermost interval.
    n_remaining = n_innermost + 1 - support.running_sum(np.ones(n_innermost))
    current = _e_step(support, 1 / n_remaining)
    for _ in range(n_rounds):
        current = _em_step(support, current)
        if current.largest_score < AIM:
            break
        current = _convex_minorant_step(support, current)
    return current


def _em_step(support: Support, current: _Iterate) -> _Iterate:
    """Set h = failures / (failures + survivors), that is jump = log(1 + failures / survivors)."""
    odds = current.failures / np.maximum(current.survivors, 1e-100)
    return _e_step(support, np.minimum(np.log1p(odds), LARGEST_JUMP))


def _convex_minorant_step(support: Support, current: _Iterate) -> _Iterate:
    """Move towards `_isotonic_newton_jumps`, as far as raises the likelihood.

    Unlike EM, this can empty an innermost interval, and fill it again.
    """
    move = _isotonic_newton_jumps(support, current) - current.jumps
    for length in STEP_LENGTHS:
        trial = _e_step(support, current.jumps + length * move)
        if (trial.chance < 1e-3 * current.chance).any():
            continue  # an observed interval was all but emptied, and EM could not fill it again
        if np.isclose(trial.log_likelihood, current.log_likelihood, rtol=1e-12, atol=0):
            # Near the top a gain is lost in rounding, but the mean slope still shows it.
            gains = (trial.score + current.score) @ move > 0
        else:
            gains = trial.log_likelihood > current.log_likelihood
        if gains:
            return trial
    return current


def _isotonic_newton_jumps(support: Support, current: _Iterate) -> Array:
    """The jumps after Newton's step in each cause's H, with a diagonal Hessian.

    Isotonic regression keeps H rising.
    """
    from scipy.optimize import isotonic_regression

    jumps = np.empty(len(support.code))
    code_starts = [0, *np.flatnonzero(np.diff(support.code)) + 1, len(support.code)]
    for start, stop in pairwise(code_starts):
        score, curvature = current.score[start:stop], current.curvature[start:stop]
        # Raising one value of H lengthens its own jump and shortens the next.
        score_in_H = score - np.append(score[1:], 0)
        newton_H = np.cumsum(current.jumps[start:stop]) + score_in_H / curvature
        rising_H = np.maximum(isotonic_regression(newton_H, weights=curvature).x, 0)
        jumps[start:stop] = np.diff(rising_H, prepend=0)
    return np.minimum(jumps, LARGEST_JUMP)


def _e_step(support: Support, jumps: Array) -> _Iterate:
    """The likelihood at these jumps, its derivatives, and the expected failures and survivors.

    Write S(i, k) for the chance that a unit which reaches the innermost interval i reaches k too.
    An observed interval that holds the innermost ones from a to b has the chance

        P = sum over k from a to b of S(a, k) h_k,

    and each of its failures lies in k with the chance S(a, k) h_k / P. Every chance is given
    survival up to an interval, since with late entry the reliability itself can fall to 0 while
    units are still to come.
    """
    a, b, count = support.first_innermost, support.last_innermost, support.count
    n_innermost = len(jumps)
    hazard, outliving = -np.expm1(-jumps), np.exp(-jumps)
    H_before = support.running_sum(jumps) - jumps
    # S(k, k + 1), or 0 where k is the last of its cause.
    next_has_same_code = np.diff(support.code) == 0
    reaches_next = np.exp(-np.where(next_has_same_code, np.diff(H_before), np.inf))
    reaches_b = np.exp(H_before[a] - H_before[b])  # S(a, b)

    # P is the chance of failing of the cause from a on, less that of doing so after b.
    fails_from_here = _discounted_sums(hazard[::-1], reaches_next[::-1])[::-1]
    chance = fails_from_here[a] - reaches_b * (fails_from_here - hazard)[b]
    chance = np.clip(chance, 1e-100, 1)

    # The expected failures in k, over h_k, are the sum of count S(a, k) / P over the observed
    # intervals that hold k. Each joins that sum at a, and leaves it after b.
    weight = count / chance
    net_joining = np.bincount(a, weight, n_innermost)
    net_joining[1:] -= reaches_next * np.bincount(b, weight * reaches_b, n_innermost)[:-1]
    failures_over_hazard = np.maximum(_discounted_sums(net_joining, reaches_next), 0)
    failures = failures_over_hazard * hazard
    survivors = np.maximum(support.watched - support.running_sum(failures), 0)
    known_survivors = support.watched - support.running_sum(np.bincount(a, count, n_innermost))

    # log P bends in H after b, and in H before a, which is H after a - 1.
    slope_at_end = reaches_b * outliving[b] / chance
    curvature = np.bincount(b, count * slope_at_end * (1 + slope_at_end), n_innermost)
    curvature_at_start = np.bincount(a, weight * (1 - chance) / chance, n_innermost)
    curvature[:-1] += np.where(next_has_same_code, curvature_at_start[1:], 0)
    # Other causes' intervals bend the likelihood too, where this cause has no end of its own.
    least_curvature = np.clip(survivors, 1e-3, 1)
    return _Iterate(
        jumps,
        log_likelihood=float(np.sum(count * np.log(chance)) - np.sum(known_survivors * jumps)),
        chance=chance,
        failures=failures,
        survivors=survivors,
        score=failures_over_hazard * outliving - survivors,
        curvature=np.maximum(curvature, least_curvature),
    )


def _discounted_sums(values: Array, discounts: Array) -> Array:
    """sums[i] = values[i] + discounts[i - 1] * sums[i - 1], solved as a banded system."""
    from scipy.linalg.lapack import dtbtrs

    bands = np.ones((2, len(values)), order="F")
    bands[1, :-1] = -discounts
    sums, _ = dtbtrs(bands, values, uplo="L", diag="U")
    return np.asarray(sums)
