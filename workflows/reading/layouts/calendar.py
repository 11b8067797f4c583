"""The calendar periods in a warranty chart: those of its lots, and those of its returns.

    Ship month,Shipped,Dec,Jan
    Nov,100,1,2
    Dec,120,,1

Months, quarters, years and dates become `Period`s, and then moments on one scale. Here the lots
are at the moments 0 and 1, and the returns at 1 and 2, in months.
"""

from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question
from lifetest.reading.cells import dates
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import MONTHS_IN, Period, first_month, period_of

DAYS_IN = {"days": 1, "weeks": 7}
MIXED_PERIODS = (
    "The chart's periods must be of one kind, and follow one another with none left out."
)
LEAST_SERIAL = 30_000  # a spreadsheet's number for a day in 1982; a larger number may be a date
_ORDINAL_OF_1970 = 719_163  # of 1 January, as `datetime.date` counts days
_SHORTEST_MONTH, _MEAN_MONTH = 28, 30.4  # in days


class Spacing(NamedTuple):
    """The unit that periods count in, and how many of it the closest two are apart."""

    unit: str
    gap: int


class ChartPeriods(NamedTuple):
    """The period in which each lot was shipped, and the periods of return."""

    shipped: list[Period]
    returned: list[Period]

    def moments(self, unit: str) -> tuple[Array, Array]:
        """Both as whole numbers of `unit` since the first lot."""
        moments = np.floor(time_since_first([*self.shipped, *self.returned], unit))
        n_lots = len(self.shipped)
        return moments[:n_lots], moments[n_lots:]


def time_since_first(periods: list[Period], unit: str) -> Array:
    """How long after the first each period starts, in `unit`."""
    if unit in DAYS_IN:
        if any(period.unit != "days" for period in periods):
            raise InputError(MIXED_PERIODS)
        numbers = np.array([period.number for period in periods]) // DAYS_IN[unit]
        return np.asarray(numbers - numbers[0], dtype=float)
    months = np.array([first_month(period) for period in periods])
    return np.asarray((months - months[0]) / MONTHS_IN[unit])


def spacing_of(periods: list[Period]) -> Spacing:
    """How far apart periods are. Dates stand for weeks, months, quarters or years if that fits."""
    if len({period.unit for period in periods}) > 1:
        raise InputError(MIXED_PERIODS)
    gaps = np.diff(np.unique([period.number for period in periods]))
    gap = int(gaps.min()) if len(gaps) else 1
    if periods[0].unit != "days":
        return Spacing(periods[0].unit, gap)
    if gap == DAYS_IN["weeks"]:
        return Spacing("weeks", 1)
    if gap < _SHORTEST_MONTH:
        return Spacing("days", gap)
    months = round(gap / _MEAN_MONTH)
    for unit in ("quarters", "years"):
        if months == MONTHS_IN[unit]:
            return Spacing(unit, 1)
    return Spacing("months", months)


def chart_periods(lots: Column, returned: Column, date_order: str | None) -> ChartPeriods:
    """The periods in two columns, which must all be of one kind.

    Args:
        lots: When each lot was shipped.
        returned: When units came back.
        date_order: The option `dates`, such as "day-first".
    """
    lot_periods, return_periods = periods_in([lots, returned], date_order)
    shipped_in = _refuse_unread(lots, lot_periods)
    returned_in = _refuse_unread(returned, return_periods)
    first_lot, first_return = shipped_in[0], returned_in[0]
    if _has_no_year(first_lot) and first_return.number < first_lot.number:
        # Lots from Dec with returns from Jan: those are of the next year.
        returned_in = [Period(period.unit, period.number + 12) for period in returned_in]
    if first_lot.unit != first_return.unit:
        raise InputError(MIXED_PERIODS)
    return ChartPeriods(shipped_in, returned_in)


def _refuse_unread(column: Column, periods: list[Period | None]) -> list[Period]:
    """A column's periods, once it is sure that every row has one."""
    unread = np.array([period is None for period in periods])
    column.refuse(unread, "that is no period like the others")
    return [period for period in periods if period is not None]


def _has_no_year(period: Period) -> bool:
    return period.number <= 12


def periods_in(columns: list[Column], date_order: str | None) -> list[list[Period | None]]:
    """For each column, the period on each row; None where a cell names none.

    The first column is the lots'. If it holds dates, all may be in any form, such as 01/02/2024.
    """
    distinct_periods = [list(map(period_of, column.distinct.cells)) for column in columns]
    lots = columns[0]
    holds_dates = lots.holds_dates or (
        lots.could_be_counts and lots.first_numbers.min() > LEAST_SERIAL
    )
    if holds_dates and any(None in periods for periods in distinct_periods):
        return [list(map(_day_as_period, days)) for days in _days(columns, date_order)]
    by_row = []
    for column, periods in zip(columns, distinct_periods, strict=True):
        by_row.append(_months_past_december([periods[i] for i in column.distinct.codes]))
    return by_row


def _day_as_period(days_since_1970: float) -> Period | None:
    if np.isnan(days_since_1970):
        return None
    return Period("days", int(days_since_1970) + _ORDINAL_OF_1970)


def _days(columns: list[Column], date_order: str | None) -> list[Array]:
    """Each column as days since 1970. 01/02, 01/03 and 01/04 are more likely months than days."""
    try:
        return dates.days_of(columns, date_order)
    except Question as question:
        orders = [choice.options["dates"] for choice in question.choices]
        readings = [dates.days_of(columns, order) for order in orders]
        monthly = [days for days in readings if _are_months_apart(np.concatenate(days))]
        if len(monthly) != 1:
            raise
        return monthly[0]


def _are_months_apart(days: Array) -> bool:
    gaps = np.diff(np.unique(days))  # NaN beside a blank
    return not (gaps < _SHORTEST_MONTH).any()


def _months_past_december(periods: list[Period | None]) -> list[Period | None]:
    """If all are months with no year, number them on: Nov, Dec, Jan become 11, 12, 13."""
    months = []
    for period in periods:
        if period is None or period.unit != "months" or not _has_no_year(period):
            return periods
        months.append(period.number)
    years_passed = np.cumsum(np.diff(months, prepend=months[0]) < 0)
    return [Period("months", int(month)) for month in months + 12 * years_passed]
