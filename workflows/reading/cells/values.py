"""What a cell can be: its kinds, the patterns of each, and the arrays that hold a column's values.

`parsing.py` applies the patterns to whole columns. The tests at the end of this file judge single
cells roughly, while the table and its header are still being found.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.numbers import NUMBER


class CellKind(IntEnum):
    """What a cell is."""

    BLANK = 0  # also a stand-in such as NA
    NUMBER = 1  # with any mark and unit
    DATE = 2
    WORD = 3
    RANGE = 4  # 100-200
    RATIO = 5  # 1/77


class Mark(IntEnum):
    """What stands beside a number."""

    NONE = 0
    ABOVE = 1  # 350+ or >350
    STAR = 2  # 350*
    BELOW = 3  # <350
    BRACKETS = 4  # (350)


HOURS_MINUTES, HOURS_MINUTES_SECONDS = "h:mm", "h:mm:ss"  # durations, whose number is in hours
UNITS = ("", HOURS_MINUTES, HOURS_MINUTES_SECONDS, *vocabulary.TIME_UNITS)
DURATION_UNITS = (UNITS.index(HOURS_MINUTES), UNITS.index(HOURS_MINUTES_SECONDS))

# A cell that is made of numbers: 350, >350, 350 h+, 100-200 or 1/77.
NUMERIC_CELL = (
    rf"^(?P<before>[<>{'\u2264\u2265'}(\[]?)=?\s*(?P<first>{NUMBER})\s*"
    rf"(?:(?P<joint>[-~/{'\u2013\u2014'}]|\.\.|to|of|bis)\s*(?P<second>{NUMBER}))?"
    r"\s*(?:(?P<unit>[^\d\s.,+*)\]]+)\.?)?\s*(?P<after>[+*)\]]?)$"
)
DATE_CELL = (
    r"(?i)^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"  # 2024-03-01, 1.3.24
    r"|\d{1,2}[-/. ]+[a-z]{3,9}[-/., ]+\d{2,4}"  # 1 March 2024
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4}"  # March 1, 2024
    r"|\d\d[a-z]{3}\d{2,4})"  # 01MAR2024
    r"([ t]\d{1,2}:\d\d.*)?$"  # and any time of day
)
_DURATION_WITH_COLONS = re.compile(r"(\d+ days?,? )?\d+:[0-5]\d(:[0-5]\d([.,]\d+)?)?")
_DURATION_WITH_LETTERS = re.compile(
    r"(?:(?P<days>\d+) ?d )?(?P<hours>\d+) ?h(?: ?(?P<minutes>\d\d?) ?m(?:in)?)?"
)
_LOOSE_NUMBER = re.compile(
    r"[+\-\u2212>\uff1e]?\s*[.,]?\d[\d.,\uff0e'\u2019\s]*([eE][+-]?\d+)?\s*[+*\uff0b]?"
)
# Longer cells are not matched, since these patterns are slow on long runs of digits.
_LOOSE_NUMBER_LIMIT, _NUMERIC_CELL_LIMIT = 400, 60


@dataclass(frozen=True)
class Values:
    """The meaning of a column's cells, in arrays with one element for each cell.

    Most of these arrays repeat one value. Such an array may be broadcast from that value, so that
    it takes no memory; it is then read-only.
    """

    kind: Array  # a `CellKind`
    number: Array  # of a range or a ratio, the first of the two; NaN if there is none
    second: Array  # the second number of a range or a ratio
    mark: Array  # a `Mark`
    unit: Array  # an index into UNITS

    @classmethod
    def of_numbers(cls, number: Array) -> "Values":
        """Plain numbers, with NaN for a blank."""
        kind = np.where(np.isnan(number), np.int8(CellKind.BLANK), np.int8(CellKind.NUMBER))
        no_second = np.broadcast_to(np.nan, number.shape)
        zeros = np.broadcast_to(np.int8(0), number.shape)
        return cls(kind, number, no_second, mark=zeros, unit=zeros)

    @classmethod
    def without_numbers(cls, kind: Array) -> "Values":
        """Cells that have only a kind: words, dates and blanks."""
        return replace(cls.of_numbers(np.broadcast_to(np.nan, kind.shape)), kind=kind)

    @classmethod
    def joined(cls, parts: Sequence["Values"]) -> "Values":
        """Several columns, one under another."""
        by_field = zip(*(part.arrays for part in parts), strict=True)
        return cls(*map(np.concatenate, by_field))

    def __getitem__(self, rows: Array) -> "Values":
        return Values(*(_take(array, rows) for array in self.arrays))

    @property
    def arrays(self) -> tuple[Array, ...]:
        """All the fields, in order."""
        return self.kind, self.number, self.second, self.mark, self.unit

    @property
    def is_plain_number(self) -> Array:
        """Which cells are a number and nothing else."""
        plain = self.kind == CellKind.NUMBER.value
        for addition in (self.mark, self.unit):
            is_absent = _is_broadcast(addition) and addition[0] == 0
            if not is_absent:
                plain &= addition == 0
        return np.asarray(plain)

    def with_blanks(self, rows: Array) -> "Values":
        """A copy in which the cells of a boolean mask are blanks."""
        kind = np.where(rows, np.int8(CellKind.BLANK), self.kind)
        return replace(self, kind=kind, number=np.where(rows, np.nan, self.number))

    def with_rows(self, rows: Array, replacement: "Values") -> "Values":
        """A copy in which the cells at these indices are replaced, in order."""
        copies = [array.copy() for array in self.arrays]
        for copy, new in zip(copies, replacement.arrays, strict=True):
            copy[rows] = new
        return Values(*copies)

    def with_numbers(self, numbers: Array) -> "Values":
        """A copy in which each cell is its element of `numbers`, unless that is NaN."""
        is_given = ~np.isnan(numbers)
        kind = np.where(is_given, np.int8(CellKind.NUMBER), self.kind)
        return replace(self, kind=kind, number=np.where(is_given, numbers, self.number))


def _is_broadcast(array: Array) -> bool:
    """Whether an array is stored as a single value."""
    return len(array) > 0 and array.strides == (0,)


def _take(array: Array, rows: Array) -> Array:
    """The elements at these indices, broadcast if it is cheap to see that they are all equal."""
    is_short = 0 < len(array) < len(rows) // 10
    if _is_broadcast(array) or (is_short and len(np.unique(array)) == 1):
        return np.broadcast_to(array[0], len(rows))
    return array.take(rows)


def hours_of(cell: str) -> float | None:
    """The hours in a duration such as 412:30, "2 days, 4:30:00" or "412h 30m"; otherwise None."""
    text = cell.strip("> +*")
    lettered = _DURATION_WITH_LETTERS.fullmatch(text)
    if lettered and (lettered["days"] or lettered["minutes"]):  # "412h" is a number with a unit
        whole_days, hours, minutes = map(int, lettered.groups(default="0"))
        return 24 * whole_days + hours + minutes / 60
    if not _DURATION_WITH_COLONS.fullmatch(text):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(r"\d+(?:[.,]\d+)?", text)]
    days = 0.0
    if "day" in text:
        days, *parts = parts
    return 24 * days + sum(part / 60.0**i for i, part in enumerate(parts))  # h + m/60 + s/3600


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, or a time such as 350+."""
    return len(cell) < _LOOSE_NUMBER_LIMIT and _LOOSE_NUMBER.fullmatch(cell.strip()) is not None


