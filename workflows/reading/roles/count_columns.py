"""Which column counts the units on each row, and which the survivors withdrawn there."""

from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.roles.columns import numbers_rows, take_one
from lifetest.reading.roles.roles import Roles

_FREQUENCY = frozenset({"freq", "frequency"})


def find_counts(roles: Roles) -> None:
    """By their names if the values allow it. A count that is only likely gets a warning."""
    if roles.open("count"):
        classes = "lower" in roles.sources  # whose frequencies are counts
        named = [
            c
            for c in roles.named("count")
            if c.title.whole and (classes or not _is_hertz(roles, c))
        ]
        named = [column for column in named if not numbers_rows(column)]
        hinted = [c for c in roles.named("count", "maybe count") if _could_count(roles, c)]
        hinted += [
            c
            for c in roles.named("status")
            if c.title.words & {"n", "number", "no"} and _could_count(roles, c)
        ]
        take_one(roles, "count", named or hinted)
        count = roles.one("count")
        if count is not None and (count.sample != 1).any() and not _surely_counts(roles, count):
            roles.account.doubt(
                f"{count.name!r} was read as the number of units on each row",
                choice("it is something else", count="none"),
                confirm=confirmed_by(count=count),
            )
    if roles.open("removed"):
        named = [c for c in roles.named("removed") if c.title.whole and c.numeric]
        # R is also a resistance, a stress ratio and a reliability.
        lettered = [c for c in named if len(c.name) < 4 and not _removal_scheme(roles, c)]
        take_one(roles, "removed", [column for column in named if column not in lettered])


def _is_hertz(roles: Roles, column: Column) -> bool:
    """A test's frequency is set to a few round or close values. How often a row occurs is not."""
    if not column.title.words & _FREQUENCY:
        return False
    if not column.counted:
        return True
    sample = column.sample
    few, close = 2 * len(column.words) <= len(sample), sample.max() < 1.5 * sample.min()
    set_points = few or close or (sample % 5 == 0).mean() >= 0.5
    in_a_test = _lists_specimens(roles) or not column.title.whole  # as "Test frequency"
    return bool(sample.min() >= 5 and (set_points or in_a_test))


def _lists_specimens(roles: Roles) -> bool:
    """As a fatigue test does, with each one's cycles."""
    named = any(column.title.names_items for column in roles.rest)
    return named and "cycles" in roles.time.title.words


def _could_count(roles: Roles, column: Column) -> bool:
    if not column.counted or column.numbering or _is_hertz(roles, column) or column.blank.any():
        return False
    if numbers_rows(column):
        return False
    words = column.title.words
    if "size" in words:  # that of a lot or a frame is no count, unless some rows have a 1
        of_rows = "group" in words or (words == {"size"} and column.sample.min() < 10)
        return len(column.words) > 1 and (of_rows or 1 in column.sample)
    if column.title.role == "maybe count" and column.title.words != {"n"}:
        return len(column.words) < len(column.sample) and 1 in column.sample
    return True


def _surely_counts(roles: Roles, column: Column) -> bool:
    usual = 1 in column.sample and (
        len(column.words) < len(column.sample) or len(column.sample) < 4
    )
    if column.title.words & _FREQUENCY and "lower" not in roles.sources:
        small = column.sample.min() < 5 and not _lists_specimens(roles)
        return column.title.whole and small and not column.numbering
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
