"""xlsx sheets, through calamine, with a look at the XML for what it hides or cannot hold."""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from lifetest.reading.formats import pages
from lifetest.reading.formats.pages import Block, Page

_ERROR_TYPE = re.compile(rb"""(c\s(?:[^<>]*\s)?)t\s*=\s*(?:"e"|'e')(?=[^<>]*>)""")
# Separate patterns, since each is fast only if it starts with a fixed byte.
_UNUSUAL = [
    re.compile(pattern)
    for pattern in (rb":[cf][\s/>]", rb'"e"', rb"'e'", rb'<c(?! r="[A-Z]+\d+")[\s/>]')
]
_UNSOLVED = re.compile(rb"<f(?=[\s/>])(?![^>]*+(?:(?<=/)>|>[^<]*+</f>)<v>[^<\s])")
_EMPTY_STRING = re.compile(rb' t="str"><f(?=[\s/>])[^>]*+(?:(?<=/)>|>[^<]*+</f>)<v(?:></v>|/>)')
_HIDDEN = re.compile(rb"""hidden\s*=\s*["'](1|true)""")
_COLUMN, _ROW = re.compile(rb'<c r="([A-Z]+)'), re.compile(rb'<c r="[A-Z]+(\d+)')


class Xlsx:
    """A workbook of Excel 2007 or later."""

    def __init__(self, raw: bytes, archive: ZipFile) -> None:
        self._raw, self._archive = raw, archive
        self._entries = {_path(name): name for name in archive.namelist()}
        self._book: CalamineWorkbook | None = None
        main = "xl/workbook.xml"
        if "_rels/.rels" in self._entries:
            links = self._links("")
            main = next((part for _, kind, part in links if kind == "officeDocument"), main)
        links = self._links(main)
        targets = {key: part for key, _, part in links}
        sheets = fromstring(self._read(main)).findall("{*}sheets/{*}sheet")
        self._parts = {
            sheet.get("name", ""): targets[value]
            for sheet in sheets
            for key, value in sheet.items()
            if key.rpartition("}")[2] == "id"
        }
        self.names = list(self._parts)
        self.hidden = {s.get("name", "") for s in sheets if s.get("state", "visible") != "visible"}
        styles = next((part for _, kind, part in links if kind == "styles"), "xl/styles.xml")
        self._durations = _duration_styles(self._read(styles)) if styles in self._entries else {}

    def page(self, name: str) -> Page:
        """Load one sheet."""
        xml = self._read(self._parts[name])
        hidden: list[Block] = []
        if not _is_plain(xml, self._durations):
            pages.check_size(name, _scan(xml, self._durations, hidden))
        if hidden and _ERROR_TYPE.search(xml):
            # Calamine gives up on a sheet with an error that it does not know, such as #SPILL!.
            book = self._with_part(self._parts[name], _ERROR_TYPE.sub(rb'\1t="str"', xml))
        else:
            book = self._book = self._book or CalamineWorkbook.from_filelike(io.BytesIO(self._raw))
        sheet = book.get_sheet_by_name(name)
        page = pages.from_rows(sheet.to_python(skip_empty_area=False))
        page.write(hidden)
        page.merged = [
            (top, left, bottom - top + 1)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
        ]
        page.hidden_rows = _hidden_rows(xml)
        return page

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._entries[part])

    def _links(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return [
            (
                link.get("Id", ""),
                posixpath.basename(link.get("Type", "")),
                _path(posixpath.join(folder, link.get("Target", ""))),
            )
            for link in fromstring(self._read(_path(f"{folder}/_rels/{name}.rels")))
        ]

    def _with_part(self, part: str, content: bytes) -> CalamineWorkbook:
        """The workbook with this sheet replaced, and the others left empty."""
        stream = io.BytesIO()
        sheets = dict.fromkeys(self._parts.values(), b"") | {part: content}
        with ZipFile(stream, "w") as copy:
            for path, name in self._entries.items():
                copy.writestr(name, sheets[path] if path in sheets else self._read(path))
        stream.seek(0)
        return CalamineWorkbook.from_filelike(stream)


def _hidden_rows(xml: bytes) -> list[range]:
    """Those that a filter or the user has hidden."""
    found, row = [], 0
    for _, element in iterparse(io.BytesIO(xml)) if _HIDDEN.search(xml) else ():
        if _local(element.tag) == "row":
            row = int(element.get("r", row + 1))
            if element.get("hidden") in ("1", "true"):
                found.append(range(row - 1, row))
            element.clear()
    return found


def _path(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()


def _duration_styles(xml: bytes) -> dict[str, float]:
    """The styles that show a number as a duration, and up to how many days."""
    styles = fromstring(xml)
    formats = {
        found.get("numFmtId"): found.get("formatCode")
        for found in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    keys = (style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    codes = (formats.get(key) or pages.built_in_format(int(key)) for key in keys)
    return {str(i): days for i, days in enumerate(map(pages.longest_duration, codes)) if days}


def _is_plain(xml: bytes, durations: dict[str, float]) -> bool:
    """Whether searches, which are far quicker than parsing, show that calamine needs no help."""
    if b"\0" in xml[:4] or "0" in durations or any(pattern.search(xml) for pattern in _UNUSUAL):
        return False
    unsolved = len(_UNSOLVED.findall(xml))
    if unsolved and unsolved > len(_EMPTY_STRING.findall(xml)):
        return False
    if durations and re.search(rf"""s\s*=\s*["'](?:{"|".join(durations)})["']""".encode(), xml):
        return False
    width = max((_column(found.decode()) for found in set(_COLUMN.findall(xml))), default=0)
    height = max(map(int, _ROW.findall(xml)), default=0)
    return pages.fits(height, width, 0) or pages.fits(
        height, width, xml.count(b"<v>") + xml.count(b"<is>")
    )


def _scan(xml: bytes, durations: dict[str, float], hidden: list[Block]) -> Iterator[Block]:
    """Yield the cells in use, and add to `hidden` those that calamine would get wrong."""
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            reference = cell.get("r")
            at, column = _position(reference) if reference else (row, column + 1)
            if not len(cell) and cell.get("t") != "e":
                continue
            children = {_local(child.tag): child for child in cell}
            text = _hidden_text(cell, children, durations)
            height = width = 1
            if text is pages.NO_VALUE and children["f"].get("t") == "array":
                bottom, right = _position(children["f"].get("ref", "A1").rpartition(":")[2])
                height, width = max(bottom - at + 1, 1), max(right - column + 1, 1)
            block = (at - 1, column - 1, height, width, text)
            if text:
                hidden.append(block)
            yield block
        element.clear()


def _hidden_text(cell: Element, children: dict[str, Element], durations: dict[str, float]) -> str:
    kind = cell.get("t", "n")
    stored = (children["v"].text or "").strip() if "v" in children else None
    if kind == "e":
        return pages.error_text(stored or "")
    if not stored:
        is_text = "is" in children or (kind == "str" and stored is not None)
        return pages.NO_VALUE if "f" in children and not is_text else ""
    if kind == "n" and (longest := durations.get(cell.get("s", "0"))):
        try:
            days = float(stored)
        except ValueError:
            return ""
        return pages.duration_text(days * 86400) if abs(days) < longest else ""
    return ""


@cache
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _position(reference: str) -> tuple[int, int]:
    """The row and the column, from 1, of a cell such as B7."""
    letters = reference.rstrip("0123456789")
    row = int(reference[len(letters) :])
    if not row or not letters.isalpha():
        raise ValueError(f"there is no cell {reference}")
    return row, _column(letters)


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(letters.upper()[::-1]))
