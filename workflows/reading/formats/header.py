"""Which row is the header, and what lies around it.

`head` is the first rows of a file, as text. A table may start like this:

    Pump test 7          a title
    Time     Status      the header
    [h]      1=failed    a row of units
    -----    ------      a ruled line
    350      1           the first row of data
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lifetest.models.errors import InputError, shown
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import UNUSED_ROLES, legend_of, name_of
from lifetest.reading.cells.periods import age_of, period_of
from lifetest.reading.cells.raw_columns import is_ruled_line
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.cells.values import could_be_data, is_date, is_number, is_value

type Row = Sequence[str]

_UNITS = (
    (vocabulary.TIME_UNITS.keys() - {"s", "d"})  # those two may be a status or a cause
    | {"h mm", "hh mm", "hh mm ss"}
    | vocabulary.word_set("hz kg mm mpa kv rpm usd eur $ € £ %")
)
# What a row of units may say of a column that has none.
_IN_PLACE_OF_UNITS = vocabulary.word_set("text code flag count units none degc")


class TableStart(NamedTuple):
    """Where a table starts, as indices into the rows of its file."""

    header_row: int | None  # None if there is no header
    first_data_row: int


class _HeaderScore(NamedTuple):
    """How good a header a row would be. Each field only breaks ties in those before it."""

    n_roles: int
    n_names: int
    is_over_data: bool


_NO_HEADER = TableStart(header_row=None, first_data_row=0)


def find_header(head: Sequence[Row], header_option: int | None) -> TableStart:
    """Where the header and the data start.

    Args:
        head: The first rows of the file.
        header_option: The header's row number from 1, or 0 for no header, if the user gave it.
    """
    if header_option == 0:
        return _NO_HEADER
    if header_option is None:
        scores = _header_scores(head)
        if not scores:
            return _NO_HEADER
        header_row = max(scores, key=lambda i: scores[i])  # of equals, the first
        header_row = _header_of_table_around(head, header_row, scores)
    elif header_option > len(head):
        raise InputError(
            f"The header cannot be row {header_option}: it must be among the first {len(head)} "
            "rows."
        )
    else:
        header_row = header_option - 1
    return TableStart(header_row, _first_data_row(head, header_row))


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

    titles = [row for row in head[: start.header_row] if _has_text(row)]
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


def _header_of_table_around(head: Sequence[Row], best: int, scores: dict[int, _HeaderScore]) -> int:
    """The row that scores best; or, if that is only a row of data with a bad cell, its header.

        Ship month  Shipped  Month 1  Month 2
        Jan 2024    500      2        6
        Feb 2024    x        1        4          scores best, as x may name a time
        Mar 2024    650      1

    Such a row holds values, and is like the rows around it.
    """
    rival = _rival_above(best, scores)
    if rival is None or not any(map(is_value, head[best])):
        return best
    between = [row for row in head[_first_data_row(head, rival) : best] if _has_text(row)]
    if not between:  # it would be the first row of data, which its label may show
        labels = [row[0] for row in head[best : best + 2] if row]
        are_periods = all(is_date(label) or period_of(label) for label in labels)
        return rival if are_periods else best
    holds_data = _which_columns_hold_data(head, best)
    if all(_resembles_data(row, holds_data) for row in between):
        return rival
    return best


def _rival_above(header_row: int, scores: dict[int, _HeaderScore]) -> int | None:
    """The earlier row that could be the header and has most names, if it has as many as this."""
    rivals = [
        i for i in scores if i < header_row and scores[i].n_names >= scores[header_row].n_names
    ]
    return max(rivals, key=lambda i: scores[i].n_names, default=None)


def _doubt_titles(sheet: Sheet, head: Sequence[Row], header_row: int) -> None:
    """Warn if the table may start above the row that was taken for its header."""
    header = head[header_row]
    rival = _rival_above(header_row, _header_scores(head))
    holds_data = _which_columns_hold_data(head, header_row)
    data_rows = [
        i
        for i, row in enumerate(head[:header_row])
        if _resembles_data(row, holds_data) and not _is_setting(row, header)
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


def _which_columns_hold_data(head: Sequence[Row], header_row: int) -> dict[int, bool]:
    """For each column in use under a header, whether it has mostly numbers, dates and the like."""
    votes: dict[int, list[bool]] = {}
    for row in head[_first_data_row(head, header_row) :]:
        for position, cell in _filled_cells(row).items():
            votes.setdefault(position, []).append(could_be_data(cell))
    return {position: 2 * sum(is_data) >= len(is_data) for position, is_data in votes.items()}


def _resembles_data(row: Row, holds_data: dict[int, bool]) -> bool:
    """Whether a row fills most of a table's columns, with numbers and words where it has them."""
    is_data = {
        position: could_be_data(cell)
        for position, cell in _filled_cells(row).items()
        if position in holds_data
    }
    agrees = all(is_data[position] == holds_data[position] for position in is_data)
    return agrees and any(is_data.values()) and 2 * len(is_data) > len(holds_data)


