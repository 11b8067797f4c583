"""Tests at several conditions: life against stress, each level's probability plot, and groups."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis, GroupedAnalysis
from lifetest.analysis.results import Label
from lifetest.common import stresses
from lifetest.models.data import nonparametric
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.lives import log_b_life
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.plots import style
from lifetest.presentation.plots.data import against_diagonal, draw_reliability, recorded_share
from lifetest.presentation.plots.paper import Paper, at_first_view, mark_if_unconverged, positions
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    Target,
    band,
    cause_label,
    colour,
    label,
    legend,
    marker,
    panels,
    thinned,
    time_label,
)

MAX_LEVELS = 10  # on one probability plot


def life_stress(analysis: Analysis, ax: Target) -> list[Axes]:
    """Life against each stress, with the others as at the first view."""
    model, stated = analysis.model, analysis.model.stresses
    assert stated is not None
    axes = panels(ax, len(stated.stresses), (5.2, 3.9))
    for stress, each in zip(stated.stresses, axes, strict=True):
        _against_stress(each, analysis, stated, stress.column, stress.relation)
    legend(axes[0])
    if len(stated.stresses) > 1 or stated.steps:
        points = "Points" if model.data.is_totals else "Failures"
        title = "Step stress" if stated.steps else f"{points} are adjusted to {model.use_labels[0]}"
        axes[0].set_title(label(title), fontsize="medium")
    return axes


def _against_stress(
    ax: Axes, analysis: Analysis, stated: stresses.Stresses, name: str, relation: str
) -> None:
    model, data, percent = analysis.model, analysis.data, analysis.settings.percent
    use, tested = (
        stated.use_conditions(data.stress_conditions)[0],
        stated.tested(data.stress_conditions),
    )
    cells = list(dict.fromkeys(each[name] for each in (*tested, use)))
    places = (
        np.arange(len(cells))
        if relation == "factor"
        else np.array([stresses.numeric(name, c) for c in cells])
    )
    x = places if relation == "factor" else np.linspace(places.min(), places.max(), 25)
    rows = [
        model.design_row({**use, name: cell})
        for cell in (cells if relation == "factor" else map(str, x))
    ]

    def lives(at: ParameterBatch) -> Array:
        return np.array(
            [[log_b_life(at.at_use(row), each) for row in rows] for each in (percent, 50)]
        ).transpose(0, 2, 1)

    with np.errstate(over="ignore"):
        curves = np.exp(analysis.bands.plain(lives))
    band(ax, x, curves[:, 0], colour(0), f"B{percent:g} life")
    ax.plot(x, curves[1, 1], "--", color=colour(0), linewidth=1, label="Median life")
    place = dict(zip(cells, places, strict=True))
    if not stated.steps and data.stress_row is not None:
        draw = _draw_totals if data.is_totals else _draw_units
        draw(
            ax,
            analysis,
            [place[each[name]] for each in stated.tested_by_step(data.stress_conditions)[0]],
            [
                {**use, name: each[name]}
                for each in stated.tested_by_step(data.stress_conditions)[0]
            ],
        )
    view, about = (
        analysis.headline,
        model.label(QuantityName(QuantityKind.B_LIFE, number=percent), None, 0),
    )
    ends = np.array(style.headline_row(view, about)[1:], dtype=float)
    ax.plot(
        [place[use[name]]] * 2,
        ends,
        color=INK,
        linewidth=2.5,
        marker="_",
        markersize=9,
        label=label(f"B{percent:g} at {model.use_labels[0]}", 44),
    )
    ax.set(
        yscale="log",
        xlabel=label(name),
        ylabel=time_label(data.unit),
        xscale="log" if relation == "power" else "linear",
    )
    if relation == "factor":
        ax.set_xticks(places, list(map(label, cells)))


def _draw_totals(
    ax: Axes, analysis: Analysis, places: list[float], targets: list[dict[str, str]]
) -> None:
    """Each level's own median life: the fitted one, times its expected over its seen failures."""
    test, best = analysis.data.samples, analysis.bands.central
    assert test.stress_row is not None
    seen, exposure = (np.bincount(test.stress_row[0], each[0]) for each in (test.failed, test.time))
    levels = np.flatnonzero(seen)
    levels = levels[thinned(len(levels))]
    expected = best.unit_cumulative_hazard(np.log(exposure[levels]), levels)[0]
    fitted = [log_b_life(best.at_use(analysis.model.design_row(targets[i])), 50)[0] for i in levels]
    lives = np.exp(fitted) * expected / seen[levels]
    name = "Median from each level's failures"
    ax.plot(np.array(places)[levels], lives, "o", color=colour(1), markersize=4, label=name)


def _draw_units(
    ax: Axes, analysis: Analysis, places: list[float], targets: list[dict[str, str]]
) -> None:
    data, best = analysis.data, analysis.bands.central
    assert data.stress_row is not None
    rows = thinned(len(data.time))
    levels, causes = data.stress_row[rows], np.clip(data.code[rows], 0, len(data.causes) - 1)
    goal = {
        level: best.at_use(analysis.model.design_row(targets[level])).log_stretch
        for level in set(levels.tolist())
    }
    longer = np.array([goal[level][cause, 0] for level, cause in zip(levels, causes, strict=True)])  # type: ignore[index]
    ages = np.array(
        [
            best.log_age_and_speed(j, data.samples.midpoints.log_time[:, rows], levels)[0][0]
            for j in best.causes
        ]
    )
    with np.errstate(all="ignore"):
        time = np.exp(ages[causes, np.arange(len(rows))] + longer)
    x, failed = np.array(places)[levels], data.code[rows] >= 0
    ax.plot(
        x[failed],
        time[failed],
        "x",
        color=colour(1),
        markersize=4,
        label="Failed" + " (mid-interval)" * (data.lower is not None),
    )
    ax.plot(
        x[~failed],
        time[~failed],
        "^",
        color=GREY,
        markersize=4,
        fillstyle="none",
        label="Still working" if (~failed).any() else None,
    )


