"""A family whose likelihood is highest at one of its limits answers with that limit.

A Lomax with a huge scale is an exponential, and a limited family with the fraction 1 is its base.
The parameters then have no MLE, but lives have one.
"""

from dataclasses import replace

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import heights
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array

AS_HIGH = 2e-3  # in log-likelihood


def limit_of(cause_model: CauseModel) -> CauseModel | None:
    """The law that this one tends to; None if it has none, or a fixed value rules that out."""
    family = cause_model.family.limiting_family
    if family is None or (
        cause_model.fixed and (not cause_model.family.base or "fraction" in dict(cause_model.fixed))
    ):
        return None
    return replace(cause_model, family=family)


def with_limits(model_spec: ModelSpec, causes: Array) -> ModelSpec:
    """The form in which the causes that are flagged have their limits."""
    pairs = zip(model_spec.cause_models, causes, strict=True)
    cause_models = (
        (limit_of(cause_model) or cause_model) if flagged else cause_model
        for cause_model, flagged in pairs
    )
    return replace(model_spec, cause_models=tuple(cause_models))


def reached(fit: MleFit, samples: SampleBatch) -> Array:
    """Which causes fit best at their families' limits, as (causes, tests)."""
    model_spec = fit.parameters.model_spec
    adrift = np.array(
        [
            (fit.state[j] == MleState.BOUNDARY)
            & fit.loose[:, span].any(1)
            & bool(limit_of(cause_model))
            for j, (cause_model, span) in enumerate(
                zip(model_spec.cause_models, model_spec.cause_slices, strict=True)
            )
        ]
    )
    for j in np.flatnonzero(adrift.any(1)).tolist():
        tests = np.flatnonzero(adrift[j])
        adrift[j, tests] = gain_over_limit(model_spec, samples.beside(tests), j) < AS_HIGH
    return adrift


def gain_over_limit(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    """For each test, how much higher the log-likelihood gets than at one cause's limit."""
    if samples.is_separable:
        model_spec, samples, cause = model_spec.single_causes[cause], samples.only(cause), 0
    limit = with_limits(model_spec, np.arange(len(model_spec)) == cause)
    return np.asarray(heights(model_spec, samples) - heights(limit, samples))
