"""A study's summary: every figure of a small study, and an overview of a large one."""

from collections.abc import Sequence

from lifetest.common.dialect import option
from lifetest.common.text import MISSING, figure
from lifetest.presentation.document import Block, Grid, Heading
from lifetest.presentation.study.labels import (
    grouped_by,
    method_label,
    plan_label,
    plan_label_with_thresholds,
    quantity_label,
    scenario_label,
    truth_label,
)
from lifetest.presentation.wording import percentage
from lifetest.study.results import (
    Average,
    IntervalPerformance,
    Performance,
    PointPerformance,
    SettingResult,
    StudyResult,
)

MAX_SETTINGS_IN_FULL = 3


def summary_blocks(study: StudyResult) -> list[Block]:
    """The summary, without the notes."""
    blocks: list[Block] = [Heading("Monte Carlo study"), _opening(study)]
    if len(study.by_setting) > MAX_SETTINGS_IN_FULL:
        return blocks + _overview(study)
    for result in study.by_setting:
        blocks += [
            _setting_sentence(result),
            _estimates_grid(result.estimates),
            _intervals_grid(result.intervals),
        ]
    return blocks


def _opening(study: StudyResult) -> str:
    options = study.options
    replicates = f"{options.n_replicates:,} for each"
    if options.n_resamples:
        replicates += f", each with {options.n_resamples:,} resamples"
    return (
        f"Settings: {len(study.by_setting):,}. Replicates: {replicates}. Seed: {options.seed}. "
        "Monte Carlo standard errors are in brackets."
    )


def _setting_sentence(result: SettingResult) -> str:
    setting = result.setting
    cases = ", ".join(f"{case} {_with_error(share)}" for case, share in result.cases.items())
    return (
        f"Setting {setting.number}: {scenario_label(setting)}; {plan_label(setting)}. "
        f"Cases: {cases}."
    )


def _estimates_grid(estimates: Sequence[PointPerformance]) -> Grid:
    rows = [
        _row(estimate, [estimate.mean, estimate.bias, estimate.mse])
        for estimate in sorted(estimates, key=quantity_label)
    ]
    return Grid(["Quantity", "Method", "Mean", "Bias", "MSE", "Missing"], rows)


def _intervals_grid(intervals: Sequence[IntervalPerformance]) -> Grid:
    rows = []
    for interval in sorted(intervals, key=quantity_label):
        figures = [interval.length, interval.coverage, interval.lower_miss, interval.upper_miss]
        rows.append(_row(interval, figures))
    header = ["Quantity", "Method", "Length", "Coverage", "Lower miss", "Upper miss", "Missing"]
    return Grid(header, rows)


def _row(performance: Performance, figures: Sequence[Average]) -> list[str]:
    labels = [quantity_label(performance), method_label(performance)]
    return [*labels, *map(_with_error, figures), f"{performance.n_missing:,}"]


def _overview(study: StudyResult) -> list[Block]:
    return [
        _coverage_ranges(study),
        _mles(study),
        f"The tables `estimates` and `intervals` have every method. {option('out')} writes "
        "them to a folder.",
    ]


def _coverage_ranges(study: StudyResult) -> Grid:
    """Each method's lowest and highest coverage, over all quantities and settings."""
    rows = []
    for method, intervals in grouped_by(study.intervals, method_label).items():
        coverages = [interval.coverage for interval in intervals]
        lowest = min(coverages, key=lambda coverage: coverage.value or 0)
        highest = max(coverages, key=lambda coverage: coverage.value or 0)
        most_missing = max(interval.n_missing for interval in intervals)
        rows.append([method, _with_error(lowest), _with_error(highest), f"{most_missing:,}"])
    caption = f"Coverage of {percentage(study.options.confidence)} intervals over all settings"
    return Grid(["Interval", "Lowest", "Highest", "Most missing"], rows, caption)


def _mles(study: StudyResult) -> Grid:
    rows = [
        [
            str(estimate.setting.number),
            truth_label(estimate.setting),
            plan_label_with_thresholds(estimate.setting),
            quantity_label(estimate),
            _with_error(estimate.mean),
            _with_error(estimate.mse),
        ]
        for estimate in study.estimates
        if estimate.estimator.method == "mle"
    ]
    return Grid(["Setting", "Truth", "Plan", "Quantity", "Mean", "MSE"], rows, "The MLE")


def _with_error(average: Average) -> str:
    """As in "0.6748 (0.0069)"."""
    if average.value is None:
        return MISSING
    return f"{figure(average.value)} ({figure(average.error, 2)})"
