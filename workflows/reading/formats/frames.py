"""From a pandas DataFrame to a `Sheet`. pandas is slow to import, so only its types are named."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from lifetest.models.data.labels import text_of
from lifetest.reading.cells.names import role_of
from lifetest.reading.cells.raw_columns import RawColumn, build_sheet
from lifetest.reading.cells.sheet import MAX_ROWS, Sheet, refuse_too_many
from lifetest.reading.formats.stored_cells import raw_column
from lifetest.reading.options import ROLES, Options

if TYPE_CHECKING:
    import pandas as pd


def as_frame(source: object) -> pd.DataFrame | None:
    """A DataFrame as it is, a Series as a frame of one column, and None for anything else."""
    if not hasattr(source, "iloc"):
        return None
    table = cast("pd.DataFrame | pd.Series", source)
    if table.ndim == 1:
        return cast("pd.Series", table).to_frame()
    return cast("pd.DataFrame", table)


def read_frame(frame: pd.DataFrame, decimal: str | None) -> Sheet:
    """The frame's columns, and any level of its index that has a known name, such as "Hours"."""
    if len(frame) > MAX_ROWS:
        refuse_too_many("rows", MAX_ROWS)
    row_names = frame.index.to_numpy()
    known_levels = [
        level
        for level in frame.index.names
        if level not in frame.columns and role_of(str(level or "")) is not None
    ]
    if known_levels:
        frame = frame.reset_index(known_levels)
        row_names = np.arange(len(frame))

    # Beside names, a chart's labels may be ages or dates. Alone, numbers are no header.
    has_header = any(isinstance(label, str) for label in frame.columns)
    raw_columns = []
    for label, series in frame.items():
        name = label if isinstance(label, str) else ""
        column = _raw_column_of_series(name, series)
        if has_header:
            column = replace(column, label=text_of(label))
        raw_columns.append(column)
    return build_sheet(raw_columns, row_names, decimal)


def _raw_column_of_series(name: str, series: pd.Series) -> RawColumn:
    """Numbers as they are. Of any other type, each distinct value is turned into text once."""
    if series.dtype.kind in "iuf":  # signed, unsigned or floating
        return RawColumn(name, text=None, stored=series.to_numpy(float, na_value=np.nan))
    codes, values = series.factorize()
    distinct = raw_column(name, [*values, None])
    codes[codes == -1] = len(values)  # a missing value takes that last None
    assert distinct.text is not None
    if distinct.stored is None:
        return RawColumn(name, distinct.text.take(codes))
    return RawColumn(name, distinct.text.take(codes), distinct.stored[codes])


def with_recorded_roles(options: Options, frame: pd.DataFrame) -> Options:
    """The options, with the roles that `LifeTest.to_frame` recorded in a frame of its own.

    Such a frame lists its conditions in `attrs`, and starts with "exposure" if it holds totals.
    Options that give a column another role come first.
    """
    recorded_conditions = frame.attrs.get("conditions")
    if not isinstance(recorded_conditions, list) or not {"cause", "count"} <= set(frame.columns):
        return options
    taken = {str(column).casefold() for role in ROLES for column in options.values(role)}
    free_columns = [name for name in frame.columns if str(name).casefold() not in taken]

    roles: dict[str, object] = {}
    conditions = [name for name in free_columns if name in recorded_conditions]
    if conditions:
        roles["conditions"] = [*options.values("conditions"), *conditions]
    exposure_is_free = "exposure" in free_columns and "exposure" not in recorded_conditions
    if exposure_is_free and frame.columns[0] == "exposure":
        roles["exposure"] = "exposure"
    return options.adding(roles)
