"""Numbering the rows of a table by the values that they share, as for a group-by."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array

MAX_UNITS = 10**15  # counts stay exact as floats
# If a sample of so many rows has fewer than so many distinct values, a look-up beats a sort.
SAMPLED_ROWS, FEW_VALUES = 2000, 500
LARGEST_KEY = 2**62  # well within an int64


class Factor(NamedTuple):
    """A column as `values[value_of_row]`."""

    values: Array  # distinct, and in order
    value_of_row: Array


class Groups(NamedTuple):
    """The groups of rows that agree in several columns, numbered from 0."""

    group_of_row: Array
    row_of_group: Array  # one row that stands for each group


def factorise(column: Array) -> Factor:
    """`np.unique(column, return_inverse=True)`, but quicker for a long column with few values."""
    values = np.unique(column[:: len(column) // SAMPLED_ROWS + 1])
    if not 0 < len(values) < FEW_VALUES:
        return Factor(*np.unique(column, return_inverse=True))
    value_of_row = np.minimum(np.searchsorted(values, column), len(values) - 1)
    not_in_sample = values[value_of_row] != column
    if not_in_sample.any():
        values = np.union1d(values, column[not_in_sample])
        value_of_row = np.searchsorted(values, column)
    return Factor(values, value_of_row)


def group_rows(indices: Sequence[Array]) -> Groups:
    """Group the rows that agree in all these columns of whole numbers, each from 0 up.

    The groups are in order of the first column, then of the second, and so on.
    """
    n_rows = len(indices[0])
    # A row's key is a number with one digit for each column.
    key = np.zeros(n_rows, np.int64)
    for column in indices:
        base = int(column.max(initial=0)) + 1
        if key.max(initial=0) > LARGEST_KEY // base:
            key = factorise(key).value_of_row  # the same order in smaller numbers
        key = key * base + column

    if key.max(initial=0) < 4 * n_rows:  # a table of all possible keys then beats a sort
        group_of_key = np.cumsum(np.bincount(key) > 0) - 1
        group_of_row = group_of_key[key]
    else:
        group_of_row = factorise(key).value_of_row
    row_of_group = np.zeros(group_of_row.max(initial=-1) + 1, np.intp)
    row_of_group[group_of_row] = np.arange(n_rows)
    return Groups(group_of_row, row_of_group)


def check_units(count: Array) -> None:
    """Refuse more units than can be counted exactly."""
    if count.sum() > MAX_UNITS:
        raise InputError(f"The counts add up to {count.sum():.3g}; the limit is 1e15 units.")
