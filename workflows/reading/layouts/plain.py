"""Signs that a table is a plain one, which gives its units' lives and fates row by row.

Beside those, columns such as Q1, "Units sold" or 1/4 are about something else. So no other layout
applies to such a table, unless an option states it.
"""

from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import Kind
from lifetest.reading.roles.columns import is_flag


def has_times(columns: list[Column]) -> bool:
    """Whether a column is plainly of times."""
    return any(column.timed and column.title.says("time") for column in columns)


def has_two_dates(columns: list[Column]) -> bool:
    """Whether lives could run from one column to another."""
    return sum(column.dated for column in columns) > 1


def has_status(columns: list[Column], *, in_words: bool = False) -> bool:
    """Whether a column says that each row's units failed or survived. 0 and 1 could be counts."""
    return any(
        (not column.timed and not column.mostly(Kind.RATIO)) or (is_flag(column) and not in_words)
        for column in columns
        if column.title.says("status")
    )


def has_causes(columns: list[Column], *, in_words: bool = False) -> bool:
    """Whether a column names each row's cause. A "Risk" in numbers could be a score."""
    return any(c.title.says("cause") and not (in_words and c.timed) for c in columns)


def has_fates(columns: list[Column]) -> bool:
    """Whether there is a status or a cause."""
    return has_status(columns) or has_causes(columns, in_words=True)
