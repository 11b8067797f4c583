"""lifetest plan"""

from typing import TYPE_CHECKING, Annotated, Any

from lifetest.cli import flags
from lifetest.cli.flags import Number, Text, Texts, flag
from lifetest.models.errors import InputError

if TYPE_CHECKING:
    from lifetest.api.result import Result

_BEST, _SIZE, _COSTS = "Optimising the removals", "Sizing the test", "Costs"
# The flag that selects each job, and the other flags that only some jobs take.
_JOBS = {
    "optimize": "n m t1 t2 cause max_duration max_cost search seed",
    "relative_se": "quantity cause max_units max_t2",
    "compare": "n m t1 t2 quantity cause",
    "": "n m removals t1 t2 b_life",
}


def plan(
    rates: flags.Rates = None,
    weibull: flags.Weibull = None,
    prior: Annotated[
        Texts, flag("--prior", "P", "A cause known by a proper prior; or CAUSE=P.", "Truth")
    ] = None,
    family: Annotated[
        Texts, flag("--family", "F", "The family of those causes; or CAUSE=F.", "Truth")
    ] = None,
    fit: Annotated[
        Text, flag("--fit", "FILE.nc", "An earlier fit, from analyze --save.", "Truth")
    ] = None,
    n: flags.N = None,
    m: flags.M = None,
    removals: flags.Removals = None,
    t1: flags.T1 = None,
    t2: flags.T2 = None,
    compare: Annotated[
        Texts, flag("--compare", "LIST", "Removals to compare. Repeat for each plan.", "Plan")
    ] = None,
    b_life: Annotated[
        Number, flag("--b-life", "PERCENT", "Give the precision of this life (default 10).")
    ] = None,
    cause: Annotated[
        Text, flag("--cause", "NAME", "Whose quantity to optimise, size or compare by.")
    ] = None,
    optimize: Annotated[
        Text, flag("--optimize", "CRITERION", "A, D, F, or a quantity such as b_life:10.", _BEST)
    ] = None,
    max_duration: Annotated[
        Number, flag("--max-duration", "TIME", "A limit on the expected duration.", _BEST)
    ] = None,
    max_cost: Annotated[
        Number, flag("--max-cost", "COST", "A limit on the expected cost.", _BEST)
    ] = None,
    search: Annotated[
        Text, flag("--search", "HOW", "auto (default), exhaustive or local.", _BEST)
    ] = None,
    seed: flags.Seed = None,
    relative_se: Annotated[
        Number,
        flag("--relative-se", "X", "Find the cheapest test this precise, such as 0.2.", _SIZE),
    ] = None,
    quantity: Annotated[
        Text,
        flag("--quantity", "Q", "b_life:10 (default), mean_life, rate, shape or scale.", _SIZE),
    ] = None,
    max_units: Annotated[
        int | None, flag("--max-units", "N", "The most units at hand (default 10000).", _SIZE)
    ] = None,
    max_t2: Annotated[
        Number, flag("--max-t2", "TIME", "The longest that the test may run.", _SIZE)
    ] = None,
    unit_cost: Annotated[Number, flag("--unit-cost", "COST", "For each unit.", _COSTS)] = None,
    failure_cost: Annotated[
        Number, flag("--failure-cost", "COST", "For each failure.", _COSTS)
    ] = None,
    time_cost: Annotated[
        Number, flag("--time-cost", "COST", "For each unit of time that the test runs.", _COSTS)
    ] = None,
    json: flags.Json = False,
) -> None:
    """Evaluate, compare, optimise or size a test before running it."""
    options = flags.given(**{name: value for name, value in locals().items() if _for_a_job(name)})
    import lifetest as lt

    job = next(name for name in _JOBS if name in options or not name)
    for name in (name for name in options if name not in (job, *_JOBS[job].split())):
        if job:
            taken = ", ".join(map(_flag, _JOBS[job].split()))
            raise InputError(f"{_flag(name)} does not go with {_flag(job)}, which takes {taken}.")
        owners = [_flag(key) for key, names in _JOBS.items() if name in names.split()]
        raise InputError(f"{_flag(name)} needs {' or '.join(owners)}.")
    truth = _truth(rates, weibull, prior, fit)
    shared: dict[str, Any] = {
        "family": flags.by_cause(family, "--family"),
        "costs": flags.given(unit=unit_cost, failure=failure_cost, time=time_cost) or None,
    }
    result: Result[Any]
    if optimize is not None:
        if n is None or m is None:
            raise InputError("--optimize needs --n and --m, the numbers of units and of failures.")
        result = lt.optimize_plan(truth, criterion=options.pop(job), **options, **shared)
    elif relative_se is not None:
        result = lt.size_test(truth, **options, **shared)
    elif compare:
        plans = {each: flags.plan_from(n, m, each, t1, t2) for each in compare}
        result = lt.compare_plans(
            truth, plans, **flags.given(quantity=quantity, cause=cause), **shared
        )
    else:
        one = flags.plan_from(n, m, removals, t1, t2)
        result = lt.evaluate_plan(truth, one, **flags.given(b_lives=b_life), **shared)
    print(result.to_json() if json else result)


def _truth(rates: Text, weibull: Text, priors: Texts, fit: Text) -> object:
    import lifetest as lt

    if fit is not None:
        if rates or weibull or priors:
            raise InputError("--fit holds all the planning values, so leave the others out.")
        return lt.load(fit)
    guesses = flags.truth_from(rates, weibull) if rates or weibull or not priors else []
    truth = {str(i): guess for i, guess in enumerate(guesses, 1)}
    for cause, _, text in (each.rpartition("=") for each in priors or []):
        name = cause or str(len(truth) + 1)
        if name in truth:
            raise InputError(f"Cause {name!r} is given twice. Give each a guess or one prior.")
        truth[name] = text
    return truth


def _for_a_job(name: str) -> bool:
    return any(name in (job, *names.split()) for job, names in _JOBS.items())


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
