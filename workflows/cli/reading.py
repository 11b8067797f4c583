"""The flags that say which data to take and how to read them, and the test that they give."""

from typing import TYPE_CHECKING, Annotated, TypedDict

import typer

from lifetest.cli import flags
from lifetest.common.dialect import option
from lifetest.models.errors import InputError

if TYPE_CHECKING:
    from lifetest.models.data.record import LifeTest

File = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE",
        help="CSV, text, xlsx, xls or ods; - for standard input.",
        show_default=False,
    ),
]
Example = Annotated[str | None, "NAME", "Built-in data in place of a file, such as jute."]


class ReadingFlags(TypedDict, total=False):
    """Reading the file."""

    causes: Annotated[str, "A,B", "All the causes, with any that never failed."]
    time: Annotated[list[str], "COLUMN", "The times, by name or number. Repeat to stack columns."]
    cause: Annotated[list[str], "COLUMN", "The causes, or none. Repeat for one column each."]
    status: Annotated[str, "COLUMN", "The column that says failed or censored, or none."]
    count: Annotated[str, "COLUMN", "The column of units on each row, or none."]
    removed: Annotated[str, "COLUMN", "The column of survivors withdrawn, or none."]
    censored: Annotated[list[str], "VALUE", "The value that marks a survivor."]
    sheet: Annotated[str, "NAME", "The workbook's sheet, by name or number."]
    header: Annotated[int, "ROW", "The header's row; 0 if there is none."]
    decimal: Annotated[str, "MARK", "The decimal mark: . or ,"]
    encoding: Annotated[str, "NAME", "The text's encoding, such as cp1250."]
    where: Annotated[list[str], "COLUMN=VALUE", "Keep these rows; != drops them."]
    lower: Annotated[str, "COLUMN", "The lower ends of intervals; or previous, or 0."]
    upper: Annotated[str, "COLUMN", "Their upper ends; blank for a survivor."]
    entry: Annotated[str, "COLUMN", "The age from which each unit was watched."]
    start: Annotated[str, "COLUMN", "The date, or meter reading, at which each unit started."]
    end: Annotated[str, "COLUMN", "The date on which it failed or left."]
    as_of: Annotated[str, "DATE", "Units with no end ran until this date, age or column."]
    dates: Annotated[str, "ORDER", "day-first, month-first or year-first."]
    fill: Annotated[list[str], "COLUMN", "Its labels hold for the blanks below them."]
    at_risk: Annotated[str, "COLUMN", "The units going into each read-out of one sample."]
    tested: Annotated[str, "COLUMN", "The size of each row's own sample, inspected once."]
    exposure: Annotated[str, "COLUMN", "Each row's total time on test; --count names its failures."]
    cumulative: Annotated[bool, "The failures are running totals."]
    no_cumulative: Annotated[bool, "They are not, though they only rise."]
    hidden_rows: Annotated[str, "WHAT", "keep or skip the rows that a workbook hides."]


def data_from(
    file: str | None,
    example: str | None,
    plan: flags.PlanFlags,
    reading: ReadingFlags,
    conditions: list[str],
) -> "LifeTest":
    """The test in a file or a built-in example, of which exactly one must be given.

    Args:
        conditions: The columns of a file to keep as stresses or groups.
    """
    import lifetest as lt

    if (file is None) == (example is None):
        raise InputError(
            "Give either a file or --example NAME, as in: lifetest analyze --example jute"
        )
    stated_plan = flags.plan_from(plan) if plan else None
    if example is None:
        return lt.read(file, stated_plan, conditions=conditions, **_read_arguments(reading))
    for name in reading:
        if name != "causes":
            raise InputError(f"{option(name)} is for reading a file; an example needs none.")
    return lt.load_example(example).restated(plan=stated_plan, causes=reading.get("causes"))


def _read_arguments(reading: ReadingFlags) -> flags.Arguments:
    """The arguments of `read`, in which --no-cumulative is cumulative=False."""
    arguments = flags.arguments(reading)
    if arguments.pop("no_cumulative", False):
        if "cumulative" in arguments:
            raise InputError("Give either --cumulative or --no-cumulative, but not both.")
        arguments["cumulative"] = False
    return arguments


def stress_columns(stress: flags.StressFlags) -> list[str]:
    """The stresses that a file must hold."""
    from lifetest.common.stresses import Stresses

    stresses = Stresses.of(stress.get("stress"), stress.get("use"), stress.get("steps"))
    return stresses.columns if stresses else []
