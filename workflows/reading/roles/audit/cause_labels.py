"""Do the labels in the cause column mean what they were read to mean?"""

import re

import numpy as np

from lifetest.models.errors import listed
from lifetest.reading.account import ALL_CAUSES, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.audit.evidence import Evidence
from lifetest.reading.roles.columns import rows_equal_to
from lifetest.reading.roles.status import legend_for


def check_cause_labels(evidence: Evidence) -> None:
    """Record a doubt for each label or blank among the causes that may mean something else."""
    column = evidence.roles.column_for("cause")
    if column is None:
        return
    if not evidence.roles.causes:
        _doubt_causes(evidence, column)
        _doubt_grades(evidence, column)
    _doubt_labels_written_once(evidence, column)


def _doubt_causes(evidence: Evidence, column: Column) -> None:
    """A label that was read as a cause may really mean "survived", or "cause not found"."""
    roles = evidence.roles
    legend = legend_for(column, roles)
    meaning_of = {
        label: legend.get(vocabulary.lookup_form(label), label)
        for label in column.cells_on(evidence.failed)
        if not meanings.is_vague(label)
    }
    suspects = _possible_marks(evidence, column, meaning_of)
    for label, meaning in meaning_of.items():
        if meanings.hints_at_unknown(meaning) and label not in suspects:
            roles.account.doubt(
                f"{label!r} in {column.name!r} was read as a cause of its own",
                edit="If the cause of those failures is not known, write '?' or 'a|b'",
                confirm=confirmed_by(causes=ALL_CAUSES),
            )
    if not suspects:
        return
    # The option takes the place of a usual mark such as S or 0, so it must list that too.
    options: dict[str, object] = {"censored": [*column.cells_on(evidence.censored), *suspects]}
    if roles.column_for("status"):
        options["status"] = "none"
    roles.account.doubt(
        f"{listed(suspects)} in {column.name!r} counted as a failure",
        choice("that marks survivors", **options),
        confirm=confirmed_by(causes=ALL_CAUSES),
    )


def _possible_marks(evidence: Evidence, column: Column, meaning_of: dict[str, str]) -> list[str]:
    """The labels that were read as causes, but could mark survivors.

    Args:
        evidence: The finished reading.
        column: The column of causes.
        meaning_of: Each cause's label, with what a legend says that it means, or else itself.
    """
    labels = list(meaning_of)
    modes = {label for label in labels if meanings.names_a_mode(meaning_of[label])}
    suspects = [label for label in labels if meanings.hints_at_survival(meaning_of[label])]
    if evidence.roles.column_for("status"):
        if not evidence.complete:
            return []
        return [label for label in suspects if label not in modes]
    if not evidence.complete:
        return suspects

    # Nothing marks any survivor, so weaker signs count too.
    if len(labels) < 6:  # among a few codes, 9 or 99 often stands for "none"
        suspects += [label for label in labels if re.fullmatch("9+", label)]
    final_labels = column.cells_on(evidence.at_last_time)
    one_at_end = len(final_labels) == 1 and final_labels[0] in labels
    if len(labels) > 1 and one_at_end and _ends_test(evidence, column, final_labels[0], modes):
        suspects += final_labels
    other_labels = [label for label in labels if label not in modes]
    if len(modes) > 1 and len(other_labels) == 1:  # the odd one out
        suspects += other_labels
    return list(dict.fromkeys(suspects))


def _ends_test(evidence: Evidence, column: Column, label: str, modes: set[str]) -> bool:
    """Whether the label of all the units at the last time may mean that the test ended.

    Args:
        evidence: The finished reading.
        column: The column of causes.
        label: That label.
        modes: The column's labels that are plainly ways of failing.
    """
    if label in modes:
        occurs_earlier = rows_equal_to(column, label)[~evidence.at_last_time].any()
        return evidence.units_piled_at_end > 0 and not occurs_earlier
    return evidence.units_piled_at_end > 0 or (bool(modes) and not meanings.is_code(label))


def _doubt_grades(evidence: Evidence, column: Column) -> None:
    """Beside "poor" and "average", "good" may be a grade and mark no survivor."""
    roles = evidence.roles
    if roles.user_marks or roles.column_for("status") or "cause" in roles.settled:
        return
    if column.title.role == "cause" or any(map(meanings.names_a_mode, column.words)):
        return
    marks = column.cells_on(evidence.censored)
    if marks and all(vocabulary.lookup_form(mark) in ("good", "ok") for mark in marks):
        roles.account.doubt(
            f"{listed(marks)} in {column.name!r} was read as a survivor, and its other labels "
            "as causes",
            choice("the column is about something else", cause="none", status="none"),
            confirm=confirmed_by(cause=column),
        )


def _doubt_labels_written_once(evidence: Evidence, column: Column) -> None:
    """A pivot table writes a label once, at the top of its block, and leaves blanks below it."""
    roles = evidence.roles
    if "" in roles.user_marks or "cause" in roles.sources or not _has_each_label_once(column):
        return
    has_status = roles.column_for("status") is not None
    if has_status and not (evidence.failed & ~column.filled).any():
        return  # the status explains the blanks: they are all survivors
    if _stands_left_of_times(evidence, column) or _labels_start_blocks(evidence, column):
        blanks_read_as = "unknown causes" if has_status else "survivors"
        roles.account.doubt(
            f"Each label in {column.name!r} stands once, and the blanks below it were read as "
            f"{blanks_read_as}",
            choice("a label holds for the rows below it", fill=column),
            confirm=confirmed_by(censored=""),
        )


def _has_each_label_once(column: Column) -> bool:
    """Whether the first row has a label, no label is repeated, and two or more rows have none."""
    n_labelled = int(column.filled.sum())
    n_empty = len(column.filled) - n_labelled
    return bool(column.filled[0]) and n_labelled == len(column.words) and n_empty >= 2


def _stands_left_of_times(evidence: Evidence, column: Column) -> bool:
    names = [other.name for other in evidence.roles.sheet.columns]
    time_name = evidence.roles.time.name
    if column.name not in names or time_name not in names:
        return False
    return names.index(column.name) < names.index(time_name)


def _labels_start_blocks(evidence: Evidence, column: Column) -> bool:
    """Whether the times fall back at some label, as they do where a new sorted block starts."""
    falls_from_row_above = np.diff(evidence.time) < 0
    return bool(falls_from_row_above[column.filled[1:]].any())
