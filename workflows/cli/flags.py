"""Flags that several subcommands share, and their meaning."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

import typer

from lifetest.common.dialect import option
from lifetest.models.errors import InputError

if TYPE_CHECKING:
    from lifetest.models.data.plan import Plan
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
Seed = Annotated[int | None, "S", "Makes the result repeatable."]
Level = Annotated[float, "X", "The level of intervals (default 0.95)."]
Losses = Annotated[list[str], "L", "linex:P or gelf:Q. Repeat for several."]


class OutputFlags(TypedDict, total=False):
    """Output."""

    json: Annotated[bool, "Print one JSON object."]
    report: Annotated[str, "FILE.html", "Also write a self-contained report."]


class PlanFlags(TypedDict, total=False):
    """Plan."""

    n: Annotated[int, "N", "Units put on test."]
    m: Annotated[int, "M", "Failures at which the test ends."]
    removals: Annotated[
        str, "LIST", "Survivors withdrawn at each failure, as '0*29,30'; or I, II or III with --m."
    ]
    t1: Annotated[float, "TIME", "No removals are made after this time."]
    t2: Annotated[float, "TIME", "The test ends at this time at the latest."]
    group_size: Annotated[
        int, "K", "n counts groups of K units, which leave at their first failure."
    ]
    at_least: Annotated[int, "K", "Run past t2 if need be, until this many have failed."]
    removal_probability: Annotated[float, "P", "Removals are binomial with this chance; give --m."]


class TruthFlags(TypedDict, total=False):
    """Truth."""

    rates: Annotated[str, "R1,R2", "The true failure rate of each cause."]
    weibull: Annotated[str, "SHAPE:SCALE,...", "The true Weibull of each cause."]
    truth: Annotated[
        list[str], "F:NAME=X,...", "Any family, as lognormal:mu=3,sigma=0.8. Repeat for each cause."
    ]


class StressFlags(TypedDict, total=False):
    """Conditions."""

    stress: Annotated[
        list[str], "COLUMN=RELATION", "arrhenius, power, linear or factor. Repeat for several."
    ]
    use: Annotated[list[str], "COLUMN=VALUE", "The conditions of use."]
    steps: Annotated[
        str, "COLUMN=T:X,...", "A stress that steps, as start:level; kelvin=0:293,5:353."
    ]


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


def check_targets(output: Mapping[str, Any], file: str | None = None) -> None:
    """Before the work, see that its result can be written."""
    from lifetest.common.files import writable

    for target in filter(None, (output.get("report"), output.get("save"))):
        path = writable(target)
        if file is not None and path.exists() and path.resolve() == Path(file).resolve():
            raise InputError(f"{target!r} is the data file. Give the output another name.")


def deliver(result: Any, output: Mapping[str, Any]) -> None:
    """Print a result, and write the files that were asked for."""
    print(result.to_json() if "json" in output else result, flush=True)
    for name in ("save", "report"):
        if name in output:
            getattr(result, name)(output[name])


def data_from(
    file: str | None,
    example: str | None,
    plan: PlanFlags,
    reading: ReadingFlags,
    conditions: list[str],
) -> "LifeTest":
    """The test that the flags describe."""
    import lifetest as lt

    if (file is None) == (example is None):
        raise InputError(
            "Give either a file or --example NAME, as in: lifetest analyze --example jute"
        )
    stated = plan_from(plan) if plan else None
    if example is None:
        options = arguments(reading)
        if options.pop("no_cumulative", False) and options.setdefault("cumulative", False):
            raise InputError("Give either --cumulative or --no-cumulative, but not both.")
        return lt.read(file, stated, conditions=conditions, **options)
    for name in reading.keys() - {"causes"}:
        raise InputError(f"{option(name)} is for reading a file; an example needs none.")
    return lt.load_example(example).restated(plan=stated, causes=reading.get("causes"))


def stress_columns(flags: StressFlags) -> list[str]:
    """The stresses that a file must hold."""
    from lifetest.common.stresses import Stresses

    stated = Stresses.of(flags.get("stress"), flags.get("use"), flags.get("steps"))
    return stated.columns if stated else []


def plan_from(plan: PlanFlags) -> "Plan":
    """The plan that the flags describe."""
    from lifetest.models.data.plan import Plan

    if "n" not in plan:
        raise InputError(
            "A plan needs --n, the number of units, as in --n 60 --removals '0*29,30'."
        )
    return Plan(**plan)


def truth_from(flags: TruthFlags) -> list[Any]:
    """The causes that the flags describe: the rates first, then the Weibulls, then the rest."""
    import lifetest as lt

    truth: list[Any] = flags["rates"].split(",") if "rates" in flags else []
    for pair in flags["weibull"].split(",") if "weibull" in flags else []:
        values: list[Any] = pair.split(":")
        if len(values) != 2:
            raise InputError(
                "--weibull takes shape:scale for each cause, as in 0.8:3,2.5:1.2, but got "
                f"{pair!r}."
            )
        truth.append(lt.Weibull(*values))
    truth += map(lt.distribution, flags.get("truth", []))
    if not truth:
        raise InputError(
            "Give the truth, as in --rates 0.6,0.8, --weibull 0.8:3,2.5:1.2 or --truth "
            "lognormal:mu=3,sigma=0.8."
        )
    return truth


def by_cause(values: list[str] | None, name: str) -> dict[str, str] | None:
    """Repeated VALUE or CAUSE=VALUE flags as a dict."""
    from lifetest.common.options import OTHERS

    pairs = [value.rpartition("=") for value in values or []]
    result = {cause.strip() if equals else OTHERS: value for cause, equals, value in pairs}
    if len(result) < len(pairs):
        raise InputError(
            f"{name} is given twice for the same causes. Use {name} CAUSE=... for each."
        )
    return result or None


def arguments(*groups: Any, **renamed: str) -> dict[str, Any]:
    """Flags as Python's arguments: the same names, but for those in `renamed`."""
    return {renamed.get(name, name): value for group in groups for name, value in group.items()}
