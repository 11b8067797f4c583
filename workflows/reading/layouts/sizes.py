"""Recognises a read-out table, by its column of sample sizes and those of its failures.

    Hours,Sample size,Failures
    168,77,1
    500,76,2

They get the roles `size` and `failures`, for `readouts.py`. The hard part is that a table of units
with a status and a count, such as Hours,Failed,Qty, can look the same.
"""

from dataclasses import replace

import numpy as np

from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import ITEMS, role_of
from lifetest.reading.cells.periods import PERIOD_WORDS, PLURAL_FAILURES, RETURNS
from lifetest.reading.layouts import cause_columns, fates, plain, ratios
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

INSPECTED_ONCE = vocabulary.word_set("tested inspected examined sampled checked surveyed")
_OPTIONS_RULING_OUT = frozenset({"status", "removed", "start", "end", "at_risk", "tested"})
_NUMBER_OF_UNITS = ITEMS | vocabulary.word_set("number no n num qty quantity count total pcs")
_FILLERS = _NUMBER_OF_UNITS | vocabulary.word_set("of on in under test start at")
_NAMES_ONE_UNIT = vocabulary.word_set("unit specimen serial sn")
_ROW_WEIGHTS = vocabulary.word_set("weight weights wt freq frequency multiplicity")
_PASSES = vocabulary.word_set("pass passed good ok out")
_LEAST_SIZE = 3  # of a sample whose failures are all 0 or 1
_LEAST_UNNAMED_SIZE = 10  # the same, if its header is a mere "N" or "Qty"


def take_read_out_columns(roles: Roles) -> None:
    """If the sheet is a read-out table, take its columns as the roles `size` and `failures`."""
    stated_size = roles.column_for("at_risk") or roles.column_for("tested")
    if stated_size is None and (roles.options.plan or roles.settled & _OPTIONS_RULING_OUT):
        return
    if ratios.take_ratios(roles, stated_size):
        return
    size = stated_size or _size_column(roles)
    if size is None:
        return
    failures = _failure_columns(roles, size, stated=stated_size is not None)
    if stated_size is None and not (failures and _is_read_out_table(roles, size, failures)):
        return
    roles.take("size", [size])
    roles.take("failures", failures)
    for role in ("count", "cause"):  # here, these options only named the failures
        if roles.by_role.get(role) == failures:
            roles.by_role[role] = []


# The column of sizes


def _size_column(roles: Roles) -> Column | None:
    """The one column that could hold the sizes, by its header or else by its values."""
    counts = [
        column
        for column in roles.unused
        if column.could_be_counts
        and not (column.numbers_the_rows or column.blank[0] or is_flag(column))
    ]
    sizes = [column for column in counts if _is_named_size(column)]
    if not sizes and not fates.survivor_counts(roles):
        sizes = [column for column in counts if _is_named_count(column)]
    if not sizes:
        sizes = _sizes_by_their_fall(roles, counts)
    return sizes[0] if len(sizes) == 1 else None


def _is_named_size(column: Column) -> bool:
    """True of "Sample size", "Units on test" and "Wheels inspected", but not of "Temp tested"."""
    words = column.title.words
    time_units = vocabulary.TIME_UNITS.keys() - {"s"}  # as in "Unit(s)"
    if time_units.intersection(vocabulary.tokens(column.name)):
        return False
    if words & INSPECTED_ONCE:
        # One more word may say what the units are, in the plural. "Tested at" is a time.
        nouns = words - INSPECTED_ONCE - (_FILLERS - {"at", "in", "on"})
        are_plural = all(word.endswith("s") and role_of(word) is None for word in nouns)
        return len(nouns) < 2 and are_plural
    key_words = words - _FILLERS
    if not key_words:
        says_on_test = "test" in words and bool(words & {"on", "in", "under"})
        return says_on_test or words == {"qty", "in"}
    if key_words == {"size"}:
        return bool(words & {"sample", "samples", "test"})
    if key_words == {"started"}:
        return bool(words & _NUMBER_OF_UNITS)
    return key_words in ({"ss"}, {"entering"})


def _is_named_count(column: Column) -> bool:
    """True of "N" and "Qty", which may be sizes. A "Weight" or "Frequency" only repeats its row."""
    title = column.title
    return title.whole and title.role in ("count", "maybe count") and not title.words & _ROW_WEIGHTS