def _is_setting(row: Row, header: Row) -> bool:
    """Whether a row is a name and a value, as "Voltage, 12", above a header that can be trusted.

    Its shape may be that of the table's rows. But a bad cell is seldom a word such as Hours.
    """
    cells = list(_filled_cells(row).values())
    if len(cells) != 2 or could_be_data(cells[0]):
        return False
    return any(map(_spells_out_time, header)) and not any(map(is_value, header))


def _could_be_first_row(head: Sequence[Row], i: int, holds_data: dict[int, bool]) -> bool:
    """Whether row i could be data under the row above, as "A, tbd" under "Unit, Hours"."""
    row, row_above = head[i], head[i - 1]
    if is_ruled_line(row_above) or _count_names(row_above, row) < _count_names(row, row):
        return False
    cells = _filled_cells(row).items()
    data_rows = [below for below in head[i + 1 :] if any(map(could_be_data, below))]
    has_cell_of_data = any(cells & _filled_cells(below).items() for below in data_rows)  # as F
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


def _filled_cells(row: Row) -> dict[int, str]:
    """The cells of a row by position, without blanks and stand-ins such as NA."""
    return {
        position: cell
        for position, cell in enumerate(row)
        if vocabulary.lookup_form(cell) not in vocabulary.BLANKS
    }


def _with_units(sheet: Sheet, units_row: Row) -> Sheet:
    """The sheet in which each column knows its cell in a row of units."""
    units: dict[int | None, str] = dict(enumerate(units_row))
    columns = [
        replace(column, below=units.get(column.place, "").strip(" -")) for column in sheet.columns
    ]
    return replace(sheet, columns=columns)


def _header_scores(head: Sequence[Row]) -> dict[int, _HeaderScore]:
    """The score of each row that could be the header, by its index."""
    has_data = [any(map(could_be_data, row)) for row in head]
    filled = [i for i, row in enumerate(head) if _has_text(row) and not is_ruled_line(row)]
    next_filled = filled[1:] + filled[-1:]  # the last stands in for its own successor
    scores = {}
    for i, below in zip(filled, next_filled, strict=True):
        row = head[i]
        if not _could_be_header(row) and not _heads_chart(row, head[below]):
            continue
        n_roles = _count_roles(row)
        data_follows = any(has_data[below : below + 2])  # there may be units between
        if not (data_follows or n_roles > 1 or i == filled[0]):
            continue
        if i - 1 in filled and _is_units_row(row) and _could_name_units(head[i - 1], row):
            continue
        scores[i] = _HeaderScore(n_roles, _count_names(row, head[below]), has_data[below])
    return scores


def _could_name_units(row: Row, units_row: Row) -> bool:
    """Whether a row could be the header over what looks like a row of units.

    "Hours, Status (0=failed)" looks like units. But under a mere title it is the header itself.
    """
    n_names = _count_names(row, units_row)
    is_title = n_names == 1 and _count_roles(row) == 0
    if is_title and _count_roles(units_row) > 1:
        return False
    return n_names > 0


