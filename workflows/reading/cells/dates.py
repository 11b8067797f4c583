"""Dates as days. Day-first or month-first is never guessed."""

import re
from collections.abc import Sequence

import numpy as np

from lifetest.models.errors import one_of
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice
from lifetest.reading.cells.column import Column

# Formats for strptime, which apply once hyphens stand between the parts of a date.
_FORMATS_BY_ORDER = {
    "day-first": ("%d-%m-%Y", "%d-%m-%y"),
    "month-first": ("%m-%d-%Y", "%m-%d-%y"),
    "year-first": ("%Y-%m-%d", "%y-%m-%d"),
}
_UNAMBIGUOUS_FORMATS = (
    "%Y-%m-%d",
    "%Y%m%d",
    "%d-%b-%Y",
    "%d-%B-%Y",
    "%b-%d-%Y",
    "%B-%d-%Y",
    "%d%b%Y",
    "%d-%b-%y",
)
_TIME_OF_DAY = re.compile(
    r"[ T](?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
    r"(?: utc|\[utc\])?$",
    re.IGNORECASE,
)
_UTC_OFFSETS = {"CET": "+1", "CEST": "+2", "EST": "-5", "EDT": "-4", "PST": "-8", "PDT": "-7"}
_MINUTES_IN_DAY = 24 * 60
# A spreadsheet numbers its days. These serial numbers are those of 1927, 1970 and 2119.
_LOWEST_SERIAL, _SERIAL_OF_1970, _HIGHEST_SERIAL = 10_000, 25_569, 80_000


def days_of(columns: Sequence[Column], order: str | None) -> list[Array]:
    """Each column as days since 1970, with NaN where it is blank.

    Args:
        columns: Columns of dates. All share one order of day and month.
        order: "day-first", "month-first" or "year-first"; None if the dates must settle it.
    """
    cells = [cell for column in columns for cell in column.distinct.cells]
    days = _best_reading(cells, _readings_by_order(cells, order))
    ends = np.cumsum([len(column.distinct.cells) for column in columns])
    days_by_column = zip(columns, np.split(days, ends[:-1]), strict=True)
    return [_days_of_rows(column, days_of_cells) for column, days_of_cells in days_by_column]


def _readings_by_order(cells: list[str], order: str | None) -> dict[str, Array]:
    """The cells as days under each order that is possible; NaN where one does not fit it."""
    if order is not None:
        orders = [one_of(order, "dates", _FORMATS_BY_ORDER)]
    elif any(re.match(r"\d\d-\d\d-\d\d\b", cell) for cell in cells):
        orders = ["day-first", "month-first", "year-first"]
    else:  # unasked, a year of two digits may come first only before a hyphen
        orders = ["day-first", "month-first"]

    dates_and_times = [_split_off_time(cell) for cell in cells]
    dates = [date for date, _ in dates_and_times]
    day_fractions = np.array([fraction for _, fraction in dates_and_times])
    unambiguous = _parse_dates(dates, _UNAMBIGUOUS_FORMATS)
    readings = {}
    for name in orders:
        in_this_order = _parse_dates(dates, _FORMATS_BY_ORDER[name])
        readings[name] = np.where(np.isnan(unambiguous), in_this_order, unambiguous) + day_fractions
    return readings


def _best_reading(cells: list[str], readings: dict[str, Array]) -> Array:
    """The reading that fits most cells. If several do and they differ, ask which is meant."""
    misfits = {order: np.isnan(days).sum() for order, days in readings.items()}
    best_orders = [order for order in readings if misfits[order] == min(misfits.values())]
    days = readings[best_orders[0]]
    for rival in best_orders[1:]:
        differing = np.flatnonzero(np.nan_to_num(readings[rival]) != np.nan_to_num(days))
        if len(differing):
            example = cells[differing[0]]
            choices = [
                choice(f"the {order.removesuffix('-first')} comes first", dates=order)
                for order in best_orders
            ]
            raise Question(
                f"Dates such as {example!r} can be read in several ways, and none settles it.",
                *choices,
            )
    return days


def _days_of_rows(column: Column, days_of_cells: Array) -> Array:
    """The day of each row, from that of each distinct cell or from a serial number."""
    number = column.values.number
    is_serial = (
        column.values.is_plain_number & (number > _LOWEST_SERIAL) & (number < _HIGHEST_SERIAL)
    )
    days = np.where(is_serial, number - _SERIAL_OF_1970, days_of_cells[column.distinct.codes])
    days[column.blank] = np.nan
    column.refuse(np.isnan(days) & ~column.blank, "that is no date like the others")
    return days


def _split_off_time(cell: str) -> tuple[str, float]:
    """The date with hyphens between its parts, and the time in UTC as a fraction of a day.

    "1/3/2024 7:00 CET" gives ("1-3-2024", 0.25).
    """
    cell = re.sub(r"\b[A-Z]{3,4}$", lambda zone: _UTC_OFFSETS.get(zone[0], zone[0]), cell)
    day_fraction = 0.0
    if time := _TIME_OF_DAY.search(cell):
        cell = cell[: time.start()]
        day_fraction = _minutes_in_utc(time) / _MINUTES_IN_DAY
    return re.sub(r"[-/., ]+", "-", cell.strip()), day_fraction


def _minutes_in_utc(time: re.Match[str]) -> float:
    """The minutes since midnight in UTC, for a match of _TIME_OF_DAY."""
    hour = int(time["hour"])
    if time["half"]:
        hour %= 12
        if time["half"].lower() == "pm":
            hour += 12
    minutes = 60 * hour + int(time["minute"]) + float(time["second"] or 0) / 60
    offset = 60 * int(time["zone_hours"] or 0) + int(time["zone_minutes"] or 0)
    if time["sign"] == "-":  # a zone behind UTC
        return minutes + offset
    return minutes - offset


def _parse_dates(dates: list[str], formats: Sequence[str]) -> Array:
    """Days since 1970, by the first format that fits each date; NaN if none does."""
    import pandas as pd

    distinct, codes = np.unique(dates, return_inverse=True)
    days = np.full(len(distinct), np.nan)
    for date_format in formats:
        timestamps = pd.to_datetime(distinct.tolist(), format=date_format, errors="coerce")
        parsed = timestamps.to_numpy().astype("datetime64[D]")
        # %Y also takes a year of two digits, as one of the first century.
        usable = np.isnan(days) & (parsed > np.datetime64("1000-01-01"))
        days[usable] = parsed[usable].astype(float)
    return days[codes]
