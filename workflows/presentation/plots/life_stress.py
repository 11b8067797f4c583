"""Life against stress: the fitted relation, the data, and the answer at the first use condition.

Each stress has a panel, in which the other stresses are held at their values in that condition. The
data are adjusted to those values too, by the fitted acceleration factors.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.estimates.bands import ESTIMATE
from lifetest.analysis.model.model import Model
from lifetest.common.stresses import Stress, Stresses, numeric
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.selection import StressCondition
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.lives import log_b_life
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    AxesArgument,
    colour,
    draw_band,
    headline_row,
    indices_to_draw,
    legend,
    panels,
    safe_label,
    time_label,
)

N_CURVE_POINTS = 25
MEDIAN_PERCENT = 50


@dataclass(frozen=True)
class _StressAxis:
    """The x axis of one stress's panel.

    Attributes:
        use: The first use condition.
        tested: This stress's level in each `stress_row`.
        x_by_level: Where each level that was tested or is in use lies on the axis.
    """

    model: Model
    stress: Stress
    use: StressCondition
    tested: list[str]
    x_by_level: dict[str, float]

    @classmethod
    def of(cls, model: Model, stresses: Stresses, stress: Stress) -> "_StressAxis":
        in_data, column = model.data.stress_conditions, stress.column
        use = stresses.use_conditions(in_data)[0]
        tested = [condition[column] for condition in stresses.tested_by_step(in_data)[0]]
        levels = dict.fromkeys(condition[column] for condition in (*stresses.tested(in_data), use))
        if stress.relation == "factor":
            x_by_level = {level: float(i) for i, level in enumerate(levels)}
        else:
            x_by_level = {level: numeric(column, level) for level in levels}
        return cls(model, stress, use, tested, x_by_level)

    @property
    def x_tested(self) -> Array:
        """Where each `stress_row` lies on the axis."""
        return np.array([self.x_by_level[level] for level in self.tested])

    def curve_levels(self) -> tuple[Array, list[str]]:
        """The x at which to draw a fitted curve, and the level at each."""
        x = np.array(list(self.x_by_level.values()))
        if self.stress.relation == "factor":
            return x, list(self.x_by_level)
        x = np.linspace(x.min(), x.max(), N_CURVE_POINTS)
        return x, [str(value) for value in x]

    def design_row(self, level: str) -> Array:
        """The terms, for `at_use`, with this stress at `level` and the others as in use."""
        return self.model.design_row({**self.use, self.stress.column: level})


def life_stress(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Life against each stress, with the others as at the first use condition."""
    model, data, stresses = analysis.model, analysis.data, analysis.model.stresses
    assert stresses is not None
    axes = panels(ax, len(stresses.stresses), (5.2, 3.9))
    has_constant_stresses = not stresses.steps and data.stress_row is not None
    for stress, panel in zip(stresses.stresses, axes, strict=True):
        axis = _StressAxis.of(model, stresses, stress)
        _draw_fitted_lives(panel, analysis, axis)
        if has_constant_stresses and data.is_totals:
            _draw_totals(panel, analysis, axis)
        elif has_constant_stresses:
            _draw_units(panel, analysis, axis)
        _draw_answer(panel, analysis, axis)
        _label_axes(panel, axis)
    legend(axes[0])
    if stresses.steps:
        axes[0].set_title("Step stress", fontsize="medium")
    elif len(stresses.stresses) > 1:
        points = "Points" if data.is_totals else "Failures"
        title = f"{points} are adjusted to {model.use_labels[0]}"
        axes[0].set_title(safe_label(title), fontsize="medium")
    return axes


def _draw_fitted_lives(ax: Axes, analysis: Analysis, axis: _StressAxis) -> None:
    """Draw the first B-life with its band, and the median life."""
    percent = analysis.settings.percent
    x, levels = axis.curve_levels()
    design_rows = [axis.design_row(level) for level in levels]

    def log_lives(parameters: ParameterBatch) -> Array:
        """(2, batch, levels): the log of the B-life, and of the median."""
        by_level = [parameters.at_use(design_row) for design_row in design_rows]
        b_lives = [log_b_life(at_level, percent) for at_level in by_level]
        medians = [log_b_life(at_level, MEDIAN_PERCENT) for at_level in by_level]
        return np.array([b_lives, medians]).transpose(0, 2, 1)

    with np.errstate(over="ignore"):
        bands = np.exp(analysis.bands.plain(log_lives))
    b_life, median = bands[:, 0], bands[:, 1]
    draw_band(ax, x, b_life, colour(0), f"B{percent:g} life")
    ax.plot(x, median[ESTIMATE], "--", color=colour(0), linewidth=1, label="Median life")


