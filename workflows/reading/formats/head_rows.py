"""What one of a file's first rows looks like: names, units or data."""

from collections.abc import Sequence

from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.names import UNUSED_ROLES, legend_of, name_of
from lifetest.reading.cells.periods import age_of, period_of
from lifetest.reading.cells.values import could_be_data, is_date, is_number, is_value

type Row = Sequence[str]


_UNITS = (
    (vocabulary.TIME_UNITS.keys() - {"s", "d"})  # those two may be a status or a cause
    | {"h mm", "hh mm", "hh mm ss"}
    | vocabulary.word_set("hz kg mm mpa kv rpm usd eur $ € £ %")
)


# What a row of units may say of a column that has none.
_IN_PLACE_OF_UNITS = vocabulary.word_set("text code flag count units none degc")


def resembles_data(row: Row, holds_data: dict[int, bool]) -> bool:
    """Whether a row fills most of a table's columns, with numbers and words where it has them."""
    is_data = {
        position: could_be_data(cell)
        for position, cell in filled_cells(row).items()
        if position in holds_data
    }
    agrees = all(is_data[position] == holds_data[position] for position in is_data)
    return agrees and any(is_data.values()) and 2 * len(is_data) > len(holds_data)


def filled_cells(row: Row) -> dict[int, str]:
    """The cells of a row by position, without blanks and stand-ins such as NA."""
    return {
        position: cell
        for position, cell in enumerate(row)
        if vocabulary.lookup_form(cell) not in vocabulary.BLANKS
    }


def could_name_units(row: Row, units_row: Row) -> bool:
    """Whether a row could be the header over what looks like a row of units.

    "Hours, Status (0=failed)" looks like units. But under a mere title it is the header itself.
    """
    n_names = count_names(row, units_row)
    is_title = n_names == 1 and count_roles(row) == 0
    if is_title and count_roles(units_row) > 1:
        return False
    return n_names > 0


def has_text(row: Row) -> bool:
    return any(cell.strip() for cell in row)


def count_names(row: Row, row_below: Row) -> int:
    """How many cells of a row are short enough to be names, and stand over something."""
    return sum(0 < len(cell.strip()) < 60 for cell in row[: len(row_below)])


def count_roles(row: Row) -> int:
    """How many different roles of use, such as time and status, the cells of a row name."""
    if len(row) == 1 and row[0][:1].isdigit():  # a whole line under the wrong delimiter
        return 0
    # A sentence that mentions hours is no header: a name is short, or all its words fit.
    names = [name_of(cell) for cell in row if len(cell) < 80 and not is_value(cell)]
    roles = {name.role for name in names if name.whole or len(name.words) < 4}
    return len(roles - UNUSED_ROLES)


def is_units_row(row: Row) -> bool:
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


def could_be_header(row: Row) -> bool:
    """A header has no numbers, unless its other names leave no doubt."""
    if any(_is_ratio(cell) and period_of(cell) is None for cell in row):  # 3/2024 is a month
        return count_roles(row) > 1
    if not any(map(is_value, row)):
        return True
    if count_roles(row) < 2:
        return False
    return any(name_of(cell).says("time") and not is_value(cell) for cell in row)


def heads_chart(row: Row, row_below: Row) -> bool:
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
