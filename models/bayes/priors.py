"""Priors, as users state them and as the posterior calculations take them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from scipy import special

from lifetest.models.errors import InputError, fraction, number, one_of, positive, shown
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.families.kinds import KINDS
from lifetest.models.likelihood.model_spec import SLOPE
from lifetest.models.numerics.arrays import Array, bisect, even_uniforms, normalised, z_value

NAMED = {"flat": 1.0, "jeffreys": 0.5, "log-flat": 0.0}  # the shape of a gamma with rate 0
VAGUE = 0.1  # a gamma worth fewer failures, such as Gamma(0.001, 0.001), is meant to say nothing
_NORMALS = {"log": "log-normal", "logit": "logit-normal", "free": "normal"}
Range = tuple[float, float]
Normal = tuple[str, float, float]  # a parameter, and the centre and sd of its linked value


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


@dataclass(frozen=True, init=False)
class Prior:
    """A prior from ranges, each of which holds the truth with `probability`.

    Any parameter takes (low, high) under its own name, such as `shape` or `sigma`. So does `slope`,
    or with several stresses a dict of ranges by column. `b_life` is (percent, low, high): the time
    by which that percentage would fail from this cause alone. In its place, `rate` is a `Gamma` or
    a name such as "jeffreys", on the average failure rate up to the reference time.

    >>> lt.Prior(shape=(1.5, 4), b_life=(10, 200, 800)).shape
    (1.5, 4.0)
    """

    rate: Gamma | str | None
    shape: Range | None
    b_life: tuple[float, float, float] | None
    probability: float
    ranges: tuple[tuple[str, Range], ...]  # of the other parameters

    def __init__(
        self,
        rate: Gamma | str | Range | None = None,
        shape: Range | None = None,
        b_life: tuple[float, float, float] | None = None,
        probability: float = 0.95,
        **ranges: Any,
    ) -> None:
        probability = fraction(probability, "probability")
        if isinstance(rate, tuple | list):
            low, high = _range(rate, "The rate")
            rate = Gamma.from_mean_life(1 / high, 1 / low, probability)
        if rate is not None and not isinstance(rate, Gamma):
            one_of(rate, "A prior's rate, if not a Gamma,", NAMED)
        if b_life is not None:
            if rate is not None:
                raise InputError("A prior takes a rate or a B-life range, but not both.")
            if np.shape(b_life) != (3,):
                raise InputError(f"b_life must be (percent, low, high), but got {shown(b_life)}.")
            b_life = (percent(b_life[0]), *_range(b_life[1:], "The B-life"))
        ranges |= dict(ranges.pop("ranges", ()))
        if isinstance(ranges.get(SLOPE), Mapping):
            ranges |= {f"{SLOPE}:{term}": ends for term, ends in ranges.pop(SLOPE).items()}
        self.__dict__.update(
            rate=rate,
            shape=None if shape is None else _range(shape, "The shape"),
            b_life=b_life,
            probability=probability,
            ranges=tuple(
                (name, _range(ends, f"The {name}", signed=True)) for name, ends in ranges.items()
            ),
        )

    def stated(self, terms: Sequence[str] = ()) -> dict[str, Range]:
        """Every range by its parameter. With one stress term, `slope` is that term's."""
        lone = {SLOPE: f"{SLOPE}:{terms[0]}"} if len(terms) == 1 else {}
        found = {lone.get(name, name): ends for name, ends in self.ranges}
        return ({"shape": self.shape} if self.shape else {}) | found

    def resolve(self, cause_model: CauseModel, terms: Sequence[str] = ()) -> "CausePrior":
        """The same beliefs about a cause with this law, in the form that is computed with."""
        slopes = [f"{SLOPE}:{term}" for term in cause_model.free_terms(terms)]
        chance = f"({self.probability * 100:g}%)"
        stated = {
            name: ends
            for name, ends in self.stated(terms).items()
            if name in (*cause_model.free, *slopes)
        }
        anchor = None if self.b_life is None else math.sqrt(self.b_life[1] * self.b_life[2])
        normals, texts = [], []
        for name in (*cause_model.free, *slopes):
            kind = cause_model.kinds.get(name, KINDS["real"])
            if name in stated:
                ends = [kind.linked(kind.checked(end, f"The {name} range")) for end in stated[name]]
                centre, spread = sum(ends) / 2, (ends[1] - ends[0]) / 2 / z_value(self.probability)
                text = "{:g} to {:g} ".format(*stated[name]) + chance
            elif name in cause_model.shapes and (anchor or not kind.power):
                centre, spread = cause_model.default_prior(name)
                centre += kind.power * math.log(anchor or 1)
                low, high = kind.natural(centre + spread * z_value(0.95) * np.array([-1, 1]))
                text = f"{low:.3g} to {high:.3g} (95%)"
            else:
                continue
            normals.append((name, float(centre), float(spread)))
            texts.append(f"{_NORMALS[kind.link]} {name} {text}")
        on_level = self.b_life is not None or self.rate not in (None, "flat")
        if on_level and (cause_model.scale_name is None or cause_model.scale_name in stated):
            raise InputError(
                f"A rate or a B-life range decides how long {cause_model.name} lives are, but here so does "
                "a range or a fixed value of their scale. Keep one of them."
            )
        gamma, first = None, "weak"
        if self.b_life is not None and anchor is not None:
            gamma = _from_b_life(cause_model, self.b_life, self.probability, tuple(normals))
            among = " of the units that can fail" * bool(cause_model.family.base)
            first = "B{:g} life {:g} to {:g}".format(*self.b_life) + f"{among} {chance}"
        elif isinstance(self.rate, Gamma):
            gamma, first = self.rate, repr(self.rate)
        elif on_level or (
            cause_model.is_power_law and cause_model.scale_name not in stated and not slopes
        ):
            first = self.rate or "flat"
            gamma = Gamma(NAMED[first], 0)
        sized = cause_model.scale_name is None or cause_model.scale_name in stated
        return CausePrior(
            None if gamma is None else gamma.shape,
            0.0 if gamma is None else gamma.rate,
            anchor,
            tuple(normals),
            ", ".join([first] * (not sized or not texts) + texts),
            proper=sized or bool(gamma and gamma.proper),
            informative=bool(stated or (gamma and gamma.rate > 0 and gamma.shape >= VAGUE)),
        )


