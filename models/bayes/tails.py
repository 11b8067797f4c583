"""Which posterior expectations of a parameter are sure to be finite."""

import math
from dataclasses import dataclass

from lifetest.models.numerics.special import Value


@dataclass(frozen=True)
class Tails:
    """E[X^c] is finite for -lower < c < upper, and E[exp(c X)] for -decline < c < growth."""

    lower: Value = math.inf
    upper: Value = math.inf
    growth: Value = math.inf
    decline: float = math.inf
    signed: bool = False  # whether X can be negative
