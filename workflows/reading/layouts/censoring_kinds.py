"""A column that names each row's kind of censoring.

    Hours,Censoring
    100,Left
    250,Exact
    400,Right

It becomes a plain status, in which Left and Interval are failures. Which rows those were is passed
on, so that they get their intervals: here, one unit failed between 0 and 100.
"""

from dataclasses import replace
from typing import NamedTuple

from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.vocabulary import phrase_set, word_set
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import rows_with

_LEFT = phrase_set("left, left censored, lc, l")
_INTERVAL = phrase_set("interval, interval censored, ic, i")
_AMBIGUOUS = word_set("left l i")  # could be a side, a size, or a unit that left the test
_STATUS_OF_OTHER_KINDS = {"r": "Right", "e": "Failed", "right censored": "Right", "none": "Failed"}
_KIND_HEADERS = vocabulary.CENSORING | {"type", "kind"}


class CensoringKinds(NamedTuple):
    """Which rows the table calls left censored, and which interval censored."""

    left: Array
    interval: Array


def take_as_status(roles: Roles) -> CensoringKinds | None:
    """Make such a column the status. None if there is none."""
    candidates = roles.unused if roles.is_open("status") else roles.by_role["status"]
    for column in candidates:
        if column.could_be_times or not column.has_few_distinct:
            continue
        words = set(column.words) - roles.user_marks
        kinds = words & (_LEFT | _INTERVAL)
        if kinds and _accept_column(roles, column, words, kinds):
            roles.set_aside([column])
            roles.take("status", [_as_plain_status(column, kinds)])
            return CensoringKinds(
                left=rows_with(column, _LEFT & kinds), interval=rows_with(column, _INTERVAL & kinds)
            )
    return None


def _accept_column(roles: Roles, column: Column, words: set[str], kinds: set[str]) -> bool:
    """Whether a column holds kinds of censoring. Warns if "Left" could mean "left the test".

    Args:
        words: Its distinct cells, but for those that the user says mean a survivor.
        kinds: Those of the words that could mean left or interval censoring.
    """
    other_words = words - kinds - _STATUS_OF_OTHER_KINDS.keys()
    if any(meanings.status_of(word) is None for word in other_words):
        return False
    if kinds - _AMBIGUOUS or {"left", "exact"} <= words:
        return True
    header_fits = bool(column.title.words & _KIND_HEADERS)
    is_status = column.title.role == "status" or "status" in roles.settled
    if not is_status:
        return header_fits and len(words) > 2  # Left and Right alone could be two sides
    if not header_fits and not words & {"right", "r"}:
        cell = column.words[min(kinds)]
        roles.account.doubt(
            f"{cell!r} in {column.name!r} was read as a failure before that time",
            choice("the unit left the test working", censored=cell),
        )
    return True


def _as_plain_status(column: Column, kinds: set[str]) -> Column:
    """The column with "Failed" in place of the words in `kinds`."""
    status_of_word = _STATUS_OF_OTHER_KINDS | dict.fromkeys(kinds, "Failed")
    cells, index = column.distinct
    statuses = [status_of_word.get(vocabulary.lookup_form(cell), cell) for cell in cells]
    status = Column.of_labels(column.name, statuses, index, column.rows)
    return replace(status, place=column.place, namesake=column.namesake)
