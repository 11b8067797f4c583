"""A column for each cause, which ticks or counts the failures of that cause.

    Hours,Seal failure,Shaft failure
    10,x,
    20,,
    30,,x

Ticks become one column of causes: Seal, a survivor, Shaft. Columns of counts are found here too,
and the layout that has them gives each count a row.
"""

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RUNNING_TOTAL
from lifetest.reading.layouts import fates
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

_NUMBER_OF_FAILURES = fates.ANY_FAILURE | vocabulary.word_set("fails number of no n qty count")


def find(roles: Roles, *, rows_are_counts: bool) -> list[Column]:
    """Two or more columns that each tick or count one cause; none if the table has no such set.

    Warns if their headers do not all speak of failures. `rows_are_counts` says that the table is
    known to count units, so that any column of whole numbers could be a cause's.
    """
    if not roles.is_open("cause"):
        named_by_user = roles.by_role["cause"]
        return named_by_user if len(named_by_user) > 1 else []
    if any(map(_lists_causes, roles.unused)):
        return []
    survivors = fates.survivor_counts(roles)
    rows_are_counts = rows_are_counts or _is_life_table(roles, survivors)
    columns = [
        column
        for column in roles.suggested_as(None, "status", "cause", "count")
        if _header_could_be_a_cause(roles, column) and _ticks_or_counts(column, rows_are_counts)
    ]
    for total in filter(_names_no_cause, fates.failure_counts(roles)):
        columns = [column for column in columns if column is not total]
        if not _could_be_parts(roles, columns, total):
            return []
    if len(columns) < 2:
        return []
    if all(_header_is_of_failures(roles, column) for column in columns):
        return columns
    has_survivor_counts = not all(map(is_flag, survivors))
    if not (has_survivor_counts or _are_exclusive_ticks(columns)):
        return []
    roles.account.doubt(
        f"The columns {listed(column.name for column in columns)} were read as causes",
        choice("they are not", cause="none"),
        confirm=confirmed_by(cause=columns),
    )
    return columns


def _lists_causes(column: Column) -> bool:
    """Whether it is the usual single column, with the name of each row's cause."""
    return column.title.says("cause") and not is_flag(column) and not column.could_be_counts


def _is_life_table(roles: Roles, survivors: list[Column]) -> bool:
    """Whether survivors are counted beside intervals, or units on test beside no "Failures"."""
    if survivors and roles.column_for("lower") is not None:
        return True
    counts_on_test = any(column.title.words & fates.ON_TEST for column in survivors)
    return counts_on_test and not fates.failure_counts(roles)


def _header_could_be_a_cause(roles: Roles, column: Column) -> bool:
    """False of survivors, and of a header such as "Qty" or "At risk" that has its own role."""
    if column.title.yes_means_failed is False:
        return False
    counts_on_test = bool(column.title.words & fates.ON_TEST) and not is_flag(column)
    has_own_role = column.title.whole or counts_on_test
    return not has_own_role or fates.is_cause(roles, column)


def _header_is_of_failures(roles: Roles, column: Column) -> bool:
    return fates.speaks_of_failures(roles, column) or column.title.role == "cause"


def _ticks_or_counts(column: Column, rows_are_counts: bool) -> bool:
    """Whole numbers with no 0 and no blank are more likely a measurement, unless rows count."""
    if is_flag(column):
        return True
    if not column.could_be_counts:
        return False
    return rows_are_counts or bool(column.blank.any()) or 0 in column.first_numbers


def _names_no_cause(column: Column) -> bool:
    """True of a header such as "No. failed", which counts the failures of all causes."""
    return column.title.words <= _NUMBER_OF_FAILURES


def _could_be_parts(roles: Roles, columns: list[Column], total: Column) -> bool:
    """Whether `columns` could divide the failures in `total` among the causes."""
    sum_of_parts = np.nansum([column.values.number for column in columns], axis=0)
    if np.all(sum_of_parts == np.nan_to_num(total.values.number)):
        return True
    if all(map(is_flag, [total, *columns, *fates.survivor_counts(roles)])):
        return True
    return any(fates.is_cause(roles, column) for column in columns)


def _are_exclusive_ticks(columns: list[Column]) -> bool:
    """Whether several of the columns have ticks, but never two on one row."""
    if not all(map(is_flag, columns)):
        return False
    ticks = _ticks(columns)
    return bool(ticks.sum(axis=1).max() < 2 and ticks.any(axis=0).sum() > 1)


def _ticks(columns: list[Column]) -> Array:
    """Which cells say yes, with the shape (rows, columns)."""
    return np.transpose([column.where(meanings.truth_of) for column in columns])


def cause_name(column: Column) -> str:
    """The cause that a header names: "Seal failure" names Seal."""
    fillers = fates.ANY_FAILURE | RUNNING_TOTAL
    words = column.name.replace("_", " ").split()
    kept_words = [word for word in words if word.lower().strip("?") not in fillers]
    name = " ".join(kept_words).strip("-: ") or column.name
    return name.replace("|", "/")  # a | would join the causes of a masked failure


def take_causes(roles: Roles, causes: Column, source: str) -> None:
    """Settle on a column of causes that a layout made. The user is told it is from `source`."""
    roles.take("cause", [causes])
    roles.sources["cause"] = source
    roles.settled.add("cause")


def take_ticked_causes(roles: Roles, columns: list[Column]) -> None:
    """Make one column of causes from the ticks. A row with several is a masked failure."""
    rows = columns[0].rows
    ticks = _ticks(columns)
    patterns, pattern_of_row = np.unique(ticks, axis=0, return_inverse=True)
    names = np.array([cause_name(column) for column in columns])
    labels = ["|".join(names[pattern]) for pattern in patterns]
    roles.set_aside(columns)
    causes = Column.of_labels("cause flags", labels, pattern_of_row.ravel(), rows)
    take_causes(roles, causes, listed(column.name for column in columns))
    has_several = ticks.sum(axis=1) > 1
    if has_several.any():
        roles.account.doubt(
            f"Row {rows[has_several][0]} ticks several causes, and was read as one failure "
            "of one of them",
            edit="If the first cause to strike is known, tick that one alone",
        )
