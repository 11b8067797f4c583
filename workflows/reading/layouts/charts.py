"""Finding a warranty chart: lots that went into service, and their returns period by period.

In wide form it has a column for each period of return or each age. In long form it has a row.
Both become a `Chart`, which `warranty.py` turns into failures and survivors.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.rows import combined
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import (
    RETURNS,
    RUNNING_TOTAL,
    Age,
    Period,
    age_of,
    period_of,
    unit_of_age,
)
from lifetest.reading.cells.values import Kind
from lifetest.reading.layouts.calendar import Timeline, by_age, by_calendar, periods_in
from lifetest.reading.roles import causes, selection
from lifetest.reading.roles.roles import Roles

_SHIPPED = vocabulary.spaced(
    "shipped shipments shipment ship sold sales produced production built installed delivered "
    "quantity qty units volume"
)
_SAMPLED = vocabulary.spaced("size tested ss population n fielded")
_WHEN = vocabulary.spaced("month year date week quarter period")
MAX_CELLS = 20_000_000


@dataclass(frozen=True)
class Chart:
    """A row for each lot, and a column for each period or age."""

    lots: Column
    shipped: Column
    timeline: Timeline
    returns: list[list[Column]]  # for each cause, and in it for each column of the chart
    causes: list[str | None]  # [None] if none are named
    cumulative: bool  # whether a header says so
    every_cell: bool  # whether a blank is a period with no return, and not one still to come


def find(roles: Roles) -> Chart | None:
    """The chart, if the sheet is one. `roles` then keeps the other columns, with a row a lot."""
    if roles.options.plan is not None:
        return None
    if roles.asked <= {"at_risk", "start", "conditions"} and (chart := _wide(roles)):
        return chart
    if roles.asked <= {"at_risk", "start", "end", "time", "count", "cause", "conditions"}:
        return _long(roles)
    return None


def _shipped(roles: Roles, columns: list[Column], words: frozenset[str]) -> Column | None:
    found = roles.found.get("at_risk") or [
        c
        for c in columns
        if c.counted
        and c.title.words & words
        and not c.title.words & (RETURNS | vocabulary.TIME_UNITS.keys() - {"s"})
        and not (c.title.words & _WHEN and _holds_periods(c))
    ]
    if len(found) > 1:
        found = [c for c in found if not c.title.words & _WHEN]
    return found[0] if len(found) == 1 else None


def _holds_periods(column: Column) -> bool:
    return bool(column.head) and period_of(column.head[0]) is not None


def _without_totals(roles: Roles) -> None:
    """A chart's rows are lots, so a row that is called a total can be nothing else."""
    labels = [
        c
        for c in [*roles.rest, *roles.found.get("start", [])]
        if not c.counted or _holds_periods(c)
    ]
    totals = [c.where(lambda cell: "total" in vocabulary.tokens(cell)) for c in labels if c.coded]
    if totals and (skipped := np.any(totals, axis=0)).any() and not skipped.all():
        roles.account.notes.append("Skipped the row of totals.")
        roles.reorder(np.flatnonzero(~skipped))


def _wide(roles: Roles) -> Chart | None:
    stated = roles.one("at_risk") is not None
    steps: dict[Column, Period | Age] = {}
    for column in roles.rest:
        step = period_of(column.name) or age_of(column.name)
        known = isinstance(step, Period) or (step is not None and (step.sure or stated))
        if step is not None and known and not column.mostly(Kind.RATIO) and not _is_unnamed(column):
            steps[column] = step
    rest = [column for column in roles.rest if column not in steps]
    shipped = _shipped(roles, rest, _SHIPPED | _SAMPLED)
    if len(steps) < 2 or shipped is None:
        return None
    others = [column for column in rest if column is not shipped]
    lots = roles.one("start") or next(
        filter(_holds_periods, others), others[0] if others else shipped
    )
    # The columns' order in the sheet matters only for months that have no year.
    columns = list(steps)
    if not any(isinstance(step, Period) and step.number <= 12 for step in steps.values()):
        columns.sort(key=lambda column: steps[column].number)
    roles.found |= {"start": [lots]}
    roles.take("shipped", [shipped])
    roles.take("returns", columns)
    roles.rest += [] if lots in roles.rest or lots is shipped else [lots]
    _without_totals(roles)
    lots, returns = roles.found["start"][0], roles.found["returns"]
    headers = [steps[column] for column in columns]
    periods = [step for step in headers if isinstance(step, Period)]
    ages = [step for step in headers if isinstance(step, Age)]
    if periods and ages:
        raise InputError("The chart's columns must all be calendar periods, or all be ages.")
    timeline = by_calendar(lots, periods) if periods else by_age(lots, ages, returns)
    said = {word for age in ages for word in age.words} | set(vocabulary.tokens(roles.sheet.prose))
    cumulative = bool(said & RUNNING_TOTAL)
    return Chart(
        lots, roles.found["shipped"][0], timeline, [returns], [None], cumulative, bool(periods)
    )


def _is_unnamed(column: Column) -> bool:
    return column.name == f"column {(column.place or 0) + 1}"


