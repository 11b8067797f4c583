"""The rows of one test, held column by column, and the rules that their values obey."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lifetest.models.data.grouping import MAX_UNITS, Factor, factorise
from lifetest.models.data.labels import CENSORED, Labels, natural_order, text_of
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array

SHORTEST_TIME, LONGEST_TIME = 1e-100, 1e100  # squares of times and of rates stay finite
TIME_RULE = "a time must be 0 or a positive number from 1e-100 to 1e100"
COUNT_RULE = "a count must be a whole number from 0 to 1e15"
MAX_SORTED = 1000  # distinct texts; a natural sort of serial numbers would take seconds

# The values of one further column: text, or numbers with NaN for a blank.
ColumnValues = Labels | Array
_ARRAYS = ("time", "code", "count", "lower", "entry", "exposure", "stress_row")  # in `DataRows`


class Levels(NamedTuple):
    """The distinct values of one further column."""

    texts: list[str]  # in order; a blank is ""
    level_of_row: Array


@dataclass(frozen=True)
class DataRows:
    """The rows of one test, either as they were given or merged. Each array has a value a row.

    Index it with row numbers or a mask to get some of the rows.

    Attributes:
        time: When the row's units failed or were censored. Of an interval, its upper end.
        code: A row of the test's `cause_sets`, or CENSORED.
        count: The number of units. None stands for one on every row.
        lower: The lower end of an interval, and on other rows equal to `time`. None if all times
            are exact.
        entry: The age from which the units were watched. None if all were watched from new.
        conditions: Further columns, such as a stress or a lot, by name.
        exposure: None unless the rows are totals. Then it is the exposure as given, `count` is the
            failures, and `time` is the exposure that the row adds; see totals.py.
        stress_row: The index of the row's condition, once `LifeTest.by` has named the columns.
    """

    time: Array
    code: Array
    count: Array | None = None
    lower: Array | None = None
    entry: Array | None = None
    conditions: Mapping[str, ColumnValues] = field(default_factory=dict)
    exposure: Array | None = None
    stress_row: Array | None = None

    def __getitem__(self, rows: Array) -> "DataRows":
        arrays = {name: column[rows] for name, column in self.arrays.items()}
        conditions = {name: column[rows] for name, column in self.conditions.items()}
        return DataRows(**arrays, conditions=conditions)

    @property
    def arrays(self) -> dict[str, Array]:
        """The fields that are arrays by name, less those that are None."""
        return {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}

    @property
    def n_rows(self) -> int:
        """The number of rows, whatever their counts."""
        return len(self.time)

    @property
    def counts(self) -> Array:
        """The count of every row, with 1 where none was given."""
        if self.count is None:
            return np.ones(self.n_rows)
        return self.count

    @property
    def has_intervals(self) -> bool:
        """Whether any failure is known only to lie between two times."""
        return self.lower is not None and bool((self.lower < self.time).any())

    @property
    def has_late_entry(self) -> bool:
        """Whether any unit was first watched at an age above 0."""
        return self.entry is not None and bool(self.entry.any())

    def occupied(self) -> "DataRows":
        """Without the rows that hold nothing: no units, or in totals no exposure."""
        if self.exposure is not None:
            return self[self.exposure > 0]
        return self[self.counts > 0]

    def without_idle_columns(self) -> "DataRows":
        """With None for lower ends that all equal `time`, and for entry ages that are all 0."""
        lower = self.lower if self.has_intervals else None
        entry = self.entry if self.has_late_entry else None
        return replace(self, lower=lower, entry=entry)

    def with_removed(self, removed: Array) -> "DataRows":
        """With a further, censored row for each row at whose time survivors were withdrawn."""
        withdrawing_rows = np.flatnonzero(removed)
        extended = self[np.concatenate([np.arange(self.n_rows), withdrawing_rows])]
        is_added = np.arange(extended.n_rows) >= self.n_rows
        lower = extended.lower
        if lower is not None:
            lower = np.where(is_added, extended.time, lower)
        return replace(
            extended,
            code=np.where(is_added, CENSORED, extended.code).astype(np.int16),
            count=np.concatenate([self.counts, removed[removed > 0]]),
            lower=lower,
        )

    def exact_name(self, name: str) -> str:
        """The exact name of the further column that a user means: "Volts" for "volts "."""
        for title in self.conditions:
            if title == name:
                return title
        for title in self.conditions:
            if title.casefold() == str(name).strip().casefold():
                return title
        hint = "They have no further columns"
        if self.conditions:
            hint = f"The further columns are {listed(self.conditions)}"
        raise InputError(f"The data have no column {name!r} of conditions. {hint}.")

    def levels(self, name: str) -> Levels:
        """The values that the rows have in one further column."""
        column = self.conditions[name]
        if isinstance(column, Labels):
            return _levels_of_text(column)
        numbers, level_of_row = _factorised_with_blanks(column)
        texts = ["" if number == np.inf else text_of(number) for number in numbers]
        return Levels(texts, level_of_row)


def _levels_of_text(column: Labels) -> Levels:
    used = column.compact()
    used_texts = [value or "" for value in used.values]
    texts = sorted(set(used_texts), key=natural_order)
    return Levels(texts, _positions(used_texts, among=texts)[used.index])


def ranks(column: ColumnValues) -> Array:
    """For each row, a whole number that is the same for equal values, and for all blanks.

    The numbers follow the order of the values, unless those are more than MAX_SORTED texts.
    """
    if not isinstance(column, Labels):
        return _factorised_with_blanks(column).value_of_row
    texts = [value or "" for value in column.values]
    distinct_texts = list(dict.fromkeys(texts))
    if len(distinct_texts) <= MAX_SORTED:
        distinct_texts.sort(key=natural_order)
    elif len(distinct_texts) == len(texts):
        return column.index
    return np.asarray(_positions(texts, among=distinct_texts)[column.index])


def _factorised_with_blanks(numbers: Array) -> Factor:
    """Blanks become one last value, infinity, since NaN does not equal itself."""
    return factorise(np.where(np.isnan(numbers), np.inf, numbers))


def _positions(texts: list[str], among: list[str]) -> Array:
    position = {text: i for i, text in enumerate(among)}
    return np.array([position[text] for text in texts], dtype=int)


def valid_times(values: Array) -> Array:
    """Which values obey TIME_RULE."""
    return np.asarray((values == 0) | ((values >= SHORTEST_TIME) & (values <= LONGEST_TIME)))


def valid_counts(values: Array) -> Array:
    """Which values obey COUNT_RULE."""
    return np.asarray((values >= 0) & (values <= MAX_UNITS) & (values == np.floor(values)))


def impossible_rows(
    time: Array, failed: Array, lower: Array | None, entry: Array | None
) -> list[tuple[Array, str]]:
    """For each rule of intervals and entry ages: a mask of the rows that break it, and the reason.

    `failed` is True on the rows of failures. The other arguments are as in `DataRows`.
    """
    breaches = []
    if lower is not None:
        breaches.append((lower > time, "its lower end is after its upper end"))
    if entry is not None:
        breaches.append((entry > time, "it enters after it leaves"))
        fails_at_entry = failed & (entry == time) & (time > 0)
        breaches.append((fails_at_entry, "it fails as it enters, so it was never seen working"))
    if lower is not None and entry is not None:
        starts_before_entry = failed & (lower > 0) & (lower < entry)
        breaches.append((starts_before_entry, "its interval starts before its entry"))
    return breaches
