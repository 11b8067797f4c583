"""Do lives depend on a column? Observed against expected failures, as in the log-rank test."""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array

BINS = 5  # for numbers with many values


def expected_failures(at_entry: Array, at_lower: Array, at_upper: Array) -> Array:
    """The cumulative hazard that one unit on each row is expected to have met while watched."""
    gap = np.minimum(at_upper - at_lower, 30)
    with np.errstate(invalid="ignore", divide="ignore"):
        within = np.where(gap > 1e-9, 1 - gap / np.expm1(gap), 0.0)
    return np.asarray(at_lower - at_entry + within)


def between_levels(index: Array, observed: Array, expected: Array) -> float:
    """The p-value of the Poisson deviance, with Williams' correction for small counts."""
    seen, due = np.bincount(index, observed), np.bincount(index, expected)
    seen, due = seen[due > 0], due[due > 0]
    if len(due) < 2 or not seen.any():
        return 1.0
    due *= seen.sum() / due.sum()
    correction = 1 + (1 / np.maximum(due, 0.5)).sum() / (6 * (len(due) - 1))
    return float(
        special.chdtrc(len(due) - 1, 2 * special.xlogy(seen, seen / due).sum() / correction)
    )


def along(values: Array, observed: Array, expected: Array) -> float:
    """The same for numbers: the smaller p of a trend and of any difference between bins,
    doubled."""
    sample = values[:: len(values) // 20_000 + 1]
    index = np.searchsorted(np.unique(np.quantile(sample, np.arange(1, BINS) / BINS)), values)
    seen, due = np.bincount(index, observed), np.bincount(index, expected)
    due *= seen.sum() / (due.sum() + 1e-300)
    score = np.arange(len(due)) - np.arange(len(due)) @ due / (due.sum() + 1e-300)
    trend = special.chdtrc(1, (score @ seen) ** 2 / (score**2 @ due + 1e-9))
    return float(min(2 * trend, 2 * between_levels(index, observed, expected), 1))
