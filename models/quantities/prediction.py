"""How many surviving units will fail, and of what, in a further stretch of time."""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp

MAX_AGES, FEW_AGES = 100, 5
# Fractions of the stretch. They crowd at its start, where a young unit's hazard changes fastest.
_STEPS = np.linspace(0, 1, 41) ** 3


@dataclass(frozen=True)
class Survivors:
    """Units that still work, in groups of one age and one condition."""

    age: Array
    count: Array
    level: Array | None = None
    limit: float = np.inf  # the age after which their failures do not count

    @classmethod
    def grouped(
        cls, age: Array, count: Array, level: Array | None, constant: bool, most: int = MAX_AGES
    ) -> "Survivors":
        """About `most` ages that stand for all the sorted ones. A constant hazard needs one."""
        if constant:
            return cls(np.zeros(1), count.sum(keepdims=True))
        if len(age) <= most:
            return cls(age, count, level)
        # Half by units and half by age, so that no group is either large or wide.
        place = (np.cumsum(count) - count / 2) / count.sum() + age / age.max()
        keys = (place * (most - 1) / 2).astype(int) + (0 if level is None else level * most)
        keys, group = np.unique(keys, return_inverse=True)
        total = np.bincount(group, count)
        return cls(
            np.bincount(group, count * age) / total,
            total.astype(np.int64),
            None if level is None else keys // most,
        )

    @property
    def coarse(self) -> "Survivors":
        """The same units in a few groups."""
        few = self.grouped(self.age, self.count, self.level, False, FEW_AGES)
        return replace(few, limit=self.limit)


def failure_chances(lifetimes: ParameterBatch, alive: Survivors, start: float, end: float) -> Array:
    """The chance that a survivor fails from each cause between `start` and `end` from now, as
    (causes, batch, groups).

    The total is exact. Within each short step it is shared out as the cumulative hazards grow.
    """
    age, steps = alive.age, _STEPS if len(lifetimes.model_spec) > 1 else _STEPS[[0, -1]]
    with np.errstate(divide="ignore"):
        x = np.log(
            np.minimum(age[:, None] + np.append(0, start + (end - start) * steps), alive.limit)
        ).ravel()
    level = None if alive.level is None else np.repeat(alive.level, len(steps) + 1)
    parts = []
    for block in blocks(len(lifetimes), len(x) * len(lifetimes.model_spec), 2**17):
        with np.errstate(all="ignore"):
            logs = np.where(
                np.isfinite(x), lifetimes[block].log_cumulative_hazard(x, level), -np.inf
            )
        hazard = np.exp(np.minimum(logs, 600))
        growth = np.diff(hazard.reshape(*hazard.shape[:2], len(age), -1))
        total = growth.sum(0)
        failing = np.exp(total - np.cumsum(total, axis=-1)) * -np.expm1(-total)
        parts.append((growth * (failing / np.maximum(total, 1e-300)))[..., 1:].sum(-1))
    return np.concatenate(parts, axis=1)


def log_share_spared(
    lifetimes: ParameterBatch, alive: Survivors, start: float, end: float
) -> Array:
    """The log of the share that does not fail then, which keeps its digits when nearly all do."""
    level = None if alive.level is None else np.repeat(alive.level, 3)
    with np.errstate(all="ignore"):
        x = np.log(np.minimum(alive.age[:, None] + [0, start, end], alive.limit)).ravel()
        logs = np.where(np.isfinite(x), lifetimes.log_cumulative_hazard(x, level), -np.inf)
        now, first, last = np.moveaxis(
            np.exp(np.minimum(logs, 600)).sum(0).reshape(len(lifetimes), -1, 3), -1, 0
        )
        spared = np.logaddexp(np.log(-np.expm1(now - first)), now - last)
        return log_sum_exp(spared + np.log(alive.count / alive.count.sum()))


def future_failures(chances: Array, count: Array, rng: np.random.Generator) -> Array:
    """One draw of the failures of each cause for each member of the batch."""
    scaled = chances / np.maximum(chances.sum(0) * (1 + 1e-12), 1)
    # NumPy gives the last outcome, survival, whatever chance is left.
    outcomes = np.moveaxis(np.concatenate([scaled, 0 * scaled[:1]]), 0, -1)
    return np.asarray(rng.multinomial(count, outcomes).sum(1).T[:-1])
