"""Which column is the time, the status, the cause, the count and the removals.

A column is sure if its whole name and its values fit the role. Any other choice is a guess, which
becomes a doubt if it could change the result. With no likelier choice, the user is asked.
"""

from typing import NoReturn

import numpy as np

from lifetest.common.wording import either, flags
from lifetest.models.errors import InputError, listed, shown
from lifetest.reading import meanings, vocabulary
from lifetest.reading.names import legend_of
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column


def _ask(role: str, columns: list[Column], more: str = "") -> NoReturn:
    if len({column.name for column in columns}) < len(columns):
        raise InputError(
            f"Several columns are called {columns[0].name!r}. If tables stand side by side, put "
            f"them under one another. Otherwise give --{role} the column's number."
        )
    raise InputError(
        f"The columns {listed(column.name for column in columns)} could each be the {role}. Give "
        f"{either(*(flags(**{role: column}) for column in columns[:8]))}.{more}"
    )


def _take_one(roles: Roles, role: str, columns: list[Column]) -> None:
    if len(columns) > 1:
        _ask(role, columns)
    roles.take(role, columns)


def find_time(roles: Roles) -> None:
    """By its whole name, by a part of it, or as the only numbers that could be ages."""
    if not roles.open("time"):
        return
    timed = [column for column in roles.rest if column.timed]
    named = [column for column in timed if column.title.role == "time"]
    named = [column for column in named if len(column.words) > 1] or named
    unnamed = [c for c in timed if not (named or c.title.is_id or c.numbering or _is_code(c))]
    candidates = (
        [column for column in named if column.title.whole]
        or named
        or [c for c in roles.named("time") if not c.dated and (c.title.whole or len(c.sample))]
        or [c for c in unnamed if c.title.role in (None, "status", "maybe count", "cause")]
        or [c for c in timed if c.title.role is None and not c.numbering]
        or unnamed
        or [c for c in timed if c.title.role is None or len(roles.sheet.columns) == 1]
    )
    if not candidates:
        raise InputError(
            f"No column holds the times; the columns are {listed(c.name for c in roles.rest)}. "
            "Name it with --time, or two columns of dates with --start and --end. Each unit must "
            "have a row of its own."
        )
    if not named:
        candidates += [c for c in unnamed if c not in candidates and alike(c, candidates[0])]
    if len(candidates) > 1:
        more = (
            f" If all hold times, give {flags(time=candidates[:8])}; to compare them, add --group "
            "group."
        )
        low, *_, high = sorted(candidates, key=lambda column: column.sample.sum())
        if len(low.sample) == len(high.sample) and (low.sample <= high.sample).all():
            more += f" If lives run from one to the other, give {flags(start=low, end=high)}."
        for ended in (c for c in (low, high) if c.blank.any() and c.title.failed):
            seen = high if ended is low else low
            more += f" If a blank is a survivor, give {flags(end=ended, as_of=seen)}."
        _ask("time", candidates, more)
    roles.take("time", candidates)
    time = roles.time
    _refuse_skipped_data(roles, time)
    unlikely = time.title.role in ("other", "other time", "date") and not time.title.is_load
    unread = any(
        len(c.sample) > len(c.head) / 2 and not c.timed for c in roles.named(None, "status")
    )
    if time.title.role != "time" and (unlikely or (time.numbering and unread)):
        roles.account.doubt(
            f"{time.name!r} was read as the time, because no other column could be",
            "If it is not how long each unit ran, add a column that is",
            flags(time=time),
        )


def _is_code(column: Column) -> bool:
    small = column.counted and column.sample.max() < 10 and len(column.words) < len(column.head)
    return len(column.words) < 3 or small


def alike(first: Column, second: Column) -> bool:
    """Whether two columns could be samples of the same kind of life."""
    if not len(first.sample) or not len(second.sample) or (first.sample < 0).any():
        return False
    low, high = sorted(float(np.median(column.sample)) for column in (first, second))
    return high <= 5 * low and np.ptp(first.sample) > 0.2 * np.median(first.sample)


