"""Rows with no label that show themselves as summaries by their values alone."""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import meanings
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.selection import choice_to_drop

# Relative tolerances.
EXACT = 1e-6  # of a sum that is written in full
ROUNDED = 2e-3  # of a statistic that is written to three digits

_MIN_PARTS = 3  # rows that an unlabelled row must sum up; two add up to a third by chance
_MIN_SUBTOTAL = 50  # small whole numbers add up by chance too
_MAX_ROWS_SEARCHED = 2000  # for subtotals


def is_total(value: float, parts: Array, tolerance: float = EXACT) -> bool:
    """Whether a value is the sum of two or more parts, to a relative tolerance."""
    return len(parts) > 1 and bool(np.isclose(value, np.nansum(parts), rtol=tolerance, atol=0))


def is_mean(value: float, parts: Array) -> bool:
    """Whether a value is the mean of parts that are not all the same."""
    parts = parts[np.isfinite(parts)]
    if len(parts) < 2 or np.ptp(parts) == 0:
        return False
    return bool(np.isclose(value, parts.mean(), rtol=ROUNDED, atol=0))


def marks_survivors(column: Column) -> bool:
    """Whether a status or a cause has a mark for survivors, so that a blank there is none."""
    if column.title.role not in ("status", "cause"):
        return False
    return any(word == "0" or meanings.status_of(word) is False for word in column.words)


def lack_an_outcome(sheet: Sheet, rows: Array, unit_rows: Array) -> bool:
    """Whether `rows` are blank in a column where all `unit_rows` say "failed" or "survived"."""
    return any(
        column.blank[rows].all() and not column.blank[unit_rows].any() and marks_survivors(column)
        for column in sheet.columns
    )


def check_last_row(sheet: Sheet) -> None:
    """Refuse a last row in which every cell is the total of its column."""
    last_row = len(sheet.rows) - 1
    filled = [column for column in sheet.columns if not column.blank[last_row]]
    if last_row < _MIN_PARTS or not all(_sums_its_column(column, last_row) for column in filled):
        return
    # A total of 0 or 1 shows nothing, and one total alone may agree by chance.
    n_totals = sum(column.values.number[last_row] > 1 for column in filled)
    is_last = np.arange(len(sheet.rows)) == last_row
    if n_totals == 0 or (n_totals == 1 and not lack_an_outcome(sheet, is_last, ~is_last)):
        return

    # `where` drops every row with a cell, so it needs one that no other row has.
    choices = []
    for column in filled:
        numbers = column.values.number
        if (numbers == numbers[last_row]).sum() == 1:
            cells = [(column, column.cell(last_row))]
            choices.append(choice_to_drop("it holds only totals", cells, sure=True))
            break
    filled[0].refuse(is_last, "that looks like a summary of other rows", *choices)


def check_times(roles: Roles) -> None:
    """Doubt the first row, the last, or one under a block, if its time sums up others."""
    time = roles.time
    times = time.values.number
    subtotals = _subtotal_rows(times[:_MAX_ROWS_SEARCHED].tolist())
    suspects = []
    for row in dict.fromkeys([0, *subtotals, len(times) - 1]):
        is_summary = row in subtotals or _summarises_all_times(roles, row)
        if is_summary and not _has_own_status(roles, row):
            suspects.append(row)
    if not suspects:
        return

    choices = []
    no_other_row_has_them = np.isin(times, times[suspects]).sum() == len(suspects)
    if no_other_row_has_them:
        choices.append(
            choice_to_drop("it is a summary", [(time, time.cell(row)) for row in suspects])
        )
    roles.account.doubt(
        f"Row {time.rows[suspects[0]]} was read as a unit, but its time is the total or the "
        "average of others",
        *choices,
    )


def _subtotal_rows(times: list[float]) -> list[int]:
    """The rows whose time adds up all the rows since the last such row."""
    subtotals = []
    block_start, block_total = 0, 0.0
    for row, time in enumerate(times):
        adds_up = abs(time - block_total) <= EXACT * time
        if adds_up and row - block_start >= _MIN_PARTS and time > _MIN_SUBTOTAL:
            subtotals.append(row)
            block_start, block_total = row + 1, 0.0
        else:
            block_total += time
    return subtotals


def _summarises_all_times(roles: Roles, row: int) -> bool:
    """Whether a row's time is the total of all the others or, if the row is odd, their mean."""
    times = roles.time.values.number
    others = np.delete(times, row)
    if len(others) < _MIN_PARTS:
        return False
    if is_total(times[row], others):
        return True
    return _stands_out(roles, row) and is_mean(times[row], others)


def _stands_out(roles: Roles, row: int) -> bool:
    """Whether a row alone has a blank, or a fraction among whole times."""
    time = roles.time
    if time.values.number[row] % 1 > 0 and np.count_nonzero(time.first_numbers % 1) <= 1:
        return True
    return any(column.blank[row] and column.blank.sum() == 1 for column in roles.unused)


def _has_own_status(roles: Roles, row: int) -> bool:
    """Whether a row has a status that is no total of the other rows' 0 and 1."""
    for status in [*roles.by_role.get("status", []), *roles.suggested_as("status")]:
        if status.title.whole and not status.blank[row] and not _sums_its_column(status, row):
            return True
    return False


def _sums_its_column(column: Column, row: int) -> bool:
    """Whether a row's cell is the total of all the column's other cells."""
    numbers = column.values.number
    if np.isnan(numbers[row]):
        return False
    return is_total(numbers[row], np.delete(numbers, row))
