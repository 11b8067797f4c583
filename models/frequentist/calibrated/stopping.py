"""Which tests stopped on a failure, not at a set time, and what that adds to r*."""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp


def stopped_on(samples: SampleBatch) -> Array:
    """Whether each test ended with a failure of each cause, as (causes, tests)."""
    if samples.is_totals:  # an exposure is fixed in advance
        return np.zeros((samples.cause_sets.shape[1], len(samples)), dtype=bool)
    last = (
        (samples.failed > 0)
        & (samples.last_working == samples.last_time[:, None])
        & (samples.last_working == samples.time)
    )
    return np.asarray((samples.cause_sets[samples.code] & last[..., None]).any(1).T)


def levels_stopped_on(samples: SampleBatch) -> Array:
    """For each test of one cause, how many of its levels ended with a failure, by plan or not."""
    _, on_a_failure, _ = _level_ends(samples)
    return np.asarray(on_a_failure.sum(1))


def _level_ends(samples: SampleBatch) -> tuple[Array, Array, Array]:
    """When each level ended, whether a unit failed just then, and whether any survived it.

    Each is (tests, levels). Without stresses there is one level.
    """
    level = np.zeros(samples.time.shape, int) if samples.stress_row is None else samples.stress_row
    place = (np.arange(len(samples))[:, None], level)
    end = np.zeros((len(samples), level.max() + 1))
    np.maximum.at(end, place, np.where(samples.leaving > 0, samples.last_working, 0))
    at_the_end = (samples.last_working == end[place]) & (samples.last_working == samples.time)
    on_a_failure, with_survivors = np.zeros((2, *end.shape), bool)
    if not samples.is_totals:
        np.logical_or.at(on_a_failure, place, at_the_end & (samples.failed > 0))
        np.logical_or.at(with_survivors, place, at_the_end & (samples.leaving > samples.failed))
    return end, on_a_failure, with_survivors


class StoppingTerm:
    """What log u, in r* = r + log(u / r) / r, gains from the levels that stopped on a failure.

    The sums over units behind u take a level's end t as fixed. A failure that it waited for is
    worth w = sqrt(H(t)) / h(t) more. So the gain is, summed over those levels,

        leverage * censored share * log(w at the MLE / w at the held value).

    A level's censored share is 1 - (the mean H of its failures): near 1 if few units failed, and 0
    if all did. The leverage is the mean over the levels. It is there because the bias comes with
    each coefficient that is estimated, and not with each level. The rule has no proof: it rests on
    the errors that `benchmarks/harder_tails.py` measures.
    """

    def __init__(self, best: ParameterBatch, samples: SampleBatch) -> None:
        end, stopped, with_survivors = _level_ends(samples)
        if samples.stress_row is not None:
            # Among many small levels, some end on a failure by chance. One that was stopped by
            # plan has survivors.
            stopped &= with_survivors
        if samples.lower is not None or samples.entry is not None:
            stopped[:] = False  # such data have no plan that waits for a failure
        levels = np.flatnonzero(stopped.any(0))
        shape = (len(best), len(levels))
        self.levels = None if samples.stress_row is None else np.broadcast_to(levels, shape)
        self.log_end = np.broadcast_to(np.log(np.where(stopped, end, 1.0))[:, levels], shape)
        self.weight, self.at_mle = np.zeros((2, *shape))
        if len(levels):
            share = _censored_shares(best, samples, levels)
            self.weight = np.where(
                stopped[:, levels], _leverage(best.model_spec, samples) * share, 0.0
            )
            self.at_mle = self._log_worth(best, np.arange(len(best)))

    def __call__(self, held: ParameterBatch, batch: Array) -> Array:
        """The gain for these members, at the fits that hold their values."""
        weight = self.weight[batch]
        if not weight.any():
            return np.zeros(len(batch))
        change = self.at_mle[batch] - self._log_worth(held, batch)
        return np.asarray(np.where(weight > 0, weight * change, 0.0).sum(1))

    def _log_worth(self, at: ParameterBatch, batch: Array) -> Array:
        """log w of the whole unit, as (members, levels)."""
        log_end, levels = self.log_end[batch], None if self.levels is None else self.levels[batch]
        log_cumulative = log_sum_exp(at.log_cumulative_hazard(log_end, levels), 0)
        log_hazard = log_sum_exp(at.log_hazard(log_end, levels), 0)
        return np.asarray(log_cumulative / 2 - log_hazard)


def _censored_shares(best: ParameterBatch, samples: SampleBatch, levels: Array) -> Array:
    """As (members, levels)."""
    failures = samples.rows(np.flatnonzero(samples.failed.any(0)))
    cumulative = best.unit_cumulative_hazard(failures.log_time, failures.stress_row)
    shares = []
    for level in levels:
        failed = failures.failed
        if failures.stress_row is not None:
            failed = np.where(failures.stress_row == level, failed, 0)
        shares.append(1 - np.vecdot(cumulative, failed) / failed.sum(1))
    return np.asarray(np.maximum(np.stack(shares, axis=1), 0))


def _leverage(model_spec: ModelSpec, samples: SampleBatch) -> float:
    """The mean over the levels: the intercept and slopes of log life, over the levels tested."""
    if samples.stress_row is None:
        return 1.0
    coefficients = 1 + max(len(slopes) for slopes in model_spec.free_terms)
    return min(coefficients / len(np.unique(samples.stress_row)), 1.0)
