"""The censored rows according to a column of causes, which has a mark or a blank for survivors."""

import numpy as np

from lifetest.models.data.labels import natural_order
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles import causes
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import legend_for, record_censoring_rule, rows_with, words_of


def censored_by_cause(
    column: Column, roles: Roles, marked_times: Array, *, only_failures: bool
) -> Array:
    """Which rows are censored, where there is no status column.

    Args:
        column: The column of causes.
        roles: The reading so far.
        marked_times: The rows that their time, as 350+, or the layout shows to be survivors.
        only_failures: Whether a plan or removals suggest that every row is a failure.
    """
    words = _words_to_judge(column, roles)
    kinds_of_censoring = words & (meanings.UNSUPPORTED_STATUSES - {"left"})  # "Left" may be a side
    column.refuse(
        rows_with(column, kinds_of_censoring),
        "give the kind of censoring a column of its own, beside the causes",
    )
    marks = _plain_marks(column, roles) | roles.user_marks
    if "" in roles.user_marks:
        marks |= words & vocabulary.BLANKS
    marks_are_explained = roles.user_marks or marks & legend_for(column, roles).keys()
    if not marks_are_explained:
        marks |= _letter_marks(column, roles)
        if _zero_is_a_mark(column, roles, marked_times, only_failures=only_failures):
            marks.add("0")
    _refuse_near_marks(column, roles, marks)

    censored = rows_with(column, marks)
    blank = rows_with(column, (words & vocabulary.BLANKS) - marks)
    removals_are_the_survivors = roles.column_for("removed") and not roles.column_for("count")
    if marked_times.any():
        # A row with several times has one cause, which is that of its failure alone.
        shares_cause = roles.stacked and roles.layout_survivors is not None
        if not shares_cause:
            roles.time.refuse(
                marked_times & ~censored & ~blank,
                "the mark means a survivor, but the row has a cause of failure",
            )
    elif censored.any() or removals_are_the_survivors:
        column.refuse(
            blank,
            "survivors are marked in another way here, so this may be a failure. Write '?' "
            "for an unknown cause",
            choice("blanks are survivors too", censored=""),
        )
    else:
        censored = blank

    made_by_layout = "cause" in roles.sources and roles.layout_survivors is not None
    if not made_by_layout:
        record_censoring_rule(column, roles, censored)
    return np.asarray(censored | marked_times)


def check_against_status(column: Column, roles: Roles, censored: Array) -> None:
    """Refuse a failure whose cause marks a survivor, and note survivors that name a cause."""
    status = roles.by_role["status"][0]
    marks = _plain_marks(column, roles) | (roles.user_marks - set(words_of(status)))
    has_mark = rows_with(column, marks)
    column.refuse(has_mark & ~censored, f"column {status.name!r} says that it failed")
    n_with_cause = int((censored & causes.rows_naming_a_cause(column) & ~has_mark).sum())
    if n_with_cause:
        roles.account.notes.append(
            f"{n_with_cause:,} censored rows also name a cause, which was not used."
        )


def _words_to_judge(column: Column, roles: Roles) -> set[str]:
    """The column's words, without those that the user listed as causes."""
    return set(words_of(column)) - roles.cause_words


def _plain_marks(column: Column, roles: Roles) -> set[str]:
    """The words that surely mean a survivor, by themselves or by a legend."""
    legend = legend_for(column, roles)
    words = _words_to_judge(column, roles)
    return {word for word in words if meanings.has_failed(legend.get(word, word)) is False}


def _has_blanks_or_plain_marks(column: Column, roles: Roles) -> bool:
    """Whether the column shows its survivors in a way that needs no guess."""
    has_blanks = bool(_words_to_judge(column, roles) & vocabulary.BLANKS)
    return has_blanks or bool(_plain_marks(column, roles))


def _letter_marks(column: Column, roles: Roles) -> set[str]:
    """S or C means censoring, unless causes are also written as single letters."""
    marks = _words_to_judge(column, roles) & {"s", "c"}
    letters = {word for word in words_of(column) if len(word) == 1 and word.isalpha()}
    if letters & {"a", "b"}:
        marks.discard("c")  # the causes are A, B and C
    if not marks or _has_blanks_or_plain_marks(column, roles):
        return set()
    if len(marks) > 1 or letters - marks - {"f"}:
        letter = "s" if "s" in marks else "c"
        raise Question(
            f"In column {column.name!r}, {letter.upper()!r} may be a cause or mark a survivor.",
            *_as_mark_or_cause(column, roles, letter),
        )
    return marks


def _zero_is_a_mark(
    column: Column, roles: Roles, marked_times: Array, *, only_failures: bool
) -> bool:
    """Whether the code 0 marks survivors, or else is a cause. Asks if it could be either.

    Among 0, 1 and 2 it usually marks survivors, but the paper codes its two causes 1 and 0.
    The arguments are those of `censored_by_cause`.
    """
    if "0" not in _words_to_judge(column, roles):
        return False
    marked_otherwise = _has_blanks_or_plain_marks(column, roles) or bool(marked_times.any())
    labels = {word for word in column.words if not meanings.is_unknown(word)}
    is_binary = labels - _plain_marks(column, roles) <= {"0", "1", "0|1", "1|0"}
    has_plan = roles.options.plan is not None
    if is_binary and (only_failures or (has_plan and marked_otherwise)):
        roles.account.notes.append(
            f"In column {column.name!r}, 0 was read as a cause, not as censoring."
        )
        return False
    if not is_binary and not marked_otherwise and not only_failures:
        return True
    raise Question(
        f"In column {column.name!r}, 0 may be a cause or mark a survivor.",
        *_as_mark_or_cause(column, roles, "0"),
    )


def _refuse_near_marks(column: Column, roles: Roles, marks: set[str]) -> None:
    """Ask about the first label that is too like a mark, as "Suspended x4", but not in `marks`."""
    for word in words_of(column):
        if word in marks or word in roles.cause_words:
            continue
        if meanings.resembles_censoring(word) and not meanings.has_failed(word):
            column.refuse(
                rows_with(column, [word]),
                "that may be a cause or mark a survivor",
                *_as_mark_or_cause(column, roles, word),
            )


def _as_mark_or_cause(column: Column, roles: Roles, word: str) -> list[Choice]:
    """The two readings of a word. To make it a cause, the user must list all the causes."""
    marks = _plain_marks(column, roles)
    names: set[str] = set()
    for label_word, label in column.as_names().words.items():
        if label_word not in marks and not meanings.is_vague(label):
            names.update(part.strip() for part in label.split("|"))
    cell = column.words[word]
    return [
        choice(f"{cell!r} marks survivors", censored=cell),
        choice(f"{cell!r} is a cause", causes=",".join(sorted(names, key=natural_order))),
    ]
