"""A table of cells, whatever it was read from, and how its header is found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.errors import InputError, shown
from lifetest.models.labels import text_of
from lifetest.models.numerics import Array
from lifetest.reading import vocabulary

MAX_ROWS = 10_000_000
MAX_COLUMNS = 1000
MAX_BYTES = 2**30  # of a file, and of a workbook when unpacked
HEAD = 200  # rows searched for the header


@dataclass(frozen=True)
class Column:
    """One column's cells as trimmed text; an empty string is a blank."""

    name: str
    cells: Any  # a pyarrow string array
    rows: Array  # what each row is called in messages
    typed: Array | None = None  # numbers that the source stored as such; NaN in other cells

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The distinct cells, and each row's index among them."""
        encoded = self.cells.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.intp)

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
        return 2 * sum(map(vocabulary.is_number, self.head)) > len(self.head)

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
    above: Sequence[Sequence[str]] = ()  # the rows skipped above the header
    positions: list[int] = field(default_factory=list)  # of each column in the source, from 0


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
        if column.filled.any() or vocabulary.role_of(title) == "cause":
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
        raise InputError("There are no rows of data. A life test needs at least a column of times.")
    notes = []
    if not kept.all():
        inner = int((~kept[: np.flatnonzero(kept)[-1]]).sum())
        notes = [f"Skipped {inner:,} empty rows."] if inner else []
        rows = rows[kept]
        columns = [
            Column(c.name, c.cells.filter(kept), rows, None if c.typed is None else c.typed[kept])
            for c in columns
        ]
    return Sheet(columns, notes, positions=positions)


def cells_of(values: Sequence[Any]) -> tuple[Any, Array]:
    """Cells of any type as text, and as numbers where they are numbers."""
    kinds = (int, float, np.integer, np.floating)
    typed = [
        float(v) if isinstance(v, kinds) and not isinstance(v, bool) else np.nan for v in values
    ]
    text = [text_of(value).encode(errors="replace").decode() for value in values]
    return pa.array(text, pa.string()), np.array(typed)


def find_header(head: Sequence[Sequence[str]], given: int | None) -> tuple[int | None, int]:
    """The index of the header, or None if there is none, and that of the first row after it."""
    if given is not None:
        if given > len(head):
            raise InputError(
                f"The header cannot be row {given}: it must be among the first {len(head)} rows."
            )
        return (given - 1 if given else None), given
    numeric = [any(map(vocabulary.is_number, row)) for row in head]
    filled = [i for i, row in enumerate(head) if any(cell.strip() for cell in row)]
    scores = {
        i: (_roles(head[i]), sum(bool(cell.strip()) for cell in head[i]), numeric[after], -i)
        for i, after in zip(filled, [*filled[1:], *filled[-1:]], strict=True)
        if _could_be_header(head[i])
        and (any(numeric[after : after + 2]) or _roles(head[i]) > 1 or i == filled[0])
    }
    if not scores:
        return None, 0
    best = max(scores, key=scores.__getitem__)
    return best, best + 1 + (best + 2 < len(head) and _gives_units(head[best], head[best + 1]))


def _gives_units(header: Sequence[str], row: Sequence[str]) -> bool:
    """Whether the row under the header holds units, such as [h] under the time."""
    under = (c for name, c in zip(header, row, strict=False) if vocabulary.role_of(name) == "time")
    is_unit = (vocabulary.role_of(c) == "time" or c.strip()[:1] in ("[", "(") for c in under)
    return any(is_unit) and not any(char.isdigit() for cell in row for char in cell)


def with_context(
    sheet: Sheet, head: Sequence[Sequence[str]], header: int | None, given: int | None
) -> Sheet:
    """Record what lay above the header."""
    above = [row for row in head[: header or 0] if any(cell.strip() for cell in row)]
    if header is not None and find_header(head, given)[1] > header + 1:
        sheet.notes.insert(0, f"Skipped row {header + 2}, which holds the columns' units.")
    if header is None:
        sheet.notes.insert(0, "There is no header row, so columns go by their numbers.")
    elif above:
        sheet.notes.insert(
            0, f"Skipped {len(above):,} title rows above the header, which is row {header + 1}."
        )
        sheet.above = above if given is None else ()
    return sheet


def text_bytes(cells: Any) -> Array:
    """The bytes behind a pyarrow string array: to rule a character out of all cells at once."""
    return np.frombuffer(cells.buffers()[2] or b"", np.int8)


def _trimmed(cells: Any) -> Any:
    # As signed bytes, everything outside ASCII is below the space too.
    return (
        cells if text_bytes(cells).min(initial=127) > ord(" ") else pc.utf8_trim_whitespace(cells)
    )


def _roles(row: Sequence[str]) -> int:
    return len({vocabulary.role_of(cell) for cell in row} - {None, "other"})


def _could_be_header(row: Sequence[str]) -> bool:
    """A header has no numbers, unless its other names leave no doubt."""
    return not any(map(vocabulary.is_number, row)) or (
        _roles(row) > 1 and "time" in map(vocabulary.role_of, row)
    )
