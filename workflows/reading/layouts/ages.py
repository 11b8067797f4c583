"""Ages from a start and an end: two dates, two years or two meter readings.

    Installed,Failed on,Last seen
    2024-01-01,2024-01-31,2024-03-01
    2024-02-01,,2024-03-01

They become one column of times: a failure at 30 days, and a survivor at 29. A unit with no end is
still running, and its age is taken when it was last seen. That is a column, or the one value of the
option `as_of`. `age_columns.py` finds the columns.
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

STARTS = vocabulary.word_set(
    "start started begin install installed installation commissioned commissioning fitted service "
    "in on from entry ship shipped sold sale purchase delivery delivered deployed built build "
    "manufactured manufacture production einbau inbetriebnahme inicio debut"
)
ENDS = vocabulary.FAILURE | vocabulary.word_set(
    "end ended stop stopped finish out off to exit removal removed return returned claim upper"
)
# These head the end only if no other column does.
FALLBACK_ENDS = vocabulary.word_set("retired retirement replaced replacement")
PREPOSITIONS = vocabulary.word_set("on in to of")  # which say little: "Failed on" is no start
# Events of the calendar, such as "Installed". A bare "Start" or "End" may well be an age.
_EVENTS = (STARTS | ENDS | FALLBACK_ENDS) - PREPOSITIONS - {"start", "begin", "end", "stop"}
# What databases write for "no date".
_NEVER = "(9999|2999|2099|1899|0000)"
_NO_DATE = re.compile(rf"^({_NEVER}[-/.]?\d\d|\d\d?[-/.]\w+[-/.]{_NEVER}\b|1900-01-01)")
_JANUARY_1970 = 12 * 1970 + 1  # NumPy's month 0, as a `Period` numbers it


def calendar_unit(column: Column) -> str | None:
    """What a column of the calendar counts in: "days", "months" or "years". None for any other."""
    if column.holds_dates:
        return "days"
    title = column.title
    names_an_event = bool(title.words & _EVENTS) and title.role in (None, "status", "removed")
    header_fits = names_an_event or bool(title.words & {"year", "yr", "month", "date"})
    if column.could_be_years:
        return "years" if header_fits else None
    if column.could_be_times and not header_fits:  # 202401 may be a mere number
        return None
    if column.first_cells and all(map(_is_month_with_year, column.first_cells[:20])):
        return "months"
    return None


def _is_month_with_year(cell: str) -> bool:
    period = period_of(cell)
    return period is not None and period.unit == "months" and period.number > 12


def on_calendar(column: Column) -> bool:
    """Whether a column surely holds no ages. 1900 and 2050 are years only if the header says so."""
    if column.title.words & {"date", "timestamp", "year"}:
        return True
    return calendar_unit(column) in ("days", "months")


def take_ages(roles: Roles, last_seen: Column | None) -> None:
    """Make the column of times from the roles `start` and `end`. With no start, ends are ages.

    `last_seen` says up to when the running units were watched.
    """
    start, end = roles.column_for("start"), roles.by_role["end"][0]
    running = _still_running(roles, end)
    if start is None:
        time = _end_or_last_age(roles, end, last_seen, running)
        source = repr(end.name)
    else:
        time = _time_since_start(roles, start, end, last_seen, running)
        source = f"{start.name!r} to {end.name!r}"
    if last_seen is not None:
        as_of = last_seen.cell(0) if _is_from_option(last_seen) else last_seen.name
        source += f" (as of {as_of})"
    roles.take("time", [time])
    roles.sources["time"] = source
    roles.layout_survivors = running
    if running.any():
        roles.account.censoring_rules.append(f"rows with no {end.name!r}")


def _is_from_option(last_seen: Column) -> bool:
    """Whether the column only repeats the value of `as_of`, and has no place in the sheet."""
    return last_seen.place is None


def _still_running(roles: Roles, end: Column) -> Array:
    """Which rows have no end. Databases write 0, 9999 or 9999-12-31 for that."""
    running = times.rows_without_end(end)
    if calendar_unit(end) == "years":
        running |= np.isin(end.values.number, NO_YEAR)
    elif end.holds_dates:
        running |= end.where(_NO_DATE.search)
    censoring_marks = roles.user_marks & end.words.keys()
    if censoring_marks and end.has_few_distinct:
        running |= end.where(lambda cell: vocabulary.lookup_form(cell) in censoring_marks)
        roles.user_marks -= censoring_marks
    return running


def _end_or_last_age(roles: Roles, end: Column, last_seen: Column | None, running: Array) -> Column:
    """The column of ages `end`, with the cells of `last_seen` on the `running` rows."""
    if last_seen is None:
        latest = text_of(np.max(end.first_numbers, initial=1))
        _ask_when_last_seen(roles, end, running, placeholder="TIME", trial_value=latest)
        return end
    _refuse_never_seen(last_seen, running)
    if not times.share_one_unit([end, last_seen]):
        raise InputError(f"{end.name!r} and {last_seen.name!r} differ in their units. Convert one.")
    if _is_from_option(last_seen):
        _refuse_ends_after(end, end.values.number, last_seen, roles.numbers(last_seen))
    both = Column.joined(end.name, [end, last_seen])
    row_in_end = np.arange(len(running))
    row_in_last_seen = row_in_end + len(running)
    return replace(both[np.where(running, row_in_last_seen, row_in_end)], below=end.below)


def _time_since_start(
    roles: Roles, start: Column, end: Column, last_seen: Column | None, running: Array
) -> Column:
    """The time from `start` to `end`, or to `last_seen` on the `running` rows. Sets the unit."""
    known_end = replace(end, values=end.values.with_blanks(running))
    unit = _shared_calendar_unit(start, known_end)
    if unit is None and last_seen is not None and last_seen.holds_dates:
        are_serial_numbers = on_calendar(start) or on_calendar(end)  # as a spreadsheet keeps dates
        if are_serial_numbers:
            unit = "days"
    columns = [start, known_end]
    if last_seen is not None:
        columns.append(last_seen)
    moments = _moments(roles, columns, unit)
    started, ended = moments[:2]
    start.refuse(start.blank, "each unit needs a start")

    if last_seen is None:
        latest = _as_of_text(float(np.nanmax([started, ended])), unit)
        placeholder = "YEAR" if unit == "years" else "DATE"
        _ask_when_last_seen(roles, end, running, placeholder=placeholder, trial_value=latest)
    else:
        seen = moments[2]
        _refuse_never_seen(last_seen, running)
        if _is_from_option(last_seen):
            # A unit may fail at any hour of the last day.
            _refuse_ends_after(end, np.floor(ended) if unit == "days" else ended, last_seen, seen)
        ended = np.where(running, seen, ended)
    age = np.round(ended - started, 10)  # so that equal ages tie, despite rounding errors
    start.refuse(age < 0, f"that is after {end.name!r} or {option('as_of')}. Correct one of them")
    roles.unit = unit
    return Column.of_numbers(end.name, age, end.rows)


def _shared_calendar_unit(start: Column, end: Column) -> str | None:
    """The start's unit of the calendar, or else the end's. None for readings of a meter."""
    units = [calendar_unit(column) for column in (start, end) if column.first_cells]
    known_units = [unit for unit in units if unit is not None]
    if not known_units:
        return None
    if known_units[0] == "years" and None in units:  # readings near 2000 only look like years
        return None
    return known_units[0]


def _moments(roles: Roles, columns: list[Column], unit: str | None) -> list[Array]:
    """Each column as numbers on one scale, in the calendar's `unit` if any. A blank is NaN."""
    if unit == "days":
        moments = dates.days_of(columns, roles.options["dates"])
    elif unit == "months":
        moments = [_months(roles, column) for column in columns]
    elif unit == "years":
        moments = [_years(roles, column) for column in columns]
    else:
        moments = [roles.numbers(column) for column in columns]
    for column, values in zip(columns, moments, strict=True):
        column.refuse(~np.isfinite(values) & ~column.blank, "that is no number and no date")
    return moments


