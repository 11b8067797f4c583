"""Sorting and merging rows, so that one test has one form in whatever order it was listed."""

from dataclasses import replace

import numpy as np

from lifetest.models.data.columns import DataRows, ranks
from lifetest.models.data.grouping import check_units, factorise, group_rows
from lifetest.models.data.labels import CENSORED
from lifetest.models.numerics.arrays import Array


def merged(rows: DataRows) -> DataRows:
    """One row, with an integer count, for all the units that agree in every column.

    The order is by time, then by code with censored units last, and then by the other columns. Rows
    with no units are left out.
    """
    check_units(rows.counts)
    further_keys = _further_keys(rows)
    if further_keys:
        return _merged_by_keys(rows, further_keys)
    return _merged_by_time_and_code(rows)


def _further_keys(rows: DataRows) -> list[Array]:
    """Each column beyond the time and the code, as whole numbers in the same order."""
    keys = [factorise(ages).value_of_row for ages in (rows.lower, rows.entry) if ages is not None]
    if rows.stress_row is not None:
        keys.append(rows.stress_row)
    return keys + [ranks(column) for column in rows.conditions.values()]


def _merged_by_keys(rows: DataRows, further_keys: list[Array]) -> DataRows:
    time_rank = factorise(rows.time).value_of_row
    groups = group_rows([time_rank, _censored_last(rows.code), *further_keys])
    count = np.bincount(groups.group_of_row, rows.count, len(groups.row_of_group))
    has_units = count > 0
    return replace(rows[groups.row_of_group[has_units]], count=count[has_units].astype(np.int64))


def _merged_by_time_and_code(rows: DataRows) -> DataRows:
    """The commonest large test has no other column. A sort is then quicker than a group-by."""
    if not rows.counts.all():
        rows = rows.occupied()
    rows = rows[np.argsort(rows.time)]
    is_new_time = _differs_from_previous(rows.time)
    if is_new_time.all():
        return replace(rows, count=rows.counts.astype(np.int64))

    # Order the ties by code. The key is nearly in order already, which a stable sort exploits:
    # the two sorts take half as long as one np.lexsort.
    code_rank = _censored_last(rows.code)
    key = np.cumsum(is_new_time) * (code_rank.max() + 1) + code_rank
    order = np.argsort(key, kind="stable")
    run_starts = np.flatnonzero(_differs_from_previous(key[order]))
    count = np.add.reduceat(rows.counts[order], run_starts)
    return replace(rows[order[run_starts]], count=count.astype(np.int64))


def _censored_last(code: Array) -> Array:
    """The codes, with CENSORED above all others: at a tie, failures come first."""
    return np.where(code == CENSORED, code.max(initial=0) + 1, code)


def _differs_from_previous(values: Array) -> Array:
    differs = np.ones(len(values), bool)
    differs[1:] = values[1:] != values[:-1]
    return differs