def is_date(cell: str) -> bool:
    """Whether a cell has the form of a date. 1.234.567 is a number."""
    return re.match(DATE_CELL, cell.strip()) is not None


@lru_cache(4096)
def is_value(cell: str) -> bool:
    """Whether a cell is one value rather than a name: 350, 350 h, a duration or a date."""
    if is_number(cell) or is_date(cell) or hours_of(cell) is not None:
        return True
    parts = _numeric_parts(cell)
    return parts is not None and bool(parts["unit"]) and not parts["joint"]


@lru_cache(4096)
def could_be_data(cell: str) -> bool:
    """Whether a cell is a value, or is such as 1/77, 100-200 or <5, which may be names too."""
    return is_value(cell) or _numeric_parts(cell) is not None


def _numeric_parts(cell: str) -> re.Match[str] | None:
    """The match of NUMERIC_CELL, unless the cell is in brackets or its unit is none of time."""
    if len(cell) >= _NUMERIC_CELL_LIMIT:
        return None
    parts = re.match(NUMERIC_CELL, cell.strip())
    if parts is None or parts["before"] in ("(", "["):
        return None
    unit = parts["unit"]
    if unit and " ".join(vocabulary.tokens(unit)) not in vocabulary.TIME_UNITS:
        return None
    return parts
