"""Totals of exposure: rows that give a total time on test, and the failures in it.

Under constant rates, a row with the exposure E and d failures of cause j has the likelihood
rate_j^d exp(-E sum(rate)). That is the general likelihood of one unit that runs for E, and
d failures that end no life. So each row keeps its place, with E as its `time`.

A table may list one population cause by cause, and repeat its exposure. That must count once, so
only one of the population's rows has it as its `time`:

    exposure  cause  count     time
        9400  wear       5        0
        9400  shock      2     9400
        1570  wear       0     1570
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lifetest.models.data.columns import ColumnValues, DataRows, ranks
from lifetest.models.data.grouping import Groups, check_units, group_rows
from lifetest.models.data.labels import CENSORED
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array

NO_AGES = "Totals of exposure do not give the ages of units"
ONE_POPULATION = (
    "Rows with the same exposure and conditions but different causes are taken as one population, "
    "listed cause by cause. Its exposure counts once."
)
SEPARATE_POPULATIONS = (
    "Some rows have the same exposure and different causes, but differ in another column, so each "
    "exposure counts. If they are one population, leave that column out."
)


def rows_of_totals(
    exposure: Array, code: Array, count: Array | None, conditions: Mapping[str, ColumnValues]
) -> DataRows:
    """Check these columns against each other, and give each row the `time` that it adds."""
    if count is None:
        raise InputError("With exposure, give count too: the failures on each row, which may be 0.")
    check_units(count)
    lacks_exposure = (count > 0) & (exposure == 0)
    if lacks_exposure.any():
        raise InputError(
            f"The row at index {lacks_exposure.argmax()} has failures, but an exposure of 0. Give "
            "the time for which its units ran."
        )
    lacks_cause = (count > 0) & (code == CENSORED)
    if lacks_cause.any():
        raise InputError(
            f"The row at index {lacks_cause.argmax()} has failures, but no cause. Write '?' if "
            "that is unknown."
        )
    rows = DataRows(exposure, code, count, conditions=conditions, exposure=exposure)
    carrying_rows = _populations(rows).row_of_group
    time = np.zeros(rows.n_rows)
    time[carrying_rows] = exposure[carrying_rows]
    return replace(rows, time=time)


def note_on_populations(rows: DataRows) -> str | None:
    """What was assumed about rows of totals that could be one population, if any could."""
    if rows.exposure is None:
        return None
    if _has_shared_populations(rows):
        return ONE_POPULATION
    if rows.conditions and _has_shared_populations(replace(rows, conditions={})):
        return SEPARATE_POPULATIONS
    return None


def of_one_cause(rows: DataRows, failures: Array) -> DataRows:
    """A row for each population, given one cause's failures on each row. That cause has code 0."""
    populations = _populations(rows)
    count = np.bincount(populations.group_of_row, failures)
    return replace(rows[populations.row_of_group], code=np.zeros(len(count), np.int16), count=count)


def _has_shared_populations(rows: DataRows) -> bool:
    return len(_populations(rows).row_of_group) < rows.n_rows


def _populations(rows: DataRows) -> Groups:
    """Each row's population, and the one row of each that carries its exposure.

    A population lists a cause once. Among rows that agree in exposure and conditions, the second
    to name a cause therefore belongs to a second population. A row with no cause is its own.
    """
    assert rows.exposure is not None
    row_number = np.arange(rows.n_rows)
    has_cause = rows.code != CENSORED
    if len(np.unique(rows.code[has_cause])) < 2:
        return Groups(row_number, row_number)
    apart_if_no_cause = np.where(has_cause, 0, row_number + 1)
    keys = [ranks(rows.exposure), apart_if_no_cause, *map(ranks, rows.conditions.values())]
    alike = group_rows(keys).group_of_row
    alike_with_cause = group_rows([alike, rows.code + 1]).group_of_row
    return group_rows([alike, _earlier_occurrences(alike_with_cause)])


def _earlier_occurrences(values: Array) -> Array:
    """For each element, how many earlier ones equal it: [7, 3, 7, 7] gives [0, 0, 1, 2]."""
    order = np.argsort(values, kind="stable")
    in_order = values[order]
    occurrences = np.empty(len(values), np.intp)
    occurrences[order] = np.arange(len(values)) - np.searchsorted(in_order, in_order)
    return occurrences
