"""Searches over removal schemes: every one while that is quick, and otherwise a seeded walk."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import batched, combinations

import numpy as np

from lifetest.models.data.plan import Plan, schemes
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Evaluator, Expected
from lifetest.models.planning.objectives import Score

BUDGET_SECONDS = 20.0  # in `Evaluator.work`, so that a seed gives one answer on every machine
PATIENCE = 12  # restarts in a row that find nothing better
MOVES = 400  # tried in each step of a descent

Rank = tuple[float, float]  # how far over the limits, then the score


@dataclass
class Search:
    """The best plan seen so far. `excess` is how far each plan is over the limits, if at all."""

    evaluator: Evaluator
    score: Score
    excess: Callable[[Expected], Array]
    best: Array = field(init=False)
    rank: Rank = field(init=False, default=(math.inf, math.inf))
    tried: int = field(init=False, default=0)

    def __post_init__(self) -> None:
        plan = self.evaluator.plan
        self._m, self._spare = plan.m, plan.n - plan.m
        self.best = np.array(Plan(plan.n, m=plan.m).removals)
        self.look(self.best[None])  # first, so that a tie goes to the quickest plan

    @property
    def size(self) -> int:
        """The number of schemes."""
        return math.comb(self._spare + self._m - 1, self._m - 1)

    @property
    def quick(self) -> bool:
        """Whether every scheme can be tried within the budget."""
        return self.size <= BUDGET_SECONDS / self.evaluator.seconds_each

    def look(self, removals: Array) -> tuple[Array, Rank]:
        """Evaluate some schemes, and return the best of them."""
        expected = self.evaluator(removals)
        # Rounding keeps quadrature noise from breaking ties.
        score = np.nan_to_num(self.score(expected), nan=math.inf).round(10)
        excess = np.maximum(self.excess(expected), 0)
        i = np.lexsort((score, excess))[0]
        rank = (float(excess[i]), float(score[i]))
        if rank < self.rank:
            self.best, self.rank = removals[i], rank
        self.tried += len(removals)
        return removals[i], rank

    def exhaustive(self) -> Iterator[int]:
        """Try every scheme, yielding the size of each batch."""
        places = self._spare + self._m - 1
        for bars in batched(combinations(range(places), self._m - 1), self._batch):
            inner = np.array(bars, dtype=np.int64).reshape(len(bars), -1)
            self.look(np.diff(inner, prepend=-1, append=places) - 1)
            yield len(bars)
        self.tried = self.size

    def local(self, rng: np.random.Generator) -> None:
        """Descend from the best of the simple schemes, then from shaken and random ones."""
        m = self._m
        places = np.unique(np.geomspace(1, m, 4 * min(m, 10)).round().astype(int)) - 1
        simple = [self._spare * (np.arange(m) == place) for place in places]
        simple += [np.array(plan.removals) for plan in schemes(self.evaluator.plan).values()]
        self._descend(np.array(simple), rng)
        idle = 0
        while idle < PATIENCE and self._in_budget:
            before, start = self.rank, self.best[None]
            if idle % 2:
                start = rng.multinomial(self._spare, rng.dirichlet(np.full(m, 1 / m)), 1)
            self._descend(_moved(_moved(start, rng), rng), rng)
            idle = 0 if self.rank < before else idle + 1

    @property
    def _in_budget(self) -> bool:
        return self.evaluator.work < BUDGET_SECONDS

    @property
    def _batch(self) -> int:
        return int(np.clip(0.2 / self.evaluator.seconds_each, 16, 4096))

    def _descend(self, starts: Array, rng: np.random.Generator) -> None:
        here, rank = self.look(starts)
        misses = 0
        while misses < 2 and self._in_budget:
            once = _moved(np.tile(here, (min(MOVES, self._batch), 1)), rng)
            # At a limit, a better plan is often two moves away: one over the limit, and one back.
            twice = _moved(once, rng)
            there, found = self.look(np.unique(np.vstack([once, twice]), axis=0))
            here, rank, misses = (there, found, 0) if found < rank else (here, rank, misses + 1)


def _moved(removals: Array, rng: np.random.Generator) -> Array:
    """In each scheme, move some units from one failure to another, which is often close by."""
    size, m = removals.shape
    rows, result = np.arange(size), removals.copy()
    source = np.argmax((removals > 0) * rng.random(removals.shape), axis=1)
    near = np.clip(source + rng.choice([-1, 1], size) * rng.geometric(0.6, size), 0, m - 1)
    target = np.where(rng.random(size) < 0.5, near, rng.integers(m, size=size))
    held = removals[rows, source]
    amount = np.minimum(np.floor((2 * held + 1) ** rng.random(size)).astype(int), held)
    result[rows, source] -= amount
    result[rows, target] += amount
    return result
