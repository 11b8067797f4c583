"""The cheapest n, m and t2 that reach a precision, among tests that withdraw nobody early."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import MAX_FAILURES, Evaluator, Expected, still_to_come
from lifetest.models.planning.objectives import Costs, Score
from lifetest.models.planning.quadrature import Stretch, stretches

SLACK = 1e-8  # a log variance this close to its target meets it
_GOLDEN = (3 - math.sqrt(5)) / 2


@dataclass(frozen=True, order=True)
class Offer:
    """The cheapest test with this n and m. Offers sort best first."""

    shortfall: float  # of the score, where the target is out of reach
    cost: float
    n: int
    m: int
    t2: float


@dataclass(eq=False)
class Sizer:
    """Cost and precision both rise with t2, so each n and m has one t2 worth looking at."""

    truths: ParameterBatch
    score: Score
    costs: Costs
    max_units: int
    max_t2: float
    _stretch: Callable[[int, int], Stretch] = field(init=False)

    def __post_init__(self) -> None:
        self._stretch = lru_cache(8)(self._new_stretch)

    def reachable(self, target: float) -> float:
        """The target, or if that is out of reach the best score within the limits."""
        largest = self._offer(self.max_units, min(self.max_units, MAX_FAILURES), target)
        return target + largest.shortfall

    def cheapest(self, target: float, tolerance: float = 0.0) -> Offer:
        """Search n, and m for each n, until each is known to `tolerance` of itself."""
        offer = cache(lambda n, m: self._offer(n, m, target))

        @cache
        def for_units(n: int) -> Offer:
            return _golden(lambda m: offer(n, m), 1, min(n, MAX_FAILURES), tolerance / 4)

        def enough(n: int) -> bool:
            return not offer(n, min(n, MAX_FAILURES)).shortfall

        # A small complete test and a large censored one can each be cheaper than those between,
        # so scan from the smallest n that will do, and refine every dip.
        n = 1
        while n < self.max_units and not enough(n):
            n = min(4 * n, self.max_units)
        scan = [for_units(bisect_left(range(n), True, n // 4 + 1, key=enough))]
        while scan[-1].n < self.max_units and self.costs.unit * scan[-1].n < min(scan).cost:
            scan.append(for_units(min(math.ceil(1.6 * scan[-1].n), self.max_units)))
        dips = zip([scan[0], *scan], scan, [*scan[1:], scan[-1]], strict=False)
        refined = (_golden(for_units, a.n, c.n, tolerance) for a, b, c in dips if b <= min(a, c))
        best, last = min([*scan, *refined]), None
        # Whole numbers make the cost a sawtooth, so look around until nothing is better.
        while best != last and not tolerance and not best.shortfall:
            last = best
            for n in range(max(last.n - 6, 1), min(last.n + 6, self.max_units) + 1):
                nearby = range(max(last.m - 2, 1), min(last.m + 2, n, MAX_FAILURES) + 1)
                best = min([best, *(offer(n, m) for m in nearby)])
        return best

    def plan(self, offer: Offer, target: float) -> Plan:
        """The offer with t2 rounded up to four digits, and confirmed by the full calculation."""
        t2, nudge = offer.t2, 1e-9
        while t2 < self.max_t2:
            step = 10.0 ** (math.floor(math.log10(t2)) - 3)
            t2 = min(float(f"{math.ceil(t2 / step) * step:.4g}"), self.max_t2)
            plan = Plan(offer.n, t2=t2, m=offer.m)
            if (
                self.score(Evaluator(self.truths, plan)(plan.early_removals[None]))
                <= target + SLACK
            ):
                return plan
            t2, nudge = t2 * (1 + nudge), max(4 * nudge, 1e-3)
        return Plan(offer.n, t2=self.max_t2, m=offer.m)

    def _offer(self, n: int, m: int, target: float) -> Offer:
        stretch = self._stretch(n, min(4 ** math.ceil(math.log(m, 4)), n))
        values = still_to_come(stretch, np.zeros(len(self.truths)), n, m)

        def until(log_t2: Array) -> tuple[Array, Array]:
            ends = np.broadcast_to(log_t2, (len(self.truths), len(log_t2)))
            expected = Expected(
                self.truths.model_spec, stretch.integrate(values, ends).swapaxes(1, 2)
            )
            return np.nan_to_num(self.score(expected), nan=1e3), self.costs.of(n, expected)

        low = self.truths.log_time_at(np.log([0.01 / n])).min()
        high = stretch.edges[:, -1].max()
        (score,), (cost,) = until(np.array([high]))
        t2 = self.max_t2
        if score < target - SLACK:
            for _ in range(3):
                grid = np.linspace(min(low, high), high, 12)
                scores, costs = until(grid)
                i = int(np.clip(np.count_nonzero(scores > target), 1, len(grid) - 1))
                low, high = grid[i - 1], grid[i]
            pair = [i, i - 1]
            cost, x = (np.interp(target, scores[pair], each[pair]) for each in (costs, grid))
            t2 = min(math.exp(min(x, 700)), t2)
        # Rounding keeps quadrature noise from breaking ties, which go to the smaller test.
        shortfall = round(score - target, 9) if score > target + SLACK else 0.0
        return Offer(shortfall, float(f"{cost:.7g}"), n, m, t2)

    def _new_stretch(self, n: int, m: int) -> Stretch:
        return stretches(self.truths, n, m, n - m + 1, 0.0, self.max_t2)[1]


def _golden(offer: Callable[[int], Offer], low: int, high: int, tolerance: float) -> Offer:
    """The best in a range in which offers improve and then worsen: golden section in logs.

    `offer` is asked for some values again, so it should be cached.
    """
    middle = round(low * (high / low) ** _GOLDEN)
    while high - low > max(3, tolerance * low):
        far = high if high / middle > middle / low else low
        if abs(far - middle) < 2:
            far = low + high - far
        probe = round(middle * (far / middle) ** _GOLDEN)
        probe = probe if probe != middle else middle + (1 if far > middle else -1)
        left, right = sorted((middle, probe))
        if offer(left) <= offer(right):
            high, middle = right, left
        else:
            low, middle = left, right
    return min(map(offer, {low, middle, high} if high - low > 3 else range(low, high + 1)))
