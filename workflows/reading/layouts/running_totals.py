"""Failures that are listed as running totals.

    Hours,Cumulative failures
    100,1
    200,4

They become the new failures on each row: 1 at 100, and 3 at 200.
"""

from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RUNNING_TOTAL
from lifetest.reading.layouts.series import Series
from lifetest.reading.roles.roles import Roles


def is_cumulative(roles: Roles, column: Column) -> bool:
    """Whether the user, or else the header, says that a column holds running totals."""
    if roles.options["cumulative"] is not None:
        return bool(roles.options["cumulative"])
    return bool(column.title.words & RUNNING_TOTAL)


def new_failures(roles: Roles, column: Column, series: Series, *, cumulative: bool) -> Array:
    """The failures on each row that were not counted on an earlier row of its sample.

    Args:
        column: The failures as the table lists them.
        series: Which rows follow one another.
        cumulative: Whether the column holds running totals.
    """
    counts = roles.counts(column)
    if not cumulative:
        return counts
    # A blank is no further failure. Each pass carries the totals one row further.
    while (gaps := column.blank & (counts < series.previous(counts))).any():
        counts[gaps] = series.previous(counts)[gaps]
    counts -= series.previous(counts)
    column.refuse(
        counts < 0,
        "a running total cannot fall",
        choice("it is no running total", cumulative=False),
    )
    roles.account.notes.append(f"{column.name!r} was read as a running total.")
    return counts


def doubt_read_as_new(roles: Roles, assumed: str) -> None:
    """Warn that failures which never fall were read as new, if running totals would work too."""
    roles.account.doubt(
        assumed,
        choice("they are running totals", cumulative=True),
        confirm=confirmed_by(cumulative=False),
        needs_rival=True,
    )
