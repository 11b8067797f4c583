"""The posterior of one quantity, known through equally weighted draws."""

from dataclasses import dataclass

import numpy as np

from lifetest.models.bayes import hpd
from lifetest.models.bayes.distribution import LossEstimates
from lifetest.models.numerics.arrays import Array, log_mean_exp


@dataclass(frozen=True)
class Draws(LossEstimates):
    """Expectations are averages over `values`, so they are finite even where none exists.

    A draw may be infinite, as is a life that a limited family never reaches.
    """

    values: Array  # (draws,)
    by_arviz: bool = True  # whether ArviZ, if it is loaded, finds the HPD interval

    def mean(self) -> float:
        return float(self.values.mean())

    def log_moment(self, power: float) -> float:
        return log_mean_exp(power * np.log(self.values))

    def log_laplace(self, p: float) -> float:
        return log_mean_exp(-p * self.values)

    def quantile(self, probability: float) -> float:
        value = float(np.quantile(np.minimum(self.values, hpd.FOR_INFINITY), probability))
        return value if value < hpd.NEARLY_INFINITE else np.inf

    def hpd(self, probability: float) -> tuple[float, float]:
        return hpd.of_draws(self.values, probability, by_arviz=self.by_arviz)
