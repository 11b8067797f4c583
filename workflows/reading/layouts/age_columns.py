"""Finds the columns of each unit's start and end, and of when those with no end were last seen.

    Installed,Failed on,Last seen       Odometer on,Odometer off      Failed at (h),Current hours
    2024-01-01,2024-01-31,2024-03-01    1000,41000                    410,900
    2024-02-01,,2024-03-01              52000,83000                   ,650

These are two dates, two readings of a meter, and an age at failure beside every unit's age. The
columns get the roles `start` and `end`, from which `ages.py` makes one column of times.
"""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import period_of
from lifetest.reading.cells.values import is_value
from lifetest.reading.layouts.ages import (
    ENDS,
    FALLBACK_ENDS,
    PREPOSITIONS,
    STARTS,
    calendar_unit,
    on_calendar,
    take_ages,
)
from lifetest.reading.roles import times
from lifetest.reading.roles.columns import is_flag, is_time_of_day
from lifetest.reading.roles.roles import Roles

_SURE_STARTS = STARTS - PREPOSITIONS
_SURE_ENDS = ENDS - PREPOSITIONS
_LAST_SEEN = vocabulary.CENSORING | vocabulary.word_set(
    "last seen as extract extracted exported report cutoff today checked"
)
_PRESENT = vocabulary.word_set("current now todate")
_METERS = vocabulary.word_set("odometer odo meter km miles mileage")
_FITTED = vocabulary.word_set("install installed installation fitted fitting on")


def take_ages_from_ends(roles: Roles) -> None:
    """Make the column of times, if it is to come from a start and an end."""
    _take_stated_end(roles)
    last_seen = None
    if roles.settled & {"start", "end"} or (
        roles.is_open("time") and _lives_are_on_calendar(roles)
    ):
        last_seen = _take_last_seen(roles)
        _take_start_and_end(roles)
    elif roles.is_open("time") and not _take_meter_readings(roles):
        last_seen = _take_failure_age_beside_age(roles)
    if roles.column_for("end") is not None:
        take_ages(roles, last_seen)
    elif roles.options["as_of"] is not None or roles.options["dates"] is not None:
        raise InputError(
            f"{option('as_of')} and {option('dates')} are for ages from dates. Give "
            f"{option('start')} and {option('end')} with those columns too."
        )


def _take_stated_end(roles: Roles) -> None:
    """Check the options. Beside `start` or `as_of`, the user's `time` means the end."""
    needs_an_end = bool(roles.settled & {"start", "end"}) or roles.options["as_of"] is not None
    if "time" in roles.settled and needs_an_end:
        if "end" in roles.settled or len(roles.by_role["time"]) > 1:
            raise InputError(f"Give either {option('time')} or {option('end')}, but not both.")
        roles.take("end", roles.by_role.pop("time"))
        roles.settled = (roles.settled - {"time"}) | {"end"}
    if "end" in roles.settled and not roles.column_for("end"):
        raise InputError(f"{option('end')} needs a column. For ages as they stand, leave it out.")


def _named(columns: list[Column], words: frozenset[str]) -> list[Column]:
    """The columns that have one of these words in their header."""
    return [column for column in columns if column.title.words & words]


def _not_named(columns: list[Column], words: frozenset[str]) -> list[Column]:
    return [column for column in columns if not column.title.words & words]


# Two dates


def _calendar_columns(roles: Roles) -> list[Column]:
    """The unused columns of dates. Unless the table has two of those, also years and months."""
    dates = roles.date_columns()
    taken = [*roles.by_role.get("start", []), *roles.by_role.get("end", [])]
    if len(dates) + sum(column.holds_dates for column in taken) > 1:
        return dates
    return [column for column in roles.unused if column in dates or calendar_unit(column)]


def _lives_are_on_calendar(roles: Roles) -> bool:
    """Whether there are no ages, but two dates, or two periods named as a start and an end."""
    columns = _calendar_columns(roles)
    has_ages = any(
        column.could_be_times and column not in columns for column in roles.suggested_as("time")
    )
    if len(columns) < 2 or has_ages:
        return False
    if len(roles.date_columns()) > 1:
        return True
    if not _named(columns, _SURE_ENDS | FALLBACK_ENDS):
        return False
    all_say_year = all("year" in column.title.words for column in columns)
    return all_say_year or bool(_named(columns, _SURE_STARTS))


