"""The error for rows that have no valid time, with the ways forward.

Such a row may be a survivor, so only rows that surely are no units may be dropped.
"""

import re
from dataclasses import replace

import numpy as np

from lifetest.common.dialect import Placeholder
from lifetest.models.data.columns import TIME_RULE
from lifetest.models.data.labels import text_of
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import period_of
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.roles import selection, sums
from lifetest.reading.roles.roles import Roles

# The word after a whole number that is no year, and no part of a date or a code: "5 pumps".
_COUNTED_NOUN = re.compile(r"(?<![\w.,/-])(?!(?:19|20)\d\d\b)\d[\d,]* ([^\W\d]{3,})")
_OTHER_UNITS = vocabulary.word_set("remaining rest other others units more")


def refuse_bad_times(roles: Roles, time: Column, bad: Array, *, missing: Array) -> None:
    """Raise the error that best explains some rows.

    Args:
        roles: The reading so far.
        time: The column of times.
        bad: Which rows have no valid time.
        missing: Which rows have no time at all, as a survivor may have no time of failure.
    """
    cells = _cells_of_headers_and_notes(roles.sheet, time, bad)
    if cells is not None:
        first_column, _ = cells[0]
        drop = selection.choice_to_drop("such rows are headers or notes", cells, sure=True)
        first_column.refuse(bad, "that row has no time", drop)
    elif not missing[bad].all():
        time.refuse(bad, f"{TIME_RULE}. Correct the cell, and write a survivor's time as 350+")
    elif roles.column_for("size") or roles.options["exposure"]:  # the rows are no single units
        time.refuse(bad, "each row needs its time", choice("it is the same as above", fill=time))
    else:
        choices = _choices_of_survivors_age(roles, time, missing)
        time.refuse(bad, "if that unit had not failed, its age is needed", *choices)


def _cells_of_headers_and_notes(
    sheet: Sheet, time: Column, bad: Array
) -> list[tuple[Column, str]] | None:
    """The cells that show the `bad` rows to be repeated headers or footnotes.

    Returns:
        Each cell with its column, or None if any of those rows could be something else.
    """
    headers = time.where(
        lambda cell: vocabulary.comparison_key(cell) == vocabulary.comparison_key(time.name)
    )
    cells = [(time, cell) for cell in time.cells_on(headers)]
    notes = bad & ~headers
    if not notes.any():
        return cells
    was_reshaped = not np.array_equal(sheet.rows, time.rows)
    if was_reshaped or (notes & ~selection.footnotes(sheet)).any():
        return None

    lack_outcome = sums.lack_an_outcome(sheet, notes, ~bad)
    for column in sheet.columns:
        in_place_of_time = column.place == time.place and len(sheet.columns) > 1
        for note in filter(None, column.cells_on(notes)):
            # A bare sentence may be a survivor's name, or stand for its time.
            looks_like_note = ": " in note or note.startswith(("*", "#"))
            is_note = looks_like_note or lack_outcome or in_place_of_time
            if not is_note or _may_speak_of_units(note):
                return None
            cells.append((column, note))
    return cells


def _may_speak_of_units(note: str) -> bool:
    """Whether a note is like "The rest survived" or "5 pumps go on", not "Tested at 85 C"."""
    for noun in _COUNTED_NOUN.findall(note.lower()):
        if noun not in vocabulary.TIME_UNITS and not period_of(noun):
            return True
    words = set(vocabulary.tokens(note))
    if "=" in note and "n" not in words:  # a legend, and not "n = 20"
        return False
    if words & _OTHER_UNITS:
        return True
    # "* did not fail" explains a mark on rows that are there.
    return meanings.hints_at_survival(note) and not note.startswith("*")


def _choices_of_survivors_age(roles: Roles, time: Column, missing: Array) -> list[Choice]:
    """Where the rows with a `missing` time could get their age: another column, or one value."""
    failure_times_elsewhere = any(
        column.title.yes_means_failed for column in roles.suggested_as("time")
    )
    if failure_times_elsewhere and not time.title.yes_means_failed:
        return []  # the blanks are more likely the failures'
    choices = []
    for age in roles.suggested_as("time", "other time", None):
        if age.could_be_times and not age.numbers_the_rows and not age.blank[missing].any():
            choices.append(choice(f"such units have run for {age.name!r}", end=time, as_of=age))

    # Only the user knows when the test ended, so the choice is tried with the last failure's time.
    last_failure = np.max(time.values.number[~missing & time.values.is_plain_number], initial=1)
    when = "they all ran until the test ended at one TIME"
    until_end = choice(when, end=time, as_of=Placeholder("TIME"))
    choices.append(replace(until_end, stand_in={"as_of": text_of(last_failure)}))
    return choices
