"""Rows that only sum up the others have numbers in the right columns, and would pass for units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.cells.values import Kind
from lifetest.reading.roles.roles import Roles

_TOTALS = vocabulary.spaced("total totals subtotal sum")
_MEANS = vocabulary.spaced("mean average avg mtbf mttf")
_STATISTICS = (
    _TOTALS
    | _MEANS
    | vocabulary.spaced(
        "median min max minimum maximum std stdev stddev sd deviation variance overall summary"
    )
)
_NEVER_NAMES = vocabulary.spaced("subtotal grand mtbf mttf")  # as Total is of an oil
_AROUND = vocabulary.spaced("grand standard all units of dev")
_HINT = (
    "(?i)tot|sum|mean|av[eg]|medi|min|max|mt[bt]f|std|sd|devi|varia|overall|gesamt|mittel|moy|som"
    r"|[^\x00-\x7f]"
)
_ROUNDING = 2e-3  # of a statistic that is written to three digits
_FOOT = 12  # the last rows, where summaries stand


@dataclass(frozen=True, eq=False)
class Labelled:
    """The rows that carry one label, such as Average."""

    column: Column
    label: str
    rows: Array

    @property
    def words(self) -> set[str]:
        """The label's words."""
        return set(vocabulary.tokens(self.label))

    @property
    def whole(self) -> bool:
        """Whether the label says nothing but the name of a statistic."""
        rest = self.words - _STATISTICS - _AROUND
        return not rest or name_of(" ".join(rest)).says("time")

    @property
    def at_edge(self) -> bool:
        """Whether it stands once, at the top or near the foot."""
        return bool(self.rows.sum() == 1 and (self.rows[0] or self.rows[-_FOOT:].any()))


def names_a_statistic(label: str) -> bool:
    """Whether a label is such as Total or Grand average."""
    words = set(vocabulary.tokens(label))
    return bool(words & (_TOTALS | _MEANS)) and len(words - _STATISTICS - _AROUND) < 2


def check_labels(roles: Roles) -> None:
    """Refuse rows that are labelled as summaries and behave so. Doubt those that only might be."""
    sheet = roles.sheet
    found = [
        Labelled(column, label, column.where(label.__eq__))
        for column in sheet.columns
        if column not in roles.found.get("conditions", [])
        for label in column.search(_HINT)[:200]
        if _STATISTICS.intersection(vocabulary.tokens(label)) and not _holds_units(column)
    ]
    suspects = [
        each
        for each in found
        if (each.whole and each.at_edge)
        or (each.words & _TOTALS and not each.words & vocabulary.FAILURE)
        or (each.at_edge and _is_sure(sheet, each, each.rows))
    ]
    suspects = [s for s in suspects if s.whole or s.column.title.role not in ("cause", "remark")]
    suspects += _neighbours(suspects, sheet)
    suspects = [each for each in suspects if not _has_status(sheet, each.rows)]
    if not suspects:
        return
    rows = np.logical_or.reduce([each.rows for each in suspects])
    sure = [each for each in suspects if _is_sure(sheet, each, rows)]
    if sure:  # "Max" beside "Mean" is a summary too, but not in a column of names
        suspects = [each for each in suspects if any(each.column is s.column for s in sure)]
    suspects = [each for each in suspects if each in sure or not _is_a_level(each, rows)]
    if not suspects:
        return
    suspects.sort(key=lambda each: int(each.rows.argmax()))
    labels = listed(each.label for each in suspects)
    when = f"the rows {labels} are no units"
    drop = without(when, [(each.column, each.label) for each in suspects])
    if sure:
        why = "that looks like a summary of other rows"
        sure[0].column.refuse(sure[0].rows, why, replace(drop, drops_no_unit=True))
    first = sheet.rows[suspects[0].rows][0]
    sheet.account.doubt(
        f"Row {first} ({labels}) was read as a unit, but may sum up others",
        drop,
        edit=f"If {when}, delete them",
    )


def without(when: str, cells: list[tuple[Column, str]]) -> Choice:
    """The choice to drop the rows that have these cells."""
    return choice(when, where=[f"{c.handle}!={vocabulary.tidy(cell)}" for c, cell in cells])


def _holds_units(column: Column) -> bool:
    """Beside "h", "min" is no minimum."""
    return len(column.words) > 1 and column.words.keys() <= vocabulary.TIME_UNITS.keys()


def _has_status(sheet: Sheet, rows: Array) -> bool:
    """A row that says that its unit failed or survived is a unit."""
    statuses = [c for c in sheet.columns if c.title.says("status") and c.coded and not c.timed]
    return any(None not in map(meanings.status_of, c.cells_on(rows)) for c in statuses)


def _is_a_level(found: Labelled, summaries: Array) -> bool:
    """Whether the label stands among the units, as one level of a load or one operator's name."""
    rows = np.flatnonzero(found.rows)
    return found.whole and not (summaries[rows[0] :].all() or summaries[: rows[-1] + 1].all())


