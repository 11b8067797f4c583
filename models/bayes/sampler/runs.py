"""What one run of the chains takes and gives, by either of the two ways to call nutpie."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lifetest.models.numerics.arrays import Array

STATISTICS = ("diverging", "energy")  # those of nutpie's that are kept


@dataclass(frozen=True)
class Run:
    """One call of NUTS on a compiled model."""

    data: Mapping[str, Array]  # the value of each `pm.Data`
    start: Callable[[int], Array]  # gives a chain's first vector, from a seed
    n_chains: int
    n_tune: int  # in each chain, before the draws that are kept
    n_draws: int
    target_accept: float
    cores: int
    seed: int
    meanwhile: Callable[[], object]  # other work, to be done by the time the run returns


class Trace(NamedTuple):
    """The draws after tuning."""

    vectors: Array  # (chains, draws, coordinates), in the sampler's order
    stats: dict[str, Array]  # each of STATISTICS, as (chains, draws)
