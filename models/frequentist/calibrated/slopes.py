"""A cause with one slope to estimate has log acceleration factors that are straight lines in it.

So the slope and all those factors take their bounds from one search, and agree exactly.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lifetest.models.frequentist.calibrated.targets import Target, place_of
from lifetest.models.life.form import SLOPE, Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array

# The search is for the log acceleration over so many sds of the tested stress. That is about the
# distance to a condition of use, so the re-runs that it gets serve such a factor.
USUAL_DISTANCE = 4.0


def searched_once(
    search: Callable[[Sequence[Target]], Array], best: Lifetimes, targets: Sequence[Target]
) -> Array:
    """`search(targets)`, which gives ends and their errors as (2, sides, targets, tests)."""
    lines = [i for i, target in enumerate(targets) if _is_line_in_slope(target, best.form)]
    others = [i for i in range(len(targets)) if i not in lines]
    slopes = {targets[i].cause: _slope_behind(targets[i], best.form) for i in lines}
    found = search([*(targets[i] for i in others), *slopes.values()])
    result = np.empty((2, 2, len(targets), len(best)))
    result[:, :, others] = found[:, :, : len(others)]
    for place, (cause, slope) in enumerate(slopes.items(), len(others)):
        for i in lines:
            if targets[i].cause == cause:
                result[:, :, i] = _along_line(targets[i], slope, best, found[:, :, place])
    return result


def _is_line_in_slope(target: Target, form: Form) -> bool:
    of_slopes = target.axis is not None and not target.of_family
    return of_slopes and len(form.free_terms[place_of(target.cause or 0, form)]) == 1


def _slope_behind(target: Target, form: Form) -> Target:
    place = place_of(target.cause or 0, form)
    (term,) = form.free_terms[place]

    def alone(at: Lifetimes) -> Array:
        return np.asarray(USUAL_DISTANCE * at.coefficients(0)[..., term])

    def among_all(at: Lifetimes) -> Array:
        return alone(at.subset([place]))

    return Target(among_all, target.cause, target.own, alone, f"{SLOPE}:{form.terms[term]}")


def _along_line(target: Target, slope: Target, best: Lifetimes, found: Array) -> Array:
    """The slope's ends and errors, carried over by target = its MLE + rise (slope - its MLE)."""
    moved = best.at(best.working + slope.direction(best.form))
    rise = (target.function(moved) - target.function(best)) / USUAL_DISTANCE
    rise = np.where(rise == 0, np.nan, rise)  # fixed slopes alone decide the target
    ends = target.function(best) + rise * (found[0] - slope.function(best))
    carried = np.array([ends, np.abs(rise) * found[1]])
    return np.where(rise < 0, carried[:, ::-1], carried)
