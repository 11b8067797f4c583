"""Read-out tables: at each time, the size of a sample and the failures found in it.

Either one sample is read out again and again (`at_risk`), so that a failure lies between two
read-outs; or each row is a sample of its own (`tested`), so that it lies between new and then.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import counts, fates, intervals, sizes, totals
from lifetest.reading.layouts.series import Series, series_of
from lifetest.reading.roles import selection, status
from lifetest.reading.roles.roles import Roles

_LOTS = vocabulary.spaced("lot batch group model type design supplier vendor site plant")


@dataclass(frozen=True)
class Table:
    """The counts as they stand on each row, and what they allow."""

    size: Array
    failures: Array  # new ones, or running totals
    withdrawn: Array  # where a column lists them
    series: Series

    @cached_property
    def differences(self) -> Array:
        """The new failures, if those listed are running totals."""
        return np.asarray(self.failures - self.series.previous(self.failures))

    @property
    def could_be_running(self) -> bool:
        """Whether the failures never fall, and it matters whether they are running totals."""
        return bool((self.differences >= 0).all() and (self.differences != self.failures).any())

    @property
    def constant(self) -> bool:
        """Whether every row repeats the size with which its sample started."""
        return bool((self.series.first | (self.size == self.series.previous(self.size))).all())

    def missing(self, new_failures: Array) -> Array:
        """The units that are gone at the next read-out without having failed. Below 0: too many."""
        gone = counts.withdrawals(self.size, new_failures, self.series, before=True)
        return np.asarray(gone[~self.series.last])

    @property
    def shows_running_totals(self) -> bool:
        """Whether the sizes fall by too little for new failures, but enough for running totals."""
        too_many = (self.missing(self.failures) < 0).any()
        return bool(
            self.could_be_running and too_many and (self.missing(self.differences) >= 0).all()
        )


def spread(roles: Roles) -> None:
    """Work out each row's new failures and the survivors that leave there."""
    to_come = np.all([c.blank for c in [*roles.found["size"], *roles.found["failures"]]], axis=0)
    if to_come.any():
        empty = ", ".join(map(str, roles.time.rows[to_come]))
        roles.account.notes.append(f"Skipped the read-outs that have no counts, in row {empty}.")
        roles.reorder(np.flatnonzero(~to_come))
    size, failures = roles.found["size"][0], roles.found["failures"]
    table = _table(roles)
    cumulative = any(counts.is_cumulative(roles, column) for column in failures)
    unsaid = roles.options["cumulative"] is None and not cumulative
    if roles.one("tested") or roles.one("at_risk"):
        separate = roles.one("tested") is not None
    else:
        separate = _seem_separate(roles, table, cumulative=cumulative)
    if separate and roles.options["cumulative"]:
        raise InputError(
            f"Separate samples have no running totals. Leave out {option('cumulative')}."
        )
    if separate:
        rows = np.arange(len(table.size))
        table = Table(table.size, table.failures, 0 * table.withdrawn, Series.of(rows, rows))
    elif unsaid:
        cumulative = _seem_running(roles, table)

    series = table.series
    failed = np.array(
        [counts.new_failures(roles, c, series, cumulative=cumulative) for c in failures]
    )
    after = _counts_survivors(size) and not separate and size.name != failures[0].name
    left = _leaving(size, table, failed.sum(0), after=after)
    if roles.open("lower"):
        intervals.start_at(roles, _read_out_before(roles, series, size))
    counts.spread(roles, failures, failed, [], left[None])
    if len(failures) == 1 and (cause := _cause_column(roles)) is not None:
        cells, index = cause.as_names().distinct  # a row's cause is not that of its survivors
        labels = [*(cell or "?" for cell in cells), "Censored"]
        index = np.where(np.asarray(roles.running), len(cells), index)
        roles.drop([cause])
        fates.take_causes(
            roles, Column.of_labels(cause.name, labels, index, cause.rows), repr(cause.name)
        )
    names = listed(dict.fromkeys(column.name for column in [*failures, size]))
    roles.sources["count"] = "the cells such as 1/77" if roles.one("sample") else names
    roles.account.rules.append("the rest of each sample, at its last read-out")


def _read_out_before(roles: Roles, series: Series, size: Column) -> Array:
    time = roles.time.values.number
    earlier = series.previous(time)
    if _cause_column(roles) is None:
        why = "one sample has only one read-out at each time. Add a column that tells samples apart"
        roles.time.refuse(
            ~series.first & (earlier == time), why, _separate(size), *_not_a_size(roles)
        )
    while (tied := ~series.first & (earlier == time) & (time > 0)).any():
        earlier = np.where(tied, series.previous(earlier), earlier)
    return earlier


