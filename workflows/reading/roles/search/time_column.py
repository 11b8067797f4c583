"""Which column holds the times."""

import re
from collections.abc import Iterator
from itertools import permutations
from typing import NoReturn

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.models.errors import InputError, listed, shown
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import PLURAL_FAILURES
from lifetest.reading.cells.values import is_number
from lifetest.reading.roles.columns import (
    as_two_ends,
    ask_which_column,
    is_time_of_day,
    prefer,
    resembles_lives,
)
from lifetest.reading.roles.roles import GROUP, Roles
from lifetest.reading.roles.status import as_exposure


def find_time(roles: Roles) -> None:
    """Take the column of times: by its header or, failing that, as the likeliest numbers."""
    if not roles.is_open("time"):
        return
    numeric = [column for column in roles.unused if column.could_be_times]
    numeric = prefer(numeric, lambda column: not _is_zeros_and_ones(column))
    candidates = _candidates_by_header(numeric) or _candidates_by_values(roles, numeric)
    if not candidates:
        names = listed(column.name for column in roles.unused)
        raise InputError(
            f"No column holds the times; the columns are {names}. "
            f"Name it with {option('time')} or, for two columns of dates, give {option('start')} "
            f"and {option('end')} with their names. Each unit must have a row of its own."
        )
    if len(candidates) > 1:
        _ask_which(candidates)
    roles.take("time", candidates)
    _refuse_data_above_header(roles)
    _doubt_last_resort(roles)


def _candidates_by_header(numeric: list[Column]) -> list[Column]:
    """Of the columns of numbers, the likeliest that have a header such as "Hours"."""
    candidates = [column for column in numeric if column.title.role == "time"]
    # A column with one value throughout is more likely the length of the test.
    candidates = prefer(candidates, lambda column: len(column.words) > 1)
    candidates = prefer(candidates, lambda column: not is_time_of_day(column))
    return prefer(candidates, lambda column: column.title.whole)


def _candidates_by_values(roles: Roles, numeric: list[Column]) -> list[Column]:
    """Where no numbers have a time's header: the likeliest columns, and any that look the same."""
    measured = [column for column in numeric if not _is_label_or_code(column)]
    for likeliest in _fallbacks(roles, numeric, measured):
        if likeliest:
            others = [column for column in measured if column not in likeliest]
            lookalikes = [column for column in others if resembles_lives(column, likeliest[0])]
            return likeliest + lookalikes
    return []


def _fallbacks(
    roles: Roles, numeric: list[Column], measured: list[Column]
) -> Iterator[list[Column]]:
    """Groups of columns that could hold the times, from the likeliest group to the least.

    Args:
        roles: The reading so far.
        numeric: The unused columns of numbers.
        measured: Those of them that are no serial numbers and no codes.
    """
    # A time's header over cells that are no numbers. Taking it leads to an error that names a cell.
    yield [column for column in roles.suggested_as("time") if _has_unreadable_times(column)]
    # A header such as "Exposure".
    yield [column for column in measured if column.title.is_total]
    # A header that is unknown, or that could stand over times too, as "Failure" could.
    yield [
        column
        for column in measured
        if column.title.role in (None, "status", "maybe count", "cause")
        and not _counts_failures(column, measured)
    ]
    # An unknown header over numbers that look like codes.
    yield [
        column for column in numeric if column.title.role is None and not column.numbers_the_rows
    ]
    # A header such as "Cumulative hours", and then any other, such as "Load".
    yield [column for column in measured if column.title.role == "other time"]
    yield measured
    # Numbers that run 1, 2, 3, or the only column there is.
    is_only_column = len(roles.sheet.columns) == 1
    yield [column for column in numeric if column.title.role is None or is_only_column]
    # A time's header over nothing but 0 and 1.
    yield [column for column in roles.suggested_as("time") if column.could_be_times]


def _ask_which(candidates: list[Column]) -> NoReturn:
    """Ask which column is the time. They may also all be, and two may belong together."""
    further = [choice(f"all hold times, kept apart in a column {GROUP!r}", time=candidates)]
    if len(candidates) == 2:
        for failures, exposure in permutations(candidates):
            if _could_count_failures(failures):
                further.append(as_exposure(exposure, failures))
        further += as_two_ends(*candidates)
    ask_which_column("time", candidates, *further)


def _refuse_data_above_header(roles: Roles) -> None:
    """Refuse a skipped row that starts with a number and has one in the place of the time."""
    place = roles.time.place
    if place is None:
        return
    for row in roles.sheet.above:
        if place >= len(row) or not is_number(row[place]):
            continue
        first_cell = next(cell for cell in row if cell.strip())
        if is_number(first_cell):
            raise InputError(
                f"The row {shown(list(row))} above the header looks like data. Give "
                f"{option('header')} with the header's row number, or {as_typed(header=0)} if "
                "there is none."
            )


def _doubt_last_resort(roles: Roles) -> None:
    """Warn if the column that was taken seems to be something else, such as a cost."""
    time = roles.time
    if time.title.role == "time":
        return
    # In a test of strength, the load at failure takes the place of the time.
    unlikely_header = time.title.role in ("other", "other time", "date") and not time.title.is_load
    # Beside row numbers, the real times may be in a column that could not be read.
    has_unread_rival = time.numbers_the_rows and any(
        _mostly_has_digits(column) and not column.could_be_times
        for column in roles.suggested_as(None, "status")
    )
    if unlikely_header or has_unread_rival:
        roles.account.doubt(
            f"{time.name!r} was read as the time, because no other column could be",
            edit="If it is not how long each unit ran, add a column that is",
            confirm=confirmed_by(time=time),
        )


def _has_unreadable_times(column: Column) -> bool:
    """Whether a column with a time's header seems meant for times, but holds text."""
    if not column.first_cells or column.holds_dates or column.could_be_times:
        return False
    return column.title.whole or _mostly_has_digits(column)


def _could_count_failures(column: Column) -> bool:
    """Whether it has whole numbers under a header such as "Failures"."""
    return column.could_be_counts and bool(column.title.words & PLURAL_FAILURES)


def _counts_failures(column: Column, neighbours: list[Column]) -> bool:
    """Whether it is such as "Cumulative failures" beside "Cumulative hours", and so no time."""
    beside_time = any(neighbour.title.role == "other time" for neighbour in neighbours)
    return beside_time and _could_count_failures(column)


def _mostly_has_digits(column: Column) -> bool:
    with_digits = [cell for cell in column.first_cells if re.search(r"\d", cell)]
    return len(with_digits) > len(column.first_cells) / 2


def _is_zeros_and_ones(column: Column) -> bool:
    # The sample is the quicker test, and rules out most columns.
    return set(np.unique(column.first_numbers)) == {0, 1} and column.words.keys() == {"0", "1"}


def _is_label_or_code(column: Column) -> bool:
    """Whether the numbers name the rows, take only two values, or are single digits that repeat."""
    if column.title.is_id or column.numbers_the_rows or len(column.words) < 3:
        return True
    repeats = len(column.words) < len(column.first_cells)
    return column.could_be_counts and column.first_numbers.max() < 10 and repeats
