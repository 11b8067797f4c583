"""The best removals for a given n, m, t1 and t2."""

import math
from dataclasses import dataclass
from enum import StrEnum

from lifetest.analysis.results import finite_or_none
from lifetest.common.family_options import FamilySpec
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of, stream
from lifetest.common.text import figure, shortened
from lifetest.models.data.plan import Plan, schemes
from lifetest.models.errors import InputError, one_of
from lifetest.models.frequentist.criteria import LARGEST_LOG, from_log
from lifetest.models.planning.expected import Evaluator
from lifetest.models.planning.objectives import Score
from lifetest.models.planning.search import SchemeSearch
from lifetest.planning.costs import CostSpec, Limits, costs_of
from lifetest.planning.evaluation import EvaluatedPlan
from lifetest.planning.figures import Figures, PlanCalculator, refuse_unknown_duration
from lifetest.planning.goals import Criterion, Goal, goal_named, percent_to_report, score_of
from lifetest.planning.values import PlanningValues, planning_values

MAX_EXHAUSTIVE = 10**9  # schemes
_SURE_DECIMALS = 7  # of a score or an excess; further ones are the quadrature's noise


class SearchMethod(StrEnum):
    """How the best removals were found."""

    THEORY = "theory"
    EXHAUSTIVE = "exhaustive"
    LOCAL = "local"


@dataclass(frozen=True)
class RatedPlan:
    """A plan as the search judges it.

    Attributes:
        criterion: A, D, F or the variance of a quantity's log; None if it has no value.
        gain: The fraction by which the best plan's criterion improves on that.
    """

    figures: Figures
    criterion: float | None
    gain: float | None
    is_within_limits: bool


@dataclass(frozen=True)
class BestPlan:
    """The outcome of a search for removals.

    Attributes:
        evaluation: The best plan in full.
        standard_schemes: Those of "I", "II" and "III" that exist for this n and m.
        seed: Of a local search; otherwise None.
    """

    evaluation: EvaluatedPlan
    goal: Goal
    best: RatedPlan
    standard_schemes: dict[str, RatedPlan]
    method: SearchMethod
    n_tried: int
    seed: int | None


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
) -> BestPlan:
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
    values = planning_values(truth, family)
    prices = costs_of(costs)
    template = Plan(n, None, t1, t2, m=m)  # all but its removals are kept
    goal = goal_named(criterion, cause, values)
    seed = seed_of(seed)
    one_of(search, "search", ("auto", "exhaustive", "local"))
    limits = Limits.of(template.n, max_duration, max_cost, prices)
    if limits.depend_on_duration and template.t2 is None and not values.has_finite_duration:
        refuse_unknown_duration("t2")

    score = score_of(goal, values.precision)
    evaluator = Evaluator(values.truths, template, any_removals=True)
    searcher = SchemeSearch(evaluator, score, limits.excess)
    method = _choose_method(search, searcher, values)
    _run_search(searcher, method, seed)

    best = PlanCalculator(values, Plan(template.n, searcher.best, t1, t2), prices)
    if limits.depend_on_duration and best.duration is None:
        refuse_unknown_duration("t2")
    _refuse_failed_search(searcher, method, best)

    evaluation = EvaluatedPlan.of(best, [percent_to_report(goal)])
    rating = _Rating(goal, score, limits, best_score=score(best.expected)[0])
    standard_schemes = {
        name: rating.of(PlanCalculator(values, plan, prices))
        for name, plan in schemes(template).items()
    }
    return BestPlan(
        evaluation=evaluation,
        goal=goal,
        best=rating.of(best),
        standard_schemes=standard_schemes,
        method=method,
        n_tried=searcher.n_tried,
        seed=seed if method is SearchMethod.LOCAL else None,
    )


def _choose_method(search: str, searcher: SchemeSearch, values: PlanningValues) -> SearchMethod:
    """The method that the user asked for, or for "auto" the surest that is quick.

    With constant rates r_j and D failures, the information on r_j is E[D] / (r_j sum(r)). So every
    goal ranks plans by E[D], which is largest if all removals come last. A new `searcher` has tried
    just that scheme, and it stands unless it is over a limit.
    """
    if search != "auto":
        return SearchMethod(search)
    if values.truths.model_spec.has_constant_rates and not searcher.rank.excess:
        return SearchMethod.THEORY
    if searcher.can_try_all:
        return SearchMethod.EXHAUSTIVE
    return SearchMethod.LOCAL


def _run_search(searcher: SchemeSearch, method: SearchMethod, seed: int) -> None:
    """Leave the best scheme in `searcher`. By theory, it is there already."""
    if method is SearchMethod.EXHAUSTIVE:
        if searcher.n_schemes > MAX_EXHAUSTIVE:
            raise InputError("There are over a billion schemes to try. Use the local search.")
        with progress("Trying every scheme", searcher.n_schemes) as advance:
            for n_done in searcher.exhaustive():
                advance(n_done)
    elif method is SearchMethod.LOCAL:
        with progress("Searching for the best scheme"):
            searcher.local(stream(seed, "search"))


def _refuse_failed_search(
    searcher: SchemeSearch, method: SearchMethod, best: PlanCalculator
) -> None:
    """Raise an error if even the best scheme is over a limit, or has no criterion."""
    if searcher.rank.excess:
        no_scheme = "No scheme that was tried" if method is SearchMethod.LOCAL else "No scheme"
        removals = shortened(best.plan.shorthand)
        expectation = f"an expected duration of {figure(best.duration)}"
        if best.cost is not None:
            expectation += f" and an expected cost of {figure(best.cost)}"
        raise InputError(
            f"{no_scheme} keeps within the limits. The closest, {removals}, has {expectation}. "
            "Raise the limit, or change n, m or t2."
        )
    if math.isinf(searcher.rank.score):
        raise InputError(
            "Under these planning values a cause can hardly fail in this test, so the criterion "
            "has no value. Lengthen the test, or choose a quantity that does not need that cause."
        )


@dataclass(frozen=True)
class _Rating:
    """Rates plans against the best one."""

    goal: Goal
    score: Score
    limits: Limits
    best_score: float

    def of(self, calculator: PlanCalculator) -> RatedPlan:
        """The plan's criterion, and the best plan's gain on it.

        With C the plan's criterion, and C* that of the best plan,

            for F:      score = -log C,   gain = C* / C - 1
            otherwise:  score = log C,    gain = 1 - C* / C.
        """
        score = self.score(calculator.expected)[0]
        gap = round(self.best_score - score, _SURE_DECIMALS)
        if self.goal is Criterion.F:
            criterion, gain = from_log(-score), math.expm1(min(-gap, LARGEST_LOG))
        else:
            criterion, gain = from_log(score), -math.expm1(min(gap, LARGEST_LOG))
        gain += 0.0  # -0.0 becomes 0.0
        is_over = self.limits.excess(calculator.expected)[0] > 10.0**-_SURE_DECIMALS
        return RatedPlan(calculator.figures, criterion, finite_or_none(gain), not is_over)
