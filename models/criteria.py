"""The A, D and F criteria, for observed and for expected information."""

import numpy as np

from lifetest.models.frequentist.mle import Estimate, free_parameters, jacobian
from lifetest.models.lifetimes import Lifetimes
from lifetest.models.numerics import Array


def natural_slopes(lifetimes: Lifetimes) -> Array:
    """The derivatives of the parameters in the free working parameters, for each truth."""
    free = free_parameters(lifetimes.families)
    return np.asarray(
        jacobian(lifetimes)[:, :, free] * np.exp(lifetimes.log_parameters()).T[..., None]
    )


def criteria(covariance: Array, slope: Array) -> dict[str, Array]:
    """The trace (A) and determinant (D) of the parameters' covariance, and the information's trace.

    `covariance` is of the working parameters, which stay well conditioned in any time unit.
    """
    back = np.linalg.inv(slope)
    log_determinant = np.linalg.slogdet(covariance)[1] + 2 * np.linalg.slogdet(slope)[1]
    with np.errstate(over="ignore"):
        return {
            "A": ((slope @ covariance) * slope).sum((-2, -1)),
            "D": np.exp(log_determinant),
            "F": ((np.linalg.inv(covariance) @ back) * back).sum((-2, -1)),
        }


def observed_criteria(fit: Estimate) -> dict[str, float | None]:
    """The criteria of one test; None without an interior MLE, or beyond the range of a float."""
    if np.isnan(fit.error).any() or not np.isfinite(fit.value).all():
        return dict.fromkeys("ADF")
    free = free_parameters(fit.lifetimes.families)
    values = criteria(fit.covariance[0][np.ix_(free, free)], natural_slopes(fit.lifetimes)[0])
    return {name: float(value) if 0 < value < np.inf else None for name, value in values.items()}
