"""The commands `lifetest plan` and `lifetest demonstrate`."""

from collections.abc import Collection
from typing import Annotated, NamedTuple, TypedDict

from lifetest.cli import flags
from lifetest.cli.flag_groups import command
from lifetest.common.dialect import option
from lifetest.models.errors import InputError


class Job(NamedTuple):
    """One thing that `lifetest plan` does. Every job also takes the truth, costs and output."""

    selected_by: str  # the name of a flag
    takes: tuple[str, ...]  # the names of its other flags


_PLAN_EXTRAS = ("group_size", "at_least", "removal_probability")
OPTIMIZE = Job(
    "optimize", ("n", "m", "t1", "t2", "cause", "max_duration", "max_cost", "search", "seed")
)
SIZE = Job("relative_se", ("quantity", "cause", "max_units", "max_t2"))
COMPARE = Job("compare", ("n", "m", "t1", "t2", "quantity", "cause", *_PLAN_EXTRAS))
_SELECTABLE_JOBS = (OPTIMIZE, SIZE, COMPARE)
EVALUATE = Job("", ("n", "m", "removals", "t1", "t2", "b_life", *_PLAN_EXTRAS))  # the default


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
    plan_flags: flags.PlanFlags,
    evaluation: EvaluationFlags,
    optimum: OptimumFlags,
    size: SizeFlags,
    costs: CostFlags,
) -> None:
    """Evaluate, compare, optimise or size a test before running it."""
    import lifetest as lt

    flags.check_targets(output)
    options = flags.arguments(plan_flags, evaluation, optimum, size)
    job = _selected_job(options)
    _refuse_other_flags(job, options)
    truth = _truth(guesses, beliefs)
    family = flags.by_cause(beliefs.get("family"), "--family")
    prices = flags.arguments(costs, unit_cost="unit", failure_cost="failure", time_cost="time")
    shared = flags.arguments({"family": family, "costs": prices or None})

    result: object
    if job is OPTIMIZE:
        if "n" not in options or "m" not in options:
            raise InputError("--optimize needs --n and --m, the numbers of units and of failures.")
        result = lt.optimize_plan(truth, **flags.arguments(options, optimize="criterion"), **shared)
    elif job is SIZE:
        result = lt.size_test(truth, **options, **shared)
    elif job is COMPARE:
        plans = {
            removals: flags.plan_from(plan_flags | {"removals": removals})
            for removals in evaluation.pop("compare")
        }
        result = lt.compare_plans(truth, plans, **flags.arguments(evaluation), **shared)
    else:
        asked = flags.arguments(evaluation, b_life="b_lives")
        result = lt.evaluate_plan(truth, flags.plan_from(plan_flags), **asked, **shared)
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

    has_demand = "reliability" in demand and "at" in demand
    if not has_demand or (prior and fit):
        raise InputError("Give --reliability and --at, and at most one of --prior and --fit.")
    flags.check_targets(output)
    knowledge = lt.load(fit) if fit else prior
    flags.deliver(lt.demonstrate(**demand, prior=knowledge), output)


def _selected_job(used_flags: Collection[str]) -> Job:
    for job in _SELECTABLE_JOBS:
        if job.selected_by in used_flags:
            return job
    return EVALUATE


def _refuse_other_flags(job: Job, used_flags: Collection[str]) -> None:
    """A flag that the job does not take would have no effect, so it is an error."""
    for name in used_flags:
        if name == job.selected_by or name in job.takes:
            continue
        if job is EVALUATE:
            needed = [
                option(other.selected_by) for other in _SELECTABLE_JOBS if name in other.takes
            ]
            raise InputError(f"{option(name)} needs {' or '.join(needed)}.")
        taken = ", ".join(map(option, job.takes))
        raise InputError(
            f"{option(name)} does not go with {option(job.selected_by)}, which takes {taken}."
        )


def _truth(guesses: flags.TruthFlags, beliefs: BeliefFlags) -> object:
    """An earlier fit, or a dict by cause. Causes with no name are numbered, the guesses first."""
    import lifetest as lt

    priors = beliefs.get("prior", [])
    if "fit" in beliefs:
        if guesses or priors:
            raise InputError("--fit holds all the planning values, so leave the others out.")
        return lt.load(beliefs["fit"])

    truth: dict[str, object] = {}
    if guesses or not priors:  # with neither, `truth_from` says what is missing
        for number, guess in enumerate(flags.truth_from(guesses), 1):
            truth[str(number)] = guess
    for typed in priors:
        cause, _, prior = typed.rpartition("=")
        cause = cause or str(len(truth) + 1)
        if cause in truth:
            raise InputError(f"Cause {cause!r} is given twice. Give each a guess or one prior.")
        truth[cause] = prior
    return truth
