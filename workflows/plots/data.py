"""The data, alone and against the fitted model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.model import Model
from lifetest.analysis.record import Analysis
from lifetest.common.wording import percentage
from lifetest.models.data import nonparametric
from lifetest.models.data.labels import CENSORED, decode
from lifetest.models.life import goodness as statistics
from lifetest.models.life import quantities
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array
from lifetest.plots.paper import Paper, positions
from lifetest.plots.style import (
    GREY,
    INK,
    Target,
    cause_label,
    colour,
    legend,
    marker,
    panels,
    thinned,
    time_label,
)

BAND_POINTS = 1024


def timeline(analysis: Analysis, ax: Target) -> list[Axes]:
    """Failures by cause, removals, and the plan's thresholds."""
    data = analysis.data
    names = decode(data.causes, data.sets)
    (ax,) = panels(ax, 1, (8.8, 1.6 + 0.4 * len(names)))
    for place, code in enumerate([*range(len(names)), CENSORED]):
        rows = np.flatnonzero(data.code == code)
        rows = rows[thinned(len(rows))]
        shape, shade = ("|", INK) if code == CENSORED else (marker(code), colour(code))
        ax.plot(
            data.time[rows], np.full(len(rows), place), shape, color=shade, alpha=0.75, markersize=7
        )
        several = rows[data.count[rows] > 1]
        for row in several if len(several) <= 25 else []:
            ax.annotate(
                f"{data.count[row]:,}",
                (data.time[row], place),
                (0, 6),
                textcoords="offset points",
                ha="center",
                fontsize="x-small",
            )
    limits = {} if data.plan is None else {data.plan.t1: "t1", data.plan.t2: "t2"}
    for time, name in limits.items():
        if time is not None:
            ax.axvline(time, color=GREY, linestyle="--", linewidth=1, zorder=0)
            ax.text(
                time,
                1.01,
                f"{name} = {time:g}",
                transform=ax.get_xaxis_transform(),
                ha="center",
                fontsize="small",
            )
    ax.set_yticks(range(len(names) + 1), [*map(cause_label, names), "Withdrawn or censored"])
    ax.set(ylim=(len(names) + 0.5, -0.6), xlabel=time_label(data.unit))
    ax.set_xlim(left=-0.01 * ax.get_xlim()[1])
    return [ax]


def reliability(analysis: Analysis, ax: Target) -> list[Axes]:
    """The Kaplan-Meier estimate, with the fitted reliability and its band."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    data, curves = analysis.data, nonparametric.curves(analysis.data.samples)
    _steps(ax, curves.time, curves.reliability, 1, data.time[-1], color=INK, label="Kaplan-Meier")
    time, points = _grid(analysis), _points(analysis)
    values = np.exp(-points.total_cumulative(np.log(time)))
    _band(ax, time, values, analysis.settings.level, colour(0), _fit_label(analysis))
    ax.set(xlabel=time_label(data.unit), ylabel="Reliability", xlim=(0, None))
    legend(ax)
    return [ax]


def incidence(analysis: Analysis, ax: Target) -> list[Axes]:
    """Aalen-Johansen estimates as steps, with the fitted curve of each recorded cause."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    data, curves, time = (
        analysis.data,
        nonparametric.curves(analysis.data.samples),
        _grid(analysis, 40),
    )
    points = _points(analysis, 256)
    with np.errstate(all="ignore"):
        fitted = analysis.model.masking.recorded(
            np.stack([quantities.incidence(points, t) for t in time], axis=-1)
        )
    for code, name in enumerate(decode(data.causes, data.samples.sets)):
        line = "-" if code < 7 else "--"
        _steps(
            ax,
            curves.time,
            curves.incidence[code],
            0,
            data.time[-1],
            color=colour(code),
            linestyle=line,
            label=cause_label(name),
        )
        _band(ax, time, fitted[code], analysis.settings.level, colour(code), None)
    ax.set(
        xlabel=time_label(data.unit),
        ylabel="Fraction failed of each cause",
        xlim=(0, None),
        ylim=(0, None),
    )
    ax.set_title(f"Steps: Aalen-Johansen. Curves: {_fit_label(analysis)}", fontsize="medium")
    legend(ax)
    return [ax]


