"""Which column is the time, the cause, the status, the count and the removals."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifetest.models.errors import InputError, listed, shown
from lifetest.reading import vocabulary
from lifetest.reading.sheet import Column, Sheet

ROLES = ("time", "cause", "status", "count", "removed")
_STATUS_WORDS = vocabulary.CENSORED_STATUS | vocabulary.FAILED_STATUS


@dataclass(frozen=True)
class Roles:
    """The columns in use."""

    time: Column
    cause: Column | None
    status: list[Column]  # several must agree
    count: Column | None
    removed: Column | None
    ignored: list[Column]


def assign(sheet: Sheet, options: dict[str, Any]) -> Roles:
    """Options first, then names, then the only possible candidate. Doubt is an error."""
    found: dict[str, list[Column]] = {}
    for role in ROLES:
        if options[role] is not None:
            found[role] = _asked_for(sheet, role, options[role])
    taken = [column for columns in found.values() for column in columns]
    if len({id(column) for column in taken}) < len(taken):
        raise InputError("Two options name the same column. Give each column one role.")
    rest = [column for column in sheet.columns if not any(column is used for used in taken)]
    settled = set(found)

    def take(role: str, columns: list[Column]) -> None:
        if role in settled or found.get(role) or not columns:
            return
        if len(columns) > 1 and role != "status":
            names = listed(column.name for column in columns)
            raise InputError(
                f"The columns {names} could each be the {role}. Choose one with --{role}."
            )
        found[role] = columns
        rest[:] = [column for column in rest if not any(column is used for used in columns)]

    def named(*roles: str | None) -> list[Column]:
        return [column for column in rest if vocabulary.role_of(column.name) in roles]

    if "time" not in settled:
        _refuse_starts(named("start"))
    take("time", [column for column in named("time") if column.numeric] or named("time"))
    take("cause", [column for column in named("cause") if column.head] or named("cause")[:1])
    take("status", named("status", "censor") + [c for c in named("removed") if not c.numeric])
    take("count", named("count"))
    take(
        "count", [column for column in named("maybe count") if _is_count(column, "count" in found)]
    )
    take("removed", named("removed"))
    numeric = [column for column in named(None) if column.numeric]
    take("time", [column for column in numeric if not _is_index(column)] or numeric)
    if not found.get("time"):
        names = listed(column.name for column in sheet.columns)
        raise InputError(
            f"No column holds the times; the columns are {names}. Name it with --time."
        )
    take("status", [column for column in rest if _says_status(column)])
    unknown = [
        column
        for column in rest
        if vocabulary.role_of(column.name) is None and not _is_index(column)
    ]
    take(
        "cause",
        [
            column
            for column in unknown
            if _could_be_cause(column, bool(found.get("status")), "cause" in found)
        ],
    )
    for column in unknown:
        if any(column is left for left in rest):
            _refuse_doubtful(column, found)
    _refuse_skipped_data(sheet, found["time"][0])
    cause, count, removed = (
        next(iter(found.get(role, [])), None) for role in ("cause", "count", "removed")
    )
    return Roles(found["time"][0], cause, found.get("status", []), count, removed, rest)


def _asked_for(sheet: Sheet, role: str, option: Any) -> list[Column]:
    text = str(option)
    matches = [column for column in sheet.columns if column.name == text] or [
        column for column in sheet.columns if vocabulary.key(column.name) == vocabulary.key(text)
    ]
    if len(matches) > 1:
        raise InputError(
            f"Several columns are called {text!r}. Give --{role} the column's number instead."
        )
    if matches:
        return matches
    if role != "time" and (option is False or text.lower() == "none"):
        return []
    if text.isdecimal() and int(text) - 1 in sheet.positions:
        return [sheet.columns[sheet.positions.index(int(text) - 1)]]
    names = listed(column.name for column in sheet.columns)
    raise InputError(
        f"--{role} names the column {shown(option)}, but the columns with data are {names}."
    )


def _is_index(column: Column) -> bool:
    """Row numbers, as pandas and R write them: counting up, or unnamed, whole and distinct."""
    cells = [vocabulary.key(cell) for cell in column.head]
    if not cells or not all(cell.isdecimal() for cell in cells):
        return False
    return (
        any(cells == [str(i) for i in range(one, len(cells) + one)] for one in (0, 1))
        and len(cells) > 2
    )


def _is_count(column: Column, have_count: bool) -> bool:
    """A name such as "n" or "Number" is a count only if the values look like counts."""
    cells = [vocabulary.key(cell) for cell in column.head]
    if have_count or not cells or _is_index(column) or not all(cell.isdecimal() for cell in cells):
        return False
    repeats = len(set(cells)) < len(cells)
    if vocabulary.phrase(column.name) == "n" or (repeats and "1" in cells):
        return True
    raise InputError(
        f"Column {column.name!r} may be the number of units on each row, or something else. "
        f"Give --count {column.name!r} or --count none."
    )


def _says_status(column: Column) -> bool:
    words = {vocabulary.word(cell) for cell in column.head}
    return (
        bool(words)
        and words <= _STATUS_WORDS
        and bool(column.filled.all())
        and (len(words) > 1 or vocabulary.role_of(column.name) is None)
    )


def _could_be_cause(column: Column, have_status: bool, have_cause: bool) -> bool:
    words = {vocabulary.word(cell) for cell in column.head}
    if have_cause or column.numeric or not words or words <= vocabulary.TRUE | vocabulary.FALSE:
        return False
    if words & vocabulary.CENSORED:
        return True
    if len(words) == len(column.head) > 5 or all(cell[:1].isdigit() for cell in words):
        return False  # serial numbers, dates or free text
    if len(words) == 1 and len(column.head) == min(len(column.rows), 1000):
        return False  # the same on every row
    if not have_status and (len(words) == 1 or 2 * column.filled.sum() < len(column.rows)):
        raise InputError(
            f"Column {column.name!r} may hold causes, with blanks for survivors, or only remarks. "
            f"Give --cause {column.name!r} or --cause none."
        )
    return True


def _refuse_doubtful(column: Column, found: dict[str, list[Column]]) -> None:
    """An unknown column that looks like a code or a count must not be ignored in silence."""
    tally = Counter(vocabulary.word(cell) for cell in column.head)
    values, roles = set(tally), []
    if len(values) < 2:
        return
    digits = all(value.isdecimal() for value in values)
    flag = values <= {"0", "1"} or values <= vocabulary.TRUE | vocabulary.FALSE
    marks = {
        vocabulary.word(cell) for cause in found.get("cause", []) for cell in cause.distinct[0]
    }
    if "status" not in found and flag and not marks & (vocabulary.BLANKS | vocabulary.CENSORED):
        roles.append("status")
    if "cause" not in found and digits and all(len(value) == 1 for value in values):
        roles.append("cause")
    if "count" not in found and digits and "0" not in values and 2 * tally["1"] > tally.total():
        roles.append("count")
    if roles:
        use = " or ".join(f"--{role} {column.name!r}" for role in roles)
        raise InputError(
            f"Column {column.name!r} (values {listed(sorted(values), 5)}) may be the "
            f"{' or the '.join(roles)}. Give {use}; or, to ignore it, "
            f"{' '.join(f'--{role} none' for role in roles)}."
        )


def _refuse_starts(columns: list[Column]) -> None:
    for column in columns:
        if column.numeric:
            raise InputError(
                f"Column {column.name!r} suggests late entry or inspection intervals, but only "
                "right censoring is supported. If it can be ignored, name the column of times with "
                "--time."
            )


def _refuse_skipped_data(sheet: Sheet, time: Column) -> None:
    place = sheet.positions[[column is time for column in sheet.columns].index(True)]
    for row in sheet.above:
        filled = [cell for cell in row if cell.strip()]
        if (
            place < len(row)
            and vocabulary.is_number(row[place])
            and vocabulary.is_number(filled[0])
        ):
            raise InputError(
                f"The row {shown(list(row))} above the header looks like data. Give the header's "
                "row number with --header, or --header 0 if there is none."
            )


def refuse_totals(sheet: Sheet) -> None:
    """A row of totals has numbers in the right columns, and would pass for one more survivor."""
    for column in sheet.columns:
        last = [vocabulary.word(cell).rstrip(":") for cell in column.cells[-3:].to_pylist()]
        where = np.zeros(len(column.rows), dtype=bool)
        where[-3:] = [word in vocabulary.TOTALS for word in last]
        if (
            where.any()
            and sum(vocabulary.word(c) in vocabulary.TOTALS for c in column.head) <= where.sum()
        ):
            column.refuse(where, "that looks like a summary of the rows above. Delete the row")
