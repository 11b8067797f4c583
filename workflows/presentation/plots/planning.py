"""Plots of a planned test."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from lifetest.models.numerics.arrays import Array
from lifetest.planning.goals import Criterion
from lifetest.presentation.planning.comparison import PlanComparisonRecord
from lifetest.presentation.planning.demonstration import DemonstrationRecord
from lifetest.presentation.planning.evaluation import PlanRecord, criterion_title
from lifetest.presentation.planning.optimum import OptimumRecord
from lifetest.presentation.planning.phrases import quantity_text
from lifetest.presentation.planning.plan_lines import MEASURE_TITLES, known_measures
from lifetest.presentation.planning.sizing import SizingRecord
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    AxesArgument,
    colour,
    legend,
    panels,
    safe_label,
)

_VISIBLE_SHARE = 1e-4  # of the tallest bar; a lower one cannot be seen
_MAX_BARS = 100  # more would be too thin to draw, so lines take their place
_PANELS_ACROSS = 3


def failures(record: PlanRecord[object], ax: AxesArgument) -> list[Axes]:
    """The distribution of the number of failures, without the tails that cannot be seen."""
    (panel,) = panels(ax, 1)
    chances = np.array(record.figures.failure_chances)
    visible = np.flatnonzero(chances > _VISIBLE_SHARE * chances.max())
    # Two more counts on the left, so that a certain count is not one bar that fills the panel.
    counts = np.arange(max(visible[0] - 2, 0), visible[-1] + 1)
    _draw_bars(panel, counts, chances[counts])
    panel.set(xlabel="Failures when the test ends", ylabel="Probability")
    return [panel]


def removals(record: PlanRecord[object], ax: AxesArgument) -> list[Axes]:
    """The survivors withdrawn at each failure."""
    (panel,) = panels(ax, 1)
    plan = record.figures.plan
    _draw_bars(panel, np.arange(1, plan.m + 1), np.array(plan.removals))
    panel.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    panel.set(xlabel="Failure", ylabel="Survivors withdrawn")
    return [panel]


def plans(record: PlanComparisonRecord | OptimumRecord, ax: AxesArgument) -> list[Axes]:
    """One panel for each measure, with a bar for each plan."""
    measures = known_measures(record.lines)
    names = [safe_label(line.name, 22) for line in record.lines]
    n_plans = len(names)
    colours = [colour(k) for k in range(n_plans)]
    axes = panels(ax, len(measures), (3.2, 1.2 + 0.3 * n_plans), across=_PANELS_ACROSS)
    for i, (column, values) in enumerate(measures.items()):
        panel = axes[i]
        panel.barh(range(n_plans), np.array(values, dtype=float), color=colours)
        # The user's own axes may be laid out in any way, so each of them gets the names.
        if ax is not None or i % _PANELS_ACROSS == 0:
            panel.set_yticks(range(n_plans), names)
        else:
            panel.set_yticks(range(n_plans), [""] * n_plans)
        panel.set(xlabel=_measure_label(column), ylim=(n_plans - 0.5, -0.5))  # the first on top
        panel.xaxis.set_major_locator(ticker.MaxNLocator(3))
        panel.xaxis.set_major_formatter("{x:.3g}")
    return axes


def frontier(record: SizingRecord, ax: AxesArgument) -> list[Axes]:
    """Cost against precision, with the chosen test and the target."""
    (panel,) = panels(ax, 1, (6.4, 3.8))
    sized = record.result
    errors_in_percent, costs, sizes = [], [], []
    for point in sized.frontier:
        if point.relative_se is not None and point.cost is not None:
            errors_in_percent.append(100 * point.relative_se)
            costs.append(point.cost)
            sizes.append(f"n = {point.plan.n:,}, m = {point.plan.m:,}")
    panel.plot(errors_in_percent, costs, "o-", color=colour(0), label="Cheapest found")
    for size, place in zip(sizes, zip(errors_in_percent, costs, strict=True), strict=True):
        panel.annotate(size, place, (6, 5), textcoords="offset points", fontsize="small", color=INK)
    chosen = (100 * sized.relative_se, record.figures.cost or 0)
    panel.plot(*chosen, "D", color=colour(1), markersize=8, label="Chosen")
    panel.axvline(100 * sized.target, color=GREY, linestyle="--", label="Target")
    panel.margins(x=0.2, y=0.12)
    panel.set_ylim(bottom=0)
    panel.set_xlabel(safe_label(f"Relative standard error of {quantity_text(sized.quantity)} (%)"))
    panel.set_ylabel("Expected cost")
    legend(panel, loc="upper right")
    return [panel]


def passing(record: DemonstrationRecord, ax: AxesArgument) -> list[Axes]:
    """The chance of passing against the true reliability: the test's operating characteristic."""
    (panel,) = panels(ax, 1, (6.4, 3.6))
    demonstration, test = record.result, record.result.test
    # The curve starts left of the demand, where the chance of passing is 1 - confidence.
    lowest_chance = min(0.01, (1 - demonstration.confidence) / 2)
    chances = np.linspace(lowest_chance, 0.9999, 200)
    panel.plot(test.reliability_passing_with(chances), chances, color=colour(0))
    panel.axvline(demonstration.reliability, color=GREY, linestyle="--", label="The demand")
    panel.set_xlabel(f"True reliability at {test.demanded_time:g}")
    panel.set(ylabel="Chance of passing", ylim=(0, 1))
    legend(panel, loc="lower right")
    return [panel]


def _measure_label(column: str) -> str:
    if column in Criterion:
        return criterion_title(Criterion(column))
    return MEASURE_TITLES[column]


def _draw_bars(panel: Axes, counts: Array, heights: Array) -> None:
    """A bar at each of some whole numbers."""
    if len(counts) <= _MAX_BARS:
        panel.bar(counts, heights, color=colour(0))
    else:
        panel.vlines(counts, 0, heights, color=colour(0))
    panel.xaxis.set_major_locator(ticker.MaxNLocator(10, integer=True, min_n_ticks=1))


DEMONSTRATION = Catalogue[DemonstrationRecord]({"passing": passing})
EVALUATION = Catalogue[PlanRecord[object]]({"failures": failures})
OPTIMUM = Catalogue[OptimumRecord]({"removals": removals, "plans": plans, "failures": failures})
SIZING = Catalogue[SizingRecord]({"frontier": frontier, "failures": failures})
PLAN_COMPARISON = Catalogue[PlanComparisonRecord]({"plans": plans})
