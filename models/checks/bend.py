"""A test of fit for any kind of data: does bending a cause's time axis raise the likelihood?

It needs no exact times, so it serves intervals, late entry and stresses. Let y be the cause's log
age, and u = (y - centre) / spread, with the mean and sd of y over its failures. The bent model is
the fitted family at the log age

    y + spread (w_1 b_1(u) + w_2 b_2(u)).

    b(u) = sqrt(1 + u^2)        makes early and late lives differ in spread
    b(u) = u / sqrt(1 + u^2)    makes the middle differ from both ends
    b(u) = u                    changes the spread of all, as a shape does

A family with a free shape gets the first two bends. Others get the third, and then the first.

The statistic is the likelihood ratio of the bent model to the fitted one, which has w = 0. If the
family is right and the cause has D failures, (1 - 2 / D) times that ratio is about chi-square on 2
degrees of freedom, or on fewer if inspections give the data too few cells. With few failures that
law rejects too often, so a small p-value is found again from simulated tests.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated import methods, rerun
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array, lattice_uniforms
from lifetest.models.numerics.extremes import may_be_infinite

MIN_FAILURES = 6
N_BENDS = 2
_NEWTON_STEPS, _NEWTON_TOLERANCE = 40, 1e-3
_MIN_SPREAD = 0.05  # of log age: all failures may share one interval
# A chi-square p-value below _SMALL_P, from fewer than _MANY_FAILURES, is found again by simulation.
_SMALL_P, _MANY_FAILURES = 0.1, 60
_N_REPLICATES, _MIN_USABLE_REPLICATES = 128, 16


class BendTest(NamedTuple):
    """The result for one cause."""

    ratio: float  # twice the gain in log-likelihood
    p: float  # NaN if the data have no more cells than the model has parameters
    rises_faster: bool  # whether the hazard rises faster than fitted: w_1 > 0


class _Bend(NamedTuple):
    """A bend b(u), and its derivative."""

    value: Array
    derivative: Array


@dataclass(frozen=True, kw_only=True)
class _BentBatch(ParameterBatch):
    """A model in which one cause's log age is bent."""

    cause: int
    centre: Array  # (batch, 1)
    spread: Array  # (batch, 1)
    weights: Array  # (batch, 2): w_1 and w_2

    def log_age_and_speed(
        self, cause: int, log_t: Array, stress_row: Array | None
    ) -> tuple[Array, Array | None]:
        log_age, log_speed = super().log_age_and_speed(cause, log_t, stress_row)
        if cause != self.cause:
            return log_age, log_speed
        b_1, b_2 = self._bends((log_age - self.centre) / self.spread)
        w_1, w_2 = self.weights[..., 0, None], self.weights[..., 1, None]
        shift = self.spread * (w_1 * b_1.value + w_2 * b_2.value)
        shift_derivative = w_1 * b_1.derivative + w_2 * b_2.derivative
        # The bent age is age exp(shift), so it runs exp(shift) (1 + d shift / dy) times as fast.
        unbent_log_speed = 0.0 if log_speed is None else log_speed
        return log_age + shift, unbent_log_speed + shift + np.log1p(shift_derivative)

    def _bends(self, u: Array) -> tuple[_Bend, _Bend]:
        root = np.sqrt(1 + u * u)
        early_against_late = _Bend(root, u / root)
        if self.model_spec.cause_models[self.cause].shapes:
            middle_against_ends = _Bend(u / root, root**-3)
            return early_against_late, middle_against_ends
        return _Bend(u, np.ones_like(u)), early_against_late


def bend_test(
    mle: ParameterBatch, test: SampleBatch, cause: int, rng: np.random.Generator
) -> BendTest:
    """Test the fit of one cause's family to one observed test."""
    if test.is_separable:  # the other causes then only censor this one
        mle, test, cause = mle.subset([cause]), test.only(cause), 0
    ratios, rises_faster = _likelihood_ratios(mle, test, cause)
    ratio = float(ratios[0])
    return BendTest(ratio, _p_value(ratio, mle, test, cause, rng), bool(rises_faster[0]))


def _p_value(
    ratio: float, mle: ParameterBatch, test: SampleBatch, cause: int, rng: np.random.Generator
) -> float:
    """The p-value from the chi-square, or from simulated tests where that is in doubt."""
    model_spec = mle.model_spec
    spare_cells = _n_cells(test, cause) - model_spec.single_causes[cause].n_parameters
    degrees_of_freedom = min(N_BENDS, spare_cells)
    if degrees_of_freedom <= 0:
        return np.nan
    n_failures = test.failed_of(cause).sum()
    p = float(special.chdtrc(degrees_of_freedom, ratio * (1 - 2 / max(n_failures, 4))))
    is_doubtful = p < _SMALL_P and n_failures < _MANY_FAILURES
    if is_doubtful and len(model_spec) == 1 and methods.can_rerun(model_spec, test, 0):
        return _simulated_p_value(ratio, mle, test, rng)
    return p


