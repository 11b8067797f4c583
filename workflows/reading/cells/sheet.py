"""A table of typed cells, whatever it was read from."""

import re
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Account, Choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import SAMPLE, Column
from lifetest.reading.cells.numbers import as_array, plain_numbers, text_bytes
from lifetest.reading.cells.values import Values, typed

MAX_ROWS = 10_000_000
MAX_COLUMNS = 1000
MAX_BYTES = 2**30  # of a file, and of a workbook when unpacked
HEAD = 200  # rows searched for the header
_RULE = re.compile(r"(?=[\W_]*([-=_~\u2500\u2550])\1\1)[-=_+|:~\u2500-\u257f ]*|```\w*")
_EMPTY = "There are no rows of data. A life test needs at least a column of times."


class Raw(NamedTuple):
    """One column as a format gives it."""

    name: str
    text: Any  # a pyarrow string array; None if all is in `stored`
    stored: Array | None = None  # numbers that the source holds as such; NaN in other cells
    label: str = ""  # a DataFrame's, which need not be text


@dataclass(frozen=True)
class Sheet:
    """Named columns, and what was learnt on the way to them."""

    columns: list[Column]
    account: Account = field(default_factory=Account)
    above: Sequence[Sequence[str]] = ()  # the rows skipped above a header that was searched for
    prose: str = ""  # the text around the table
    empty: Sequence[Column] = ()  # the named columns that hold nothing
    others: tuple[Choice, ...] = ()  # a workbook's other sheets with data

    def __getitem__(self, rows: Array) -> "Sheet":
        columns, empty = ([column[rows] for column in each] for each in (self.columns, self.empty))
        return replace(self, columns=columns, empty=empty)

    @property
    def rows(self) -> Array:
        """What each row is called in messages."""
        return self.columns[0].rows

    def named(self, value: object, name: str) -> Column:
        """The column that the option `name` gives, by its name or its number from 1."""
        found = self.find(value)
        if found is None:
            names = listed(column.name for column in self.columns)
            raise InputError(
                f"{option(name)} names the column {shown(value)}, but the columns with data are "
                f"{names}."
            )
        return found

    def find(self, value: object) -> Column | None:
        """As `named`; None if there is no such column."""
        text = str(value)
        matches = [column for column in self.columns if column.name == text] or [
            column for column in self.columns if vocabulary.key(column.name) == vocabulary.key(text)
        ]
        if len(matches) > 1:
            raise InputError(f"Several columns are called {text!r}. Give the column's number.")
        if not matches and text.isdecimal():
            matches = [column for column in self.columns if column.place == int(text) - 1]
        return matches[0] if matches else None

    def typed(self, value: object) -> str:
        """An option's value as cells are compared: a number has its one spelling."""
        text = text_of(value)
        values, spelling = typed(pa.array([text], pa.string()), None, None)
        causes = [c.as_names() for c in self.columns if c.title.role == "cause" and c.coded]
        if not values.plain[0] or any(text in column.distinct[0] for column in causes):
            return text
        if spelling.example and isinstance(value, str):  # 1,234 means what it does in the table
            for column in self.columns:
                if (row := pc.index(column.text, text).as_py()) >= 0:
                    return text_of(column.values.number[row])
        return text_of(values.number[0] + 0.0)


def too_many(what: str, limit: int) -> NoReturn:
    """Refuse input beyond a limit."""
    raise InputError(f"The input has more than {limit:,} {what}, which is the limit.")