def _first_data_row(head: Sequence[Row], header_row: int) -> int:
    """The first row that is neither the header, nor its units, nor a line ruled under them."""
    i = header_row + 1
    while i + 1 < len(head) and (is_ruled_line(head[i]) or _is_units_row(head[i])):
        i += 1
    return i


def _has_text(row: Row) -> bool:
    return any(cell.strip() for cell in row)


def _count_names(row: Row, row_below: Row) -> int:
    """How many cells of a row are short enough to be names, and stand over something."""
    return sum(0 < len(cell.strip()) < 60 for cell in row[: len(row_below)])


def _count_roles(row: Row) -> int:
    """How many different roles of use, such as time and status, the cells of a row name."""
    if len(row) == 1 and row[0][:1].isdigit():  # a whole line under the wrong delimiter
        return 0
    # A sentence that mentions hours is no header: a name is short, or all its words fit.
    names = [name_of(cell) for cell in row if len(cell) < 80 and not is_value(cell)]
    roles = {name.role for name in names if name.whole or len(name.words) < 4}
    return len(roles - UNUSED_ROLES)


def _is_units_row(row: Row) -> bool:
    """Whether a row holds only units and legends, such as [h] under the time, or only dashes."""
    text = "".join(row).strip()
    if not text or any(map(could_be_data, row)):
        return False
    if len(row) == 1 and text[0].isdigit():  # a whole line under the wrong delimiter
        return False
    cells = [cell.strip() for cell in row if vocabulary.lookup_form(cell) not in vocabulary.BLANKS]
    if not cells:
        return True
    others = [cell for cell in cells if not _is_unit_or_legend(cell)]
    return len(others) < len(cells) and all(map(_could_be_unit, others))


def _is_unit_or_legend(cell: str) -> bool:
    """Whether a cell is a known unit, is in brackets, or explains codes."""
    name = " ".join(vocabulary.tokens(cell)) or cell  # a sign such as % has no tokens
    return name in _UNITS or cell.startswith(("[", "(")) or bool(legend_of(cell))


def _could_be_unit(cell: str) -> bool:
    """Whether a cell such as "Nm", "m/s" or "text" fits a row of units, though it proves none."""
    return len(cell) < 4 or "/" in cell or cell.lower() in _IN_PLACE_OF_UNITS


def _is_ratio(cell: str) -> bool:
    """Whether a cell is such as 1/77, and no date."""
    return "/" in cell and could_be_data(cell) and not is_value(cell)


def _could_be_header(row: Row) -> bool:
    """A header has no numbers, unless its other names leave no doubt."""
    if any(_is_ratio(cell) and period_of(cell) is None for cell in row):  # 3/2024 is a month
        return _count_roles(row) > 1
    if not any(map(is_value, row)):
        return True
    if _count_roles(row) < 2:
        return False
    return any(name_of(cell).says("time") and not is_value(cell) for cell in row)


def _heads_chart(row: Row, row_below: Row) -> bool:
    """Whether a row heads a chart, as "Shipped, 2024-01, 2024-02" does.

    Its values are two or more different ages or periods, and some cell stands over data.
    """
    if not any(map(_stands_over_data, row, row_below)):
        return False
    values = [cell for cell in row if is_value(cell)]
    if len(values) < 2 or len(set(values)) < len(values):
        return False
    return all(is_date(cell) or period_of(cell) or age_of(cell) for cell in values)


def _stands_over_data(cell: str, cell_below: str) -> bool:
    """Whether a name stands over a number, as Shipped over 500; or a value over a ratio."""
    if is_value(cell):
        return _is_ratio(cell_below)  # 168 h over 1/77
    is_name = not could_be_data(cell) and vocabulary.lookup_form(cell) not in vocabulary.BLANKS
    return is_name and is_number(cell_below)
