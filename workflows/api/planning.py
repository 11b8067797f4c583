"""Evaluating, optimising, sizing and comparing plans, and demonstration tests."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifetest.api.result import Frame, Result, public
from lifetest.models.data.plan import Plan
from lifetest.planning import comparison, demonstration, evaluation, optimum, sizing
from lifetest.presentation.planning.comparison import PlanComparisonRecord
from lifetest.presentation.planning.demonstration import DemonstrationRecord
from lifetest.presentation.planning.evaluation import EvaluationRecord, PlanRecord, by_letter
from lifetest.presentation.planning.optimum import OptimumRecord
from lifetest.presentation.planning.sizing import SizingRecord

if TYPE_CHECKING:
    import pandas as pd

    from lifetest.presentation.plots.catalogue import Catalogue


class Evaluation[R: PlanRecord[object]](Result[R]):
    """A plan's expected figures, with the tables `failures`, `causes` and `precision`."""

    failures, causes, precision = Frame(), Frame(), Frame()

    @property
    def plan(self) -> Plan:
        """The plan that these figures belong to."""
        return self.record.figures.plan

    @property
    def expected_failures(self) -> float:
        """The mean number of failures."""
        return self.record.figures.failures

    @property
    def expected_duration(self) -> float | None:
        """The mean time at which the test ends; None, with a note, if it has no usable mean."""
        return self.record.figures.duration

    @property
    def expected_cost(self) -> float | None:
        """The mean cost; None without prices, or if it needs a duration that is None."""
        return self.record.figures.cost

    @property
    def case_probabilities(self) -> dict[str, float]:
        """The chance of ending by t1 ("I"), between t1 and t2 ("II"), or at t2 ("III")."""
        return dict(self.record.figures.case_chances)

    @property
    def criteria(self) -> dict[str, float | None]:
        """The expected A, D and F criteria."""
        return by_letter(self.record.figures.criteria)

    @property
    def information(self) -> pd.DataFrame:
        """The expected information matrix, labelled by quantity and cause."""
        return self.record.information()

    def _catalogue(self) -> Catalogue[R]:
        from lifetest.presentation.plots.planning import EVALUATION

        return EVALUATION


class Optimum(Evaluation[OptimumRecord]):
    """The best plan's figures. The table `plans` sets it beside schemes I to III."""

    plans = Frame()

    @property
    def search(self) -> str:
        """How the plan was found: "exhaustive", "local", or "theory" if no search was needed."""
        return self.record.result.method.value

    def _catalogue(self) -> Catalogue[OptimumRecord]:
        from lifetest.presentation.plots.planning import OPTIMUM

        return OPTIMUM


class Sizing(Evaluation[SizingRecord]):
    """The cheapest plan's figures. The table `frontier` prices other precisions."""

    frontier = Frame()

    @property
    def relative_se(self) -> float:
        """The precision that the plan reaches."""
        return self.record.result.relative_se

    @property
    def met(self) -> bool:
        """Whether the target is reached. If not, this is the most precise plan allowed."""
        return self.record.result.meets_target

    def _catalogue(self) -> Catalogue[SizingRecord]:
        from lifetest.presentation.plots.planning import SIZING

        return SIZING


class PlanComparison(Result[PlanComparisonRecord]):
    """The table `plans`, with one row for each."""

    plans = Frame()

    def _catalogue(self) -> Catalogue[PlanComparisonRecord]:
        from lifetest.presentation.plots.planning import PLAN_COMPARISON

        return PLAN_COMPARISON


class Demonstration(Result[DemonstrationRecord]):
    """A demonstration test. `passing` has its chance of being passed at each true reliability."""

    passing = Frame()

    @property
    def n(self) -> int:
        """The units to test."""
        return self.record.result.test.n

    @property
    def duration(self) -> float:
        """How long each must run."""
        return self.record.result.test.duration

    @property
    def assurance(self) -> float | None:
        """The overall chance of passing; None without a prior."""
        return self.record.assurance

    def _catalogue(self) -> Catalogue[DemonstrationRecord]:
        from lifetest.presentation.plots.planning import DEMONSTRATION

        return DEMONSTRATION


demonstrate = public(demonstration.demonstrate, DemonstrationRecord.of, Demonstration)
evaluate_plan = public(evaluation.evaluate_plan, EvaluationRecord.of, Evaluation[EvaluationRecord])
optimize_plan = public(optimum.optimize_plan, OptimumRecord.of, Optimum)
size_test = public(sizing.size_test, SizingRecord.of, Sizing)
compare_plans = public(comparison.compare_plans, PlanComparisonRecord.of_plans, PlanComparison)
compare_tests = public(comparison.compare_tests, PlanComparisonRecord.of_tests, PlanComparison)
