"""Several columns of times, whose headers give their units' fate.

    Seal,Shaft,Suspended
    10,30,20
    ,,40

The columns are put under one another, so that each time has a row of its own: a failure of Seal at
10, one of Shaft at 30, and survivors at 20 and 40.
"""

from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import cause_columns, fates
from lifetest.reading.roles import times
from lifetest.reading.roles.columns import as_two_ends, is_flag
from lifetest.reading.roles.roles import GROUP, Roles

# These head a list of survivors, whereas "Censoring time" may be known of every unit.
_SURVIVOR_LISTS = vocabulary.word_set("suspension suspensions suspended survivors runouts")


class Stack(NamedTuple):
    """Several columns under one another, without their blanks."""

    cells: Column
    origin: Array  # for each cell, the index of the column that it came from


def stack_columns(roles: Roles, columns: list[Column], name: str) -> Stack:
    """Join `columns` into one called `name`, and repeat the rows of all others to match it."""
    filled_rows = [np.flatnonzero(~column.blank) for column in columns]
    parts = [column[rows] for column, rows in zip(columns, filled_rows, strict=True)]
    origin = np.repeat(np.arange(len(columns)), [len(rows) for rows in filled_rows])
    roles.set_aside(columns)
    roles.take_rows(np.concatenate(filled_rows))
    return Stack(Column.joined(name, parts), origin)


def stack_times(roles: Roles) -> None:
    """Leave one column of times, with the survivors and causes that the headers show."""
    if "time" in roles.sources:  # another layout has worked the times out
        return
    columns = roles.by_role.get("time") or _time_columns_by_fate(roles)
    survivor_columns = _survivor_columns(roles, columns)
    if len(columns) < 2 and not survivor_columns:
        return
    failure_columns = [column for column in columns if column not in survivor_columns]
    # Where `censored` named a header, it is no word to look for in the cells.
    roles.user_marks -= {vocabulary.lookup_form(column.name) for column in columns}
    roles.set_aside(columns)
    _check_stackable(roles, columns, failure_columns, survivor_columns)

    names = [column.name for column in columns]
    stack = stack_columns(roles, columns, " or ".join(names))
    roles.take("time", [stack.cells])
    roles.sources["time"] = listed(names, len(names))
    roles.stacked = True
    roles.unit = min(times.units_in_headers(columns), default=None)
    if survivor_columns:
        holds_survivors = np.array([column in survivor_columns for column in columns])
        roles.layout_survivors = holds_survivors[stack.origin]
        survivor_names = listed(column.name for column in survivor_columns)
        roles.account.censoring_rules.append(f"the times under {survivor_names}")
    if len(failure_columns) > 1:
        _label_by_header(roles, columns, failure_columns, stack.origin)


def _time_columns_by_fate(roles: Roles) -> list[Column]:
    """The columns of times whose headers name a fate; none unless both fates are among them."""
    numeric = [column for column in roles.unused if _could_hold_times(column)]
    with_fate = [column for column in numeric if _header_gives_fate(roles, column)]
    named_as_times = [column for column in with_fate if column.title.role == "time"]
    has_other_times = any(
        column not in with_fate and column.title.role in ("time", "start", None)
        for column in numeric
    )
    columns = with_fate
    # Beside a column of times, "Failures" and "Survivors" are counts.
    if has_other_times or len(named_as_times) == 1:
        columns = named_as_times
    has_survivors = any(column.title.of_survivors for column in columns)
    has_failures = any(not column.title.of_survivors for column in columns)
    if has_survivors and has_failures:
        return columns
    return []


def _could_hold_times(column: Column) -> bool:
    """Whether a column holds numbers that do more than label or count off the rows."""
    if not column.could_be_times or column.title.is_id:
        return False
    return not column.numbers_the_rows or column.title.says("time")


def _header_gives_fate(roles: Roles, column: Column) -> bool:
    """True of "Suspended" or "Seal" over numbers. Over 0 and 1, it is the cells that give it."""
    names_a_fate = column.title.of_survivors or fates.speaks_of_failures(roles, column)
    return names_a_fate and not is_flag(column)


