"""What a family of lifetime distributions must supply."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from typing import Any, ClassVar

import numpy as np

from lifetest.models.errors import positive
from lifetest.models.numerics.arrays import Array

REGISTRY: dict[str, type["Family"]] = {}


@dataclass(frozen=True)
class Tails:
    """Which posterior expectations of a positive quantity X are finite.

    E[X^c] is for -lower < c < upper, and E[exp(c X)] for c < growth.
    """

    lower: Any = math.inf
    upper: Any = math.inf
    growth: Any = math.inf


@dataclass(frozen=True)
class Evidence:
    """What decides the tails of one cause's posterior. Times are logs over the reference time."""

    prior_count: float  # the gamma prior's shape
    prior_time: float  # and its rate
    anchor: float  # the time at which that prior holds
    count: float  # failures known to be of this cause
    log_time_sum: float  # over those failures
    last: float
    time_on_test: float


@dataclass(frozen=True)
class Family(ABC):
    """A cumulative hazard H(t) = exp(a) G(x, b), where x = log(t / reference) and G(0, b) = 1.

    So `a`, the level, is log H at a reference time, and `b` is the log of the shape, if there is
    one. The class is the family; an instance is one distribution. Its fields are the parameters
    that users see: the shape first if there is one, then a size whose log is linear in `a`.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    time_powers: ClassVar[tuple[int, ...]]  # the unit of each parameter is time to this power
    constant: ClassVar[bool] = False  # a constant hazard needs only counts and time on test
    shaped: ClassVar[bool]

    def __init_subclass__(cls) -> None:
        cls.shaped = len(cls.parameters) == 2
        REGISTRY[cls.name] = cls

    def __post_init__(self) -> None:
        for field, value in zip(fields(self), astuple(self), strict=True):
            object.__setattr__(self, field.name, positive(value, f"The {self.name} {field.name}"))

    @abstractmethod
    def working(self) -> tuple[float, float, float]:
        """This distribution as a, b and the log of a reference time of its choice."""

    @staticmethod
    @abstractmethod
    def natural(a: Any, b: Any, reference: Any, xp: Any = np) -> tuple[Any, ...]:
        """The logs of the parameters, given the log reference time. `xp` is NumPy or PyTensor."""

    @staticmethod
    @abstractmethod
    def log_cumulative(x: Any, b: Any, xp: Any = np) -> Any:
        """log G."""

    @staticmethod
    @abstractmethod
    def log_hazard(x: Any, b: Any, xp: Any = np) -> Any:
        """The log of G's derivative in t / reference."""

    @staticmethod
    @abstractmethod
    def invert(log_g: Any, b: Any) -> Any:
        """The x at which log G takes this value."""

    @staticmethod
    @abstractmethod
    def tails(evidence: Evidence) -> tuple[Tails, ...]:
        """The posterior tails of each parameter."""

    @classmethod
    def cumulative_slopes(cls, x: Array, b: Array) -> tuple[Array, Array, Array]:
        """log G, with its first and second derivatives in b."""
        return slopes(lambda at: cls.log_cumulative(x, at), b)

    @classmethod
    def hazard_slopes(cls, x: Array, b: Array) -> tuple[Array, Array, Array]:
        """The log hazard, with its first and second derivatives in b."""
        return slopes(lambda at: cls.log_hazard(x, at), b)

    @classmethod
    def size_line(cls, b: Array, reference: Any) -> tuple[Array, Array]:
        """The offset and slope in: log size = offset + slope * a."""
        offset = cls.natural(0 * b, b, reference)[-1]
        return offset, cls.natural(0 * b + 1, b, 0.0)[-1] - cls.natural(0 * b, b, 0.0)[-1]


Families = tuple[type[Family], ...]


def slopes(function: Callable[[Array], Array], at: Array) -> tuple[Array, Array, Array]:
    """A function's value and its first two derivatives, by central differences."""
    step = 1e-4
    below, value, above = function(at - step), function(at), function(at + step)
    return value, (above - below) / (2 * step), (above - 2 * value + below) / step**2


def all_constant(families: Families) -> bool:
    """Whether counts and time on test are all that these causes need."""
    return all(family.constant for family in families)


def parameters_of(families: Families) -> list[tuple[str, int]]:
    """The name and cause of each parameter, in the order that every estimator uses."""
    return [(name, j) for j, family in enumerate(families) for name in family.parameters]


def dimension(parameter: str, families: Families) -> str:
    """The dimension of a parameter: "cause", unless only some causes have that parameter."""
    everywhere = all(parameter in family.parameters for family in families)
    return "cause" if everywhere else f"{parameter}_cause"


def log_scaled(families: Families) -> Array:
    """Which parameters are treated on the log scale. A rate is not: its MLE can be 0."""
    return np.array([not families[j].constant for _, j in parameters_of(families)])
