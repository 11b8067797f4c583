"""Which column is the time, and which the status.

A column is sure if its whole name and its values fit the role. Any other choice is a guess, which
becomes a doubt if it could change the result. With no likelier choice, the user is asked.
"""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import NoReturn

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.models.errors import InputError, listed, shown
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import meanings
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import legend_of
from lifetest.reading.cells.periods import PLURAL_FAILURES
from lifetest.reading.cells.values import CLOCKS, is_number
from lifetest.reading.roles.roles import GROUP, Roles
from lifetest.reading.roles.status import as_exposure

_PLAIN_COUNTS = frozenset({"count", "qty", "quantity", "freq", "frequency"})


def ask(role: str, columns: Sequence[Column], *further: Choice) -> NoReturn:
    """Several columns could have one role."""
    if len({column.name for column in columns}) < len(columns):
        # Either choice would read half of two tables that stand side by side.
        raise InputError(
            f"Several columns are called {columns[0].name!r}. If tables stand side by side, put "
            f"them under one another. Otherwise give {option(role)} with the column's number."
        )
    singly = [choice(f"it is {column.name!r}", **{role: column}) for column in columns]
    raise Question(
        f"The columns {listed(column.name for column in columns)} could each be the {role}.",
        *([*singly, *further] if len(columns) < 4 else [*further, *singly]),
    )


def take_one(roles: Roles, role: str, columns: list[Column]) -> None:
    """Give the role to the only column that could have it, or ask."""
    if len(columns) > 1:
        ask(role, columns, choice("it is none of them", **{role: "none"}))
    roles.take(role, columns)


def find_time(roles: Roles) -> None:
    """By its whole name, by a part of it, or as the only numbers that could be ages."""
    if not roles.open("time"):
        return
    timed = [column for column in roles.rest if column.timed]
    timed = [column for column in timed if not _is_zeros_and_ones(column)] or timed
    named = [column for column in timed if column.title.role == "time"]
    named = [column for column in named if len(column.words) > 1] or named
    named = [column for column in named if not is_time_of_day(column)] or named
    unnamed = [c for c in timed if not (named or c.title.is_id or c.numbering or _is_code(c))]
    unread = [c for c in roles.named("time") if c.head and not (c.dated or c.timed)]
    candidates = (
        [column for column in named if column.title.whole]
        or named
        or [c for c in unread if c.title.whole or _has_digits(c)]
        or [c for c in unnamed if c.title.is_total]
        or [
            c
            for c in unnamed
            if c.title.role in (None, "status", "maybe count", "cause")
            and not _counts_failures(c, unnamed)
        ]
        or [c for c in timed if c.title.role is None and not c.numbering]
        or [c for c in unnamed if c.title.role == "other time"]
        or unnamed
        or [c for c in timed if c.title.role is None or len(roles.sheet.columns) == 1]
        or [c for c in roles.named("time") if c.timed]
    )
    if not candidates:
        raise InputError(
            f"No column holds the times; the columns are {listed(c.name for c in roles.rest)}. "
            f"Name it with {option('time')} or, for two columns of dates, give {option('start')} "
            f"and {option('end')} with their names. Each unit must have a row of its own."
        )
    if not named:
        candidates += [c for c in unnamed if c not in candidates and alike(c, candidates[0])]
    if len(candidates) > 1:
        every = f"all hold times, kept apart in a column {GROUP!r}"
        pairs = as_two_ends(*candidates) if len(candidates) == 2 else []
        for total, failures in permutations(candidates if len(candidates) == 2 else [], 2):
            if failures.counted and failures.title.words & PLURAL_FAILURES:
                pairs.insert(0, as_exposure(total, failures))
        ask("time", candidates, choice(every, time=candidates), *pairs)
    roles.take("time", candidates)
    time = roles.time
    _refuse_skipped_data(roles, time)
    unlikely = time.title.role in ("other", "other time", "date") and not time.title.is_load
    rival = any(_has_digits(c) and not c.timed for c in roles.named(None, "status"))
    if time.title.role != "time" and (unlikely or (time.numbering and rival)):
        roles.account.doubt(
            f"{time.name!r} was read as the time, because no other column could be",
            edit="If it is not how long each unit ran, add a column that is",
            confirm=confirmed_by(time=time),
        )


def as_two_ends(first: Column, second: Column) -> list[Choice]:
    """The ways in which two times on each row can belong to one unit."""
    choices = []
    for one, other in ((first, second), (second, first)):
        low, high = one.values.number, other.values.number
        if other.blank.any() and other.title.failed is not False and not other.blank.all():
            when = f"units with no {other.name!r} have run for {one.name!r}"
            choices.append(choice(when, end=other, as_of=one))
        if (high == 0).any() and other.title.failed and not other.blank.any():
            when = f"units with a {other.name!r} of 0 have run for {one.name!r}"
            choices.append(choice(when, end=other, as_of=one, censored="0"))
        if (low < high).any() and not (low > high).any():
            choices += [
                choice("lives run from one reading to the other", start=one, end=other),
                choice("each failure was found between the two", lower=one, upper=other),
                choice(f"units were watched from the age {one.name!r}", entry=one, time=other),
            ]
    return choices