def by_level(analysis: Analysis, ax: Target) -> list[Axes]:
    """Each level's points and fitted line on each cause's paper, and the band at the first view."""
    model, data, bands = analysis.model, analysis.data, analysis.bands
    axes = panels(ax, len(data.causes), (5.2, 4.0))
    apart = data.stress_row is not None and len(data.stress_conditions) <= MAX_LEVELS
    for j, each in enumerate(axes):
        paper, heights = Paper.of(each, model, j, bands.central), []
        for i, level in enumerate(data.stress_conditions if apart else [{}]):
            test = (
                data.samples.take_rows(np.flatnonzero(data.stress_row == i))
                if apart
                else at_first_view(model, analysis.bands.central, j)
            )
            title = (
                stresses.condition_text(level) if apart else f"All, moved to {model.use_labels[0]}"
            )
            heights += list(
                paper.points(
                    nonparametric.curves(test).alone(j),
                    marker=marker(i),
                    color=colour(i),
                    label=label(title, 34),
                )
            )
            if apart:
                line = bands.central.log_cumulative_hazard_of(j, np.log(paper.time), np.array([i]))[
                    0
                ]
                each.plot(
                    paper.time,
                    paper.height(line + recorded_share(model, j)),
                    color=colour(i),
                    linewidth=1,
                )
        if model.stresses and (model.stresses.use or not apart):
            lines = paper.height(bands.cumulative(paper.time)[:, j])
            band(each, paper.time, lines, INK, label(f"At {model.use_labels[0]}", 34))
        paper.frame(np.array(heights))
        legend(each, loc="upper left", fontsize="x-small")
    return axes


def residuals(analysis: Analysis, ax: Target) -> list[Axes]:
    """The cumulative hazard of all units, each aged as the model says, against the fitted one."""
    model = analysis.model
    axes = panels(ax, len(model.cause_models), (3.6, 3.2))
    for j, each in enumerate(axes):
        curves = nonparametric.curves(at_first_view(model, analysis.bands.central, j)).alone(j)
        time, fraction = positions(curves)
        mark_if_unconverged(each, curves)
        with np.errstate(all="ignore"):
            fitted = np.exp(
                analysis.bands.central.at_use(0).log_cumulative_hazard_of(j, np.log(time))[0]
                + recorded_share(model, j)
            )
            observed = -np.log1p(-fraction)
        against_diagonal(
            each,
            fitted,
            observed,
            title=cause_label(model.data.causes[j]),
            xlabel="Fitted cumulative hazard",
            ylabel="Observed",
        )
    return axes


def group_reliability(grouped: GroupedAnalysis, ax: Target) -> list[Axes]:
    """Each group's reliability, observed and fitted."""
    (ax,) = panels(ax, 1, (6.4, 3.8))
    for i, (name, part) in enumerate(grouped.parts.items()):
        draw_reliability(ax, part, colour(i), colour(i), label(name, 40))
    ax.set_title(style.band_label(grouped.first.bands), fontsize="medium")
    legend(ax)
    return [ax]


def group_probability(grouped: GroupedAnalysis, ax: Target) -> list[Axes]:
    """All groups on one paper for each cause. Equal shapes give parallel lines."""
    axes, first = panels(ax, len(grouped.data.causes), (5.2, 3.8)), grouped.first
    everyone = replace(first.model, data=grouped.data, stresses=None)
    for j, each in enumerate(axes):
        paper, heights = (
            Paper.of(
                each, everyone, j, first.bands.central.at_use(first.model.model_spec.use_rows[0])
            ),
            [],
        )
        for i, (name, part) in enumerate(grouped.parts.items()):
            test = at_first_view(part.model, part.bands.central, j)
            heights += list(
                paper.points(nonparametric.curves(test).alone(j), marker=marker(i), color=colour(i))
            )
            lines = part.bands.cumulative(paper.time)[:, j] + recorded_share(part.model, j)
            band(each, paper.time, paper.height(lines), colour(i), label(name, 34))
        paper.frame(np.array(heights))
        legend(each, loc="upper left")
    return axes


def group_lives(grouped: GroupedAnalysis, ax: Target) -> list[Axes]:
    """The whole unit's first B-life in each group."""
    (ax,) = panels(ax, 1, (6.4, 1.4 + 0.35 * len(grouped.parts)))
    quantity, rows = QuantityName(QuantityKind.B_LIFE, number=grouped.settings.percent), []
    for part in grouped.parts.values():
        view, about = (
            part.headline,
            Label(quantity, None, part.model.use_labels[0]),
        )
        rows.append(style.headline_row(view, about))
    style.intervals(ax, list(grouped.parts), rows, list(map(colour, range(len(rows)))))
    ax.set_xlabel(style.quantity_label(quantity, grouped.data.unit))
    return [ax]
