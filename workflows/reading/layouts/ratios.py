"""Read-outs written as 1/77: one failure in a sample of 77."""

from dataclasses import replace

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS, Age, age_of
from lifetest.reading.cells.values import Kind, Values
from lifetest.reading.roles.roles import GROUP, Roles


def split(roles: Roles, stated: Column | None) -> bool:
    """Cells such as 1/77 hold both counts. Several such columns are times, or samples."""
    columns = [c for c in [*filter(None, [stated]), *roles.rest] if c.mostly(Kind.RATIO)]
    columns.sort(key=lambda column: column.place or 0)
    ages = {column: age_of(column.name) for column in columns}
    by_age = {column: age for column, age in ages.items() if age and (age.unit or age.sure)}
    if by_age and roles.open("time"):
        ratios = _stack_by_age(roles, by_age)
    elif len(columns) > 1 and (stated in columns or any(_has_zeros(roles, c) for c in columns)):
        ratios, owner = _stacked(roles, columns)
        roles.found["sample"] = [Column.of_numbers("sample", owner, ratios.rows)]
        roles.found["headers"] = [
            Column.of_labels(GROUP, [c.name for c in columns], owner, ratios.rows)
        ]
    elif stated in columns or (len(columns) == 1 and _holds_failures(roles, columns[0])):
        ratios = stated if stated in columns else columns[0]
        roles.drop([ratios])
    else:
        return False
    assert ratios is not None
    ratios.refuse(~ratios.holds(Kind.RATIO), "write the failures and the sample size, as in 1/77")
    first, second = ratios.values.number, ratios.values.second
    if (first >= second).all() and (first > second).any():  # as 77/1
        first, second = second, first
    ratios.refuse(first > second, "more units failed than were tested")
    if ratios.title.failed is False:  # as 76/77 passed
        first = second - first
    elif not ratios.title.failed and (first > second / 2).mean() > 0.5:
        roles.account.doubt(
            f"Cells such as {ratios.cell(0)!r} were read as the failures out of the sample",
            edit="If they count the units that passed, write the failures in their place",
        )
    roles.found["size"] = [replace(ratios, values=Values.of_numbers(second))]
    roles.found["failures"] = [replace(ratios, values=Values.of_numbers(first))]
    return True


def _holds_failures(roles: Roles, column: Column) -> bool:
    """Whether a lone column such as 1/77 is no position or page number."""
    named = column.title.role == "status" or bool(column.title.words & RETURNS)
    if named:
        return not _has_outcomes(roles, column)
    return column.title.role != "other" and _has_zeros(roles, column)


def _has_zeros(roles: Roles, column: Column) -> bool:
    """Positions start at 1/4, but most read-outs have a 0/77."""
    return bool((column.values.number == 0).any()) and not _has_outcomes(roles, column)


def _has_outcomes(roles: Roles, ratios: Column) -> bool:
    """Whether another column says what became of each row's unit."""
    return any(c is not ratios and c.title.whole for c in roles.named("status", "cause"))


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
