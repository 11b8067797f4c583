"""A mixture of multivariate t distributions, fitted to weighted points."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from lifetest.models.bayes.gamma import log_quantile
from lifetest.models.numerics.arrays import Array, log_sum_exp

SAFETY = 0.06  # the share of a component three times as wide, which bounds the weights


@dataclass(frozen=True)
class Proposal:
    """`roots` are the Cholesky factors of the components' scale matrices."""

    shares: Array
    centres: Array
    roots: Array

    @property
    def freedom(self) -> float:
        """Heavy tails waste more points in more dimensions."""
        return max(5.0, float(self.centres.shape[1]))

    def widened(self) -> "Proposal":
        """With one more component, which covers all the others."""
        centre = self.shares @ self.centres
        gaps = self.centres - centre
        spread = np.tensordot(
            self.shares, self.roots @ self.roots.mT + gaps[:, :, None] * gaps[:, None], 1
        )
        factor = 1 + 4 / max(len(centre), 2)
        return Proposal(
            np.append(self.shares * (1 - SAFETY), SAFETY),
            np.vstack([self.centres, centre]),
            np.concatenate([self.roots, factor * np.linalg.cholesky(spread)[None]]),
        )

    def points(self, size: int, scramblings: range) -> Array:
        """`size` points from each of some scrambled Sobol sequences, one after another."""
        parts = [_standard(self.centres.shape[1], self.freedom, size, seed) for seed in scramblings]
        pick, standard = (np.concatenate(each) for each in zip(*parts, strict=True))
        component = np.minimum(np.searchsorted(np.cumsum(self.shares), pick), len(self.shares) - 1)
        result = np.empty_like(standard)
        for k, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            result[component == k] = centre + standard[component == k] @ root.T
        return result

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        return log_sum_exp(self._components(points)[0], 0)

    def refitted(self, points: Array, weights: Array) -> "Proposal":
        """A few steps of EM. Each scale is drawn towards its last value, as if by a few points."""
        fitted, size = self, points.shape[1]
        for _ in range(3 if len(self.shares) == 1 else 8):
            logs, distance = fitted._components(points)
            own = weights * np.exp(logs - log_sum_exp(logs, 0))
            pull = own * (self.freedom + size) / (self.freedom + distance)
            shares = own.sum(1) + 1e-12
            centres = (pull @ points + 1e-12 * fitted.centres) / (pull.sum(1) + 1e-12)[:, None]
            gaps = points - centres[:, None]
            scatter = (gaps * pull[..., None]).mT @ gaps / shares[:, None, None]
            seen = (shares**2 / ((own**2).sum(1) + 1e-24))[:, None, None]
            scale = (seen * 1.1 * scatter + size * fitted.roots @ fitted.roots.mT) / (seen + size)
            shares = np.maximum(shares, 0.02)
            fitted = Proposal(shares / shares.sum(), centres, np.linalg.cholesky(scale))
        return fitted

    def split(self) -> "Proposal":
        """Each component as two, along its longest axis."""
        lengths, axes = np.linalg.eigh(self.roots @ self.roots.mT)
        reach = 0.7 * np.sqrt(lengths[:, -1:]) * axes[:, :, -1]
        centres = np.vstack([self.centres - reach, self.centres + reach])
        return Proposal(np.tile(self.shares / 2, 2), centres, np.tile(0.85 * self.roots, (2, 1, 1)))

    def _components(self, points: Array) -> tuple[Array, Array]:
        """Each component's log share and density, and the squared distances from it."""
        standard = (points - self.centres[:, None]) @ np.linalg.inv(self.roots).mT
        distance = np.vecdot(standard, standard)
        height = np.log(self.shares) - np.log(self.roots.diagonal(0, 1, 2)).sum(1)
        power = (self.freedom + points.shape[1]) / 2
        return height[:, None] - power * np.log1p(distance / self.freedom), distance


@lru_cache(64)
def _standard(dimension: int, freedom: float, size: int, seed: int) -> tuple[Array, Array]:
    """A uniform that picks the component, and a standard t point."""
    from scipy.stats import qmc

    uniforms = qmc.Sobol(dimension + 2, seed=seed).random(size) + 2.0**-31
    radius = np.exp(-log_quantile(freedom / 2, uniforms[:, -1]) / 2) * np.sqrt(freedom / 2)
    return uniforms[:, 0], special.ndtri(uniforms[:, 1:-1]) * radius[:, None]
