"""Goodness-of-fit statistics that hold under censoring, for a batch of tests."""

from collections.abc import Callable

import numpy as np
from scipy import special

from lifetest.models.data import nonparametric
from lifetest.models.data.record import LifeTest
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking


def exposure_scale(fitted: ParameterBatch, samples: SampleBatch, cause: int) -> Array:
    """The share of one cause's total exposure used up by each row.

    For a constant hazard this is the scaled total time on test. If the hazard has the fitted form,
    that cause's failures are spread uniformly on this scale, whatever the plan.
    """
    constant = fitted.model_spec.single_causes[
        cause
    ].has_constant_rates  # then it holds even if the rate is 0
    log_g = (
        samples.log_time if constant else fitted.log_cumulative_hazard_of(cause, samples.log_time)
    )
    with np.errstate(invalid="ignore"):  # a cause that never fails has no such scale
        g = np.where(samples.time > 0, np.exp(log_g - log_g[:, -1:]), 0.0)
    used = np.cumsum(samples.at_risk * np.diff(g, prepend=0.0), axis=1)
    return np.asarray(used / used[:, -1:])


def uniformity(position: Array, failed: Array) -> tuple[Array, Array, Array]:
    """Cramer-von Mises W^2 of failures at these positions, their number, and their mean position.

    Tied failures are compared at the middle of their step, so rounding alone raises no alarm.
    """
    # A failure that ends the test is at 1 by design, and is no evidence.
    failed = failed - ((position >= 1) & (failed > 0))
    count = failed.sum(1)
    size = np.maximum(count, 1)
    middle = (np.cumsum(failed, axis=1) - failed / 2) / size[:, None]
    statistic = (failed * (middle - position) ** 2).sum(1) + 1 / (12 * size)
    return statistic, count, (failed * position).sum(1) / size


def uniformity_p(statistic: float, count: float) -> float:
    """The p-value of W^2: Stephens' correction for size, then Anderson and Darling's series."""
    w = max((statistic - 0.4 / count + 0.6 / count**2) * (1 + 1 / count), 1e-3)
    if w > 3:  # the series cancels to nothing; this is its leading term
        return float(np.sqrt(2) * special.erfc(np.pi * np.sqrt(w / 2)))
    k = np.arange(30)
    q = (4 * k + 1) ** 2 / (16 * w)
    terms = special.binom(k - 0.5, k) * np.sqrt(4 * k + 1) * special.kve(0.25, q) * np.exp(-2 * q)
    return float(1 - terms.sum() / (np.pi * np.sqrt(w)))


def ks_distance(fitted: ParameterBatch, samples: SampleBatch) -> Array:
    """The largest gap between the Kaplan-Meier and the fitted reliability while the test ran."""
    model = np.where(
        samples.time > 0, np.exp(-fitted.unit_cumulative_hazard(samples.log_time)), 1.0
    )
    after = nonparametric.survival(samples)
    before = np.hstack([np.ones((len(samples), 1)), after[:, :-1]])
    gaps = np.maximum(np.abs(after - model), np.abs(before - model))
    return np.asarray((gaps * (samples.leaving > 0)).max(1))


def summaries(samples: SampleBatch) -> Array:
    """What predictive checks compare: the failures of each cause, the time on test, and how far
    through the test the failures fall on average."""
    totals = samples.totals
    with np.errstate(invalid="ignore"):
        timing = (
            (samples.failed * samples.time).sum(1)
            / samples.failed.sum(1)
            / samples.time.max(1, where=samples.leaving > 0, initial=0)
        )
    return np.vstack([totals.counts[: samples.cause_sets.shape[1]], totals.exposure, timing])


def replicated(
    statistic: Callable[[SampleBatch], Array],
    data: LifeTest,
    truths: ParameterBatch,
    masking: Masking,
    rng: np.random.Generator,
) -> Array:
    """A statistic of the test re-run at each truth, with the truths on the last axis."""
    parts = blocks(len(truths), simulation.rerun_rows(data) * len(truths.model_spec), 2**17)
    with np.errstate(all="ignore"):
        return np.concatenate(
            [statistic(simulation.rerun(data, truths[part], masking, rng)) for part in parts],
            axis=-1,
        )


def upper_p(observed: float, replicates: Array) -> float:
    """The Monte Carlo p-value of a large statistic, among the replicates that have one."""
    return float((1 + (replicates >= observed).sum()) / (1 + (~np.isnan(replicates)).sum()))
