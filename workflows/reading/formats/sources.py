"""From a path, a stream or a DataFrame to a `Sheet`."""

import sys
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, shown
from lifetest.reading.account import Choice
from lifetest.reading.cells.names import role_of
from lifetest.reading.cells.sheet import MAX_BYTES, MAX_ROWS, Raw, Sheet, sheet_of, too_many
from lifetest.reading.formats import decoding, text, workbooks
from lifetest.reading.formats.pages import raw_column
from lifetest.reading.options import ROLES, Options

_SHAPING = ("sheet", "header", "encoding", "decimal", "hidden_rows")


class Source:
    """What is to be read. It is kept, since a stream gives its bytes once and advice is tried."""

    def __init__(self, source: Any) -> None:
        self._frame = source if hasattr(source, "iloc") else None
        self._raw = _bytes(source) if self._frame is None else b""
        self._last: tuple[list[object], Sheet] | None = None
        self.other_sheets: tuple[Choice, ...] = ()  # to offer, if the one chosen cannot be read

    def sheet(self, options: Options) -> Sheet:
        """The typed cells, with no view yet on what they mean."""
        key = [options[name] for name in _SHAPING]
        if self._last is None or self._last[0] != key:
            self._last = key, self._opened(options)
        sheet = self._last[1]
        return replace(sheet, account=sheet.account.copy())

    def with_own_roles(self, options: Options) -> Options:
        """A frame from `LifeTest.to_frame` says which columns are conditions, and if it holds
        totals. Options that give a column another role come first."""
        further = None if self._frame is None else self._frame.attrs.get("conditions")
        if self._frame is None or self._frame.ndim == 1 or not isinstance(further, list):
            return options
        if not {"cause", "count"} <= set(self._frame.columns):
            return options
        used = {str(column).casefold() for role in ROLES for column in options.values(role)}
        spare = [name for name in self._frame.columns if str(name).casefold() not in used]
        own: dict[str, object] = {}
        if conditions := [name for name in spare if name in further]:
            own["conditions"] = [*options.values("conditions"), *conditions]
        if (
            "exposure" in spare
            and "exposure" not in further
            and self._frame.columns[0] == "exposure"
        ):
            own["exposure"] = "exposure"
        return options.adding(own)

    def _opened(self, options: Options) -> Sheet:
        if workbooks.is_workbook(self._raw):
            sheet = workbooks.read_workbook(self._raw, options)
            self.other_sheets = self.other_sheets or sheet.others
            return sheet
        if options["sheet"] is not None:
            raise InputError(
                f"The sheet {shown(options['sheet'])} was asked for, but this is not a workbook."
            )
        if self._frame is not None:
            return _frame(self._frame, options["decimal"])
        utf8, notes = decoding.as_utf8(self._raw, options["encoding"])
        sheet = text.read_text(utf8, options["header"], options["decimal"])
        sheet.account.notes += notes
        return sheet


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


def _frame(frame: Any, decimal: str | None) -> Sheet:
    if len(frame) > MAX_ROWS:
        too_many("rows", MAX_ROWS)
    frame = frame.to_frame() if frame.ndim == 1 else frame
    rows = frame.index.to_numpy()
    named = [n for n in frame.index.names if n not in frame.columns and role_of(str(n or ""))]
    if named:
        frame, rows = frame.reset_index(named), np.arange(len(frame))
    raws = []
    for label, series in frame.items():
        name = label if isinstance(label, str) else ""
        if series.dtype.kind in "iuf":
            raws.append(Raw(name, None, series.to_numpy(float, na_value=np.nan)))
            continue
        index, values = series.factorize()
        _, cells, stored, _ = raw_column(name, [*values, None])  # a missing value has the index -1
        index %= len(values) + 1
        raws.append(Raw(name, cells.take(index), None if stored is None else stored[index]))
    if any(isinstance(label, str) for label in frame.columns):  # a chart's may be ages or dates
        raws = [
            raw._replace(label=text_of(name)) for raw, name in zip(raws, frame.columns, strict=True)
        ]
    return sheet_of(raws, rows, decimal)
