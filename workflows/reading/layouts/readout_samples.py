"""Whether read-outs are of one sample or separate ones, and their failures new or cumulative.

    Hours,N,Failed        Hours,N,Failed        Hours,N,Failed
    100,50,2              100,50,2              100,50,2
    200,48,3              200,48,5              200,80,3
    300,45,1              300,45,6              300,30,1

On the left the sizes fall by just the failures, so this is one sample. In the middle they fall as
if the failures were running totals. On the right they rise, so each row is a sample of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import intervals, on_test, running_totals, sizes, totals
from lifetest.reading.layouts.series import Series
from lifetest.reading.roles import status
from lifetest.reading.roles.roles import Roles

_LOT_HEADERS = vocabulary.word_set("lot batch group model type design supplier vendor site plant")


@dataclass(frozen=True)
class ReadOuts:
    """The counts on each row of a read-out table, as they stand.

    Attributes:
        size: The size of the sample.
        failures: The failures of all causes, which may be new ones or running totals.
        withdrawn: The units withdrawn; 0 unless a column lists them.
        series: Which rows follow one another.
    """

    size: Array
    failures: Array
    withdrawn: Array
    series: Series

    def as_separate_samples(self) -> "ReadOuts":
        """The same sizes and failures, with each row a sample of its own."""
        rows = np.arange(len(self.size))
        return ReadOuts(self.size, self.failures, np.zeros(len(rows)), Series.of(rows, rows))

    @cached_property
    def increments(self) -> Array:
        """The new failures, if those listed are running totals."""
        return np.asarray(self.failures - self.series.previous(self.failures))

    @property
    def could_be_cumulative(self) -> bool:
        """Whether the failures never fall, and it matters whether they are running totals."""
        return bool((self.increments >= 0).all() and (self.increments != self.failures).any())

    @property
    def must_be_cumulative(self) -> bool:
        """Whether the sizes fall by too little for new failures, but enough for running totals."""
        fits_as_new = (self.missing(self.failures) >= 0).all()
        fits_as_totals = (self.missing(self.increments) >= 0).all()
        return bool(self.could_be_cumulative and fits_as_totals and not fits_as_new)

    @property
    def size_is_constant(self) -> bool:
        """Whether every row repeats the size with which its sample started."""
        return bool((self.series.first | (self.size == self.series.previous(self.size))).all())

    def missing(self, new_failures: Array) -> Array:
        """The units that are gone at the next read-out without having failed.

        There is a value for each row but a sample's last. Below 0, the size falls by too little.
        """
        gone = on_test.withdrawals(self.size, new_failures, self.series, before_failures=True)
        return np.asarray(gone[~self.series.last])

    def tallies(self, new_failures: Array) -> bool:
        """Whether the sizes fall by just these failures and the listed withdrawals."""
        return bool((self.missing(new_failures) == self.withdrawn[~self.series.last]).all())


def separate_samples_choice(size: Column) -> Choice:
    """The option that reads each row as a sample of its own."""
    return choice("each row is a sample of its own, inspected once", tested=size)


def no_size_choices(roles: Roles) -> list[Choice]:
    """The option that reads the sheet as no read-out table; none if the user said it is one."""
    if roles.column_for("at_risk") or roles.column_for("tested"):
        return []
    return [choice("the other columns list every unit", at_risk="none")]


def guess_cumulative(roles: Roles, read_outs: ReadOuts) -> bool:
    """Whether one sample's failures are running totals. Warns if its sizes leave that open."""
    if read_outs.must_be_cumulative:
        return True
    if read_outs.could_be_cumulative and not read_outs.tallies(read_outs.failures):
        running_totals.doubt_read_as_new(
            roles, "The failures were read as new at each read-out, but they never fall"
        )
    return False


def guess_separate(roles: Roles, read_outs: ReadOuts, *, cumulative: bool) -> bool:
    """Whether each row is a sample of its own. Warns unless the sizes or the headers show it.

    `cumulative` says that the failures are known to be running totals, which only one sample has.
    """
    time, size = roles.time, roles.by_role["size"][0]
    if time.title.is_total:
        raise Question(
            f"{time.name!r} may be an age or a total.",
            status.as_exposure(time, roles.by_role["failures"]),
            _one_sample_choice(size),
            separate_samples_choice(size),
        )
    is_last = read_outs.series.last
    if cumulative or is_last.all():
        return False
    new_failures = read_outs.increments if read_outs.must_be_cumulative else read_outs.failures
    falls_enough = (read_outs.missing(new_failures) >= 0).all()
    says_read_outs = _times_are_read_outs(roles)
    if says_read_outs and falls_enough:
        return False
    says_once = bool(size.title.words & sizes.INSPECTED_ONCE) and not says_read_outs
    # Sizes that tally are those of one sample. But with no failure before the last row, equal
    # samples tally too, and that does not outweigh a header such as "Tested".
    tally_is_evidence = new_failures[~is_last].any() or not says_once
    if read_outs.tallies(new_failures) and tally_is_evidence and not _one_lot_a_row(roles):
        return False
    separate = says_once or not (read_outs.size_is_constant or falls_enough)
    _doubt_samples(roles, read_outs, separate=separate)
    return separate


def _one_sample_choice(size: Column) -> Choice:
    return choice("one sample was read out each time", at_risk=size)


def _times_are_read_outs(roles: Roles) -> bool:
    """Whether the times come from headers or ranges, or are called such as "Readout"."""
    worked_out = roles.sources.keys() & {"time", "lower"}
    return bool(worked_out or roles.time.title.words & intervals.INSPECTION)


def _one_lot_a_row(roles: Roles) -> bool:
    """Whether each row has a lot of its own, and so may be a sample of its own."""
    lots = [
        column
        for column in roles.unused
        if column.title.words & _LOT_HEADERS and column.has_few_distinct
    ]
    return any(len(column.words) == len(column.rows) for column in lots)


def _doubt_samples(roles: Roles, read_outs: ReadOuts, *, separate: bool) -> None:
    """Say that the rows were read as `separate` samples, or as one, and offer the alternatives."""
    size = roles.by_role["size"][0]
    if separate:
        assumed = f"Each row was read as a separate sample of {size.name!r} units, inspected once"
        confirm = confirmed_by(tested=size)
        choices = [_one_sample_choice(size)]
        if read_outs.could_be_cumulative:
            when = "the failures are one sample's running total"
            choices.append(choice(when, at_risk=size, cumulative=True))
    else:
        assumed = f"The rows were read as read-outs of one sample, whose size is {size.name!r}"
        confirm = confirmed_by(at_risk=size)
        choices = [separate_samples_choice(size)]
    if totals.rows_look_like_fleets(roles):
        choices.append(status.as_exposure(roles.time, roles.by_role["failures"]))
    failures_could_be_status = read_outs.failures.max() <= 1
    if read_outs.withdrawn.any() or failures_could_be_status:
        choices += no_size_choices(roles)
    roles.account.doubt(assumed, *choices, confirm=confirm)
