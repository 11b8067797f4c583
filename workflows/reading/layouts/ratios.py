"""Read-outs written as 1/77: one failure in a sample of 77.

    Hours,Result        Hours,Lot A,Lot B        Lot,168 h,500 h
    168,0/77            168,0/77,0/50            A,0/77,1/77
    500,1/77            500,1/77,2/50            B,0/50,2/50

The cells stand in one column, in one for each sample, or in one for each age. All three become a
row for each read-out of each sample, with the roles `size` and `failures`, for `readouts.py`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS, Age, age_of, period_of
from lifetest.reading.cells.values import CellKind, Values
from lifetest.reading.layouts import fates, plain
from lifetest.reading.layouts.stacked import Stack, stack_columns
from lifetest.reading.roles.roles import GROUP, Roles

_CALENDAR_WORDS = frozenset({"date", "month", "year", "week"})
_LEAST_YIELD = 0.8  # a share of the sample above which a cell more likely counts the passes


class _Counts(NamedTuple):
    """The two numbers that each cell gives."""

    failures: Array
    size: Array


def take_ratios(roles: Roles, stated_size: Column | None) -> bool:
    """Take such cells as the roles `size` and `failures`. Returns whether there were any.

    `stated_size` is the column that the user named as the units at risk or tested, if any.
    """
    columns = _drop_restated(roles, _ratio_columns(roles, stated_size))
    if not columns:
        return False
    ages = _ages_in_headers(columns)
    is_plain_table = plain.has_fates(roles.unused)
    if ages and roles.is_open("time") and not is_plain_table:
        ratios = _stack_ages(roles, ages)
    elif stated_size not in columns and (is_plain_table or not _are_read_outs(columns)):
        return False
    elif len(columns) > 1:
        ratios = _stack_samples(roles, columns)
    else:
        ratios = columns[0]
        roles.set_aside(columns)
    ratios.refuse(
        ~ratios.holds(CellKind.RATIO), "write the failures and the sample size, as in 1/77"
    )
    counts = _read_counts(roles, ratios)
    roles.by_role["size"] = [replace(ratios, values=Values.of_numbers(counts.size))]
    roles.by_role["failures"] = [replace(ratios, values=Values.of_numbers(counts.failures))]
    return True


def _ratio_columns(roles: Roles, stated_size: Column | None) -> list[Column]:
    """The columns of cells such as 1/77, in the sheet's order."""
    candidates = roles.unused if stated_size is None else [stated_size, *roles.unused]
    columns = [column for column in candidates if column.mostly(CellKind.RATIO)]
    if stated_size not in columns:
        columns = [column for column in columns if not _holds_months(column)]
    return sorted(columns, key=lambda column: column.place or 0)


def _holds_months(column: Column) -> bool:
    """Whether the cells are such as 03/2020. A header such as "Month 3" is an age instead."""
    if column.title.words & _CALENDAR_WORDS and age_of(column.name) is None:
        return True
    return all(period_of(cell) for cell in column.first_cells[:20])


def _drop_restated(roles: Roles, columns: list[Column]) -> list[Column]:
    """Set aside the passes beside the failures, and a total beside its parts. Gives the others."""
    if any(column.title.yes_means_failed for column in columns):
        passes = [column for column in columns if column.title.yes_means_failed is False]
        roles.set_aside(passes)
        columns = [column for column in columns if column not in passes]
    if len(columns) > 2:
        totals = [column for column in columns if fates.says_total(column)]
        roles.set_aside(totals)
        columns = [column for column in columns if column not in totals]
    return columns


def _ages_in_headers(columns: list[Column]) -> dict[Column, Age]:
    """The columns with a header such as "168 h", and their ages. "Rig 3" is no age."""
    ages = {}
    for column in columns:
        age = age_of(column.name)
        if age is not None and (age.unit or age.is_sure):
            ages[column] = age
    return ages


def _are_read_outs(columns: list[Column]) -> bool:
    """Whether the cells count failures, and are not positions, pages or angles.

    Either the headers say so, or some read-out has no failure and the sizes fall by just the
    failures.
    """
    if all(map(_header_names_results, columns)):
        return True
    numerators = np.array([column.values.number for column in columns])  # (columns, rows)
    denominators = np.array([column.values.second for column in columns])
    failures = np.fmin(numerators, denominators)  # a cell may be written 77/1
    size = np.maximum(numerators, denominators)
    if not (failures == 0).any():
        return False
    fall = -np.diff(size)
    starts_new_sample = fall < 0
    fits = (fall == failures[:, :-1]) | starts_new_sample | np.isnan(fall)
    if len(columns) > 1:
        return bool((fits | (fall == 0)).all())  # the sizes may also stay as they started
    return bool(fits.all() and failures[:, :-1].any())


def _header_names_results(column: Column) -> bool:
    return column.title.role == "status" or bool(column.title.words & (RETURNS | {"yield"}))


def _stack(roles: Roles, columns: list[Column]) -> Stack:
    """The columns under one another. Messages and options name the first for them all."""
    cells, origin = stack_columns(roles, columns, columns[0].name)
    return Stack(replace(cells, place=columns[0].place), origin)


def _stack_samples(roles: Roles, columns: list[Column]) -> Column:
    """Join columns that are each one sample. Their headers become the groups."""
    ratios, origin = _stack(roles, columns)
    names = [column.name for column in columns]
    roles.by_role["sample"] = [Column.of_numbers("sample", origin, ratios.rows)]
    roles.by_role["headers"] = [Column.of_labels(GROUP, names, origin, ratios.rows)]
    return ratios


def _stack_ages(roles: Roles, ages: dict[Column, Age]) -> Column:
    """Join columns that are each one age, which becomes the time. Each row is one sample."""
    names = listed(column.name for column in ages)
    times = [age.number for age in ages.values()]
    units = {age.unit for age in ages.values()} - {None}
    if len(units) > 1 or len(set(times)) < len(times):
        raise InputError(f"The headers {names} must be distinct ages in one unit.")
    rows = roles.sheet.rows
    roles.by_role["sample"] = [Column.of_numbers("sample", np.arange(len(rows)), rows)]
    ratios, origin = _stack(roles, list(ages))
    roles.take("time", [Column.of_numbers("read-out", np.take(times, origin), ratios.rows)])
    roles.sources["time"] = f"the headers {names}"
    roles.unit = next(iter(units), None)
    return ratios


def _read_counts(roles: Roles, ratios: Column) -> _Counts:
    """The failures and the sample's size, from cells such as 1/77, 77/1 or 76/77."""
    part, size = ratios.values.number, ratios.values.second
    size_comes_first = (part >= size).all() and (part > size).any()
    if size_comes_first:
        part, size = size, part
    ratios.refuse(part > size, "more units failed than were tested")
    counts_failures = ratios.title.yes_means_failed
    if counts_failures is None:
        counts_failures = _guess_if_failures(roles, ratios.cell(0), part, size)
    if counts_failures:
        return _Counts(part, size)
    return _Counts(size - part, size)


def _guess_if_failures(roles: Roles, example: str, part: Array, size: Array) -> bool:
    """Whether `part` counts the failures among `size`, and not the passes.

    Warns, quoting the cell `example`, if it is mostly over half of the sample.
    """
    counts_passes = (part > _LEAST_YIELD * size).mean() > 0.5
    if (part > size / 2).mean() > 0.5:
        assumed, alternative = ("passed", "failed") if counts_passes else ("failed", "passed")
        roles.account.doubt(
            f"Cells such as {example!r} were read as the units that {assumed}, out of all",
            edit=f"If they count those that {alternative}, write '{alternative}' in the header",
        )
    return not counts_passes
