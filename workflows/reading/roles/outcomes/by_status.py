"""The censored rows according to the status columns, with checks on what they were read to say."""

from lifetest.common.dialect import option
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import ALL_CAUSES, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import CellKind
from lifetest.reading.roles import causes, status
from lifetest.reading.roles.columns import rows_equal_to
from lifetest.reading.roles.outcomes.status_codes import censored_rows
from lifetest.reading.roles.roles import Roles

# Under these, software for competing risks writes 0 for a survivor and 1, 2, ... for the causes.
_EVENT_HEADERS = frozenset({"status", "fstatus", "event", "outcome", "delta"})


def censored_by_status(roles: Roles) -> Array | None:
    """Which rows the status columns mark as censored; None if there is no such column."""
    has_cause = _rows_with_a_cause(roles)
    columns = roles.by_role.get("status", [])
    agreed = None
    for column in columns:
        # The user's marks may be meant for another column, unless this one has a single code.
        marks_apply = status.has_user_mark(column, roles) or len(status.words_of(column)) == 1
        user_marks = roles.user_marks if marks_apply else set()
        censored = censored_rows(column, roles, user_marks, has_cause)
        if agreed is None:
            agreed = censored
        else:
            column.refuse(
                censored != agreed,
                f"that contradicts column {columns[0].name!r}",
                choice(f"{columns[0].name!r} is right", status=columns[0]),
                choice(f"{column.name!r} is right", status=column),
            )
        if column.name != roles.time.name:
            _check_numeric_codes(column, roles, censored)
        status.record_censoring_rule(column, roles, censored)
    return agreed


def _rows_with_a_cause(roles: Roles) -> Array | None:
    """Which rows have a cause, be it known or not; None if there is no cause column."""
    column = roles.column_for("cause")
    if column is None:
        return None
    has_cause = causes.rows_naming_a_cause(column) | status.rows_with(column, roles.cause_words)
    has_cause |= column.where(meanings.is_unknown)
    return has_cause


def status_holds_causes(column: Column, roles: Roles) -> bool:
    """Whether a column that was taken as the status really names causes, as 0/1/2 codes do."""
    legend = status.legend_for(column, roles)
    if "cause" in roles.settled or column.title.role == "remark":
        return False
    words = set(column.words)
    failed_by_word = {
        word: meanings.status_of(legend.get(word, word)) for word in words - roles.user_marks
    }
    outcomes = list(failed_by_word.values())

    if roles.user_marks or legend:  # the survivors' code is known, and several others remain
        survivors_known = bool(roles.user_marks) or False in outcomes
        n_failure_codes = len(outcomes) - outcomes.count(False)
        return survivors_known and n_failure_codes > 1
    if column.could_be_counts and not column.holds(CellKind.WORD).any():
        has_further_codes = "0" in words and bool(words - {"0", "1"})
        return has_further_codes and bool(column.title.words & _EVENT_HEADERS)

    unknown_words = [
        word
        for word, failed in failed_by_word.items()
        if failed is None
        and meanings.truth_of(word) is None
        and word not in meanings.UNSUPPORTED_STATUSES
    ]
    if any(map(meanings.names_a_mode, unknown_words)):
        return True
    # Beside "Suspended", and with no "Failed", the other words must be the failures.
    return bool(unknown_words) and False in outcomes and True not in outcomes


def doubt_usual_marks_left_out(roles: Roles) -> None:
    """Warn if `censored` leaves out S or 0: the user may have meant a further mark."""
    if not roles.user_marks:
        return
    for column in roles.by_role.get("status", []):
        if column.name == roles.time.name or not status.has_user_mark(column, roles):
            continue
        usual = status.usual_marks_left_out(column, roles.user_marks)
        if usual and not roles.causes:
            roles.account.doubt(
                f"{listed(usual)} in {column.name!r} counted as a failure, because "
                f"{option('censored')} does not list it",
                choice("it marks survivors too", censored=usual),
                confirm=confirmed_by(causes=ALL_CAUSES),
            )


def _check_numeric_codes(column: Column, roles: Roles, censored: Array) -> None:
    """Two different numbers in a status never quietly mean one outcome."""
    explained = roles.user_marks | status.legend_for(column, roles).keys()
    for rows, outcome in ((censored, "survivors"), (~censored, "failures")):
        codes = column.cells_on(rows & column.values.is_plain_number)
        if len(codes) < 2 or explained.issuperset(map(vocabulary.lookup_form, codes)):
            continue
        if outcome == "failures" and _stand_for_causes(codes, column, rows, roles):
            continue
        assumed = f"The codes {listed(codes)} in {column.name!r} were all read as {outcome}"
        if roles.user_marks and "status" in roles.settled:
            roles.account.notes.append(f"{assumed}.")
            continue
        marks = column.cells_on(censored)
        choices = [choice("they are causes", cause=column, censored=marks)]
        for code in codes[: status.MAX_CODES]:
            choices.append(choice(f"{code!r} marks survivors too", censored=[*marks, code]))
        roles.account.doubt(assumed, *choices, confirm=confirmed_by(status=column, censored=marks))


def _stand_for_causes(codes: list[str], column: Column, failed: Array, roles: Roles) -> bool:
    """Whether the failures' codes only repeat the cause column: no cause has two of them.

    Args:
        codes: The distinct numbers on the failures' rows.
        column: The status column that has them.
        failed: Which rows are failures.
        roles: The reading so far.
    """
    cause = roles.column_for("cause")
    if cause is None or not cause.has_few_distinct:
        return False
    n_pairs = sum(len(cause.cells_on(rows_equal_to(column, code))) for code in codes)
    return n_pairs == len(cause.cells_on(failed))
