"""The plots of `compare_priors`: how the answer moves with the prior."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from lifetest.analysis.results import finite_or_none
from lifetest.common.text import figure
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots import style
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import GREY, INK, AxesArgument, colour, panels
from lifetest.presentation.sensitivity import PriorComparisonRecord
from lifetest.presentation.wording import percentage, quantity_name
from lifetest.sensitivity.verdicts import SHIFT_LIMIT

BLUE, ORANGE = colour(0), colour(1)
DARKEST_SHIFT = 3  # in a heat map, in posterior standard deviations
MOST_TICKS = 4


def forest(record: PriorComparisonRecord, ax: AxesArgument) -> list[Axes]:
    """The median and HPD interval under each prior. Orange marks a shift that gets a warning."""
    compared, summaries = record.result, record.result.summaries
    shown, labels = record.shown_priors, record.shown_labels
    names = [compared.priors[k] for k in shown]
    axes = panels(ax, len(labels), (4.6, 1.4 + 0.3 * len(names)))
    for (label, q), panel in zip(labels.items(), axes, strict=True):
        rows = []
        for k in shown:
            point_and_ends = (summaries.median[q, k], summaries.lower[q, k], summaries.upper[q, k])
            rows.append(list(map(finite_or_none, point_and_ends)))
        shades = [INK, *map(_shade, summaries.shift[q, shown[1:]])]  # the flat prior is the first
        style.draw_forest(panel, names, rows, shades)
        panel.axvline(summaries.median[q, 0], color=GREY, linestyle=":", zorder=0)
        title = f"{style.owner_label(label)}: median, {percentage(compared.probability)} HPD"
        panel.set_title(title, fontsize="medium")
        panel.set_xlabel(style.quantity_label(label.quantity, compared.flat.data.unit))
    return axes


def heatmap(record: PriorComparisonRecord, ax: AxesArgument) -> list[Axes]:
    """The shift from the flat prior over the grid, with a line where it passes the limit."""
    compared, labels = record.result, record.shown_labels
    if not compared.grid:
        raise InputError("A heat map needs a grid of priors: give compare_priors a `grid`.")
    (y_name, y_values), (x_name, x_values) = compared.grid.items()
    n_rows, n_columns = len(y_values), len(x_values)
    axes = panels(ax, len(labels), (4.6, 3.7))
    for (label, q), panel in zip(labels.items(), axes, strict=True):
        of_grid = compared.summaries.shift[q, -n_rows * n_columns :]  # its priors are the last
        _draw_shifts(panel, of_grid.reshape(n_rows, n_columns))
        _label_grid_axis(panel.yaxis, y_name, y_values)
        _label_grid_axis(panel.xaxis, x_name, x_values)
        title = f"{style.owner_label(label)}: {style.safe_label(quantity_name(label.quantity))}"
        panel.set_title(title, fontsize="medium")
    return axes


def _shade(shift: float) -> str:
    return ORANGE if math.isfinite(shift) and abs(shift) > SHIFT_LIMIT else BLUE


def _draw_shifts(ax: Axes, shifts: Array) -> None:
    """A coloured cell for each prior, and the contours at the limit if the shifts cross it."""
    shifts = np.where(np.isfinite(shifts), shifts, np.nan)
    image = ax.imshow(
        shifts,
        cmap="PuOr_r",
        vmin=-DARKEST_SHIFT,
        vmax=DARKEST_SHIFT,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    sizes = np.abs(shifts)
    crosses_limit = (sizes < SHIFT_LIMIT).any() and (sizes > SHIFT_LIMIT).any()
    if crosses_limit and min(shifts.shape) > 1:
        limits = [-SHIFT_LIMIT, SHIFT_LIMIT]
        ax.contour(shifts, limits, colors=INK, linewidths=0.8, linestyles="solid")
    ax.figure.colorbar(image, ax=ax, extend="both", label="Shift from flat prior (sd)")


def _label_grid_axis(axis: Axis, parameter: str, values: Sequence[float]) -> None:
    """Cells lie at 0, 1, 2 and so on. A few of them get their value, to two digits."""
    cells = range(0, len(values), math.ceil(len(values) / MOST_TICKS))
    two_digits = [float(f"{float(values[i]):.2g}") for i in cells]
    axis.set_ticks(cells, list(map(figure, two_digits)))
    axis.set_label_text(f"Prior {parameter}")


def _notebook_pictures(record: PriorComparisonRecord) -> list[str]:
    return [PRIOR_COMPARISON.as_img(record, "heatmap" if record.result.grid else "forest")]


PRIOR_COMPARISON = Catalogue[PriorComparisonRecord](
    {"forest": forest, "heatmap": heatmap}, in_notebook=_notebook_pictures
)
