"""Predictive checks: does the real test look like those that the model would produce?

Truths are drawn from the posterior (Gelman, Meng and Stern 1996) or from the prior (Box 1980), and
the test is simulated once at each. For each statistic T of `goodness.predictive_statistics`,

    p = 2 min(P(T_replicate >= T_observed), P(T_replicate <= T_observed)).
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

import numpy as np

from lifetest.analysis.checks.hazard import ALPHA
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Check, Note, Verdict
from lifetest.common.seeds import stream
from lifetest.models.checks import goodness
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, random_uniforms

type Source = Literal["posterior", "prior"]  # of the truths


@dataclass(frozen=True)
class PredictedStatistic:
    """One statistic of the real test, beside the central 95% of its replicates."""

    index: int  # its row in `goodness.predictive_statistics`
    observed: float
    lower: float
    upper: float
    p: float


@dataclass(frozen=True, eq=False)
class PredictiveCheck(Check):
    """One verdict on all statistics, with Bonferroni's correction for their number."""

    source: Source
    statistics: list[PredictedStatistic]  # those that the real test and some replicate have
    replicates: Array  # (all statistics, replicates); NaN where one does not exist

    @property
    def name(self) -> str:
        return f"{self.source}_predictive"

    @property
    def worst(self) -> PredictedStatistic:
        """The statistic with the smallest p-value."""
        return min(self.statistics, key=lambda statistic: statistic.p)

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.worst.p * len(self.statistics) >= ALPHA else "warn"


class PredictiveRemark(Note, Enum):
    """Why one of the two checks is left out."""

    NO_POSTERIOR = auto()
    CANNOT_DRAW_FROM_PRIOR = auto()


@dataclass(frozen=True)
class ReplicatesWithoutStatistic(Note):
    """Some replicates lack a statistic, as one with no failure lacks a mean failure time."""

    source: Source
    index: int  # the statistic's row in `goodness.predictive_statistics`
    n_lost: int


def check_predictive(
    posterior: Posterior, n_replicates: int, seed: int
) -> list[PredictiveCheck | Note]:
    """The posterior and the prior predictive checks, with a note for one that cannot be run."""
    results: list[PredictiveCheck | Note] = []
    truths: dict[Source, ParameterBatch] = {}
    if posterior.source:
        truths["posterior"] = posterior.points(n_replicates)
    else:
        results.append(PredictiveRemark.NO_POSTERIOR)
    if (prior_draws := _prior_draws(posterior.model, n_replicates, seed)) is not None:
        truths["prior"] = prior_draws
    else:
        results.append(PredictiveRemark.CANNOT_DRAW_FROM_PRIOR)
    for source in truths:
        results += _check_at_truths(posterior.model, source, truths[source], seed)
    return results


def _prior_draws(model: Model, n_draws: int, seed: int) -> ParameterBatch | None:
    """Draws from the prior, which may be an earlier test's posterior. None if it is improper."""
    uniforms = random_uniforms(n_draws, stream(seed, "prior draws"))
    earlier = model.earlier_model
    if earlier is None:
        return model.problem.draw(uniforms) if model.has_proper_prior else None
    if earlier.problem.certain_counts.all() and earlier.solution:
        return earlier.solution.draw(uniforms)
    return None


def _check_at_truths(
    model: Model, source: Source, truths: ParameterBatch, seed: int
) -> list[PredictiveCheck | Note]:
    """Simulate one test at each truth, and place the real test among them."""
    replicates = goodness.simulated_statistics(
        goodness.predictive_statistics, model.data, truths, model.masking, stream(seed, source)
    )
    observed = goodness.predictive_statistics(model.data.samples)[:, 0]
    statistics, notes = [], []
    for i, simulated in enumerate(replicates):
        finite = simulated[np.isfinite(simulated)]
        if np.isnan(observed[i]) or not len(finite):
            continue
        if n_lost := len(simulated) - len(finite):
            notes.append(ReplicatesWithoutStatistic(source, i, n_lost))
        lower, upper = np.quantile(finite, [0.025, 0.975], method="nearest")
        p = _two_sided_p(observed[i], finite)
        statistics.append(PredictedStatistic(i, observed[i], lower, upper, p))
    return [*notes, PredictiveCheck(source, statistics, replicates)]


def _two_sided_p(observed: float, simulated: Array) -> float:
    as_large = goodness.upper_p(observed, simulated)
    as_small = goodness.upper_p(-observed, -simulated)
    return min(1.0, 2 * min(as_large, as_small))
