"""A few hundred rows that give one long test's likelihood under any smooth hazard.

Rows are binned by log time, finely near the end of the test where the cumulative hazard is
largest. Each bin becomes the two points that match its first three moments (a Gauss rule).
"""

import numpy as np

from lifetest.models.data.samples import Points, SampleBatch
from lifetest.models.numerics.arrays import Array

# A bin's width over its distance from the end, and the rows that are cheap enough as they are.
COARSE, FINE = (0.04, 1000), (0.02, 3000)
MAX_LEVELS = 200  # with more conditions than this, few rows would share a bin


def condensed(
    test: SampleBatch, rule: tuple[float, int] = COARSE, breaks: Array | None = None
) -> SampleBatch:
    """The test itself if it is short. No bin spans one of the times in `breaks`."""
    width, short = rule
    many = test.stress_row is not None and test.stress_row.max() >= MAX_LEVELS
    if len(test) > 1 or test.time.shape[1] <= short or many:
        return test
    # Columns: log time, units leaving, failures, code, level, lower end (NaN if exact).
    parts = []
    for points in test.survivals:
        sign = np.sign(points.weight.sum())
        x, weight, _, level = _binned(points, 0 * points.code[0], width, breaks)
        parts.append((x, sign * weight, 0 * x, 0 * x, level, np.nan * x))
    x, weight, code, level = _binned(test.failures, test.failures.code[0], width, breaks)
    parts.append((x, 0 * x, weight, code, level, np.nan * x))
    if (found := test.intervals) is not None and found.log_lower is not None:
        x, level = (
            found.log_time[0],
            0 * found.log_time[0] if found.stress_row is None else found.stress_row[0],
        )
        parts.append((x, 0 * x, found.weight[0], found.code[0], level, found.log_lower[0]))
    columns = np.hstack([np.array(part) for part in parts])
    if columns.shape[1] >= test.time.shape[1]:
        return test
    x, leaving, failed, code, level, start = columns[:, None, np.argsort(columns[0])]
    return SampleBatch(
        np.exp(x),
        leaving,
        failed,
        code.astype(int),
        test.cause_sets,
        lower=None if found is None else np.exp(np.where(np.isnan(start), x, start)),
        stress_row=None if test.stress_row is None else level.astype(int),
    )


def _binned(points: Points, code: Array, width: float, breaks: Array | None) -> tuple[Array, ...]:
    """The nodes, weights, codes and levels of the rule for these points."""
    x, weight = points.log_time[0], np.abs(points.weight[0])
    if not len(x):
        return x, x, x, x
    back = x.max() - x
    bins = (np.log1p(back / (1e-3 * np.median(back[:: len(x) // 999 + 1]) + 1e-12)) / width).astype(
        int
    )
    if breaks is not None:
        bins += len(breaks) - np.searchsorted(breaks, np.exp(x) * (1 - 1e-12))
    level = 0 if points.stress_row is None else points.stress_row[0]
    sizes = (int(bins.max()) + 1, int(code.max()) + 1, int(np.max(level)) + 1)
    keys = (bins * sizes[1] + code) * sizes[2] + level
    used = np.flatnonzero(np.bincount(keys))
    place = np.zeros(used[-1] + 1, int)
    place[used] = np.arange(len(used))
    index = place[keys]
    total = np.bincount(index, weight)
    mean = np.bincount(index, weight * x) / total
    gap = x - mean[index]
    square = weight * gap * gap
    variance, third = np.bincount(index, square) / total, np.bincount(index, square * gap) / total
    spread = variance > 1e-24
    lean = np.divide(third, 2 * variance, out=np.zeros(len(total)), where=spread)
    half = np.sqrt(variance + lean**2)
    upper = 1 - np.divide(half + lean, 2 * half, out=np.zeros(len(total)), where=spread)
    nodes = np.concatenate([mean + lean - half, mean + lean + half])
    weights = np.concatenate([total * (1 - upper), total * upper])
    _, codes, levels = np.unravel_index(np.tile(used, 2), sizes)
    return tuple(column[weights > 0] for column in (nodes, weights, codes, levels))
