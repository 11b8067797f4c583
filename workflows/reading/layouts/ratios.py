"""Read-outs written as 1/77: one failure in a sample of 77."""

from dataclasses import replace

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS, Age, age_of, period_of
from lifetest.reading.cells.values import Kind, Values
from lifetest.reading.layouts import fates, plain
from lifetest.reading.roles.roles import GROUP, Roles

_CALENDAR = frozenset({"date", "month", "year", "week"})


def split(roles: Roles, stated: Column | None) -> bool:
    """Take such cells as the roles `size` and `failures`. Several columns are times, or samples."""
    columns = [c for c in [*filter(None, [stated]), *roles.rest] if c.mostly(Kind.RATIO)]
    if stated not in columns:
        columns = [column for column in columns if not _are_months(column)]
    columns.sort(key=lambda column: column.place or 0)
    if {True, False} <= {column.title.failed for column in columns}:  # the passes say the same
        roles.drop([column for column in columns if column.title.failed is False])
        columns = [column for column in columns if column.title.failed is not False]
    if len(columns) > 2:
        roles.drop([column for column in columns if fates.says_total(column)])
        columns = [column for column in columns if not fates.says_total(column)]
    ages = {column: age_of(column.name) for column in columns}
    by_age = {column: age for column, age in ages.items() if age and (age.unit or age.sure)}
    has_fates = plain.has_fates(roles.rest)
    if by_age and roles.open("time") and not has_fates:
        ratios = _stack_by_age(roles, by_age)
    elif not columns or (stated not in columns and (has_fates or not _hold_failures(columns))):
        return False
    elif len(columns) > 1:
        ratios, owner = _stacked(roles, columns)
        roles.found["sample"] = [Column.of_numbers("sample", owner, ratios.rows)]
        names = [column.name for column in columns]
        roles.found["headers"] = [Column.of_labels(GROUP, names, owner, ratios.rows)]
    else:
        ratios = columns[0]
        roles.drop(columns)
    ratios.refuse(~ratios.holds(Kind.RATIO), "write the failures and the sample size, as in 1/77")
    failed, size = _failed_and_size(roles, ratios)
    roles.found["size"] = [replace(ratios, values=Values.of_numbers(size))]
    roles.found["failures"] = [replace(ratios, values=Values.of_numbers(failed))]
    return True


def _failed_and_size(roles: Roles, ratios: Column) -> tuple[Array, Array]:
    part, size = ratios.values.number, ratios.values.second
    if (part >= size).all() and (part > size).any():  # as 77/1
        part, size = size, part
    ratios.refuse(part > size, "more units failed than were tested")
    if ratios.title.failed is not None:
        return (part if ratios.title.failed else size - part), size
    passes = (part > 0.8 * size).mean() > 0.5  # as 76/77
    if (part > size / 2).mean() > 0.5:
        read, other = ("passed", "failed") if passes else ("failed", "passed")
        roles.account.doubt(
            f"Cells such as {ratios.cell(0)!r} were read as the units that {read}, out of all",
            edit=f"If they count those that {other}, write '{other}' in the header",
        )
    return (size - part if passes else part), size


def _are_months(column: Column) -> bool:
    named = bool(column.title.words & _CALENDAR) and age_of(column.name) is None
    return named or all(period_of(cell) for cell in column.head[:20])


def _hold_failures(columns: list[Column]) -> bool:
    """Whether such cells are no positions, pages or angles."""
    if all(c.title.role == "status" or c.title.words & (RETURNS | {"yield"}) for c in columns):
        return True
    pairs = np.sort([(c.values.number, c.values.second) for c in columns], axis=1)
    part, size = pairs[:, 0], pairs[:, 1]
    # Under other headers, the sizes must fall by just the failures.
    exact = (-np.diff(size) == part[:, :-1]) | (np.diff(size) > 0) | np.isnan(np.diff(size))
    exact |= (np.diff(size) == 0) & (len(columns) > 1)  # or stay as they started
    return bool((part == 0).any() and exact.all() and (len(columns) > 1 or part[:, :-1].any()))


def _stacked(roles: Roles, columns: list[Column]) -> tuple[Column, Array]:
    """Their cells under one another, and which column each came from."""
    picks = [np.flatnonzero(~column.blank) for column in columns]
    roles.drop(columns)
    roles.reorder(np.concatenate(picks))
    parts = [column[pick] for column, pick in zip(columns, picks, strict=True)]
    owner = np.repeat(np.arange(len(columns)), [len(pick) for pick in picks])
    return replace(Column.joined(columns[0].name, parts), place=columns[0].place), owner


def _stack_by_age(roles: Roles, ages: dict[Column, Age]) -> Column:
    """Each row of the sheet is one sample."""
    names = listed(column.name for column in ages)
    time, units = (
        [age.number for age in ages.values()],
        {age.unit for age in ages.values()} - {None},
    )
    if len(units) > 1 or len(set(time)) < len(time):
        raise InputError(f"The headers {names} must be distinct ages in one unit.")
    sample = np.arange(len(roles.sheet.rows))
    roles.found["sample"] = [Column.of_numbers("sample", sample, roles.sheet.rows)]
    ratios, owner = _stacked(roles, list(ages))
    roles.take("time", [Column.of_numbers("read-out", np.take(time, owner), ratios.rows)])
    roles.sources["time"] = f"the headers {names}"
    roles.unit = next(iter(units), None)
    return ratios
