"""Searches over removal schemes: every one while that is quick, and otherwise a seeded descent.

A scheme shares out the n - m units that are to be withdrawn among the m failures.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import batched, combinations
from typing import NamedTuple

import numpy as np

from lifetest.models.data.plan import Plan, schemes
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Evaluator, Expected
from lifetest.models.planning.objectives import Score

BUDGET_SECONDS = 20.0  # of `Evaluator.seconds_spent`, so that a seed gives one answer everywhere
PATIENCE = 12  # restarts in a row that find nothing better
MOVES = 400  # tried in each step of a descent
MAX_MISSES = 2  # steps in a row that find nothing better, after which a descent ends


class Rank(NamedTuple):
    """How far a scheme is over the limits, and then its score. Less is better."""

    excess: float
    score: float


@dataclass
class SchemeSearch:
    """A search, with the best scheme that it has seen so far.

    Attributes:
        excess: Gives how far each plan is over the limits on it; 0 or less if it is within them.
        best: The removals of the best scheme.
        rank: Its rank.
        n_tried: The number of schemes evaluated.
    """

    evaluator: Evaluator
    score: Score
    excess: Callable[[Expected], Array]
    best: Array = field(init=False)
    rank: Rank = field(init=False)
    n_tried: int = field(init=False, default=0)

    def __post_init__(self) -> None:
        plan = self.evaluator.plan
        self._m, self._n_removed = plan.m, plan.n - plan.m
        # All removals last is tried first, so that a tie goes to the quickest plan.
        self.best = np.array(Plan(plan.n, m=plan.m).removals)
        self.rank = Rank(math.inf, math.inf)
        self._try(self.best[None])

    @property
    def n_schemes(self) -> int:
        """The number of schemes, C(n - 1, m - 1)."""
        return math.comb(self._n_removed + self._m - 1, self._m - 1)

    @property
    def can_try_all(self) -> bool:
        """Whether every scheme can be tried within the budget."""
        return self.n_schemes <= BUDGET_SECONDS / self.evaluator.seconds_per_plan

    def exhaustive(self) -> Iterator[int]:
        """Try every scheme, yielding the number in each batch as it is done."""
        # Stars and bars: m - 1 bars in a row of places split the other places into m removals.
        n_places = self._n_removed + self._m - 1
        for batch in batched(combinations(range(n_places), self._m - 1), self._batch_size):
            bars = np.array(batch, dtype=np.int64).reshape(len(batch), -1)
            self._try(np.diff(bars, prepend=-1, append=n_places) - 1)
            yield len(batch)
        self.n_tried = self.n_schemes

    def local(self, rng: np.random.Generator) -> None:
        """Descend from the best simple scheme, then by turns from near the best and at random."""
        self._descend(self._simple_schemes(), rng)
        idle_restarts = 0
        while idle_restarts < PATIENCE and self._is_in_budget:
            rank_before = self.rank
            start = self._random_scheme(rng) if idle_restarts % 2 else self.best[None]
            self._descend(_random_move(_random_move(start, rng), rng), rng)
            if self.rank < rank_before:
                idle_restarts = 0
            else:
                idle_restarts += 1

    @property
    def _is_in_budget(self) -> bool:
        return self.evaluator.seconds_spent < BUDGET_SECONDS

    @property
    def _batch_size(self) -> int:
        """As many schemes as take about a fifth of a second."""
        return int(np.clip(0.2 / self.evaluator.seconds_per_plan, 16, 4096))

    def _simple_schemes(self) -> Array:
        """All removals at a single failure, for a spread of failures; and schemes I, II and III."""
        m = self._m
        failures = np.unique(np.geomspace(1, m, 4 * min(m, 10)).round().astype(int)) - 1
        all_at_once = [np.where(np.arange(m) == i, self._n_removed, 0) for i in failures]
        standard = [np.array(plan.removals) for plan in schemes(self.evaluator.plan).values()]
        return np.array(all_at_once + standard)

    def _random_scheme(self, rng: np.random.Generator) -> Array:
        """A scheme (1, m) whose removals mostly fall on a few failures."""
        shares = rng.dirichlet(np.full(self._m, 1 / self._m))
        return rng.multinomial(self._n_removed, shares, 1)

    def _try(self, removals: Array) -> tuple[Array, Rank]:
        """Evaluate schemes (schemes, m) and return their best, which is kept if it leads so far."""
        expected = self.evaluator(removals)
        # Rounding keeps quadrature noise from breaking ties.
        score = np.nan_to_num(self.score(expected), nan=math.inf).round(10)
        excess = np.maximum(self.excess(expected), 0)
        i = np.lexsort((score, excess))[0]
        rank = Rank(float(excess[i]), float(score[i]))
        if rank < self.rank:
            self.best, self.rank = removals[i], rank
        self.n_tried += len(removals)
        return removals[i], rank

    def _descend(self, starts: Array, rng: np.random.Generator) -> None:
        """From the best of `starts`, keep moving to the best of some random neighbours."""
        current, current_rank = self._try(starts)
        misses = 0
        while misses < MAX_MISSES and self._is_in_budget:
            copies = np.tile(current, (min(MOVES, self._batch_size), 1))
            one_move = _random_move(copies, rng)
            # At a limit, a better plan is often two moves away: one over the limit, and one back.
            two_moves = _random_move(one_move, rng)
            neighbour, rank = self._try(np.unique(np.vstack([one_move, two_moves]), axis=0))
            if rank < current_rank:
                current, current_rank = neighbour, rank
                misses = 0
            else:
                misses += 1


def _random_move(removals: Array, rng: np.random.Generator) -> Array:
    """Schemes (schemes, m), in each of which some removals have moved to another failure."""
    n_schemes, m = removals.shape
    scheme = np.arange(n_schemes)
    # From any failure that has removals, to one that is close by half of the time.
    source = np.argmax(np.where(removals > 0, rng.random(removals.shape), 0), axis=1)
    offset = rng.choice([-1, 1], n_schemes) * rng.geometric(0.6, n_schemes)
    nearby = np.clip(source + offset, 0, m - 1)
    target = np.where(rng.random(n_schemes) < 0.5, nearby, rng.integers(m, size=n_schemes))
    # The amount is log-uniform up to twice what is there, so that often all of it moves.
    available = removals[scheme, source]
    amount = np.floor((2 * available + 1) ** rng.random(n_schemes)).astype(int)
    amount = np.minimum(amount, available)
    moved = removals.copy()
    moved[scheme, source] -= amount
    moved[scheme, target] += amount
    return moved
