"""The modified signed root r*, which is r less its bias (Barndorff-Nielsen 1986):

    r* = r + log(u / r) / r.

Skovgaard (1996) approximates u by covariances of scores and log-likelihoods. Severini (1999) takes
those as sums over the observed units, so that nothing is simulated and no plan is needed. Unit i
has the log-likelihood l_i and the score s_i = grad l_i. With the MLE theta_hat and the constrained
MLE theta_psi,

    I = sum_i s_i(theta_hat) s_i(theta_hat)'     the empirical information
    S = sum_i s_i(theta_hat) s_i(theta_psi)'
    q = sum_i s_i(theta_hat) (l_i(theta_hat) - l_i(theta_psi))

Let j be the observed information at the MLE. At the constrained MLE, let n be the gradient of the
constraint and W the information of the Lagrangian. Then, with bars for the size of a determinant,

    |u| = |j|^(1/2) |B(S, q)| / (|I| |B(W, n)|^(1/2)),   where B(M, v) = [ M   v ]
                                                                         [ n'  0 ].

The borders n stand in for a change of parameters: if psi were a coordinate, they would strike out
its row or column, and leave the usual form in the nuisance parameters. `stopping.py` adds a term.

Totals of exposure have no units. Their counts are Poisson, so for them Cov(sum of f, sum of g) is
the sum of mean f g over the counts, where f and g are what one failure adds to the log-likelihood.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated.stopping import StoppingTerm
from lifetest.models.frequentist.profile import ConstrainedFit, Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import poisson

MAX_ROWS = 400  # of each cause, and of survivors; more are thinned
LEAST_DIVISOR = 0.2  # near the MLE, log(u / r) / r is nearly 0 / 0


class _UnitTerms(NamedTuple):
    """What one unit on each row adds."""

    log_likelihood: Array  # l_i, as (members, rows)
    score: Array  # s_i, as (members, rows, coordinates)


class Adjustment:
    """For each member of a profile, how far |r*| is above |r|.

    Args:
        samples: The profile's tests, with all their rows.
    """

    def __init__(self, profile: Profile, samples: SampleBatch) -> None:
        mle, is_free = profile.best, profile.is_free
        self.profile, self.stopping_term = profile, StoppingTerm(mle, samples)
        # The rows that the sums run over, and how often each counts, as (members, rows).
        if samples.is_totals:
            self.units = _one_failure_each(samples.cells)
            self.weight = poisson.expected_counts(mle, samples.cells)
        else:
            self.units = _rows_of_like_units(samples)
            self.weight = np.broadcast_to(self.units.leaving, (len(mle), self.units.time.shape[1]))

        self.at_mle = _unit_terms(mle, self.units)
        # A product with this, as (members, coordinates, rows), is sum_i s_i(theta_hat) (...).
        self.weighted_scores = (self.at_mle.score * self.weight[..., None]).mT
        _, _, observed_information = likelihood.derivatives(mle, profile.samples)
        log_det_j = _log_det(observed_information, is_free)
        log_det_I = _log_det(self.weighted_scores @ self.at_mle.score, is_free)
        self.log_constant = log_det_j / 2 - log_det_I
        # A rule of thumb: a sound shift grows about as the root of the number of parameters.
        self.largest_shift = 0.5 + 0.5 * np.sqrt(is_free.sum(1))

    def shift(self, fit: ConstrainedFit, members: Array) -> Array:
        """|r*| - |r| = log(u / r) / |r|, within `largest_shift`. It is 0 where u has no value."""
        log_ratio = self._log_u(fit, members) - np.log(fit.root)
        shift = np.nan_to_num(log_ratio / np.maximum(fit.root, LEAST_DIVISOR), posinf=0, neginf=0)
        largest = self.largest_shift[members]
        return np.asarray(np.clip(shift, -largest, largest))

    def breaks_down(self, shift: Array, members: Array) -> Array:
        """For each member, whether this shift is too large to trust.

        A shift above 0 narrows the interval, so it is doubted sooner, by another rule of thumb.
        """
        largest = self.largest_shift[members]
        return np.asarray((shift <= -largest) | (shift > 0.3 + largest / 2))

    def _log_u(self, fit: ConstrainedFit, members: Array) -> Array:
        """log |u|, by the formula above."""
        constrained_mle = self.profile.best[members].with_values(fit.theta)
        at_psi = _unit_terms(constrained_mle, self.units.for_members(members))
        drops = self.at_mle.log_likelihood[members] - at_psi.log_likelihood
        drops = np.where(self.weight[members] > 0, drops, 0.0)
        weighted_scores, is_free = self.weighted_scores[members], self.profile.is_free[members]
        S = weighted_scores @ at_psi.score
        q = (weighted_scores @ drops[..., None])[..., 0]
        W, n = fit.information, fit.normal
        log_u = self.log_constant[members] + _log_det(S, is_free, border=(q, n))
        log_u -= _log_det(W, is_free, border=(n, n)) / 2
        return np.asarray(log_u + self.stopping_term.at(constrained_mle, members))


def _unit_terms(parameters: ParameterBatch, units: SampleBatch) -> _UnitTerms:
    """Each row's log-likelihood, and its score by central differences.

    Where the likelihood is a product over the causes, each is differenced alone, which is quicker.
    """
    factors = [(parameters, units)]
    if units.is_separable and len(parameters.model_spec) > 1:
        factors = [(parameters.subset([j]), units.only(j)) for j in parameters.causes]
    log_likelihoods, scores = [], []
    for factor, factor_units in factors:
        n_parameters = factor.model_spec.n_parameters
        moves = differences.stencil(n_parameters, second=False)[:, None]
        moved = factor.with_values(factor.unconstrained + moves)
        on_stencil = likelihood.unit_log_likelihood(moved, factor_units)
        log_likelihoods.append(on_stencil[0])
        scores.append(differences.gradient(on_stencil, n_parameters))
    score = np.nan_to_num(np.concatenate(scores, axis=-1))
    return _UnitTerms(np.asarray(sum(log_likelihoods)), score)


def _log_det(matrix: Array, is_free: Array, border: tuple[Array, Array] | None = None) -> Array:
    """The log of the size of each member's determinant, over its free coordinates.

    Args:
        border: A last column and a last row to add to the matrix. They meet in a 0.
    """
    n_members, p = is_free.shape
    bordered = np.zeros((n_members, p + 1, p + 1))
    bordered[:, :p, :p] = np.where(is_free[:, :, None] & is_free[:, None], matrix, np.eye(p))
    if border is None:
        bordered[:, p, p] = 1
    else:
        bordered[:, :p, p], bordered[:, p, :p] = np.where(is_free, border, 0)
    return np.asarray(np.linalg.slogdet(bordered).logabsdet)


def _one_failure_each(cells: SampleBatch) -> SampleBatch:
    """Rows whose log-likelihood is the log hazard alone."""
    return replace(cells, leaving=np.zeros(cells.time.shape), failed=np.ones(cells.time.shape))


def _rows_of_like_units(samples: SampleBatch) -> SampleBatch:
    """Rows that each hold only failures or only survivors, and not too many of them."""
    if len(samples) == 1 and samples.time.shape[1] > 2 * MAX_ROWS:
        samples = _thin_out(samples)
    survived = samples.leaving - samples.failed
    failure_rows = np.flatnonzero(samples.failed.any(0))
    survivor_rows = np.flatnonzero(survived.any(0))
    failures, survivors = samples.failed[:, failure_rows], survived[:, survivor_rows]
    return replace(
        samples.take_rows(np.concatenate([failure_rows, survivor_rows])),
        leaving=np.hstack([failures, survivors]),
        failed=np.hstack([failures, np.zeros(survivors.shape)]),
    )


def _thin_out(test: SampleBatch) -> SampleBatch:
    """A systematic sample of the units of each kind, weighted to stand for the rest.

    The survivors are one kind, and the failures of each cause or masked set another.
    """
    kind_of_row = np.where(test.failed[0] > 0, test.code[0] + 1, 0)
    units = test.leaving[0].copy()
    for kind in np.flatnonzero(np.bincount(kind_of_row) > MAX_ROWS):
        rows = np.flatnonzero(kind_of_row == kind)
        spacing = units[rows].sum() / MAX_ROWS
        units[rows] = spacing * np.diff(np.round(np.cumsum(units[rows]) / spacing), prepend=0)
    kept = test.take_rows(np.flatnonzero(units))
    weight = units[units > 0] / kept.leaving
    return replace(kept, leaving=kept.leaving * weight, failed=kept.failed * weight)
