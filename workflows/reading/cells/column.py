"""A column of typed cells, and what can be seen of it before it has a role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.presentation.wording import counted
from lifetest.models.data.labels import text_of
from lifetest.models.errors import shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import Name, legend_of, name_of
from lifetest.reading.cells.numbers import as_array, matches
from lifetest.reading.cells.values import Kind, Spelling, Values, typed

MAX_DISTINCT = 5000  # in a column of codes
SAMPLE = 1000  # cells that are enough to tell what kind of column this is
NO_YEAR = (0, 9999)  # as databases write it
# How programs write a whole number. Any other spelling, as 007 or 1.10, may be a code.
_WHOLE = r"^-?((0|[1-9]\d{0,14})([.,]0+)?|\d([.,]\d*)?[eE][+-]\d+)$"


@dataclass(frozen=True, eq=False)
class Column:
    """Cells are compared as text, in which every plain number has one spelling."""

    name: str
    values: Values
    rows: Array  # what each row is called in messages
    written: Any = None  # a pyarrow array of the user's text; None if there are only numbers
    spelling: Spelling = field(default_factory=Spelling)
    below: str = ""  # its cell in a row of units under the header
    place: int | None = None  # in the source, from 0
    label: str = ""  # a DataFrame's, where that is a number or a date
    stored: bool = False  # whether the source holds some cells as numbers, and not as text
    namesake: bool = False  # whether another column has the same name

    @classmethod
    def of_numbers(cls, name: str, numbers: Array, rows: Array) -> "Column":
        """A column that was worked out. NaN is a blank."""
        return cls(name, Values.of_numbers(np.asarray(numbers, dtype=float)), rows)

    @classmethod
    def of_labels(cls, name: str, labels: Sequence[str], index: Array, rows: Array) -> "Column":
        """A column made from a few distinct cells."""
        cells = pa.array(labels, pa.string())
        values, spelling = typed(cells, None, None)
        return cls(name, values[index], rows, cells.take(index), spelling)

    @classmethod
    def joined(cls, name: str, parts: Sequence["Column"]) -> "Column":
        """Several columns, one under another."""
        spellings = [part.spelling for part in parts]
        return cls(
            name,
            Values.joined([part.values for part in parts]),
            np.concatenate([part.rows for part in parts]),
            pa.concat_arrays([part.text for part in parts]),
            max(spellings, key=lambda each: (each.unclear, each.disputed, each.decimal == ",")),
            stored=any(part.stored for part in parts),
        )

    def __getitem__(self, index: Array) -> "Column":
        written = None if self.written is None else self.written.take(index)
        return replace(self, values=self.values[index], rows=self.rows[index], written=written)

    # The header

    @cached_property
    def title(self) -> Name:
        """What the header says."""
        return name_of(f"{self.name} ({self.below.strip('()[]')})" if self.below else self.name)

    @cached_property
    def legend(self) -> dict[str, str]:
        """The codes that the header explains."""
        return legend_of(self.name) or legend_of(self.below)

    @property
    def header(self) -> str:
        """The name or, in a DataFrame, any label. Options know only the name."""
        return self.label or self.name

    @property
    def handle(self) -> str | int:
        """How an option names this column."""
        usable = self.name.isprintable() and not self.namesake
        return self.name if usable or self.place is None else self.place + 1

    # The cells

    @cached_property
    def text(self) -> Any:
        """The cells as the user wrote them, for messages and names."""
        if self.written is None:
            return pa.array(self.values.number, from_pandas=True).cast(pa.string()).fill_null("")
        return self.written.cast(pa.string())

    def cell(self, row: int) -> str:
        """One cell of `text`."""
        if self.written is None:
            return text_of(self.values.number[row])
        return str(self.written[int(row)].as_py())

    @cached_property
    def _encoded(self) -> tuple[Any, Array]:
        """The distinct cells as written, and each row's index among them."""
        cells = pa.array(self.values.number) if self.written is None else self.written
        encoded = cells.dictionary_encode()
        return encoded.dictionary, as_array(encoded.indices).astype(np.intp)

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The distinct cells, and each row's index among them."""
        dictionary, index = self._encoded
        example = np.full(len(dictionary), -1)
        example[index] = np.arange(len(index))
        used = np.flatnonzero(example >= 0)
        values = self.values[example[used]]
        cells = [
            text_of(number + 0.0) if plain else text_of(cell)
            for cell, number, plain in zip(
                dictionary.take(used).to_pylist(), values.number, values.plain, strict=True
            )
        ]
        place = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        if len(place) == len(dictionary):
            return cells, index
        merged = np.zeros(len(dictionary), np.intp)
        merged[used] = [place[cell] for cell in cells]
        return list(place), merged[index]

    def retyped(self) -> "Column":
        """Typed anew, once the rows that went against its decimal mark may be gone."""
        if not self.spelling.mixed or self.stored:
            return self
        values, spelling = typed(self.text, None, ";" if self.spelling.decimal == "," else None)
        return replace(self, values=values, spelling=spelling)

    def as_names(self) -> "Column":
        """For causes and groups: 1.0 is called 1, but 007 and 1.10 stay as they were written."""
        number = self.values.number
        if self.written is None or not self.values.plain.any():
            return self
        named = (number != np.floor(number)) | np.isinf(number)
        named |= ~matches(self.text, _WHOLE)
        kind = np.where(named & self.values.plain, np.int8(Kind.WORD), self.values.kind)
        return replace(self, values=replace(self.values, kind=kind))

    @cached_property
    def coded(self) -> bool:
        """Whether there are few enough distinct cells to look at each."""
        return len(self.rows) <= MAX_DISTINCT or (
            len(set(self.head)) < 0.9 * SAMPLE and len(self._encoded[0]) <= MAX_DISTINCT
        )

    @cached_property
    def words(self) -> dict[str, str]:
        """One spelling of each `word` that is no blank. Of the head alone, if there are many."""
        found: dict[str, str] = {}
        for cell in self.distinct[0] if self.coded else self.head:
            found.setdefault(vocabulary.word(cell), vocabulary.tidy(cell))
        return {word: cell for word, cell in found.items() if word not in vocabulary.BLANKS}

    def where(self, test: Callable[[str], object]) -> Array:
        """The rows whose cell passes a test."""
        cells, index = self.distinct
        found = np.array([bool(test(cell)) for cell in cells])
        return found.take(index) if found.any() else np.zeros(len(index), dtype=bool)

    def cells_on(self, rows: Array) -> list[str]:
        """The distinct cells on these rows, in order."""
        return sorted(self.distinct[0][i] for i in np.flatnonzero(self.tally(rows)))

    def tally(self, rows: Array) -> Array:
        """How often each distinct cell occurs on these rows."""
        cells, index = self.distinct
        return np.bincount(index.compress(rows), minlength=len(cells))

    def search(self, pattern: str, rows: Array | None = None) -> list[str]:
        """Some distinct cells that hold a regular expression: a sieve for a million remarks."""
        if self.written is None or self.values.plain.all():
            return []
        if self.coded:
            cells = pa.array(self.distinct[0] if rows is None else self.cells_on(rows), pa.string())
        else:
            cells = self.text if rows is None else self.text.filter(rows)
        return list(pc.unique(cells.filter(matches(cells, pattern)))[:MAX_DISTINCT].to_pylist())

    def holds(self, kind: Kind) -> Array:
        """Which cells are of this kind."""
        return np.asarray(self.values.kind == kind.value)

    @cached_property
    def blank(self) -> Array:
        """Which cells are empty, or hold a stand-in such as NA."""
        return self.holds(Kind.BLANK)

    @cached_property
    def filled(self) -> Array:
        """Which cells are not empty."""
        if self.written is None or not self.blank.any():
            return ~self.blank
        if isinstance(self.written, pa.DictionaryArray):
            cells, index = self._encoded
            return as_array(pc.not_equal(cells, "")).take(index)
        return as_array(pc.not_equal(self.written, ""))

    # The kind of column

    @cached_property
    def _start(self) -> "Column":
        """The first cells that are not blank."""
        blank = self.blank if self.blank[:SAMPLE].any() else self.blank[:SAMPLE]
        rows = np.flatnonzero(~blank)[:SAMPLE]
        return self[rows]

    @cached_property
    def head(self) -> list[str]:
        """The first cells that are not blank."""
        cells, index = self._start.distinct
        return [cells[i] for i in index]

    @cached_property
    def sample(self) -> Array:
        """The head's finite numbers."""
        number = self._start.values.number
        return np.asarray(number[np.isfinite(number) & self._start.holds(Kind.NUMBER)])

    def mostly(self, kind: Kind) -> bool:
        """Whether most of the head is of this kind."""
        return _most(self._start.holds(kind))

    @cached_property
    def dated(self) -> bool:
        """Whether most of the column is dates, which under that name may be written 20240131."""
        number = self._start.values.number
        compact = (number >= 19_000_000) & (number < 21_000_000) & (number == np.floor(number))
        return self.mostly(Kind.DATE) or (self.title.role == "date" and _most(compact))

    @cached_property
    def timed(self) -> bool:
        """Whether most of the column could be ages: numbers, with or without a unit."""
        return self.mostly(Kind.NUMBER) and len(self.sample) > 0 and not self.dated

    @cached_property
    def numeric(self) -> bool:
        """Whether most of the column is numbers without a unit."""
        return self.timed and _most(self._start.holds(Kind.NUMBER) & (self._start.values.unit == 0))

    @cached_property
    def counted(self) -> bool:
        """Whether the cells could be numbers of units."""
        whole = (self.sample >= 0) & (self.sample == np.floor(self.sample))
        return self.numeric and bool(whole.all()) and not np.isinf(self.values.number).any()

    @cached_property
    def years(self) -> bool:
        """Whether the cells could be calendar years."""
        sample = self.sample[~np.isin(self.sample, NO_YEAR)]
        return self.counted and len(sample) > 0 and 1800 < sample.min() <= sample.max() < 2200

    @cached_property
    def numbering(self) -> bool:
        """Whether the cells number the rows from 0 or 1: in order, or many in any order."""
        sample, size = self.sample, len(self.sample)
        order = np.sort(sample) if size > 4 else sample
        return self.counted and size > 2 and order[0] < 2 and bool((np.diff(order) == 1).all())

    def refuse(self, where: Array, why: str, *choices: Choice) -> None:
        """Raise an error that names the first of these cells, if there is any."""
        bad = np.flatnonzero(where)
        if len(bad):
            cell = self.cell(bad[0])
            more = (
                f" The same holds for {counted(len(bad) - 1, 'more row')}." if len(bad) > 1 else ""
            )
            value = shown(cell) if cell else "a blank"
            raise Question(
                f"Row {self.rows[bad[0]]}, column {self.name!r}, has {value}: {why}.{more}",
                *choices,
            )


def _most(found: Array) -> bool:
    return 2 * int(found[:200].sum()) > len(found[:200])
