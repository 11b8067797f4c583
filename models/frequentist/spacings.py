"""The maximum product of spacings, which exists where the likelihood has no maximum.

Cheng and Amin (1983) and Ranneby (1984) replace the density at each failure time t_i by the spacing
F(t_i) - F(t_i-1), and add a last spacing 1 - F(t_last). A spacing is at most 1, so the product
cannot rise without limit as a density can. Here F is that of the whole unit. Censored units keep
their terms, each failure keeps its cause's share of the hazard, and a tied failure, whose spacing
would be 0, keeps its density.
"""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.climb import CONVERGED, LARGEST_ERROR
from lifetest.models.frequentist.estimate import MleFit
from lifetest.models.frequentist.starts import starting_points
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.numerics.special import NUMPY

EXTREME_SHAPE = 4.0  # the MLE of a shape's coordinate is a poor start beyond this


def maximum_spacings(mle: MleFit, samples: SampleBatch) -> ParameterBatch:
    """Each test's estimate, from exact times at one condition; NaN if the climb finds no peak."""
    model_spec = mle.parameters.model_spec

    def objective(theta: Array, tests: Array) -> tuple[Array, Array, Array]:
        parameters, their_samples = mle.parameters[tests], samples.for_members(tests)
        on_stencil = differences.around(
            lambda moved: log_product_of_spacings(parameters.with_values(moved), their_samples),
            theta,
            likelihood.n_hazard_evaluations(model_spec, their_samples),
        )
        gradient = differences.gradient(on_stencil, model_spec.n_parameters)
        hessian = differences.hessian(on_stencil, model_spec.n_parameters)
        return on_stencil[0], gradient, -hessian

    # At trial points, hazards may overflow and spacings may be 0.
    with may_be_infinite():
        start = _start(mle.parameters, samples)
        is_free = (start.intercept > -np.inf)[model_spec.cause_of_coordinate].T
        theta, log_product, gradient, information = newton.maximise(
            objective, start.unconstrained, is_free
        )
        covariance, is_flat = newton.invert(information, is_free)
        _, decrement = newton.step(gradient, np.nan_to_num(information), is_free)
    is_undetermined = is_flat | (covariance.diagonal(0, 1, 2) > LARGEST_ERROR**2)
    at_peak = np.isfinite(log_product) & (decrement < CONVERGED) & ~is_undetermined.any(1)
    return start.with_values(np.where(at_peak[:, None], theta, np.nan))


def log_product_of_spacings(parameters: ParameterBatch, samples: SampleBatch) -> Array:
    """The log-likelihood, with the unit's log densities taken out and its log spacings put in.

    In terms of the unit's cumulative hazard H and hazard h,

        log spacing_i = log(1 - exp(H(t_i-1) - H(t_i))) - H(t_i-1),
        log density_i = log h(t_i) - H(t_i),   and the last log spacing is -H(t_last).
    """
    log_t, is_failure = samples.log_time, (samples.failed > 0) & (samples.time > 0)
    # On each row: the latest failure so far, and the latest on an earlier row.
    log_t_latest = np.maximum.accumulate(np.where(is_failure, log_t, -np.inf), axis=1)
    log_t_before = np.pad(log_t_latest[:, :-1], ((0, 0), (1, 0)), constant_values=-np.inf)
    has_spacing = is_failure & (log_t > log_t_before)
    is_last = has_spacing & (log_t == log_t_latest[:, -1:])

    H = parameters.unit_cumulative_hazard(log_t)
    follows_a_failure = np.isfinite(log_t_before)
    H_before = parameters.unit_cumulative_hazard(np.where(follows_a_failure, log_t_before, log_t))
    H_before = np.where(follows_a_failure, H_before, 0.0)
    log_spacing = NUMPY.log1mexp(np.minimum(H_before - H, 0)) - H_before
    log_density = log_sum_exp(parameters.log_hazard(log_t), 0) - H

    exchange = np.where(has_spacing, log_spacing - log_density, 0.0).sum(-1)
    log_last_spacing = -np.where(is_last, H, 0.0).sum(-1)
    return np.asarray(likelihood.log_likelihood(parameters, samples) + exchange + log_last_spacing)


def _start(mle: ParameterBatch, samples: SampleBatch) -> ParameterBatch:
    """The MLE, with a rough guess in place of each coordinate that is missing or extreme."""
    theta = mle.unconstrained
    guess = starting_points(mle.model_spec, samples, mle.log_reference, 1, extra=0.5)[0]
    is_extreme = ~mle.model_spec.is_intercept & np.isfinite(theta) & (np.abs(theta) > EXTREME_SHAPE)
    return mle.with_values(np.where(np.isnan(theta) | is_extreme, guess, theta))
