"""Delimited and whitespace-separated text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lifetest.models.errors import InputError, shown
from lifetest.models.numerics.arrays import blocks
from lifetest.reading.cells.names import role_of
from lifetest.reading.cells.sheet import HEAD, MAX_COLUMNS, MAX_ROWS, Raw, Sheet, sheet_of, too_many
from lifetest.reading.cells.values import is_data
from lifetest.reading.formats.header import find_header, with_context

SPACE, SPACES, NONE = " ", "  ", "\0"  # any white space; two or more spaces; a single column
_DELIMITERS = ("\t", ";", ",", "|", "\uff0c", SPACES, SPACE, NONE)
Rows = list[list[str]]


def read_text(text: bytes, header: int | None, decimal: str | None) -> Sheet:
    """Split UTF-8 text into columns."""
    codes = np.frombuffer(text, np.uint8)  # NumPy counts several times faster than bytes.count
    lines = sum(int(np.count_nonzero(codes[part] == ord("\n"))) for part in blocks(len(text), 1))
    lines += not text.endswith(b"\n")
    if lines > MAX_ROWS + HEAD:
        too_many("rows", MAX_ROWS)
    start = [line.decode() for line in islice(io.BytesIO(text), HEAD)]
    if max(map(len, start), default=0) > 100 * MAX_COLUMNS:
        too_many("characters in a line", 100 * MAX_COLUMNS)
    stated = re.fullmatch(r'"?sep=(.)"?\s*', start[0]) if start else None
    options = [stated[1]] if stated else _DELIMITERS
    delimiter, head = _with_comment_header(start, options) or _best_split(start, options, header)
    at, first = find_header(head, header)
    names = _names(head, at, first, start)
    cells = _quickly(text, delimiter, first, len(names), lines - first)
    notes: list[str] = []
    if cells is None:
        rows = _rows(text.decode().split("\n"), delimiter, at, first, names, notes)
        cells = [pa.array(column, pa.string()) for column in zip_longest(*rows, fillvalue="")]
    raws = [
        Raw(name, column) for name, column in zip(names + [""] * len(cells), cells, strict=False)
    ]
    size = len(cells[0]) if cells else 0
    sheet = sheet_of(raws, np.arange(first + 1, first + 1 + size), decimal, delimiter)
    sheet.account.notes[:0] = notes
    return with_context(sheet, head, at, header)


def _best_split(lines: list[str], options: Sequence[str], header: int | None) -> tuple[str, Rows]:
    present = [each for each in options if each in (SPACE, NONE) or each in "".join(lines)]
    if sum(bool(line.strip()) for line in lines) == 1 and re.search(r"[,;][^\W\d]", lines[0]):
        # In a header with no rows, the 4 of "Month 4" is no time.
        present = [each for each in present if each != SPACE]
    delimiter = max(present or options, key=lambda each: _score(lines, each, header))
    return delimiter, list(_split(lines, delimiter, strict=False))


def _with_comment_header(lines: list[str], options: Sequence[str]) -> tuple[str, Rows] | None:
    """The names may stand in a comment, as NumPy writes them, with a delimiter of their own."""
    comments = list(takewhile(lambda line: line.startswith(("#", "%")) or not line.strip(), lines))
    if not any(map(str.strip, comments)) or len(comments) == len(lines):
        return None
    delimiter, rows = _best_split(lines[len(comments) :], options, 0)
    width = len(rows[0])
    if width < 2 or not any(map(is_data, rows[0])) or find_header(rows, None)[0] is not None:
        return None
    head: Rows = [[line.strip()] for line in comments]
    for i in reversed(range(len(comments))):
        own = next(_split([comments[i]], delimiter, strict=False), [])
        # Under a title, "# unit" is a comment. Alone, "# parts" may be a number of parts.
        misleads = len(comments) > 1 and role_of(comments[i].split(delimiter)[0]) == "count"
        if len(own) == width and delimiter != SPACE and not misleads:
            return None  # it is a header as it stands
        comment = re.sub(r"(?i)^[#%\s]+((columns|fields):\s*)?", "", comments[i]).strip()
        for each in (delimiter, *_DELIMITERS):
            names = next(_split([comment], each, strict=False), [])
            if len(names) == width and {*map(role_of, names)} - {None, "other", "remark"}:
                return delimiter, [*head[:i], names, *[[]] * (len(head) - i - 1), *rows]
    return None


def _split(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    if delimiter in (SPACE, SPACES):
        field = (
            r'"([^"]*)"(?!\S)|(\S+)' if delimiter == SPACE else r'"([^"]*)"(?! ?\S)|(\S+(?: \S+)*)'
        )
        yield from ([quoted or bare for quoted, bare in re.findall(field, line)] for line in lines)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    row = 0
    try:
        for row, fields in enumerate(reader, 1):  # noqa: B007
            yield fields
    except csv.Error as error:
        raise InputError(
            f"Row {row + 1} cannot be split into cells ({error}). Is a quote left open?"
        ) from None


def _score(lines: list[str], delimiter: str, header: int | None) -> tuple[bool, bool, int, bool]:
    """Prefer the delimiter under which rows fit a header of several known names."""
    try:
        head = list(_split(lines, delimiter, strict=False))
        at, first = find_header(head, header)
    except InputError:
        return False, False, -1, False
    rows = [row for row in head[first:] if any(row)]
    names = _names(head, at, first, lines)
    if not rows or (len(names) < 2 and delimiter != NONE):
        return False, False, -1, False
    numbers = np.mean([any(map(is_data, row)) for row in rows]) > 0.5
    if delimiter == NONE:  # "1,5" on every line with no header may be one number or two
        return bool(numbers), at is not None, 0, False
    widths = np.array([len(row) for row in rows])
    fits = np.median(widths) <= len(names) if delimiter in (SPACE, SPACES) else True
    roles = {role_of(name) for name in names} - {None, "other", "remark"}
    split = (widths > 1).any() or (len(roles) > 1 and delimiter != SPACE)
    if at is None and delimiter == SPACE:  # a title over one column has spaces too
        split = np.median(widths) > 1
    return (
        bool(numbers and split),
        bool(fits),
        len(roles) * (delimiter != SPACE),
        bool(np.median(widths) == len(names)),
    )


def _names(head: Rows, at: int | None, first: int, lines: list[str]) -> list[str]:
    rows = [row for row in head[first:] if any(row)]
    if at is None:
        return [""] * max(map(len, rows), default=0)
    names = head[at]
    # R and pandas may write row names with no heading over them.
    if rows and all(len(row) == len(names) + 1 and row[-1] for row in rows):
        labels = [row[0] for row in rows]
        quoted = all(line.startswith('"') for line in lines[first:] if line.strip())
        counted = any(labels == [str(i) for i in range(one, len(rows) + one)] for one in (0, 1))
        if len(set(labels)) == len(labels) and (quoted or (counted and len(names) > 1)):
            return ["index", *names]
    return names


def _quickly(text: bytes, delimiter: str, skip: int, width: int, lines: int) -> list[Any] | None:
    """A regular file, by pyarrow. None if it has anything that needs a closer look."""
    if delimiter in (SPACE, SPACES, NONE) or not width or not delimiter.isascii():
        return None
    if b'"' in text and (text.count(b'"') % 2 or f'{delimiter} "'.encode() in text):
        return None
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=skip),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    # Fewer rows than lines means that a quote has swallowed some.
    return [column.combine_chunks() for column in table.columns] if len(table) == lines else None


def _rows(
    lines: list[str], delimiter: str, at: int | None, first: int, names: list[str], notes: list[str]
) -> Rows:
    width = len(names)
    if delimiter in (SPACE, SPACES):
        rows = list(_split(lines[first:], delimiter, strict=True))
        short = [i for i, row in enumerate(rows) if 0 < len(row) < width]
        if short and not (width == 2 and role_of(names[0]) == "time"):
            rows = _aligned(lines[first if at is None else at :], width, first + short[0] + 1)[
                at is not None :
            ]
    else:
        ended = (
            re.sub(rf'(?<=") +(?={re.escape(delimiter)}|$)', "", line) + "\n" for line in lines
        )
        # A stray quote in a title must not spoil the rows below it.
        quiet = ("\n" if i < (at or 0) else line for i, line in enumerate(ended))
        rows = list(_split(quiet, delimiter, strict=True))[first:]
        if short_rows := sum(any(row) and len(row) < width for row in rows):
            notes.append(f"{short_rows:,} rows end early; their last cells were taken as blank.")
    for i, row in enumerate(rows):
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"Row {first + i + 1} has {len(row)} cells but the header has {width}: "
                f"{shown(row)}. Put quotes round a value that holds the separator, or name every "
                "column."
            )
        del row[width:]
    return [*rows, [""] * width]


def _aligned(lines: list[str], width: int, short_row: int) -> Rows:
    """With blanks among white space, only the alignment tells which cell is missing."""
    lines = [line.expandtabs() for line in lines]
    used = [any(char.strip() for char in column) for column in zip_longest(*lines, fillvalue="")]
    layout = "".join("x" if filled else " " for filled in used)
    for pattern in ("x+(?: x+)*", "x+"):
        spans = [match.span() for match in re.finditer(pattern, layout)]
        if len(spans) == width:
            return [[line[begin:end].strip() for begin, end in spans] for line in lines]
    raise InputError(
        f"Row {short_row} has fewer cells than the header, and white space does not show which is "
        "missing. Write NA for a blank, or separate the cells with commas or tabs."
    )