def _is_sure(sheet: Sheet, found: Labelled, summaries: Array) -> bool:
    """Whether more than the label shows a summary. If not, its rows could be survivors."""
    words, units = found.words, np.flatnonzero(~summaries)
    if summaries.all() or not words & _STATISTICS:
        return False
    if found.whole and (words & _NEVER_NAMES or found.column[units].timed):
        return True
    if not words & (_TOTALS | _MEANS) or not (found.whole or found.column is sheet.columns[0]):
        return False
    gaps = [c for c in sheet.columns if c.blank[found.rows].all() and not c.blank[units].any()]
    return not all(map(_blank_may_be_survivor, gaps)) or _has_statistic(sheet, found, summaries)


def _blank_may_be_survivor(column: Column) -> bool:
    marks_them = any(word == "0" or meanings.status_of(word) is False for word in column.words)
    return column.title.role != "other" and not marks_them


def _has_statistic(sheet: Sheet, found: Labelled, summaries: Array) -> bool:
    """Whether the row holds what its label says: the total, or the mean, of other rows."""
    row, is_total = int(found.rows.argmax()), bool(found.words & _TOTALS)
    at_an_end = found.at_edge and (row == 0 or bool(summaries[row:].all()))
    others = ~summaries if at_an_end else np.arange(len(summaries)) < row
    agrees = False
    for column in sheet.columns:
        value, parts = column.values.number[row], column.values.number[others]
        if np.isnan(value) or column.title.role == "other":
            continue
        by_chance = column.counted and value < 10
        if is_total and _is_total(value, parts, 1e-6 if column.counted else _ROUNDING):
            agrees |= not by_chance or (at_an_end and row > 0 and value > 1)
        elif is_total and column.counted and column.title.role in ("count", "status", "removed"):
            return False  # it has units of its own
        elif not is_total and at_an_end and len(column.words) > 2:
            agrees |= _is_mean(value, parts) and not by_chance
    return agrees


def _neighbours(suspects: list[Labelled], sheet: Sheet) -> list[Labelled]:
    """In a block of summaries, the labels that are not known, such as CV or B10."""
    found = []
    size = len(sheet.rows)
    for column in sheet.columns:
        own = [each.rows for each in suspects if each.column is column]
        known = np.logical_or.reduce([np.zeros(size, bool), *own])
        # Under the numbers 1, 2, 3 of the units, any word is suspect.
        numbered = column.numbering and column.title.role == "other" and column.sample[0] == 1
        if not (known[-_FOOT:].any() or numbered):
            continue
        forms = {_form(cell) for cell in column.head[: max(min(size - _FOOT, 50), 2)]}
        patterned = len(forms) == 1 and "0" in min(forms)  # as 1, 2, 3 or A1, A2
        block = []
        for row in reversed(range(max(size - _FOOT, 0), size)):
            label = column.cell(row)
            odd = patterned and column.holds(Kind.WORD)[row] and _form(label) not in forms
            if not known[row] and (not odd or meanings.hints_at_survival(label)):
                break
            block.append(row)
        if known[block].any() or numbered:
            labels = dict.fromkeys(column.cell(row) for row in block if not known[row])
            found += [Labelled(column, label, column.where(label.__eq__)) for label in labels]
    return found


def _form(label: str) -> str:
    return re.sub(r"\d+([.,]\d+)?", "0", label)


def check_values(roles: Roles) -> None:
    """With no label, a row shows itself only by a time that is the total or the mean of others."""
    column, time = roles.time, roles.time.values.number
    blocks = _subtotals(time[:2000].tolist())
    statuses = [
        c for c in [*roles.found.get("status", []), *roles.named("status")] if c.title.whole
    ]
    suspects = []
    for row in dict.fromkeys([0, *blocks, len(time) - 1]):
        bare = any(c.blank[row] and c.blank.sum() == 1 for c in roles.rest)
        others = np.delete(time, row)
        sums = _is_total(time[row], others) or (bare and _is_mean(time[row], others))
        if (row in blocks or (sums and len(others) > 2)) and all(
            status.blank[row] for status in statuses
        ):
            suspects.append(row)
    if not suspects:
        return
    drop = without("it is a summary", [(column, column.cell(row)) for row in suspects])
    # An option drops every row with that time.
    alone = np.isin(time, time[suspects]).sum() == len(suspects)
    roles.account.doubt(
        f"Row {column.rows[suspects[0]]} was read as a unit, but its time is the total or the "
        "average of others",
        *([drop] if alone else []),
        edit="If it is a summary, delete it",
    )


def ends_with_sums(sheet: Sheet) -> bool:
    """Whether the last row holds only totals of the rows above. One alone may agree by chance."""
    filled = [column.values.number for column in sheet.columns if not column.blank[-1]]
    sums = all(_is_total(numbers[-1], numbers[:-1]) for numbers in filled)
    return sums and len(sheet.rows) > 3 and sum(numbers[-1] > 1 for numbers in filled) > 1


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


def _is_total(value: float, others: Array, rounding: float = 1e-6) -> bool:
    return len(others) > 1 and bool(np.isclose(value, np.nansum(others), rtol=rounding, atol=0))


def _is_mean(value: float, others: Array) -> bool:
    others = others[np.isfinite(others)]
    return len(others) > 1 and bool(np.isclose(value, others.mean(), rtol=_ROUNDING, atol=0))
