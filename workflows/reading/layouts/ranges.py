"""Times written as ranges, so that one cell holds both ends of an interval.

    Hours,Count
    <100,2
    100-200,3
    >200,20

The column becomes two, with the roles `lower` and `time`: 2 failures between 0 and 100, 3 between
100 and 200, and 20 survivors at 200.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import UNITS, CellKind, Mark
from lifetest.reading.layouts import fates, plain
from lifetest.reading.roles.roles import Roles


class _Bounds(NamedTuple):
    """The ends of each row's interval. A cell such as 250 or >400 has its number as both."""

    lower: Array
    upper: Array


def split_ranges(roles: Roles) -> None:
    """If the times are written as ranges, take their ends as the roles `lower` and `time`."""
    column = _column_of_ranges(roles)
    if column is None:
        return
    roles.check_decimal(column)
    values = column.values
    is_range = column.holds(CellKind.RANGE)
    is_below = values.mark == Mark.BELOW.value
    is_above = values.mark == Mark.ABOVE.value
    bounds = _Bounds(
        lower=np.where(is_below, 0.0, values.number),
        upper=np.where(is_range, values.second, values.number),
    )
    if _classes_lie_one_apart(bounds, is_range):
        bounds = _close_gaps(bounds, is_range, is_above)
        roles.account.notes.append(
            "Each range of whole numbers was taken to begin where the last ends."
        )
    roles.unit = _unit_in_cells(column)
    upper_ends = replace(
        values,
        kind=np.where(is_range, np.int8(CellKind.NUMBER), values.kind),
        number=bounds.upper,
        mark=np.where(is_below, np.int8(Mark.NONE), values.mark),
        unit=np.zeros_like(values.unit),
    )
    roles.set_aside([column])
    roles.take("time", [replace(column, values=upper_ends)])
    roles.by_role["lower"] = [Column.of_numbers(column.name, bounds.lower, column.rows)]
    roles.sources["lower"] = "the start of their range"


def _column_of_ranges(roles: Roles) -> Column | None:
    """The column of times, if it is clear which that is and it has ranges."""
    with_ranges = [column for column in _possible_time_columns(roles) if _has_ranges(column)]
    return with_ranges[0] if len(with_ranges) == 1 else None


def _possible_time_columns(roles: Roles) -> list[Column]:
    """The columns whose ranges would be times. Beside other times, 18-25 is some other class."""
    if roles.settled & {"lower", "upper"} or roles.lower_word:
        return []
    if "time" in roles.settled:
        named_by_user = roles.by_role["time"]
        return named_by_user if len(named_by_user) == 1 else []
    if plain.has_two_dates(roles.unused) or any(
        column.could_be_times for column in roles.suggested_as("start")
    ):
        return []
    if named_as_times := roles.suggested_as("time"):
        if any(map(_has_plain_times, named_as_times)):
            return []
        return named_as_times
    if not fates.failure_counts(roles) and any(map(_has_plain_times, roles.suggested_as(None))):
        return []
    return roles.suggested_as("other time", "start", None)


def _has_ranges(column: Column) -> bool:
    """Whether some cell is such as 100-200 or <100."""
    return bool(
        column.holds(CellKind.RANGE).any() or (column.values.mark == Mark.BELOW.value).any()
    )


def _has_plain_times(column: Column) -> bool:
    return column.could_be_times and not _has_ranges(column)


def _unit_in_cells(column: Column) -> str | None:
    """The unit of cells such as "100-200 h". Several units are refused."""
    has_unit = column.values.unit > 0
    units = np.unique(column.values.unit[has_unit])
    if len(units) > 1:
        column.refuse(has_unit, "the ranges differ in their units")
    return UNITS[units[0]] if len(units) else None


def _classes_lie_one_apart(bounds: _Bounds, is_range: Array) -> bool:
    """Whether each range starts 1 after the one before it stops, as 0-99 and 100-199 do."""
    starts, stops = np.unique(bounds.lower[is_range]), np.unique(bounds.upper[is_range])
    if len(starts) < 2 or len(starts) != len(stops):
        return False
    return bool((starts[1:] == stops[:-1] + 1).all())


def _close_gaps(bounds: _Bounds, is_range: Array, is_above: Array) -> _Bounds:
    """Widen classes of whole numbers, so that they leave out no time.

    0-99 and 100-199 count whole units completed, and become 0-100 and 100-200. 1-3, 4-6 and 7+
    number the units begun, and become 0-3, 3-6 and 6+.

    Args:
        is_range: Which cells are such as 4-6.
        is_above: Which are such as 7+.
    """
    lower, upper = bounds
    starts, stops = np.unique(lower[is_range]), np.unique(upper[is_range])
    widths = stops - starts
    if starts[0] == 0 and widths[0] == widths[1]:
        return _Bounds(lower, np.where(is_range, upper + 1, upper))
    lower = np.where(is_range, np.maximum(lower - 1, 0), lower)
    is_last_class = is_above & (upper == stops[-1] + 1)
    return _Bounds(
        lower=np.where(is_last_class, lower - 1, lower),
        upper=np.where(is_last_class, upper - 1, upper),
    )
