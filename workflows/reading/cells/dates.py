"""Dates as days. Day-first or month-first is never guessed."""

import re
from collections.abc import Sequence

import numpy as np

from lifetest.models.errors import one_of
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice
from lifetest.reading.cells.column import Column

ORDERS = {"day-first": "%d-%m-%{}", "month-first": "%m-%d-%{}", "year-first": "%{}-%m-%d"}
_SPELT = (
    "%Y-%m-%d",
    "%Y%m%d",
    "%d-%b-%Y",
    "%d-%B-%Y",
    "%b-%d-%Y",
    "%B-%d-%Y",
    "%d%b%Y",
    "%d-%b-%y",
)
_CLOCK = re.compile(
    r"[ Tt](\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|gmt)?(?:([+-]\d\d?):?(\d\d)?)?(?: utc|\[utc\])?$",
    re.I,
)
_ZONES = {"CET": "+1", "CEST": "+2", "EST": "-5", "EDT": "-4", "PST": "-8", "PDT": "-7"}
_SERIALS = (10_000, 80_000)  # a spreadsheet's numbers for the days from 1927 to 2119
_SERIAL_OF_1970 = 25_569


def days_of(columns: Sequence[Column], order: str | None) -> list[Array]:
    """Each column as days since 1970, NaN where blank. All share one order of day and month."""
    cells = [cell for column in columns for cell in column.distinct[0]]
    parts = [_split(cell) for cell in cells]
    texts, fraction = [text for text, _ in parts], np.array([part for _, part in parts])
    spelt = _parsed(texts, _SPELT)
    readings = {}
    for name in ORDERS if order is None else [one_of(order, "dates", ORDERS)]:
        if name != "year-first" or order or any(re.match(r"\d\d-\d\d-\d\d\b", c) for c in cells):
            numeric = _parsed(texts, [ORDERS[name].format(year) for year in "Yy"])
            readings[name] = np.where(np.isnan(spelt), numeric, spelt) + fraction
    fewest = min(np.isnan(days).sum() for days in readings.values())
    best = {name: days for name, days in readings.items() if np.isnan(days).sum() == fewest}
    days = next(iter(best.values()))
    for other in best.values():
        for i in np.flatnonzero(np.nan_to_num(other) != np.nan_to_num(days))[:1]:
            raise Question(
                f"Dates such as {cells[i]!r} can be read in several ways, and none settles it.",
                *(
                    choice(f"the {name.removesuffix('-first')} comes first", dates=name)
                    for name in best
                ),
            )
    ends = np.cumsum([len(column.distinct[0]) for column in columns])
    result = []
    for column, values in zip(columns, np.split(days, ends[:-1]), strict=True):
        number = column.values.number
        serial = column.values.plain & (number > _SERIALS[0]) & (number < _SERIALS[1])
        result.append(np.where(serial, number - _SERIAL_OF_1970, values[column.distinct[1]]))
        result[-1][column.blank] = np.nan
        column.refuse(np.isnan(result[-1]) & ~column.blank, "that is no date like the others")
    return result


def _split(cell: str) -> tuple[str, float]:
    """The date with hyphens between its parts, and the time of day in UTC as a fraction."""
    fraction = 0.0
    cell = re.sub(r"\b[A-Z]{3,4}$", lambda zone: _ZONES.get(zone[0], zone[0]), cell)
    if clock := _CLOCK.search(cell):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        minutes = 60 * hours + int(clock[2]) + float(clock[3] or 0) / 60
        if clock[5]:  # ahead of UTC, or behind it
            minutes -= 60 * int(clock[5]) + int(clock[5][0] + (clock[6] or "0"))
        cell, fraction = cell[: clock.start()], minutes / 1440
    return re.sub(r"[-/., ]+", "-", cell.strip()), fraction


def _parsed(texts: list[str], formats: Sequence[str]) -> Array:
    import pandas as pd

    distinct, index = np.unique(texts, return_inverse=True)
    days = np.full(len(distinct), np.nan)
    for form in formats:
        found = pd.to_datetime(distinct.tolist(), format=form, errors="coerce").to_numpy()
        found = found.astype("datetime64[D]")
        # %Y also takes a year of two digits, as one of the first century.
        usable = np.isnan(days) & (found > np.datetime64("1000-01-01"))
        days[usable] = found[usable].astype(float)
    return days[index]
