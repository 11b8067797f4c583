"""The data alone: when units failed, left and entered, in one lane for each kind of event."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.data.labels import CENSORED, decode
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    AxesArgument,
    cause_label,
    colour,
    indices_to_draw,
    marker,
    panels,
    time_label,
)

LANE_INCHES = 0.4
STAGGER = 0.12  # of a lane's height, between bars that may overlap
MAX_COUNTS_WRITTEN = 25  # in one lane; more could not be read


def timeline(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Failures by cause, with their intervals; removals and entries; and the plan's thresholds."""
    data = analysis.data
    recorded_causes = decode(data.causes, data.cause_sets)
    height = 1.6 + LANE_INCHES * len(recorded_causes)
    if data.entry is not None:
        height += LANE_INCHES
    (ax,) = panels(ax, 1, (8.8, height))

    lane_names = []
    for code, cause in enumerate(recorded_causes):
        _draw_lane(ax, data, code, lane=code, symbol=marker(code), shade=colour(code))
        lane_names.append(cause_label(cause))
    _draw_lane(ax, data, CENSORED, lane=len(lane_names), symbol="|", shade=INK)
    lane_names.append("Withdrawn or censored")
    if data.entry is not None:
        _draw_entries(ax, data.entry, lane=len(lane_names))
        lane_names.append("Entered late")
    if data.plan is not None:
        _draw_thresholds(ax, data.plan)

    ax.set_yticks(range(len(lane_names)), lane_names)
    ax.set(ylim=(len(lane_names) - 0.5, -0.6), xlabel=time_label(data.unit))
    ax.set_xlim(left=-0.01 * ax.get_xlim()[1])  # room for a marker at time 0
    return [ax]


def _draw_lane(ax: Axes, data: LifeTest, code: int, *, lane: int, symbol: str, shade: str) -> None:
    """Draw the rows that have this code: a marker for an exact time, and a bar for an interval."""
    rows = np.flatnonzero(data.code == code)
    rows = rows[indices_to_draw(len(rows))]
    start, end, count = data.samples.last_working[0, rows], data.time[rows], data.count[rows]
    is_interval = start < end
    offsets = STAGGER * (np.arange(len(rows)) % 3 - 1)  # up, level and down in turn
    y = lane + np.where(is_interval, offsets, 0.0)
    ax.plot(end[~is_interval], y[~is_interval], symbol, color=shade, alpha=0.75, markersize=7)
    ax.hlines(
        y[is_interval], start[is_interval], end[is_interval], color=shade, alpha=0.6, linewidth=3
    )
    with_several_units = np.flatnonzero(count > 1)
    if len(with_several_units) > MAX_COUNTS_WRITTEN:
        return
    for i in with_several_units:
        ax.annotate(
            f"{count[i]:,}",
            xy=((start[i] + end[i]) / 2, y[i]),
            xytext=(0, 5),
            textcoords="offset points",
            ha="center",
            fontsize="x-small",
        )


def _draw_entries(ax: Axes, entry: Array, lane: int) -> None:
    ages = np.unique(entry[entry > 0])
    ages = ages[indices_to_draw(len(ages))]
    ax.plot(ages, np.full(len(ages), lane), ">", color=GREY, alpha=0.6)


def _draw_thresholds(ax: Axes, plan: Plan) -> None:
    name_by_time = {plan.t1: "t1", plan.t2: "t2"}  # if they are equal, only t2 is drawn
    for time, name in name_by_time.items():
        if time is None:
            continue
        ax.axvline(time, color=GREY, linestyle="--", linewidth=1, zorder=0)
        ax.text(
            time,
            1.01,  # just above the axes
            f"{name} = {time:g}",
            transform=ax.get_xaxis_transform(),
            ha="center",
            fontsize="small",
        )
