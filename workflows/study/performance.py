"""From the moments of a setting's scores to its figures, each with a Monte Carlo standard error."""

import math
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from lifetest.analysis.results import FREQUENTIST, finite_or_none
from lifetest.models.bayes.posterior import has_exact_route
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.study.chunks import Chunk
from lifetest.study.moments import Moments
from lifetest.study.results import (
    Average,
    Estimator,
    FailureCount,
    IntervalPerformance,
    PointPerformance,
    SettingOutline,
    SettingResult,
)
from lifetest.study.scores import CASES, Score, ScoreKind, ScoreMoments
from lifetest.study.spec import Setting, StudyOptions

RATE = QuantityName(QuantityKind.PARAMETER, "rate")
# Where the start of the true H is measured: at the first of these at which it does not underflow.
EARLY_LOG_TIMES = (-1000.0, -100.0, -30.0, -10.0)


def setting_result(
    setting: Setting, options: StudyOptions, moments: ScoreMoments, *, with_misses: bool
) -> SettingResult:
    """All the figures of one setting.

    Args:
        moments: Those of all its chunks, merged.
        with_misses: Whether to say how often each end misses. Not if some chunks lack that score.
    """
    scores = _SettingScores(setting, _outline(setting), options, moments)
    estimates = [scores.point(estimator) for estimator in scores.estimators(ScoreKind.ESTIMATE)]
    intervals = [
        scores.interval(estimator, with_misses=with_misses)
        for estimator in scores.estimators(ScoreKind.LENGTH)
    ]
    return SettingResult(
        setting=scores.outline,
        estimates=estimates,
        intervals=intervals,
        cases={case: scores.average(ScoreKind.IS_CASE, case) for case in CASES},
        failures=[scores.failures(cause) for cause in (None, *setting.causes)],
        n_divergent=moments[Score(ScoreKind.DIVERGED)].total,
    )


@dataclass(frozen=True)
class _SettingScores:
    """The moments of one setting's scores, with what is needed to read them."""

    setting: Setting
    outline: SettingOutline
    options: StudyOptions
    moments: ScoreMoments

    def estimators(self, kind: ScoreKind) -> list[Estimator]:
        """Those that have a score of this kind, in order."""
        subjects = [score.subject for score in self.moments if score.kind == kind]
        return [subject for subject in subjects if isinstance(subject, Estimator)]

    def average(self, kind: ScoreKind, subject: Estimator | str | None) -> Average:
        """The mean of a score that is bounded, such as a flag. It need not have been scored."""
        return _average(self.moments.get(Score(kind, subject), Moments()))

    def point(self, estimator: Estimator) -> PointPerformance:
        values = self.moments[Score(ScoreKind.ESTIMATE, estimator)]
        squared_errors = self.moments[Score(ScoreKind.SQUARED_ERROR, estimator)]
        tail_index = _tail_index(estimator, self.setting, self.options)
        mse, has_infinite_moments = Average(), tail_index <= 2
        # An MSE over fewer replicates, as where some squares overflowed, would be too small.
        if squared_errors.n == values.n:
            mse = _average(squared_errors, tail_index / 2)  # a square has half the moments
            has_infinite_moments = tail_index / 2 <= 2
        return PointPerformance(
            setting=self.outline,
            estimator=estimator,
            source=self._source(estimator),
            true=finite_or_none(self.setting.true_values[estimator.label]),
            n_missing=self.options.n_replicates - values.n,
            mean=_average(values, tail_index),
            mse=mse,
            has_infinite_moments=has_infinite_moments,
        )

    def interval(self, estimator: Estimator, *, with_misses: bool) -> IntervalPerformance:
        lengths = self.moments[Score(ScoreKind.LENGTH, estimator)]
        n_unbounded = self.moments[Score(ScoreKind.IS_UNBOUNDED, estimator)].total
        tail_index = _tail_index(estimator, self.setting, self.options)
        lower_miss = upper_miss = Average()
        if with_misses:
            lower_miss = self.average(ScoreKind.LOWER_END_MISSES, estimator)
            upper_miss = self.average(ScoreKind.UPPER_END_MISSES, estimator)
        return IntervalPerformance(
            setting=self.outline,
            estimator=estimator,
            source=self._source(estimator),
            true=finite_or_none(self.setting.true_values[estimator.label]),
            n_missing=self.options.n_replicates - lengths.n - n_unbounded,
            length=_average(lengths, tail_index),
            coverage=self.average(ScoreKind.COVERS, estimator),
            n_unbounded=n_unbounded,
            dropped=self.average(ScoreKind.SHARE_DROPPED, estimator),
            lower_miss=lower_miss,
            upper_miss=upper_miss,
            has_infinite_moments=tail_index <= 2,
        )

    def failures(self, cause: str | None) -> FailureCount:
        mean = self.average(ScoreKind.N_FAILURES, cause)
        return FailureCount(cause, mean, unseen=self.average(ScoreKind.HAS_NO_FAILURE, cause))

    def _source(self, estimator: Estimator) -> str:
        if estimator.prior is None:
            return FREQUENTIST
        if self.options.mcmc:
            return "mcmc"
        priors = self.setting.cause_priors(estimator.prior)
        is_exact = has_exact_route(self.setting.model_spec, priors, self._one_test)
        return "exact" if is_exact else "numerical"

    @cached_property
    def _one_test(self) -> SampleBatch:
        """It shows what kind of data the setting gives."""
        return Chunk(self.setting, self.options, index=0, n_replicates=1).simulate()