def _sizes_by_their_fall(roles: Roles, counts: list[Column]) -> list[Column]:
    """The columns among `counts` that fall by just the failures, whatever they are called."""
    if fates.withdrawal_counts(roles):
        return []
    failures = fates.failure_counts(roles)
    if len(failures) != 1 or is_flag(failures[0]):
        return []
    survivors = fates.survivor_counts(roles)
    return [
        column
        for column in counts
        if column.title.role in (None, "other", "count")
        and column not in survivors
        and not column.title.words & (PERIOD_WORDS | {"rank"})
        and _falls_by(column, failures[0].values.number)
    ]


def _falls_by(size: Column, failed: Array) -> bool:
    """Whether a column falls by each row's failures, over three rows or more."""
    falls = -np.diff(size.values.number)
    return bool(len(falls) > 1 and falls.any() and (falls == failed[:-1]).all())


# The columns of failures


def _failure_columns(roles: Roles, size: Column, *, stated: bool) -> list[Column]:
    """The column of failures among `size`, or one for each cause.

    If that is unclear there are none, or a question where the user `stated` the size.
    """
    if roles.column_for("count"):
        return roles.by_role["count"] if stated else []
    surely_a_size = stated or _is_named_size(size)
    without_size = replace(roles, unused=[column for column in roles.unused if column is not size])
    if causes := cause_columns.find(without_size, rows_are_counts=surely_a_size):
        return causes
    counts = [
        column
        for column in without_size.unused
        if column.could_be_counts and not column.title.is_share
    ]
    failures = [column for column in counts if fates.could_count_failures(column)]
    if not failures and surely_a_size:
        failures = _failures_by_other_signs(roles, size, counts, stated=stated)
    if len(failures) == 1:
        return failures
    if stated:
        raise Question(
            f"It is not clear which column counts the failures among {size.name!r}.",
            *(choice(f"it is {column.name!r}", count=column) for column in failures or counts),
        )
    return []


def _failures_by_other_signs(
    roles: Roles, size: Column, counts: list[Column], *, stated: bool
) -> list[Column]:
    """The failures where no column of counts is called so.

    They are a column named for a way of failing, the size less the passes, or an empty column.

    Args:
        counts: The other columns of whole numbers.
        stated: Whether the user named the size. Then any column that fits in it will do.
    """
    n_units = size.values.number
    fitting = [
        column
        for column in counts
        if not (column.values.number > n_units).any() and not column.numbers_the_rows
    ]
    unclaimed = [
        column
        for column in fitting
        if column.title.role in (None, "status") and column.title.yes_means_failed is not False
    ]
    if modes := [column for column in unclaimed if meanings.names_a_mode(column.name)]:
        return modes
    if passes := [column for column in fitting if column.title.words & _PASSES]:
        roles.set_aside(passes[:1])
        name = f"{size.name} less {passes[0].name}"
        return [Column.of_numbers(name, n_units - roles.numbers(passes[0]), size.rows)]
    if empty := [column for column in roles.sheet.empty if column.title.words & RETURNS]:
        roles.account.doubt(
            f"{empty[0].name!r} is empty, so no unit was read as a failure",
            edit="If none failed, write 0 there",
        )
        return [Column.of_numbers(empty[0].name, np.zeros(len(n_units)), size.rows)]
    for column in roles.unused:
        if column.title.is_share and column.title.yes_means_failed:
            raise InputError(f"Column {column.name!r} holds shares. Give the numbers of failures.")
    if not stated:
        return []
    # It counts survivors, with none withdrawn.
    if not unclaimed and size.title.yes_means_failed is False:
        fall = -np.diff(n_units, prepend=n_units[0])
        return [Column.of_numbers(f"the fall in {size.name}", fall, size.rows)]
    return unclaimed


# Tables that only look like read-outs


