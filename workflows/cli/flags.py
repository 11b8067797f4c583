"""Flags that several subcommands share, and their meaning."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifetest.models.errors import InputError

if TYPE_CHECKING:
    from lifetest.models.data.plan import Plan


def flag(name: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    """An option with its help."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Number = float | None
Text = str | None
Texts = list[str] | None

N = Annotated[int | None, flag("--n", "N", "Units put on test.", "Plan")]
M = Annotated[int | None, flag("--m", "M", "Failures at which the test ends.", "Plan")]
Removals = Annotated[
    str | None,
    flag(
        "--removals",
        "LIST",
        "Survivors withdrawn at each failure, as '0*29,30'; or I, II or III with --m.",
        "Plan",
    ),
]
T1 = Annotated[float | None, flag("--t1", "TIME", "No removals are made after this time.", "Plan")]
T2 = Annotated[
    float | None, flag("--t2", "TIME", "The test ends at this time at the latest.", "Plan")
]
Rates = Annotated[
    str | None, flag("--rates", "R1,R2", "The true failure rate of each cause.", "Truth")
]
Weibull = Annotated[
    str | None, flag("--weibull", "SHAPE:SCALE,...", "The true Weibull of each cause.", "Truth")
]
Masking = Annotated[
    float | None, flag("--masking", "P", "The chance that a cause is not recorded.", "Truth")
]
Seed = Annotated[int | None, flag("--seed", "S", "Makes the result repeatable.")]
Level = Annotated[float | None, flag("--level", "X", "The level of intervals (default 0.95).")]
Losses = Annotated[list[str] | None, flag("--loss", "L", "linex:P or gelf:Q. Repeat for several.")]
Json = Annotated[bool, flag("--json", None, "Print one JSON object.")]


def plan_from(
    n: int | None, m: int | None, removals: str | None, t1: float | None, t2: float | None
) -> Plan:
    """The plan that the flags describe."""
    from lifetest.models.data.plan import Plan

    if n is None:
        raise InputError(
            "A plan needs --n, the number of units, as in --n 60 --removals '0*29,30'."
        )
    return Plan(n, removals, t1, t2, m=m)


def truth_from(rates: str | None, weibull: str | None) -> list[Any]:
    """The causes that the flags describe: the rates first, then the Weibulls."""
    from lifetest.models.families.weibull import Weibull

    truth: list[Any] = [] if rates is None else list(rates.split(","))
    for pair in [] if weibull is None else weibull.split(","):
        values: list[Any] = pair.split(":")
        if len(values) != 2:
            raise InputError(
                "--weibull takes shape:scale for each cause, as in 0.8:3,2.5:1.2, but got "
                f"{pair!r}."
            )
        truth.append(Weibull(*values))
    if not truth:
        raise InputError("Give the truth, as in --rates 0.6,0.8 or --weibull 0.8:3,2.5:1.2.")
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


def given(**values: object) -> dict[str, Any]:
    """The flags that were used, so that the library's defaults hold for the rest."""
    return {name: value for name, value in values.items() if value is not None}
