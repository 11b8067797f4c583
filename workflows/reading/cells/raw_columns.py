"""From the columns that a format gives to a `Sheet` of typed cells."""

import re
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells.column import FIRST_CELLS, Column
from lifetest.reading.cells.numbers import as_array, parse_plain_numbers, text_bytes
from lifetest.reading.cells.parsing import parse_cells
from lifetest.reading.cells.sheet import MAX_COLUMNS, MAX_ROWS, Sheet, refuse_too_many
from lifetest.reading.cells.values import Values

# Only characters that draw lines, with three alike in a row; or the fence of a Markdown block.
_RULED_LINE = re.compile(r"(?=[\W_]*([-=_~\u2500\u2550])\1\1)[-=_+|:~\u2500-\u257f ]*|```\w*")
_NO_DATA = "There are no rows of data. A life test needs at least a column of times."
_LIFE_DATA_ROLES = ("time", "start", "status", "count", "removed")


@dataclass(frozen=True)
class RawColumn:
    """One column as a format gives it."""

    name: str  # empty if it has no header
    text: pa.StringArray | None  # None if all is in `stored`
    stored: Array | None = None  # numbers that the source holds as such; NaN in other cells
    label: str = ""  # a DataFrame's label for it as text, also if that is a number or a date


def build_sheet(
    raw_columns: Sequence[RawColumn], rows: Array, decimal: str | None, delimiter: str | None = None
) -> Sheet:
    """Type the cells, and drop the rows and columns that hold nothing.

    Args:
        raw_columns: All the columns of the source, in order.
        rows: What each row is called in messages.
        decimal: The decimal mark, if the user gave it.
        delimiter: What separates the cells, if the source is text.
    """
    if len(rows) > MAX_ROWS:
        refuse_too_many("rows", MAX_ROWS)
    default_names = _default_names(raw_columns)
    raw_columns = [
        replace(raw, name=" ".join(raw.name.split()) or default_name)
        for raw, default_name in zip(raw_columns, default_names, strict=True)
    ]
    parse = partial(_parse_column, rows=rows, decimal=decimal, delimiter=delimiter)
    with ThreadPoolExecutor(2) as pool:  # pyarrow types one column while NumPy does another
        all_columns = list(pool.map(parse, raw_columns, range(len(raw_columns))))

    # An empty column of causes says that nothing failed.
    columns = [
        column for column in all_columns if column.filled.any() or column.title.role == "cause"
    ]
    if len(columns) > MAX_COLUMNS:
        refuse_too_many("columns", MAX_COLUMNS)
    if not any(column.filled.any() for column in columns):
        raise InputError(_NO_DATA)
    with_header = [
        column
        for column, default_name in zip(all_columns, default_names, strict=True)
        if column.header != default_name
    ]
    empty = [column for column in with_header[:MAX_COLUMNS] if column not in columns]

    columns = _with_shared_decimal_mark(columns, raw_columns)
    columns = _with_namesakes_marked(columns)
    return _without_empty_rows(Sheet(columns, empty=empty))


def is_ruled_line(row: Sequence[str]) -> bool:
    """Whether a row is only a line such as "-----+-----"."""
    return _RULED_LINE.fullmatch("".join(row)) is not None


def _default_names(raw_columns: Sequence[RawColumn]) -> list[str]:
    """What each column is called if it has no header."""
    names = [f"column {i + 1}" for i in range(len(raw_columns))]
    if any(raw.name for raw in raw_columns):
        names[0] = "index"  # pandas and R leave the heading of their row labels empty
    return names


def _parse_column(
    raw: RawColumn, place: int, rows: Array, decimal: str | None, delimiter: str | None
) -> Column:
    """Type the column that stands at `place` in the source. See `build_sheet` for the rest."""
    if raw.text is None:
        assert raw.stored is not None
        return Column(raw.name, Values.of_numbers(raw.stored), rows, place=place, label=raw.label)
    written = _trim(raw.text)
    if raw.stored is not None:
        # A stored number has no spelling, and so says nothing about that of the text.
        only_text = pc.if_else(np.isnan(raw.stored), written, "")
        values, spelling = parse_cells(only_text, decimal, delimiter)
        values = values.with_numbers(raw.stored)
    elif _is_worth_encoding(written):
        written = written.dictionary_encode()  # each distinct cell is typed only once
        values, spelling = parse_cells(written.dictionary, decimal, delimiter)
        values = values[as_array(written.indices)]
    else:
        values, spelling = parse_cells(written, decimal, delimiter)
    stored = raw.stored is not None
    return Column(
        raw.name, values, rows, written, spelling, place=place, label=raw.label, stored=stored
    )


