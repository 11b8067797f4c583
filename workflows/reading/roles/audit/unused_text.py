"""Could an unused column of text mark survivors, or give causes, counts or another unit of time?"""

import re

import numpy as np

from lifetest.models.errors import listed
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import CellKind
from lifetest.reading.roles.audit.evidence import Evidence
from lifetest.reading.roles.audit.unused_numbers import ask_about_codes
from lifetest.reading.roles.columns import holds_only_modes
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import MAX_CODES

# Patterns for `Column.search`, which takes the syntax of RE2. \x{d7} is the multiplication sign.
_SEVERAL_UNITS = (
    r"(?i)\b(remaining|rest|all others?|others)\b"
    r"|\d+ ?(more|other|units|pcs|parts|samples|off)\b"  # 12 more
    r"|(^|\s|\()[x\x{d7}] ?\d+\)?$"  # (x12)
    r"|^\d+ ?[x\x{d7}]\b"  # 12x
    r"|\d (to|thru|through) \D*\d"  # A6 to A20
    r"|^#?\d{1,3} ?- ?\d{1,3}$"  # 6-20
)
_SEVERAL_SERIALS = r"\d ?[;,&+] ?\w*\d"  # A6, A7
_SURVIVAL_SIEVE = "(?i)run|surv|cens|susp|no.? fail"
_LAST_ROWS = 50  # of a column with very many different cells, in which to look for counts

_UNIT_IN_SENTENCE = re.compile(
    r"\b(?:in|are|is|unit:?) (minutes|hours|days|weeks|months|years|km|miles)\b"
)
_UNIT_ALONE = re.compile(r"\(?(minutes|days|weeks|months)\)?")


def check_text(evidence: Evidence, column: Column) -> None:
    """Record a doubt for each thing that an unused column of text could say about the units."""
    roles = evidence.roles
    _refuse_formula_errors(column)
    if column.title.role == "remark":
        _doubt_unit_in_remarks(roles, column)
    doubt_counts_in_words(evidence, column)
    _doubt_unused_causes(evidence, column)
    if "status" in roles.settled or column.title.is_id:
        return
    hints = _hints_of_survival(evidence, column)
    if hints:
        _doubt_hints(evidence, column, hints)
    elif _nothing_marks_survivors(evidence) and column.has_few_distinct:
        _doubt_unused_marks(evidence, column)


def _nothing_marks_survivors(evidence: Evidence) -> bool:
    return evidence.complete and not evidence.roles.column_for("status")


def _refuse_formula_errors(column: Column) -> None:
    """A cell such as #N/A may be why a column that matters was not recognised."""
    errors = [
        cell for word, cell in column.words.items() if vocabulary.FORMULA_ERROR.fullmatch(word)
    ]
    if errors and column.title.role not in ("other", "remark", "other time", "date"):
        rows = column.where(lambda cell: cell in errors)
        column.refuse(rows, "that is a formula's error. Correct it")


def _doubt_unit_in_remarks(roles: Roles, column: Column) -> None:
    """A remark such as "time is in days" may give one row another unit."""
    time_words = vocabulary.tokens(f"{roles.time.name} {roles.unit}")
    for word, cell in column.words.items():
        unit = _UNIT_IN_SENTENCE.search(word) or _UNIT_ALONE.fullmatch(word)
        if unit and unit[1] not in time_words:
            roles.account.doubt(
                f"All times were read in one unit, but {column.name!r} says {cell!r}",
                edit="If that row has another unit, write it after its time, as in '27 days'",
            )
            return


def doubt_counts_in_words(evidence: Evidence, column: Column) -> None:
    """With no column of counts, a cell such as "12 more" or "6-20" may stand for many units."""
    if evidence.count is not None or "count" in evidence.roles.settled:
        return
    pattern = _SEVERAL_UNITS
    if column.title.role == "other":
        pattern += f"|{_SEVERAL_SERIALS}"
    n_rows = len(evidence.time)
    rows = None if column.has_few_distinct else np.arange(n_rows) >= n_rows - _LAST_ROWS
    cells = column.search(pattern, rows)
    is_usual_form = len(cells) >= n_rows or column.mostly(CellKind.RANGE)
    if cells and not is_usual_form:
        evidence.roles.account.doubt(
            f"The row whose {column.name!r} is {cells[0]!r} was read as one unit",
            edit="If it stands for several, add a column Qty",
            confirm=confirmed_by(count="none"),
        )


