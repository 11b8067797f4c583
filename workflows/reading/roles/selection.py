"""The options that act on rows before any role is judged: `where` and `fill`."""

import re
from dataclasses import replace

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.options import Options

_DITTOS = vocabulary.listing(
    "ditto, do., dito, idem, same, as above, same as above, \", '', \u3003"
)


def filled_down(sheet: Sheet, options: Options) -> Sheet:
    """Repeat a label over the dittos below it and, in the columns named, over the blanks."""
    asked = [sheet.named(value, "fill") for value in options.values("fill")]
    columns = list(sheet.columns)
    for i, column in enumerate(columns):
        if column in asked or not _DITTOS.isdisjoint(map(str.lower, column.head)):
            gaps = column.where(lambda cell: cell.lower() in _DITTOS)
            if column in asked:
                gaps |= ~column.filled
            columns[i] = repeated_over(column, gaps)
            note = f"{gaps.sum():,} cells of {column.name!r} repeat the one above."
            sheet.account.notes.append(note)
    return replace(sheet, columns=columns)


def repeated_over(column: Column, gaps: Array) -> Column:
    """The column with each gap holding the cell above it."""
    source = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
    return replace(column[source], rows=column.rows)


def keep_rows(sheet: Sheet, options: Options) -> tuple[Sheet, set[str]]:
    """Apply `where`. Also gives the names of the columns that it used.

    Values wanted of one column are alternatives; all other conditions must hold together.
    """
    conditions = [str(each) for each in options.values("where")]
    if not conditions:
        return sheet, set()
    wanted: dict[Column, Array] = {}
    kept, used = np.ones(len(sheet.rows), dtype=bool), set()
    for text in conditions:
        column, equal, value = _parsed(sheet, text)
        same = _equal_to(column, value, sheet)
        if not same.any():
            raise InputError(
                f"{as_typed(where=text)} matches no row: {column.name!r} holds "
                f"{listed(column.words.values(), 8)}."
            )
        used.add(column.name)
        if equal:
            wanted[column] = wanted.get(column, False) | same
        else:
            kept &= ~same
    kept = np.logical_and.reduce([kept, *wanted.values()])
    if not kept.any():
        raise InputError(f"No row meets all of {listed(conditions)}.")
    sheet.account.notes.append(
        f"Kept {kept.sum():,} of {len(kept):,} rows, where {' and '.join(conditions)}."
    )
    # A footnote that is dropped may still explain the codes, or speak of survivors.
    dropped = np.flatnonzero(footnotes(sheet) & ~kept)[:20]
    texts = ["".join(column.cell(row) for column in sheet.columns) for row in dropped]
    prose = "; ".join(filter(None, [sheet.prose, *texts]))
    sheet = sheet[np.flatnonzero(kept)]
    return replace(sheet, columns=[c.retyped() for c in sheet.columns], prose=prose), used


def without(when: str, cells: list[tuple[Column, str]], *, sure: bool = False) -> Choice:
    """The choice to drop the rows that have these cells. `sure`: they cannot be units."""
    where = [f"{column.handle}!={vocabulary.tidy(cell)}" for column, cell in cells]
    return replace(choice(when, where=where), drops_no_unit=sure)


def footnotes(sheet: Sheet) -> Array:
    """The rows that hold nothing but one sentence, below the last row that holds more."""
    filled = np.sum([column.filled for column in sheet.columns], axis=0)
    found = np.zeros(len(filled), bool)
    for row in reversed(range(max(len(filled) - 20, 1), len(filled))):
        text = "".join(column.cell(row) for column in sheet.columns)
        if (
            filled[row] > 1
            or len(vocabulary.tokens(text)) < 3
            or not re.search(r"[^\W\d]{3}", text)
        ):
            break
        found[row] = True
    return found


def _parsed(sheet: Sheet, text: str) -> tuple[Column, bool, str]:
    """A header may hold '=' itself, so each one is tried."""
    signs = list(re.finditer("!?=+", text))
    if not signs:
        raise InputError(
            f"{option('where')} takes COLUMN=VALUE or COLUMN!=VALUE, but got {shown(text)}."
        )
    sign = next((each for each in signs if sheet.find(text[: each.start()].strip())), signs[0])
    column = sheet.named(text[: sign.start()].strip(), "where")
    return column, sign[0][0] != "!", text[sign.end() :].strip()


def _equal_to(column: Column, value: str, sheet: Sheet) -> Array:
    if not value:
        return column.blank
    wanted = {vocabulary.key(value), vocabulary.key(sheet.typed(value))}
    return column.where(lambda cell: vocabulary.key(cell) in wanted)
