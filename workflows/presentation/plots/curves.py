"""Fitted curves against age, with their bands: reliability, cumulative incidence and hazard.

With stresses, each curve is at the first use condition.
"""

import numpy as np
from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.estimates.bands import ESTIMATE
from lifetest.models.data import nonparametric
from lifetest.models.data.labels import decode
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.lives import reliability_from_linked
from lifetest.presentation.plots.data import draw_nonparametric
from lifetest.presentation.plots.style import (
    COLOURS,
    INK,
    AxesArgument,
    band_label,
    cause_label,
    colour,
    draw_band,
    legend,
    panels,
    safe_label,
    time_label,
    without_math,
)
from lifetest.presentation.wording import time_unit

WHOLE_UNIT = -1  # its row in a band, after those of the causes
H_AT_MEDIAN = 0.7  # about log 2
EARLY_TIMES_SKIPPED = 8  # of the grid, for a hazard: one that falls is unbounded near 0


def time_grid(analysis: Analysis, n_times: int = 120) -> Array:
    """Times at which to draw a curve, closer together near 0, where curves bend most.

    They run to the end of the test or, with stresses, to about the median life at the first use
    condition. Totals have no end, so theirs run to the mean life.
    """
    model, data = analysis.model, analysis.data
    end = model.time_per_failure if data.is_totals else data.time[-1]
    use_row = model.model_spec.use_rows[0]
    if use_row is not None:
        with may_be_infinite():
            at_use = analysis.bands.central.at_use(use_row)
            median = np.exp(at_use.log_time_reaching(np.log([H_AT_MEDIAN]))[0, 0])
        if 0 < median < 1e100:
            end = median
    return np.asarray(end * np.linspace(0.01, 1, n_times) ** 2)


def _has_comparable_data(analysis: Analysis) -> bool:
    """Whether the data give a curve to hold the fit to.

    Totals have no ages, and units under stress were not at the condition of the fitted curve.
    """
    return analysis.model.stresses is None and not analysis.data.is_totals


# Reliability


def reliability(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """The nonparametric estimate, with the fitted reliability and its band."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    model, time = analysis.model, time_grid(analysis)
    name = band_label(analysis.bands)
    if model.stresses:
        name = without_math(f"At {model.use_labels[0]}: {name}")
    draw_observed_reliability(ax, analysis, INK, in_legend=True)
    draw_fitted_reliability(ax, analysis, time, colour(0), name)
    ax.set(xlabel=time_label(analysis.data.unit), ylabel="Reliability", xlim=(0, time[-1]))
    legend(ax)
    return [ax]


def draw_observed_reliability(ax: Axes, analysis: Analysis, shade: str, *, in_legend: bool) -> None:
    """Draw Kaplan and Meier's estimate, or Turnbull's, if the fit can be compared with it."""
    if not _has_comparable_data(analysis):
        return
    curves = nonparametric.curves(analysis.data.samples)
    estimator = "Kaplan-Meier" if curves.exact else "Turnbull"
    draw_nonparametric(
        ax,
        curves,
        curves.reliability,
        value_at_zero=1,
        end_of_test=analysis.data.time[-1],
        shade=shade,
        name=estimator if in_legend else None,
    )


def draw_fitted_reliability(
    ax: Axes, analysis: Analysis, time: Array, shade: str, name: str
) -> None:
    """Draw the whole unit's R(t) = exp(-H(t)) with its band, under `name` in the legend."""
    with np.errstate(over="ignore"):  # an infinite H is a reliability of 0
        band = reliability_from_linked(analysis.bands.cumulative(time)[:, WHOLE_UNIT])
    draw_band(ax, time, band, shade, name)


# Cumulative incidence


def incidence(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """The fraction of units that each cause has ended: as fitted, and as observed."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    data, model = analysis.data, analysis.model
    time = time_grid(analysis, 30)  # few, since each takes an integral
    bands = np.moveaxis(analysis.bands.incidence(time), 0, 1)  # (causes, 3, times)
    causes = list(data.causes)
    if _has_comparable_data(analysis):
        # The data show what was recorded, so each set of masked causes gets a curve of its own.
        causes = decode(data.causes, data.samples.cause_sets)
        bands = model.masking.chances_of_sets(bands)
        curves = nonparametric.curves(data.samples)
        for code, observed in enumerate(curves.incidence):
            draw_nonparametric(
                ax, curves, observed, value_at_zero=0, end_of_test=data.time[-1], shade=colour(code)
            )
        title = "Steps: Aalen-Johansen" if curves.exact else "Points: Turnbull"
    elif model.stresses:
        title = f"At {model.use_labels[0]}"
    else:
        title = "Constant rates"
    for code, cause in enumerate(causes):
        draw_band(ax, time, bands[code], colour(code), cause_label(cause))
    ax.set(
        xlabel=time_label(data.unit),
        ylabel="Fraction failed of each cause",
        xlim=(0, None),
        ylim=(0, None),
    )
    ax.set_title(without_math(f"{title}. Curves: {band_label(analysis.bands)}"), fontsize="medium")
    legend(ax)
    return [ax]


# Hazard


def hazard(analysis: Analysis, ax: AxesArgument) -> list[Axes]:
    """Each cause's failure rate against age. Their sum, the whole unit's, is the bathtub curve."""
    (ax,) = panels(ax, 1, (6.4, 3.6))
    data, time = analysis.data, time_grid(analysis)[EARLY_TIMES_SKIPPED:]
    rates = _hazard_bands(analysis, time)
    if len(data.causes) > 1:
        for j, cause in enumerate(data.causes):
            linestyle = "-" if j < len(COLOURS) else "--"  # once the colours repeat
            name = cause_label(cause)
            ax.plot(time, rates[ESTIMATE, j], color=colour(j), linestyle=linestyle, label=name)
    draw_band(ax, time, rates[:, WHOLE_UNIT], INK, "Whole unit")

    # The estimate sets the height, since the band can be far wider.
    estimate = rates[ESTIMATE, WHOLE_UNIT]
    highest = np.max(estimate, where=np.isfinite(estimate), initial=0)
    ax.set(
        xlabel=time_label(data.unit),
        ylabel=safe_label(f"Failure rate ({time_unit(data.unit, -1)})", 40),
        xlim=(0, time[-1]),
        ylim=(0, 1.5 * highest if highest > 0 else None),
    )
    ax.set_title(safe_label(_hazard_title(analysis)), fontsize="medium")
    legend(ax)
    return [ax]


def _hazard_bands(analysis: Analysis, time: Array) -> Array:
    """h(t) of each cause and then of the whole unit, as (3, causes + 1, times)."""
    use_row = analysis.model.model_spec.use_rows[0]

    def log_hazards(parameters: ParameterBatch) -> Array:
        by_cause = parameters.at_use(use_row).log_hazard(np.log(time))
        return np.concatenate([by_cause, log_sum_exp(by_cause, 0)[None]])

    with np.errstate(over="ignore"):
        return np.asarray(np.exp(analysis.bands.plain(log_hazards)))


def _hazard_title(analysis: Analysis) -> str:
    title = band_label(analysis.bands)
    if not analysis.bands.is_bayesian:
        title += " (asymptotic)"  # unlike the bands of the other curves, it is not calibrated
    if analysis.model.stresses:
        title = f"{analysis.model.use_labels[0]}, {title}"
    return title
