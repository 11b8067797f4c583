"""The A, D and F criteria, for observed and for expected information."""

import numpy as np

from lifetest.models.frequentist.mle import Estimate, free_parameters, jacobian
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array


def natural_slopes(lifetimes: Lifetimes) -> Array:
    """The derivatives of the parameters in the free working parameters, for each truth."""
    free = free_parameters(lifetimes.families)
    return np.asarray(
        jacobian(lifetimes)[:, :, free] * np.exp(lifetimes.log_parameters()).T[..., None]
    )


def log_criteria(covariance: Array, slope: Array) -> dict[str, Array]:
    """The logs of the covariance's trace (A) and determinant (D), and the information's trace (F).

    `covariance` is of the working parameters, which stay well conditioned in any time unit.
    """
    back = np.linalg.inv(slope)
    with np.errstate(all="ignore"):
        return {
            "A": np.log(((slope @ covariance) * slope).sum((-2, -1))),
            "D": np.linalg.slogdet(covariance)[1] + 2 * np.linalg.slogdet(slope)[1],
            "F": np.log(((np.linalg.inv(covariance) @ back) * back).sum((-2, -1))),
        }


def from_log(value: Array | float) -> float | None:
    """A criterion, or None if it is missing or beyond the range of a float."""
    return float(np.exp(value)) if abs(float(value)) < 700 else None


def observed_criteria(fit: Estimate) -> dict[str, float | None]:
    """The criteria of one test; None without an interior MLE."""
    if np.isnan(fit.error).any() or not np.isfinite(fit.value).all():
        return dict.fromkeys("ADF")
    free = free_parameters(fit.lifetimes.families)
    logs = log_criteria(fit.covariance[0][np.ix_(free, free)], natural_slopes(fit.lifetimes)[0])
    return {name: from_log(value) for name, value in logs.items()}
