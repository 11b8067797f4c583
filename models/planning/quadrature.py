"""Gauss-Legendre panels in log time, fine enough for every plan of one size."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from lifetest.models.errors import InputError
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.simulation.kernels import EMPTY

ORDER = 8
DEPTH = 28.0  # integrals start where their integrands have fallen by this many log units
WIDTH = 3.0  # of a panel, in the log of time or of any cause's cumulative hazard
_NODES, _WEIGHTS = legendre.leggauss(ORDER)
_ANTIDERIVATIVE = legendre.legint(np.linalg.inv(legendre.legvander(_NODES, ORDER - 1)), lbnd=-1)


def entries(cause: ModelSpec) -> list[tuple[int, int]]:
    """The places in one cause's information. The first entry is its failures: the information on
    the level where H is proportional to that, and otherwise one more, at (-1, -1)."""
    pairs = list(combinations_with_replacement(range(cause.n_parameters), 2))
    return pairs if cause.cause_models[0].is_power_law else [(-1, -1), *pairs]


@dataclass(frozen=True)
class Stretch:
    """A stretch of log time, with its own panels for each truth. Arrays are (truths, nodes)."""

    truths: ParameterBatch
    edges: Array

    @cached_property
    def x(self) -> Array:
        """The nodes."""
        return self.spaced((_NODES + 1) / 2)

    @cached_property
    def weight(self) -> Array:
        """The weight of each node."""
        return (np.diff(self.edges)[..., None] * _WEIGHTS / 2).reshape(len(self.edges), -1)

    @cached_property
    def hazard(self) -> Array:
        """The whole unit's cumulative hazard at the nodes."""
        return self.truths.unit_cumulative_hazard(self.x)

    @cached_property
    def rates(self) -> Array:
        """Each cause's hazard per unit of log time, as (causes, truths, nodes)."""
        return np.asarray(np.exp(self.truths.log_hazard(self.x) + self.x))

    @cached_property
    def information(self) -> Array:
        """What a unit at risk adds to each of `entries`, as (entries, truths, nodes)."""
        truths, rows = self.truths, []
        for j, own in enumerate(truths.model_spec.single_causes):
            at = truths.subset([j])
            moved = at.with_values(
                at.unconstrained + differences.stencil(own.n_parameters, second=False)[:, None]
            )
            with np.errstate(invalid="ignore"):
                score = np.nan_to_num(
                    differences.first(moved.log_hazard_of(0, self.x), own.n_parameters)
                )
            score = np.concatenate([score, np.ones((*self.x.shape, 1))], axis=-1)
            rows += [self.rates[j] * score[..., a] * score[..., b] for a, b in entries(own)]
        return np.array(rows)

    def spaced(self, places: Array) -> Array:
        """The log times at these fractions of each panel."""
        inside = self.edges[:, :-1, None] + np.diff(self.edges)[..., None] * places
        return np.asarray(inside.reshape(len(self.edges), -1))

    def integrate(self, values: Array, until: Array) -> Array:
        """Integrals of `values` (..., truths, nodes) up to the log times `until` (truths, ends)."""
        panels = values.reshape(*values.shape[:-1], -1, ORDER)
        half, truth = np.diff(self.edges) / 2, np.arange(len(self.edges))[:, None]
        whole = (panels @ _WEIGHTS) * half
        before = np.concatenate([0 * whole[..., :1], np.cumsum(whole, -1)], -1)
        panel = (self.edges[:, None, 1:-1] <= until[..., None]).sum(-1)
        half = half[truth, panel]
        gone = np.clip(until - self.edges[truth, panel], 0, 2 * half)
        weights = legendre.legvander(gone / np.maximum(half, 1e-300) - 1, ORDER) @ _ANTIDERIVATIVE
        part = np.vecdot(panels[..., truth, panel, :], weights) * half
        return np.asarray(before[..., truth, panel] + part)


def stretches(
    truths: ParameterBatch, n: int, m: int, fewest: int, t1: float, t2: float
) -> tuple[Stretch, Stretch]:
    """Before and after t1, for tests that keep at least `fewest` units at risk to their end."""
    horizon = -math.log(special.betaincinv(fewest, m, EMPTY))
    steps = _hazard_steps(n * horizon, m) - math.log(n)
    marks = truths.log_time_at(np.log([1 / n, horizon / 2, horizon]))
    # Over the last half of the horizon, time must grow more slowly than the chance to run falls.
    reach = (
        15
        if all(cause_model.is_power_law for cause_model in truths.model_spec.cause_models)
        else 25
    )
    if t2 == math.inf and not (marks[:, 2] < np.minimum(marks[:, 1] + reach, 1e4)).all():
        raise InputError(
            "These lives spread over too many powers of ten to follow a test to its end, as with "
            "a Weibull shape below 0.05, a heavy tail, or units that never fail. Give the test a "
            "time limit, t2."
        )
    end = np.minimum(marks[:, 2:], math.log(t2))
    early = np.minimum(marks[:, :1], end)
    floors = truths.log_cumulative_hazard(early) - DEPTH
    starts = [truths.subset([j]).log_time_at(floors[j]) for j in truths.causes] + [early - DEPTH]
    start = np.min(starts, axis=0)
    turn = np.clip(math.log(t1), start, end) if t1 else start
    # When removals stop, the rates change at once, and it takes a few failures to settle.
    settling = np.arange(math.ceil(math.log1p(n * horizon / 4)) + 1) if 0 < t1 < t2 else np.zeros(1)
    at_turn = truths.unit_cumulative_hazard(turn)
    later = np.log(np.maximum(at_turn + 4 * np.expm1(settling) / n, 1e-300))
    candidates = np.hstack(
        [*starts, turn, end, truths.log_time_at(steps), truths.log_time_at(later)]
    )

    def between(low: Array, high: Array) -> Stretch:
        """Each panel is as wide as the most demanding of the integrands allows."""
        x = np.sort(np.clip(candidates, low, high))
        each = truths.log_cumulative_hazard(x)
        total = log_sum_exp(each, 0)
        needs = [
            *np.maximum(each, floors) / WIDTH,
            np.maximum(x, starts[-1]) / WIDTH,
            np.interp(total, steps, np.arange(len(steps))),
            np.minimum(np.log1p(np.maximum(np.exp(total) - at_turn, 0) * n / 4), settling[-1]),
        ]
        needed = np.pad(np.cumsum(np.diff(needs).max(0), 1), ((0, 0), (1, 0)))
        places = np.linspace(0, 1, max(math.ceil(needed[:, -1].max()), 1) + 1)
        rows = zip(needed, x, strict=True)
        return Stretch(truths, np.array([np.interp(places * a[-1], a, b) for a, b in rows]))

    return between(start, turn), between(turn, end)


def _hazard_steps(top: float, m: int) -> Array:
    """Edges in log(n H). The time of failure i is known to 1 / sqrt(i) of itself, and no better."""
    steps = [-4.0]
    while steps[-1] < math.log(top):
        steps.append(steps[-1] + min(0.9, 2.7 / math.sqrt(min(math.exp(steps[-1]), m))))
    return np.array(steps)