def sheet_of(
    raws: Sequence[Raw], rows: Array, decimal: str | None, delimiter: str | None = None
) -> Sheet:
    """Type the cells, and drop rows and columns that hold nothing."""
    if len(rows) > MAX_ROWS:
        too_many("rows", MAX_ROWS)
    # pandas and R leave the heading of their row labels empty.
    unnamed = [f"column {i + 1}" for i in range(len(raws))]
    unnamed[:1] = ["index"] if any(raw.name for raw in raws) else unnamed[:1]

    def column_at(i: int) -> Column:
        raw = raws[i]._replace(name=" ".join(raws[i].name.split()) or unnamed[i])
        return replace(_column(raw, i, rows, decimal, delimiter), label=raw.label)

    with ThreadPoolExecutor(2) as pool:  # pyarrow types one column while NumPy does another
        every = list(pool.map(column_at, range(len(raws))))
    # An empty column of causes says that nothing failed.
    columns = [c for c in every if c.filled.any() or c.title.role == "cause"]
    empty = [c for c, name in zip(every, unnamed, strict=True) if c.header != name]
    empty = [column for column in empty[:MAX_COLUMNS] if column not in columns]
    if len(columns) > MAX_COLUMNS:
        too_many("columns", MAX_COLUMNS)
    if not any(column.filled.any() for column in columns):
        raise InputError(_EMPTY)
    names = Counter(column.name for column in columns)
    witnesses = [c for c in columns if c.spelling.shown and c.timed and not c.title.is_id]
    for i, column in enumerate(columns):
        if column.spelling.example:
            columns[i] = _with_mark(column, raws, witnesses)
        if names[column.name] > 1:
            columns[i] = replace(columns[i], namesake=True)
    return _without_empty_rows(Sheet(columns, empty=empty))


def _column(
    raw: Raw, place: int, rows: Array, decimal: str | None, delimiter: str | None
) -> Column:
    if raw.text is None:
        assert raw.stored is not None
        return Column(raw.name, Values.of_numbers(raw.stored), rows, place=place)
    written = _trimmed(raw.text)
    if raw.stored is not None:
        # A stored number has no spelling, and so says nothing about that of the text.
        values, spelling = typed(pc.if_else(np.isnan(raw.stored), written, ""), decimal, delimiter)
        values = values.with_stored(raw.stored)
    elif len(rows) > SAMPLE and _repeats(written):
        written = written.dictionary_encode()  # each distinct cell is typed only once
        values, spelling = typed(written.dictionary, decimal, delimiter)
        values = values[as_array(written.indices)]
    else:
        values, spelling = typed(written, decimal, delimiter)
    return Column(
        raw.name, values, rows, written, spelling, place=place, stored=raw.stored is not None
    )


def _repeats(cells: Any) -> bool:
    """Whether it pays to look for the distinct cells. Plain numbers are as quickly read."""
    first = cells[: 20 * SAMPLE]
    return len(pc.unique(first)) < len(first) / 2 and plain_numbers(first) is None


def _with_mark(column: Column, raws: Sequence[Raw], witnesses: list[Column]) -> Column:
    """For cells such as 1,234. The times and counts of a sheet share one mark. Other columns
    decide only where the delimiter does not, and otherwise can raise a doubt."""
    of_lives = ("time", "start", "status", "count", "removed")
    kin = of_lives if column.title.role in of_lives else (column.title.role,)
    alike = [c for c in witnesses if c.title.role in kin and c.title.role != "other"]
    marks, spelling = {each.spelling.decimal for each in alike or witnesses}, column.spelling
    if len(marks) != 1:
        return column
    if not (spelling.unclear or alike):
        return replace(column, spelling=replace(spelling, disputed=marks != {spelling.decimal}))
    assert column.place is not None
    raw = raws[column.place]._replace(name=column.name)
    again = _column(raw, column.place, column.rows, min(marks), None)
    return replace(again, spelling=replace(again.spelling, borrowed=spelling.unclear))


def _without_empty_rows(sheet: Sheet) -> Sheet:
    kept = np.logical_or.reduce([column.filled for column in sheet.columns])
    last = len(kept) - 1 - int(np.argmax(kept[::-1]))
    if inner := int((~kept[:last]).sum()):
        sheet.account.notes.append(f"Skipped {inner:,} empty rows.")
    kept[last] = not is_rule([column.cell(last) for column in sheet.columns])
    if not kept.any():
        raise InputError(_EMPTY)
    return sheet if kept.all() else sheet[np.flatnonzero(kept)]


def is_rule(row: Sequence[str]) -> bool:
    """Whether a row is only a ruled line."""
    return _RULE.fullmatch("".join(row)) is not None


def _trimmed(cells: Any) -> Any:
    # As signed bytes, everything outside ASCII is below the space too.
    has_spaces = text_bytes(cells).min(initial=127) <= ord(" ")
    return pc.utf8_trim_whitespace(cells) if has_spaces else cells
