"""Recognises a warranty chart in long form: a row for each lot and period of return, or age.

    Ship month,Shipped,Return month,Returns
    2024-01,100,2024-02,1
    2024-01,100,2024-03,2
    2024-02,120,2024-03,1

It is pivoted into the same `Chart` as the wide form, with a row for each lot.
"""

from typing import NamedTuple

import numpy as np

from lifetest.models.data.grouping import group_rows
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import (
    MONTHS_IN,
    PERIOD_WORDS,
    RETURNS,
    RUNNING_TOTAL,
    unit_of_age,
)
from lifetest.reading.layouts import fates, plain
from lifetest.reading.layouts.charts import Chart
from lifetest.reading.layouts.lots import (
    QUANTITIES,
    SHIPMENTS,
    holds_periods,
    is_year_built,
    shipment_columns,
    take_lots,
)
from lifetest.reading.layouts.series import count_combinations, rows_are_distinct
from lifetest.reading.layouts.timeline import from_rows
from lifetest.reading.roles import causes, selection
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

MAX_CELLS = 20_000_000  # causes times periods times lots
_CALENDAR_UNITS = (*MONTHS_IN, "weeks", "days")
_MAX_FIRST_AGE = 12  # of ages with no unit, which count the lots' periods and so start low
_ALLOWED_OPTIONS = frozenset({"cause", "conditions"})
_ALLOWED_WITH_AT_RISK = _ALLOWED_OPTIONS | {"at_risk", "start", "end", "time", "count"}


class _Columns(NamedTuple):
    """The four columns of a long chart."""

    lots: Column
    shipped: Column
    when: Column  # the period of return, or the age
    returns: Column


class _Lots(NamedTuple):
    """Which rows of the sheet belong to which lot."""

    of_row: Array  # the index of each row's lot
    example_row: Array  # for each lot, the index of one of its rows


def find_long_chart(roles: Roles) -> Chart | None:
    """The chart, if the sheet is one. `roles` then keeps the other columns, with a row a lot."""
    stated = roles.column_for("at_risk") is not None
    allowed = _ALLOWED_WITH_AT_RISK if stated else _ALLOWED_OPTIONS
    if roles.options.plan or roles.settled - allowed or len(roles.by_role.get("cause", [])) > 1:
        return None
    columns = _find_columns(roles)
    if columns is None or (not stated and _is_other_table(roles, columns)):
        return None
    lots_are_stated = stated and roles.column_for("start") is not None
    if not (lots_are_stated or _values_show_lots(columns)):
        return None
    causes.take_cause_by_header(roles)
    roles.take("when", [columns.when])
    roles.take("returns", [columns.returns])
    take_lots(roles, columns.lots, columns.shipped)
    return _pivot(roles)


def _find_columns(roles: Roles) -> _Columns | None:
    """The four columns, by options or headers; None unless it is clear which each is."""
    shipped = shipment_columns(roles, roles.unused, SHIPMENTS | QUANTITIES)
    returns = roles.by_role.get("count") or [
        column
        for column in roles.unused
        if fates.could_count_failures(column) and not column.title.words & PERIOD_WORDS
    ]
    if len(shipped) != 1 or len(returns) != 1:
        return None
    others = [column for column in roles.unused if column not in (*shipped, *returns)]
    periods = sorted(filter(holds_periods, others), key=_unlikeness_to_lots)
    lots = roles.column_for("start") or next(iter(periods), None)
    if lots is None:
        return None
    when = roles.by_role.get("end") or roles.by_role.get("time")
    if not when:
        when = [column for column in periods if column is not lots]
    if not when:
        when = [column for column in others if column is not lots and _holds_ages(column)]
    if len(when) != 1:
        return None
    return _Columns(lots, shipped[0], when[0], returns[0])


def _unlikeness_to_lots(column: Column) -> tuple[bool, bool]:
    """A key that sorts "Ship month" before "Month", and that before "Return month"."""
    return bool(column.title.words & RETURNS), not column.title.words & SHIPMENTS


def _holds_ages(column: Column) -> bool:
    has_unit = unit_of_age(vocabulary.tokens(column.name)) is not None
    header_fits = has_unit or bool(column.title.words & {"age", "period"})
    return header_fits and column.could_be_counts and not holds_periods(column)


def _is_other_table(roles: Roles, columns: _Columns) -> bool:
    """Whether the sheet lists single units or its survivors, or has ages such as hours."""
    lots, shipped, when, returns = columns
    others = [column for column in roles.unused if column not in (shipped, returns)]
    if holds_periods(when):
        survivors = fates.withdrawal_counts(roles)
    elif _ages_count_periods(when):
        survivors = fates.survivor_counts(roles)
    else:
        return True
    one_row_a_lot = len(lots.words) == len(lots.rows)
    if one_row_a_lot and any("serial" in column.title.words for column in others):
        return True
    return plain.has_status(others) or any(column in others for column in survivors)


