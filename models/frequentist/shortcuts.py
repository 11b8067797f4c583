"""Maximum likelihood in closed form, or nearly: for constant rates, and for one Weibull cause.

`mle.py` picks these where they apply, and tests hold them to the general climb.
"""

from typing import NamedTuple

import numpy as np

from lifetest.models import exponential
from lifetest.models.data.samples import SampleBatch, Totals
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

LOG_SHAPE_LIMIT = 30.0  # the search for a Weibull's log shape stays within this of 0
MAX_STEPS = 100
TOLERANCE = 1e-10  # in the log shape


def has_closed_form(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """Whether `fit_constant_rates` applies."""
    return model_spec.needs_only_totals(samples) and has_no_partial_masking(samples.cause_sets)


def has_no_partial_masking(cause_sets: Array) -> bool:
    """Whether each failure's cause is either known or wholly unknown."""
    n_causes = cause_sets.shape[1]
    masked_sets = cause_sets[n_causes:]
    return bool(masked_sets.all())


def rate_estimates(totals: Totals) -> tuple[Array, Array]:
    """The MLEs of constant rates and their standard errors, each as (causes, ...).

    If every cause is known, they are the paper's. Otherwise only K of the D failures have a known
    cause, and cause j has the share p_j = D_j / K of those. It is then credited with D p_j
    failures. As p_j is only estimated, the paper's variance for that many grows by the factor

        p_j + (1 - p_j) D / K.

    The rates are NaN if there are failures but K is 0.
    """
    n_causes, time_on_test = totals.cause_sets.shape[1], totals.exposure
    failures, is_masked = totals.counts[:n_causes], len(totals.cause_sets) > n_causes
    with np.errstate(invalid="ignore", divide="ignore"):  # K, or the time on test, may be 0
        if not is_masked:
            rate = exponential.mle(failures, time_on_test)
            return rate, exponential.standard_error(failures, time_on_test)
        K, D = failures.sum(0), totals.counts.sum(0)
        p = np.where(D > 0, failures / K, 0.0)
        rate = exponential.mle(D * p, time_on_test)
        variance_factor = p + (1 - p) * D / K
        return rate, exponential.standard_error(D * p, time_on_test) * np.sqrt(variance_factor)


def fit_constant_rates(model_spec: ModelSpec, totals: Totals) -> MleFit:
    """`rate_estimates` as a whole fit, in the coordinates that every other model has.

    The reference time is the time on test A, so cause j's intercept is log(tau_j A). With D
    failures, K of them of known cause, the intercepts have the covariance

        diag(1 / D_j) + (1 / D - 1 / K),

    whose second term is 0 if no cause is masked. The first is the paper's (standard error / MLE)^2.
    """
    n_causes, time_on_test = len(model_spec), totals.exposure
    failures, all_failures = totals.counts[:n_causes], totals.counts.sum(0)
    rate, _ = rate_estimates(totals)
    # With no cause ever known, every way to share the failures out is a maximum.
    is_ridge = np.isnan(rate)
    with np.errstate(invalid="ignore", divide="ignore"):  # counts may be 0
        intercept = np.log(np.where(is_ridge, all_failures / n_causes, rate * time_on_test))
        log_reference = np.broadcast_to(np.log(time_on_test), intercept.shape)
        error = exponential.standard_error(failures, time_on_test)
        relative_error = error / exponential.mle(failures, time_on_test)
        variance = np.where(failures > 0, relative_error**2, 0.0)
        common = 1 / all_failures - np.where(failures.any(0), 1 / failures.sum(0), 0.0)
        covariance = common[:, None, None] + variance.T[:, None] * np.eye(n_causes)
    state = np.select([is_ridge, rate > 0], [MleState.RIDGE, MleState.FOUND], MleState.ABSENT)
    return MleFit.of(ParameterBatch(model_spec, intercept.T, log_reference), covariance, state)


def is_plain_weibull(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """Whether `fit_weibull` applies: one cause with a free shape and scale, and no stresses."""
    if len(model_spec) > 1 or model_spec.stress_design is not None:
        return False
    (cause_model,) = model_spec.cause_models
    return cause_model.is_power_law and bool(cause_model.shapes) and samples.is_plain


def fit_weibull(model_spec: ModelSpec, samples: SampleBatch) -> MleFit:
    """The Weibull's MLE, from one equation in its shape k (Lawless 2003, chapter 5).

    Write H(t) = exp(a) (t / t0)^k, where the reference time t0 is the geometric mean of the D
    failure times. Given k, the best intercept is a = log(D / sum (t / t0)^k), summed over all
    units. The MLE of k then solves

        m(k) = 1,   where m(k) is the mean of k log(t / t0) over all units, weighted by t^k.

    With I as in `_WeibullProfile`, the covariance of (a, log k) is

        Var(log k) = 1 / (D I),   Cov = -m Var(log k),   Var(a) = 1 / D - m Cov.
    """
    log_reference, failures = model_spec.log_reference_times(samples), samples.totals.counts[0]
    # Times are measured from the last one, so that no power overflows.
    log_last_time = np.log(samples.last_time)
    log_t = np.minimum(samples.log_time - log_last_time[:, None], 0)
    log_t0 = log_reference[0] - log_last_time
    # If all failures are at the last time, the likelihood rises for ever with the shape.
    has_maximum = np.vecdot(samples.failed, log_t) < 0
    log_shape, profile = _solve_for_log_shape(log_t, log_t0, samples.weight, has_maximum)
    has_maximum &= np.abs(log_shape) < LOG_SHAPE_LIMIT - 1

    intercept = np.log(failures / profile.sum_of_powers) + profile.shape * log_t0
    shape_variance = 1 / (failures * profile.information)
    cross_term = -profile.m * shape_variance
    intercept_variance = 1 / failures - profile.m * cross_term
    covariance = np.array([[intercept_variance, cross_term], [cross_term, shape_variance]]).T

    parameters = ParameterBatch(model_spec, np.array([intercept, log_shape]).T, log_reference)
    state = np.where(has_maximum, MleState.FOUND, MleState.SPIKE)
    state[failures == 0] = MleState.ABSENT
    return MleFit.of(parameters, covariance, state[None])


class _WeibullProfile(NamedTuple):
    """The Weibull's profile log-likelihood near one shape k, for each test.

    Per failure, its slope in log k is the score 1 - m, and its curvature is minus the information
    I = m + k^2 (the variance of log t, weighted by t^k).
    """

    shape: Array
    sum_of_powers: Array  # of t^k over all units
    m: Array
    information: Array

    @classmethod
    def of(cls, shape: Array, log_t: Array, log_t0: Array, units: Array) -> "_WeibullProfile":
        """`log_t` and `units`, the number of units that leave at each time, are (tests, rows)."""
        weight = units * np.exp(shape[:, None] * log_t)
        sum_of_powers, weighted_log_t = weight.sum(1), weight * log_t
        mean = weighted_log_t.sum(1) / sum_of_powers
        variance = np.vecdot(weighted_log_t, log_t) / sum_of_powers - mean**2
        m = shape * (mean - log_t0)
        return cls(shape, sum_of_powers, m, shape**2 * variance + m)


def _solve_for_log_shape(
    log_t: Array, log_t0: Array, units: Array, has_maximum: Array
) -> tuple[Array, _WeibullProfile]:
    """The root of the score, and the profile there, for the tests that have a maximum.

    This is Newton's method, with bisection wherever a step would leave the bracket.
    """
    log_shape = np.zeros(len(log_t))
    low, high = log_shape - LOG_SHAPE_LIMIT, log_shape + LOG_SHAPE_LIMIT
    for _ in range(MAX_STEPS):
        profile = _WeibullProfile.of(np.exp(log_shape), log_t, log_t0, units)
        score = 1 - profile.m
        newton_step = score / profile.information
        is_moving = has_maximum & ~(np.abs(newton_step) < TOLERANCE)
        if not is_moving.any():
            break
        low = np.where(score > 0, log_shape, low)
        high = np.where(score > 0, high, log_shape)
        uphill_step = np.where(profile.information > 0, newton_step, np.sign(score))
        proposal = log_shape + np.clip(uphill_step, -1, 1)
        proposal = np.where((low < proposal) & (proposal < high), proposal, (low + high) / 2)
        log_shape = np.where(is_moving, proposal, log_shape)
    return log_shape, profile
