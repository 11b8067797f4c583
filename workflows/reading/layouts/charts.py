"""Recognises a warranty chart: lots that went into service, and their returns period by period.

    Ship month,Shipped,Feb,Mar
    Jan,100,1,2
    Feb,120,,1

This is the wide form, with a column for each period of return or each age. `long_charts.py` has the
form with a row for each. Both become a `Chart`, which `warranty.py` turns into failures and
survivors.
"""

from collections import Counter
from dataclasses import dataclass
from typing import NoReturn

from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RUNNING_TOTAL, Age, Period, age_of, period_of
from lifetest.reading.cells.values import CellKind, is_date
from lifetest.reading.layouts import plain
from lifetest.reading.layouts.lots import (
    QUANTITIES,
    SAMPLE_SIZES,
    SHIPMENTS,
    counts_units,
    holds_periods,
    shipment_columns,
    take_lots,
)
from lifetest.reading.layouts.timeline import Timeline, from_age_headers, from_period_headers
from lifetest.reading.roles.roles import Roles

_ALLOWED_OPTIONS = frozenset({"at_risk", "start", "conditions"})
_UNREAD_DATE = Period("days", 0)  # a header such as 01/02/2024, which is read with all the others


@dataclass(frozen=True)
class Chart:
    """A warranty chart, with a row for each lot and a column for each period or age.

    Attributes:
        lots: The label of each lot, such as its month of shipment.
        shipped: The units that went into service in each lot.
        timeline: The age of each lot in each column.
        returns: For each cause, the chart's columns of returns.
        causes: The names of the causes; [None] if the chart names none.
        cumulative: Whether a header or the title says that returns are running totals.
        blank_is_zero: Whether a blank in a period that has passed means no return. Otherwise a
            lot was watched only up to its last number.
    """

    lots: Column
    shipped: Column
    timeline: Timeline
    returns: list[list[Column]]
    causes: list[str | None]
    cumulative: bool
    blank_is_zero: bool

    def refuse_cells(self, wrong: Array, why: str, *choices: Choice) -> None:
        """Raise an error that names the first `wrong` cell, if any. It is (lots, columns)."""
        for column, wrong_rows in zip(self.returns[0], wrong.T, strict=True):
            column.refuse(wrong_rows, why, *choices)


def find_wide_chart(roles: Roles) -> Chart | None:
    """The chart, if the sheet is one. `roles` then keeps the other columns, with a row a lot."""
    if roles.options.plan is not None or roles.settled - _ALLOWED_OPTIONS:
        return None
    stated = roles.column_for("at_risk") is not None
    returns = _columns_of_returns(roles, stated=stated)
    if not returns:
        return None
    others = [column for column in roles.unused if column not in returns]
    lots = roles.column_for("start") or _column_of_lots(others, returns[0])
    if lots is None and len(returns) == 1:
        return None
    if not stated and _is_table_of_units(others, lots, returns):
        return None
    candidates = shipment_columns(roles, others, SHIPMENTS | QUANTITIES)
    if not candidates:
        candidates = shipment_columns(roles, others, SAMPLE_SIZES)
    if len(candidates) != 1:
        if lots is not None and len(returns) > 1 and "at_risk" not in roles.settled:
            _ask_for_shipments(candidates or others)
        return None
    shipped = candidates[0]
    if lots is None:  # any column will do to label them
        lots = next((column for column in others if column is not shipped), shipped)
    roles.take("returns", returns)
    take_lots(roles, lots, shipped)
    return _chart_of(roles)


def _ask_for_shipments(columns: list[Column]) -> NoReturn:
    counts = [
        column for column in columns if column.could_be_counts and "total" not in column.title.words
    ]
    raise Question(
        "This looks like a warranty chart, but it is not clear which column holds the units "
        "that went into service.",
        *(choice(f"it is {column.name!r}", at_risk=column) for column in counts),
    )


def _chart_of(roles: Roles) -> Chart:
    """The chart in the columns that have the roles `start`, `shipped` and `returns`."""
    lots, returns = roles.by_role["start"][0], roles.by_role["returns"]
    date_order = roles.options["dates"]
    ages = [header for header in map(_period_or_age, returns) if isinstance(header, Age)]
    if ages:
        timeline = from_age_headers(lots, ages, returns, date_order)
    else:
        timeline = from_period_headers(lots, [column.header for column in returns], date_order)
    title_says_cumulative = "cumulative" in vocabulary.tokens(roles.sheet.prose)
    header_says_cumulative = any(RUNNING_TOTAL.intersection(age.words) for age in ages)
    return Chart(
        lots=lots,
        shipped=roles.by_role["shipped"][0],
        timeline=timeline,
        returns=[returns],
        causes=[None],
        cumulative=title_says_cumulative or header_says_cumulative,
        blank_is_zero=not ages,
    )


