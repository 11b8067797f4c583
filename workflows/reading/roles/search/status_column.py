"""Which column says whether each unit failed."""

from lifetest.reading.cells import meanings
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import legend_of
from lifetest.reading.roles.columns import counts_off_rows, has_survivor_word, is_flag, take_or_ask
from lifetest.reading.roles.roles import Roles


def find_status(roles: Roles) -> None:
    """Take the status column: by its header if the values allow it, or by the values alone.

    Several sure columns are all taken. They must then agree on every row.
    """
    if not roles.is_open("status"):
        return
    suggested = _suggested_by_header(roles)
    by_header = _sure_by_header(roles, suggested)
    by_values = [
        column for column in roles.unused if column.title.role != "cause" and _spells_status(column)
    ]
    causes_mark_survivors = any(
        column.title.says("cause") and has_survivor_word(column) for column in roles.unused
    )
    if causes_mark_survivors:
        by_header = [column for column in by_header if not _is_grade(column, roles)]
    # Beside a plain status, "Condition" or "Result" may be about something else.
    plain = [column for column in by_header if _is_plain_status(column)]
    if plain or by_values:
        by_header = plain

    if by_header or by_values:
        roles.take("status", by_header or by_values)
    elif causes_mark_survivors or roles.layout_survivors is not None:
        roles.take("status", [])  # the survivors are known without one, so nothing is guessed
    else:
        flags = [
            column for column in suggested if column.title.role == "status" and is_flag(column)
        ]
        take_or_ask(roles, "status", flags)


def _suggested_by_header(roles: Roles) -> list[Column]:
    """The columns with a header such as "Status", "Removed" over words, or "X (0=ok, 1=bad)"."""
    suggested = roles.suggested_as("status")
    suggested += [column for column in roles.suggested_as("removed") if not column.holds_numbers]
    for column in roles.unused:
        if column.legend and column.title.role != "cause" and column not in suggested:
            suggested.append(column)
    return suggested


def _sure_by_header(roles: Roles, suggested: list[Column]) -> list[Column]:
    """The columns whose whole header or whose legend says that they are a status.

    If there is none, it is the first whose codes the text around the table explains.
    """
    sure = [column for column in suggested if column.title.whole or _legend_tells_status(column)]
    if not sure:
        codes = legend_of(roles.sheet.prose).keys()
        explained = [
            column
            for column in roles.suggested_as(None, "status")
            if column.words and column.words.keys() <= codes
        ]
        sure = explained[:1]
    return [column for column in sure if not counts_off_rows(column)]


def _legend_tells_status(column: Column) -> bool:
    """Whether the header explains some code as a failure or a survivor."""
    return any(meanings.has_failed(meaning) is not None for meaning in column.legend.values())


def _spells_status(column: Column) -> bool:
    """Whether every cell says by itself that its unit failed or survived, as F and "OK" do."""
    if not column.has_few_distinct or column.blank.any():
        return False
    statuses = {meanings.status_of(word) for word in column.words}
    if None in statuses:
        return False
    if statuses == {True, False} or column.title.role == "status":
        return True
    # With one outcome throughout, a mere letter could stand for anything.
    return column.title.role is None and bool(column.words.keys() - {"c", "s", "f"})


def _is_plain_status(column: Column) -> bool:
    """Whether cells spell out the status, or are yes and no under a header like "Failed"."""
    return _spells_status(column) or (is_flag(column) and column.title.yes_means_failed is not None)


def _is_grade(column: Column, roles: Roles) -> bool:
    """Whether "Damage" or "Condition" holds words such as "minor", of which none is a status."""
    if not column.title.words <= {"condition", "damage"}:
        return False
    if column.could_be_times or is_flag(column) or column.legend or roles.user_marks:
        return False
    return all(meanings.status_of(word) is None for word in column.words)
