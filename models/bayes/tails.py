"""Which posterior expectations of a quantity are sure to be finite."""

import math
from dataclasses import dataclass

from lifetest.models.exponential import GammaPosterior
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Tails:
    """How heavy the tails of a posterior are. By default, every expectation is finite.

        E[X^c]        is finite for   -lower < c < upper
        E[exp(c X)]   is finite for   -decline < c < growth

    For a batch of tests, `lower` and `growth` may have a value for each test.
    """

    lower: float | Array = math.inf
    upper: float = math.inf
    growth: float | Array = math.inf
    decline: float = math.inf
    signed: bool = False  # whether X can be negative

    @classmethod
    def of_gamma(cls, posterior: GammaPosterior) -> "Tails":
        """Gamma(s, r) has E[X^c] for c > -s, and E[exp(c X)] for c < r."""
        return cls(lower=posterior.shape, growth=posterior.rate)


# Nothing is sure to exist but quantiles.
NO_MOMENTS = Tails(lower=0.0, upper=0.0, growth=0.0, decline=0.0)
