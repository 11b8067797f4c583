"""The record of a search for the best removals."""

from dataclasses import dataclass

from lifetest.common.text import figure, shortened
from lifetest.planning.goals import Criterion, Goal
from lifetest.planning.optimum import BestPlan, RatedPlan, SearchMethod
from lifetest.presentation import wording
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.planning.evaluation import PlanRecord, evaluation_tables
from lifetest.presentation.planning.phrases import figures_notes, quantity_text
from lifetest.presentation.planning.plan_lines import PlanLine, expected_measures, plans_table
from lifetest.presentation.record import Findings


@dataclass(frozen=True, eq=False)
class OptimumRecord(PlanRecord[BestPlan]):
    """The best plan's figures. `lines` and the table `plans` set it beside schemes I to III."""

    lines: list[PlanLine]

    @classmethod
    def of(cls, optimum: BestPlan) -> "OptimumRecord":
        """With its tables and notes."""
        evaluation = optimum.evaluation
        lines = [_line(name, rated) for name, rated in _plans_by_name(optimum).items()]
        tables = evaluation_tables(evaluation) | {"plans": plans_table(lines)}
        return cls(optimum, Findings(tables, figures_notes(evaluation.figures)), evaluation, lines)

    def header(self) -> dict[str, object]:
        optimum, goal = self.result, self.result.goal
        if isinstance(goal, Criterion):
            criterion, cause = goal.value, None
        else:
            criterion, cause = str(goal.name), goal.cause
        return super().header() | {
            "criterion": criterion,
            "cause": cause,
            "search": optimum.method.value,
            "tried": optimum.n_tried,
            "seed": optimum.seed,
        }

    def blocks(self) -> list[Block]:
        optimum, removals = self.result, self.figures.plan.shorthand
        answer = f"For {_goal_text(optimum.goal)}, the best removals are {removals}."
        return [
            Heading("Best removals"),
            f"{answer} {_how_it_was_found(optimum)}",
            _grid(optimum),
            *super().blocks(),
        ]


def _plans_by_name(optimum: BestPlan) -> dict[str, RatedPlan]:
    schemes = {f"scheme {name}": rated for name, rated in optimum.standard_schemes.items()}
    return {"best": optimum.best, **schemes}


def _line(name: str, rated: RatedPlan) -> PlanLine:
    plan = rated.figures.plan
    rating = {
        "criterion": rated.criterion,
        "gain": rated.gain,
        "within_limits": rated.is_within_limits,
    }
    return PlanLine(name, plan.n, plan, expected_measures(rated.figures), rating)


def _goal_text(goal: Goal) -> str:
    if isinstance(goal, Criterion):
        return f"the criterion {goal}"
    return f"the variance of the log of {quantity_text(goal)}"


def _how_it_was_found(optimum: BestPlan) -> str:
    match optimum.method:
        case SearchMethod.THEORY:
            return (
                "No search was needed. With constant hazards, the information on every rate is "
                "proportional to the expected number of failures, and an early removal can only "
                "lower that number and lengthen the test. So all removals come last."
            )
        case SearchMethod.EXHAUSTIVE:
            return f"The search was exhaustive: it tried all {optimum.n_tried:,} schemes."
        case SearchMethod.LOCAL:
            return (
                f"The search was local, with seed {optimum.seed}, and made {optimum.n_tried:,} "
                "trials. A better scheme may exist."
            )


def _grid(optimum: BestPlan) -> Grid:
    is_priced = optimum.best.figures.prices is not None
    header = ["Plan", "Removals", "Criterion", "Gain of best", "Duration"]
    if is_priced:
        header.append("Cost")
    rows = []
    for name, rated in _plans_by_name(optimum).items():
        figures = rated.figures
        title = name if rated.is_within_limits else f"{name} (over a limit)"
        gain = "" if rated is optimum.best else wording.share(rated.gain)
        removals = shortened(figures.plan.shorthand, 30)
        row = [title, removals, figure(rated.criterion), gain, figure(figures.duration)]
        if is_priced:
            row.append(figure(figures.cost))
        rows.append(row)
    return Grid(header, rows)
