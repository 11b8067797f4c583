"""The age of the units behind each cell of a warranty chart.

    Ship month,Shipped,Feb,Mar        Lot,Shipped,Month 1,Month 2
    Jan,100,1,2                       A,100,1,2
    Feb,120,,1                        B,120,1,

Columns are periods of return, as on the left, or ages, as on the right. Both become a `Timeline`.
A lot's age is 1 at the end of the period after its own. So on the left the ages are 1, 2 for the
first lot and 0, 1 for the second; on the right they are 1, 2 for both.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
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
from lifetest.reading.layouts import calendar
from lifetest.reading.layouts.calendar import DAYS_IN, LEAST_SERIAL, MIXED_PERIODS

_MAX_AGE = 1e6  # in a long chart, where every period up to the greatest age gets a column


@dataclass(frozen=True)
class Timeline:
    """When each cell of a chart lies: as an age of its lot and, if known, as a moment in time.

    Attributes:
        age: The age at the end of each cell's period, with the shape (lots, columns). It is 0 in
            the period of shipment, and negative before.
        step: The length of the first column's period.
        unit: The unit of ages and moments.
        shipped_at: The moment at which each lot was shipped, if that is known.
        first_lot: The period of the first lot, if the lots are on the calendar.
        by_age: Whether the columns are ages, and not periods of return.
        has_bare_numbers: Whether they are the bare numbers 1, 2, 3, which users see as "periods".
    """

    age: Array
    step: float
    unit: str
    shipped_at: Array | None = None
    first_lot: Period | None = None
    by_age: bool = False
    has_bare_numbers: bool = False

    def moment_of(self, as_of: object) -> float:
        """The moment of a period that the user gives, such as 2025-06."""
        period = period_of(text_of(as_of))
        if period is None or self.first_lot is None or self.shipped_at is None:
            raise InputError(
                f"For a chart, {option('as_of')} takes the last period of returns, as 2025-06, "
                "and the lots must be such periods too."
            )
        since_first_lot = calendar.time_since_first([self.first_lot, period], self.unit)[1]
        return float(self.shipped_at[0] + since_first_lot)

    def period_at(self, moment: float) -> str | None:
        """The period at a moment, as a user would give it; None if lots are not on the calendar."""
        if self.first_lot is None or self.shipped_at is None:
            return None
        since_first_lot = moment - self.shipped_at[0]
        if self.unit in DAYS_IN:
            day = self.first_lot.number + round(since_first_lot * DAYS_IN[self.unit])
            return period_text(Period("days", day))
        month = first_month(self.first_lot) + round(since_first_lot * MONTHS_IN[self.unit])
        return period_text(Period("months", month))


class LongTimeline(NamedTuple):
    """The timeline of a chart in long form, and where its rows belong in that."""

    timeline: Timeline
    column_of_row: Array  # 0 for a row that has no period


def from_period_headers(lots: Column, headers: list[str], date_order: str | None) -> Timeline:
    """The timeline of a chart whose `headers` are the periods in which units came back.

    `lots` has the label of each lot, and `date_order` is the option `dates`.
    """
    n_columns = len(headers)
    header_row = Column.of_labels(
        "the header", headers, np.arange(n_columns), np.full(n_columns, 1)
    )
    periods = calendar.chart_periods(lots, header_row, date_order)
    if n_columns > 1:
        unit, gap = calendar.spacing_of(periods.returned)
    else:
        unit, gap = calendar.spacing_of([*periods.shipped, *periods.returned])
    shipped_at, returned_at = periods.moments(unit)
    if (np.diff(returned_at) != gap).any():
        raise InputError(MIXED_PERIODS)
    if gap > 1 and periods.returned[0].unit == "days":  # such as fortnights, which have no unit
        shipped_at, returned_at = shipped_at // gap, returned_at // gap
        return Timeline(returned_at - shipped_at[:, None], 1, "periods", shipped_at)
    return Timeline(returned_at - shipped_at[:, None], gap, unit, shipped_at, periods.shipped[0])


def from_age_headers(
    lots: Column, headers: list[Age], returns: list[Column], date_order: str | None
) -> Timeline:
    """The timeline of a chart whose `headers` are such as "Month 3".

    They are ages, unless the cells in `returns` show that they number the periods of return.
    """
    numbers = np.array([header.number for header in headers])
    units = {header.unit for header in headers} - {None}
    if len(units) > 1 or (np.diff(numbers) <= 0).any() or not numbers.any():
        raise InputError("The chart's columns must be distinct ages in one unit.")
    unit = next(iter(units), None)
    # Lots such as Q1, Q2 under headers such as Q2, Q3 count the same periods.
    lot_numbers = [
        label.number for label in map(age_of, lots.first_cells) if label and label.is_sure
    ]
    if len(lot_numbers) == len(lots.rows) and (np.diff(numbers) == 1).all():
        shipped_at = np.array(lot_numbers)
        age = numbers - shipped_at[:, None]
        if _is_empty_before_shipment(returns, age):
            return Timeline(age, 1, unit or "periods", shipped_at)
    return _by_age(lots, numbers, unit, date_order)


def _is_empty_before_shipment(returns: list[Column], age: Array) -> bool:
    """Whether the cells that `age` puts before shipment are empty, and the last column is full."""
    # If the chart starts with the first lot's own period, units can come back at the age 0.
    first_age = 0 if (age[:, 0] < 1).all() else 1
    too_early = age < first_age
    cells = np.transpose([column.values.number for column in returns])
    if not too_early.any() or too_early[:, -1].any() or np.isnan(cells[:, -1]).any():
        return False
    corner = cells[too_early]
    if np.isnan(corner).all():
        return True
    return bool(len(corner) > 2 and np.nansum(corner) == 0)  # one or two zeros may be chance


def _by_age(lots: Column, ages: Array, unit: str | None, date_order: str | None) -> Timeline:
    """The timeline of columns that are these `ages`, in `unit` if the headers give one.

    Ages need no dates. But if the lots have them, they show which ages have been reached.
    """
    age = np.broadcast_to(ages, (len(lots.rows), len(ages)))
    step = float(ages[1] if ages[0] == 0 else ages[0])
    timeline = Timeline(age, step, unit or "periods", by_age=True)
    periods = _periods_of_lots(lots, date_order)
    if periods is None:
        return timeline
    lot_unit, gap = calendar.spacing_of(periods)
    if unit is None:  # bare numbers count the lots' own periods, or the months in them
        if gap > 1 and step == 1:
            return replace(timeline, shipped_at=calendar.time_since_first(periods, lot_unit) / gap)
        counts_months = step > 1 and step == MONTHS_IN.get(lot_unit)  # as 3, 6, 9 for quarters
        unit = "months" if counts_months else lot_unit
        timeline = replace(timeline, unit=unit, has_bare_numbers=step == 1)
    if unit in MONTHS_IN or (unit in DAYS_IN and periods[0].unit == "days"):
        shipped_at = calendar.time_since_first(periods, unit)
        return replace(timeline, shipped_at=shipped_at, first_lot=periods[0])
    return timeline


def _periods_of_lots(lots: Column, date_order: str | None) -> list[Period] | None:
    """Each lot's period; None unless all lots are labelled by periods of one kind."""
    try:
        labels = calendar.periods_in([lots], date_order)[0]
    except InputError:
        return None
    periods = [period for period in labels if period is not None]
    mere_numbers = lots.could_be_counts and not lots.title.words & {"year", "month", "date", "week"}
    of_one_kind = len({period.unit for period in periods}) == 1
    if len(periods) < len(labels) or mere_numbers or not of_one_kind:
        return None
    return periods


