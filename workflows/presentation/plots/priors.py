"""How the answer moves with the prior."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.common.results import labels_in
from lifetest.common.text import figure
from lifetest.models.errors import InputError
from lifetest.presentation.plots import style
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    Target,
    colour,
    label,
    panels,
    quantity_label,
)
from lifetest.presentation.wording import percentage, quantity_name
from lifetest.sensitivity.comparison import PriorComparisonRecord
from lifetest.sensitivity.verdicts import SHIFT_LIMIT


def forest(comparison: PriorComparisonRecord, ax: Target) -> list[Axes]:
    """The median and HPD interval under each prior. Orange marks a shift that gets a warning."""
    table, names = comparison.table("estimates"), comparison.shown
    targets = labels_in(table)
    axes = panels(ax, len(targets), (4.6, 1.4 + 0.3 * len(names)))
    for target, each in zip(targets, axes, strict=True):
        rows = [table.first(prior=name, **comparison.findings.about(target)) for name in names]
        shades = [INK, *(colour(abs(row["shift"] or 0) > SHIFT_LIMIT) for row in rows[1:])]
        style.intervals(
            each, names, [(row["median"], row["lower"], row["upper"]) for row in rows], shades
        )
        each.axvline(rows[0]["median"], color=GREY, linestyle=":", zorder=0)
        each.set_title(
            f"{style.owner_label(target)}: median, {percentage(comparison.level)} HPD",
            fontsize="medium",
        )
        each.set_xlabel(quantity_label(target.quantity, comparison.unit))
    return axes


def heatmap(comparison: PriorComparisonRecord, ax: Target) -> list[Axes]:
    """The shift from the flat prior over the grid, with a line where it passes the limit."""
    if not comparison.grid:
        raise InputError("A heat map needs a grid of priors: give compare_priors a `grid`.")
    table, (down, across) = comparison.table("estimates"), comparison.grid.items()
    targets = labels_in(table)
    axes, size = panels(ax, len(targets), (4.6, 3.7)), (len(down[1]), len(across[1]))
    for target, each in zip(targets, axes, strict=True):
        rows = table.where(**comparison.findings.about(target))[-size[0] * size[1] :]
        shift = np.array([row["shift"] for row in rows], dtype=float).reshape(size)
        image = each.imshow(
            shift,
            cmap="PuOr_r",
            vmin=-3,
            vmax=3,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
        if min(size) > 1 and np.nanmin(np.abs(shift)) < SHIFT_LIMIT < np.nanmax(np.abs(shift)):
            each.contour(
                shift, [-SHIFT_LIMIT, SHIFT_LIMIT], colors=INK, linewidths=0.8, linestyles="solid"
            )
        for axis, (name, values) in ((each.yaxis, down), (each.xaxis, across)):
            places = range(0, len(values), -(-len(values) // 4))
            axis.set_ticks(places, [figure(float(f"{float(values[i]):.2g}")) for i in places])
            axis.set_label_text(f"Prior {name}")
        each.set_title(
            f"{style.owner_label(target)}: {label(quantity_name(target.quantity))}",
            fontsize="medium",
        )
        each.figure.colorbar(image, ax=each, extend="both", label="Shift from flat prior (sd)")
    return axes


def _pictures(comparison: PriorComparisonRecord) -> list[str]:
    return [PRIOR_COMPARISON.embedded(comparison, "heatmap" if comparison.grid else "forest")]


PRIOR_COMPARISON = Catalogue[PriorComparisonRecord](
    {"forest": forest, "heatmap": heatmap}, in_notebook=_pictures
)
