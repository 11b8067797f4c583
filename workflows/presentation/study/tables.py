"""A study's four tables. Each figure is followed by its standard error, in a column `..._se`."""

from lifetest.presentation.study.labels import family_label, truth_label
from lifetest.presentation.tables import Table
from lifetest.study.results import (
    IntervalPerformance,
    Performance,
    PointPerformance,
    SettingOutline,
    StudyResult,
)

# Every table starts with these, and ends with `plan`, which repeats `scheme`.
SETTING_COLUMNS = ("setting", "truth", "family", "masking", "n", "m", "scheme", "t1", "t2")
_ESTIMATOR_COLUMNS = (*SETTING_COLUMNS, "quantity", "cause", "method", "prior", "source", "true")


def _with_errors(*figures: str) -> list[str]:
    """The two columns of each `Average`."""
    return [column for figure in figures for column in (figure, f"{figure}_se")]


_ESTIMATES = (*_ESTIMATOR_COLUMNS, *_with_errors("mean", "bias", "mse"), "missing", "plan")
_INTERVALS = (
    *_ESTIMATOR_COLUMNS,
    "level",
    *_with_errors("length", "coverage"),
    "missing",
    "unbounded",
    *_with_errors("dropped", "lower_miss", "upper_miss"),
    "plan",
)
_CASES = (*SETTING_COLUMNS, "case", *_with_errors("share"), "plan")
_FAILURES = (*SETTING_COLUMNS, "cause", *_with_errors("mean", "unseen"), "plan")


def tables_of(study: StudyResult) -> dict[str, Table]:
    """The tables `estimates`, `intervals`, `cases` and `failures`."""
    confidence = study.options.confidence
    intervals = [_interval_row(interval, confidence) for interval in study.intervals]
    cases, failures = [], []
    for result in study.by_setting:
        setting_cells, scheme = _setting_cells(result.setting), result.setting.scheme
        for case, share in result.cases.items():
            cases.append([*setting_cells, case, *share, scheme])
        for count in result.failures:
            failures.append([*setting_cells, count.cause, *count.mean, *count.unseen, scheme])
    return {
        "estimates": Table(_ESTIMATES, map(_estimate_row, study.estimates)),
        "intervals": Table(_INTERVALS, intervals),
        "cases": Table(_CASES, cases),
        "failures": Table(_FAILURES, failures),
    }


def _estimate_row(estimate: PointPerformance) -> list[object]:
    return [
        *_estimator_cells(estimate),
        *estimate.mean,
        *estimate.bias,
        *estimate.mse,
        estimate.n_missing,
        estimate.setting.scheme,
    ]


def _interval_row(interval: IntervalPerformance, confidence: float) -> list[object]:
    return [
        *_estimator_cells(interval),
        confidence,
        *interval.length,
        *interval.coverage,
        interval.n_missing,
        interval.n_unbounded,
        *interval.dropped,
        *interval.lower_miss,
        *interval.upper_miss,
        interval.setting.scheme,
    ]


def _estimator_cells(performance: Performance) -> list[object]:
    label, method, prior = performance.estimator
    return [
        *_setting_cells(performance.setting),
        str(label.quantity),
        label.cause,
        method,
        prior,
        performance.source,
        performance.true,
    ]


def _setting_cells(setting: SettingOutline) -> list[object]:
    return [
        setting.number,
        truth_label(setting),
        family_label(setting),
        setting.masking,
        setting.n,
        setting.m,
        setting.scheme,
        setting.t1,
        setting.t2,
    ]
