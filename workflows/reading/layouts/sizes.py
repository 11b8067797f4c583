"""Finding a read-out table: its column of sample sizes, and those of the failures."""

from dataclasses import replace

import numpy as np

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import ITEMS, role_of
from lifetest.reading.cells.periods import PLURAL_FAILURES, RETURNS, WHEN
from lifetest.reading.layouts import fates, plain, ratios
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

ONCE = vocabulary.spaced("tested inspected examined sampled checked surveyed")
_RULING_OUT = frozenset({"status", "removed", "start", "end", "at_risk", "tested"})
_SAMPLES = ITEMS | vocabulary.spaced("number no n num qty quantity count total pcs")
_ONE_UNIT = vocabulary.spaced("unit specimen serial sn")
_NO_SIZES = vocabulary.spaced("weight weights wt freq frequency multiplicity")
_AROUND_SIZES = _SAMPLES | vocabulary.spaced("of on in under test start at")


def find(roles: Roles) -> None:
    """If the sheet is such a table, take its columns as the roles `size` and `failures`."""
    stated = roles.one("at_risk") or roles.one("tested")
    ruled_out = roles.options.plan or roles.asked & _RULING_OUT
    if (stated is None and ruled_out) or ratios.split(roles, stated):
        return
    size = stated or _size_column(roles)
    if size is None:
        return
    failures = _failure_columns(roles, size, stated=stated is not None)
    if stated is None and not (failures and _fits(roles, size, failures)):
        return
    roles.take("size", [size])
    roles.take("failures", failures)
    for role in ("count", "cause"):
        if roles.found.get(role) == failures:
            roles.found[role] = []


def _is_named_size(column: Column) -> bool:
    """Such as "Sample size", "Units on test" or "Wheels inspected", but not "Temp tested"."""
    words = column.title.words
    if vocabulary.TIME_UNITS.keys() & set(vocabulary.tokens(column.name)) - {"s"}:
        return False
    if words & ONCE:
        things = words - ONCE - (_AROUND_SIZES - {"at", "in", "on"})
        plural = all(word.endswith("s") and role_of(word) is None for word in things)
        return len(things) < 2 and plural
    rest = words - _AROUND_SIZES
    if not rest:
        return words == {"qty", "in"} or ("test" in words and bool(words & {"on", "in", "under"}))
    if rest == {"size"}:
        return bool(words & {"sample", "samples", "test"})
    return rest in ({"ss"}, {"entering"}) or (rest == {"started"} and bool(words & _SAMPLES))


def _size_column(roles: Roles) -> Column | None:
    counted = [c for c in roles.rest if c.counted and not c.numbering and not c.blank[0]]
    counted = [column for column in counted if not is_flag(column)]
    found = [column for column in counted if _is_named_size(column)]
    if not found and not fates.survivor_counts(roles):
        found = [c for c in counted if c.title.whole and c.title.role in ("count", "maybe count")]
        found = [column for column in found if not column.title.words & _NO_SIZES]
    failures = [] if fates.withdrawals(roles) else fates.failure_counts(roles)
    if not found and len(failures) == 1 and not is_flag(failures[0]):
        unnamed = [c for c in counted if c.title.role in (None, "other", "count")]
        unnamed = [column for column in unnamed if column not in fates.survivor_counts(roles)]
        unnamed = [c for c in unnamed if not c.title.words & (WHEN | {"rank"})]
        found = [c for c in unnamed if _falls_exactly(c, failures[0].values.number)]
    return found[0] if len(found) == 1 else None


def _failure_columns(roles: Roles, size: Column, *, stated: bool) -> list[Column]:
    if roles.one("count"):
        return roles.found["count"] if stated else []
    surely_size = stated or _is_named_size(size)
    others = replace(roles, rest=[column for column in roles.rest if column is not size])
    if causes := fates.cause_columns(others, tabled=surely_size):
        return causes
    counted = [c for c in others.rest if c.counted and not c.title.is_share]
    found = [column for column in counted if fates.counts_returns(column)]
    if not found and surely_size:
        found = _otherwise_failures(roles, size, counted, stated=stated)
    if stated and len(found) != 1:
        raise Question(
            f"It is not clear which column counts the failures among {size.name!r}.",
            *(choice(f"it is {c.name!r}", count=c) for c in found or counted),
        )
    return found if len(found) == 1 else []


