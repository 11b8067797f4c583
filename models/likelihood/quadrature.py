"""Quadrature rules in log time."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from lifetest.models.data.samples import Points
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value

_GAUSS = legendre.leggauss(10)


@cache
def backwards(step: float, low: float = -8.0, high: float = 7.1) -> tuple[Array, Array]:
    """Distances back from an end, and their weights. In the log of that distance, a Weibull of any
    shape has features of one width, so one rule fits all draws."""
    steps = np.arange(low, high, step)
    back = np.exp(steps - np.exp(-steps - 5))
    return back, step * back * (1 + np.exp(-steps - 5))


def nodes_between(
    model_spec: ModelSpec, start: Value, end: Value, step: float, xp: Maths = NUMPY
) -> tuple[Value, Value]:
    """Log times and log weights in each interval of log time, on two further axes.

    Nodes crowd towards both ends. An interval is cut wherever the stress steps.
    """
    back, weight = backwards(step, -7.5, 5.6)
    edges = np.array(
        [
            -1e200,
            *np.log(model_spec.stress_design.step_starts[1:] if model_spec.stress_design else []),
            1e200,
        ]
    )
    ends = xp.clip(edges, start[..., None], end[..., None])[..., None]
    width = xp.maximum(ends[..., 1:, :] - ends[..., :-1, :], 1e-200)
    pace = xp.minimum(1 / width, 1)
    x = ends[..., 1:, :] + width * xp.expm1(-pace * back)
    return x, xp.log(weight * width * pace) - pace * back


def interval_nodes(
    model_spec: ModelSpec, points: Points, step: float
) -> tuple[Array, Array, Array | None]:
    """Those nodes with their levels, as (tests, intervals * nodes)."""
    x, log_weight = nodes_between(model_spec, points.log_lower, points.log_time, step)
    level = (
        None if points.stress_row is None else np.repeat(points.stress_row, x[0, 0].size, axis=1)
    )
    return x.reshape(len(x), -1), log_weight.reshape(len(x), -1), level


def gauss_nodes(points: Points) -> tuple[Array, Array, Array | None]:
    """The same for short intervals within which nothing changes sharply."""
    assert points.log_lower is not None
    (nodes, weights), half = _GAUSS, (points.log_time - points.log_lower)[..., None] / 2
    x, log_weight = points.log_lower[..., None] + half * (nodes + 1), np.log(half * weights)
    level = None if points.stress_row is None else np.repeat(points.stress_row, len(nodes), axis=1)
    return x.reshape(len(x), -1), log_weight.reshape(len(x), -1), level