def _simulated_p_value(
    ratio: float, mle: ParameterBatch, test: SampleBatch, rng: np.random.Generator
) -> float:
    """The p-value from the gamma law that has the mean and variance of simulated tests' ratios.

    With few failures, and most of all where each condition stopped on one, the chi-square's is too
    small. This is NaN if too few of the simulated tests could themselves be tested.
    """
    # A simulated test can have too few failures for an MLE.
    with may_be_infinite():
        replicates = rerun.simulate_reruns(
            mle, rerun.split_by_condition(test), lattice_uniforms(_N_REPLICATES, rng)
        )
        fit = maximum_likelihood(mle.model_spec, replicates)
    has_mle = fit.state[0] == MleState.FOUND
    usable = np.flatnonzero(has_mle & (replicates.failed.sum(1) >= MIN_FAILURES))
    if len(usable) < _MIN_USABLE_REPLICATES:
        return np.nan
    ratios, _ = _likelihood_ratios(fit.parameters[usable], replicates[usable], 0)
    scale = ratios.var() / ratios.mean()
    shape = ratios.mean() / scale
    return float(special.gammaincc(shape, ratio / scale))


def _likelihood_ratios(mle: ParameterBatch, tests: SampleBatch, cause: int) -> tuple[Array, Array]:
    """Each test's likelihood ratio of the bent to the fitted model, and whether its w_1 > 0."""
    model_spec, n_parameters = mle.model_spec, mle.model_spec.n_parameters
    centre, spread = _centre_and_spread(mle, tests, cause)
    # Totals are enough for constant rates, but not once they are bent.
    samples = (
        tests if model_spec.has_constant_rates else likelihood.with_fewest_rows(model_spec, tests)
    )

    def log_likelihood(point: Array, members: Array) -> Array:
        """A point is the unconstrained vector, followed by the weights."""
        bent = _BentBatch(
            model_spec,
            point[..., :n_parameters],
            mle[members].log_reference,
            cause=cause,
            centre=centre[members],
            spread=spread[members],
            weights=point[..., n_parameters:],
        )
        return likelihood.log_likelihood(bent, samples.for_members(members))

    def with_derivatives(point: Array, members: Array) -> tuple[Array, Array, Array]:
        cost = likelihood.n_hazard_evaluations(model_spec, samples)
        on_stencil = differences.around(partial(log_likelihood, members=members), point, cost)
        gradient = differences.gradient(on_stencil, n_parameters + N_BENDS)
        information = -differences.hessian(on_stencil, n_parameters + N_BENDS)
        return on_stencil[0], gradient, information

    for_weights = ((0, 0), (0, N_BENDS))
    unbent = np.pad(mle.unconstrained, for_weights)
    cause_is_present = (mle.intercept > -np.inf)[model_spec.cause_of_coordinate].T
    is_free = np.pad(cause_is_present, for_weights, constant_values=True)
    # Large weights can turn age backwards, and the likelihood of such a trial point is NaN.
    with may_be_infinite():
        best_point, best_log_likelihood, _, _ = newton.maximise(
            with_derivatives, unbent, is_free, _NEWTON_TOLERANCE, _NEWTON_STEPS
        )
        gain = best_log_likelihood - log_likelihood(unbent, np.arange(len(mle)))
    w_1 = best_point[:, n_parameters]
    return 2 * np.fmax(gain, 0), w_1 > 0


def _centre_and_spread(mle: ParameterBatch, tests: SampleBatch, cause: int) -> tuple[Array, Array]:
    """The mean and sd of the log ages at one cause's failures, each as (tests, 1)."""
    midpoints = tests.midpoints
    failed = midpoints.failed_of(cause)
    log_age, _ = mle.log_age_and_speed(cause, midpoints.log_time, midpoints.stress_row)
    mean = np.average(log_age, axis=1, weights=failed, keepdims=True)
    variance = np.average((log_age - mean) ** 2, axis=1, weights=failed, keepdims=True)
    return mean, np.maximum(np.sqrt(variance), _MIN_SPREAD)


def _n_cells(test: SampleBatch, cause: int) -> int:
    """At most how many numbers the data give about a cause's distribution.

    With inspections alone, that is one for each time of inspection at each condition.
    """
    if test.lower is None or test.failed_of(cause)[test.lower == test.time].any():
        return int(test.time.size) + 9  # with exact times, more than a family and its bends need
    stress_row = np.zeros(test.time.size) if test.stress_row is None else test.stress_row[0]
    ends = np.append(test.time, test.lower)
    inspections = np.array([np.tile(stress_row, 2), ends])[:, ends > 0]
    return int(np.unique(inspections, axis=1).shape[1])
