"""Re-runs of one cause alone, at a cost that depends on its failures and not on the units.

Everything else that ends a life is censoring to that cause. Each level of an accelerated test is
stopped as it was stopped: at a failure, or at set times.

The re-runs come from evenly spread points. Those coordinates are the most even that decide most:
how many units fail or when the test ends, and then how early the failures fall on the whole.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch, side_by_side
from lifetest.models.frequentist.calibrated.stopping import stopped_on
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, Uniforms

GROUPS = 6  # censoring times that stand for all of them


def levels_of(test: SampleBatch) -> list[SampleBatch]:
    """The rows of one test at each of its conditions."""
    if test.stress_row is None:
        return [test]
    return [
        test.rows(np.flatnonzero(test.stress_row[0] == level))
        for level in np.unique(test.stress_row)
    ]


def rerun(truth: ParameterBatch, levels: list[SampleBatch], uniforms: Uniforms) -> SampleBatch:
    """One test for each of the points, at a single truth."""
    designs = [
        _UntilAFailure(truth, seen) if stopped_on(seen)[0, 0] else _UntilSetTimes.of(truth, seen)
        for seen in levels
    ]
    leading = [(next(uniforms), next(uniforms)) for _ in designs]
    parts = []
    for design, seen, (extent, earliness) in zip(designs, levels, leading, strict=True):
        log_time, leaving, failed = design.rows(extent, earliness, uniforms)
        part = SampleBatch(
            np.exp(log_time), leaving, failed, np.zeros(failed.shape, int), seen.cause_sets
        )
        if seen.stress_row is not None:
            part = replace(part, stress_row=np.broadcast_to(seen.stress_row[:, :1], failed.shape))
        parts.append(part)
    return _compacted(side_by_side(parts)) if len(parts) > 1 else parts[0]


def _compacted(tests: SampleBatch) -> SampleBatch:
    """Failures first and survivors after them, without the rows that pad each level."""
    failures = np.argsort(tests.failed == 0, axis=1, kind="stable")
    failures = failures[:, : int((tests.failed > 0).sum(1).max())]
    survivors = np.flatnonzero(((tests.leaving > 0) & (tests.failed == 0)).any(0))
    first = tests.reordered(failures)
    first = replace(first, leaving=np.where(first.failed > 0, first.leaving, 0.0))
    return side_by_side([first, tests.rows(survivors)])


@dataclass(frozen=True)
class _UntilAFailure:
    """The failures and the units at risk that `seen` had, at new times."""

    truth: ParameterBatch
    seen: SampleBatch

    def rows(self, extent: Array, earliness: Array, rest: Uniforms) -> tuple[Array, Array, Array]:
        """Log times, units leaving and failures, each as (re-runs, rows)."""
        tied = self.seen.failed[0].astype(int)
        count = int(tied.sum())
        earlier_in_row = np.arange(count) - np.repeat(np.cumsum(tied) - tied, tied)
        at_risk = np.repeat(self.seen.at_risk[0], tied) - earlier_in_row
        # Summed over the units, H grows by a unit exponential from each failure to the next.
        shares = np.sort(
            _fractions(self.truth, np.full(len(extent), count - 1), earliness, rest), axis=1
        )
        shares = np.pad(shares, ((0, 0), (0, 1)), constant_values=1)
        waits = np.diff(shares, prepend=0) * special.gammaincinv(count, extent)[:, None]
        log_time = _log_times(self.truth, self.seen, np.cumsum(waits / at_risk, axis=1))
        failed = np.ones(log_time.shape)
        return log_time, failed * -np.diff(at_risk, append=0), failed


@dataclass(frozen=True)
class _UntilSetTimes:
    """Groups of units, each censored when it would have been, had it not failed."""

    truth: ParameterBatch
    seen: SampleBatch
    log_time: Array  # of each group's censoring, rising
    units: Array
    chance: Array  # of failing by then

    @classmethod
    def of(cls, truth: ParameterBatch, seen: SampleBatch) -> "_UntilSetTimes":
        """The Kaplan-Meier estimate of censoring, in groups that expect equally many failures."""
        censored = (seen.leaving - seen.failed)[0] / np.maximum(seen.at_risk - seen.failed, 1)[0]
        staying = np.append(np.cumprod(1 - censored)[:-1], 0)
        units = -np.diff(staying, prepend=1) * seen.at_risk[0, 0]
        hazard = truth.unit_cumulative_hazard(seen.log_time, seen.stress_row)[0]
        chance = np.where(seen.time[0] > 0, np.clip(-np.expm1(-hazard), 1e-300, 1 - 1e-12), 0)
        expected = np.cumsum(units * chance)
        middles = (np.arange(GROUPS) + 0.5) / GROUPS * expected[-1]
        rows, repeats = np.unique(np.searchsorted(expected, middles), return_counts=True)
        units = np.minimum(expected[-1] * repeats / GROUPS / chance[rows], 1e15)
        units = np.diff(np.round(np.cumsum(units)), prepend=0)
        kept = rows[units > 0]
        return cls(truth, seen, seen.log_time[0, kept], units[units > 0], chance[kept])

    def rows(self, extent: Array, earliness: Array, rest: Uniforms) -> tuple[Array, Array, Array]:
        """Log times, units leaving and failures, each as (re-runs, rows)."""
        count = np.searchsorted(self._count_distribution(), extent)
        # Given their number, failures have the density f(t) times the units not yet censored.
        watched = np.cumsum(self.units[::-1])[::-1]
        edges = np.append(0, self.chance)
        expected = np.append(0, np.cumsum(watched * np.diff(edges)))
        due = _fractions(self.truth, count, earliness, rest) * expected[-1]
        failures = _log_times(self.truth, self.seen, -np.log1p(-np.interp(due, expected, edges)))
        failed = 1.0 * (np.arange(due.shape[1]) < count[:, None])
        # Each failure is taken from the groups still watched, in proportion to their sizes.
        taken = [
            (failed * (expected[g] < due) * (due <= expected[g + 1])).sum(1) / watched[g]
            for g in range(len(watched))
        ]
        survivors = self.units * np.maximum(1 - np.cumsum(taken, axis=0).T, 0)
        return (
            np.hstack([failures, np.broadcast_to(self.log_time, survivors.shape)]),
            np.hstack([failed, survivors]),
            np.hstack([failed, np.zeros(survivors.shape)]),
        )

    def _count_distribution(self) -> Array:
        """The chance of at most 0, 1, 2, ... failures: a sum of binomials."""
        mean = self.units @ self.chance
        counts = np.arange(int(min(mean + 6 * np.sqrt(mean) + 8, self.units.sum(), 2000)) + 1)
        masses = np.ones(1)
        for units, chance in zip(self.units, self.chance, strict=True):
            at_most = special.betaincc(counts + 1, np.maximum(units - counts, 1), chance)
            own = np.diff(np.where(counts < units, at_most, 1.0), prepend=0)
            masses = np.convolve(masses, own)[: len(counts)]
        if (
            self.seen.stress_row is None
        ):  # with one condition, no point need be spent on too few failures
            masses[: self.truth.model_spec.n_parameters] = 0
        return np.asarray(np.cumsum(masses) / masses.sum())


def _fractions(truth: ParameterBatch, count: Array, earliness: Array, rest: Uniforms) -> Array:
    """`count` independent uniforms in each row, and then ones.

    Minus their logs are exponentials: a gamma total from `earliness`, shared out by the rest.
    With steps, the first few failures decide most, so the uniforms are drawn from the lowest up.
    """
    if truth.model_spec.stress_design is not None and truth.model_spec.stress_design.has_steps:
        above = np.zeros((len(count), count.max()))
        for column in range(above.shape[1]):
            uniform = next(rest) if column else earliness
            # The lowest of n uniforms leaves the share U^(1/n) above it.
            above[:, column] = np.where(
                column < count, uniform ** (1 / np.maximum(count - column, 1)), 0
            )
        return np.asarray(1 - np.cumprod(above, axis=1))
    parts = np.zeros((len(count), count.max()))
    for column in range(parts.shape[1]):
        parts[:, column] = np.where(column < count, -np.log(next(rest)), 0.0)
    total = special.gammaincinv(np.maximum(count, 1), earliness)
    return np.asarray(np.exp(-parts * (total / np.maximum(parts.sum(1), 1e-300))[:, None]))


def _log_times(truth: ParameterBatch, seen: SampleBatch, hazard: Array) -> Array:
    """When a unit at this condition has each cumulative hazard."""
    level = None if seen.stress_row is None else seen.stress_row[0, :1]
    return truth.log_time_at_of(0, np.log(hazard).ravel(), level).reshape(hazard.shape)
