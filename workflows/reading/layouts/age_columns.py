"""Which columns are a unit's start and end, and up to when those with no end were watched."""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import period_of
from lifetest.reading.cells.values import is_value
from lifetest.reading.layouts.ages import (
    ENDS,
    LATER_ENDS,
    STARTS,
    WEAK,
    on_calendar,
    step_of,
    take_ages,
)
from lifetest.reading.roles import times
from lifetest.reading.roles.columns import is_flag, is_time_of_day
from lifetest.reading.roles.roles import Roles

_SEEN = vocabulary.CENSORING | vocabulary.spaced(
    "last seen as extract extracted exported report cutoff today checked"
)
_METERS = vocabulary.spaced("odometer odo meter km miles mileage")
_FITTED = vocabulary.spaced("install installed installation fitted fitting on")
_PRESENT = vocabulary.spaced("current now todate")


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
    elif roles.open("time") and not _take_meter_readings(roles):
        seen = _failure_and_age(roles)
    if roles.one("end") is None:
        if as_of is not None or roles.options["dates"] is not None:
            raise InputError(
                f"{option('as_of')} and {option('dates')} are for ages from dates. Give "
                f"{option('start')} and {option('end')} with those columns too."
            )
        return
    take_ages(roles, seen)


def _take_meter_readings(roles: Roles) -> bool:
    """Two readings of one meter, as a part was fitted and as it came off."""
    readings = [c for c in roles.rest if c.numeric and c.title.words & _METERS]
    starts = [c for c in readings if c.title.words & _FITTED]
    ends = [c for c in readings if c.title.words & (ENDS - WEAK) and c not in starts]
    if len(starts) != 1 or len(ends) != 1:
        return False
    if any(column not in readings for column in roles.named("time")) or len(readings) > 2:
        return False
    start, end = starts[0], ends[0]
    if not (start.values.number <= end.values.number).all():
        return False
    roles.account.doubt(
        f"Each life was taken to run from {start.name!r} to {end.name!r}",
        choice(f"units were watched from the age {start.name!r}", entry=start, time=end),
        choice(f"{end.name!r} is the life itself", time=end),
        confirm=confirmed_by(start=start, end=end),
    )
    roles.take("start", starts)
    roles.take("end", ends)
    return True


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
        and not (column.title.failed or column.title.words & STARTS - WEAK - {"service"})
        and column is not end
        and not column.blank[running].all()
    ]
    if len(ages) != 1 or not times.one_unit([end, *ages]):
        return None
    age = ages[0]
    # Survivors' times beside failures' may be two separate lists, which `stacked` reads.
    if age.title.of_survivors or (end.values.number[~running] > age.values.number[~running]).any():
        return None
    # "Previous failure (h)" is history, and so is any but a plain time to failure beside a status.
    has_status = any(c.title.whole and c is not end for c in roles.named("status"))
    if end.title.words & {"previous", "prior"} or (has_status and not end.title.whole):
        return None
    # With no time to failure at all, only a header such as "Current hours" shows that none failed.
    if not end.head and not age.title.words & (_SEEN | _PRESENT):
        return None
    roles.take("end", ends)
    roles.drop(ages)
    roles.unit = min(times.units_named([end, age]), default=None)
    return age


def _empty_ends(roles: Roles) -> list[Column]:
    """The empty columns of times, unless anything else tells the units' fates."""
    told = roles.named("status", "cause", "removed") or roles.asked or roles.options.plan
    if told or any(column.values.mark.any() for column in roles.rest):
        return []
    return [column for column in roles.sheet.empty if column.title.role == "time"]


def _calendar_columns(roles: Roles) -> list[Column]:
    """Dates or, without two columns of those, also years and months."""
    days = roles.date_columns()
    taken = [c for role in ("start", "end") for c in roles.found.get(role, [])]
    if len(days) + sum(column.dated for column in taken) > 1:
        return days
    return [column for column in roles.rest if column in days or step_of(column)]


def _uses_calendar(roles: Roles) -> bool:
    columns = _calendar_columns(roles)
    if len(columns) < 2 or any(c.timed and c not in columns for c in roles.named("time")):
        return False
    if len(roles.date_columns()) > 1:
        return True
    starts, ends = (
        [c for c in columns if c.title.words & words - WEAK]
        for words in (STARTS, ENDS | LATER_ENDS)
    )
    return bool(ends and (starts or all("year" in c.title.words for c in columns)))


def _as_of(roles: Roles) -> Column | None:
    """The column, or the one value, that ends the life of a unit that is still running."""
    as_of, rows = roles.options["as_of"], roles.sheet.rows
    if as_of is None:
        columns = _calendar_columns(roles)
        spare = [c for c in columns if c.title.words & _SEEN]
        spare = spare or [c for c in columns if c.title.words & _PRESENT]
        known = len(columns) - len(spare) + len(roles.asked & {"start", "end"})
        if len(spare) > 1:
            spare = [c for c in spare if not c.title.words & (STARTS | ENDS)]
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
    for role, words, others in (("start", STARTS, ENDS), ("end", ENDS, STARTS)):
        spare = _calendar_columns(roles)
        if not roles.open(role):
            continue
        if role == "start" and not roles.open("end") and not on_calendar(roles.found["end"]):
            continue  # the ends are ages already
        named = [c for c in spare if c.title.words & words and not c.title.words & others - WEAK]
        if not named and role == "end":
            named = [column for column in spare if column.title.words & LATER_ENDS]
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
