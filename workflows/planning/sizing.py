"""The cheapest test that reaches a precision.

For a quantity q and a target e, that is the n, m and t2 of least expected cost such that

    Var(log q) <= e^2,   n <= max_units,   t2 <= max_t2.

The search is in models/planning/sizing.py.
"""

import math
from dataclasses import dataclass

from lifetest.common.dialect import option
from lifetest.common.family_options import FamilySpec
from lifetest.common.progress import progress
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, fraction, positive, whole
from lifetest.models.planning.expected import MAX_FAILURES, MAX_UNITS
from lifetest.models.planning.objectives import Costs
from lifetest.models.planning.sizing import Sizer
from lifetest.planning.costs import CostSpec, costs_of
from lifetest.planning.evaluation import EvaluatedPlan
from lifetest.planning.figures import PlanCalculator, refuse_unknown_duration
from lifetest.planning.goals import GoalQuantity, percent_to_report, quantity_named, score_of
from lifetest.planning.values import planning_values

# Other precisions to price, as multiples of the one reached.
FRONTIER_FACTORS = (2, 1.5, 1.2, 0.85, 0.7)
_FRONTIER_TOLERANCE = 0.1  # their n and m need only be known to this share of themselves
_ROUNDING = 1e-7  # an error that is over the target by this fraction meets it


@dataclass(frozen=True)
class FrontierPoint:
    """The cheapest plan that was found for one precision."""

    plan: Plan
    relative_se: float | None
    cost: float | None


@dataclass(frozen=True)
class SizedTest:
    """The cheapest test that meets the target, or else the most precise within the limits.

    Attributes:
        target: The relative standard error that was asked for.
        relative_se: The one that the test reaches.
        frontier: This test among those for other precisions, from the cheapest up.
    """

    evaluation: EvaluatedPlan
    quantity: GoalQuantity
    target: float
    relative_se: float
    frontier: list[FrontierPoint]

    @property
    def meets_target(self) -> bool:
        """False if the limits put the target out of reach."""
        return self.relative_se <= self.target * (1 + _ROUNDING)

    @property
    def is_limited_by_max_failures(self) -> bool:
        """Whether the target is missed with about as many failures as planning can cover."""
        return not self.meets_target and self.evaluation.figures.plan.m > 0.9 * MAX_FAILURES


@dataclass(frozen=True)
class NoInformativeTest:
    """So little fails within the limits that no test tells anything about the quantity.

    The user gets an error. The presentation raises it, as it needs the quantity's name in words.
    """

    quantity: GoalQuantity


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
) -> SizedTest | NoInformativeTest:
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
    values = planning_values(truth, family)
    prices = costs_of(costs) or Costs(unit=1)
    goal = quantity_named(quantity, cause, values.causes, values.truths.model_spec)
    target = fraction(relative_se, "The relative standard error", "0.2")
    max_t2 = math.inf if max_t2 is None else positive(max_t2, "The largest t2")
    if prices == Costs():
        raise InputError("Every cost is 0, so no test is the cheapest. Give a cost above 0.")
    time_limit = f"largest t2 ({option('max_t2')})"
    if prices.time and math.isinf(max_t2) and not values.has_finite_duration:
        refuse_unknown_duration(time_limit)
    max_units = whole(max_units, "The most units", 1, MAX_UNITS)

    log_variance = score_of(goal, values.precision)
    sizer = Sizer(values.truths, log_variance, prices, max_units, max_t2)
    with progress("Sizing the test", 1 + len(FRONTIER_FACTORS)) as advance:
        best = PlanCalculator(values, _cheapest_plan(sizer, target), prices)
        reached = best.relative_se(log_variance)
        if reached is None:
            return NoInformativeTest(goal)
        if best.cost is None:
            refuse_unknown_duration(time_limit)
        calculators = {best.plan: best}  # by plan, since two precisions can lead to the same one
        for factor in FRONTIER_FACTORS:
            advance(1)
            plan = _cheapest_plan(sizer, factor * max(reached, target), _FRONTIER_TOLERANCE)
            calculators.setdefault(plan, PlanCalculator(values, plan, prices))

    frontier = [
        FrontierPoint(plan, calculator.relative_se(log_variance), calculator.cost)
        for plan, calculator in calculators.items()
    ]
    frontier.sort(key=lambda point: point.cost or 0)
    evaluation = EvaluatedPlan.of(best, [percent_to_report(goal)])
    return SizedTest(evaluation, goal, target, reached, frontier)


def _cheapest_plan(sizer: Sizer, relative_se: float, tolerance: float = 0.0) -> Plan:
    """For this precision, or if that is out of reach for the best within the limits."""
    log_variance = sizer.reachable(2 * math.log(relative_se))
    return sizer.plan(sizer.cheapest(log_variance, tolerance), log_variance)
