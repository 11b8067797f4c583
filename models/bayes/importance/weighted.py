"""The posterior of one parameter, known through the weighted points of an importance sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifetest.models.bayes import hpd
from lifetest.models.bayes.distribution import LossEstimates
from lifetest.models.families.kinds import Kind
from lifetest.models.numerics.arrays import Array, log_mean_exp


class _CdfTable(NamedTuple):
    linked: Array  # in rising order
    cdf: Array


class _Points(NamedTuple):
    values: Array  # as users see them
    weights: Array


@dataclass(frozen=True)
class WeightedMarginal(LossEstimates):
    """It has the methods of an exact `Marginal`. Where that speaks of the log of the parameter,
    this means the linked value, which may also be a logit or the value itself."""

    linked: Array  # (scramblings, points)
    weights: Array  # likewise; all of them together sum to 1
    kind: Kind

    def mean(self) -> float:
        return float(np.vecdot(self._points.values, self._points.weights))

    def log_moment(self, power: float) -> float:
        values, weights = self._points
        with np.errstate(divide="ignore"):  # a value may have underflowed to 0
            return log_mean_exp(power * np.log(values), weights)

    def log_laplace(self, p: float) -> float:
        values, weights = self._points
        return log_mean_exp(-p * np.minimum(values, 1e200), weights)

    def log_quantile(self, probability: float) -> float:
        """A quantile of the linked value."""
        return float(np.interp(probability, self._table.cdf, self._table.linked))

    def quantile(self, probability: float) -> float:
        return float(self._quantiles(probability))

    def hpd(self, probability: float) -> tuple[float, float]:
        return hpd.of_weighted_points(self._quantiles, probability)

    def log_density(self, y: Array) -> Array:
        """Of the linked value: the mass in eight narrow bins around y, averaged with a kernel."""
        interquartile_range = self.log_quantile(0.75) - self.log_quantile(0.25)
        bin_width = 0.04 * interquartile_range
        edges = y[:, None] + bin_width * np.arange(-4, 5)
        masses = np.diff(np.interp(edges, self._table.linked, self._table.cdf))
        kernel = np.hanning(10)[1:-1]
        return np.asarray(np.log(masses @ kernel / kernel.sum() / bin_width + 1e-300))

    def standard_error(self, values: Array) -> Array:
        """Of the weighted mean of values (..., scramblings, points).

        The points of one scrambling are not independent, but the scramblings are. So the error
        comes from the spread of their sums.
        """
        n_scramblings = len(self.weights)
        mean = (values * self.weights).sum((-2, -1))
        deviations = ((values - mean[..., None, None]) * self.weights).sum(-1)
        return np.asarray(np.sqrt((deviations**2).sum(-1) * n_scramblings / (n_scramblings - 1)))

    def _quantiles(self, probabilities: Array | float) -> Array:
        return self._natural(np.interp(probabilities, self._table.cdf, self._table.linked))

    def _natural(self, linked: Array | float) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(self.kind.natural(linked))

    @cached_property
    def _table(self) -> _CdfTable:
        """The distribution function at each point, which counts half of its own weight."""
        order = np.argsort(self.linked, axis=None)
        linked, weights = self.linked.ravel()[order], self.weights.ravel()[order]
        cdf = np.cumsum(weights) - weights / 2
        return _CdfTable(linked[weights > 0], cdf[weights > 0])

    @cached_property
    def _points(self) -> _Points:
        """Those with any weight, for expectations."""
        kept = self.weights > 1e-300
        return _Points(self._natural(self.linked[kept]), self.weights[kept])
