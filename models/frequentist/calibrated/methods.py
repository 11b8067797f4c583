"""Which way of finding a critical root serves which test, and where none is known to be accurate.

The thresholds rest on the errors that `benchmarks/tails.py` and `harder_tails.py` measure.
"""

from enum import IntEnum

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.calibrated.stopping import count_conditions_stopped_on_failure
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array

# A test is re-run if a cause has fewer failures than FEW + PER_SLOPE slopes + PER_STOP stops^2.
# Each condition that stopped on a failure adds to a bias that falls as 1 / sqrt(failures), so those
# count squared. r* takes out most of that bias, but only re-runs take out all.
FEW, PER_SLOPE, PER_STOP = 8, 7, 7
MANY = 100  # failures from which no test is re-run
MOST_CONDITIONS = 12  # with more, a test is not re-run

# The failures of a cause from which its bounds are accurate without re-runs.
ENOUGH_FOR_R_STAR = 6
ENOUGH_FOR_LIMITED = 20
ENOUGH_FOR_TWO_SHAPES = 100
ENOUGH_PER_SQUARED_SLOPE = 1.5
ENOUGH_OUTSIDE_BUSIEST_STEP = 3
CLEAR_GAIN = 3.0  # in log-likelihood, from which a family is clearly not at its limit


class WhyApproximate(IntEnum):
    """Why a cause's bounds are only approximate."""

    NONE = 0
    NO_PLATEAU = 1  # a limited family, whose failures do not clearly die away
    TWO_SHAPES = 2  # too few failures for a family with two shapes
    NOT_RERUN = 3  # too few failures for r*, in a test that is not re-run
    ONE_STEP = 4  # nearly all failures came in one step, so they say little of the slope
    SUMMED = 5  # few failures of several causes under stress: their sum is not re-run
    NEAR_LIMIT = 6  # the data hardly tell the family from its limit
    LIMITED = 7  # too few failures for a limited family


