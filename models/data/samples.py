"""Batches of tests as padded arrays. One observed test is a batch of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.models.numerics.arrays import Array

# An interval narrower than this in log time counts as its middle times its width. The difference
# of its ends would have few digits.
NARROW = 1e-4
_COLUMNS = ("time", "leaving", "failed", "code", "lower", "entry", "stress_row")


@dataclass(frozen=True)
class Totals:
    """All that constant hazards need to know of each test."""

    counts: Array  # failures, by set and then by test
    exposure: Array  # the time that units are known to have run while they were watched
    cause_sets: Array


@dataclass(frozen=True)
class Points:
    """One kind of term in the likelihood, on the rows that have it. Arrays are (tests, points)."""

    log_time: Array  # log times
    weight: Array
    stress_row: Array | None
    code: Array
    rows: Array  # (points,): the row of each
    log_lower: Array | None = None  # the log of an interval's lower end, which is -inf at 0


@dataclass(frozen=True)
class SampleBatch:
    """Arrays of shape (tests, rows), with rows in order of time."""

    time: Array
    leaving: Array  # units that leave the test on this row, failed or not
    failed: Array  # how many of them failed
    code: Array  # the row of `sets` that those failures belong to
    cause_sets: Array  # (sets, causes): the causes alone come first, then the masked sets
    lower: Array | None = None  # failures lie between this and `time`; None if all are exact
    entry: Array | None = None  # the age from which units were watched; None if that is 0
    stress_row: Array | None = None  # their conditions, as a row of the design
    # Totals of exposure: each row is one "unit" whose time is no age, with any number of failures.
    is_totals: bool = False

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, tests: slice | Array) -> "SampleBatch":
        time, leaving, failed, code = (
            a[tests] for a in (self.time, self.leaving, self.failed, self.code)
        )
        lower, entry, level = (
            None if a is None else a[tests] for a in (self.lower, self.entry, self.stress_row)
        )
        return SampleBatch(
            time, leaving, failed, code, self.cause_sets, lower, entry, level, self.is_totals
        )

    def rows(self, rows: Array) -> "SampleBatch":
        """Some rows of every test."""
        time, leaving, failed, code = (
            a[:, rows] for a in (self.time, self.leaving, self.failed, self.code)
        )
        lower, entry, level = (
            None if a is None else a[:, rows] for a in (self.lower, self.entry, self.stress_row)
        )
        return SampleBatch(
            time, leaving, failed, code, self.cause_sets, lower, entry, level, self.is_totals
        )

    def reordered(self, rows: Array) -> "SampleBatch":
        """Each test's own choice of rows, given as (tests, rows)."""
        present = {name: getattr(self, name) for name in _COLUMNS}
        chosen: dict[str, Any] = {
            name: np.take_along_axis(a, rows, 1) for name, a in present.items() if a is not None
        }
        return replace(self, **chosen)

    def beside(self, batch: Array) -> "SampleBatch":
        """The tests of these members of a batch. A single test goes with every member."""
        whole = len(batch) == len(self) and (batch == np.arange(len(self))).all()
        return self if len(self) == 1 or whole else self[batch]

    @property
    def masked(self) -> bool:
        """Whether failures can have more than one candidate cause."""
        return bool(self.cause_sets.shape[0] > self.cause_sets.shape[1])

    @property
    def is_separable(self) -> bool:
        """Whether the likelihood is a product over the causes."""
        return self.cause_sets.shape[1] == 1 or (not self.masked and self.lower is None)

    @property
    def is_plain(self) -> bool:
        """Whether all times are exact, and all units were watched from new in one condition."""
        return self.lower is None and self.entry is None and self.stress_row is None

    @property
    def last_working(self) -> Array:
        """The last time at which each row's units are known to have worked."""
        return self.time if self.lower is None else self.lower

    @cached_property
    def log_time(self) -> Array:
        """Log times. Rows at time 0 hold a finite stand-in, and have no `weight`."""
        return self._logs(self.time)

    @cached_property
    def weight(self) -> Array:
        """The units whose cumulative hazard counts on each row."""
        return np.asarray(self.leaving * (self.last_working > 0))

    @cached_property
    def at_risk(self) -> Array:
        """The units on test just before each row."""
        left = np.cumsum(self.leaving[:, ::-1], axis=1)[:, ::-1]
        if self.entry is None:
            return np.asarray(left)
        waiting = np.empty(left.shape)
        for i, (entry, time) in enumerate(zip(self.entry, self.time, strict=True)):
            order = np.argsort(entry)
            later = np.append(np.cumsum(self.leaving[i, order][::-1])[::-1], 0)
            waiting[i] = later[np.searchsorted(entry[order], np.maximum(time, 1e-300))]
        return np.asarray(left - waiting)

    @cached_property
    def last_time(self) -> Array:
        """The last time at which each test is known to have had a working unit."""
        return np.asarray(np.max(self.last_working * (self.leaving > 0), axis=1))

    @cached_property
    def totals(self) -> Totals:
        """The failures of each set, and the time on test."""
        index = self.code.astype(np.intp) * len(self) + np.arange(len(self))[:, None]
        counts = np.bincount(index.ravel(), self.failed.ravel(), len(self.cause_sets) * len(self))
        ran = self.last_working if self.entry is None else self.last_working - self.entry
        return Totals(counts.reshape(-1, len(self)), (ran * self.leaving).sum(1), self.cause_sets)

    @cached_property
    def cells(self) -> "SampleBatch":
        """One test's totals, with a row for each set at each level. `time` is the level's exposure,
        which counts on the first of its rows."""
        kinds = len(self.cause_sets)
        level = np.zeros(self.time.shape[1], int) if self.stress_row is None else self.stress_row[0]
        exposure = np.bincount(level, self.time[0] * self.leaving[0])
        failed = np.bincount(level * kinds + self.code[0], self.failed[0], len(exposure) * kinds)
        cell = np.flatnonzero(np.repeat(exposure > 0, kinds))[None]
        level, code = np.divmod(cell, kinds)
        leaving = np.where(code == 0, 1.0, 0.0)
        found = SampleBatch(exposure[level], leaving, failed[cell], code, self.cause_sets)
        return found if self.stress_row is None else replace(found, stress_row=level)

    @cached_property
    def midpoints(self) -> "SampleBatch":
        """Failures put in the middle of their intervals: a start for a fit, never a result."""
        if self.lower is None:
            return self
        return replace(self, time=(self.lower + self.time) / 2, lower=None)

    @cached_property
    def survivals(self) -> list[Points]:
        """Where the cumulative hazard counts: against a unit as it leaves, and for it as it
        enters."""
        if self.lower is None:
            found = [self._points(self.log_time, self.weight)]
        else:
            alive = np.where(self._wide, self.lower, (self.lower + self.time) / 2)
            found = [self._points(self._logs(alive), self.leaving * (alive > 0))]
        if self.entry is not None:
            found.append(self._points(self._logs(self.entry), -self.leaving * (self.entry > 0)))
        return found

    @cached_property
    def failures(self) -> Points:
        """The failures at exact times."""
        return self._points(self.midpoints.log_time, self.failed * ~self._wide)

    @cached_property
    def intervals(self) -> Points | None:
        """The failures within intervals."""
        if self.lower is None or not (self.failed * self._wide).any():
            return None
        found = self._points(self.log_time, self.failed * self._wide)
        with np.errstate(divide="ignore"):
            start = np.log(np.where(self._wide, self.lower, 0.0))
        return replace(found, log_lower=start[:, found.rows])

    @cached_property
    def spans(self) -> tuple[list[Points], Array]:
        """The distinct intervals: the short ones, whose ends are within a factor of 3, and then the
        others. Also the place of each of `intervals` among them all."""
        found = self.intervals
        assert found is not None
        assert found.log_lower is not None
        short = (found.log_time - found.log_lower < 1.1).all(0)
        keys = np.vstack(
            [
                ~short,
                found.log_time,
                np.maximum(found.log_lower, -1e9),
                *([] if found.stress_row is None else [found.stress_row]),
            ]
        )
        _, first, place = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        parts = [first[short[first] == kind] for kind in (True, False)]
        level = found.stress_row
        return [
            Points(
                found.log_time[:, i],
                found.weight[:, i],
                None if level is None else level[:, i],
                found.code[:, i],
                found.rows[i],
                found.log_lower[:, i],
            )
            for i in parts
        ], place.ravel()

    @cached_property
    def log_widths(self) -> Array | float:
        """What each failure in a narrow interval has beside its density."""
        if self.lower is None:
            return 0.0
        return np.asarray(
            np.log(np.where(self._wide | (self.lower == self.time), 1.0, self.time - self.lower))
        )

    def failed_of(self, code: int) -> Array:
        """The failures of one cause, or of one masked set, on each row."""
        return np.asarray(self.failed * (self.code == code))

    def only(self, cause: int) -> "SampleBatch":
        """The same tests with every other failure counted as censoring."""
        if len(self.cause_sets) == 1:
            return self
        alone, code = np.ones((1, 1), dtype=bool), np.zeros_like(self.code)
        return replace(self, failed=self.failed_of(cause), code=code, cause_sets=alone)

    @cached_property
    def _wide(self) -> Array:
        return (
            np.zeros((1, 1), bool) if self.lower is None else self.lower < self.time * (1 - NARROW)
        )

    def _logs(self, times: Array) -> Array:
        return np.asarray(np.log(np.where(times > 0, times, self.time.max(1, keepdims=True))))

    def _points(self, x: Array, weight: Array) -> Points:
        rows = np.flatnonzero(weight.any(0))
        kept = slice(None) if len(rows) == weight.shape[1] else rows
        level = None if self.stress_row is None else self.stress_row[:, kept]
        return Points(x[:, kept], weight[:, kept], level, self.code[:, kept], rows)