def _survivor_columns(roles: Roles, columns: list[Column]) -> list[Column]:
    """The columns that the user calls censored or, if there are several, that their headers do."""
    has_several = len(columns) > 1
    return [
        column
        for column in columns
        if vocabulary.lookup_form(column.name) in roles.user_marks
        or (has_several and column.title.of_survivors)
    ]


def _check_stackable(
    roles: Roles,
    columns: list[Column],
    failure_columns: list[Column],
    survivor_columns: list[Column],
) -> None:
    """Check that every row has a time, that each time is a unit's own, and that they compare."""
    times_on_row = np.sum([~column.blank for column in columns], axis=0)
    shared_rows = times_on_row > 1
    if shared_rows.any():
        names = listed(column.name for column in columns)
        why = f"it is not clear which of {names} it counts. Use one time column"
        for count in [*roles.suggested_as("count"), *roles.by_role.get("count", [])]:
            count.refuse(shared_rows, why)
        if "time" not in roles.settled and failure_columns:
            _check_separate_lists(
                roles, columns, failure_columns[0], survivor_columns[0], shared_rows
            )
    columns[0].refuse(times_on_row == 0, "this row has no time in any column")
    if not times.share_one_unit(columns):
        names = listed((column.name for column in columns), len(columns))
        raise InputError(f"The columns {names} differ in their units. Convert them.")


def _check_separate_lists(
    roles: Roles, columns: list[Column], failures: Column, survivors: Column, shared_rows: Array
) -> None:
    """Ask or warn if two times on a row may be one unit's failure and its last sighting.

    Separate lists are each filled from the top, and have no column such as an ID beside them.

    Args:
        columns: All the columns of times.
        failures: The first of them that holds failures.
        survivors: The first that holds survivors.
        shared_rows: Which rows have more than one time.
    """
    names = listed(column.name for column in columns)
    as_one_unit = _choices_for_one_unit(failures, survivors)
    rows_are_labelled = any(column.title.role == "other" for column in roles.unused)
    if rows_are_labelled or not all(map(_is_filled_from_top, columns)):
        raise Question(
            f"Row {failures.rows[shared_rows][0]} has more than one time, among {names}.",
            *as_one_unit,
            choice("each time is a unit of its own", time=columns),
        )
    if survivors.title.words & _SURVIVOR_LISTS or survivors.blank.any():
        return
    failure_comes_first = failures.values.number <= survivors.values.number
    if failure_comes_first[shared_rows].all():
        roles.account.doubt(
            f"Each time under {names} was read as a unit of its own",
            *as_one_unit,
            confirm=confirmed_by(time=columns),
        )


def _is_filled_from_top(column: Column) -> bool:
    value_under_blank = column.blank[:-1] & ~column.blank[1:]
    return not value_under_blank.any()


def _choices_for_one_unit(failures: Column, last_seen: Column) -> list[Choice]:
    """The options that would read both times on a row as those of one unit."""
    as_failure_or_age = choice("each row is one unit", end=failures, as_of=last_seen)
    if (last_seen.values.number > failures.values.number).any():
        return [as_failure_or_age]
    # Each unit may have been seen working, and later found failed.
    readings = as_two_ends(last_seen, failures)
    as_interval = [reading for reading in readings if "lower" in reading.options]
    return [*as_interval, as_failure_or_age]


def _label_by_header(
    roles: Roles, columns: list[Column], failure_columns: list[Column], origin: Array
) -> None:
    """Make the headers of several columns of failures the causes, or else the groups.

    `origin` has, for each stacked row, the index of its column in `columns`.
    """
    rows = roles.time.rows
    headers_name_causes = all(fates.is_cause(roles, column) for column in failure_columns)
    user_listed_groups = "time" in roles.settled and not headers_name_causes
    if user_listed_groups or not roles.is_open("cause"):
        groups = [column.name for column in columns]
        roles.by_role["headers"] = [Column.of_labels(GROUP, groups, origin, rows)]
        return
    labels = [column.name if column in failure_columns else "" for column in columns]
    causes = Column.of_labels("cause", labels, origin, rows)
    cause_columns.take_causes(roles, causes, "their headers")
    if not headers_name_causes:
        names = [column.name for column in failure_columns]
        roles.account.doubt(
            f"The columns {listed(names)} were read as causes",
            choice("they are not", cause="none"),
            confirm=confirmed_by(causes=",".join(names)),
        )
