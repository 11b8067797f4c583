"""Numbers as people write them: decimal commas, thousands separators, and 350+."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.sheet import Column, text_bytes

_SPACERS = "[ '\u2019\u00a0\u202f\u2009]"
_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 and 1.234 can each be read in two ways


class NumberReader:
    """Reads the numeric columns of one sheet, all with the same decimal mark."""

    def __init__(
        self, columns: Sequence[Column], delimiter: str | None, decimal: str | None
    ) -> None:
        self.notes: list[str] = []
        self._delimiter = delimiter
        self._plain = {id(column): _plain(column) for column in columns}
        self._decimal = decimal or self._detect(columns)
        if self._decimal == ",":
            self.notes.append("Numbers were read with a decimal comma.")

    def read(self, column: Column) -> tuple[Array, Array]:
        """The numbers, NaN where a cell holds none, and which cells are marked as in 350+."""
        plain = self._plain[id(column)]
        if plain is not None and self._decimal == ".":
            return plain, np.zeros(len(plain), dtype=bool)
        cells = _bare(column)
        marked = _array(pc.not_equal(cells, _narrow(column.cells)))
        point, group = re.escape(self._decimal), re.escape("," if self._decimal == "." else ".")
        digits = (
            rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}|\d{{1,3}}({_SPACERS}\d{{3}})+)"
        )
        valid = pc.match_substring_regex(
            cells, rf"^[+-]?({digits}({point}\d*)?|{point}\d+)([eE][+-]?\d+)?$"
        )
        joined = pc.replace_substring_regex(cells, f"{group}|{_SPACERS}", "")
        if pc.any(pc.and_(valid, pc.not_equal(joined, cells))).as_py() and column.typed is None:
            self.notes.append(f"Column {column.name!r} has thousands separators.")
        values = _array(
            pc.if_else(valid, pc.replace_substring(joined, ",", "."), "nan").cast(pa.float64())
        )
        return values if column.typed is None else np.where(
            np.isnan(column.typed), values, column.typed
        ), marked

    def _detect(self, columns: Sequence[Column]) -> str:
        """Take the decimal mark from cells that allow only one reading."""
        votes: dict[str, Column] = {}
        unsure: list[tuple[Column, Any]] = []
        for column in columns:
            plain = self._plain[id(column)]
            if plain is not None and (column.typed is not None or _surely_points(column)):
                votes |= {".": column} if column.typed is None else {}
                continue
            if plain is not None and ord(".") not in text_bytes(column.cells):
                continue  # whole numbers say nothing about the mark
            cells = (
                _bare(column)
                if column.typed is None
                else _bare(column).filter(np.isnan(column.typed))
            )
            either = pc.match_substring_regex(cells, _EITHER)
            if pc.any(either).as_py():
                unsure.append((column, cells))
            sure = cells.filter(pc.invert(either))
            for mark, other in (".,", ",."):
                last = (
                    rf"^[^{mark}]*[{mark}]\d+([eE][+-]?\d+)?$|^\d{{1,3}}([{other}]\d{{3}}){{2,}}$"
                )
                if pc.any(pc.match_substring_regex(sure, last)).as_py():
                    votes[mark] = column
        if votes or not unsure:
            # With both, the cells that go against the separator's usual mark are named as bad.
            return (
                next(iter(votes))
                if len(votes) == 1
                else ","
                if votes and self._delimiter == ";"
                else "."
            )
        return self._by_convention(*unsure[0])

    def _by_convention(self, column: Column, cells: Any) -> str:
        examples = cells.filter(pc.match_substring_regex(cells, _EITHER))
        example = examples[0].as_py()
        usual = {",": ".", ";": ","}.get(self._delimiter or "", "." if "." in example else None)
        # 950 beside 1.200 is no decimal format: one that keeps the zeros would write 950.000.
        grouped = (
            pc.any(pc.ends_with(examples, "0")).as_py() and pc.any(pc.utf8_is_digit(cells)).as_py()
        )
        if usual is not None and (not grouped if usual in example else usual == "."):
            return usual
        raise InputError(
            f"Column {column.name!r} has numbers such as {example}, which could be a little over "
            f"{example[:-4]} or over {example[:-4]} thousand. Say which mark is the decimal one: "
            "--decimal . or --decimal ,"
        )


def _plain(column: Column) -> Array | None:
    """The column as numbers, if every cell is a plain one. This is the quick, usual path."""
    if column.typed is not None:
        return None if np.isnan(column.typed).any() else column.typed
    try:
        return _array(column.cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _surely_points(column: Column) -> bool:
    return any("." in cell and not re.match(_EITHER, cell) for cell in column.head)


def _bare(column: Column) -> Any:
    return pc.replace_substring_regex(_narrow(column.cells), r"^>\s*|(\d)\s*[+*]$", r"\1")


def _narrow(cells: Any) -> Any:
    """Full-width digits and signs as plain ones. NFKC would also turn 10 squared into 102."""
    for char in "0123456789.,+>*" if text_bytes(cells).min(initial=0) < 0 else "":
        cells = pc.replace_substring(cells, chr(ord(char) + 0xFEE0), char)
    return cells


def _array(values: Any) -> Array:
    return np.asarray(values.to_numpy(zero_copy_only=False))
