"""Expected duration, failures and information, for many plans of one size and many truths.

Let Y(t) be the number of units at risk, which is 0 once the test has ended. With h_j the hazard of
cause j, and g the gradient of log h_j in that cause's coordinates,

    duration              = integral of P(the test still runs at t) dt
    failures of cause j   = integral of E[Y(t)] h_j(t) dt
    information on j      = integral of E[Y(t)] h_j(t) g(t) g(t)^T dt.

Up to t1, the failures are the pure-birth chain of `chain.py`. After t1 nobody is withdrawn, so from
each state at t1 the further failures are binomial. No simulation is needed.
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
from lifetest.models.planning import chain
from lifetest.models.planning.quadrature import (
    Panels,
    information_entries,
    needs_row_of_failures,
    panels_for,
)

MAX_FAILURES = 10_000
MAX_UNITS = 10**9
_MAX_H = 1e4  # no unit can be left by then


@dataclass(frozen=True)
class Expected:
    """The integrals of some plans under some truths.

    Attributes:
        sums: (rows, plans, truths): the duration, and then the rows of `Panels.per_unit_at_risk`.
    """

    model_spec: ModelSpec
    sums: Array

    @property
    def duration(self) -> Array:
        """The expected duration, as (plans, truths)."""
        return np.asarray(self.sums[0])

    @property
    def failures(self) -> Array:
        """The expected failures, as (causes, plans, truths)."""
        return np.asarray(self.sums[self._first_rows])

    def information(self, cause: int) -> Array:
        """The information on one cause, as (plans, truths, coordinates, coordinates)."""
        single_cause = self.model_spec.single_causes[cause]
        first_row = self._first_rows[cause]
        if needs_row_of_failures(single_cause):
            first_row += 1
        n_coordinates = single_cause.n_parameters
        matrix = np.zeros((*self.duration.shape, n_coordinates, n_coordinates))
        for row, (a, b) in enumerate(information_entries(single_cause), start=first_row):
            matrix[..., a, b] = matrix[..., b, a] = self.sums[row]
        return matrix

    @cached_property
    def _first_rows(self) -> list[int]:
        """Where each cause's rows start in `sums`. Its first row is its failures."""
        first_rows, row = [], 1
        for single_cause in self.model_spec.single_causes:
            first_rows.append(row)
            row += len(information_entries(single_cause))
            if needs_row_of_failures(single_cause):
                row += 1
        return first_rows


class Evaluator:
    """Gives `Expected` for plans that have the n, m, t1 and t2 of `plan`.

    It serves only the removals of `plan`, unless `any_removals` is set.

    Attributes:
        max_failures: m, or fewer if even that many are out of reach by t2.
        H_t1: (truths,): the whole unit's cumulative hazard when removals stop.
        before_t1: The panels up to then.
        after_t1: The panels from then on.
        seconds_per_plan: About how long one plan takes.
        seconds_spent: About how long all work so far took. Both come from the sizes of arrays and
            never from a clock, so that a search with a budget gives one answer on any machine.
    """

    def __init__(self, truths: ParameterBatch, plan: Plan, *, any_removals: bool = False) -> None:
        self.truths, self.plan = truths, plan
        self.max_failures = _max_failures(truths, plan)
        t1, t2 = plan.thresholds
        if any_removals:  # at worst, all are made at the first failure
            min_at_risk = plan.m - self.max_failures + 1
        else:
            min_at_risk = int(self.at_risk(plan.early_removals[None])[0, -1])
            if not plan.early_removals.any():
                t1 = 0.0  # all failures are binomial
        self.H_t1 = cumulative_hazard_at(truths, t1)
        self.before_t1, self.after_t1 = panels_for(
            truths, plan.n, self.max_failures, min_at_risk, t1, t2
        )
        self._runs_before_t1, self._runs_after_t1 = t1 > 0, t1 < t2
        self._sums_by_state: dict[int, Array] = {}
        n_nodes = self.before_t1.log_t.size
        self.seconds_per_plan = 4e-6 * len(truths) + 1.2e-8 * self.max_failures * n_nodes
        self.seconds_spent = 0.0

    def __call__(self, removals: Array) -> Expected:
        """Evaluate the plans with these removals, of shape (plans, m)."""
        self.seconds_spent += len(removals) * self.seconds_per_plan
        n_nodes, n_rows = self.before_t1.log_t.shape[1], len(self.after_t1.per_unit_at_risk)
        cells_per_plan = n_nodes + self.max_failures * len(self.truths) * n_rows
        sums = [
            self._sums(self.at_risk(removals[plans]))
            for plans in blocks(len(removals), cells_per_plan)
        ]
        return Expected(self.truths.model_spec, np.concatenate(sums, axis=1))

    def at_risk(self, removals: Array) -> Array:
        """The units at risk after 0, 1, ... failures if all removals are made, for each plan."""
        n_gone = np.cumsum(removals[:, : self.max_failures - 1] + 1.0, axis=1)
        return self.plan.n - np.pad(n_gone, ((0, 0), (1, 0)))

    def _sums(self, at_risk: Array) -> Array:
        """`Expected.sums` of the plans whose chains have these rates."""
        sums, chances_at_t1 = self._until_t1(at_risk)
        if not self._runs_after_t1:
            return sums
        is_possible = chances_at_t1.any((0, 2))
        if not is_possible.any():
            return sums
        # A state is the number at risk and the number of failures, packed into one whole number.
        n_failures = np.flatnonzero(is_possible)
        states = at_risk[:, is_possible].astype(np.int64) * self.max_failures + n_failures
        distinct, index = np.unique(states, return_inverse=True)
        from_state = np.array([self._sums_from(state) for state in distinct.tolist()])
        # p is the plan, i the failures at t1, k the row of the sums, and t the truth.
        sums += np.einsum("pit,pikt->kpt", chances_at_t1[:, is_possible], from_state[index])
        return sums

    def _until_t1(self, at_risk: Array) -> tuple[Array, Array]:
        """The sums up to t1, and the chance to run on with i failures, as (plans, i, truths)."""
        panels, n_truths = self.before_t1, len(self.truths)
        sums = np.zeros((1 + len(panels.per_unit_at_risk), len(at_risk), n_truths))
        chances_at_t1 = np.zeros((*at_risk.shape, n_truths))
        if not self._runs_before_t1:
            chances_at_t1[:, 0] = 1
            return sums, chances_at_t1
        for truth in range(n_truths):
            hazards = np.append(panels.H[truth], self.H_t1[truth])  # the nodes, and then t1
            running, mean_at_risk, chances = chain.follow(at_risk, hazards, np.ones(len(hazards)))
            weight, t = panels.weight[truth], np.exp(panels.log_t[truth])
            per_unit = panels.per_unit_at_risk[:, truth]
            sums[0, :, truth] = running[:, :-1] @ (weight * t)
            sums[1:, :, truth] = (weight * per_unit) @ mean_at_risk[:, :-1].T
            chances_at_t1[..., truth] = chances[:, :-1]
        return sums, chances_at_t1

    def _sums_from(self, state: int) -> Array:
        """The sums after t1 from one state, as (rows, truths). Many plans share each state."""
        if state not in self._sums_by_state:
            n_at_risk, n_failures = divmod(state, self.max_failures)
            n_needed = self.max_failures - n_failures
            integrands = integrands_without_removals(self.after_t1, self.H_t1, n_at_risk, n_needed)
            self._sums_by_state[state] = np.vecdot(integrands, self.after_t1.weight)
            self.seconds_spent += 1e-4 + 3e-7 * self.after_t1.log_t.size
        return self._sums_by_state[state]


