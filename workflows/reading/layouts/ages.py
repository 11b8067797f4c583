"""Ages from a start and an end: two dates, two years or two meter readings.

A unit with no end is still running, and its age is taken from `as_of`.
"""

import re
from dataclasses import replace

import numpy as np

from lifetest.common.dialect import Placeholder, option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice
from lifetest.reading.cells import dates, vocabulary
from lifetest.reading.cells.column import NO_YEAR, Column
from lifetest.reading.cells.periods import first_month, period_of
from lifetest.reading.roles import times
from lifetest.reading.roles.roles import Roles

STARTS = vocabulary.spaced(
    "start started begin install installed installation commissioned commissioning fitted service "
    "in on from entry ship shipped sold sale purchase delivery delivered deployed built build "
    "manufactured manufacture production einbau inbetriebnahme inicio debut"
)
ENDS = vocabulary.FAILURE | vocabulary.spaced(
    "end ended stop stopped finish out off to exit removal removed return returned claim upper"
)
LATER_ENDS = vocabulary.spaced("retired retirement replaced replacement")  # if there is no other
WEAK = vocabulary.spaced("on in to of")
_NEVER = "(9999|2999|2099|1899|0000)"
_NO_DATE = re.compile(rf"^({_NEVER}[-/.]?\d\d|\d\d?[-/.]\w+[-/.]{_NEVER}\b|1900-01-01)")


def take_ages(roles: Roles, seen: Column | None) -> None:
    """Make the column of times. `seen` says up to when the running units were watched."""
    start, end = roles.one("start"), roles.found["end"][0]
    running = _still_running(roles, end)
    if start is None:
        _check_seen(roles, end, seen, running, text_of(np.max(end.sample, initial=1)), "TIME")
        time = _end_or_age(roles, end, seen, running)
    else:
        time = Column.of_numbers(end.name, _differences(roles, start, end, seen, running), end.rows)
    roles.take("time", [time])
    roles.running = running
    if running.any():
        roles.account.rules.append(f"rows with no {end.name!r}")
    source = repr(end.name) if start is None else f"{start.name!r} to {end.name!r}"
    if seen is not None:
        source += f" (as of {seen.cell(0) if seen.place is None else seen.name})"
    roles.sources["time"] = source


def step_of(column: Column) -> str | None:
    """What a column of dates counts in; None if it is no such column."""
    if column.dated:
        return "days"
    words = column.title.words
    an_end = words & (STARTS | ENDS | LATER_ENDS) - WEAK - {"start", "begin", "end", "stop"}
    named = bool(words & {"year", "yr", "month", "date"})
    named |= bool(an_end) and column.title.role in (None, "status", "removed")
    if column.years:
        return "years" if named else None
    periods = [period_of(cell) for cell in column.head[:20]] if named or not column.timed else []
    if periods and all(each and each.unit == "months" and each.number > 12 for each in periods):
        return "months"
    return None


def on_calendar(columns: list[Column]) -> bool:
    """Times such as 1900 and 2050 are years only if their header says so."""
    return any(
        c.title.words & {"date", "timestamp", "year"} or step_of(c) in ("days", "months")
        for c in columns
    )


def _still_running(roles: Roles, end: Column) -> Array:
    """The rows with no end. Databases write 0, 9999 or 9999-12-31 for that."""
    running = times.no_end(end)
    if step_of(end) == "years":
        running |= np.isin(end.values.number, NO_YEAR)
    elif end.dated:
        running |= end.where(_NO_DATE.search)
    if (stated := roles.stated & end.words.keys()) and end.coded:
        running |= end.where(lambda cell: vocabulary.word(cell) in stated)
        roles.stated -= stated
    return running


def _end_or_age(roles: Roles, end: Column, seen: Column | None, running: Array) -> Column:
    if seen is None:
        return end
    if not times.one_unit([end, seen]):
        raise InputError(f"{end.name!r} and {seen.name!r} differ in their units. Convert one.")
    if seen.place is None:
        _refuse_later(end, end.values.number, roles.numbers(seen), seen)
    rows = np.arange(len(running))
    both = Column.joined(end.name, [end, seen])
    return replace(both[np.where(running, rows + len(rows), rows)], below=end.below)


def _differences(
    roles: Roles, start: Column, end: Column, seen: Column | None, running: Array
) -> Array:
    ended = replace(end, values=end.values.without(running))
    columns = [start, ended] if seen is None else [start, ended, seen]
    steps = [step_of(column) for column in (start, ended) if column.head]
    step = next(filter(None, steps), None)
    if step == "years" and None in steps:
        step = None
    serials = on_calendar([start, end]) and step is None
    if step == "days" or (serials and seen is not None and seen.dated):
        step, values = "days", dates.days_of(columns, roles.options["dates"])
    elif step:
        values = [_periods(column, step, roles) for column in columns]
    else:
        values = [roles.numbers(column) for column in columns]
    for column, each in zip(columns, values, strict=True):
        column.refuse(~np.isfinite(each) & ~column.blank, "that is no number and no date")
    start.refuse(start.blank, "each unit needs a start")
    latest = _written(float(np.nanmax(values[:2])), step)
    _check_seen(roles, end, seen, running, latest, "YEAR" if step == "years" else "DATE")
    last = values[1]
    if seen is not None:
        if seen.place is None:
            _refuse_later(end, np.floor(last) if step == "days" else last, values[2], seen)
        last = np.where(running, values[2], last)
    age = np.round(last - values[0], 10)
    start.refuse(age < 0, f"that is after {end.name!r} or {option('as_of')}. Correct one of them")
    roles.unit = step
    return np.asarray(age)


def _periods(column: Column, step: str, roles: Roles) -> Array:
    """Years or months, counted. A date stands for the year or the month that it lies in."""
    if column.dated:
        days = dates.days_of([column], roles.options["dates"])[0]
        months = np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[M]").astype(float)
        months = np.where(np.isnan(days), np.nan, months + 12 * 1970 + 1)
    elif step == "years" and column.numeric:
        return roles.numbers(column)
    else:
        cells, index = column.distinct
        periods = map(period_of, cells)
        months = np.array([first_month(p) if p and p.unit == "months" else np.nan for p in periods])
        months = months[index]
    return months if step == "months" else (months - 1) // 12


def _written(value: float, step: str | None) -> str:
    if step == "days":
        return str(np.datetime64(int(value) + 1, "D"))
    if step == "months":
        return str(np.datetime64(int(value) - 12 * 1970 - 1, "M"))
    return text_of(value)


def _check_seen(
    roles: Roles, end: Column, seen: Column | None, running: Array, latest: str, what: str
) -> None:
    if seen is not None:
        seen.refuse(running & seen.blank, "the unit has no end either")
        return
    others = [c for c in roles.rest if (c.dated or c.timed) and not c.blank[running].any()]
    others = [c for c in others if on_calendar([c]) == on_calendar([end])]
    until = choice(f"they were watched up to one {what}", as_of=Placeholder(what))
    end.refuse(
        running,
        f"if such units are still running, say up to when they were watched, with {option('as_of')}"
        ". Today's date is never assumed",
        replace(until, stand_in={"as_of": latest}),
        *(
            choice(f"they were watched up to their {c.name!r}", as_of=c)
            for c in others
            if c.title.role in ("date", "time", "other time") or step_of(c)
        ),
    )


def _refuse_later(end: Column, ends: Array, limit: Array, seen: Column) -> None:
    late = np.isfinite(ends) & (ends > limit)
    end.refuse(late, f"that is after the {seen.cell(0)} of {option('as_of')}. Correct one of them")
