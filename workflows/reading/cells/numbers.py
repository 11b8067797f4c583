"""Numbers as people write them: decimal commas, thousands separators and full-width digits.

Each function takes all the cells of a column at once, as a pyarrow array of text. In this file, a
"mark" is a decimal mark: "." or ",". Whichever of the two is not the mark may separate thousands.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.numerics.arrays import Array

_SPACER = "[ '\u2019\u00a0\u202f\u2009]"  # between thousands, as in 1 200 and 1'200
_AMBIGUOUS = r"^[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 and 1.234 can each be read in two ways
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_INFINITY = "(?i)^[+-]?(inf|infinity|infinite|\u221e)$"
_FULL_WIDTH_OFFSET = 0xFEE0  # from an ASCII character to its full-width form
# Loosely: whatever could be a number under either mark.
NUMBER = rf"[+-]?[.,]?\d(?:(?:[\d.,]|{_SPACER})*\d)??[.,]?{_EXPONENT}"


def parse_numbers(cells: pa.StringArray, mark: str) -> Array:
    """Each cell's number under this decimal mark, and NaN where it has none."""
    point, separator = re.escape(mark), re.escape(_other_mark(mark))
    # Groups of two digits are Indian usage, as in 12,34,567.
    separated = rf"[1-9]\d{{0,2}}({separator}\d{{2,3}})*{separator}\d{{3}}"
    spaced = rf"\d{{1,3}}({_SPACER}\d{{3}})+"
    whole_part = rf"(\d+|{separated}|{spaced})"
    is_number = matches(cells, rf"^[+-]?({whole_part}({point}\d*)?|{point}\d+){_EXPONENT}$")

    ungrouped = pc.replace_substring_regex(cells.filter(is_number), f"{separator}|{_SPACER}", "")
    with_point = pc.replace_substring(ungrouped, ",", ".")
    numbers = np.full(len(cells), np.nan)
    numbers[is_number] = as_array(with_point.cast(pa.float64()))
    return numbers


def parse_infinities(cells: pa.StringArray) -> Array:
    """Plus or minus infinity where a cell says so, and NaN elsewhere."""
    is_infinite = matches(cells, _INFINITY)
    is_negative = matches(cells.filter(is_infinite), "^-")
    numbers = np.full(len(cells), np.nan)
    numbers[is_infinite] = np.where(is_negative, -np.inf, np.inf)
    return numbers


def parse_plain_numbers(cells: pa.StringArray) -> Array | None:
    """The numbers, if all are as a program writes them, with a point; otherwise None.

    An empty cell gives NaN.
    """
    try:
        _cast_to_floats(cells[:100])  # a failure takes longer the more cells there are
        return _cast_to_floats(cells)
    except pa.ArrowInvalid:
        return None


def _cast_to_floats(cells: pa.StringArray) -> Array:
    shortest = pc.min(pc.binary_length(cells)).as_py()
    if shortest == 0:
        cells = pc.if_else(pc.equal(cells, ""), None, cells)
    return as_array(cells.cast(pa.float64()))


def proved_marks(cells: pa.StringArray) -> set[str]:
    """The marks that some cell proves: 1,5 and 1.234.567 each prove ",", but 1,234 nothing."""
    unambiguous = cells.filter(~matches(cells, _AMBIGUOUS))
    marks = set()
    for mark in ".,":
        has_decimals = rf"^[^{mark}]*[{mark}]\d+{_EXPONENT}$"
        has_millions = rf"^\d{{1,3}}([{_other_mark(mark)}]\d{{3}}){{2,}}$"
        if matches(unambiguous, f"{has_decimals}|{has_millions}").any():
            marks.add(mark)
    return marks


def first_ambiguous(cells: pa.StringArray) -> str:
    """The first cell such as 1,234, which each mark reads differently; or an empty string."""
    rows = np.flatnonzero(matches(cells, _AMBIGUOUS))
    if len(rows) == 0:
        return ""
    return str(cells[int(rows[0])].as_py())


def customary_mark(cells: pa.StringArray, delimiter: str | None) -> str | None:
    """The mark that custom gives to cells such as 1,234, or None if it leaves them in doubt.

    Files with commas between their cells have a decimal point, and those with semicolons a decimal
    comma. Elsewhere 1.234 is taken to have a decimal point, and 1,234 stays in doubt.

    Args:
        cells: Numbers that prove no mark. At least one is ambiguous.
        delimiter: What separates the cells in the file, if it is text.
    """
    ambiguous = cells.filter(matches(cells, _AMBIGUOUS))
    example = ambiguous[0].as_py()
    if "," in example and delimiter == ",":
        return "."
    mark = "," if delimiter == ";" else "."
    if mark not in example:
        return None
    # 950 beside 1.200 is no decimal format: one that keeps the zeros would write 950.000.
    if matches(ambiguous, "0$").any() and matches(cells, r"^\d+$").any():
        return None
    return mark


def has_separators(cells: pa.StringArray, mark: str) -> bool:
    """Whether the thousands of any number are set apart."""
    return bool(matches(cells, rf"\d([{_other_mark(mark)}]|{_SPACER})\d{{3}}").any())


def with_ascii_digits(cells: pa.StringArray) -> pa.StringArray:
    """Full-width digits and signs as plain ones. NFKC would also turn 10 squared into 102."""
    is_ascii = text_bytes(cells).min(initial=0) >= 0
    if is_ascii:
        return cells
    for char in "0123456789.,+><*":
        cells = pc.replace_substring(cells, chr(ord(char) + _FULL_WIDTH_OFFSET), char)
    return pc.replace_substring(cells, "\N{MINUS SIGN}", "-")


def matches(cells: pa.StringArray, pattern: str) -> Array:
    """Which cells hold this regular expression, as a boolean array."""
    return as_array(pc.match_substring_regex(cells, pattern))


def text_bytes(cells: pa.StringArray) -> Array:
    """The bytes behind all the cells, which can rule a character out of them at once.

    They are signed, so those outside ASCII are negative.
    """
    _validity, _offsets, characters = cells.buffers()
    return np.frombuffer(characters or b"", np.int8)


def as_array(values: pa.Array) -> Array:
    """A pyarrow array as a NumPy one."""
    return np.asarray(values.to_numpy(zero_copy_only=False))


def _other_mark(mark: str) -> str:
    return "," if mark == "." else "."