def _period_or_age(column: Column) -> Period | Age | None:
    """What a header would mean in a chart: a period such as Feb-24, or an age such as Month 3."""
    header = column.header
    has_no_header = header == f"column {(column.place or 0) + 1}"
    if has_no_header or column.mostly(CellKind.RATIO):
        return None
    if period := period_of(header):
        return period
    # A spreadsheet numbers the days from 1982 to 2064 as 30000 to 59999.
    is_serial_number = header.isdecimal() and len(header) == 5 and header[0] in "345"
    if is_serial_number or is_date(header):
        return _UNREAD_DATE
    return age_of(header)


def _columns_of_returns(roles: Roles, *, stated: bool) -> list[Column]:
    """The columns headed by periods or those headed by ages, whichever are more, in order of time.

    So "Total 2024" is left out among months. `stated` says that the user named the shipments.
    """
    headers = _possible_headers(roles, stated=stated)
    if not any(column.first_cells for column in headers):
        return []
    commonest = Counter(map(type, headers.values())).most_common(1)[0][0]
    columns = [column for column, header in headers.items() if isinstance(header, commonest)]
    # The sheet's order stands for months that have no year, and for dates not yet read.
    columns.sort(key=lambda column: column.place or 0)
    if commonest is Age or all(headers[column].number > 12 for column in columns):
        columns.sort(key=lambda column: headers[column].number)
    while columns and not columns[-1].filled.any():  # periods still to come
        columns.pop()
    return columns


def _possible_headers(roles: Roles, *, stated: bool) -> dict[Column, Period | Age]:
    """The columns, empty ones too, whose headers could be a chart's; and what those say."""
    headers: dict[Column, Period | Age] = {}
    ages: dict[Column, Age] = {}
    for column in [*roles.unused, *roles.sheet.empty]:
        header = _period_or_age(column)
        if isinstance(header, Period):
            headers[column] = header
        elif header is not None and (header.is_sure or stated):
            is_total = header.unit is None and "total" in header.words
            if not is_total:
                headers[column] = ages[column] = header
    for column in _codes_among(ages):
        del headers[column]
    return headers


def _codes_among(ages: dict[Column, Age]) -> list[Column]:
    """The columns whose header only looks like an age: beside "Month 1", D1 is no day."""
    spelt_out = [age for age in ages.values() if not age.is_terse]
    units = Counter(age.unit for age in spelt_out or ages.values())
    usual_unit = max(units, key=lambda unit: units[unit], default=None)
    if usual_unit is None:
        return []
    return [
        column
        for column, age in ages.items()
        if age.is_terse and column.header[0].isalpha() and age.unit != usual_unit
    ]


def _column_of_lots(columns: list[Column], first_returns: Column) -> Column | None:
    """The column of periods that best fits the chart's first column, or else speaks of shipping."""
    first_header = _period_or_age(first_returns)

    def misfit(column: Column) -> tuple[bool, ...]:
        """What speaks against a column, the weightiest first."""
        first_lot = period_of(column.first_cells[0])
        lag = None
        if first_header and first_lot and first_lot.unit == first_header.unit:
            lag = first_header.number - first_lot.number
        return (
            lag is None,
            lag not in (0, 1),
            column.could_be_counts,
            not column.title.words & SHIPMENTS,
        )

    return min(filter(holds_periods, columns), key=misfit, default=None)


def _is_table_of_units(others: list[Column], lots: Column | None, returns: list[Column]) -> bool:
    """Whether the sheet gives lives and fates of its own, and so only resembles a chart.

    Args:
        others: The columns that are not among `returns`.
        lots: The one of them that holds periods, if any.
        returns: The columns that would be the chart's.
    """
    has_dates = plain.has_two_dates(others) and (lots is None or lots.holds_dates)
    has_lives = has_dates or plain.has_times([column for column in others if column is not lots])
    headers = map(_period_or_age, returns)
    all_terse = all(isinstance(header, Age) and header.is_terse for header in headers)
    names_shipments = any(
        column.title.words & SHIPMENTS and counts_units(column) for column in others
    )
    # Headers such as Q1 and D2 say so little that any sign of a plain table outweighs them.
    if all_terse and not names_shipments:
        return has_lives or plain.has_fates(others)
    return has_lives and (lots is None or plain.has_fates(others))
