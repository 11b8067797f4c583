"""The cells of one sheet of a workbook, whatever its format."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa

from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError
from lifetest.reading.cells.sheet import MAX_ROWS, Raw

MAX_CELLS = 50_000_000  # in the rectangle from A1 to a sheet's last cell
MAX_SPARSE_CELLS = 5_000_000  # the same, if under 1% of them hold something
NO_VALUE = "#FORMULA!"
EXCEL_DAY_ZERO = datetime(1899, 12, 31)

type Block = tuple[int, int, int, int, Any]  # row and column from 0, height, width, value

_MOMENTS = (date, time, timedelta)
_ERROR = re.compile(r"#N/A|#.*[!?]")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|am/pm|a/p|general')
_CLOCK = re.compile(r"\[m+\]|h+\]?[^a-z]*m+|m+[^a-z]*s+|h+|s+")
_FIRST_TIMESTAMP = 20_000  # days; 1954 as a date, 55 years as a duration


@dataclass
class Page:
    """The columns that hold something, by their position. An empty string is a blank."""

    height: int = 0
    columns: dict[int, list[Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # row, column, height
    hidden_rows: list[range] = field(default_factory=list)

    def write(self, blocks: Sequence[Block]) -> None:
        """Set these cells, growing the page to hold them."""
        self.height = max(self.height, max((b[0] + b[2] for b in blocks), default=0))
        for cells in self.columns.values():
            cells += [""] * (self.height - len(cells))
        for row, column, height, width, value in blocks:
            if height == width == 1 and column in self.columns:
                self.columns[column][row] = value
                continue
            for at in range(column, column + width):
                if at not in self.columns:
                    self.columns[at] = [""] * self.height
                self.columns[at][row : row + height] = [value] * height


def from_rows(rows: Sequence[Sequence[Any]]) -> Page:
    """A page from the rows that calamine gives."""
    page = Page(len(rows))
    for at, cells in enumerate(zip(*rows, strict=True)):
        if any(issubclass(kind, _MOMENTS) for kind in set(map(type, cells))):
            page.columns[at] = [
                moment_text(cell) if isinstance(cell, _MOMENTS) else cell for cell in cells
            ]
        elif cells.count("") < len(cells):
            page.columns[at] = list(cells)
    return page


def raw_column(name: str, values: Sequence[Any]) -> Raw:
    """Cells of any type as text, and as numbers where they are numbers."""
    kinds = (int, float, np.integer, np.floating)
    stored = np.array(
        [float(v) if isinstance(v, kinds) and not isinstance(v, bool) else np.nan for v in values]
    )
    text = [_cell_text(value).encode(errors="replace").decode() for value in values]
    return Raw(name, pa.array(text, pa.string()), None if np.isnan(stored).all() else stored)


def _cell_text(value: object) -> str:
    return duration_text(value.total_seconds()) if isinstance(value, timedelta) else text_of(value)


class TooLarge(InputError):
    """A sheet that is not loaded. The workbook's other sheets can still be."""


def fits(height: int, width: int, filled: int) -> bool:
    """Whether a rectangle with this many cells in use may be loaded."""
    limit = min(MAX_CELLS, max(MAX_SPARSE_CELLS, 100 * filled))
    return height * width <= limit and height <= MAX_ROWS and width <= 2**14


def check_size(name: str, blocks: Iterable[Block]) -> None:
    """Refuse a sheet whose cells in use lie too far apart."""
    lowest = rightmost = (0, 0)
    filled = 0
    for row, column, height, width, _ in blocks:
        filled += height * width
        if row + height > lowest[0]:
            lowest = row + height, column + width
        if column + width > rightmost[1]:
            rightmost = row + height, column + width
    if not fits(lowest[0], rightmost[1], filled):
        _refuse(name, lowest, rightmost)


def _refuse(name: str, lowest: tuple[int, int], rightmost: tuple[int, int]) -> NoReturn:
    cells = " and ".join(dict.fromkeys(cell_name(*at) for at in (lowest, rightmost)))
    raise TooLarge(
        f"The sheet {name!r} reaches to {cells}: {lowest[0]:,} rows by {rightmost[1]:,} columns "
        "are too many to load. Delete any stray cell there, or export the table as CSV."
    )


def cell_name(row: int, column: int) -> str:
    """Such as B7, from a row and a column that count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


def error_text(text: str) -> str:
    """An error as it is shown, if that can be told from a label."""
    return text if _ERROR.fullmatch(text) else "#ERROR!"


def duration_text(seconds: float) -> str:
    """H:MM:SS, with any number of hours."""
    # Days stored to 15 digits leave noise in the microseconds of a long duration.
    digits = 6 if abs(seconds) < 1e6 else 4
    whole, fraction = f"{abs(seconds):.{digits}f}".split(".")
    minutes, second = divmod(int(whole), 60)
    text = f"{minutes // 60}:{minutes % 60:02}:{second:02}.{fraction}".rstrip("0").rstrip(".")
    return "-" + text if seconds < 0 else text


def moment_text(value: date | time | timedelta, day_zero: datetime = EXCEL_DAY_ZERO) -> str:
    """A date as ISO text; a time of day, or one that ran over into 1900, as a duration."""
    if isinstance(value, time):
        value = datetime.combine(day_zero, value.replace(tzinfo=None))
    if isinstance(value, datetime):
        value = value.replace(tzinfo=None)
        if not day_zero <= value < datetime(1900, 2, 1):
            return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
        value -= day_zero
    return duration_text(value.total_seconds()) if isinstance(value, timedelta) else str(value)


@cache
def longest_duration(number_format: str) -> float:
    """The days below which a number in this Excel format is a duration; 0 if it never is."""
    code = _LITERAL.sub("", number_format.lower()).split(";")[0]
    rest, found = _CLOCK.subn("", code)
    if not found or "y" in rest or "m" in rest:
        return 0
    # Beyond that, h:mm is the time of day of a timestamp.
    return float("inf") if "[" in code else _FIRST_TIMESTAMP


def built_in_format(number: int) -> str:
    """A format like the time format that Excel knows by this number, if it is one."""
    return "[h]:mm:ss" if number == 46 else "h:mm" * (number in (18, 19, 20, 21, 32, 33, 45, 47))
