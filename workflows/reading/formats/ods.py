"""ods sheets.

Calamine hides their errors and merges, and expands the repeats of all sheets at once. It is twice
as fast as parsing here, so it gets the workbooks in which none of that matters.
"""

import io
import re
from datetime import date, datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from python_calamine import CalamineWorkbook

from lifetest.reading.formats import pages
from lifetest.reading.formats.pages import Block, Page

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SHEET, _ROW, _PARAGRAPH = _TABLE + "table", _TABLE + "table-row", _TEXT + "p"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_TYPE, _FORMULA = _OFFICE + "value-type", _TABLE + "formula"
_ROWS, _COLUMNS = _TABLE + "number-rows-repeated", _TABLE + "number-columns-repeated"
_SPAN = _TABLE + "number-rows-spanned"
_NUMBERS = ("float", "percentage", "currency")
_STORED = dict.fromkeys(_NUMBERS, _OFFICE + "value") | {
    kind: f"{_OFFICE}{kind}-value" for kind in ("string", "boolean", "date", "time")
}
_SHOWN_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_DAY_ZERO = datetime(1899, 12, 30)
_UNUSUAL = (b":formula", b"-spanned", b'"error"', b"'error'", b"time-value", b"date-value")
_HIDING = re.compile(rb""":display\s*=\s*["']false|:visibility\s*=\s*["'](collapse|filter)""")
_UNTYPED = re.compile(rb"<table:table-cell(?![^>]*office:value-type=)[^>]*+(?<!/)>")
_REPEAT = re.compile(rb"""(rows|columns)-repeated\s*=\s*["']([^"']*)""")
_PADDING = re.compile(rb"<table:table-column [^>]*>|<table:table-cell(?![^>]*value)[^>]*/>\s*$")


