"""NUTS through nutpie, on a model that is compiled once for each structure and kept on disk."""

import os
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.bayes.importance import sampling
from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.pymc import model_data
from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.bayes.sampler import compiled_store, native
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import Value

CHAINS = 4
TUNE = 500
# With fewer prior and known failures than this, a log rate has a tail hundreds of units long
# beside a sharp edge. NUTS diverges there, and the rate itself underflows.
LEAST_COUNT = 0.2

_compiled: dict[str, "native.Native | _Public"] = {}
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
        """As (parameters, chains, draws)."""
        return self.draws.linked().reshape(-1, *self.stats["diverging"].shape)


def can_sample(problem: Problem) -> bool:
    """Whether NUTS can be trusted to start. A failed start can crash the whole process."""
    return bool((problem.certain_counts >= LEAST_COUNT).all())


def is_compiled(problem: Problem) -> bool:
    """Whether sampling will start at once."""
    key = compiled_store.key_of(Structure.of(problem))
    return key in _compiled or (native.usable() and compiled_store.read(key) is not None)


def sample(
    problem: Problem,
    draws: int,
    rng: np.random.Generator,
    cores: int | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Chains:
    """Draw `draws` times in each chain from a problem for which `can_sample` holds.

    `meanwhile` is other work, which is done while the chains run in their own threads.
    """
    structure, data = Structure.of(problem), model_data.sampling_data(problem)
    with _compiling:
        model = _model(structure, data)
    centre, root = sampling.mode(problem)
    peak = problem.log_posterior(problem.parameter_batch(centre[None]))

    def start(seed: int) -> Array:
        """Scattered more widely than the posterior, but never where its density vanishes."""
        move = root @ np.random.default_rng(seed).uniform(-2, 2, len(centre))
        tried = centre + move * 0.5 ** np.arange(12)[:, None]
        with np.errstate(all="ignore"):
            fine = problem.log_posterior(problem.parameter_batch(tried)) > peak - 10 * len(centre)
        return np.asarray((tried[fine.argmax()] if fine.any() else centre)[structure.order])

    # Small steps cost little in simple posteriors, and are needed on the ridges of the others.
    smooth = all(
        len(cause_model.shapes) < 2 and not cause_model.family.base
        for cause_model in structure.cause_models
    )
    vectors, stats = model.sample(
        data,
        start,
        min(cores or os.cpu_count() or 1, CHAINS),
        int(rng.integers(2**63)),
        meanwhile,
        num_draws=draws,
        num_tune=TUNE,
        num_chains=CHAINS,
        target_accept=0.95 if smooth else 0.99,
    )
    unconstrained = vectors.reshape(CHAINS * draws, -1)[:, np.argsort(structure.order)]
    return Chains(problem.parameter_batch(unconstrained), stats)


def _model(structure: Structure, data: Mapping[str, Array]) -> "native.Native | _Public":
    key = compiled_store.key_of(structure)
    if key not in _compiled and native.usable() and (content := compiled_store.read(key)):
        with suppress(Exception):  # whatever is wrong with an entry, compiling replaces it
            _compiled[key] = native.Native.loaded(content)
    if key not in _compiled:
        from lifetest.models.bayes.pymc.pymc_model import sampling_model

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytensor|numba")
            model = sampling_model(structure, data)
            if not native.usable():
                return _compiled.setdefault(key, _Public(model))
            _compiled[key] = made = native.Native.compiled(model)
        if content := made.dumped():
            compiled_store.write(key, content)
    return _compiled[key]


class _Public:
    """The same through nutpie's public functions, which compile in every process."""

    def __init__(self, model: Value) -> None:
        import nutpie

        self._names = [each.name for each in model.free_RVs]
        self._compiled = nutpie.compile_pymc_model(model, freeze_model=False)

    def sample(
        self,
        data: Mapping[str, Array],
        start: Callable[[int], Array],
        cores: int,
        seed: int,
        meanwhile: Callable[[], object],
        **options: float,
    ) -> tuple[Array, dict[str, Array]]:
        import nutpie

        meanwhile()
        used = {each.name: data[each.name] for each in self._compiled.shared_var_keys}
        model = replace(self._compiled.with_data(**used), initial_point_func=start)
        counts = {name: options.pop(f"num_{name}") for name in ("draws", "tune", "chains")}
        # A blocking call would swallow Ctrl-C and return part of a trace.
        running = nutpie.sample(
            model,
            cores=cores,
            seed=seed,
            save_warmup=False,
            progress_bar=False,
            blocking=False,
            **counts,
            **options,
        )
        try:
            trace = running.wait()
        except BaseException:
            running.cancel()
            raise
        vectors = np.concatenate([trace.posterior[name].to_numpy() for name in self._names], axis=2)
        return vectors, {
            name: trace.sample_stats[name].to_numpy() for name in ("diverging", "energy")
        }
