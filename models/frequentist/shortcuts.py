"""Maximum likelihood in closed form, or nearly. `mle` picks these; tests hold them to its climb."""

import numpy as np

from lifetest.models.data.samples import Samples, Totals
from lifetest.models.frequentist.estimate import Estimate, State, settled
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array

LOG_SHAPE_LIMIT = 30.0


def has_rates(form: Form, samples: Samples) -> bool:
    """Constant rates, where each failure's cause is known or wholly unknown."""
    return form.needs_only_totals(samples) and bool(samples.sets[len(form) :].all())


def rate_estimates(totals: Totals) -> tuple[Array, Array]:
    """Those rates and their standard errors, for totals of any shape."""
    causes = totals.sets.shape[1]
    failures = variance = totals.counts[:causes]
    with np.errstate(invalid="ignore", divide="ignore"):
        if len(totals.sets) > causes:
            known, everything = failures.sum(0), totals.counts.sum(0)
            share = np.where(everything > 0, failures / known, 0.0)
            failures = everything * share
            variance = failures * (share + (1 - share) * everything / known)
        # Dividing by the root gives the NaN that a cause with no failure needs.
        return failures / totals.exposure, variance / (np.sqrt(variance) * totals.exposure)


def rates(form: Form, totals: Totals) -> Estimate:
    """The whole estimate where `has_rates` holds."""
    rate, causes = rate_estimates(totals)[0], len(form)
    known, everything = totals.counts[:causes], totals.counts.sum(0)
    with np.errstate(invalid="ignore", divide="ignore"):
        shared = np.where(known.any(0), 1 / everything - 1 / known.sum(0), 1 / everything)
        own = np.where(known > 0, 1 / known, 0.0).T
        covariance = shared[:, None, None] + own[:, None] * np.eye(causes)
        # With no cause ever known, every way to share the failures out is a maximum.
        level = np.log(np.where(np.isnan(rate), everything / causes, rate * totals.exposure))
        reference = np.broadcast_to(np.log(totals.exposure), level.shape)
    state = np.where(np.isnan(rate), State.RIDGE, np.where(rate > 0, State.FOUND, State.ABSENT))
    return settled(Lifetimes(form, level.T, reference), covariance, state)


def has_profile(form: Form, samples: Samples) -> bool:
    """One Weibull cause with a free shape, in a plain test."""
    law = form.laws[0]
    return (
        len(form) == 1
        and law.closed_form
        and bool(law.shapes)
        and samples.plain
        and not form.ageing
    )


def weibull(form: Form, samples: Samples) -> Estimate:
    """Solve the profile equation for the log shape, by Newton's method inside a bracket."""
    reference, count = form.reference(samples), samples.totals.counts[0]
    # Measured from the last time, so that no power overflows.
    end = np.log(samples.last)
    x = np.minimum(samples.log_time - end[:, None], 0)
    centre = reference[0] - end
    # If all failures are at the last time, the likelihood rises for ever with the shape.
    exists = np.vecdot(samples.failed, x) < 0
    b = np.zeros(len(x))
    low, high = b - LOG_SHAPE_LIMIT, b + LOG_SHAPE_LIMIT
    for _ in range(100):
        shape = np.exp(b)
        weight = samples.weight * np.exp(shape[:, None] * x)
        total, weighted = weight.sum(1), weight * x
        first, second = weighted.sum(1) / total, np.vecdot(weighted, x) / total
        mean = shape * (first - centre)
        score, information = 1 - mean, shape**2 * (second - first**2) + mean
        move = score / information
        moving = exists & ~(np.abs(move) < 1e-10)
        if not moving.any():
            break
        low, high = np.where(score > 0, b, low), np.where(score > 0, high, b)
        proposal = b + np.clip(np.where(information > 0, move, np.sign(score)), -1, 1)
        inside = (low < proposal) & (proposal < high)
        b = np.where(moving, np.where(inside, proposal, (low + high) / 2), b)
    exists &= np.abs(b) < LOG_SHAPE_LIMIT - 1
    variance = 1 / (count * information)
    cross = -mean * variance
    covariance = np.array([[1 / count - mean * cross, cross], [cross, variance]]).T
    working = np.array([np.log(count / total) + shape * centre, b]).T
    state = np.where(count == 0, State.ABSENT, np.where(exists, State.FOUND, State.SPIKE))
    return settled(Lifetimes(form, working, reference), covariance, state[None])
