"""A cause with one slope to estimate has log acceleration factors that are straight lines in it:

    psi = psi_hat + rise (slope - slope_hat).

So the slope and all those factors take their bounds from one search, and agree exactly.
"""

from collections.abc import Sequence

import numpy as np

from lifetest.models.frequentist.calibrated.results import Bounds
from lifetest.models.frequentist.calibrated.targets import Target, index_in
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityKind, QuantityName

# The search is for the log acceleration over so many sds of the tested stress. That is about the
# distance to a condition of use, so the re-runs that it gets serve such a factor.
USUAL_DISTANCE = 4.0


class SharedSearches:
    """The fewest targets to search for, and how their bounds give those of the targets asked for.

    Attributes:
        to_search: The ordinary targets, and then one slope for each cause that has lines in it.
    """

    def __init__(self, targets: Sequence[Target], model_spec: ModelSpec) -> None:
        self._targets = targets
        self._is_line = [_is_line_in_slope(target, model_spec) for target in targets]
        self.to_search: list[Target] = []
        self._source = np.zeros(len(targets), int)  # each target's index in `to_search`
        for i, target in enumerate(targets):
            if not self._is_line[i]:
                self._source[i] = len(self.to_search)
                self.to_search.append(target)
        source_of_cause: dict[int | None, int] = {}
        for i in np.flatnonzero(self._is_line).tolist():
            if targets[i].cause not in source_of_cause:
                source_of_cause[targets[i].cause] = len(self.to_search)
                self.to_search.append(_slope_behind(targets[i], model_spec))
            self._source[i] = source_of_cause[targets[i].cause]

    def carry_over(self, searched: Bounds, mle: ParameterBatch) -> Bounds:
        """From the bounds of `to_search` to those of the targets asked for."""
        bounds = searched.of_targets(self._source)
        for i in np.flatnonzero(self._is_line).tolist():
            target, slope = self._targets[i], self.to_search[self._source[i]]
            rise = _rise(target, slope, mle)
            ends = target.function(mle) + rise * (bounds.ends[:, i] - slope.function(mle))
            errors = np.abs(rise) * bounds.errors[:, i]
            # A falling line swaps the sides.
            bounds.ends[:, i] = np.where(rise < 0, ends[::-1], ends)
            bounds.errors[:, i] = np.where(rise < 0, errors[::-1], errors)
        return bounds


def _is_line_in_slope(target: Target, model_spec: ModelSpec) -> bool:
    if target.name.kind not in (QuantityKind.SLOPE, QuantityKind.ACCELERATION):
        return False
    return len(model_spec.free_terms[_cause_index(target, model_spec)]) == 1


def _slope_behind(target: Target, model_spec: ModelSpec) -> Target:
    """The one slope that a target depends on, scaled to a log acceleration over USUAL_DISTANCE."""
    j = _cause_index(target, model_spec)
    (term,) = model_spec.free_terms[j]

    def of_cause_alone(parameters: ParameterBatch) -> Array:
        return np.asarray(USUAL_DISTANCE * parameters.coefficients(0)[..., term])

    return Target(
        QuantityName(QuantityKind.SLOPE, model_spec.terms[term]),
        lambda parameters: of_cause_alone(parameters.subset([j])),
        target.cause,
        target.takes_cause_alone,
        proxy=of_cause_alone,
        coordinate_name=model_spec.coordinate_names[
            model_spec.cause_slices[j].stop - 1
        ],  # slopes come last
    )


def _rise(target: Target, slope: Target, mle: ParameterBatch) -> Array:
    """How fast a target changes with `_slope_behind` it; NaN if fixed slopes alone decide it."""
    moved = mle.with_values(mle.unconstrained + slope.direction(mle.model_spec))
    rise = (target.function(moved) - target.function(mle)) / USUAL_DISTANCE
    return np.where(rise == 0, np.nan, rise)


def _cause_index(target: Target, model_spec: ModelSpec) -> int:
    assert target.cause is not None, "the whole unit has no slope"
    return index_in(model_spec, target.cause)
