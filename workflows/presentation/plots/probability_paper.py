"""Probability paper: axes on which a cause's fitted distribution is a straight line.

The x axis is log time. A fraction failed p is drawn at the height log F^-1(p), where F is the
fitted distribution function, so F itself is the line y = log t whatever its family. For a Weibull
that height is linear in log(-log(1 - p)), and for a lognormal in the normal quantile of p, which
gives the usual papers. Fractions are passed as log H = log(-log(1 - p)), which is precise in both
tails.
"""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.model.model import Model
from lifetest.models.data import nonparametric
from lifetest.models.data.joining import sort_by_time
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.presentation.plots.data import mark_if_unconverged, plotting_positions
from lifetest.presentation.plots.style import cause_label, time_label

N_TIMES = 60
LOG_H_GRID = np.linspace(-30, 4, 341)  # heights are interpolated between these
LOG_H_SHOWN_AT_USE = -2.5  # about 8% failed
PERCENT_TICKS = np.array([*10.0 ** np.arange(-12, 1), 3, 10, 30, 50, 70, 90, 99, 99.9])
MAX_TICKS = 14


@dataclass(frozen=True)
class ProbabilityPaper:
    """One panel of probability paper.

    Attributes:
        time: Times that span the x axis, at which to draw lines.
        grid_heights: The height of each of LOG_H_GRID.
    """

    ax: Axes
    time: Array
    grid_heights: Array

    @classmethod
    def of(cls, ax: Axes, model: Model, cause: int, fitted: ParameterBatch) -> "ProbabilityPaper":
        """Set the axes up as the paper of one cause.

        Args:
            fitted: The values whose distribution, at the first use condition, is to be straight.
                For a limited family, that is the distribution of the units that can fail.
        """
        data = model.data
        cause_alone = fitted.at_use(model.model_spec.use_rows[0]).subset([cause])[:1]
        time = _times_shown(model, cause_alone)
        ylabel = "Percent failed, if acting alone" if len(data.causes) > 1 else "Percent failed"
        ax.set(xscale="log", xlim=time[[0, -1]], xlabel=time_label(data.unit))
        ax.set(title=cause_label(data.causes[cause]), ylabel=ylabel)
        ax.grid(color="#e6e6e6")
        return cls(ax, time, _grid_heights(cause_alone))

    def height(self, log_H: Array) -> Array:
        """The y coordinates of these log cumulative hazards."""
        return np.asarray(np.interp(log_H, LOG_H_GRID, self.grid_heights))

    def draw_points(
        self, curves: nonparametric.Curves, *, marker: str, color: str, label: str | None = None
    ) -> Array:
        """Draw one cause's nonparametric estimate, and return the log H of its points."""
        time, fraction = plotting_positions(curves)
        mark_if_unconverged(self.ax, curves)
        is_on_paper = (time > 0) & (fraction > 0) & (fraction < 1)
        log_H = _log_H_at(fraction[is_on_paper])
        self.ax.plot(
            time[is_on_paper],
            self.height(log_H),
            linestyle="none",
            markersize=4,
            marker=marker,
            color=color,
            label=label,
        )
        return log_H

    def fit_y_axis(self, log_H: Array) -> None:
        """Fit the y axis around points at these log H, and mark percentages that do not crowd."""
        log_H_range = np.array([-7, 0])  # with no points, from 0.1% to 63%
        if len(log_H):
            log_H_range = np.array([log_H.min() - 1.5, log_H.max() + 0.7])
        bottom, top = self.height(log_H_range)
        least_gap = (top - bottom) / MAX_TICKS
        heights = self.height(_log_H_at(PERCENT_TICKS / 100))
        ticks, tick_labels, previous = [], [], -np.inf
        for percent, height in zip(PERCENT_TICKS, heights, strict=True):
            if bottom <= height <= top and height - previous > least_gap:
                ticks.append(height)
                tick_labels.append(f"{percent:g}")
                previous = height
        self.ax.set_yticks(ticks, tick_labels)
        self.ax.set_ylim(bottom, top)


def _log_H_at(fraction_failed: Array) -> Array:
    return np.asarray(np.log(-np.log1p(-fraction_failed)))


def _times_shown(model: Model, cause_alone: ParameterBatch) -> Array:
    """From a little before the first failure to a little after the end of the test.

    With stresses they run on, far enough to show failures at the first use condition.
    """
    data = model.data
    failure_times = data.time[(data.code != CENSORED) & (data.time > 0)]
    first_failure = failure_times[0] if len(failure_times) else data.time[-1] / 10
    start, end = 0.7 * first_failure, 1.3 * data.time[-1]
    if model.stresses is not None:
        with may_be_infinite():
            time_at_use = np.exp(_log_time_reaching(cause_alone, np.array([LOG_H_SHOWN_AT_USE]))[0])
        end = np.clip(np.nan_to_num(time_at_use), end, 1e9 * end)
    return np.asarray(np.geomspace(start, end, N_TIMES))


def _grid_heights(cause_alone: ParameterBatch) -> Array:
    """log F^-1 over the grid; or Weibull paper, if the fit gives no rising heights."""
    with may_be_infinite():
        heights = _log_time_reaching(cause_alone, LOG_H_GRID)
    if np.isfinite(heights).all() and (np.diff(heights) > 0).all():
        return heights
    return LOG_H_GRID


def _log_time_reaching(cause_alone: ParameterBatch, log_H: Array) -> Array:
    """When the units that can fail reach each log H."""
    log_time = cause_alone.log_time_reaching_of(0, log_H, susceptible=True)
    return np.asarray(np.broadcast_to(log_time, (1, len(log_H)))[0])


def moved_to_use_condition(model: Model, fitted: ParameterBatch, cause: int) -> SampleBatch:
    """The test as if all units had run at the first use condition, so that they fit on one paper.

    Each time is replaced by the time that ages `cause` as much at that condition, according to the
    `fitted` values. A test without stresses is returned as it is.
    """
    test = model.data.samples
    log_stretch = fitted.at_use(model.model_spec.use_rows[0]).log_stretch
    if log_stretch is None:
        return test

    def time_at_use(time: Array) -> Array:
        with may_be_infinite():
            log_time = np.log(time)
            log_age, _ = fitted.log_age_and_speed(cause, log_time, test.stress_row)
            log_time_at_use = log_age + log_stretch[cause]
            # Where the fit has no values, the time stays as it is.
            log_time_at_use = np.where(np.isnan(log_time_at_use), log_time, log_time_at_use)
            return np.where(time > 0, np.exp(log_time_at_use), 0.0)

    moved = replace(test, time=time_at_use(test.time), stress_row=None)
    if test.lower is not None:
        moved = replace(moved, lower=time_at_use(test.lower))
    if test.entry is not None:
        moved = replace(moved, entry=time_at_use(test.entry))
    return sort_by_time(moved)
