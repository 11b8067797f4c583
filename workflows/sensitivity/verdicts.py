"""Does the answer move, would a stronger prior move it, and do the data contradict a prior?

Everywhere here the first prior is the flat one. It is the yardstick, and is not judged itself.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.analysis.results import Check, Label, Note, Verdict
from lifetest.models.numerics.arrays import Array
from lifetest.sensitivity.influence import Worth
from lifetest.sensitivity.summaries import Summaries

SHIFT_LIMIT = 0.5  # posterior standard deviations
CONFLICT_P = 0.01


class LargestMove(NamedTuple):
    """The most that any prior moves any quantity, in posterior standard deviations."""

    size: float
    label: Label
    prior: str
    priors_over_limit: list[str]  # all that move some quantity by more than SHIFT_LIMIT


@dataclass(frozen=True)
class PriorSensitivity(Check):
    """Whether some prior shifts a median away from the flat prior's."""

    name = "prior_sensitivity"
    largest: LargestMove
    data_tell_slopes: bool  # if not, the flat posterior is too wide to be a yardstick

    @property
    def verdict(self) -> Verdict:
        return "warn" if self.largest.priors_over_limit or not self.data_tell_slopes else "pass"


@dataclass(frozen=True)
class PowerScaling(Check):
    """Whether making some prior stronger would move a posterior mean."""

    name = "power_scaling"
    largest: LargestMove

    @property
    def verdict(self) -> Verdict:
        return "warn" if self.largest.priors_over_limit else "pass"


@dataclass(frozen=True)
class PriorConflict(Check):
    """The smallest p-value of a conflict with the data, and whose it is."""

    name = "prior_conflict"
    p: float
    cause: str
    prior: str
    contradicted: list[str]  # all priors with a p-value below CONFLICT_P

    @property
    def verdict(self) -> Verdict:
        return "warn" if self.contradicted else "pass"


@dataclass(frozen=True)
class ConflictUntested(Note):
    """Some prior has no p-value of a conflict."""


@dataclass(frozen=True)
class OutweighsTest(Note):
    """These priors are worth more time on test than the test itself."""

    priors: list[str]


def check_moves(
    priors: Sequence[str], summaries: Summaries, *, data_tell_slopes: bool
) -> list[Check]:
    """The verdicts on the shifts and on power-scaling. `priors` names the summaries' columns."""
    shift = _largest_move(summaries.shift, summaries.labels, priors)
    power_scaling = _largest_move(summaries.power_scaling, summaries.labels, priors)
    return [PriorSensitivity(shift, data_tell_slopes), PowerScaling(power_scaling)]


def check_worth(worth_by_prior: Mapping[str, Sequence[Worth]]) -> list[Check | Note]:
    """The verdict on conflicts, if any prior can be tested, and what else their worth shows."""
    judged = []
    for prior in list(worth_by_prior)[1:]:
        judged += [(prior, worth) for worth in worth_by_prior[prior]]
    results: list[Check | Note] = []
    tested = [(prior, worth) for prior, worth in judged if math.isfinite(worth.conflict_p)]
    if tested:
        results.append(_conflict(tested))
    if len(tested) < len(judged):
        results.append(ConflictUntested())
    if heavy := dict.fromkeys(prior for prior, worth in judged if worth.weight > 0.5):
        results.append(OutweighsTest(list(heavy)))
    return results


def _largest_move(moves: Array, labels: Sequence[Label], priors: Sequence[str]) -> LargestMove:
    """`moves` is (labels, priors). One beyond the range of a float is as large as they come."""
    sizes = np.where(np.isfinite(moves), np.abs(moves), np.inf).T[1:]  # (judged priors, labels)
    judged = priors[1:]
    k, q = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    over_limit = [prior for i, prior in enumerate(judged) if sizes[i].max() > SHIFT_LIMIT]
    return LargestMove(sizes[k, q], labels[q], judged[k], over_limit)


def _conflict(tested: list[tuple[str, Worth]]) -> PriorConflict:
    """From each prior's name with its worth for one cause."""
    worst_prior, worst = tested[np.argmin([worth.conflict_p for _, worth in tested])]
    contradicted = dict.fromkeys(prior for prior, worth in tested if worth.conflict_p < CONFLICT_P)
    return PriorConflict(worst.conflict_p, worst.cause, worst_prior, list(contradicted))
