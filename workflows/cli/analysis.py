"""lifetest analyze"""

from pathlib import Path
from typing import Annotated

import typer

from lifetest.cli import flags
from lifetest.cli.flags import Text, flag
from lifetest.models.errors import InputError

_FILE = "Reading the file"


def analyze(
    file: Annotated[
        Text,
        typer.Argument(
            metavar="FILE",
            help="CSV, text, xlsx, xls or ods; - for standard input.",
            show_default=False,
        ),
    ] = None,
    example: Annotated[
        Text, flag("--example", "NAME", "Built-in data in place of a file, such as jute.")
    ] = None,
    n: flags.N = None,
    m: flags.M = None,
    removals: flags.Removals = None,
    t1: flags.T1 = None,
    t2: flags.T2 = None,
    family: Annotated[
        list[str] | None, flag("--family", "F", "exponential (default) or weibull; or CAUSE=F.")
    ] = None,
    causes: Annotated[
        Text, flag("--causes", "A,B", "All the causes, with any that never failed.")
    ] = None,
    prior: Annotated[
        list[str] | None,
        flag(
            "--prior",
            "P",
            "flat (default), jeffreys, log-flat, gamma:2,1500, mean-life:LOW,HIGH, b10:LOW,HIGH "
            "or shape:LOW,HIGH; or CAUSE=P.",
        ),
    ] = None,
    loss: flags.Losses = None,
    level: flags.Level = None,
    at: Annotated[
        list[float] | None,
        flag("--at", "TIME", "Give reliability at this time. Repeat for several."),
    ] = None,
    b_life: Annotated[
        list[float] | None,
        flag("--b-life", "PERCENT", "Give the time by which this percentage fails (default 10)."),
    ] = None,
    bootstrap: Annotated[
        int | None, flag("--bootstrap", "B", "Resamples; 0 for none (default 5000).")
    ] = None,
    no_mcmc: Annotated[
        bool, flag("--no-mcmc", None, "Use the exact posterior alone: no compiling, no sampling.")
    ] = False,
    draws: Annotated[
        int | None, flag("--draws", "N", "Draws in each of four chains (default 7000).")
    ] = None,
    seed: flags.Seed = None,
    report: Annotated[
        Text, flag("--report", "FILE.html", "Also write a self-contained report.")
    ] = None,
    save: Annotated[
        Text, flag("--save", "FILE.nc", "Also save the fit, for lifetest.load.")
    ] = None,
    json: flags.Json = False,
    time: Annotated[
        flags.Texts,
        flag("--time", "COLUMN", "The times, by name or number. Repeat to stack columns.", _FILE),
    ] = None,
    cause: Annotated[
        flags.Texts,
        flag("--cause", "COLUMN", "The causes, or none. Repeat for one column each.", _FILE),
    ] = None,
    status: Annotated[
        Text, flag("--status", "COLUMN", "The column that says failed or censored, or none.", _FILE)
    ] = None,
    count: Annotated[
        Text, flag("--count", "COLUMN", "The column of units on each row, or none.", _FILE)
    ] = None,
    removed: Annotated[
        Text, flag("--removed", "COLUMN", "The column of survivors withdrawn, or none.", _FILE)
    ] = None,
    censored: Annotated[
        list[str] | None, flag("--censored", "VALUE", "The value that marks a survivor.", _FILE)
    ] = None,
    sheet: Annotated[
        Text, flag("--sheet", "NAME", "The workbook's sheet, by name or number.", _FILE)
    ] = None,
    header: Annotated[
        int | None, flag("--header", "ROW", "The header's row; 0 if there is none.", _FILE)
    ] = None,
    decimal: Annotated[Text, flag("--decimal", "MARK", "The decimal mark: . or ,", _FILE)] = None,
    encoding: Annotated[
        Text, flag("--encoding", "NAME", "The text's encoding, such as cp1250.", _FILE)
    ] = None,
    where: Annotated[
        flags.Texts, flag("--where", "COLUMN=VALUE", "Keep these rows; != drops them.", _FILE)
    ] = None,
    start: Annotated[
        Text, flag("--start", "COLUMN", "The date on which each unit started.", _FILE)
    ] = None,
    end: Annotated[
        Text, flag("--end", "COLUMN", "The date on which it failed or left.", _FILE)
    ] = None,
    as_of: Annotated[
        Text, flag("--as-of", "DATE", "Units with no end ran until this date, or column.", _FILE)
    ] = None,
    dates: Annotated[
        Text, flag("--dates", "ORDER", "day-first, month-first or year-first.", _FILE)
    ] = None,
    fill: Annotated[
        flags.Texts, flag("--fill", "COLUMN", "Its labels hold for the blanks below them.", _FILE)
    ] = None,
) -> None:
    """Estimate failure rates and lives from a test, and check the result."""
    import lifetest as lt
    from lifetest.common.files import writable

    if (file is None) == (example is None):
        raise InputError(
            "Give either a file or --example NAME, as in: lifetest analyze --example jute"
        )
    for target in filter(None, (report, save)):
        path = writable(target)
        if file is not None and path.exists() and path.resolve() == Path(file).resolve():
            raise InputError(f"{target!r} is the data file. Give the output another name.")
    plan = (
        flags.plan_from(n, m, removals, t1, t2)
        if flags.given(n=n, m=m, r=removals, t1=t1, t2=t2)
        else None
    )
    reading = flags.given(
        time=time,
        cause=cause,
        status=status,
        count=count,
        removed=removed,
        censored=censored,
        sheet=sheet,
        header=header,
        decimal=decimal,
        encoding=encoding,
        where=where,
        start=start,
        end=end,
        as_of=as_of,
        dates=dates,
        fill=fill,
    )
    if example is None:
        data = lt.read(file, plan, causes=causes, **reading)
    elif reading:
        raise InputError(f"--{next(iter(reading))} is for reading a file; an example needs none.")
    else:
        data = lt.load_example(example).restated(plan=plan, causes=causes)
    options = flags.given(
        prior=flags.by_cause(prior, "--prior"),
        family=flags.by_cause(family, "--family"),
        level=level,
        losses=loss,
        times=at,
        b_lives=b_life,
    )
    fit = lt.analyze(data, bootstrap=bootstrap, mcmc=not no_mcmc, draws=draws, seed=seed, **options)
    print(fit.to_json() if json else fit)
    if save is not None:
        fit.save(save)
    if report is not None:
        fit.report(report)
