"""Probability paper: axes on which a cause's fitted law is a straight line."""

from collections.abc import Callable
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
from lifetest.presentation.plots.style import cause_label, thinned, time_label

_PERCENTS = np.array([*10.0 ** np.arange(-12, 1), 3, 10, 30, 50, 70, 90, 99, 99.9])


@dataclass(frozen=True)
class Paper:
    """A height is the log time at which the fitted law has failed as much."""

    ax: Axes
    time: Array
    height: Callable[[Array], Array]  # of a log cumulative hazard

    @classmethod
    def of(cls, ax: Axes, model: Model, cause: int, fitted: ParameterBatch) -> "Paper":
        """The paper of one cause. A limited family gets that of the units that can fail."""
        data, own = model.data, fitted.at_use(model.model_spec.use_rows[0]).subset([cause])[:1]
        failed = data.time[(data.code != CENSORED) & (data.time > 0)]
        time = np.geomspace(
            0.7 * (failed[0] if len(failed) else data.time[-1] / 10), 1.3 * data.time[-1], 60
        )
        if model.stresses is not None:  # far enough to show failures at the first view
            with np.errstate(all="ignore"):
                reach = np.exp(own.log_time_reaching_of(0, np.array([-2.5]), susceptible=True))[
                    0, 0
                ]
            time = np.geomspace(
                time[0], np.clip(np.nan_to_num(reach), time[-1], 1e9 * time[-1]), 60
            )
        grid = np.linspace(-30, 4, 341)
        with np.errstate(all="ignore"):
            heights = np.broadcast_to(
                own.log_time_reaching_of(0, grid, susceptible=True), (1, len(grid))
            )[0]
        if not (np.isfinite(heights).all() and (np.diff(heights) > 0).all()):
            heights = grid  # Weibull paper, where the law itself gives none
        ax.set(xscale="log", xlim=time[[0, -1]], xlabel=time_label(data.unit))
        ax.set(
            title=cause_label(data.causes[cause]),
            ylabel="Percent failed" + ", if acting alone" * (len(data.causes) > 1),
        )
        ax.grid(color="#e6e6e6")
        return cls(ax, time, lambda log_h: np.interp(log_h, grid, heights))

    def points(self, curves: nonparametric.Curves, **style: object) -> Array:
        """Draw one cause's nonparametric estimate. Gives its log cumulative hazards."""
        time, fraction = positions(curves)
        mark_if_unconverged(self.ax, curves)
        kept = (time > 0) & (fraction > 0) & (fraction < 1)
        log_h = np.log(-np.log1p(-fraction[kept]))
        self.ax.plot(time[kept], self.height(log_h), linestyle="none", markersize=4, **style)  # type: ignore[arg-type]
        return np.asarray(log_h)

    def frame(self, log_h: Array) -> None:
        """Show the range of these points, with percentages that do not crowd."""
        low, high = self.height(
            np.array([log_h.min() - 1.5, log_h.max() + 0.7] if len(log_h) else [-7, 0])
        )
        ticks: dict[float, str] = {}
        for percent, place in zip(
            _PERCENTS, self.height(np.log(-np.log1p(-_PERCENTS / 100))), strict=True
        ):
            if low <= place <= high and place - max(ticks, default=-np.inf) > (high - low) / 14:
                ticks[place] = f"{percent:g}"
        self.ax.set_yticks(list(ticks), list(ticks.values()))
        self.ax.set_ylim(low, high)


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


def positions(curves: nonparametric.Curves) -> tuple[Array, Array]:
    """Each failure time, and the fraction failed: in the middle of a step, or at an interval's
    end."""
    kept, after = thinned(len(curves.time)), curves.reliability
    before = np.append(1, after)[:-1] if curves.exact else after
    return curves.time[kept], 1 - (before + after)[kept] / 2


def at_first_view(model: Model, best: ParameterBatch, cause: int) -> SampleBatch:
    """The test with each time replaced by that which ages a cause as much at the first view."""
    test, stretch = model.data.samples, best.at_use(model.model_spec.use_rows[0]).log_stretch
    if stretch is None:
        return test

    def moved(time: Array) -> Array:
        with np.errstate(all="ignore"):
            age = best.log_age_and_speed(cause, np.log(time), test.stress_row)[0] + stretch[cause]
            return np.where(time > 0, np.exp(np.where(np.isnan(age), np.log(time), age)), 0.0)

    lower, entry = (None if each is None else moved(each) for each in (test.lower, test.entry))
    return sort_by_time(
        replace(test, time=moved(test.time), lower=lower, entry=entry, stress_row=None)
    )
