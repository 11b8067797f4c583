"""Withdrawals, from the number of units that are on test at each time.

    Hours,At risk,Failed
    100,20,2
    200,15,3

Units that are gone without having failed were withdrawn: 20 - 2 - 15 = 3 at 100 hours, and the
last 15 - 3 = 12 at 200.
"""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import fates
from lifetest.reading.layouts.series import Series
from lifetest.reading.roles.roles import Roles

FALLS_TOO_LITTLE = "the units on test must fall by at least the failures"
_BEFORE_FAILURES = frozenset({"risk", "start", "entering"})


def withdrawals(n: Array, d: Array, series: Series, *, before_failures: bool) -> Array:
    """The survivors w that leave at each time. Below 0 where n falls by less than d.

        w[i] = n[i] - d[i] - n[i + 1]    if n is counted before the failures
        w[i] = n[i - 1] - d[i] - n[i]    if it is counted after them

    On a sample's last row, w includes all the units that are still on test.

    Args:
        n: The units on test on each row.
        d: The new failures on each row.
        series: Which rows are i - 1 and i + 1.
    """
    if before_failures:
        return np.asarray(n - d - series.following(n))
    w = np.where(series.first, 0, series.previous(n) - d - n)
    return np.where(series.last & (w >= 0), w + n, w)  # a negative w stays, to be refused


def survivors_leaving(roles: Roles, columns: list[Column], failed: Array, series: Series) -> Array:
    """The survivors that leave on each row, with the shape (columns, rows).

    Args:
        columns: Columns of survivors. Each counts those withdrawn, or all that are still on test.
        failed: The new failures on each row.
        series: Which rows follow one another.
    """
    leaving = np.array([roles.counts(column) for column in columns]).reshape(-1, len(failed))
    if "removed" in roles.settled:
        return leaving
    for i, column in enumerate(columns):
        counts = leaving[i]
        order = _order_of_rows(column, counts, failed, series)
        if not _accept_as_on_test(roles, column, counts, failed, order):
            continue
        if len(columns) == 1:
            before_failures = _is_counted_before_failures(column)
            leaving[i] = withdrawals(counts, failed, order, before_failures=before_failures)
        else:
            withdrawn = np.delete(leaving, i, axis=0).sum(axis=0)
            leaving[i] = np.where(order.last, _staying(column, counts, failed, withdrawn), 0)
        column.refuse(
            leaving[i] < 0,
            FALLS_TOO_LITTLE,
            choice("the failures are running totals", cumulative=True),
            choice("each row is a sample of its own", tested=column),
        )
    return leaving


def _is_counted_before_failures(column: Column) -> bool:
    """True of "At risk", and false of "Remaining"."""
    return bool(column.title.words & _BEFORE_FAILURES)


def _order_of_rows(column: Column, counts: Array, failed: Array, series: Series) -> Series:
    """The rows as one sample in the order listed, or `series` if the units on test need that."""
    as_listed = Series.of(np.zeros(len(counts), int), np.arange(len(counts)))
    if not column.title.words & fates.ON_TEST:
        return as_listed
    before_failures = _is_counted_before_failures(column)
    withdrawn = withdrawals(counts, failed, as_listed, before_failures=before_failures)
    adds_up = (withdrawn >= 0).all() and (np.diff(counts) < 0).all()
    return as_listed if adds_up else series


def _accept_as_on_test(
    roles: Roles, column: Column, counts: Array, failed: Array, series: Series
) -> bool:
    """Whether a column's `counts` are of the units still on test. If so, the user is told.

    A header such as "At risk" settles it. Under one such as "Survivors" it is a guess, made if
    the counts keep falling by at least the failures.
    """
    assumed = f"{column.name!r} was read as the units still on test at each time"
    if column.title.words & fates.ON_TEST:
        roles.account.notes.append(f"{assumed}.")
        return True
    before_failures = _is_counted_before_failures(column)
    has_neighbour = ~series.last if before_failures else ~series.first
    withdrawn = withdrawals(counts, failed, series, before_failures=before_failures)[has_neighbour]
    keeps_falling = len(withdrawn) > 1 and (withdrawn >= 0).all()
    if not keeps_falling or not (counts[~series.last] > 0).all():
        return False
    roles.account.doubt(
        assumed,
        choice("it counts those withdrawn", removed=column),
        choice("the failures were only found at those times", at_risk=column),
        confirm=confirmed_by(at_risk=column, lower="none"),
    )
    return True


def _staying(column: Column, on_test: Array, failed: Array, withdrawn: Array) -> Array:
    """The units still on test after each row, where other columns count those `withdrawn`."""
    if _is_counted_before_failures(column):
        return np.asarray(on_test - failed - withdrawn)
    # If as many are withdrawn as remain, they are the same units.
    return np.where(on_test == withdrawn, 0, on_test)
