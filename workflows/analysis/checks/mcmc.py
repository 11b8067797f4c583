"""Did the sampler work? Its draws against another posterior, and its own diagnostics."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Label, Verdict
from lifetest.models.bayes.sampler.nuts import Chains
from lifetest.models.checks import agreement

GOOD_RHAT, BAD_RHAT = 1.01, 1.05
GOOD_ESS, BAD_ESS = 400, 100
BAD_DIVERGENT_SHARE = 0.01


@dataclass(frozen=True)
class ChainDiagnostics:
    """One row of the table `diagnostics`."""

    label: Label
    rhat: float
    bulk_ess: float
    tail_ess: float
    z_scores: tuple[float, ...]  # for each of `agreement.STATISTICS`; NaN with nothing to compare


@dataclass(frozen=True)
class McmcAgreement(Check):
    """The largest gap between the draws and the other posterior, in Monte Carlo errors."""

    name = "mcmc_agreement"
    source: str  # of the other posterior
    gap: float
    limit: float
    n_gaps: int
    statistic: str
    label: Label

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.gap <= self.limit else "fail"


@dataclass(frozen=True)
class McmcConvergence(Check):
    """The worst diagnostics over all parameters."""

    name = "mcmc_convergence"
    rhat: float
    ess: float
    divergences: int
    n_draws: int
    has_other_posterior: bool

    @property
    def verdict(self) -> Verdict:
        if self.rhat <= GOOD_RHAT and self.ess >= GOOD_ESS and not self.divergences:
            return "pass"
        few_divergences = self.divergences <= BAD_DIVERGENT_SHARE * self.n_draws
        if self.rhat <= BAD_RHAT and self.ess >= BAD_ESS and few_divergences:
            return "warn"
        return "fail"


def check_draws(model: Model, chains: Chains) -> list[Check | ChainDiagnostics]:
    """Both verdicts, and the figures behind them for each parameter."""
    results: list[Check | ChainDiagnostics] = []
    labels, solution = model.parameter_labels, model.solution
    gaps = np.full((len(labels), len(agreement.STATISTICS)), np.nan)
    if solution is not None:
        gaps = agreement.z_scores(chains, solution)
        p, statistic = np.unravel_index(np.argmax(np.abs(gaps)), gaps.shape)
        largest = McmcAgreement(
            source=solution.source,
            gap=abs(gaps[p, statistic]),
            limit=agreement.z_limit(gaps.size),
            n_gaps=gaps.size,
            statistic=agreement.STATISTICS[statistic],
            label=labels[p],
        )
        results.append(largest)
    mixing = agreement.convergence(chains)
    worst = McmcConvergence(
        rhat=mixing.rhat.max(),
        ess=min(mixing.bulk_ess.min(), mixing.tail_ess.min()),
        divergences=chains.divergences,
        n_draws=len(chains.draws),
        has_other_posterior=solution is not None,
    )
    results.append(worst)
    for i, label in enumerate(labels):
        rhat, bulk_ess, tail_ess = mixing.rhat[i], mixing.bulk_ess[i], mixing.tail_ess[i]
        results.append(ChainDiagnostics(label, rhat, bulk_ess, tail_ess, tuple(gaps[i])))
    return results
