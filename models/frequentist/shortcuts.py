"""Maximum likelihood in closed form, or nearly. `mle` picks these; tests hold them to its climb."""

import numpy as np

from lifetest.models.data.samples import SampleBatch, Totals
from lifetest.models.frequentist.estimate import MleFit, MleState, settled
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

LOG_SHAPE_LIMIT = 30.0


def has_rates(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """Constant rates, where each failure's cause is known or wholly unknown."""
    return model_spec.needs_only_totals(samples) and bool(
        samples.cause_sets[len(model_spec) :].all()
    )


def rate_estimates(totals: Totals) -> tuple[Array, Array]:
    """Those rates and their standard errors, for totals of any shape."""
    causes = totals.cause_sets.shape[1]
    failures = variance = totals.counts[:causes]
    with np.errstate(invalid="ignore", divide="ignore"):
        if len(totals.cause_sets) > causes:
            known, everything = failures.sum(0), totals.counts.sum(0)
            share = np.where(everything > 0, failures / known, 0.0)
            failures = everything * share
            variance = failures * (share + (1 - share) * everything / known)
        # Dividing by the root gives the NaN that a cause with no failure needs.
        return failures / totals.exposure, variance / (np.sqrt(variance) * totals.exposure)


def rates(model_spec: ModelSpec, totals: Totals) -> MleFit:
    """The whole estimate where `has_rates` holds."""
    rate, causes = rate_estimates(totals)[0], len(model_spec)
    known, everything = totals.counts[:causes], totals.counts.sum(0)
    with np.errstate(invalid="ignore", divide="ignore"):
        shared = np.where(known.any(0), 1 / everything - 1 / known.sum(0), 1 / everything)
        own = np.where(known > 0, 1 / known, 0.0).T
        covariance = shared[:, None, None] + own[:, None] * np.eye(causes)
        # With no cause ever known, every way to share the failures out is a maximum.
        level = np.log(np.where(np.isnan(rate), everything / causes, rate * totals.exposure))
        reference = np.broadcast_to(np.log(totals.exposure), level.shape)
    state = np.where(
        np.isnan(rate), MleState.RIDGE, np.where(rate > 0, MleState.FOUND, MleState.ABSENT)
    )
    return settled(ParameterBatch(model_spec, level.T, reference), covariance, state)


def has_profile(model_spec: ModelSpec, samples: SampleBatch) -> bool:
    """One Weibull cause with a free shape, in a plain test."""
    cause_model = model_spec.cause_models[0]
    return (
        len(model_spec) == 1
        and cause_model.is_power_law
        and bool(cause_model.shapes)
        and samples.is_plain
        and not model_spec.stress_design
    )


def weibull(model_spec: ModelSpec, samples: SampleBatch) -> MleFit:
    """Solve the profile equation for the log shape, by Newton's method inside a bracket."""
    reference, count = model_spec.log_reference_times(samples), samples.totals.counts[0]
    # Measured from the last time, so that no power overflows.
    end = np.log(samples.last_time)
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
    unconstrained = np.array([np.log(count / total) + shape * centre, b]).T
    state = np.where(count == 0, MleState.ABSENT, np.where(exists, MleState.FOUND, MleState.SPIKE))
    return settled(ParameterBatch(model_spec, unconstrained, reference), covariance, state[None])
