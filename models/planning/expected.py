"""Expected duration, failures and information, for many plans of one size and many truths.

Up to t1 the failures are a pure-birth chain. After it nobody is withdrawn, so they are binomial.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.planning.quadrature import Stretch, entries, stretches
from lifetest.models.simulation import kernels

MAX_FAILURES = 10_000
MAX_UNITS = 10**9


@dataclass(frozen=True)
class Expected:
    """Integrals as (1 + entries, plans, truths): the duration, then `Stretch.information`."""

    model_spec: ModelSpec
    sums: Array

    @cached_property
    def _firsts(self) -> Array:
        return np.cumsum([1, *(len(entries(own)) for own in self.model_spec.single_causes)])[:-1]

    def information(self, cause: int) -> Array:
        """On one cause's coordinates, as (plans, truths, size, size)."""
        own = self.model_spec.single_causes[cause]
        result = np.zeros((*self.duration.shape, own.n_parameters + 1, own.n_parameters + 1))
        for (a, b), values in zip(entries(own), self.sums[self._firsts[cause] :], strict=False):
            result[..., a, b] = result[..., b, a] = values
        return result[..., :-1, :-1]

    @property
    def duration(self) -> Array:
        """As (plans, truths)."""
        return np.asarray(self.sums[0])

    @property
    def failures(self) -> Array:
        """As (causes, plans, truths)."""
        return np.asarray(self.sums[self._firsts])


class Evaluator:
    """Plans with the n, m, t1 and t2 of `plan`: with `any_removals`, all of them."""

    def __init__(self, truths: ParameterBatch, plan: Plan, *, any_removals: bool = False) -> None:
        self.truths, self.plan = truths, plan
        self.reach = _reach(truths, plan)
        self.work = 0.0  # about the seconds spent, from sizes alone: the same on any machine
        fewest = plan.m - self.reach + 1
        first, last = plan.thresholds
        if not any_removals:
            fewest = int(self.at_risk(plan.early_removals[None])[0, -1])
            first = first if plan.early_removals.any() else 0.0  # then all failures are binomial
        self.turn = hazard_at(truths, first)
        self.before, self.after = stretches(truths, plan.n, self.reach, fewest, first, last)
        self._chained, self._binomial = first > 0, first < last
        self._later: dict[int, Array] = {}
        self.seconds_each = 4e-6 * len(truths) + 1.2e-8 * self.reach * self.before.x.size

    def at_risk(self, removals: Array) -> Array:
        """The units at risk after 0, 1, ... failures, if all removals are made."""
        gone = np.cumsum(removals[:, : self.reach - 1] + 1.0, axis=1)
        return self.plan.n - np.pad(gone, ((0, 0), (1, 0)))

    def __call__(self, removals: Array) -> Expected:
        """Evaluate `removals` of shape (plans, m)."""
        cells = self.before.x.shape[1] + self.reach * len(self.truths) * len(self.after.information)
        self.work += len(removals) * self.seconds_each
        parts = [self._sums(self.at_risk(removals[part])) for part in blocks(len(removals), cells)]
        return Expected(self.truths.model_spec, np.concatenate(parts, axis=1))

    def _sums(self, at_risk: Array) -> Array:
        before = self.before
        sums = np.zeros((1 + len(before.information), len(at_risk), len(self.truths)))
        cause_models = np.zeros((*at_risk.shape, len(self.truths)))
        cause_models[:, 0] = 1
        for t in range(len(self.truths) * self._chained):
            hazards = np.append(before.hazard[t], self.turn[t])
            running, mean, cause_model = kernels.chain(at_risk, hazards, np.ones(len(hazards)))
            sums[0, :, t] = running[:, :-1] @ (before.weight[t] * np.exp(before.x[t]))
            sums[1:, :, t] = (before.weight[t] * before.information[:, t]) @ mean[:, :-1].T
            cause_models[..., t] = cause_model[:, :-1]
        if self._binomial:
            live = cause_models.any((0, 2))
            # The number at risk and the number of failures, as one whole number.
            states = at_risk[:, live].astype(np.int64) * self.reach + np.flatnonzero(live)
            distinct, index = np.unique(states, return_inverse=True)
            table = np.array([self._after(state) for state in distinct.tolist()])
            if len(table):
                sums += np.einsum("pit,pikt->kpt", cause_models[:, live], table[index])
        return sums

    def _after(self, state: int) -> Array:
        """What is still to come from one state at t1. Many plans share each state."""
        if state not in self._later:
            units, failed = divmod(state, self.reach)
            values = still_to_come(self.after, self.turn, units, self.reach - failed)
            self._later[state] = np.vecdot(values, self.after.weight)
            self.work += 1e-4 + 3e-7 * self.after.x.size
        return self._later[state]


def still_to_come(stretch: Stretch, start: Array, units: int, failures: int) -> Array:
    """The integrands of `Expected.sums` for `units` that run from the hazard `start` on."""
    gone = np.maximum(stretch.hazard - start[:, None], 1e-300)
    alive, spare = np.exp(-gone), units - failures
    running = special.betainc(spare + 1, failures, alive)
    # Given that one unit is alive, the test runs in one more way: with `spare` of the others alive.
    log_more = log_choose(units - 1, spare) - spare * gone + failures * np.log(-np.expm1(-gone))
    mean = units * alive * (running + np.exp(log_more))
    return np.concatenate([[running * np.exp(stretch.x)], mean * stretch.information])


def log_choose(n: Array | float, k: Array | float) -> Array:
    """The log of a binomial coefficient."""
    return np.asarray(-np.log1p(n) - special.betaln(n - k + 1, k + 1))


def hazard_at(truths: ParameterBatch, time: float) -> Array:
    """The whole unit's cumulative hazard for each truth, capped where no unit can be left."""
    return np.asarray(np.minimum(truths.unit_cumulative_hazard_at_times([time])[0], 1e4))


def _reach(truths: ParameterBatch, plan: Plan) -> int:
    """m, or fewer failures if even those are out of reach by t2."""
    mean = plan.n * -math.expm1(-hazard_at(truths, plan.thresholds[1]).max())
    reach = min(plan.m, math.ceil(mean + 12 * math.sqrt(mean) + 40))
    if reach > MAX_FAILURES or plan.n > MAX_UNITS:
        raise InputError(
            f"This plan has {plan.n:,} units and can see {reach:,} failures. The limits for "
            f"planning are {MAX_UNITS:,} and {MAX_FAILURES:,}: plan a smaller test and scale it up."
        )
    return reach
