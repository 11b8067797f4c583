"""The A, D and F criteria, for observed and for expected information.

With V the covariance of the estimates of the parameters that users see,

    A = trace(V),   D = det(V),   F = trace(V^-1).

A good test has a small A and D, and a large F.
"""

import numpy as np

from lifetest.models.frequentist.estimate import MleFit
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.delta import values_and_gradient

LARGEST_LOG = 700  # exp of much more overflows a float


def natural_jacobian(parameters: ParameterBatch) -> Array:
    """The Jacobian J = d(parameters) / d(theta), as (batch, parameters, coordinates).

    With several use conditions, the parameters are those at the first.
    """
    model_spec = parameters.model_spec
    linked, linked_gradient = values_and_gradient(ParameterBatch.linked, parameters)
    values = model_spec.natural(linked)
    rows = []
    for parameter, value, gradient in zip(
        model_spec.parameters, values, linked_gradient, strict=True
    ):
        if parameter.use_row in (None, 0):
            inverse_link_slope = np.reshape(parameter.kind.slope(value), (-1, 1))
            rows.append(gradient * inverse_link_slope)
    return np.moveaxis(np.array(rows), 0, 1)


def log_criteria(covariance: Array, jacobian: Array) -> dict[str, Array]:
    """The logs of A, D and F, for V = J C J'.

    V itself is never formed or inverted, as it is badly conditioned in some units of time.

    Args:
        covariance: C, the covariance of theta, which has no unit.
        jacobian: J, from `natural_jacobian`.
    """
    inverse_jacobian = np.linalg.inv(jacobian)
    # In an extreme unit of time, or from a singular C, a criterion is 0, infinite or undefined.
    with may_be_infinite():
        information = np.linalg.inv(covariance)
        trace = ((jacobian @ covariance) * jacobian).sum((-2, -1))
        trace_of_inverse = ((information @ inverse_jacobian) * inverse_jacobian).sum((-2, -1))
        log_det = np.linalg.slogdet(covariance).logabsdet
        log_det_jacobian = np.linalg.slogdet(jacobian).logabsdet
        return {
            "A": np.log(trace),
            "D": log_det + 2 * log_det_jacobian,
            "F": np.log(trace_of_inverse),
        }


def from_log(log_criterion: Array | float) -> float | None:
    """A criterion, or None if it is missing or beyond the range of a float."""
    if abs(float(log_criterion)) < LARGEST_LOG:
        return float(np.exp(log_criterion))
    return None


def observed_criteria(fit: MleFit) -> dict[str, float | None]:
    """The criteria of one test, from its observed information; None without an interior MLE."""
    if np.isnan(fit.error).any() or not np.isfinite(fit.value).all():
        return dict.fromkeys("ADF")
    with np.errstate(over="ignore", invalid="ignore"):  # an estimate may be near the largest float
        jacobian = natural_jacobian(fit.parameters)[0]
    logs = log_criteria(fit.covariance[0], jacobian)
    return {name: from_log(log_criterion) for name, log_criterion in logs.items()}
