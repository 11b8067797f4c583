"""Which rows a status column marks as censored. Where tools disagree, nothing is guessed."""

from collections.abc import Collection

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics import Array
from lifetest.reading import vocabulary
from lifetest.reading.sheet import Column

MAX_DISTINCT = 5000


def words_of(column: Column) -> list[str]:
    """The distinct cells of a column of codes, ready to be looked up."""
    values = column.distinct[0]
    if len(values) > MAX_DISTINCT:
        raise InputError(
            f"Column {column.name!r} has {len(values):,} different values, too many for causes "
            "(the limit is 100) or censoring codes. Name the right columns with --cause and "
            "--status."
        )
    return [vocabulary.word(value) for value in values]


def rows_with(column: Column, wanted: Collection[str]) -> Array:
    """The rows whose cell is one of these words."""
    found, index = np.array([word in wanted for word in words_of(column)]), column.distinct[1]
    return found.take(index) if found.any() else np.zeros(len(index), dtype=bool)


def holds_causes(column: Column, stated: set[str]) -> bool:
    """Whether a column with a status's name really names the causes, as 0/1/2 codes do."""
    words = set(words_of(column))
    if stated:
        return len(words - stated - vocabulary.CENSORED_STATUS - vocabulary.BLANKS) > 1
    name = set(vocabulary.phrase(column.name).split())
    if all(word.isdecimal() for word in words):
        return (
            "0" in words
            and len(words - {"0", "1"}) > 0
            and bool(name & {"status", "event", "outcome", "delta"})
        )
    unknown = words - vocabulary.CENSORED_STATUS - vocabulary.BLANKS - vocabulary.UNSUPPORTED
    return bool(
        words & vocabulary.CENSORED_STATUS and unknown and not unknown & vocabulary.FAILED_STATUS
    )


def censored_rows(column: Column, stated: set[str], has_cause: Array | None) -> Array:
    """Decode one status column. `has_cause` marks the rows that name a cause, if any can."""
    words = set(words_of(column))
    inverted = vocabulary.role_of(column.name) in ("censor", "removed")
    column.refuse(rows_with(column, vocabulary.UNSUPPORTED), "only right censoring is supported")
    filled = words - vocabulary.BLANKS
    only_marks = inverted and filled <= vocabulary.TRUE | vocabulary.CENSORED_STATUS | {"x"}
    if not stated and only_marks:
        return rows_with(column, filled)
    if stated and filled <= stated and "" not in stated:
        return rows_with(column, stated)  # the only mark is the one for survivors
    if "" not in stated:
        column.refuse(
            rows_with(column, vocabulary.BLANKS), "each row must say whether the unit failed"
        )
    if stated:
        return rows_with(column, stated | (vocabulary.CENSORED - vocabulary.FAILED_STATUS))
    if words <= vocabulary.CENSORED_STATUS | vocabulary.FAILED_STATUS:
        return rows_with(column, vocabulary.CENSORED_STATUS)
    if words <= vocabulary.TRUE | vocabulary.FALSE:
        return _unless_flipped(column, vocabulary.TRUE if inverted else vocabulary.FALSE, has_cause)
    if not column.numeric:
        known = vocabulary.CENSORED_STATUS | vocabulary.FAILED_STATUS
        column.refuse(
            ~rows_with(column, known), "say which values mean a survivor with --censored VALUE"
        )
    column.refuse(
        ~rows_with(column, ("0", "1", "2")),
        "that is no known status code. Give --censored VALUE; or, if these are numbers of units, "
        "--count for the failures and --removed for the survivors",
    )
    if not inverted and words <= {"0", "1"}:
        return _unless_flipped(column, {"0"}, has_cause)
    return _by_cause_column(column, words, has_cause)


def _unless_flipped(column: Column, codes: Collection[str], has_cause: Array | None) -> Array:
    censored = rows_with(column, codes)
    if has_cause is not None and has_cause[censored].any() and not has_cause[~censored].any():
        raise InputError(
            f"Column {column.name!r} seems reversed: the only rows that name a cause are those "
            "that it marks as survivors. Say which value means a survivor with --censored VALUE."
        )
    return censored


def _by_cause_column(column: Column, words: set[str], has_cause: Array | None) -> Array:
    """The survivors' code is the one on whose rows no cause is ever named."""
    if has_cause is not None and has_cause.any():
        silent = [word for word in words if not has_cause[rows_with(column, [word])].any()]
        if len(silent) == 1 or (not silent and len(words) == 1):
            return rows_with(column, silent)
    options = " or ".join(f"--censored {word}" for word in sorted(words))
    raise InputError(
        f"Column {column.name!r} has the codes {listed(sorted(words))}, which mean opposite things "
        f"in different tools. Say which one marks a survivor: {options}. If they are causes, give "
        f"--cause {column.name!r}."
    )
