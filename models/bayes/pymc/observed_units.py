"""The distribution of one observed unit, for the model that users get.

A unit is a row of numbers, whose columns `fields` names:

    time     when it failed or was censored; for an inspected unit, the end of its interval
    code     its cause or masked set, as a row of `SampleBatch.cause_sets`; -1 if it was censored
    count    how many units the row stands for
    lower    the start of its interval, which is `time` if there is none
    entry    the age from which it was watched
    level    its condition, as a row of `StressDesign.tested`
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.pymc.cause_groups import Data
from lifetest.models.bayes.pymc.graph_likelihood import Intervals, Likelihood, Observations, Rows
from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.model_data import NODE_STEP, Structure
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.samples import NARROW, SampleBatch
from lifetest.models.likelihood import quadrature
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import Value

# Simulates the test again at one truth.
Rerun = Callable[[ParameterBatch, np.random.Generator], SampleBatch]


def fields(test: SampleBatch) -> list[str]:
    """The columns that this test's units have."""
    optional = {"lower": test.lower, "entry": test.entry, "level": test.stress_row}
    present = [name for name, column in optional.items() if column is not None]
    return ["time", "code", "count", *present]


class Observed(NamedTuple):
    """One test's units, or its totals of exposure."""

    rows: Array  # (units, fields)
    rerun: Rerun | None  # None unless each row is a single unit
    is_totals: bool


@dataclass(frozen=True, eq=False)
class UnitDistribution:
    """The two functions that `pm.CustomDist` needs. Its inputs are the sampler's vector, and zeros
    that tell PyMC the length of a row."""

    problem: Problem
    data: Data
    observed: Observed

    def logp(self, rows: Value, vector: Value, _zeros: Value) -> Value:
        """The log-likelihood of each row, by the terms of `graph_likelihood`.

        A graph cannot sort its rows by kind. So every row has every term, with a weight of 0 where
        the term does not apply.
        """
        structure = Structure.of(self.problem)
        column = {name: rows[:, i] for i, name in enumerate(fields(self.problem.test))}
        time, code, count = column["time"], column["code"], column["count"]
        lower = column.get("lower", time)
        entry = column.get("entry", pt.zeros_like(time))
        stresses = self._stresses(column.get("level", pt.zeros_like(time)))
        candidates = pt.constant(self.problem.test.cause_sets.T.astype(float))
        candidates = candidates[:, code.astype("int64")]
        failures = pt.switch(code > CENSORED, count, 0)

        # A failure in a narrow interval counts as the density at its middle, times its width.
        is_wide = lower < time * (1 - NARROW)
        alive_until = pt.switch(is_wide, lower, (lower + time) / 2)
        narrow_width = pt.switch(is_wide | pt.eq(lower, time), 1.0, time - lower)

        alive = self._alive_rows(alive_until, entry, count, stresses)
        failed = Rows(self._log(alive_until), pt.switch(is_wide, 0, failures), stresses, candidates)
        intervals = None
        if structure.has_intervals:
            ends = Rows(self._log(time), pt.switch(is_wide, failures, 0), stresses, candidates)
            intervals = self._intervals(pt.switch(is_wide, lower, 0), ends)

        likelihood = Likelihood(structure, vector.ravel(), self.data)
        alive_terms, *failure_terms = likelihood.terms(Observations(alive, failed, intervals))
        log_survival = alive_terms.reshape((2, -1)).sum(0)  # H(entry) - H(alive_until)
        return log_survival + sum(failure_terms) + count * pt.log(narrow_width)

    def _alive_rows(self, alive_until: Value, entry: Value, count: Value, stresses: Value) -> Rows:
        """Every row twice: first for -H(alive_until), and then for +H(entry). H(0) is 0."""
        # An exposure is already a sum over units, and its count is that of the failures.
        units = pt.ones_like(count) if self.observed.is_totals else count
        log_time = pt.concatenate([self._log(alive_until), self._log(entry)])
        weight = pt.concatenate(
            [pt.switch(alive_until > 0, units, 0), pt.switch(entry > 0, -count, 0)]
        )
        if stresses is None:
            return Rows(log_time, weight)
        return Rows(log_time, weight, pt.concatenate([stresses, stresses], axis=1))

    def _intervals(self, start: Value, ends: Rows) -> Intervals:
        """From `start` to `ends`. A row with no interval has the start 0, so its term is finite."""
        starts_above_zero = start > 0
        log_start = pt.switch(starts_above_zero, self._log(start), ends.log_time)
        node_log_time, node_log_weight = quadrature.nodes_between(
            self.problem.model_spec,
            pt.switch(starts_above_zero, log_start, -np.inf),
            ends.log_time,
            NODE_STEP,
            GRAPH,
        )
        node_stresses = None
        if ends.stresses is not None:
            node_stresses = pt.repeat(ends.stresses, node_log_time[0].size, axis=1)
        nodes = Rows(node_log_time.ravel(), node_log_weight.ravel(), node_stresses)
        return Intervals(ends, log_start, starts_above_zero.astype("float64"), nodes)

    def _stresses(self, stress_row: Value) -> Value:
        """As (terms, rows); None if the model has no stress."""
        stress_design = self.problem.model_spec.stress_design
        if stress_design is None:
            return None
        return pt.constant(stress_design.tested.T)[:, stress_row.astype("int64")]

    def _log(self, time: Value) -> Value:
        """A time of 0 has no weight, but its term must be finite: a reference time stands in."""
        return pt.log(pt.switch(time > 0, time, np.exp(self.problem.log_reference[0])))

    def random(
        self, vector: Array, _zeros: Array, rng: np.random.Generator, size: tuple[int, ...] | None
    ) -> Array:
        """One simulated test, with a row for each unit. The test itself decides the `size`."""
        if self.observed.rerun is None:
            raise ValueError(
                "These rows are groups or totals, so predictive draws of single units do not exist."
            )
        problem = self.problem
        # PyMC repeats the one vector for every unit.
        vector = vector.reshape(-1, problem.model_spec.n_parameters)[:1]
        truth = problem.parameter_batch(vector[:, Structure.of(problem).unconstrained_order])
        return _unit_rows(self.observed.rerun(truth, rng), fields(problem.test))


def _unit_rows(test: SampleBatch, names: list[str]) -> Array:
    """One test as (units, fields). It may lack a field that a test pooled with it has."""
    zeros = np.zeros_like(test.time)
    columns = {
        "time": test.time,
        "code": test.code,
        "count": np.ones_like(test.time),
        "lower": test.last_working,
        "entry": zeros if test.entry is None else test.entry,
        "level": zeros if test.stress_row is None else test.stress_row,
    }
    # A row of the test may hold failures, and also survivors that were withdrawn then. So each is
    # written twice, the second time as censored, and then repeated for its units.
    rows = np.repeat(np.vstack([columns[name] for name in names]).T, 2, axis=0)
    rows[1::2, names.index("code")] = CENSORED
    n_failed = test.failed[0]
    n_censored = test.leaving[0] - n_failed
    return np.repeat(rows, np.stack([n_failed, n_censored], axis=1).astype(int).ravel(), axis=0)