def _trim(cells: pa.StringArray) -> pa.StringArray:
    """The cells without white space around them."""
    # As signed bytes, everything outside ASCII is below the space too.
    may_have_spaces = text_bytes(cells).min(initial=127) <= ord(" ")
    if may_have_spaces:
        return pc.utf8_trim_whitespace(cells)
    return cells


def _is_worth_encoding(cells: pa.StringArray) -> bool:
    """Whether it pays to look for the distinct cells. Plain numbers are as quickly read."""
    if len(cells) <= FIRST_CELLS:
        return False
    top = cells[: 20 * FIRST_CELLS]
    mostly_repeats = len(pc.unique(top)) < len(top) / 2
    return mostly_repeats and parse_plain_numbers(top) is None


def _with_shared_decimal_mark(
    columns: list[Column], raw_columns: Sequence[RawColumn]
) -> list[Column]:
    """The columns, after those that prove a decimal mark have spoken for those that do not."""
    witnesses = [
        column
        for column in columns
        if column.spelling.proved and column.could_be_times and not column.title.is_id
    ]
    settled = []
    for column in columns:
        if column.spelling.example:
            assert column.place is not None
            column = _with_witnessed_mark(column, raw_columns[column.place], witnesses)
        settled.append(column)
    return settled


def _with_witnessed_mark(column: Column, raw: RawColumn, witnesses: list[Column]) -> Column:
    """A column of cells such as 1,234, read in the light of the other columns.

    The times and counts of a sheet share one mark. Other columns decide only where the delimiter
    does not, and otherwise can raise a doubt.

    Args:
        column: The column as it was read alone.
        raw: Its cells, to read again.
        witnesses: The columns that prove their own mark.
    """
    related = [witness for witness in witnesses if _must_share_mark(column, witness)]
    marks = {witness.spelling.decimal for witness in related or witnesses}
    if len(marks) != 1:
        return column
    mark, spelling = marks.pop(), column.spelling
    if not related and not spelling.unclear:
        return replace(column, spelling=replace(spelling, disputed=mark != spelling.decimal))
    assert column.place is not None
    reread = _parse_column(raw, column.place, column.rows, mark, delimiter=None)
    return replace(reread, spelling=replace(reread.spelling, borrowed=spelling.unclear))


def _must_share_mark(column: Column, other: Column) -> bool:
    """Whether two columns are so alike in role that they were surely written in one way."""
    role, other_role = column.title.role, other.title.role
    if role in _LIFE_DATA_ROLES:
        return other_role in _LIFE_DATA_ROLES
    return role == other_role and role != "other"


def _with_namesakes_marked(columns: list[Column]) -> list[Column]:
    """The columns, each knowing whether another has its name."""
    uses = Counter(column.name for column in columns)
    return [
        replace(column, namesake=True) if uses[column.name] > 1 else column for column in columns
    ]


def _without_empty_rows(sheet: Sheet) -> Sheet:
    """Drop empty rows, and a ruled line under the table. Only gaps within it earn a note."""
    keep = np.logical_or.reduce([column.filled for column in sheet.columns])
    last_filled = len(keep) - 1 - int(np.argmax(keep[::-1]))
    n_gaps = np.count_nonzero(~keep[:last_filled])
    if n_gaps:
        sheet.account.notes.append(f"Skipped {n_gaps:,} empty rows.")
    if is_ruled_line([column.cell(last_filled) for column in sheet.columns]):
        keep[last_filled] = False
    if not keep.any():
        raise InputError(_NO_DATA)
    if keep.all():
        return sheet
    return sheet[np.flatnonzero(keep)]