def rows_of(totals: Totals) -> SampleBatch:
    """One row per set and one for the time on test: the same likelihood under constant hazards."""
    counts = totals.counts.reshape(len(totals.cause_sets), -1).T.astype(float)
    failed = np.pad(counts, ((0, 0), (0, 1)))
    leaving = np.zeros_like(failed)
    leaving[:, -1] = 1
    time = np.broadcast_to(totals.exposure.reshape(-1, 1), failed.shape)
    code = np.broadcast_to(np.arange(failed.shape[1]) % len(totals.cause_sets), failed.shape)
    return SampleBatch(time, leaving, failed, code, totals.cause_sets)


def side_by_side(parts: Sequence[SampleBatch]) -> SampleBatch:
    """The rows of several batches of one size and kind, as one batch."""
    first = parts[0]
    names = [name for name in _COLUMNS if getattr(first, name) is not None]
    joined: dict[str, Any] = {
        name: np.hstack([getattr(part, name) for part in parts]) for name in names
    }
    return replace(first, **joined)


def one_after_another(parts: Sequence[SampleBatch]) -> SampleBatch:
    """The tests of several batches of one kind, as one batch. Rows with no unit pad the short."""
    width = max(part.time.shape[1] for part in parts)
    padded = []
    for part in parts:
        rows = part.time.shape[1]
        longer = part.rows(np.minimum(np.arange(width), rows - 1))
        longer.leaving[:, rows:], longer.failed[:, rows:] = 0, 0
        padded.append(longer)
    names = [name for name in _COLUMNS if getattr(parts[0], name) is not None]
    joined: dict[str, Any] = {
        name: np.vstack([getattr(part, name) for part in padded]) for name in names
    }
    return replace(parts[0], **joined)


def in_order(samples: SampleBatch) -> SampleBatch:
    """Each test's rows in order of time, failures first."""
    return samples.reordered(np.lexsort((samples.failed == 0, samples.time), axis=1))


def stacked(parts: Sequence[SampleBatch]) -> SampleBatch:
    """Several tests as the levels of one."""
    levelled = [
        replace(part, stress_row=np.full(part.time.shape, i)) for i, part in enumerate(parts)
    ]
    if any(part.lower is not None for part in parts):
        levelled = [replace(part, lower=part.last_working) for part in levelled]
    if any(part.entry is not None for part in parts):
        levelled = [replace(p, entry=0 * p.time if p.entry is None else p.entry) for p in levelled]
    return in_order(side_by_side(levelled))
