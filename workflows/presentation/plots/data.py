"""The data, alone and against the fitted model."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.model.model import Model
from lifetest.models.checks import goodness as statistics
from lifetest.models.data import nonparametric
from lifetest.models.data.labels import CENSORED, decode
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.plots import style
from lifetest.presentation.plots.paper import Paper, mark_if_unconverged, positions
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    Target,
    band,
    cause_label,
    colour,
    legend,
    marker,
    panels,
    steps,
    thinned,
    time_label,
)


def timeline(analysis: Analysis, ax: Target) -> list[Axes]:
    """Failures by cause, with their intervals; removals and entries; and the plan's thresholds."""
    data = analysis.data
    names = decode(data.causes, data.cause_sets)
    (ax,) = panels(ax, 1, (8.8, 1.6 + 0.4 * len(names) + 0.4 * (data.entry is not None)))
    for place, code in enumerate([*range(len(names)), CENSORED]):
        rows = np.flatnonzero(data.code == code)
        rows = rows[thinned(len(rows))]
        shape, shade = ("|", INK) if code == CENSORED else (marker(code), colour(code))
        start, end = data.samples.last_working[0, rows], data.time[rows]
        wide = start < end
        height = place + wide * 0.12 * (np.arange(len(rows)) % 3 - 1)  # so that overlaps show
        ax.plot(end[~wide], height[~wide], shape, color=shade, alpha=0.75, markersize=7)
        ax.hlines(height[wide], start[wide], end[wide], color=shade, alpha=0.6, linewidth=3)
        several = np.flatnonzero(data.count[rows] > 1)
        for i in several if len(several) <= 25 else []:
            where = ((start[i] + end[i]) / 2, height[i])
            ax.annotate(
                f"{data.count[rows[i]]:,}",
                where,
                (0, 5),
                textcoords="offset points",
                ha="center",
                fontsize="x-small",
            )
    titles = [*map(cause_label, names), "Withdrawn or censored"]
    if data.entry is not None:
        entries = np.unique(data.entry[data.entry > 0])
        entries = entries[thinned(len(entries))]
        ax.plot(entries, np.full(len(entries), len(titles)), ">", color=GREY, alpha=0.6)
        titles.append("Entered late")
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
    ax.set_yticks(range(len(titles)), titles)
    ax.set(ylim=(len(titles) - 0.5, -0.6), xlabel=time_label(data.unit))
    ax.set_xlim(left=-0.01 * ax.get_xlim()[1])
    return [ax]


def reliability(analysis: Analysis, ax: Target) -> list[Axes]:
    """The nonparametric estimate, with the fitted reliability and its band."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    draw_reliability(ax, analysis, INK, colour(0), None)
    legend(ax)
    return [ax]


def draw_reliability(
    ax: Axes, analysis: Analysis, observed: str, fitted: str, name: str | None
) -> None:
    """One analysis's curves, in these colours. With stresses, the fit is at the first view."""
    data, model, time = analysis.data, analysis.model, grid(analysis)
    if model.stresses is None and not data.is_totals:
        curves = nonparametric.curves(data.samples)
        title = None if name else "Kaplan-Meier" if curves.exact else "Turnbull"
        _observed(ax, curves, curves.reliability, 1, data.time[-1], observed, title)
    with np.errstate(over="ignore"):
        values = np.exp(-np.exp(analysis.bands.cumulative(time)[:, -1]))
    where = f"At {model.use_labels[0]}: " if model.stresses else ""
    band(ax, time, values, fitted, name or where + style.band_label(analysis.bands))
    ax.set(
        xlabel=time_label(data.unit),
        ylabel="Reliability",
        xlim=(0, max(time[-1], ax.get_xlim()[1] * bool(name))),
    )


