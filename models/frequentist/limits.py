"""A family whose likelihood is highest at one of its limits answers with that limit.

A Lomax with a huge scale is an exponential, and a limited family with the fraction 1 is its base.
The parameters then have no MLE, but lives have one.
"""

from dataclasses import replace

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import log_likelihood_suprema
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array

NEGLIGIBLE_GAIN = 2e-3  # in log-likelihood: a family that gains less fits no better than its limit


def limit_of(cause_model: CauseModel) -> CauseModel | None:
    """The simpler model that this tends to; None if it has none, or fixed values rule it out."""
    limiting_family = cause_model.family.limiting_family
    if limiting_family is None:
        return None
    if cause_model.fixed:
        # Fixed values carry over only from a limited family to its base, which shares them.
        has_free_fraction = cause_model.family.base is not None and "fraction" in cause_model.free
        if not has_free_fraction:
            return None
    return replace(cause_model, family=limiting_family)


def with_limits(model_spec: ModelSpec, at_limit: Array) -> ModelSpec:
    """The model in which each cause that `at_limit` flags becomes its limit, if it has one."""
    cause_models = list(model_spec.cause_models)
    for j in np.flatnonzero(at_limit).tolist():
        cause_models[j] = limit_of(cause_models[j]) or cause_models[j]
    return replace(model_spec, cause_models=tuple(cause_models))


def causes_at_limit(fit: MleFit, samples: SampleBatch) -> Array:
    """Which causes fit best at their families' limits, as (causes, tests).

    Such a cause's climb ran to a boundary, and got no higher than the limiting family does.
    """
    model_spec = fit.parameters.model_spec
    at_limit = np.zeros((len(model_spec), len(fit.parameters)), bool)
    for j, cause_model in enumerate(model_spec.cause_models):
        if limit_of(cause_model) is None:
            continue
        has_undetermined_value = fit.is_undetermined[:, model_spec.cause_slices[j]].any(1)
        tests = np.flatnonzero((fit.state[j] == MleState.BOUNDARY) & has_undetermined_value)
        if len(tests):
            gain = gain_over_limit(model_spec, samples.for_members(tests), j)
            at_limit[j, tests] = gain < NEGLIGIBLE_GAIN
    return at_limit


def gain_over_limit(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    """For each test, how much higher the log-likelihood gets than with one cause at its limit."""
    if samples.is_separable:  # the other causes add the same to both
        model_spec, samples, cause = model_spec.single_causes[cause], samples.only(cause), 0
    limit_spec = with_limits(model_spec, np.arange(len(model_spec)) == cause)
    return np.asarray(
        log_likelihood_suprema(model_spec, samples) - log_likelihood_suprema(limit_spec, samples)
    )
