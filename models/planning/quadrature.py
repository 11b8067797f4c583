"""Gauss-Legendre panels in log time, fine enough for every plan of one size.

The integrals of `expected.py` have two kinds of factor. The hazards change with time and with each
cause's H. The chance that the test still runs changes with the number of failures, about n H, and
more sharply the more there are. Each panel is as wide as the most demanding of these allows.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from lifetest.models.errors import InputError
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.planning.chain import EMPTY

ORDER = 8  # nodes in a panel
DEPTH = 28.0  # integrals start where their integrands have fallen by this many log units
WIDTH = 3.0  # of a panel at most, in the log of time or of any cause's cumulative hazard
# When removals stop, the rates change at once, and it takes about this many failures to settle.
_SETTLING_FAILURES = 4
_NODES, _WEIGHTS = legendre.leggauss(ORDER)
# From values at the nodes to the Legendre series of their polynomial's integral from -1.
_ANTIDERIVATIVE = legendre.legint(np.linalg.inv(legendre.legvander(_NODES, ORDER - 1)), lbnd=-1)


def information_entries(single_cause: ModelSpec) -> list[tuple[int, int]]:
    """The row and column of each entry in the upper triangle of one cause's information."""
    return list(combinations_with_replacement(range(single_cause.n_parameters), 2))


def needs_row_of_failures(single_cause: ModelSpec) -> bool:
    """Whether a cause's expected failures need an integral of their own.

    For a power law they do not. The score of its intercept is 1, so the first entry of its
    information is its expected failures.
    """
    return not single_cause.cause_models[0].is_power_law


@dataclass(frozen=True)
class Panels:
    """A range of log time, cut into panels that differ by truth. Arrays are (truths, nodes)."""

    truths: ParameterBatch
    edges: Array  # (truths, panels + 1)

    @cached_property
    def log_t(self) -> Array:
        """The nodes."""
        return self.log_times_at((_NODES + 1) / 2)

    @cached_property
    def weight(self) -> Array:
        """The weight of each node."""
        return (np.diff(self.edges)[..., None] * _WEIGHTS / 2).reshape(len(self.edges), -1)

    @cached_property
    def H(self) -> Array:
        """The whole unit's cumulative hazard at the nodes."""
        return self.truths.unit_cumulative_hazard(self.log_t)

    @cached_property
    def rates(self) -> Array:
        """t h_j(t), each cause's hazard per unit of log time, as (causes, truths, nodes)."""
        return np.asarray(np.exp(self.truths.log_hazard(self.log_t) + self.log_t))

    @cached_property
    def per_unit_at_risk(self) -> Array:
        """What one unit at risk adds to the failures and the information, as (rows, truths, nodes).

        Each cause in turn has the row t h_j if it `needs_row_of_failures`, and then t h_j g_a g_b
        for each (a, b) of its `information_entries`. The score g is the gradient of log h_j.
        """
        rows = []
        for j, single_cause in enumerate(self.truths.model_spec.single_causes):
            if needs_row_of_failures(single_cause):
                rows.append(self.rates[j])
            g = self._score(j)
            for a, b in information_entries(single_cause):
                rows.append(self.rates[j] * g[..., a] * g[..., b])
        return np.array(rows)

    def _score(self, cause: int) -> Array:
        """The gradient of log h_j in that cause's coordinates, as (truths, nodes, coordinates)."""
        alone = self.truths.subset([cause])
        n_coordinates = alone.model_spec.n_parameters
        moves = differences.stencil(n_coordinates, second=False)[:, None]
        moved = alone.with_values(alone.unconstrained + moves)
        with np.errstate(invalid="ignore"):  # where the hazard is 0, so is what the score adds
            on_stencil = moved.log_hazard_of(0, self.log_t)
            return np.nan_to_num(differences.gradient(on_stencil, n_coordinates))

    def log_times_at(self, fractions: Array) -> Array:
        """The log times at these fractions of each panel, as (truths, panels * fractions)."""
        log_t = self.edges[:, :-1, None] + np.diff(self.edges)[..., None] * fractions
        return np.asarray(log_t.reshape(len(self.edges), -1))

    def integrate(self, values: Array, until: Array) -> Array:
        """Integrals from the first edge up to any log times, as (..., truths, ends).

        Whole panels take the Gauss rule. In the last, the polynomial through its nodes is
        integrated as far as the end.

        Args:
            values: (..., truths, nodes): the integrands.
            until: (truths, ends): the upper limits.
        """
        by_panel = values.reshape(*values.shape[:-1], -1, ORDER)
        half_widths = np.diff(self.edges) / 2
        panel_sums = (by_panel @ _WEIGHTS) * half_widths
        up_to_edge = np.concatenate(
            [np.zeros_like(panel_sums[..., :1]), np.cumsum(panel_sums, -1)], -1
        )

        truth = np.arange(len(self.edges))[:, None]
        last_panel = (self.edges[:, None, 1:-1] <= until[..., None]).sum(-1)
        half_width = half_widths[truth, last_panel]
        into_panel = np.clip(until - self.edges[truth, last_panel], 0, 2 * half_width)
        position = into_panel / np.maximum(half_width, 1e-300) - 1  # from -1 to 1
        weights = legendre.legvander(position, ORDER) @ _ANTIDERIVATIVE
        in_last_panel = np.vecdot(by_panel[..., truth, last_panel, :], weights) * half_width
        return np.asarray(up_to_edge[..., truth, last_panel] + in_last_panel)


