"""A study's mean squared errors and coverages."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from lifetest.models.errors import InputError
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import (
    COLOURS,
    GREY,
    INK,
    AxesArgument,
    colour,
    legend,
    panels,
    safe_label,
)
from lifetest.presentation.study.labels import (
    grouped_by,
    method_label,
    plan_label,
    quantity_label,
    scenario,
)
from lifetest.presentation.study.record import StudyRecord
from lifetest.study.results import Average, IntervalPerformance, PointPerformance, SettingOutline

MAX_BARS = 8  # settings side by side
GROUP_WIDTH = 0.8  # of one method's bars together; methods are 1 apart
MANY_POINTS = 10  # in one method's row, which are then drawn smaller


def mse(study: StudyRecord, ax: AxesArgument) -> list[Axes]:
    """Bars of each estimator's MSE, one for each setting, with two standard errors."""
    settings = [result.setting for result in study.result.by_setting]
    if len(settings) > MAX_BARS:
        raise InputError(
            f"{len(settings)} settings are too many for bars; the limit is {MAX_BARS}. Choose some "
            "first, as in study.select(n=30, t1=0.5, truth='0.6,0.8').plot('mse')."
        )
    by_quantity = grouped_by(study.result.estimates, quantity_label)
    legend_entries = _legend_entries(settings)
    axes = panels(ax, len(by_quantity), (8.8, 3.4), across=1)
    for panel, (quantity, estimates) in zip(axes, by_quantity.items(), strict=True):
        _draw_mse_bars(panel, estimates, legend_entries)
        panel.set(title=safe_label(quantity), ylabel="Mean squared error")
    legend(axes[0], loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def coverage(study: StudyRecord, ax: AxesArgument) -> list[Axes]:
    """Each interval's coverage: a point for each setting, with two standard errors."""
    by_quantity = grouped_by(study.result.intervals, quantity_label)
    most_methods = max(len(set(map(method_label, intervals))) for intervals in by_quantity.values())
    axes = panels(ax, len(by_quantity), (4.4, 1.4 + 0.35 * most_methods))
    for panel, (quantity, intervals) in zip(axes, by_quantity.items(), strict=True):
        by_method = grouped_by(intervals, method_label)
        for row, method_intervals in enumerate(by_method.values()):
            _draw_coverages(panel, method_intervals, row)
        panel.axvline(study.result.options.confidence, color=INK, linestyle="--", linewidth=1)
        panel.set_yticks(range(len(by_method)), [safe_label(method, 30) for method in by_method])
        panel.set(title=safe_label(quantity), xlabel="Coverage", ylim=(len(by_method) - 0.5, -0.5))
    return axes


def _legend_entries(settings: Sequence[SettingOutline]) -> dict[SettingOutline, str]:
    """Each setting's plan, with whatever else differs between the settings."""
    scenarios = [scenario(setting) for setting in settings]
    varying = [name for name in scenarios[0] if len({values[name] for values in scenarios}) > 1]
    entries = {}
    for setting, values in zip(settings, scenarios, strict=True):
        differences = [f"{name} {values[name]}" for name in varying]
        entries[setting] = ", ".join([plan_label(setting), *differences])
    return entries


def _draw_mse_bars(
    panel: Axes, estimates: Sequence[PointPerformance], legend_entries: Mapping[SettingOutline, str]
) -> None:
    """A group of bars for each method, in which each setting has its own place and colour."""
    with_mse = [estimate for estimate in estimates if estimate.mse.value is not None]
    methods = list(dict.fromkeys(map(method_label, with_mse)))
    width = GROUP_WIDTH / len(legend_entries)
    for i, (setting, legend_entry) in enumerate(legend_entries.items()):
        in_setting = [estimate for estimate in with_mse if estimate.setting == setting]
        groups = np.array([methods.index(method_label(estimate)) for estimate in in_setting])
        panel.bar(
            groups + width * (i + 0.5) - GROUP_WIDTH / 2,
            np.array([estimate.mse.value for estimate in in_setting]),
            width,
            yerr=[_two_errors(estimate.mse) for estimate in in_setting],
            color=colour(i),
            hatch="//" if i >= len(COLOURS) else "",  # the colours have run out
            error_kw={"linewidth": 0.7, "ecolor": GREY},
            label=safe_label(legend_entry),
        )
    ticks = [safe_label(method, 30) for method in methods]
    panel.set_xticks(range(len(methods)), ticks, rotation=40, ha="right", fontsize="small")


def _draw_coverages(panel: Axes, intervals: Sequence[IntervalPerformance], row: int) -> None:
    """One method's coverage in each setting, spread evenly about the height `row`."""
    coverages = [interval.coverage for interval in intervals if interval.coverage.value is not None]
    offsets = np.linspace(-0.3, 0.3, len(coverages) + 2)[1:-1]
    is_crowded = len(coverages) >= MANY_POINTS
    is_bayesian = intervals[0].estimator.prior is not None
    panel.errorbar(
        np.array([average.value for average in coverages]),
        row + offsets,
        xerr=[_two_errors(average) for average in coverages],
        fmt="o",
        markersize=2 if is_crowded else 4,
        linewidth=0.3 if is_crowded else 0.8,
        color=colour(1 if is_bayesian else 0),
    )


def _two_errors(average: Average) -> float:
    """The half-length of an error bar; 0 where there is no standard error."""
    return 2 * (average.error or 0)


def _why_not(study: StudyRecord, kind: str) -> str | None:
    if kind == "coverage" and not study.result.intervals:
        return "The study has no intervals."
    return None


STUDY = Catalogue[StudyRecord]({"coverage": coverage, "mse": mse}, _why_not)
