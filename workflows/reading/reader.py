"""The one way from a file or a DataFrame to a `LifeTest`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from lifetest.common.options import plan_of
from lifetest.models.data.labels import cause_names
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, one_of, shown, whole
from lifetest.reading.advice import Adviser
from lifetest.reading.cells.sheet import HEAD
from lifetest.reading.formats.sources import Source
from lifetest.reading.interpretation import Interpretation, interpret
from lifetest.reading.options import Options

Named = str | int  # a column, by name or by number from 1


def read(
    source: object,
    plan: Plan | None = None,
    *,
    time: Named | Sequence[Named] | None = None,
    cause: Named | Sequence[Named] | None = None,
    status: Named | None = None,
    count: Named | None = None,
    removed: Named | None = None,
    censored: object = None,
    causes: str | Iterable[object] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: str | Sequence[str] | Mapping[str, object] | None = None,
    start: Named | None = None,
    end: Named | None = None,
    as_of: str | date | None = None,
    dates: str | None = None,
    fill: Named | Sequence[Named] | None = None,
    lower: Named | None = None,
    upper: Named | None = None,
    entry: Named | None = None,
    conditions: Named | Sequence[Named] | None = None,
    at_risk: Named | None = None,
    tested: Named | None = None,
    exposure: Named | None = None,
    cumulative: bool | None = None,
    hidden_rows: str | None = None,
) -> LifeTest:
    """Read a life test from text, a workbook, an open file, a DataFrame, or "-" (standard input).

    The result's `reading` says how the file was read, and warns of any guess that could change a
    result. Where no reading is likelier, the error asks. Both offer options that have been tried
    on this file, and hold them in `advice`.

    Args:
        plan: The censoring plan. With one, the file needs only the failures.
        time, cause, status, count, removed: A column, by name or by number from 1; or "none".
            Several columns of times are stacked. Several causes are one flag or count for each.
        censored: The value, or values, that mark a survivor in the status or cause column.
        causes: All the causes in order, with any that never failed.
        sheet: A workbook's sheet, by name or by number from 1.
        header: The header's row number from 1, or 0 if there is none.
        decimal: "." or ",".
        encoding: Such as "cp1250".
        where: "COLUMN=VALUE" or "COLUMN!=VALUE", a list of those, or a dict: the rows to keep.
        start, end: Columns of dates, or of meter readings, between which each unit ran.
        as_of: The date, age or column up to which units with no end were watched. For a
            warranty chart, its last period of returns.
        dates: "day-first", "month-first" or "year-first", if the dates do not settle it.
        fill: Columns in which a label holds for the blanks below it.
        lower, upper: The ends of inspection intervals. `lower` may also be "previous", for the
            inspection before each time, or 0 if each unit was inspected once.
        entry: The age from which each unit was watched.
        conditions: Columns that are groups or stresses, and so can have no other role.
        at_risk: The units that go into each read-out of one sample, or a chart's shipments.
        tested: The size of each row's own sample, which was inspected once.
        exposure: Each row's total time on test. With these three, `count` names the failures.
        cumulative: Whether the failures are running totals. By default, as their header says.
        hidden_rows: "keep" or "skip" the rows that a workbook hides.

    >>> import io
    >>> lt.read(io.StringIO("Hours;Failure Mode\\n1,5;Wear\\n2,5;wear\\n9;Suspended")).failures
    {'Wear': 2}
    """
    given = {name: value for name, value in locals().items() if value is not None}
    options = _checked(given.pop("plan", None), {k: v for k, v in given.items() if k != "source"})
    opened = Source(source)

    def attempt(options: Options) -> Interpretation:
        return interpret(opened.sheet(options), opened.with_own_roles(options))

    adviser = Adviser(attempt, options)
    try:
        reading = attempt(options)
    except InputError as error:
        raise adviser.refusal(error, opened.other_sheets) from error.__cause__
    if not reading.doubts:
        return reading.data
    return reading.data.with_reading(adviser.warnings(reading))


def _checked(plan: object, given: dict[str, Any]) -> Options:
    for name, value in given.items():  # advice reads and compares them again and again
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            given[name] = list(value)
    if "causes" in given:
        cause_names(given["causes"])
    if "header" in given:
        given["header"] = whole(given["header"], "header", 0, HEAD)
    for name, values in (("decimal", ".,"), ("hidden_rows", ("keep", "skip"))):
        if name in given:
            one_of(given[name], name, values)
    if given.get("cumulative", False) not in (True, False):
        raise InputError(f"cumulative must be True or False, but got {shown(given['cumulative'])}.")
    return Options(None if plan is None else plan_of(plan), given)
