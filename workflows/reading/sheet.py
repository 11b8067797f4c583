"""A table of cells, whatever it was read from."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading import vocabulary
from lifetest.reading.names import Name, legend_of, name_of, role_of

MAX_ROWS = 10_000_000
MAX_COLUMNS = 1000
MAX_BYTES = 2**30  # of a file, and of a workbook when unpacked
MAX_DISTINCT = 5000  # in a column of codes
HEAD = 200  # rows searched for the header
_RULE = re.compile(r"(?=[\W_]*([-=_~\u2500\u2550])\1\1)[-=_+|:~\u2500-\u257f ]*|```\w*")
_EMPTY = "There are no rows of data. A life test needs at least a column of times."


@dataclass(frozen=True, eq=False)
class Column:
    """One column's cells as trimmed text; an empty string is a blank."""

    name: str
    cells: Any  # a pyarrow string array
    rows: Array  # what each row is called in messages
    typed: Array | None = None  # numbers that the source stored as such; NaN in other cells
    below: str = ""  # its cell in a row of units under the header

    @classmethod
    def of(cls, name: str, values: Sequence[str], index: Array, rows: Array) -> "Column":
        """A column made from a few distinct cells."""
        return cls(name, pa.array(values, pa.string()).take(index), rows)

    def __getitem__(self, index: Array) -> "Column":
        typed = None if self.typed is None else self.typed[index]
        return replace(self, cells=self.cells.take(index), rows=self.rows[index], typed=typed)

    @cached_property
    def title(self) -> Name:
        """What the header says."""
        return name_of(f"{self.name} ({self.below.strip('()[]')})" if self.below else self.name)

    @cached_property
    def legend(self) -> dict[str, str]:
        """The codes that the header explains."""
        return legend_of(self.name) or legend_of(self.below)

    @cached_property
    def encoded(self) -> Any:
        """The cells as a pyarrow dictionary array."""
        return self.cells.dictionary_encode()

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The distinct cells, and each row's index among them."""
        return self.encoded.dictionary.to_pylist(), self.encoded.indices.to_numpy().astype(np.intp)

    @cached_property
    def coded(self) -> bool:
        """Whether there are few enough distinct cells to look at each."""
        return len(self.rows) <= MAX_DISTINCT or (
            len(set(self.head)) < 900 and len(self.encoded.dictionary) <= MAX_DISTINCT
        )

    @cached_property
    def words(self) -> dict[str, str]:
        """One spelling of each `word` that is no blank. Of the head alone, if there are many."""
        cells = self.distinct[0] if self.coded else self.head
        found = {vocabulary.word(cell): cell for cell in reversed(cells)}
        return {word: found[word] for word in reversed(found) if word not in vocabulary.BLANKS}

    def where(self, test: Callable[[str], object]) -> Array:
        """The rows whose cell passes a test."""
        values, index = self.distinct
        found = np.array([bool(test(value)) for value in values])
        return found.take(index) if found.any() else np.zeros(len(index), dtype=bool)

    @cached_property
    def blank(self) -> Array:
        """Which cells are empty, or hold a stand-in such as NA."""
        if len(set(self.head)) < 100:
            return self.where(lambda cell: cell.lower() in vocabulary.BLANKS)
        blanks = pa.array(sorted(vocabulary.BLANKS), pa.string())
        return np.asarray(pc.is_in(pc.utf8_lower(self.cells), blanks))

    @cached_property
    def filled(self) -> Array:
        """Which cells are not blank."""
        return np.asarray(pc.binary_length(self.cells).to_numpy() > 0)

    def tally(self, where: Array) -> Array:
        """How often each distinct cell occurs on these rows."""
        values, index = self.distinct
        return np.bincount(index.compress(where), minlength=len(values))

    @cached_property
    def head(self) -> list[str]:
        """The first cells that hold something: enough to tell what kind of column this is."""
        start = self.filled[:1000] if self.filled[:1000].all() else self.filled
        cells = self.cells.take(np.flatnonzero(start)[:1000]).to_pylist()
        words = (cell for cell in set(cells) if not cell[0].isdigit())
        blank = {cell for cell in words if vocabulary.key(cell) in vocabulary.BLANKS}
        return [cell for cell in cells if cell not in blank]

    @cached_property
    def numeric(self) -> bool:
        """Whether most of the column is numbers."""
        return self._mostly(vocabulary.is_number) and not self.dated

    @cached_property
    def dated(self) -> bool:
        """Whether most of the column is dates."""
        if self.title.role == "date" and self._mostly(re.compile(r"(19|20)\d{6}").fullmatch):
            return True
        return self._mostly(vocabulary.is_date)

    @cached_property
    def timed(self) -> bool:
        """Whether most of the column could be ages: numbers, with or without a unit."""
        return self.numeric or (not self.dated and self._mostly(vocabulary.is_value))

    @cached_property
    def sample(self) -> Array:
        """The sizes of the head's numbers, roughly: enough to weigh as evidence."""
        with suppress(ValueError):
            return np.array(self.head, dtype=float)
        pattern = re.compile(r"-?\d+(\.\d+)?(e[+-]?\d+)?")
        plain = (re.sub(r"[, ](?=\d{3}\b)", "", cell.lower()) for cell in self.head)
        found = (pattern.search(cell.replace(",", ".")) for cell in plain)
        return np.array([float(match[0]) for match in found if match])

    @cached_property
    def counted(self) -> bool:
        """Whether the cells could be numbers of units."""
        return self.numeric and bool(
            ((self.sample >= 0) & (self.sample == np.floor(self.sample))).all()
        )

    @cached_property
    def numbering(self) -> bool:
        """Whether the cells number the rows from 0 or 1: in order, or many in any order."""
        sample, size = self.sample, len(self.sample)
        order = np.sort(sample) if size > 4 else sample
        return self.counted and size > 2 and order[0] < 2 and bool((np.diff(order) == 1).all())

    def _mostly(self, test: Callable[[str], object]) -> bool:
        cells = self.head[:200]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def refuse(self, where: Array, why: str) -> None:
        """Raise an error that names the first of these cells, if there is any."""
        bad = np.flatnonzero(where)
        if len(bad):
            cell = self.cells[int(bad[0])].as_py()
            more = f" The same holds for {len(bad) - 1:,} more rows." if len(bad) > 1 else ""
            value = shown(cell) if cell else "a blank"
            raise InputError(
                f"Row {self.rows[bad[0]]}, column {self.name!r}, has {value}: {why}.{more}"
            )


