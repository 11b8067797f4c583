"""Signs that a table is a plain one, which gives its units' lives and fates row by row.

    Hours,Status,Q1,Q2
    100,F,1,0
    200,S,1,1

Beside times and a status, columns such as Q1, "Units sold" or 1/4 are about something else. So no
other layout applies to such a table, unless an option states it.
"""

from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import CellKind
from lifetest.reading.roles.columns import is_flag


def has_times(columns: list[Column]) -> bool:
    """Whether some column holds times, by both its cells and its whole header."""
    return any(column.could_be_times and column.title.says("time") for column in columns)


def has_two_dates(columns: list[Column]) -> bool:
    """Whether lives could run from one column of dates to another."""
    return sum(column.holds_dates for column in columns) > 1


def has_status(columns: list[Column], *, in_words: bool = False) -> bool:
    """Whether a column says that each row's units failed or survived.

    With `in_words`, a column of 0 and 1 is not enough, since those could be numbers of failures.
    """
    for column in columns:
        if not column.title.says("status"):
            continue
        if not column.could_be_times and not column.mostly(CellKind.RATIO):
            return True
        if not in_words and is_flag(column):
            return True
    return False


def has_causes(columns: list[Column], *, in_words: bool = False) -> bool:
    """Whether a column names each row's cause.

    With `in_words`, a column of numbers is not enough: a "Risk" in numbers could be a score.
    """
    causes = [column for column in columns if column.title.says("cause")]
    if in_words:
        return any(not column.could_be_times for column in causes)
    return bool(causes)


def has_fates(columns: list[Column]) -> bool:
    """Whether there is a column of statuses, or one of causes in words."""
    return has_status(columns) or has_causes(columns, in_words=True)