def _ages_count_periods(ages: Column) -> bool:
    """Whether ages are in periods of the calendar, as those of a chart are."""
    unit = unit_of_age(vocabulary.tokens(ages.name))
    if unit is None:
        return bool(ages.first_numbers.min(initial=np.inf) <= _MAX_FIRST_AGE)
    return unit in _CALENDAR_UNITS


def _values_show_lots(columns: _Columns) -> bool:
    """Whether the cells fit a chart, rather than units with a date, a count and a status."""
    lots, shipped, when, returns = columns
    if not lots.has_few_distinct or lots.blank[0] or shipped.blank[0]:
        return False
    named_in_plural = any(word.endswith("s") for word in returns.title.words & RETURNS)
    if is_flag(returns) and not named_in_plural:
        return False
    if (returns.values.number > shipped.values.number).any():
        return False
    if shipped.title.words & SHIPMENTS and not is_year_built(shipped):
        return True
    # A mere "Qty" must be the same on all rows of a lot, and the lots must share some period.
    lot, size = _filled_down(lots).distinct.codes, _filled_down(shipped).distinct.codes
    n_lots, n_rows = lot.max() + 1, len(lot)
    if count_combinations([lot, size]) != n_lots or n_lots == n_rows:
        return False
    return bool(n_lots == 1 or len(when.words) < n_rows)


def _filled_down(column: Column) -> Column:
    """A lot and its size may be written only on its first row."""
    return selection.with_gaps_filled(column, column.blank)


def _pivot(roles: Roles) -> Chart:
    """Go from a row for each lot and period to a row for each lot."""
    labels = _filled_down(roles.by_role["start"][0])
    shipped = _filled_down(roles.by_role["shipped"][0])
    when, returns = roles.by_role["when"][0], roles.by_role["returns"][0]
    counts = roles.counts(returns)
    when.refuse(when.blank & (counts > 0), "returns need their period")
    cause_names: list[str | None] = [None]
    cause_of_row = np.zeros(len(counts), int)
    if (cause_column := roles.column_for("cause")) is not None:
        row_causes = causes.cause_labels(cause_column, counts == 0, roles)
        cause_names, cause_of_row = row_causes.values, row_causes.index
    lots = _group_into_lots(roles, labels, shipped, cell_keys=[when.distinct.codes, cause_of_row])
    labels, shipped = labels[lots.example_row], shipped[lots.example_row]
    timeline, column_of_row = from_rows(labels, when, roles.options["dates"])

    n_lots, n_columns = timeline.age.shape
    if len(cause_names) * n_columns * n_lots > MAX_CELLS:
        raise InputError("The chart has too many lots and periods. Give them by week or by month.")
    cells = np.zeros((len(cause_names), n_columns, n_lots))
    np.add.at(cells, (cause_of_row, column_of_row, lots.of_row), counts)
    has_row = np.zeros((n_columns, n_lots), bool)
    has_row[column_of_row[~when.blank], lots.of_row[~when.blank]] = True
    cells[:, ~has_row] = np.nan
    returns_by_cause = []
    for cells_of_cause in cells:
        returns_by_cause.append(
            [Column.of_numbers(returns.name, numbers, labels.rows) for numbers in cells_of_cause]
        )

    _keep_a_row_for_each_lot(roles, lots)
    return Chart(
        lots=labels,
        shipped=shipped,
        timeline=timeline,
        returns=returns_by_cause,
        causes=cause_names,
        cumulative=bool(returns.title.words & RUNNING_TOTAL),
        blank_is_zero=True,
    )


def _group_into_lots(
    roles: Roles, labels: Column, shipped: Column, cell_keys: list[Array]
) -> _Lots:
    """Rows with one label and size are one lot. If two would share a cell, conditions part them.

    Args:
        labels: Each row's period of shipment.
        shipped: The size of its lot.
        cell_keys: Its period of return and its cause, as indices.
    """
    lot_keys = [labels.distinct.codes, shipped.distinct.codes]
    if not rows_are_distinct([*lot_keys, *cell_keys]):
        lot_keys += [column.distinct.codes for column in roles.by_role.get("conditions", [])]
    if not rows_are_distinct([*lot_keys, *cell_keys]):
        roles.account.doubt(
            f"Rows with the same {labels.name!r} and {shipped.name!r} were read as one lot, and "
            "their returns in one period were added up",
            edit="If they are lots of their own, give what tells them apart as a group",
        )
    return _Lots(*group_rows(lot_keys))


def _keep_a_row_for_each_lot(roles: Roles, lots: _Lots) -> None:
    """Of the other columns, keep those that describe whole lots."""

    def differs_within_lot(column: Column) -> Array:
        cell = column.distinct.codes
        return np.asarray(cell != cell[lots.example_row][lots.of_row])

    for column in roles.by_role.get("conditions", []):
        why = "a condition must be the same on all rows of a lot"
        column.refuse(differs_within_lot(column), why)
    roles.unused = [
        column
        for column in roles.unused
        if column.has_few_distinct and not differs_within_lot(column).any()
    ]
    roles.take_rows(lots.example_row)
