"""The record of several plans, or of several finished tests, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from lifetest.common.dialect import option
from lifetest.common.text import MISSING, figure, joined, shortened
from lifetest.planning.comparison import ComparedPlans, ComparedTests
from lifetest.planning.goals import Criterion
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.planning.evaluation import by_letter
from lifetest.presentation.planning.phrases import figures_notes, quantity_text, values_text
from lifetest.presentation.planning.plan_lines import (
    MEASURE_TITLES,
    PlanLine,
    expected_measures,
    known_measures,
    plans_table,
)
from lifetest.presentation.record import Findings, Record, distinct

_TIE = 1e-7  # measures that differ by less than this fraction are equally good


@dataclass(frozen=True, eq=False)
class PlanComparisonRecord(Record[ComparedPlans | ComparedTests]):
    """The table `plans`, with one row for each.

    Attributes:
        description: Says what the figures are.
        can_be_ranked: False if they hold at different conditions.
    """

    lines: list[PlanLine]
    description: str
    can_be_ranked: bool

    @classmethod
    def of_plans(cls, comparison: ComparedPlans) -> "PlanComparisonRecord":
        """For `compare_plans`."""
        lines, notes = [], []
        for name, compared in comparison.plans.items():
            figures = compared.figures
            measures = expected_measures(figures) | {"relative_se": compared.relative_se}
            lines.append(PlanLine(name, figures.plan.n, figures.plan, measures))
            notes += figures_notes(figures)
        description = (
            "Expected figures, with the relative standard error of "
            f"{quantity_text(comparison.quantity)}. "
            f"Planning values: {values_text(comparison.values)}."
        )
        findings = Findings({"plans": plans_table(lines)}, distinct(notes))
        return cls(comparison, findings, lines, description, can_be_ranked=True)

    @classmethod
    def of_tests(cls, comparison: ComparedTests) -> "PlanComparisonRecord":
        """For `compare_tests`."""
        notes = ["Observed criteria hold the luck of one sample, not only the plan's merit."]
        for name, test in comparison.tests.items():
            if not test.has_interior_mle:
                notes.append(f"{name} has no interior MLE, so its criteria are left out.")

        quantity = quantity_text(comparison.quantity)
        opening = f"Observed figures, with the relative standard error of {quantity}"
        condition = next(iter(comparison.tests.values())).condition
        if not comparison.share_condition:
            warning = _different_conditions(comparison)
            notes.append(warning)
            description = f"{opening}. {warning}"
        elif condition is not None:
            notes.append(f"A, D, F and the relative standard error are those at {condition}.")
            description = f"{opening} at {condition}."
        else:
            description = f"{opening}."

        lines = _lines_of_tests(comparison)
        findings = Findings({"plans": plans_table(lines)}, notes)
        return cls(comparison, findings, lines, description, comparison.share_condition)

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Heading("Comparison of plans")]
        if self.can_be_ranked and (winners := _winners(self.lines)):
            blocks.append(f"Best: {'; '.join(winners)}.")
        return [*blocks, self.description, _grid(self.lines)]


def _lines_of_tests(comparison: ComparedTests) -> list[PlanLine]:
    has_stress = any(test.condition is not None for test in comparison.tests.values())
    lines = []
    for name, test in comparison.tests.items():
        measures = {
            "failures": test.data.total_failures,
            "duration": test.duration,
            **by_letter(test.criteria),
            "relative_se": test.relative_se,
        }
        other_cells = {"condition": test.condition} if has_stress else {}
        lines.append(PlanLine(name, test.data.units, test.data.plan, measures, other_cells))
    return lines


def _different_conditions(comparison: ComparedTests) -> str:
    conditions = "; ".join(
        f"{name} at {test.condition or 'no stated condition'}"
        for name, test in comparison.tests.items()
    )
    return (
        f"The fits hold at different conditions ({conditions}), so their figures cannot be ranked. "
        f"Fit each with the same {option('use')}."
    )


def _winners(lines: Sequence[PlanLine]) -> list[str]:
    """As "by D, I and III", for each criterion and the precision, if any plan has it."""
    winners = []
    for criterion in Criterion:
        if names := _best_names(lines, criterion, larger_is_better=criterion.larger_is_better):
            winners.append(f"by {criterion}, {joined(names)}")
    if names := _best_names(lines, "relative_se", larger_is_better=False):
        winners.append(f"by precision, {joined(names)}")
    return winners


def _best_names(lines: Sequence[PlanLine], column: str, *, larger_is_better: bool) -> list[str]:
    """The plans that tie for the best value of one measure."""
    values = {line.name: value for line in lines if (value := line.measures[column]) is not None}
    if not values:
        return []
    best = max(values.values()) if larger_is_better else min(values.values())
    return [name for name, value in values.items() if abs(value / best - 1) < _TIE]


def _grid(lines: Sequence[PlanLine]) -> Grid:
    """The lines for people. t1 and t2 are shown only if they tell plans apart."""
    plans = [line.plan for line in lines]
    columns = [
        ("Plan", [line.name for line in lines]),
        ("n", [MISSING if line.n is None else f"{line.n:,}" for line in lines]),
        ("Removals", [shortened(plan.shorthand, 24) if plan else "" for plan in plans]),
    ]
    thresholds = {
        "t1": [plan.t1 if plan else None for plan in plans],
        "t2": [plan.t2 if plan else None for plan in plans],
    }
    for name, times in thresholds.items():
        if len(set(times)) > 1:
            columns.append((name, list(map(figure, times))))
    for column, values in known_measures(lines).items():
        if column == "relative_se":
            texts = list(map(wording.share, values))
        else:
            texts = list(map(figure, values))
        columns.append((MEASURE_TITLES[column], texts))
    rows = [[texts[i] for _, texts in columns] for i in range(len(lines))]
    return Grid([title for title, _ in columns], rows)