@dataclass(frozen=True)
class CausePrior:
    """H(anchor) / anchor is Gamma(count, time), and apart from that linked parameters are normal.

    What it does not mention has the family's default, measured from the reference time.
    """

    count: float | None  # None: no gamma; the size is among the normals, or has the default
    time: float
    anchor: float | None  # None: the cause's reference time
    normals: tuple[Normal, ...]
    text: str
    proper: bool  # whether it says how long lives are, so that it can be drawn from
    informative: bool  # whether the user put knowledge into it

    def with_slopes_of(self, other: "CausePrior") -> "CausePrior":
        """This prior with another's ranges on slopes, which mean the same in every family."""
        slopes = tuple(normal for normal in other.normals if normal[0].startswith(f"{SLOPE}:"))
        return replace(self, normals=self.normals + slopes, informative=True) if slopes else self

    def at_centres(self, cause_model: CauseModel) -> CauseModel:
        """The law with each shape and slope that has a range fixed at the range's centre."""
        for name, centre in self.stated(cause_model).items():
            if name in cause_model.shapes:
                cause_model = cause_model.fixing(
                    name, float(cause_model.kinds[name].natural(centre))
                )
            elif name.startswith(f"{SLOPE}:"):
                cause_model = cause_model.fixing_slope(name.removeprefix(f"{SLOPE}:"), centre)
        return cause_model

    def stated(self, cause_model: CauseModel) -> dict[str, float]:
        """The centre, as a linked value, of each parameter for which the user gave a range."""
        return {
            name: centre
            for name, centre, spread in self.normals
            if name not in cause_model.shapes
            or not math.isclose(spread, cause_model.default_prior(name)[1])
        }


def percent(value: Any) -> float:
    """Validate the percentage of a B-life."""
    result = positive(value, "The percentage of a B-life")
    if result >= 100:
        raise InputError(f"The percentage of a B-life must be below 100, but got {shown(value)}.")
    return result


def _range(ends: Any, name: str, *, signed: bool = False) -> Range:
    if np.shape(ends) != (2,):
        raise InputError(f"{name} range must be (low, high), but got {shown(ends)}.")
    low, high = ((number if signed else positive)(end, f"{name} range") for end in ends)
    if low >= high:
        raise InputError(f"{name} range must go from low to high, but got {low:g} to {high:g}.")
    return low, high


def level_at(
    cause_model: CauseModel,
    shapes: Sequence[Array],
    reference: float,
    x: Array | float,
    log_h: Array,
) -> Array:
    """The level at which the units that can fail have this log H at the log time `x`."""

    def excess(level: Array) -> Array:
        return np.asarray(
            cause_model.susceptible_log_cumulative(
                x, cause_model.linked([level, *shapes], reference)
            )
            - log_h
        )

    zero = np.zeros(np.broadcast_shapes(np.shape(log_h), *map(np.shape, shapes), (1,)))
    with np.errstate(all="ignore"):
        if cause_model.is_power_law:
            return -excess(zero)
        rising = np.where(excess(zero + 1) < excess(zero - 1), -1, 1)
        return np.sinh(bisect(lambda y: rising * excess(np.sinh(y)), zero - 9, zero + 9))


@lru_cache(256)
def _from_b_life(
    cause_model: CauseModel,
    b_life: tuple[float, float, float],
    probability: float,
    normals: tuple[Normal, ...],
) -> Gamma:
    """Match both tail probabilities of the B-life, averaged over the prior of the shapes."""
    share, low, high = b_life
    anchor, tail = math.log(low * high) / 2, (1 - probability) / 2
    if len(cause_model.shapes) > 1:
        scores = [
            special.ndtri(each) for each in islice(even_uniforms(512), len(cause_model.shapes))
        ]
        weights = np.full(512, 1 / 512)
    else:
        scores = [np.linspace(-6, 6, 97)][: len(cause_model.shapes)]
        weights = normalised(-(scores[0] ** 2) / 2) if scores else np.ones(1)
    known = {name: pair for name, *pair in normals}
    shapes = [
        known[name][0] - cause_model.kinds[name].power * anchor + known[name][1] * z
        for name, z in zip(cause_model.shapes, scores, strict=True)
    ]
    log_h = np.log([-math.log1p(-share / 100)])
    # For each shape: H at the anchor, when the B-life is at one end of its range.
    with np.errstate(all="ignore"):
        early, late = (
            cause_model.susceptible_log_cumulative(
                anchor, cause_model.linked([level, *shapes], anchor)
            )
            for level in (
                level_at(cause_model, shapes, anchor, math.log(end), log_h) for end in (low, high)
            )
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
    return Gamma(float(count), float(np.exp(rate_for(count) + anchor)))
