"""Asymptotic and likelihood-ratio intervals for the parameters, as (sides, parameters, tests)."""

import numpy as np

from lifetest.models import exponential
from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.estimate import MleFit
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, bisect, z_value
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.delta import values_and_gradient

BARELY_PRESENT = 1e-9  # the failures that an absent cause is made to expect, in a profile


def asymptotic(fit: MleFit, confidence: float) -> Array:
    """The ACI, MLE +- z se: the paper's for a constant rate, and otherwise on the link scale."""
    model_spec = fit.parameters.model_spec
    of_rates = exponential.asymptotic_interval(fit.centre, fit.error, confidence)
    half_width = z_value(confidence) * fit.error
    lower = model_spec.natural(fit.centre - half_width)
    upper = model_spec.natural(fit.centre + half_width)
    return np.where(model_spec.is_constant_rate[:, None], of_rates, [lower, upper])


def likelihood_ratio(fit: MleFit, samples: SampleBatch, confidence: float) -> Array:
    """The values at which each parameter's profile log-likelihood has dropped by z^2 / 2."""
    model_spec, z = fit.parameters.model_spec, z_value(confidence)
    if not samples.is_separable:
        return _profile_intervals(fit, samples, list(range(len(model_spec))), z)
    ends = np.full((2, *fit.centre.shape), np.nan)
    for j, cause_spec in enumerate(model_spec.single_causes):
        rows, cause_samples = _parameters_of(model_spec, [j]), samples.only(j)
        if cause_spec.needs_only_totals(cause_samples):
            totals = cause_samples.totals
            ends[:, rows[0]] = _poisson_interval(totals.counts[0], z) / totals.exposure
        else:
            ends[:, rows] = _profile_intervals(fit, cause_samples, [j], z)
    return ends


def _poisson_interval(failures: Array, z: float) -> Array:
    """The likelihood-ratio interval for the mean mu of a Poisson count D, as (sides, tests).

    With y = log(mu / D), the log-likelihood has dropped by D (exp(y) - 1 - y). If D is 0, it has
    dropped by mu.
    """
    # A study has many tests, but few distinct counts.
    counts, index = np.unique(failures, return_inverse=True)
    drop_per_failure = z**2 / 2 / np.maximum(counts, 1)
    side = np.array([[-1.0], [1.0]])

    def excess_drop(size_of_y: Array) -> Array:
        y = side * size_of_y
        return np.asarray(np.expm1(y) - y - drop_per_failure)

    zero = np.zeros((2, len(counts)))
    ends = counts * np.exp(side * bisect(excess_drop, zero, zero + 2 + drop_per_failure))
    ends[1, counts == 0] = z**2 / 2
    return np.asarray(ends[:, index])


def _profile_intervals(fit: MleFit, samples: SampleBatch, causes: list[int], z: float) -> Array:
    """The intervals of some causes' parameters, by a search for each end.

    Args:
        samples: The tests, as these causes see them.
        causes: One cause if the likelihood is a product over the causes, and otherwise all.
    """
    has_estimate = ~np.isnan(fit.centre[_parameters_of(fit.parameters.model_spec, causes)])
    linked_ends = np.full((2, *has_estimate.shape), np.nan)
    if not has_estimate.any():
        return linked_ends
    # A member is one end of one parameter in one test.
    sides, rows, tests = np.nonzero(np.stack([has_estimate, has_estimate]))
    mle = fit.parameters.subset(causes)
    model_spec = mle.model_spec
    is_included = np.isin(fit.parameters.model_spec.cause_of_coordinate, causes)
    covariance = fit.covariance[tests][:, is_included][:, :, is_included]

    def excess(parameters: ParameterBatch, members: Array, psi: Array) -> Array:
        return np.asarray(parameters.linked()[rows[members], np.arange(len(members))] - psi)

    # Other tests in the batch may have no MLE, and a rate of 0 has no standard error.
    with may_be_infinite():
        condensed = likelihood.with_fewest_rows(model_spec, samples, FINE)
        mle = _with_absent_rates_revived(mle, condensed)
        profile = Profile(mle[tests], condensed.for_members(tests), excess, _axes(model_spec)[rows])
        linked, gradient = values_and_gradient(ParameterBatch.linked, mle)
        start = crossing.wald_start(
            profile,
            linked[rows, tests],
            gradient[rows, tests],
            covariance,
            signed_z=np.where(sides == 0, -z, z),
            # A rate of 0 is searched upwards from one far below a failure's worth.
            distance_without_error=crossing.FURTHEST_FIRST_TRIAL,
        )
    ends = crossing.find_crossings(profile, start, crossing.fixed_critical_root(z))
    linked_ends[sides, rows, tests] = ends.psi
    return np.array([model_spec.natural(end) for end in linked_ends])


def _with_absent_rates_revived(mle: ParameterBatch, samples: SampleBatch) -> ParameterBatch:
    """The MLE with each absent cause of known shape barely present.

    A profile leaves an absent cause out. But where failures are masked, it may have to come back
    when another cause is held down.
    """
    model_spec, theta = mle.model_spec, mle.unconstrained
    is_absent = np.isinf(theta)
    # These causes expect failures in proportion to exp(intercept).
    can_revive = np.array(
        [cause.is_power_law and not cause.shapes for cause in model_spec.cause_models]
    )
    at_intercept_zero = mle.with_values(np.where(is_absent, 0.0, theta))
    intercept = np.log(BARELY_PRESENT / likelihood.expected_failures(at_intercept_zero, samples))
    causes = model_spec.cause_of_coordinate
    return mle.with_values(np.where(is_absent & can_revive[causes], intercept[causes].T, theta))


def _parameters_of(model_spec: ModelSpec, causes: list[int]) -> Array:
    """The indices of these causes' parameters among `model_spec.parameters`."""
    return np.flatnonzero([parameter.cause in causes for parameter in model_spec.parameters])


def _axes(model_spec: ModelSpec) -> Array:
    """For each parameter, the unit vector of the coordinate that stands for it."""
    causes = model_spec.cause_of_coordinate.tolist()
    coordinates = list(zip(model_spec.coordinate_names, causes, strict=True))
    indices = [
        coordinates.index((parameter.name, parameter.cause)) for parameter in model_spec.parameters
    ]
    return np.eye(model_spec.n_parameters)[indices]
