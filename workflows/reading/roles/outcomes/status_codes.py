"""Which rows one status column marks as censored. Where tools disagree, nothing is guessed.

Throughout, `has_cause` says which rows name a cause, and is None if there is no cause column.
"""

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import (
    MAX_CODES,
    as_exposure,
    as_readouts,
    as_survivors,
    legend_for,
    rows_with,
    survivor_choices,
    words_of,
)

# Under these headers, 1 is a survivor in some tools and a failure in others.
_CENSOR_HEADERS = frozenset({"censor", "censored", "censoring", "cens", "cnsr", "c"})
# Under these, statistical software agrees that 1 is a failure.
_STATUS_HEADERS = frozenset({"status", "fstatus", "stat"})


def censored_rows(
    column: Column, roles: Roles, user_marks: set[str], has_cause: Array | None
) -> Array:
    """Decode a status column by the best evidence: the user's marks, a legend, or its codes.

    Args:
        column: The status column.
        roles: The reading so far.
        user_marks: The words of the option `censored`, if they are meant for this column.
        has_cause: Which rows name a cause.

    Returns:
        Whether each row is censored.
    """
    column.refuse(
        rows_with(column, meanings.UNSUPPORTED_STATUSES),
        "each row must say Left, Interval, Right or Exact; entry ages need a column of their own",
    )
    if user_marks:
        return _by_user_marks(column, user_marks)
    legend = legend_for(column, roles)
    if legend:
        return _by_legend(column, legend)
    if _ticks_one_outcome(column):
        return _by_ticks(column, roles)

    answers = {meanings.truth_of(word) for word in column.words}
    if column.title.yes_means_failed is False and answers == {True}:  # "Censored" is yes throughout
        return np.ones(len(column.rows), dtype=bool)
    _refuse_blanks(column)
    if _has_only_status_words(column):
        return _by_status_words(column)
    if None not in answers:
        return _by_yes_or_no(column, roles, has_cause)
    if not column.holds_numbers:
        return _by_opposite_of_failed(column, roles)
    _refuse_unknown_numbers(column, roles)
    return _by_cause_column(column, roles, has_cause)


def _by_user_marks(column: Column, user_marks: set[str]) -> Array:
    """The rows with the user's marks, and as a rule those with a plain word such as "Suspended"."""
    unmarked = set(column.words) - user_marks
    marks = set(user_marks)
    if "" in user_marks:
        marks |= vocabulary.BLANKS
    elif unmarked and column.title.role == "status":
        # In a column of remarks or of marks alone, a blank is a unit with nothing said about it.
        _refuse_blanks(column)
    plain_survivors = {word for word in unmarked if meanings.has_failed(word) is False}
    if unmarked - plain_survivors:  # or no word would be left for the failures
        marks |= plain_survivors
    return rows_with(column, marks)


def _by_legend(column: Column, legend: dict[str, str]) -> Array:
    """Decode by a legend. If it explains only one outcome, one further code is the other."""
    failed_by_code = {code: _means_failure(meaning, column) for code, meaning in legend.items()}
    failed_by_code[""] = failed_by_code.get("blank", failed_by_code.get("empty"))
    codes = {"" if word in vocabulary.BLANKS else word for word in words_of(column)}
    unexplained = [code for code in codes if failed_by_code.get(code) is None]
    explained_outcomes = {failed for failed in failed_by_code.values() if failed is not None}
    if len(unexplained) == 1 and len(explained_outcomes) == 1:
        failed_by_code[unexplained[0]] = not explained_outcomes.pop()
    elif unexplained:
        if "" in unexplained:
            column.refuse(column.blank, "the legend does not explain a blank")
        raise _which_code(column, "and the legend does not settle them all")

    marks = {code for code in codes if not failed_by_code[code]}
    if "" in marks:
        marks |= vocabulary.BLANKS
    return rows_with(column, marks)


def _means_failure(meaning: str, column: Column) -> bool | None:
    """Whether a legend's text means a failure. The "yes" of "1=yes" answers the header."""
    failed = meanings.has_failed(meaning)
    says_yes = meanings.truth_of(meaning)
    if failed is None and says_yes is not None and column.title.yes_means_failed is not None:
        return says_yes == column.title.yes_means_failed
    return failed


def _ticks_one_outcome(column: Column) -> bool:
    """Whether a header such as "Failed" has only blanks, and cells such as x or "failed"."""
    header_outcome = column.title.yes_means_failed
    if header_outcome is None or not column.blank.any():
        return False
    if all(meanings.truth_of(word) for word in column.words):
        return True
    return {meanings.status_of(word) for word in column.words} == {header_outcome}


def _by_ticks(column: Column, roles: Roles) -> Array:
    """A tick is the outcome that the header names, and a blank is the other."""
    censored = column.blank if column.title.yes_means_failed else ~column.blank
    if not column.title.whole:
        _doubt_direction(column, roles, censored)
    return censored


def _has_only_status_words(column: Column) -> bool:
    """Whether every cell is a status by itself, such as F, S or "Running"."""
    if column.words.keys() == {"f"} and column.title.yes_means_failed is False:
        return False  # under "Censored", F is false
    return all(meanings.status_of(word) is not None for word in column.words)


def _by_status_words(column: Column) -> Array:
    """Take each word at its usual meaning, unless "Removed" beside "Running" may be a failure."""
    words = column.words.keys()
    no_failure = not any(meanings.status_of(word) for word in words)
    if no_failure and len(words) > 1 and words & {"c", "removed", "withdrawn"}:
        raise _which_code(column, "which could all mean survivors")
    return column.where(lambda cell: meanings.status_of(cell) is False)


