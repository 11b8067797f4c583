"""The second step in making a `LifeTest`: merge its rows, and complete them from the plan."""

from dataclasses import replace

import numpy as np

from lifetest.models.data.columns import DataRows
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.merging import merged
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array


def arranged(
    rows: DataRows, plan: Plan | None = None, *, has_removed_column: bool = False
) -> tuple[DataRows, Outcome | None]:
    """A test's rows in their standard form, and what the plan did if there is one.

    Lives are sorted, merged and completed from the plan. Totals stay in the order given. The result
    is read-only, and has no further columns.

    Args:
        rows: Validated rows.
        plan: The plan that they were observed under.
        has_removed_column: Whether the user stated the withdrawals, even if all were 0. They must
            then agree with the plan, as must any censored rows.
    """
    rows = replace(rows, conditions={})
    if rows.exposure is not None:
        if not rows.exposure.any():
            raise InputError("There is no exposure above 0 to estimate a rate from.")
        no_ages = np.full(rows.n_rows, np.nan)
        return _read_only(replace(rows, time=no_ages, count=rows.counts.astype(np.int64))), None

    rows = merged(rows)
    outcome = None
    if plan is not None:
        outcome = _outcome_of(rows, plan, has_removed_column=has_removed_column)
        rows = _failures_and_withdrawals(rows, outcome)
    _require_time_on_test(rows)
    return _read_only(rows.without_idle_columns()), outcome


def rows_to_keep(as_given: DataRows, standard: DataRows) -> DataRows | None:
    """The rows as given, if they say more than those in standard form; otherwise None."""
    if as_given.exposure is not None:
        return as_given
    # Units that only the plan implies have no conditions.
    if as_given.conditions and as_given.counts.sum() == standard.counts.sum():
        return as_given
    return None


def are_equal(rows: DataRows, other: DataRows) -> bool:
    """Whether two tests, each `arranged`, have the same rows. Totals may be in any order."""
    columns, other_columns = _comparable_columns(rows), _comparable_columns(other)
    if columns.keys() != other_columns.keys():
        return False
    return all(np.array_equal(columns[name], other_columns[name]) for name in columns)


def _comparable_columns(rows: DataRows) -> dict[str, Array]:
    columns = rows.arrays
    if rows.exposure is None:
        return columns
    del columns["time"]  # all NaN
    order = np.lexsort(list(columns.values()))
    return {name: column[order] for name, column in columns.items()}


def _require_time_on_test(rows: DataRows) -> None:
    if rows.n_rows == 0:
        raise InputError("The data have no units. Give at least one time.")
    all_leave_at_entry = rows.entry is not None and (rows.entry == rows.time).all()
    if rows.time[-1] == 0 or all_leave_at_entry:
        raise InputError("Every time is 0, so there is no time on test to estimate a rate from.")


def _read_only(rows: DataRows) -> DataRows:
    for column in rows.arrays.values():
        column.flags.writeable = False
    return rows


def _outcome_of(rows: DataRows, plan: Plan, *, has_removed_column: bool) -> Outcome:
    """What the plan did, given the failures. Any survivors that the data list must agree."""
    if rows.lower is not None or rows.entry is not None:
        raise InputError(
            "A plan acts on failures as they happen, in units that start new. With "
            "inspections or late entry, list the survivors and leave the plan out."
        )
    failures = rows[rows.code != CENSORED]
    survivors = rows[rows.code == CENSORED]
    if survivors.n_rows == 0 and not has_removed_column:
        return plan.apply(failures.time, failures.counts)

    # Under a first-failure plan the data may count whole groups, of which there are only n.
    counts_groups = bool(rows.counts.sum() <= plan.n)
    removed = None
    if plan.removal_probability is not None:
        removed = _groups_withdrawn(failures, survivors, plan, counts_groups=counts_groups)
    outcome = plan.apply(failures.time, failures.counts, removed)

    implied = _withdrawals(outcome)
    if counts_groups:
        # The plan's counts are of units, and include the rest of each failed unit's group.
        rest_of_group = np.append(failures.counts * (plan.group_size - 1), 0)
        implied = replace(implied, count=(implied.counts - rest_of_group) // plan.group_size)
    _check_survivors(survivors, implied)
    return outcome


def _withdrawals(outcome: Outcome) -> DataRows:
    """The units that a plan censored: a row at each failure, and a last row for the test's end."""
    time = np.append(outcome.time, outcome.end)
    code = np.full(len(time), CENSORED, np.int16)
    return DataRows(time, code, np.append(outcome.removed, outcome.left))


def _failures_and_withdrawals(rows: DataRows, outcome: Outcome) -> DataRows:
    """The failures among these rows, merged with the units that the plan censored."""
    failures = rows[rows.code != CENSORED]
    withdrawals = _withdrawals(outcome)
    all_rows = DataRows(
        time=np.append(failures.time, withdrawals.time),
        code=np.append(failures.code, withdrawals.code),
        count=np.append(failures.counts, withdrawals.counts),
    )
    return merged(all_rows)


def _groups_withdrawn(
    failures: DataRows, survivors: DataRows, plan: Plan, *, counts_groups: bool
) -> Array:
    """For each row of failures, the groups that the data withdraw at random there.

    Where several rows share a time, the last takes all the withdrawals. Survivors at the failure
    that ends the test were not withdrawn at random, and do not count.
    """
    if failures.n_rows == 0:
        return np.zeros(0, np.int64)
    last_at_each_time = np.flatnonzero(np.append(np.diff(failures.time) > 0, True))
    censored_at = dict(zip(survivors.time.tolist(), survivors.counts.tolist(), strict=True))
    times = failures.time[last_at_each_time].tolist()
    withdrawn = np.array([censored_at.get(time, 0) for time in times], dtype=np.int64)
    if not counts_groups:
        n_failed = np.diff(np.cumsum(failures.counts)[last_at_each_time], prepend=0)
        rest_of_groups = n_failed * (plan.group_size - 1)
        withdrawn = np.maximum(withdrawn - rest_of_groups, 0) // plan.group_size

    _, t2 = plan.thresholds
    if failures.counts.sum() == plan.m or times[-1] >= t2:
        withdrawn[-1] = 0
    withdrawn_by_row = np.zeros(failures.n_rows, np.int64)
    withdrawn_by_row[last_at_each_time] = withdrawn
    return withdrawn_by_row


def _check_survivors(listed: DataRows, implied: DataRows) -> None:
    """Refuse data that, at any time, censor another number than the plan's `_withdrawals`."""
    times, time_of_row = np.unique(np.append(listed.time, implied.time), return_inverse=True)
    n_listed = np.bincount(time_of_row[: listed.n_rows], listed.counts, len(times))
    n_implied = np.bincount(time_of_row[listed.n_rows :], implied.counts, len(times))
    disagrees = n_listed != n_implied
    # A `removed` column has no row on which to list the survivors at t2, so they may be missing.
    end, n_left_at_end = time_of_row[-1], implied.counts[-1]
    if n_listed[end] == n_implied[end] - n_left_at_end:
        disagrees[end] = False
    if disagrees.any():
        i = disagrees.argmax()
        raise InputError(
            f"The data censor {n_listed[i]:,.0f} units at time {times[i]:.12g}, but the plan "
            f"withdraws {n_implied[i]:,.0f} then. Correct the plan or those rows, or leave the "
            "plan out."
        )