def integrands_without_removals(panels: Panels, H_start: Array, n: int, r: int) -> Array:
    """The integrands of `Expected.sums` in log time, as (rows, truths, nodes), with no removals.

    Each unit survives independently, with the chance p = exp(-(H(t) - H_start)). So

        P(the test runs) = P(more than n - r units survive) = I_p(n - r + 1, r)
        E[Y] = n p P(the test runs, given that one particular unit survives)
             = n p (I_p(n - r + 1, r) + C(n - 1, n - r) p^(n - r) (1 - p)^r),

    where I is the regularised incomplete beta function.

    Args:
        H_start: (truths,): the cumulative hazard from which the units run.
        n: The units at risk then.
        r: The further failures that end the test.
    """
    minus_log_p = np.maximum(panels.H - H_start[:, None], 1e-300)
    p, log_q = np.exp(-minus_log_p), np.log(-np.expm1(-minus_log_p))
    running = special.betainc(n - r + 1, r, p)
    log_second_term = log_choose(n - 1, n - r) - (n - r) * minus_log_p + r * log_q
    mean_at_risk = n * p * (running + np.exp(log_second_term))
    duration = running * np.exp(panels.log_t)
    return np.concatenate([[duration], mean_at_risk * panels.per_unit_at_risk])


def log_choose(n: Array | float, k: Array | float) -> Array:
    """The log of the binomial coefficient C(n, k) = 1 / ((n + 1) B(n - k + 1, k + 1))."""
    return np.asarray(-np.log1p(n) - special.betaln(n - k + 1, k + 1))


def cumulative_hazard_at(truths: ParameterBatch, time: float) -> Array:
    """The whole unit's H at `time` for each truth, kept finite."""
    return np.asarray(np.minimum(truths.unit_cumulative_hazard_at_times([time])[0], _MAX_H))


def _max_failures(truths: ParameterBatch, plan: Plan) -> int:
    """m, or if that is fewer a count far above the failures that any truth can give by t2."""
    mean = plan.n * -math.expm1(-cumulative_hazard_at(truths, plan.thresholds[1]).max())
    max_failures = min(plan.m, math.ceil(mean + 12 * math.sqrt(mean) + 40))
    if max_failures > MAX_FAILURES or plan.n > MAX_UNITS:
        raise InputError(
            f"This plan has {plan.n:,} units and can see {max_failures:,} failures. The limits for "
            f"planning are {MAX_UNITS:,} and {MAX_FAILURES:,}: plan a smaller test and scale it up."
        )
    return max_failures
