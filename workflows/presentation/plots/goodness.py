"""Goodness of fit by eye: plots whose points lie on the diagonal if the model is right."""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.checks.goodness import exposure_scale
from lifetest.models.data import nonparametric
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.presentation.plots.curves import time_grid
from lifetest.presentation.plots.data import (
    draw_nonparametric,
    log_recorded_share,
    mark_if_unconverged,
    plotting_positions,
)
from lifetest.presentation.plots.probability_paper import moved_to_use_condition
from lifetest.presentation.plots.style import (
    GREY,
    INK,
    AxesArgument,
    cause_label,
    colour,
    draw_steps,
    legend,
    panels,
    time_label,
)


def goodness(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """ECDF, P-P and Q-Q plots of the whole unit at the MLE.

    With F the fitted distribution function, and p_i the plotting position of the failure time t_i,
    the P-P plot has the points (F(t_i), p_i), and the Q-Q plot (F^-1(p_i), t_i).
    """
    ecdf, pp, qq = panels(ax, 3, (3.1, 3.1), across=3)
    data, mle = analysis.data, analysis.model.for_estimates.mle.parameters
    curves = nonparametric.curves(data.samples)
    t, p = plotting_positions(curves)

    draw_nonparametric(
        ecdf,
        curves,
        1 - curves.reliability,
        value_at_zero=0,
        end_of_test=data.time[-1],
        shade=INK,
        name="Data",
    )
    time = time_grid(analysis)
    ecdf.plot(time, _fraction_failed(mle, time), color=colour(0), label="MLE")
    ecdf.set(title="ECDF", xlabel=time_label(data.unit), ylabel="Fraction failed")
    legend(ecdf)

    mark_if_unconverged(pp, curves)
    _draw_against_diagonal(pp, _fraction_failed(mle, t), p)
    pp.set(title="P-P", xlabel="Fitted probability", ylabel="Observed probability")

    mark_if_unconverged(qq, curves)
    _draw_against_diagonal(qq, _quantiles(mle, p), t)
    qq.set(title="Q-Q", xlabel="Fitted quantile", ylabel=time_label(data.unit))
    return [ecdf, pp, qq]


def _fraction_failed(mle: ParameterBatch, time: Array) -> Array:
    """F(t) = 1 - exp(-H(t)) of the whole unit."""
    log_time = np.log(np.maximum(time, 1e-300))  # a unit can fail at time 0
    return np.asarray(-np.expm1(-mle.unit_cumulative_hazard(log_time)[0]))


def _quantiles(mle: ParameterBatch, p: Array) -> Array:
    """F^-1(p), the time at which H = -log(1 - p); infinite if so many units never fail."""
    with may_be_infinite():
        log_H = np.log(-np.log1p(-p))
        return np.asarray(np.exp(mle.log_time_reaching(log_H)[0]))


def total_time_on_test(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Each cause's share of its failures so far, against its share of the exposure so far.

    For a constant hazard the exposure is the total time on test. `exposure_scale` gives the rest.
    """
    (ax,) = panels(ax, 1, (6.4, 3.6))
    model, test = analysis.model, analysis.data.samples
    mle = model.for_estimates.mle.parameters
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=1)
    for j, cause in enumerate(analysis.data.causes):
        failures = test.failed_of(j)[0]
        has_estimate = np.isfinite(mle.intercept[j, 0])
        if not (failures.any() and has_estimate):
            continue
        exposure_share = exposure_scale(mle, test, j)[0, failures > 0]
        failure_share = np.cumsum(failures[failures > 0]) / failures.sum()
        name = cause_label(cause)
        draw_steps(
            ax, exposure_share, failure_share, y_start=0, x_end=1, shade=colour(j), name=name
        )
    if model.model_spec.has_constant_rates:
        ax.set_xlabel("Share of the total time on test")
    else:
        ax.set_xlabel("Share of the fitted cumulative hazard of all units")
    ax.set_ylabel("Share of the cause's failures")
    ax.set_title(
        "Below the diagonal: failures come later than the model expects", fontsize="medium"
    )
    legend(ax)
    return [ax]


def residuals(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """For a test under stress, the Cox-Snell residuals of each cause.

    Every unit's time is moved to the first use condition, which makes all units one sample. That
    sample's cumulative hazard, -log(1 - p_i), is drawn against the fitted H_j(t_i).
    """
    model, central = analysis.model, analysis.bands.central
    axes = panels(ax, model.n_causes, (3.6, 3.2))
    for j, panel in enumerate(axes):
        curves = nonparametric.curves(moved_to_use_condition(model, central, j)).alone(j)
        t, p = plotting_positions(curves)
        with may_be_infinite():
            log_H = central.at_use(0).log_cumulative_hazard_of(j, np.log(t))[0]
            fitted = np.exp(log_H + log_recorded_share(model, j))
            observed = -np.log1p(-p)
        mark_if_unconverged(panel, curves)
        _draw_against_diagonal(panel, fitted, observed)
        panel.set(
            title=cause_label(model.data.causes[j]),
            xlabel="Fitted cumulative hazard",
            ylabel="Observed",
        )
    return axes


def _draw_against_diagonal(ax: Axes, x: Array, y: Array) -> None:
    """Draw the line y = x, and the points that are finite."""
    is_finite = np.isfinite(x + y)
    x, y = x[is_finite], y[is_finite]
    largest = max(x.max(initial=0), y.max(initial=0))
    ax.plot([0, largest], [0, largest], color=GREY, linewidth=1)
    ax.plot(x, y, "o", color=colour(0), markersize=3)
