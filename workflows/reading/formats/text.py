"""From delimited or whitespace-separated text to a `Sheet`.

The first lines decide the delimiter and the header. Then pyarrow splits a regular file, and any
other is split row by row.
"""

import io
import re
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lifetest.models.errors import InputError, shown
from lifetest.models.numerics.arrays import blocks
from lifetest.reading.cells.names import role_of
from lifetest.reading.cells.raw_columns import RawColumn, build_sheet
from lifetest.reading.cells.sheet import HEAD_ROWS, MAX_COLUMNS, MAX_ROWS, Sheet, refuse_too_many
from lifetest.reading.formats.delimiters import (
    NO_DELIMITER,
    Rows,
    column_names,
    is_white_space,
    split_head,
    split_lines,
)
from lifetest.reading.formats.header import TableStart, find_header
from lifetest.reading.formats.titles import with_header_context

_MAX_LINE_LENGTH = 100 * MAX_COLUMNS


class _Layout(NamedTuple):
    """What the first lines show of a table."""

    delimiter: str
    start: TableStart
    names: list[str]  # one for each column
    line_breaks: list[int]  # how many there are within the cells of each row above the data


class _Body(NamedTuple):
    """The cells under the header."""

    columns: list[pa.StringArray]
    notes: list[str]


def read_text(text: bytes, header_option: int | None, decimal: str | None) -> Sheet:
    """The table in a text file.

    Args:
        text: UTF-8, with \\n at the ends of lines.
        header_option: The header's row number from 1, or 0 for no header, if the user gave it.
        decimal: The decimal mark, if the user gave it.
    """
    n_lines = _count_lines(text)
    if n_lines > MAX_ROWS + HEAD_ROWS:
        refuse_too_many("rows", MAX_ROWS)
    first_lines = [line.decode() for line in islice(io.BytesIO(text), HEAD_ROWS)]
    if any(len(line) > _MAX_LINE_LENGTH for line in first_lines):
        refuse_too_many("characters in a line", _MAX_LINE_LENGTH)

    delimiter, head = split_head(first_lines, header_option)
    start = find_header(head, header_option)
    line_breaks = ["".join(row).count("\n") for row in head[: start.first_data_row]]
    layout = _Layout(delimiter, start, column_names(head, start, first_lines), line_breaks)
    body = _split_with_pyarrow(text, layout, n_lines)
    if body is None:
        body = _split_row_by_row(text.decode().split("\n"), layout)

    raw_columns = list(map(RawColumn, layout.names, body.columns))
    n_rows = len(body.columns[0]) if body.columns else 0
    row_numbers = start.first_data_row + 1 + np.arange(n_rows)
    sheet = build_sheet(raw_columns, row_numbers, decimal, delimiter)
    sheet.account.notes = body.notes + sheet.account.notes
    return with_header_context(sheet, head, start, header_option)


def _count_lines(text: bytes) -> int:
    codes = np.frombuffer(text, np.uint8)  # NumPy counts several times faster than bytes.count
    n_lines = 0
    for block in blocks(len(text), 1):
        n_lines += int(np.count_nonzero(codes[block] == ord("\n")))
    if not text.endswith(b"\n"):
        n_lines += 1
    return n_lines


def _split_with_pyarrow(text: bytes, layout: _Layout, n_lines: int) -> _Body | None:
    """The quick route, for a regular file of `n_lines` lines. None if it needs a closer look."""
    delimiter, first_data_row = layout.delimiter, layout.start.first_data_row
    if is_white_space(delimiter) or delimiter == NO_DELIMITER or not delimiter.isascii():
        return None
    if not layout.names or _has_irregular_quotes(text, delimiter):
        return None
    if any(layout.line_breaks):  # pyarrow skips lines, not rows
        return None
    keys = [str(i) for i in range(len(layout.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=keys, skip_rows=first_data_row),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(keys, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != n_lines - first_data_row:  # a quote has swallowed some lines
        return None
    return _Body([column.combine_chunks() for column in table.columns], notes=[])


def _has_irregular_quotes(text: bytes, delimiter: str) -> bool:
    """Whether a quote is left open, or follows a space, where pyarrow would take it as text."""
    if b'"' not in text:
        return False
    return text.count(b'"') % 2 == 1 or f'{delimiter} "'.encode() in text


def _split_row_by_row(lines: list[str], layout: _Layout) -> _Body:
    """The careful route, which allows short rows and names any row that is too long."""
    width = len(layout.names)
    notes = []
    if is_white_space(layout.delimiter):
        rows = _rows_between_spaces(lines, layout)
    else:
        rows = _delimited_rows(lines, layout)
        n_short = sum(any(row) and len(row) < width for row in rows)
        if n_short:
            notes.append(f"{n_short:,} rows end early; their last cells were taken as blank.")

    for row_number, row in enumerate(rows, layout.start.first_data_row + 1):
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"Row {row_number} has {len(row)} cells but the header has {width}: "
                f"{shown(row)}. Put quotes round a value that holds the separator, or name every "
                "column."
            )
        del row[width:]
    rows.append([""] * width)  # so that every column exists, even if all the rows end early
    columns = [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]
    return _Body(columns, notes)


def _delimited_rows(lines: list[str], layout: _Layout) -> Rows:
    """The rows of data of a file whose delimiter is a character."""
    # A stray quote in a title must not spoil the rows below it.
    n_titles = layout.start.header_row or 0
    n_title_lines = n_titles + sum(layout.line_breaks[:n_titles])
    lines = [""] * n_titles + lines[n_title_lines:]
    # The csv module allows spaces before a quoted cell, but none after it.
    spaces_after_quote = re.compile(rf'(?<=") +(?={re.escape(layout.delimiter)}|$)')
    tidy_lines = (spaces_after_quote.sub("", line) + "\n" for line in lines)
    return split_lines(tidy_lines, layout.delimiter, strict=True)[layout.start.first_data_row :]


def _rows_between_spaces(lines: list[str], layout: _Layout) -> Rows:
    """The rows of data of a file whose delimiter is white space."""
    header_row, first_data_row = layout.start
    width = len(layout.names)
    rows = split_lines(lines[first_data_row:], layout.delimiter)
    short_rows = [i for i, row in enumerate(rows) if 0 < len(row) < width]
    if not short_rows:
        return rows
    if width == 2 and role_of(layout.names[0]) == "time":  # the blank can only be the second cell
        return rows

    # With blanks among white space, only the alignment tells which cell is missing.
    top = first_data_row if header_row is None else header_row
    aligned = _split_by_alignment(lines[top:], width)
    if aligned is None:
        raise InputError(
            f"Row {first_data_row + short_rows[0] + 1} has fewer cells than the header, and white "
            "space does not show which is missing. Write NA for a blank, or separate the cells "
            "with commas or tabs."
        )
    return aligned[first_data_row - top :]


def _split_by_alignment(lines: list[str], width: int) -> Rows | None:
    """The lines cut at the gaps that run through them all, if that gives `width` columns."""
    lines = [line.expandtabs() for line in lines]
    # All the lines printed over one another, with an x wherever any has ink.
    overprint = ""
    for characters in zip_longest(*lines, fillvalue=""):
        overprint += "x" if any(char.strip() for char in characters) else " "
    for column_pattern in ("x+(?: x+)*", "x+"):  # a gap is two spaces, or failing that one
        spans = [match.span() for match in re.finditer(column_pattern, overprint)]
        if len(spans) == width:
            return [_cut(line, spans) for line in lines]
    return None


def _cut(line: str, spans: list[tuple[int, int]]) -> list[str]:
    return [line[begin:end].strip() for begin, end in spans]
