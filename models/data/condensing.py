"""A few hundred rows that give one long test's likelihood under any smooth hazard.

The log-likelihood is a weighted sum over rows of smooth functions of log time. Rows are binned by
log time, finely near the end of the test where the cumulative hazard is largest. Each bin becomes
the two points that match its weight and its first three moments (a Gauss rule).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.models.data.samples import Points, SampleBatch
from lifetest.models.numerics.arrays import Array


class Resolution(NamedTuple):
    """How closely the condensed rows follow the test."""

    bin_width: float  # over the bin's distance from the end of the test, both in log time
    max_rows: int  # a test with no more rows than this is cheap enough as it is


COARSE = Resolution(bin_width=0.04, max_rows=1000)
FINE = Resolution(bin_width=0.02, max_rows=3000)
MAX_CONDITIONS = 200  # with more conditions than this, few rows would share a bin


def condense(
    test: SampleBatch, resolution: Resolution = COARSE, breaks: Array | None = None
) -> SampleBatch:
    """Fewer rows with nearly the same likelihood, or the test itself where that would not pay.

    Args:
        test: One test. A batch of several is returned as it is.
        breaks: Sorted times at which the hazard jumps, as at a step in stress. No bin spans one.
    """
    bin_width, max_rows = resolution
    n_rows = test.time.shape[1]
    has_many_conditions = test.stress_row is not None and test.stress_row.max() >= MAX_CONDITIONS
    if len(test) > 1 or n_rows <= max_rows or has_many_conditions:
        return test

    survivals = []
    for points in test.survivals:
        # Every cause's H counts for every unit, so these bins need not tell the codes apart.
        uncoded = replace(points, code=np.zeros_like(points.code))
        survivals.append(_gauss_points(uncoded, bin_width, breaks))
    failures = [_gauss_points(test.failures, bin_width, breaks)]
    if test.intervals is not None:
        failures.append(test.intervals)  # they have two ends, and are not binned

    shorter = _test_of_terms(survivals, failures, like=test)
    return shorter if shorter.time.shape[1] < n_rows else test


def _test_of_terms(
    survivals: list[Points], failures: list[Points], like: SampleBatch
) -> SampleBatch:
    """A test with a row for each of these terms of the likelihood.

    A survival's row has only `leaving`, which is negative for an entry. A failure's has only
    `failed`.
    """
    terms = [*survivals, *failures]
    log_time = np.hstack([points.log_time for points in terms])
    weight = np.hstack([points.weight for points in terms])
    n_survivals = sum(points.log_time.size for points in survivals)
    is_survival = np.arange(log_time.size) < n_survivals
    arrays = {
        "time": np.exp(log_time),
        "leaving": np.where(is_survival, weight, 0.0),
        "failed": np.where(is_survival, 0.0, weight),
        "code": np.hstack([points.code for points in terms]).astype(int),
    }
    if like.intervals is not None:
        arrays["lower"] = np.exp(np.hstack([_log_lower(points) for points in terms]))
    if like.stress_row is not None:
        arrays["stress_row"] = np.hstack([_stress_row(points) for points in terms])
    unsorted = SampleBatch(**arrays, cause_sets=like.cause_sets, is_totals=False)
    return unsorted.take_rows(np.argsort(log_time[0]))


def _log_lower(points: Points) -> Array:
    return points.log_time if points.log_lower is None else points.log_lower


def _stress_row(points: Points) -> Array:
    if points.stress_row is None:
        return np.zeros(points.log_time.shape, int)
    return points.stress_row


def _gauss_points(points: Points, bin_width: float, breaks: Array | None) -> Points:
    """Two points in place of those in each bin. A bin has one code and one condition."""
    log_time = points.log_time[0]
    if not len(log_time):
        return points
    keys = (_time_bins(log_time, bin_width, breaks), points.code[0], _stress_row(points)[0])
    table_shape = tuple(int(key.max()) + 1 for key in keys)
    cell_of_point = np.ravel_multi_index(keys, table_shape)
    is_used = np.bincount(cell_of_point) > 0
    bin_of_point = (np.cumsum(is_used) - 1)[cell_of_point]

    nodes, weights = _two_point_rules(log_time, np.abs(points.weight[0]), bin_of_point)
    cell_of_node = np.tile(np.flatnonzero(is_used), 2)
    _, code, stress_row = np.unravel_index(cell_of_node, table_shape)
    sign = np.sign(points.weight.sum())  # the weights of entries are all negative
    rows = np.arange(len(nodes))
    all_nodes = Points(nodes[None], sign * weights[None], stress_row[None], code[None], rows)
    return all_nodes.subset(np.flatnonzero(weights > 0))


def _time_bins(log_time: Array, bin_width: float, breaks: Array | None) -> Array:
    """A bin for each log time, counted back from the last. Their widths grow geometrically."""
    distance = log_time.max() - log_time
    typical_distance = np.median(distance[:: len(distance) // 999 + 1])  # a sample is enough
    # Nearer to the end than this, bins stop shrinking.
    least_distance = 1e-3 * typical_distance + 1e-12
    bins = (np.log1p(distance / least_distance) / bin_width).astype(int)
    if breaks is not None:
        # A time at a break belongs before it, however exp(log(t)) is rounded.
        n_later_breaks = len(breaks) - np.searchsorted(breaks, np.exp(log_time) * (1 - 1e-12))
        bins += n_later_breaks
    return np.asarray(bins)


def _two_point_rules(x: Array, weight: Array, bin_of_point: Array) -> tuple[Array, Array]:
    """For each bin, the two-point distribution with the weight, mean, variance and skewness of x.

    With the central moments m2 and m3, let c = m3 / (2 m2) and d = sqrt(m2 + c^2). The nodes are
    mean + c - d and mean + c + d, and the lower has the share (d + c) / (2 d) of the weight. In a
    bin with no spread, the upper has it all.

    Returns:
        The nodes and their weights: the lower of every bin, and then the upper.
    """
    total = np.bincount(bin_of_point, weight)
    mean = np.bincount(bin_of_point, weight * x) / total
    deviation = x - mean[bin_of_point]
    weighted_square = weight * deviation * deviation
    m2 = np.bincount(bin_of_point, weighted_square) / total
    m3 = np.bincount(bin_of_point, weighted_square * deviation) / total

    has_spread = m2 > 1e-24
    c = np.divide(m3, 2 * m2, out=np.zeros(len(total)), where=has_spread)
    d = np.sqrt(m2 + c**2)
    upper_share = 1 - np.divide(d + c, 2 * d, out=np.zeros(len(total)), where=has_spread)
    nodes = np.concatenate([mean + c - d, mean + c + d])
    weights = np.concatenate([total * (1 - upper_share), total * upper_share])
    return nodes, weights
