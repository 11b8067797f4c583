"""Rows labelled Total or Mean have numbers in the right columns, and would pass for units.

The label alone proves nothing: an operator may be called Max, and a load "average". To drop a
unit that survived would shorten the lives, so a row is refused only on further evidence.

Throughout, `unit_rows` says which rows of the sheet are taken to be units.
"""

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.cells.values import CellKind
from lifetest.reading.roles import sums
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.selection import choice_to_drop
from lifetest.reading.roles.summaries import (
    FOOT,
    Label,
    are_numbered,
    has_levels,
    names_units,
    summary_labels,
)

_OUTCOME_ROLES = ("status", "cause", "count", "removed")


def check_labelled_rows(roles: Roles) -> None:
    """Refuse rows that are labelled as summaries and behave so. Doubt those that only might be."""
    sheet = roles.sheet
    doubtful: list[Label] = []
    for column in sheet.columns:
        if column not in roles.by_role.get("conditions", []):
            doubtful += _refuse_sure_and_list_doubtful(sheet, column)
    if not doubtful:
        return
    texts = [label.text for label in doubtful]
    choices = []
    if not any(map(meanings.hints_at_survival, texts)):
        choices.append(_as_no_units(doubtful, sure=False))
    first_row = sheet.rows[doubtful[0].rows][0]
    sheet.account.doubt(
        f"Row {first_row} ({listed(texts)}) was read as a unit, but may sum up others", *choices
    )


def _refuse_sure_and_list_doubtful(sheet: Sheet, column: Column) -> list[Label]:
    """Raise an error if a label in this column is surely a summary's. Return those that may be."""
    labels = [label for label in summary_labels(column) if not _has_status(sheet, label.rows)]
    if not labels:
        return []
    labels.sort(key=lambda label: int(label.rows.argmax()))  # by their first rows
    unit_rows = ~_rows_of(labels, sheet)
    sure = [label for label in labels if _is_sure(sheet, label, unit_rows)]
    if not sure:  # a label that is repeated is then more likely a unit's
        unit_rows = ~_rows_of([label for label in labels if label.rows.sum() == 1], sheet)
    suspects = [
        label
        for label in labels
        if label in sure or _is_suspect(sheet, label, unit_rows & ~label.rows)
    ]
    if sure:
        # "Std dev" beside "Mean" is a summary too, but "Control" may be a unit.
        summaries = [
            label
            for label in suspects
            if label in sure or label.is_only_a_statistic or not _may_be_survivors(sheet, label)
        ]
        why = "that looks like a summary of other rows"
        column.refuse(sure[0].rows, why, _as_no_units(summaries, sure=True))
    return suspects


def _rows_of(labels: list[Label], sheet: Sheet) -> Array:
    """Which rows carry any of these labels."""
    rows = np.zeros(len(sheet.rows), dtype=bool)
    for label in labels:
        rows |= label.rows
    return rows


def _as_no_units(labels: list[Label], *, sure: bool) -> Choice:
    when = f"the rows {listed(label.text for label in labels)} are no units"
    return choice_to_drop(when, [(label.column, label.text) for label in labels], sure=sure)


def _has_status(sheet: Sheet, rows: Array) -> bool:
    """Whether these rows all say in words that a unit failed or survived, and so are units."""
    for column in sheet.columns:
        is_status_in_words = (
            column.title.says("status") and column.has_few_distinct and not column.could_be_times
        )
        if is_status_in_words and None not in map(meanings.status_of, column.cells_on(rows)):
            return True
    return False


def _outcome_columns(sheet: Sheet, label: Label) -> list[Column]:
    """The columns, other than the label's, that could say what became of a row's units."""
    columns = []
    for column in sheet.columns:
        is_unknown_text = column.title.role is None and not column.could_be_times
        if column is not label.column and (column.title.role in _OUTCOME_ROLES or is_unknown_text):
            columns.append(column)
    return columns


def _may_be_survivors(sheet: Sheet, label: Label) -> bool:
    """Whether the label's rows, if they are units, could be survivors."""
    if meanings.hints_at_survival(label.text):
        return True
    for column in _outcome_columns(sheet, label):
        rules_it_out = column.blank[label.rows].all() and sums.marks_survivors(column)
        if not rules_it_out:
            return True
    return False


def _is_suspect(sheet: Sheet, label: Label, unit_rows: Array) -> bool:
    """Whether its place makes a label likelier a summary's than a level of load or an operator."""
    rows = np.flatnonzero(label.rows)
    at_foot = not unit_rows[rows[-1] :].any()
    at_top = not unit_rows[: rows[-1]].any()
    if not label.says_statistic:  # an odd label is a unit's if its row has an outcome
        columns = _outcome_columns(sheet, label)
        return not columns or any(column.blank[rows].all() for column in columns)
    if not label.is_only_a_statistic:
        # "Lot A total" is suspect anywhere, but "Total failure" is a way of failing.
        if label.says_total and not label.words & vocabulary.FAILURE:
            return True
        return at_foot and are_numbered(label.column, unit_rows)
    if len(rows) > 1:
        return at_foot and label.says_total
    if at_foot or at_top:
        return True
    if label.says_total and _holds_its_statistic(sheet, label, unit_rows):
        return True
    near_foot = rows[0] >= len(unit_rows) - FOOT
    return bool(near_foot) and not has_levels(label.column, unit_rows)


