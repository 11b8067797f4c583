"""Rows labelled Total or Mean have numbers in the right columns, and would pass for units."""

import re
from dataclasses import dataclass

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.cells.values import Kind
from lifetest.reading.roles import sums
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.selection import without

_TOTALS = vocabulary.spaced("total totals subtotal sum")
_MEANS = vocabulary.spaced("mean average avg mtbf mttf")
_STATISTICS = (
    _TOTALS
    | _MEANS
    | vocabulary.spaced(
        "median min max minimum maximum stdev stddev sd deviation variance overall summary"
    )
)
_NEVER_NAMES = vocabulary.spaced("subtotal grand mtbf mttf")  # as Total is of an oil
_AROUND = vocabulary.spaced("grand standard all units of dev")
_HINT = (
    "(?i)tot|sum|mean|av[eg]|medi|min|max|mt[bt]f|std|sd|devi|varia|overall|gesamt|mittel|moy|som"
    r"|[^\x00-\x7f]"
)
_SHORT_NAMES = vocabulary.spaced("n count cv cov range")  # of statistics, but only beside others
_OF_FATES = ("status", "cause", "count", "removed")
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
        return _words(self.label)

    @property
    def whole(self) -> bool:
        """Whether the label says nothing but the name of a statistic."""
        rest = self.words - _STATISTICS - _AROUND
        return not rest or name_of(" ".join(rest)).says("time")


def _words(label: str) -> set[str]:
    """Elsewhere, "Std" is German for hours."""
    return set(vocabulary.tokens(re.sub(r"(?i)\bstd?\.?[ _]?dev\b|^std$", "stdev", label)))


def names_a_statistic(label: str) -> bool:
    """Whether a label is such as Total or Grand average."""
    words = _words(label)
    return bool(words & (_TOTALS | _MEANS)) and len(words - _STATISTICS - _AROUND) < 2


def check_labels(roles: Roles) -> None:
    """Refuse rows that are labelled as summaries and behave so. Doubt those that only might be."""
    sheet = roles.sheet
    doubtful: list[Labelled] = []
    for column in sheet.columns:
        if column in roles.found.get("conditions", []):
            continue
        found = _statistics(column)
        found += _odd_labels(column, found)
        found = [each for each in found if not _has_status(sheet, each.rows)]
        if not found:
            continue
        units = ~np.logical_or.reduce([each.rows for each in found])
        once = np.logical_or.reduce([each.rows & (each.rows.sum() == 1) for each in found])
        found.sort(key=lambda each: int(each.rows.argmax()))
        sure = [each for each in found if _is_sure(sheet, each, units)]
        others = units if sure else ~once  # a label that is repeated is more likely a unit's
        suspects = [s for s in found if s in sure or _is_suspect(sheet, s, others & ~s.rows)]
        if sure:  # "Std dev" beside "Mean" is a summary too, but "Control" may be a unit
            rest = [s for s in suspects if s in sure or s.whole or not _may_survive(sheet, s)]
            why = "that looks like a summary of other rows"
            column.refuse(sure[0].rows, why, _dropping(rest, sure=True))
        doubtful += suspects
    if doubtful:
        labels = [each.label for each in doubtful]
        sheet.account.doubt(
            f"Row {sheet.rows[doubtful[0].rows][0]} ({listed(labels)}) was read as a unit, but may "
            "sum up others",
            *([] if any(map(meanings.hints_at_survival, labels)) else [_dropping(doubtful)]),
        )


def _dropping(found: list[Labelled], *, sure: bool = False) -> Choice:
    when = f"the rows {listed(each.label for each in found)} are no units"
    return without(when, [(each.column, each.label) for each in found], sure=sure)


def _statistics(column: Column) -> list[Labelled]:
    """The labels that have the name of a statistic in them."""
    labels = [label for label in column.search(_HINT)[:200] if _STATISTICS & _words(label)]
    # Beside "h", "min" is no minimum.
    if labels and len(column.words) > 1 and column.words.keys() <= vocabulary.TIME_UNITS.keys():
        return []
    found = [Labelled(column, label, column.where(label.__eq__)) for label in labels]
    found = [each for each in found if column.holds(Kind.WORD)[each.rows].all()]  # not 3h 5min
    if column.title.role in ("cause", "remark"):  # which may say "total loss" or "max cycles"
        return [each for each in found if each.words <= _STATISTICS | _AROUND]
    return found


def _odd_labels(column: Column, statistics: list[Labelled]) -> list[Labelled]:
    """Under units that are numbered, as 1, 2, 3 or A1, A2, the last labels that are not."""
    size, known = len(column.rows), {each.label for each in statistics}
    leads = column.title.role == "other" and column.place == 0
    if not (statistics or leads or _names_units(column)):
        return []
    labels = []
    for row in reversed(range(max(size - _FOOT, 2), size)):
        label = column.cell(row)
        if not column.holds(Kind.WORD)[row] or (label[-1].isdigit() and not column.numeric):
            break
        labels.append(label)
    if not labels:
        return []
    units = np.arange(size) < size - len(labels)
    beside_statistics = bool(known.intersection(labels))
    if not _are_numbered(column, units):
        labels = [each for each in labels if beside_statistics and each.lower() in _SHORT_NAMES]
    elif _has_levels(column, units) and not beside_statistics:
        return []
    odd = [label for label in dict.fromkeys(labels) if label not in known]
    return [Labelled(column, label, column.where(label.__eq__)) for label in odd]


def _names_units(column: Column) -> bool:
    return column.title.is_id or column.title.names_items


