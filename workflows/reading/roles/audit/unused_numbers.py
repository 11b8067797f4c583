"""Could an unused column of numbers be the status, the causes, counts, removals or the times?"""

import numpy as np

from lifetest.models.errors import listed
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS
from lifetest.reading.roles.audit.evidence import Evidence
from lifetest.reading.roles.columns import as_two_ends, is_flag, resembles_lives
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import as_exposure, as_readouts

_VARIED = 0.6  # the share of distinct values above which numbers are measured, and not set


def check_numbers(evidence: Evidence, column: Column) -> None:
    """Ask about small codes. Of other numbers, record a doubt for the likeliest role."""
    roles = evidence.roles
    if _header_is_inconclusive(column) and column.could_be_counts:
        ask_about_codes(evidence, column)
    if roles.is_open("count") and _could_be_count(evidence, column):
        roles.account.doubt(
            f"{column.name!r} was not used, so each row is one unit",
            _as_count(column),
            *_as_failures_in_exposure(evidence, column),
            confirm=confirmed_by(count="none"),
        )
    elif "removed" not in roles.settled and _could_be_removals(evidence, column):
        roles.account.doubt(
            f"{column.name!r} was not used",
            choice("it counts survivors withdrawn at each time", removed=column),
            *_as_failures_in_exposure(evidence, column),
            confirm=confirmed_by(removed="none"),
        )
    elif not roles.settled & {"time", "start", "end"} and _could_be_lives(evidence, column):
        _doubt_choice_of_times(roles, column)


def _header_is_inconclusive(column: Column) -> bool:
    """Whether the header leaves it open what the column is, as "Temperature" does not."""
    if column.title.role == "time":
        return is_flag(column)  # such as X beside Y
    return column.title.role in (None, "status", "maybe count", "count", "removed", "cause")


def _as_count(column: Column) -> Choice:
    return choice(f"{column.name!r} is the number of units", count=column)


def _as_failures_in_exposure(evidence: Evidence, column: Column) -> list[Choice]:
    """The choice that the column counts the failures in totals of exposure, if that is likely."""
    time = evidence.roles.time
    mostly_distinct = 3 * len(column.words) > 2 * len(column.first_cells)
    is_likely = time.title.is_total or column.title.words & RETURNS or mostly_distinct
    if evidence.complete and is_likely:
        return [as_exposure(time, column)]
    return []


# Small codes


def ask_about_codes(evidence: Evidence, column: Column) -> None:
    """Ask what some codes are, if they could have a role. They could have any, so none is assumed.

    The column holds whole numbers, or two words such as yes and no.
    """
    roles = evidence.roles
    cells = sorted(column.words.values())
    choices_by_role: dict[str, list[Choice]] = {}
    if roles.is_open("status") and _codes_could_be_status(evidence, column):
        choices_by_role["status"] = [evidence.as_status(column, [cell]) for cell in cells]
    if roles.is_open("cause") and _codes_could_be_causes(evidence, column):
        choices_by_role["cause"] = [choice(f"{column.name!r} holds the causes", cause=column)]
    if roles.is_open("count") and _is_mostly_ones(column):
        choices_by_role["count"] = [_as_count(column)]
    if not choices_by_role:
        return

    choices = []
    if column.holds_numbers and evidence.complete:
        choices += as_readouts(roles, column)
    for role_choices in choices_by_role.values():
        choices += role_choices
    if len(cells) > 2:
        choices += _as_failures_in_exposure(evidence, column)
    choices.append(
        choice(f"{column.name!r} can be ignored", **dict.fromkeys(choices_by_role, "none"))
    )
    raise Question(
        f"Column {column.name!r} (values {listed(cells, 5)}) may be the "
        f"{' or the '.join(choices_by_role)}.",
        *choices,
    )


def _holds_digits(column: Column) -> bool:
    """Whether there are 2 to 10 different cells, whose numbers are whole and below 10."""
    return (
        column.could_be_counts and 2 <= len(column.words) <= 10 and column.first_numbers.max() < 10
    )


def _codes_could_be_status(evidence: Evidence, column: Column) -> bool:
    """Whether it has two digits or two words, while nothing else marks survivors."""
    if not evidence.complete or len(column.words) != 2:
        return False
    return _holds_digits(column) or not column.holds_numbers


def _codes_could_be_causes(evidence: Evidence, column: Column) -> bool:
    """Whether the failures have several digits, none of which a survivor has."""
    if not _holds_digits(column) or column.title.role == "count" or _is_designed(column):
        return False
    on_failures = column.tally(evidence.failed) > 0
    on_survivors = column.tally(evidence.censored) > 0
    return bool(on_failures.sum() > 1 and not (on_failures & on_survivors).any())


