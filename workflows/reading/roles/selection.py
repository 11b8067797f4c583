"""The options that act on rows before any role is judged: `where` and `fill`."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.options import Options

_DITTOS = vocabulary.phrase_set(
    "ditto, do., dito, idem, same, as above, same as above, \", '', \u3003"
)
_MAX_FOOTNOTES = 20  # rows at the end of a sheet


class Selection(NamedTuple):
    """The rows that `where` keeps, and the names of the columns by which it chose them."""

    sheet: Sheet
    filter_names: set[str]


class _Filter(NamedTuple):
    """One value of `where`: COLUMN=VALUE, or COLUMN!=VALUE if `excludes`."""

    column: Column
    matching: Array  # which rows have that value
    excludes: bool


def fill_down(sheet: Sheet, options: Options) -> Sheet:
    """Repeat a label over the dittos below it and, in the columns of `fill`, over the blanks."""
    to_fill = [sheet.named(value, "fill") for value in options.values("fill")]
    columns = list(sheet.columns)
    for i, column in enumerate(columns):
        has_dittos = not _DITTOS.isdisjoint(map(str.lower, column.first_cells))
        if not has_dittos and column not in to_fill:
            continue
        gaps = column.where(lambda cell: cell.lower() in _DITTOS)
        if column in to_fill:
            gaps |= ~column.filled
        columns[i] = with_gaps_filled(column, gaps)
        sheet.account.notes.append(f"{gaps.sum():,} cells of {column.name!r} repeat the one above.")
    return replace(sheet, columns=columns)


def with_gaps_filled(column: Column, gaps: Array) -> Column:
    """The column with each gap holding the nearest cell above it that is no gap."""
    source_rows = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
    return replace(column[source_rows], rows=column.rows)


def keep_rows(sheet: Sheet, options: Options) -> Selection:
    """Apply the option `where`."""
    conditions = [str(value) for value in options.values("where")]
    if not conditions:
        return Selection(sheet, set())
    filters = [_parse_filter(sheet, condition) for condition in conditions]
    kept = _rows_passing(sheet, filters)
    if not kept.any():
        raise InputError(f"No row meets all of {listed(conditions)}.")
    sheet.account.notes.append(
        f"Kept {kept.sum():,} of {len(kept):,} rows, where {' and '.join(conditions)}."
    )
    # A footnote that is dropped may still explain the codes, or speak of survivors.
    dropped_rows = np.flatnonzero(footnotes(sheet) & ~kept).tolist()
    dropped_notes = [_row_text(sheet, row) for row in dropped_rows]
    prose = "; ".join(text for text in [sheet.prose, *dropped_notes] if text)

    sheet = sheet[np.flatnonzero(kept)]
    sheet = replace(sheet, columns=[column.parsed_again() for column in sheet.columns], prose=prose)
    return Selection(sheet, {row_filter.column.name for row_filter in filters})


def _parse_filter(sheet: Sheet, condition: str) -> _Filter:
    """Parse a text such as "Lot=A". A value that no row has is refused, as a likely slip."""
    signs = list(re.finditer("!?=+", condition))
    if not signs:
        raise InputError(
            f"{option('where')} takes COLUMN=VALUE or COLUMN!=VALUE, but got {shown(condition)}."
        )
    # A header may hold '=' itself, so the sign is the first that has a column's name before it.
    after_a_name = (sign for sign in signs if sheet.find(condition[: sign.start()].strip()))
    sign = next(after_a_name, signs[0])
    column = sheet.named(condition[: sign.start()].strip(), "where")
    value = condition[sign.end() :].strip()
    matching = _rows_matching(value, column, sheet)
    if not matching.any():
        raise InputError(
            f"{as_typed(where=condition)} matches no row: {column.name!r} holds "
            f"{listed(column.words.values(), 8)}."
        )
    return _Filter(column, matching, excludes=sign.group().startswith("!"))


def _rows_passing(sheet: Sheet, filters: list[_Filter]) -> Array:
    """Values wanted of one column are alternatives. All other filters must hold together."""
    kept = np.ones(len(sheet.rows), dtype=bool)
    wanted: dict[Column, Array] = {}
    for column, matching, excludes in filters:
        if excludes:
            kept &= ~matching
        else:
            wanted[column] = wanted.get(column, False) | matching
    for rows in wanted.values():
        kept &= rows
    return kept


def _rows_matching(value: str, column: Column, sheet: Sheet) -> Array:
    """The rows whose cell is this value, in any case or spelling. No value means a blank."""
    if not value:
        return column.blank
    spellings = {vocabulary.comparison_key(value), vocabulary.comparison_key(sheet.as_cell(value))}
    return column.where(lambda cell: vocabulary.comparison_key(cell) in spellings)


def choice_to_drop(when: str, cells: list[tuple[Column, str]], *, sure: bool = False) -> Choice:
    """The choice to drop some rows, by means of `where`.

    Args:
        when: The case in which that is right, to complete "If ...".
        cells: A row is dropped if it has one of these cells in that cell's column.
        sure: Whether such rows cannot be units. If they could, advice will not offer the choice
            where it may lose a survivor.
    """
    where = [f"{column.handle}!={vocabulary.tidy(cell)}" for column, cell in cells]
    return replace(choice(when, where=where), drops_no_unit=sure)


def footnotes(sheet: Sheet) -> Array:
    """Which rows hold nothing but one sentence, below the last row that holds anything else."""
    cells_per_row = np.sum([column.filled for column in sheet.columns], axis=0)
    n_rows = len(cells_per_row)
    is_footnote = np.zeros(n_rows, dtype=bool)
    for row in reversed(range(max(n_rows - _MAX_FOOTNOTES, 1), n_rows)):
        if cells_per_row[row] > 1 or not _is_sentence(_row_text(sheet, row)):
            break
        is_footnote[row] = True
    return is_footnote


def _is_sentence(text: str) -> bool:
    """Whether a text has at least three words or numbers, and three letters in a row."""
    return len(vocabulary.tokens(text)) >= 3 and re.search(r"[^\W\d]{3}", text) is not None


def _row_text(sheet: Sheet, row: int) -> str:
    return "".join(column.cell(row) for column in sheet.columns)
