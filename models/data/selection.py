"""Telling rows apart, and choosing among them, by their values in further columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifetest.models.data.columns import ColumnValues, DataRows
from lifetest.models.data.grouping import group_rows
from lifetest.models.data.labels import Labels
from lifetest.models.errors import InputError

# A value for each stress or group column, as text: {"volts": "30", "lot": "B"}.
type StressCondition = dict[str, str]


def by_condition(
    rows: DataRows, names: Sequence[str]
) -> tuple[DataRows, tuple[StressCondition, ...]]:
    """Number the combinations of values that the rows have in the named columns.

    Returns:
        The rows that hold anything, each with its `stress_row`; and the conditions that those
        index, in order.
    """
    rows = rows.occupied()
    levels_by_name = {name: rows.levels(name) for name in map(rows.exact_name, names)}
    for name, levels in levels_by_name.items():
        if "" in levels.texts:
            raise InputError(
                f"Some rows have no value for {name!r}. Fill them in or, if each holds for the "
                "rows below it, read the file with the option fill."
            )
    groups = group_rows([levels.level_of_row for levels in levels_by_name.values()])
    conditions: list[StressCondition] = []
    for row in groups.row_of_group:
        condition = {}
        for name, levels in levels_by_name.items():
            condition[name] = levels.texts[levels.level_of_row[row]]
        conditions.append(condition)
    return replace(rows, stress_row=groups.group_of_row), tuple(conditions)


def at_condition(rows: DataRows, condition: Mapping[str, str]) -> DataRows:
    """The rows that have these values, without the columns that hold them."""
    matches = np.ones(rows.n_rows, bool)
    for name, text in condition.items():
        levels = rows.levels(name)
        matches &= levels.level_of_row == levels.texts.index(text)
    rows = rows[np.flatnonzero(matches)]

    other_columns: dict[str, ColumnValues] = {}
    for name, column in rows.conditions.items():
        if name not in condition:
            other_columns[name] = column.compact() if isinstance(column, Labels) else column
    return replace(rows, conditions=other_columns, stress_row=None)
