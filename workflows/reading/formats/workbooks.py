"""From an xlsx, xls or ods workbook to the table on one of its sheets."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol
from zipfile import ZipFile

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, shown
from lifetest.reading.account import Account, Choice, Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.sheet import HEAD, MAX_BYTES, Sheet, sheet_of, too_many
from lifetest.reading.cells.values import is_data, is_date, is_number
from lifetest.reading.formats.header import find_header, with_context
from lifetest.reading.formats.ods import Ods, PlainOds, is_plain
from lifetest.reading.formats.pages import NO_VALUE, Page, TooLarge, cell_name, raw_column
from lifetest.reading.formats.xlsx import Xlsx
from lifetest.reading.options import Options

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOMENT = re.compile(r"\d+:\d\d:\d\d|\d{4}-\d\d-\d\d")


class _Book(Protocol):
    names: list[str]
    hidden: set[str]

    def page(self, name: str) -> Page: ...


def is_workbook(raw: bytes) -> bool:
    """By content, since exports often have the wrong ending."""
    return raw.startswith((_ZIP, _OLE))


def read_workbook(raw: bytes, options: Options) -> Sheet:
    """One sheet: the one asked for, or the only visible one that holds data."""
    choosing = Account()
    with _refusing_damage():
        book = _open(raw)
        if options["sheet"] is None:
            name, page = _with_data(book, choosing)
        else:
            name = _named(options["sheet"], book.names)
            page = book.page(name)
    head = _head(page)
    at, first = find_header(head, options["header"])
    notes = [f"Read the sheet {name!r}."] if len(book.names) > 1 else []
    notes += _fill_merged(page, first)
    rows = np.arange(first, page.height) + 1
    width = len(head[0]) if head else 0
    blank = raw_column("", [""] * len(rows) if len(page.columns) < width else [])
    raws = [
        raw_column(title, page.columns[i][first:])
        if i in page.columns
        else blank._replace(name=title)
        for i, title in enumerate([""] * width if at is None else head[at])
    ]
    sheet = sheet_of(raws, rows, options["decimal"])
    sheet.account.notes += notes + choosing.notes
    sheet.account.doubts += choosing.doubts
    if options["sheet"] is None:
        sheet = replace(sheet, others=tuple(_sheet_choices([n for n in book.names if n != name])))
    sheet = _with_hidden_rows(sheet, page, options["hidden_rows"])
    return with_context(sheet, head, at, options["header"])


def _with_hidden_rows(sheet: Sheet, page: Page, wanted: str | None) -> Sheet:
    """Whoever filtered the sheet may expect an answer for what it shows, or for all of it."""
    hidden = np.zeros(page.height, bool)
    for rows in page.hidden_rows:
        hidden[rows.start : rows.stop] = True
    hidden = hidden[sheet.rows - 1]
    if not hidden.any():
        return sheet
    told = f"The sheet hides {hidden.sum():,} of its {len(hidden):,} rows of data"
    if wanted is None:
        sheet.account.doubt(
            f"{told}, from row {sheet.rows[hidden][0]}. Those hidden rows were read too",
            choice("only the visible rows count", hidden_rows="skip"),
            confirm=confirmed_by(hidden_rows="keep"),
        )
    elif wanted == "keep":
        sheet.account.notes.append(f"{told}, which were read too.")
    elif hidden.all():
        raise InputError(f"{told}, so none is left.")
    else:
        sheet.account.notes.append(f"{told}, which were skipped.")
        return sheet[np.flatnonzero(~hidden)]
    return sheet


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
        from lifetest.reading.formats.xls import Xls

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


def _with_data(book: _Book, account: Account) -> tuple[str, Page]:
    """The visible sheet with numbers. One that is too large to look into might hold them too."""
    weights: dict[str, tuple[int, int]] = {}
    refused: list[TooLarge] = []
    best: tuple[str, Page] | None = None
    visible_data = False
    for name in sorted(book.names, key=book.hidden.__contains__):
        if name in book.hidden and visible_data:
            continue
        try:
            page = book.page(name)
        except TooLarge as error:
            refused.append(error)
            continue
        weights[name] = _weight(page)
        visible_data |= name not in book.hidden and any(weights[name]) and not _is_cover(page)
        if name in book.hidden and any(weights[name]):  # a cover's numbers are no data
            weights = {each: weights[each] if each in book.hidden else (0, 0) for each in weights}
        if best is None or _rank(weights[name]) > _rank(weights[best[0]]):
            best = name, page
    top = max(map(_rank, weights.values()), default=0)
    found = [name for name, weight in weights.items() if _rank(weight) == top > 0]
    if refused:
        raise Question(str(refused[0]), *_sheet_choices(found))
    if len(found) > 1:
        raise Question(
            f"Several sheets hold numbers: {listed(found)}. Name one with {option('sheet')}.",
            *_sheet_choices(found),
        )
    if best is None:
        raise InputError("The workbook has no sheets.")
    name = best[0]
    if name in book.hidden:
        account.doubt(
            f"The hidden sheet {name!r} was read, because no visible one holds data",
            confirm=confirmed_by(sheet=name),
        )
    elif unread := [each for each in book.names if each in book.hidden]:
        account.notes.append(f"The hidden sheets were not read: {listed(unread)}.")
    if rivals := [each for each, weight in weights.items() if each != name and weight[1] > 1]:
        account.doubt(
            f"The sheet {name!r} was read, but another holds data too",
            *_sheet_choices(rivals),
            confirm=confirmed_by(sheet=name),
            needs_rival=True,
        )
    return best


def _sheet_choices(names: list[str]) -> list[Choice]:
    return [choice(f"the test is on {name!r}", sheet=name) for name in names]


def _weight(page: Page) -> tuple[int, int]:
    """The rows, up to two, with a number; and those with one in text, such as 107 h or 1/77."""
    head = [[cell for cell in row if cell] for row in _head(page)]
    numbers = sum(any(map(_is_number, row)) for row in head)
    texts = sum(any(is_data(cell) and not is_date(cell) for cell in row) for row in head)
    return min(numbers, 2), min(texts, 2)


def _is_cover(page: Page) -> bool:
    """Whether a sheet has only facts, as "Version, 3": no header, and each number after a name."""
    head = [[cell for cell in row if cell] for row in _head(page)]
    facts = [row for row in head if any(map(is_data, row))]
    named = any(name_of(cell).says("time") for row in head if row not in facts for cell in row)
    return (
        not named and len(facts) < 3 and all(len(row) < 3 and not is_data(row[0]) for row in facts)
    )


def _rank(weight: tuple[int, int]) -> int:
    """Two rows of numbers come first, then two in text, and then a single row."""
    numbers, texts = weight
    return max(2 * numbers, 2 * texts - 1, 0)


def _is_number(cell: str) -> bool:
    return is_number(cell) or cell == NO_VALUE or bool(_MOMENT.match(cell))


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
