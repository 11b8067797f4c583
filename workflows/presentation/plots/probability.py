"""Probability plots of a fit: each cause's failures and its fitted line, on that cause's paper."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.common.stresses import condition_text
from lifetest.models.data import nonparametric
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots.data import log_recorded_share
from lifetest.presentation.plots.probability_paper import ProbabilityPaper, moved_to_use_condition
from lifetest.presentation.plots.style import (
    INK,
    AxesArgument,
    band_label,
    colour,
    draw_band,
    legend,
    marker,
    panels,
    safe_label,
)

MAX_CONDITIONS = 10  # that one paper shows apart


def probability(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """A probability plot for each cause, by tested condition if there are stresses."""
    if analysis.model.stresses:
        return _under_stress(analysis, ax)
    return _without_stress(analysis, ax)


def _without_stress(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    model, bands = analysis.model, analysis.bands
    axes = panels(ax, model.n_causes)
    curves = nonparametric.curves(analysis.data.samples)
    papers = [ProbabilityPaper.of(panel, model, j, bands.central) for j, panel in enumerate(axes)]
    time = papers[0].time  # without stresses, it is the same on every paper
    fitted_log_H = bands.cumulative(time)
    for j, paper in enumerate(papers):
        observed_log_H = paper.draw_points(curves.alone(j), marker=marker(j), color=colour(j))
        paper.fit_y_axis(observed_log_H)
        heights = paper.height(fitted_log_H[:, j] + log_recorded_share(model, j))
        name = f"{model.cause_models[j].name}: {band_label(bands)}"
        draw_band(paper.ax, time, heights, colour(j), name)
        legend(paper.ax, loc="upper left")
    return axes


def _under_stress(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Each tested condition's points and line, and the band at the first use condition.

    With many conditions, or only a stress that steps, all units are moved to that use condition.
    """
    model, data, bands = analysis.model, analysis.data, analysis.bands
    assert model.stresses is not None
    axes = panels(ax, model.n_causes, (5.2, 4.0))
    by_condition = data.stress_row is not None and len(data.stress_conditions) <= MAX_CONDITIONS
    for j, panel in enumerate(axes):
        paper = ProbabilityPaper.of(panel, model, j, bands.central)
        if by_condition:
            observed_log_H = _draw_each_condition(paper, analysis, j)
        else:
            observed_log_H = _draw_all_at_use(paper, analysis, j)
        # Unless the user named a use condition, the first is a tested one, which has its line.
        if model.stresses.use or not by_condition:
            heights = paper.height(bands.cumulative(paper.time)[:, j])
            draw_band(panel, paper.time, heights, INK, safe_label(f"At {model.use_labels[0]}", 34))
        paper.fit_y_axis(observed_log_H)
        legend(panel, loc="upper left", fontsize="x-small")
    return axes


def _draw_each_condition(paper: ProbabilityPaper, analysis: Analysis, cause: int) -> Array:
    """Draw points and a fitted line for each tested condition. Returns the log H of all points."""
    data, central = analysis.data, analysis.bands.central
    observed_log_H = []
    for stress_row, condition in enumerate(data.stress_conditions):
        test = data.samples.take_rows(np.flatnonzero(data.stress_row == stress_row))
        curves = nonparametric.curves(test).alone(cause)
        shade, name = colour(stress_row), safe_label(condition_text(condition), 34)
        observed_log_H.append(
            paper.draw_points(curves, marker=marker(stress_row), color=shade, label=name)
        )
        log_H = central.log_cumulative_hazard_of(cause, np.log(paper.time), np.array([stress_row]))
        heights = paper.height(log_H[0] + log_recorded_share(analysis.model, cause))
        paper.ax.plot(paper.time, heights, color=shade, linewidth=1)
    return np.concatenate(observed_log_H)


def _draw_all_at_use(paper: ProbabilityPaper, analysis: Analysis, cause: int) -> Array:
    """Draw all units as one sample at the first use condition. Returns the log H of its points."""
    test = moved_to_use_condition(analysis.model, analysis.bands.central, cause)
    curves = nonparametric.curves(test).alone(cause)
    name = safe_label(f"All, moved to {analysis.model.use_labels[0]}", 34)
    return paper.draw_points(curves, marker=marker(0), color=colour(0), label=name)
