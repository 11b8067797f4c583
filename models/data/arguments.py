"""The first step in making a `LifeTest`: check its arguments, and turn them into rows.

The second is in arranging.py.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import numpy.typing as npt

from lifetest.models.data import columns, totals
from lifetest.models.data.columns import ColumnValues, DataRows
from lifetest.models.data.labels import (
    CENSORED,
    ONLY_CAUSE,
    CauseTable,
    Labels,
    cause_names,
    dtype_kind,
    encode,
    text_of,
)
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array

type TimesOrBlanks = npt.ArrayLike | Sequence[float | None]


class _Ends(NamedTuple):
    """The times of each row, whether they were given as `time` or as `lower` and `upper`."""

    time: Array
    lower: Array | None = None
    has_no_upper: Array | None = None  # marks the survivors; None unless `upper` was given


def validated_rows(
    *,
    time: npt.ArrayLike | None,
    cause: Iterable[object] | Labels | None,
    count: npt.ArrayLike | None,
    removed: npt.ArrayLike | None,
    plan: Plan | None,
    causes: str | Iterable[object] | None,
    lower: TimesOrBlanks | None,
    upper: TimesOrBlanks | None,
    entry: TimesOrBlanks | None,
    conditions: Mapping[str, object],
    exposure: npt.ArrayLike | None,
) -> tuple[DataRows, CauseTable]:
    """Check the arguments of `LifeTest`, each alone and against the others.

    Returns:
        The rows in the order given, and what their codes stand for.
    """
    if plan is not None and not isinstance(plan, Plan):
        raise InputError(f"plan must be a lifetest.Plan, but got {shown(plan)}.")
    if exposure is None:
        ends = _ends(time, lower, upper)
    else:
        _refuse_beside_exposure(
            time=time, lower=lower, upper=upper, entry=entry, removed=removed, plan=plan
        )
        ends = _Ends(_time_column(exposure, "exposure"))
    n_rows = len(ends.time)

    cause_table, code = _coded_causes(cause, causes, n_rows, has_plan=plan is not None)
    if ends.has_no_upper is not None:
        has_cause_column = cause is not None and not isinstance(cause, str)
        code = _censor_open_intervals(code, ends.has_no_upper, has_cause_column=has_cause_column)

    counts = None if count is None else _count_column(count, "count", n_rows)
    further_columns = {
        str(name): _further_column(values, name, n_rows) for name, values in conditions.items()
    }
    if exposure is not None:
        return totals.rows_of_totals(ends.time, code, counts, further_columns), cause_table

    rows = DataRows(ends.time, code, counts, ends.lower, conditions=further_columns)
    if entry is not None:
        entry_ages = _time_column(entry, "entry", n_rows, allow_blanks=True)
        rows = replace(rows, entry=np.nan_to_num(entry_ages))
    _refuse_impossible_rows(rows)
    rows = _with_standard_lower_ends(rows).without_idle_columns()
    if removed is not None:
        rows = rows.with_removed(_count_column(removed, "removed", n_rows))
    return rows, cause_table


def _refuse_beside_exposure(**arguments_of_lives: object) -> None:
    clashing = [name for name, value in arguments_of_lives.items() if value is not None]
    if clashing:
        raise InputError(
            f"exposure is a total over many units, so it cannot go with {listed(clashing)}. Give "
            "exposure and count, or the times of the units."
        )


def _ends(
    time: npt.ArrayLike | None, lower: TimesOrBlanks | None, upper: TimesOrBlanks | None
) -> _Ends:
    """Read `time`, or `lower` and `upper`. `lower` may also go with `time`, as in `DataRows`."""
    if time is not None and upper is None:
        times = _time_column(time, "time")
        if lower is None:
            return _Ends(times)
        lower_ends = _time_column(lower, "lower", len(times), allow_blanks=True)
        return _Ends(times, np.nan_to_num(lower_ends))

    if time is not None or lower is None or upper is None:
        raise InputError("Give either time, or lower and upper, or exposure and count.")
    upper_ends = _time_column(upper, "upper", allow_blanks=True)
    lower_ends = _time_column(lower, "lower", len(upper_ends), allow_blanks=True)
    has_no_upper = np.isnan(upper_ends)
    has_no_end = has_no_upper & np.isnan(lower_ends)
    if has_no_end.any():
        raise InputError(
            f"The row at index {has_no_end.argmax()} has neither a lower nor an upper end."
        )
    times = np.where(has_no_upper, lower_ends, upper_ends)
    return _Ends(times, np.nan_to_num(lower_ends), has_no_upper)


def _refuse_impossible_rows(rows: DataRows) -> None:
    failed = rows.code != CENSORED
    for breaks_rule, reason in columns.impossible_rows(rows.time, failed, rows.lower, rows.entry):
        if breaks_rule.any():
            raise InputError(
                f"The row at index {breaks_rule.argmax()} is impossible: {reason}. Correct or "
                "remove it."
            )


def _with_standard_lower_ends(rows: DataRows) -> DataRows:
    """A survivor's lower end is its time. A failure's is no earlier than the unit's entry."""
    if rows.lower is None:
        return rows
    lower = rows.lower
    if rows.entry is not None:
        lower = np.maximum(lower, rows.entry)
    return replace(rows, lower=np.where(rows.code == CENSORED, rows.time, lower))