def _refuse_skipped_data(roles: Roles, time: Column) -> None:
    sheet = roles.sheet
    place = sheet.positions[sheet.columns.index(time)]
    for row in sheet.above:
        filled = [cell for cell in row if cell.strip()]
        if place < len(row) and all(map(vocabulary.is_number, (row[place], filled[0]))):
            raise InputError(
                f"The row {shown(list(row))} above the header looks like data. Give the header's "
                "row number with --header, or --header 0 if there is none."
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
    spoken = [c for c in roles.rest if c.title.role != "cause" and _says_status(c)]
    if any(map(_says_status, whole)) or spoken or len(whole) > 1:
        # Beside a plain status, "Condition" or "Result" may be about something else.
        whole = [
            c for c in whole if _says_status(c) or (_is_binary(c) and c.title.failed is not None)
        ] or ([] if spoken else whole)
    hinted = [c for c in named if _is_binary(c) and c.title.role == "status"]
    marks_itself = any(c.title.says("cause") and _has_survivors(c) for c in roles.rest)
    if not whole and not spoken and not marks_itself and roles.running is None:
        _take_one(roles, "status", hinted)
    else:
        roles.take("status", whole or spoken)


def _explained(column: Column) -> bool:
    return any(meanings.has_failed(text) is not None for text in column.legend.values())


def _is_binary(column: Column) -> bool:
    return all(meanings.truth_of(word) is not None for word in column.words)


def _says_status(column: Column) -> bool:
    fates = {meanings.status_of(word) for word in column.words}
    if not column.coded or None in fates or column.blank.any():
        return False
    named = column.title.role in (None, "status") and column.words.keys() - {"c", "s", "f"}
    return len(fates) == 2 or bool(named) or column.title.role == "status"


def _has_survivors(column: Column) -> bool:
    return any(meanings.has_failed(word) is False for word in column.words)


def find_counts(roles: Roles) -> None:
    """The units on each row, and the survivors withdrawn there."""
    if roles.open("count"):
        named = [c for c in roles.named("count") if c.title.whole and not _is_frequency(c)]
        hinted = [c for c in roles.named("count", "maybe count") if _could_count(c)]
        hinted += [
            c
            for c in roles.named("status")
            if c.title.words & {"n", "number", "no"} and _could_count(c)
        ]
        _take_one(roles, "count", named or hinted)
        count = roles.one("count")
        if count is not None and (count.sample != 1).any() and not _surely_counts(count):
            roles.account.doubt(
                f"{count.name!r} was read as the number of units on each row",
                f"If it is something else, give {flags(count='none')}",
                flags(count=count),
            )
    if roles.open("removed"):
        named = [c for c in roles.named("removed") if c.title.whole and c.numeric]
        # R is also a resistance, a stress ratio and a reliability.
        lettered = [c for c in named if len(c.name) < 4 and not _removal_scheme(roles, c)]
        _take_one(roles, "removed", [column for column in named if column not in lettered])


def _is_frequency(column: Column) -> bool:
    """A test's frequency in hertz, not how often a row occurs."""
    ambiguous = column.title.words & {"freq", "frequency"}
    return bool(ambiguous) and not (column.counted and column.sample.min() < 5)


def _could_count(column: Column) -> bool:
    if not column.counted or column.numbering or _is_frequency(column) or column.blank.any():
        return False
    if column.title.role == "maybe count" and column.title.words != {"n"}:
        return len(column.words) < len(column.sample) and 1 in column.sample
    return True


def _surely_counts(column: Column) -> bool:
    usual = 1 in column.sample and (
        len(column.words) < len(column.sample) or len(column.sample) < 4
    )
    if column.title.role == "maybe count":
        return usual and not column.title.words & {"weight", "wt"}
    return (
        column.title.says("count") and not column.numbering and (usual or column.sample.min() < 100)
    )


def _removal_scheme(roles: Roles, column: Column) -> bool:
    statuses = roles.found.get("status", [])
    all_failed = not any(len(status.words) > 1 for status in statuses)
    return (
        column.counted
        and all_failed
        and column.sample.min() < 10
        and len(column.words) < max(len(column.sample), 5)
    )
