"""The proposal of importance sampling: a mixture of multivariate t distributions."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.bayes.gamma_quantiles import log_gamma_quantile
from lifetest.models.numerics.arrays import Array, log_sum_exp

WIDE_SHARE = 0.06  # of the component that `widened` adds
_LEAST_SHARE = 0.02  # that a fit leaves to a component
_TINY = 1e-12  # keeps a component with no weight where it is, rather than at 0 / 0


@dataclass(frozen=True)
class Proposal:
    """In d dimensions, a component with nu degrees of freedom has a density proportional to

        (1 + delta / nu)^(-(nu + d) / 2) / det(L),    delta = |L^-1 (point - centre)|^2

    where L is the Cholesky factor of its scale matrix. Points are (points, d).
    """

    shares: Array  # (components,)
    centres: Array  # (components, d)
    cholesky: Array  # (components, d, d): L

    @property
    def dimension(self) -> int:
        return int(self.centres.shape[1])

    @property
    def degrees_of_freedom(self) -> float:
        """Heavy tails waste more points in more dimensions."""
        return max(5.0, float(self.dimension))

    def points(self, n_points: int, seeds: range) -> Array:
        """`n_points` from the scrambled Sobol sequence of each seed, one after another."""
        standard = [
            _standard_points(self.dimension, self.degrees_of_freedom, n_points, seed)
            for seed in seeds
        ]
        uniform = np.concatenate([scrambling.uniform for scrambling in standard])
        t = np.concatenate([scrambling.t for scrambling in standard])
        last = len(self.shares) - 1
        component = np.minimum(np.searchsorted(np.cumsum(self.shares), uniform), last)
        points = np.empty_like(t)
        for k, (centre, cholesky) in enumerate(zip(self.centres, self.cholesky, strict=True)):
            points[component == k] = centre + t[component == k] @ cholesky.T
        return points

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        return log_sum_exp(self._log_components(self._squared_distances(points)), 0)

    def widened(self) -> "Proposal":
        """With one more component, which covers all the others and so bounds the weights.

        It is three times as wide as the mixture in one or two dimensions, and less in more.
        """
        centre = self.shares @ self.centres
        offsets = self.centres - centre
        about_centre = self._scale_matrices + offsets[:, :, None] * offsets[:, None]
        scale_matrix = np.tensordot(self.shares, about_centre, 1)
        widening = 1 + 4 / max(self.dimension, 2)
        return Proposal(
            np.append(self.shares * (1 - WIDE_SHARE), WIDE_SHARE),
            np.vstack([self.centres, centre]),
            np.concatenate([self.cholesky, widening * np.linalg.cholesky(scale_matrix)[None]]),
        )

    def split(self) -> "Proposal":
        """Each component as two narrower ones, moved apart along its longest axis."""
        eigenvalues, eigenvectors = np.linalg.eigh(self._scale_matrices)
        move = 0.7 * np.sqrt(eigenvalues[:, -1:]) * eigenvectors[:, :, -1]
        return Proposal(
            np.tile(self.shares / 2, 2),
            np.vstack([self.centres - move, self.centres + move]),
            np.tile(0.85 * self.cholesky, (2, 1, 1)),
        )

    def refitted(self, points: Array, weights: Array) -> "Proposal":
        """Fitted to weighted points by a few steps of EM."""
        n_steps = 3 if len(self.shares) == 1 else 8
        proposal = self
        for _ in range(n_steps):
            proposal = proposal._em_step(points, weights)
        return proposal

    def _em_step(self, points: Array, weights: Array) -> "Proposal":
        """One step for a mixture of t distributions (Peel and McLachlan 2000)."""
        nu, d = self.degrees_of_freedom, self.dimension
        delta = self._squared_distances(points)
        log_components = self._log_components(delta)
        # The part of each point's weight that belongs to each component, as (components, points).
        membership = weights * np.exp(log_components - log_sum_exp(log_components, 0))
        influence = membership * (nu + d) / (nu + delta)  # a t discounts its far points

        shares = membership.sum(1) + _TINY
        centres = (influence @ points + _TINY * self.centres) / (influence.sum(1) + _TINY)[:, None]
        offsets = points - centres[:, None]
        scatter = (offsets * influence[..., None]).mT @ offsets / shares[:, None, None]
        # The scatter is enlarged by a tenth, as a proposal had better be too wide. It is also drawn
        # towards the last scale matrix, as if by d points.
        n_effective = (shares**2 / ((membership**2).sum(1) + 1e-24))[:, None, None]
        pooled = n_effective * 1.1 * scatter + d * self.cholesky @ self.cholesky.mT
        scale_matrices = pooled / (n_effective + d)

        shares = np.maximum(shares, _LEAST_SHARE)
        return Proposal(shares / shares.sum(), centres, np.linalg.cholesky(scale_matrices))

    @property
    def _scale_matrices(self) -> Array:
        return self.cholesky @ self.cholesky.mT

    def _squared_distances(self, points: Array) -> Array:
        """delta, as (components, points)."""
        standardised = (points - self.centres[:, None]) @ np.linalg.inv(self.cholesky).mT
        return np.asarray(np.vecdot(standardised, standardised))

    def _log_components(self, delta: Array) -> Array:
        """The log of each component's share times its density, as (components, points)."""
        nu, d = self.degrees_of_freedom, self.dimension
        log_determinant = np.log(self.cholesky.diagonal(0, 1, 2)).sum(1)
        log_peak = np.log(self.shares) - log_determinant
        return np.asarray(log_peak[:, None] - (nu + d) / 2 * np.log1p(delta / nu))


class _StandardPoints(NamedTuple):
    uniform: Array  # (points,): picks the component
    t: Array  # (points, d): from the standard multivariate t


@lru_cache(64)
def _standard_points(dimension: int, nu: float, n_points: int, seed: int) -> _StandardPoints:
    """A t is a normal times sqrt((nu / 2) / G), where G ~ Gamma(nu / 2, 1)."""
    from scipy.stats import qmc

    # Sobol points are multiples of 2^-30. Half a step keeps them off 0.
    uniforms = qmc.Sobol(dimension + 2, seed=seed).random(n_points) + 2.0**-31
    normal = special.ndtri(uniforms[:, 1:-1])
    factor = np.exp(-log_gamma_quantile(nu / 2, uniforms[:, -1]) / 2) * np.sqrt(nu / 2)
    return _StandardPoints(uniforms[:, 0], normal * factor[:, None])
