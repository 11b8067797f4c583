"""The type and value of each cell. No step after `cells/` reads a number from its spelling."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import numbers, vocabulary
from lifetest.reading.cells.numbers import NUMBER, as_array, matches


class Kind(IntEnum):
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


HOURS_MINUTES, CLOCK = "h:mm", "h:mm:ss"  # durations, whose number is in hours
UNITS = ("", HOURS_MINUTES, CLOCK, *vocabulary.TIME_UNITS)
CLOCKS = (UNITS.index(HOURS_MINUTES), UNITS.index(CLOCK))

_MARKS = {
    Mark.ABOVE: "^(>|\u2265|\\+)$",
    Mark.STAR: r"^\*$",
    Mark.BELOW: "^(<|\u2264)$",
    Mark.BRACKETS: r"^[(\[][)\]]$",
}
_COMPOUND = (
    rf"^(?P<before>[<>{'\u2264\u2265'}(\[]?)=?\s*(?P<first>{NUMBER})\s*"
    rf"(?:(?P<joint>[-~/{'\u2013\u2014'}]|\.\.|to|of|bis)\s*(?P<second>{NUMBER}))?"
    r"\s*(?:(?P<unit>[^\d\s.,+*)\]]+)\.?)?\s*(?P<after>[+*)\]]?)$"
)
_DATE = (
    r"(?i)^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[-/. ]+[a-z]{3,9}[-/., ]+\d{2,4}"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4}|\d\d[a-z]{3}\d{2,4})([ t]\d{1,2}:\d\d.*)?$"
)
_NOT_JUST_WORDS = r"(?i)^([^a-z]|[a-z ]{3,9}\.? \d|.{0,5}$|infinit)"
_CLOCK = re.compile(r"(\d+ days?,? )?\d+:[0-5]\d(:[0-5]\d([.,]\d+)?)?")
_SPELT_CLOCK = re.compile(r"(?:(\d+) ?d )?(\d+) ?h(?: ?(\d\d?) ?m(?:in)?)?")
_LOOSE_NUMBER = re.compile(
    r"[+\-\u2212>\uff1e]?\s*[.,]?\d[\d.,\uff0e'\u2019\s]*([eE][+-]?\d+)?\s*[+*\uff0b]?"
)


@dataclass(frozen=True)
class Spelling:
    """How a column's numbers were written, for the notes and warnings."""

    decimal: str = "."
    shown: bool = False  # whether a cell proves that mark
    separators: bool = False  # between thousands
    example: str = ""  # a cell such as 1,234, if the mark is not proved and it matters
    unclear: bool = False  # whether nothing speaks for either reading of the example
    disputed: bool = False  # whether other columns speak against this one
    borrowed: bool = False  # whether only other columns speak for it
    mixed: bool = False  # whether cells show both marks


