"""Which way of finding a critical root serves which test, and where none is known to be accurate.

The thresholds rest on the errors that `benchmarks/tails.py` and `harder_tails.py` measure.
"""

from enum import IntEnum

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.calibrated.stopping import levels_stopped_on
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array

# r* is enough from FEW failures of a cause, and more for each slope that is estimated. Each level
# that stopped on a failure adds to a bias that falls as 1 / sqrt(failures), so those count squared.
# r* takes out most of that bias, but only re-runs take out all.
FEW, FOR_EACH_SLOPE, FOR_STOPS = 8, 7, 7
MANY = 100  # failures from which no test is re-run
MOST_LEVELS = 12  # with more conditions, a test is not re-run
# The failures of a cause from which its bounds are accurate without re-runs.
FOR_R_STAR, FOR_LIMITED, FOR_TWO_SHAPES = 6, 20, 100
FOR_SLOPES_SQUARED = 1.5
FOR_STEPS = 3  # failures outside the step that had most
CLEAR = 3.0  # the gain in log-likelihood from which a family is clearly not at its limit


class Doubt(IntEnum):
    """Why a cause's bounds are only approximate."""

    NONE = 0
    NO_PLATEAU = 1
    TWO_SHAPES = 2
    NOT_RERUN = 3
    ONE_STEP = 4
    SUMMED = 5
    NEAR_LIMIT = 6
    LIMITED = 7


def few_for_two_shapes(model_spec: ModelSpec, samples: SampleBatch) -> Array:
    """Which causes have a family of two shapes and too few failures for r*, as (causes, tests).

    Their profiles then run close to the family's limits, where the expansion behind r* fails, and
    can close an interval that the likelihood leaves open. A limited family's fraction is not
    counted as a shape: `RStar` keeps clear of that limit.
    """
    two_shapes = np.array(
        [[len(_shapes_of_base(cause_model)) > 1] for cause_model in model_spec.cause_models]
    )
    return np.asarray(two_shapes & (samples.totals.counts[: len(model_spec)] < FOR_TWO_SHAPES))


def _shapes_of_base(cause_model: CauseModel) -> list[str]:
    base = cause_model.family.base or cause_model.family
    return [name for name in cause_model.shapes if name in base.parameters]


def can_rerun(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> bool:
    """Whether `rerun` can repeat this cause's test, and the re-runs can be fitted."""
    cause_model = model_spec.cause_models[cause]
    exact = samples.lower is None and samples.entry is None and not samples.is_totals
    few_levels = samples.stress_row is None or samples.stress_row.max() < MOST_LEVELS
    if model_spec.free_terms[cause] and not cause_model.family.standard_law:
        return False  # with slopes and no exact derivatives, that would take half a minute
    return bool(
        exact
        and few_levels
        and cause_model.scale_name
        and not cause_model.family.base
        and len(cause_model.shapes) < 2
    )


def needs_reruns(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    """For each test, whether this cause's bounds come from re-runs."""
    if not (can_rerun(model_spec, samples, cause) and model_spec.cause_models[cause].shapes):
        return np.zeros(len(samples), bool)
    return _too_few_for_r_star(model_spec, samples, cause)


def _too_few_for_r_star(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    stops, failures = levels_stopped_on(samples.only(cause)), samples.totals.counts[cause]
    enough = FEW + FOR_EACH_SLOPE * len(model_spec.free_terms[cause]) + FOR_STOPS * stops**2
    few = (failures < enough) | (_telling_the_slope(model_spec, samples, cause) < FEW)
    return np.asarray(few & (failures < MANY))


def _telling_the_slope(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    """The failures of a cause outside the step that had most. Infinite without a slope in steps."""
    ageing = model_spec.stress_design
    if ageing is None or not ageing.has_steps or not model_spec.free_terms[cause]:
        return np.full(len(samples), np.inf)
    step = np.maximum(np.searchsorted(ageing.step_starts, samples.time) - 1, 0)
    failed = samples.failed_of(cause)
    by_step = np.array([(failed * (step == i)).sum(1) for i in range(len(ageing.step_starts))])
    return np.asarray(by_step.sum(0) - by_step.max(0))


def doubts(fit: MleFit, samples: SampleBatch) -> Array:
    """Why each cause's bounds may miss their level, as a `Doubt` for each (cause, test)."""
    model_spec, present = fit.parameters.model_spec, (fit.state != MleState.ABSENT).sum(0)
    found = np.full(fit.state.shape, Doubt.NONE)
    for j, cause_model in enumerate(model_spec.cause_models):
        failures, own = samples.totals.counts[j], found[j]
        if not cause_model.shapes:
            continue
        rerun = needs_reruns(model_spec, samples, j)
        if model_spec.stress_design is not None:
            own[(present > 1) & rerun] = Doubt.SUMMED
        if not can_rerun(model_spec, samples, j):
            stopped = levels_stopped_on(samples.only(j)) > 1
            own[stopped & _too_few_for_r_star(model_spec, samples, j)] = Doubt.NOT_RERUN
        # What r* leaves of a shape's bias grows as slopes / sqrt(failures).
        slopes = len(model_spec.free_terms[j])
        enough = max(FOR_R_STAR, FOR_EACH_SLOPE * slopes, FOR_SLOPES_SQUARED * slopes**2)
        own[~rerun & (failures < enough)] = Doubt.NOT_RERUN
        own[_telling_the_slope(model_spec, samples, j) < FOR_STEPS] = Doubt.ONE_STEP
        if cause_model.family.base:
            own[failures < FOR_LIMITED] = Doubt.LIMITED
        if limits.limit_of(cause_model):
            near_limit = ~(limits.gain_over_limit(model_spec, samples, j) > CLEAR)
            own[near_limit] = Doubt.NO_PLATEAU if cause_model.family.base else Doubt.NEAR_LIMIT
    found[few_for_two_shapes(model_spec, samples)] = Doubt.TWO_SHAPES
    return np.where(fit.state == MleState.FOUND, found, Doubt.NONE)
