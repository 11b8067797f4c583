"""xlsx, xls and ods workbooks, through python-calamine."""

import io
import re
import zipfile
import zlib
from functools import cache
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from lifetest.models.errors import InputError, listed, shown
from lifetest.models.labels import text_of
from lifetest.reading import vocabulary
from lifetest.reading.sheet import (
    HEAD,
    MAX_BYTES,
    Sheet,
    cells_of,
    find_header,
    sheet_of,
    too_many,
    with_context,
)

MAX_CELLS = 50_000_000  # in the rectangle from A1 to a sheet's last cell
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
    rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?(?:<v>(#[^<]*)</v>)?"
)


def is_workbook(raw: bytes) -> bool:
    """By content, since exports often have the wrong ending."""
    return raw.startswith((_ZIP, _OLE))


def read_workbook(raw: bytes, sheet: str | int | None, header: int | None) -> Sheet:
    """One sheet: the one asked for, or the only one that holds numbers."""
    try:
        errors = _inspect(raw) if raw.startswith(_ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in (names if sheet is None else [_named(sheet, names)])
        }
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        ValueError,
        KeyError,
        ElementTree.ParseError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"The workbook cannot be opened ({error}). Save it again, without a password."
        ) from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how calamine reports some damaged files
            raise
        raise InputError("The workbook is damaged. Save it again, or export it as CSV.") from None
    for title, grid in grids.items():
        for row, column, text in errors.get(title, ()):
            if row < len(grid) and column < len(grid[row]):
                grid[row][column] = text
    heads = {
        name: [[text_of(cell) for cell in row] for row in grid[:HEAD]]
        for name, grid in grids.items()
    }
    name = _with_data(heads)
    at, first = find_header(heads[name], header)
    columns = [cells_of(column) for column in zip(*grids[name][first:], strict=True)]
    titles = [""] * len(columns) if at is None else heads[name][at][: len(columns)]
    rows = np.arange(first, len(grids[name])) + 1
    result = sheet_of(titles, [text for text, _ in columns], rows, [typed for _, typed in columns])
    result.notes += [f"Read the sheet {name!r}."] if len(names) > 1 else []
    return with_context(result, heads[name], at, header)


def _named(sheet: str | int, names: list[str]) -> str:
    for name in sorted(names, key=lambda name: name != sheet):
        if vocabulary.key(name) == vocabulary.key(str(sheet)):
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"There is no sheet {shown(sheet)}. Give one of {listed(names)}, or its number from 1."
    )


def _with_data(heads: dict[str, list[list[str]]]) -> str:
    numbers = {
        name: sum(any(map(vocabulary.is_number, row)) for row in head)
        for name, head in heads.items()
    }
    found = [name for name, rows in numbers.items() if rows > 1] or [
        name for name in heads if numbers[name]
    ]
    if len(found) > 1:
        raise InputError(f"Several sheets hold numbers: {listed(found)}. Choose one with --sheet.")
    if not heads:
        raise InputError("The workbook has no sheets.")
    return found[0] if found else next(iter(heads))


def _inspect(raw: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Refuse what would not fit in memory, and find xlsx error cells, which calamine blanks."""
    errors: dict[str, list[tuple[int, int, str]]] = {}
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            too_many("bytes when unpacked", MAX_BYTES)
        for name, part in _parts(archive).items():
            errors[name], width, height = [], 0, 0
            for match in _CELL.finditer(archive.read(part)):
                row, column = int(match[2]), _column_number(match[1])
                width, height = max(width, column), max(height, row)
                if match[3]:
                    errors[name].append((row - 1, column - 1, match[3].decode()))
            if width * height > MAX_CELLS:
                too_many("cells from A1 to the last one in use (a stray cell?)", MAX_CELLS)
    return errors


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in an xlsx each sheet is stored."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    return {
        sheet.get("name", ""): "xl/" + targets[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))
