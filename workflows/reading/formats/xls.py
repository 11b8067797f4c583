"""xls sheets, through xlrd: calamine hides their errors and loads them all at once."""

import io
from typing import Any

import xlrd

from lifetest.reading.formats import pages
from lifetest.reading.formats.pages import Page

_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None "  # the record of who saved the file


class Xls:
    """A workbook of Excel 2003 or earlier."""

    def __init__(self, raw: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=raw,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.names: list[str] = self._book.sheet_names()
        shown = self._book._sheet_visibility  # noqa: SLF001  (the public way loads every sheet)
        self.hidden = {name for name, state in zip(self.names, shown, strict=True) if state}
        formats = {key: found.format_str for key, found in self._book.format_map.items()}
        self._longest = [
            pages.longest_duration(formats.get(key) or pages.built_in_format(key))
            for key in (style.format_key for style in self._book.xf_list)
        ]
        # xlwt computes nothing, and gives each formula an empty string.
        self._empty_text = pages.NO_VALUE if _SIGNED_BY_XLWT in raw else ""

    def page(self, name: str) -> Page:
        """Load one sheet."""
        sheet = self._book.sheet_by_name(name)
        blocks: list[pages.Block] = []
        has_durations = any(self._longest)
        for row in range(sheet.nrows):
            cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            for column, (kind, value) in enumerate(cells):
                if kind == xlrd.XL_CELL_TEXT:
                    value = value or self._empty_text
                elif value != "" and (kind != xlrd.XL_CELL_NUMBER or has_durations):
                    value = self._value(kind, value, sheet.cell_xf_index(row, column))
                if value != "":
                    blocks.append((row, column, 1, 1, value))
        merged = [(top, left, end - top) for top, end, left, _ in sheet.merged_cells]
        hidden = [range(row, row + 1) for row, about in sheet.rowinfo_map.items() if about.hidden]
        self._book.unload_sheet(name)
        pages.check_size(name, blocks)
        page = Page(merged=merged, hidden_rows=hidden)
        page.write(blocks)
        return page

    def _value(self, kind: int, value: Any, style: int) -> Any:
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#ERROR!")
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if abs(value) < self._longest[style]:
            return pages.duration_text(value * 86400)
        if kind != xlrd.XL_CELL_DATE:
            return value
        try:
            moment = xlrd.xldate_as_datetime(value, self._book.datemode)
        except OverflowError:
            return value
        return pages.moment_text(moment if value % 1 else moment.date())
