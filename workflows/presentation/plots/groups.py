"""The plots of a fit by groups, in which each group has one colour."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import GroupedAnalysis
from lifetest.analysis.groups import life_label
from lifetest.models.data import nonparametric
from lifetest.presentation.plots import style
from lifetest.presentation.plots.curves import (
    draw_fitted_reliability,
    draw_observed_reliability,
    time_grid,
)
from lifetest.presentation.plots.data import log_recorded_share
from lifetest.presentation.plots.probability_paper import ProbabilityPaper, moved_to_use_condition
from lifetest.presentation.plots.style import (
    AxesArgument,
    colour,
    legend,
    marker,
    panels,
    safe_label,
)


def reliability(grouped: GroupedAnalysis, ax: AxesArgument) -> list[Axes]:
    """Each group's reliability, observed and fitted."""
    (ax,) = panels(ax, 1, (6.4, 3.8))
    for i, (group, part) in enumerate(grouped.parts.items()):
        time = time_grid(part)
        draw_observed_reliability(ax, part, colour(i), in_legend=False)
        draw_fitted_reliability(ax, part, time, colour(i), safe_label(group, 40))
        _, right_so_far = ax.get_xlim()
        ax.set_xlim(0, max(time[-1], right_so_far))
    ax.set(xlabel=style.time_label(grouped.data.unit), ylabel="Reliability")
    ax.set_title(style.band_label(grouped.first.bands), fontsize="medium")
    legend(ax)
    return [ax]


def probability(grouped: GroupedAnalysis, ax: AxesArgument) -> list[Axes]:
    """All groups on one paper for each cause. Equal shapes give parallel lines."""
    axes = panels(ax, len(grouped.data.causes), (5.2, 3.8))
    # The paper is that of the first group's fit, over the times of all groups.
    first = grouped.first
    first_fit = first.bands.central.at_use(first.model.model_spec.use_rows[0])
    with_all_data = replace(first.model, data=grouped.data, stresses=None)
    for j, panel in enumerate(axes):
        paper = ProbabilityPaper.of(panel, with_all_data, j, first_fit)
        observed_log_H = []
        for i, (group, part) in enumerate(grouped.parts.items()):
            curves = nonparametric.curves(
                moved_to_use_condition(part.model, part.bands.central, j)
            ).alone(j)
            observed_log_H.append(paper.draw_points(curves, marker=marker(i), color=colour(i)))
            log_H = part.bands.cumulative(paper.time)[:, j] + log_recorded_share(part.model, j)
            style.draw_band(
                panel, paper.time, paper.height(log_H), colour(i), safe_label(group, 34)
            )
        paper.fit_y_axis(np.concatenate(observed_log_H))
        legend(panel, loc="upper left")
    return axes


def lives(grouped: GroupedAnalysis, ax: AxesArgument) -> list[Axes]:
    """The whole unit's first B-life in each group, with its interval."""
    (ax,) = panels(ax, 1, (6.4, 1.4 + 0.35 * len(grouped.parts)))
    rows = [style.headline_row(part.headline, life_label(part)) for part in grouped.parts.values()]
    style.draw_forest(ax, list(grouped.parts), rows, [colour(i) for i in range(len(rows))])
    ax.set_xlabel(style.quantity_label(life_label(grouped.first).quantity, grouped.data.unit))
    return [ax]