@dataclass(frozen=True)
class Values:
    """Arrays with one value for each cell."""

    kind: Array
    number: Array  # of a range or a ratio, the first of the two; NaN if there is none
    second: Array
    mark: Array
    unit: Array  # a place in UNITS

    @classmethod
    def of_numbers(cls, number: Array) -> "Values":
        """Plain numbers, with NaN for a blank."""
        kind = (~np.isnan(number)).view(np.int8)  # BLANK or NUMBER
        nothing = np.broadcast_to(np.int8(0), number.shape)
        return cls(kind, number, np.broadcast_to(np.nan, number.shape), nothing, nothing)

    @classmethod
    def joined(cls, parts: Sequence["Values"]) -> "Values":
        """Several columns, one under another."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __getitem__(self, index: Array) -> "Values":
        return Values(*(_taken(array, index) for array in vars(self).values()))

    @property
    def plain(self) -> Array:
        """Which cells are a number and nothing else."""
        plain = self.kind == Kind.NUMBER.value
        for extra in (self.mark, self.unit):
            if _uniform(extra) != 0:
                plain &= extra == 0
        return np.asarray(plain)

    def without(self, rows: Array) -> "Values":
        """With these cells as blanks."""
        kind = np.where(rows, np.int8(Kind.BLANK), self.kind)
        return replace(self, kind=kind, number=np.where(rows, np.nan, self.number))

    def with_stored(self, stored: Array) -> "Values":
        """With the numbers that a workbook or a DataFrame holds as such."""
        known = ~np.isnan(stored)
        kind = np.where(known, np.int8(Kind.NUMBER), self.kind)
        return replace(self, kind=kind, number=np.where(known, stored, self.number))


def _uniform(array: Array) -> float | None:
    """The one value of an array that is stored as a single value."""
    return float(array[0]) if len(array) and array.strides == (0,) else None


def _taken(array: Array, index: Array) -> Array:
    """Most of these arrays hold one value, and then need no memory."""
    few = 0 < len(array) < len(index) // 10
    if _uniform(array) is not None or (few and len(np.unique(array)) == 1):
        return np.broadcast_to(array[0], len(index))
    return array.take(index)


def typed(cells: Any, decimal: str | None, delimiter: str | None) -> tuple[Values, Spelling]:
    """Type a pyarrow array of trimmed text. Without `decimal`, the cells decide the mark."""
    if (plain := _all_plain(cells, decimal)) is not None:
        return plain
    text = numbers.narrowed(cells)
    kind = np.full(len(text), Kind.WORD, np.int8)
    number, second = np.full((2, len(text)), np.nan)
    mark, unit = np.zeros((2, len(text)), np.int8)
    # Only these can be anything but a word. That spares a million remarks the patterns below.
    rows = np.flatnonzero(matches(text, _NOT_JUST_WORDS))
    found, spelling = _typed_in_full(_with_plain_ranges(text.take(rows)), decimal, delimiter)
    arrays = (kind, number, second, mark, unit)
    for array, own in zip(arrays, vars(found).values(), strict=True):
        array[rows] = own
    return Values(*arrays), spelling


def _all_plain(cells: Any, decimal: str | None) -> tuple[Values, Spelling] | None:
    """The quick, usual path: numbers with nothing but one decimal mark, which is beyond doubt."""
    shown = numbers.marks_shown(cells[:1000])
    mark = decimal or min(shown, default=".")
    text = numbers.text_bytes(cells)
    if mark == ",":
        if ord(".") in text:
            return None
        cells = pc.replace_substring(cells, ",", ".")
    elif not (decimal or shown) and ord(".") in text:
        return None
    number = numbers.plain_numbers(cells)
    return None if number is None else (Values.of_numbers(number), Spelling(mark, bool(shown)))


def _typed_in_full(
    text: Any, decimal: str | None, delimiter: str | None
) -> tuple[Values, Spelling]:
    kind = np.full(len(text), Kind.WORD, np.int8)
    kind[matches(text, _DATE)] = Kind.DATE
    blanks = pa.array(sorted(vocabulary.BLANKS), pa.string())
    bare = pc.replace_substring_regex(pc.utf8_lower(text), "[\u200b\ufeff]", "")
    kind[as_array(pc.is_in(bare, blanks))] = Kind.BLANK

    # Cells that are made of numbers: one alone, or with a mark, a unit or a second number.
    rows = np.flatnonzero((kind == Kind.WORD) & matches(text, _COMPOUND))
    parts = pc.extract_regex(text.take(rows), _COMPOUND)
    part_units = _units(parts.field("unit"))
    rows, parts = rows[part_units >= 0], parts.filter(part_units >= 0)
    spelling = _spelling(parts.field("first"), decimal, delimiter)
    number, second = numbers.infinities(text), np.full(len(text), np.nan)
    mark, unit = np.zeros((2, len(text)), np.int8)
    kind[np.isinf(number)] = Kind.NUMBER
    number[rows] = numbers.parsed(parts.field("first"), spelling.decimal)
    second[rows] = numbers.parsed(parts.field("second"), spelling.decimal)
    unit[rows] = part_units[part_units >= 0]
    kind[rows], mark[rows] = _kinds(parts, number[rows], second[rows])
    number[kind == Kind.WORD] = np.nan

    # Durations, whose number is in hours.
    for row in np.flatnonzero((kind == Kind.WORD) & matches(text, r"\d:\d\d|\d ?h ?\d|\d ?d \d")):
        cell = text[int(row)].as_py()
        if (hours := hours_of(cell)) is not None:
            kind[row], number[row] = Kind.NUMBER, hours
            unit[row] = UNITS.index(CLOCK if cell.count(":") > 1 else HOURS_MINUTES)
            mark[row] = Mark.NONE if cell == cell.strip(">+*") else Mark.ABOVE
    return Values(kind, number, second, mark, unit), spelling


def _with_plain_ranges(cells: Any) -> Any:
    """(100, 200] of pandas and R as 100 to 200; and (400, inf] or "over 400" as >400."""
    if not matches(cells, r"(?i)^[(\[a-z].*\d").any():
        return cells
    cells = pc.replace_substring_regex(cells, r"(?i)^(over|above|more than) (\d)", r">\2")
    cells = pc.replace_substring_regex(cells, r"(?i)^(under|below|less than|up to) (\d)", r"<\2")
    for pattern in (
        r"^[(\[]([^,]+), ([^,]+)[)\]]$",
        r"^\(([^,]+),([^,]+)\]$",
        r"^\[([^,]+),([^,]+)\)$",
    ):
        cells = pc.replace_substring_regex(cells, pattern, r"\1 to \2")
    return pc.replace_substring_regex(cells, r"(?i)^(.+) to inf$", r">\1")


def _units(cells: Any) -> Array:
    """Each cell's place in UNITS; -1 if it is some other text."""
    encoded = cells.dictionary_encode()
    places = []
    for cell in encoded.dictionary.to_pylist():
        name = " ".join(vocabulary.tokens(cell))
        known = not cell or (name in vocabulary.TIME_UNITS and cell.isalpha())
        places.append(UNITS.index(name) if known else -1)
    return np.array(places, dtype=np.int8)[as_array(encoded.indices)]