def is_time_of_day(column: Column) -> bool:
    """Whether cells such as 14:49 all lie within one day."""
    return bool(np.isin(column.values.unit, CLOCKS).any() and column.sample.max() < 24)


def _counts_failures(column: Column, others: list[Column]) -> bool:
    """Beside "Cumulative hours", "Cumulative failures" holds no times."""
    beside_time = any(other.title.role == "other time" for other in others)
    return beside_time and column.counted and bool(column.title.words & PLURAL_FAILURES)


def _has_digits(column: Column) -> bool:
    return 2 * sum(bool(re.search(r"\d", cell)) for cell in column.head) > len(column.head)


def _is_zeros_and_ones(column: Column) -> bool:
    return set(np.unique(column.sample)) == {0, 1} and column.words.keys() == {"0", "1"}


def _is_code(column: Column) -> bool:
    small = column.counted and column.sample.max() < 10 and len(column.words) < len(column.head)
    return len(column.words) < 3 or small


def alike(first: Column, second: Column) -> bool:
    """Whether two columns could be samples of the same kind of life."""
    if not len(first.sample) or not len(second.sample) or (first.sample < 0).any():
        return False
    low, high = sorted(float(np.median(column.sample)) for column in (first, second))
    return bool(high <= 5 * low and np.ptp(first.sample) > 0.2 * np.median(first.sample))


def _refuse_skipped_data(roles: Roles, time: Column) -> None:
    for row in roles.sheet.above:
        filled = [cell for cell in row if cell.strip()]
        place = len(row) if time.place is None else time.place
        if place < len(row) and is_number(row[place]) and is_number(filled[0]):
            raise InputError(
                f"The row {shown(list(row))} above the header looks like data. Give "
                f"{option('header')} with the header's row number, or {as_typed(header=0)} if "
                "there is none."
            )


def find_status(roles: Roles) -> None:
    """By its name if the values allow it, or by values that say it themselves."""
    if not roles.open("status"):
        return
    named = roles.named("status") + [c for c in roles.named("removed") if not c.numeric]
    named += [c for c in roles.rest if c.legend and c.title.role != "cause" and c not in named]
    prose = legend_of(roles.sheet.prose)
    keyed = [c for c in roles.named(None, "status") if c.words and c.words.keys() <= prose.keys()]
    whole = [c for c in named if c.title.whole or _explained(c)] or keyed[:1]
    whole = [c for c in whole if not numbers_rows(c)]
    spoken = [c for c in roles.rest if c.title.role != "cause" and _says_status(c)]
    marks_itself = any(c.title.says("cause") and _has_survivors(c) for c in roles.rest)
    if marks_itself:
        whole = [column for column in whole if not _is_a_grade(column, roles)]
    if any(map(_says_status, whole)) or spoken or len(whole) > 1:
        # Beside a plain status, "Condition" or "Result" may be about something else.
        whole = [
            c for c in whole if _says_status(c) or (is_flag(c) and c.title.failed is not None)
        ] or ([] if spoken else whole)
    hinted = [c for c in named if is_flag(c) and c.title.role == "status"]
    if not whole and not spoken and not marks_itself and roles.running is None:
        take_one(roles, "status", hinted)
    else:
        roles.take("status", whole or spoken)


def numbers_rows(column: Column) -> bool:
    """Whether a column such as "Failure" or "n" only counts off the rows."""
    steps = np.diff(column.sample)
    in_order = column.counted and len(steps) > 1 and bool((steps == 1).all())
    if column.title.words & {"failure", "event"} and not column.title.words & _PLAIN_COUNTS:
        return column.numbering and column.sample.min() == 1 and not column.blank.any()
    named = column.title.role in ("count", "maybe count")
    return in_order and named and len(steps) > 3 and not column.title.words & _PLAIN_COUNTS


def _explained(column: Column) -> bool:
    return any(meanings.has_failed(text) is not None for text in column.legend.values())


def is_flag(column: Column) -> bool:
    """Whether every cell is a yes, a no or a blank."""
    return column.coded and all(meanings.truth_of(word) is not None for word in column.words)


def _says_status(column: Column) -> bool:
    if not column.coded or column.blank.any():
        return False
    fates = {meanings.status_of(word) for word in column.words}
    named = column.title.role in (None, "status") and column.words.keys() - {"c", "s", "f"}
    return None not in fates and (len(fates) == 2 or bool(named) or column.title.role == "status")


def _is_a_grade(column: Column, roles: Roles) -> bool:
    """Whether "Damage" or "Condition" holds words such as "minor", of which none is a fate."""
    named = column.title.words <= {"condition", "damage"}
    if not named or column.timed or is_flag(column) or column.legend or roles.stated:
        return False
    return all(meanings.status_of(word) is None for word in column.words)


def _has_survivors(column: Column) -> bool:
    return any(meanings.has_failed(word) is False for word in column.words)