def _take_last_seen(roles: Roles) -> Column | None:
    """The column that says up to when running units were watched. One value is made a column."""
    if roles.options["as_of"] is None:
        column = _last_seen_by_header(roles)
    else:
        column = _column_for_as_of(roles, text_of(roles.options["as_of"]))
    if column is not None:
        roles.set_aside([column])
    return column


def _last_seen_by_header(roles: Roles) -> Column | None:
    """A date such as "Last seen" or "Current date", if that leaves two for the start and end."""
    columns = _calendar_columns(roles)
    candidates = _named(columns, _LAST_SEEN) or _named(columns, _PRESENT)
    n_other_dates = len(columns) - len(candidates) + len(roles.settled & {"start", "end"})
    if len(candidates) > 1:
        candidates = _not_named(candidates, STARTS | ENDS)
    if n_other_dates < 2 or len(candidates) != 1:
        return None
    return candidates[0]


def _column_for_as_of(roles: Roles, as_of: str) -> Column:
    """The column that the option names, or one that has the option's value on every row."""
    if not is_value(as_of):
        if (column := roles.sheet.find(as_of)) is not None:
            return column
        if not period_of(as_of):
            raise InputError(
                f"{option('as_of')} takes a date such as 2025-06-30, an age or a column, but got "
                f"{as_of!r}."
            )
    rows = roles.sheet.rows
    return Column.of_labels(option("as_of"), [as_of], np.zeros(len(rows), dtype=int), rows)


def _take_start_and_end(roles: Roles) -> None:
    """Fill those of the roles `start` and `end` that the user has not, or ask."""
    order_is_guessed = False
    ends_are_ages = not roles.is_open("end") and not any(map(on_calendar, roles.by_role["end"]))
    if roles.is_open("start") and not ends_are_ages:
        columns = _calendar_columns(roles)
        starts = _not_named(_named(columns, STARTS), _SURE_ENDS)
        n_roles_to_fill = 2 if roles.is_open("end") else 1
        if not starts and len(columns) == n_roles_to_fill:
            starts = _not_named(columns, ENDS)[:1]
            order_is_guessed = roles.is_open("end")
        _take_required(roles, "start", starts)
    if roles.is_open("end"):
        columns = _calendar_columns(roles)
        ends = _not_named(_named(columns, ENDS), _SURE_STARTS) or _named(columns, FALLBACK_ENDS)
        if not ends and len(columns) == 1:
            ends = _not_named(columns, STARTS)
        _take_required(roles, "end", ends)
    if order_is_guessed:
        _doubt_start_and_end(roles)
    if "end" not in roles.settled:
        _doubt_other_ends(roles)


def _take_required(roles: Roles, role: str, candidates: list[Column]) -> None:
    """Give the role to the only candidate, or ask which column has it."""
    if len(candidates) == 1:
        roles.take(role, candidates)
        return
    numeric = [column for column in roles.unused if column.could_be_times]
    offered = candidates or _calendar_columns(roles) or numeric
    raise Question(
        f"It is not clear which column is the {role} of each unit's life, among "
        f"{listed(column.name for column in offered or roles.unused)}.",
        *(choice(f"the {role} is {column.name!r}", **{role: column}) for column in offered),
    )


def _doubt_start_and_end(roles: Roles) -> None:
    start, end = roles.by_role["start"][0], roles.by_role["end"][0]
    unknown = [column for column in roles.suggested_as(None) if column.could_be_times]
    roles.account.doubt(
        f"Ages were taken to run from {start.name!r} to {end.name!r}",
        *(choice(f"{column.name!r} holds the lives", time=column) for column in unknown),
        confirm=confirmed_by(start=start, end=end),
    )


def _doubt_other_ends(roles: Roles) -> None:
    """Warn of a column such as "Retired", which has dates for some units that have no end."""
    end = roles.by_role["end"][0]
    for column in _calendar_columns(roles):
        if (end.blank & ~column.blank).any() and column.blank.any():
            roles.account.doubt(
                f"Column {column.name!r} was not used, but has dates where {end.name!r} has none",
                choice("those units left service then", end=end, as_of=column),
                edit="If only some did, fill in its other blanks with the last date",
                confirm=confirmed_by(end=end),
            )


