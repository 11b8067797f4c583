"""Everything that one plan can be expected to give."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from lifetest.analysis.answers import questions
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError
from lifetest.models.families.base import parameters_of
from lifetest.models.life import quantities
from lifetest.models.planning.outcomes import unseen
from lifetest.options import FamilySpec, plan_of
from lifetest.planning.figures import Figures
from lifetest.planning.goals import CostSpec, costs_of, goal_of
from lifetest.planning.values import values_of
from lifetest.progress import progress
from lifetest.report import wording
from lifetest.report.document import Block, Grid, Heading
from lifetest.report.wording import figure
from lifetest.results import Findings, Frame, Result

if TYPE_CHECKING:
    import pandas as pd

TOO_FEW = 3


class Evaluation(Result):
    """A plan's expected figures, with the tables `failures`, `causes` and `precision`."""

    failures, causes, precision = Frame(), Frame(), Frame()
    _plots: ClassVar = {"failures": "planning.failures"}

    def __init__(self, figures: Figures, b_lives: Iterable[float] = (10,)) -> None:
        super().__init__(_tables(figures, b_lives))
        self._figures = figures

    @property
    def plan(self) -> Plan:
        """The plan that these figures belong to."""
        return self._figures.plan

    @property
    def expected_failures(self) -> float:
        """The mean number of failures."""
        return self._figures.failures

    @property
    def expected_duration(self) -> float | None:
        """The mean time at which the test ends; None, with a note, if it has no usable mean."""
        return self._figures.duration

    @property
    def expected_cost(self) -> float | None:
        """The mean cost; None without prices, or if it needs a duration that is None."""
        return self._figures.cost

    @property
    def case_probabilities(self) -> dict[str, float]:
        """The chance of ending by t1 ("I"), between t1 and t2 ("II"), or at t2 ("III")."""
        return dict(self._figures.outcomes[1])

    @property
    def criteria(self) -> dict[str, float | None]:
        """The expected A, D and F criteria."""
        return dict(self._figures.criteria)

    @property
    def information(self) -> pd.DataFrame:
        """The expected information matrix, labelled by quantity and cause."""
        import pandas as pd

        values = self._figures.values
        if values.uncertain:
            raise InputError("The information matrix belongs to one truth: plan from a guess.")
        labels = [(name, values.causes[j]) for name, j in parameters_of(values.truths.families)]
        index = pd.MultiIndex.from_tuples(labels, names=["quantity", "cause"])
        return pd.DataFrame(values.judge.information(self._figures.expected), index, index)

    def _header(self) -> dict[str, Any]:
        plan = self.plan
        names = ("expected_failures", "expected_duration", "expected_cost", "case_probabilities")
        return {
            **plan.arguments,
            "m": plan.m,
            "removals": list(plan.removals),
            **{name: getattr(self, name) for name in (*names, "criteria")},
        }

    def _document(self) -> list[Block]:
        rows = self._table("causes").rows
        thin = [row["cause"] for row in rows if row["expected_failures"] < TOO_FEW]
        caution = (
            f"CAUTION: cause {wording.joined(thin)} expects fewer than {TOO_FEW} failures. The "
            "test may well give no estimate for it, whatever the standard errors below."
        )
        return [*[caution] * bool(thin), *super()._document()]

    def _blocks(self) -> list[Block]:
        unit, cases = self._figures.values.unit, self.case_probabilities
        rows = [
            ["Failures", figure(self.expected_failures)],
            [f"Duration ({wording.time_unit(unit)})", figure(self.expected_duration)],
            *([["Cost", figure(self.expected_cost)]] if self._figures.costs else []),
            ["Chance of ending with all removals made (case I)", _chance(cases["I"])],
            ["Chance of ending between t1 and t2 (case II)", _chance(cases["II"])],
            ["Chance of being stopped at t2 (case III)", _chance(cases["III"])],
            ["Criterion A (smaller is better)", figure(self.criteria["A"])],
            ["Criterion D (smaller is better)", figure(self.criteria["D"])],
            ["Criterion F (larger is better)", figure(self.criteria["F"])],
        ]
        causes = [
            [row["cause"], figure(row["expected_failures"]), _chance(row["unseen"])]
            for row in self._table("causes").rows
        ]
        precision = [
            [
                wording.owner(row["cause"]),
                wording.quantity_name(row["quantity"]),
                wording.share(row["relative_se"]),
            ]
            for row in self._table("precision").rows
        ]
        return [
            Heading("What to expect"),
            f"Plan: {wording.plan_text(self.plan)}. Planning values: {self._figures.values.text}.",
            Grid(["Figure", "Expected"], rows),
            Grid(["Cause", "Expected failures", "Chance of none"], causes),
            Grid(["Cause", "Quantity", "Relative standard error"], precision),
        ]


def evaluate_plan(
    truth: Any,
    plan: Plan,
    *,
    family: FamilySpec | None = None,
    b_lives: float | Iterable[float] = (10,),
    costs: CostSpec = None,
) -> Evaluation:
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
    return Evaluation(figures, questions((), b_lives)[1])


def _tables(figures: Figures, b_lives: Iterable[float]) -> Findings:
    out, values = Findings(), figures.values
    with progress("Evaluating the plan"):
        for row in enumerate(figures.outcomes[0]):
            out.table("failures", "failures probability").add(*row)
        for each in zip(values.causes, figures.by_cause, unseen(figures.evaluator), strict=True):
            out.table("causes", "cause expected_failures unseen").add(*each)
        lives = ["mean_life", *(quantities.named("b_life", percent) for percent in b_lives)]
        asked: list[tuple[str, str | None]] = [(name, None) for name in lives]
        for cause, family in zip(values.causes, values.truths.families, strict=True):
            asked += [(name, cause) for name in family.parameters]
            asked += [(name, cause) for name in lives[1:] if len(values.causes) > 1]
        for name, owner in asked:
            error = figures.relative_se(goal_of(values, name, owner))
            out.table("precision", "quantity cause relative_se").add(name, owner, error)
    out.note(*figures.notes())
    return out


def _chance(value: float) -> str:
    return "< 0.0001" if 0 < value < 1e-4 else f"{value:.4f}"
