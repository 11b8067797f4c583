"""The values of inspection intervals and entry ages."""

import re
from dataclasses import replace

import numpy as np

from lifetest.models.data import columns as rules
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import UNITS, Kind, Mark, Values
from lifetest.reading.cells.vocabulary import spaced
from lifetest.reading.layouts import fates, plain
from lifetest.reading.roles import times
from lifetest.reading.roles.roles import NEW, PREVIOUS, Roles

INSPECTION = spaced("inspected inspection inspections readout readouts readpoint checked")


def ages_in(roles: Roles, column: Column) -> Array:
    """One end of the intervals, with NaN where it is open."""
    roles.check_decimal(column)
    values = column.values  # a survivor's lower end may be marked, as in 20+
    usable = column.holds(Kind.NUMBER) & (values.unit == 0) & (values.mark <= Mark.STAR.value)
    ages = np.where(usable, values.number, np.nan)
    is_open = column.blank | np.isinf(ages)
    column.refuse(~rules.valid_times(ages) & ~is_open, rules.TIME_RULE)
    return np.where(is_open, np.nan, ages)


def join(
    roles: Roles, lower: Column, upper: Column, before: Array | None, within: Array | None
) -> None:
    """The time is the upper end, or the lower if there is none."""
    if not times.one_unit([lower, upper]):
        raise InputError(f"{lower.name!r} and {upper.name!r} differ in their units. Convert one.")
    upper = replace(upper, values=upper.values.without(times.no_end(upper)))
    low, high = ages_in(roles, lower), ages_in(roles, upper)
    upper.refuse(np.isnan(low) & np.isnan(high), "the row has neither a lower nor an upper end")
    upper.refuse(
        low > high,
        f"the ends are reversed, since {lower.name!r} is later. Correct them, or leave a "
        "survivor's upper end blank",
    )
    running = np.isnan(high)
    if before is not None and within is not None:
        upper.refuse(
            within & ~(np.nan_to_num(low) < high),
            "the row is called an interval, so it needs a later upper end",
        )
        if roles.one("entry") is None:
            lower.refuse(
                before & (low > 0) & (low < high),
                "the row is called left censored, but has two different ends",
            )
        running &= ~before
    del roles.found["upper"]
    last = np.where(np.isnan(high), low, high)
    roles.take("time", [Column.of_numbers(upper.name, last, upper.rows)])
    roles.sources["time"] = f"{lower.name!r} to {upper.name!r}"
    roles.unit = _unit_of(upper)
    if running.any():
        roles.running = running
        roles.account.rules.append(f"rows with no {upper.name!r}")


def _unit_of(upper: Column) -> str | None:
    """The header without its word for the end: "Hours Upper" is in Hours."""
    if upper.title.words & {"first", "found"}:
        return min(times.units_named([upper]), default=None)
    name = re.sub(r"(?i)[ _]*(?<![a-z])(upper|right|end|to|bound|limit)(?![a-z])", "", upper.name)
    bracketed = name.count("(") == (1 if name.startswith("(") else 0)
    unit = name.strip("_ ()[]") if bracketed else name.strip()
    return unit if len(unit) > 1 or name != upper.name else None


def split_ranges(roles: Roles) -> None:
    """Times such as 100-200 and <100 hold both ends of an interval."""
    column = _ranged_column(roles)
    if column is None:
        return
    roles.check_decimal(column)
    values, ranged = column.values, column.holds(Kind.RANGE)
    below = values.mark == Mark.BELOW.value
    lower = np.where(below, 0.0, values.number)
    upper = np.where(ranged, values.second, values.number)
    _close_gaps(roles, lower, upper, ranged, values.mark == Mark.ABOVE.value)
    units = set(np.unique(values.unit)) - {0}
    column.refuse((values.unit > 0) & (len(units) > 1), "the ranges differ in their units")
    roles.unit = UNITS[min(units)] if units else None
    kind = np.where(ranged, np.int8(Kind.NUMBER), values.kind)
    mark = np.where(below, np.int8(Mark.NONE), values.mark)
    roles.drop([column])
    ends = Values(kind, upper, values.second, mark, np.zeros_like(values.unit))
    roles.take("time", [replace(column, values=ends)])
    roles.found["lower"] = [Column.of_numbers(column.name, lower, column.rows)]
    roles.sources["lower"] = "the start of their range"


