"""Which columns are the ends of inspection intervals, the entry ages and the kinds of censoring."""

from dataclasses import replace

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.vocabulary import listing, spaced
from lifetest.reading.layouts import intervals
from lifetest.reading.layouts.intervals import INSPECTION
from lifetest.reading.roles.columns import as_two_ends, ask, is_time_of_day
from lifetest.reading.roles.roles import PREVIOUS, Roles
from lifetest.reading.roles.status import rows_with

_LOWER, _UPPER = spaced("lower left lo low inspected l"), spaced("upper right hi high r u")
_FROM, _TO = spaced("start begin from beginning"), spaced("end to stop finish until exit")
_ENTRY = spaced("entry entered entering truncation truncated trunc enrolled")
_BEFORE = listing("left, left censored, lc, l")
_WITHIN = listing("interval, interval censored, ic, i")
_OTHER_KINDS = {"r": "Right", "e": "Failed", "right censored": "Right", "none": "Failed"}
_AROUND_ENDS = (
    vocabulary.TIME_UNITS.keys()
    | spaced("time t thousands hundreds millions censoring voltage stress load dose")
    | vocabulary.FAILURE
)


def find(roles: Roles) -> None:
    """Take those columns. With both ends, the time is the upper, or the lower if there is none."""
    if roles.asked & {"start", "end"}:
        return
    if any("lower" in column.title.words for column in roles.rest):
        roles.rest += [column for column in roles.sheet.empty if "upper" in column.title.words]
    _find_entry(roles)
    before, within = _find_kinds(roles)
    intervals.split_ranges(roles)
    if "lower" not in roles.sources:
        _find_ends(roles, has_kinds=before is not None)
    lower, upper = roles.one("lower"), roles.one("upper")
    if upper is not None and lower is not None:
        intervals.join(roles, lower, upper, before, within)
    elif upper is not None:
        roles.take("time", [upper])
    if within is not None and lower is None and roles.lower_word is None:
        roles.found["status"][0].refuse(
            within,
            "an interval needs its lower end",
            *(choice(f"that is {c.name!r}", lower=c) for c in roles.rest if _could_be_end(c)),
            choice("it is the inspection before", lower=PREVIOUS),
        )
    if before is not None:
        roles.found["before"] = [Column.of_numbers("before", before, roles.found["status"][0].rows)]
    inspected = _named(roles, INSPECTION)
    sure_time = any(column.title.whole for column in roles.named("time"))
    if roles.open("time") and len(inspected) == 1 and not sure_time:
        roles.take("time", inspected)


def _could_be_end(column: Column) -> bool:
    return column.timed and column.title.role in ("start", "time", None) and not column.numbering


def _named(roles: Roles, words: frozenset[str]) -> list[Column]:
    return [c for c in roles.rest if c.title.words & words and _holds_ages(c)]


def _holds_ages(column: Column) -> bool:
    """With no failure, every upper end is blank or infinite."""
    return column.timed or set(column.head) <= {"inf"}


def _find_entry(roles: Roles) -> None:
    found = [
        column
        for column in _named(roles, _ENTRY)
        if not (column.title.is_id or column.numbering)
        and not column.title.words & spaced("units number no id")
    ]
    if found and roles.open("entry"):
        if "time" in roles.asked:
            roles.account.doubt(
                f"{found[0].name!r} was not used, so all units were taken to be watched from new",
                choice("it is the age at entry", entry=found[0]),
                confirm=confirmed_by(entry="none"),
            )
        elif len(found) > 1:
            ask("entry", found)
        else:
            roles.take("entry", found)
    for column in list(roles.rest):
        if column.title.words & _ENTRY - {"entry"} and not column.timed and column.coded:
            column.refuse(
                column.where(lambda cell: vocabulary.word(cell).startswith(("right", "interval"))),
                "only late entry (left truncation) is supported",
            )
            roles.drop([column] if roles.one("entry") else [])


def _find_kinds(roles: Roles) -> tuple[Array | None, Array | None]:
    """A column of Left, Interval and Right becomes the status. Gives the rows of the first two."""
    for column in roles.found.get("status") or (roles.rest if roles.open("status") else []):
        if column.timed or not column.coded:
            continue
        words = set(column.words) - roles.stated
        special = words & (_BEFORE | _WITHIN)
        others = words - special - _OTHER_KINDS.keys()
        if not special or any(meanings.status_of(word) is None for word in others):
            continue
        about = bool(column.title.words & (vocabulary.CENSORING | {"type", "kind"}))
        spelt = bool(special - spaced("left l i")) or ("left" in special and "exact" in words)
        is_status = column.title.role == "status" or "status" in roles.asked
        if not (spelt or is_status or (about and len(words) > 2)):
            continue
        if not (spelt or about or words & {"right", "r"}):
            cell = column.words[min(special)]
            roles.account.doubt(
                f"{cell!r} in {column.name!r} was read as a failure before that time",
                choice("the unit left the test working", censored=cell),
            )
        cells, index = column.distinct
        kinds = _OTHER_KINDS | dict.fromkeys(special, "Failed")
        plain = [kinds.get(vocabulary.word(cell), cell) for cell in cells]
        status = Column.of_labels(column.name, plain, index, column.rows)
        roles.drop([column])
        roles.take("status", [replace(status, place=column.place, namesake=column.namesake)])
        return rows_with(column, _BEFORE & special), rows_with(column, _WITHIN & special)
    return None, None


