"""xls sheets, through xlrd: calamine hides their errors and loads them all at once."""

import io

import xlrd

from lifetest.reading.formats import stored_cells
from lifetest.reading.formats.pages import Block, Cell, FoldedPage, Merge, Page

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
        self.sheet_names: list[str] = self._book.sheet_names()
        states = self._book._sheet_visibility  # noqa: SLF001  (the public way loads every sheet)
        self.hidden_sheets = {
            name for name, is_hidden in zip(self.sheet_names, states, strict=True) if is_hidden
        }
        self._longest_durations = _longest_durations(self._book)
        # xlwt computes nothing, and gives each formula an empty string.
        self._empty_text = stored_cells.NO_VALUE if _SIGNED_BY_XLWT in raw else ""

    def page(self, name: str) -> Page:
        """Load one sheet."""
        sheet = self._book.sheet_by_name(name)
        folded = FoldedPage(self._blocks(sheet))
        for top, end, left, _ in sheet.merged_cells:
            folded.merges.append(Merge(top, left, height=end - top))
        for row, row_info in sheet.rowinfo_map.items():
            if row_info.hidden:
                folded.hidden_rows.append(range(row, row + 1))
        self._book.unload_sheet(name)
        return folded.unfold(name)

    def _blocks(self, sheet: xlrd.sheet.Sheet) -> list[Block]:
        """A block for each cell that holds something."""
        blocks = []
        # Looking up a style is slow, and a number needs it only if it may be a duration.
        has_durations = any(self._longest_durations)
        for row in range(sheet.nrows):
            cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            for column, (cell_type, value) in enumerate(cells):
                if cell_type == xlrd.XL_CELL_TEXT:
                    value = value or self._empty_text
                elif value != "" and (cell_type != xlrd.XL_CELL_NUMBER or has_durations):
                    value = self._meaning(value, cell_type, sheet.cell_xf_index(row, column))
                if value != "":
                    blocks.append(Block(row, column, 1, 1, value))
        return blocks

    def _meaning(self, number: float, cell_type: int, style: int) -> Cell:
        """What a stored number stands for: an error, a truth value, a duration, a date or itself.

        Args:
            number: What xlrd gives for any cell that is not text.
            cell_type: One of xlrd's XL_CELL constants.
            style: The index of the cell's style, which has its number format.
        """
        if cell_type == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(number, stored_cells.UNNAMED_ERROR))
        if cell_type == xlrd.XL_CELL_BOOLEAN:
            return bool(number)
        if abs(number) < self._longest_durations[style]:
            return stored_cells.duration_text(number * stored_cells.SECONDS_IN_DAY)
        if cell_type != xlrd.XL_CELL_DATE:
            return number
        try:
            moment = xlrd.xldate_as_datetime(number, self._book.datemode)
        except OverflowError:
            return number
        if number % 1 == 0:  # no time of day
            moment = moment.date()
        return stored_cells.moment_text(moment)


def _longest_durations(book: xlrd.Book) -> list[float]:
    """For each style, the days below which it shows a number as a duration; 0 if it never does."""
    codes = {key: number_format.format_str for key, number_format in book.format_map.items()}
    durations = []
    for style in book.xf_list:
        code = codes.get(style.format_key) or stored_cells.built_in_format(style.format_key)
        durations.append(stored_cells.longest_duration(code))
    return durations
