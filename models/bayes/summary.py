"""From the posterior of one quantity to its Bayes estimates and intervals.

An analysis, a study and a prior comparison all take theirs from `summarise`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import Loss
from lifetest.models.bayes.tails import Tails
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite


class WhyMissing(Enum):
    """Why an estimate is left out."""

    DOES_NOT_EXIST = auto()  # its expectation is not sure to be finite
    INFINITE_VARIANCE = auto()  # it exists, but an average of draws would not settle on it
    OUT_OF_RANGE = auto()  # what was computed is no finite float


@dataclass(frozen=True)
class PosteriorSummary[T: (float, Array)]:
    """Estimates and intervals: floats for one test, or arrays with a value for each of a batch.

    An interval is computed when it is first read, so a study pays only for those it asked for.

    Attributes:
        estimates: By loss; NaN where missing. One that exists in no test is a single NaN.
        why_missing: For each loss whose estimate is missing. In a batch, it is the first of the
            reasons that holds in any test.
    """

    estimates: dict[Loss, T | float]
    why_missing: dict[Loss, WhyMissing]
    posterior: Distribution[T]
    probability: float
    tail: float

    @cached_property
    def hpd(self) -> tuple[T, T]:
        """The highest posterior density interval that holds `probability`."""
        return self.posterior.hpd(self.probability)

    @cached_property
    def eti(self) -> tuple[T, T]:
        """The equal-tailed interval, with `tail` beyond each end."""
        return self.posterior.quantile(self.tail), self.posterior.quantile(1 - self.tail)


def summarise[T: (float, Array)](
    posterior: Distribution[T],
    tails: Tails,
    losses: Iterable[Loss],
    probability: float,
    tail: float | None = None,
) -> PosteriorSummary[T]:
    """The estimate under each loss, and the intervals, for one test or for a batch.

    Args:
        tails: Which expectations exist. No sum over draws or nodes could tell.
        probability: What the HPD interval holds, such as 0.95.
        tail: The probability beyond each end of the equal-tailed interval. By default it is
            (1 - probability) / 2; a one-sided bound needs another.
    """
    estimates: dict[Loss, T | float] = {}
    why_missing: dict[Loss, WhyMissing] = {}
    for loss in losses:
        exists = loss.exists(tails)
        usable = loss.exists(tails, moment=2) if isinstance(posterior, Draws) else exists
        estimates[loss] = _finite_estimate(posterior, loss, usable)
        if not np.all(exists):
            why_missing[loss] = WhyMissing.DOES_NOT_EXIST
        elif not np.all(usable):
            why_missing[loss] = WhyMissing.INFINITE_VARIANCE
        elif np.isnan(estimates[loss]).any():
            why_missing[loss] = WhyMissing.OUT_OF_RANGE
    if tail is None:
        tail = (1 - probability) / 2
    return PosteriorSummary(estimates, why_missing, posterior, probability, tail)


def _finite_estimate[T: (float, Array)](
    posterior: Distribution[T], loss: Loss, usable: bool | Array
) -> T | float:
    """The estimate in the tests where it is `usable` and finite, and NaN in the others."""
    if not np.any(usable):
        return np.nan
    # A batch is computed whole, with any tests in which the estimate does not exist.
    with may_be_infinite():
        estimate = loss.estimate(posterior)
    if isinstance(estimate, np.ndarray):
        return np.where(usable & np.isfinite(estimate), estimate, np.nan)
    return estimate if np.isfinite(estimate) else np.nan
