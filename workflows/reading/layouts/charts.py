"""Finding a warranty chart: lots that went into service, and their returns period by period.

In wide form it has a column for each period of return or each age; `long_charts.py` has the form
with a row for each. Both become a `Chart`, which `warranty.py` turns into failures and survivors.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lifetest.reading.account import Question, choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import ITEMS, name_of
from lifetest.reading.cells.periods import (
    MONEY,
    RETURNS,
    RUNNING_TOTAL,
    WHEN,
    Age,
    Period,
    age_of,
    period_of,
)
from lifetest.reading.cells.values import Kind, is_date
from lifetest.reading.layouts import calendar, plain
from lifetest.reading.layouts.calendar import Timeline
from lifetest.reading.roles import summaries
from lifetest.reading.roles.roles import Roles

SHIPMENTS = vocabulary.spaced(
    "shipped shipments shipment ship sold sales produced production built installed delivered"
)
QUANTITIES = vocabulary.spaced("quantity qty units volume")
_SAMPLES = vocabulary.spaced("size tested ss population n fielded")
_OF_UNITS = QUANTITIES | ITEMS | WHEN | vocabulary.spaced("number no count size total")


@dataclass(frozen=True)
class Chart:
    """A row for each lot, and a column for each period or age."""

    lots: Column
    shipped: Column
    timeline: Timeline
    returns: list[list[Column]]  # for each cause, and in it for each column of the chart
    causes: list[str | None]  # [None] if none are named
    cumulative: bool  # whether a header says so
    blank_is_zero: bool  # in periods that have passed; otherwise a lot ends at its last number


def wide(roles: Roles) -> Chart | None:
    """The chart, if the sheet is one. `roles` then keeps the other columns, with a row a lot."""
    if roles.options.plan is not None or roles.asked - {"at_risk", "start", "conditions"}:
        return None
    stated = roles.one("at_risk") is not None
    columns = _period_columns(roles, stated=stated)
    others = [column for column in roles.rest if column not in columns]
    named_lots = roles.one("start") or _lots(others, columns)
    enough = len(columns) > 1 or (len(columns) == 1 and named_lots is not None)
    if not enough or (not stated and _lists_units(others, named_lots, columns)):
        return None
    found = shipments(roles, others, SHIPMENTS | QUANTITIES) or shipments(roles, others, _SAMPLES)
    if len(found) != 1:
        if named_lots is None or "at_risk" in roles.asked or len(columns) < 2:
            return None
        raise Question(
            "This looks like a warranty chart, but it is not clear which column holds the units "
            "that went into service.",
            *(
                choice(f"it is {c.name!r}", at_risk=c)
                for c in found or others
                if c.counted and "total" not in c.title.words
            ),
        )
    others = [column for column in others if column is not found[0]]
    roles.take("returns", columns)
    take_lots(roles, named_lots or next(iter(others), found[0]), found[0])
    lots, returns = roles.found["start"][0], roles.found["returns"]

    order = roles.options["dates"]
    cumulative = "cumulative" in vocabulary.tokens(roles.sheet.prose)
    ages = [age for column in returns if isinstance(age := _step(column), Age)]
    if ages:
        timeline = calendar.by_age(lots, ages, returns, order)
        cumulative |= any(RUNNING_TOTAL.intersection(age.words) for age in ages)
    else:
        timeline = calendar.by_calendar(lots, [column.header for column in returns], order)
    shipped = roles.found["shipped"][0]
    return Chart(lots, shipped, timeline, [returns], [None], cumulative, blank_is_zero=not ages)


def _step(column: Column) -> Period | Age | None:
    """What a header says as a column of a chart. Any date stands for a period."""
    header = column.header
    if column.mostly(Kind.RATIO) or header == f"column {(column.place or 0) + 1}":
        return None
    serial = header.isdecimal() and len(header) == 5 and header[0] in "345"
    if period := period_of(header):
        return period
    return Period("days", 0) if is_date(header) or serial else age_of(header)


def _period_columns(roles: Roles, *, stated: bool) -> list[Column]:
    """The columns of the commonest kind, in order. "Total 2024" is no period among months."""
    steps = {c: step for c in [*roles.rest, *roles.sheet.empty] if (step := _step(c))}
    kinds: dict[Column, str] = {}
    for column, step in steps.items():
        if isinstance(step, Period):
            kinds[column] = "calendar"
        elif (step.sure or stated) and (step.unit or "total" not in step.words):
            kinds[column] = "age"
    ages = {column: age for column in kinds if isinstance(age := steps[column], Age)}
    spelt = [age for age in ages.values() if not age.terse] or list(ages.values())
    usual = Counter(age.unit for age in spelt).most_common(1)
    for column, age in ages.items():  # beside "Month 1", D1 is no day
        if age.terse and column.header[0].isalpha() and usual[0][0] not in (age.unit, None):
            del kinds[column]
    if not any(column.head for column in kinds):
        return []
    commonest = Counter(kinds.values()).most_common(1)[0][0]
    columns = sorted((c for c in kinds if kinds[c] == commonest), key=lambda c: c.place or 0)
    # The sheet's order stands for months that have no year, and for dates not yet read.
    if all(isinstance(steps[c], Age) or steps[c].number > 12 for c in columns):
        columns.sort(key=lambda column: steps[column].number)
    while not columns[-1].filled.any():  # periods still to come
        columns.pop()
    return columns


def _lots(columns: list[Column], periods: list[Column]) -> Column | None:
    """The column of periods that best fits the chart's own, or else speaks of shipping."""
    first = _step(periods[0]) if periods else None

    def misfit(column: Column) -> tuple[bool, ...]:
        own = period_of(column.head[0])
        lag = first.number - own.number if first and own and own.unit == first.unit else None
        return lag is None, lag not in (0, 1), column.counted, not column.title.words & SHIPMENTS

    return min(filter(holds_periods, columns), key=misfit, default=None)


