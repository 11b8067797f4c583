"""The values of inspection intervals and entry ages, once their columns are known.

    Lower,Upper            Inspected at,Failed,Withdrawn
    100,200                100,2,0
    300,                   200,3,15

Each row gets a `time` and a `lower` end, and a failure lies between the two. On the left that is a
failure between 100 and 200, and a survivor at 300. On the right each interval starts at the
inspection before: 2 failures between 0 and 100, and 3 between 100 and 200.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.models.data import columns as rules
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import CellKind, Mark
from lifetest.reading.cells.vocabulary import word_set
from lifetest.reading.layouts import fates
from lifetest.reading.layouts.censoring_kinds import CensoringKinds
from lifetest.reading.layouts.series import SHUFFLED_SHARE_OF_FALLS
from lifetest.reading.roles import times
from lifetest.reading.roles.roles import NEW, PREVIOUS, Roles

INSPECTION = word_set("inspected inspection inspections readout readouts readpoint checked")
_COUNTS_OF_SURVIVORS = (fates.ON_TEST - {"left"}) | word_set("withdrawn removed censored suspended")
_WORD_FOR_UPPER = re.compile(r"(?i)[ _]*(?<![a-z])(upper|right|end|to|bound|limit)(?![a-z])")


class RowAges(NamedTuple):
    """The ages on each row, as `LifeTest` takes them."""

    time: Array
    lower: Array | None  # None if the table has no intervals
    entry: Array | None  # None if all units were watched from new


def ages_in(roles: Roles, column: Column) -> Array:
    """The numbers in a column of ends or entry ages, with NaN for a blank or infinite one."""
    roles.check_decimal(column)
    values = column.values
    # A survivor's lower end may be marked, as in 20+ or 20*.
    usable = column.holds(CellKind.NUMBER) & (values.unit == 0) & (values.mark <= Mark.STAR.value)
    ages = np.where(usable, values.number, np.nan)
    is_open = column.blank | np.isinf(ages)
    column.refuse(~rules.valid_times(ages) & ~is_open, rules.TIME_RULE)
    return np.where(is_open, np.nan, ages)


def take_time_from_ends(
    roles: Roles, lower: Column, upper: Column, kinds: CensoringKinds | None
) -> None:
    """Make the time the upper end. A row that has none is a survivor at its lower end.

    `kinds` has the rows that the table calls left or interval censored, if it names kinds at all.
    """
    if not times.share_one_unit([lower, upper]):
        raise InputError(f"{lower.name!r} and {upper.name!r} differ in their units. Convert one.")
    upper = replace(upper, values=upper.values.with_blanks(times.rows_without_end(upper)))
    lower_age, upper_age = ages_in(roles, lower), ages_in(roles, upper)
    no_upper = np.isnan(upper_age)
    upper.refuse(np.isnan(lower_age) & no_upper, "the row has neither a lower nor an upper end")
    upper.refuse(
        lower_age > upper_age,
        f"the ends are reversed, since {lower.name!r} is later. Correct them, or leave a "
        "survivor's upper end blank",
    )
    _doubt_infinite_lower_ends(roles, lower)
    is_survivor = no_upper
    if kinds is not None:
        has_width = np.nan_to_num(lower_age) < upper_age
        upper.refuse(
            kinds.interval & ~has_width,
            "the row is called an interval, so it needs a later upper end",
        )
        if roles.column_for("entry") is None:
            lower.refuse(
                kinds.left & has_width & (lower_age > 0),
                "the row is called left censored, but has two different ends",
            )
        is_survivor = no_upper & ~kinds.left
    del roles.by_role["upper"]
    time = np.where(no_upper, lower_age, upper_age)
    roles.take("time", [Column.of_numbers(upper.name, time, upper.rows)])
    roles.sources["time"] = f"{lower.name!r} to {upper.name!r}"
    roles.unit = _unit_in_header(upper)
    if is_survivor.any():
        roles.layout_survivors = is_survivor
        roles.account.censoring_rules.append(f"rows with no {upper.name!r}")


def _doubt_infinite_lower_ends(roles: Roles, lower: Column) -> None:
    """Warn of a lower end of inf. Unlike -inf, it may be a slip and not mean an open end."""
    rows = lower.rows[lower.values.number == np.inf]
    if len(rows):
        roles.account.doubt(
            f"An infinite {lower.name!r}, as in row {rows[0]}, was read as no lower end, so the "
            "unit failed at some time before its upper end",
            edit="If that is right, leave the cell blank, and otherwise correct it",
        )


def _unit_in_header(upper: Column) -> str | None:
    """The header without its word for the end: "Hours Upper" and "Upper (Hours)" are in Hours."""
    if upper.title.words & {"first", "found"}:  # "First fail" is no unit
        return min(times.units_in_headers([upper]), default=None)
    remainder = _WORD_FOR_UPPER.sub("", upper.name)
    has_inner_bracket = "(" in remainder[1:]
    unit = remainder.strip() if has_inner_bracket else remainder.strip("_ ()[]")
    if remainder == upper.name and len(unit) <= 1:  # such as R, for right
        return None
    return unit


def start_at_previous_inspections(roles: Roles) -> None:
    """Where the times are those of inspections, start each interval at the inspection before.

    A header such as "Inspected at" shows that only beside counts of survivors. Without those, or
    an option, the times stay exact, with a warning.
    """
    time = roles.time
    named_as_inspections = bool(time.title.words & INSPECTION) and roles.is_open("lower")
    if roles.column_for("lower") or not (named_as_inspections or roles.lower_word):
        return
    is_life_table = any(
        column.could_be_counts and column.title.words & _COUNTS_OF_SURVIVORS
        for column in roles.unused
    )
    if is_life_table or roles.lower_word:
        earlier = _previous_inspections(time.values.number, is_life_table=is_life_table)
        take_lower_ends(roles, earlier)
    else:
        roles.account.doubt(
            f"Failures were taken to happen exactly at their {time.name!r}",
            choice("they were found then, at one of several inspections", lower=PREVIOUS),
            choice("each unit was inspected only once", lower=NEW),
            confirm=confirmed_by(lower="none"),
        )


def _previous_inspections(ages: Array, *, is_life_table: bool) -> Array:
    """For each row, the age at the inspection before its own; 0 for the first.

    A life table may have a block of rising ages for each group, which then has its own schedule.
    Otherwise all rows share one schedule, of all the ages that occur.
    """
    steps = np.diff(ages)
    could_be_blocks = is_life_table and len(steps) > 0 and (steps != 0).all()
    if could_be_blocks and (steps < 0).mean() < SHUFFLED_SHARE_OF_FALLS:
        return np.append(0, np.where(steps > 0, ages[:-1], 0))
    schedule, index = np.unique(ages, return_inverse=True)
    return np.append(0, schedule)[index]


def take_lower_ends(roles: Roles, previous_inspection: Array) -> None:
    """Start each row's interval at its previous inspection, or at 0 if the user says so."""
    if roles.lower_word == NEW or not previous_inspection.any():
        source, lower = "new", np.zeros(len(previous_inspection))
    else:
        source, lower = "the inspection before", previous_inspection
    roles.by_role["lower"] = [Column.of_numbers(source, lower, roles.time.rows)]
    roles.sources["lower"] = source