def _kinds(parts: Any, first: Array, second: Array) -> tuple[Array, Array]:
    """The kind and the mark of cells that are made of numbers."""
    around = pc.binary_join_element_wise(parts.field("before"), parts.field("after"), "")
    mark = np.select([matches(around, pattern) for pattern in _MARKS.values()], list(_MARKS))
    bare, joint = matches(around, "^$"), parts.field("joint")
    ratio = matches(joint, "^(/|of)$")
    counts = (first >= 0) & (first == np.floor(first)) & (second == np.floor(second))
    cases = {
        Kind.NUMBER: matches(joint, "^$") & ~np.isnan(first) & (bare | (mark > 0)),
        Kind.RATIO: ratio & counts & bare,
        Kind.RANGE: ~ratio & (first < second) & (bare | (mark == Mark.BRACKETS)),
    }
    kind = np.select(list(cases.values()), list(cases), Kind.WORD)
    return kind, np.where(kind == Kind.NUMBER, mark, Mark.NONE)


def _spelling(cells: Any, decimal: str | None, delimiter: str | None) -> Spelling:
    shown = set() if decimal else numbers.marks_shown(cells)
    example = "" if decimal or shown else numbers.two_readings(cells)
    unclear = False
    if len(shown) == 2:  # the cells that go against the delimiter's usual mark become words
        decimal = "," if delimiter == ";" else "."
    elif shown:
        decimal = min(shown)
    elif example:
        usual = numbers.usual_mark(cells, delimiter)
        decimal, unclear = usual or example[-4], usual is None
    decimal = decimal or "."
    separators = numbers.has_separators(cells, decimal)
    return Spelling(decimal, len(shown) == 1, separators, example, unclear, mixed=len(shown) == 2)


def hours_of(cell: str) -> float | None:
    """A duration such as 412:30 or 412h 30m, in hours."""
    text = cell.strip("> +*")
    if (spelt := _SPELT_CLOCK.fullmatch(text)) and (spelt[1] or spelt[3]):
        return 24 * int(spelt[1] or 0) + int(spelt[2]) + int(spelt[3] or 0) / 60
    if not _CLOCK.fullmatch(text):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(r"\d+(?:[.,]\d+)?", text)]
    days = parts.pop(0) if "day" in text else 0.0
    return 24 * days + sum(part / 60.0**i for i, part in enumerate(parts))


# The tests below judge single cells roughly, while the table and its header are still being found.


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, or a time such as 350+."""
    return len(cell) < 400 and _LOOSE_NUMBER.fullmatch(cell.strip()) is not None


def is_date(cell: str) -> bool:
    """Whether a cell has the form of a date. 1.234.567 is a number."""
    return re.match(_DATE, cell.strip()) is not None


@lru_cache(4096)
def is_value(cell: str) -> bool:
    """Whether a cell is data rather than a name: a number, a duration or a date."""
    if is_number(cell) or is_date(cell) or hours_of(cell) is not None:
        return True
    parts = _parts(cell)
    return parts is not None and bool(parts["unit"]) and not parts["joint"]


@lru_cache(4096)
def is_data(cell: str) -> bool:
    """As `is_value`, with cells such as 1/77, 100-200 and <5, which may be names too."""
    return is_value(cell) or _parts(cell) is not None


def _parts(cell: str) -> re.Match[str] | None:
    parts = re.match(_COMPOUND, cell.strip()) if len(cell) < 60 else None
    if parts is None or parts["before"] in ("(", "["):
        return None
    known = not parts["unit"] or " ".join(vocabulary.tokens(parts["unit"])) in vocabulary.TIME_UNITS
    return parts if known else None
