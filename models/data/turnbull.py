"""Turnbull's estimate for failures in intervals, by cause and with late entry.

The distinct times cut the axis into cells, and cell c ends at the c-th of them. The likelihood is
highest with all failures of a cause in its innermost intervals, which are runs of cells. Each of
these has a step in the cumulative hazard, and so a hazard h = 1 - exp(-step), and

    log L = sum over failures of log P(it fails in its interval, of its cause | it gets there)
            - sum over steps of step * (units known to outlive it).

Each round takes one EM step and one step of the iterative convex minorant algorithm. EM alone needs
many thousands of rounds where intervals overlap. A masked set counts as a cause of its own.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array

# The largest score for each unit at risk that ends the search, and that counts as converged. They
# differ since a flat maximum is approached slowly, long after the curve has stopped moving.
AIM, TOLERANCE = 1e-7, 1e-5
WORK = 1e7  # rounds times the number of intervals, observed and innermost
FEWEST_ROUNDS, MOST_ROUNDS = 20, 300
LARGEST_STEP = 30.0  # stands for infinity, where all units at risk fail
NEGLIGIBLE = 1e-6  # failures


@dataclass(frozen=True)
class MleFit:
    """The cells that hold failures."""

    time: Array  # their upper ends
    failures: Array  # (sets, cells)
    at_risk: Array
    shared: bool  # whether any failure had to be shared among cells
    converged: bool


@dataclass(frozen=True)
class _Cells:
    """A test, with cells in place of times."""

    ends: Array
    watched: Array  # units that have entered and are not yet censored, be they failed or not
    after_censoring: Array  # whether units are censored where the cell starts
    before_entry: Array  # whether units enter where it ends
    # For each row of failures:
    code: Array
    first: Array
    last: Array
    count: Array


@dataclass(frozen=True)
class _Support:
    """The innermost intervals, cause after cause, and the failures that lie on them."""

    code: Array
    first_cell: Array
    last_cell: Array
    watched: Array
    by_time: Array  # the order that sorts them by time
    # For each distinct observed interval: the first and last innermost ones in it, and its count.
    first: Array
    last: Array
    count: Array

    def running_sum(self, values: Array) -> Array:
        """For each innermost interval, the sum over it and all earlier ones of any cause."""
        sums = np.empty(len(values))
        sums[self.by_time] = np.cumsum(values[self.by_time])
        return sums


@dataclass(frozen=True)
class _Iterate:
    """Steps of the cumulative hazard, and what the E step makes of them."""

    steps: Array
    log_likelihood: float
    chance: Array  # of each observed interval
    failures: Array  # expected in each innermost interval
    survivors: Array  # expected to outlive it
    score: Array  # d log L / d step
    curvature: Array  # roughly -d2 log L / dH2, in the cause's cumulative hazard H after the step

    @property
    def largest_score(self) -> float:
        """0 at a maximum, where no step gains by growing, and none in use by shrinking."""
        gain = np.where(self.failures > NEGLIGIBLE, np.abs(self.score), self.score)
        return float((gain / np.maximum(self.failures + self.survivors, 1)).max())


def estimate(test: SampleBatch) -> MleFit:
    """The nonparametric MLE of one observed test, as failures and units at risk."""
    cells = _cells(test)
    failures, converged = np.zeros((len(test.cause_sets), len(cells.ends))), True
    if len(cells.count):
        support = _support(cells)
        best = _maximise(support)
        converged = best.largest_score < TOLERANCE
        # The data cannot tell the cells of an innermost interval apart, so they get equal parts.
        used = np.flatnonzero(best.failures > NEGLIGIBLE)
        widths = (support.last_cell - support.first_cell + 1)[used]
        owner = np.repeat(used, widths)
        offset = np.arange(len(owner)) - np.repeat(np.cumsum(widths) - widths, widths)
        parts = np.repeat(best.failures[used] / widths, widths)
        failures[support.code[owner], support.first_cell[owner] + offset] = parts
    total = failures.sum(0)
    at_risk = total + np.maximum(cells.watched - np.cumsum(total), 1e-12)
    shared = bool((np.abs(failures - failures.round()) > 1e-4).any())
    kept = total > 0
    return MleFit(cells.ends[kept], failures[:, kept], at_risk[kept], shared, converged)


def _cells(test: SampleBatch) -> _Cells:
    time, lower, leaving, failed = (
        test.time[0],
        test.last_working[0],
        test.leaving[0],
        test.failed[0],
    )
    entry = np.zeros(len(time)) if test.entry is None else test.entry[0]
    ends = np.unique(np.concatenate([time, lower, entry]))
    last = np.searchsorted(ends, time)
    first = np.minimum(np.searchsorted(ends, lower) + 1, last)
    entry_cell = np.where(entry > 0, np.searchsorted(ends, entry) + 1, 0)
    joining = np.bincount(entry_cell, leaving, len(ends) + 1)
    censored = np.bincount(last + 1, leaving - failed, len(ends) + 1)
    rows = failed > 0
    return _Cells(
        ends,
        watched=np.cumsum(joining - censored)[:-1],
        after_censoring=censored[:-1] > 0,
        before_entry=joining[1:] > 0,
        code=test.code[0, rows].astype(np.int64),  # int16 overflows once it is multiplied
        first=first[rows],
        last=last[rows],
        count=failed[rows],
    )


def _innermost(cells: _Cells, code: int) -> tuple[Array, Array]:
    """The first and last cells of one cause's innermost intervals.

    Moving a failure later loses nothing until it passes the end of an interval, or an entry. Moving
    it earlier loses nothing until it passes the start of an interval, or a censoring time.
    """
    rows, size = cells.code == code, len(cells.ends)
    starting = np.bincount(cells.first[rows], minlength=size)
    ending = np.bincount(cells.last[rows], minlength=size)
    covered = np.cumsum(starting - ending) + ending > 0
    lefts = np.flatnonzero(((starting > 0) | cells.after_censoring) & covered)
    rights = np.flatnonzero(((ending > 0) | cells.before_entry) & covered)
    nearest_left = lefts[np.searchsorted(lefts, rights, "right") - 1]
    innermost = nearest_left > np.append(-1, rights[:-1])
    return nearest_left[innermost], rights[innermost]


def _support(cells: _Cells) -> _Support:
    codes = np.unique(cells.code)
    firsts, lasts = zip(*(_innermost(cells, code) for code in codes), strict=True)
    code, last_cell = np.repeat(codes, list(map(len, lasts))), np.concatenate(lasts)
    # With the causes' axes laid end to end, one search serves them all.
    places, shift = code * len(cells.ends) + last_cell, cells.code * len(cells.ends)
    first = np.searchsorted(places, shift + cells.first)
    last = np.searchsorted(places, shift + cells.last, "right") - 1
    pairs, pair_of_row = np.unique(first * len(places) + last, return_inverse=True)
    return _Support(
        code,
        first_cell=np.concatenate(firsts),
        last_cell=last_cell,
        watched=cells.watched[last_cell],
        by_time=np.argsort(last_cell, kind="stable"),
        first=pairs // len(places),
        last=pairs % len(places),
        count=np.bincount(pair_of_row, cells.count),
    )


def _maximise(support: _Support) -> _Iterate:
    size = len(support.code)
    rounds = int(np.clip(WORK / (size + len(support.count)), FEWEST_ROUNDS, MOST_ROUNDS))
    remaining = size + 1 - support.running_sum(np.ones(size))
    current = _expect(support, 1 / remaining)
    for _ in range(rounds):
        current = _em_step(support, current)
        if current.largest_score < AIM:
            break
        current = _convex_minorant_step(support, current)
    return current


def _em_step(support: _Support, current: _Iterate) -> _Iterate:
    """h = failures / (failures + survivors)."""
    odds = current.failures / np.maximum(current.survivors, 1e-100)
    return _expect(support, np.minimum(np.log1p(odds), LARGEST_STEP))


def _convex_minorant_step(support: _Support, current: _Iterate) -> _Iterate:
    """Newton's step in each cause's cumulative hazard, with a diagonal Hessian, and kept rising by
    isotonic regression. Unlike EM, it can empty an innermost interval, and fill it again."""
    from scipy.optimize import isotonic_regression

    proposed = np.empty(len(support.code))
    borders = [0, *np.flatnonzero(np.diff(support.code)) + 1, len(support.code)]
    for start, stop in pairwise(borders):
        score, curvature = current.score[start:stop], current.curvature[start:stop]
        slope = score - np.append(score[1:], 0)
        target = np.cumsum(current.steps[start:stop]) + slope / curvature
        cumulative = np.maximum(isotonic_regression(target, weights=curvature).x, 0)
        proposed[start:stop] = np.diff(cumulative, prepend=0)
    move = np.minimum(proposed, LARGEST_STEP) - current.steps
    for length in 0.5 ** np.arange(8):
        tried = _expect(support, current.steps + length * move)
        if (tried.chance < 1e-3 * current.chance).any():
            continue  # an observed interval was all but emptied, and EM could not fill it again
        # Near the top a gain is lost in rounding, but the slope still shows it.
        level = np.isclose(tried.log_likelihood, current.log_likelihood, rtol=1e-12, atol=0)
        if level and (tried.score + current.score) @ move > 0:
            return tried
        if not level and tried.log_likelihood > current.log_likelihood:
            return tried
    return current


def _expect(support: _Support, steps: Array) -> _Iterate:
    """The E step. Every chance is given survival up to an interval, since with late entry the
    reliability itself can fall to 0 while units are still to come."""
    first, last, count, size = support.first, support.last, support.count, len(steps)
    hazard, staying = -np.expm1(-steps), np.exp(-steps)
    cumulative_before = support.running_sum(steps) - steps
    # The chance of getting from one innermost interval to the next of the same cause.
    gap = np.where(np.diff(support.code) == 0, np.diff(cumulative_before), np.inf)
    onward = np.exp(-gap)
    here_or_later = _discounted_sums(hazard[::-1], onward[::-1])[::-1]
    reaches_last = np.exp(cumulative_before[first] - cumulative_before[last])
    chance = here_or_later[first] - reaches_last * (here_or_later - hazard)[last]
    chance = np.clip(chance, 1e-100, 1)

    # The expected failures over h: each observed interval adds to this from `first` to `last`.
    weight = count / chance
    changes = np.bincount(first, weight, size)
    changes[1:] -= onward * np.bincount(last, weight * reaches_last, size)[:-1]
    claims = np.maximum(_discounted_sums(changes, onward), 0)
    failures = claims * hazard
    survivors = np.maximum(support.watched - support.running_sum(failures), 0)
    sure_survivors = support.watched - support.running_sum(np.bincount(first, count, size))

    slope_at_end = reaches_last * staying[last] / chance
    curvature = np.bincount(last, count * slope_at_end * (1 + slope_at_end), size)
    curvature_at_start = np.bincount(first, weight * (1 - chance) / chance, size)
    curvature[:-1] += np.where(np.isfinite(gap), curvature_at_start[1:], 0)
    # Other causes' intervals bend the likelihood too, where this cause has no end of its own.
    least_curvature = np.clip(survivors, 1e-3, 1)
    return _Iterate(
        steps,
        log_likelihood=float(np.sum(count * np.log(chance)) - np.sum(sure_survivors * steps)),
        chance=chance,
        failures=failures,
        survivors=survivors,
        score=claims * staying - survivors,
        curvature=np.maximum(curvature, least_curvature),
    )


def _discounted_sums(values: Array, discounts: Array) -> Array:
    """sums[i] = values[i] + discounts[i - 1] * sums[i - 1], solved as a banded system."""
    from scipy.linalg.lapack import dtbtrs

    bands = np.ones((2, len(values)), order="F")
    bands[1, :-1] = -discounts
    sums, _ = dtbtrs(bands, values, uplo="L", diag="U")
    return np.asarray(sums)
