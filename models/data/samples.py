"""Batches of tests as padded arrays, for the estimators. One observed test is a batch of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifetest.models.data.columns import DataRows
from lifetest.models.data.labels import CENSORED
from lifetest.models.numerics.arrays import Array

# An interval narrower than this in log time counts as an exact failure at its middle, times its
# width. The difference of H at its ends would have few digits.
NARROW = 1e-4
SHORT = 1.1  # in log time: the ends of a short interval are within a factor of 3
# The fields of a `SampleBatch` that have a value for each row of each test.
_ROW_FIELDS = ("time", "leaving", "failed", "code", "lower", "entry", "stress_row")


@dataclass(frozen=True)
class Totals:
    """All that constant hazards need to know of each test."""

    counts: Array  # (codes, tests): the failures
    exposure: Array  # (tests,): the time that units are known to have run while they were watched
    cause_sets: Array


@dataclass(frozen=True)
class Points:
    """One kind of term in the likelihood, on the rows that have it. Arrays are (tests, points)."""

    log_time: Array
    weight: Array  # how many times the term counts
    stress_row: Array | None
    code: Array
    rows: Array  # (points,): the row of the `SampleBatch` that each came from
    log_lower: Array | None = None  # the log of an interval's lower end, which is -inf at 0

    def subset(self, points: Array) -> "Points":
        """The points with these indices, in every test."""
        return Points(
            log_time=self.log_time[:, points],
            weight=self.weight[:, points],
            stress_row=None if self.stress_row is None else self.stress_row[:, points],
            code=self.code[:, points],
            rows=self.rows[points],
            log_lower=None if self.log_lower is None else self.log_lower[:, points],
        )


class Spans(NamedTuple):
    """The distinct intervals of a batch, so that each is integrated over only once."""

    short_and_long: tuple[Points, Points]  # the short ones need fewer nodes
    span_of_interval: Array  # for each of `intervals`, its index among the short and then the long


@dataclass(frozen=True)
class SampleBatch:
    """Tests as arrays of shape (tests, rows), with rows in order of time.

    A row from which no unit leaves is padding. Index the batch to get some of its tests.

    Attributes:
        time: When the row's units leave. Of an interval, its upper end.
        leaving: The units that leave the test on this row, failed or not.
        failed: How many of them failed.
        code: The row of `cause_sets` that those failures belong to.
        cause_sets: (codes, causes). The causes alone come first, then the masked sets.
        lower: Failures lie between this and `time`. None if all are exact.
        entry: The age from which the units were watched. None if that is always 0.
        stress_row: The index of their condition. None if there is only one.
        is_totals: Whether the rows are totals of exposure. Each is then one "unit" whose time is
            no age, with any number of failures.
    """

    time: Array
    leaving: Array
    failed: Array
    code: Array
    cause_sets: Array
    lower: Array | None = None
    entry: Array | None = None
    stress_row: Array | None = None
    is_totals: bool = False

    @classmethod
    def of_rows(cls, rows: DataRows, cause_sets: Array) -> "SampleBatch":
        """One test as a batch of one, from its merged lives or from its totals as given."""
        is_totals = rows.exposure is not None
        units = rows.counts.astype(float)
        if cause_sets.shape[1] == 1:
            # With one cause, a failure of unknown cause can only be that one.
            cause_sets = cause_sets[:1]
        test = cls(
            time=rows.time,
            leaving=np.ones(rows.n_rows) if is_totals else units,
            failed=np.where(rows.code == CENSORED, 0.0, units),
            code=np.clip(rows.code, 0, len(cause_sets) - 1),  # any code serves where none failed
            cause_sets=cause_sets,
            lower=rows.lower,
            entry=rows.entry,
            stress_row=rows.stress_row,
            is_totals=is_totals,
        )
        return test.mapped(lambda array: array[None])

    @property
    def arrays(self) -> dict[str, Array]:
        """The fields of shape (tests, rows) by name, less those that are None."""
        return {name: array for name in _ROW_FIELDS if (array := getattr(self, name)) is not None}

    def with_arrays(self, arrays: dict[str, Array]) -> "SampleBatch":
        """A batch of the same kind, with other `arrays`."""
        return SampleBatch(**arrays, cause_sets=self.cause_sets, is_totals=self.is_totals)

    def mapped(self, function: Callable[[Array], Array]) -> "SampleBatch":
        """A batch of the same kind, with a function applied to each of its `arrays`."""
        return self.with_arrays({name: function(array) for name, array in self.arrays.items()})

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, tests: slice | Array) -> "SampleBatch":
        return self.mapped(lambda array: array[tests])

    def take_rows(self, rows: Array) -> "SampleBatch":
        """The same rows of every test."""
        return self.mapped(lambda array: array[:, rows])

    def take_rows_by_test(self, rows: Array) -> "SampleBatch":
        """Each test's own choice of rows, given as (tests, rows)."""
        return self.mapped(lambda array: np.take_along_axis(array, rows, 1))

    def for_members(self, members: Array) -> "SampleBatch":
        """The tests that go with some members of a batch of parameters, given by their indices.

        A single test goes with every member. Where it can, this returns the batch itself, which
        keeps its cached arrays.
        """
        if len(self) == 1:
            return self
        if len(members) == len(self) and (members == np.arange(len(self))).all():
            return self
        return self[members]

    def failed_of(self, code: int) -> Array:
        """The failures of one cause, or of one masked set, on each row."""
        # np.where would take five times as long on so irregular a mask.
        return np.asarray(self.failed * (self.code == code))

    def only(self, cause: int) -> "SampleBatch":
        """The same tests with one cause alone, and every other failure counted as censoring."""
        if len(self.cause_sets) == 1:
            return self
        return replace(
            self,
            failed=self.failed_of(cause),
            code=np.zeros_like(self.code),
            cause_sets=np.ones((1, 1), dtype=bool),
        )

    @property
    def masked(self) -> bool:
        """Whether failures can have more than one candidate cause."""
        n_codes, n_causes = self.cause_sets.shape
        return bool(n_codes > n_causes)

    @property
    def is_separable(self) -> bool:
        """Whether the likelihood is a product over the causes. Masking and intervals link them."""
        n_causes = self.cause_sets.shape[1]
        return n_causes == 1 or (not self.masked and self.lower is None)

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
        return self._finite_logs(self.time)

    @cached_property
    def weight(self) -> Array:
        """The units whose cumulative hazard counts on each row: all that leave, unless at 0."""
        return np.where(self.last_working > 0, self.leaving, 0)

    @cached_property
    def last_time(self) -> Array:
        """The last time at which each test is known to have had a working unit."""
        return np.asarray(np.where(self.leaving > 0, self.last_working, 0).max(axis=1))

    @cached_property
    def at_risk(self) -> Array:
        """The units on test just before each row: those yet to leave, less those yet to enter."""
        yet_to_leave = np.cumsum(self.leaving[:, ::-1], axis=1)[:, ::-1]
        if self.entry is None:
            return np.asarray(yet_to_leave)
        yet_to_enter = np.empty(yet_to_leave.shape)
        for i, (entry, time) in enumerate(zip(self.entry, self.time, strict=True)):
            order = np.argsort(entry)
            entering_from_here = np.append(np.cumsum(self.leaving[i, order][::-1])[::-1], 0)
            # A unit is at risk only after its entry, but one that starts new is at risk at 0 too.
            n_entered_rows = np.searchsorted(entry[order], np.maximum(time, 1e-300))
            yet_to_enter[i] = entering_from_here[n_entered_rows]
        return np.asarray(yet_to_leave - yet_to_enter)

    @cached_property
    def totals(self) -> Totals:
        """The failures of each code, and the time on test."""
        n_tests, n_codes = len(self), len(self.cause_sets)
        code_and_test = self.code.astype(np.intp) * n_tests + np.arange(n_tests)[:, None]
        counts = np.bincount(code_and_test.ravel(), self.failed.ravel(), n_codes * n_tests)
        time_watched = self.last_working
        if self.entry is not None:
            time_watched = time_watched - self.entry
        exposure = (time_watched * self.leaving).sum(1)
        return Totals(counts.reshape(-1, n_tests), exposure, self.cause_sets)

    @cached_property
    def cells(self) -> "SampleBatch":
        """One test's totals, with a row for each code at each condition that has any exposure.

        `time` is the condition's exposure, which counts on the first of its rows.
        """
        n_codes = len(self.cause_sets)
        stress_row = np.zeros(self.time.shape[1], int)
        if self.stress_row is not None:
            stress_row = self.stress_row[0]
        exposure = np.bincount(stress_row, self.time[0] * self.leaving[0])
        cell_of_row = stress_row * n_codes + self.code[0]
        failed = np.bincount(cell_of_row, self.failed[0], len(exposure) * n_codes)

        cells = np.flatnonzero(np.repeat(exposure > 0, n_codes))[None]
        cell_stress_row, cell_code = np.divmod(cells, n_codes)
        return SampleBatch(
            time=exposure[cell_stress_row],
            leaving=np.where(cell_code == 0, 1.0, 0.0),
            failed=failed[cells],
            code=cell_code,
            cause_sets=self.cause_sets,
            stress_row=None if self.stress_row is None else cell_stress_row,
        )

    @cached_property
    def midpoints(self) -> "SampleBatch":
        """Failures put in the middle of their intervals: a start for a fit, never a result."""
        if self.lower is None:
            return self
        return replace(self, time=(self.lower + self.time) / 2, lower=None)

    # The `Points` below are the terms of the log-likelihood:
    #
    #     - sum over `survivals` of weight * H(t)
    #     + sum over `failures` of weight * log h(t)  +  sum of failed * `log_widths`
    #     + sum over `intervals` of weight * log P(fails in it | works at its start)

    @cached_property
    def survivals(self) -> list[Points]:
        """Where H counts: as units leave and, with negative weights, as they enter late."""
        if self.lower is None:
            exits = self._points(self.log_time, self.weight)
        else:
            survived = np.where(self._is_wide, self.lower, self.midpoints.time)
            exits = self._points_after_zero(survived, self.leaving)
        if self.entry is None:
            return [exits]
        return [exits, self._points_after_zero(self.entry, -self.leaving)]

    @cached_property
    def failures(self) -> Points:
        """The failures at exact times, and those in narrow intervals."""
        return self._points(self.midpoints.log_time, np.where(self._is_wide, 0, self.failed))

    @cached_property
    def log_widths(self) -> Array | float:
        """The log of each narrow interval's width, which multiplies its density; elsewhere 0."""
        if self.lower is None:
            return 0.0
        is_narrow = ~self._is_wide & (self.lower != self.time)
        return np.asarray(np.log(np.where(is_narrow, self.time - self.lower, 1.0)))

    @cached_property
    def intervals(self) -> Points | None:
        """The failures within intervals that are not narrow; None if there are none."""
        if self.lower is None:
            return None
        failed = np.where(self._is_wide, self.failed, 0)
        if not failed.any():
            return None
        points = self._points(self.log_time, failed)
        with np.errstate(divide="ignore"):  # an interval may start at 0
            log_lower = np.log(np.where(self._is_wide, self.lower, 0.0))
        return replace(points, log_lower=log_lower[:, points.rows])

    @cached_property
    def spans(self) -> Spans:
        """`intervals`, without the repeats that differ only in cause or count."""
        intervals = self.intervals
        assert intervals is not None
        assert intervals.log_lower is not None
        is_short = (intervals.log_time - intervals.log_lower < SHORT).all(0)
        finite_log_lower = np.maximum(intervals.log_lower, -1e9)
        keys = [~is_short, intervals.log_time, finite_log_lower]  # so the short ones sort first
        if intervals.stress_row is not None:
            keys.append(intervals.stress_row)
        _, distinct, span_of_interval = np.unique(
            np.vstack(keys), axis=1, return_index=True, return_inverse=True
        )
        short = intervals.subset(distinct[is_short[distinct]])
        long = intervals.subset(distinct[~is_short[distinct]])
        return Spans((short, long), span_of_interval.ravel())

    @cached_property
    def _is_wide(self) -> Array:
        """Which rows are intervals, and not NARROW ones."""
        if self.lower is None:
            return np.zeros((1, 1), bool)
        return self.lower < self.time * (1 - NARROW)

    def _finite_logs(self, times: Array) -> Array:
        """Log times, with the test's last time standing in for 0."""
        return np.asarray(np.log(np.where(times > 0, times, self.time.max(1, keepdims=True))))

    def _points_after_zero(self, times: Array, weight: Array) -> Points:
        """Terms in H at these times. H(0) is 0, so a row at time 0 has none."""
        return self._points(self._finite_logs(times), np.where(times > 0, weight, 0))

    def _points(self, log_time: Array, weight: Array) -> Points:
        """Terms on the rows that have a weight in any test."""
        rows = np.flatnonzero(weight.any(0))
        points = Points(log_time, weight, self.stress_row, self.code, np.arange(weight.shape[1]))
        if len(rows) == weight.shape[1]:
            return points
        return points.subset(rows)


def batch_of_totals(totals: Totals) -> SampleBatch:
    """Tests that have the same likelihood as these totals, if hazards are constant.

    There is a row for the failures of each code, and a last row on which one unit runs for the
    whole time on test.
    """
    n_codes = len(totals.cause_sets)
    counts = totals.counts.reshape(n_codes, -1).T.astype(float)
    failed = np.pad(counts, ((0, 0), (0, 1)))
    leaving = np.zeros_like(failed)
    leaving[:, -1] = 1
    time = np.broadcast_to(totals.exposure.reshape(-1, 1), failed.shape)
    code = np.broadcast_to(np.arange(n_codes + 1) % n_codes, failed.shape)
    return SampleBatch(time, leaving, failed, code, totals.cause_sets)
