"""The exponential family: H(t) = rate * t."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifetest.models.families.base import Evidence, Family, Tails


@dataclass(frozen=True)
class Exponential(Family):
    """A cause with a constant failure rate. Its mean life is 1 / rate.

    >>> lt.Exponential(rate=0.002)
    Exponential(rate=0.002)
    """

    rate: float

    name = "exponential"
    parameters = ("rate",)
    time_powers = (-1,)
    constant = True

    def working(self) -> tuple[float, float, float]:
        return 0.0, 0.0, -math.log(self.rate)

    @staticmethod
    def natural(a: Any, b: Any, reference: Any, xp: Any = np) -> tuple[Any, ...]:
        return (a - reference,)

    @staticmethod
    def log_cumulative(x: Any, b: Any, xp: Any = np) -> Any:
        return x + xp.zeros_like(b)

    @staticmethod
    def log_hazard(x: Any, b: Any, xp: Any = np) -> Any:
        return xp.zeros_like(x + b)

    @staticmethod
    def invert(log_g: Any, b: Any) -> Any:
        return log_g

    @staticmethod
    def tails(evidence: Evidence) -> tuple[Tails, ...]:
        shape = evidence.prior_count + evidence.count
        return (Tails(lower=shape, growth=evidence.prior_time + evidence.time_on_test),)
