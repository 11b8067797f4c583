"""The record of one evaluated plan. Those of an optimised and of a sized plan build on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lifetest.common.text import figure, joined
from lifetest.planning.evaluation import TOO_FEW_FAILURES, EvaluatedPlan
from lifetest.planning.figures import Figures
from lifetest.planning.goals import Criteria, Criterion
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.planning.phrases import figures_notes, values_text
from lifetest.presentation.record import Findings, Record
from lifetest.presentation.tables import Table

if TYPE_CHECKING:
    import pandas as pd

_CASE_TITLES = {
    "I": "Chance of ending with all removals made (case I)",
    "II": "Chance of ending between t1 and t2 (case II)",
    "III": "Chance of being stopped by the time limit (case III)",
}


@dataclass(frozen=True, eq=False)
class PlanRecord[R](Record[R]):
    """The base of every record that is about one plan, however that was chosen."""

    evaluation: EvaluatedPlan

    @property
    def figures(self) -> Figures:
        """What the plan can be expected to give."""
        return self.evaluation.figures

    def information(self) -> pd.DataFrame:
        """The expected information matrix, labelled by quantity and cause."""
        import pandas as pd

        values = self.figures.values
        labels = [
            (parameter.name, values.causes[parameter.cause])
            for parameter in values.truths.model_spec.parameters
        ]
        index = pd.MultiIndex.from_tuples(labels, names=["quantity", "cause"])
        return pd.DataFrame(self.evaluation.information(), index, index)

    def header(self) -> dict[str, object]:
        figures, plan = self.figures, self.figures.plan
        return {
            **plan.arguments,
            "m": plan.m,
            "removals": list(plan.removals),
            "expected_failures": figures.failures,
            "expected_duration": figures.duration,
            "expected_cost": figures.cost,
            "case_probabilities": dict(figures.case_chances),
            "criteria": by_letter(figures.criteria),
        }

    def cautions(self) -> list[str]:
        """That a cause may get no estimate."""
        causes = self.evaluation.causes_with_too_few_failures
        if not causes:
            return []
        caution = (
            f"CAUTION: cause {joined(causes)} expects fewer than {TOO_FEW_FAILURES} failures. The "
            "test may well give no estimate for it, whatever the standard errors below."
        )
        return [caution]

    def blocks(self) -> list[Block]:
        figures = self.figures
        plan_text = wording.plan_text(figures.plan)
        return [
            Heading("What to expect"),
            f"Plan: {plan_text}. Planning values: {values_text(figures.values)}.",
            _figures_grid(figures),
            _causes_grid(self.evaluation),
            _precision_grid(self.evaluation),
        ]


class EvaluationRecord(PlanRecord[EvaluatedPlan]):
    """A plan that the user gave."""

    @classmethod
    def of(cls, evaluation: EvaluatedPlan) -> EvaluationRecord:
        """With its tables and notes."""
        findings = Findings(evaluation_tables(evaluation), figures_notes(evaluation.figures))
        return cls(evaluation, findings, evaluation)


def evaluation_tables(evaluation: EvaluatedPlan) -> dict[str, Table]:
    """The tables that every evaluated plan has."""
    failures = enumerate(evaluation.figures.failure_chances)
    causes = [
        (outlook.cause, outlook.expected_failures, outlook.chance_of_none)
        for outlook in evaluation.causes
    ]
    precision = [
        (str(label.quantity), label.cause, relative_se)
        for label, relative_se in evaluation.relative_errors.items()
    ]
    return {
        "failures": Table(("failures", "probability"), failures),
        "causes": Table(("cause", "expected_failures", "unseen"), causes),
        "precision": Table(("quantity", "cause", "relative_se"), precision),
    }


def by_letter(criteria: Criteria) -> dict[str, float | None]:
    """The criteria under plain text keys, as users get them."""
    return {criterion.value: value for criterion, value in criteria.items()}


def criterion_title(criterion: Criterion) -> str:
    """As "A (smaller is better)"."""
    better = "larger" if criterion.larger_is_better else "smaller"
    return f"{criterion} ({better} is better)"


def _figures_grid(figures: Figures) -> Grid:
    rows = [
        ["Failures", figure(figures.failures)],
        [f"Duration ({wording.time_unit(figures.values.time_unit)})", figure(figures.duration)],
    ]
    if figures.prices is not None:
        rows.append(["Cost", figure(figures.cost)])
    for case, chance in figures.case_chances.items():
        rows.append([_CASE_TITLES[case], _chance_text(chance)])
    for criterion, value in figures.criteria.items():
        rows.append([f"Criterion {criterion_title(criterion)}", figure(value)])
    return Grid(["Figure", "Expected"], rows)


def _causes_grid(evaluation: EvaluatedPlan) -> Grid:
    rows = [
        [outlook.cause, figure(outlook.expected_failures), _chance_text(outlook.chance_of_none)]
        for outlook in evaluation.causes
    ]
    return Grid(["Cause", "Expected failures", "Chance of none"], rows)


def _precision_grid(evaluation: EvaluatedPlan) -> Grid:
    rows = [
        [wording.owner(label.cause), wording.quantity_name(label.quantity), wording.share(error)]
        for label, error in evaluation.relative_errors.items()
    ]
    return Grid(["Cause", "Quantity", "Relative standard error"], rows)


def _chance_text(chance: float) -> str:
    """Four decimals, but what is possible is never written as 0."""
    if 0 < chance < 1e-4:
        return "< 0.0001"
    return f"{chance:.4f}"
