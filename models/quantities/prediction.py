"""How many surviving units will fail, and of what, in a period to come.

A survivor of age a fails between `start` and `end` from now with the chance

    (S(a + start) - S(a + end)) / S(a),

where S = exp(-H) is the reliability of the whole unit. Survivors fail independently.
"""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, blocks, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite

MAX_AGES, FEW_AGES = 100, 5
# Fractions of the period. They crowd at its start, where a young unit's hazard changes fastest.
_SLICE_EDGES = np.linspace(0, 1, 41) ** 3
_MAX_LOG_H = 600  # sums and differences of such H are still finite


@dataclass(frozen=True)
class Survivors:
    """Units that still work, in groups of one age and one condition.

    Attributes:
        age: (groups,): how long each group has run.
        count: (groups,): its number of units.
        stress_row: (groups,): its tested condition, if there are stresses.
        limit: The age after which failures do not count, such as the end of a warranty.
    """

    age: Array
    count: Array
    stress_row: Array | None = None
    limit: float = np.inf

    @classmethod
    def grouped(
        cls,
        age: Array,
        count: Array,
        stress_row: Array | None,
        has_constant_hazard: bool,
        max_ages: int = MAX_AGES,
    ) -> "Survivors":
        """Survivors with neighbouring ages merged, each group at its mean age.

        Args:
            age: The ages, in rising order.
            has_constant_hazard: Whether age does not matter, so that one group serves for all.
            max_ages: About how many ages are kept at each condition.
        """
        if has_constant_hazard:
            return cls(np.zeros(1), count.sum(keepdims=True))
        if len(age) <= max_ages:
            return cls(age, count, stress_row)
        # From 0 to 2: half by units and half by age, so that no group is either large or wide.
        position = (np.cumsum(count) - count / 2) / count.sum() + age / age.max()
        key = (position * (max_ages - 1) / 2).astype(int)
        if stress_row is not None:
            key = key + stress_row * max_ages
        group_keys, group = np.unique(key, return_inverse=True)
        group_count = np.bincount(group, count)
        mean_age = np.bincount(group, count * age) / group_count
        group_stress_row = None if stress_row is None else group_keys // max_ages
        return cls(mean_age, group_count.astype(np.int64), group_stress_row)

    @property
    def coarse(self) -> "Survivors":
        """The same units in only a few groups, for a quicker and rougher forecast."""
        merged = self.grouped(
            self.age, self.count, self.stress_row, has_constant_hazard=False, max_ages=FEW_AGES
        )
        return replace(merged, limit=self.limit)


def failure_chances(
    parameters: ParameterBatch, survivors: Survivors, start: float, end: float
) -> Array:
    """The chance that a survivor fails from each cause between `start` and `end` from now.

    The period is cut into short slices. The chance of failing in each is exact, and is shared out
    among the causes in proportion to the rise of their cumulative hazards in it.

    Returns:
        The chances as (causes, batch, groups).
    """
    n_causes = len(parameters.model_spec)
    edges = _SLICE_EDGES if n_causes > 1 else _SLICE_EDGES[[0, -1]]
    # The first slice is the wait from now until `start`.
    times_from_now = np.append(0, start + (end - start) * edges)
    cost_per_member = len(survivors.age) * len(times_from_now) * n_causes
    chances = []
    for members in blocks(len(parameters), cost_per_member, 2**17):
        rise_by_cause = np.diff(_cumulative_hazards(parameters[members], survivors, times_from_now))
        rise = rise_by_cause.sum(0)
        reaches_slice = np.exp(rise - np.cumsum(rise, axis=-1))
        fails_in_slice = reaches_slice * -np.expm1(-rise)
        by_cause = rise_by_cause * (fails_in_slice / np.maximum(rise, 1e-300))
        chances.append(by_cause[..., 1:].sum(-1))
    return np.concatenate(chances, axis=1)


def log_share_spared(
    parameters: ParameterBatch, survivors: Survivors, start: float, end: float
) -> Array:
    """The log of the expected share of survivors that do not fail in the period, as (batch,).

    They fail before `start` or outlast `end`. Adding those two chances keeps the digits that
    1 - `failure_chances` loses when nearly all units fail.
    """
    H = _cumulative_hazards(parameters, survivors, np.array([0, start, end])).sum(0)
    H_now, H_start, H_end = np.moveaxis(H, -1, 0)
    # Nothing fails before a period that starts now, and a huge H can fall by rounding.
    with may_be_infinite():
        log_fails_before = np.log(-np.expm1(H_now - H_start))
        log_spared = np.logaddexp(log_fails_before, H_now - H_end)
        return log_sum_exp(log_spared + np.log(survivors.count / survivors.count.sum()))


def draw_future_failures(chances: Array, count: Array, rng: np.random.Generator) -> Array:
    """One multinomial draw of each cause's failures for each member, as (causes, batch).

    Args:
        chances: From `failure_chances`.
        count: The survivors in each group.
    """
    # Rounding must not make the chances add up to more than 1.
    chances = chances / np.maximum(chances.sum(0) * (1 + 1e-12), 1)
    # NumPy gives the last outcome, survival, whatever chance is left.
    with_survival = np.concatenate([chances, np.zeros_like(chances[:1])])
    drawn = rng.multinomial(count, np.moveaxis(with_survival, 0, -1))  # (batch, groups, outcomes)
    return np.asarray(drawn.sum(1).T[:-1])


def _cumulative_hazards(
    parameters: ParameterBatch, survivors: Survivors, times_from_now: Array
) -> Array:
    """H_j of each group at these times, as (causes, batch, groups, times). It stops at `limit`."""
    ages = np.minimum(survivors.age[:, None] + times_from_now, survivors.limit)
    stress_row = survivors.stress_row
    if stress_row is not None:
        stress_row = np.repeat(stress_row, len(times_from_now))
    # At age 0 the log is -inf, and whatever a family makes of that is replaced.
    with may_be_infinite():
        log_t = np.log(ages).ravel()
        log_H = parameters.log_cumulative_hazard(log_t, stress_row)
    H = np.exp(np.minimum(np.where(np.isfinite(log_t), log_H, -np.inf), _MAX_LOG_H))
    return np.asarray(H.reshape(*H.shape[:2], *ages.shape))
