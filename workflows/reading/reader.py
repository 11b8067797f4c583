"""The one way from a file or a DataFrame to a `LifeTest`."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from lifetest.models import record
from lifetest.models.errors import listed, one_of, whole
from lifetest.models.labels import cause_names, text_of
from lifetest.models.numerics import Array
from lifetest.models.plan import Plan
from lifetest.models.record import LifeTest
from lifetest.options import plan_of, several
from lifetest.reading import columns, vocabulary
from lifetest.reading.numbers import NumberReader
from lifetest.reading.outcomes import Outcomes
from lifetest.reading.sheet import HEAD, Column
from lifetest.reading.sources import open_sheet


def read(
    source: Any,
    plan: Plan | None = None,
    *,
    time: str | int | None = None,
    cause: str | int | None = None,
    status: str | int | None = None,
    count: str | int | None = None,
    removed: str | int | None = None,
    censored: Any = None,
    causes: str | Iterable[Any] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeTest:
    """Read a life test from text, a workbook, an open file, a DataFrame, or "-" (standard input).

    Columns and censoring are recognised where there is no doubt, and `notes` on the result says
    how. Where there is doubt, the error names an option such as --time; here that is `time=`.

    Args:
        plan: The censoring plan. With one, the file needs only the failures.
        time, cause, status, count, removed: A column, by name or by number from 1; or "none".
        censored: The value, or values, that mark a survivor in the status or cause column.
        causes: All the causes in order, with any that never failed.
        sheet: A workbook's sheet, by name or by number from 1.
        header: The header's row number from 1, or 0 if there is none.
        decimal: "." or ",".
        encoding: Such as "cp1250".

    >>> import io
    >>> lt.read(io.StringIO("Hours;Failure Mode\\n1,5;Wear\\n2,5;wear\\n9;Suspended")).failures
    {'Wear': 2}
    """
    plan = None if plan is None else plan_of(plan)
    names = None if causes is None else cause_names(causes)
    header = None if header is None else whole(header, "header", 0, HEAD)
    decimal = None if decimal is None else one_of(decimal, "decimal", ".,")
    cells = open_sheet(source, sheet, header, encoding)
    roles = columns.assign(
        cells, dict(zip(columns.ROLES, (time, cause, status, count, removed), strict=True))
    )

    columns.refuse_totals(cells)
    numeric = [column for column in (roles.time, roles.count, roles.removed) if column is not None]
    with ThreadPoolExecutor(1) as pool:  # pyarrow indexes the codes while the numbers are parsed
        for column in filter(None, [roles.cause, *roles.status]):
            pool.submit(getattr, column, "distinct")
        numbers = NumberReader(numeric, cells.delimiter, decimal)
    times, marked = numbers.read(roles.time)
    roles.time.refuse(
        ~record.valid_times(times), f"{record.TIME_RULE}. Correct the cell or delete the row"
    )
    counts = _counts(numbers, roles.count, blank_is_zero=False)
    removals = _counts(numbers, roles.removed, blank_is_zero=True)

    stated = {vocabulary.word(text_of(value)) for value in several(censored)}
    outcomes = Outcomes(
        roles, marked, stated, names, plan, len(times) if counts is None else counts.sum()
    )
    labels = outcomes.labels()
    notes = [_account(roles, outcomes, len(times)), *cells.notes, *numbers.notes, *outcomes.notes]
    if counts is not None and (counts == 0).any():
        notes.append(f"{(counts == 0).sum():,} rows have a count of 0, so they add no unit.")
    unit = (
        None
        if roles.time.name.lower() == "time" or roles.time.name.startswith("column ")
        else roles.time.name
    )
    return LifeTest(
        times,
        labels,
        count=counts,
        removed=removals,
        plan=plan,
        causes=names,
        unit=unit,
        notes=notes,
    )


def _counts(numbers: NumberReader, column: Column | None, *, blank_is_zero: bool) -> Array | None:
    if column is None:
        return None
    values, marked = numbers.read(column)
    if blank_is_zero:
        values = np.where(column.filled, values, 0.0)
    elif (values == 1).all() and not marked.any():
        return None
    column.refuse(marked | ~record.valid_counts(values), record.COUNT_RULE)
    return values


def _account(roles: columns.Roles, outcomes: Outcomes, rows: int) -> str:
    used = [
        ("time", roles.time),
        ("cause", outcomes.cause),
        ("count", roles.count),
        ("removals", roles.removed),
    ]
    used += [("status", column) for column in outcomes.status]
    parts = ", ".join(f"{role} from {column.name!r}" for role, column in used if column is not None)
    rules = [*outcomes.rules, *["the removals"] * (roles.removed is not None)]
    rules += ["the units that the plan withdraws"] * (outcomes.plan is not None)
    return (
        f"Read {rows:,} rows: {parts}. "
        + ("There is no cause column, so there is one cause. " if outcomes.cause is None else "")
        + (
            f"Counted as censored: {'; '.join(rules)}."
            if rules
            else "No row is marked as censored."
        )
        + (
            f" Not used: {listed(column.name for column in roles.ignored)}."
            if roles.ignored
            else ""
        )
    )