def _doubt_unused_causes(evidence: Evidence, column: Column) -> None:
    """Whatever the header, labels that most failures and no survivors have may be causes."""
    roles = evidence.roles
    if not (roles.is_open("cause") and column.has_few_distinct and evidence.censored.any()):
        return
    if len(column.words) < 2 or not column.blank[evidence.censored].all():
        return
    labels_repeat = len(column.words) < len(column.first_cells)
    on_most_failures = column.blank[evidence.failed].sum() < evidence.failed.sum() / 2
    if on_most_failures and (labels_repeat or holds_only_modes(column)):
        roles.account.doubt(
            f"{column.name!r} was not used, so there is one cause",
            choice(f"{column.name!r} holds the causes", cause=column),
            confirm=confirmed_by(cause="none"),
        )


def _hints_of_survival(evidence: Evidence, column: Column) -> list[str]:
    """The cells, on rows read as failures, that may say that the unit did not fail."""
    pattern = "" if column.has_few_distinct else _SURVIVAL_SIEVE  # a few cells can all be looked at
    cells = column.search(pattern, evidence.failed)
    if _nothing_marks_survivors(evidence):
        return [cell for cell in cells if meanings.hints_at_survival(cell)]
    # Survivors are marked, so only a plain contradiction counts, in a column about outcomes.
    # A code such as -1 is none.
    if column.title.role not in ("remark", "status"):
        return []
    return [
        cell for cell in cells if meanings.resembles_censoring(cell) and not cell.startswith("-")
    ]


def _doubt_hints(evidence: Evidence, column: Column, hints: list[str]) -> None:
    """Warn that the rows with the cells `hints` may be survivors."""
    roles = evidence.roles
    assumed = f"{column.name!r} was not used, so rows that say {listed(hints, 4)} are failures"
    confirm = confirmed_by(status=roles.column_for("status") or "none")
    if evidence.censored.any():  # as the status, this column would turn those into failures
        edit = "If they are survivors, mark them like the others"
        roles.account.doubt(assumed, edit=edit, confirm=confirm)
    else:
        roles.account.doubt(assumed, evidence.as_status(column, hints), confirm=confirm)


def _doubt_unused_marks(evidence: Evidence, column: Column) -> None:
    """With no survivor in the file, any column that splits the rows in two might mark them."""
    cells = list(column.words.values())
    could_be_status = column.title.role in (None, "status")
    is_yes_or_no = len(cells) == 2 and all(meanings.truth_of(cell) is not None for cell in cells)
    if could_be_status and is_yes_or_no:
        ask_about_codes(evidence, column)

    has_blanks = column.blank.any()
    final_cells = _cells_only_at_end(evidence, column)
    has_both_statuses = {True, False} <= {meanings.status_of(cell) for cell in cells}
    has_ticks = could_be_status and len(cells) == 1 and has_blanks
    sets_end_apart = bool(final_cells) and len(cells) < len(evidence.time) / 2
    remarks_on_some_failures = (
        column.title.role == "remark" and has_blanks and any(map(meanings.names_a_mode, cells))
    )
    if not (has_both_statuses or has_ticks or sets_end_apart or remarks_on_some_failures):
        return

    marks = final_cells or _cells_to_offer(column)
    evidence.roles.account.doubt(
        f"{column.name!r} was not used, so every row is a failure",
        *(evidence.as_status(column, [mark]) for mark in marks),
        confirm=confirmed_by(status="none"),
    )


def _cells_only_at_end(evidence: Evidence, column: Column) -> list[str]:
    """The cells at the last time, if several rows have that time and no earlier row such a cell."""
    at_end = evidence.at_last_time
    final_cells = column.cells_on(at_end)
    if at_end.sum() > 1 and set(final_cells).isdisjoint(column.cells_on(~at_end)):
        return final_cells
    return []


def _cells_to_offer(column: Column) -> list[str]:
    """The cells to propose as marks of survivors: each of a few labels, and any blank."""
    cells = list(column.words.values()) if len(column.words) <= MAX_CODES else []
    if column.blank.any():
        cells.append("")
    return cells
