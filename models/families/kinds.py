"""What values a parameter can take, and how it is mapped to the whole line."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from lifetest.models.errors import fraction, number, positive
from lifetest.models.numerics.special import NUMPY, Maths, Value


@dataclass(frozen=True)
class Kind:
    """A linked value is a log, a logit or the value itself."""

    link: Literal["log", "logit", "free"]
    power: int = 0  # the linked value grows by this much when all lives grow by a factor of e

    def linked(self, value: Value) -> Value:
        """On the whole line."""
        return {"log": np.log, "logit": special.logit, "free": np.asarray}[self.link](value)

    def natural(self, linked: Value, xp: Maths = NUMPY) -> Value:
        """As users see it."""
        if self.link == "free":
            return linked
        return xp.exp(linked) if self.link == "log" else xp.expit(linked)

    def slope(self, value: Value) -> Value:
        """How fast a value changes with its linked value."""
        return {"log": value, "logit": value * (1 - value), "free": 1.0}[self.link]

    def checked(self, value: object, name: str) -> float:
        """Validate a value that a user gave."""
        if self.link == "logit":
            return fraction(value, name, "0.2")
        return positive(value, name) if self.link == "log" else number(value, name)


KINDS = {
    "positive": Kind("log"),
    "time": Kind("log", 1),
    "rate": Kind("log", -1),
    "real": Kind("free"),
    "log-time": Kind("free", 1),
    "fraction": Kind("logit"),
}