def _by_yes_or_no(column: Column, roles: Roles, has_cause: Array | None) -> Array:
    """Decode yes and no, or 1 and 0. Only the header says what they are an answer to."""
    title = column.title
    yes_means_survivor = title.yes_means_failed is False
    if column.holds_numbers and yes_means_survivor and title.words & _CENSOR_HEADERS:
        return _by_cause_column(column, roles, has_cause)
    censored = column.where(lambda cell: meanings.truth_of(cell) == yes_means_survivor)

    if has_cause is not None and has_cause.any():
        if not has_cause[censored].any():
            return censored  # the causes bear it out
        if not has_cause[~censored].any():
            raise Question(
                f"Column {column.name!r} seems reversed: the only rows that name a cause are "
                "those that it marks as survivors.",
                choice("it is reversed", censored=column.cells_on(~censored)),
            )
    by_convention = column.holds_numbers and title.words <= _STATUS_HEADERS
    is_sure = title.whole and (title.yes_means_failed is not None or by_convention)
    if not is_sure:
        _doubt_direction(column, roles, censored)
    return censored


def _by_opposite_of_failed(column: Column, roles: Roles) -> Array:
    """Beside "Failed", a single unknown word is likely to be its opposite. Otherwise, ask."""
    unknown_words = [word for word in column.words if meanings.status_of(word) is None]
    unknown_cells = [column.words[word] for word in unknown_words]
    unknown_rows = rows_with(column, unknown_words)
    known_outcomes = {meanings.status_of(word) for word in column.words} - {None}
    if len(unknown_words) != 1 or known_outcomes != {True}:
        column.refuse(
            unknown_rows,
            "it is not clear which values mean a survivor",
            *_readings_of_unknown_words(column, unknown_cells, known_outcomes),
        )
    roles.account.doubt(
        f"{unknown_cells[0]!r} in {column.name!r} was read as a survivor",
        choice("it is a cause of failure", cause=column),
        confirm=confirmed_by(censored=unknown_cells[0]),
    )
    return unknown_rows


def _readings_of_unknown_words(
    column: Column, cells: list[str], known_outcomes: set[bool | None]
) -> list[Choice]:
    """What some unknown cells of a status could be.

    Args:
        column: The status column.
        cells: The distinct cells that are no known status.
        known_outcomes: What its other cells say: True for a failure, False for a survivor.
    """
    choices = [
        as_survivors(column, f"{cell!r} marks survivors", [cell]) for cell in cells[:MAX_CODES]
    ]
    if True in known_outcomes and len(cells) > 1:
        choices.append(as_survivors(column, f"{listed(cells)} all mark survivors", cells))
    choices.append(choice("they are all causes", cause=column))
    if not known_outcomes:
        choices.append(_as_no_status())
    return choices


def _refuse_unknown_numbers(column: Column, roles: Roles) -> None:
    """Tools code a status as 0 and 1, or as 1 and 2. Any other number is something else."""
    choices = _readings_of_numbers(column, roles) + survivor_choices(column)
    if roles.column_for("cause"):
        choices.append(_as_no_status())
    column.refuse(~rows_with(column, ("0", "1", "2")), "that is no known status code", *choices)


def _readings_of_numbers(column: Column, roles: Roles) -> list[Choice]:
    """What a column of numbers with a status's header could hold instead: causes, or counts."""
    as_causes = choice(f"{column.name!r} holds the causes", cause=column)
    if column.could_be_counts and column.title.yes_means_failed:  # as "Failures"
        choices = [
            *as_readouts(roles, column),
            choice(f"{column.name!r} counts the failures at each time", count=column),
            as_exposure(roles.time, column),
        ]
        if len(column.words) <= MAX_CODES:
            choices.append(as_causes)
        return choices
    if (
        column.could_be_counts
        and column.title.yes_means_failed is False  # such as "Survivors"
        and column.first_numbers.max() > 2
    ):
        choices = []
        modes = [
            other
            for other in roles.unused
            if other.could_be_counts and meanings.names_a_mode(other.name)
        ]
        if len(modes) > 1:
            choices.append(choice("each other count is of one cause", cause=modes))
        when = "it counts the units still working, with none withdrawn"
        return [*choices, choice(when, at_risk=column)]
    return [as_causes]


def _by_cause_column(column: Column, roles: Roles, has_cause: Array | None) -> Array:
    """Where tools disagree, the survivors' code is the one on whose rows no cause is named."""
    if has_cause is not None and has_cause.any():
        marks = [word for word in column.words if not has_cause[rows_with(column, [word])].any()]
        all_failed = not marks and len(column.words) == 1
        if len(marks) == 1 or all_failed:
            return rows_with(column, marks)
    raise _which_code(
        column,
        "which mean opposite things in different tools",
        *_readings_of_numbers(column, roles),
    )


def _refuse_blanks(column: Column) -> None:
    column.refuse(
        column.blank,
        "each row must say whether the unit failed",
        as_survivors(column, "blanks are survivors", [""]),
    )


def _which_code(column: Column, why: str, *further: Choice) -> Question:
    """The question which code marks survivors. `why` ends the sentence that lists the codes."""
    return Question(
        f"Column {column.name!r} has the codes {listed(sorted(column.words.values()))}, {why}.",
        *survivor_choices(column),
        *further,
    )


def _doubt_direction(column: Column, roles: Roles, censored: Array) -> None:
    """Warn that the rows taken as censored may be the failures, or the column no status."""
    survivor_cells = column.cells_on(censored)
    marks = listed(survivor_cells) or "anything else"
    roles.account.doubt(
        f"Rows where {column.name!r} is {marks} were read as survivors",
        choice("it is the other way round", status=column, censored=column.cells_on(~censored)),
        _as_no_status(),
        confirm=confirmed_by(status=column, censored=survivor_cells),
    )


def _as_no_status() -> Choice:
    return choice("the column is about something else", status="none")
