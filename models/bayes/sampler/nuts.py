"""NUTS through nutpie, on a model that is compiled once for each structure and kept on disk."""

import os
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.bayes.mode import normal_approximation
from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.pymc import model_data
from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.bayes.sampler import compiled_store, native
from lifetest.models.bayes.sampler.native import NativeModel
from lifetest.models.bayes.sampler.runs import STATISTICS, Run, Trace
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.numerics.special import Value

CHAINS = 4
TUNE = 500
# With fewer prior and known failures than this, a log rate has a tail hundreds of units long
# beside a sharp edge. NUTS diverges there, and the rate itself underflows.
LEAST_COUNT = 0.2

type _CompiledModel = NativeModel | _PublicModel
_compiled: dict[str, _CompiledModel] = {}  # in this process, by `compiled_store.key_of`
_compiling = threading.Lock()  # Dask runs several tasks in one process


@dataclass(frozen=True)
class Chains:
    """MCMC draws, chain after chain, and the sampler's statistics as (chains, draws)."""

    draws: ParameterBatch
    stats: dict[str, Array]

    @property
    def divergences(self) -> int:
        """The number of divergent transitions after tuning."""
        return int(self.stats["diverging"].sum())

    def linked(self) -> Array:
        """Each parameter on its link scale, as (parameters, chains, draws)."""
        return self.draws.linked().reshape(-1, *self.stats["diverging"].shape)


def can_sample(problem: Problem) -> bool:
    """Whether NUTS can be trusted to start. A failed start can crash the whole process."""
    return bool((problem.certain_counts >= LEAST_COUNT).all())


def is_compiled(problem: Problem) -> bool:
    """Whether sampling will start at once."""
    key = compiled_store.key_of(Structure.of(problem))
    return key in _compiled or (native.is_usable() and compiled_store.read(key) is not None)


def sample(
    problem: Problem,
    draws: int,
    rng: np.random.Generator,
    cores: int | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Chains:
    """Sample the posterior of a problem for which `can_sample` holds.

    Args:
        draws: In each chain, after tuning.
        cores: The most to use. By default there is one for each chain, if the machine has them.
        meanwhile: Other work, which is done while the chains run in their own threads.
    """
    structure, data = Structure.of(problem), model_data.sampling_data(problem)
    with _compiling:
        model = _compiled_model(structure, data)
    run = Run(
        data=data,
        start=_start_chooser(problem, structure),
        n_chains=CHAINS,
        n_tune=TUNE,
        n_draws=draws,
        target_accept=_target_accept(structure),
        cores=min(cores or os.cpu_count() or 1, CHAINS),
        seed=int(rng.integers(2**63)),
        meanwhile=meanwhile,
    )
    vectors, stats = model.sample(run)
    unconstrained = vectors.reshape(CHAINS * draws, -1)[:, structure.unconstrained_order]
    return Chains(problem.parameter_batch(unconstrained), stats)


def _start_chooser(problem: Problem, structure: Structure) -> Callable[[int], Array]:
    """A function from a seed to a chain's first vector.

    Starts are scattered more widely than the posterior, but never where its density vanishes: a
    random move from the mode is halved until the density is high enough.
    """
    mode, cholesky = normal_approximation(problem)
    at_mode = problem.log_posterior(problem.parameter_batch(mode[None]))
    least_log_density = at_mode - 10 * len(mode)

    def start(seed: int) -> Array:
        move = cholesky @ np.random.default_rng(seed).uniform(-2, 2, len(mode))
        candidates = mode + move * 0.5 ** np.arange(12)[:, None]
        with may_be_infinite():  # where it vanishes
            log_densities = problem.log_posterior(problem.parameter_batch(candidates))
        acceptable = candidates[log_densities > least_log_density]
        farthest = acceptable[0] if len(acceptable) else mode
        return np.asarray(farthest[structure.sampler_order])

    return start


def _target_accept(structure: Structure) -> float:
    """Small steps cost little in simple posteriors, and are needed on the ridges of the others."""
    for cause_model in structure.cause_models:
        is_limited = cause_model.family.base is not None
        if is_limited or len(cause_model.shapes) > 1:
            return 0.99
    return 0.95


def _compiled_model(structure: Structure, data: Mapping[str, Array]) -> _CompiledModel:
    """From this process, from disk, or else compiled now."""
    key = compiled_store.key_of(structure)
    if key not in _compiled:
        _compiled[key] = _load(key) or _compile_and_store(key, structure, data)
    return _compiled[key]


def _load(key: str) -> NativeModel | None:
    if native.is_usable() and (content := compiled_store.read(key)):
        with suppress(Exception):  # whatever is wrong with an entry, compiling replaces it
            return NativeModel.from_bytes(content)
    return None


def _compile_and_store(key: str, structure: Structure, data: Mapping[str, Array]) -> _CompiledModel:
    from lifetest.models.bayes.pymc.pymc_model import sampling_model

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytensor|numba")
        model = sampling_model(structure, data)
        if not native.is_usable():
            return _PublicModel(model)
        compiled = NativeModel.compile(model)
    if content := compiled.to_bytes():
        compiled_store.write(key, content)
    return compiled


class _PublicModel:
    """Stands in for `NativeModel` through nutpie's public functions, which compile in every
    process."""

    def __init__(self, model: Value) -> None:
        import nutpie

        self._variable_names = [variable.name for variable in model.free_RVs]
        self._compiled = nutpie.compile_pymc_model(model, freeze_model=False)

    def sample(self, run: Run) -> Trace:
        """Do `run.meanwhile`, and then run the chains."""
        import nutpie

        run.meanwhile()
        used = {
            variable.name: run.data[variable.name] for variable in self._compiled.shared_var_keys
        }
        model = replace(self._compiled.with_data(**used), initial_point_func=run.start)
        # A blocking call would swallow Ctrl-C and return part of a trace.
        sampler = nutpie.sample(
            model,
            draws=run.n_draws,
            tune=run.n_tune,
            chains=run.n_chains,
            target_accept=run.target_accept,
            cores=run.cores,
            seed=run.seed,
            save_warmup=False,
            progress_bar=False,
            blocking=False,
        )
        try:
            trace = sampler.wait()
        except BaseException:
            sampler.cancel()
            raise
        variables = [trace.posterior[name].to_numpy() for name in self._variable_names]
        stats = {name: trace.sample_stats[name].to_numpy() for name in STATISTICS}
        return Trace(np.concatenate(variables, axis=2), stats)
