"""A column of typed cells, and what can be seen of it before it has a role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.common.text import counted
from lifetest.models.data.labels import text_of
from lifetest.models.errors import shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import Name, legend_of, name_of
from lifetest.reading.cells.numbers import as_array, matches
from lifetest.reading.cells.parsing import Spelling, parse_cells
from lifetest.reading.cells.values import CellKind, Values

MAX_DISTINCT = 5000  # cells that are few enough to look at one by one
FIRST_CELLS = 1000  # cells that are enough to tell what kind of column this is
_VOTERS = 200  # of those, the cells that decide what a column mostly holds
NO_YEAR = (0, 9999)  # as databases write it
# How programs write a whole number. Any other spelling, as 007 or 1.10, may be a code.
_WHOLE_NUMBER = r"^-?((0|[1-9]\d{0,14})([.,]0+)?|\d([.,]\d*)?[eE][+-]\d+)$"


class Distinct(NamedTuple):
    """A column's distinct cells. That of row i is `cells[codes[i]]`."""

    cells: list[str]
    codes: Array


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, with a cell for each row.

    Cells are compared as `distinct` gives them, where every plain number has one spelling. They
    are shown as `cell` gives them, which is how the user wrote them.
    """

    name: str
    values: Values
    rows: Array  # what each row is called in messages
    written: pa.Array | None = None  # the user's text; None if there are only numbers
    spelling: Spelling = field(default_factory=Spelling)
    below: str = ""  # its cell in a row of units under the header
    place: int | None = None  # its position in the source, from 0; None if it was worked out
    label: str = ""  # a DataFrame's label for it as text, also if that is a number or a date
    stored: bool = False  # whether the source holds some cells as numbers, and not as text
    namesake: bool = False  # whether another column has the same name

    @classmethod
    def of_numbers(cls, name: str, numbers: Array, rows: Array) -> "Column":
        """A column that was worked out. NaN is a blank."""
        return cls(name, Values.of_numbers(np.asarray(numbers, dtype=float)), rows)

    @classmethod
    def of_labels(cls, name: str, labels: Sequence[str], index: Array, rows: Array) -> "Column":
        """A column made from a few distinct cells: that of row i is `labels[index[i]]`."""
        cells = pa.array(labels, pa.string())
        values, spelling = parse_cells(cells)
        return cls(name, values[index], rows, cells.take(index), spelling)

    @classmethod
    def joined(cls, name: str, parts: Sequence["Column"]) -> "Column":
        """Several columns, one under another, with the spelling that most needs a warning."""
        spelling = max(
            (part.spelling for part in parts),
            key=lambda spelling: (spelling.unclear, spelling.disputed, spelling.decimal == ","),
        )
        return cls(
            name,
            values=Values.joined([part.values for part in parts]),
            rows=np.concatenate([part.rows for part in parts]),
            written=pa.concat_arrays([part.text for part in parts]),
            spelling=spelling,
            stored=any(part.stored for part in parts),
        )

    def __getitem__(self, index: Array) -> "Column":
        written = None if self.written is None else self.written.take(index)
        return replace(self, values=self.values[index], rows=self.rows[index], written=written)

    def parsed_again(self) -> "Column":
        """The column parsed anew, once the rows that went against its decimal mark may be gone."""
        if not self.spelling.mixed or self.stored:
            return self
        # If both marks remain, this delimiter picks the same one as before.
        delimiter = ";" if self.spelling.decimal == "," else None
        values, spelling = parse_cells(self.text, delimiter=delimiter)
        return replace(self, values=values, spelling=spelling)

    def as_names(self) -> "Column":
        """For causes and groups: 1.0 is called 1, but 007 and 1.10 stay as they were written."""
        if self.written is None or not self.values.is_plain_number.any():
            return self
        number = self.values.number
        is_whole = np.isfinite(number) & (number == np.floor(number))
        is_code = self.values.is_plain_number & ~(is_whole & matches(self.text, _WHOLE_NUMBER))
        kind = np.where(is_code, np.int8(CellKind.WORD), self.values.kind)
        return replace(self, values=replace(self.values, kind=kind))

    # The header

    @cached_property
    def title(self) -> Name:
        """What the header says, together with any unit in the row under it."""
        if self.below:
            return name_of(f"{self.name} ({self.below.strip('()[]')})")
        return name_of(self.name)

    @cached_property
    def legend(self) -> dict[str, str]:
        """The meaning of each code that the header explains, as in "Status (1=failed)"."""
        return legend_of(self.name) or legend_of(self.below)

    @property
    def header(self) -> str:
        """The name or, in a DataFrame, any label. Options know only the name."""
        return self.label or self.name

    @property
    def handle(self) -> str | int:
        """How an option names this column: by its name if that will do, or by its number."""
        name_will_do = self.name.isprintable() and not self.namesake
        if name_will_do or self.place is None:
            return self.name
        return self.place + 1

    # The cells

    @cached_property
    def text(self) -> pa.StringArray:
        """The cells as the user wrote them, for messages and names."""
        if self.written is None:
            return pa.array(self.values.number, from_pandas=True).cast(pa.string()).fill_null("")
        return self.written.cast(pa.string())

    def cell(self, row: int) -> str:
        """One cell as the user wrote it."""
        if self.written is None:
            return text_of(self.values.number[row])
        return str(self.written[int(row)].as_py())

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        """The cells as written, each as an index into a dictionary, which may have spare ones."""
        if self.written is None:
            return pa.array(self.values.number).dictionary_encode()
        return self.written.dictionary_encode()

    @cached_property
    def distinct(self) -> Distinct:
        """The distinct cells. Spellings of one number, as 1, 1.0 and 1,00, count as one cell."""
        dictionary = self._encoded.dictionary
        codes = as_array(self._encoded.indices).astype(np.intp)
        example_row = np.full(len(dictionary), -1)
        example_row[codes] = np.arange(len(codes))
        used_codes = np.flatnonzero(example_row >= 0)
        examples = self.values[example_row[used_codes]]

        cells = []
        as_written = dictionary.take(used_codes).to_pylist()
        for cell, number, is_plain in zip(
            as_written, examples.number, examples.is_plain_number, strict=True
        ):
            cells.append(text_of(number + 0.0 if is_plain else cell))  # -0.0 + 0.0 is 0.0

        code_of_cell = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        if len(code_of_cell) == len(dictionary):  # none was spare, and none was merged
            return Distinct(cells, codes)
        new_code = np.zeros(len(dictionary), np.intp)
        new_code[used_codes] = [code_of_cell[cell] for cell in cells]
        return Distinct(list(code_of_cell), new_code[codes])

    @cached_property
    def has_few_distinct(self) -> bool:
        """Whether there are few enough distinct cells to look at each."""
        if len(self.rows) <= MAX_DISTINCT:
            return True
        # If hardly any repeat, spare the full count.
        if len(set(self.first_cells)) >= 0.9 * FIRST_CELLS:
            return False
        return len(self._encoded.dictionary) <= MAX_DISTINCT

    @cached_property
    def words(self) -> dict[str, str]:
        """Each label that is no blank, from its form for looking up to its first spelling.

        Where there are too many distinct cells, only the first ones are used.
        """
        cells = self.distinct.cells if self.has_few_distinct else self.first_cells
        spellings: dict[str, str] = {}
        for cell in cells:
            word = vocabulary.lookup_form(cell)
            if word not in vocabulary.BLANKS:
                spellings.setdefault(word, vocabulary.tidy(cell))
        return spellings

    def where(self, test: Callable[[str], object]) -> Array:
        """Which rows have a cell that passes a test. Each distinct cell is tested once."""
        cells, codes = self.distinct
        passes = np.array([bool(test(cell)) for cell in cells])
        if not passes.any():
            return np.zeros(len(codes), dtype=bool)
        return passes.take(codes)

    def cells_on(self, rows: Array) -> list[str]:
        """The distinct cells on the rows of a boolean mask, sorted."""
        return sorted(self.distinct.cells[code] for code in np.flatnonzero(self.tally(rows)))

    def tally(self, rows: Array) -> Array:
        """How often each distinct cell occurs on the rows of a boolean mask."""
        cells, codes = self.distinct
        return np.bincount(codes.compress(rows), minlength=len(cells))

    def search(self, pattern: str, rows: Array | None = None) -> list[str]:
        """Up to MAX_DISTINCT distinct cells that hold a regular expression.

        This is a quick sieve for a million remarks. A boolean mask `rows` limits it to those rows.
        """
        if self.written is None or self.values.is_plain_number.all():
            return []
        if self.has_few_distinct and rows is None:
            cells = pa.array(self.distinct.cells, pa.string())
        elif rows is None:
            cells = self.text
        elif self.has_few_distinct:
            cells = pa.array(self.cells_on(rows), pa.string())
        else:
            cells = self.text.filter(rows)
        matching = pc.unique(cells.filter(matches(cells, pattern)))
        return list(matching[:MAX_DISTINCT].to_pylist())

    def holds(self, kind: CellKind) -> Array:
        """Which cells are of this kind."""
        return np.asarray(self.values.kind == kind.value)

    @cached_property
    def blank(self) -> Array:
        """Which cells are empty, or hold a stand-in such as NA."""
        return self.holds(CellKind.BLANK)

    @cached_property
    def filled(self) -> Array:
        """Which cells are not empty. A stand-in such as NA is both blank and filled."""
        if self.written is None or not self.blank.any():
            return ~self.blank
        if isinstance(self.written, pa.DictionaryArray):
            is_filled = as_array(pc.not_equal(self.written.dictionary, ""))
            return is_filled.take(as_array(self.written.indices))
        return as_array(pc.not_equal(self.written, ""))

    def refuse(self, where: Array, why: str, *choices: Choice) -> None:
        """Raise an error that names the first bad cell, if there is any.

        Args:
            where: Which cells are bad.
            why: What is wrong with them, to follow "Row 3, column 'time', has 'soon':".
            choices: Options that might let the file be read.
        """
        bad_rows = np.flatnonzero(where)
        if len(bad_rows) == 0:
            return
        cell = self.cell(bad_rows[0])
        content = shown(cell) if cell else "a blank"
        message = f"Row {self.rows[bad_rows[0]]}, column {self.name!r}, has {content}: {why}."
        if len(bad_rows) > 1:
            message += f" The same holds for {counted(len(bad_rows) - 1, 'more row')}."
        raise Question(message, *choices)

    # The kind of column, judged by its first cells that are not blank

    @cached_property
    def _top(self) -> "Column":
        """The column cut down to those cells."""
        blank = self.blank[:FIRST_CELLS]
        if blank.any():  # only then need the rest be searched
            blank = self.blank
        return self[np.flatnonzero(~blank)[:FIRST_CELLS]]

    @cached_property
    def first_cells(self) -> list[str]:
        """The first cells that are not blank, in order, with one spelling for each number."""
        cells, codes = self._top.distinct
        return [cells[code] for code in codes]

    @cached_property
    def first_numbers(self) -> Array:
        """The finite numbers among the first cells."""
        number = self._top.values.number
        return np.asarray(number[np.isfinite(number) & self._top.holds(CellKind.NUMBER)])

    def mostly(self, kind: CellKind) -> bool:
        """Whether most of the first cells are of this kind."""
        return _is_majority(self._top.holds(kind))

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most cells are dates. Under a header for dates, they may be written 20240131."""
        if self.mostly(CellKind.DATE):
            return True
        number = self._top.values.number
        is_compact = (number >= 1900_00_00) & (number < 2100_00_00) & (number == np.floor(number))
        return self.title.role == "date" and _is_majority(is_compact)

    @cached_property
    def could_be_times(self) -> bool:
        """Whether most cells could be ages: numbers, with or without a unit."""
        return self.mostly(CellKind.NUMBER) and len(self.first_numbers) > 0 and not self.holds_dates

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most cells are numbers without a unit."""
        has_no_unit = self._top.values.unit == 0
        return self.could_be_times and _is_majority(self._top.holds(CellKind.NUMBER) & has_no_unit)

    @cached_property
    def could_be_counts(self) -> bool:
        """Whether the cells could be numbers of units: whole, finite and not negative."""
        is_count = (self.first_numbers >= 0) & (self.first_numbers == np.floor(self.first_numbers))
        return (
            self.holds_numbers and bool(is_count.all()) and not np.isinf(self.values.number).any()
        )

    @cached_property
    def could_be_years(self) -> bool:
        """Whether the cells could be calendar years."""
        years = self.first_numbers[~np.isin(self.first_numbers, NO_YEAR)]
        if not self.could_be_counts or len(years) == 0:
            return False
        return bool(years.min() > 1800 and years.max() < 2200)

    @cached_property
    def numbers_the_rows(self) -> bool:
        """Whether the cells number the rows from 0 or 1: three in order, or five in any order."""
        numbers = self.first_numbers
        if not self.could_be_counts or len(numbers) < 3:
            return False
        if len(numbers) >= 5:
            numbers = np.sort(numbers)
        return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def _is_majority(votes: Array) -> bool:
    """Whether more than half of the first cells of a boolean array are true."""
    votes = votes[:_VOTERS]
    return bool(np.count_nonzero(votes) > len(votes) / 2)
