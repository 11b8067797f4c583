"""lifetest analyze and lifetest compare"""

import sys
from typing import TYPE_CHECKING, Annotated, TypedDict

from lifetest.cli import flags
from lifetest.cli.groups import command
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
    file: flags.File,
    example: flags.Example,
    model: ModelFlags,
    answers: AnswerFlags,
    groups: GroupFlags,
    stress: flags.StressFlags,
    future: ForecastFlags,
    output: SavingFlags,
    methods: MethodFlags,
    plan: flags.PlanFlags,
    reading: flags.ReadingFlags,
) -> None:
    """Estimate failure rates and lives from a test, and check the result."""
    import lifetest as lt
    from lifetest.analysis import run

    flags.check_targets(output, file)
    data = flags.data_from(
        file, example, plan, reading, [*groups.get("group", []), *flags.stress_columns(stress)]
    )
    options = flags.arguments(
        model, answers, groups, stress, future, methods, at="times", b_life="b_lives", loss="losses"
    )
    for name in options.keys() & {"family", "prior"}:
        options[name] = flags.by_cause(options[name], option(name))
    if sys.stderr.isatty() and sys.stdout.isatty():
        run.show_preview.set(_print_preview)
    fit = lt.analyze(data, mcmc=not options.pop("no_mcmc", False), **options)
    flags.deliver(fit, output)


def _print_preview(analysis: "Analysis") -> None:
    """The answer that needs no sampler, apart from the result itself."""
    from lifetest.presentation.document import as_text
    from lifetest.presentation.fit.records import FitRecord

    text = as_text(FitRecord.of(analysis).opening_blocks())
    print(f"{text}\n\nThe full result follows once the model has compiled.\n", file=sys.stderr)


@command
def compare(
    file: flags.File,
    example: flags.Example,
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
    reading: flags.ReadingFlags,
) -> None:
    """Rank the lifetime families for each cause, and show how much the answer depends on them."""
    import lifetest as lt

    flags.check_targets(output, file)
    data = flags.data_from(file, example, plan, reading, flags.stress_columns(stress))
    result = lt.compare_families(
        data,
        family=family or "auto",
        b_life=10 if b_life is None else b_life,
        seed=seed,
        fix=fix or None,
        **stress,
    )
    flags.deliver(result, output)
