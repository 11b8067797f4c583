"""Priors as users state them: a `Gamma` on a rate, or a `Prior` made of ranges."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import special

from lifetest.models.bayes.b_life_prior import gamma_for_b_life
from lifetest.models.bayes.cause_prior import CausePrior, NormalPrior
from lifetest.models.errors import InputError, fraction, number, one_of, positive, shown
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.families.kinds import KINDS, Kind
from lifetest.models.likelihood.model_spec import SLOPE, slope_name
from lifetest.models.numerics.arrays import Array, bisect, z_value

# Each is a gamma with this shape and the rate 0.
NAMED_PRIOR_SHAPES = {"flat": 1.0, "jeffreys": 0.5, "log-flat": 0.0}
# A gamma that is worth fewer failures, such as Gamma(0.001, 0.001), is meant to say nothing.
VAGUE_SHAPE = 0.1
_NORMAL_BY_LINK = {"log": "log-normal", "logit": "logit-normal", "free": "normal"}
Range = tuple[float, float]
# A further keyword of `Prior`: one range, the ranges of slopes by column, or the field `ranges`.
_Keyword = Range | Mapping[str, Range] | Iterable[tuple[str, Range]]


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
        low, high = _checked_range((low, high), "The mean life")
        tail = (1 - fraction(probability, "probability")) / 2

        # The ratio of two quantiles depends on the gamma's shape alone, and rises with it.
        def excess_ratio(log_shape: Array) -> Array:
            low_rate, high_rate = special.gammaincinv(np.exp(log_shape), [tail, 1 - tail])
            return np.asarray(low_rate / high_rate - low / high)

        shape = float(np.exp(bisect(excess_ratio, np.array(-5.0), np.array(40.0))))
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
        **ranges: _Keyword,
    ) -> None:
        probability = fraction(probability, "probability")
        if isinstance(rate, tuple | list):
            low, high = _checked_range(rate, "The rate")
            rate = Gamma.from_mean_life(1 / high, 1 / low, probability)
        if rate is not None and not isinstance(rate, Gamma):
            one_of(rate, "A prior's rate, if not a Gamma,", NAMED_PRIOR_SHAPES)
        if b_life is not None:
            if rate is not None:
                raise InputError("A prior takes a rate or a B-life range, but not both.")
            b_life = _checked_b_life(b_life)
        if shape is not None:
            shape = _checked_range(shape, "The shape")
        # The class is frozen, so its fields cannot be assigned.
        self.__dict__.update(
            rate=rate,
            shape=shape,
            b_life=b_life,
            probability=probability,
            ranges=_checked_other_ranges(ranges),
        )

    def ranges_by_parameter(self, terms: Sequence[str] = ()) -> dict[str, Range]:
        """Every range by its parameter. With one stress term, `slope` is that term's."""
        ranges = {"shape": self.shape} if self.shape else {}
        for name, ends in self.ranges:
            if name == SLOPE and len(terms) == 1:
                name = slope_name(terms[0])
            ranges[name] = ends
        return ranges

    def resolve(self, cause_model: CauseModel, terms: Sequence[str] = ()) -> CausePrior:
        """This prior as it applies to one cause, in the form that is computed with.

        Each range becomes a normal prior on its parameter's link scale. A rate or a B-life range
        becomes a gamma prior. Ranges of parameters that the cause does not estimate are ignored.

        Args:
            terms: The model's stress terms, in each of which the cause has a slope.
        """
        slopes = [slope_name(term) for term in cause_model.free_terms(terms)]
        estimated = [*cause_model.free, *slopes]
        ranges = {
            name: ends
            for name, ends in self.ranges_by_parameter(terms).items()
            if name in estimated
        }
        normals, texts = self._normal_priors(cause_model, estimated, ranges)

        gamma = None
        scale_is_decided = cause_model.scale_name is None or cause_model.scale_name in ranges
        if not scale_is_decided:
            gamma, gamma_text = self._gamma_prior(cause_model, normals, has_slopes=bool(slopes))
            texts = [gamma_text, *texts]
        elif self._has_rate_or_b_life:
            raise InputError(
                f"A rate or a B-life range decides how long {cause_model.name} lives are, but here "
                "so does a range or a fixed value of their scale. Keep one of them."
            )

        text = ", ".join(texts or ["weak"])
        if gamma is None:
            return CausePrior(
                gamma_shape=None,
                gamma_rate=0.0,
                anchor=None,
                normals=normals,
                text=text,
                proper=scale_is_decided,
                informative=bool(ranges),
            )
        gamma_is_informative = gamma.rate > 0 and gamma.shape >= VAGUE_SHAPE
        return CausePrior(
            gamma_shape=gamma.shape,
            gamma_rate=gamma.rate,
            anchor=self._anchor,
            normals=normals,
            text=text,
            proper=gamma.proper,
            informative=bool(ranges) or gamma_is_informative,
        )

    def _normal_priors(
        self, cause_model: CauseModel, estimated: Sequence[str], ranges: Mapping[str, Range]
    ) -> tuple[tuple[NormalPrior, ...], list[str]]:
        """The normal prior of each parameter that has a range or is a shape, and its description.

        A shape with a unit of time has its default measured from the anchor. Without an anchor it
        is left out, as the reference time is not known until there are data.
        """
        normals, texts = [], []
        for name in estimated:
            kind = cause_model.kinds.get(name, KINDS["real"])  # a slope is any real number
            if name in ranges:
                normal = _normal_from_range(name, kind, ranges[name], self.probability)
                range_text = self._range_text(*ranges[name])
            elif name in cause_model.shapes and (self._anchor or not kind.power):
                mean, sd = cause_model.default_prior(name)
                mean += kind.power * math.log(self._anchor or 1)
                normal = NormalPrior(name, mean, sd)
                low, high = kind.natural(mean + sd * z_value(0.95) * np.array([-1, 1]))
                range_text = f"{low:.3g} to {high:.3g} (95%)"
            else:
                continue
            normals.append(normal)
            texts.append(f"{_NORMAL_BY_LINK[kind.link]} {name} {range_text}")
        return tuple(normals), texts

    def _gamma_prior(
        self, cause_model: CauseModel, normals: tuple[NormalPrior, ...], *, has_slopes: bool
    ) -> tuple[Gamma | None, str]:
        """The gamma prior on the average failure rate, and its description.

        By default, an exponential or Weibull cause without slopes has the flat one. Other causes
        have none, and their intercept gets a wide normal prior instead.
        """
        if self.b_life is not None:
            gamma = Gamma(*gamma_for_b_life(cause_model, self.b_life, self.probability, normals))
            percentage, low, high = self.b_life
            among = " of the units that can fail" if cause_model.family.base else ""
            return gamma, f"B{percentage:g} life {self._range_text(low, high, among)}"
        if isinstance(self.rate, Gamma):
            return self.rate, repr(self.rate)
        flat_by_default = cause_model.is_power_law and not has_slopes
        if self._has_rate_or_b_life or flat_by_default:
            name = self.rate or "flat"
            return Gamma(NAMED_PRIOR_SHAPES[name], 0), name
        return None, "weak"

    def _range_text(self, low: float, high: float, remark: str = "") -> str:
        return f"{low:g} to {high:g}{remark} ({self.probability * 100:g}%)"

    @property
    def _has_rate_or_b_life(self) -> bool:
        """Whether the user chose the gamma prior. "flat" stands for the default."""
        return self.b_life is not None or self.rate not in (None, "flat")

    @property
    def _anchor(self) -> float | None:
        """The geometric middle of the B-life's range, if there is one."""
        if self.b_life is None:
            return None
        _, low, high = self.b_life
        return math.sqrt(low * high)


