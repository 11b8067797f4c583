"""Numbers as people write them: decimal commas, thousands separators and full-width digits."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.numerics.arrays import Array

_SPACERS = "[ '\u2019\u00a0\u202f\u2009]"
_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 and 1.234 can each be read in two ways
_INFINITY = "(?i)^[+-]?(inf|infinity|infinite|\u221e)$"
# Loosely: whatever could be a number under either decimal mark.
NUMBER = rf"[+-]?[.,]?\d(?:(?:[\d.,]|{_SPACERS})*\d)??[.,]?(?:[eE][+-]?\d+)?"


def parsed(cells: Any, decimal: str) -> Array:
    """The numbers under this decimal mark, and NaN where a cell is none."""
    point, group = re.escape(decimal), re.escape(_other(decimal))
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}|\d{{1,3}}({_SPACERS}\d{{3}})+)"
    valid = matches(cells, rf"^[+-]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d+)?$")
    digits = pc.replace_substring_regex(cells.filter(valid), f"{group}|{_SPACERS}", "")
    numbers = np.full(len(cells), np.nan)
    numbers[valid] = as_array(pc.replace_substring(digits, ",", ".").cast(pa.float64()))
    return numbers


def infinities(cells: Any) -> Array:
    """Plus or minus infinity where a cell says so, and NaN elsewhere."""
    numbers, endless = np.full(len(cells), np.nan), matches(cells, _INFINITY)
    numbers[endless] = np.where(matches(cells.filter(endless), "^-"), -np.inf, np.inf)
    return numbers


def plain_numbers(cells: Any) -> Array | None:
    """The numbers, if every cell is empty or one that a program wrote with a point."""
    try:
        for part in (cells[:100], cells):  # a failure takes longer the more cells there are
            has_empty = len(part) and pc.min(pc.binary_length(part)).as_py() == 0
            filled = pc.if_else(pc.equal(part, ""), None, part) if has_empty else part
            numbers = as_array(filled.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    return numbers


def marks_shown(cells: Any) -> set[str]:
    """The decimal marks of the cells that allow only one reading."""
    sure = cells.filter(~matches(cells, _EITHER))
    return {
        mark
        for mark in ".,"
        if matches(
            sure,
            rf"^[^{mark}]*[{mark}]\d+([eE][+-]?\d+)?$|^\d{{1,3}}([{_other(mark)}]\d{{3}}){{2,}}$",
        ).any()
    }


def two_readings(cells: Any) -> str:
    """The first cell such as 1,234, or an empty string."""
    found = np.flatnonzero(matches(cells, _EITHER))
    return str(cells[int(found[0])].as_py()) if len(found) else ""


def usual_mark(cells: Any, delimiter: str | None) -> str | None:
    """The decimal mark that goes with the delimiter, if cells such as 1,234 bear it out."""
    examples = cells.filter(matches(cells, _EITHER))
    example = examples[0].as_py()
    usual = {",": ".", ";": ","}.get(delimiter or "")
    if usual is None and "." in example:
        usual = "."
    if usual is None or usual not in example:
        return "." if usual == "." else None
    # 950 beside 1.200 is no decimal format: one that keeps the zeros would write 950.000.
    grouped = matches(examples, "0$").any() and matches(cells, r"^\d+$").any()
    return None if grouped else usual


def has_separators(cells: Any, decimal: str) -> bool:
    """Whether the thousands of any number are set apart."""
    return bool(matches(cells, rf"\d([{_other(decimal)}]|{_SPACERS})\d{{3}}").any())


def narrowed(cells: Any) -> Any:
    """Full-width digits and signs as plain ones. NFKC would also turn 10 squared into 102."""
    if text_bytes(cells).min(initial=0) >= 0:
        return cells
    for char in "0123456789.,+><*":
        cells = pc.replace_substring(cells, chr(ord(char) + 0xFEE0), char)
    return pc.replace_substring(cells, "\u2212", "-")


def matches(cells: Any, pattern: str) -> Array:
    """Which cells of a pyarrow array hold this regular expression."""
    return as_array(pc.match_substring_regex(cells, pattern))


def text_bytes(cells: Any) -> Array:
    """The bytes behind a pyarrow string array: to rule a character out of all cells at once."""
    return np.frombuffer(cells.buffers()[2] or b"", np.int8)


def as_array(values: Any) -> Array:
    """A pyarrow array as a NumPy one."""
    return np.asarray(values.to_numpy(zero_copy_only=False))


def _other(mark: str) -> str:
    return "," if mark == "." else "."