# Two readings of a meter


def _take_meter_readings(roles: Roles) -> bool:
    """Take a meter's readings as a part was fitted and as it came off. Returns whether it did."""
    readings = [column for column in _named(roles.unused, _METERS) if column.holds_numbers]
    starts = _named(readings, _FITTED)
    ends = _not_named(_named(readings, _SURE_ENDS), _FITTED)
    if len(starts) != 1 or len(ends) != 1 or len(readings) > 2:
        return False
    start, end = starts[0], ends[0]
    has_other_times = any(column not in readings for column in roles.suggested_as("time"))
    if has_other_times or not (start.values.number <= end.values.number).all():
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


# An age at failure, which is blank for survivors


def _take_failure_age_beside_age(roles: Roles) -> Column | None:
    """Take such a column as the end, and give the one with the survivors' ages; or else None."""
    has_as_of = roles.options["as_of"] is not None
    ends = [
        column
        for column in [*roles.suggested_as("time", "status"), *_empty_time_columns(roles)]
        if (has_as_of or _says_failure(column)) and _holds_ages_with_gaps(column)
    ]
    if len(ends) != 1:
        return None
    end = ends[0]
    if has_as_of:
        roles.take("end", ends)
        return _take_last_seen(roles)
    running = times.rows_without_end(end)
    ages = [
        column
        for column in roles.suggested_as("time", None)
        if column is not end and _could_be_present_age(column, running)
    ]
    if len(ages) != 1 or not _are_of_the_same_life(roles, end, ages[0]):
        return None
    roles.take("end", ends)
    roles.set_aside(ages)
    roles.unit = min(times.units_in_headers([end, ages[0]]), default=None)
    return ages[0]


def _empty_time_columns(roles: Roles) -> list[Column]:
    """The empty columns of times, which may say that no unit failed, unless anything else could."""
    if roles.suggested_as("status", "cause", "removed") or roles.settled or roles.options.plan:
        return []
    if any(column.values.mark.any() for column in roles.unused):
        return []
    return [column for column in roles.sheet.empty if column.title.role == "time"]


def _says_failure(column: Column) -> bool:
    return bool(column.title.yes_means_failed) or "ttf" in column.title.words


def _holds_ages_with_gaps(column: Column) -> bool:
    """Whether a column such as "Failed at" holds ages, and lacks some or all of them."""
    if column.title.role != "time" and not column.title.words & {"at", "after"}:
        return False
    if column.first_cells and (len(column.first_numbers) == 0 or is_flag(column)):
        return False
    if column.holds_dates or is_time_of_day(column):
        return False
    return bool(times.rows_without_end(column).any())


def _could_be_present_age(column: Column, running: Array) -> bool:
    """Whether a column such as "Current hours" has an age for some of the `running` rows."""
    title = column.title
    if not column.could_be_times or column.blank[running].all():
        return False
    if title.yes_means_failed or title.words & (_SURE_STARTS - {"service"}):
        return False
    return title.role == "time" or bool(title.words & (_LAST_SEEN | _PRESENT))


def _are_of_the_same_life(roles: Roles, end: Column, age: Column) -> bool:
    """Whether `end` and `age` are the time to failure and the present age of each row's unit."""
    if not times.share_one_unit([end, age]):
        return False
    # Survivors' times beside failures' may be two separate lists, which `stacked` reads.
    failed = ~times.rows_without_end(end)
    if age.title.of_survivors or (end.values.number[failed] > age.values.number[failed]).any():
        return False
    # "Previous failure (h)" is history, and so is any but a plain time to failure beside a status.
    has_status = any(
        column.title.whole and column is not end for column in roles.suggested_as("status")
    )
    if end.title.words & {"previous", "prior"} or (has_status and not end.title.whole):
        return False
    # With no time to failure at all, only a header such as "Current hours" shows that none failed.
    return bool(end.first_cells or age.title.words & (_LAST_SEEN | _PRESENT))