def needs_reruns(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    """For each test, whether this cause's bounds come from re-runs."""
    if model_spec.cause_models[cause].shapes and can_rerun(model_spec, samples, cause):
        return _too_few_for_r_star(model_spec, samples, cause)
    return np.zeros(len(samples), bool)


def can_rerun(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> bool:
    """Whether `rerun.py` can simulate this cause's test, and the re-runs can be fitted in time."""
    cause_model = model_spec.cause_models[cause]
    if samples.lower is not None or samples.entry is not None or samples.is_totals:
        return False
    if samples.stress_row is not None and samples.stress_row.max() >= MOST_CONDITIONS:
        return False
    if model_spec.free_terms[cause] and not cause_model.family.standard_law:
        return False  # with slopes and no exact derivatives, that would take half a minute
    is_limited = cause_model.family.base is not None
    return cause_model.scale_name is not None and len(cause_model.shapes) < 2 and not is_limited


def too_few_for_two_shapes(model_spec: ModelSpec, samples: SampleBatch) -> Array:
    """Which causes have a family of two shapes and too few failures for r*, as (causes, tests).

    Their profiles then run close to the family's limits, where the expansion behind r* fails, and
    can close an interval that the likelihood leaves open. A limited family's fraction is not
    counted as a shape: `RStar` keeps clear of that limit.
    """
    n_shapes = np.array([_count_shapes_of_base(cause) for cause in model_spec.cause_models])
    failures = samples.totals.counts[: len(model_spec)]
    return np.asarray((n_shapes[:, None] > 1) & (failures < ENOUGH_FOR_TWO_SHAPES))


def doubts(fit: MleFit, samples: SampleBatch) -> Array:
    """Why bounds may err more often than stated: a `WhyApproximate` for each (cause, test)."""
    model_spec = fit.parameters.model_spec
    several_failed = (fit.state != MleState.ABSENT).sum(0) > 1
    doubt = np.array(
        [_doubts_of_cause(model_spec, samples, j, several_failed) for j in range(len(model_spec))]
    )
    doubt[too_few_for_two_shapes(model_spec, samples)] = WhyApproximate.TWO_SHAPES
    return np.where(fit.state == MleState.FOUND, doubt, WhyApproximate.NONE)


def _doubts_of_cause(
    model_spec: ModelSpec, samples: SampleBatch, cause: int, several_failed: Array
) -> Array:
    """One `WhyApproximate` for each test. Each reason below overrules those before it.

    `several_failed` flags the tests in which more than one cause has failed.
    """
    doubt, cause_model = np.full(len(samples), WhyApproximate.NONE), model_spec.cause_models[cause]
    if not cause_model.shapes:
        return doubt
    failures, is_rerun = samples.totals.counts[cause], needs_reruns(model_spec, samples, cause)
    if model_spec.stress_design is not None:
        doubt[several_failed & is_rerun] = WhyApproximate.SUMMED

    if not can_rerun(model_spec, samples, cause):
        several_stops = count_conditions_stopped_on_failure(samples.only(cause)) > 1
        doubt[several_stops & _too_few_for_r_star(model_spec, samples, cause)] = (
            WhyApproximate.NOT_RERUN
        )
    # What r* leaves of a shape's bias grows as slopes / sqrt(failures).
    n_slopes = len(model_spec.free_terms[cause])
    enough = max(ENOUGH_FOR_R_STAR, PER_SLOPE * n_slopes, ENOUGH_PER_SQUARED_SLOPE * n_slopes**2)
    doubt[~is_rerun & (failures < enough)] = WhyApproximate.NOT_RERUN

    in_other_steps = _failures_outside_busiest_step(model_spec, samples, cause)
    doubt[in_other_steps < ENOUGH_OUTSIDE_BUSIEST_STEP] = WhyApproximate.ONE_STEP

    is_limited = cause_model.family.base is not None
    if is_limited:
        doubt[failures < ENOUGH_FOR_LIMITED] = WhyApproximate.LIMITED
    if limits.limit_of(cause_model):
        is_clear_of_limit = limits.gain_over_limit(model_spec, samples, cause) > CLEAR_GAIN
        doubt[~is_clear_of_limit] = (
            WhyApproximate.NO_PLATEAU if is_limited else WhyApproximate.NEAR_LIMIT
        )
    return doubt


def _too_few_for_r_star(model_spec: ModelSpec, samples: SampleBatch, cause: int) -> Array:
    """For each test, whether this cause would need re-runs, be they possible or not."""
    failures = samples.totals.counts[cause]
    n_slopes = len(model_spec.free_terms[cause])
    n_stops = count_conditions_stopped_on_failure(samples.only(cause))
    few_in_all = failures < FEW + PER_SLOPE * n_slopes + PER_STOP * n_stops**2
    few_for_slope = _failures_outside_busiest_step(model_spec, samples, cause) < FEW
    return np.asarray((few_in_all | few_for_slope) & (failures < MANY))


def _failures_outside_busiest_step(
    model_spec: ModelSpec, samples: SampleBatch, cause: int
) -> Array:
    """The failures that tell a cause's slope in a step test. Infinite if there is no such slope."""
    stress_design = model_spec.stress_design
    if stress_design is None or not stress_design.has_steps or not model_spec.free_terms[cause]:
        return np.full(len(samples), np.inf)
    step, failed = stress_design.step_at(samples.time), samples.failed_of(cause)
    n_steps = len(stress_design.step_starts)
    by_step = np.array([failed.sum(1, where=step == i) for i in range(n_steps)])
    return np.asarray(by_step.sum(0) - by_step.max(0))


def _count_shapes_of_base(cause_model: CauseModel) -> int:
    """The shapes to estimate, leaving out a limited family's fraction."""
    base = cause_model.family.base or cause_model.family
    return len(set(cause_model.shapes) & set(base.parameters))
