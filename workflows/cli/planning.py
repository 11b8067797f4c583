"""lifetest plan and lifetest demonstrate"""

from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from lifetest.cli import flags
from lifetest.cli.groups import command
from lifetest.common.dialect import option
from lifetest.models.errors import InputError

if TYPE_CHECKING:
    from lifetest.api.result import Result

_EXTRAS = "group_size at_least removal_probability"
# The flag that selects each job, and the other flags that only some jobs take.
_JOBS = {
    "optimize": "n m t1 t2 cause max_duration max_cost search seed",
    "relative_se": "quantity cause max_units max_t2",
    "compare": f"n m t1 t2 quantity cause {_EXTRAS}",
    "": f"n m removals t1 t2 b_life {_EXTRAS}",
}


class BeliefFlags(TypedDict, total=False):
    """Truth."""

    prior: Annotated[list[str], "P", "A cause known by a proper prior; or CAUSE=P."]
    family: Annotated[list[str], "F", "The family of those causes; or CAUSE=F."]
    fit: Annotated[str, "FILE.nc", "An earlier fit, from analyze --save."]


class EvaluationFlags(TypedDict, total=False):
    """Evaluating and comparing."""

    compare: Annotated[list[str], "LIST", "Removals to compare. Repeat for each plan."]
    b_life: Annotated[float, "PERCENT", "Give the precision of this life (default 10)."]
    quantity: Annotated[
        str, "Q", "To compare or size by: b_life:10 (default), mean_life or a parameter."
    ]
    cause: Annotated[str, "NAME", "Whose quantity to optimise, size or compare by."]


class OptimumFlags(TypedDict, total=False):
    """Optimising the removals."""

    optimize: Annotated[str, "CRITERION", "A, D, F, or a quantity such as b_life:10."]
    max_duration: Annotated[float, "TIME", "A limit on the expected duration."]
    max_cost: Annotated[float, "COST", "A limit on the expected cost."]
    search: Annotated[str, "HOW", "auto (default), exhaustive or local."]
    seed: flags.Seed


class SizeFlags(TypedDict, total=False):
    """Sizing the test."""

    relative_se: Annotated[float, "X", "Find the cheapest test this precise, such as 0.2."]
    max_units: Annotated[int, "N", "The most units at hand (default 10000)."]
    max_t2: Annotated[float, "TIME", "The longest that the test may run."]


class CostFlags(TypedDict, total=False):
    """Costs."""

    unit_cost: Annotated[float, "COST", "For each unit."]
    failure_cost: Annotated[float, "COST", "For each failure."]
    time_cost: Annotated[float, "COST", "For each unit of time that the test runs."]


@command
def plan(
    output: flags.OutputFlags,
    guesses: flags.TruthFlags,
    beliefs: BeliefFlags,
    stated: flags.PlanFlags,
    evaluation: EvaluationFlags,
    optimum: OptimumFlags,
    size: SizeFlags,
    costs: CostFlags,
) -> None:
    """Evaluate, compare, optimise or size a test before running it."""
    import lifetest as lt

    flags.check_targets(output)
    options = flags.arguments(stated, evaluation, optimum, size)
    job, truth = _job(options), _truth(guesses, beliefs)
    shared: dict[str, Any] = {
        "family": flags.by_cause(beliefs.get("family"), "--family"),
        "costs": {name.removesuffix("_cost"): value for name, value in costs.items()} or None,
    }
    result: Result[Any]
    if job == "optimize":
        if not {"n", "m"} <= options.keys():
            raise InputError("--optimize needs --n and --m, the numbers of units and of failures.")
        result = lt.optimize_plan(truth, criterion=options.pop(job), **options, **shared)
    elif job == "relative_se":
        result = lt.size_test(truth, **options, **shared)
    elif job == "compare":
        plans = {
            each: flags.plan_from(stated | {"removals": each}) for each in evaluation.pop("compare")
        }
        result = lt.compare_plans(truth, plans, **flags.arguments(evaluation), **shared)
    else:
        asked = flags.arguments(evaluation, b_life="b_lives")
        result = lt.evaluate_plan(truth, flags.plan_from(stated), **asked, **shared)
    flags.deliver(result, output)


class DemandFlags(TypedDict, total=False):
    """The demand and the test."""

    reliability: Annotated[float, "R", "The share that must survive, such as 0.9."]
    at: Annotated[float, "TIME", "To this time."]
    level: Annotated[float, "X", "The confidence to show it with (default 0.95)."]
    shape: Annotated[float, "K", "The known Weibull shape (default 1)."]
    failures: Annotated[int, "C", "How many may fail (default 0)."]
    duration: Annotated[float, "TIME", "How long each unit runs; gives the units."]
    n: Annotated[int, "N", "The units at hand; gives the duration."]


@command
def demonstrate(
    demand: DemandFlags,
    prior: Annotated[str | None, "P", "For the overall chance of passing, as b10:LOW,HIGH."],
    fit: Annotated[str | None, "FILE.nc", "The same from an earlier fit."],
    output: flags.OutputFlags,
) -> None:
    """Size a test that demonstrates a reliability, and give the chance of passing it."""
    import lifetest as lt

    if not {"reliability", "at"} <= demand.keys() or (prior and fit):
        raise InputError("Give --reliability and --at, and at most one of --prior and --fit.")
    flags.check_targets(output)
    flags.deliver(lt.demonstrate(**demand, prior=lt.load(fit) if fit else prior), output)


def _job(options: dict[str, Any]) -> str:
    job = next(name for name in _JOBS if name in options or not name)
    for name in (name for name in options if name not in (job, *_JOBS[job].split())):
        if job:
            taken = ", ".join(map(option, _JOBS[job].split()))
            raise InputError(f"{option(name)} does not go with {option(job)}, which takes {taken}.")
        owners = [option(key) for key, names in _JOBS.items() if name in names.split()]
        raise InputError(f"{option(name)} needs {' or '.join(owners)}.")
    return job


def _truth(guesses: flags.TruthFlags, beliefs: BeliefFlags) -> object:
    import lifetest as lt

    priors = beliefs.get("prior", [])
    if "fit" in beliefs:
        if guesses or priors:
            raise InputError("--fit holds all the planning values, so leave the others out.")
        return lt.load(beliefs["fit"])
    known = flags.truth_from(guesses) if guesses or not priors else []
    truth = {str(i): guess for i, guess in enumerate(known, 1)}
    for cause, _, text in (each.rpartition("=") for each in priors):
        name = cause or str(len(truth) + 1)
        if name in truth:
            raise InputError(f"Cause {name!r} is given twice. Give each a guess or one prior.")
        truth[name] = text
    return truth
