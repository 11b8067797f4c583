"""Leave-one-out cross-validation (LOO) of single units, for models of the same rows.

A unit's expected log predictive density is that of its outcome under the posterior of the others:

    elpd_i = log p(y_i | all units but i)

ArviZ estimates it from draws of the whole posterior, by Pareto-smoothed importance sampling
(Vehtari, Gelman and Gabry 2017). A row stands for c_i like units, so sums over units are weighted.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.analysis.estimates.sampling import McmcSkipped, run_sampler
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Note
from lifetest.models.likelihood.likelihood import unit_log_likelihood_in_blocks
from lifetest.models.numerics.arrays import Array, blocks

MAX_ROWS = 20_000
MAX_PARETO_K = 0.7  # above it, the importance weights have too heavy a tail to be trusted
MCMC_DRAWS = 2000  # in each chain, where there is no other posterior


@dataclass(frozen=True)
class LooTooSlow(Note):
    """The data have more than MAX_ROWS rows."""


@dataclass(frozen=True)
class LooDivergences(Note):
    """The MCMC draws behind a score had divergences."""

    n_divergences: int


@dataclass(frozen=True)
class LooUnreliable(Note):
    """Some units have a Pareto k above MAX_PARETO_K."""

    n_units: int
    families: dict[str, str]  # by cause


class LooGain(NamedTuple):
    """How much higher one model's elpd is than another's."""

    elpd: float
    se: float


@dataclass(frozen=True, eq=False)
class LooScore:
    """How well one model predicts each unit, and what makes that doubtful."""

    pointwise: Array  # (rows,): elpd_i, or NaN if LOO was left out
    counts: Array  # (rows,): c_i
    notes: list[Note]

    @property
    def elpd(self) -> float:
        """The sum over all units."""
        return float(self.counts @ self.pointwise)

    def gain_over(self, other: "LooScore") -> LooGain:
        """The sum of c_i d_i, where d_i is the difference in elpd_i.

        Its standard error is sqrt(sum of c_i (d_i - mean d)^2).
        """
        c, d = self.counts, self.pointwise - other.pointwise
        mean_d = c @ d / c.sum()
        return LooGain(c @ d, np.sqrt(c @ (d - mean_d) ** 2))


def leave_one_out(model: Model, seed: int) -> LooScore:
    """Score a model under its own prior."""
    data, n_rows = model.data, len(model.data.time)
    if n_rows > MAX_ROWS:
        return LooScore(np.full(n_rows, np.nan), data.count, [LooTooSlow()])
    notes: list[Note] = []
    posterior = _posterior(model, seed)
    if posterior.chains is not None and posterior.chains.divergences:
        notes.append(LooDivergences(posterior.chains.divergences))
    draws = posterior.points(4000 if n_rows < 1000 else 1000)
    elpd, pareto_k = _elpd_and_pareto_k(unit_log_likelihood_in_blocks(draws, data.samples).T)
    if n_unreliable := data.count[pareto_k > MAX_PARETO_K].sum():
        notes.append(LooUnreliable(n_unreliable, model.family_names))
    return LooScore(elpd, data.count, notes)


def _posterior(model: Model, seed: int) -> Posterior:
    """The exact or numerical posterior if there is one, and otherwise from MCMC."""
    if model.solution:
        return Posterior(model, None)
    sampled = run_sampler(model, MCMC_DRAWS, seed)
    return Posterior(model, None if isinstance(sampled, McmcSkipped) else sampled)


def _elpd_and_pareto_k(log_likelihood: Array) -> tuple[Array, Array]:
    """Both as (rows,), from one unit's log-likelihood on each row, as (rows, draws)."""
    from arviz_stats.base import array_stats

    n_rows, n_draws = log_likelihood.shape
    # A unit with no time on test has the same term in every draw, to which no tail can be fitted.
    # That term is its elpd.
    elpd, pareto_k = log_likelihood[:, 0].copy(), np.zeros(n_rows)
    varying = np.flatnonzero(np.ptp(log_likelihood, axis=1) > 1e-10)
    for block in blocks(len(varying), n_draws):
        rows = varying[block]
        elpd[rows], pareto_k[rows], _ = array_stats.loo(log_likelihood[rows, None])  # one chain
    return elpd, pareto_k
