"""The cheapest test that reaches a precision."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from lifetest.common.dialect import option
from lifetest.common.family_options import FamilySpec
from lifetest.common.progress import progress
from lifetest.common.text import figure
from lifetest.models.errors import InputError, fraction, positive, whole
from lifetest.models.planning.expected import MAX_FAILURES, MAX_UNITS
from lifetest.models.planning.objectives import Costs
from lifetest.models.planning.sizing import Sizer
from lifetest.planning.evaluation import EvaluationRecord, findings_of
from lifetest.planning.figures import Figures, refuse_duration
from lifetest.planning.goals import CostSpec, Goal, costs_of, goal_of
from lifetest.planning.values import values_of
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.tables import Table
from lifetest.presentation.wording import share

FRONTIER = (2, 1.5, 1.2, 0.85, 0.7)  # other precisions to price, as multiples of the one reached


@dataclass(frozen=True, eq=False)
class SizingRecord(EvaluationRecord):
    """The cheapest plan's figures. The table `frontier` prices other precisions."""

    goal: Goal
    target: float

    @property
    def relative_se(self) -> float | None:
        """The precision that the plan reaches."""
        return self.figures.relative_se(self.goal)

    @property
    def met(self) -> bool:
        """Whether that is the target. If not, the plan is the most precise within the limits."""
        return (self.relative_se or math.inf) <= self.target * (1 + 1e-7)

    def header(self) -> dict[str, object]:
        goal = {"quantity": self.goal.name, "cause": self.goal.cause, "target": self.target}
        return super().header() | goal | {"relative_se": self.relative_se, "met": self.met}

    def blocks(self) -> list[Block]:
        plan, unit = self.figures.plan, wording.time_unit(self.figures.values.unit)
        aim = f"a relative standard error of {share(self.target)} for {self.goal.title}"
        start = (
            f"The cheapest test found with {aim}"
            if self.met
            else f"CAUTION: no test within the limits has {aim}. The best possible"
        )
        limit = "" if plan.t2 is None else f" or at {plan.t2:g} {unit}, whichever comes first"
        rows = [
            [
                share(r["relative_se"]),
                figure(r["expected_cost"]),
                f"{r['n']:,}",
                f"{r['m']:,}",
                figure(r["t2"]),
            ]
            for r in self.table("frontier").rows
        ]
        return [
            Heading("Size of the test"),
            f"{start} runs {plan.n:,} units, and stops at failure {plan.m:,}{limit}. It reaches "
            f"{share(self.relative_se)} at an expected cost of {figure(self.figures.cost)}.",
            Grid(
                ["Relative s.e.", "Cost", "n", "m", "t2"], rows, "About what other precisions cost"
            ),
            *super().blocks(),
        ]


def size_test(
    truth: object,
    relative_se: float,
    *,
    quantity: str = "b_life:10",
    cause: str | None = None,
    family: FamilySpec | None = None,
    costs: CostSpec = None,
    max_units: int = 10_000,
    max_t2: float | None = None,
) -> SizingRecord:
    """Find the cheapest n, m and t2 for a precision. `truth` is as for `evaluate_plan`.

    Args:
        relative_se: The target: 0.2 asks for a standard error of about 20% of the estimate.
        quantity: "b_life:10" (any percentage), "mean_life", "rate", "shape" or "scale".
        cause: Whose quantity. By default the whole unit's life, or the least precise parameter.
        costs: Prices, as {"unit": 50, "failure": 200, "time": 3}. By default only units count.
        max_units: The most units at hand.
        max_t2: The longest that the test may run.

    >>> lt.size_test([0.002], 0.2, quantity="rate", costs={"unit": 50, "time": 3}).plan
    Plan(n=42, removals='0*24,17')
    """
    values, prices = values_of(truth, family), costs_of(costs) or Costs(unit=1)
    goal = goal_of(values, quantity, cause, criteria=False)
    target = fraction(relative_se, "The relative standard error", "0.2")
    longest = None if max_t2 is None else positive(max_t2, "The largest t2")
    if prices == Costs():
        raise InputError("Every cost is 0, so no test is the cheapest. Give a cost above 0.")
    limit = f"largest t2 ({option('max_t2')})"
    if prices.time and longest is None and not values.ends_by_itself:
        refuse_duration(limit)
    most = whole(max_units, "The most units", 1, MAX_UNITS)
    sizer = Sizer(values.truths, goal.score, prices, most, longest or math.inf)

    def cheapest(error: float, tolerance: float) -> Figures:
        score = sizer.reachable(2 * math.log(error))
        return Figures(values, sizer.plan(sizer.cheapest(score, tolerance), score), prices)

    with progress("Sizing the test", 1 + len(FRONTIER)) as advance:
        best = cheapest(target, 0.0)
        reached, found = best.relative_se(goal), {best.plan: best}
        if reached is None:
            raise InputError(
                f"No test within the limits tells anything about {goal.title}: too little fails. "
                "Allow more time or more units."
            )
        if best.cost is None:
            refuse_duration(limit)
        for factor in FRONTIER:
            advance(1)
            other = cheapest(factor * max(reached, target), 0.1)
            found.setdefault(other.plan, other)
    rows = [(f.relative_se(goal), f.cost, p.n, p.m, p.t2) for p, f in found.items()]
    rows.sort(key=lambda row: row[1] or 0)
    frontier = Table(("relative_se", "expected_cost", "n", "m", "t2"), rows)
    record = SizingRecord(findings_of(best, goal.b_lives), best, goal, target)
    record.findings.tables["frontier"] = frontier
    record.findings.note(*_notes(record))
    return record


def _notes(record: SizingRecord) -> Iterator[str]:
    figures = record.figures
    yield (
        "n, m and t2 were found by a search among tests that withdraw nobody early."
        + " Optimising the removals may do better still."
        * (not figures.values.truths.model_spec.has_constant_rates)
    )
    if not record.met and figures.plan.m > 0.9 * MAX_FAILURES:
        yield (
            f"One of the limits is that planning covers at most {MAX_FAILURES:,} failures. "
            "Beyond it, half the standard error takes four times the units and failures."
        )