def _is_sure(sheet: Sheet, label: Label, unit_rows: Array) -> bool:
    """Whether more than the label shows a summary. If not, its rows could be survivors."""
    if not unit_rows.any() or not label.says_statistic or meanings.hints_at_survival(label.text):
        return False
    if label.cannot_be_a_name or _stands_among_numbers(sheet, label, unit_rows):
        return True
    if not (label.says_total or label.says_mean):
        return False
    column = label.column
    column_heads_rows = column.title.role == "other" or column.place == 0
    if not (label.is_only_a_statistic or column_heads_rows):
        return False
    if sums.lack_an_outcome(sheet, label.rows, unit_rows):
        return True
    # One level among the others may hold a sum by chance, as 300 does after 100 and 200.
    if _may_be_one_more_level(label, unit_rows):
        return False
    return _holds_its_statistic(sheet, label, unit_rows)


def _may_be_one_more_level(label: Label, unit_rows: Array) -> bool:
    """Whether a label such as "total" stands once, between units, in the column of a factor."""
    rows, units = np.flatnonzero(label.rows), np.flatnonzero(unit_rows)
    if not label.is_only_a_statistic or len(rows) != 1:
        return False
    return bool(units[0] < rows[0] < units[-1]) and has_levels(label.column, unit_rows)


def _stands_among_numbers(sheet: Sheet, label: Label, unit_rows: Array) -> bool:
    """Whether the label is in place of a time or a unit's number, as a speed of "max" is not."""
    column = label.column
    if not (label.is_only_a_statistic or label.says_mean) or not are_numbered(column, unit_rows):
        return False
    if column.title.role == "time":
        return True
    named_as_condition = column.title.role == "other" and not names_units(column)
    is_condition = named_as_condition or has_levels(column, unit_rows)
    if is_condition and _may_be_survivors(sheet, label):
        return False
    if label.says_mean:
        return True
    # With a count, "Max test time" may be the row of the survivors.
    counts = [
        other for other in sheet.columns if other.title.role == "count" and other is not column
    ]
    return all(count.blank[label.rows].all() for count in counts)


def _holds_its_statistic(sheet: Sheet, label: Label, unit_rows: Array) -> bool:
    """Whether each of the label's rows holds what it says: the total or the mean of others.

    The others are the block of units just above the row, or else all the units above it. For a
    row at the top, they are the units below.
    """
    rows, units = np.flatnonzero(label.rows), np.flatnonzero(unit_rows)
    statistics = []
    for row in rows[:FOOT]:
        parts = units[units < row] if row > units[0] else units
        blocks = np.split(parts, np.flatnonzero(np.diff(parts) > 1) + 1)
        agreeing = _statistics_on_row(sheet, row, blocks[-1], of_totals=label.says_total)
        if not agreeing:
            agreeing = _statistics_on_row(sheet, row, parts, of_totals=label.says_total)
        if not agreeing:
            return False
        statistics += agreeing

    if not all(value < 10 and value % 1 == 0 for value in statistics):
        return True
    # Small whole numbers agree by chance, unless they are totals that end the table or several do.
    ends_table = rows[0] == len(units)  # with nothing but units above it
    return label.says_total and (bool(ends_table) or len(statistics) >= 3)


def _statistics_on_row(sheet: Sheet, row: int, parts: Array, *, of_totals: bool) -> list[float]:
    """Those of a row's numbers that are the total, or the mean, of other rows in their column.

    Args:
        sheet: The sheet.
        row: The index of the row.
        parts: The indices of the rows that it may sum up.
        of_totals: Whether to look for totals, or else for means.
    """
    statistics = []
    for column in sheet.columns:
        # Of cells such as 1/77, the sizes are compared.
        numbers = column.values.second if column.mostly(CellKind.RATIO) else column.values.number
        value, others = numbers[row], numbers[parts]
        if np.isnan(value) or column.title.role == "other":
            continue
        if not of_totals:
            if sums.is_mean(value, others):
                statistics.append(value)
            continue
        tolerance = sums.EXACT if column.could_be_counts else sums.ROUNDED
        if sums.is_total(value, others, tolerance):
            if (others > 0).sum() > 1:  # and not just the same number again
                statistics.append(value)
        elif column.could_be_counts and column.title.role in _OUTCOME_ROLES:
            return []  # the row has units of its own
    return statistics
