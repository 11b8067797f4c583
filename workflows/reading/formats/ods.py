"""ods sheets, from their XML.

Calamine would hide their errors and merges, and expand the repeats of all sheets at once.
"""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lifetest.reading.formats import stored_cells
from lifetest.reading.formats.lenient_xml import Events, read_xml
from lifetest.reading.formats.pages import MAX_WIDTH, Block, Cell, FoldedPage, Merge, Page

# Namespaces, as ElementTree puts them before a name.
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_NAMESPACE_BY_USUAL_PREFIX = {
    "office": _OFFICE,
    "table": _TABLE,
    "text": _TEXT,
    "style": _STYLE,
    "calcext": _LIBREOFFICE,
    "draw": _DRAWING,
}

# Tags. A covered cell lies under a merged one.
_SHEET, _ROW, _PARAGRAPH = _TABLE + "table", _TABLE + "table-row", _TEXT + "p"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_STYLE_DEFINITION = _STYLE + "style"

# Attributes
_VALUE_TYPE, _LIBREOFFICE_VALUE_TYPE = _OFFICE + "value-type", _LIBREOFFICE + "value-type"
_FORMULA = _TABLE + "formula"
_ROWS_REPEATED = _TABLE + "number-rows-repeated"
_COLUMNS_REPEATED = _TABLE + "number-columns-repeated"
_ROWS_MERGED = _TABLE + "number-rows-spanned"
_VALUE_ATTRIBUTE_BY_TYPE = {
    "float": _OFFICE + "value",
    "percentage": _OFFICE + "value",
    "currency": _OFFICE + "value",
    "string": _OFFICE + "string-value",
    "boolean": _OFFICE + "boolean-value",
    "date": _OFFICE + "date-value",
    "time": _OFFICE + "time-value",
}

_SHOWN_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_ISO_DURATION = re.compile(  # such as PT412H30M00S
    r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?"
)
_DAY_ZERO = datetime(1899, 12, 30)
_MAX_SPACES = 1000  # in one run, whose length the file states as a number


class _Content(NamedTuple):
    """The sheets of a workbook by name, and the names of those that it hides."""

    sheets: dict[str, FoldedPage]
    hidden_sheets: set[str]


class Ods:
    """An OpenDocument workbook. Repeated cells stay folded until their sheet is loaded."""

    def __init__(self, content_xml: bytes) -> None:
        self._sheets, self.hidden_sheets = read_xml(
            _with_standard_namespaces(content_xml),
            _read_content,
            ("start", "end"),
            _NAMESPACE_BY_USUAL_PREFIX,
        )
        self.sheet_names = list(self._sheets)

    def page(self, name: str) -> Page:
        """Load one sheet."""
        return self._sheets[name].unfold(name)


def _with_standard_namespaces(content_xml: bytes) -> bytes:
    """The XML with the usual prefixes declared rightly, since a writer may misspell a namespace."""
    if b"office:value-type" not in content_xml:  # as in OpenOffice 1, which is another format
        return content_xml
    return re.sub(
        rb'xmlns:(office|table|text)="[^"]*"',
        rb'xmlns:\1="urn:oasis:names:tc:opendocument:xmlns:\1:1.0"',
        content_xml,
    )


def _read_content(events: Events) -> _Content:
    """Go through the XML of all the sheets, with one row of it in memory at a time."""
    content = _Content(sheets={}, hidden_sheets=set())
    hiding_styles = set()
    sheet, n_rows = FoldedPage(), 0
    depth = 0  # of tables: a drawing on a sheet can hold one of its own
    for event, element in events:
        tag = element.tag
        if event == "start":
            if tag == _SHEET:
                depth += 1
        elif tag == _ROW and depth == 0:  # its sheet was never closed
            raise ValueError("it is cut short")
        elif tag == _ROW and depth == 1:
            rows = range(n_rows, n_rows + _count(element, _ROWS_REPEATED))
            _add_row(sheet, element, rows)
            n_rows = rows.stop
            element.clear()
        elif tag == _SHEET:
            depth -= 1
            if depth == 0:
                name = element.get(_TABLE + "name", f"Sheet{len(content.sheets) + 1}")
                content.sheets[name] = sheet
                if element.get(_TABLE + "style-name", "") in hiding_styles:
                    content.hidden_sheets.add(name)
                sheet, n_rows = FoldedPage(), 0
        elif tag == _STYLE_DEFINITION and _hides_sheet(element):
            hiding_styles.add(element.get(_STYLE + "name"))
    return content


def _hides_sheet(style: Element) -> bool:
    return any(properties.get(_TABLE + "display") == "false" for properties in style)


