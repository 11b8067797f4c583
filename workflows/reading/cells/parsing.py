"""From the text of a column's cells to their values.

No step after `cells/` reads a number from its spelling.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import numbers, vocabulary
from lifetest.reading.cells.numbers import as_array, matches
from lifetest.reading.cells.values import (
    DATE_CELL,
    HOURS_MINUTES,
    HOURS_MINUTES_SECONDS,
    NUMERIC_CELL,
    UNITS,
    CellKind,
    Mark,
    Values,
    hours_of,
)

# What stands before a number and after it, joined.
_MARK_PATTERNS = {
    Mark.ABOVE: "^(>|\u2265|\\+)$",
    Mark.STAR: r"^\*$",
    Mark.BELOW: "^(<|\u2264)$",
    Mark.BRACKETS: r"^[(\[][)\]]$",
}
# A cell is surely a word unless it starts with something other than a letter, starts as "March 1"
# and "over 400" do, is as short as NA, or says infinity.
_MAY_BE_NO_WORD = r"(?i)^([^a-z]|[a-z ]{3,9}\.? \d|.{0,5}$|infinit)"
_MAY_BE_DURATION = r"\d:\d\d|\d ?h ?\d|\d ?d \d"
# Intervals as pandas and R write them: (100, 200], (100,200] or [100,200). (100,200) is a number.
_INTERVALS = (r"^[(\[]([^,]+), ([^,]+)[)\]]$", r"^\(([^,]+),([^,]+)\]$", r"^\[([^,]+),([^,]+)\)$")
_NO_SUCH_UNIT = -1


@dataclass(frozen=True)
class Spelling:
    """How a column's numbers were written, for the notes and warnings."""

    decimal: str = "."  # the decimal mark with which they were read
    proved: bool = False  # whether a cell such as 1,5 proves that mark
    mixed: bool = False  # whether some cells prove one mark, and some the other
    separators: bool = False  # whether any number has its thousands set apart
    example: str = ""  # a cell such as 1,234, if the mark is not proved and it matters
    unclear: bool = False  # whether nothing speaks for either reading of the example
    disputed: bool = False  # whether other columns speak against the mark
    borrowed: bool = False  # whether only other columns speak for it


class Parsed(NamedTuple):
    """What a column's cells mean, and how their numbers were written."""

    values: Values
    spelling: Spelling


def parse_cells(
    cells: pa.StringArray, decimal: str | None = None, delimiter: str | None = None
) -> Parsed:
    """The kind and value of each cell.

    Args:
        cells: Text without white space around it.
        decimal: The decimal mark, if it is known. Otherwise the cells decide it.
        delimiter: What separates the cells in the file. It hints at the mark where they do not.
    """
    plain = _parse_plain_column(cells, decimal)
    if plain is not None:
        return plain
    cells = numbers.with_ascii_digits(cells)
    # This sieve spares a million remarks the slower patterns.
    rows = np.flatnonzero(matches(cells, _MAY_BE_NO_WORD))
    values, spelling = _parse_any_cells(_with_plain_ranges(cells.take(rows)), decimal, delimiter)
    words = Values.without_numbers(np.full(len(cells), CellKind.WORD, np.int8))
    return Parsed(words.with_rows(rows, values), spelling)


def _parse_plain_column(cells: pa.StringArray, decimal: str | None) -> Parsed | None:
    """The quick, usual route, for bare numbers whose decimal mark is beyond doubt; or None."""
    proved_marks = numbers.proved_marks(cells[:1000])
    if decimal:
        mark = decimal
    elif "," in proved_marks:
        mark = ","
    else:
        mark = "."
    # Unless it is known to be the decimal mark, a point may separate thousands.
    point_is_decimal = mark == "." and bool(decimal or proved_marks)
    if not point_is_decimal and ord(".") in numbers.text_bytes(cells):
        return None
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    number = numbers.parse_plain_numbers(cells)
    if number is None:
        return None
    return Parsed(Values.of_numbers(number), Spelling(mark, proved=bool(proved_marks)))


def _with_plain_ranges(cells: pa.StringArray) -> pa.StringArray:
    """The cells with (100, 200] as "100 to 200", and with (400, inf] or "over 400" as >400."""
    if not matches(cells, r"(?i)^[(\[a-z].*\d").any():
        return cells
    cells = pc.replace_substring_regex(cells, r"(?i)^(over|above|more than) (\d)", r">\2")
    cells = pc.replace_substring_regex(cells, r"(?i)^(under|below|less than|up to) (\d)", r"<\2")
    for interval in _INTERVALS:
        cells = pc.replace_substring_regex(cells, interval, r"\1 to \2")
    return pc.replace_substring_regex(cells, r"(?i)^(.+) to inf$", r">\1")


