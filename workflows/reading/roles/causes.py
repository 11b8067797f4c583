"""Which column holds the causes, and one label for each cause or set of causes in it."""

import re
from collections import Counter

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import ONLY_CAUSE, UNKNOWN, Labels
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import ALL_CAUSES, Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.columns import ask
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import legend_for, rows_with, survivor_choices, words_of

_JOINS = re.compile(r"\s*(?:[,;/&+]|\b(?:and/or|or|and|oder|und|ou|et)\b)\s*", re.IGNORECASE)


def named_cause(roles: Roles) -> None:
    """Take the column whose whole name says that it holds the causes."""
    columns = [column for column in roles.named("cause") if column.title.whole]
    columns = [column for column in columns if column.head] or columns[:1]
    # "Failure Description" gives way to "Failure Mode".
    plain = [c for c in columns if c.title.words & {"cause", "mode", "mechanism"}] or columns
    if roles.open("cause") and len(plain) > 1:
        ask("cause", plain)
    if roles.open("cause"):
        roles.take("cause", plain)


def no_column() -> str:
    """The error where causes are listed, but no column holds them."""
    return (
        f"Several causes are named, but no column holds them. Name it with {option('cause')} too."
    )


def labelled(column: Column) -> Array:
    """The rows that name something, rather than a blank or a mark for survivors."""
    silent = vocabulary.BLANKS | {"0", "s", "c"}
    return column.where(
        lambda cell: (
            vocabulary.word(cell) not in silent
            and not meanings.is_unknown(cell)
            and meanings.has_failed(cell) is not False
        )
    )


def weigh_cause(roles: Roles, censored: Array | None) -> None:
    """Use the survivors as evidence: a label that they carry too is a group, not a cause."""
    column = roles.one("cause")
    if "cause" in roles.asked:
        return
    if column is None:
        _guess_cause(roles, censored)
    elif censored is not None and _on_survivors(column, censored) > 0.5:
        if column.title.words & (vocabulary.FAILURE | {"cause", "causes"}):
            roles.account.doubt(
                f"{column.name!r} was read as the cause, though survivors have its labels too",
                choice("it is a group", cause="none"),
                confirm=confirmed_by(cause=column),
            )
            return
        roles.take("cause", [])
        roles.rest.append(column)
        if len(column.words) > 1:
            roles.account.doubt(
                f"{column.name!r} was read as a group, because survivors have its labels too",
                choice("it holds the causes", cause=column),
                confirm=confirmed_by(cause="none"),
            )
    elif (
        censored is None
        and column.title.words <= {"mode", "subset", "id", "risk"}
        and not _shows_causes(column)
    ):
        _doubt_cause(roles, column)


def _on_survivors(column: Column, censored: Array) -> float:
    """The share of survivors that carry a label which failures carry too."""
    named = labelled(column)
    shared = (column.tally(named & ~censored) > 0) @ column.tally(named & censored)
    return float(shared / max(censored.sum(), 1))


def _shows_causes(column: Column) -> bool:
    """Whether the values themselves are causes, or mark survivors among causes."""
    words = column.words
    marks = any(meanings.has_failed(word) is False for word in words)
    codes = all(map(meanings.is_code, words)) and column.title.whole
    return marks or codes or all(map(meanings.names_a_mode, words)) or bool(column.blank.any())


def _guess_cause(roles: Roles, censored: Array | None) -> None:
    candidates = [c for c in roles.named(None, "cause", "status") if _could_be_cause(c, censored)]
    hinted = [c for c in candidates if c.title.role or any(map(meanings.names_a_mode, c.words))]
    candidates = hinted or candidates
    if len(candidates) > 1:
        ask("cause", candidates, choice("it is none of them", cause="none"))
    for column in candidates:
        roles.take("cause", [column])
        words = column.words
        marks = any(meanings.has_failed(word) is False for word in words)
        modes = all(map(meanings.names_a_mode, words))
        if censored is not None and censored.any():
            sure = not labelled(column)[censored].any() and (
                modes or not column.blank[~censored].any()
            )
        elif (
            censored is None
            and not marks
            and not modes
            and (len(words) == 1 or 2 * column.blank.sum() > len(column.rows))
        ):
            raise Question(
                f"Column {column.name!r} may hold causes, with blanks for survivors, or remarks.",
                choice("it holds the causes", cause=column),
                choice("it holds remarks", cause="none"),
            )
        else:
            sure = marks or (modes and column.title.role is not None)
        if not sure:
            _doubt_cause(roles, column)


