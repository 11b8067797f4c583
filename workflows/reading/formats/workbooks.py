"""From an xlsx, xls or ods workbook to the table on one of its sheets."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import pyarrow as pa

from lifetest.models.errors import InputError
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.raw_columns import RawColumn, build_sheet
from lifetest.reading.cells.sheet import MAX_BYTES, Sheet, refuse_too_many
from lifetest.reading.formats.header import TableStart, find_header
from lifetest.reading.formats.ods import Ods
from lifetest.reading.formats.pages import Page, Workbook, cell_name
from lifetest.reading.formats.sheet_choice import choose_sheet, sheet_choices
from lifetest.reading.formats.stored_cells import raw_column
from lifetest.reading.formats.titles import with_header_context
from lifetest.reading.formats.xlsx import Xlsx
from lifetest.reading.options import Options

_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods are zip archives
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_MERGES_LISTED = 3  # in a note


def is_workbook(raw: bytes) -> bool:
    """Whether a file starts as a workbook does. Exports often have the wrong ending."""
    return raw.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def read_workbook(raw: bytes, options: Options) -> Sheet:
    """The table on the sheet asked for, or else on the only visible one that holds data."""
    with _damage_as_input_error():
        book = _open_workbook(raw)
        name, page, choice_account = choose_sheet(book, options["sheet"])
    head = page.head()
    start = find_header(head, options["header"])
    filled_merges = _fill_merged_cells(page, start.first_data_row)
    row_numbers = np.arange(start.first_data_row, page.height) + 1
    sheet = build_sheet(_raw_columns(page, head, start), row_numbers, options["decimal"])

    if len(book.sheet_names) > 1:
        sheet.account.notes.append(f"Read the sheet {name!r}.")
    if filled_merges:
        sheet.account.notes.append(_note_on_merges(filled_merges))
    sheet.account.notes += choice_account.notes
    sheet.account.doubts += choice_account.doubts
    if options["sheet"] is None:
        others = [other for other in book.sheet_names if other != name]
        sheet = replace(sheet, other_sheets=tuple(sheet_choices(others)))
    sheet = _apply_hidden_rows(sheet, page, options["hidden_rows"])
    return with_header_context(sheet, head, start, options["header"])


@contextmanager
def _damage_as_input_error() -> Iterator[None]:
    """Turn whatever a library raises for a damaged workbook into an error for the user."""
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


def _open_workbook(raw: bytes) -> Workbook:
    """The reader for the format that the content shows."""
    if raw.startswith(_XLS_SIGNATURE):
        from lifetest.reading.formats.xls import Xls

        return Xls(raw)
    archive = ZipFile(io.BytesIO(raw))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        refuse_too_many("bytes when unpacked", MAX_BYTES)
    entries = [entry.lower() for entry in archive.namelist()]
    if "content.xml" in entries:
        return Ods(archive.read("content.xml"))
    if any(entry.endswith("workbook.bin") for entry in entries):
        raise InputError("Binary workbooks (xlsb) are not read. Save it as xlsx or CSV.")
    if not any(entry.endswith(".rels") for entry in entries):
        raise InputError("This is a zip archive, not a workbook. Unpack it first.")
    return Xlsx(raw, archive)


def _raw_columns(page: Page, head: list[list[str]], start: TableStart) -> list[RawColumn]:
    """The cells under the header, for each column from A to the last one in use."""
    names = [""] * page.width if start.header_row is None else head[start.header_row]
    # There may be thousands of empty columns, so they share their cells.
    blanks = pa.array([""] * (page.height - start.first_data_row), pa.string())
    columns = []
    for position, name in enumerate(names):
        if position in page.columns:
            columns.append(raw_column(name, page.columns[position][start.first_data_row :]))
        else:
            columns.append(RawColumn(name, blanks))
    return columns


def _fill_merged_cells(page: Page, first_data_row: int) -> list[str]:
    """Copy the value of each merged cell under the header to its lower rows, in `page` itself.

    Returns:
        The ranges that were filled, such as "B2:B4".
    """
    merges = []
    for merge in sorted(page.merges):
        is_in_table = merge.column in page.columns and first_data_row <= merge.row < page.height
        if is_in_table and merge.height > 1 and page.columns[merge.column][merge.row] != "":
            merges.append(merge)
    if not merges:
        return []

    # A row with nothing of its own is the lower part of a tall row, not another unit.
    has_content = np.zeros(page.height, bool)
    for cells in page.columns.values():
        has_content |= np.array([cell != "" for cell in cells])
    filled_ranges = []
    for top, column, height in merges:
        end = min(top + height, page.height)
        lower_rows = top + 1 + np.flatnonzero(has_content[top + 1 : end])
        for row in lower_rows:
            page.columns[column][row] = page.columns[column][top]
        if len(lower_rows):
            filled_ranges.append(f"{cell_name(top + 1, column + 1)}:{cell_name(end, column + 1)}")
    return filled_ranges


def _note_on_merges(ranges: list[str]) -> str:
    listing = ", ".join(ranges[:_MERGES_LISTED])
    if len(ranges) > _MERGES_LISTED:
        listing += f" and {len(ranges) - _MERGES_LISTED:,} more"
    return f"Gave each row of a merged cell that cell's value: {listing}."


def _apply_hidden_rows(sheet: Sheet, page: Page, hidden_rows_option: str | None) -> Sheet:
    """Keep or skip the rows that the page hides, as the option says; by default, keep and warn.

    Whoever filtered the sheet may expect an answer for what it shows, or for all of it.
    """
    is_hidden_on_page = np.zeros(page.height, bool)
    for rows in page.hidden_rows:
        is_hidden_on_page[rows.start : rows.stop] = True
    is_hidden = is_hidden_on_page[sheet.rows - 1]
    if not is_hidden.any():
        return sheet

    fact = f"The sheet hides {is_hidden.sum():,} of its {len(is_hidden):,} rows of data"
    if hidden_rows_option is None:
        sheet.account.doubt(
            f"{fact}, from row {sheet.rows[is_hidden][0]}. Those hidden rows were read too",
            choice("only the visible rows count", hidden_rows="skip"),
            confirm=confirmed_by(hidden_rows="keep"),
        )
        return sheet
    if hidden_rows_option == "keep":
        sheet.account.notes.append(f"{fact}, which were read too.")
        return sheet
    if is_hidden.all():
        raise InputError(f"{fact}, so none is left.")
    sheet.account.notes.append(f"{fact}, which were skipped.")
    return sheet[np.flatnonzero(~is_hidden)]
