"""The parameters' MLEs with their intervals, and the estimates by the product of spacings."""

from collections.abc import Sequence

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.results import (
    FREQUENTIST,
    Interval,
    Omission,
    PointEstimate,
    Remark,
    StandardError,
    WhyOmitted,
)
from lifetest.models.errors import InputError
from lifetest.models.frequentist import intervals
from lifetest.models.frequentist.spacings import maximum_spacings
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantity import Quantity


def parameter_mles(model: Model) -> list[PointEstimate | Omission]:
    """The MLE of each parameter that has one."""
    results: list[PointEstimate | Omission] = []
    for label, value in zip(model.parameter_labels, model.mle.value[:, 0], strict=True):
        if np.isfinite(value):
            results.append(PointEstimate(label, "mle", FREQUENTIST, value))
        elif value == np.inf:
            results.append(Omission(label, "mle", WhyOmitted.TOO_LARGE))
    return results


def standard_errors(model: Model) -> list[StandardError]:
    """Of each parameter as users see it, by the delta method."""
    fit, model_spec = model.mle, model.model_spec
    _, errors = fit.delta_method(lambda parameters: model_spec.natural(parameters.linked()))
    return [
        StandardError(label, errors[p, 0])
        for p, label in enumerate(model.parameter_labels)
        if np.isfinite(fit.error[p, 0])
    ]


def asymptotic_intervals(model: Model, confidence: float) -> list[Interval | Omission]:
    """The ACI of each parameter."""
    ends = intervals.asymptotic(model.mle, confidence)
    return parameter_intervals(model, "aci", confidence, ends)


def likelihood_ratio_intervals(model: Model, confidence: float) -> list[Interval | Omission]:
    """The profile likelihood interval of each parameter."""
    ends = intervals.likelihood_ratio(model.mle, model.data.samples, confidence)
    return parameter_intervals(model, "lr", confidence, ends)


def parameter_intervals(
    model: Model, method: str, confidence: float, ends: Array
) -> list[Interval | Omission]:
    """Label one method's `ends`, which are (sides, parameters, 1), and explain any that fail."""
    results: list[Interval | Omission] = []
    for p, label in enumerate(model.parameter_labels):
        lower, upper = ends[:, p, 0]
        if lower < np.inf and not np.isnan(upper):
            results.append(Interval.of(label, method, FREQUENTIST, confidence, (lower, upper)))
            if np.isinf(upper):
                results.append(Omission(label, method, WhyOmitted.NO_UPPER_END))
        elif np.isfinite(model.mle.error[p, 0]):  # or else `identified` says why
            results.append(Omission(label, method, WhyOmitted.NOT_FOUND))
    return results


def spacings_estimates(
    model: Model, quantities: Sequence[Quantity]
) -> list[PointEstimate | Remark]:
    """Every quantity at the maximum product of spacings."""
    model.data.require_ages("The product of spacings")
    if not model.data.samples.is_plain:
        raise InputError(
            "The product of spacings needs exact times of units that were watched from new at one "
            "condition."
        )
    best = maximum_spacings(model.mle, model.data.samples)
    if np.isnan(best.unconstrained).any():
        return [Remark.NO_MAXIMUM_OF_SPACINGS]
    results: list[PointEstimate | Remark] = []
    for quantity in quantities:
        values = quantity.values(best)[:, 0]
        for cause, value in zip(quantity.causes, values, strict=True):
            never_failed = cause is not None and best.intercept[cause, 0] == -np.inf
            if np.isfinite(value) and not never_failed:
                label = model.label(quantity.name, cause, quantity.use_row)
                results.append(PointEstimate(label, "mps", FREQUENTIST, value))
    return results
