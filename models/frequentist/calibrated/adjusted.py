"""Skovgaard's r*: the signed root of the likelihood ratio, less its bias.

    r* = r + log(u / r) / r

Here u comes from covariances between the score at the MLE, and the score and log-likelihood at the
held value. They are sums over the observed units (Severini 1999), so nothing is simulated. Totals
of exposure have no units. Their counts are Poisson, so for them Cov(sum of f, sum of g) is the sum
of mean f g over the counts, where f and g are what one failure adds to the log-likelihood.
"""

from dataclasses import replace

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated.stopping import StoppingTerm
from lifetest.models.frequentist.profile import Profile, Slice
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import poisson

MAX_ROWS = 400  # of each cause, and of survivors; more are thinned


class Adjustment:
    """For each member of a profile, how far the size of r* is above that of r."""

    def __init__(self, profile: Profile, samples: SampleBatch) -> None:
        self.profile = profile
        best, everyone = profile.best, np.arange(len(profile.best))
        if samples.is_totals:
            self.units = _one_failure_each(samples.cells)
            self.weight = poisson.expected_counts(best, samples.cells)
        else:
            self.units = _units(samples)
            self.weight = np.broadcast_to(self.units.leaving, (len(best), self.units.time.shape[1]))
        self.stopping = StoppingTerm(best, samples)
        self.values, scores = self._scores(best, everyone)
        self.weighted = (scores * self.weight[..., None]).mT
        observed = likelihood.derivatives(best, profile.samples)[2]
        free = profile.free
        self.largest = 0.5 + 0.5 * np.sqrt(free.sum(1))
        self.constant = _log_det(observed, free) / 2 - _log_det(self.weighted @ scores, free)

    def __call__(self, found: Slice, batch: Array) -> Array:
        best, free = self.profile.best[batch], self.profile.free[batch]
        held = best.with_values(found.unconstrained)
        values, scores = self._scores(held, batch)
        gaps = np.where(self.weight[batch] > 0, self.values[batch] - values, 0.0)
        q = (self.weighted[batch] @ gaps[..., None])[..., 0]
        log_u = self.constant[batch] + _log_det(
            self.weighted[batch] @ scores, free, q, found.normal
        )
        log_u -= _log_det(found.information, free, found.normal, found.normal) / 2
        log_u += self.stopping(held, batch)
        shift = (log_u - np.log(found.root)) / np.maximum(found.root, 0.2)
        largest = self.largest[batch]
        return np.asarray(np.clip(np.nan_to_num(shift, posinf=0, neginf=0), -largest, largest))

    def breaks_down(self, shift: Array, batch: Array) -> Array:
        """For each member, whether this shift is too large to trust. One that narrows an interval
        is doubted sooner than one that widens it. Both limits are rules of thumb: a sound shift
        grows about as the root of the number of parameters."""
        largest = self.largest[batch]
        return np.asarray((shift <= -largest) | (shift > 0.3 + largest / 2))

    def _scores(self, at: ParameterBatch, batch: Array) -> tuple[Array, Array]:
        """Each row's log-likelihood, and its gradient as (batch, rows, size)."""
        units = self.units.beside(batch)
        parts = [(at, units)]
        if units.is_separable and len(at.model_spec) > 1:
            parts = [(at.subset([j]), units.only(j)) for j in at.causes]
        values, scores = 0.0, []
        for part, rows in parts:
            moves = differences.stencil(part.model_spec.n_parameters, second=False)[:, None]
            each = likelihood.unit_log_likelihood(
                part.with_values(part.unconstrained + moves), rows
            )
            values = values + each[0]
            scores.append(differences.first(each, part.model_spec.n_parameters))
        return np.asarray(values), np.nan_to_num(np.concatenate(scores, axis=-1))


def _log_det(
    matrix: Array, free: Array, column: Array | None = None, row: Array | None = None
) -> Array:
    """The log size of the determinant over the free coordinates, with a border if one is given."""
    size = free.shape[1]
    full = np.zeros((len(free), size + 1, size + 1))
    full[:, :size, :size] = np.where(free[:, :, None] & free[:, None], matrix, np.eye(size))
    if column is None or row is None:
        full[:, size, size] = 1
    else:
        full[:, :size, size], full[:, size, :size] = np.where(free, [column, row], 0)
    return np.asarray(np.linalg.slogdet(full)[1])


def _one_failure_each(cells: SampleBatch) -> SampleBatch:
    """Rows whose log-likelihood is the log hazard alone."""
    return replace(cells, leaving=np.zeros(cells.time.shape), failed=np.ones(cells.time.shape))


def _units(samples: SampleBatch) -> SampleBatch:
    """Rows that each hold only failures or only survivors, and not too many of them."""
    rows = np.arange(samples.time.shape[1])
    if len(samples) == 1 and len(rows) > 2 * MAX_ROWS:
        samples = _thinned(samples)
        rows = np.arange(samples.time.shape[1])
    failed, rest = samples.failed, samples.leaving - samples.failed
    first, second = rows[failed.any(0)], rows[rest.any(0)]
    both = samples.rows(np.concatenate([first, second]))
    leaving = np.hstack([failed[:, first], rest[:, second]])
    return replace(
        both, leaving=leaving, failed=leaving * (np.arange(leaving.shape[1]) < len(first))
    )


def _thinned(test: SampleBatch) -> SampleBatch:
    """Evenly spread units of each kind stand for the rest."""
    kind, weight = np.where(test.failed[0] > 0, test.code[0] + 1, 0), test.leaving[0].copy()
    for each in np.flatnonzero(np.bincount(kind) > MAX_ROWS):
        rows = np.flatnonzero(kind == each)
        step = weight[rows].sum() / MAX_ROWS
        weight[rows] = step * np.diff(np.round(np.cumsum(weight[rows]) / step), prepend=0)
    kept = test.rows(np.flatnonzero(weight))
    share = weight[weight > 0] / kept.leaving
    return replace(kept, leaving=kept.leaving * share, failed=kept.failed * share)
