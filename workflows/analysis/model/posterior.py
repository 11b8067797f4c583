"""A model's joint posterior, from whichever source is best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.common.seeds import stream
from lifetest.models.bayes.sampler.nuts import CHAINS, Chains
from lifetest.models.errors import InputError
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, even_uniforms, random_uniforms

POINTS = 2**14
INDEPENDENT_DRAWS = 2500  # in each chain of `idata`, where there was no MCMC


@dataclass(frozen=True)
class Posterior:
    """The exact posterior if there is one, or else the MCMC draws, or else the numerical one."""

    model: Model
    chains: Chains | None

    @property
    def source(self) -> str | None:
        """Which of those `points` gives: "exact", "mcmc" or "numerical"; None if there is none."""
        solved = self.model.solution.source if self.model.solution else None
        return "mcmc" if self.chains and solved != "exact" else solved

    def points(self, n_points: int = POINTS) -> ParameterBatch:
        """About so many equally weighted points: thinned draws, or quasi-random ones."""
        if self.chains is not None and self.source == "mcmc":
            draws = self.chains.draws
            return draws[np.linspace(0, len(draws) - 1, min(n_points, len(draws))).astype(int)]
        if self.model.solution is None:
            raise InputError("This fit has no posterior and no draws. Analyse again with MCMC.")
        return self.model.solution.draw(even_uniforms(n_points))

    @cached_property
    def shared_points(self) -> ParameterBatch:
        """The points that all derived quantities share."""
        all_power_laws = all(cause_model.is_power_law for cause_model in self.model.cause_models)
        has_costly_integrals = self.model.n_causes > 1 and not all_power_laws
        return self.points(POINTS // 4 if has_costly_integrals else POINTS)

    def chain_draws(self, seed: int) -> tuple[ParameterBatch, dict[str, Array]]:
        """The MCMC draws with their statistics, or else independent draws in as many chains."""
        if self.chains is not None:
            return self.chains.draws, self.chains.stats
        if self.model.solution is None:
            return self.points(), {}  # which explains that there are none
        uniforms = random_uniforms(CHAINS * INDEPENDENT_DRAWS, stream(seed, "draws"))
        return self.model.solution.draw(uniforms), {}
