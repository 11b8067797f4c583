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
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import counts, fates, intervals, sizes, totals
from lifetest.reading.layouts.series import Series, series_of
from lifetest.reading.roles import selection, status
from lifetest.reading.roles.roles import Roles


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

    series, time = table.series, roles.time.values.number
    failed = np.array(
        [counts.new_failures(roles, c, series, cumulative=cumulative) for c in failures]
    )
    after = _counts_survivors(size) and not separate and size.name != failures[0].name
    left = _leaving(size, table, failed.sum(0), after=after)
    if roles.open("lower"):
        roles.time.refuse(
            ~series.first & (time == series.previous(time)),
            "one sample has only one read-out at each time. Add a column that tells samples apart",
            _separate(size),
        )
        intervals.start_at(roles, series.previous(time))
    counts.spread(roles, failures, failed, [], left[None])
    names = listed(dict.fromkeys(column.name for column in [*failures, size]))
    roles.sources["count"] = "the cells such as 1/77" if roles.one("sample") else names
    roles.account.rules.append("the rest of each sample, at its last read-out")


def _table(roles: Roles) -> Table:
    size = roles.found["size"][0]
    on_test = roles.counts(selection.repeated_over(size, size.blank), blank_is_zero=False)
    failures = np.sum([roles.counts(column) for column in roles.found["failures"]], axis=0)
    survivors, withdrawn = fates.survivor_counts(roles), np.zeros(len(on_test))
    roles.drop(survivors)
    roles.found.pop("removed", None)
    for column in survivors:
        passed = (
            column.values.number == on_test - failures
        ).all() and column.title.role != "removed"
        if not (passed or column.title.words & {"remaining", "left", "surviving"}):
            withdrawn += roles.counts(column)
    return Table(on_test, failures, withdrawn, series_of(roles))


def _counts_survivors(size: Column) -> bool:
    """Whether a column such as "Remaining" is counted after each row's failures."""
    return size.title.failed is False or bool(size.title.words & {"remaining", "left"})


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


def _seem_running(roles: Roles, table: Table) -> bool:
    """Whether one sample's failures are running totals. Warns if its sizes leave that open."""
    if table.shows_running_totals:
        return True
    tallies = (table.missing(table.failures) == table.withdrawn[~table.series.last]).all()
    if table.could_be_running and not tallies:
        roles.account.doubt(
            "The failures were read as new at each read-out, but they never fall",
            choice("they are running totals", cumulative=True),
            confirm=confirmed_by(cumulative=False),
            needs_rival=True,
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
    """Whether each row has a name of its own, and so may be a sample of its own."""
    labels = [c for c in roles.named("other") if not c.timed and c.coded and not c.title.is_id]
    return any(len(column.words) == len(column.rows) for column in labels)
