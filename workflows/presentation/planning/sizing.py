"""The record of a search for the cheapest test."""

from lifetest.common.text import figure
from lifetest.models.errors import InputError
from lifetest.models.planning.expected import MAX_FAILURES
from lifetest.planning.sizing import NoInformativeTest, SizedTest
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.planning.evaluation import PlanRecord, evaluation_tables
from lifetest.presentation.planning.phrases import figures_notes, quantity_text
from lifetest.presentation.record import Findings
from lifetest.presentation.tables import Table
from lifetest.presentation.wording import share, time_unit


class SizingRecord(PlanRecord[SizedTest]):
    """The cheapest plan's figures. The table `frontier` prices other precisions."""

    @classmethod
    def of(cls, sized: SizedTest | NoInformativeTest) -> "SizingRecord":
        """With its tables and notes; or an error, if there is no test to report."""
        if isinstance(sized, NoInformativeTest):
            raise InputError(
                f"No test within the limits tells anything about {quantity_text(sized.quantity)}: "
                "too little fails. Allow more time or more units."
            )
        evaluation = sized.evaluation
        tables = evaluation_tables(evaluation) | {"frontier": _frontier_table(sized)}
        notes = [*figures_notes(evaluation.figures), *_search_notes(sized)]
        return cls(sized, Findings(tables, notes), evaluation)

    def header(self) -> dict[str, object]:
        sized = self.result
        return super().header() | {
            "quantity": str(sized.quantity.name),
            "cause": sized.quantity.cause,
            "target": sized.target,
            "relative_se": sized.relative_se,
            "met": sized.meets_target,
        }

    def blocks(self) -> list[Block]:
        sized = self.result
        return [
            Heading("Size of the test"),
            _answer(sized),
            _frontier_grid(sized),
            *super().blocks(),
        ]


def _answer(sized: SizedTest) -> str:
    figures, plan = sized.evaluation.figures, sized.evaluation.figures.plan
    aim = f"a relative standard error of {share(sized.target)} for {quantity_text(sized.quantity)}"
    if sized.meets_target:
        test = f"The cheapest test found with {aim}"
    else:
        test = f"CAUTION: no test within the limits has {aim}. The best possible"
    stop = f"at failure {plan.m:,}"
    if plan.t2 is not None:
        stop += f" or at {plan.t2:g} {time_unit(figures.values.time_unit)}, whichever comes first"
    return (
        f"{test} runs {plan.n:,} units, and stops {stop}. It reaches {share(sized.relative_se)} at "
        f"an expected cost of {figure(figures.cost)}."
    )


def _frontier_table(sized: SizedTest) -> Table:
    rows = [
        (point.relative_se, point.cost, point.plan.n, point.plan.m, point.plan.t2)
        for point in sized.frontier
    ]
    return Table(("relative_se", "expected_cost", "n", "m", "t2"), rows)


def _frontier_grid(sized: SizedTest) -> Grid:
    rows = []
    for point in sized.frontier:
        plan = point.plan
        size = [f"{plan.n:,}", f"{plan.m:,}", figure(plan.t2)]
        rows.append([share(point.relative_se), figure(point.cost), *size])
    return Grid(["Relative s.e.", "Cost", "n", "m", "t2"], rows, "About what other precisions cost")


def _search_notes(sized: SizedTest) -> list[str]:
    """What the search did not cover."""
    scope = "n, m and t2 were found by a search among tests that withdraw nobody early."
    if not sized.evaluation.figures.values.truths.model_spec.has_constant_rates:
        scope += " Optimising the removals may do better still."
    notes = [scope]
    if sized.is_limited_by_max_failures:
        notes.append(
            f"One of the limits is that planning covers at most {MAX_FAILURES:,} failures. "
            "Beyond it, half the standard error takes four times the units and failures."
        )
    return notes
