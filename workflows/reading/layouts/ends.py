"""Finds the columns that hold the two ends of inspection intervals, and the ages at entry.

    Entry,Lower,Upper
    0,100,200
    50,300,

They get the roles `entry`, `lower` and `time`, from which `intervals.py` takes the values: a
failure between 100 and 200, and a unit that was watched from the age 50 and survived to 300.
"""

from typing import NamedTuple

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.vocabulary import word_set
from lifetest.reading.layouts import censoring_kinds, intervals, ranges
from lifetest.reading.layouts.censoring_kinds import CensoringKinds
from lifetest.reading.layouts.intervals import INSPECTION
from lifetest.reading.roles.columns import as_two_ends, ask_which_column, is_time_of_day
from lifetest.reading.roles.roles import PREVIOUS, Roles

_LOWER = word_set("lower left lo low inspected l")
_UPPER = word_set("upper right hi high r u")
# These may also head the start and the end of a life.
_LOWER_OR_START = _LOWER | word_set("start begin from beginning")
_UPPER_OR_END = _UPPER | word_set("end to stop finish until exit") | vocabulary.FAILURE
_INITIALS = word_set("l r u")
_FILLERS = word_set("bound limit interval of at last first state age")
_MEASURES_OF_LIFE = (
    vocabulary.TIME_UNITS.keys()
    | word_set("time t thousands hundreds millions censoring voltage stress load dose")
    | vocabulary.FAILURE
)
_OTHER_LIMITS = word_set("temperature temp spec ci confidence")
_ENTRY = word_set("entry entered entering truncation truncated trunc enrolled")
_PRESENT = word_set("current last seen now latest")
_MIN_SHARE_ADJOINING = 0.6  # of intervals that begin where the one above ends, in a life table


class _Ends(NamedTuple):
    lower: Column
    upper: Column


def take_interval_columns(roles: Roles) -> None:
    """Take the columns of entry ages, kinds of censoring, and ends of intervals, if there are any.

    With both ends, the time is the upper, or the lower on rows that have no upper.
    """
    if roles.settled & {"start", "end"}:
        return
    if any("lower" in column.title.words for column in roles.unused):
        # If no unit failed, the column of upper ends is empty.
        roles.unused += [column for column in roles.sheet.empty if "upper" in column.title.words]
    _take_entry(roles)
    _check_kinds_of_truncation(roles)
    kinds = censoring_kinds.take_as_status(roles)
    ranges.split_ranges(roles)
    if "lower" not in roles.sources:  # no range such as 100-200 gave both ends
        _take_ends(roles, has_kinds=kinds is not None)
    lower, upper = roles.column_for("lower"), roles.column_for("upper")
    if upper is not None and lower is not None:
        intervals.take_time_from_ends(roles, lower, upper, kinds)
    elif upper is not None:
        roles.take("time", [upper])
    if kinds is not None:
        _apply_kinds(roles, kinds)
    _take_inspection_times(roles)


def _age_columns_named(roles: Roles, words: frozenset[str]) -> list[Column]:
    """The unused columns of ages that have one of these words in their header."""
    return [column for column in roles.unused if column.title.words & words and _holds_ages(column)]


def _holds_ages(column: Column) -> bool:
    # With no failure, every upper end is blank or infinite.
    return column.could_be_times or set(column.first_cells) <= {"inf"}


def _take_entry(roles: Roles) -> None:
    """Take the column of ages at entry. If the user named the time, only offer it."""
    entries = [
        column for column in _age_columns_named(roles, _ENTRY) if not _counts_or_labels(column)
    ]
    if not entries or not roles.is_open("entry"):
        return
    if "time" in roles.settled:
        roles.account.doubt(
            f"{entries[0].name!r} was not used, so all units were taken to be watched from new",
            choice("it is the age at entry", entry=entries[0]),
            confirm=confirmed_by(entry="none"),
        )
    elif len(entries) > 1:
        ask_which_column("entry", entries)
    else:
        roles.take("entry", entries)


def _counts_or_labels(column: Column) -> bool:
    """True of "Units entering" and "Entry no", which hold no ages."""
    if column.title.is_id or column.numbers_the_rows:
        return True
    return bool(column.title.words & word_set("units number no id"))