def _ranged_column(roles: Roles) -> Column | None:
    if roles.asked & {"lower", "upper"} or roles.lower_word:
        return None
    if "time" in roles.asked:
        candidates = roles.found["time"] if len(roles.found["time"]) == 1 else []
    elif plain.has_two_dates(roles.rest) or any(c.timed for c in roles.named("start")):
        return None  # beside two dates or two ends, 18-25 names a class of something else
    else:
        named = roles.named("time")
        unnamed = [] if fates.failure_counts(roles) else roles.named(None)
        rivals = [c for c in named or unnamed if c.timed and not _has_ranges(c)]
        candidates = [] if rivals else named or roles.named("other time", "start", None)
    found = [column for column in candidates if _has_ranges(column)]
    return found[0] if len(found) == 1 else None


def _has_ranges(column: Column) -> bool:
    return bool(column.holds(Kind.RANGE).any() or (column.values.mark == Mark.BELOW.value).any())


def _close_gaps(roles: Roles, lower: Array, upper: Array, ranged: Array, above: Array) -> None:
    """Classes of whole numbers, as 0-99 and 100-199 or 1-3 and 4-6, leave out no time. In place."""
    starts, stops = np.unique(lower[ranged]), np.unique(upper[ranged])
    if len(starts) < 2 or len(starts) != len(stops) or (starts[1:] != stops[:-1] + 1).any():
        return
    if starts[0] == 0 and stops[0] - starts[0] == stops[1] - starts[1]:
        upper[ranged] += 1
    else:
        lower[ranged] = np.maximum(lower[ranged] - 1, 0)
        for ends in (lower, upper):
            ends[above & (ends == stops[-1] + 1)] -= 1
    roles.account.notes.append(
        "Each range of whole numbers was taken to begin where the last ends."
    )


def from_inspections(roles: Roles) -> None:
    """Where the times are those of inspections, each interval starts at the one before."""
    time = roles.time
    inspected = bool(time.title.words & INSPECTION) and roles.open("lower")
    if roles.one("lower") or not (inspected or roles.lower_word):
        return
    leaving = fates.ON_TEST - {"left"} | spaced("withdrawn removed censored suspended")
    tabled = any(c.counted and c.title.words & leaving for c in roles.rest)
    if not (tabled or roles.lower_word):
        roles.account.doubt(
            f"Failures were taken to happen exactly at their {time.name!r}",
            choice("they were found then, at one of several inspections", lower=PREVIOUS),
            choice("each unit was inspected only once", lower=NEW),
            confirm=confirmed_by(lower="none"),
        )
        return
    ages = time.values.number
    distinct, index = np.unique(ages, return_inverse=True)
    earlier = np.append(0, distinct)[index]
    steps = np.diff(ages)
    if tabled and len(steps) and (steps != 0).all() and (steps < 0).mean() < 0.4:
        earlier = np.append(0, np.where(steps > 0, ages[:-1], 0))  # one block for each group
    start_at(roles, earlier)


def start_at(roles: Roles, earlier: Array) -> None:
    """Failures lie between these earlier inspections and their times."""
    from_new = roles.lower_word == NEW or not earlier.any()
    source = "new" if from_new else "the inspection before"
    lower = np.zeros(len(earlier)) if from_new else earlier
    roles.found["lower"] = [Column.of_numbers(source, lower, roles.time.rows)]
    roles.sources["lower"] = source


def final_values(roles: Roles, survivors: Array) -> tuple[Array, Array | None, Array | None]:
    """The times, the lower ends and the entry ages."""
    time = roles.time.values.number
    lower, entry, before = (
        None if (column := roles.one(role)) is None else ages_in(roles, column)
        for role in ("lower", "entry", "before")
    )
    entry = None if entry is None else np.nan_to_num(entry)
    if lower is not None:
        time = _survivors_times(roles, time, lower, survivors)
    if before is not None:
        lower = np.where(before > 0, 0.0, time if lower is None else lower)
    lower = None if lower is None else np.nan_to_num(lower)
    for rows, why in rules.impossible(time, ~survivors, lower, entry):
        roles.time.refuse(rows, f"the row is impossible, because {why}. Correct it")
    return time, lower, entry


def _survivors_times(roles: Roles, time: Array, lower: Array, survivors: Array) -> Array:
    column = roles.found["lower"][0]
    unclear = survivors & (lower < time) & (lower > 0)
    at_upper = roles.sources.keys() & {"count", "lower"} or "inspected" in column.title.words
    if at_upper or not unclear.any():
        return time
    roles.account.doubt(
        f"Row {column.rows[unclear][0]} is a survivor with two different ends, and was "
        "censored at the lower",
        edit="If it worked until the upper, write that as its lower end and leave the upper blank",
    )
    return np.where(unclear, lower, time)