class Phases(NamedTuple):
    """The panels of a test's two phases. Either may have no width."""

    before_t1: Panels
    after_t1: Panels


def panels_for(
    truths: ParameterBatch, n: int, m: int, min_at_risk: int, t1: float, t2: float
) -> Phases:
    """Panels for tests of n units that end at the m-th failure or at t2.

    Args:
        min_at_risk: The fewest units that any of the tests has at risk before its last failure.
        t1: When removals stop. It may be 0, and both it and `t2` may be infinite.
    """
    # The slowest test has m + min_at_risk - 1 units and no removals. By this H, even it has ended.
    H_final = -math.log(special.betaincinv(min_at_risk, m, EMPTY))
    landmarks = truths.log_time_reaching(np.log([1 / n, H_final / 2, H_final]))
    first_failure, half_way, final = np.hsplit(landmarks, 3)  # log times, each (truths, 1)
    if t2 == math.inf:
        _check_test_ends(truths.model_spec, half_way, final)
    end = np.minimum(final, math.log(t2))

    # Start so far before the first failure that time and every cause's H are negligible.
    early = np.minimum(first_failure, end)
    log_t_floor = early - DEPTH
    log_H_floors = truths.log_cumulative_hazard(early) - DEPTH
    starts = [truths.subset([j]).log_time_reaching(log_H_floors[j]) for j in truths.causes]
    starts.append(log_t_floor)
    start = np.min(starts, axis=0)
    log_t1 = np.clip(math.log(t1), start, end) if t1 else start

    # After t1, panels start at a few failures wide and grow by a factor of e each.
    n_settling = 0
    if 0 < t1 < t2:
        n_settling = math.ceil(math.log1p(n * H_final / _SETTLING_FAILURES))
    H_t1 = truths.unit_cumulative_hazard(log_t1)
    H_settling = H_t1 + _SETTLING_FAILURES * np.expm1(np.arange(n_settling + 1)) / n

    log_H_edges = _log_failure_edges(n * H_final, m) - math.log(n)
    grid = np.hstack(
        [
            *starts,
            log_t1,
            end,
            truths.log_time_reaching(log_H_edges),
            truths.log_time_reaching(np.log(np.maximum(H_settling, 1e-300))),
        ]
    )

    def panels_between(low: Array, high: Array) -> Panels:
        log_t = np.sort(np.clip(grid, low, high))
        log_H_by_cause = truths.log_cumulative_hazard(log_t)
        log_H = log_sum_exp(log_H_by_cause, 0)
        failures_since_t1 = np.maximum(np.exp(log_H) - H_t1, 0) * n
        scales = [
            *np.maximum(log_H_by_cause, log_H_floors) / WIDTH,
            np.maximum(log_t, log_t_floor) / WIDTH,
            np.interp(log_H, log_H_edges, np.arange(len(log_H_edges))),
            np.minimum(np.log1p(failures_since_t1 / _SETTLING_FAILURES), n_settling),
        ]
        return Panels(truths, _even_edges(log_t, scales))

    return Phases(panels_between(start, log_t1), panels_between(log_t1, end))


def _check_test_ends(model_spec: ModelSpec, half_way: Array, final: Array) -> None:
    """Refuse lives whose tail is too long for a test's duration to be integrated.

    While H goes through the second half of its range, from the log time `half_way` to `final`, time
    must grow more slowly than the chance that the test still runs falls.
    """
    all_power_laws = all(cause_model.is_power_law for cause_model in model_spec.cause_models)
    max_growth = 15 if all_power_laws else 25
    if not (final < np.minimum(half_way + max_growth, 1e4)).all():
        raise InputError(
            "These lives spread over too many powers of ten to follow a test to its end, as with "
            "a Weibull shape below 0.05, a heavy tail, or units that never fail. Give the test a "
            "time limit, t2."
        )


def _log_failure_edges(last: float, m: int) -> Array:
    """Edges in log(n H), which is about the log of the number of failures, up to n H = `last`.

    The time of failure i is known to 1 / sqrt(i) of itself, and no better. So a panel can be a few
    times that wide.
    """
    edges = [-4.0]
    while edges[-1] < math.log(last):
        i = min(math.exp(edges[-1]), m)
        edges.append(edges[-1] + min(0.9, 2.7 / math.sqrt(i)))
    return np.array(edges)


def _even_edges(log_t: Array, scales: list[Array]) -> Array:
    """Edges such that no scale rises by more than about 1 in a panel, as (truths, panels + 1).

    Args:
        log_t: (truths, points): a sorted grid from the first edge to the last.
        scales: Rising functions of time, each on that grid.
    """
    largest_rise = np.diff(scales).max(0)
    panels_so_far = np.pad(np.cumsum(largest_rise, 1), ((0, 0), (1, 0)))
    # All truths get as many panels as the one that needs most.
    n_panels = max(math.ceil(panels_so_far[:, -1].max()), 1)
    fractions = np.linspace(0, 1, n_panels + 1)
    edges = [
        np.interp(fractions * count[-1], count, grid)
        for count, grid in zip(panels_so_far, log_t, strict=True)
    ]
    return np.array(edges)
