"""What is asked of the posterior of one quantity X, by whichever route it was found."""

import math
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

_LOG_LARGEST_FLOAT = 709


class Distribution[T](Protocol):
    """The posterior of X. T is `float` for one test, and `Array` for a batch of tests.

    An estimate means something only where it exists, which `Loss.exists` tells.
    """

    def mean(self) -> T:
        """The estimate under squared error loss (SELF): E[X]."""

    def linex(self, p: float) -> T:
        """The estimate under LINEX loss: -log(E[exp(-p X)]) / p."""

    def gelf(self, q: float) -> T:
        """The estimate under general entropy loss: E[X^-q]^(-1/q)."""

    def quantile(self, probability: float) -> T:
        """The value below which X lies with this probability."""

    def hpd(self, probability: float) -> tuple[T, T]:
        """The highest posterior density interval: the shortest that has this probability."""


class LossEstimates(ABC):
    """LINEX and GELF from their definitions, for a posterior that has no closed form for them.

    The expectations are taken in logs, because they can be far beyond the range of a float.
    """

    @abstractmethod
    def log_moment(self, power: float) -> float:
        """log E[X^power]."""

    @abstractmethod
    def log_laplace(self, p: float) -> float:
        """log E[exp(-p X)], the log of the Laplace transform."""

    def linex(self, p: float) -> float:
        """-log(E[exp(-p X)]) / p."""
        return -self.log_laplace(p) / p

    def gelf(self, q: float) -> float:
        """E[X^-q]^(-1/q)."""
        return float(np.exp(-self.log_moment(-q) / q))


def exp_or_infinity(y: float) -> float:
    """exp(y), which is infinite where `math.exp` would raise an error."""
    return math.exp(y) if y < _LOG_LARGEST_FLOAT else math.inf
