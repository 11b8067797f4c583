"""The ages behind a warranty chart's cells, from its lots' periods and its columns' headers."""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question
from lifetest.reading.cells import dates, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import (
    MONTHS_IN,
    Age,
    Period,
    age_of,
    first_month,
    period_of,
    period_text,
    unit_of_age,
)

_DAYS_IN = {"days": 1, "weeks": 7}
_ORDINAL_OF_1970 = 719_163
_MIXED = "The chart's periods must be of one kind, and follow one another with none left out."


@dataclass(frozen=True)
class Timeline:
    """Ages and moments are in `unit`. A lot's age is 1 at the end of the period after its own."""

    upper: Array  # (lots, columns): the age at the end of each cell; at most 0 before shipment
    step: float  # the first column's length
    unit: str
    start: Array | None = None  # the moment at which each lot was shipped, if that is known
    first_lot: Period | None = None  # if the lots are on the calendar

    by_age: bool = False  # whether the columns are ages, and not periods of return
    bare: bool = False  # whether they are the bare numbers 1, 2, 3, which users see as "periods"

    def moment(self, value: object) -> float:
        """The moment of a period that the user gives."""
        period = period_of(text_of(value))
        if period is None or self.first_lot is None or self.start is None:
            raise InputError(
                f"For a chart, {option('as_of')} takes the last period of returns, as 2025-06, "
                "and the lots must be such periods too."
            )
        return float(self.start[0] + _apart([self.first_lot, period], self.unit)[1])

    def period_at(self, moment: float) -> str | None:
        """The reverse of `moment`; None if the lots are not on the calendar."""
        if self.first_lot is None or self.start is None:
            return None
        later = moment - self.start[0]
        if self.unit in _DAYS_IN:
            day = self.first_lot.number + round(later * _DAYS_IN[self.unit])
            return period_text(Period("days", day))
        month = first_month(self.first_lot) + round(later * MONTHS_IN[self.unit])
        return period_text(Period("months", month))


def _apart(periods: list[Period], unit: str) -> Array:
    """How long after the first each period starts, in `unit`."""
    if unit in _DAYS_IN:
        if any(period.unit != "days" for period in periods):
            raise InputError(_MIXED)
        numbers = np.array([period.number for period in periods]) // _DAYS_IN[unit]
        return np.asarray(numbers - numbers[0], dtype=float)
    months = np.array([first_month(period) for period in periods])
    return np.asarray((months - months[0]) / MONTHS_IN[unit])


def _unit_between(periods: list[Period]) -> tuple[str, int]:
    """The unit that periods count in, and how many of it the closest two are apart."""
    if len({period.unit for period in periods}) > 1:
        raise InputError(_MIXED)
    gaps = np.diff(np.unique([period.number for period in periods]))
    gap = int(gaps.min()) if len(gaps) else 1
    if periods[0].unit != "days":
        return periods[0].unit, gap
    if gap < 28:
        return ("weeks", 1) if gap == 7 else ("days", gap)
    months = round(gap / 30.4)
    return {3: ("quarters", 1), 12: ("years", 1)}.get(months, ("months", months))


def _periods(columns: list[Column], order: str | None) -> list[list[Period | None]]:
    """Each row's period. Dates may be in any form, and months with no year run on."""
    found = [[period_of(cell) for cell in column.distinct[0]] for column in columns]
    serials = all(c.counted and c.sample.min() > 30_000 for c in columns[:1])
    if None in found[0] + found[-1] and (serials or all(c.dated for c in columns[:1])):
        return [
            [None if np.isnan(day) else Period("days", int(day) + _ORDINAL_OF_1970) for day in days]
            for days in _days(columns, order)
        ]
    rows = zip(found, columns, strict=True)
    return [_run_on([periods[i] for i in column.distinct[1]]) for periods, column in rows]


def _days(columns: list[Column], order: str | None) -> list[Array]:
    """01/02, 01/03 and 01/04 are more likely months than days."""
    try:
        return dates.days_of(columns, order)
    except Question as question:
        readings = [dates.days_of(columns, each.options["dates"]) for each in question.choices]
        gaps = [
            np.nanmin(np.diff(np.unique(np.concatenate(days))), initial=99) for days in readings
        ]
        monthly = [days for days, gap in zip(readings, gaps, strict=True) if gap >= 28]
        if len(monthly) != 1:
            raise
        return monthly[0]


def _run_on(periods: list[Period | None]) -> list[Period | None]:
    """Months with no year start again at January."""
    if not all(period and period.unit == "months" and period.number <= 12 for period in periods):
        return periods
    numbers = np.array([period.number for period in periods if period])
    numbers += 12 * np.cumsum(np.diff(numbers, prepend=numbers[0]) < 0)
    return [Period("months", int(number)) for number in numbers]


def _starts_and_ends(
    lots: Column, returned: Column, order: str | None
) -> tuple[list[Period], list[Period]]:
    both = _periods([lots, returned], order)
    for column, periods in zip((lots, returned), both, strict=True):
        column.refuse(np.array([p is None for p in periods]), "that is no period like the others")
    starts, ends = ([period for period in periods if period] for periods in both)
    if ends[0].number < starts[0].number <= 12:
        ends = [Period(end.unit, end.number + 12) for end in ends]
    if starts[0].unit != ends[0].unit:
        raise InputError(_MIXED)
    return starts, ends


