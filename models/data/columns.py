"""A test's columns as they were given: validated, but not yet sorted or merged."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifetest.models.data.labels import CENSORED, ONLY_CAUSE, Labels, natural_order, text_of
from lifetest.models.data.plan import Plan
from lifetest.models.data.rows import MAX_UNITS, factorised
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array

TIME_RANGE = (1e-100, 1e100)  # squares of times and of rates stay finite
TIME_RULE = "a time must be 0 or a positive number from 1e-100 to 1e100"
COUNT_RULE = "a count must be a whole number from 0 to 1e15"
MAX_SORTED = 1000  # distinct texts; a natural sort of serial numbers would take seconds
Condition = Labels | Array  # text or numbers


def valid_times(values: Array) -> Array:
    """Which values obey TIME_RULE."""
    return np.asarray((values == 0) | ((values >= TIME_RANGE[0]) & (values <= TIME_RANGE[1])))


def valid_counts(values: Array) -> Array:
    """Which values obey COUNT_RULE."""
    return np.asarray((values >= 0) & (values <= MAX_UNITS) & (values == np.floor(values)))


@dataclass(frozen=True)
class Columns:
    """A value for each row. `lower` equals `time` unless the row's failures lie in an interval.

    In totals, `count` is the failures, and `time` is the exposure that the row adds: its
    population's on one of that population's rows, and 0 on the others.
    """

    time: Array
    code: Array
    count: Array | None
    lower: Array | None
    entry: Array | None
    conditions: Mapping[str, Condition]
    exposure: Array | None = None  # as given; None unless the rows are totals

    def __getitem__(self, rows: Array) -> "Columns":
        count, lower, entry, exposure = (
            None if a is None else a[rows]
            for a in (self.count, self.lower, self.entry, self.exposure)
        )
        conditions = {name: each[rows] for name, each in self.conditions.items()}
        return Columns(self.time[rows], self.code[rows], count, lower, entry, conditions, exposure)

    @property
    def units(self) -> Array:
        """The count of every row."""
        return np.ones(len(self.time)) if self.count is None else self.count

    def occupied(self) -> "Columns":
        """Without the rows that hold nothing: no units, or in totals no exposure."""
        return self[(self.units if self.exposure is None else self.exposure) > 0]

    def with_removed(self, removed: Array) -> "Columns":
        """With a further row for the survivors that were withdrawn on each."""
        size = len(self.time)
        both = self[np.concatenate([np.arange(size), np.flatnonzero(removed)])]
        added = np.arange(len(both.time)) >= size
        return replace(
            both,
            code=np.where(added, CENSORED, both.code).astype(np.int16),
            count=np.concatenate([self.units, removed[removed > 0]]),
            lower=None if both.lower is None else np.where(added, both.time, both.lower),
        )

    def named(self, name: str) -> str:
        """The condition with this name, in any case."""
        found = [each for each in self.conditions if each == name] or [
            each for each in self.conditions if each.casefold() == str(name).strip().casefold()
        ]
        if not found:
            known = (
                f"The further columns are {listed(self.conditions)}"
                if self.conditions
                else "They have no further columns"
            )
            raise InputError(f"The data have no column {name!r} of conditions. {known}.")
        return found[0]

    def levels(self, name: str) -> tuple[list[str], Array]:
        """One condition's distinct values in order, as text, and each row's index among them."""
        column = self.conditions[name]
        if not isinstance(column, Labels):
            values, index = factorised(np.where(np.isnan(column), np.inf, column))
            return ["" if value == np.inf else text_of(value) for value in values], index
        used = np.flatnonzero(np.bincount(column.index, minlength=len(column.values)))
        texts = sorted({column.values[i] or "" for i in used}, key=natural_order)
        place = {text: i for i, text in enumerate(texts)}
        return texts, np.array([place.get(value or "", 0) for value in column.values])[column.index]


def ranks(column: Condition) -> Array:
    """For each row, a whole number that is the same for equal values, and for all blanks."""
    if not isinstance(column, Labels):
        return factorised(np.where(np.isnan(column), np.inf, column))[1]
    texts = [value or "" for value in column.values]
    distinct = list(dict.fromkeys(texts))
    if len(distinct) <= MAX_SORTED:
        distinct.sort(key=natural_order)
    elif len(distinct) == len(texts):
        return column.index
    place = {text: i for i, text in enumerate(distinct)}
    return np.asarray(np.array([place[text] for text in texts], dtype=int)[column.index])


def numbers(values: Any, name: str, size: int | None, *, blanks: bool = False) -> Array:
    """Times, or counts if that is what the name says. With `blanks`, NaN and infinity may stand."""
    if getattr(getattr(values, "dtype", None), "kind", "") in tuple("mM"):
        raise InputError(f"{name} holds dates or durations. Give numbers, such as hours on test.")
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    if column.ndim != 1 or size not in (None, len(column)):
        wanted = "a list" if size is None else f"a list of {size:,} values, one for each time"
        raise InputError(f"{name} must be {wanted}, but its shape is {column.shape}.")
    valid, rule = (
        (valid_counts, COUNT_RULE) if name in ("count", "removed") else (valid_times, TIME_RULE)
    )
    bad = ~valid(column)
    if blanks:
        column = np.where(column == np.inf, np.nan, column)
        bad &= ~np.isnan(column)
    for row in np.flatnonzero(bad)[:1]:
        value = "missing" if np.isnan(column[row]) else shown(column[row])
        raise InputError(f"{name}[{row}] is {value}, but {rule}. Correct it or remove the row.")
    return column + 0.0  # -0.0 becomes 0.0


def condition(values: Any, name: str, size: int) -> Condition:
    """Validate a further column."""
    if not isinstance(values, Labels):
        cells = np.asarray(values)
        if cells.dtype.kind in "iuf":
            values = cells.astype(float)
        elif cells.dtype.kind == "O" and all(map(_is_number_or_blank, cells.ravel())):
            values = np.array([float(text_of(cell) or "nan") for cell in cells.ravel()])
            values = values.reshape(cells.shape)
        else:
            texts, index = np.unique([text_of(cell) for cell in cells.ravel()], return_inverse=True)
            values = Labels(texts.tolist(), index.reshape(cells.shape))
    if (values.index if isinstance(values, Labels) else values).shape != (size,):
        raise InputError(f"The condition {name!r} must have {size:,} values, one for each time.")
    found: Condition = values
    return found


def _is_number_or_blank(cell: object) -> bool:
    is_number = isinstance(cell, int | float | np.integer | np.floating)
    return (is_number and not isinstance(cell, bool)) or not text_of(cell)


def impossible(
    time: Array, failed: Array, lower: Array | None, entry: Array | None
) -> list[tuple[Array, str]]:
    """The rows that break each rule of intervals and entry ages, with that rule."""
    found = []
    if lower is not None:
        found.append((lower > time, "its lower end is after its upper end"))
    if entry is not None:
        found.append((entry > time, "it enters after it leaves"))
        found.append(
            (
                failed & (entry == time) & (time > 0),
                "it fails as it enters, so it was never seen working",
            )
        )
    if lower is not None and entry is not None:
        found.append(
            (failed & (lower > 0) & (lower < entry), "its interval starts before its entry")
        )
    return found


def settled(
    time: Array, failed: Array, lower: Array | None, entry: Array | None
) -> tuple[Array | None, Array | None]:
    """Lower ends and entry ages in their one form: None if they say nothing."""
    for rows, why in impossible(time, failed, lower, entry):
        for row in np.flatnonzero(rows)[:1]:
            raise InputError(f"The row at index {row} is impossible: {why}. Correct or remove it.")
    entry = entry if entry is not None and entry.any() else None
    if lower is not None:
        # A failure before some time, of a unit that entered late, came after its entry.
        lower = np.where(failed, lower if entry is None else np.maximum(lower, entry), time)
    return (lower if lower is not None and (lower < time).any() else None), entry


def ends(time: Any, lower: Any, upper: Any) -> tuple[Array, Array | None, Array | None]:
    """Each row's last time, its lower end, and whether it has no upper end."""
    if (time is None) == (upper is None) or (upper is not None and lower is None):
        raise InputError("Give either time, or lower and upper, or exposure and count.")
    last = (
        numbers(time, "time", None) if upper is None else numbers(upper, "upper", None, blanks=True)
    )
    if lower is None:
        return last, None, None
    lower, running = numbers(lower, "lower", len(last), blanks=True), np.isnan(last)
    for row in np.flatnonzero(running & np.isnan(lower))[:1]:
        raise InputError(f"The row at index {row} has neither a lower nor an upper end.")
    return np.where(running, lower, last), np.nan_to_num(lower), None if upper is None else running


def with_survivors(code: Array, running: Array | None, *, named: bool) -> Array:
    if running is None:
        return code
    for row in np.flatnonzero(named & running & (code != CENSORED))[:1]:
        raise InputError(
            f"The row at index {row} has a cause, but no upper end. A survivor's cause is None."
        )
    for row in np.flatnonzero(~running & (code == CENSORED))[:1]:
        raise InputError(
            f"The row at index {row} has an upper end, but no cause. Write '?' if that is unknown."
        )
    return np.where(running, CENSORED, code).astype(np.int16)


def labels_of(cause: Any, size: int, named: tuple[str, ...] | None, plan: Plan | None) -> Labels:
    if cause is None or isinstance(cause, str):
        if cause is None and size and named and len(named) > 1:
            raise InputError("Several causes are named, so give the cause of each time as well.")
        name = cause or (named[0] if named else ONLY_CAUSE)
        return Labels([name], np.zeros(size, dtype=int))
    if not isinstance(cause, Labels):
        cause = Labels.of(cause, zero_is_named=plan is not None or "0" in (named or ()))
    if cause.index.shape != (size,):
        raise InputError(
            f"There are {size:,} times but {cause.index.size:,} causes. Give one each."
        )
    return Labels(cause.values, cause.index)
