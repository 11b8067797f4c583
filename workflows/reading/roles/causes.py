"""The column that its header says holds the causes, and one label for each cause in a column."""

import re
from collections import Counter

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import ONLY_CAUSE, UNKNOWN, Labels
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import ALL_CAUSES, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.columns import ask_which_column, prefer
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import legend_for, require_codes, rows_with

# What may stand between the candidate causes of one failure.
_SEPARATORS = re.compile(r"\s*(?:[,;/&+]|\b(?:and/or|or|and|oder|und|ou|et)\b)\s*", re.IGNORECASE)
_NO_CAUSE = vocabulary.BLANKS | {"0", "s", "c"}


def take_cause_by_header(roles: Roles) -> None:
    """Take the column whose whole header says that it holds the causes, if none is taken yet."""
    if not roles.is_open("cause"):
        return
    columns = [column for column in roles.suggested_as("cause") if column.title.whole]
    # An empty column is taken only if all are empty. It says that nothing failed.
    columns = [column for column in columns if column.first_cells] or columns[:1]
    # "Failure Description" gives way to "Failure Mode".
    columns = prefer(columns, _has_plain_header)
    if len(columns) > 1:
        ask_which_column("cause", columns)
    roles.take("cause", columns)


def _has_plain_header(column: Column) -> bool:
    return bool(column.title.words & {"cause", "mode", "mechanism"})


def no_column_message() -> str:
    """The message for the error where causes are listed, but no column holds them."""
    return (
        f"Several causes are named, but no column holds them. Name it with {option('cause')} too."
    )


def rows_naming_a_cause(column: Column) -> Array:
    """The rows that name a cause, and have no blank, "unknown" or mark for survivors."""
    return column.where(_could_name_a_cause)


def _could_name_a_cause(cell: str) -> bool:
    if vocabulary.lookup_form(cell) in _NO_CAUSE or meanings.is_unknown(cell):
        return False
    return meanings.has_failed(cell) is not False


def cause_labels(column: Column, censored: Array, roles: Roles) -> Labels:
    """Turn a column of causes into labels, with one spelling for each cause.

    Args:
        column: The column of causes.
        censored: Which rows are survivors. Their cells are not looked at.
        roles: The reading so far.

    Returns:
        For each row a cause, "a|b" for one of several, "?" for an unknown one, or None for a
        survivor.
    """
    column = column.as_names()
    cells, index = column.distinct
    failures = _failures_per_cell(column, censored)
    words = {vocabulary.lookup_form(cell) for cell in failures}
    vague = _vague_words(words, column, roles)
    known_causes = (words - vague) | roles.cause_words
    candidates = {
        cell: _candidate_causes(cell, known_causes, column, roles)
        for cell in failures
        if vocabulary.lookup_form(cell) not in vague
    }
    spelling = _choose_spellings(candidates, failures, roles)
    _refuse_incomplete_sets(candidates, column, censored)

    # "Failed" beside named causes is an unknown cause. With none, it is the only cause.
    has_named_causes = bool(known_causes)
    labels: list[str | None] = []
    for cell in cells:
        if cell not in failures:
            labels.append(None)
        elif cell in candidates:
            labels.append(
                "|".join(spelling[vocabulary.comparison_key(name)] for name in candidates[cell])
            )
        elif has_named_causes or meanings.is_unknown(cell):
            labels.append(UNKNOWN)
        else:
            labels.append(ONLY_CAUSE)
    return Labels([*labels, None], np.where(censored, len(labels), index))


def _failures_per_cell(column: Column, censored: Array) -> dict[str, int]:
    """The distinct cells on the failures' rows, each with its number of such rows."""
    require_codes(column)
    tally = zip(column.distinct.cells, column.tally(~censored).tolist(), strict=True)
    return {cell: n_rows for cell, n_rows in tally if n_rows > 0}


def _vague_words(words: set[str], column: Column, roles: Roles) -> set[str]:
    """Those of the failures' words that name no cause, such as "Failed", "?" or a blank."""
    legend = legend_for(column, roles)
    vague = {word for word in words if meanings.is_vague(legend.get(word, word))}
    # F stands for "failed", unless other causes are letters too.
    letters = {word for word in words if len(word) == 1 and word.isalpha()}
    if letters == {"f"}:
        vague.add("f")
    return vague - roles.cause_words


def _candidate_causes(cell: str, known_causes: set[str], column: Column, roles: Roles) -> list[str]:
    """The causes that a label names: "Seal/Bearing" is two, if each is a cause by itself.

    Args:
        cell: The label.
        known_causes: The words that are whole labels in the column, or that the user listed.
        column: The column of causes, for the warnings.
        roles: The reading so far.
    """
    if "|" in cell or vocabulary.lookup_form(cell) in roles.cause_words:
        return cell.split("|")
    parts = [part.strip("?()[]{} ") for part in _SEPARATORS.split(cell)]
    is_known = [vocabulary.lookup_form(part) in known_causes for part in parts]
    if parts == [cell] or not any(is_known):
        return [cell]
    if len(parts) > 1 and all(is_known):
        if not roles.causes:
            roles.account.doubt(
                f"{cell!r} in {column.name!r} was read as a failure of one of {listed(parts)}",
                edit="If it is a cause of its own, give it a name of its own",
                confirm=confirmed_by(causes=ALL_CAUSES),
            )
        return parts
    # It has a known cause in it, but more besides, as "Seal?" and "Seal/other" do.
    roles.account.doubt(
        f"{cell!r} in {column.name!r} was read as a cause of its own",
        edit="If it means one of several causes, write it as 'a|b', or '?' for any",
        confirm=confirmed_by(causes=ALL_CAUSES),
    )
    return [cell]


def _choose_spellings(
    candidates: dict[str, list[str]], failures: dict[str, int], roles: Roles
) -> dict[str, str]:
    """One spelling for each cause, under its comparison key: the user's, or else the commonest.

    Args:
        candidates: The causes that each cell names.
        failures: The number of failures' rows that have each cell.
        roles: The reading so far. It gets a note for each cause that was spelt in several ways.
    """
    uses: dict[str, Counter[str]] = {}
    for cell, names in candidates.items():
        for name in names:
            spellings = uses.setdefault(vocabulary.comparison_key(name), Counter())
            spellings[vocabulary.tidy(name)] += failures[cell]

    chosen = {vocabulary.comparison_key(name): name for name in roles.causes or ()}
    for key, spellings in uses.items():
        in_order = sorted(spellings)  # so that a tie goes to the first in the alphabet
        chosen.setdefault(key, max(in_order, key=spellings.__getitem__))
        if len(spellings) > 1:
            note = f"{listed(in_order)} were read as one cause, {chosen[key]!r}."
            roles.account.notes.append(note)
    return chosen


def _refuse_incomplete_sets(
    candidates: dict[str, list[str]], column: Column, censored: Array
) -> None:
    """Refuse a failure's label such as "Seal|". `candidates` has the causes that cells name."""
    incomplete = set()
    for cell, names in candidates.items():
        if any(not name.strip() for name in names):
            incomplete.add(vocabulary.lookup_form(cell))
    column.refuse(rows_with(column, incomplete) & ~censored, "write a set of causes as 'a|b'")
