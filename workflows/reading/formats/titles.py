"""What lies around a header: the titles above it, and the units below it."""

from collections.abc import Sequence
from dataclasses import replace

from lifetest.models.errors import shown
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.raw_columns import is_ruled_line
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.cells.values import could_be_data, is_value
from lifetest.reading.formats.head_rows import (
    Row,
    count_names,
    filled_cells,
    has_text,
    resembles_data,
)
from lifetest.reading.formats.header import (
    TableStart,
    header_scores,
    rival_above,
    which_columns_hold_data,
)


def with_header_context(
    sheet: Sheet, head: Sequence[Row], start: TableStart, header_option: int | None
) -> Sheet:
    """The sheet with the titles above its header and the units below it, and notes on both.

    Args:
        sheet: The table that was read from `start` on.
        head: The first rows of the file.
        start: What `find_header` gave for `head` and `header_option`.
        header_option: The header's row number, if the user gave it.
    """
    notes = sheet.account.notes
    if start.header_row is None:
        notes.insert(0, "There is no header row, so columns go by their numbers.")
        return sheet

    for i in range(start.header_row + 1, start.first_data_row):
        if not is_ruled_line(head[i]):
            notes.insert(0, f"Skipped row {i + 1}, which holds the columns' units.")
            sheet = _with_units(sheet, head[i])

    titles = [row for row in head[: start.header_row] if has_text(row)]
    if titles:
        notes.insert(
            0,
            f"Skipped {len(titles):,} title rows above the header, which is row "
            f"{start.header_row + 1}.",
        )
    sheet = replace(sheet, prose="; ".join(" ".join(filter(None, row)) for row in titles))
    if header_option is None:
        sheet = replace(sheet, above=titles)
        if titles:
            _doubt_titles(sheet, head, start.header_row)
    return sheet


def _doubt_titles(sheet: Sheet, head: Sequence[Row], header_row: int) -> None:
    """Warn if the table may start above the row that was taken for its header."""
    header = head[header_row]
    rival = rival_above(header_row, header_scores(head))
    holds_data = which_columns_hold_data(head, header_row)
    data_rows = [
        i
        for i, row in enumerate(head[:header_row])
        if resembles_data(row, holds_data) and not _is_setting(row, header)
    ]
    if data_rows:
        skipped, likeness = data_rows[0], "data"
    elif _could_be_first_row(head, header_row, holds_data):
        rival = header_row - 1
        skipped, likeness = rival, "a header"
    else:
        return
    if rival is None:
        alternative = choice("there is no header", header=0)
    else:
        alternative = choice(f"row {rival + 1} is the header", header=rival + 1)
    sheet.account.doubt(
        f"Row {header_row + 1}, {shown(list(header))}, was read as the header, and the rows above "
        f"it were skipped, but row {skipped + 1} looks like {likeness}",
        alternative,
        confirm=confirmed_by(header=header_row + 1),
        edit=f"If row {header_row + 1} is a row of data, correct its cells",
    )


def _is_setting(row: Row, header: Row) -> bool:
    """Whether a row is a name and a value, as "Voltage, 12", above a header that can be trusted.

    Its shape may be that of the table's rows. But a bad cell is seldom a word such as Hours.
    """
    cells = list(filled_cells(row).values())
    if len(cells) != 2 or could_be_data(cells[0]):
        return False
    return any(map(_spells_out_time, header)) and not any(map(is_value, header))


def _could_be_first_row(head: Sequence[Row], i: int, holds_data: dict[int, bool]) -> bool:
    """Whether row i could be data under the row above, as "A, tbd" under "Unit, Hours"."""
    row, row_above = head[i], head[i - 1]
    if is_ruled_line(row_above) or count_names(row_above, row) < count_names(row, row):
        return False
    cells = filled_cells(row).items()
    data_rows = [below for below in head[i + 1 :] if any(map(could_be_data, below))]
    has_cell_of_data = any(cells & filled_cells(below).items() for below in data_rows)  # as F
    if has_cell_of_data or any(map(is_value, row)):
        return True
    if any(map(_spells_out_time, row)):
        return False
    return any(
        holds_data.get(position, False) and _spells_out_time(name)
        for position, name in enumerate(row_above)
    )


def _spells_out_time(cell: str) -> bool:
    """Whether a cell names a time by more than a symbol such as x or t."""
    return len(cell.strip()) > 2 and name_of(cell).says("time")


def _with_units(sheet: Sheet, units_row: Row) -> Sheet:
    """The sheet in which each column knows its cell in a row of units."""
    units: dict[int | None, str] = dict(enumerate(units_row))
    columns = [
        replace(column, below=units.get(column.place, "").strip(" -")) for column in sheet.columns
    ]
    return replace(sheet, columns=columns)