def _find_ends(roles: Roles, *, has_kinds: bool) -> None:
    if roles.one("lower") and roles.one("time"):
        roles.take("upper", roles.found.pop("time"))
    no_lower = "lower" in roles.asked and not roles.one("lower")
    if roles.lower_word or roles.one("time") or no_lower or _last_pass_and_first_fail(roles):
        return
    for low, high in ((_LOWER, _UPPER), (_FROM | _LOWER, _TO | _UPPER | vocabulary.FAILURE)):
        lower = roles.found.get("lower") or [c for c in _named(roles, low) if _is_end(c, low)]
        upper = roles.found.get("upper") or [
            c for c in _named(roles, high) if c not in lower and _is_end(c, high)
        ]
        if low is not _LOWER and not upper:
            upper = [c for c in roles.named("time") if c not in lower and c.timed]
        if len(lower) == len(upper) == 1 and not _is_clock_beside(lower[0], upper):
            said = lower[0].title.words & _LOWER or roles.asked & {"lower", "upper"} or has_kinds
            if not said and not _plainly_intervals(roles, lower[0], upper[0]):
                raise Question(
                    f"Columns {lower[0].name!r} and {upper[0].name!r} can be read in several ways.",
                    *as_two_ends(lower[0], upper[0]),
                    choice(f"{lower[0].name!r} can be ignored", time=upper[0]),
                )
            roles.take("lower", lower)
            roles.take("upper", upper)
            return
    if roles.asked & {"lower", "upper"}:
        raise InputError(f"Give both {option('lower')} and {option('upper')}.")
    for start in roles.named("start"):
        if start.numeric and not start.title.words & INSPECTION and not _is_year(start):
            others = [c for c in roles.rest if c is not start and _could_be_end(c)]
            if _is_clock_beside(start, others):
                continue
            raise Question(
                f"Column {start.name!r} suggests late entry or inspection intervals.",
                *(each for other in others for each in as_two_ends(start, other)),
                *(choice(f"only {c.name!r} matters", time=c) for c in [*others, start]),
            )


def _is_clock_beside(start: Column, ends: list[Column]) -> bool:
    """Whether a start is a time of day, and so no end of the plain numbers beside it."""
    plain = bool(ends) and not any(end.values.unit.any() for end in ends)
    return plain and is_time_of_day(start)


def _is_year(column: Column) -> bool:
    return bool(column.title.words & {"year", "yr"}) and column.years


def _last_pass_and_first_fail(roles: Roles) -> bool:
    """Take two such columns as the ends, if there are two."""
    timed = [column for column in roles.rest if column.timed]
    lower = [
        c
        for c in timed
        if c.title.words & {"last", "previous"}
        and (c.title.failed is False or c.title.words & (INSPECTION | {"seen", "check"}))
    ]
    upper = [
        c
        for c in timed
        if c.title.words & {"first", "found", "detected", "discovered"}
        and (
            c.title.failed or c.title.words & {"bad", "nok", "ng"} or meanings.names_a_mode(c.name)
        )
    ]
    if roles.asked & {"lower", "upper"} or len(lower) != 1 or len(upper) != 1 or lower == upper:
        return False
    if (lower[0].values.number > upper[0].values.number).any():
        return False
    roles.take("lower", lower)
    roles.take("upper", upper)
    return True


def _plainly_intervals(roles: Roles, start: Column, end: Column) -> bool:
    """Minitab's stars, an infinite or an equal end, or intervals that follow one another."""
    lower, upper = intervals.ages_in(roles, start), intervals.ages_in(roles, end)
    rest = [column for column in roles.rest if column not in (start, end)]
    present = spaced("current last seen now latest")
    if any(c.timed and c.title.role in ("time", None) and c.title.words & present for c in rest):
        return False
    follows = len(lower) > 2 and (lower[1:] == upper[:-1]).mean() > 0.6
    has_counts = any(c.counted and c.title.role in ("count", "status", "removed") for c in rest)
    running = np.isnan(upper)
    starred = (np.isnan(lower).any() or running.any()) and (lower[running] > 0).all()
    tabled = follows and (has_counts or roles.one("size") is not None)
    return bool(starred or tabled or (lower == upper).any())


def _is_end(column: Column, words: frozenset[str]) -> bool:
    """Whether the rest of a header fits an end of a life, as "Lower temperature" does not."""
    own, letters = column.title.words, spaced("l r u")
    rest = own - words - spaced("bound limit interval of at last first state age")
    if own <= vocabulary.FAILURE or _is_year(column):
        return False
    if own <= letters or (rest <= _AROUND_ENDS and not own & letters):
        return True
    return bool(own & {"lower", "upper"}) and not rest & spaced(
        "temperature temp spec ci confidence"
    )
