"""Plans side by side: by what they are expected to give, or by what finished tests gave."""

from collections.abc import Mapping
from dataclasses import dataclass

from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.analysis.results import finite_or_none
from lifetest.common.family_options import FamilySpec
from lifetest.common.options import named, plan_of
from lifetest.common.progress import progress
from lifetest.models.data.record import LifeTest
from lifetest.models.data.selection import StressCondition
from lifetest.models.errors import InputError
from lifetest.planning.costs import CostSpec, costs_of
from lifetest.planning.figures import Figures, PlanCalculator
from lifetest.planning.goals import Criteria, Criterion, GoalQuantity, quantity_named, score_of
from lifetest.planning.values import PlanningValues, planning_values


@dataclass(frozen=True)
class ComparedPlan:
    """A plan's expected figures, and its relative standard error for the compared quantity."""

    figures: Figures
    relative_se: float | None


@dataclass(frozen=True)
class ComparedPlans:
    """Several plans by name, all under the same planning values."""

    values: PlanningValues
    quantity: GoalQuantity
    plans: dict[str, ComparedPlan]


@dataclass(frozen=True)
class ComparedTest:
    """What a finished test gave, by the observed information at its MLE.

    Attributes:
        duration: None if the data are only totals.
        condition: The use condition at which the figures hold; None without stresses.
    """

    data: LifeTest
    duration: float | None
    criteria: Criteria
    relative_se: float | None
    condition: str | None

    @property
    def has_interior_mle(self) -> bool:
        """Without one, there are no criteria and no standard error."""
        return None not in self.criteria.values()


@dataclass(frozen=True)
class ComparedTests:
    """Several finished tests by name. They can be ranked only if they `share_condition`."""

    quantity: GoalQuantity
    tests: dict[str, ComparedTest]
    share_condition: bool


def compare_plans(
    truth: object,
    plans: object,
    *,
    family: FamilySpec | None = None,
    quantity: str = "b_life:10",
    cause: str | None = None,
    costs: CostSpec = None,
) -> ComparedPlans:
    """Compare plans, given as a dict by name or as a list, by their expected figures.

    `relative_se` is that of `quantity`. The arguments are as for `size_test`.

    >>> plans = {name: lt.Plan(30, name, t1=0.5, t2=1, m=10) for name in ("I", "III")}
    >>> lt.compare_plans([0.6, 0.8], plans).plans.expected_failures.round(2).tolist()
    [10.0, 9.91]
    """
    values = planning_values(truth, family)
    prices = costs_of(costs)
    plans_by_name = _at_least_one_by_name(plans, "plan")
    goal = quantity_named(quantity, cause, values.causes, values.truths.model_spec)
    log_variance = score_of(goal, values.precision)
    compared = {}
    with progress("Evaluating the plans", len(plans_by_name)) as advance:
        for name, plan in plans_by_name.items():
            calculator = PlanCalculator(values, plan_of(plan), prices)
            relative_se = calculator.relative_se(log_variance)
            compared[name] = ComparedPlan(calculator.figures, relative_se)
            advance(1)
    return ComparedPlans(values, goal, compared)


def compare_tests(
    fits: object, *, quantity: str = "b_life:10", cause: str | None = None
) -> ComparedTests:
    """Compare finished tests, given as fits by name or in a list, by their observed criteria.

    A fit with stresses is judged at its first condition of use, which is in the column `condition`.

    >>> names = ("jute", "jute-I-scheme-II")
    >>> fits = {name: lt.analyze(lt.load_example(name), mcmc=False) for name in names}
    >>> lt.compare_tests(fits).plans.set_index("plan").A.idxmin()
    'jute'
    """
    analyses = {name: analysis_of(fit) for name, fit in _at_least_one_by_name(fits, "test").items()}
    first_model = next(iter(analyses.values())).model
    compared = {}
    for name, analysis in analyses.items():
        model = analysis.model
        has_same_causes = model.data.causes == first_model.data.causes
        if not has_same_causes or model.cause_models != first_model.cause_models:
            raise InputError(
                f"The fit {name!r} has other causes or families than the first, or another order "
                "of them, so their criteria cannot be compared."
            )
        # A parameter's place in a fit depends on its stresses and use conditions.
        goal = quantity_named(quantity, cause, model.data.causes, model.model_spec)
        compared[name] = _observed_figures(analysis, goal)
    conditions = [_first_use_condition(analysis) for analysis in analyses.values()]
    share_condition = all(condition == conditions[0] for condition in conditions)
    return ComparedTests(goal, compared, share_condition)


def _observed_figures(analysis: Analysis, quantity: GoalQuantity) -> ComparedTest:
    model, data = analysis.model, analysis.data
    criteria = {Criterion(name): value for name, value in analysis.criteria.items()}
    relative_se = None
    if None not in criteria.values():
        _, standard_errors = model.mle.delta_method(quantity.linked)
        relative_se = finite_or_none(standard_errors.max())
    duration = None if data.is_totals else finite_or_none(data.time[-1])
    return ComparedTest(data, duration, criteria, relative_se, model.use_labels[0])


def _first_use_condition(analysis: Analysis) -> StressCondition:
    """A value for each stress. Unlike a condition's label, this does not depend on their order."""
    stresses = analysis.model.stresses
    if stresses is None:
        return {}
    return stresses.use_conditions(analysis.data.stress_conditions)[0]


def _at_least_one_by_name(argument: object, noun: str) -> Mapping[str, object]:
    by_name = named(argument, noun)
    if not by_name:
        raise InputError(f"Give at least one {noun} to compare.")
    return by_name
