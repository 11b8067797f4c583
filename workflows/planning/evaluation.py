"""Everything that one plan can be expected to give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.results import Label
from lifetest.common.family_options import FamilySpec
from lifetest.common.options import plan_of
from lifetest.common.progress import progress
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Expected
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.planning.costs import CostSpec, costs_of
from lifetest.planning.figures import Figures, PlanCalculator
from lifetest.planning.goals import MEAN_LIFE, GoalQuantity, score_of
from lifetest.planning.values import PlanningValues, planning_values

TOO_FEW_FAILURES = 3  # a cause that expects fewer may well get no estimate


@dataclass(frozen=True)
class CauseOutlook:
    """How much of one cause a test can expect to see."""

    cause: str
    expected_failures: float
    chance_of_none: float


@dataclass(frozen=True, eq=False)
class EvaluatedPlan:
    """A plan's figures, with what it will tell about each cause, life and parameter.

    Attributes:
        relative_errors: The relative standard error of each quantity; None if there is none.
        expected: The integrals behind these figures.
    """

    figures: Figures
    causes: list[CauseOutlook]
    relative_errors: dict[Label, float | None]
    expected: Expected

    @classmethod
    def of(cls, calculator: PlanCalculator, percents: Sequence[float]) -> "EvaluatedPlan":
        """Work it all out. `percents` are those of the B-lives whose precision is wanted."""
        values = calculator.values
        with progress("Evaluating the plan"):
            figures = calculator.figures
            chances_of_none = calculator.chances_of_no_failure()
            causes = [
                CauseOutlook(cause, figures.failures_by_cause[j], chances_of_none[j])
                for j, cause in enumerate(values.causes)
            ]
            relative_errors = {
                label: _relative_se(calculator, label)
                for label in _reported_quantities(values, percents)
            }
        return cls(figures, causes, relative_errors, calculator.expected)

    @property
    def causes_with_too_few_failures(self) -> list[str]:
        """The causes for which the test may well give no estimate."""
        return [
            outlook.cause for outlook in self.causes if outlook.expected_failures < TOO_FEW_FAILURES
        ]

    def information(self) -> Array:
        """The expected information matrix, in the order of `ModelSpec.parameters`."""
        values = self.figures.values
        if values.is_uncertain:
            raise InputError("The information matrix belongs to one truth: plan from a guess.")
        return values.precision.information(self.expected)


def evaluate_plan(
    truth: object,
    plan: Plan,
    *,
    family: FamilySpec | None = None,
    b_lives: float | Iterable[float] = (10,),
    costs: CostSpec = None,
) -> EvaluatedPlan:
    """What a plan will give, worked out without simulation.

    Args:
        truth: A guess, as for `simulate`, in which any cause may be a prior; or an earlier `Fit`.
        plan: The plan.
        family: The family of the causes that are given as priors, as for `analyze`.
        b_lives: The percentages whose lives to give the precision of.
        costs: Prices, as {"unit": 50, "failure": 200, "time": 3}.

    >>> result = lt.evaluate_plan([0.6, 0.8], lt.Plan(30, "2*10", t1=0.5, t2=1))
    >>> round(result.expected_failures, 3), round(result.case_probabilities["III"], 4)
    (9.913, 0.0809)
    """
    calculator = PlanCalculator(planning_values(truth, family), plan_of(plan), costs_of(costs))
    return EvaluatedPlan.of(calculator, Asked.of(times=(), b_lives=b_lives).percents)


def _reported_quantities(values: PlanningValues, percents: Sequence[float]) -> list[Label]:
    """The whole unit's lives, then each cause's parameters and, if it is not alone, B-lives."""
    b_lives = [QuantityName(QuantityKind.B_LIFE, number=percent) for percent in percents]
    labels = [Label(life, None) for life in (MEAN_LIFE, *b_lives)]
    cause_models = values.truths.model_spec.cause_models
    for cause, cause_model in zip(values.causes, cause_models, strict=True):
        names = [QuantityName(QuantityKind.PARAMETER, name) for name in cause_model.free]
        if len(values.causes) > 1:
            names += b_lives
        labels += [Label(name, cause) for name in names]
    return labels


def _relative_se(calculator: PlanCalculator, label: Label) -> float | None:
    values = calculator.values
    quantity = GoalQuantity.of(label.quantity, label.cause, values.causes, values.truths.model_spec)
    return calculator.relative_se(score_of(quantity, values.precision))
