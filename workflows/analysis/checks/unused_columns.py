"""Which of a file's unused columns could be a group or a stress, judged by its name and values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.common.stresses import temperature_scale
from lifetest.models.data.columns import ColumnValues, DataRows
from lifetest.models.data.grouping import factorise, group_rows
from lifetest.models.data.labels import CENSORED, Labels, text_of
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.names import Name, name_of
from lifetest.reading.cells.values import is_date

MAX_LEVELS = 100
FEW_LEVELS = 8  # up to so many, numbers may as well be the names of groups
_TEMPERATURE = vocabulary.word_set("temp temperature degrees deg celsius kelvin fahrenheit degc")
_HUMIDITY = vocabulary.word_set("rh humidity")
_OUTCOMES = ("remark", "status", "cause", "time", "other time", "date", "count", "removed")


@dataclass(frozen=True, eq=False)
class UnusedColumn:
    """A column that the model does not use, with a value for each row of the test."""

    name: str
    values: ColumnValues

    @classmethod
    def of_totals(cls, name: str, values: ColumnValues) -> "UnusedColumn":
        """In totals, a number that only names a population is a level, and no quantity."""
        if isinstance(values, Labels):
            return cls(name, values)
        distinct, index = _levels(values)
        counts_up = distinct[0] in (0, 1) and (np.diff(distinct[np.isfinite(distinct)]) == 1).all()
        header = name_of(name)
        if len(distinct) > MAX_LEVELS or header.is_load or not (counts_up or header.is_id):
            return cls(name, values)
        return cls(name, Labels([text_of(value) for value in distinct], index))

    @cached_property
    def header(self) -> Name:
        """What the column's name means."""
        return name_of(self.name)

    @property
    def is_text(self) -> bool:
        """Whether its values are labels, and no numbers."""
        return isinstance(self.values, Labels)

    @cached_property
    def index(self) -> Array:
        """Each row's level, as a whole number."""
        return self.values.index if isinstance(self.values, Labels) else _levels(self.values)[1]

    @cached_property
    def n_levels(self) -> int:
        """Its distinct values, among which a blank counts."""
        return int(np.count_nonzero(np.bincount(self.index)))

    @property
    def is_continuous(self) -> bool:
        """Whether it holds numbers with many values."""
        return not self.is_text and bool(self.index.max() >= FEW_LEVELS)

    @property
    def is_named_like_a_stress(self) -> bool:
        """Whether it holds numbers under a name such as Volts, TempC or RH."""
        is_climate = bool(self.header.words & (_TEMPERATURE | _HUMIDITY))
        return not self.is_text and (self.header.is_load or is_climate)

    @property
    def likely_relation(self) -> str | None:
        """How life is likely to depend on it; None if it is rather a group."""
        if isinstance(self.values, Labels):
            return None
        has_degree_sign = temperature_scale(self.name) and "\u00b0" in self.name
        if self.header.words & _TEMPERATURE or has_degree_sign:
            return "arrhenius"
        if (self.header.is_load or self.header.words & _HUMIDITY) and np.nanmin(self.values) > 0:
            return "power"
        return "linear" if self.is_continuous and not self.header.is_id else None

    def could_matter(self, rows: DataRows) -> bool:
        """Whether lives could depend on it.

        They cannot on serial numbers, on remarks, or on a column that restates the outcome or the
        time: a test of such a column would always reject.
        """
        if self.n_levels < 2:
            return False
        few_levels = self.n_levels <= MAX_LEVELS
        if self.header.is_load or self.header.words & _TEMPERATURE:
            return few_levels or not self.is_text
        if self.header.role in _OUTCOMES and self.header.whole:
            return False
        names_things = self.is_text or self.header.is_id
        if rows.exposure is not None:
            # A row of totals holds many failures, so even a level with one row can stand out.
            return few_levels or not names_things
        repeats = self._levels_repeat(rows)
        if not repeats and (names_things or self._follows_time(rows.time)):
            return False
        if repeats and self.header.role != "other" and self._restates_cause(rows):
            return False
        return not (
            self._has_fates_or_dates or self._is_filled_by_fate(rows) or self._restates_time(rows)
        )

    def _levels_repeat(self, rows: DataRows) -> bool:
        """Whether a level has two rows on average, or there are few levels with several units."""
        n_rows = len(self.index)
        if self.n_levels <= min(n_rows / 2, MAX_LEVELS):
            return True
        return self.n_levels <= 12 and bool(rows.counts.sum() > 2 * n_rows)

    @cached_property
    def _is_filled(self) -> Array:
        if not isinstance(self.values, Labels):
            return ~np.isnan(self.values)
        words = [vocabulary.lookup_form(text or "") for text in self.values.values]
        return np.asarray(np.array([word not in vocabulary.BLANKS for word in words])[self.index])

    @property
    def _has_fates_or_dates(self) -> bool:
        """Whether some cell is a word such as "failed", or a date."""
        if not isinstance(self.values, Labels):
            return False
        cells = [self.values.values[level] or "" for level in np.unique(self.index)]
        return any(meanings.has_failed(cell) is not None or is_date(cell) for cell in cells)

    def _is_filled_by_fate(self, rows: DataRows) -> bool:
        """Whether only the failures have a value, or only the survivors, as for a repair's cost."""
        failed = rows.code != CENSORED
        if self._is_filled.all() or len(np.unique(failed)) == 1:
            return False
        return len(np.unique(failed[self._is_filled])) == 1

    def _restates_cause(self, rows: DataRows) -> bool:
        """Whether each level goes with one outcome alone, though there are several outcomes."""
        n_pairs = len(group_rows([self.index, rows.code + 1])[1])
        return n_pairs == self.n_levels and len(np.unique(rows.code)) > 1

    def _restates_time(self, rows: DataRows) -> bool:
        """Whether its levels and the times go one to one, as an inspection's number does."""
        times, time_index = factorise(rows.time)
        if self.n_levels <= 2 or len(times) != self.n_levels:
            return False
        return len(group_rows([self.index, time_index])[1]) == self.n_levels

    def _follows_time(self, time: Array) -> bool:
        """Whether it is the time in another unit, or the number of a row in a sorted file."""
        assert not isinstance(self.values, Labels)
        values, time = self.values[self._is_filled], time[self._is_filled]
        counts_rows = len(values) > 4 and (np.diff(values) == 1).mean() > 0.8
        if counts_rows or len(values) < 3:
            return True
        ranks = [np.argsort(np.argsort(column, kind="stable")) for column in (values, time)]
        return bool(abs(np.corrcoef(ranks[0], ranks[1])[0, 1]) > 0.995)


def _levels(numbers: Array) -> tuple[Array, Array]:
    """The distinct numbers, with infinity for a blank, and each row's index among them."""
    return factorise(np.nan_to_num(numbers, nan=np.inf))
