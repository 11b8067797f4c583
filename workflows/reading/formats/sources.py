"""From a path, a stream or a DataFrame to a `Sheet`."""

import sys
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Protocol

from lifetest.models.errors import InputError, shown
from lifetest.reading.account import Choice
from lifetest.reading.cells.sheet import MAX_BYTES, Sheet, refuse_too_many
from lifetest.reading.formats import decoding, frames, text, workbooks
from lifetest.reading.options import Options

# The options on which the cells depend. The others only say what the cells mean.
_FORMAT_OPTIONS = ("sheet", "header", "encoding", "decimal", "hidden_rows")
_CHUNK = 2**26  # bytes or characters read from a stream at a time


class _Stream(Protocol):
    def read(self, size: int, /) -> str | bytes: ...


class Source:
    """What is to be read. It is kept, since a stream gives its bytes once and advice is tried.

    Attributes:
        other_sheets: A workbook's other sheets, to offer if the one chosen cannot be read.
    """

    def __init__(self, source: object) -> None:
        self._frame = frames.as_frame(source)
        self._raw = _read_bytes(source) if self._frame is None else b""
        self._last_sheet: Sheet | None = None
        self._last_format: list[object] = []
        self.other_sheets: tuple[Choice, ...] = ()

    def sheet(self, options: Options) -> Sheet:
        """The typed cells, with no view yet on what they mean, and with an account of their own."""
        wanted_format = [options[name] for name in _FORMAT_OPTIONS]
        if self._last_sheet is None or wanted_format != self._last_format:
            self._last_sheet = self._read_sheet(options)
            self._last_format = wanted_format
        return replace(self._last_sheet, account=self._last_sheet.account.copy())

    def with_recorded_roles(self, options: Options) -> Options:
        """The options, with any roles that the source itself records for its columns."""
        if self._frame is None:
            return options
        return frames.with_recorded_roles(options, self._frame)

    def _read_sheet(self, options: Options) -> Sheet:
        if workbooks.is_workbook(self._raw):
            sheet = workbooks.read_workbook(self._raw, options)
            if not self.other_sheets:  # those of the first reading stay while advice is tried
                self.other_sheets = sheet.other_sheets
            return sheet
        if options["sheet"] is not None:
            raise InputError(
                f"The sheet {shown(options['sheet'])} was asked for, but this is not a workbook."
            )
        if self._frame is not None:
            return frames.read_frame(self._frame, options["decimal"])
        decoded = decoding.as_utf8(self._raw, options["encoding"])
        sheet = text.read_text(decoded.utf8, options["header"], options["decimal"])
        sheet.account.notes += decoded.notes
        return sheet


def _read_bytes(source: object) -> bytes:
    """All the bytes of a path, an open file, or standard input if the source is "-"."""
    if isinstance(source, str) and source == "-":
        return _read_stream(sys.stdin.buffer)
    if isinstance(source, str | PathLike):
        return _read_path(source)
    if hasattr(source, "read"):
        return _read_stream(source)
    raise InputError(
        f"Expected a path, an open file or a pandas DataFrame, but got {shown(source)}. "
        "For arrays, use lifetest.LifeTest."
    )


def _read_path(source: str | PathLike[str]) -> bytes:
    try:
        path = Path(source).expanduser()
        if path.stat().st_size > MAX_BYTES:
            refuse_too_many("bytes", MAX_BYTES)
        with path.open("rb") as stream:
            if path.is_file():
                return stream.read()
            return _read_stream(stream)  # a pipe or a device does not know its size
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {shown(str(source))}: {reason}.") from None


def _read_stream(stream: _Stream) -> bytes:
    """The rest of a binary or a text stream, which is refused as soon as it passes the limit."""
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > MAX_BYTES:
            refuse_too_many("bytes", MAX_BYTES)
        if isinstance(chunk, str):
            chunk = chunk.encode(errors="replace")
        chunks.append(chunk)
    return b"".join(chunks)