def _otherwise_failures(
    roles: Roles, size: Column, counted: list[Column], *, stated: bool
) -> list[Column]:
    """With no column called "Failures": one named for a mode, an empty one, or the passes'."""
    units = size.values.number
    below = [c for c in counted if not (c.values.number > units).any() and not c.numbering]
    unnamed = [c for c in below if c.title.role in (None, "status") and c.title.failed is not False]
    if found := [column for column in unnamed if meanings.names_a_mode(column.name)]:
        return found
    if passed := [c for c in below if c.title.words & {"pass", "passed", "good", "ok", "out"}]:
        roles.drop(passed[:1])
        name = f"{size.name} less {passed[0].name}"
        return [Column.of_numbers(name, units - roles.numbers(passed[0]), size.rows)]
    if empty := [column for column in roles.sheet.empty if column.title.words & RETURNS]:
        roles.account.doubt(
            f"{empty[0].name!r} is empty, so no unit was read as a failure",
            edit="If none failed, write 0 there",
        )
        return [Column.of_numbers(empty[0].name, np.zeros(len(units)), size.rows)]
    for share in roles.rest:
        if share.title.is_share and share.title.failed:
            raise InputError(f"Column {share.name!r} holds shares. Give the numbers of failures.")
    if stated and not unnamed and size.title.failed is False:  # survivors, with none withdrawn
        return [
            Column.of_numbers(
                f"the fall in {size.name}", -np.diff(units, prepend=units[0]), size.rows
            )
        ]
    return unnamed if stated else []


def _fits(roles: Roles, size: Column, failures: list[Column]) -> bool:
    """Whether these are no status and count of units, and no whole table of exact times."""
    named, units = _is_named_size(size), size.values.number
    failed = np.nansum([column.values.number for column in failures], axis=0)
    own_dates = plain.has_two_dates(roles.rest) and roles.open("time") and not roles.named("time")
    if own_dates or plain.has_status(roles.rest, in_words=True):
        return False
    if plain.has_causes(roles.rest) and not (named or any(c.title.whole for c in failures)):
        return False  # the "Claims" are beside the point
    if _lists_all_survivors(roles, size, failed):
        return False
    if all(map(is_flag, failures)):
        return _flags_are_counts(roles, size, failures, failed)
    return named or bool((failed < units).any() and not (failed > units).any())


def _lists_all_survivors(roles: Roles, size: Column, failed: Array) -> bool:
    """Whether failures and withdrawals leave none of the sample, so that its size adds nothing."""
    units = size.values.number
    survivors, withdrawn = (
        sum(np.nansum(column.values.number) for column in columns)
        for columns in (fates.survivor_counts(roles), fates.leaving(roles, units, failed))
    )
    started = _totals_on_test(roles, units)
    adds_up = any(each and failed.sum() + each in started for each in (survivors, withdrawn))
    most = max(started) if np.ptp(size.sample) else units[0]
    if not adds_up and (not withdrawn or failed.sum() + withdrawn < most):
        return False
    if _is_named_size(size):
        roles.drop([size])
        if not adds_up:
            roles.account.doubt(
                f"{size.name!r} was not used, because the other columns count more units",
                choice("there are several samples of that size", at_risk=size),
                confirm=confirmed_by(at_risk="none"),
            )
    return True


def _flags_are_counts(roles: Roles, size: Column, failures: list[Column], failed: Array) -> bool:
    """Failures of 0 and 1 could be a status, but then the counts would not be large and alike."""
    sizes = size.sample
    alike = sizes.min() >= max(sizes.max() / 2, 3) and not (sizes == len(failed)).all()
    if not alike or not all(column.numeric for column in failures):
        return False
    plural = all(column.title.words & PLURAL_FAILURES for column in failures)
    counts = plural or _falls_exactly(size, failed)
    if _is_named_size(size):
        others = [column.title for column in roles.rest if column is not size]
        lists_units = any(title.words & _ONE_UNIT or title.says("count") for title in others)
        return counts or not (lists_units or (size.years and np.ptp(sizes)))
    return counts and "count" not in size.title.words and bool(sizes.min() > 9)


def _totals_on_test(roles: Roles, units: Array) -> set[float]:
    """The units that started, in one sample or in those that some column tells apart."""
    samples = [c for c in [*roles.rest, *roles.found.get("conditions", [])] if c.coded]
    firsts = [np.unique(column.distinct[1], return_index=True)[1] for column in samples]
    firsts.append(np.flatnonzero(np.diff(units, prepend=0) > 0))
    return {units[0], *(units[first].sum() for first in firsts if len(first) < len(units))}


def _falls_exactly(size: Column, failed: Array) -> bool:
    """Whatever its name, a column that falls by each row's failures is the sample's size."""
    falls = -np.diff(size.values.number)
    return bool(len(falls) > 1 and falls.any() and (falls == failed[:-1]).all())
