"""Resamples cannot vary in ways that a few units, or a wrong family, do not show."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Interval, Results
from lifetest.models.families.kinds import Kind

NARROW = 0.4  # of the likelihood-ratio interval's width: a bootstrap interval below this is suspect


@dataclass(frozen=True)
class NarrowBootstrap(Check):
    """A bootstrap interval is far narrower than the likelihood-ratio one."""

    name = "bootstrap"
    bootstrap: Interval
    likelihood_ratio: Interval


def check_bootstrap_width(model: Model, intervals: Results) -> list[NarrowBootstrap]:
    """A warning for the first such interval, if there is one."""
    for label, parameter in zip(model.parameter_labels, model.model_spec.parameters, strict=True):
        likelihood_ratio = intervals.interval(label, "lr")
        if likelihood_ratio is None or parameter.cause in model.too_few_failures:
            continue
        least_width = NARROW * _linked_width(likelihood_ratio, parameter.kind)
        for method in ("boot-p", "boot-t"):
            bootstrap = intervals.interval(label, method)
            if bootstrap and _linked_width(bootstrap, parameter.kind) < least_width < np.inf:
                return [NarrowBootstrap(bootstrap, likelihood_ratio)]
    return []


def _linked_width(interval: Interval, kind: Kind) -> float:
    """On the parameter's link scale; NaN if an end is missing."""
    with np.errstate(divide="ignore", invalid="ignore"):  # an end of 0 has the log -inf
        lower, upper = kind.linked(np.array([interval.lower, interval.upper], dtype=float))
        return float(upper - lower)
