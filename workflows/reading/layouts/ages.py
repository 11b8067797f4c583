"""Ages from a start and an end: two dates, two years or two meter readings.

A unit with no end is still running, and its age is taken from `as_of`.
"""

import re
from dataclasses import replace

import numpy as np

from lifetest.common.dialect import Placeholder, option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import dates, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import first_month, period_of
from lifetest.reading.cells.values import is_value
from lifetest.reading.roles import times
from lifetest.reading.roles.columns import is_flag, is_time_of_day
from lifetest.reading.roles.roles import Roles

_STARTS = vocabulary.spaced(
    "start started begin install installed installation commissioned commissioning fitted service "
    "in on from entry ship shipped sold sale purchase delivery delivered deployed built build "
    "manufactured manufacture production einbau inbetriebnahme inicio debut"
)
_ENDS = vocabulary.FAILURE | vocabulary.spaced(
    "end ended stop stopped finish out off to exit removal removed return returned claim upper"
)
_LATER_ENDS = vocabulary.spaced("retired retirement replaced replacement")  # if there is no other
_SEEN = vocabulary.CENSORING | vocabulary.spaced(
    "last seen as extract extracted exported report cutoff today checked"
)
_PRESENT = vocabulary.spaced("current now todate")
_WEAK = vocabulary.spaced("on in to of")
_YEARS = (1800, 2200)
_NO_YEAR = (0, 9999)
_NO_DATE = re.compile(r"\b(9999|2999|2099|1899|0000)\b|^1900-01-01")


def from_ends(roles: Roles) -> None:
    """Make the column of times, if it is to come from a start and an end."""
    as_of = roles.options["as_of"]
    if "time" in roles.asked and (roles.asked & {"start", "end"} or as_of is not None):
        if "end" in roles.asked or len(roles.found["time"]) > 1:
            raise InputError(f"Give either {option('time')} or {option('end')}, but not both.")
        roles.take("end", roles.found.pop("time"))
        roles.asked = roles.asked - {"time"} | {"end"}
    if "end" in roles.asked and not roles.one("end"):
        raise InputError(f"{option('end')} needs a column. For ages as they stand, leave it out.")
    seen = None
    if roles.asked & {"start", "end"} or (roles.open("time") and _uses_calendar(roles)):
        seen = _as_of(roles)
        _choose_ends(roles, seen)
    elif roles.open("time"):
        seen = _failure_and_age(roles)
    if roles.one("end") is None:
        if as_of is not None or roles.options["dates"] is not None:
            raise InputError(
                f"{option('as_of')} and {option('dates')} are for ages from dates. Give "
                f"{option('start')} and {option('end')} with those columns too."
            )
        return
    _take_ages(roles, seen)


def _failure_and_age(roles: Roles) -> Column | None:
    """A time to failure that is blank for survivors, beside every unit's age, which is returned."""
    ends = [
        column
        for column in [*roles.named("time", "status"), *_empty_ends(roles)]
        if (
            column.title.failed or "ttf" in column.title.words or roles.options["as_of"] is not None
        )
        and (column.title.role == "time" or column.title.words & {"at", "after"})
        and (len(column.sample) or not column.head)
        and not (column.dated or (column.head and is_flag(column)) or is_time_of_day(column))
        and times.no_end(column).any()
    ]
    if len(ends) != 1:
        return None
    end = ends[0]
    if roles.options["as_of"] is not None:
        roles.take("end", ends)
        return _as_of(roles)
    running = times.no_end(end)
    ages = [
        column
        for column in roles.named("time", None)
        if column.timed
        and (column.title.role == "time" or column.title.words & (_SEEN | _PRESENT))
        and not (column.title.failed or column.title.words & _STARTS - _WEAK - {"service"})
        and column is not end
        and not column.blank[running].all()
    ]
    if len(ages) != 1 or not times.one_unit([end, *ages]):
        return None
    age = ages[0]
    # Survivors' times beside failures' may be two separate lists, which `stacked` reads.
    if age.title.of_survivors or (end.values.number[~running] > age.values.number[~running]).any():
        return None
    if not end.head:
        roles.account.doubt(
            f"{end.name!r} is empty, so no unit was read as a failure",
            choice(f"they failed at their {age.name!r}", time=age),
            confirm=confirmed_by(time=age, censored=age.name),
        )
    roles.take("end", ends)
    roles.drop(ages)
    roles.unit = min(times.units_named([end, age]), default=None)
    return age


def _empty_ends(roles: Roles) -> list[Column]:
    """An empty column of times to failure means that none failed, unless anything else tells."""
    told = roles.named("status", "cause", "removed") or roles.asked or roles.options.plan
    if told or any(column.values.mark.any() for column in roles.rest):
        return []
    return [column for column in roles.sheet.empty if column.title.role == "time"]


def _still_running(roles: Roles, end: Column) -> Array:
    """The rows with no end. Databases write 0, 9999 or 9999-12-31 for that."""
    running = times.no_end(end)
    if _step(end) == "years":
        running |= np.isin(end.values.number, _NO_YEAR)
    elif end.dated:
        running |= end.where(_NO_DATE.search)
    if (stated := roles.stated & end.words.keys()) and end.coded:
        running |= end.where(lambda cell: vocabulary.word(cell) in stated)
        roles.stated -= stated
    return running


