"""What values a parameter can take, and the link that maps them to the whole line, as in a GLM."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from lifetest.models.errors import fraction, number, positive
from lifetest.models.numerics.special import NUMPY, Maths, Value


@dataclass(frozen=True)
class Kind:
    """A kind of parameter.

    Attributes:
        link: Whether the linked value is the parameter's log, its logit, or itself ("free").
        power: How much the linked value grows when all lives grow by a factor of e: 1 for a time,
            -1 for a rate, and 0 for a parameter that has no unit.
    """

    link: Literal["log", "logit", "free"]
    power: int = 0

    def linked(self, value: Value) -> Value:
        """A parameter on the link scale."""
        if self.link == "log":
            return np.log(value)
        if self.link == "logit":
            return special.logit(value)
        return np.asarray(value)

    def natural(self, linked: Value, xp: Maths = NUMPY) -> Value:
        """A parameter as users see it, from its linked value."""
        if self.link == "log":
            return xp.exp(linked)
        if self.link == "logit":
            return xp.expit(linked)
        return linked

    def slope(self, value: Value) -> Value:
        """d value / d linked, as the delta method needs it."""
        if self.link == "log":
            return value
        if self.link == "logit":
            return value * (1 - value)
        return 1.0

    def validate(self, value: object, name: str) -> float:
        """A value that a user gave, as a float in this kind's range. `name` opens the message."""
        if self.link == "log":
            return positive(value, name)
        if self.link == "logit":
            return fraction(value, name, "0.2")
        return number(value, name)


KINDS = {
    "positive": Kind("log"),
    "time": Kind("log", power=1),
    "rate": Kind("log", power=-1),
    "real": Kind("free"),
    "log-time": Kind("free", power=1),
    "fraction": Kind("logit"),
}
