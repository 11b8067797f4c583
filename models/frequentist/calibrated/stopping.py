"""Which tests stopped on a failure, not at a set time, and what that adds to r*."""

from typing import NamedTuple

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp


def stopped_on_failure(samples: SampleBatch) -> Array:
    """Whether each test ended with a failure that may be of each cause, as (causes, tests)."""
    if samples.is_totals:  # an exposure is fixed in advance
        return np.zeros((samples.cause_sets.shape[1], len(samples)), dtype=bool)
    at_end = samples.last_working == samples.last_time[:, None]
    is_exact = samples.last_working == samples.time
    is_last_failure = (samples.failed > 0) & at_end & is_exact
    may_be_of_cause = samples.cause_sets[samples.code]  # (tests, rows, causes)
    return np.asarray((may_be_of_cause & is_last_failure[..., None]).any(1).T)


def count_conditions_stopped_on_failure(samples: SampleBatch) -> Array:
    """For each test of one cause, how many of its conditions ended on a failure, by plan or not."""
    return np.asarray(_condition_ends(samples).on_failure.sum(1))


class _ConditionEnds(NamedTuple):
    """How each tested condition ended, as (tests, conditions). Without stresses there is one."""

    time: Array
    on_failure: Array  # whether a unit failed just then
    with_survivors: Array  # whether any unit was still working just after


def _condition_ends(samples: SampleBatch) -> _ConditionEnds:
    stress_row = samples.stress_row
    if stress_row is None:
        stress_row = np.zeros(samples.time.shape, int)
    condition_of_row = (np.arange(len(samples))[:, None], stress_row)  # indexes (tests, conditions)
    end_time = np.zeros((len(samples), stress_row.max() + 1))
    last_working = np.where(samples.leaving > 0, samples.last_working, 0)
    np.maximum.at(end_time, condition_of_row, last_working)

    on_failure, with_survivors = np.zeros((2, *end_time.shape), bool)
    if not samples.is_totals:
        is_exact = samples.last_working == samples.time
        at_end = is_exact & (samples.last_working == end_time[condition_of_row])
        has_failure, has_survivor = samples.failed > 0, samples.leaving > samples.failed
        np.logical_or.at(on_failure, condition_of_row, at_end & has_failure)
        np.logical_or.at(with_survivors, condition_of_row, at_end & has_survivor)
    return _ConditionEnds(end_time, on_failure, with_survivors)


class StoppingTerm:
    """What log u, in r* = r + log(u / r) / r, gains from the conditions that stopped on a failure.

    The sums over units behind u take a condition's end t as fixed. A failure that it waited for is
    worth w = sqrt(H(t)) / h(t) more. So the gain is, summed over those conditions,

        leverage * censored share * log(w at the MLE / w at the constrained MLE).

    A condition's censored share is 1 - (the mean H of its failures): near 1 if few units failed,
    and 0 if all did. The leverage is the mean over the conditions. It is there because the bias
    comes with each coefficient that is estimated, and not with each condition. The rule has no
    proof: it rests on the errors that `benchmarks/harder_tails.py` measures.
    """

    def __init__(self, mle: ParameterBatch, samples: SampleBatch) -> None:
        ends = _condition_ends(samples)
        waited = _waited_for_failure(ends, samples)
        # Only the conditions that did so in some test are kept. Arrays are (members, those).
        conditions = np.flatnonzero(waited.any(0))
        waited, shape = waited[:, conditions], (len(mle), len(conditions))
        self.log_end = np.broadcast_to(
            np.log(np.where(waited, ends.time[:, conditions], 1.0)), shape
        )
        self.stress_row = None if samples.stress_row is None else np.broadcast_to(conditions, shape)
        self.weight, self.log_w_at_mle = np.zeros((2, *shape))
        if len(conditions):
            share = _censored_shares(mle, samples, conditions)
            self.weight = np.where(waited, _mean_leverage(mle.model_spec, samples) * share, 0.0)
            self.log_w_at_mle = self._log_w(mle, np.arange(len(mle)))

    def at(self, constrained_mle: ParameterBatch, members: Array) -> Array:
        """The gain of each of these members."""
        weight = self.weight[members]
        if not weight.any():
            return np.zeros(len(members))
        log_ratio = self.log_w_at_mle[members] - self._log_w(constrained_mle, members)
        return np.asarray(np.where(weight > 0, weight * log_ratio, 0.0).sum(1))

    def _log_w(self, parameters: ParameterBatch, members: Array) -> Array:
        """log w of the whole unit, as (members, conditions)."""
        log_t = self.log_end[members]
        stress_row = None if self.stress_row is None else self.stress_row[members]
        log_H = log_sum_exp(parameters.log_cumulative_hazard(log_t, stress_row), 0)
        log_hazard = log_sum_exp(parameters.log_hazard(log_t, stress_row), 0)
        return np.asarray(log_H / 2 - log_hazard)


def _waited_for_failure(ends: _ConditionEnds, samples: SampleBatch) -> Array:
    """Which conditions seem to have been stopped on a failure by plan, as (tests, conditions)."""
    if samples.lower is not None or samples.entry is not None:
        return np.zeros_like(ends.on_failure)  # such data have no plan that waits for a failure
    if samples.stress_row is None:
        return ends.on_failure
    # Among many small conditions, some end on a failure by chance. One that was stopped by plan
    # has survivors.
    return np.asarray(ends.on_failure & ends.with_survivors)


def _censored_shares(mle: ParameterBatch, samples: SampleBatch, conditions: Array) -> Array:
    """1 - (the mean H of the failures at a condition), cut at 0, as (members, conditions)."""
    failures = samples.take_rows(np.flatnonzero(samples.failed.any(0)))
    H = mle.unit_cumulative_hazard(failures.log_time, failures.stress_row)
    shares = []
    for condition in conditions:
        failed = failures.failed
        if failures.stress_row is not None:
            failed = np.where(failures.stress_row == condition, failed, 0)
        shares.append(1 - np.vecdot(H, failed) / failed.sum(1))
    return np.asarray(np.maximum(np.stack(shares, axis=1), 0))


def _mean_leverage(model_spec: ModelSpec, samples: SampleBatch) -> float:
    """As in regression: the coefficients of log life, over the number of conditions tested."""
    if samples.stress_row is None:
        return 1.0
    n_coefficients = 1 + max(len(terms) for terms in model_spec.free_terms)
    return min(n_coefficients / len(np.unique(samples.stress_row)), 1.0)
