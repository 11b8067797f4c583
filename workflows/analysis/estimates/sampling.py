"""Whether to run the sampler, and with how many draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check
from lifetest.common.progress import progress
from lifetest.common.seeds import stream
from lifetest.models.bayes.sampler import nuts
from lifetest.models.likelihood import likelihood

DRAWS = 7000  # a chain; 28,000 in all put HPD ends within about 0.04 posterior sd
# Hazards in one evaluation of the likelihood. Above the first, the default draws are a quarter;
# above the second, none.
COSTLY, TOO_COSTLY = 600, 50_000
NODES_IN_AN_INTERVAL = 45


@dataclass(frozen=True)
class McmcSkipped(Check):
    """The sampler was not run: because of these causes, or with none because it would be slow."""

    name = "mcmc_skipped"
    too_diffuse: tuple[str, ...] = ()  # with no known failure, and a prior shape near 0


def run_sampler(
    model: Model, draws: int | None, seed: int, meanwhile: Callable[[], object] = lambda: None
) -> nuts.Chains | McmcSkipped:
    """Draw from the PyMC model, or give the reason why that cannot be done.

    Args:
        draws: In each chain; None for the default.
        meanwhile: Other work, which may be called while the chains run outside Python.
    """
    problem = model.problem
    if not nuts.can_sample(problem):
        too_diffuse = np.flatnonzero(problem.certain_counts < nuts.LEAST_COUNT)
        return McmcSkipped(tuple(model.data.causes[j] for j in too_diffuse))
    if draws is None:
        n_hazards = _hazards_per_evaluation(model)
        if n_hazards > TOO_COSTLY:
            return McmcSkipped()
        draws = DRAWS // 4 if n_hazards > COSTLY else DRAWS
    label = "Sampling" if nuts.is_compiled(problem) else "Compiling this kind of model, once"
    with progress(label):
        return nuts.sample(problem, draws, stream(seed, "mcmc"), None, meanwhile)


def _hazards_per_evaluation(model: Model) -> int:
    test = model.problem.condensed_test
    if test.intervals is not None and model.n_causes > 1:  # the sampler integrates over each row
        return model.n_causes * NODES_IN_AN_INTERVAL * test.intervals.log_time.size
    if model.model_spec.needs_only_totals(model.problem.test):
        return 0
    return likelihood.n_hazard_evaluations(model.model_spec, test)