def _long(roles: Roles) -> Chart | None:
    shipped = _shipped(roles, roles.rest, _SHIPPED)
    rest = [column for column in roles.rest if column is not shipped]
    returns = roles.found.get("count") or [
        c
        for c in rest
        if c.counted
        and c.title.words & RETURNS
        and not (c.title.words & _WHEN or c.title.role == "time")
    ]
    if shipped is None or len(returns) != 1 or len(roles.found.get("cause", [])) > 1:
        return None
    rest = [column for column in rest if column is not returns[0]]
    dated = [column for column in rest if _holds_periods(column)]
    dated.sort(key=lambda c: (bool(c.title.words & RETURNS), not c.title.words & _SHIPPED))
    lots = roles.one("start") or next(iter(dated), None)
    whens = roles.found.get("end") or roles.found.get("time")
    whens = (
        whens
        or [c for c in dated if c is not lots]
        or [c for c in rest if _holds_ages(c) and c is not lots]
    )
    if (
        lots is None
        or len(whens) != 1
        or not (roles.one("at_risk") or _repeats_lots(lots, shipped))
    ):
        return None
    if roles.one("at_risk") and not roles.one("start") and not _repeats_lots(lots, shipped):
        return None  # a read-out table that also gives dates
    causes.named_cause(roles)
    roles.found |= {"start": [lots], "when": whens}
    roles.take("shipped", [shipped])
    roles.take("returns", returns)
    roles.drop(whens)
    roles.rest += [] if lots in roles.rest else [lots]
    _without_totals(roles)
    return _pivoted(roles)


def _holds_ages(column: Column) -> bool:
    named = unit_of_age(vocabulary.tokens(column.name)) or column.title.words & {"age", "period"}
    return column.counted and bool(named) and not _holds_periods(column)


def _repeats_lots(lots: Column, shipped: Column) -> bool:
    """Whether lots have several rows that give one shipment, as rows of single units do not."""
    if not lots.coded or lots.blank[0] or shipped.blank[0]:
        return False
    indices = [selection.repeated_over(c, c.blank).distinct[1] for c in (lots, shipped)]
    return len(combined(indices)[1]) < len(lots.rows) and shipped.sample.min() > 1


def _pivoted(roles: Roles) -> Chart:
    """From a row for each lot and period to a row for each lot."""
    lots, shipped = (
        selection.repeated_over(c, c.blank)
        for c in (roles.found["start"][0], roles.found["shipped"][0])
    )
    when, returns, cause = roles.found["when"][0], roles.found["returns"][0], roles.one("cause")
    counts = roles.counts(returns)
    when.refuse(when.blank & (counts > 0), "returns need their period")
    kinds = np.zeros(len(counts), int)
    names: list[str | None] = [None]
    if cause is not None:
        labels = causes.spelt(cause, counts == 0, roles)
        names, kinds = labels.values, labels.index
    lot, first = _lot_of_each_row(roles, lots, shipped, [when.distinct[1], kinds])
    timeline, place = periods_in(lots[first], when, lot)
    width = timeline.upper.shape[1]
    if len(names) * len(first) * width > MAX_CELLS:
        raise InputError("The chart has too many lots and periods. Give them by week or by month.")
    cells = np.zeros((len(names), width, len(first)))
    np.add.at(cells, (kinds, place, lot), counts)
    listed = np.zeros((width, len(first)), bool)
    listed[place[~when.blank], lot[~when.blank]] = True
    rows = lots.rows[first]
    columns = [
        [
            Column.of_numbers(returns.name, np.where(has, each, np.nan), rows)
            for each, has in zip(own, listed, strict=True)
        ]
        for own in cells
    ]
    # Only what holds for a whole lot can be one of its conditions.
    roles.rest = [
        c for c in roles.rest if c.coded and len(combined([lot, c.distinct[1]])[1]) == len(first)
    ]
    for column in roles.found.get("conditions", []):
        column.refuse(
            column.distinct[1] != column.distinct[1][first][lot], "a lot has one value of it"
        )
    roles.reorder(first)
    cumulative = bool(returns.title.words & RUNNING_TOTAL)
    return Chart(lots[first], shipped[first], timeline, columns, names, cumulative, True)


def _lot_of_each_row(
    roles: Roles, lots: Column, shipped: Column, cell: list[Array]
) -> tuple[Array, Array]:
    """A lot is a period's shipment, of one product if a column tells several apart."""
    keys = [lots.distinct[1], shipped.distinct[1]]
    size = len(lots.rows)
    if len(combined([*keys, *cell])[1]) < size:
        labels = [
            c for c in [*roles.found.get("conditions", []), *roles.rest] if c.coded and not c.dated
        ]
        labels = [c for c in labels if len(combined([*keys, *cell, c.distinct[1]])[1]) == size]
        label = min(labels, key=lambda column: len(column.distinct[0]), default=None)
        if label is not None and label in roles.found.get("conditions", []):
            keys.append(label.distinct[1])
        else:
            roles.account.doubt(
                f"Rows with the same {lots.name!r} and {shipped.name!r} were read as one lot, and "
                "their returns in one period were added up",
                edit="If they are lots of their own, give what tells them apart as a group",
            )
    return combined(keys)
