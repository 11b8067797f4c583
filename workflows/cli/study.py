"""lifetest study"""

from pathlib import Path
from typing import Annotated, TypedDict

import typer

from lifetest.cli import flags
from lifetest.cli.flag_groups import command
from lifetest.cli.simulation import RecordingFlags, truth_and_options
from lifetest.models.errors import InputError


class EstimatorFlags(TypedDict, total=False):
    """What to compare."""

    family: Annotated[list[str], "F", "The family to fit, if not the true one; or CAUSE=F."]
    prior: Annotated[list[str], "P", "A prior as for analyze, or ip. Repeat to compare several."]
    loss: flags.Losses
    level: flags.Level
    b_life: Annotated[list[float], "PERCENT", "Also study the whole unit's B-life."]
    quantity: Annotated[
        list[str], "Q", "Also study this: mean_life, reliability:100, share and so on."
    ]
    method: Annotated[list[str], "M", "Only these, of aci, lr, calibrated, hpd, eti and mps."]
    spacings: Annotated[bool, "Also study the maximum product of spacings."]
    bootstrap: Annotated[int, "B", "Resamples for each test (default 0)."]
    mcmc: Annotated[bool, "Sample each posterior."]


class RunningFlags(TypedDict, total=False):
    """Running it."""

    replicates: Annotated[int, "N", "Tests for each setting (default 1000)."]
    seed: flags.Seed
    workers: Annotated[int, "W", "Local processes (default: all cores)."]
    scheduler: Annotated[str, "ADDRESS", "Run on this Dask scheduler."]
    out: Annotated[str, "DIR", "Keep checkpoints and tables here, and resume from them."]


@command
def study(
    spec: Annotated[
        Path | None,
        typer.Argument(
            metavar="SPEC.toml", help="A file that describes the study.", show_default=False
        ),
    ],
    paper: Annotated[bool, "Run Dutta and Kayal's 48 settings."],
    output: flags.OutputFlags,
    truth: flags.TruthFlags,
    plan: flags.PlanFlags,
    recording: RecordingFlags,
    stress: flags.StressFlags,
    estimators: EstimatorFlags,
    running: RunningFlags,
) -> None:
    """Compare estimators and intervals by Monte Carlo simulation."""
    import lifetest as lt

    has_own_design = bool(truth or plan or "fit" in recording)
    if [spec is not None, paper, has_own_design].count(True) != 1:
        raise InputError(
            "Give one of: a TOML file, --paper, or a truth with a plan (--rates ... --n ...)."
        )
    if has_own_design:
        source, options = truth_and_options(truth, recording, stress)
        stated_plan = flags.plan_from(plan)
        scheme = plan.get("removals") or stated_plan.shorthand
        plans = {scheme: stated_plan}
    else:
        source = "paper" if paper else spec
        plans, options = None, flags.arguments(recording, stress)

    # A flag that may be repeated is singular, and its keyword in Python is plural.
    options |= flags.arguments(
        estimators,
        running,
        prior="priors",
        loss="losses",
        b_life="b_lives",
        quantity="quantities",
        method="methods",
    )
    options["family"] = flags.by_cause(estimators.get("family"), "--family")
    flags.check_targets(output)
    flags.deliver(lt.run_study(source, plans, **options), output)
