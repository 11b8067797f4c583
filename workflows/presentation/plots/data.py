"""How plots show the data beside a fit: as nonparametric estimates, which need no family."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.model.model import Model
from lifetest.models.data import nonparametric
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots.style import draw_steps, indices_to_draw

MIN_RECORDED_SHARE = 1e-6  # keeps the log finite for a cause that is always masked


class PlottingPositions(NamedTuple):
    """Failure times, each with the fraction failed at which its point is drawn."""

    time: Array
    fraction_failed: Array


def plotting_positions(curves: nonparametric.Curves) -> PlottingPositions:
    """Where to draw a point for each failure time t_i, given the estimated reliability R.

    An exact time takes the middle of its step, 1 - (R(t_(i-1)) + R(t_i)) / 2. With inspections, R
    is known only at the end of each interval, so the point is at 1 - R(t_i).
    """
    reliability = curves.reliability
    if curves.exact:
        before_step = np.append(1, reliability)[:-1]
        reliability = (before_step + reliability) / 2
    drawn = indices_to_draw(len(curves.time))
    return PlottingPositions(curves.time[drawn], 1 - reliability[drawn])


def draw_nonparametric(
    ax: Axes,
    curves: nonparametric.Curves,
    values: Array,
    *,
    value_at_zero: float,
    end_of_test: float,
    shade: str,
    name: str | None = None,
) -> None:
    """Draw steps or, with inspections, points, since nothing is known of the curve between them.

    Args:
        values: What to draw at each of `curves.time`, such as `curves.reliability`.
        name: Its entry in the legend, if it has one.
    """
    mark_if_unconverged(ax, curves)
    if curves.exact:
        draw_steps(
            ax,
            curves.time,
            values,
            y_start=value_at_zero,
            x_end=end_of_test,
            shade=shade,
            name=name,
        )
    else:
        drawn = indices_to_draw(len(values))
        ax.plot(curves.time[drawn], values[drawn], "o", color=shade, markersize=4, label=name)


def mark_if_unconverged(ax: Axes, curves: nonparametric.Curves) -> None:
    """Say on the axes that their points are approximate: once, however many curves they show."""
    message = f"{nonparametric.NOT_CONVERGED}:\nthe points are approximate"
    if curves.converged or any(text.get_text() == message for text in ax.texts):
        return
    ax.text(
        0.98,
        0.02,
        message,
        transform=ax.transAxes,
        ha="right",
        va="bottom",
        fontsize="x-small",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8},
        zorder=6,  # above a legend
    )


def log_recorded_share(model: Model, cause: int) -> float:
    """The log of the share of a cause's failures that are recorded as that cause, and not masked.

    A masked failure is among no cause's points. So this is added to a cause's fitted log H before
    the two are compared. It is 0 without masking.
    """
    shares = model.masking.chances_of_sets(np.ones((model.n_causes, 1)))
    return float(np.log(max(shares[cause, 0], MIN_RECORDED_SHARE)))
