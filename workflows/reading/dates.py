"""Dates as days. Day-first or month-first is never guessed."""

import re
from collections.abc import Sequence

import numpy as np

from lifetest.common.wording import either, flags
from lifetest.models.errors import InputError, one_of
from lifetest.models.numerics.arrays import Array
from lifetest.reading.sheet import Column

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
    r"[ Tt](\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?(z|[+-]\d\d:?\d\d)?$", re.I
)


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
            raise InputError(
                f"Dates such as {cells[i]!r} can be read in more than one way, and none settles "
                f"it. Give {either(*(flags(dates=name) for name in best))}."
            )
    ends = np.cumsum([len(column.distinct[0]) for column in columns])
    result = []
    for column, values in zip(columns, np.split(days, ends[:-1]), strict=True):
        result.append(values[column.distinct[1]])
        column.refuse(np.isnan(result[-1]) & ~column.blank, "that is no date like the others")
    return result


def _split(cell: str) -> tuple[str, float]:
    """The date with hyphens between its parts, and the time of day as a fraction."""
    fraction = 0.0
    if clock := _CLOCK.search(cell):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        minutes = 60 * hours + int(clock[2]) + float(clock[3] or 0) / 60
        if zone := (clock[5] or "").strip("zZ"):
            minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[-2:]))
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