def is_plain(content: bytes) -> bool:
    """Whether searches show that calamine reads all the sheets rightly, and in little memory."""
    if (
        any(text in content for text in _UNUSUAL)
        or _UNTYPED.search(content)
        or _HIDING.search(content)
    ):
        return False
    *rows, rest = content.split(b"</table:table-row>")
    if b"value-type" in rest:
        return False
    height = width = empty = 0  # at most, with the sheets one below the other
    for row in rows:
        size = {b"rows": row.count(b"<table:table-row"), b"columns": row.count(b"table-cell")}
        if b"-repeated" in row:
            for axis, count in _REPEAT.findall(_PADDING.sub(b"", row)):
                size[axis] += abs(int(count))
        empty = size[b"rows"] + (0 if b"</table:table>" in row else empty)
        if b"value" in row:
            height, width, empty = height + empty, max(width, size[b"columns"]), 0
    return bool(rows) and pages.fits(height, width, content.count(b"office:value-type") // 10)


class PlainOds:
    """An OpenDocument workbook that passed `is_plain`."""

    def __init__(self, raw: bytes) -> None:
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        self.names = self._book.sheet_names
        self.hidden: set[str] = set()

    def page(self, name: str) -> Page:
        """Load one sheet."""
        return pages.from_rows(self._book.get_sheet_by_name(name).to_python(skip_empty_area=False))


class Ods:
    """An OpenDocument workbook. Repeated cells stay folded until their sheet is loaded."""

    def __init__(self, content: bytes) -> None:
        self._sheets: dict[str, tuple[list[Block], Page]] = {}
        self.hidden: set[str] = set()
        hiding_styles = set()
        blocks: list[Block] = []
        page = Page()
        depth = row = 0  # a drawing on a sheet can hold a table of its own
        for event, element in iterparse(io.BytesIO(content), ("start", "end")):
            tag = element.tag
            if tag == _ROW:
                if depth == 1 and event == "end":
                    top, row = row, row + _read_row(element, row, blocks, page.merged)
                    if element.get(_TABLE + "visibility", "visible") != "visible":
                        page.hidden_rows.append(range(top, row))
                    element.clear()
            elif tag == _SHEET:
                depth += 1 if event == "start" else -1
                if depth == 0:
                    name = element.get(_TABLE + "name", f"Sheet{len(self._sheets) + 1}")
                    self._sheets[name] = blocks, page
                    if element.get(_TABLE + "style-name", "") in hiding_styles:
                        self.hidden.add(name)
                    blocks, page, row = [], Page(), 0
            elif tag == _STYLE + "style" and any(
                child.get(_TABLE + "display") == "false" for child in element
            ):
                hiding_styles.add(element.get(_STYLE + "name"))
        self.names = list(self._sheets)

    def page(self, name: str) -> Page:
        """Load one sheet."""
        blocks, empty = self._sheets[name]
        pages.check_size(name, blocks)
        page = Page(merged=empty.merged, hidden_rows=empty.hidden_rows)
        page.write(blocks)
        return page


def _read_row(
    element: Element, row: int, blocks: list[Block], merged: list[tuple[int, int, int]]
) -> int:
    """Add a row's cells to the lists, and return how many rows it stands for."""
    height, column = _count(element, _ROWS), 0
    for cell in element:
        if cell.tag not in _CELLS:
            continue
        width = 1 if cell.get(_COLUMNS) is None else _count(cell, _COLUMNS)
        value = _value(cell)
        if value != "":
            blocks.append((row, column, height, width, value))
            if cell.get(_SPAN):
                across = range(column, min(column + width, 2**14))
                merged += [(row, at, _count(cell, _SPAN)) for at in across]
            if value is pages.NO_VALUE:
                rows = _count(cell, _TABLE + "number-matrix-rows-spanned")
                columns = _count(cell, _TABLE + "number-matrix-columns-spanned")
                blocks.append((row, column, rows, columns, value))
        column += width
    return height


def _count(element: Element, attribute: str) -> int:
    count = int(element.get(attribute, 1))
    if count < 1:
        raise ValueError(f"a row or a cell is repeated {count} times")
    return count


def _value(cell: Element) -> Any:
    kind = cell.get(_TYPE, "")
    stored = cell.get(_STORED.get(kind, ""))
    if kind == "error" or cell.get(_CALC_TYPE) == "error":
        return pages.error_text(_shown(cell))
    if cell.get(_FORMULA) is not None:
        # OpenOffice stores an error as the number 0, and only shows what it is.
        if _SHOWN_ERROR.fullmatch(shown := _shown(cell)):
            return pages.error_text(shown)
        # LibreOffice stores an empty string as an empty paragraph without a type.
        is_text = kind in ("", "string")
        if (stored is None and cell.find(_PARAGRAPH) is None) or not (is_text or stored or shown):
            return pages.NO_VALUE
    if not stored:
        return _shown(cell)
    try:
        return float(stored) if kind in _NUMBERS else _parsed(kind, stored)
    except ValueError:
        return stored


def _parsed(kind: str, stored: str) -> Any:
    if kind == "boolean":
        return stored.lower() in ("true", "1")
    if kind == "date":
        parse = datetime.fromisoformat if "T" in stored else date.fromisoformat
        return pages.moment_text(parse(stored), _DAY_ZERO)
    if kind == "time" and (match := _DURATION.fullmatch(stored)):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        return pages.duration_text(-seconds if match[1] else seconds)
    return stored


def _shown(cell: Element) -> str:
    """The cell's own paragraphs, without those of its comment."""
    if len(cell) == 1 and (only := cell[0]).tag == _PARAGRAPH and not len(only):
        return only.text or ""
    return "\n".join(map(_text, cell.findall(_PARAGRAPH)))


def _text(element: Element) -> str:
    text = element.text or ""
    for child in element:
        if child.tag == _TEXT + "s":
            text += " " * min(int(child.get(_TEXT + "c", 1)), 1000)
        elif child.tag in (_TEXT + "tab", _TEXT + "line-break"):
            text += "\t" if child.tag.endswith("tab") else "\n"
        elif child.tag.startswith(_TEXT):
            text += _text(child)
        text += child.tail or ""
    return text
