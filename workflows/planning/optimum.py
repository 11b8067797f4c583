"""The best removals for a given n, m, t1 and t2."""

import math
from dataclasses import dataclass

import numpy as np

from lifetest.common.family_options import FamilySpec
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of, stream
from lifetest.common.text import figure
from lifetest.models.data.plan import Plan, schemes
from lifetest.models.errors import InputError, one_of, positive
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Evaluator, Expected
from lifetest.models.planning.objectives import Costs
from lifetest.models.planning.search import SchemeSearch
from lifetest.planning.comparison import table_of
from lifetest.planning.evaluation import EvaluationRecord, findings_of
from lifetest.planning.figures import Figures, refuse_duration
from lifetest.planning.goals import CRITERIA, CostSpec, Goal, costs_of, goal_of
from lifetest.planning.values import values_of
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading

MAX_EXHAUSTIVE = 10**9
_HOW = {
    "theory": (
        "No search was needed. With constant hazards, the information on every rate is "
        "proportional to the expected number of failures, and an early removal can only lower that "
        "number and lengthen the test. So all removals come last."
    ),
    "exhaustive": "The search was exhaustive: it tried all {tried:,} schemes.",
    "local": (
        "The search was local, with seed {seed}, and made {tried:,} trials. A better "
        "scheme may exist."
    ),
}


@dataclass(frozen=True, eq=False)
class OptimumRecord(EvaluationRecord):
    """The best plan's figures. The table `plans` sets it beside schemes I to III."""

    goal: Goal
    search: str
    tried: int
    seed: int | None  # of a local search

    def header(self) -> dict[str, object]:
        goal = {"criterion": self.goal.name, "cause": self.goal.cause}
        how = {"search": self.search, "tried": self.tried, "seed": self.seed}
        return {**super().header(), **goal, **how}

    def blocks(self) -> list[Block]:
        goal, priced = self.goal, self.figures.costs is not None
        title = goal.title if goal.name in CRITERIA else f"the variance of the log of {goal.title}"
        rows = [
            [
                row["plan"] + ("" if row["within_limits"] else " (over a limit)"),
                wording.shortened(row["removals"], 30),
                figure(row["criterion"]),
                "" if row["plan"] == "best" else wording.share(row["gain"]),
                figure(row["expected_duration"]),
                *[figure(row["expected_cost"])] * priced,
            ]
            for row in self.table("plans").rows
        ]
        header = ["Plan", "Removals", "Criterion", "Gain of best", "Duration", *["Cost"] * priced]
        return [
            Heading("Best removals"),
            f"For {title}, the best removals are {self.figures.plan.shorthand}. "
            + _HOW[self.search].format(tried=self.tried, seed=self.seed),
            Grid(header, rows),
            *super().blocks(),
        ]


def optimize_plan(
    truth: object,
    n: int,
    m: int,
    t1: float | None = None,
    t2: float | None = None,
    *,
    criterion: str = "D",
    cause: str | None = None,
    family: FamilySpec | None = None,
    costs: CostSpec = None,
    max_duration: float | None = None,
    max_cost: float | None = None,
    search: str = "auto",
    seed: int | None = None,
) -> OptimumRecord:
    """Find the removals that are best for a criterion. `truth` is as for `evaluate_plan`.

    Args:
        criterion: "A", "D" or "F"; or a quantity whose log is to have the least variance:
            "b_life:10" (any percentage), "mean_life", "rate", "shape" or "scale".
        cause: Whose quantity. By default the whole unit's life, or the least precise parameter.
        max_duration: A limit on the expected duration.
        max_cost: A limit on the expected cost, at the prices in `costs`.
        search: "exhaustive", "local", or "auto" for exhaustive while that is quick.
        seed: Makes a local search repeatable.

    >>> best = lt.optimize_plan([lt.Weibull(shape=1, scale=1)], n=10, m=5, criterion="D")
    >>> best.plan.removals, best.search
    ((0, 5, 0, 0, 0), 'exhaustive')
    """
    values, prices, frame = values_of(truth, family), costs_of(costs), Plan(n, None, t1, t2, m=m)
    goal, seed = goal_of(values, criterion, cause), seed_of(seed)
    search = one_of(search, "search", ("auto", "exhaustive", "local"))
    limits: list[tuple[Costs, float]] = []  # a duration is a cost at a price of 1
    if max_duration is not None:
        limits.append((Costs(time=1), positive(max_duration, "The limit on the duration")))
    if max_cost is not None:
        if prices is None:
            raise InputError("A limit on the cost needs the cost of a unit, a failure or time.")
        limits.append((prices, positive(max_cost, "The limit on the cost")))
    timed = any(each.time for each, _ in limits)
    if timed and frame.t2 is None and not values.ends_by_itself:
        refuse_duration("t2")

    def excess(expected: Expected) -> Array:
        over = [each.of(frame.n, expected) / most - 1 - 1e-9 for each, most in limits]
        return np.asarray(np.max([0 * expected.duration[:, 0], *over], axis=0))

    found = SchemeSearch(Evaluator(values.truths, frame, any_removals=True), goal.score, excess)
    if search == "auto":
        known = values.truths.model_spec.has_constant_rates and not found.rank[0]
        search = "theory" if known else "exhaustive" if found.can_try_all else "local"
    _run(found, search, seed)
    best = Figures(values, Plan(frame.n, found.best, t1, t2), prices)
    if timed and best.duration is None:
        refuse_duration("t2")
    _check(found, best, search)

    plans = {"best": best}
    plans |= {f"scheme {k}": Figures(values, plan, prices) for k, plan in schemes(frame).items()}
    scores = {name: goal.score(figures.expected)[0] for name, figures in plans.items()}
    rows = [
        figures.row(name)
        | {
            "criterion": goal.value(scores[name]),
            "gain": goal.gain(scores["best"], scores[name]),
            "within_limits": not excess(figures.expected)[0] > 1e-7,
        }
        for name, figures in plans.items()
    ]
    out = findings_of(best, goal.b_lives)
    out.tables["plans"] = table_of(rows)
    return OptimumRecord(
        out, best, goal, search, found.n_tried, seed if search == "local" else None
    )


def _run(found: SchemeSearch, search: str, seed: int) -> None:
    if search == "exhaustive":
        if found.n_schemes > MAX_EXHAUSTIVE:
            raise InputError("There are over a billion schemes to try. Use the local search.")
        with progress("Trying every scheme", found.n_schemes) as advance:
            for done in found.exhaustive():
                advance(done)
    elif search == "local":
        with progress("Searching for the best scheme"):
            found.local(stream(seed, "search"))


def _check(found: SchemeSearch, best: Figures, search: str) -> None:
    if found.rank[0]:
        cost = "" if best.cost is None else f" and an expected cost of {figure(best.cost)}"
        raise InputError(
            f"No scheme {'that was tried ' * (search == 'local')}keeps within the limits. The "
            f"closest, {wording.shortened(best.plan.shorthand)}, has an expected duration of "
            f"{figure(best.duration)}{cost}. Raise the limit, or change n, m or t2."
        )
    if math.isinf(found.rank[1]):
        raise InputError(
            "Under these planning values a cause can hardly fail in this test, so the criterion "
            "has no value. Lengthen the test, or choose a quantity that does not need that cause."
        )