def _check_kinds_of_truncation(roles: Roles) -> None:
    """Refuse Right and Interval under a header such as "Truncation type"."""
    for column in list(roles.unused):
        if (
            column.title.words & (_ENTRY - {"entry"})
            and not column.could_be_times
            and column.has_few_distinct
        ):
            column.refuse(
                column.where(
                    lambda cell: vocabulary.lookup_form(cell).startswith(("right", "interval"))
                ),
                "only late entry (left truncation) is supported",
            )
            if roles.column_for("entry"):
                roles.set_aside([column])


def _apply_kinds(roles: Roles, kinds: CensoringKinds) -> None:
    """Refuse an Interval row that has no lower end, and pass the Left rows on as `before`."""
    status = roles.by_role["status"][0]
    if roles.column_for("lower") is None and roles.lower_word is None:
        candidates = [column for column in roles.unused if _could_be_end(column)]
        status.refuse(
            kinds.interval,
            "an interval needs its lower end",
            *(choice(f"that is {column.name!r}", lower=column) for column in candidates),
            choice("it is the inspection before", lower=PREVIOUS),
        )
    roles.by_role["before"] = [Column.of_numbers("before", kinds.left, status.rows)]


def _could_be_end(column: Column) -> bool:
    return (
        column.could_be_times
        and column.title.role in ("start", "time", None)
        and not column.numbers_the_rows
    )


def _take_inspection_times(roles: Roles) -> None:
    """Take a column such as "Inspected at" as the time, unless another is plainly the time."""
    inspections = _age_columns_named(roles, INSPECTION)
    has_plain_time = any(column.title.whole for column in roles.suggested_as("time"))
    if roles.is_open("time") and len(inspections) == 1 and not has_plain_time:
        roles.take("time", inspections)


def _take_ends(roles: Roles, *, has_kinds: bool) -> None:
    """Fill the roles `lower` and `upper`, or ask where the headers could mean something else.

    `has_kinds` says that a column of Left and Interval shows the table to be one of intervals.
    """
    if roles.column_for("lower") and roles.column_for("time"):
        roles.take("upper", roles.by_role.pop("time"))
    lower_is_declined = "lower" in roles.settled and not roles.column_for("lower")
    if roles.lower_word or roles.column_for("time") or lower_is_declined:
        return
    user_named_an_end = bool(roles.settled & {"lower", "upper"})
    ends = None if user_named_an_end else _last_pass_and_first_fail(roles)
    if ends is None:
        ends = _ends_by_header(roles)
        if ends is not None and not (user_named_an_end or has_kinds):
            _ask_unless_intervals(roles, ends)
    if ends is not None:
        roles.take("lower", [ends.lower])
        roles.take("upper", [ends.upper])
    elif user_named_an_end:
        raise InputError(f"Give both {option('lower')} and {option('upper')}.")
    else:
        _ask_about_lone_start(roles)


def _last_pass_and_first_fail(roles: Roles) -> _Ends | None:
    """Two columns such as "Last pass" and "First fail", if no failure precedes its pass."""
    timed = [column for column in roles.unused if column.could_be_times]
    passes = [column for column in timed if _is_last_pass(column)]
    fails = [column for column in timed if _is_first_fail(column)]
    if len(passes) != 1 or len(fails) != 1 or passes == fails:
        return None
    if (passes[0].values.number > fails[0].values.number).any():
        return None
    return _Ends(passes[0], fails[0])


def _is_last_pass(column: Column) -> bool:
    title = column.title
    if not title.words & {"last", "previous"}:
        return False
    return title.yes_means_failed is False or bool(title.words & (INSPECTION | {"seen", "check"}))


def _is_first_fail(column: Column) -> bool:
    title = column.title
    if not title.words & {"first", "found", "detected", "discovered"}:
        return False
    if title.yes_means_failed or title.words & {"bad", "nok", "ng"}:
        return True
    return meanings.names_a_mode(column.name)


