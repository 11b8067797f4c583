"""NUTS through nutpie, compiled once for each combination of families."""

import threading
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifetest.models.bayes.problem import Problem
from lifetest.models.families.base import Families
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array

CHAINS = 4
TUNE = 500
# With fewer prior and known failures than this, a log rate has a tail hundreds of units long
# beside a sharp edge. NUTS diverges there, and the rate itself underflows.
LEAST_COUNT = 0.2

_compiled: dict[Families, Any] = {}
_compiling = threading.Lock()  # Dask runs several tasks in one process


@dataclass(frozen=True)
class Chains:
    """MCMC draws, chain after chain, and the sampler's statistics as (chains, draws)."""

    lifetimes: Lifetimes
    stats: dict[str, Array]

    @property
    def divergences(self) -> int:
        """The number of divergent transitions after tuning."""
        return int(self.stats["diverging"].sum())

    def log_parameters(self) -> Array:
        """As (parameters, chains, draws)."""
        return self.lifetimes.log_parameters().reshape(-1, *self.stats["diverging"].shape)


def can_sample(problem: Problem) -> bool:
    """Whether NUTS can be trusted to start. A failed start can crash the whole process."""
    return bool((problem.certain_counts >= LEAST_COUNT).all())


def is_compiled(families: Families) -> bool:
    """Whether sampling these families will start at once."""
    return families in _compiled


def sample(
    problem: Problem, draws: int, rng: np.random.Generator, cores: int | None = None
) -> Chains:
    """Draw `draws` times in each chain from a problem for which `can_sample` holds."""
    import nutpie

    from lifetest.models.bayes import pymc_model

    with _compiling:
        if not is_compiled(problem.families):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="pytensor|numba")
                model = pymc_model.sampling_model(problem)
                _compiled[problem.families] = nutpie.compile_pymc_model(model, freeze_model=False)
    compiled = _compiled[problem.families]
    used = {variable.name for variable in compiled.shared_var_keys}
    data = {
        name: value for name, value in pymc_model.sampling_data(problem).items() if name in used
    }
    compiled = replace(
        compiled.with_data(**data), initial_point_func=lambda seed: _start(problem, seed)
    )
    trace = nutpie.sample(
        compiled,
        draws=draws,
        tune=TUNE,
        chains=CHAINS,
        cores=cores,
        seed=int(rng.integers(2**63)),
        target_accept=0.95,
        save_warmup=False,
        progress_bar=False,
    )
    level = trace.posterior["log_cumulative_hazard"].to_numpy().reshape(CHAINS * draws, -1).T
    log_shape = np.zeros(level.shape)
    shaped = [family.shaped for family in problem.families]
    if any(shaped):
        log_shape[shaped] = trace.posterior["log_shape"].to_numpy().reshape(CHAINS * draws, -1).T
    stats = {name: trace.sample_stats[name].to_numpy() for name in ("diverging", "energy")}
    return Chains(problem.lifetimes(level, log_shape), stats)


def _start(problem: Problem, seed: int) -> Array:
    """A scattered start with a finite density, whatever the counts, prior and time unit."""
    rng = np.random.default_rng(seed)
    shaped = np.array([family.shaped for family in problem.families])
    log_shape = rng.uniform(-0.5, 0.5, len(shaped)) * shaped
    unit = problem.lifetimes(np.zeros(1), log_shape[:, None])
    exposure = likelihood.expected_failures(unit, problem.short)[:, 0]
    at_anchor = np.exp(problem.anchored(unit)[:, 0])
    level = np.log((problem.certain_counts + 1) / (exposure + problem.beta * at_anchor))
    return np.concatenate([log_shape[shaped], level + rng.uniform(-1, 1, len(level))])