@dataclass
class Sheet:
    """Named columns, and what was learnt on the way to them."""

    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    above: Sequence[Sequence[str]] = ()  # the rows skipped above a header that was searched for
    prose: str = ""  # all the text above the header
    positions: list[int] = field(default_factory=list)  # of each column in the source, from 0

    def named(self, option: object, flag: str) -> Column:
        """The column that an option gives, by name or by number from 1."""
        found = self.find(option)
        if found is None:
            names = listed(column.name for column in self.columns)
            raise InputError(
                f"--{flag} names the column {shown(option)}, but the columns with data are {names}."
            )
        return found

    def find(self, option: object) -> Column | None:
        """As `named`; None if there is no such column."""
        text = str(option)
        matches = [column for column in self.columns if column.name == text] or [
            column for column in self.columns if vocabulary.key(column.name) == vocabulary.key(text)
        ]
        if len(matches) > 1:
            raise InputError(f"Several columns are called {text!r}. Give the column's number.")
        if not matches and text.isdecimal() and int(text) - 1 in self.positions:
            return self.columns[self.positions.index(int(text) - 1)]
        return matches[0] if matches else None


def too_many(what: str, limit: int) -> NoReturn:
    """Refuse input beyond a limit."""
    raise InputError(f"The input has more than {limit:,} {what}, which is the limit.")


def sheet_of(
    names: Sequence[str],
    cells: Sequence[Any],
    rows: Array,
    typed: Sequence[Array | None] | None = None,
) -> Sheet:
    """Trim the cells, and drop rows and columns that hold nothing."""
    if len(rows) > MAX_ROWS:
        too_many("rows", MAX_ROWS)
    columns, positions = [], []
    for i, (name, values) in enumerate(zip(names, cells, strict=True)):
        # pandas and R leave the heading of their row labels empty.
        title = " ".join(name.split()) or ("index" if i == 0 and any(names) else "")
        numbers = typed[i] if typed else None
        column = Column(title or f"column {i + 1}", _trimmed(values), rows, numbers)
        if column.filled.any() or role_of(title) == "cause":
            columns.append(column)
            positions.append(i)
    if len(columns) > MAX_COLUMNS:
        too_many("columns", MAX_COLUMNS)
    kept = (
        np.logical_or.reduce([column.filled for column in columns])
        if columns
        else np.zeros(0, bool)
    )
    if not kept.any():
        raise InputError(_EMPTY)
    inner = int((~kept[: len(kept) - np.argmax(kept[::-1])]).sum())
    notes = [f"Skipped {inner:,} empty rows."] if inner else []
    last = len(kept) - 1 - int(np.argmax(kept[::-1]))
    kept[last] = not is_rule([column.cells[last].as_py() for column in columns])
    if not kept.any():
        raise InputError(_EMPTY)
    if not kept.all():
        columns = [column[np.flatnonzero(kept)] for column in columns]
    return Sheet(columns, notes, positions=positions)


def cells_of(values: Sequence[Any]) -> tuple[Any, Array]:
    """Cells of any type as text, and as numbers where they are numbers."""
    kinds = (int, float, np.integer, np.floating)
    typed = [
        float(v) if isinstance(v, kinds) and not isinstance(v, bool) else np.nan for v in values
    ]
    text = [_text(value).encode(errors="replace").decode() for value in values]
    return pa.array(text, pa.string()), np.array(typed)


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return text_of(value)


def is_rule(row: Sequence[str]) -> bool:
    """Whether a row is only a ruled line."""
    return _RULE.fullmatch("".join(row)) is not None


def text_bytes(cells: Any) -> Array:
    """The bytes behind a pyarrow string array: to rule a character out of all cells at once."""
    return np.frombuffer(cells.buffers()[2] or b"", np.int8)


def _trimmed(cells: Any) -> Any:
    # As signed bytes, everything outside ASCII is below the space too.
    return (
        cells if text_bytes(cells).min(initial=127) > ord(" ") else pc.utf8_trim_whitespace(cells)
    )