def _step(column: Column) -> str | None:
    """What a column of dates counts in; None if it is no such column."""
    if column.dated:
        return "days"
    words, sample = column.title.words, column.sample
    sample = sample[~np.isin(sample, _NO_YEAR)]
    an_end = words & (_STARTS | _ENDS | _LATER_ENDS) - _WEAK - {"start", "begin", "end", "stop"}
    named = bool(words & {"year", "yr", "month", "date"})
    named |= bool(an_end) and column.title.role in (None, "status", "removed")
    if column.counted and len(sample) and _YEARS[0] < sample.min() and sample.max() < _YEARS[1]:
        return "years" if named else None
    periods = [period_of(cell) for cell in column.head[:20]] if named or not column.timed else []
    if periods and all(each and each.unit == "months" and each.number > 12 for each in periods):
        return "months"
    return None


def _calendar_columns(roles: Roles) -> list[Column]:
    """Dates or, without two columns of those, also years and months."""
    days = roles.date_columns()
    taken = [c for role in ("start", "end") for c in roles.found.get(role, [])]
    if len(days) + sum(column.dated for column in taken) > 1:
        return days
    return [column for column in roles.rest if column in days or _step(column)]


def _uses_calendar(roles: Roles) -> bool:
    columns = _calendar_columns(roles)
    if len(columns) < 2 or any(c.timed and c not in columns for c in roles.named("time")):
        return False
    if len(roles.date_columns()) > 1:
        return True
    return all(
        any(c.title.words & words - _WEAK for c in columns)
        for words in (_STARTS, _ENDS | _LATER_ENDS)
    )


def _as_of(roles: Roles) -> Column | None:
    """The column, or the one value, that ends the life of a unit that is still running."""
    as_of, rows = roles.options["as_of"], roles.sheet.rows
    if as_of is None:
        columns = _calendar_columns(roles)
        spare = [c for c in columns if c.title.words & _SEEN]
        spare = spare or [c for c in columns if c.title.words & _PRESENT]
        known = len(columns) - len(spare) + len(roles.asked & {"start", "end"})
        if len(spare) > 1:
            spare = [c for c in spare if not c.title.words & (_STARTS | _ENDS)]
        if known < 2 or len(spare) != 1:
            return None
        roles.drop(spare)
        return spare[0]
    text = text_of(as_of)
    column = None if is_value(text) else roles.sheet.find(text)
    if column is None and (is_value(text) or period_of(text)):
        return Column.of_labels(option("as_of"), [text], np.zeros(len(rows), dtype=int), rows)
    if column is None:
        raise InputError(
            f"{option('as_of')} takes a date such as 2025-06-30, an age or a column, but got "
            f"{text!r}."
        )
    roles.drop([column])
    return column


def _choose_ends(roles: Roles, seen: Column | None) -> None:
    guessed = False
    for role, words, others in (("start", _STARTS, _ENDS), ("end", _ENDS, _STARTS)):
        spare = _calendar_columns(roles)
        if not roles.open(role):
            continue
        if role == "start" and not roles.open("end") and not _on_calendar(roles.found["end"]):
            continue  # the ends are ages already
        named = [c for c in spare if c.title.words & words and not c.title.words & others - _WEAK]
        if not named and role == "end":
            named = [column for column in spare if column.title.words & _LATER_ENDS]
        both_open = role == "start" and roles.open("end")
        if not named and len(spare) == (2 if both_open else 1):
            named = [c for c in spare if not c.title.words & others][:1]
            guessed |= both_open
        if len(named) != 1:
            offered = named or spare or [column for column in roles.rest if column.timed]
            raise Question(
                f"It is not clear which column is the {role} of each unit's life, among "
                f"{listed(c.name for c in offered or roles.rest)}.",
                *(choice(f"the {role} is {c.name!r}", **{role: c}) for c in offered),
            )
        roles.take(role, named)
    start, end = roles.one("start"), roles.found["end"][0]
    if guessed and start is not None:
        roles.account.doubt(
            f"Ages were taken to run from {start.name!r} to {end.name!r}",
            *(choice(f"{c.name!r} holds the lives", time=c) for c in roles.named(None) if c.timed),
            confirm=confirmed_by(start=start, end=end),
        )
    for column in _calendar_columns(roles) if "end" not in roles.asked else ():
        if (end.blank & ~column.blank).any() and column.blank.any():
            roles.account.doubt(
                f"Column {column.name!r} was not used, but has dates where {end.name!r} has none",
                choice("those units left service then", end=end, as_of=column),
                edit="If only some did, fill in its other blanks with the last date",
                confirm=confirmed_by(end=end),
            )


def _on_calendar(columns: list[Column]) -> bool:
    """Times such as 1900 and 2050 are years only if their header says so."""
    return any(
        c.title.words & {"date", "timestamp", "year"} or _step(c) in ("days", "months")
        for c in columns
    )


def _take_ages(roles: Roles, seen: Column | None) -> None:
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
    steps = [_step(column) for column in (start, ended) if column.head]
    step = next(filter(None, steps), None)
    if step == "years" and None in steps:
        step = None
    serials = _on_calendar([start, end]) and step is None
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
    others = [c for c in others if _on_calendar([c]) == _on_calendar([end])]
    until = choice(f"they were watched up to one {what}", as_of=Placeholder(what))
    end.refuse(
        running,
        f"if such units are still running, say up to when they were watched, with {option('as_of')}"
        ". Today's date is never assumed",
        replace(until, stand_in={"as_of": latest}),
        *(
            choice(f"they were watched up to their {c.name!r}", as_of=c)
            for c in others
            if c.title.role in ("date", "time", "other time") or _step(c)
        ),
    )


def _refuse_later(end: Column, ends: Array, limit: Array, seen: Column) -> None:
    late = np.isfinite(ends) & (ends > limit)
    end.refuse(late, f"that is after the {seen.cell(0)} of {option('as_of')}. Correct one of them")
