"""The delta method: the standard error of a function g of the MLE.

    se(g) = sqrt(g'^T V g'),

where V is the covariance of the unconstrained vector, and g' is the gradient of g in that vector.
"""

import numpy as np

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.quantity import BatchFunction

_STEP = 1e-5  # coordinates have no unit and a scale near 1, so one step serves all


def values_and_gradient(function: BatchFunction, parameters: ParameterBatch) -> tuple[Array, Array]:
    """A function's values, and its gradient in the unconstrained vector by central differences.

    Returns:
        The values as (rows, batch), and the gradient as (rows, batch, coordinates).
    """
    n_members, n_parameters = len(parameters), parameters.model_spec.n_parameters
    steps = _STEP * np.eye(n_parameters)
    moves = np.vstack([np.zeros(n_parameters), steps, -steps])
    # One call takes every move of every member.
    repeated = parameters[np.repeat(np.arange(n_members), len(moves))]
    moved = (parameters.unconstrained[:, None] + moves).reshape(len(repeated), n_parameters)
    # With an absent cause, or a fit at a boundary, values are infinite and their differences NaN.
    with may_be_infinite():
        values = function(repeated.with_values(moved))
        values = values.reshape(len(values), n_members, -1)
        forwards, backwards = values[..., 1 : n_parameters + 1], values[..., n_parameters + 1 :]
        return values[..., 0], (forwards - backwards) / (2 * _STEP)


def delta_method(
    function: BatchFunction, mle: ParameterBatch, covariance: Array
) -> tuple[Array, Array]:
    """A function's value at each test's MLE, and its standard error, each as (rows, tests).

    Args:
        covariance: V, as (tests, coordinates, coordinates). A coordinate whose variance is NaN or 0
            adds nothing to the error.
    """
    values, g = values_and_gradient(function, mle)
    V = np.where(np.isnan(covariance), 0.0, covariance)
    has_variance = V.diagonal(axis1=1, axis2=2) > 0
    g = np.where(has_variance, g, 0.0)
    with np.errstate(over="ignore", invalid="ignore"):  # the gradient can be huge or infinite
        variance = np.vecdot((g[..., None, :] @ V)[..., 0, :], g)
        return values, np.sqrt(variance)
