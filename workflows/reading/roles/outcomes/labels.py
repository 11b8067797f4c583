"""One label for each row, from all that can show its outcome: status, cause and time."""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice
from lifetest.reading.cells import vocabulary
from lifetest.reading.roles import causes
from lifetest.reading.roles.outcomes import by_cause, by_status
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.search.cause_column import settle_cause
from lifetest.reading.roles.status import has_user_mark, rows_with, words_of


def outcome_labels(roles: Roles, n_units: float) -> Labels:
    """The cause of each row, and None where it is censored.

    This also settles which column holds the causes, since that depends on who survived.

    Args:
        roles: The reading so far, with the times, the status and the counts found.
        n_units: The number of units on all the rows together.
    """
    only_failures = _expects_only_failures(roles, n_units)
    causes.take_cause_by_header(roles)
    by_status.doubt_usual_marks_left_out(roles)
    _take_status_as_cause(roles, only_failures=only_failures)

    censored = by_status.censored_by_status(roles)  # None if there is no status
    marked_times = _marked_times(roles, censored)
    if censored is None and marked_times.any():
        settle_cause(roles, marked_times)
    else:
        settle_cause(roles, censored)
    roles.by_role["cause"] = [column.as_names() for column in roles.by_role.get("cause", [])]
    _refuse_absent_user_marks(roles)
    _refuse_formula_errors(roles)

    cause = roles.column_for("cause")
    if cause is None:
        return _labels_of_one_cause(roles, marked_times if censored is None else censored)
    if censored is None:
        censored = by_cause.censored_by_cause(
            cause, roles, marked_times, only_failures=only_failures
        )
    else:
        by_cause.check_against_status(cause, roles, censored)
    return causes.cause_labels(cause, censored, roles)


def _expects_only_failures(roles: Roles, n_units: float) -> bool:
    """Whether the survivors seem to have no rows: a plan or a column of removals gives them."""
    plan = roles.options.plan
    if plan is None:
        return roles.column_for("removed") is not None
    return n_units not in (plan.n, plan.units)


def _take_status_as_cause(roles: Roles, *, only_failures: bool) -> None:
    """With no cause column, make a lone status column the cause if its codes are causes."""
    columns = roles.by_role.get("status", [])
    if roles.column_for("cause") is not None or len(columns) != 1:
        return
    column = columns[0]
    # The paper lists only failures, and codes its two causes 1 and 0.
    if only_failures and not roles.user_marks and set(words_of(column)) == {"0", "1"}:
        raise Question(
            f"Column {column.name!r} holds 0 and 1, but with a plan or removals the rows are "
            "usually all failures.",
            choice("these are two causes", cause=column),
            choice("0 marks survivors", censored="0"),
        )
    if by_status.status_holds_causes(column, roles):
        roles.by_role["cause"] = [column]
        roles.by_role["status"] = []


def _marked_times(roles: Roles, censored: Array | None) -> Array:
    """The rows that their time, as 350+, or the layout shows to be survivors.

    `censored` is what the status says, if there is one. It must not make them failures.
    """
    marked = np.asarray(roles.time.values.mark > 0)
    if marked.any():
        roles.account.censoring_rules.append("times marked as in 350+")
    if censored is not None:
        why = "the time or its mark means a survivor, but the status a failure"
        roles.time.refuse(marked & ~censored, why)
        if roles.layout_survivors is not None:
            roles.time.refuse(roles.layout_survivors & ~censored, why)
    if roles.layout_survivors is not None:
        marked |= roles.layout_survivors
    return marked


def _refuse_absent_user_marks(roles: Roles) -> None:
    """A mistyped `censored` would turn every survivor into a failure."""
    columns = [*roles.by_role.get("status", []), *roles.by_role.get("cause", [])]
    present: set[str] = set()
    for column in columns:
        present.update(words_of(column))
    if not roles.user_marks or any(has_user_mark(column, roles) for column in columns):
        return
    if len(present) == 1:  # every unit failed, so no mark could occur
        return
    holders = [
        column
        for column in roles.unused
        if column.has_few_distinct and roles.user_marks & column.words.keys()
    ]
    raise Question(
        f"{option('censored')} gives {listed(sorted(roles.user_marks))}, but the status and cause "
        f"columns hold {listed(sorted(present)) or 'nothing'}.",
        *(choice(f"it is meant for {column.name!r}", status=column) for column in holders),
    )


def _refuse_formula_errors(roles: Roles) -> None:
    """A formula that failed, and shows such as #N/A, must not pass for a cause or for a blank."""
    columns = [*roles.by_role.get("cause", []), *roles.by_role.get("status", [])]
    for column in columns:
        for word, cell in column.words.items():
            if vocabulary.FORMULA_ERROR.fullmatch(word) and word not in roles.user_marks:
                column.refuse(
                    rows_with(column, [word]),
                    "that is a formula with an error or with no stored value. Correct it and "
                    "save the file again",
                    choice("it marks survivors", censored=cell),
                )


def _labels_of_one_cause(roles: Roles, censored: Array) -> Labels:
    """The labels where no column holds causes. The user may name the one that there is."""
    names = roles.causes or (ONLY_CAUSE,)
    if len(names) > 1:
        raise InputError(causes.no_column_message())
    return Labels([names[0], None], censored.astype(int))
