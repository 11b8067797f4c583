"""Running a chunk: each replicate is scored against the truth, and only moments are kept.

Every figure of a study is the mean of a score over the replicates. An MSE is the mean of the
squared errors, and a coverage is the mean of a flag. A score that is NaN or infinite is left out of
its mean, so the number of values also says in how many replicates something did not exist.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.study.chunks import Chunk
from lifetest.study.estimators import Estimates, estimate_all
from lifetest.study.moments import Moments
from lifetest.study.results import Estimator
from lifetest.study.spec import Setting

CASES = ("I", "II", "III")


class ScoreKind(Enum):
    """What is noted of each replicate."""

    # Of a point estimator
    ESTIMATE = auto()
    SQUARED_ERROR = auto()
    # Of an interval
    LENGTH = auto()
    IS_UNBOUNDED = auto()
    COVERS = auto()
    LOWER_END_MISSES = auto()
    UPPER_END_MISSES = auto()
    SHARE_DROPPED = auto()
    # Of one of CASES
    IS_CASE = auto()
    # Of a cause, or of the whole unit
    N_FAILURES = auto()
    HAS_NO_FAILURE = auto()
    # Of nothing. It has a value for each fit by MCMC, so for each replicate under each prior.
    DIVERGED = auto()


class Score(NamedTuple):
    """A kind of score, and the estimator, case or cause that it is of. None is the whole unit."""

    kind: ScoreKind
    subject: Estimator | str | None = None


type ScoreMoments = dict[Score, Moments]


def run_chunk(chunk: Chunk) -> ScoreMoments:
    """Simulate, estimate and score. Moments take the same room for any number of replicates."""
    samples = chunk.simulate()
    # An estimate that does not exist is NaN, an open end is infinite, and with few failures an
    # estimate can be so wild that its square overflows.
    with may_be_infinite():
        estimates = estimate_all(chunk, samples)
        scores = _estimator_scores(chunk.setting, estimates) | _test_scores(chunk.setting, samples)
        scores[Score(ScoreKind.DIVERGED)] = np.array(estimates.divergent)
        return {score: Moments.of(values) for score, values in scores.items()}


def _estimator_scores(setting: Setting, estimates: Estimates) -> dict[Score, Array]:
    scores = {}
    for estimator, values in estimates.points.items():
        true = setting.true_values[estimator.label]
        scores[Score(ScoreKind.ESTIMATE, estimator)] = values
        scores[Score(ScoreKind.SQUARED_ERROR, estimator)] = (values - true) ** 2
    for estimator, (lower, upper) in estimates.ends.items():
        true = setting.true_values[estimator.label]
        for kind, values in _interval_scores(lower, upper, true).items():
            scores[Score(kind, estimator)] = values
    for estimator, shares in estimates.dropped.items():
        scores[Score(ScoreKind.SHARE_DROPPED, estimator)] = shares
    return scores


def _interval_scores(lower: Array, upper: Array, true: float) -> dict[ScoreKind, Array]:
    """A missing interval counts as one that does not cover, but as a miss of neither end.

    If a wrong family has no true value to compare with, nothing covers or misses.
    """
    has_truth = not math.isnan(true)
    is_missing = np.isnan(lower) | np.isnan(upper)
    can_miss = has_truth & ~is_missing
    return {
        ScoreKind.LENGTH: upper - lower,
        ScoreKind.IS_UNBOUNDED: np.isinf(lower) | np.isinf(upper),
        ScoreKind.COVERS: np.where(has_truth, (lower <= true) & (true <= upper), np.nan),
        ScoreKind.LOWER_END_MISSES: np.where(can_miss, lower > true, np.nan),
        ScoreKind.UPPER_END_MISSES: np.where(can_miss, upper < true, np.nan),
    }


def _test_scores(setting: Setting, samples: SampleBatch) -> dict[Score, Array]:
    """How each test ended, and how many failures it had.

    In the paper's case I the m-th failure comes by t1, and in case II between t1 and t2. In case
    III the test is stopped at t2, with fewer failures.
    """
    counts = samples.totals.counts  # a row for each cause, and then any for masked failures
    n_failures = counts.sum(0)
    is_cut_short = n_failures < setting.planned_failures
    t1, _ = setting.plan.thresholds
    ends_by_t1 = samples.time[:, -1] <= t1
    scores = {
        Score(ScoreKind.IS_CASE, "I"): ~is_cut_short & ends_by_t1,
        Score(ScoreKind.IS_CASE, "II"): ~is_cut_short & ~ends_by_t1,
        Score(ScoreKind.IS_CASE, "III"): is_cut_short,
    }
    for cause, failures in [(None, n_failures), *zip(setting.causes, counts, strict=False)]:
        scores[Score(ScoreKind.N_FAILURES, cause)] = failures
        scores[Score(ScoreKind.HAS_NO_FAILURE, cause)] = failures == 0
    return scores
