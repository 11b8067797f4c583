"""Could the survivors have been misread, or missed altogether?"""

import re
from dataclasses import replace

from lifetest.models.errors import listed
from lifetest.reading.account import Choice, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.audit.evidence import Evidence
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.status import as_readouts

# "n = 20", "20 units" or "Sample size: 20", but not "tested 20 h". One group has the number.
_SAMPLE_SIZE = re.compile(
    r"(?i)\bn ?[=:]\s*(\d+)"
    r"|(\d+) (?:units|samples|specimens|parts)"
    r"|(?:units|size|tested|on test)\W+(\d+)\b(?! ?[hdc])"
)
_WORDS_FOR_SURVIVORS = vocabulary.CENSORING | {"survived", "remaining", "still"}


def check_survivors(evidence: Evidence) -> None:
    """Hold the status against the times and counts. With none, look for signs of survivors."""
    roles = evidence.roles
    status = roles.column_for("status")
    if status is not None:
        _doubt_reversed_status(evidence, status)
        _doubt_status_of_samples(evidence, status)
    elif evidence.complete and "status" not in roles.settled:
        _doubt_times_as_failures(evidence)
        _doubt_empty_columns(roles)
        _doubt_prose(evidence)


def _doubt_reversed_status(evidence: Evidence, status: Column) -> None:
    """Tests end with their survivors, so yes/no failures that all come at the end are suspect."""
    failed = evidence.failed
    is_yes_or_no = all(meanings.truth_of(word) is not None for word in status.words)
    if evidence.roles.user_marks or status.legend or not is_yes_or_no:
        return
    if failed.all() or not failed.any():
        return
    at_end = evidence.at_last_time
    n_at_end = at_end.sum() if evidence.count is None else evidence.count[at_end].sum()
    if n_at_end <= 1 or not failed[at_end].all():
        return
    # A header such as "Failed" is believed, unless no unit failed any earlier.
    if status.title.yes_means_failed is None or not failed[~at_end].any():
        failure_cells = status.cells_on(failed)
        evidence.roles.account.doubt(
            f"{listed(failure_cells)} in {status.name!r} was read as a failure, but all "
            f"{n_at_end:,.0f} units at the last time have it",
            choice("it marks survivors", censored=failure_cells),
            confirm=confirmed_by(censored=status.cells_on(evidence.censored)),
        )


def _doubt_status_of_samples(evidence: Evidence, status: Column) -> None:
    """Units seldom fail in large, equal batches, so 0 and 1 may count failures in samples."""
    roles, count = evidence.roles, evidence.count
    if (
        count is None
        or "status" in roles.settled
        or not (status.holds_numbers and status.title.yes_means_failed)
    ):
        return
    large_and_alike = count.min() >= max(5, count.max() / 2)
    one_row_of_survivors = len(count) == 1 and evidence.censored.all()  # the same either way
    if large_and_alike and not one_row_of_survivors:
        roles.account.doubt(
            f"{status.name!r} was read as the fate of all the units on its row",
            *as_readouts(roles, status),
            confirm=confirmed_by(status=status),
            needs_rival=True,
        )


def _doubt_times_as_failures(evidence: Evidence) -> None:
    """The header may be such as "Suspensions", or the times may pile up where the test ended."""
    roles = evidence.roles
    time = roles.time
    if "time" in roles.sources:
        return
    if time.title.of_survivors:
        roles.account.doubt(
            f"Every time under {time.name!r} was read as a failure",
            _as_all_survivors(time),
            confirm=confirmed_by(status="none"),
        )
    elif not roles.column_for("cause") and evidence.units_piled_at_end > 0:
        last_time = time.cell(int(evidence.at_last_time.argmax()))
        test_ended = choice(
            "the test ended then", time=time, status=time, censored=last_time, cause="none"
        )
        edit = ""
        if "count" in roles.sources:
            edit = "Survivors may also be counted in a column of their own"
        roles.account.doubt(
            f"Nothing marks survivors, so the {evidence.units_piled_at_end:,.0f} units at the "
            "last time are failures",
            replace(test_ended, keeps_units=True),
            edit=edit,
            confirm=confirmed_by(status="none"),
        )


def _doubt_empty_columns(roles: Roles) -> None:
    """A column in which failures would be entered may be empty because nothing failed."""
    all_blank = [column for column in roles.unused if not column.first_cells]
    for column in [*roles.sheet.empty, *all_blank]:
        if _would_mark_failures(roles, column):
            roles.account.doubt(
                f"{column.name!r} is empty, and every row was read as a failure",
                _as_all_survivors(roles.time),
                confirm=confirmed_by(status="none"),
            )


def _would_mark_failures(roles: Roles, column: Column) -> bool:
    """Whether it is a status such as "Failed", or a "Time to failure" beside a mere age."""
    title = column.title
    if title.role != "time":
        return title.says("status") and title.yes_means_failed is not False
    if roles.column_for("cause") or "time" in roles.settled or "time" in roles.sources:
        return False
    return bool(title.yes_means_failed) and roles.time.title.yes_means_failed is None


def _as_all_survivors(time: Column) -> Choice:
    """The choice that no unit failed. `censored` takes a header for all the times under it."""
    return choice("none failed", time=time, censored=time.name)


def _doubt_prose(evidence: Evidence) -> None:
    """The text around the table may speak of survivors, or of more units than were read."""
    roles = evidence.roles
    prose = roles.sheet.prose
    n_units = len(evidence.time) if evidence.count is None else evidence.count.sum()
    matches = _SAMPLE_SIZE.findall(f"{prose}; {roles.time.name}")
    names_more_units = any(int("".join(groups)) > n_units for groups in matches)
    if names_more_units or not _WORDS_FOR_SURVIVORS.isdisjoint(vocabulary.tokens(prose)):
        roles.account.doubt(
            "Every unit was read as a failure, but the text above the times suggests survivors",
            edit="If there were any, add a row for them, or give the test's plan",
            confirm=confirmed_by(status="none"),
        )