def from_rows(lots: Column, when: Column, date_order: str | None) -> LongTimeline:
    """The timeline of a chart in long form.

    Args:
        lots: The label of each lot, once.
        when: The period of return, or the age, on each row of the sheet.
        date_order: The option `dates`.
    """
    dated_rows = np.flatnonzero(~when.blank)
    if not len(dated_rows):
        raise InputError(f"No row has a {when.name!r}, so the lots' ages are not known.")
    column_of_row = np.zeros(len(when.rows), int)
    are_serial_numbers = when.first_numbers.min(initial=np.inf) > LEAST_SERIAL
    if period_of(when.first_cells[0]) or when.holds_dates or are_serial_numbers:
        timeline, columns = _from_periods_of_return(lots, when[dated_rows], date_order)
    else:
        timeline, columns = _from_ages_at_return(lots, when[dated_rows], date_order)
    column_of_row[dated_rows] = columns
    return LongTimeline(timeline, column_of_row)


def _from_periods_of_return(lots: Column, when: Column, date_order: str | None) -> LongTimeline:
    """A column for every period from the first lot's first in service to the last with a row."""
    periods = calendar.chart_periods(lots, when, date_order)
    unit = calendar.spacing_of([*periods.shipped, *periods.returned]).unit
    shipped_at, returned_at = periods.moments(unit)
    columns = np.arange(min(shipped_at.min() + 1, returned_at.min()), returned_at.max() + 1)
    timeline = Timeline(columns - shipped_at[:, None], 1, unit, shipped_at, periods.shipped[0])
    return LongTimeline(timeline, np.searchsorted(columns, returned_at))


def _from_ages_at_return(lots: Column, when: Column, date_order: str | None) -> LongTimeline:
    """A column for every period of age or, in a unit such as hours, for every age listed."""
    ages = when.values.number
    is_valid = (ages >= 0) & (ages == np.floor(ages)) & (ages < _MAX_AGE)
    when.refuse(~is_valid, "an age must be a whole number")
    unit = unit_of_age(vocabulary.tokens(when.name))
    columns = np.unique(ages)
    if unit in (None, "weeks", *MONTHS_IN) or not columns.any():
        # A period with no return has no row, so fill those in. 3, 6, 12 step by 3, but two ages
        # are too few to show a step.
        step = int(np.gcd.reduce(ages.astype(int))) if len(columns) > 2 else 1
        columns = np.arange(min(step, ages.min()), max(ages.max(), step) + 1, step)
    return LongTimeline(_by_age(lots, columns, unit, date_order), np.searchsorted(columns, ages))
