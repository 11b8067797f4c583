"""The innermost intervals: the only places where Turnbull's estimate can put failures.

The distinct times of a test cut the axis into cells, and cell c ends at the c-th of them. An
innermost interval is a run of cells. Failures in (0, 4], (2, 6] and (5, 8], for example, have the
innermost intervals (2, 4] and (5, 6]. Each code has its own.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Cells:
    """A test, with cells in place of times."""

    # For each cell:
    ends: Array  # the time at which it ends
    watched: Array  # units that have entered and are not yet censored, be they failed or not
    after_censoring: Array  # whether units are censored where the cell starts
    before_entry: Array  # whether units enter where it ends
    # For each row of failures:
    code: Array
    first_cell: Array
    last_cell: Array
    count: Array


@dataclass(frozen=True)
class Support:
    """The innermost intervals, code after code, and the observed intervals that hold them."""

    # For each innermost interval:
    code: Array
    first_cell: Array
    last_cell: Array
    watched: Array  # as in `Cells`
    by_time: Array  # the order that sorts them by time
    # For each distinct observed interval:
    first_innermost: Array
    last_innermost: Array
    count: Array  # its failures

    def running_sum(self, values: Array) -> Array:
        """For each innermost interval, the sum over it and all earlier ones of any code."""
        sums = np.empty(len(values))
        sums[self.by_time] = np.cumsum(values[self.by_time])
        return sums


def cells_of(test: SampleBatch) -> Cells:
    """Cut one test's time axis into cells."""
    time, lower = test.time[0], test.last_working[0]
    leaving, failed = test.leaving[0], test.failed[0]
    entry = np.zeros(len(time)) if test.entry is None else test.entry[0]
    ends = np.unique(np.concatenate([time, lower, entry]))

    last_cell = np.searchsorted(ends, time)
    # An interval starts just after its lower end. An exact failure has only its last cell.
    first_cell = np.minimum(np.searchsorted(ends, lower) + 1, last_cell)
    entry_cell = np.where(entry > 0, np.searchsorted(ends, entry) + 1, 0)
    # The units that come and go where each cell starts, and after the last.
    entering = np.bincount(entry_cell, leaving, len(ends) + 1)
    censored = np.bincount(last_cell + 1, leaving - failed, len(ends) + 1)
    has_failures = failed > 0
    return Cells(
        ends,
        watched=np.cumsum(entering - censored)[:-1],
        after_censoring=censored[:-1] > 0,
        before_entry=entering[1:] > 0,
        code=test.code[0, has_failures].astype(np.int64),  # int16 overflows once it is multiplied
        first_cell=first_cell[has_failures],
        last_cell=last_cell[has_failures],
        count=failed[has_failures],
    )


def support_of(cells: Cells) -> Support:
    """Find the innermost intervals of a test that has failures."""
    codes = np.unique(cells.code)
    first_cells, last_cells = zip(*(_innermost(cells, code) for code in codes), strict=True)
    code = np.repeat(codes, [len(of_code) for of_code in last_cells])
    last_cell = np.concatenate(last_cells)
    n_innermost, n_cells = len(code), len(cells.ends)

    # With the codes' time axes laid end to end, one search serves them all.
    innermost_position = code * n_cells + last_cell
    axis_start = cells.code * n_cells
    first_innermost = np.searchsorted(innermost_position, axis_start + cells.first_cell)
    last_innermost = np.searchsorted(innermost_position, axis_start + cells.last_cell, "right") - 1

    # Rows that hold the same innermost intervals have the same term in the likelihood.
    pair = first_innermost * n_innermost + last_innermost
    distinct_pairs, pair_of_row = np.unique(pair, return_inverse=True)
    return Support(
        code,
        first_cell=np.concatenate(first_cells),
        last_cell=last_cell,
        watched=cells.watched[last_cell],
        by_time=np.argsort(last_cell, kind="stable"),
        first_innermost=distinct_pairs // n_innermost,
        last_innermost=distinct_pairs % n_innermost,
        count=np.bincount(pair_of_row, cells.count),
    )


def _innermost(cells: Cells, code: int) -> tuple[Array, Array]:
    """The first and last cells of one code's innermost intervals.

    Moving a failure later loses nothing until it passes the end of an interval, or an entry. Moving
    it earlier loses nothing until it passes the start of an interval, or a censoring time. So an
    innermost interval runs from such a left stop to such a right stop, with no stop between.
    """
    has_code = cells.code == code
    n_starting = np.bincount(cells.first_cell[has_code], minlength=len(cells.ends))
    n_ending = np.bincount(cells.last_cell[has_code], minlength=len(cells.ends))
    in_some_interval = np.cumsum(n_starting - n_ending) + n_ending > 0
    left_stops = np.flatnonzero(((n_starting > 0) | cells.after_censoring) & in_some_interval)
    right_stops = np.flatnonzero(((n_ending > 0) | cells.before_entry) & in_some_interval)

    nearest_left_stop = left_stops[np.searchsorted(left_stops, right_stops, "right") - 1]
    previous_right_stop = np.append(-1, right_stops[:-1])
    is_innermost = nearest_left_stop > previous_right_stop
    return nearest_left_stop[is_innermost], right_stops[is_innermost]
