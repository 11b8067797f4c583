"""How many surviving units will fail, and of what, in a further stretch of time."""

import numpy as np

from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array, blocks

MAX_AGES = 100
# Fractions of the stretch. They crowd at its start, where a young unit's hazard changes fastest.
_STEPS = np.linspace(0, 1, 41) ** 3


def grouped(age: Array, count: Array, constant: bool) -> tuple[Array, Array]:
    """At most MAX_AGES ages that stand for all the sorted ones. A constant hazard needs one."""
    if constant:
        return np.zeros(1), count.sum(keepdims=True)
    if len(age) <= MAX_AGES:
        return age, count
    # Half by units and half by age, so that no group is either large or wide.
    place = (np.cumsum(count) - count / 2) / count.sum() + age / age[-1]
    _, group = np.unique((place * (MAX_AGES - 1) / 2).astype(int), return_inverse=True)
    total = np.bincount(group, count)
    return np.bincount(group, count * age) / total, total.astype(np.int64)


def failure_chances(lifetimes: Lifetimes, age: Array, duration: float) -> Array:
    """The chance that a survivor of each age fails from each cause, as (causes, batch, ages).

    The total is exact. Within each short step it is shared out as the cumulative hazards grow.
    """
    with np.errstate(divide="ignore"):
        x = np.log(age[:, None] + duration * _STEPS).ravel()
    parts = []
    for block in blocks(len(lifetimes), len(x) * len(lifetimes.form), 2**17):
        hazard = np.exp(np.minimum(lifetimes[block].log_cumulative(x), 600))
        growth = np.diff(hazard.reshape(*hazard.shape[:2], len(age), -1))
        total = growth.sum(0)
        failing = np.exp(total - np.cumsum(total, axis=-1)) * -np.expm1(-total)
        parts.append((growth * (failing / np.maximum(total, 1e-300))).sum(-1))
    return np.concatenate(parts, axis=1)


def future_failures(chances: Array, count: Array, rng: np.random.Generator) -> Array:
    """One draw of the failures of each cause for each member of the batch."""
    scaled = chances / np.maximum(chances.sum(0) * (1 + 1e-12), 1)
    # NumPy gives the last outcome, survival, whatever chance is left.
    outcomes = np.moveaxis(np.concatenate([scaled, 0 * scaled[:1]]), 0, -1)
    return np.asarray(rng.multinomial(count, outcomes).sum(1).T[:-1])