def _draw_totals(ax: Axes, analysis: Analysis, axis: _StressAxis) -> None:
    """Draw the median life that each tested condition's own failures suggest.

    Totals have constant rates, so that is the fitted median times expected over observed failures.
    """
    test, central = analysis.data.samples, analysis.bands.central
    assert test.stress_row is not None
    failures = np.bincount(test.stress_row[0], weights=test.failed[0])
    exposure = np.bincount(test.stress_row[0], weights=test.time[0])
    stress_rows = np.flatnonzero(failures)
    stress_rows = stress_rows[indices_to_draw(len(stress_rows))]
    expected = central.unit_cumulative_hazard(np.log(exposure[stress_rows]), stress_rows)[0]
    fitted = [central.at_use(axis.design_row(axis.tested[row])) for row in stress_rows]
    fitted_medians = np.exp([log_b_life(at_level, MEDIAN_PERCENT)[0] for at_level in fitted])
    medians = fitted_medians * expected / failures[stress_rows]
    name = "Median from each level's failures"
    ax.plot(axis.x_tested[stress_rows], medians, "o", color=colour(1), markersize=4, label=name)


def _draw_units(ax: Axes, analysis: Analysis, axis: _StressAxis) -> None:
    """Draw each row's time above its level: a cross for a failure, a triangle for a survivor."""
    data = analysis.data
    assert data.stress_row is not None
    rows = indices_to_draw(len(data.time))
    x, time = axis.x_tested[data.stress_row[rows]], _adjusted_times(analysis, axis, rows)
    failed = data.code[rows] != CENSORED
    name = "Failed" if data.lower is None else "Failed (mid-interval)"
    ax.plot(x[failed], time[failed], "x", color=colour(1), markersize=4, label=name)
    ax.plot(
        x[~failed],
        time[~failed],
        "^",
        color=GREY,
        markersize=4,
        fillstyle="none",
        label=None if failed.all() else "Still working",
    )


def _adjusted_times(analysis: Analysis, axis: _StressAxis, rows: Array) -> Array:
    """The times of these rows of the data, had the other stresses been as in use.

    A time becomes an age at the unit's own condition, and that age a time at the adjusted one.
    """
    data, central = analysis.data, analysis.bands.central
    assert data.stress_row is not None
    stress_rows = data.stress_row[rows]
    # Causes age at their own speeds. A survivor takes the first's, and a masked failure the last's.
    causes = np.clip(data.code[rows], 0, len(data.causes) - 1)

    log_time = data.samples.midpoints.log_time[:, rows]
    log_age = np.full(len(rows), np.nan)
    for j in central.causes:
        log_age_of_cause, _ = central.log_age_and_speed(j, log_time, stress_rows)
        log_age[causes == j] = log_age_of_cause[0, causes == j]

    log_stretch = np.full(len(rows), np.nan)
    for stress_row in np.unique(stress_rows):
        by_cause = central.at_use(axis.design_row(axis.tested[stress_row])).log_stretch
        assert by_cause is not None
        is_at_condition = stress_rows == stress_row
        log_stretch[is_at_condition] = by_cause[causes[is_at_condition], 0]

    with np.errstate(over="ignore", invalid="ignore"):  # a life may be infinite
        return np.asarray(np.exp(log_age + log_stretch))


def _draw_answer(ax: Axes, analysis: Analysis, axis: _StressAxis) -> None:
    """Draw the answer's interval for the B-life at the first use condition, as a black bar."""
    model, percent = analysis.model, analysis.settings.percent
    b_life = model.label(QuantityName(QuantityKind.B_LIFE, number=percent), None, use_row=0)
    answer = headline_row(analysis.headline, b_life)
    x = axis.x_by_level[axis.use[axis.stress.column]]
    ax.plot(
        [x, x],
        np.array([answer.lower, answer.upper], dtype=float),
        color=INK,
        linewidth=2.5,
        marker="_",
        markersize=9,
        label=safe_label(f"B{percent:g} at {model.use_labels[0]}", 44),
    )


def _label_axes(ax: Axes, axis: _StressAxis) -> None:
    stress = axis.stress
    ax.set(
        yscale="log",
        xlabel=safe_label(stress.column),
        ylabel=time_label(axis.model.data.unit),
        xscale="log" if stress.relation == "power" else "linear",
    )
    if stress.relation == "factor":
        ax.set_xticks(
            list(axis.x_by_level.values()), [safe_label(level) for level in axis.x_by_level]
        )
