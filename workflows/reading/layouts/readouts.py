"""Read-out tables: at each time, the size of a sample and the failures found in it.

    Hours,Sample size,Failures
    168,77,1
    500,76,2

This becomes a row for each count: 1 failure between 0 and 168, 2 between 168 and 500, and 74
survivors at 500. That is for one sample, read out again and again (`at_risk`). If each row is a
sample of its own (`tested`), its failures lie between 0 and its time, and the others survive.
"""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import (
    cause_columns,
    counts,
    fates,
    intervals,
    on_test,
    readout_samples,
    running_totals,
)
from lifetest.reading.layouts.readout_samples import (
    ReadOuts,
    no_size_choices,
    separate_samples_choice,
)
from lifetest.reading.layouts.series import Series, series_of
from lifetest.reading.roles import selection
from lifetest.reading.roles.roles import Roles


def spread_read_outs(roles: Roles) -> None:
    """Give a row to each read-out's new failures, and one to the survivors that leave there."""
    _skip_read_outs_to_come(roles)
    size, failures = roles.by_role["size"][0], roles.by_role["failures"]
    read_outs = _take_read_outs(roles)
    cumulative = any(running_totals.is_cumulative(roles, column) for column in failures)
    separate = _are_separate_samples(roles, read_outs, cumulative=cumulative)
    if separate:
        read_outs = read_outs.as_separate_samples()
    elif roles.options["cumulative"] is None and not cumulative:
        cumulative = readout_samples.guess_cumulative(roles, read_outs)

    series = read_outs.series
    failed = np.array(
        [
            running_totals.new_failures(roles, column, series, cumulative=cumulative)
            for column in failures
        ]
    )
    size_is_after = not separate and _is_counted_after_failures(size, failures[0])
    leaving = _survivors_leaving(size, read_outs, failed.sum(axis=0), size_is_after=size_is_after)
    if roles.is_open("lower"):
        intervals.take_lower_ends(roles, _previous_read_outs(roles, series))
    counts.give_each_count_a_row(roles, failures, failed, [], leaving[np.newaxis])
    if len(failures) == 1:
        _take_causes_of_failures(roles)

    if roles.column_for("sample"):
        roles.sources["count"] = "the cells such as 1/77"
    else:
        roles.sources["count"] = listed(dict.fromkeys(column.name for column in [*failures, size]))
    roles.account.censoring_rules.append("the rest of each sample, at its last read-out")


def _skip_read_outs_to_come(roles: Roles) -> None:
    """Drop the rows that have a time, but neither a size nor failures."""
    columns = [*roles.by_role["size"], *roles.by_role["failures"]]
    to_come = np.all([column.blank for column in columns], axis=0)
    if to_come.any():
        rows = ", ".join(map(str, roles.time.rows[to_come]))
        roles.account.notes.append(f"Skipped the read-outs that have no counts, in row {rows}.")
        roles.take_rows(np.flatnonzero(~to_come))


def _take_read_outs(roles: Roles) -> ReadOuts:
    """Read each row's counts, and take up any columns of survivors. A blank size is as above."""
    size, failures = roles.by_role["size"][0], roles.by_role["failures"]
    n_units = roles.counts(selection.with_gaps_filled(size, size.blank), blank_is_zero=False)
    failed = np.sum([roles.counts(column) for column in failures], axis=0)
    withdrawn = np.zeros(len(n_units))
    for column in fates.withdrawal_counts_beside_size(roles, n_units, failed):
        withdrawn += roles.counts(column)
    roles.set_aside(fates.survivor_counts(roles))
    roles.by_role.pop("removed", None)
    series = series_of(roles)
    if _cause_column(roles) is not None:
        n_units = _sizes_cause_by_cause(n_units, failed, series, roles.time.values.number)
    no_number = np.all([column.blank for column in failures], axis=0)
    if no_number.any() and series.last[no_number].all():
        roles.account.doubt(
            f"Row {size.rows[no_number][0]} has no number of failures, and was read as having none",
            edit="If that read-out is still to come, delete the row",
        )
    return ReadOuts(n_units, failed, withdrawn, series)


