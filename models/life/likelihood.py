"""The censored competing-risks log-likelihood and its derivatives."""

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array, log_sum_exp


def row_terms(lifetimes: Lifetimes, samples: Samples) -> tuple[Array, Array]:
    """For one unit on each row: the log hazard of its recorded causes, and its total H."""
    hazards = np.where(_candidates(samples), lifetimes.log_hazard(samples.log_time), -np.inf)
    cumulative = np.where(samples.time > 0, lifetimes.total_cumulative(samples.log_time), 0.0)
    return np.where(samples.failed > 0, log_sum_exp(hazards, 0), 0.0), cumulative


def unit_log_likelihood(lifetimes: Lifetimes, test: Samples) -> Array:
    """The log-likelihood of a single unit on each row of an observed test, as (batch, rows)."""
    hazard, cumulative = row_terms(lifetimes, test)
    return np.asarray(hazard - cumulative)


def log_likelihood(lifetimes: Lifetimes, samples: Samples) -> Array:
    """One value for each member of the batch."""
    hazard, cumulative = row_terms(lifetimes, samples)
    exposed = np.where(samples.leaving > 0, cumulative, 0.0)
    return np.asarray((samples.failed * hazard - samples.leaving * exposed).sum(1))


def expected_failures(lifetimes: Lifetimes, samples: Samples) -> Array:
    """Each cause's H summed over the units: at the MLE, the failures that it accounts for."""
    return np.asarray((np.exp(lifetimes.log_cumulative(samples.log_time)) * samples.weight).sum(2))


def derivatives(lifetimes: Lifetimes, samples: Samples) -> tuple[Array, Array, Array]:
    """The log-likelihood, its gradient and the observed information, in `Lifetimes.working`."""
    hazards = np.where(_candidates(samples), lifetimes.log_hazard(samples.log_time), -np.inf)
    total = log_sum_exp(hazards, 0)
    blame = np.exp(hazards - total)
    value = (samples.failed * total).sum(1)
    size = 2 * len(lifetimes.families)
    gradient, information = np.zeros((len(value), size)), np.zeros((len(value), size, size))
    scores = []
    for j, family in enumerate(lifetimes.families):
        x, b = samples.log_time - lifetimes.reference[j, :, None], lifetimes.log_shape[j, :, None]
        log_g, g1, g2 = family.cumulative_slopes(x, b)
        _, h1, h2 = family.hazard_slopes(x, b)
        expected = samples.weight * np.exp(lifetimes.level[j, :, None] + log_g)
        observed = samples.failed * blame[j]
        value -= expected.sum(1)
        level, shape = 2 * j, 2 * j + 1
        gradient[:, level] = (observed - expected).sum(1)
        gradient[:, shape] = (observed * h1 - expected * g1).sum(1)
        information[:, level, level] = -gradient[:, level]
        information[:, level, shape] = information[:, shape, level] = -gradient[:, shape]
        information[:, shape, shape] = (expected * (g1**2 + g2) - observed * (h1**2 + h2)).sum(1)
        scores += [blame[j], blame[j] * h1]
    score = np.stack(scores, axis=1)
    information += (score * samples.failed[:, None]) @ score.transpose(0, 2, 1)
    return value, gradient, information


def _candidates(samples: Samples) -> Array:
    return np.asarray(samples.sets.T[:, samples.code])