def _coded_causes(
    cause: Iterable[object] | Labels | None,
    causes: str | Iterable[object] | None,
    n_rows: int,
    *,
    has_plan: bool,
) -> tuple[CauseTable, Array]:
    """The table of causes and each row's code, from `LifeTest`'s arguments of these names."""
    stated_causes = None if causes is None else cause_names(causes)
    if cause is None or isinstance(cause, str):
        labels = _one_cause_throughout(cause, stated_causes, n_rows)
    elif isinstance(cause, Labels):
        labels = cause
    else:
        # With a plan the failures are enough, so a 0 is not taken for a survivor.
        zero_is_named = has_plan or (stated_causes is not None and "0" in stated_causes)
        labels = Labels.of(cause, zero_is_named=zero_is_named)
    if labels.index.shape != (n_rows,):
        raise InputError(
            f"There are {n_rows:,} times but {labels.index.size:,} causes. Give one each."
        )
    cause_table, code_of_label = encode(labels.values, stated_causes)
    return cause_table, code_of_label[labels.index]


def _one_cause_throughout(
    name: str | None, stated_causes: tuple[str, ...] | None, n_rows: int
) -> Labels:
    """The labels of a test that has no column of causes, but at most one name for all its rows."""
    causes = stated_causes or (ONLY_CAUSE,)
    if name is None and n_rows > 0 and len(causes) > 1:
        raise InputError("Several causes are named, so give the cause of each time as well.")
    return Labels([name or causes[0]], np.zeros(n_rows, dtype=int))


def _censor_open_intervals(code: Array, has_no_upper: Array, *, has_cause_column: bool) -> Array:
    """The codes, with CENSORED where there is no upper end. A column of causes must agree."""
    survivor_with_cause = has_no_upper & (code != CENSORED)
    if has_cause_column and survivor_with_cause.any():
        raise InputError(
            f"The row at index {survivor_with_cause.argmax()} has a cause, but no upper end. A "
            "survivor's cause is None."
        )
    failure_without_cause = ~has_no_upper & (code == CENSORED)
    if failure_without_cause.any():
        raise InputError(
            f"The row at index {failure_without_cause.argmax()} has an upper end, but no cause. "
            "Write '?' if that is unknown."
        )
    return np.where(has_no_upper, CENSORED, code).astype(np.int16)


def _time_column(
    values: TimesOrBlanks, name: str, n_rows: int | None = None, *, allow_blanks: bool = False
) -> Array:
    """Valid times. With `allow_blanks`, None, NaN and infinity may stand, and all become NaN."""
    times = _float_column(values, name, n_rows)
    is_valid = columns.valid_times(times)
    if allow_blanks:
        times = np.where(times == np.inf, np.nan, times)
        is_valid |= np.isnan(times)
    _refuse_invalid(times, is_valid, name, columns.TIME_RULE)
    return times + 0.0  # a copy, in which -0.0 is 0.0


def _count_column(values: npt.ArrayLike, name: str, n_rows: int) -> Array:
    """Valid counts, as floats."""
    counts = _float_column(values, name, n_rows)
    _refuse_invalid(counts, columns.valid_counts(counts), name, columns.COUNT_RULE)
    return counts + 0.0  # a copy, in which -0.0 is 0.0


def _float_column(values: TimesOrBlanks, name: str, n_rows: int | None) -> Array:
    """The argument `name` as a vector of floats, which has the length `n_rows` if that is known."""
    if dtype_kind(values) in ("m", "M"):
        raise InputError(f"{name} holds dates or durations. Give numbers, such as hours on test.")
    if np.ma.is_masked(values):
        values = np.ma.filled(cast(Array, values).astype(float), np.nan)
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    if n_rows is None and column.ndim != 1:
        raise InputError(f"{name} must be a list, but its shape is {column.shape}.")
    if n_rows is not None and column.shape != (n_rows,):
        raise InputError(
            f"{name} must be a list of {n_rows:,} values, one for each time, but its shape is "
            f"{column.shape}."
        )
    return column


def _refuse_invalid(column: Array, is_valid: Array, name: str, rule: str) -> None:
    if is_valid.all():
        return
    row = is_valid.argmin()
    value = "missing" if np.isnan(column[row]) else shown(column[row])
    raise InputError(f"{name}[{row}] is {value}, but {rule}. Correct it or remove the row.")


def _further_column(values: object, name: str, n_rows: int) -> ColumnValues:
    """One of the `conditions`, validated."""
    column = values if isinstance(values, Labels) else _numbers_or_text(np.asarray(values))
    shape = column.index.shape if isinstance(column, Labels) else column.shape
    if shape != (n_rows,):
        raise InputError(f"The condition {name!r} must have {n_rows:,} values, one for each time.")
    return column


def _numbers_or_text(cells: Array) -> ColumnValues:
    """Numbers if every cell is a number or a blank, and otherwise text."""
    if cells.dtype.kind in ("i", "u", "f"):
        return cells.astype(float)
    if cells.dtype == object and all(map(_is_number_or_blank, cells.ravel())):
        numbers = [float(text_of(cell) or "nan") for cell in cells.ravel()]
        return np.array(numbers).reshape(cells.shape)
    texts, index = np.unique([text_of(cell) for cell in cells.ravel()], return_inverse=True)
    return Labels(texts.tolist(), index.reshape(cells.shape))


def _is_number_or_blank(cell: object) -> bool:
    if isinstance(cell, bool):
        return False
    return isinstance(cell, int | float | np.integer | np.floating) or text_of(cell) == ""