def by_calendar(lots: Column, headers: list[str], order: str | None) -> Timeline:
    """The columns are the periods in which units came back."""
    places = np.arange(len(headers))
    header_row = Column.of_labels("the header", headers, places, np.full(len(headers), 1))
    starts, ends = _starts_and_ends(lots, header_row, order)
    unit, gap = _unit_between(ends if len(ends) > 1 else [*starts, *ends])
    moments = np.floor(_apart([*starts, *ends], unit))
    start, end = moments[: len(starts)], moments[len(starts) :]
    if (np.diff(end) != gap).any():
        raise InputError(_MIXED)
    if gap > 1 and ends[0].unit == "days":  # such as fortnights
        start, end = start // gap, end // gap
        return Timeline(end - start[:, None], 1, "periods", start)
    return Timeline(end - start[:, None], gap, unit, start, first_lot=starts[0])


def by_age(lots: Column, ages: list[Age], returns: list[Column], order: str | None) -> Timeline:
    """The columns are ages, unless the cells show that they number the periods of return."""
    numbers, units = np.array([age.number for age in ages]), {age.unit for age in ages} - {None}
    if len(units) > 1 or (np.diff(numbers) <= 0).any() or not numbers.any():
        raise InputError("The chart's columns must be distinct ages in one unit.")
    unit = next(iter(units), None)
    # Lots such as Q1, Q2 under headers such as Q2, Q3 count the same periods.
    numbered = [age.number for cell in lots.head if (age := age_of(cell)) and age.sure]
    if len(numbered) == len(lots.rows) and (np.diff(numbers) == 1).all():
        start = np.array(numbered)
        age = numbers - start[:, None]
        returns_at_once = (age[:, 0] < 1).all()
        if _is_empty_corner(returns, age < 0 if returns_at_once else age < 1):
            return Timeline(age, 1, unit or "periods", start)
    return _in_service(lots, numbers, unit, order)


def _is_empty_corner(returns: list[Column], early: Array) -> bool:
    """Whether the cells before each lot's shipment hold nothing, while the last column is full."""
    cells = np.transpose([column.values.number for column in returns])
    if not early.any() or early[:, -1].any() or np.isnan(cells[:, -1]).any():
        return False
    return bool(np.isnan(cells[early]).all() or (early.sum() > 2 and not np.nansum(cells[early])))


def _in_service(lots: Column, ages: Array, unit: str | None, order: str | None) -> Timeline:
    """Ages need no dates. If the lots have them, they show which ages have been reached."""
    upper = np.broadcast_to(ages, (len(lots.rows), len(ages)))
    undated = Timeline(upper, float(ages[0] or ages[1]), unit or "periods", by_age=True)
    try:
        periods = [period for period in _periods([lots], order)[0] if period]
    except InputError:
        return undated
    mere_numbers = lots.counted and not lots.title.words & {"year", "month", "date", "week"}
    if len(periods) < len(lots.rows) or mere_numbers or len({p.unit for p in periods}) > 1:
        return undated
    own, gap = _unit_between(periods)
    if unit is None:  # bare numbers count the lots' own periods, or the months in them
        if gap > 1 and undated.step == 1:
            return replace(undated, start=_apart(periods, own) / gap)
        undated = replace(undated, bare=undated.step == 1)
        unit = "months" if MONTHS_IN.get(own) == undated.step > 1 else own
    if unit in MONTHS_IN or (unit in _DAYS_IN and periods[0].unit == "days"):
        return replace(undated, unit=unit, start=_apart(periods, unit), first_lot=periods[0])
    return replace(undated, unit=unit)


def from_rows(lots: Column, when: Column, lot: Array, order: str | None) -> tuple[Timeline, Array]:
    """For the long form: the timeline, and the chart's column for each row, whose lot is `lot`."""
    known = np.flatnonzero(~when.blank)
    if not len(known):
        raise InputError(f"No row has a {when.name!r}, so the lots' ages are not known.")
    place = np.zeros(len(lot), int)
    if period_of(when.head[0]) or when.dated or when.sample.min(initial=np.inf) > 30_000:
        starts, ends = _starts_and_ends(lots, when[known], order)
        unit = _unit_between([*starts, *ends])[0]
        moments = np.floor(_apart([*starts, *ends], unit))
        start, end = moments[: len(starts)], moments[len(starts) :]
        columns = np.arange(min(start.min() + 1, end.min()), end.max() + 1)
        place[known] = np.searchsorted(columns, end)
        return Timeline(columns - start[:, None], 1, unit, start, first_lot=starts[0]), place
    ages = when.values.number[known]
    whole = (ages >= 0) & (ages == np.floor(ages)) & (ages < 1e6)
    when[known].refuse(~whole, "an age must be a whole number")
    named = unit_of_age(vocabulary.tokens(when.name))
    columns = np.unique(ages)
    if named in (None, "weeks", *MONTHS_IN) or not columns.any():
        step = max(int(np.gcd.reduce(ages.astype(int))), 1)  # a period with no return has no row
        step = step if len(columns) > 2 else 1
        columns = np.arange(min(step, ages.min()), max(ages.max(), step) + 1, step)
    place[known] = np.searchsorted(columns, ages)
    return _in_service(lots, columns, named, order), place
