"""Labels such as Total or Mean, which may show a row to be a summary and no unit.

This file finds the labels. `summary_rows.py` judges the rows that carry them.
"""

import re
from dataclasses import dataclass

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import name_of
from lifetest.reading.cells.values import CellKind
from lifetest.reading.roles.columns import rows_equal_to

FOOT = 12  # the last rows of a table, where summaries stand

_TOTALS = vocabulary.word_set("total totals subtotal sum")
_MEANS = vocabulary.word_set("mean average avg mtbf mttf")
_OTHER_STATISTICS = vocabulary.word_set(
    "median min max minimum maximum stdev stddev sd deviation variance overall summary"
)
_STATISTICS = _TOTALS | _MEANS | _OTHER_STATISTICS
_QUALIFIERS = vocabulary.word_set("grand standard all units of dev")  # as in "Total of all units"
_NEVER_NAMES = vocabulary.word_set("subtotal grand mtbf mttf")  # "Total" is also a brand of oil
_SHORT_NAMES = vocabulary.word_set("n count cv cov range")  # of statistics, but only beside others
# A quick sieve that lets through every cell that could have one of _STATISTICS, in any language.
_SIEVE = (
    "(?i)tot|sum|mean|av[eg]|medi|min|max|mt[bt]f|std|sd|devi|varia|overall|gesamt|mittel|moy|som"
    r"|[^\x00-\x7f]"
)
_MAX_LABELS = 200  # that are looked at in one column


@dataclass(frozen=True, eq=False)
class Label:
    """A text such as "Average" in one column, and which rows carry it."""

    column: Column
    text: str
    rows: Array

    @property
    def words(self) -> set[str]:
        """The words of the text."""
        return set(_words_in(self.text))

    @property
    def says_total(self) -> bool:
        """Whether it has a word such as "total" or "sum"."""
        return bool(self.words & _TOTALS)

    @property
    def says_mean(self) -> bool:
        """Whether it has a word such as "mean" or "MTBF"."""
        return bool(self.words & _MEANS)

    @property
    def says_statistic(self) -> bool:
        """Whether it has the name of any statistic, such as "total", "mean" or "max"."""
        return bool(self.words & _STATISTICS)

    @property
    def is_only_a_statistic(self) -> bool:
        """Whether it names a statistic and at most a time, as "Mean life" does."""
        further = _further_words(self.text)
        return not further or name_of(" ".join(further)).says("time")

    @property
    def cannot_be_a_name(self) -> bool:
        """Whether it is such as "Subtotal", which no unit, maker or operator is called."""
        return self.is_only_a_statistic and bool(self.words & _NEVER_NAMES)


def names_a_statistic(label: str) -> bool:
    """Whether a label says total or mean, with at most one other word, as "Lot total" does."""
    says_total_or_mean = not (_TOTALS | _MEANS).isdisjoint(_words_in(label))
    return says_total_or_mean and len(_further_words(label)) < 2


def _words_in(text: str) -> tuple[str, ...]:
    """The words of a label, with "Std dev" as one. Elsewhere, "Std" is German for hours."""
    return vocabulary.tokens(re.sub(r"(?i)\bstd?\.?[ _]?dev\b|^std$", "stdev", text))


def _further_words(text: str) -> list[str]:
    """The distinct words of a label that are no part of a statistic's name, in their order."""
    words = dict.fromkeys(_words_in(text))
    return [word for word in words if word not in _STATISTICS and word not in _QUALIFIERS]


def summary_labels(column: Column) -> list[Label]:
    """The labels in a column that could be those of summaries, by their words or their place."""
    statistics = _labels_of_statistics(column)
    return statistics + _odd_labels_at_foot(column, {label.text for label in statistics})


def _label(column: Column, text: str) -> Label:
    return Label(column, text, rows_equal_to(column, text))


def _labels_of_statistics(column: Column) -> list[Label]:
    """The labels that have the name of a statistic in them."""
    texts = column.search(_SIEVE)[:_MAX_LABELS]
    texts = [text for text in texts if not _STATISTICS.isdisjoint(_words_in(text))]
    if not texts:
        return []
    if len(column.words) > 1 and column.words.keys() <= vocabulary.TIME_UNITS.keys():
        return []  # beside "h", "min" is no minimum
    if column.title.role in ("cause", "remark"):  # which may say "total loss" or "max cycles"
        texts = [text for text in texts if not _further_words(text)]
    labels = [_label(column, text) for text in texts]
    is_word = column.holds(CellKind.WORD)  # as the duration "3h 5min" is not
    return [label for label in labels if is_word[label.rows].all()]


def _odd_labels_at_foot(column: Column, statistics: set[str]) -> list[Label]:
    """The last labels that break a column's pattern, as "B10 life" does under 1, 2, 3.

    Args:
        column: Any column of the sheet.
        statistics: Its labels that name a statistic. They are not given again.
    """
    heads_rows = column.title.role == "other" and column.place == 0
    if not (statistics or heads_rows or names_units(column)):
        return []
    texts = _words_at_foot(column)
    if not texts:
        return []

    n_rows = len(column.rows)
    unit_rows = np.arange(n_rows) < n_rows - len(texts)
    beside_statistics = not statistics.isdisjoint(texts)
    if are_numbered(column, unit_rows):
        if has_levels(column, unit_rows) and not beside_statistics:
            return []  # a further level, such as "Control" after 10, 10, 20, 20
    elif beside_statistics:
        texts = [text for text in texts if text.lower() in _SHORT_NAMES]
    else:
        return []
    return [_label(column, text) for text in dict.fromkeys(texts) if text not in statistics]


def _words_at_foot(column: Column) -> list[str]:
    """The cells from the last row upwards, as far as they are words and no names such as A2."""
    n_rows = len(column.rows)
    is_word = column.holds(CellKind.WORD)
    texts = []
    for row in reversed(range(max(n_rows - FOOT, 2), n_rows)):
        text = column.cell(row)
        if not is_word[row] or (text[-1].isdigit() and not column.holds_numbers):
            break
        texts.append(text)
    return texts


def names_units(column: Column) -> bool:
    """Whether the header is such as "ID" or "Specimen"."""
    return column.title.is_id or column.title.names_items


def are_numbered(column: Column, unit_rows: Array) -> bool:
    """Whether the units' cells are numbers, or end in one as A1 and A2 do."""
    units = column[np.flatnonzero(unit_rows)]
    if units.could_be_times:
        return True
    return len(units.first_cells) > 1 and all(cell[-1].isdigit() for cell in units.first_cells)


def has_levels(column: Column, unit_rows: Array) -> bool:
    """Whether the units share labels, as those of a factor, and do not each have a name."""
    cells = column[np.flatnonzero(unit_rows)].first_cells
    return len(set(cells)) < len(cells)