def row_ages(roles: Roles, survivors: Array) -> RowAges:
    """The ages on each row, checked against each other. `survivors` marks the censored rows."""
    time = roles.time.values.number
    lower = _ages_with_role(roles, "lower")
    entry = _ages_with_role(roles, "entry")
    left_censored = _ages_with_role(roles, "before")  # 1 or 0
    if lower is not None:
        time = _censor_at_lower_end(roles, time, lower, survivors)
        lower = np.nan_to_num(lower)
    if left_censored is not None:
        if lower is None:
            lower = np.nan_to_num(time)
        lower = np.where(left_censored > 0, 0.0, lower)
    if entry is not None:
        entry = np.nan_to_num(entry)
    for rows, why in rules.impossible_rows(time, ~survivors, lower, entry):
        roles.time.refuse(rows, f"the row is impossible, because {why}. Correct it")
    return RowAges(time, lower, entry)


def _ages_with_role(roles: Roles, role: str) -> Array | None:
    column = roles.column_for(role)
    if column is None:
        return None
    return ages_in(roles, column)


def _censor_at_lower_end(roles: Roles, time: Array, lower: Array, survivors: Array) -> Array:
    """The times, with each survivor that has two different ends at its lower one, and a warning.

    In a table of counts or of inspections, survivors were seen at the upper end, and stay there.
    """
    column = roles.by_role["lower"][0]
    if roles.sources.keys() & {"count", "lower"} or "inspected" in column.title.words:
        return time
    has_two_ends = survivors & (lower < time) & (lower > 0)
    if not has_two_ends.any():
        return time
    roles.account.doubt(
        f"Row {column.rows[has_two_ends][0]} is a survivor with two different ends, and was "
        "censored at the lower",
        edit="If it worked until the upper, write that as its lower end and leave the upper blank",
    )
    return np.where(has_two_ends, lower, time)
