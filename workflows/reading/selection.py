"""Which rows are units: --where, labels written once, and rows that only sum up the others."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.common.options import several
from lifetest.common.wording import flags
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array
from lifetest.reading import vocabulary
from lifetest.reading.account import Account
from lifetest.reading.names import name_of
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column, Sheet

_DITTOS = vocabulary.listing(
    "ditto, do., dito, idem, same, as above, same as above, \", '', \u3003"
)
_TOTALS = vocabulary.spaced("total totals subtotal sum")
_STATISTICS = _TOTALS | vocabulary.spaced(
    "mean average avg median min max minimum maximum mtbf mttf std stdev stddev sd deviation "
    "variance overall summary"
)
_HINT = (
    "(?i)tot|sum|mean|av[eg]|medi|min|max|mt[bt]f|std|sd|devi|varia|overall|gesamt|mittel|moy|som"
)


def filled_down(sheet: Sheet, options: object) -> None:
    """Repeat a label over the dittos below it and, in the columns named, over the blanks."""
    asked = [sheet.named(option, "fill") for option in several(options)]
    for i, column in enumerate(sheet.columns):
        if column in asked or not _DITTOS.isdisjoint(map(str.lower, column.head)):
            gaps = column.where(lambda cell: cell.lower() in _DITTOS)
            gaps |= ~column.filled & (column in asked)
            source = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
            sheet.columns[i] = replace(column[source], rows=column.rows)
            sheet.notes.append(f"{gaps.sum():,} cells of {column.name!r} repeat the one above.")


def keep_rows(sheet: Sheet, where: object, account: Account) -> list[Column]:
    """Apply --where, and return the columns that it used.

    Values wanted of one column are alternatives; all other conditions must hold together.
    """
    size = len(sheet.columns[0].rows)
    wanted: dict[Column, Array] = {}
    kept, used, conditions = np.ones(size, dtype=bool), set(), _conditions(where)
    for text in conditions:
        column, equal, value = _parsed(sheet, text)
        same = _equal_to(column, value)
        if not same.any():
            raise InputError(
                f"--where {text!r} matches no row: {column.name!r} holds "
                f"{listed(column.words.values(), 8)}."
            )
        used.add(sheet.columns.index(column))
        if equal:
            wanted[column] = wanted.get(column, False) | same
        else:
            kept &= ~same
    if not conditions:
        return []
    kept = np.logical_and.reduce([kept, *wanted.values()])
    if not kept.any():
        raise InputError(f"No row meets all of {listed(conditions)}.")
    account.notes.append(f"Kept {kept.sum():,} of {size:,} rows, where {' and '.join(conditions)}.")
    sheet.columns = [column[np.flatnonzero(kept)] for column in sheet.columns]
    return [sheet.columns[i] for i in sorted(used)]


def _conditions(where: object) -> list[str]:
    if isinstance(where, Mapping):
        pairs = ((name, each) for name, value in where.items() for each in several(value) or [""])
        return [f"{name}={text_of(value)}" for name, value in pairs]
    return [str(each) for each in several(where)]


def _parsed(sheet: Sheet, text: str) -> tuple[Column, bool, str]:
    """A header may hold '=' itself, so each one is tried."""
    signs = list(re.finditer("!?=+", text))
    if not signs:
        raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, but got {shown(text)}.")
    sign = next((each for each in signs if sheet.find(text[: each.start()].strip())), signs[0])
    column = sheet.named(text[: sign.start()].strip(), "where")
    return column, sign[0][0] != "!", text[sign.end() :]


def _equal_to(column: Column, value: str) -> Array:
    def plain(cell: str) -> object:
        try:
            return float(
                cell.replace(",", ".") if re.fullmatch(r"\d+,(\d\d?|\d{4,})", cell) else cell
            )
        except ValueError:
            return vocabulary.key(cell)

    wanted = plain(value.strip())
    return column.blank if not value.strip() else column.where(lambda c: plain(c) == wanted)


def refuse_summaries(roles: Roles, time: Array) -> None:
    """A row of totals has numbers in the right columns, and would pass for one more unit."""
    columns = [*roles.rest, *roles.found.get("cause", []), *roles.found.get("status", [])]
    for column in columns:
        for label in _summary_labels(column):
            rows = np.asarray(pc.equal(column.cells, label))
            words = set(vocabulary.tokens(label))
            whole = words <= _STATISTICS | {"grand", "standard", "all", "units", "of"}
            whole |= name_of(" ".join(words - _STATISTICS)).says("time")
            at_edge = rows.sum() == 1 and (rows[0] or rows[-6:].any())
            drop = flags(where=f"{column.name}!={label}")
            unsaid = any(each.blank[rows].all() for each in roles.found.get("status", []))
            if (
                unsaid
                or (whole and words & _TOTALS)
                or (at_edge and _sums_up(time, int(rows.argmax()), True))
            ):
                column.refuse(rows, f"that looks like a summary of other rows. Give {drop}")
            if (whole and at_edge) or (words & _TOTALS and not words & vocabulary.FAILURE):
                roles.account.doubt(
                    f"Row {column.rows[rows][0]} ({label!r}) was read as a unit",
                    f"If it is a summary of other rows, give {drop}",
                )
    blocks = _subtotals(time[:2000].tolist())
    for row in dict.fromkeys([0, *blocks, len(time) - 1]):
        bare = any(not c.filled[row] and c.filled.sum() == len(time) - 1 for c in roles.rest)
        if row in blocks or (len(time) > 3 and _sums_up(time, row, bare)):
            cell = roles.time.cells[row].as_py()
            roles.account.doubt(
                f"Row {roles.time.rows[row]} was read as a unit, but its time is the total or the "
                "average of others",
                f"If it is a summary, give {flags(where=f'{roles.time.name}!={cell}')}",
            )


def _subtotals(times: list[float]) -> list[int]:
    """The rows that add up a block of three or more. Small whole numbers do that by chance."""
    found, start, total = [], 0, 0.0
    for row, value in enumerate(times):
        if row - start > 2 and value > 50 and abs(value - total) <= 1e-6 * value:
            found.append(row)
            start, total = row + 1, 0.0
        else:
            total += value
    return found


def _summary_labels(column: Column) -> list[str]:
    cells = column.encoded.dictionary if column.coded else column.cells
    hinted = cells.filter(pc.match_substring_regex(cells, rf"{_HINT}|[^\x00-\x7f]"))
    labels = pa.array(pc.unique(hinted)[:1000]).to_pylist()
    return [label for label in labels if _STATISTICS.intersection(vocabulary.tokens(label))]


def _sums_up(time: Array, row: int, or_average: bool) -> bool:
    others = np.nansum(time) - time[row]
    if abs(others - time[row]) <= 1e-6 * others:
        return True
    return or_average and abs(others / max(len(time) - 1, 1) - time[row]) <= 2e-3 * time[row]
