"""A column for each fate: one for each cause, and perhaps one for the survivors."""

import numpy as np

from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import MONEY, RETURNS, RUNNING_TOTAL
from lifetest.reading.roles.columns import is_flag, numbers_rows
from lifetest.reading.roles.roles import Roles

_GENERIC = vocabulary.spaced("failure failures failed fail flag event events dead deaths")
REMAINING = vocabulary.spaced("remaining left")  # counted after a row's failures
ON_TEST = REMAINING | {"risk"}  # surely not those withdrawn
_LEFT = ON_TEST | vocabulary.spaced("surviving survivors survived alive running working")


def is_cause(roles: Roles, column: Column) -> bool:
    """Whether a header names a cause."""
    if roles.causes:
        return vocabulary.key(column.name) in map(vocabulary.key, roles.causes)
    own = " ".join(column.title.words - _GENERIC)
    return (
        meanings.names_a_mode(own)
        and column.title.failed is not False
        and column.title.role in (None, "status", "time")
    )


def of_failures(roles: Roles, column: Column) -> bool:
    """Whether a header speaks of failures, or of one cause of them."""
    return column.title.failed is True or is_cause(roles, column)


def says_total(column: Column) -> bool:
    """Whether a header such as "Total failures" may sum up other columns."""
    return bool(column.title.words & {"total", "totals", "sum", "all"})


def drop_restated(roles: Roles) -> None:
    """Set aside a sum of the causes' failures, and a running total beside the new ones."""
    counts = [c for c in roles.rest if c.counted and (of_failures(roles, c) or says_total(c))]
    counts = [column for column in counts if column.title.role != "time"]
    for column in counts:
        others = [c for c in counts if c is not column and c in roles.rest]
        own = np.nan_to_num(column.values.number)
        parts = [np.nan_to_num(c.values.number) for c in others]
        adds_up = says_total(column) and len(parts) > 1 and (own == np.sum(parts, axis=0)).all()
        named = says_total(column) or column.title.words & RUNNING_TOTAL
        runs_up = named and any(_is_running_total(own, part) for part in parts)
        if adds_up or runs_up:
            roles.drop([column])
            roles.account.notes.append(f"{column.name!r} sums up other columns, and was left out.")


def _is_running_total(total: Array, new: Array) -> bool:
    """Each row adds its new failures, or starts another sample."""
    adds = np.diff(total, prepend=0) == new
    return bool((adds | (total == new)).all() and (total != new).any())


def failure_counts(roles: Roles) -> list[Column]:
    """The unused columns that by their names count failures."""
    return [
        column
        for column in roles.named("status", "count")
        if column.title.failed
        and column.counted
        and (survivor_counts(roles) or not numbers_rows(column))
    ]


def counts_returns(column: Column) -> bool:
    """Whether it could count failures or returns, as a "Failure code" does not."""
    title = column.title
    named = bool(title.words & RETURNS) and not title.words & MONEY and title.failed is not False
    return column.counted and named and title.role not in ("time", "cause", "other")


def withdrawals(roles: Roles) -> list[Column]:
    """The columns that by their names count the units withdrawn."""
    return [column for column in survivor_counts(roles) if not column.title.words & _LEFT]


def leaving(roles: Roles, size: Array, failed: Array) -> list[Column]:
    """Beside a sample's size: the columns of survivors that do not just repeat what is left."""
    return [
        column
        for column in survivor_counts(roles)
        if not column.title.words & REMAINING
        and (column.title.role == "removed" or (column.values.number != size - failed).any())
    ]


def survivor_counts(roles: Roles) -> list[Column]:
    """The columns that count the units withdrawn, or those still on test."""
    if "removed" in roles.asked:
        return roles.found["removed"]
    return [
        column
        for column in roles.rest
        if column.counted
        and column.title.role != "time"
        and (column.title.failed is False or column.title.words & _LEFT)
    ]


def cause_columns(roles: Roles, *, tabled: bool = False) -> list[Column]:
    """Two or more columns that each flag or count one cause. `tabled`: the rows surely count."""
    if not roles.open("cause"):
        asked = roles.found["cause"]
        return asked if len(asked) > 1 else []
    if any(c.title.says("cause") and not is_flag(c) and not c.counted for c in roles.rest):
        return []
    survivors = survivor_counts(roles)
    tabled |= roles.one("lower") is not None and bool(survivors)
    tabled |= any(c.title.words & ON_TEST for c in survivors) and not failure_counts(roles)
    columns = [
        column
        for column in roles.named(None, "status", "cause", "count")
        if column.title.failed is not False
        and not (column.title.whole and not is_cause(roles, column))
        and (is_flag(column) or (column.counted and (tabled or _has_gaps(column))))
    ]
    for total in filter(_counts_all_failures, failure_counts(roles)):
        columns = [column for column in columns if column is not total]
        parts = np.nansum([column.values.number for column in columns], axis=0)
        adds_up = np.all(parts == np.nan_to_num(total.values.number))
        ticked = all(map(is_flag, [total, *columns, *survivors]))
        if not (adds_up or ticked or any(is_cause(roles, column) for column in columns)):
            return []  # they are not its parts
    if len(columns) < 2:
        return []
    if all(of_failures(roles, c) or c.title.role == "cause" for c in columns):
        return columns
    exclusive = all(map(is_flag, columns)) and np.sum([_ticked(c) for c in columns], 0).max() < 2
    exclusive = exclusive and sum(_ticked(column).any() for column in columns) > 1
    if not exclusive and all(map(is_flag, survivors)):
        return []
    roles.account.doubt(
        f"The columns {listed(column.name for column in columns)} were read as causes",
        choice("they are not", cause="none"),
        confirm=confirmed_by(cause=columns),
    )
    return columns


def _counts_all_failures(column: Column) -> bool:
    """Whether a header such as "No. failed" names no cause."""
    return column.title.words <= _GENERIC | vocabulary.spaced("fails number of no n qty count")


def _has_gaps(column: Column) -> bool:
    return bool(column.blank.any()) or 0 in column.sample


def _ticked(column: Column) -> Array:
    return column.where(meanings.truth_of)


def label(column: Column) -> str:
    """'Seal failure' names the cause Seal."""
    words = column.name.replace("_", " ").split()
    own = [word for word in words if word.lower().strip("?") not in _GENERIC | RUNNING_TOTAL]
    return (" ".join(own).strip("-: ") or column.name).replace("|", "/")


def take_causes(roles: Roles, column: Column, source: str) -> None:
    """A column of causes that was made from several."""
    roles.take("cause", [column])
    roles.sources["cause"] = source
    roles.asked.add("cause")


def from_flags(roles: Roles, columns: list[Column]) -> None:
    """Each row is one unit, which ticks its cause."""
    ticks = np.transpose([_ticked(column) for column in columns])
    patterns, index = np.unique(ticks, axis=0, return_inverse=True)
    names = np.array([label(column) for column in columns])
    labels = ["|".join(names[pattern]) for pattern in patterns]
    roles.drop(columns)
    causes = Column.of_labels("cause flags", labels, index.ravel(), columns[0].rows)
    take_causes(roles, causes, listed(column.name for column in columns))
    if (several := ticks.sum(1) > 1).any():
        roles.account.doubt(
            f"Row {columns[0].rows[several][0]} ticks several causes, and was read as one failure "
            "of one of them",
            edit="If the first cause to strike is known, tick that one alone",
        )
