"""Could a column that was left out mark survivors, or hold counts, causes or times?

Columns of numbers and of text have a file each. The rarer kinds are judged here.
"""

from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import CellKind
from lifetest.reading.roles import selection
from lifetest.reading.roles.audit import unused_numbers, unused_text
from lifetest.reading.roles.audit.evidence import Evidence
from lifetest.reading.roles.columns import counts_off_rows
from lifetest.reading.roles.roles import Roles

_EXCLUDING = vocabulary.word_set("exclude excluded omit ignore outlier invalid void")
_INCLUDING = vocabulary.word_set("valid include use")


def check_unused_columns(evidence: Evidence) -> None:
    """Look at every unused column, and record a doubt or ask if it could change the result."""
    roles = evidence.roles
    for column in roles.unused:
        _check_column(evidence, column)
    _doubt_times_beside_dates(roles)
    _doubt_blank_dates(evidence)
    _doubt_end_dates_as_failures(roles)


def _check_column(evidence: Evidence, column: Column) -> None:
    if column.title.words & (_EXCLUDING | _INCLUDING) and len(column.words) in (1, 2):
        _doubt_excluded_rows(evidence.roles, column)
    elif _may_hold_failures_out_of_n(evidence, column):
        _doubt_ratios(evidence.roles, column)
    elif column.holds_dates or not column.words:
        return
    elif not column.could_be_times:
        unused_text.check_text(evidence, column)
    elif column.numbers_the_rows or column.title.is_id or counts_off_rows(column):
        unused_text.doubt_counts_in_words(evidence, column)  # as "6 to 20" under 1, 2, ... 5
    else:
        unused_numbers.check_numbers(evidence, column)


def _doubt_excluded_rows(roles: Roles, column: Column) -> None:
    """A flag such as "Exclude" or "Valid" may say that some rows do not count."""
    yes_excludes = bool(column.title.words & _EXCLUDING)
    choices = []
    for cell in column.words.values():
        says_yes = meanings.truth_of(cell)
        if says_yes is None or says_yes == yes_excludes:
            choices.append(
                selection.choice_to_drop(f"rows with {cell!r} do not count", [(column, cell)])
            )
    roles.account.doubt(f"Every row was used, whatever its {column.name!r}", *choices)


def _may_hold_failures_out_of_n(evidence: Evidence, column: Column) -> bool:
    """Whether it has cells such as 0/77, perhaps turned into dates, in a complete sample."""
    title = column.title
    if not evidence.complete or "status" in evidence.roles.settled or title.role == "date":
        return False
    # A header such as "Failed/Tested".
    if "/" in column.name and title.yes_means_failed and column.holds(CellKind.DATE).any():
        return True
    if not column.mostly(CellKind.RATIO):
        return False
    # Under a header such as "Position", 1/4 is something else, but 0/4 hardly is.
    has_zero = (column.values.number == 0).any() or (column.values.second == 0).any()
    return title.role != "other" or bool(has_zero)


def _doubt_ratios(roles: Roles, column: Column) -> None:
    edit = ""
    if column.holds(CellKind.DATE).any():
        edit = "If its cells, such as 1/77, have become dates, type them as text"
    roles.account.doubt(
        f"{column.name!r} was not used, so every row is one failure",
        choice("it holds the failures out of one sample", at_risk=column),
        choice("each row is a sample of its own", tested=column),
        confirm=confirmed_by(status="none"),
        edit=edit,
    )


def _doubt_times_beside_dates(roles: Roles) -> None:
    """If the column of times was a guess, the lives may run between two columns of dates."""
    dates = roles.date_columns()
    time_is_sure = (
        roles.time.title.says("time") or "time" in roles.settled or "time" in roles.sources
    )
    if len(dates) > 1 and not time_is_sure:
        roles.account.doubt(
            f"The times were taken from {roles.time.name!r}, and the dates were not used",
            choice("lives run between them", start=dates[0], end=dates[1]),
            choice("lives run between them", start=dates[1], end=dates[0]),
            confirm=confirmed_by(time=roles.time),
        )


def _doubt_blank_dates(evidence: Evidence) -> None:
    """If nothing marks survivors, they may be the rows that lack a date."""
    roles = evidence.roles
    if not evidence.complete or "status" in roles.settled:
        return
    for column in roles.date_columns():
        if column.blank.any():
            roles.account.doubt(
                f"Every row is a failure, though some have no {column.name!r}",
                evidence.as_status(column, [""]),
                confirm=confirmed_by(status="none"),
            )


def _doubt_end_dates_as_failures(roles: Roles) -> None:
    """An end such as "Removed on" does not say that the unit failed, as "Failed on" does."""
    end = roles.column_for("end")
    if end is None or not roles.column_for("start") or end.title.yes_means_failed:
        return
    if roles.column_for("status") or roles.column_for("cause") or "status" in roles.settled:
        return
    roles.account.doubt(
        f"Every unit with a {end.name!r} was read as a failure",
        edit="If some were only taken out of service, add a column that says which",
        confirm=confirmed_by(status="none"),
    )