def _cause_column(roles: Roles) -> Column | None:
    """The column that names the cause of each row's failures, if there is one."""
    if not roles.is_open("cause"):
        return roles.column_for("cause")
    for column in roles.suggested_as("cause"):
        if column.title.whole and not column.could_be_times:
            return column
    return None


def _sizes_cause_by_cause(listed_size: Array, failed: Array, series: Series, time: Array) -> Array:
    """The sizes where one read-out has a row for each cause, and repeats its size on them all.

    Each further row gets the size less the failures of those before, as if it came after them.
    The arrays have a value for each row.
    """
    size = listed_size.copy()
    for row in np.lexsort((time, series.sample)):
        previous = series.previous_row[row]
        same_read_out = previous >= 0 and time[row] == time[previous]
        if same_read_out and listed_size[row] == listed_size[previous]:
            size[row] = size[previous] - failed[previous]
    return size


def _are_separate_samples(roles: Roles, read_outs: ReadOuts, *, cumulative: bool) -> bool:
    """Whether each row is a sample of its own: as the user says, or else as the table suggests."""
    if roles.column_for("tested") or roles.column_for("at_risk"):
        separate = roles.column_for("tested") is not None
    else:
        separate = readout_samples.guess_separate(roles, read_outs, cumulative=cumulative)
    if separate and roles.options["cumulative"]:
        raise InputError(
            f"Separate samples have no running totals. Leave out {option('cumulative')}."
        )
    return separate


def _is_counted_after_failures(size: Column, failures: Column) -> bool:
    """Whether the size is such as "Remaining" or "Survivors", and so lacks its row's failures."""
    if size.name == failures.name:  # both come from cells such as 76/77, under "Passed"
        return False
    return size.title.yes_means_failed is False or bool(size.title.words & fates.REMAINING)


def _survivors_leaving(
    size: Column, read_outs: ReadOuts, failed: Array, *, size_is_after: bool
) -> Array:
    """The survivors that leave at each read-out. At a sample's last, that is all of them.

    Args:
        size: The column of sizes, to name it in a refusal.
        failed: The new failures on each row.
        size_is_after: Whether each size was counted after its row's failures.
    """
    series = read_outs.series
    as_separate = separate_samples_choice(size)
    if read_outs.size_is_constant and not size_is_after:
        at_end = read_outs.size - series.totals(failed + read_outs.withdrawn)
        size.refuse(at_end < 0, "more units failed or left than were on test", as_separate)
        return np.asarray(read_outs.withdrawn + np.where(series.last, at_end, 0))
    leaving = on_test.withdrawals(read_outs.size, failed, series, before_failures=not size_is_after)
    size.refuse(leaving < 0, on_test.FALLS_TOO_LITTLE, as_separate)
    return leaving


def _previous_read_outs(roles: Roles, series: Series) -> Array:
    """For each row, the time of its sample's read-out before; 0 for the first."""
    time = roles.time.values.number
    earlier = series.previous(time)
    if _cause_column(roles) is None:
        roles.time.refuse(
            ~series.first & (earlier == time),
            "one sample has only one read-out at each time. Add a column that tells samples apart",
            separate_samples_choice(roles.by_role["size"][0]),
            *no_size_choices(roles),
        )
    # Go back past the rows of the same read-out's other causes.
    while (tied := ~series.first & (earlier == time) & (time > 0)).any():
        earlier = np.where(tied, series.previous(earlier), earlier)
    return earlier


def _take_causes_of_failures(roles: Roles) -> None:
    """Keep a read-out's cause for its failures, but not for its survivors. A blank is unknown."""
    column = _cause_column(roles)
    if column is None:
        return
    cells, index = column.as_names().distinct
    labels = [*(cell or "?" for cell in cells), "Censored"]
    label_of_row = np.where(np.asarray(roles.layout_survivors), len(labels) - 1, index)
    causes = Column.of_labels(column.name, labels, label_of_row, column.rows)
    roles.set_aside([column])
    cause_columns.take_causes(roles, causes, repr(column.name))
