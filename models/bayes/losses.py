"""Loss functions: which Bayes estimate each one gives, and when that exists.

    Loss of the estimate d of X                        Bayes estimate
    median    |d - X|                                  the median
    self      (d - X)^2                                E[X]
    linex:p   exp(p (d - X)) - p (d - X) - 1           -log(E[exp(-p X)]) / p
    gelf:q    (d / X)^q - q log(d / X) - 1             E[X^-q]^(-1/q)

With p or q above 0, an estimate that is too high costs more than one that is too low.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.tails import Tails
from lifetest.models.errors import InputError, number, shown
from lifetest.models.numerics.arrays import Array, one_two_five


@dataclass(frozen=True)
class Loss:
    """Absolute error (the median), squared error (SELF), LINEX or general entropy (GELF)."""

    kind: str  # "median", "self", "linex" or "gelf"
    parameter: float = 0.0  # LINEX's p, or GELF's q

    @classmethod
    def parse(cls, text: object) -> "Loss":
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
        """The `method` under which results appear, such as "linex:500"."""
        if not self.parameter:
            return self.kind
        value = repr(self.parameter).removesuffix(".0")
        return f"{self.kind}:{value}"

    def estimate[T](self, posterior: Distribution[T]) -> T:
        """The Bayes estimate, which the caller must know to exist."""
        if self.kind == "median":
            return posterior.quantile(0.5)
        if self.kind == "self":
            return posterior.mean()
        if self.kind == "linex":
            return posterior.linex(self.parameter)
        return posterior.gelf(self.parameter)

    def exists(self, tails: Tails, moment: int = 1) -> bool | Array:
        """Whether the expectation behind the estimate is finite; for a batch, in each test.

        Args:
            moment: 2 asks about the square of what is averaged. Unless that has a finite
                expectation too, an average of draws has infinite variance.
        """
        if self.kind == "median":
            return True
        if self.kind == "linex":
            c = -moment * self.parameter
            return (-tails.decline < c) & (c < tails.growth)
        if self.kind == "gelf" and tails.signed:
            return False
        c = moment * self._power
        return (-tails.lower < c) & (c < tails.upper)

    def log_integrand(self, values: Array) -> Array:
        """log |g(X)| at these values of X, where E[g(X)] is the expectation behind the estimate."""
        if self.kind == "linex":
            return -self.parameter * values
        return np.asarray(self._power * np.log(np.abs(values)))

    @property
    def _power(self) -> float:
        """The c in the E[X^c] that the estimate needs. LINEX needs no such moment."""
        return {"median": 0.0, "self": 1.0, "gelf": -self.parameter}[self.kind]


MEDIAN = Loss("median")
SELF = Loss("self")


def parse_losses(losses: str | Iterable[str]) -> tuple[Loss, ...]:
    """The median and SELF, which are always given, and then the losses asked for."""
    if isinstance(losses, str) or not isinstance(losses, Iterable):
        losses = [losses]
    return tuple(dict.fromkeys([MEDIAN, SELF, *map(Loss.parse, losses)]))


def default_losses(time_power: int, time_per_failure: float) -> tuple[Loss, ...]:
    """The losses of a positive parameter, if none is asked for.

    LINEX's p is in one over the parameter's unit, so its default follows the data's time scale.

    Args:
        time_power: The power of time in that unit: -1 for a rate, 1 for a scale, 0 for a shape.
    """
    linex = Loss("linex", one_two_five(time_per_failure**-time_power))
    return MEDIAN, SELF, linex, Loss("gelf", 0.5)
