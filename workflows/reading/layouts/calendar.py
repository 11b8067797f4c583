"""The ages behind a warranty chart's cells, from its lots' periods and its columns' headers."""

from dataclasses import dataclass

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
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
_MIXED = "The chart's periods must be of one kind, and follow one another with none left out."


@dataclass(frozen=True)
class Timeline:
    """Ages are in `unit`. A lot that was shipped in one period is 1 period old after the next."""

    upper: Array  # (lots, columns): the age at the end of each cell; at most 0 before shipment
    step: float  # the first column's length
    unit: str
    start: Array | None  # when each lot was shipped, in the same unit; None if that is not known
    dated: Period | None = None  # the first lot's period, if the lots are on the calendar
    listed_to: float | None = None  # in long form: the latest moment that has a row

    def moment(self, value: object) -> float:
        """The last period of returns that the user gives, on the scale of `start`."""
        period = period_of(text_of(value))
        if period is None or self.dated is None or self.start is None:
            raise InputError(
                f"For a chart, {option('as_of')} takes the last period of returns, as 2025-06, "
                "and the lots must be such periods too."
            )
        return float(self.start[0] + _apart([self.dated, period], self.unit)[1])

    def period_at(self, moment: float) -> str | None:
        """The reverse of `moment`."""
        if self.dated is None or self.start is None:
            return None
        steps = moment - self.start[0]
        if self.unit in _DAYS_IN:
            return period_text(
                Period("days", self.dated.number + round(steps * _DAYS_IN[self.unit]))
            )
        month = first_month(self.dated) + round(steps * MONTHS_IN[self.unit])
        return period_text(Period("months", month))


def _apart(periods: list[Period], unit: str) -> Array:
    """How long after the first each period starts, in `unit`."""
    if unit in _DAYS_IN:
        if any(period.unit != "days" for period in periods):
            raise InputError(_MIXED)
        numbers = np.array([period.number for period in periods]) // _DAYS_IN[unit]
        return np.asarray(numbers - numbers[0])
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


def _periods(column: Column) -> list[Period | None]:
    """Each row's period. Dates may be in any form, and months with no year run on."""
    cells, index = column.distinct
    found = [period_of(cell) for cell in cells]
    if column.dated and None in found:
        days = dates.days_of([column], None)[0]
        return [None if np.isnan(day) else Period("days", int(day) + 719_163) for day in days]
    return _run_on([found[i] for i in index])


def _run_on(periods: list[Period | None]) -> list[Period | None]:
    """Months with no year start again at January."""
    if not all(period and period.unit == "months" and period.number <= 12 for period in periods):
        return periods
    numbers = np.array([period.number for period in periods if period])
    numbers += 12 * np.cumsum(np.diff(numbers, prepend=numbers[0]) < 0)
    return [Period("months", int(number)) for number in numbers]


def _required(column: Column) -> list[Period]:
    periods = _periods(column)
    column.refuse(np.array([each is None for each in periods]), "that is no period like the others")
    return [period for period in periods if period]


def by_calendar(lots: Column, headers: list[Period]) -> Timeline:
    """The columns are the periods in which units came back."""
    starts, ends = _required(lots), [period for period in _run_on([*headers]) if period]
    if ends[0].number < starts[0].number <= 12:
        ends = [Period(end.unit, end.number + 12) for end in ends]
    unit, gap = _unit_between(ends)
    if starts[0].unit != ends[0].unit:
        raise InputError(_MIXED)
    moments = np.floor(_apart([*starts, *ends], unit))
    start, end = moments[: len(starts)], moments[len(starts) :]
    if (np.diff(end) != gap).any():
        raise InputError(_MIXED)
    return Timeline(end - start[:, None], gap, unit, start, starts[0])


def by_age(lots: Column, ages: list[Age], returns: list[Column]) -> Timeline:
    """The columns are ages, unless the cells show that they number the periods of return."""
    numbers, units = np.array([age.number for age in ages]), {age.unit for age in ages} - {None}
    if len(units) > 1 or (np.diff(numbers) <= 0).any():
        raise InputError("The chart's columns must be distinct ages in one unit.")
    unit = next(iter(units), None)
    numbered = [age_of(cell) for cell in lots.head]
    if len(numbered) == len(lots.rows) and all(age and age.sure for age in numbered):
        start = np.array([age.number for age in numbered if age])
        age = numbers - start[:, None]
        cells = np.nan_to_num(np.transpose([column.values.number for column in returns]))
        early = age < 0 if (age[:, 0] < 1).all() else age < 1
        if (np.diff(numbers) == 1).all() and early.any() and _is_triangle(cells, early, returns):
            return Timeline(age, 1, unit or "periods", start)
    return _in_service(lots, numbers, unit)


def _is_triangle(cells: Array, early: Array, returns: list[Column]) -> bool:
    """Whether the cells before each lot's shipment are empty, and those after the last are not."""
    blank = np.transpose([column.blank for column in returns])
    later_filled = not blank[:, -1].any() and not early[:, -1].any()
    empty = blank[early].all() or (early.sum() > 2 and not cells[early].any())
    return bool(later_filled and empty)


def _in_service(lots: Column, ages: Array, unit: str | None) -> Timeline:
    upper = np.broadcast_to(ages, (len(lots.rows), len(ages)))
    step = float(ages[0] or ages[1])
    periods = [period for period in _periods(lots) if period]
    if len(periods) < len(lots.rows) or (lots.counted and not lots.title.words & {"year", "month"}):
        return Timeline(upper, step, unit or "periods", None)
    own, gap = _unit_between(periods)
    if unit is None:  # bare numbers count the lots' own periods, or the months in them
        unit = "months" if MONTHS_IN.get(own) == step > 1 else own
        if gap > 1 and step == 1:
            return Timeline(upper, step, "periods", _apart(periods, own) / gap)
    if unit in MONTHS_IN or (unit in _DAYS_IN and periods[0].unit == "days"):
        return Timeline(upper, step, unit, _apart(periods, unit), periods[0])
    return Timeline(upper, step, unit, None)


def periods_in(lots: Column, when: Column, lot: Array) -> tuple[Timeline, Array]:
    """For the long form: the timeline, and the chart's column for each row, whose lot is `lot`."""
    known = np.flatnonzero(~when.blank)
    place = np.zeros(len(lot), int)
    if period_of(when.head[0]) or when.dated:
        starts, ends = _required(lots), _required(when[known])
        unit = _unit_between([*starts, *ends])[0]
        moments = np.floor(_apart([*starts, *ends], unit))
        start, end = moments[: len(starts)], moments[len(starts) :]
        columns = np.arange(min(start.min() + 1, end.min()), end.max() + 1)
        place[known] = np.searchsorted(columns, end)
        return Timeline(columns - start[:, None], 1, unit, start, starts[0], end.max()), place
    ages = when.values.number[known]
    when[known].refuse(~(ages >= 0) | (ages != np.floor(ages)), "an age must be a whole number")
    unit_named = unit_of_age(vocabulary.tokens(when.name))
    columns = np.unique(ages)
    if unit_named is None or unit_named in MONTHS_IN:  # a period with no return may have no row
        step = max(int(np.gcd.reduce(ages.astype(int))), 1)
        columns = np.arange(min(step, ages.min()), max(ages.max(), step) + 1, step)
    place[known] = np.searchsorted(columns, ages)
    line = _in_service(lots, columns, unit_named)
    listed_to = None if line.start is None else float((line.start[lot[known]] + ages).max())
    return Timeline(line.upper, line.step, line.unit, line.start, line.dated, listed_to), place
