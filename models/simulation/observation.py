"""How a test with no plan was watched, so that a re-run can be watched in the same way."""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Watch:
    """The rows of one observed test, at one condition."""

    test: SampleBatch

    @property
    def row(self) -> Array:
        """The row of each unit."""
        return np.repeat(np.arange(self.test.time.shape[1]), self.test.leaving[0].astype(int))

    def recorded(self, life: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """From lives (tests, units) to the time, the lower end and whether each unit failed."""
        limit = self._limits(len(life), rng)
        lower = upper = life
        if self.test.lower is not None:
            lower, upper, limit = self._inspected(life, limit, rng)
        if self.test.entry is not None:
            lower = np.maximum(lower, self.test.entry[0, self.row])
        failed = life <= limit
        time = np.where(failed, np.minimum(upper, limit), limit)
        return time, np.where(failed, lower, time), failed

    def _limits(self, size: int, rng: np.random.Generator) -> Array:
        """When each unit would have been censored (the conditional bootstrap).

        A censored unit keeps its time. A failed one draws a later time from the Kaplan-Meier
        estimate of the censoring distribution.
        """
        test, row = self.test, self.row
        censored = (test.leaving - test.failed)[0]
        staying = np.cumprod(np.maximum(1 - censored / np.maximum(test.at_risk[0], 1), 1e-12))
        drawn = np.searchsorted(-staying, -staying[row] * rng.random((size, len(row))))
        return np.asarray(np.append(test.time[0], np.inf)[np.where(censored[row] > 0, row, drawn)])

    def _inspected(
        self, life: Array, limit: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        test, row = self.test, self.row
        time, start, failed = test.time[0], test.last_working[0], test.failed[0]
        wide = start < time
        if not wide.any():
            return life, life, limit
        entry = 0 * time if test.entry is None else test.entry[0]
        grid = np.unique(np.concatenate([[0], start[wide], time[wide]]))
        shared = (np.searchsorted(grid, time[wide]) - np.searchsorted(grid, start[wide]) == 1).all()
        if shared:
            return self._on_schedule(life, limit, rng)
        if (start == entry)[failed > 0].all():  # each unit was looked at once
            once = np.broadcast_to(time[row], life.shape)
            return 0 * life, once, once
        # Each unit keeps its own gap between inspections. A survivor borrows a failure's.
        borrowed = rng.choice(len(time), life.shape, p=failed / failed.sum())
        gap = (time - start)[np.where(failed[row] > 0, row, borrowed)]
        with np.errstate(all="ignore"):
            upper = time[row] + gap * np.ceil((life - time[row]) / gap)
        return (
            np.where(gap > 0, np.maximum(upper - gap, 0), life),
            np.where(gap > 0, upper, life),
            limit,
        )

    def _on_schedule(
        self, life: Array, limit: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """All units are inspected at the same times. Each cell keeps its share of exact times."""
        time, start, failed = self.test.time[0], self.test.last_working[0], self.test.failed[0]
        wide = start < time
        grid = np.unique(np.concatenate([[0], start[wide], time[wide]]))
        opened = np.isin(np.arange(len(grid) + 1), np.searchsorted(grid, time[wide]))
        # A withdrawal is an inspection too, unless it falls within a known interval.
        grid = np.union1d(grid, time[(failed == 0) & ~opened[np.searchsorted(grid, time)]])
        seen, exact = (
            np.bincount(np.searchsorted(grid, time), w, len(grid) + 1)
            for w in (failed, failed * ~wide)
        )
        known = np.flatnonzero(seen)
        share = np.interp(np.arange(len(seen)), known, exact[known] / seen[known])
        cell = np.maximum(np.searchsorted(grid, life), 1)
        timed = rng.random(life.shape) < share[cell]
        limit = np.where(timed, limit, np.minimum(limit, grid[-1]))
        return (
            np.where(timed, life, grid[cell - 1]),
            np.where(timed, life, np.append(grid, np.inf)[cell]),
            limit,
        )
