"""A cause with one slope to estimate has log acceleration factors that are straight lines in it.

So the slope and all those factors take their bounds from one search, and agree exactly.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lifetest.models.frequentist.calibrated.targets import Target, place_of
from lifetest.models.likelihood.model_spec import SLOPE, ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

# The search is for the log acceleration over so many sds of the tested stress. That is about the
# distance to a condition of use, so the re-runs that it gets serve such a factor.
USUAL_DISTANCE = 4.0


def searched_once(
    search: Callable[[Sequence[Target]], Array], best: ParameterBatch, targets: Sequence[Target]
) -> Array:
    """`search(targets)`, which gives ends and their errors as (2, sides, targets, tests)."""
    lines = [i for i, target in enumerate(targets) if _is_line_in_slope(target, best.model_spec)]
    others = [i for i in range(len(targets)) if i not in lines]
    slopes = {targets[i].cause: _slope_behind(targets[i], best.model_spec) for i in lines}
    found = search([*(targets[i] for i in others), *slopes.values()])
    result = np.empty((2, 2, len(targets), len(best)))
    result[:, :, others] = found[:, :, : len(others)]
    for place, (cause, slope) in enumerate(slopes.items(), len(others)):
        for i in lines:
            if targets[i].cause == cause:
                result[:, :, i] = _along_line(targets[i], slope, best, found[:, :, place])
    return result


def _is_line_in_slope(target: Target, model_spec: ModelSpec) -> bool:
    of_slopes = target.axis is not None and not target.of_family
    return of_slopes and len(model_spec.free_terms[place_of(target.cause or 0, model_spec)]) == 1


def _slope_behind(target: Target, model_spec: ModelSpec) -> Target:
    place = place_of(target.cause or 0, model_spec)
    (term,) = model_spec.free_terms[place]

    def alone(at: ParameterBatch) -> Array:
        return np.asarray(USUAL_DISTANCE * at.coefficients(0)[..., term])

    def among_all(at: ParameterBatch) -> Array:
        return alone(at.subset([place]))

    return Target(among_all, target.cause, target.own, alone, f"{SLOPE}:{model_spec.terms[term]}")


def _along_line(target: Target, slope: Target, best: ParameterBatch, found: Array) -> Array:
    """The slope's ends and errors, carried over by target = its MLE + rise (slope - its MLE)."""
    moved = best.with_values(best.unconstrained + slope.direction(best.model_spec))
    rise = (target.function(moved) - target.function(best)) / USUAL_DISTANCE
    rise = np.where(rise == 0, np.nan, rise)  # fixed slopes alone decide the target
    ends = target.function(best) + rise * (found[0] - slope.function(best))
    carried = np.array([ends, np.abs(rise) * found[1]])
    return np.where(rise < 0, carried[:, ::-1], carried)
