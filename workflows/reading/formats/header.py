"""Which row is the header, and where the data start.

`head` is the first rows of a file, as text. A table may start like this:

    Pump test 7          a title
    Time     Status      the header
    [h]      1=failed    a row of units
    -----    ------      a ruled line
    350      1           the first row of data
"""

from collections.abc import Sequence
from typing import NamedTuple

from lifetest.models.errors import InputError
from lifetest.reading.cells.periods import period_of
from lifetest.reading.cells.raw_columns import is_ruled_line
from lifetest.reading.cells.values import could_be_data, is_date, is_value
from lifetest.reading.formats.head_rows import (
    Row,
    could_be_header,
    could_name_units,
    count_names,
    count_roles,
    filled_cells,
    has_text,
    heads_chart,
    is_units_row,
    resembles_data,
)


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
        scores = header_scores(head)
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


def _header_of_table_around(head: Sequence[Row], best: int, scores: dict[int, _HeaderScore]) -> int:
    """The row that scores best; or, if that is only a row of data with a bad cell, its header.

        Ship month  Shipped  Month 1  Month 2
        Jan 2024    500      2        6
        Feb 2024    x        1        4          scores best, as x may name a time
        Mar 2024    650      1

    Such a row holds values, and is like the rows around it.
    """
    rival = rival_above(best, scores)
    if rival is None or not any(map(is_value, head[best])):
        return best
    between = [row for row in head[_first_data_row(head, rival) : best] if has_text(row)]
    if not between:  # it would be the first row of data, which its label may show
        labels = [row[0] for row in head[best : best + 2] if row]
        are_periods = all(is_date(label) or period_of(label) for label in labels)
        return rival if are_periods else best
    holds_data = which_columns_hold_data(head, best)
    if all(resembles_data(row, holds_data) for row in between):
        return rival
    return best


def rival_above(header_row: int, scores: dict[int, _HeaderScore]) -> int | None:
    """The earlier row that could be the header and has most names, if it has as many as this."""
    rivals = [
        i for i in scores if i < header_row and scores[i].n_names >= scores[header_row].n_names
    ]
    return max(rivals, key=lambda i: scores[i].n_names, default=None)


def which_columns_hold_data(head: Sequence[Row], header_row: int) -> dict[int, bool]:
    """For each column in use under a header, whether it has mostly numbers, dates and the like."""
    votes: dict[int, list[bool]] = {}
    for row in head[_first_data_row(head, header_row) :]:
        for position, cell in filled_cells(row).items():
            votes.setdefault(position, []).append(could_be_data(cell))
    return {position: 2 * sum(is_data) >= len(is_data) for position, is_data in votes.items()}


def header_scores(head: Sequence[Row]) -> dict[int, _HeaderScore]:
    """The score of each row that could be the header, by its index."""
    has_data = [any(map(could_be_data, row)) for row in head]
    filled = [i for i, row in enumerate(head) if has_text(row) and not is_ruled_line(row)]
    next_filled = filled[1:] + filled[-1:]  # the last stands in for its own successor
    scores = {}
    for i, below in zip(filled, next_filled, strict=True):
        row = head[i]
        if not could_be_header(row) and not heads_chart(row, head[below]):
            continue
        n_roles = count_roles(row)
        data_follows = any(has_data[below : below + 2])  # there may be units between
        if not (data_follows or n_roles > 1 or i == filled[0]):
            continue
        if i - 1 in filled and is_units_row(row) and could_name_units(head[i - 1], row):
            continue
        scores[i] = _HeaderScore(n_roles, count_names(row, head[below]), has_data[below])
    return scores


def _first_data_row(head: Sequence[Row], header_row: int) -> int:
    """The first row that is neither the header, nor its units, nor a line ruled under them."""
    i = header_row + 1
    while i + 1 < len(head) and (is_ruled_line(head[i]) or is_units_row(head[i])):
        i += 1
    return i
