"""lifetest analyze and lifetest compare"""

import sys
from typing import TYPE_CHECKING, Annotated, TypedDict

from lifetest.cli import flags
from lifetest.cli.flag_groups import command
from lifetest.cli.reading import Example, File, ReadingFlags, data_from, stress_columns
from lifetest.common.dialect import option

if TYPE_CHECKING:
    from lifetest.analysis.analysis import Analysis


class ModelFlags(TypedDict, total=False):
    """Model."""

    family: Annotated[
        list[str],
        "F",
        "exponential (default), weibull, lognormal, another family, or auto; or CAUSE=F.",
    ]
    fix: Annotated[
        list[str], "NAME=X", "Hold a parameter, as shape=2, CAUSE:shape=2 or slope:COLUMN=0.7."
    ]
    prior: Annotated[
        list[str],
        "P",
        "flat (default), jeffreys, log-flat, gamma:2,1500, mean-life:LOW,HIGH, b10:LOW,HIGH or a "
        "parameter's range, as shape:LOW,HIGH; or CAUSE=P.",
    ]


class GroupFlags(TypedDict, total=False):
    """Conditions."""

    group: Annotated[list[str], "COLUMN", "Fit each level apart, and compare them."]


class ForecastFlags(TypedDict, total=False):
    """Failures to come."""

    forecast: Annotated[float, "DURATION", "Predict the survivors' failures in this further time."]
    periods: Annotated[int, "K", "Do so for each of this many periods (default 1)."]
    warranty: Annotated[float, "AGE", "Count only failures up to this age."]


class AnswerFlags(TypedDict, total=False):
    """Answers."""

    at: Annotated[list[float], "TIME", "Give reliability at this time. Repeat for several."]
    b_life: Annotated[
        list[float], "PERCENT", "Give the time by which this percentage fails (default 10)."
    ]
    one_sided: Annotated[bool, "The cautious bound alone: lower for lives, upper for rates."]
    level: flags.Level
    loss: flags.Losses


class MethodFlags(TypedDict, total=False):
    """Methods."""

    bootstrap: Annotated[int, "B", "Resamples; 0 for none (default 5000)."]
    no_mcmc: Annotated[bool, "Use the exact or numerical posterior alone: no sampling."]
    spacings: Annotated[bool, "Also give the maximum product of spacings."]
    draws: Annotated[int, "N", "Draws in each of four chains (default 7000)."]
    seed: flags.Seed


class SavingFlags(flags.OutputFlags, total=False):
    """Output."""

    save: Annotated[str, "FILE.nc", "Also save the fit, for lifetest.load."]


@command
def analyze(
    file: File,
    example: Example,
    model: ModelFlags,
    answers: AnswerFlags,
    groups: GroupFlags,
    stress: flags.StressFlags,
    forecasts: ForecastFlags,
    output: SavingFlags,
    methods: MethodFlags,
    plan: flags.PlanFlags,
    reading: ReadingFlags,
) -> None:
    """Estimate failure rates and lives from a test, and check the result."""
    import lifetest as lt
    from lifetest.analysis import run

    flags.check_targets(output, file)
    conditions = [*groups.get("group", []), *stress_columns(stress)]
    data = data_from(file, example, plan, reading, conditions)

    renamed = {"at": "times", "b_life": "b_lives", "loss": "losses"}
    arguments = flags.arguments(model, answers, groups, stress, forecasts, methods, **renamed)
    for name in ("family", "prior"):
        if name in arguments:
            arguments[name] = flags.by_cause(arguments[name], option(name))
    arguments["mcmc"] = not arguments.pop("no_mcmc", False)

    if sys.stderr.isatty() and sys.stdout.isatty():
        run.show_preview.set(_print_preview)
    fit = lt.analyze(data, **arguments)
    flags.print_result(fit, output)
    if "save" in output:
        fit.save(output["save"])
    if "report" in output:
        fit.report(output["report"])


def _print_preview(analysis: "Analysis") -> None:
    """Show the answer that needs no sampler. Standard output is kept for the result itself."""
    from lifetest.presentation.document import as_text
    from lifetest.presentation.fit.records import FitRecord

    text = as_text(FitRecord.of(analysis).opening_blocks())
    print(f"{text}\n\nThe full result follows once the model has compiled.\n", file=sys.stderr)


@command
def compare(
    file: File,
    example: Example,
    family: Annotated[
        list[str] | None, "F", "A family to rank. Repeat for each (default: the usual five)."
    ],
    b_life: Annotated[
        float | None, "PERCENT", "Compare this life across the families (default 10)."
    ],
    fix: Annotated[list[str] | None, "NAME=X", "Hold a slope, as slope:COLUMN=0.7."],
    seed: flags.Seed,
    output: flags.OutputFlags,
    stress: flags.StressFlags,
    plan: flags.PlanFlags,
    reading: ReadingFlags,
) -> None:
    """Rank the lifetime families for each cause, and show how much the answer depends on them."""
    import lifetest as lt

    flags.check_targets(output, file)
    data = data_from(file, example, plan, reading, stress_columns(stress))
    comparison = lt.compare_families(
        data,
        family=family or "auto",
        b_life=10 if b_life is None else b_life,
        seed=seed,
        fix=fix or None,
        **stress,
    )
    flags.deliver(comparison, output)
