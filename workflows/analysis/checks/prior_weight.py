"""Does a prior that is meant to say nothing move the answer?

Each life's equal-tailed interval is compared with its calibrated one. The MLE would not do as the
yardstick, since it has a bias of its own.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Check, Label, Note, Results, StandardError, Verdict
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.numerics.arrays import z_value

UNIT_LIMIT, CAUSE_LIMIT = 0.5, 1.0  # standard errors: for the whole unit's lives, and a cause's


@dataclass(frozen=True)
class PriorShift(Check):
    """By how many standard errors the prior moves one life."""

    name = "prior_weight"
    label: Label
    shift: float

    @property
    def over_limit(self) -> float:
        """The shift as a multiple of what is allowed."""
        return self.shift / (UNIT_LIMIT if self.label.cause is None else CAUSE_LIMIT)

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.over_limit <= 1 else "warn"


@dataclass(frozen=True)
class FailuresFromPrior(Check):
    """Some causes never failed, so all their failures in the posterior come from the prior."""

    name = "prior_weight"
    causes: tuple[str, ...]
    n_causes: int


@dataclass(frozen=True)
class OnlyRangesUsed(Note):
    """The prior is set aside, but the answer takes its ranges."""

    causes: tuple[str, ...]  # whose lives it does not state
    n_causes: int


@dataclass(frozen=True)
class PriorSetAside(Check):
    """The prior is set aside, and the answer is from the data alone."""

    name = "prior_weight"
    causes: tuple[str, ...]  # whose lives it does not state
    n_causes: int


def check_prior_weight(posterior: Posterior, estimates: Results) -> list[Check | Note]:
    """`estimates` holds the lives, with their standard errors and both kinds of interval."""
    model, causes = posterior.model, posterior.model.data.causes
    if model.prior_set_aside:
        unstated = tuple(causes[j] for j in partial_prior.causes_with_unstated_life(model))
        if model.uses_prior_ranges:
            return [OnlyRangesUsed(unstated, model.n_causes)]
        return [PriorSetAside(unstated, model.n_causes)]
    if model.has_informative_prior or not posterior.source:
        return []
    never_failed = tuple(causes[j] for j in np.flatnonzero(model.mle_states == MleState.ABSENT))
    if never_failed:
        return [FailuresFromPrior(never_failed, model.n_causes)]
    of_lives = [error for error in estimates.of_type(StandardError) if error.label.quantity.is_life]
    shifts = [shift for error in of_lives if (shift := _shift(estimates, error))]
    return [max(shifts, key=lambda shift: shift.over_limit)] if shifts else []


def _shift(estimates: Results, error: StandardError) -> PriorShift | None:
    """The mean gap between the logs of the two intervals' ends, over the sd of the log life."""
    label = error.label
    bayesian, calibrated = estimates.interval(label, "eti"), estimates.interval(label, "calibrated")
    mle = estimates.estimate(label, "mle")
    if not (bayesian and calibrated and mle and 0 < error.value < np.inf):
        return None
    pairs = [(bayesian.lower, calibrated.lower), (bayesian.upper, calibrated.upper)]
    gaps = [np.log(end / calibrated_end) for end, calibrated_end in pairs if end and calibrated_end]
    if not gaps:
        return None
    sd = error.value / mle
    if len(gaps) == 2 and calibrated.lower and calibrated.upper:
        # With few failures the calibrated interval is wider than the standard error says.
        half_width = np.log(calibrated.upper / calibrated.lower) / 2
        sd = max(sd, half_width / z_value(calibrated.confidence))
    return PriorShift(label, abs(float(np.mean(gaps))) / sd)
