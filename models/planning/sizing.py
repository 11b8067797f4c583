"""The cheapest n, m and t2 that reach a precision, among tests that withdraw nobody early.

Cost and precision both rise with t2. So each n and m has one t2 worth looking at: the earliest at
which the score, a log variance, comes down to its target. The search is over n, and over m for
each n.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import (
    MAX_FAILURES,
    Evaluator,
    Expected,
    integrands_without_removals,
)
from lifetest.models.planning.objectives import Costs, Score
from lifetest.models.planning.quadrature import Panels, panels_for

SLACK = 1e-8  # a log variance this close to its target meets it
_GOLDEN = (3 - math.sqrt(5)) / 2
_SCAN_FACTOR = 1.6  # from one n to the next in the first scan
_NEARBY_N, _NEARBY_M = 6, 2  # how far the last search looks around the best
_WORST_SCORE = 1e3  # stands for that of a test with no information


@dataclass(frozen=True, order=True)
class Candidate:
    """The cheapest test with this n and m. Candidates sort best first."""

    shortfall: float  # how far the score stays above the target; 0 if it gets there
    cost: float
    n: int
    m: int
    t2: float


_CandidateOf = Callable[[int, int], Candidate]  # given n and m
_ScoresAndCosts = Callable[[Array], tuple[Array, Array]]  # given some values of log t2


@dataclass(eq=False)
class Sizer:
    """Finds the size of a test with at most `max_units` units that ends by `max_t2`."""

    truths: ParameterBatch
    score: Score
    costs: Costs
    max_units: int
    max_t2: float
    _panels: Callable[[int, int], Panels] = field(init=False)

    def __post_init__(self) -> None:
        self._panels = lru_cache(8)(self._new_panels)

    def reachable(self, target: float) -> float:
        """The target, or if that is out of reach the best score within the limits."""
        largest = self._candidate(self.max_units, min(self.max_units, MAX_FAILURES), target)
        return target + largest.shortfall

    def cheapest(self, target: float, tolerance: float = 0.0) -> Candidate:
        """The cheapest test whose score meets the target.

        Args:
            tolerance: n and m need only be known to this share of themselves.
        """
        candidate = cache(partial(self._candidate, target=target))

        @cache
        def best_with(n: int) -> Candidate:
            return _golden_section(partial(candidate, n), 1, min(n, MAX_FAILURES), tolerance / 4)

        # A small complete test and a large censored one can each be cheaper than those between.
        # So scan upwards in n until the units alone cost too much, and refine every dip.
        scan = [best_with(self._fewest_units(candidate))]
        while scan[-1].n < self.max_units and self.costs.unit * scan[-1].n < min(scan).cost:
            scan.append(best_with(min(math.ceil(_SCAN_FACTOR * scan[-1].n), self.max_units)))
        best = min(scan)
        for i, middle in enumerate(scan):
            smaller, larger = scan[max(i - 1, 0)], scan[min(i + 1, len(scan) - 1)]
            if middle <= min(smaller, larger):
                best = min(best, _golden_section(best_with, smaller.n, larger.n, tolerance))
        if tolerance:
            return best
        return self._best_nearby(best, candidate)

    def plan(self, candidate: Candidate, target: float) -> Plan:
        """The candidate with t2 rounded up to four digits, confirmed by the full calculation."""
        t2, nudge = candidate.t2, 1e-9
        while t2 < self.max_t2:
            t2 = min(_round_up_to_four_digits(t2), self.max_t2)
            plan = Plan(candidate.n, t2=t2, m=candidate.m)
            expected = Evaluator(self.truths, plan)(plan.early_removals[None])
            if self.score(expected) <= target + SLACK:
                return plan
            # First try the next value of four digits, and then ever larger steps.
            t2 *= 1 + nudge
            nudge = max(4 * nudge, 1e-3)
        return Plan(candidate.n, t2=self.max_t2, m=candidate.m)

    def _fewest_units(self, candidate: _CandidateOf) -> int:
        """The least n that meets the target if all units may fail; `max_units` if none does."""

        def is_enough(n: int) -> bool:
            return candidate(n, min(n, MAX_FAILURES)).shortfall == 0

        n = 1
        while n < self.max_units and not is_enough(n):
            n = min(4 * n, self.max_units)
        return bisect_left(range(n), True, lo=n // 4 + 1, key=is_enough)

    def _best_nearby(self, best: Candidate, candidate: _CandidateOf) -> Candidate:
        """Whole numbers make the cost a sawtooth, so look around until nothing is better."""
        centre = None
        while best != centre and best.shortfall == 0:
            centre = best
            largest_n = min(centre.n + _NEARBY_N, self.max_units)
            for n in range(max(centre.n - _NEARBY_N, 1), largest_n + 1):
                largest_m = min(centre.m + _NEARBY_M, n, MAX_FAILURES)
                for m in range(max(centre.m - _NEARBY_M, 1), largest_m + 1):
                    best = min(best, candidate(n, m))
        return best

    def _candidate(self, n: int, m: int, target: float) -> Candidate:
        """The test with this n and m that stops as soon as the target allows."""
        # Panels for the next power of 4 serve many values of m.
        panels = self._panels(n, min(4 ** math.ceil(math.log(m, 4)), n))
        integrands = integrands_without_removals(panels, np.zeros(len(self.truths)), n, m)

        def scores_and_costs(log_t2: Array) -> tuple[Array, Array]:
            ends = np.broadcast_to(log_t2, (len(self.truths), len(log_t2)))
            sums = panels.integrate(integrands, ends).swapaxes(1, 2)  # each t2 is a plan
            expected = Expected(self.truths.model_spec, sums)
            return np.nan_to_num(self.score(expected), nan=_WORST_SCORE), self.costs.of(n, expected)

        # By then a hundredth of a failure is expected.
        earliest = self.truths.log_time_reaching(np.log([0.01 / n])).min()
        latest = panels.edges[:, -1].max()
        (best_score,), (cost,) = scores_and_costs(np.array([latest]))
        t2 = self.max_t2
        if best_score < target - SLACK:
            log_t2, cost = _meet_target(scores_and_costs, target, earliest, latest)
            t2 = min(math.exp(min(log_t2, 700)), t2)
        # Rounding keeps quadrature noise from breaking ties, which go to the smaller test.
        shortfall = 0.0
        if best_score > target + SLACK:
            shortfall = round(best_score - target, 9)
        return Candidate(shortfall, float(f"{cost:.7g}"), n, m, t2)

    def _new_panels(self, n: int, m: int) -> Panels:
        return panels_for(self.truths, n, m, n - m + 1, t1=0.0, t2=self.max_t2).after_t1


def _meet_target(
    scores_and_costs: _ScoresAndCosts, target: float, low: float, high: float
) -> tuple[float, float]:
    """The log t2 between `low` and `high` at which the score falls to the target, and the cost.

    Three grids, each within a step of the last, bracket it. Then it is interpolated.
    """
    for _ in range(3):
        grid = np.linspace(min(low, high), high, 12)
        scores, costs = scores_and_costs(grid)
        i = int(np.clip(np.count_nonzero(scores > target), 1, len(grid) - 1))
        low, high = grid[i - 1], grid[i]
    bracket = [i, i - 1]  # in order of rising score
    log_t2 = np.interp(target, scores[bracket], grid[bracket])
    cost = np.interp(target, scores[bracket], costs[bracket])
    return float(log_t2), float(cost)


def _round_up_to_four_digits(time: float) -> float:
    last_digit = 10.0 ** (math.floor(math.log10(time)) - 3)
    return float(f"{math.ceil(time / last_digit) * last_digit:.4g}")


def _golden_section(
    candidate: Callable[[int], Candidate], low: int, high: int, tolerance: float
) -> Candidate:
    """The best in a range of whole numbers over which candidates improve and then worsen.

    The sections are taken on the log scale. `candidate` is asked for some values again, so it
    should be cached.
    """
    middle = round(low * (high / low) ** _GOLDEN)
    while high - low > max(3, tolerance * low):
        # Probe the larger side, unless it has no whole number inside.
        far_end = high if high / middle > middle / low else low
        if abs(far_end - middle) < 2:
            far_end = low + high - far_end
        probe = round(middle * (far_end / middle) ** _GOLDEN)
        if probe == middle:
            probe += 1 if far_end > middle else -1
        left, right = sorted((middle, probe))
        if candidate(left) <= candidate(right):
            high, middle = right, left
        else:
            low, middle = left, right
    if high - low > 3:
        return min(map(candidate, {low, middle, high}))
    return min(map(candidate, range(low, high + 1)))