def _add_row(sheet: FoldedPage, row: Element, rows: range) -> None:
    """Add to `sheet` the cells of one element, which stands for all these identical `rows`."""
    if row.get(_TABLE + "visibility", "visible") != "visible":
        sheet.hidden_rows.append(rows)
    top, height = rows.start, rows.stop - rows.start
    left = 0
    for cell in row:
        if cell.tag not in _CELLS:
            continue
        width = _count(cell, _COLUMNS_REPEATED)
        value = _cell_value(cell)
        if value != "":
            if height == 0 or width == 0:  # as padding, that is harmless
                raise ValueError("a row or a cell is repeated 0 times")
            sheet.blocks.append(Block(top, left, height, width, value))
            if cell.get(_ROWS_MERGED):
                for column in range(left, min(left + width, MAX_WIDTH)):
                    sheet.merges.append(Merge(top, column, _count(cell, _ROWS_MERGED)))
        if value is stored_cells.NO_VALUE:
            # An array formula stands in one cell, but its values are missing from a whole range.
            array_height = _count(cell, _TABLE + "number-matrix-rows-spanned")
            array_width = _count(cell, _TABLE + "number-matrix-columns-spanned")
            sheet.blocks.append(Block(top, left, array_height, array_width, value))
        left += width


def _count(element: Element, attribute: str) -> int:
    """A number of rows or columns, which is 1 unless the attribute says otherwise."""
    count = int(element.get(attribute, 1))
    if count < 0:
        raise ValueError(f"a row or a cell is repeated {count} times")
    return count


def _cell_value(cell: Element) -> Cell:
    """The value that a cell stores in an attribute, or else the text that it shows."""
    value_type = cell.get(_VALUE_TYPE, "")
    if value_type == "error" or cell.get(_LIBREOFFICE_VALUE_TYPE) == "error":
        return stored_cells.error_text(_shown_text(cell))
    stored = None
    if value_type in _VALUE_ATTRIBUTE_BY_TYPE:
        stored = cell.get(_VALUE_ATTRIBUTE_BY_TYPE[value_type])

    if cell.get(_FORMULA) is not None:
        shown = _shown_text(cell)
        # OpenOffice stores an error as the number 0, and only shows what it is.
        if _SHOWN_ERROR.fullmatch(shown):
            return stored_cells.error_text(shown)
        if value_type in ("", "string"):
            # LibreOffice stores an empty string as an empty paragraph without a type.
            was_computed = stored is not None or cell.find(_PARAGRAPH) is not None
        else:
            was_computed = bool(stored or shown)
        if not was_computed:
            return stored_cells.NO_VALUE
    elif stored is None:
        return _value_without_its_attribute(cell, value_type)

    if not stored:
        return _shown_text(cell)
    try:
        return _parse_stored(stored, value_type)
    except ValueError:
        return stored


def _value_without_its_attribute(cell: Element, stated_type: str) -> Cell:
    """The value of a cell whose type names no attribute that it has.

    As a rule that is a text or a blank. But a writer may leave out the type of a stored value, or
    give a wrong one, such as "double".
    """
    shown = _shown_text(cell)
    if shown and stated_type in ("", "string"):
        return shown
    for value_type, attribute in _VALUE_ATTRIBUTE_BY_TYPE.items():
        if stored := cell.get(attribute):
            with suppress(ValueError):
                return _parse_stored(stored, value_type)
    return shown


def _parse_stored(stored: str, value_type: str) -> Cell:
    """The value of an attribute of this type. A ValueError means that it is not of that type."""
    if value_type in ("float", "percentage", "currency"):
        return float(stored)
    if value_type == "boolean":
        return stored.lower() in ("true", "1")
    if value_type == "date" and "T" in stored:
        return stored_cells.moment_text(datetime.fromisoformat(stored), _DAY_ZERO)
    if value_type == "date":
        return date.fromisoformat(stored).isoformat()
    if value_type == "time" and (duration := _ISO_DURATION.fullmatch(stored)):
        minus, *parts = duration.groups(default="0")
        days, hours, minutes, seconds = map(float, parts)
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        return stored_cells.duration_text(-seconds if minus else seconds)
    return stored


def _shown_text(cell: Element) -> str:
    """The cell's own text, without that of a comment or a drawing."""
    if cell.find(_PARAGRAPH) is None:  # any text is in a heading or a list, or stands bare
        return _text_within(cell).strip()
    return "\n".join([_text_within(child) for child in cell if child.tag.startswith(_TEXT)])


def _text_within(element: Element) -> str:
    """The text of a paragraph or a span in it, where elements stand for some white space."""
    text = element.text or ""
    for child in element:
        if child.tag == _TEXT + "s":
            text += " " * min(int(child.get(_TEXT + "c", 1)), _MAX_SPACES)
        elif child.tag == _TEXT + "tab":
            text += "\t"
        elif child.tag == _TEXT + "line-break":
            text += "\n"
        elif child.tag == _PARAGRAPH:  # an item of a list
            text += "\n" + _text_within(child)
        elif not child.tag.startswith((_OFFICE, _DRAWING, _TABLE)):
            text += _text_within(child)
        text += child.tail or ""
    return text
