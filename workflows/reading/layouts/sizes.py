"""Finding a read-out table: its column of sample sizes, and those of the failures."""

from dataclasses import replace

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS, RUNNING_TOTAL
from lifetest.reading.layouts import fates, ratios
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

ONCE = vocabulary.spaced("tested inspected examined sampled checked surveyed")
_SIZES = ONCE | vocabulary.spaced("size ss entering started")
_AROUND_SIZES = vocabulary.spaced(
    "sample samples number no n num qty quantity count total of unit units item items part parts "
    "device devices specimens pcs on in under test start at"
)


def find(roles: Roles) -> None:
    """If the sheet is such a table, take its columns as the roles `size` and `failures`."""
    stated = roles.one("at_risk") or roles.one("tested")
    if ratios.split(roles, stated):
        return
    if stated is None and (
        roles.options.plan or roles.asked & {"status", "start", "end", "at_risk"}
    ):
        return
    size = stated or _size_column(roles)
    if size is None:
        return
    failures = _failure_columns(roles, size, stated is not None)
    if stated is None and not (failures and _fits(roles, size, failures)):
        return
    roles.take("size", [size])
    roles.take("failures", failures)
    for role in ("count", "cause"):
        if roles.found.get(role) == failures:
            roles.found[role] = []


def _is_named_size(column: Column) -> bool:
    words = column.title.words
    on_test = "test" in words and bool(words & {"on", "in", "under"})
    known = words <= _SIZES | _AROUND_SIZES
    # "Wheels inspected" counts wheels, but "Hours inspected" does not.
    things = len(words) == 2 and bool(words & ONCE) and not words & {"at", "last", "by"}
    timed = vocabulary.TIME_UNITS.keys() & set(vocabulary.tokens(column.name)) - {"s"}
    timed |= words & {"time", "age", "year", "date"}
    return not timed and (things or (known and (on_test or bool(words & _SIZES))))


def _size_column(roles: Roles) -> Column | None:
    counted = [c for c in roles.rest if c.counted and not c.numbering and not c.blank[0]]
    found = [column for column in counted if _is_named_size(column)]
    if not found and not fates.survivor_counts(roles):
        found = [c for c in counted if c.title.whole and c.title.role in ("count", "maybe count")]
    if not found and len(failures := fates.failure_counts(roles)) == 1:
        unnamed = [c for c in counted if c.title.role in (None, "other", "count")]
        found = [c for c in unnamed if _falls_exactly(c, failures[0].values.number)]
    return found[0] if len(found) == 1 else None


def _failure_columns(roles: Roles, size: Column, stated: bool) -> list[Column]:
    if roles.one("count"):
        return roles.found["count"] if stated else []
    others = replace(roles, rest=[column for column in roles.rest if column is not size])
    if causes := fates.cause_columns(others, tabled=stated or _is_named_size(size)):
        return causes
    below = [
        column
        for column in others.rest
        if column.counted
        and column.title.failed is not False
        and not (column.values.number > size.values.number).any()
    ]
    found = [c for c in below if c.title.words & RETURNS and c.title.role != "time"]
    if len(found) > 1:  # new failures beside their running total, or a percentage
        found = [c for c in found if not c.title.words & RUNNING_TOTAL and "%" not in c.name]
    if not found and (stated or _is_named_size(size)):
        unnamed = [c for c in below if c.title.role in (None, "status") and not c.numbering]
        found = unnamed if stated else [c for c in unnamed if _names_a_failure(c)]
    if stated and len(found) != 1:
        raise Question(
            f"It is not clear which column counts the failures among {size.name!r}.",
            *(choice(f"it is {c.name!r}", count=c) for c in found or below),
        )
    return found if len(found) == 1 else []


def _names_a_failure(column: Column) -> bool:
    return meanings.names_a_mode(column.name) or bool(meanings.has_failed(column.name))


def _fits(roles: Roles, size: Column, failures: list[Column]) -> bool:
    """Whether these can be no status and count of units."""
    if any(c.title.whole and not c.counted for c in roles.named("status")):
        return False
    sizes = size.sample
    failed = np.nansum([column.values.number for column in failures], axis=0)
    if not all(map(is_flag, failures)):
        return bool((failed < size.values.number).any() and not (failed > size.values.number).any())
    if not all(column.numeric for column in failures) or len(sizes) < 2 or sizes.min() < 3:
        return False
    if _is_named_size(size):
        lists_units = (sizes == len(size.rows)).all()
        return bool(sizes.min() >= sizes.max() / 2 and not lists_units)
    return _falls_exactly(size, failed) and bool(sizes.min() > 9)


def _falls_exactly(size: Column, failed: Array) -> bool:
    """Whatever its name, a column that falls by each row's failures is the sample's size."""
    falls = -np.diff(size.values.number)
    return bool(len(falls) > 1 and falls.any() and (falls == failed[:-1]).all())
