"""What counts as the true parameters when a study fits another family than the true one."""

from collections.abc import Callable

import numpy as np

from lifetest.models.families.base import Family
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, bisect
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.integrals import log_mean_life
from lifetest.models.quantities.lives import log_b_life

_LIMIT = 8.0  # a coordinate is looked for between minus and plus this
_TOLERANCE = 1e-6  # of a match, in log life


def matching_parameters(truth: Family, cause_model: CauseModel) -> Array:
    """The free parameters, on the link scale, that a fit of `cause_model` is judged against.

    In the truth's own family they are the true ones. In another, they are those that give the true
    mean life and, if the family has one shape, the true ratio of B90 to B10. They are NaN if there
    are no such values, or if the family has more shapes than that can settle.
    """
    true = ParameterBatch.from_distributions([truth])
    if type(truth) is cause_model.family:
        is_free = [name in cause_model.free for name in cause_model.kinds]
        return true.linked()[is_free, 0]
    log_mean, log_spread = log_mean_life(true), _log_spread(true)
    can_be_matched = len(cause_model.shapes) <= 1 and cause_model.scale_name is not None
    if not can_be_matched or not np.isfinite(log_mean + log_spread).all():
        return np.full(len(cause_model.free), np.nan)
    # The search passes through shapes so extreme that lives are 0, infinite or undefined.
    with may_be_infinite():
        return _solve_for_match(cause_model, log_mean, log_spread)


def _solve_for_match(cause_model: CauseModel, log_mean: Array, log_spread: Array) -> Array:
    """Solve for the shape that gives this spread, then for the intercept that gives this mean."""

    def model(intercept: Array, shapes: list[Array]) -> ParameterBatch:
        unconstrained = np.array([intercept, *shapes]).T
        return ParameterBatch(ModelSpec((cause_model,)), unconstrained, log_mean[None])

    shapes = []
    if cause_model.shapes:
        shapes = [_root(lambda shape: _log_spread(model(np.zeros(1), [shape])) - log_spread)]
    intercept = _root(lambda intercept: log_mean_life(model(intercept, shapes)) - log_mean)
    matched = model(intercept, shapes)
    linked = matched.linked()[:, 0]
    if not shapes:
        return linked
    # In some families the intercept changes the spread too, and so undoes the first match.
    still_matches = np.abs(_log_spread(matched) - log_spread) < _TOLERANCE
    return np.where(still_matches, linked, np.nan)


def _root(function: Callable[[Array], Array]) -> Array:
    """Where a rising or falling function of one coordinate is 0, as (1,); NaN if nowhere."""
    low, high = np.array([-_LIMIT]), np.array([_LIMIT])
    direction = np.sign(function(high) - function(low))
    root = bisect(lambda coordinate: direction * function(coordinate), low, high)
    return np.where(np.abs(function(root)) < _TOLERANCE, root, np.nan)


def _log_spread(parameters: ParameterBatch) -> Array:
    """log(B90 / B10)."""
    return np.asarray(log_b_life(parameters, 90) - log_b_life(parameters, 10))