def _doubt_cause(roles: Roles, column: Column) -> None:
    assumed = (
        f"{column.name!r} ({listed(column.words.values(), 4)}) was read as the cause of failure"
    )
    choices = [choice("it is a group or a remark", cause="none")]
    if not roles.one("status"):
        choices += survivor_choices(column, cause=column)
        if column.blank.any():
            assumed += ", and its blanks as survivors"
    roles.account.doubt(assumed, *choices, confirm=confirmed_by(cause=column))


def _could_be_cause(column: Column, censored: Array | None) -> bool:
    words = column.words
    if not words or not column.coded or column.dated:
        return False
    if column.timed:
        return (
            column.title.role == "cause"
            and column.counted
            and (censored is None or not _on_survivors(column, censored))
        )
    if all(meanings.truth_of(word) is not None for word in words):
        return False
    if censored is not None and _on_survivors(column, censored) > 0.25:
        return False
    if censored is not None and censored.any() and len(words) == len(column.rows):
        return False  # a name for each unit, survivors included
    if all(map(meanings.hints_at_survival, words)):
        return False  # remarks on the survivors
    if any(meanings.has_failed(word) is False for word in words):
        return True
    serial = len(words) == len(column.head) > 5 and not all(map(meanings.names_a_mode, words))
    return not serial and (len(words) > 1 or bool(column.blank.any()))


def spelt(column: Column, censored: Array, roles: Roles) -> Labels:
    """Give each cause one spelling: the user's, or else the commonest."""
    column = column.as_names()
    cells, index = column.distinct
    rows = column.tally(~censored).tolist()
    named = {vocabulary.word(name) for name in roles.causes or ()}
    legend = legend_for(column, roles)
    words = {word for word, used in zip(words_of(column), rows, strict=True) if used}
    lettered = any(len(word) == 1 and word.isalpha() and word != "f" for word in words)
    vague = {
        w
        for w in words - named
        if meanings.is_vague(legend.get(w, w)) or (w == "f" and not lettered)
    }
    # "Failed" beside named causes is an unknown cause; with none, it is the only cause.
    alone = words <= vague and not roles.causes
    members = {
        cell: _members(cell, words - vague | named, named, column, roles)
        for cell, used in zip(cells, rows, strict=True)
        if used and vocabulary.word(cell) not in vague
    }
    spellings: dict[str, Counter[str]] = {}
    for cell, used in zip(cells, rows, strict=True):
        for part in members.get(cell, ()):
            spellings.setdefault(vocabulary.key(part), Counter())[vocabulary.tidy(part)] += used
    chosen = {key: min(tally, key=lambda t: (-tally[t], t)) for key, tally in spellings.items()}
    chosen |= {vocabulary.key(name): name for name in roles.causes or ()}
    for key, tally in spellings.items():
        if len(tally) > 1:
            note = f"{listed(sorted(tally))} were read as one cause, {chosen[key]!r}."
            roles.account.notes.append(note)

    def label(cell: str) -> str:
        if cell in members:
            return "|".join(chosen[vocabulary.key(part)] for part in members[cell])
        return ONLY_CAUSE if alone and not meanings.is_unknown(cell) else UNKNOWN

    broken = {
        vocabulary.word(cell) for cell, parts in members.items() if not all(map(str.strip, parts))
    }
    column.refuse(rows_with(column, broken) & ~censored, "write a set of causes as 'a|b'")
    labels = [label(cell) if used else None for cell, used in zip(cells, rows, strict=True)]
    return Labels([*labels, None], np.where(censored, len(labels), index))


def _members(
    cell: str, known: set[str], named: set[str], column: Column, roles: Roles
) -> list[str]:
    """The causes that a label names: 'Seal/Bearing' is two, if each is a cause by itself."""
    if "|" in cell or vocabulary.word(cell) in named:
        return cell.split("|")
    parts = [part.strip("?()[]{} ") for part in _JOINS.split(cell)]
    found = [vocabulary.word(part) in known for part in parts]
    if parts == [cell] or not any(found):
        return [cell]
    assumed = f"{cell!r} in {column.name!r} was read as"
    if len(parts) > 1 and all(found):
        if not named:
            roles.account.doubt(
                f"{assumed} a failure of one of {listed(parts)}",
                edit="If it is a cause of its own, give it a name of its own",
                confirm=confirmed_by(causes=ALL_CAUSES),
            )
        return parts
    roles.account.doubt(
        f"{assumed} a cause of its own",
        edit="If it means one of several causes, write it as 'a|b', or '?' for any",
        confirm=confirmed_by(causes=ALL_CAUSES),
    )
    return [cell]
