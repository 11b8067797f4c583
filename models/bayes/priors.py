"""Priors, as users state them and as the posterior calculations take them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from lifetest.models.errors import InputError, fraction, one_of, positive, shown
from lifetest.models.families.base import Family
from lifetest.models.frequentist.intervals import z_value
from lifetest.models.numerics.arrays import Array, bisect, normalised

NAMED = {"flat": 1.0, "jeffreys": 0.5, "log-flat": 0.0}  # the shape of a gamma with rate 0
DEFAULT_SHAPES = (0.2, 10.0)  # holds the shape with probability 0.95


@dataclass(frozen=True)
class Gamma:
    """A gamma prior on a failure rate: worth `shape` failures in `rate` units of time on test.

    >>> lt.Gamma(2, 1500)
    Gamma(2, 1500)
    >>> lt.Gamma.from_moments(mean=0.001, sd=0.0005)
    Gamma(4, 4000)
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        for name in ("shape", "rate"):
            value = positive(getattr(self, name), f"A gamma prior's {name}", or_zero=True)
            object.__setattr__(self, name, value)

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> "Gamma":
        """The prior under which the failure rate has this mean and standard deviation."""
        mean, sd = positive(mean, "The prior mean"), positive(sd, "The prior sd")
        return cls((mean / sd) ** 2, mean / sd / sd)

    @classmethod
    def from_estimates(cls, rates: Iterable[float]) -> "Gamma":
        """The prior with the mean and variance of rates estimated in earlier tests."""
        values = [positive(rate, "An earlier rate", or_zero=True) for rate in rates]
        if len(set(values)) < 2:
            raise InputError(f"Give at least two different earlier rates, but got {shown(values)}.")
        return cls.from_moments(float(np.mean(values)), float(np.std(values, ddof=1)))

    @classmethod
    def from_mean_life(cls, low: float, high: float, probability: float = 0.95) -> "Gamma":
        """The prior under which the mean life, 1 / rate, lies from `low` to `high`."""
        low, high = _range((low, high), "The mean life")
        tail = (1 - fraction(probability, "probability")) / 2

        def narrowness(log_shape: Array) -> Array:
            first, second = special.gammaincinv(np.exp(log_shape), [tail, 1 - tail])
            return np.asarray(first / second - low / high)

        shape = float(np.exp(bisect(narrowness, np.array(-5.0), np.array(40.0))))
        return cls(shape, float(special.gammaincinv(shape, 1 - tail)) * low)

    @property
    def proper(self) -> bool:
        """Whether this is a probability distribution, so that it can be drawn from."""
        return self.shape > 0 and self.rate > 0

    def __repr__(self) -> str:
        return f"Gamma({self.shape:.6g}, {self.rate:.6g})"


@dataclass(frozen=True)
class Prior:
    """A prior from ranges, each of which holds the truth with `probability`.

    `shape` is (low, high), for families that have one. `b_life` is (percent, low, high): the time
    by which that percentage would fail from this cause alone. In its place, `rate` is a `Gamma` or
    a name such as "jeffreys", on the average failure rate up to the reference time.

    >>> lt.Prior(shape=(1.5, 4), b_life=(10, 200, 800)).shape
    (1.5, 4.0)
    """

    rate: Gamma | str | None = None
    shape: tuple[float, float] | None = None
    b_life: tuple[float, float, float] | None = None
    probability: float = 0.95

    def __post_init__(self) -> None:
        if self.rate is not None and not isinstance(self.rate, Gamma):
            one_of(self.rate, "A prior's rate, if not a Gamma,", NAMED)
        values: dict[str, Any] = {"probability": fraction(self.probability, "probability")}
        if self.shape is not None:
            values["shape"] = _range(self.shape, "The shape")
        if self.b_life is not None:
            if self.rate is not None:
                raise InputError("A prior takes a rate or a B-life range, but not both.")
            if np.shape(self.b_life) != (3,):
                raise InputError(
                    f"b_life must be (percent, low, high), but got {shown(self.b_life)}."
                )
            values["b_life"] = (percent(self.b_life[0]), *_range(self.b_life[1:], "The B-life"))
        self.__dict__.update(values)

    def resolve(self, family: type[Family]) -> "CausePrior":
        """The same beliefs about a cause of this family, in the form that is computed with."""
        low, high = self.shape or DEFAULT_SHAPES
        chance = self.probability if self.shape else 0.95
        centre, spread = math.log(low * high) / 2, math.log(high / low) / 2 / z_value(chance)
        anchor = None
        if self.b_life is not None:
            gamma, anchor = _from_b_life(family, self.b_life, self.probability, centre, spread)
            text = (
                "B{:g} life {:g} to {:g}".format(*self.b_life) + f" ({self.probability * 100:g}%)"
            )
        elif isinstance(self.rate, Gamma):
            gamma, text = self.rate, repr(self.rate)
        else:
            text = self.rate or "flat"
            gamma = Gamma(NAMED[text], 0)
        if family.shaped:
            text += f", log-normal shape {low:g} to {high:g} ({chance * 100:g}%)"
        return CausePrior(gamma.shape, gamma.rate, anchor, centre, spread, text)


@dataclass(frozen=True)
class CausePrior:
    """H(anchor) / anchor is Gamma(count, time), and apart from that the log shape is normal."""

    count: float
    time: float
    anchor: float | None  # None: the cause's reference time
    centre: float
    spread: float
    text: str

    @property
    def proper(self) -> bool:
        """Whether this can be drawn from."""
        return Gamma(self.count, self.time).proper


def percent(value: Any) -> float:
    """Validate the percentage of a B-life."""
    result = positive(value, "The percentage of a B-life")
    if result >= 100:
        raise InputError(f"The percentage of a B-life must be below 100, but got {shown(value)}.")
    return result


def _range(ends: Any, name: str) -> tuple[float, float]:
    if np.shape(ends) != (2,):
        raise InputError(f"{name} range must be (low, high), but got {shown(ends)}.")
    low, high = (positive(end, f"{name} range") for end in ends)
    if low >= high:
        raise InputError(f"{name} range must go from low to high, but got {low:g} to {high:g}.")
    return low, high


@lru_cache(256)
def _from_b_life(
    family: type[Family],
    b_life: tuple[float, float, float],
    probability: float,
    centre: float,
    spread: float,
) -> tuple[Gamma, float]:
    """Match both tail probabilities of the B-life, averaged over the shape's prior."""
    share, low, high = b_life
    anchor, tail = math.sqrt(low * high), (1 - probability) / 2
    z = np.linspace(-6, 6, 97) if family.shaped else np.zeros(1)
    weights = normalised(-(z**2) / 2)
    log_h = math.log(-math.log1p(-share / 100))
    early, late = (
        log_h - family.log_cumulative(math.log(end / anchor), centre + spread * z)
        for end in (low, high)
    )

    def below(count: Array, log_rate: Array, log_level: Array) -> Array:
        value = np.exp(np.minimum(log_rate + log_level, 700))
        return np.asarray(special.gammainc(count, value) @ weights)

    def rate_for(count: Array) -> Array:
        return bisect(
            lambda r: below(count, r, early) - (1 - tail), np.array(-300.0), np.array(300.0)
        )

    def missing(log_count: Array) -> Array:
        return tail - below(np.exp(log_count), rate_for(np.exp(log_count)), late)

    count = np.exp(bisect(missing, np.array(-6.0), np.array(30.0)))
    return Gamma(float(count), float(np.exp(rate_for(count))) * anchor), anchor