def _is_read_out_table(roles: Roles, size: Column, failures: list[Column]) -> bool:
    """Whether these columns are not just a count and a status, or part of a full list of units."""
    is_named_size = _is_named_size(size)
    lacks_times = roles.is_open("time") and not roles.suggested_as("time")
    lives_from_dates = lacks_times and plain.has_two_dates(roles.unused)
    if lives_from_dates or plain.has_status(roles.unused, in_words=True):
        return False
    headers_are_sure = is_named_size or any(column.title.whole for column in failures)
    if plain.has_causes(roles.unused) and not headers_are_sure:
        return False  # beside each row's cause, a column such as "Claims" is beside the point
    failed = np.nansum([column.values.number for column in failures], axis=0)
    if _set_aside_needless_size(roles, size, failed):
        return False
    if all(map(is_flag, failures)):
        return _flags_are_counts(roles, size, failures, failed)
    n_units = size.values.number
    return is_named_size or bool((failed < n_units).any() and not (failed > n_units).any())


def _set_aside_needless_size(roles: Roles, size: Column, failed: Array) -> bool:
    """Whether failures and survivors account for the whole sample, so that its size adds nothing.

    A column that is named as the size is then dropped, with a warning if they count more units.
    `failed` has the failures on each row.
    """
    n_units = size.values.number
    n_failed = failed.sum()
    n_survivors = _grand_total(fates.survivor_counts(roles))
    n_withdrawn = _grand_total(fates.withdrawal_counts_beside_size(roles, n_units, failed))
    starting_totals = _possible_starting_totals(roles, n_units)
    adds_up = any(
        n_censored != 0 and n_failed + n_censored in starting_totals
        for n_censored in (n_survivors, n_withdrawn)
    )
    sizes_vary = np.ptp(size.first_numbers) > 0
    most_started = max(starting_totals) if sizes_vary else n_units[0]
    leaves_units_over = n_withdrawn == 0 or n_failed + n_withdrawn < most_started
    if leaves_units_over and not adds_up:
        return False
    if _is_named_size(size):
        roles.set_aside([size])
        if not adds_up:
            roles.account.doubt(
                f"{size.name!r} was not used, because the other columns count more units",
                choice("there are several samples of that size", at_risk=size),
                confirm=confirmed_by(at_risk="none"),
            )
    return True


def _grand_total(columns: list[Column]) -> float:
    return float(sum(np.nansum(column.values.number) for column in columns))


def _possible_starting_totals(roles: Roles, n_units: Array) -> set[float]:
    """How many units may have started in all, given the size on each row.

    The rows are one sample, or several that some column tells apart or that begin at each rise.
    """
    labels = [*roles.unused, *roles.by_role.get("conditions", [])]
    first_rows_by_label = [
        np.unique(column.distinct.codes, return_index=True)[1]
        for column in labels
        if column.has_few_distinct
    ]
    first_rows_by_rise = np.flatnonzero(np.diff(n_units, prepend=0) > 0)
    totals = {n_units[0]}
    for first_rows in [*first_rows_by_label, first_rows_by_rise]:
        if len(first_rows) < len(n_units):
            totals.add(n_units[first_rows].sum())
    return totals


def _flags_are_counts(roles: Roles, size: Column, failures: list[Column], failed: Array) -> bool:
    """Whether failures of only 0 and 1 are counts, and not a status beside a count of units.

    Counts of units would not all be large and alike, as the sizes of one sample are.

    Args:
        size: The column that would be the size.
        failures: The columns of 0 and 1.
        failed: Their sum on each row.
    """
    sizes = size.first_numbers
    large_and_alike = sizes.min() >= max(sizes.max() / 2, _LEAST_SIZE)
    one_row_a_unit = (sizes == len(failed)).all()
    if (
        not large_and_alike
        or one_row_a_unit
        or not all(column.holds_numbers for column in failures)
    ):
        return False
    named_in_plural = all(column.title.words & PLURAL_FAILURES for column in failures)
    look_like_counts = named_in_plural or _falls_by(size, failed)
    if not _is_named_size(size):
        could_be_size = "count" not in size.title.words and sizes.min() >= _LEAST_UNNAMED_SIZE
        return look_like_counts and bool(could_be_size)
    if look_like_counts:
        return True
    other_titles = [column.title for column in roles.unused if column is not size]
    lists_units = any(
        title.words & _NAMES_ONE_UNIT or title.says("count") for title in other_titles
    )
    holds_years = size.could_be_years and np.ptp(sizes) > 0  # as "Tested" may
    return not (lists_units or holds_years)
