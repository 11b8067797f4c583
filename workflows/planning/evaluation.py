"""Everything that one plan can be expected to give."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lifetest.analysis.estimates.derived import questions
from lifetest.common.family_options import FamilySpec
from lifetest.common.options import named, plan_of
from lifetest.common.progress import progress
from lifetest.common.text import figure
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError
from lifetest.planning.figures import Figures
from lifetest.planning.goals import CostSpec, costs_of, goal_of
from lifetest.planning.values import values_of
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.record import Findings, Record

if TYPE_CHECKING:
    import pandas as pd

TOO_FEW = 3


@dataclass(frozen=True, eq=False)
class EvaluationRecord(Record):
    """A plan's expected figures, with the tables `failures`, `causes` and `precision`."""

    findings: Findings
    figures: Figures

    def information(self) -> pd.DataFrame:
        """The expected information matrix, labelled by quantity and cause."""
        import pandas as pd

        values = self.figures.values
        if values.uncertain:
            raise InputError("The information matrix belongs to one truth: plan from a guess.")
        labels = [
            (each.name, values.causes[each.cause]) for each in values.truths.model_spec.parameters
        ]
        index = pd.MultiIndex.from_tuples(labels, names=["quantity", "cause"])
        return pd.DataFrame(values.judge.information(self.figures.expected), index, index)

    def header(self) -> dict[str, object]:
        figures, plan = self.figures, self.figures.plan
        return {
            **plan.arguments,
            "m": plan.m,
            "removals": list(plan.removals),
            "expected_failures": figures.failures,
            "expected_duration": figures.duration,
            "expected_cost": figures.cost,
            "case_probabilities": dict(figures.outcomes[1]),
            "criteria": dict(figures.criteria),
        }

    def document(self) -> list[Block]:
        rows = self.table("causes").rows
        thin = [row["cause"] for row in rows if row["expected_failures"] < TOO_FEW]
        caution = (
            f"CAUTION: cause {wording.joined(thin)} expects fewer than {TOO_FEW} failures. The "
            "test may well give no estimate for it, whatever the standard errors below."
        )
        return [*[caution] * bool(thin), *super().document()]

    def blocks(self) -> list[Block]:
        figures = self.figures
        unit, cases = figures.values.unit, figures.outcomes[1]
        rows = [
            ["Failures", figure(figures.failures)],
            [f"Duration ({wording.time_unit(unit)})", figure(figures.duration)],
            *([["Cost", figure(figures.cost)]] if figures.costs else []),
            ["Chance of ending with all removals made (case I)", _chance(cases["I"])],
            ["Chance of ending between t1 and t2 (case II)", _chance(cases["II"])],
            ["Chance of being stopped by the time limit (case III)", _chance(cases["III"])],
            ["Criterion A (smaller is better)", figure(figures.criteria["A"])],
            ["Criterion D (smaller is better)", figure(figures.criteria["D"])],
            ["Criterion F (larger is better)", figure(figures.criteria["F"])],
        ]
        causes = [
            [row["cause"], figure(row["expected_failures"]), _chance(row["unseen"])]
            for row in self.table("causes").rows
        ]
        precision = [
            [
                wording.owner(row["cause"]),
                wording.quantity_name(row["quantity"]),
                wording.share(row["relative_se"]),
            ]
            for row in self.table("precision").rows
        ]
        return [
            Heading("What to expect"),
            f"Plan: {wording.plan_text(figures.plan)}. Planning values: {figures.values.text}.",
            Grid(["Figure", "Expected"], rows),
            Grid(["Cause", "Expected failures", "Chance of none"], causes),
            Grid(["Cause", "Quantity", "Relative standard error"], precision),
        ]


def evaluate_plan(
    truth: object,
    plan: Plan,
    *,
    family: FamilySpec | None = None,
    b_lives: float | Iterable[float] = (10,),
    costs: CostSpec = None,
) -> EvaluationRecord:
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
    figures = Figures(values_of(truth, family), plan_of(plan), costs_of(costs))
    return EvaluationRecord(findings_of(figures, questions((), b_lives)[1]), figures)


def findings_of(figures: Figures, b_lives: Iterable[float]) -> Findings:
    """The tables and notes that every evaluated plan has."""
    out, values = Findings(), figures.values
    with progress("Evaluating the plan"):
        for row in enumerate(figures.outcomes[0]):
            out.table("failures", "failures probability").add(*row)
        for each in zip(values.causes, figures.by_cause, figures.unseen, strict=True):
            out.table("causes", "cause expected_failures unseen").add(*each)
        lives = ["mean_life", *(named("b_life", percent) for percent in b_lives)]
        asked: list[tuple[str, str | None]] = [(name, None) for name in lives]
        for cause, cause_model in zip(
            values.causes, values.truths.model_spec.cause_models, strict=True
        ):
            asked += [(name, cause) for name in cause_model.free]
            asked += [(name, cause) for name in lives[1:] if len(values.causes) > 1]
        for name, owner in asked:
            error = figures.relative_se(goal_of(values, name, owner))
            out.table("precision", "quantity cause relative_se").add(name, owner, error)
    out.note(*figures.notes())
    return out


def _chance(value: float) -> str:
    return "< 0.0001" if 0 < value < 1e-4 else f"{value:.4f}"
