"""The log-likelihood in PyTensor. `likelihood/likelihood.py` has the same in NumPy.

Cause j has the hazard h_j, and H is the sum of all causes' cumulative hazards. C is the set of a
failure's candidate causes. Each unit adds the terms that apply to it:

    known to be alive until t     -H(t)
    watched only from the age e   +H(e)
    failed at t                   log sum_C h_j(t)
    failed in (l, u]              log(1 - exp(H(l) - H(u))) + log(sum_C P_j / sum_all P_j)

A unit that failed is also alive until t, or until l. P_j is the integral of h_j exp(-H) from l to
u. Quadrature thus decides only the candidates' share of an interval, and not its probability.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from lifetest.models.bayes.pymc.cause_groups import CauseGroup, Data, groups_of, log_life_factor
from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.likelihood.stress import log_age_under_steps
from lifetest.models.numerics.special import Value


class Rows(NamedTuple):
    """The rows that have one kind of term."""

    log_time: Value  # (rows,)
    weight: Value  # (rows,): how many units have the term
    stresses: Value = None  # (terms, rows), if the model has any
    candidates: Value = None  # (causes, rows), for failures: 1 for a cause in C, and 0 otherwise


class Intervals(NamedTuple):
    """The failures in intervals (l, u]."""

    ends: Rows  # at u
    log_start: Value  # log l; where l is 0, any finite value
    starts_above_zero: Value  # 1 where l > 0, and 0 otherwise
    nodes: Rows  # of the quadrature in log time, interval by interval. Their weights are logs


class Observations(NamedTuple):
    """A test, sorted by the kinds of term in its likelihood."""

    alive: Rows  # a late entry is a row with a negative weight
    failed: Rows  # at exact times
    intervals: Intervals | None

    @classmethod
    def of(cls, data: Data) -> "Observations":
        """From the variables that `model_data.sampling_data` names."""

        def rows(prefix: str) -> Rows:
            return Rows(*(data.get(f"{prefix}_{field}") for field in Rows._fields))

        intervals = None
        if "interval_log_start" in data:
            intervals = Intervals(
                ends=rows("interval"),
                log_start=data["interval_log_start"],
                starts_above_zero=data["interval_starts_above_zero"],
                nodes=rows("node"),
            )
        return cls(rows("alive"), rows("failed"), intervals)


class GroupParameters(NamedTuple):
    """Each value is a column, with a row for each of the group's causes."""

    group: CauseGroup
    linked: list[Value]
    coefficients: list[Value]


@dataclass(frozen=True)
class Likelihood:
    """The model at one value of the sampler's vector."""

    structure: Structure
    vector: Value
    data: Data  # of which it reads what `model_data.prior_data` names

    @cached_property
    def parameters(self) -> list[GroupParameters]:
        """Those of each group of causes."""
        vector, data = self.vector, self.data
        return [
            GroupParameters(group, group.linked(vector, data), group.coefficients(vector, data))
            for group in groups_of(self.structure)
        ]

    def terms(self, observations: Observations) -> list[Value]:
        """The log-likelihood on each row: of those alive, those failed, and any intervals."""
        alive, failed, intervals = observations
        log_hazards = self._log_hazards(failed.log_time, failed.stresses)
        terms = [
            -alive.weight * self._cumulative_hazard(alive.log_time, alive.stresses),
            failed.weight * self._log_sum_over(failed.candidates, log_hazards),
        ]
        if intervals is not None:
            terms.append(intervals.ends.weight * self._log_probability_of(intervals))
        return terms

    def _log_probability_of(self, intervals: Intervals) -> Value:
        """Of failing by u from a candidate cause, for a unit that is alive at l."""
        ends, nodes = intervals.ends, intervals.nodes
        H_start = self._cumulative_hazard(intervals.log_start, ends.stresses)
        H_end = self._cumulative_hazard(ends.log_time, ends.stresses)
        log_fails = pt.log1mexp(intervals.starts_above_zero * H_start - H_end)
        if len(self.structure.cause_models) == 1:
            return log_fails
        # In log time, the integrand of P_j is h_j(t) t exp(-H(t)).
        log_summands = (
            self._log_hazards(nodes.log_time, nodes.stresses)
            + nodes.log_time
            + nodes.weight
            - self._cumulative_hazard(nodes.log_time, nodes.stresses)
        )
        n_causes, n_intervals = log_summands.shape[0], log_fails.shape[0]
        log_P = pt.logsumexp(log_summands.reshape((n_causes, n_intervals, -1)), axis=2)
        log_share = self._log_sum_over(ends.candidates, log_P) - pt.logsumexp(log_P, axis=0)
        return log_fails + log_share

    def _log_sum_over(self, candidates: Value, logs: Value) -> Value:
        """log sum_C exp(logs), from (causes, rows) to (rows,)."""
        if len(self.structure.cause_models) == 1:
            return logs[0]
        return pt.logsumexp(logs + pt.log(candidates), axis=0)

    def _cumulative_hazard(self, log_time: Value, stresses: Value) -> Value:
        """H(t), the sum of each family's H at the age that the cause has reached, as (rows,)."""
        by_group = []
        for group, linked, coefficients in self.parameters:
            log_age, _ = self._log_age_and_speed(coefficients, log_time, stresses)
            by_group.append(group.cause_model.family.log_cumulative(log_age, linked, GRAPH))
        return pt.exp(self._by_cause(by_group)).sum(0)

    def _log_hazards(self, log_time: Value, stresses: Value) -> Value:
        """log h_j(t), the family's hazard at that age times the speed of ageing: (causes, rows)."""
        by_group = []
        for group, linked, coefficients in self.parameters:
            log_age, log_speed = self._log_age_and_speed(coefficients, log_time, stresses)
            by_group.append(group.cause_model.family.log_hazard(log_age, linked, GRAPH) + log_speed)
        return self._by_cause(by_group)

    def _log_age_and_speed(
        self, coefficients: list[Value], log_time: Value, stresses: Value
    ) -> tuple[Value, Value]:
        """Stresses that lengthen lives by a factor slow ageing by it. Without any, age is time."""
        log_age, log_speed = log_time[None], 0.0
        if self.structure.n_steps > 1:
            by_step = [
                log_life_factor(coefficients, self.data["step_stresses"][k])
                for k in range(self.structure.n_steps)
            ]
            log_age, log_speed = log_age_under_steps(
                log_age, by_step, self.data["step_starts"], GRAPH
            )
        if coefficients:
            log_factor = log_life_factor(coefficients, stresses)
            log_age, log_speed = log_age - log_factor, log_speed - log_factor
        return log_age, log_speed

    def _by_cause(self, by_group: list[Value]) -> Value:
        """The groups' values as one array, with the causes in order on its first axis."""
        blocks, causes = [], []
        for values, (group, _, _) in zip(by_group, self.parameters, strict=True):
            if not group.cause_model.free:  # all its parameters are fixed, so it has only one row
                values = pt.repeat(values, len(group.causes), 0)
            blocks.append(values)
            causes += group.causes
        if len(blocks) == 1:
            return blocks[0]
        return pt.concatenate(blocks)[np.argsort(causes)]
