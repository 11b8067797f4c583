"""From an xlsx, xls or ods workbook to the table on one of its sheets."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol
from zipfile import ZipFile

import numpy as np

from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, shown
from lifetest.reading import vocabulary
from lifetest.reading.header import find_header, with_context
from lifetest.reading.ods import Ods, PlainOds, is_plain
from lifetest.reading.pages import NO_VALUE, Page, TooLarge, cell_name
from lifetest.reading.sheet import HEAD, MAX_BYTES, Sheet, cells_of, sheet_of, too_many
from lifetest.reading.xlsx import Xlsx

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOMENT = re.compile(r"\d+:\d\d:\d\d|\d{4}-\d\d-\d\d")


class _Book(Protocol):
    names: list[str]

    def page(self, name: str) -> Page: ...


def is_workbook(raw: bytes) -> bool:
    """By content, since exports often have the wrong ending."""
    return raw.startswith((_ZIP, _OLE))


def read_workbook(raw: bytes, sheet: str | int | None, header: int | None) -> Sheet:
    """One sheet: the one asked for, or the only one that holds numbers."""
    with _refusing_damage():
        book = _open(raw)
        if sheet is None:
            name, page = _with_data(book)
        else:
            name = _named(sheet, book.names)
            page = book.page(name)
    head = _head(page)
    at, first = find_header(head, header)
    notes = [f"Read the sheet {name!r}."] if len(book.names) > 1 else []
    notes += _fill_merged(page, first)
    rows = np.arange(first, page.height) + 1
    width = len(head[0]) if head else 0
    blank = cells_of([""] * len(rows) if len(page.columns) < width else [])
    columns = [
        cells_of(page.columns[i][first:]) if i in page.columns else blank for i in range(width)
    ]
    titles = [""] * width if at is None else head[at]
    result = sheet_of(titles, [text for text, _ in columns], rows, [typed for _, typed in columns])
    result.notes += notes
    return with_context(result, head, at, header)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # xlrd meets damage with errors of every kind
        raise InputError(
            f"The workbook cannot be opened ({str(error) or 'it is damaged'}). Save it again, "
            "without a password."
        ) from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how calamine reports some damaged files
            raise
        raise InputError("The workbook is damaged. Save it again, or export it as CSV.") from None


def _open(raw: bytes) -> _Book:
    if raw.startswith(_OLE):
        from lifetest.reading.xls import Xls

        return Xls(raw)
    archive = ZipFile(io.BytesIO(raw))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        too_many("bytes when unpacked", MAX_BYTES)
    names = [name.lower() for name in archive.namelist()]
    if "content.xml" in names:
        content = archive.read("content.xml")
        return PlainOds(raw) if is_plain(content) else Ods(content)
    if any(name.endswith("workbook.bin") for name in names):
        raise InputError("Binary workbooks (xlsb) are not read. Save it as xlsx or CSV.")
    if not any(name.endswith(".rels") for name in names):
        raise InputError("This is a zip archive, not a workbook. Unpack it first.")
    return Xlsx(raw, archive)


def _named(sheet: str | int, names: list[str]) -> str:
    for name in sorted(names, key=lambda name: name != sheet):
        if vocabulary.key(name) == vocabulary.key(str(sheet)):
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"There is no sheet {shown(sheet)}. Give one of {listed(names)}, or its number from 1."
    )


def _with_data(book: _Book) -> tuple[str, Page]:
    """The only sheet with numbers. One that is too large to look into might hold them too."""
    found: list[str] = []
    refused: list[TooLarge] = []
    best: tuple[int, str, Page] | None = None
    for name in book.names:
        try:
            page = book.page(name)
        except TooLarge as error:
            refused.append(error)
            continue
        rows = min(sum(any(map(_is_data, row)) for row in _head(page)), 2)
        if best is None or rows > best[0]:
            best, found = (rows, name, page), []
        if rows == best[0] > 0:
            found.append(name)
    if refused:
        other = f" To read {listed(found)} instead, choose with --sheet." if found else ""
        raise InputError(f"{refused[0]}{other}")
    if len(found) > 1:
        raise InputError(f"Several sheets hold numbers: {listed(found)}. Choose one with --sheet.")
    if best is None:
        raise InputError("The workbook has no sheets.")
    return best[1:]


def _is_data(cell: str) -> bool:
    return bool(cell) and (
        vocabulary.is_number(cell) or cell == NO_VALUE or bool(_MOMENT.match(cell))
    )


def _head(page: Page) -> list[list[str]]:
    width = max(page.columns, default=-1) + 1
    head = [[""] * width for _ in range(min(page.height, HEAD))]
    for at, cells in page.columns.items():
        for row, cell in zip(head, cells, strict=False):
            row[at] = text_of(cell)
    return head


def _fill_merged(page: Page, first: int) -> list[str]:
    """Give each row of a merged cell below the header its value, and return a note if any."""
    ranges = [
        (top, at, min(top + height, page.height))
        for top, at, height in sorted(page.merged)
        if height > 1 and first <= top < page.height
        if at in page.columns and page.columns[at][top] != ""
    ]
    if not ranges:
        return []
    # A row with nothing of its own is the lower part of a tall row, not another unit.
    own = np.zeros(page.height, bool)
    for cells in page.columns.values():
        own |= np.array([cell != "" for cell in cells])
    filled = []
    for top, at, end in ranges:
        rows = top + 1 + np.flatnonzero(own[top + 1 : end])
        for row in rows:
            page.columns[at][row] = page.columns[at][top]
        if len(rows):
            filled.append(f"{cell_name(top + 1, at + 1)}:{cell_name(end, at + 1)}")
    if not filled:
        return []
    more = f" and {len(filled) - 3:,} more" if len(filled) > 3 else ""
    return [f"Gave each row of a merged cell that cell's value: {', '.join(filled[:3])}{more}."]
