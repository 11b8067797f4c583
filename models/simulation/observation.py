"""Simulated lives, censored and inspected as the units of an observed test were.

A test with no plan does not say how it was watched, so that is inferred from its rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array


class Recorded(NamedTuple):
    """What is written down about each unit. Arrays are (tests, units)."""

    time: Array  # when it was found failed, or was censored
    lower: Array  # when it was last known to work
    has_failed: Array


class _Inspected(NamedTuple):
    """The interval in which each life ends, and when the unit is censored if it lasts that long."""

    lower: Array
    upper: Array
    censoring_time: Array


@dataclass(frozen=True)
class ObservationScheme:
    """How the units of one observed test, at one condition, were censored and inspected."""

    test: SampleBatch

    @cached_property
    def row_of_unit(self) -> Array:
        """The observed row that each simulated unit is modelled on."""
        return np.repeat(np.arange(self.test.time.shape[1]), self.test.leaving[0].astype(int))

    def record(self, life: Array, rng: np.random.Generator) -> Recorded:
        """What this scheme would record of the lives (tests, units)."""
        censoring_time = self._censoring_times(len(life), rng)
        lower, upper, censoring_time = self._inspect(life, censoring_time, rng)
        if self.test.entry is not None:
            lower = np.maximum(lower, self.test.entry[0, self.row_of_unit])
        has_failed = life <= censoring_time
        time = np.where(has_failed, np.minimum(upper, censoring_time), censoring_time)
        return Recorded(time, np.where(has_failed, lower, time), has_failed)

    def _censoring_times(self, n_tests: int, rng: np.random.Generator) -> Array:
        """When each unit would be censored, by the conditional bootstrap.

        A censored unit keeps its time. A failed one draws a later time from the Kaplan-Meier
        estimate G of the censoring distribution (Davison and Hinkley 1997, section 3.5).
        """
        test, row = self.test, self.row_of_unit
        n_censored = (test.leaving - test.failed)[0]
        G = np.cumprod(np.maximum(1 - n_censored / np.maximum(test.at_risk[0], 1), 1e-12))
        # The first row on which G has fallen to a uniform share of its value on the unit's own.
        drawn_row = np.searchsorted(-G, -G[row] * rng.random((n_tests, len(row))))
        censoring_row = np.where(n_censored[row] > 0, row, drawn_row)
        return np.asarray(np.append(test.time[0], np.inf)[censoring_row])

    def _inspect(self, life: Array, censoring_time: Array, rng: np.random.Generator) -> _Inspected:
        """Put each life in an interval, by the pattern of inspections that the test shows."""
        if not self._is_interval.any():
            return _Inspected(life, life, censoring_time)
        if self._has_common_schedule:
            return self._on_common_schedule(life, censoring_time, rng)
        if self._was_inspected_once:
            inspection = np.broadcast_to(self.test.time[0, self.row_of_unit], life.shape)
            return _Inspected(np.zeros_like(life), inspection, inspection)
        return self._at_own_spacing(life, censoring_time, rng)

    @cached_property
    def _is_interval(self) -> Array:
        """Which rows have an interval, and no exact time."""
        return np.asarray(self.test.last_working[0] < self.test.time[0])

    @cached_property
    def _interval_ends(self) -> Array:
        """0 and every end of an observed interval, in order."""
        lower = self.test.last_working[0, self._is_interval]
        upper = self.test.time[0, self._is_interval]
        return np.unique(np.concatenate([[0], lower, upper]))

    @property
    def _has_common_schedule(self) -> bool:
        """Whether no interval has the end of another inside it."""
        lower = np.searchsorted(self._interval_ends, self.test.last_working[0, self._is_interval])
        upper = np.searchsorted(self._interval_ends, self.test.time[0, self._is_interval])
        return bool((upper - lower == 1).all())

    @property
    def _was_inspected_once(self) -> bool:
        """Whether every failure's interval goes back to the unit's entry."""
        entry = 0.0 if self.test.entry is None else self.test.entry[0]
        starts_at_entry = self.test.last_working[0] == entry
        return bool(starts_at_entry[self.test.failed[0] > 0].all())

    def _on_common_schedule(
        self, life: Array, censoring_time: Array, rng: np.random.Generator
    ) -> _Inspected:
        """All units are inspected at the same times. Each period keeps its share of exact times.

        Period i is the one that ends at schedule[i], and one more follows the last inspection.
        """
        schedule = self._schedule()
        period = np.maximum(np.searchsorted(schedule, life), 1)
        is_exact = rng.random(life.shape) < self._share_exact(schedule)[period]
        return _Inspected(
            lower=np.where(is_exact, life, schedule[period - 1]),
            upper=np.where(is_exact, life, np.append(schedule, np.inf)[period]),
            # After the last inspection, only a failure that shows itself is seen.
            censoring_time=np.where(
                is_exact, censoring_time, np.minimum(censoring_time, schedule[-1])
            ),
        )

    def _schedule(self) -> Array:
        """The times of inspection. A withdrawal is one too, unless it falls in a known interval."""
        time, ends = self.test.time[0], self._interval_ends
        period = np.searchsorted(ends, time)
        in_known_interval = np.isin(period, period[self._is_interval])
        is_withdrawal = self.test.failed[0] == 0
        return np.union1d(ends, time[is_withdrawal & ~in_known_interval])

    def _share_exact(self, schedule: Array) -> Array:
        """The share of each period's failures with exact times; interpolated if it had none."""
        failed, n_periods = self.test.failed[0], len(schedule) + 1
        period = np.searchsorted(schedule, self.test.time[0])
        n_failures = np.bincount(period, failed, n_periods)
        n_exact = np.bincount(period, np.where(self._is_interval, 0, failed), n_periods)
        with_failures = np.flatnonzero(n_failures)
        share = n_exact[with_failures] / n_failures[with_failures]
        return np.asarray(np.interp(np.arange(n_periods), with_failures, share))

    def _at_own_spacing(
        self, life: Array, censoring_time: Array, rng: np.random.Generator
    ) -> _Inspected:
        """Each unit is inspected at its observed time, and at even gaps before and after it.

        The gap is the width of its own interval. A survivor has none, and borrows a failure's.
        """
        time, failed, row = self.test.time[0], self.test.failed[0], self.row_of_unit
        borrowed_row = rng.choice(len(time), life.shape, p=failed / failed.sum())
        widths = time - self.test.last_working[0]
        gap = widths[np.where(failed[row] > 0, row, borrowed_row)]
        with np.errstate(divide="ignore", invalid="ignore"):  # a gap of 0 means an exact time
            upper = time[row] + gap * np.ceil((life - time[row]) / gap)
        lower = np.maximum(upper - gap, 0)
        return _Inspected(
            np.where(gap > 0, lower, life), np.where(gap > 0, upper, life), censoring_time
        )