def _lists_units(others: list[Column], lots: Column | None, periods: list[Column]) -> bool:
    """Headers such as Q1 and D2 say so little that any sign of a plain table outweighs them."""
    has_dates = plain.has_two_dates(others) and (lots is None or lots.dated)
    has_lives = has_dates or plain.has_times([column for column in others if column is not lots])
    terse = all(isinstance(step := _step(column), Age) and step.terse for column in periods)
    if terse and not any(c.title.words & SHIPMENTS and _counts_units(c) for c in others):
        return has_lives or plain.has_fates(others)
    return has_lives and (lots is None or plain.has_fates(others))


def shipments(roles: Roles, columns: list[Column], words: frozenset[str]) -> list[Column]:
    """The columns that could hold the units that went into service."""
    found = roles.found.get("at_risk") or [
        column for column in columns if column.title.words & words and _counts_units(column)
    ]
    found = [column for column in found if not is_year_built(column)] or found
    return [column for column in found if not column.title.words & WHEN] or [
        column for column in found if not holds_periods(column)
    ]


def is_year_built(column: Column) -> bool:
    """Whether "Built" or "Installed" may hold years, and not numbers of units."""
    return column.title.words <= {"built", "installed"} and column.years


def _counts_units(column: Column) -> bool:
    """Such as "Pumps sold", but not "Sales order" or "Installed kW"."""
    words = column.title.words
    fates = RETURNS | vocabulary.CENSORING | {"removed", "withdrawn"}
    if not column.counted or words & (fates | MONEY | vocabulary.TIME_UNITS.keys() - {"s"}):
        return False
    if words & (QUANTITIES | {"size"}):
        return True
    things = words - SHIPMENTS - _SAMPLES - _OF_UNITS
    # In brackets, a header's word is also known as a measure, such as kW.
    return all(name_of(f"({word})").role != "other" for word in things)


def holds_periods(column: Column) -> bool:
    """Whether the cells are calendar periods or dates."""
    serials = column.counted and bool(column.title.words & WHEN) and column.sample.min() > 30_000
    first = column.head[:5]
    if column.timed and not column.title.words & WHEN:  # one may look like a year by chance
        return bool(first) and all(map(period_of, first[:-1] or first))
    return bool(first) and (column.dated or serials or bool(period_of(first[0])))


def take_lots(roles: Roles, lots: Column, shipped: Column) -> None:
    """Give both their roles, and skip the rows that sum up the lots. A lot is a condition too."""
    roles.take("shipped", [shipped])
    roles.found["start"] = [lots]
    if lots not in roles.rest and lots is not shipped:
        roles.rest.append(lots)
    skipped = lots.where(summaries.names_a_statistic)
    for column in roles.rest:  # the label may stand in another column, beside no lot
        if column.coded and not column.timed:
            skipped |= lots.blank & column.where(summaries.names_a_statistic)
    units = shipped.values.number
    if lots.blank[-1] and len(units) > 2 and units[-1] == np.nansum(units[:-1]):
        skipped[-1] = True
    if skipped.any() and not skipped.all():
        rows = ", ".join(map(str, lots.rows[skipped]))
        roles.account.notes.append(f"Skipped the totals in row {rows}.")
        roles.reorder(np.flatnonzero(~skipped))
