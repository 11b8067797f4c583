"""Which column holds the causes, judged by its labels and by which rows carry them.

A cause belongs to failures. A label that survivors carry too is a group, such as a supplier.
`causes.py` has the first step, which goes by the header alone.
"""

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles import causes
from lifetest.reading.roles.columns import (
    ask_which_column,
    has_survivor_word,
    holds_only_modes,
    prefer,
)
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import survivor_choices

# The share of survivors with a failure's label above which a column is taken for a group.
_GROUP_SHARE_IF_NAMED = 0.5  # under a cause's header
_GROUP_SHARE_IF_GUESSED = 0.25  # under any other
_WEAK_HEADER_WORDS = frozenset({"mode", "subset", "id", "risk"})  # they may head groups too


def settle_cause(roles: Roles, censored: Array | None) -> None:
    """Test the column that was taken as the cause for its header or, with none, look for one.

    Args:
        roles: The reading so far.
        censored: Which rows are survivors; None if only a column of causes could say.
    """
    if "cause" in roles.settled:
        return
    column = roles.column_for("cause")
    if column is None:
        _guess_cause(roles, censored)
    elif censored is None:
        if column.title.words <= _WEAK_HEADER_WORDS and not _values_show_causes(column):
            _doubt_cause(roles, column)
    elif _share_of_survivors_labelled(column, censored) > _GROUP_SHARE_IF_NAMED:
        _settle_cause_or_group(roles, column)


def _settle_cause_or_group(roles: Roles, column: Column) -> None:
    """Where survivors have the labels too, keep a "Failure mode", but make a "Mode" a group."""
    if column.title.words & (vocabulary.FAILURE | {"cause", "causes"}):
        roles.account.doubt(
            f"{column.name!r} was read as the cause, though survivors have its labels too",
            choice("it is a group", cause="none"),
            confirm=confirmed_by(cause=column),
        )
        return
    roles.take("cause", [])
    roles.unused.append(column)
    if len(column.words) > 1:
        roles.account.doubt(
            f"{column.name!r} was read as a group, because survivors have its labels too",
            choice("it holds the causes", cause=column),
            confirm=confirmed_by(cause="none"),
        )


def _share_of_survivors_labelled(column: Column, censored: Array) -> float:
    """The share of survivors that carry a label which failures carry too."""
    has_label = causes.rows_naming_a_cause(column)
    failures_per_label = column.tally(has_label & ~censored)
    survivors_per_label = column.tally(has_label & censored)
    n_sharing = survivors_per_label[failures_per_label > 0].sum()
    return float(n_sharing / max(censored.sum(), 1))


def _values_show_causes(column: Column) -> bool:
    """Whether the values themselves are causes, or mark survivors among causes."""
    if has_survivor_word(column) or holds_only_modes(column) or column.blank.any():
        return True
    return column.title.whole and all(map(meanings.is_code, column.words))


def _guess_cause(roles: Roles, censored: Array | None) -> None:
    """Take the one column whose values could be causes, with a warning unless they are sure."""
    columns = roles.suggested_as(None, "cause", "status")
    candidates = [column for column in columns if _could_be_cause(column, censored)]
    candidates = prefer(candidates, _hints_at_causes)
    if not candidates:
        return
    if len(candidates) > 1:
        ask_which_column("cause", candidates, choice("it is none of them", cause="none"))
    column = candidates[0]
    roles.take("cause", [column])
    if censored is None and _may_be_remarks(column):
        raise Question(
            f"Column {column.name!r} may hold causes, with blanks for survivors, or remarks.",
            choice("it holds the causes", cause=column),
            choice("it holds remarks", cause="none"),
        )
    if not _is_surely_cause(column, censored):
        _doubt_cause(roles, column)


def _could_be_cause(column: Column, censored: Array | None) -> bool:
    """Whether the labels could be causes, and are no flags, groups, serial numbers or remarks."""
    words = column.words
    if not words or not column.has_few_distinct or column.holds_dates:
        return False
    if column.could_be_times:
        return _could_be_cause_codes(column, censored)
    if all(meanings.truth_of(word) is not None for word in words):
        return False
    if censored is not None:
        if _share_of_survivors_labelled(column, censored) > _GROUP_SHARE_IF_GUESSED:
            return False
        if censored.any() and len(words) == len(column.rows):
            return False  # a name for each unit, survivors included
    if all(map(meanings.hints_at_survival, words)):
        return False  # remarks on the survivors
    if has_survivor_word(column):
        return True
    many_and_all_differ = len(words) > 5 and len(words) == len(column.first_cells)
    if many_and_all_differ and not holds_only_modes(column):
        return False  # serial numbers
    return len(words) > 1 or bool(column.blank.any())


def _could_be_cause_codes(column: Column, censored: Array | None) -> bool:
    """Whether numbers could be causes: whole, under a hint of a cause, and on no survivor."""
    if column.title.role != "cause" or not column.could_be_counts:
        return False
    return censored is None or _share_of_survivors_labelled(column, censored) == 0


def _hints_at_causes(column: Column) -> bool:
    """Whether the header has a word that we know, or some label is a way of failing."""
    return column.title.role is not None or any(map(meanings.names_a_mode, column.words))


def _may_be_remarks(column: Column) -> bool:
    """Whether the labels are unknown words, and are all the same or stand on only a few rows."""
    if has_survivor_word(column) or holds_only_modes(column):
        return False
    mostly_blank = column.blank.sum() > len(column.rows) / 2
    return len(column.words) == 1 or bool(mostly_blank)


def _is_surely_cause(column: Column, censored: Array | None) -> bool:
    """Whether a column that was guessed to hold the causes needs no warning."""
    if censored is not None and censored.any():
        if causes.rows_naming_a_cause(column)[censored].any():
            return False
        return holds_only_modes(column) or not column.blank[~censored].any()
    if has_survivor_word(column):
        return True
    return holds_only_modes(column) and column.title.role is not None


def _doubt_cause(roles: Roles, column: Column) -> None:
    """Warn that a column was read as the cause. With no status, a label may also be a mark."""
    labels = listed(column.words.values(), 4)
    assumed = f"{column.name!r} ({labels}) was read as the cause of failure"
    choices = [choice("it is a group or a remark", cause="none")]
    if not roles.column_for("status"):
        choices += survivor_choices(column, cause=column)
        if column.blank.any():
            assumed += ", and its blanks as survivors"
    roles.account.doubt(assumed, *choices, confirm=confirmed_by(cause=column))
