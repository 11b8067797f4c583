"""Goodness-of-fit statistics that hold under censoring, for a batch of tests.

    statistic                                   its law if the model is right
    W^2 of failures on the exposure scale       Cramer-von Mises, for a constant rate;
                                                with a fitted shape, from simulated tests
    the Kolmogorov-Smirnov distance             from simulated tests, each fitted again
    counts, time on test and timing             from simulated tests

`simulated_statistics` simulates such a law, and `upper_p` gives the p-value from it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.data import nonparametric
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking


class Uniformity(NamedTuple):
    """How evenly each test's failures are spread from 0 to 1."""

    statistic: Array  # W^2
    n_failures: Array  # those that count
    mean_position: Array  # above 1/2 if they come later than the model says


def exposure_scale(fitted: ParameterBatch, samples: SampleBatch, cause: int) -> Array:
    """The share of one cause's total exposure that is used up by each row, as (tests, rows).

    With Y the number at risk, the exposure up to t is the integral of Y dH_j. For a constant hazard
    its share is the scaled total time on test. If the hazard has the fitted form, that cause's
    failures are spread uniformly on this scale, whatever the plan.
    """
    if fitted.model_spec.single_causes[cause].has_constant_rates:
        log_H = samples.log_time  # the rate cancels, so this holds even if it is 0
    else:
        log_H = fitted.log_cumulative_hazard_of(cause, samples.log_time)
    with np.errstate(invalid="ignore"):  # a cause that never fails has no such scale
        relative_H = np.where(samples.time > 0, np.exp(log_H - log_H[:, -1:]), 0.0)
    exposure = np.cumsum(samples.at_risk * np.diff(relative_H, prepend=0.0), axis=1)
    return np.asarray(exposure / exposure[:, -1:])


def uniformity(position: Array, failed: Array) -> Uniformity:
    """The Cramer-von Mises statistic of n failures at the rising positions u_i,

        W^2 = sum of (u_i - (i - 1/2) / n)^2 + 1 / (12 n).

    Failures tied on a row are compared at the middle of their step, so that rounding alone raises
    no alarm.

    Args:
        position: (tests, rows), from `exposure_scale`.
        failed: (tests, rows): the failures on each row.
    """
    # A failure that ends the test is at 1 by design, and is no evidence.
    ends_test = (position >= 1) & (failed > 0)
    failed = np.where(ends_test, failed - 1, failed)
    n_failures = failed.sum(1)
    n = np.maximum(n_failures, 1)
    middle_of_step = (np.cumsum(failed, axis=1) - failed / 2) / n[:, None]
    W2 = (failed * (middle_of_step - position) ** 2).sum(1) + 1 / (12 * n)
    return Uniformity(W2, n_failures, (failed * position).sum(1) / n)


def uniformity_p(statistic: float, n: float) -> float:
    """The p-value of W^2 from n uniform failures.

    Stephens (1970) modifies it to w = (W^2 - 0.4 / n + 0.6 / n^2) (1 + 1 / n), which has nearly
    the limiting law of Anderson and Darling (1952). With q = (4 k + 1)^2 / (16 w), and K the
    modified Bessel function, its distribution function is

        sum over k of C(k - 1/2, k) sqrt(4 k + 1) exp(-q) K_(1/4)(q) / (pi sqrt(w)).
    """
    w = max((statistic - 0.4 / n + 0.6 / n**2) * (1 + 1 / n), 1e-3)
    if w > 3:  # 1 less the series cancels to nothing; this is the tail's leading term
        return float(np.sqrt(2) * special.erfc(np.pi * np.sqrt(w / 2)))
    k = np.arange(30)
    q = (4 * k + 1) ** 2 / (16 * w)
    # `kve` is K times exp(q).
    terms = special.binom(k - 0.5, k) * np.sqrt(4 * k + 1) * special.kve(0.25, q) * np.exp(-2 * q)
    return float(1 - terms.sum() / (np.pi * np.sqrt(w)))


def ks_distance(fitted: ParameterBatch, samples: SampleBatch) -> Array:
    """The largest gap between the Kaplan-Meier and the fitted reliability while each test ran."""
    H = fitted.unit_cumulative_hazard(samples.log_time)
    reliability = np.where(samples.time > 0, np.exp(-H), 1.0)
    after_row = nonparametric.survival(samples)
    before_row = np.hstack([np.ones((len(samples), 1)), after_row[:, :-1]])
    gaps = np.maximum(np.abs(after_row - reliability), np.abs(before_row - reliability))
    return np.asarray(np.where(samples.leaving > 0, gaps, 0.0).max(1))


def predictive_statistics(samples: SampleBatch) -> Array:
    """What predictive checks compare, as (causes + 2, tests).

    The rows are the failures of each cause, the time on test, and the timing: the mean time of the
    failures, as a share of the test's duration.
    """
    n_causes = samples.cause_sets.shape[1]
    duration = samples.time.max(1, where=samples.leaving > 0, initial=0)
    with np.errstate(invalid="ignore"):  # a test without failures has no timing
        mean_failure_time = (samples.failed * samples.time).sum(1) / samples.failed.sum(1)
        timing = mean_failure_time / duration
    return np.vstack([samples.totals.counts[:n_causes], samples.totals.exposure, timing])


def simulated_statistics(
    statistic: Callable[[SampleBatch], Array],
    data: LifeTest,
    truths: ParameterBatch,
    masking: Masking,
    rng: np.random.Generator,
) -> Array:
    """A statistic of tests simulated like `data`, one at each truth.

    Args:
        statistic: Gives its values for a batch of tests, with the tests on the last axis.
    """
    cells_per_test = simulation.rerun_rows(data) * len(truths.model_spec)
    values = []
    # A simulated test can have no failure or no MLE. Its statistic is then NaN.
    with may_be_infinite():
        for members in blocks(len(truths), cells_per_test, 2**17):
            values.append(statistic(simulation.rerun(data, truths[members], masking, rng)))
    return np.concatenate(values, axis=-1)


def upper_p(observed: float, replicates: Array) -> float:
    """The Monte Carlo p-value of a large statistic. Replicates that are NaN do not count."""
    n_as_large = np.count_nonzero(replicates >= observed)
    n_replicates = np.count_nonzero(~np.isnan(replicates))
    return float((1 + n_as_large) / (1 + n_replicates))
