"""Which way of finding a critical root serves which test, and where none is known to be accurate.

The thresholds rest on the errors that `benchmarks/tails.py` and `harder_tails.py` measure.
"""

from enum import IntEnum

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.families.law import Law
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.calibrated.stopping import levels_stopped_on
from lifetest.models.frequentist.estimate import Estimate, State
from lifetest.models.life.form import Form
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


def few_for_two_shapes(form: Form, samples: Samples) -> Array:
    """Which causes have a family of two shapes and too few failures for r*, as (causes, tests).

    Their profiles then run close to the family's limits, where the expansion behind r* fails, and
    can close an interval that the likelihood leaves open. A limited family's fraction is not
    counted as a shape: `RStar` keeps clear of that limit.
    """
    two_shapes = np.array([[len(_shapes_of_base(law)) > 1] for law in form.laws])
    return np.asarray(two_shapes & (samples.totals.counts[: len(form)] < FOR_TWO_SHAPES))


def _shapes_of_base(law: Law) -> list[str]:
    base = law.family.base or law.family
    return [name for name in law.shapes if name in base.parameters]


def can_rerun(form: Form, samples: Samples, cause: int) -> bool:
    """Whether `rerun` can repeat this cause's test, and the re-runs can be fitted."""
    law = form.laws[cause]
    exact = samples.lower is None and samples.entry is None and not samples.is_totals
    few_levels = samples.level is None or samples.level.max() < MOST_LEVELS
    if form.free_terms[cause] and not law.family.standard_law:
        return False  # with slopes and no exact derivatives, that would take half a minute
    return bool(exact and few_levels and law.size and not law.family.base and len(law.shapes) < 2)


def needs_reruns(form: Form, samples: Samples, cause: int) -> Array:
    """For each test, whether this cause's bounds come from re-runs."""
    if not (can_rerun(form, samples, cause) and form.laws[cause].shapes):
        return np.zeros(len(samples), bool)
    return _too_few_for_r_star(form, samples, cause)


def _too_few_for_r_star(form: Form, samples: Samples, cause: int) -> Array:
    stops, failures = levels_stopped_on(samples.only(cause)), samples.totals.counts[cause]
    enough = FEW + FOR_EACH_SLOPE * len(form.free_terms[cause]) + FOR_STOPS * stops**2
    few = (failures < enough) | (_telling_the_slope(form, samples, cause) < FEW)
    return np.asarray(few & (failures < MANY))


def _telling_the_slope(form: Form, samples: Samples, cause: int) -> Array:
    """The failures of a cause outside the step that had most. Infinite without a slope in steps."""
    ageing = form.ageing
    if ageing is None or not ageing.stepped or not form.free_terms[cause]:
        return np.full(len(samples), np.inf)
    step = np.maximum(np.searchsorted(ageing.starts, samples.time) - 1, 0)
    failed = samples.failed_of(cause)
    by_step = np.array([(failed * (step == i)).sum(1) for i in range(len(ageing.starts))])
    return np.asarray(by_step.sum(0) - by_step.max(0))


def doubts(fit: Estimate, samples: Samples) -> Array:
    """Why each cause's bounds may miss their level, as a `Doubt` for each (cause, test)."""
    form, present = fit.lifetimes.form, (fit.state != State.ABSENT).sum(0)
    found = np.full(fit.state.shape, Doubt.NONE)
    for j, law in enumerate(form.laws):
        failures, own = samples.totals.counts[j], found[j]
        if not law.shapes:
            continue
        rerun = needs_reruns(form, samples, j)
        if form.ageing is not None:
            own[(present > 1) & rerun] = Doubt.SUMMED
        if not can_rerun(form, samples, j):
            stopped = levels_stopped_on(samples.only(j)) > 1
            own[stopped & _too_few_for_r_star(form, samples, j)] = Doubt.NOT_RERUN
        # What r* leaves of a shape's bias grows as slopes / sqrt(failures).
        slopes = len(form.free_terms[j])
        enough = max(FOR_R_STAR, FOR_EACH_SLOPE * slopes, FOR_SLOPES_SQUARED * slopes**2)
        own[~rerun & (failures < enough)] = Doubt.NOT_RERUN
        own[_telling_the_slope(form, samples, j) < FOR_STEPS] = Doubt.ONE_STEP
        if law.family.base:
            own[failures < FOR_LIMITED] = Doubt.LIMITED
        if limits.limit_of(law):
            near_limit = ~(limits.gain_over_limit(form, samples, j) > CLEAR)
            own[near_limit] = Doubt.NO_PLATEAU if law.family.base else Doubt.NEAR_LIMIT
    found[few_for_two_shapes(form, samples)] = Doubt.TWO_SHAPES
    return np.where(fit.state == State.FOUND, found, Doubt.NONE)
