"""Quadrature rules in log time, y = log t.

Each rule gives nodes y_i and weights w_i for which the integral of f(y) dy is about the sum of
w_i f(y_i). An integral of g(t) dt is that of g(exp(y)) exp(y) dy.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lifetest.models.data.samples import Points
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value

N_GAUSS_NODES = 10
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(N_GAUSS_NODES)
# Finite stand-ins for an infinite and for an empty range of log time, which would give NaN.
_HUGE, _TINY = 1e200, 1e-200


class Nodes(NamedTuple):
    """A rule for each interval of each test. Arrays are (tests, intervals * nodes)."""

    log_time: Array
    log_weight: Array
    stress_row: Array | None


@cache
def half_line_rule(step: float, low: float = -8.0, high: float = 7.1) -> tuple[Array, Array]:
    """Nodes and weights for an integral over d > 0, the distance in log time back from an end.

    This is the trapezoidal rule in s, after the substitution d = exp(s - exp(-s - 5)). For the most
    part s is log d. On that scale a Weibull of any shape has features of one width, so one rule
    fits all draws. Below s = -5, d falls double-exponentially, so that few nodes reach down to 0
    (as in Takahasi and Mori 1974).

    Args:
        step: The spacing of s.
        low: The first s. The default gives d = 6e-13.
        high: The end of s. The default gives d = 1,200.
    """
    s = np.arange(low, high, step)
    distance = np.exp(s - np.exp(-s - 5))
    weight = step * distance * (1 + np.exp(-s - 5))
    return distance, weight


def nodes_between(
    model_spec: ModelSpec, log_lower: Value, log_upper: Value, step: float, xp: Maths = NUMPY
) -> tuple[Value, Value]:
    """Log times and log weights in each interval, on two further axes: (..., pieces, nodes).

    The hazard jumps where the stress steps, so each interval is cut into one piece for each step.
    A piece of width w that ends at b is mapped to the d of `half_line_rule` by

        y = b - w (1 - exp(-r d)),    |dy / dd| = w r exp(-r d),    r = min(1 / w, 1).

    The nodes crowd towards both ends. In a piece that starts at time 0, y is simply b - d.

    Args:
        log_lower: The log of each interval's lower end, which may be -inf.
        log_upper: The log of its upper end.
        step: The spacing of `half_line_rule`.
        xp: NumPy's functions or PyTensor's.
    """
    distance, weight = half_line_rule(step, low=-7.5, high=5.6)
    cuts = [-_HUGE, _HUGE]
    if model_spec.stress_design is not None:
        cuts = [-_HUGE, *np.log(model_spec.stress_design.step_starts[1:]), _HUGE]
    edges = xp.clip(np.array(cuts), log_lower[..., None], log_upper[..., None])[..., None]
    starts, ends = edges[..., :-1, :], edges[..., 1:, :]
    width = xp.maximum(ends - starts, _TINY)
    r = xp.minimum(1 / width, 1)
    log_time = ends + width * xp.expm1(-r * distance)
    log_weight = xp.log(weight * width * r) - r * distance
    return log_time, log_weight


def interval_nodes(model_spec: ModelSpec, intervals: Points, step: float) -> Nodes:
    """The rule of `nodes_between` in each of these intervals. It serves any interval."""
    log_time, log_weight = nodes_between(model_spec, intervals.log_lower, intervals.log_time, step)
    return _flattened(log_time, log_weight, intervals.stress_row)


def gauss_nodes(intervals: Points) -> Nodes:
    """A Gauss-Legendre rule in each interval: for short ones, in which nothing changes sharply."""
    assert intervals.log_lower is not None
    half_width = (intervals.log_time - intervals.log_lower)[..., None] / 2
    log_time = intervals.log_lower[..., None] + half_width * (_GAUSS_NODES + 1)
    return _flattened(log_time, np.log(half_width * _GAUSS_WEIGHTS), intervals.stress_row)


def _flattened(log_time: Array, log_weight: Array, stress_row: Array | None) -> Nodes:
    """From arrays (tests, intervals, ...) to one row of nodes for each test."""
    n_tests, nodes_per_interval = len(log_time), log_time[0, 0].size
    if stress_row is not None:
        stress_row = np.repeat(stress_row, nodes_per_interval, axis=1)
    return Nodes(log_time.reshape(n_tests, -1), log_weight.reshape(n_tests, -1), stress_row)