def _parse_any_cells(cells: pa.StringArray, decimal: str | None, delimiter: str | None) -> Parsed:
    """The general route. Each cell is a word until a pattern shows it to be something else."""
    kind = np.full(len(cells), CellKind.WORD, np.int8)
    kind[matches(cells, DATE_CELL)] = CellKind.DATE
    kind[_is_blank(cells)] = CellKind.BLANK
    values = Values.without_numbers(kind).with_numbers(numbers.parse_infinities(cells))

    rows = np.flatnonzero((kind == CellKind.WORD) & matches(cells, NUMERIC_CELL))
    parts = pc.extract_regex(cells.take(rows), NUMERIC_CELL)
    unit = _unit_indices(parts.field("unit"))
    has_valid_unit = unit != _NO_SUCH_UNIT  # "3 bolts" stays a word
    rows, parts, unit = rows[has_valid_unit], parts.filter(has_valid_unit), unit[has_valid_unit]
    spelling = _spelling_of(parts.field("first"), decimal, delimiter)
    values = values.with_rows(rows, _numeric_values(parts, unit, spelling.decimal))
    return Parsed(_with_durations(values, cells), spelling)


def _is_blank(cells: pa.StringArray) -> Array:
    """Which cells are empty or a stand-in such as NA, apart from invisible characters."""
    visible = pc.replace_substring_regex(pc.utf8_lower(cells), "[\u200b\ufeff]", "")
    return as_array(pc.is_in(visible, pa.array(sorted(vocabulary.BLANKS), pa.string())))


def _unit_indices(units: pa.StringArray) -> Array:
    """The index in UNITS of the text after each number, which may be empty; or _NO_SUCH_UNIT."""
    encoded = units.dictionary_encode()
    indices = []
    for text in encoded.dictionary.to_pylist():
        name = " ".join(vocabulary.tokens(text))
        if not text or (text.isalpha() and name in vocabulary.TIME_UNITS):
            indices.append(UNITS.index(name))
        else:
            indices.append(_NO_SUCH_UNIT)
    return np.array(indices, dtype=np.int8)[as_array(encoded.indices)]


def _spelling_of(cells: pa.StringArray, decimal: str | None, delimiter: str | None) -> Spelling:
    """How these numbers are written. A decimal mark that is given is taken on trust."""
    spelling = Spelling(decimal) if decimal else _infer_decimal_mark(cells, delimiter)
    return replace(spelling, separators=numbers.has_separators(cells, spelling.decimal))


def _infer_decimal_mark(cells: pa.StringArray, delimiter: str | None) -> Spelling:
    """The decimal mark of these numbers, with what is known for and against it."""
    proved_marks = numbers.proved_marks(cells)
    if len(proved_marks) == 1:
        return Spelling(proved_marks.pop(), proved=True)
    if len(proved_marks) == 2:
        # The cells that go against the delimiter's usual mark become words.
        return Spelling("," if delimiter == ";" else ".", mixed=True)
    example = numbers.first_ambiguous(cells)
    if not example:  # both marks give the same numbers
        return Spelling(".")
    customary = numbers.customary_mark(cells, delimiter)
    if customary is not None:
        return Spelling(customary, example=example)
    mark_in_example = "," if "," in example else "."
    return Spelling(mark_in_example, example=example, unclear=True)


def _numeric_values(parts: pa.StructArray, unit: Array, decimal: str) -> Values:
    """Numbers, ratios and ranges. A cell that is none of these, such as 200-100, is a word.

    Args:
        parts: For each cell, the groups of NUMERIC_CELL.
        unit: For each cell, its index in UNITS.
        decimal: The decimal mark.
    """
    first = numbers.parse_numbers(parts.field("first"), decimal)
    second = numbers.parse_numbers(parts.field("second"), decimal)
    around = pc.binary_join_element_wise(parts.field("before"), parts.field("after"), "")
    mark = np.full(len(parts), Mark.NONE, np.int8)
    for known_mark, pattern in _MARK_PATTERNS.items():
        mark[matches(around, pattern)] = known_mark

    is_bare = matches(around, "^$")
    is_single = matches(parts.field("joint"), "^$")
    is_fraction = matches(parts.field("joint"), "^(/|of)$")
    are_counts = (first >= 0) & (first == np.floor(first)) & (second == np.floor(second))
    is_number = is_single & ~np.isnan(first) & (is_bare | (mark != Mark.NONE))
    is_ratio = is_fraction & are_counts & is_bare
    is_range = ~is_fraction & (first < second) & (is_bare | (mark == Mark.BRACKETS))

    kind = np.full(len(parts), CellKind.WORD, np.int8)
    kind[is_number] = CellKind.NUMBER
    kind[is_ratio] = CellKind.RATIO
    kind[is_range] = CellKind.RANGE
    first[kind == CellKind.WORD] = np.nan
    mark[~is_number] = Mark.NONE
    return Values(kind, first, second, mark, unit)


def _with_durations(values: Values, cells: pa.StringArray) -> Values:
    """The values, with words such as 412:30 as numbers of hours."""
    rows, hours, marks, units = [], [], [], []
    for row in np.flatnonzero((values.kind == CellKind.WORD) & matches(cells, _MAY_BE_DURATION)):
        cell = cells[int(row)].as_py()
        duration = hours_of(cell)
        if duration is None:
            continue
        is_marked = cell != cell.strip(">+*")
        has_seconds = cell.count(":") > 1
        rows.append(row)
        hours.append(duration)
        marks.append(Mark.ABOVE if is_marked else Mark.NONE)
        units.append(UNITS.index(HOURS_MINUTES_SECONDS if has_seconds else HOURS_MINUTES))
    if not rows:
        return values
    durations = Values.of_numbers(np.array(hours))
    durations = replace(durations, mark=np.array(marks), unit=np.array(units))
    return values.with_rows(np.array(rows), durations)