def goodness(analysis: Analysis, ax: Target) -> list[Axes]:
    """ECDF, P-P and Q-Q plots of the whole unit at the MLE, with Kaplan-Meier as the ECDF."""
    ecdf, pp, qq = axes = panels(ax, 3, (3.1, 3.1), across=3)
    data, curves, best = (
        analysis.data,
        nonparametric.curves(analysis.data.samples),
        analysis.model.mle.lifetimes,
    )
    time = _grid(analysis)
    _steps(ecdf, curves.time, 1 - curves.reliability, 0, data.time[-1], color=INK, label="Data")
    ecdf.plot(
        time, -np.expm1(-best.total_cumulative(np.log(time))[0]), color=colour(0), label="MLE"
    )
    ecdf.set(title="ECDF", xlabel=time_label(data.unit), ylabel="Fraction failed")
    legend(ecdf)
    observed, middle = positions(curves)
    expected = -np.expm1(-best.total_cumulative(np.log(np.maximum(observed, 1e-300)))[0])
    _against_diagonal(
        pp,
        expected,
        middle,
        title="P-P",
        xlabel="Fitted probability",
        ylabel="Observed probability",
    )
    quantiles = np.exp(best.invert(np.log(-np.log1p(-middle)))[0])
    _against_diagonal(
        qq, quantiles, observed, title="Q-Q", xlabel="Fitted quantile", ylabel=time_label(data.unit)
    )
    return axes


def ttt(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each cause's failures against its exposure: the diagonal, if the fitted hazard is right."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    test, model = analysis.data.samples, analysis.model
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=1)
    for j, cause in enumerate(analysis.data.causes):
        failed = test.failed_of(j)[0]
        if failed.any() and np.isfinite(model.mle.lifetimes.level[j, 0]):
            position = statistics.exposure_scale(model.mle.lifetimes, test, j)[0, failed > 0]
            share = np.cumsum(failed[failed > 0]) / failed.sum()
            _steps(ax, position, share, 0, 1, color=colour(j), label=cause_label(cause))
    scale = "total time on test" if model.form.constant else "fitted cumulative hazard of all units"
    ax.set(xlabel=f"Share of the {scale}", ylabel="Share of the cause's failures")
    ax.set_title(
        "Below the diagonal: failures come later than the model expects", fontsize="medium"
    )
    legend(ax)
    return [ax]


def probability(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each cause on the probability paper of its family, with the fitted line and its band."""
    data, model, level = analysis.data, analysis.model, analysis.settings.level
    axes, points = panels(ax, len(data.causes)), _points(analysis)
    central = points.at(np.median(points.working, axis=0)[None])
    for j, each in enumerate(axes):
        paper = Paper.of(each, model, j, central)
        paper.frame(paper.points(data.samples.only(j), marker=marker(j), color=colour(j)))
        lines = points.cumulative_of(j, np.log(paper.time)) + recorded_share(model, j)
        band = f", {percentage(level)} band" if analysis.posterior.source else " MLE"
        _band(each, paper.time, paper.height(lines), level, colour(j), model.laws[j].name + band)
        legend(each, loc="upper left")
    return axes


def recorded_share(model: Model, cause: int) -> float:
    """A masked failure is on no cause's plot, so each line is lowered by this log share."""
    return float(np.log(max(model.masking.recorded(np.ones((len(model.laws), 1)))[cause, 0], 1e-6)))


def _grid(analysis: Analysis, size: int = 120) -> Array:
    return np.asarray(analysis.data.time[-1] * np.linspace(0.01, 1, size) ** 2)


def _points(analysis: Analysis, size: int = BAND_POINTS) -> Lifetimes:
    return (
        analysis.posterior.points(size)
        if analysis.posterior.source
        else analysis.model.mle.lifetimes
    )


def _fit_label(analysis: Analysis) -> str:
    return (
        f"posterior median, {percentage(analysis.settings.level)} band"
        if analysis.posterior.source
        else "MLE"
    )


def _band(ax: Axes, time: Array, values: Array, level: float, shade: str, name: str | None) -> None:
    if np.isfinite(values).all():
        lower, middle, upper = np.quantile(values, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
        ax.fill_between(time, lower, upper, color=shade, alpha=0.15, linewidth=0)
        ax.plot(time, middle, color=shade, linewidth=1.2, label=name)


def _steps(ax: Axes, x: Array, y: Array, start: float, end: float, **style: Any) -> None:
    kept = thinned(len(x))
    heights = np.append(start, y[kept])
    ax.step(
        np.concatenate([[0], x[kept], [end]]),
        np.append(heights, heights[-1]),
        where="post",
        **style,
    )


def _against_diagonal(ax: Axes, x: Array, y: Array, **labels: Any) -> None:
    ax.plot([0, max(x.max(), y.max())], [0, max(x.max(), y.max())], color=GREY, linewidth=1)
    ax.plot(x, y, "o", color=colour(0), markersize=3)
    ax.set(**labels)
