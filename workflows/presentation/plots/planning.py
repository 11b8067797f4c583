"""Plots of a planned test."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from lifetest.models.numerics.arrays import Array
from lifetest.planning.comparison import TITLES, PlanComparisonRecord, shown_columns
from lifetest.planning.demonstration import DemonstrationRecord
from lifetest.planning.evaluation import EvaluationRecord
from lifetest.planning.optimum import OptimumRecord
from lifetest.planning.sizing import SizingRecord
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import GREY, INK, Target, colour, label, legend, panels
from lifetest.presentation.record import Record


def failures(result: EvaluationRecord, ax: Target) -> list[Axes]:
    """The law of the number of failures."""
    (each,) = panels(ax, 1)
    cause_model = np.array([row["probability"] for row in result.table("failures").rows])
    seen = np.flatnonzero(cause_model > 1e-4 * cause_model.max())
    counts = np.arange(max(seen[0] - 2, 0), seen[-1] + 1)
    _columns(each, counts, cause_model[counts])
    each.set(xlabel="Failures when the test ends", ylabel="Probability")
    return [each]


def removals(result: EvaluationRecord, ax: Target) -> list[Axes]:
    """The survivors withdrawn at each failure."""
    (each,) = panels(ax, 1)
    plan = result.figures.plan
    _columns(each, np.arange(1, plan.m + 1), np.array(plan.removals))
    each.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    each.set(xlabel="Failure", ylabel="Survivors withdrawn")
    return [each]


def plans(result: Record, ax: Target) -> list[Axes]:
    """One panel for each figure, with a bar for each plan."""
    table = result.table("plans")
    columns, rows = shown_columns(table), table.rows
    axes = panels(ax, len(columns), (3.2, 1.2 + 0.3 * len(rows)), across=3)
    for i, (name, each) in enumerate(zip(columns, axes, strict=True)):
        values = np.array([row[name] for row in rows], dtype=float)
        each.barh(range(len(rows)), values, color=[colour(k) for k in range(len(rows))])
        names = [label(row["plan"], 22) * (i % 3 == 0 or ax is not None) for row in rows]
        each.set_yticks(range(len(rows)), names)
        better = "larger" if name == "F" else "smaller"
        hint = f" ({better} is better)" if name in ("A", "D", "F") else ""
        each.set(xlabel=TITLES[name] + hint, ylim=(len(rows) - 0.5, -0.5))
        each.xaxis.set_major_locator(ticker.MaxNLocator(3))
        each.xaxis.set_major_formatter("{x:.3g}")
    return axes


def frontier(result: SizingRecord, ax: Target) -> list[Axes]:
    """Cost against precision."""
    (each,) = panels(ax, 1, (6.4, 3.8))
    rows = [row for row in result.table("frontier").rows if row["relative_se"] is not None]
    points = [(100 * row["relative_se"], row["expected_cost"]) for row in rows]
    each.plot(*zip(*points, strict=True), "o-", color=colour(0), label="Cheapest found")
    for point, row in zip(points, rows, strict=True):
        text = f"n = {row['n']:,}, m = {row['m']:,}"
        each.annotate(text, point, (6, 5), textcoords="offset points", fontsize="small", color=INK)
    chosen = (100 * (result.relative_se or np.nan), result.figures.cost or 0)
    each.plot(*chosen, "D", color=colour(1), markersize=8, label="Chosen")
    each.axvline(100 * result.target, color=GREY, linestyle="--", label="Target")
    each.margins(x=0.2, y=0.12)
    each.set_ylim(bottom=0)
    each.set(xlabel=label(f"Relative standard error of {result.goal.title} (%)"))
    each.set(ylabel="Expected cost")
    legend(each, loc="upper right")
    return [each]


def passing(result: DemonstrationRecord, ax: Target) -> list[Axes]:
    """The chance of passing against the true reliability."""
    (each,), test = panels(ax, 1, (6.4, 3.6)), result.test
    chances = np.linspace(min(0.01, (1 - result.level) / 2), 0.9999, 200)
    each.plot(test.reliability(chances), chances, color=colour(0))
    each.axvline(result.reliability, color=GREY, linestyle="--", label="The demand")
    each.set(xlabel=f"True reliability at {test.at:g}", ylabel="Chance of passing", ylim=(0, 1))
    legend(each, loc="lower right")
    return [each]


def _columns(ax: Axes, places: Array, heights: Array) -> None:
    if len(places) <= 100:
        ax.bar(places, heights, color=colour(0))
    else:
        ax.vlines(places, 0, heights, color=colour(0))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(10, integer=True, min_n_ticks=1))


DEMONSTRATION = Catalogue[DemonstrationRecord]({"passing": passing})
EVALUATION = Catalogue[EvaluationRecord]({"failures": failures})
OPTIMUM = Catalogue[OptimumRecord]({"removals": removals, "plans": plans, "failures": failures})
SIZING = Catalogue[SizingRecord]({"frontier": frontier, "failures": failures})
PLAN_COMPARISON = Catalogue[PlanComparisonRecord]({"plans": plans})
