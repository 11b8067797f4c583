"""Flags that several subcommands share, and their meaning. `flag_groups.py` has the notation."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from lifetest.models.errors import InputError

if TYPE_CHECKING:
    from lifetest.api.result import Result
    from lifetest.models.data.plan import Plan
    from lifetest.models.families.base import Family

type Arguments = dict[str, Any]  # keyword arguments, which the library itself validates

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


def check_targets(output: Mapping[str, object], file: str | None = None) -> None:
    """Before the work, see that its files can be written, and will not replace the data `file`."""
    from lifetest.common.files import writable_path

    targets = [str(output[name]) for name in ("report", "save") if output.get(name)]
    for target in targets:
        path = writable_path(target)
        if file is not None and path.exists() and path.resolve() == Path(file).resolve():
            raise InputError(f"{target!r} is the data file. Give the output another name.")


def print_result(result: "Result[Any]", output: OutputFlags) -> None:
    """Print the summary or the JSON at once, since writing a file can take a while, or fail."""
    print(result.to_json() if "json" in output else result, flush=True)


def deliver(result: "Result[Any]", output: OutputFlags) -> None:
    """Print a result, and write its report if one was asked for."""
    print_result(result, output)
    if "report" in output:
        result.report(output["report"])


def plan_from(plan: PlanFlags) -> "Plan":
    """The plan that the flags describe."""
    from lifetest.models.data.plan import Plan

    if "n" not in plan:
        raise InputError(
            "A plan needs --n, the number of units, as in --n 60 --removals '0*29,30'."
        )
    return Plan(**plan)


def truth_from(flags: TruthFlags) -> "list[str | Family]":
    """The causes that the flags describe: the rates first, then the Weibulls, then the rest.

    A rate stays as text, which the library validates.
    """
    import lifetest as lt

    causes: list[str | Family] = []
    if "rates" in flags:
        causes += flags["rates"].split(",")
    if "weibull" in flags:
        causes += map(_weibull_from, flags["weibull"].split(","))
    causes += map(lt.distribution, flags.get("truth", []))
    if not causes:
        raise InputError(
            "Give the truth, as in --rates 0.6,0.8, --weibull 0.8:3,2.5:1.2 or --truth "
            "lognormal:mu=3,sigma=0.8."
        )
    return causes


def _weibull_from(text: str) -> "Family":
    """From SHAPE:SCALE."""
    import lifetest as lt

    shape_and_scale: list[Any] = text.split(":")  # Weibull converts and validates text itself
    if len(shape_and_scale) != 2:
        raise InputError(
            f"--weibull takes shape:scale for each cause, as in 0.8:3,2.5:1.2, but got {text!r}."
        )
    return lt.Weibull(*shape_and_scale)


def by_cause(values: list[str] | None, flag: str) -> dict[str, str] | None:
    """The values of a repeated flag by cause; None if it was not used.

    Each is CAUSE=VALUE, or a bare VALUE, which holds for all the causes that are not named.
    """
    from lifetest.common.options import OTHERS

    value_by_cause: dict[str, str] = {}
    for text in values or []:
        named_cause, equals_sign, value = text.rpartition("=")
        cause = named_cause.strip() if equals_sign else OTHERS
        if cause in value_by_cause:
            raise InputError(
                f"{flag} is given twice for the same causes. Use {flag} CAUSE=... for each."
            )
        value_by_cause[cause] = value
    return value_by_cause or None


def arguments(*groups: Mapping[str, object], **renamed: str) -> Arguments:
    """Groups of flags as one set of keyword arguments.

    Args:
        renamed: The argument's name for each flag that has another, as in at="times".
    """
    keywords: Arguments = {}
    for group in groups:
        for flag, value in group.items():
            keywords[renamed.get(flag, flag)] = value
    return keywords
