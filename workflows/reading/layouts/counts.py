"""Tables whose rows count the units that failed or left at one time."""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import ITEMS
from lifetest.reading.cells.periods import RUNNING_TOTAL
from lifetest.reading.layouts import fates, totals
from lifetest.reading.layouts.series import Series, series_of
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import NEW, Roles

_UNITS = ITEMS | {"n", "qty"}
FALLS_TOO_LITTLE = "the units on test must fall by at least the failures"


def spread_fates(roles: Roles) -> None:
    """Turn a column for each fate, of flags or of counts, into a row for each."""
    cumulative = roles.options["cumulative"]
    survivors = fates.survivor_counts(roles)
    if cumulative and roles.one("count"):
        _from_counts(roles, roles.found["count"], survivors)
        return
    stated = roles.one("count") and roles.one("removed") and len(roles.found.get("cause", [])) < 2
    if len(roles.found.get("cause", [])) != 1 and not stated:
        if causes := fates.cause_columns(roles, tabled=bool(cumulative)):
            if all(map(is_flag, [*causes, *survivors])) and not cumulative:
                fates.from_flags(roles, causes)
            else:
                _from_counts(roles, causes, survivors)
            return
        failures = fates.failure_counts(roles)
        if len(failures) == 1 and (cumulative or _counts_units(roles, failures[0], survivors)):
            _from_counts(roles, failures, survivors)
            return
    if cumulative:
        raise InputError(
            f"{option('cumulative')} is for a column that counts failures. Name it with "
            f"{option('count')} too."
        )


def _counts_units(roles: Roles, failures: Column, survivors: list[Column]) -> bool:
    """Whether a column such as "Failures" holds numbers of units, and not each unit's status."""
    statuses = [c for c in roles.named("status") if c is not failures and c not in survivors]
    if statuses or roles.asked & {"status", "count"} or all(map(is_flag, [failures, *survivors])):
        return False
    # With a zero and nobody withdrawn, rows may be units that failed 0, 1, 2 times.
    grouped = "lower" in roles.sources or is_cumulative(roles, failures)
    return bool(survivors) or grouped or 0 not in failures.sample


def is_cumulative(roles: Roles, column: Column) -> bool:
    """Whether the user or the header says that these are running totals."""
    stated = roles.options["cumulative"]
    return bool(column.title.words & RUNNING_TOTAL) if stated is None else bool(stated)


def doubt_running_totals(roles: Roles, assumed: str) -> None:
    """Warn that failures which never fall were read as new, if running totals would work too."""
    roles.account.doubt(
        assumed,
        choice("they are running totals", cumulative=True),
        confirm=confirmed_by(cumulative=False),
        needs_rival=True,
    )


def new_failures(roles: Roles, column: Column, series: Series, *, cumulative: bool) -> Array:
    """The failures on each row that were not counted on an earlier one."""
    counts = roles.counts(column)
    if not cumulative:
        return counts
    while (gaps := column.blank & (counts < series.previous(counts))).any():
        counts[gaps] = series.previous(counts)[gaps]  # a blank is no further failure
    counts -= series.previous(counts)
    column.refuse(
        counts < 0,
        "a running total cannot fall",
        choice("it is no running total", cumulative=False),
    )
    roles.account.notes.append(f"{column.name!r} was read as a running total.")
    return counts


def _from_counts(roles: Roles, failures: list[Column], survivors: list[Column]) -> None:
    roles.drop([*failures, *survivors])
    series = series_of(roles)
    running = [is_cumulative(roles, column) for column in failures]
    if len(survivors) == 1 and roles.options["cumulative"] is None and roles.open("lower"):
        running = (
            running if not _one_total(roles, failures, survivors[0]) else [True] * len(running)
        )
    failed = np.array(
        [
            new_failures(roles, c, series, cumulative=each)
            for c, each in zip(failures, running, strict=True)
        ]
    )
    rises = (failed - series.previous(failed))[:, ~series.first]
    plain = roles.options["cumulative"] is None and not any(running)
    plain &= not roles.time.values.mark.any()  # as in >400, which counts the survivors
    if plain and rises.shape[1] > 2 and (rises >= 0).all() and (rises > 0).mean(1).max() > 0.7:
        roles.account.doubt(
            f"{listed(c.name for c in failures)} was read as the new failures at each time, but it "
            "never falls",
            choice("it is a running total", cumulative=True),
            confirm=confirmed_by(cumulative=False),
        )
    left = np.array([roles.counts(column) for column in survivors]).reshape(-1, failed.shape[1])
    if "removed" not in roles.asked:
        for i, column in enumerate(survivors):
            others = np.delete(left, i, axis=0).sum(0) if len(survivors) > 1 else None
            left[i] = _withdrawn(roles, column, left[i], failed.sum(0), others, series)
    if not (survivors or roles.one("lower") or roles.options.plan or roles.time.values.mark.any()):
        totals.doubt_counts(roles, failures)
    if not (survivors or roles.options.plan or roles.time.values.mark.any()):
        _doubt_no_survivors(roles, failures, failed.sum())
    spread(roles, failures, failed, survivors, left)


