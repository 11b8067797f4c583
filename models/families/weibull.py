"""The Weibull family: H(t) = (t / scale) ** shape."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifetest.models.families.base import Evidence, Family, Tails
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Weibull(Family):
    """A cause that wears out (shape above 1) or fails early (shape below 1).

    >>> lt.Weibull(shape=2.5, scale=1200)
    Weibull(shape=2.5, scale=1200.0)
    """

    shape: float
    scale: float

    name = "weibull"
    parameters = ("shape", "scale")
    time_powers = (0, 1)

    def working(self) -> tuple[float, float, float]:
        return 0.0, math.log(self.shape), math.log(self.scale)

    @staticmethod
    def natural(a: Any, b: Any, reference: Any, xp: Any = np) -> tuple[Any, ...]:
        return b, reference - a * xp.exp(-b)

    @staticmethod
    def log_cumulative(x: Any, b: Any, xp: Any = np) -> Any:
        return xp.exp(b) * x

    @staticmethod
    def log_hazard(x: Any, b: Any, xp: Any = np) -> Any:
        return b + xp.expm1(b) * x

    @staticmethod
    def invert(log_g: Any, b: Any) -> Any:
        return log_g * np.exp(-b)

    @classmethod
    def cumulative_slopes(cls, x: Array, b: Array) -> tuple[Array, Array, Array]:
        value = np.exp(b) * x
        return value, value, value

    @classmethod
    def hazard_slopes(cls, x: Array, b: Array) -> tuple[Array, Array, Array]:
        power = np.exp(b) * x
        return b + power - x, 1 + power, power

    @staticmethod
    def tails(evidence: Evidence) -> tuple[Tails, ...]:
        # The likelihood of a large shape k falls as exp(-decay k).
        latest = max(evidence.last, evidence.anchor) if evidence.prior_time else evidence.last
        decay = (
            evidence.prior_count * (latest - evidence.anchor)
            + evidence.count * latest
            - evidence.log_time_sum
        )
        # The scale is exp(-a / k). As k nears 0 that outgrows any log-normal prior on k, in both
        # directions, so the scale has no mean and no other moment, however many failures there are.
        return Tails(growth=max(decay, 0.0)), Tails(lower=0.0, upper=0.0, growth=0.0)
