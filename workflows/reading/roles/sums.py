"""Rows with no label that show themselves as summaries by their values alone."""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import meanings
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.selection import without

ROUNDING = 2e-3  # of a statistic that is written to three digits


def is_total(value: float, parts: Array, rounding: float = 1e-6) -> bool:
    """Whether a value is the sum of two or more."""
    return len(parts) > 1 and bool(np.isclose(value, np.nansum(parts), rtol=rounding, atol=0))


def is_mean(value: float, parts: Array) -> bool:
    """Whether a value is the mean of some that differ."""
    parts = parts[np.isfinite(parts)]
    varied = len(parts) > 1 and np.ptp(parts) > 0
    return bool(varied and np.isclose(value, parts.mean(), rtol=ROUNDING, atol=0))


def marks_survivors(column: Column) -> bool:
    """Whether a status or a cause has a mark for survivors, so that a blank there is none."""
    return column.title.role in ("status", "cause") and any(
        word == "0" or meanings.status_of(word) is False for word in column.words
    )


def lack_a_fate(sheet: Sheet, rows: Array, units: Array) -> bool:
    """Whether these rows are blank where all the `units` say that they failed or survived."""
    return any(
        column.blank[rows].all() and not column.blank[units].any() and marks_survivors(column)
        for column in sheet.columns
    )


def check_last_row(sheet: Sheet) -> None:
    """Refuse a last row that holds only totals. One alone may agree by chance."""
    filled = [column for column in sheet.columns if not column.blank[-1]]
    numbers = [column.values.number for column in filled]
    if len(sheet.rows) < 4 or not all(is_total(each[-1], each[:-1]) for each in numbers):
        return
    last = np.arange(len(sheet.rows)) == len(sheet.rows) - 1
    telling = sum(each[-1] > 1 for each in numbers)
    if telling > 1 or (telling == 1 and lack_a_fate(sheet, last, ~last)):
        # An option drops every row with that cell.
        alone = [c for c in filled if (c.values.number == c.values.number[-1]).sum() == 1]
        drops = [
            without("it holds only totals", [(column, column.cell(len(last) - 1))], sure=True)
            for column in alone[:1]
        ]
        filled[0].refuse(last, "that looks like a summary of other rows", *drops)


def check_times(roles: Roles) -> None:
    """Doubt a row whose time is the total or the mean of others."""
    column, time = roles.time, roles.time.values.number
    blocks = _subtotals(time[:2000].tolist())
    statuses = [
        c for c in [*roles.found.get("status", []), *roles.named("status")] if c.title.whole
    ]
    suspects = []
    for row in dict.fromkeys([0, *blocks, len(time) - 1]):
        others = np.delete(time, row)
        sums = is_total(time[row], others) or (
            _stands_out(roles, row) and is_mean(time[row], others)
        )
        if (row in blocks or (sums and len(others) > 2)) and all(
            status.blank[row] or _sums_own_column(status, row) for status in statuses
        ):
            suspects.append(row)
    if not suspects:
        return
    drop = without("it is a summary", [(column, column.cell(row)) for row in suspects])
    alone = np.isin(time, time[suspects]).sum() == len(suspects)
    roles.account.doubt(
        f"Row {column.rows[suspects[0]]} was read as a unit, but its time is the total or the "
        "average of others",
        *([drop] if alone else []),
    )


def _stands_out(roles: Roles, row: int) -> bool:
    """Whether a row alone has a blank, or a fraction among whole times."""
    time = roles.time
    if time.values.number[row] % 1 > 0 and np.count_nonzero(time.sample % 1) <= 1:
        return True
    return any(column.blank[row] and column.blank.sum() == 1 for column in roles.rest)


def _sums_own_column(column: Column, row: int) -> bool:
    return is_total(column.values.number[row], np.delete(column.values.number, row))


def _subtotals(times: list[float]) -> list[int]:
    """The rows that add up a block of three or more. Small whole numbers do that by chance."""
    found, start, total = [], 0, 0.0
    for row, value in enumerate(times):
        if row - start > 2 and value > 50 and abs(value - total) <= 1e-6 * value:
            found.append(row)
            start, total = row + 1, 0.0
        else:
            total += value
    return found
