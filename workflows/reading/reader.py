"""The one way from a file or a DataFrame to a `LifeTest`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from lifetest.common.options import plan_of
from lifetest.models.data.labels import cause_names
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, one_of, shown, whole
from lifetest.reading.advice import Adviser
from lifetest.reading.cells.sheet import HEAD_ROWS
from lifetest.reading.formats.sources import Source
from lifetest.reading.interpretation import Interpretation, interpret
from lifetest.reading.options import Options

NameOrNumber = str | int  # of a column; the first is number 1


def read(
    source: object,
    plan: Plan | None = None,
    *,
    time: NameOrNumber | Sequence[NameOrNumber] | None = None,
    cause: NameOrNumber | Sequence[NameOrNumber] | None = None,
    status: NameOrNumber | None = None,
    count: NameOrNumber | None = None,
    removed: NameOrNumber | None = None,
    censored: object = None,
    causes: str | Iterable[object] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: str | Sequence[str] | Mapping[str, object] | None = None,
    start: NameOrNumber | None = None,
    end: NameOrNumber | None = None,
    as_of: str | date | None = None,
    dates: str | None = None,
    fill: NameOrNumber | Sequence[NameOrNumber] | None = None,
    lower: NameOrNumber | None = None,
    upper: NameOrNumber | None = None,
    entry: NameOrNumber | None = None,
    conditions: NameOrNumber | Sequence[NameOrNumber] | None = None,
    at_risk: NameOrNumber | None = None,
    tested: NameOrNumber | None = None,
    exposure: NameOrNumber | None = None,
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
    keywords = {name: value for name, value in locals().items() if name not in ("source", "plan")}
    options = _validated_options(plan, keywords)
    table = Source(source)

    def read_with(options: Options) -> Interpretation:
        return interpret(table.sheet(options), table.with_recorded_roles(options))

    adviser = Adviser(read_with, options)
    try:
        reading = read_with(options)
    except InputError as error:
        raise adviser.error_with_advice(error, table.other_sheets) from error.__cause__
    if not reading.doubts:
        return reading.data
    return reading.data.with_reading(adviser.warnings(reading))


def _validated_options(plan: object, keywords: Mapping[str, object]) -> Options:
    """The arguments of `read`, checked as far as they can be without the file."""
    values: dict[str, object] = {}
    for name, value in keywords.items():
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            values[name] = list(value)  # advice goes through them again and again
        elif value is not None:
            values[name] = value
    if "causes" in values:
        cause_names(values["causes"])
    if "header" in values:
        values["header"] = whole(values["header"], "header", 0, HEAD_ROWS)
    if "decimal" in values:
        one_of(values["decimal"], "decimal", (".", ","))
    if "hidden_rows" in values:
        one_of(values["hidden_rows"], "hidden_rows", ("keep", "skip"))
    cumulative = values.get("cumulative", False)
    if cumulative not in (True, False):
        raise InputError(f"cumulative must be True or False, but got {shown(cumulative)}.")
    return Options(None if plan is None else plan_of(plan), values)
