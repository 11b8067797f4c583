"""Bayes estimates under each loss, for an exact posterior and for draws alike."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from lifetest.models.bayes.tails import Tails
from lifetest.models.errors import InputError, number, shown
from lifetest.models.numerics.arrays import Array, log_mean_exp, one_two_five


class Distribution(Protocol):
    """What the estimators ask of a posterior."""

    def mean(self) -> Any: ...
    def log_moment(self, power: float) -> Any: ...
    def log_laplace(self, p: float) -> Any: ...
    def quantile(self, chance: float) -> Any: ...
    def hpd(self, level: float) -> tuple[Any, Any]: ...


@dataclass(frozen=True)
class Loss:
    """Absolute error (the median), squared error (SELF), LINEX or general entropy (GELF)."""

    kind: str
    parameter: float = 0.0

    @classmethod
    def parse(cls, text: Any) -> "Loss":
        """Read "median", "self", "linex:P" or "gelf:Q"."""
        kind, colon, value = str(text).strip().lower().partition(":")
        if kind in ("median", "self") and not colon:
            return cls(kind)
        if kind not in ("linex", "gelf") or not colon:
            raise InputError(f"A loss is self, median, linex:P or gelf:Q, but got {shown(text)}.")
        parameter = number(value, f"The parameter of {kind}")
        if parameter == 0:
            raise InputError(f"The loss {text!r} is undefined at 0. Use self, or a value near 0.")
        return cls(kind, parameter)

    @property
    def name(self) -> str:
        """The `method` under which results appear."""
        value = repr(self.parameter).removesuffix(".0")
        return f"{self.kind}:{value}" if self.parameter else self.kind

    def exists(self, tails: Tails, moment: int = 1) -> Any:
        """Whether the expectation behind the estimate is finite; with `moment` 2, its variance."""
        c = -moment * self.parameter
        if self.kind == "linex":
            return (-tails.decline < c) & (c < tails.growth)
        if self.kind == "gelf" and tails.signed:
            return False
        power = {"median": None, "self": moment, "gelf": c}[self.kind]
        return power is None or (-tails.lower < power) & (power < tails.upper)

    def condition(self, tails: Tails) -> str:
        """Why the estimate does not exist."""
        if self.kind == "linex" and tails.decline > 0:
            return f"LINEX needs p above {0 - tails.growth:.6g} here"
        if self.kind == "gelf" and tails.signed:
            return "GELF needs a positive quantity"
        if self.kind == "gelf" and self.parameter > 0 and tails.upper > 0:
            return f"GELF needs q below {tails.lower:.6g} here"
        return "its posterior has too heavy a tail"

    def log_integrand(self, values: Array) -> Array:
        """The log of the size of what this loss takes the expectation of."""
        if self.kind == "linex":
            return -self.parameter * values
        power = {"median": 0.0, "self": 1.0, "gelf": -self.parameter}[self.kind]
        return np.asarray(power * np.log(np.abs(values)))

    def estimate(self, posterior: Distribution) -> Any:
        """The estimate, which the caller must know to exist."""
        if self.kind == "median":
            return posterior.quantile(0.5)
        if self.kind == "self":
            return posterior.mean()
        if self.kind == "linex":
            return -posterior.log_laplace(self.parameter) / self.parameter
        return np.exp(-posterior.log_moment(-self.parameter) / self.parameter)


MEDIAN, SELF = Loss("median"), Loss("self")


def parse_losses(losses: str | Iterable[str]) -> tuple[Loss, ...]:
    """The median and SELF, which are always given, and then the losses asked for."""
    asked = losses if isinstance(losses, Iterable) and not isinstance(losses, str) else [losses]
    return tuple(dict.fromkeys([MEDIAN, SELF, *map(Loss.parse, asked)]))


def default_losses(time_power: int, time_per_failure: float) -> tuple[Loss, ...]:
    """LINEX's p is one over the parameter's unit, so its default follows the data's time scale."""
    linex = Loss("linex", one_two_five(time_per_failure**-time_power))
    return MEDIAN, SELF, linex, Loss("gelf", 0.5)


@dataclass(frozen=True)
class Draws:
    """A posterior known through its draws."""

    values: Array
    by_arviz: bool = True

    def mean(self) -> float:
        return float(self.values.mean())

    def log_moment(self, power: float) -> float:
        return log_mean_exp(power * np.log(self.values))

    def log_laplace(self, p: float) -> float:
        return log_mean_exp(-p * self.values)

    def quantile(self, chance: float) -> float:
        value = float(np.quantile(np.minimum(self.values, 1e308), chance))
        return value if value < 1e300 else np.inf

    def hpd(self, level: float) -> tuple[float, float]:
        values = np.minimum(self.values, 1e308)
        if self.by_arviz and "arviz_stats" in sys.modules:
            from arviz_stats.base import array_stats

            lower, upper = array_stats.hdi(values, level)
        else:
            # The same interval without waiting for ArviZ to load, which takes seconds.
            values.sort()
            span = int(level * len(values))
            start = np.argmin(values[span:] - values[: len(values) - span].clip(max=1e300))
            lower, upper = values[start], values[start + span]
        return float(lower), float(upper) if upper < 1e308 else np.inf
