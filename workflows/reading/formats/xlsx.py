"""xlsx sheets, through calamine, after a scan of the XML for what it hides or cannot hold.

Calamine gives a blank for an error and for a formula that was never computed, which would pass for
a survivor's empty cause. It takes some durations for dates, does not say which rows are hidden,
and fills the whole rectangle up to the last cell, however far that is.

An xlsx file is a zip archive of "parts", which refer to one another by links.
"""

import io
import posixpath
import re
from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from functools import cache, cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from lifetest.reading.formats import stored_cells
from lifetest.reading.formats.lenient_xml import Events, read_xml
from lifetest.reading.formats.pages import Block, Cell, Extent, Merge, Page

type _CalamineCell = Cell | date | time | timedelta
# For each style that shows a number as a duration, the days below which it does.
type _DurationStyles = dict[str, float]

_MOMENT_TYPES = (date, time, timedelta)
# The attribute t="e" of a cell that holds an error. The group is what comes before it in the tag.
_ERROR_TYPE = re.compile(rb"""(c\s(?:[^<>]*\s)?)t\s*=\s*(?:"e"|'e')(?=[^<>]*>)""")


class _Link(NamedTuple):
    """A reference from one part to another."""

    id: str
    kind: str  # such as "styles"
    part: str


class _Scan(NamedTuple):
    """What the XML of a sheet shows, and calamine does not."""

    extent: Extent
    corrections: list[Block]  # the cells that calamine would get wrong
    hidden_rows: list[range]  # by a filter or by the user


class Xlsx:
    """A workbook of Excel 2007 or later."""

    def __init__(self, raw: bytes, archive: ZipFile) -> None:
        self._raw, self._archive = raw, archive
        self._entry_of_part = {_part_name(entry): entry for entry in archive.namelist()}
        main_part = "xl/workbook.xml"
        if "_rels/.rels" in self._entry_of_part:
            main_part = _linked_part(self._links(""), "officeDocument", default=main_part)
        links = self._links(main_part)
        part_of_link = {link.id: link.part for link in links}

        self._part_of_sheet: dict[str, str] = {}
        self.hidden_sheets: set[str] = set()
        for sheet in fromstring(self._read(main_part)).iterfind("{*}sheets/{*}sheet"):
            name = sheet.get("name", "")
            for attribute, value in sheet.items():
                if _without_namespace(attribute) == "id":
                    self._part_of_sheet[name] = part_of_link[value]
            if sheet.get("state", "visible") != "visible":
                self.hidden_sheets.add(name)
        self.sheet_names = list(self._part_of_sheet)

        self._duration_styles: _DurationStyles = {}
        styles_part = _linked_part(links, "styles", default="xl/styles.xml")
        if styles_part in self._entry_of_part:
            self._duration_styles = _find_duration_styles(self._read(styles_part))

    def page(self, name: str) -> Page:
        """Load one sheet."""
        part = self._part_of_sheet[name]
        xml = self._read(part)
        scan = read_xml(xml, lambda events: _scan_sheet(events, self._duration_styles))
        scan.extent.refuse_if_too_large(name)
        if scan.corrections and _ERROR_TYPE.search(xml):
            # Calamine gives up on a sheet with an error that it does not know, such as #SPILL!.
            errors_as_text = _ERROR_TYPE.sub(rb'\1t="str"', xml)
            sheet = self._book_with_one_sheet(part, errors_as_text).get_sheet_by_name(name)
        else:
            sheet = self._book.get_sheet_by_name(name)

        page = _page_of_rows(sheet.to_python(skip_empty_area=False))
        page.write(scan.corrections)
        page.hidden_rows = scan.hidden_rows
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            page.merges.append(Merge(top, left, height=bottom - top + 1))
        return page

    @cached_property
    def _book(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self._raw))

    def _book_with_one_sheet(self, sheet_part: str, xml: bytes) -> CalamineWorkbook:
        """A copy of the workbook in which this sheet has new XML, and the others are empty."""
        stream = io.BytesIO()
        with ZipFile(stream, "w") as copy:
            for part, entry in self._entry_of_part.items():
                if part == sheet_part:
                    copy.writestr(entry, xml)
                elif part in self._part_of_sheet.values():
                    copy.writestr(entry, b"")
                else:
                    copy.writestr(entry, self._read(part))
        stream.seek(0)
        return CalamineWorkbook.from_filelike(stream)

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._entry_of_part[part])

    def _links(self, part: str) -> list[_Link]:
        """The links from a part; or, for an empty name, those from the archive as a whole."""
        folder, name = posixpath.split(part)
        return [
            _Link(
                id=link.get("Id", ""),
                kind=posixpath.basename(link.get("Type", "")),
                part=_part_name(posixpath.join(folder, link.get("Target", ""))),
            )
            for link in fromstring(self._read(_part_name(f"{folder}/_rels/{name}.rels")))
        ]