def incidence(analysis: Analysis, ax: Target) -> list[Axes]:
    """Nonparametric estimates, with the fitted curve of each recorded cause."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    data, model, time = analysis.data, analysis.model, grid(analysis, 30)
    fitted = np.moveaxis(analysis.bands.incidence(time), 0, 1)
    names, title = list(data.causes), f"At {model.use_labels[0]}" if model.stresses else ""
    if data.is_totals:
        title = title or "Constant rates"
    elif model.stresses is None:
        curves, fitted, names = (
            nonparametric.curves(data.samples),
            model.masking.chances_of_sets(fitted),
            decode(data.causes, data.samples.cause_sets),
        )
        title = "Steps: Aalen-Johansen" if curves.exact else "Points: Turnbull"
        for code in range(len(names)):
            _observed(ax, curves, curves.incidence[code], 0, data.time[-1], colour(code), None)
    for code, name in enumerate(names):
        band(ax, time, fitted[code], colour(code), cause_label(name))
    ax.set(
        xlabel=time_label(data.unit),
        ylabel="Fraction failed of each cause",
        xlim=(0, None),
        ylim=(0, None),
    )
    ax.set_title(
        f"{title}. Curves: {style.band_label(analysis.bands)}".replace("$", r"\$"),
        fontsize="medium",
    )
    legend(ax)
    return [ax]


def goodness(analysis: Analysis, ax: Target) -> list[Axes]:
    """ECDF, P-P and Q-Q plots of the whole unit at the MLE."""
    ecdf, pp, qq = axes = panels(ax, 3, (3.1, 3.1), across=3)
    data, best, time = analysis.data, analysis.model.fitted.mle.parameters, grid(analysis)
    curves = nonparametric.curves(data.samples)
    _observed(ecdf, curves, 1 - curves.reliability, 0, data.time[-1], INK, "Data")
    ecdf.plot(
        time, -np.expm1(-best.unit_cumulative_hazard(np.log(time))[0]), color=colour(0), label="MLE"
    )
    ecdf.set(title="ECDF", xlabel=time_label(data.unit), ylabel="Fraction failed")
    legend(ecdf)
    observed, middle = positions(curves)
    mark_if_unconverged(pp, curves)
    mark_if_unconverged(qq, curves)
    expected = -np.expm1(-best.unit_cumulative_hazard(np.log(np.maximum(observed, 1e-300)))[0])
    against_diagonal(
        pp,
        expected,
        middle,
        title="P-P",
        xlabel="Fitted probability",
        ylabel="Observed probability",
    )
    with np.errstate(all="ignore"):
        quantiles = np.exp(best.log_time_reaching(np.log(-np.log1p(-middle)))[0])
    against_diagonal(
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
        if failed.any() and np.isfinite(model.fitted.mle.parameters.intercept[j, 0]):
            position = statistics.exposure_scale(model.fitted.mle.parameters, test, j)[
                0, failed > 0
            ]
            share = np.cumsum(failed[failed > 0]) / failed.sum()
            steps(ax, position, share, 0, 1, color=colour(j), label=cause_label(cause))
    scale = (
        "total time on test"
        if model.model_spec.has_constant_rates
        else "fitted cumulative hazard of all units"
    )
    ax.set(xlabel=f"Share of the {scale}", ylabel="Share of the cause's failures")
    ax.set_title(
        "Below the diagonal: failures come later than the model expects", fontsize="medium"
    )
    legend(ax)
    return [ax]


def probability(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each cause on the probability paper of its family, with the fitted line and its band."""
    data, model, bands = analysis.data, analysis.model, analysis.bands
    axes, curves = panels(ax, len(data.causes)), nonparametric.curves(data.samples)
    papers = [Paper.of(each, model, j, bands.central) for j, each in enumerate(axes)]
    lines = bands.cumulative(papers[0].time)
    for j, paper in enumerate(papers):
        paper.frame(paper.points(curves.alone(j), marker=marker(j), color=colour(j)))
        heights = paper.height(lines[:, j] + recorded_share(model, j))
        band(
            paper.ax,
            paper.time,
            heights,
            colour(j),
            f"{model.cause_models[j].name}: {style.band_label(bands)}",
        )
        legend(paper.ax, loc="upper left")
    return axes


def recorded_share(model: Model, cause: int) -> float:
    """A masked failure is on no cause's plot, so each line is lowered by this log share."""
    return float(
        np.log(
            max(
                model.masking.chances_of_sets(np.ones((len(model.cause_models), 1)))[cause, 0], 1e-6
            )
        )
    )


def grid(analysis: Analysis, size: int = 120) -> Array:
    """Times up to the end of the test or, with stresses, to the median life at the first view.

    Totals have no end, so theirs run to the mean life.
    """
    data, view = analysis.data, analysis.model.model_spec.use_rows[0]
    end = analysis.model.time_per_failure if data.is_totals else data.time[-1]
    if view is not None:
        with np.errstate(all="ignore"):
            median = np.exp(
                analysis.bands.central.at_use(view).log_time_reaching(np.log([0.7]))[0, 0]
            )
        end = median if 0 < median < 1e100 else end
    return np.asarray(end * np.linspace(0.01, 1, size) ** 2)


def against_diagonal(ax: Axes, x: Array, y: Array, **labels: object) -> None:
    """Points that should lie on y = x."""
    x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
    top = max(x.max(initial=0), y.max(initial=0))
    ax.plot([0, top], [0, top], color=GREY, linewidth=1)
    ax.plot(x, y, "o", color=colour(0), markersize=3)
    ax.set(**labels)


def _observed(
    ax: Axes,
    curves: nonparametric.Curves,
    y: Array,
    start: float,
    end: float,
    shade: str,
    name: str | None,
) -> None:
    """Steps; or with intervals, points, since nothing is known of the curve between them."""
    mark_if_unconverged(ax, curves)
    if curves.exact:
        steps(ax, curves.time, y, start, end, color=shade, label=name)
    else:
        kept = thinned(len(y))
        ax.plot(curves.time[kept], y[kept], "o", color=shade, markersize=4, label=name)
