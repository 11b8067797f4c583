"""Tests of what a column holds, and questions about columns, that several steps share."""

from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice
from lifetest.reading.cells import meanings
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import DURATION_UNITS
from lifetest.reading.roles.roles import Roles

_COUNT_WORDS = frozenset({"count", "qty", "quantity", "freq", "frequency"})


# What a column holds


def rows_equal_to(column: Column, wanted: str) -> Array:
    """The rows that have exactly this one of the column's distinct cells."""
    return column.where(lambda cell: cell == wanted)


def is_flag(column: Column) -> bool:
    """Whether every cell is a yes, a no or a blank. 1, 0 and ticks count as such."""
    return column.has_few_distinct and all(
        meanings.truth_of(word) is not None for word in column.words
    )


def is_time_of_day(column: Column) -> bool:
    """Whether cells such as 14:49 all lie within one day."""
    return bool(
        np.isin(column.values.unit, DURATION_UNITS).any() and column.first_numbers.max() < 24
    )


def counts_off_rows(column: Column) -> bool:
    """Whether a column such as "Failure" or "n" only counts off the rows: 1, 2, 3 and so on."""
    title = column.title
    if title.words & _COUNT_WORDS:
        return False
    if title.words & {"failure", "event"}:
        return (
            column.numbers_the_rows and column.first_numbers.min() == 1 and not column.blank.any()
        )
    if title.role not in ("count", "maybe count") or not column.could_be_counts:
        return False
    # Up to four counts may rise by one by chance.
    return len(column.first_numbers) > 4 and bool((np.diff(column.first_numbers) == 1).all())


def has_survivor_word(column: Column) -> bool:
    """Whether some cell plainly says that its unit did not fail, as "Suspended" does."""
    return any(meanings.has_failed(word) is False for word in column.words)


def holds_only_modes(column: Column) -> bool:
    """Whether every label is plainly a way of failing, such as "Wear" or "Seal leak"."""
    return all(map(meanings.names_a_mode, column.words))


def resembles_lives(column: Column, lives: Column) -> bool:
    """Whether a column could be a further sample of the kind of life that `lives` holds.

    Its median must be within a factor of 5 of theirs. Its range must be over a fifth of its
    median, since lives scatter and a setting such as a temperature does not.
    """
    sample = column.first_numbers
    if len(sample) == 0 or len(lives.first_numbers) == 0 or (sample < 0).any():
        return False
    median = float(np.median(sample))
    smaller, larger = sorted([median, float(np.median(lives.first_numbers))])
    return bool(larger <= 5 * smaller and np.ptp(sample) > 0.2 * median)


# Choosing among columns


def prefer(columns: list[Column], test: Callable[[Column], bool]) -> list[Column]:
    """The columns that pass a test or, if none does, all of them."""
    return [column for column in columns if test(column)] or columns


def take_or_ask(roles: Roles, role: str, candidates: list[Column]) -> None:
    """Give a role to the only candidate, if there is one. Of several, ask which it is."""
    if len(candidates) > 1:
        ask_which_column(role, candidates, choice("it is none of them", **{role: "none"}))
    roles.take(role, candidates)


def ask_which_column(role: str, columns: Sequence[Column], *further: Choice) -> NoReturn:
    """Ask which of several columns has a role.

    Args:
        role: The role, which is also the name of the option that settles it.
        columns: The candidates. Each becomes a choice.
        further: Other choices, such as that none of them has the role.
    """
    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        # Either choice would read half of two tables that stand side by side.
        raise InputError(
            f"Several columns are called {names[0]!r}. If tables stand side by side, put "
            f"them under one another. Otherwise give {option(role)} with the column's number."
        )
    problem = f"The columns {listed(names)} could each be the {role}."
    single_columns = [choice(f"it is {column.name!r}", **{role: column}) for column in columns]
    if len(columns) < 4:
        raise Question(problem, *single_columns, *further)
    raise Question(problem, *further, *single_columns)  # a long list would bury the others


def as_two_ends(first: Column, second: Column) -> list[Choice]:
    """The ways in which two times on each row can belong to one unit, in either order."""
    return _as_age_and_end(first, second) + _as_age_and_end(second, first)


def _as_age_and_end(age: Column, end: Column) -> list[Choice]:
    """The ways in which `end` is when a unit failed, and `age` another age of the same unit."""
    choices = []
    ages, ends = age.values.number, end.values.number
    # Survivors have no failure time, or one of 0, and the other column says how long they ran.
    partly_blank = end.blank.any() and not end.blank.all()
    if partly_blank and end.title.yes_means_failed is not False:
        when = f"units with no {end.name!r} have run for {age.name!r}"
        choices.append(choice(when, end=end, as_of=age))
    if (ends == 0).any() and end.title.yes_means_failed and not end.blank.any():
        when = f"units with a {end.name!r} of 0 have run for {age.name!r}"
        choices.append(choice(when, end=end, as_of=age, censored="0"))

    age_comes_first = (ages < ends).any() and not (ages > ends).any()
    if age_comes_first:
        choices += [
            choice("lives run from one reading to the other", start=age, end=end),
            choice("each failure was found between the two", lower=age, upper=end),
            choice(f"units were watched from the age {age.name!r}", entry=age, time=end),
        ]
    return choices
