"""A test's rows and its nonparametric curves as DataFrames."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lifetest.models.data import nonparametric
from lifetest.models.data.columns import ColumnValues, DataRows
from lifetest.models.data.labels import CENSORED, Labels
from lifetest.models.data.merging import merged
from lifetest.models.data.samples import SampleBatch
from lifetest.models.data.selection import StressCondition
from lifetest.models.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

RESERVED_TITLES = ("time", "cause", "count", "lower", "upper", "entry")


def rows_frame(
    rows: DataRows, labels: Sequence[str], stress_conditions: Sequence[StressCondition]
) -> pd.DataFrame:
    """The frame of `LifeTest.to_frame`.

    Args:
        rows: The test's `columns`.
        labels: The label of each code.
        stress_conditions: The conditions that a fit used, if any. Their columns come first.
    """
    import pandas as pd

    further_columns = _stress_columns(rows, stress_conditions)
    for name, column in rows.conditions.items():
        further_columns.setdefault(name, column)
    rows = replace(rows, conditions=further_columns, stress_row=None)
    if rows.conditions and rows.exposure is None:
        rows = merged(rows)

    table = _time_columns(rows)
    table["cause"] = label_of_each_row(rows.code, labels)
    table["count"] = rows.counts.astype(np.int64)
    if rows.entry is not None and rows.has_late_entry:
        table["entry"] = rows.entry
    further_titles = []
    for name, column in rows.conditions.items():
        title = _free_title(name, table, rows.conditions)
        table[title] = _cells(column)
        further_titles.append(title)
    frame = pd.DataFrame(table)
    frame.attrs["conditions"] = further_titles
    return frame


def label_of_each_row(code: Array, labels: Sequence[str]) -> Array:
    """`labels[code]`, with None for censored units."""
    # CENSORED is -1, and so picks the last.
    return np.asarray(np.array([*labels, None], dtype=object)[code])


def _stress_columns(
    rows: DataRows, stress_conditions: Sequence[StressCondition]
) -> dict[str, ColumnValues]:
    """The columns that make up the conditions, as text."""
    if not stress_conditions:
        return {}
    assert rows.stress_row is not None
    stress_columns: dict[str, ColumnValues] = {}
    for name in stress_conditions[0]:
        if name in rows.conditions:
            texts, index = rows.levels(name)
        else:  # merged rows keep only `stress_row`
            texts, index = [condition[name] for condition in stress_conditions], rows.stress_row
        stress_columns[name] = Labels(list(texts), index)
    return stress_columns


def _time_columns(rows: DataRows) -> dict[str, Array]:
    """The frame's first columns: exposure, or lower and upper, or time."""
    if rows.exposure is not None:
        return {"exposure": rows.exposure}
    if rows.lower is not None and rows.has_intervals:
        return {"lower": rows.lower, "upper": np.where(rows.code == CENSORED, np.nan, rows.time)}
    return {"time": rows.time}


def _free_title(name: str, table: Mapping[str, Array], further: Mapping[str, ColumnValues]) -> str:
    """A further column's name, with "_" added until it is no other column's, present or to come."""
    taken = {*RESERVED_TITLES, *table, *(further.keys() - {name})}
    title = name
    while title in taken:
        title += "_"
    return title


def _cells(column: ColumnValues) -> Array:
    if isinstance(column, Labels):
        texts = np.array([value or None for value in column.values], dtype=object)
        return np.asarray(texts[column.index])
    return column


def curves_frame(test: SampleBatch, labels: Sequence[str]) -> pd.DataFrame:
    """The frame of `LifeTest.to_curves`. `labels` holds the label of each code."""
    import pandas as pd

    curves = nonparametric.curves(test)
    count_type = int if curves.exact else float  # Turnbull's estimate shares units out
    table = {
        "time": curves.time,
        "reliability": curves.reliability,
        "se": curves.standard_error,
        "at_risk": curves.at_risk.astype(count_type),
        "failures": curves.failures.astype(count_type),
    }
    for label, incidence in zip(labels, curves.incidence, strict=True):
        table[f"incidence:{label}"] = incidence
    frame = pd.DataFrame(table)
    frame.attrs["converged"] = curves.converged
    if not curves.converged:
        warnings.warn(
            f"{nonparametric.NOT_CONVERGED}, so these curves are approximate.", stacklevel=3
        )
    return frame