def _average(moments: Moments, tail_index: float = math.inf) -> Average:
    """The mean, and its standard error sqrt(S / (n (n - 1))), where S is the sum of squares.

    Only the moments below `tail_index` are finite. The mean needs the first and its standard error
    the second, or they would estimate something infinite.
    """
    mean = error = None
    if moments.n > 0 and tail_index > 1:
        mean = finite_or_none(moments.mean)
    if moments.n > 1 and tail_index > 2:
        error = finite_or_none(math.sqrt(moments.sum_of_squares / moments.n / (moments.n - 1)))
    return Average(mean, error)


def _tail_index(estimator: Estimator, setting: Setting, options: StudyOptions) -> float:
    """The order of the lowest moment that an estimate, or an interval's length, lacks.

    It is known only for a rate's estimate that goes as 1 / W, for the time on test W. Now W is
    below a small t only if all m failures are, which has a chance like H(t)^m. If the true H(t)
    starts as t^k, that is t^(mk), so 1 / W has only the moments below mk.
    """
    if not _goes_as_inverse_time_on_test(estimator, setting, options):
        return math.inf
    k = _power_near_zero(setting.true_model)
    return round(setting.plan.m * k, 6)  # so that a rounding error cannot lift 2 above 2


def _power_near_zero(true_model: ParameterBatch) -> float:
    """The k in H(t) ~ t^k, as the slope of log H in log t. The cause with the least k leads."""
    for log_t in EARLY_LOG_TIMES:
        with may_be_infinite():
            k = np.diff(true_model.log_cumulative_hazard(np.array([log_t - 1, log_t]))).min()
        if not np.isnan(k):
            return float(k)
    return math.inf  # H is 0 at all those times, so no test is very short


def _goes_as_inverse_time_on_test(
    estimator: Estimator, setting: Setting, options: StudyOptions
) -> bool:
    """Whether this is a rate's estimate that grows as 1 / W when the time on test W nears 0."""
    label = estimator.label
    if label.quantity != RATE or label.cause is None:
        return False
    if setting.setup.inspections:  # no failure is found before the first
        return False
    if estimator.method in [loss.name for loss in options.losses if loss.kind == "linex"]:
        return False
    if estimator.prior is None:
        return True
    # Under Gamma(a, b) the estimate goes as 1 / (W + b), which is bounded unless b is 0.
    prior = setting.cause_priors(estimator.prior)[setting.causes.index(label.cause)]
    return prior.gamma_rate == 0


def _outline(setting: Setting) -> SettingOutline:
    return SettingOutline(
        number=setting.number,
        true_parameters=tuple(astuple(distribution) for distribution in setting.truth.values()),
        fitted_families=tuple(cause_model.name for cause_model in setting.model_spec.cause_models),
        masking=setting.masking,
        n=setting.plan.n,
        m=setting.plan.m,
        scheme=setting.scheme,
        t1=setting.plan.t1,
        t2=setting.plan.t2,
    )
