"""lifetest study"""

from pathlib import Path
from typing import Annotated

import typer

from lifetest.cli import flags
from lifetest.cli.flags import flag
from lifetest.models.errors import InputError

_RUNNING = "Running it"


def study(
    spec: Annotated[
        Path | None,
        typer.Argument(
            metavar="SPEC.toml", help="A file that describes the study.", show_default=False
        ),
    ] = None,
    paper: Annotated[bool, flag("--paper", None, "Run Dutta and Kayal's 48 settings.")] = False,
    rates: flags.Rates = None,
    weibull: flags.Weibull = None,
    masking: flags.Masking = None,
    n: flags.N = None,
    m: flags.M = None,
    removals: flags.Removals = None,
    t1: flags.T1 = None,
    t2: flags.T2 = None,
    family: Annotated[
        list[str] | None,
        flag("--family", "F", "The family to fit, if not the true one; or CAUSE=F."),
    ] = None,
    prior: Annotated[
        list[str] | None,
        flag("--prior", "P", "A prior as for analyze, or ip. Repeat to compare several."),
    ] = None,
    loss: flags.Losses = None,
    level: flags.Level = None,
    b_life: Annotated[
        list[float] | None, flag("--b-life", "PERCENT", "Also study the whole unit's B-life.")
    ] = None,
    replicates: Annotated[
        int | None, flag("--replicates", "N", "Tests for each setting (default 1000).")
    ] = None,
    bootstrap: Annotated[
        int | None, flag("--bootstrap", "B", "Resamples for each test (default 0).")
    ] = None,
    mcmc: Annotated[bool, flag("--mcmc", None, "Sample each posterior.")] = False,
    seed: flags.Seed = None,
    json: flags.Json = False,
    workers: Annotated[
        int | None, flag("--workers", "W", "Local processes (default: all cores).", _RUNNING)
    ] = None,
    scheduler: Annotated[
        str | None, flag("--scheduler", "ADDRESS", "Run on this Dask scheduler.", _RUNNING)
    ] = None,
    out: Annotated[
        str | None,
        flag("--out", "DIR", "Keep checkpoints and tables here, and resume from them.", _RUNNING),
    ] = None,
) -> None:
    """Compare estimators and intervals by Monte Carlo simulation."""
    import lifetest as lt

    by_flags = flags.given(rates=rates, weibull=weibull, n=n, m=m, removals=removals, t1=t1, t2=t2)
    if (spec is not None) + paper + bool(by_flags) != 1:
        raise InputError(
            "Give one of: a TOML file, --paper, or a truth with a plan (--rates ... --n ...)."
        )
    truth: object = "paper" if paper else spec
    plans = None
    if by_flags:
        truth, plan = flags.truth_from(rates, weibull), flags.plan_from(n, m, removals, t1, t2)
        plans = {removals or plan.shorthand: plan}
    result = lt.run_study(
        truth,
        plans,
        priors=prior,
        losses=loss,
        family=flags.by_cause(family, "--family"),
        masking=masking,
        b_lives=b_life,
        replicates=replicates,
        bootstrap=bootstrap,
        level=level,
        mcmc=mcmc or None,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        out=out,
    )
    print(result.to_json() if json else result)
