"""lifetest study"""

from pathlib import Path
from typing import Annotated, TypedDict

import typer

from lifetest.cli import flags
from lifetest.cli.groups import command
from lifetest.cli.simulation import RecordingFlags
from lifetest.models.errors import InputError


class EstimatorFlags(TypedDict, total=False):
    """What to compare."""

    family: Annotated[list[str], "F", "The family to fit, if not the true one; or CAUSE=F."]
    prior: Annotated[list[str], "P", "A prior as for analyze, or ip. Repeat to compare several."]
    loss: flags.Losses
    level: flags.Level
    b_life: Annotated[list[float], "PERCENT", "Also study the whole unit's B-life."]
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
    json: flags.Json,
    truth: flags.TruthFlags,
    plan: flags.PlanFlags,
    recording: RecordingFlags,
    estimators: EstimatorFlags,
    running: RunningFlags,
) -> None:
    """Compare estimators and intervals by Monte Carlo simulation."""
    import lifetest as lt

    if (spec is not None) + paper + bool(truth or plan) != 1:
        raise InputError(
            "Give one of: a TOML file, --paper, or a truth with a plan (--rates ... --n ...)."
        )
    source: object = "paper" if paper else spec
    plans = None
    if truth or plan:
        source, stated = flags.truth_from(truth), flags.plan_from(plan)
        plans = {plan.get("removals") or stated.shorthand: stated}
    options = flags.arguments(
        recording, estimators, running, prior="priors", loss="losses", b_life="b_lives"
    )
    options["family"] = flags.by_cause(estimators.get("family"), "--family")
    result = lt.run_study(source, plans, **options)
    print(result.to_json() if json else result)