def _is_mostly_ones(column: Column) -> bool:
    """Whether most cells are 1, some are not, and none is 0, as with counts of units."""
    sample = column.first_numbers
    if not column.holds_numbers or len(column.words) < 2 or 0 in sample:
        return False
    return bool((sample == 1).sum() > len(sample) / 2)


def _is_designed(column: Column) -> bool:
    """Whether the codes come in equal blocks or in turn, as positions do and causes do not."""
    sample = column.first_numbers
    codes, rows_per_code = np.unique(sample, return_counts=True)
    is_balanced = rows_per_code.min() == rows_per_code.max()
    if len(codes) < 3 or rows_per_code.min() < 3 or not is_balanced:
        return False
    period = len(codes)
    in_turn = (sample[period:] == sample[:-period]).all()
    return bool(in_turn) or _is_in_blocks(column)


def _is_in_blocks(column: Column) -> bool:
    """Whether the rows with each number stand together."""
    n_changes = np.count_nonzero(np.diff(column.first_numbers))
    return bool(n_changes == len(np.unique(column.first_numbers)) - 1)


# Counts and removals


def _could_be_count(evidence: Evidence, column: Column) -> bool:
    """Whether a column could give the number of units on each row."""
    sample = column.first_numbers
    if not column.could_be_counts or (sample == 1).all():
        return False
    if _header_is_inconclusive(column):
        if column.title.role in ("count", "maybe count"):
            return True
        counts_failures = column.title.words & RETURNS or evidence.roles.time.title.is_total
        if evidence.complete and counts_failures:
            return True
        if sample.min() < 10 and 0 not in sample and not _labels_batches(column):
            return True
    # Whatever its header: single failures, and survivors in batches.
    if not column.has_few_distinct or not evidence.censored.any() or evidence.failed.sum() < 2:
        return False
    return column.cells_on(evidence.failed) == ["1"] and bool(sample.max() > 1)


def _labels_batches(column: Column) -> bool:
    """Whether the numbers label batches, and are no counts.

    Batches stand in blocks, or are numbered in even steps with about as many rows each. Counts
    start at 1, and thin out as they rise.
    """
    numbers, rows_per_number = np.unique(column.first_numbers, return_counts=True)
    if (
        len(numbers) > 1
        and numbers.min() > 1
        and rows_per_number.min() > 1
        and _is_in_blocks(column)
    ):
        return True
    if len(numbers) < 3:
        return False
    steps = np.diff(numbers)
    evenly_stepped = (steps == steps.min()).mean() > 0.7
    usual_rows = np.median(rows_per_number)
    return bool(evenly_stepped and usual_rows >= 2 and rows_per_number.max() <= 2 * usual_rows)


def _could_be_removals(evidence: Evidence, column: Column) -> bool:
    """Whether a column could count survivors: by its header, or by zeros where none is marked."""
    if not column.could_be_counts or not _header_is_inconclusive(column):
        return False
    if column.title.role == "removed" or column.title.yes_means_failed is False:
        return True
    return evidence.complete and 0 in column.first_numbers


# Times


def _could_be_lives(evidence: Evidence, column: Column) -> bool:
    """Whether a column could hold the lives, instead of the column that was taken or beside it."""
    title = column.title
    if len(column.words) < 2 or (column.first_numbers < 0).any():
        return title.of_survivors  # who may all have the same time
    if title.role == "time" or title.words == {"exposure"}:
        return True
    is_varied = len(column.words) > _VARIED * len(column.first_cells)
    if not is_varied or not _header_is_inconclusive(column):
        return False
    if title.role == "status" or _time_is_doubtful(evidence):
        return True
    return resembles_lives(column, evidence.roles.time)


def _time_is_doubtful(evidence: Evidence) -> bool:
    """Whether the column that was taken as the time could well be something else."""
    roles = evidence.roles
    time = roles.time
    # An "Age" may be that of a patient or a machine at the start.
    sure_header = time.title.says("time") and "age" not in time.title.words
    if not sure_header and "time" not in roles.sources:
        return True
    # A few values that repeat may be settings, such as hours of burn-in.
    return evidence.count is None and len(time.words) < _VARIED * len(time.first_cells)


def _doubt_choice_of_times(roles: Roles, column: Column) -> None:
    """Warn that the lives may be in this unused column, or in both columns."""
    time = roles.time
    as_lives = choice("that holds the lives", time=column)
    source = roles.sources.get("time", repr(time.name))
    assumed = f"The times were taken from {source}, and {column.name!r} was not used"
    if "time" in roles.sources:  # they were worked out, so no option can name them
        roles.account.doubt(assumed, as_lives)
        return
    choices = []
    if column.title.role == "time" or column.title.words & time.title.words:
        choices += as_two_ends(column, time)
    choices.append(as_lives)
    if resembles_lives(column, time):
        choices.append(choice("both hold lives", time=[time, column]))
    roles.account.doubt(assumed, *choices, confirm=confirmed_by(time=time))