def _part_name(path: str) -> str:
    """One spelling of a path in the archive, which writers give with either slash and any case."""
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()


def _linked_part(links: list[_Link], kind: str, default: str) -> str:
    """The part to which the first link of this kind leads, or `default` if there is none."""
    return next((link.part for link in links if link.kind == kind), default)


def _find_duration_styles(styles_xml: bytes) -> _DurationStyles:
    """The styles that show a number as a duration, by their index as a cell gives it."""
    styles = fromstring(styles_xml)
    custom_codes = {
        number_format.get("numFmtId"): number_format.get("formatCode")
        for number_format in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    duration_styles = {}
    for i, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        format_id = style.get("numFmtId", "0")
        code = custom_codes.get(format_id) or stored_cells.built_in_format(int(format_id))
        if days := stored_cells.longest_duration(code):
            duration_styles[str(i)] = days
    return duration_styles


def _page_of_rows(rows: Sequence[Sequence[_CalamineCell]]) -> Page:
    """A page from the rows that calamine gives."""
    page = Page(height=len(rows))
    for column, cells in enumerate(zip(*rows, strict=True)):
        if any(cell != "" for cell in cells):
            page.columns[column] = [
                stored_cells.moment_text(cell) if isinstance(cell, _MOMENT_TYPES) else cell
                for cell in cells
            ]
    return page


def _scan_sheet(events: Events, duration_styles: _DurationStyles) -> _Scan:
    """Go through the XML of a sheet, with one row in memory at a time."""
    extent, corrections, hidden_rows = Extent(), [], []
    row_number = 0
    for _, element in events:
        # Calamine also reads cells that stand in no row, but directly in sheetData.
        if _without_namespace(element.tag) not in ("row", "sheetData"):
            continue
        row_number = int(element.get("r", row_number + 1))
        if element.get("hidden") in ("1", "true"):
            hidden_rows.append(range(row_number - 1, row_number))
        for block in _cells_in_use(element, row_number, duration_styles):
            extent.include(block)
            if block.value:
                corrections.append(block)
        if _without_namespace(element.tag) == "sheetData":  # no cell follows
            break
        element.clear()
    return _Scan(extent, corrections, hidden_rows)


def _cells_in_use(
    row: Element, row_number: int, duration_styles: _DurationStyles
) -> Iterator[Block]:
    """A block for each cell in use in a row. Its value is the cell's correction, or is empty."""
    column = -1
    for cell in row:
        if reference := cell.get("r"):
            top, column = _position(reference)
        else:  # it follows the cell before
            top, column = row_number - 1, column + 1
        if len(cell) == 0 and cell.get("t") != "e":  # it has only a style
            continue
        children = {_without_namespace(child.tag): child for child in cell}
        correction = _correction(cell, children, duration_styles)
        height = width = 1
        if correction is stored_cells.NO_VALUE and children["f"].get("t") == "array":
            # An array formula stands in one cell, but its values are missing from a whole range.
            last_cell = children["f"].get("ref", "A1").split(":")[-1]
            bottom, right = _position(last_cell)
            height, width = max(bottom - top + 1, 1), max(right - column + 1, 1)
        yield Block(top, column, height, width, correction)


def _correction(
    cell: Element, children: dict[str, Element], duration_styles: _DurationStyles
) -> str:
    """The text of an error, a formula with no value, or a duration; empty for any other cell.

    Args:
        cell: Its attribute t is its type: "n" for a number, "e" for an error, or "str" for the
            text that a formula gave. Its attribute s is its style.
        children: The cell's elements by tag: "v" is its value, "f" its formula, "is" inline text.
        duration_styles: What `_find_duration_styles` gave.
    """
    cell_type = cell.get("t", "n")
    value = ""
    if "v" in children:
        value = (children["v"].text or "").strip()
    if cell_type == "e":
        return stored_cells.error_text(value)
    if not value:
        is_text = "is" in children or (cell_type == "str" and "v" in children)
        if "f" in children and not is_text:
            return stored_cells.NO_VALUE
        return ""
    longest_duration = duration_styles.get(cell.get("s", "0"))
    if cell_type != "n" or longest_duration is None:
        return ""
    try:
        days = float(value)
    except ValueError:
        return ""
    if abs(days) < longest_duration:
        return stored_cells.duration_text(days * stored_cells.SECONDS_IN_DAY)
    return ""


@cache
def _without_namespace(tag: str) -> str:
    return tag.rpartition("}")[2]


def _position(reference: str) -> tuple[int, int]:
    """The row and the column, from 0, of a cell such as B7."""
    letters = reference.rstrip("0123456789")
    row_number = int(reference[len(letters) :])
    if row_number == 0 or not letters.isalpha():
        raise ValueError(f"there is no cell {reference}")
    return row_number - 1, _column_number(letters) - 1


@cache
def _column_number(letters: str) -> int:
    """1 for A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