def _table(roles: Roles) -> Table:
    size = roles.found["size"][0]
    on_test = roles.counts(selection.repeated_over(size, size.blank), blank_is_zero=False)
    failures = np.sum([roles.counts(column) for column in roles.found["failures"]], axis=0)
    leaving = [roles.counts(column) for column in fates.leaving(roles, on_test, failures)]
    withdrawn = np.sum([np.zeros(len(on_test)), *leaving], axis=0)
    roles.drop(fates.survivor_counts(roles))
    roles.found.pop("removed", None)
    series = series_of(roles)
    if _cause_column(roles) is not None:
        _share_read_outs(on_test, failures, series, roles.time.values.number)
    unread = np.all([column.blank for column in roles.found["failures"]], axis=0)
    if (unread & series.last).any() and not (unread & ~series.last).any():
        roles.account.doubt(
            f"Row {size.rows[unread][0]} has no number of failures, and was read as having none",
            edit="If that read-out is still to come, delete the row",
        )
    return Table(on_test, failures, withdrawn, series)


def _cause_column(roles: Roles) -> Column | None:
    named = [column for column in roles.named("cause") if column.title.whole and not column.timed]
    return roles.one("cause") or (next(iter(named), None) if roles.open("cause") else None)


def _share_read_outs(on_test: Array, failures: Array, series: Series, time: Array) -> None:
    """One read-out may have a row for each cause, which repeats its size. In place."""
    given = on_test.copy()
    for row in np.lexsort((time, series.sample)):
        before = series.before[row]
        if before >= 0 and time[row] == time[before] and given[row] == given[before]:
            on_test[row] = on_test[before] - failures[before]


def _counts_survivors(size: Column) -> bool:
    """Whether a column such as "Remaining" is counted after each row's failures."""
    return size.title.failed is False or bool(size.title.words & fates.REMAINING)


def _leaving(size: Column, table: Table, failed: Array, *, after: bool) -> Array:
    """The survivors that leave at each read-out, with all the rest at the last."""
    series = table.series
    if table.constant and not after:
        rest = table.size - series.totals(failed + table.withdrawn)
        size.refuse(rest < 0, "more units failed or left than were on test", _separate(size))
        return np.asarray(table.withdrawn + np.where(series.last, rest, 0))
    left = counts.withdrawals(table.size, failed, series, before=not after)
    size.refuse(left < 0, counts.FALLS_TOO_LITTLE, _separate(size))
    return left


def _separate(size: Column) -> Choice:
    return choice("each row is a sample of its own, inspected once", tested=size)


def _not_a_size(roles: Roles) -> list[Choice]:
    if roles.one("at_risk") or roles.one("tested"):
        return []
    return [choice("the other columns list every unit", at_risk="none")]


def _seem_running(roles: Roles, table: Table) -> bool:
    """Whether one sample's failures are running totals. Warns if its sizes leave that open."""
    if table.shows_running_totals:
        return True
    tallies = (table.missing(table.failures) == table.withdrawn[~table.series.last]).all()
    if table.could_be_running and not tallies:
        counts.doubt_running_totals(
            roles, "The failures were read as new at each read-out, but they never fall"
        )
    return False


def _seem_separate(roles: Roles, table: Table, *, cumulative: bool) -> bool:
    """Whether each row is a sample of its own. Warns unless the sizes or the headers show it."""
    time, size = roles.time, roles.found["size"][0]
    as_totals = status.as_exposure(time, roles.found["failures"])
    one_sample = choice("one sample was read out each time", at_risk=size)
    if time.title.is_total:
        raise Question(
            f"{time.name!r} may be an age or a total.", as_totals, one_sample, _separate(size)
        )
    if cumulative or table.series.last.all():
        return False
    earlier = ~table.series.last
    new = table.differences if table.shows_running_totals else table.failures
    missing = table.missing(new)
    read_out = roles.sources.keys() & {"time", "lower"} or time.title.words & intervals.INSPECTION
    once = bool(size.title.words & sizes.ONCE) and not read_out
    # Sizes that fall by just the failures and the withdrawals are those of one sample.
    tallies = (missing == table.withdrawn[earlier]).all() and (new[earlier].any() or not once)
    if (tallies and not _one_lot_a_row(roles)) or (read_out and (missing >= 0).all()):
        return False
    further = [as_totals] if totals.are_scattered(roles) else []
    if table.withdrawn.any() or table.failures.max() <= 1:  # which could be a status
        further += _not_a_size(roles)
    if once or not (table.constant or (missing >= 0).all()):
        running = choice(
            "the failures are one sample's running total", at_risk=size, cumulative=True
        )
        roles.account.doubt(
            f"Each row was read as a separate sample of {size.name!r} units, inspected once",
            one_sample,
            *([running] if table.could_be_running else []),
            *further,
            confirm=confirmed_by(tested=size),
        )
        return True
    roles.account.doubt(
        f"The rows were read as read-outs of one sample, whose size is {size.name!r}",
        _separate(size),
        *further,
        confirm=confirmed_by(at_risk=size),
    )
    return False


def _one_lot_a_row(roles: Roles) -> bool:
    """Whether each row has a lot of its own, and so may be a sample of its own."""
    labels = [c for c in roles.rest if c.title.words & _LOTS and c.coded]
    return any(len(column.words) == len(column.rows) for column in labels)