def _are_numbered(column: Column, units: Array) -> bool:
    """Whether the units' labels are numbers, or end in one."""
    labels = column[np.flatnonzero(units)]
    return labels.timed or (len(labels.head) > 1 and all(c[-1].isdigit() for c in labels.head))


def _has_levels(column: Column, units: Array) -> bool:
    """Whether the units share labels, and do not each have a name."""
    labels = column[np.flatnonzero(units)].head
    return len(set(labels)) < len(labels)


def _has_status(sheet: Sheet, rows: Array) -> bool:
    """A row that says that its unit failed or survived is a unit."""
    statuses = [c for c in sheet.columns if c.title.says("status") and c.coded and not c.timed]
    return any(None not in map(meanings.status_of, c.cells_on(rows)) for c in statuses)


def _fate_columns(sheet: Sheet, found: Labelled) -> list[Column]:
    return [
        column
        for column in sheet.columns
        if column.title.role in _OF_FATES or (column.title.role is None and not column.timed)
        if column is not found.column
    ]


def _may_survive(sheet: Sheet, found: Labelled) -> bool:
    """Whether the rows, if they are units, could be survivors."""
    return meanings.hints_at_survival(found.label) or any(
        not (column.blank[found.rows].all() and sums.marks_survivors(column))
        for column in _fate_columns(sheet, found)
    )


def _is_suspect(sheet: Sheet, found: Labelled, units: Array) -> bool:
    """Whether its place makes it likelier a summary than a level of load or an operator."""
    rows = np.flatnonzero(found.rows)
    at_foot, at_top = not units[rows[-1] :].any(), not units[: rows[-1]].any()
    if not found.words & _STATISTICS:  # an odd label is a unit's if its row has a fate
        fates = _fate_columns(sheet, found)
        return not fates or any(column.blank[rows].all() for column in fates)
    if not found.whole:
        totals = bool(found.words & _TOTALS) and not found.words & vocabulary.FAILURE
        return totals or (at_foot and _are_numbered(found.column, units))
    if len(rows) > 1:
        return at_foot and bool(found.words & _TOTALS)
    if units.any() and found.words & _TOTALS and _has_statistic(sheet, found, units):
        return True
    return (
        at_foot
        or at_top
        or (rows[0] >= len(units) - _FOOT and not _has_levels(found.column, units))
    )


def _is_sure(sheet: Sheet, found: Labelled, units: Array) -> bool:
    """Whether more than the label shows a summary. If not, its rows could be survivors."""
    words = found.words
    if not units.any() or not words & _STATISTICS or meanings.hints_at_survival(found.label):
        return False
    if found.whole and words & _NEVER_NAMES:
        return True
    if _stands_among_numbers(sheet, found, units):
        return True
    names_rows = found.whole or found.column.title.role == "other" or found.column.place == 0
    if not (words & (_TOTALS | _MEANS) and names_rows):
        return False
    if sums.lack_a_fate(sheet, found.rows, units):
        return True
    # One level among the others may hold a sum by chance, as 300 does after 100 and 200.
    rows, places = np.flatnonzero(found.rows), np.flatnonzero(units)
    inside = found.whole and len(rows) == 1 and places[0] < rows[0] < places[-1]
    return not (inside and _has_levels(found.column, units)) and _has_statistic(sheet, found, units)


def _stands_among_numbers(sheet: Sheet, found: Labelled, units: Array) -> bool:
    """Whether the label is in place of a time or a unit's number, as a speed of "max" is not."""
    column, title = found.column, found.column.title
    if not (found.whole or found.words & _MEANS) or not _are_numbered(column, units):
        return False
    if title.role == "time":
        return True
    is_condition = _has_levels(column, units) or (
        title.role == "other" and not _names_units(column)
    )
    if is_condition and _may_survive(sheet, found):
        return False
    # With a count, "Max test time" may be the row of the survivors.
    counts = [each for each in sheet.columns if each.title.role == "count" and each is not column]
    return bool(found.words & _MEANS) or all(each.blank[found.rows].all() for each in counts)


def _has_statistic(sheet: Sheet, found: Labelled, units: Array) -> bool:
    """Whether each of its rows holds what the label says: the total or the mean of others."""
    rows, places = np.flatnonzero(found.rows), np.flatnonzero(units)
    is_total = bool(found.words & _TOTALS)
    values = []
    for row in rows[:_FOOT]:
        above = places[places < row] if row > places[0] else places
        block = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)[-1]
        agreeing = _agreeing(sheet, row, block, is_total) or _agreeing(sheet, row, above, is_total)
        if not agreeing:
            return False
        values += agreeing
    # Small whole numbers agree by chance, unless they end the table or several do.
    small = [value for value in values if value < 10 and value % 1 == 0]
    ends_table = rows[0] == len(places)  # with nothing but units above it
    enough = len(small) >= (1 if ends_table else 3)
    return len(small) < len(values) or (is_total and enough)


def _agreeing(sheet: Sheet, row: int, parts: Array, is_total: bool) -> list[float]:
    """The row's values that are the total, or else the mean, of the rows `parts`."""
    values = []
    for column in sheet.columns:
        numbers = column.values.second if column.mostly(Kind.RATIO) else column.values.number
        value, others = numbers[row], numbers[parts]
        if np.isnan(value) or column.title.role == "other":
            continue
        if not is_total:
            values += [value] if sums.is_mean(value, others) else []
        elif sums.is_total(value, others, 1e-6 if column.counted else sums.ROUNDING):
            values += [value] if (others > 0).sum() > 1 else []  # and not just the same again
        elif column.counted and column.title.role in _OF_FATES:
            return []  # it has units of its own
    return values
