"""Which rows of a table of counts follow one sample through time.

    Lot,Hours,Sample size,Failures
    A,100,50,1
    B,100,30,0
    A,200,49,2

Here the first and third rows are one sample, and the second is another. Running totals, units on
test and inspection intervals all go from one row to the next of the same sample.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.models.data.grouping import factorise, group_rows
from lifetest.models.numerics.arrays import Array
from lifetest.reading.roles.roles import Roles

# In rows of no order, the time falls at about half of the steps. In blocks, it falls once a block.
SHUFFLED_SHARE_OF_FALLS = 0.4
_MAX_SHARE_OF_TIES = 0.3  # among the sorted times of one sample
_MAX_PAIRED_COLUMNS = 6  # that are tried two at a time as the label of a sample
_NO_ROW = -1


@dataclass(frozen=True)
class Series:
    """The rows of a table, linked in order of time within each sample.

    Attributes:
        sample: The number of each row's sample.
        previous_row: The index of the row before it in that sample; -1 if there is none.
        next_row: The index of the row after it; -1 if there is none.
    """

    sample: Array
    previous_row: Array
    next_row: Array

    @classmethod
    def of(cls, sample: Array, time: Array) -> "Series":
        """Link the rows, given the number of each one's sample, and its time."""
        order = np.lexsort((time, sample))
        same_sample = np.diff(sample[order]) == 0
        earlier, later = order[:-1][same_sample], order[1:][same_sample]
        previous_row, next_row = np.full((2, len(order)), _NO_ROW)
        previous_row[later] = earlier
        next_row[earlier] = later
        return cls(sample, previous_row, next_row)

    @property
    def first(self) -> Array:
        """Which rows begin a sample."""
        return np.asarray(self.previous_row == _NO_ROW)

    @property
    def last(self) -> Array:
        """Which rows end a sample."""
        return np.asarray(self.next_row == _NO_ROW)

    def previous(self, values: Array) -> Array:
        """The values on the row before, and 0 on a sample's first. The last axis is the rows."""
        return np.where(self.first, 0, values[..., self.previous_row])

    def following(self, values: Array) -> Array:
        """The values on the row after, and 0 on a sample's last. The last axis is the rows."""
        return np.where(self.last, 0, values[..., self.next_row])

    def totals(self, values: Array) -> Array:
        """On each row, the sum of the values over its whole sample."""
        return np.asarray(np.bincount(self.sample, values)[self.sample])


class _Grouping(NamedTuple):
    """One way to divide the rows into samples."""

    sample: Array
    n_samples: int
    out_of_order: bool  # whether some sample's times do not rise down the table


def series_of(roles: Roles) -> Series:
    """Link the rows of the table, whose times must have been found."""
    time = roles.time.values.number
    return Series.of(_sample_of_each_row(roles, time), time)


def _sample_of_each_row(roles: Roles, time: Array) -> Array:
    """Samples are told apart by a column such as the lot, or by times that start again."""
    if (from_layout := roles.column_for("sample")) is not None:
        return from_layout.values.number.astype(int)
    one_sample = np.zeros(len(time), int)
    steps = np.diff(time)
    falls = steps < 0
    n_ties = len(time) - len(np.unique(time))
    ascending = (steps >= 0).all() and n_ties <= _MAX_SHARE_OF_TIES * len(time)
    if ascending or falls.all():
        return one_sample
    if (by_labels := _samples_by_labels(roles, time, has_ties=n_ties > 0)) is not None:
        return by_labels
    if n_ties == 0 and falls.mean() >= SHUFFLED_SHARE_OF_FALLS:
        return one_sample
    return np.append(0, np.cumsum(falls))


def _samples_by_labels(roles: Roles, time: Array, *, has_ties: bool) -> Array | None:
    """Each row's sample, by the labels that make the fewest samples with no time twice in one.

    Among equals, labels within which the times rise are preferred. Without tied times, any labels
    would do, so then the times must rise. None if no labels fit.
    """
    time_index = factorise(time)[1]
    groupings = []
    for sample in _possible_labels(roles, has_ties=has_ties):
        series = Series.of(sample, time)
        in_order = (series.previous_row < np.arange(len(time))).all()
        if rows_are_distinct([sample, time_index]) and (in_order or has_ties):
            groupings.append(_Grouping(sample, int(series.first.sum()), not in_order))
    if not groupings:
        return None
    return min(groupings, key=lambda grouping: (grouping.n_samples, grouping.out_of_order)).sample


def _possible_labels(roles: Roles, *, has_ties: bool) -> list[Array]:
    """Each row's label as a number, by each column that could name samples and by pairs of them."""
    singles = []
    for column in [*roles.by_role.get("conditions", []), *roles.unused]:
        if column.has_few_distinct and column.title.role in ("other", None, "date"):
            label = column.distinct.codes
            some_label_repeats = label.max() < len(label) - 1
            if some_label_repeats or has_ties:
                singles.append(label)
    pairs = []
    for i, label in enumerate(singles[:_MAX_PAIRED_COLUMNS]):
        pairs += [group_rows([label, other_label])[0] for other_label in singles[:i]]
    return [*singles, *pairs]


def count_combinations(keys: list[Array]) -> int:
    """How many distinct combinations the rows have. Each key numbers the rows' values from 0."""
    _, example_rows = group_rows(keys)
    return len(example_rows)


def rows_are_distinct(keys: list[Array]) -> bool:
    """Whether no two rows agree in all of the keys."""
    return count_combinations(keys) == len(keys[0])
