"""From a path, a stream or a DataFrame to a `Sheet`."""

import sys
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from lifetest.models.errors import InputError, shown
from lifetest.reading import decoding, text, workbooks
from lifetest.reading.names import role_of
from lifetest.reading.sheet import MAX_BYTES, MAX_ROWS, Sheet, cells_of, sheet_of, too_many


def open_sheet(
    source: Any, sheet: str | int | None, header: int | None, encoding: str | None
) -> Sheet:
    """Read the cells, with no view yet on what they mean."""
    is_frame = hasattr(source, "iloc")
    raw = b"" if is_frame else _bytes(source)
    if workbooks.is_workbook(raw):
        return workbooks.read_workbook(raw, sheet, header)
    if sheet is not None:
        raise InputError(f"The sheet {shown(sheet)} was asked for, but this is not a workbook.")
    if is_frame:
        return _frame(source)
    utf8, notes = decoding.as_utf8(raw, encoding)
    result = text.read_text(utf8, header)
    result.notes += notes
    return result


def _bytes(source: Any) -> bytes:
    if isinstance(source, str) and source == "-":
        source = sys.stdin.buffer
    if isinstance(source, str | PathLike):
        try:
            path = Path(source).expanduser()
            if path.stat().st_size > MAX_BYTES:
                too_many("bytes", MAX_BYTES)
            with path.open("rb") as stream:
                return stream.read() if path.is_file() else _limited(stream)
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"Cannot read {shown(str(source))}: {getattr(error, 'strerror', error)}."
            ) from None
    if not hasattr(source, "read"):
        raise InputError(
            f"Expected a path, an open file or a pandas DataFrame, but got {shown(source)}. "
            "For arrays, use lifetest.LifeTest."
        )
    return _limited(source)


def _limited(stream: Any) -> bytes:
    parts, size = [], 0
    while part := stream.read(2**26):
        parts.append(part.encode(errors="replace") if isinstance(part, str) else part)
        size += len(part)
        if size > MAX_BYTES:
            too_many("bytes", MAX_BYTES)
    return b"".join(parts)


def _frame(frame: Any) -> Sheet:
    if len(frame) > MAX_ROWS:
        too_many("rows", MAX_ROWS)
    frame = frame.to_frame() if frame.ndim == 1 else frame
    rows = frame.index.to_numpy()
    named = [n for n in frame.index.names if n not in frame.columns and role_of(str(n or ""))]
    if named:
        frame, rows = frame.reset_index(named), np.arange(len(frame))
    cells, typed = [], []
    for _, series in frame.items():
        if series.dtype.kind in "iuf":
            numbers = series.to_numpy(float, na_value=np.nan)
            column = pa.array(numbers, from_pandas=True).cast(pa.string()).fill_null("")
        else:
            index, values = series.factorize()
            column, numbers = cells_of([*values, None])
            column, numbers = column.take(index % len(numbers)), numbers[index]
        cells.append(column)
        typed.append(numbers)
    names = [name if isinstance(name, str) else "" for name in frame.columns]
    return sheet_of(names, cells, rows, typed)