def _normal_from_range(name: str, kind: Kind, ends: Range, probability: float) -> NormalPrior:
    """The normal on the link scale that has `probability` between these ends, and equal tails."""
    low, high = (kind.linked(kind.validate(end, f"The {name} range")) for end in ends)
    mean = (low + high) / 2
    sd = (high - low) / 2 / z_value(probability)
    return NormalPrior(name, float(mean), float(sd))


def checked_percent(value: object) -> float:
    """Validate the percentage of a B-life."""
    result = positive(value, "The percentage of a B-life")
    if result >= 100:
        raise InputError(f"The percentage of a B-life must be below 100, but got {shown(value)}.")
    return result


def _checked_range(ends: Sequence[float], name: str, *, signed: bool = False) -> Range:
    """Validate a range. Unless it is `signed`, its ends must be above 0."""
    if np.shape(ends) != (2,):
        raise InputError(f"{name} range must be (low, high), but got {shown(ends)}.")
    if signed:
        low, high = (number(end, f"{name} range") for end in ends)
    else:
        low, high = (positive(end, f"{name} range") for end in ends)
    if low >= high:
        raise InputError(f"{name} range must go from low to high, but got {low:g} to {high:g}.")
    return low, high


def _checked_b_life(b_life: Sequence[float]) -> tuple[float, float, float]:
    if np.shape(b_life) != (3,):
        raise InputError(f"b_life must be (percent, low, high), but got {shown(b_life)}.")
    return checked_percent(b_life[0]), *_checked_range(b_life[1:], "The B-life")


def _checked_other_ranges(keywords: Mapping[str, _Keyword]) -> tuple[tuple[str, Range], ...]:
    """The further keywords of `Prior` as (parameter, range), with one for each slope."""
    ranges = dict(keywords)
    # `repr` and `dataclasses.replace` give them all back under the name of their field.
    ranges.update(cast("Iterable[tuple[str, Range]]", ranges.pop("ranges", ())))
    slopes = ranges.get(SLOPE)
    if isinstance(slopes, Mapping):
        del ranges[SLOPE]
        ranges.update({slope_name(term): ends for term, ends in slopes.items()})
    return tuple(
        (name, _checked_range(cast("Range", ends), f"The {name}", signed=True))
        for name, ends in ranges.items()
    )
