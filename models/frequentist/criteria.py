"""The A, D and F criteria, for observed and for expected information."""

import numpy as np

from lifetest.models.frequentist.estimate import MleFit
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities import quantities


def natural_slopes(lifetimes: ParameterBatch) -> Array:
    """The derivatives of the parameters in the working ones, for each truth.

    With conditions, the parameters are those at the first view.
    """
    model_spec = lifetimes.model_spec
    first = np.array([not each.use_row for each in model_spec.parameters])
    linked, slope = quantities.gradient(ParameterBatch.linked, lifetimes)
    values = model_spec.natural(linked)
    rates = {"log": values, "logit": values * (1 - values), "free": np.ones_like(values)}
    rate = np.array([rates[each.kind.link][p] for p, each in enumerate(model_spec.parameters)])
    return np.moveaxis((slope * rate[..., None])[first], 0, 1)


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


def observed_criteria(fit: MleFit) -> dict[str, float | None]:
    """The criteria of one test; None without an interior MLE."""
    if np.isnan(fit.error).any() or not np.isfinite(fit.value).all():
        return dict.fromkeys("ADF")
    with np.errstate(all="ignore"):
        logs = log_criteria(fit.covariance[0], natural_slopes(fit.parameters)[0])
    return {name: from_log(value) for name, value in logs.items()}