def _months(roles: Roles, column: Column) -> Array:
    """Each cell's month, numbered as a `Period` is. A date stands for the month it lies in."""
    if column.holds_dates:
        days = dates.days_of([column], roles.options["dates"])[0]
        months = np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[M]").astype(float)
        return np.where(np.isnan(days), np.nan, months + _JANUARY_1970)
    cells, index = column.distinct
    months = np.full(len(cells), np.nan)
    for i, period in enumerate(map(period_of, cells)):
        if period is not None and period.unit == "months":
            months[i] = first_month(period)
    return np.asarray(months[index])


def _years(roles: Roles, column: Column) -> Array:
    """Each cell's year. A date or a month stands for the year that it lies in."""
    if column.holds_numbers:
        return roles.numbers(column)
    return (_months(roles, column) - 1) // 12


def _as_of_text(moment: float, unit: str | None) -> str:
    """A value for `as_of` that is no earlier than one of `_moments`."""
    if unit == "days":
        return str(np.datetime64(int(moment) + 1, "D"))
    if unit == "months":
        return str(np.datetime64(int(moment) - _JANUARY_1970, "M"))
    return text_of(moment)


def _ask_when_last_seen(
    roles: Roles, end: Column, running: Array, *, placeholder: str, trial_value: str
) -> None:
    """If any unit is still running, ask for `as_of`.

    Args:
        running: Which rows have no `end`.
        placeholder: What stands for the option's value in the advice, such as DATE.
        trial_value: A value with which that advice can be tried on the file.
    """
    if not running.any():
        return
    one_value = choice(f"they were watched up to one {placeholder}", as_of=Placeholder(placeholder))
    choices = [replace(one_value, stand_in={"as_of": trial_value})]
    for column in roles.unused:
        if _could_be_last_seen(column, end, running):
            choices.append(choice(f"they were watched up to their {column.name!r}", as_of=column))
    end.refuse(
        running,
        f"if such units are still running, say up to when they were watched, with {option('as_of')}"
        ". Today's date is never assumed",
        *choices,
    )


def _could_be_last_seen(column: Column, end: Column, running: Array) -> bool:
    """Whether a column has a time of the same kind as `end`, on all of the `running` rows."""
    if not (column.holds_dates or column.could_be_times) or column.blank[running].any():
        return False
    if on_calendar(column) != on_calendar(end):
        return False
    return column.title.role in ("date", "time", "other time") or calendar_unit(column) is not None


def _refuse_never_seen(last_seen: Column, running: Array) -> None:
    last_seen.refuse(running & last_seen.blank, "the unit has no end either")


def _refuse_ends_after(end: Column, ended: Array, as_of: Column, limit: Array) -> None:
    """Refuse an end after the option `as_of`. `ended` and `limit` are the two as numbers."""
    late = np.isfinite(ended) & (ended > limit)
    end.refuse(late, f"that is after the {as_of.cell(0)} of {option('as_of')}. Correct one of them")