def _one_total(roles: Roles, failures: list[Column], survivors: Column) -> bool:
    """Whether failures and survivors add up to one sample on every row, as running totals do."""
    failed = np.sum([roles.counts(column) for column in failures], axis=0)
    total = failed + roles.counts(survivors)
    if len(total) < 3 or np.ptp(total) or total[0] < 10 or "removed" in roles.asked:
        return False
    running = bool((np.diff(failed) >= 0).all())
    roles.account.doubt(
        f"The failures and {survivors.name!r} add up to {total[0]:,.0f} on every row. The failures "
        f"were read as {'running totals' if running else 'new ones, at exactly those times'}",
        choice("each row is a sample of its own, inspected once", lower=NEW, removed=survivors),
        confirm=confirmed_by(cumulative=running),
    )
    return running


def _doubt_no_survivors(roles: Roles, failures: list[Column], failed: float) -> None:
    """Failures are counted, but no survivor: another column may be the size of the sample."""
    sizes = [
        column
        for column in roles.rest
        if column.counted
        and column.sample.max() > max(failed, 9)
        and (column.title.role in (None, "count", "maybe count") or column.title.words & _UNITS)
    ]
    if not sizes or "at_risk" in roles.asked:
        return
    assumed = f"Every unit was read as a failure, and {listed(c.name for c in sizes)} was not used"
    choices = [
        each
        for column in (sizes if len(failures) == 1 or len(sizes) == 1 else [])
        for each in (
            choice(f"{column.name!r} is the size of one sample", at_risk=column),
            choice(f"{column.name!r} is the size of each row's own sample", tested=column),
        )
    ]
    edit = "" if choices else "If several lots stand side by side, give each rows of its own"
    roles.account.doubt(assumed, *choices, confirm=confirmed_by(at_risk="none"), edit=edit)


def withdrawals(on_test: Array, failed: Array, series: Series, *, before: bool) -> Array:
    """The survivors that leave at each time, from the units on test `before` its failures or after.

    Before: on_test[i] - failed[i] - on_test[i + 1].
    After: on_test[i - 1] - failed[i] - on_test[i], and at the end those still on test.
    """
    if before:
        return np.asarray(on_test - failed - series.following(on_test))
    gone = np.where(series.first, 0, series.previous(on_test) - failed - on_test)
    return np.asarray(gone + np.where(series.last & (gone >= 0), on_test, 0))


def _withdrawn(
    roles: Roles, column: Column, counts: Array, failed: Array, others: Array | None, series: Series
) -> Array:
    """A column of survivors counts those withdrawn, or else all that are still on test."""
    words = column.title.words
    before = bool(words & {"risk", "start", "entering"})
    # The rows are taken as they stand, unless the units on test then fail to add up.
    as_listed = Series.of(np.zeros(len(counts), int), np.arange(len(counts)))
    gone = withdrawals(counts, failed, as_listed, before=before)
    if not words & fates.ON_TEST or ((gone >= 0).all() and (np.diff(counts) < 0).all()):
        series = as_listed
    gone = withdrawals(counts, failed, series, before=before)
    inner = ~series.last if before else ~series.first
    falls = inner.sum() > 1 and (gone[inner] >= 0).all() and (counts[~series.last] > 0).all()
    if not (falls or words & fates.ON_TEST):
        return counts
    assumed = f"{column.name!r} was read as the units still on test at each time"
    if words & fates.ON_TEST:
        roles.account.notes.append(f"{assumed}.")
    else:
        roles.account.doubt(
            assumed,
            choice("it counts those withdrawn", removed=column),
            choice("the failures were only found at those times", at_risk=column),
            confirm=confirmed_by(at_risk=column, lower="none"),
        )
    if others is not None:  # the withdrawals have their own column; this adds those at the end
        rest = counts - failed - others if before else np.where(counts == others, 0, counts)
        gone = np.where(series.last, rest, 0)
    column.refuse(
        gone < 0,
        FALLS_TOO_LITTLE,
        choice("the failures are running totals", cumulative=True),
        choice("each row is a sample of its own", tested=column),
    )
    return gone


def spread(
    roles: Roles, failures: list[Column], failed: Array, survivors: list[Column], left: Array
) -> None:
    """Give each count that is not 0 a row of its own. The arrays are (columns, rows)."""
    counts = np.concatenate([failed, left])
    owner, row = np.nonzero(counts)
    if not len(row):
        raise InputError("Every count is 0, so the data have no units.")
    marked = roles.running
    roles.found.pop("removed", None)
    roles.reorder(row)
    rows = roles.time.rows
    roles.take("count", [Column.of_numbers("count", counts[owner, row], rows)])
    roles.sources["count"] = listed(column.name for column in [*failures, *survivors])
    roles.asked.add("count")
    roles.running = owner >= len(failures)
    if marked is not None:  # an interval with no upper end
        roles.running |= marked[row]
    if survivors:
        roles.account.rules.append(f"the units under {listed(c.name for c in survivors)}")
    if len(failures) > 1:
        labels = [*map(fates.label, failures), "Censored"]
        cause = np.where(roles.running | (roles.time.values.mark > 0), len(failures), owner)
        fates.take_causes(roles, Column.of_labels("cause", labels, cause, rows), "their headers")