def _ends_by_header(roles: Roles) -> _Ends | None:
    """The one pair such as Lower and Upper or, failing that, such as Start and End."""
    lower = _candidates_for(roles, "lower", _LOWER, besides=[])
    upper = _candidates_for(roles, "upper", _UPPER, besides=lower)
    if _are_one_pair(lower, upper):
        return _Ends(lower[0], upper[0])
    lower = _candidates_for(roles, "lower", _LOWER_OR_START, besides=[])
    upper = _candidates_for(roles, "upper", _UPPER_OR_END, besides=lower)
    if not upper:
        upper = [
            column
            for column in roles.suggested_as("time")
            if column not in lower and column.could_be_times
        ]
    if _are_one_pair(lower, upper):
        return _Ends(lower[0], upper[0])
    return None


def _candidates_for(
    roles: Roles, role: str, words: frozenset[str], *, besides: list[Column]
) -> list[Column]:
    """The column that the user gave `role`, or else those that one of `words` names as that end."""
    return roles.by_role.get(role) or [
        column
        for column in _age_columns_named(roles, words)
        if column not in besides and _header_fits_an_end(column, words)
    ]


def _header_fits_an_end(column: Column, end_words: frozenset[str]) -> bool:
    """Whether a header with one of `end_words` bounds a life, as "Lower temperature" does not."""
    words = column.title.words
    if words <= vocabulary.FAILURE or _holds_years(column):
        return False
    if words <= _INITIALS:
        return True
    other_words = words - end_words - _FILLERS
    if other_words <= _MEASURES_OF_LIFE and not words & _INITIALS:
        return True
    return bool(words & {"lower", "upper"}) and not other_words & _OTHER_LIMITS


def _holds_years(column: Column) -> bool:
    return bool(column.title.words & {"year", "yr"}) and column.could_be_years


def _are_one_pair(lower: list[Column], upper: list[Column]) -> bool:
    return len(lower) == 1 and len(upper) == 1 and not _is_clock_beside(lower[0], upper)


def _is_clock_beside(start: Column, ends: list[Column]) -> bool:
    """Whether a start is a time of day, and so no end of the plain numbers beside it."""
    ends_are_plain = bool(ends) and not any(end.values.unit.any() for end in ends)
    return ends_are_plain and is_time_of_day(start)


def _ask_unless_intervals(roles: Roles, ends: _Ends) -> None:
    """Start and End may also be two readings of a meter, or an age at entry and a time."""
    lower, upper = ends
    if lower.title.words & _LOWER or _values_show_intervals(roles, ends):
        return
    raise Question(
        f"Columns {lower.name!r} and {upper.name!r} can be read in several ways.",
        *as_two_ends(lower, upper),
        choice(f"{lower.name!r} can be ignored", time=upper),
    )


def _values_show_intervals(roles: Roles, ends: _Ends) -> bool:
    """Whether some end is open (Minitab's *), two ends are equal, or the rows are a life table."""
    lower, upper = intervals.ages_in(roles, ends.lower), intervals.ages_in(roles, ends.upper)
    others = [column for column in roles.unused if column not in ends]
    if any(map(_is_present_age, others)):  # then a blank end is a life that goes on
        return False
    is_survivor = np.isnan(upper)
    has_open_end = np.isnan(lower).any() or is_survivor.any()
    if has_open_end and (lower[is_survivor] > 0).all():
        return True
    if (lower == upper).any():
        return True
    adjoining = len(lower) > 2 and (lower[1:] == upper[:-1]).mean() > _MIN_SHARE_ADJOINING
    has_counts = roles.column_for("size") is not None or any(
        column.could_be_counts and column.title.role in ("count", "status", "removed")
        for column in others
    )
    return bool(adjoining and has_counts)


def _is_present_age(column: Column) -> bool:
    """True of a column such as "Current hours"."""
    title = column.title
    return column.could_be_times and title.role in ("time", None) and bool(title.words & _PRESENT)


def _ask_about_lone_start(roles: Roles) -> None:
    """Ask what a column such as "Start" means, where no header names its end."""
    for start in roles.suggested_as("start"):
        if not start.holds_numbers or start.title.words & INSPECTION or _holds_years(start):
            continue
        ends = [column for column in roles.unused if column is not start and _could_be_end(column)]
        if _is_clock_beside(start, ends):
            continue
        choices: list[Choice] = []
        for end in ends:
            choices += as_two_ends(start, end)
        for column in [*ends, start]:
            choices.append(choice(f"only {column.name!r} matters", time=column))
        raise Question(
            f"Column {start.name!r} suggests late entry or inspection intervals.", *choices
        )
