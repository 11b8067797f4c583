"""The percentile and studentised bootstrap intervals of the parameters."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lifetest.analysis.estimates.likelihood import parameter_intervals
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Interval, Note, Remark
from lifetest.common.progress import progress
from lifetest.common.seeds import stream
from lifetest.models.data.record import LifeTest
from lifetest.models.frequentist import bootstrap

DEFAULT_RESAMPLES = (5000, 1000)  # the first of these that fits the budget
BUDGET_SECONDS = 5.0
LEAST_BEYOND_AN_END = 5  # resamples, for that end to be well placed


class Resampling(Enum):
    """How the bootstrap makes its tests."""

    POISSON_COUNTS = auto()
    UNDER_THE_PLAN = auto()
    UNITS = auto()


@dataclass(frozen=True)
class BootstrapTooSlow(Note):
    """The default bootstrap was left out."""

    n_rows: int


@dataclass(frozen=True)
class BootstrapRun(Note):
    """How the bootstrap was run."""

    resampling: Resampling
    resamples: int
    too_few: bool  # to place the ends well


@dataclass(frozen=True)
class LostResamples(Note):
    """The resamples in which one cause had too few failures."""

    cause: str | None
    without_standard_error: int
    without_mle: int
    resamples: int


class Bootstrap(NamedTuple):
    """The intervals with their notes, and the resamples behind them: 0 if it was not run."""

    results: list[Interval | Note]
    resamples: int = 0


def bootstrap_intervals(model: Model, confidence: float, asked: int | None, seed: int) -> Bootstrap:
    """Both intervals, from the resamples `asked` for, or by default from as many as are quick."""
    data, fit = model.data, model.mle
    if asked == 0 or np.isnan(fit.error).all():
        return Bootstrap([])
    if data.plan is not None and not fit.can_simulate[0]:
        return Bootstrap([Remark.BOOTSTRAP_NEEDS_MLE])
    seconds_each = bootstrap.seconds_per_replicate(model.model_spec, data.samples, data.plan)
    resamples = asked or next(
        (n for n in DEFAULT_RESAMPLES if n * seconds_each <= BUDGET_SECONDS), 0
    )
    if not resamples:
        return Bootstrap([BootstrapTooSlow(len(data.time))])
    with progress("Bootstrapping"):
        rng = stream(seed, "bootstrap")
        resampled = bootstrap.bootstrap(fit, data.samples, data.plan, resamples, confidence, rng)
    too_few = (resamples + 1) * (1 - confidence) / 2 < LEAST_BEYOND_AN_END
    results: list[Interval | Note] = [
        *parameter_intervals(model, "boot-p", confidence, resampled.percentile),
        *parameter_intervals(model, "boot-t", confidence, resampled.studentised),
        BootstrapRun(_resampling(data), resamples, too_few),
    ]
    for p, label in enumerate(model.parameter_labels):
        without_error, without_mle = resampled.without_t[p, 0], resampled.without_estimate[p, 0]
        if without_error and np.isfinite(fit.error[p, 0]):
            results.append(LostResamples(label.cause, without_error, without_mle, resamples))
    return Bootstrap(results, resamples)


def _resampling(data: LifeTest) -> Resampling:
    if data.is_totals:
        return Resampling.POISSON_COUNTS
    return Resampling.UNDER_THE_PLAN if data.plan else Resampling.UNITS
