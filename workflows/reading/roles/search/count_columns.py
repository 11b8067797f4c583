"""Which column counts the units on each row, and which the survivors withdrawn there."""

from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.columns import counts_off_rows, take_or_ask
from lifetest.reading.roles.roles import Roles

_FREQUENCY = frozenset({"freq", "frequency"})  # how often a row occurs, or a test's hertz


def find_counts(roles: Roles) -> None:
    """Take the columns of counts and of removals, by their headers if the values allow it."""
    if roles.is_open("count"):
        _find_count(roles)
    if roles.is_open("removed"):
        removals = [
            column for column in roles.suggested_as("removed") if _is_removals(roles, column)
        ]
        take_or_ask(roles, "removed", removals)


def _find_count(roles: Roles) -> None:
    """Take the column of counts, with a warning if it is only likely."""
    candidates = [
        column for column in roles.suggested_as("count") if _is_named_count(roles, column)
    ]
    if not candidates:
        hinted = roles.suggested_as("count", "maybe count")
        for column in roles.suggested_as("status"):
            if column.title.words & {"n", "number", "no"}:  # as in "Number failed"
                hinted.append(column)
        candidates = [column for column in hinted if _could_count(roles, column)]
    take_or_ask(roles, "count", candidates)

    count = roles.column_for("count")
    if count is not None and (count.first_numbers != 1).any() and not _surely_counts(roles, count):
        roles.account.doubt(
            f"{count.name!r} was read as the number of units on each row",
            choice("it is something else", count="none"),
            confirm=confirmed_by(count=count),
        )


def _is_named_count(roles: Roles, column: Column) -> bool:
    """Whether the whole header says "count", as "Qty" does, and the values do not deny it."""
    if not column.title.whole or counts_off_rows(column):
        return False
    return _rows_are_intervals(roles) or not _is_hertz(roles, column)


def _rows_are_intervals(roles: Roles) -> bool:
    """Whether the rows are classes of time such as 100-200, whose "Frequency" is a count."""
    return "lower" in roles.sources


def _is_hertz(roles: Roles, column: Column) -> bool:
    """Whether a "Frequency" is that of the load cycles, and not a count.

    A test's frequency is set to a few round or close values. How often a row occurs is not.
    """
    if not column.title.words & _FREQUENCY:
        return False
    if not column.could_be_counts:
        return True
    sample = column.first_numbers
    if sample.min() < 5:
        return False
    few_values = len(column.words) <= len(sample) / 2
    close_values = sample.max() < 1.5 * sample.min()
    round_values = (sample % 5 == 0).mean() >= 0.5
    if few_values or close_values or round_values:
        return True
    return _is_fatigue_test(roles) or not column.title.whole  # as "Test frequency"


def _is_fatigue_test(roles: Roles) -> bool:
    """Whether the table lists specimens, each with its number of cycles."""
    lists_specimens = any(column.title.names_items for column in roles.unused)
    return lists_specimens and "cycles" in roles.time.title.words


def _could_count(roles: Roles, column: Column) -> bool:
    """Whether the values bear out a header that only hints at a count, such as "n" or "Size"."""
    if not column.could_be_counts or column.blank.any():
        return False
    if column.numbers_the_rows or counts_off_rows(column) or _is_hertz(roles, column):
        return False
    header = column.title.words
    has_ones = 1 in column.first_numbers
    if "size" in header:  # that of a lot or a frame is no count, unless some rows have a 1
        is_group_size = "group" in header or (
            header == {"size"} and column.first_numbers.min() < 10
        )
        return len(column.words) > 1 and (is_group_size or has_ones)
    if column.title.role == "maybe count" and header != {"n"}:
        return has_ones and _has_repeats(column)
    return True


def _surely_counts(roles: Roles, column: Column) -> bool:
    """Whether a column that was taken as the count needs no warning."""
    title, sample = column.title, column.first_numbers
    if title.words & _FREQUENCY and not _rows_are_intervals(roles):
        unlike_hertz = sample.min() < 5 and not _is_fatigue_test(roles)
        return title.whole and unlike_hertz and not column.numbers_the_rows
    # Some rows are single units, and some values repeat unless the table is tiny.
    typical = 1 in sample and (_has_repeats(column) or len(sample) < 4)
    if title.role == "maybe count":
        return typical and not title.words & {"weight", "wt"}
    return title.says("count") and not column.numbers_the_rows and (typical or sample.min() < 100)


def _has_repeats(column: Column) -> bool:
    return len(column.words) < len(column.first_numbers)


def _is_removals(roles: Roles, column: Column) -> bool:
    """Whether a column with a header such as "Removed" or "R" counts survivors withdrawn."""
    if not (column.title.whole and column.holds_numbers):
        return False
    # R is also a resistance, a stress ratio and a reliability.
    is_symbol = len(column.name) < 4
    return not is_symbol or _is_removal_scheme(roles, column)


def _is_removal_scheme(roles: Roles, column: Column) -> bool:
    """Whether it could be the R_i of progressive censoring, beside rows that are all failures."""
    status_varies = any(len(status.words) > 1 for status in roles.by_role.get("status", []))
    if status_varies or not column.could_be_counts:
        return False
    few_values = _has_repeats(column) or len(column.words) < 5
    return few_values and column.first_numbers.min() < 10
