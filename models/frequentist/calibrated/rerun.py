"""Re-runs of one cause alone, at a cost that depends on its failures and not on the units.

Everything else that ends a life is censoring to that cause.
"""

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array

GROUPS = 6  # censoring times that stand for all of them
LEAST = 2  # a re-run with fewer failures would have had no such bound, and is drawn again


def until_a_failure(
    truths: Lifetimes, seen: Samples, size: int, rng: np.random.Generator
) -> Samples:
    """`size` tests for each truth, with the failures and the units at risk that `seen` had."""
    total = np.cumsum(seen.failed, axis=1)
    order = np.arange(int(total[:, -1].max()))
    row = np.array([np.searchsorted(each, order, side="right") for each in total])
    real, row = row < total.shape[1], np.minimum(row, total.shape[1] - 1)
    tied = order - np.take_along_axis(total - seen.failed, row, 1)
    at_risk = (np.take_along_axis(seen.at_risk, row, 1) - tied) * real
    at_risk, real = (np.repeat(a, len(truths) * size // len(a), axis=0) for a in (at_risk, real))
    waits = np.tile(rng.standard_exponential((size, len(order))), (len(truths), 1))
    hazard = np.cumsum(waits * real / np.maximum(at_risk, 1), axis=1)
    time = np.exp(truths[np.repeat(np.arange(len(truths)), size)].reaches(0, np.log(hazard)))
    return _samples(time, -np.diff(at_risk, append=0), 1.0 * real)


def until_set_times(
    truths: Lifetimes, seen: Samples, size: int, rng: np.random.Generator
) -> Samples:
    """The same, with each unit censored when it would have been, had it not failed."""
    x, units, chance = _censoring(truths, seen)
    counts = np.array([_failures(*each, size, rng) for each in zip(units, chance, strict=True)])
    counts = counts.reshape(-1, GROUPS)
    member = np.repeat(np.arange(len(truths)), size)
    order, total = np.arange(counts.sum(1).max()), np.cumsum(counts, axis=1)
    group = (order >= total[:, :-1, None]).sum(1)
    reached = np.take_along_axis(chance[member], group, 1) * (1 - rng.random(group.shape))
    failures = truths[member].reaches(0, np.log(-np.log1p(-reached)))
    failed = np.hstack([order < total[:, -1:], np.zeros(counts.shape)])
    leaving = np.hstack([failed[:, : len(order)], units[member] - counts])
    x = np.hstack([failures, x[member]])
    return _samples(np.exp(np.where(leaving > 0, x, x[:, :1])), leaving, failed)


def _samples(time: Array, leaving: Array, failed: Array) -> Samples:
    return Samples(time, leaving, failed, np.zeros(time.shape, int), np.ones((1, 1), bool))


def _censoring(truths: Lifetimes, seen: Samples) -> tuple[Array, Array, Array]:
    """Groups that expect equally many failures: their log times, units and chances of failing."""
    censored = (seen.leaving - seen.failed) / np.maximum(seen.at_risk - seen.failed, 1)
    staying = np.cumprod(1 - censored, axis=1)  # the Kaplan-Meier estimate of censoring
    units = -np.diff(staying, prepend=1, append=0) * seen.at_risk[:, :1]
    chance = -np.expm1(-truths.total_cumulative(seen.log_time)) * (seen.time > 0)
    chance = np.pad(chance, ((0, 0), (0, 1)), constant_values=1)  # the last are never censored
    expected = np.cumsum(units * chance, axis=1)
    middles = (np.arange(GROUPS) + 0.5) / GROUPS
    rows = np.array([np.searchsorted(each, middles * each[-1]) for each in expected])
    rows = np.minimum(rows, chance.shape[1] - 1)
    x = np.pad(seen.log_time, ((0, 0), (0, 1)), mode="edge")
    x, chance = (np.take_along_axis(each, rows, 1) for each in (x, chance))
    whole = np.round(np.cumsum(np.minimum(expected[:, -1:] / GROUPS / chance, 1e15), axis=1))
    return x, np.diff(np.nan_to_num(whole), prepend=0).astype(np.int64), np.nan_to_num(chance)


def _failures(units: Array, chance: Array, size: int, rng: np.random.Generator) -> Array:
    """The failures in each group. Where few draws have enough, those are used again."""
    drawn = rng.binomial(units, chance, (size, GROUPS))
    if (short := (drawn.sum(1) < LEAST).mean()) > 0:
        more = int(size * min(1.3 * short / max(1 - short, 0.01), 10)) + 1
        drawn = np.vstack([drawn, rng.binomial(units, chance, (more, GROUPS))])
    enough = drawn[drawn.sum(1) >= LEAST]
    return np.resize(enough, (size, GROUPS))
