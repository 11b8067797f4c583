"""A test that demonstrates a reliability: its size, and the chance of passing it.

The demand is a reliability R at the time t0. The test runs n units for the time T, and is passed
if at most c fail. Lives are Weibull with the known shape k. So a unit whose reliability at t0 is R
has the cumulative hazard H at the end of the test, and fails in it with the chance p:

    H = -log(R) (T / t0)^k,   p = 1 - exp(-H).

With I the regularised incomplete beta function,

    P(pass) = P(Binomial(n, p) <= c) = 1 - I_p(c + 1, n - c).

Passing shows R with a given confidence if P(pass) <= 1 - confidence at that R. With c = 0 this is
n >= log(1 - confidence) / ((T / t0)^k log R). See Meeker and Escobar (1998), chapter 10.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.data.grouping import MAX_UNITS
from lifetest.models.errors import InputError, fraction, positive, whole
from lifetest.models.numerics.arrays import Array
from lifetest.planning.demonstration_prior import product_values
from lifetest.planning.values import PlanningValues

TABULATED_CHANCES = (0.1, 0.25, 0.5, 0.8, 0.9, 0.95, 0.99)  # of passing
_ROUNDING = 1e-12  # a chance that is over 1 - confidence by this fraction is equal to it


@dataclass(frozen=True)
class DemonstrationTest:
    """The n, T, c, t0 and k of the formulas above, in that order."""

    n: int
    duration: float
    allowed_failures: int
    demanded_time: float
    shape: float

    def chance_of_passing(self, H: Array | float) -> Array:
        """P(pass), for units with the cumulative hazard H at the end of the test."""
        n, c = self.n, self.allowed_failures
        p = -np.expm1(-H)
        return np.asarray(special.betaincc(c + 1, n - c, p))

    def cumulative_hazard(self, reliability: Array | float) -> Array:
        """H at the end of the test, for units with this reliability at the demanded time."""
        with np.errstate(over="ignore"):  # an infinite H is right: every unit fails
            growth = np.power(self.duration / self.demanded_time, self.shape)
            return np.asarray(-np.log(reliability) * growth)

    def reliability_passing_with(self, chance: Array | float) -> Array:
        """The R at which P(pass) is this chance."""
        n, c = self.n, self.allowed_failures
        p = special.betainccinv(c + 1, n - c, chance)
        H = -np.log1p(-p)
        return np.asarray(np.exp(-H * (self.demanded_time / self.duration) ** self.shape))


class PassingPoint(NamedTuple):
    """The chance of passing for one true reliability at the demanded time."""

    reliability: float
    chance: float


@dataclass(frozen=True)
class Assurance:
    """The overall chance of passing: the mean of P(pass) over what is known of the product."""

    chance: float
    values: PlanningValues


@dataclass(frozen=True)
class PlannedDemonstration:
    """A test that shows `reliability` with `confidence`.

    Attributes:
        is_shape_stated: Whether the user gave the shape, which is otherwise 1.
        passing: For the demanded reliability, and for some higher ones.
        assurance: None without a prior.
    """

    test: DemonstrationTest
    reliability: float
    confidence: float
    is_shape_stated: bool
    passing: list[PassingPoint]
    assurance: Assurance | None


def demonstrate(
    reliability: float,
    at: float,
    level: float = 0.95,
    *,
    shape: float | None = None,
    failures: int = 0,
    duration: float | None = None,
    n: int | None = None,
    prior: object = None,
) -> PlannedDemonstration:
    """The fewest units for a `duration`, or the shortest duration for `n` units.

    Args:
        reliability, at: The demand: this share must survive to that time.
        level: A product that only just misses the demand passes with a chance of 1 - level.
        shape: The known Weibull shape. By default 1, a constant failure rate.
        failures: How many may fail.
        prior: What is known of the product, for the overall chance of passing: a proper prior, a
            distribution, or an earlier `Fit`. A list or a dict has a prior or a distribution for
            each of several competing causes. A prior with no range for the shape takes `shape`.

    >>> lt.demonstrate(0.9, at=1000, level=0.9, duration=1000).n
    22
    """
    reliability = fraction(reliability, "reliability", "0.9")
    confidence = fraction(level, "level")
    t0 = positive(at, "at")
    c = whole(failures, "failures", 0, 10**9)
    k = 1.0 if shape is None else positive(shape, "shape")
    if (duration is None) == (n is None):
        raise InputError("Give either the duration, to get the units, or n, to get the duration.")

    # The test starts with a stand-in for whichever of n and T is to be found.
    if duration is not None:
        test = DemonstrationTest(MAX_UNITS, positive(duration, "duration"), c, t0, k)
        test = _with_fewest_units(test, reliability, confidence)
    else:
        n = whole(n, "n, which must be above the failures allowed,", c + 1, MAX_UNITS)
        test = _with_shortest_duration(DemonstrationTest(n, t0, c, t0, k), reliability, confidence)
    return PlannedDemonstration(
        test=test,
        reliability=reliability,
        confidence=confidence,
        is_shape_stated=shape is not None,
        passing=_passing_points(test, reliability),
        assurance=None if prior is None else _assurance(test, prior),
    )


def _with_fewest_units(
    test: DemonstrationTest, reliability: float, confidence: float
) -> DemonstrationTest:
    """The test with the least n that shows the reliability, by bisection: P(pass) falls with n."""
    H = test.cumulative_hazard(reliability)

    def is_too_easy(n: int) -> bool:
        chance = replace(test, n=n).chance_of_passing(H)
        return bool(chance > (1 - confidence) * (1 + _ROUNDING))

    too_few, enough = test.allowed_failures, MAX_UNITS
    if is_too_easy(enough):
        raise InputError("So short a test would need over 1e15 units. Give a longer duration.")
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if is_too_easy(middle):
            too_few = middle
        else:
            enough = middle
    return replace(test, n=enough)


def _with_shortest_duration(
    test: DemonstrationTest, reliability: float, confidence: float
) -> DemonstrationTest:
    """The test with the least T that shows the reliability.

    Solve I_p(c + 1, n - c) = confidence for p. Then T = t0 (H / -log R)^(1 / k).
    """
    n, c = test.n, test.allowed_failures
    p = special.betaincinv(c + 1, n - c, confidence)
    H = -math.log1p(-p)
    with np.errstate(over="ignore"):  # from a tiny shape; an infinite duration is refused below
        T = float(test.demanded_time * np.power(H / -math.log(reliability), 1 / test.shape))
    return replace(test, duration=positive(T, "The duration that this needs"))


def _passing_points(test: DemonstrationTest, demanded: float) -> list[PassingPoint]:
    """For the demanded reliability, and each higher one that passes with a tabulated chance."""
    tabulated = test.reliability_passing_with(np.array(TABULATED_CHANCES)).tolist()
    higher = {reliability for reliability in tabulated if reliability > demanded}
    return [
        PassingPoint(R, float(test.chance_of_passing(test.cumulative_hazard(R))))
        for R in (demanded, *sorted(higher))
    ]


def _assurance(test: DemonstrationTest, prior: object) -> Assurance:
    values = product_values(prior, test.shape)
    H_by_truth = values.truths.unit_cumulative_hazard(np.log([test.duration]))[:, 0]
    return Assurance(float(test.chance_of_passing(H_by_truth).mean()), values)
