"""Re-runs: tests simulated like an observed one, for one cause alone.

Everything else that ends a life is censoring to that cause. No plan is needed, because each
condition is stopped as it was seen to stop: on a failure, or at set times. Only the failures are
drawn, so the cost does not depend on the number of units.

The random numbers are the coordinates of evenly spread points, of which the first are the most
even. So those go to what decides most. Each condition takes two of them:

    extent      how many units fail or, if it stops on a failure, how long it runs
    earliness   how early the failures fall on the whole

Later coordinates place the single failures.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.data.joining import side_by_side
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated.stopping import stopped_on_failure
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, Uniforms

N_GROUPS = 6  # censoring times that stand for all of them
MOST_UNITS = 1e15  # in a group, which keeps their number exact in a float
MOST_FAILURES = 2000  # in a re-run


def split_by_condition(test: SampleBatch) -> list[SampleBatch]:
    """The rows of one test at each of its conditions."""
    if test.stress_row is None:
        return [test]
    stress_row = test.stress_row[0]
    return [test.take_rows(np.flatnonzero(stress_row == row)) for row in np.unique(stress_row)]


def simulate_reruns(
    truth: ParameterBatch, conditions: list[SampleBatch], uniforms: Uniforms
) -> SampleBatch:
    """Simulate one test for each of the points of `uniforms`.

    Args:
        truth: One set of parameters, of one cause.
        conditions: The observed test of that cause, split by `split_by_condition`.
    """
    leading = [(next(uniforms), next(uniforms)) for _ in conditions]
    parts = []
    for observed, (extent, earliness) in zip(conditions, leading, strict=True):
        draws = _Draws(extent, earliness, uniforms)
        if stopped_on_failure(observed)[0, 0]:
            parts.append(_run_to_last_failure(truth, observed, draws))
        else:
            parts.append(_run_to_set_times(truth, observed, draws))
    if len(parts) == 1:
        return parts[0]
    return _without_padding(side_by_side(parts))


class _Draws(NamedTuple):
    """The uniforms of one condition. Each array has a value for each re-run."""

    extent: Array
    earliness: Array
    later: Uniforms


def _run_to_last_failure(
    truth: ParameterBatch, observed: SampleBatch, draws: _Draws
) -> SampleBatch:
    """Keep the observed D failures and the units at risk before each, and draw new times.

    Summed over the units, H grows by a unit exponential from each failure to the next. So its total
    is Gamma(D), and the earlier failures are uniform within that total.
    """
    failed_on_row = observed.failed[0].astype(int)
    D = int(failed_on_row.sum())
    # Tied failures become separate ones, with one unit fewer at risk for each.
    failures_before_row = np.cumsum(failed_on_row) - failed_on_row
    rank_in_tie = np.arange(D) - np.repeat(failures_before_row, failed_on_row)
    at_risk = np.repeat(observed.at_risk[0], failed_on_row) - rank_in_tie

    total = special.gammaincinv(D, draws.extent)
    shares = np.sort(_failure_uniforms(truth, np.full(len(total), D - 1), draws), axis=1)
    shares = np.pad(shares, ((0, 0), (0, 1)), constant_values=1)
    spacings = np.diff(shares, prepend=0) * total[:, None]
    log_time = _log_time_at(truth, observed, H=np.cumsum(spacings / at_risk, axis=1))
    leaving = np.tile(-np.diff(at_risk, append=0.0), (len(total), 1))
    return _as_tests(observed, log_time, leaving, failed=np.ones(log_time.shape))


@dataclass(frozen=True)
class _CensoringGroups:
    """Groups of units, each of which is censored at one time unless it fails first."""

    log_time: Array  # of each group's censoring, rising
    units: Array
    failure_chance: Array  # F at that time

    @classmethod
    def of(cls, truth: ParameterBatch, observed: SampleBatch) -> "_CensoringGroups":
        """A few groups that expect equally many failures, and stand for the observed censoring.

        A unit that failed hides when it would have been censored, so the censoring times are taken
        from their Kaplan-Meier estimate. All who are left at the last time are censored then.
        """
        survivors = (observed.leaving - observed.failed)[0]
        censoring_hazard = survivors / np.maximum(observed.at_risk - observed.failed, 1)[0]
        share_uncensored = np.append(np.cumprod(1 - censoring_hazard)[:-1], 0)
        due_on_row = -np.diff(share_uncensored, prepend=1) * observed.at_risk[0, 0]

        H = truth.unit_cumulative_hazard(observed.log_time, observed.stress_row)[0]
        F = np.where(observed.time[0] > 0, np.clip(-np.expm1(-H), 1e-300, 1 - 1e-12), 0)
        expected_so_far = np.cumsum(due_on_row * F)
        expected = expected_so_far[-1]
        # Cut the expected failures into equal parts, and give each the time at its middle.
        middles = (np.arange(N_GROUPS) + 0.5) / N_GROUPS * expected
        rows, n_parts = np.unique(np.searchsorted(expected_so_far, middles), return_counts=True)
        units = np.minimum(expected * n_parts / N_GROUPS / F[rows], MOST_UNITS)
        whole_units = np.diff(np.round(np.cumsum(units)), prepend=0)
        rows = rows[whole_units > 0]
        return cls(observed.log_time[0, rows], whole_units[whole_units > 0], F[rows])

    def failure_count_cdf(self, least: int) -> Array:
        """P(D <= 0, 1, 2, ...) given that D >= least, where D is a sum of binomials."""
        mean = self.units @ self.failure_chance
        far_in_tail = mean + 6 * np.sqrt(mean) + 8
        counts = np.arange(int(min(far_in_tail, self.units.sum(), MOST_FAILURES)) + 1)
        pmf = np.ones(1)
        for units, chance in zip(self.units, self.failure_chance, strict=True):
            binomial_cdf = special.betaincc(counts + 1, np.maximum(units - counts, 1), chance)
            binomial_pmf = np.diff(np.where(counts < units, binomial_cdf, 1.0), prepend=0)
            pmf = np.convolve(pmf, binomial_pmf)[: len(counts)]
        pmf[:least] = 0
        return np.asarray(np.cumsum(pmf) / pmf.sum())


def _run_to_set_times(truth: ParameterBatch, observed: SampleBatch, draws: _Draws) -> SampleBatch:
    """Draw the number of failures, and then their times.

    Given their number, failures have the density f(t) times the units not yet censored. On the
    scale of F(t) that is a step function, so the expected failures are piecewise linear in F.
    """
    groups = _CensoringGroups.of(truth, observed)
    # With one condition, no point need be spent on too few failures for a fit.
    least = truth.model_spec.n_parameters if observed.stress_row is None else 0
    n_failures = np.searchsorted(groups.failure_count_cdf(least), draws.extent)

    # Period g runs from the censoring of group g - 1 to that of group g.
    watched = np.cumsum(groups.units[::-1])[::-1]
    F_at_edges = np.append(0, groups.failure_chance)
    expected_at_edges = np.append(0, np.cumsum(watched * np.diff(F_at_edges)))
    expected_at_failure = _failure_uniforms(truth, n_failures, draws) * expected_at_edges[-1]
    F = np.interp(expected_at_failure, expected_at_edges, F_at_edges)
    log_failure_time = _log_time_at(truth, observed, H=-np.log1p(-F))
    is_failure = np.arange(F.shape[1]) < n_failures[:, None]  # other columns are padding

    # Each failure is taken from the groups still watched, in proportion to their sizes.
    share_lost = np.empty((len(n_failures), len(watched)))
    for g, (start, end) in enumerate(pairwise(expected_at_edges)):
        in_period = is_failure & (start < expected_at_failure) & (expected_at_failure <= end)
        share_lost[:, g] = in_period.sum(1) / watched[g]
    survivors = groups.units * np.maximum(1 - np.cumsum(share_lost, axis=1), 0)

    failed = is_failure.astype(float)
    return _as_tests(
        observed,
        log_time=np.hstack([log_failure_time, np.broadcast_to(groups.log_time, survivors.shape)]),
        leaving=np.hstack([failed, survivors]),
        failed=np.hstack([failed, np.zeros(survivors.shape)]),
    )


def _failure_uniforms(truth: ParameterBatch, counts: Array, draws: _Draws) -> Array:
    """For each re-run, a row of `counts` independent uniforms, padded with ones."""
    stress_design = truth.model_spec.stress_design
    if stress_design is not None and stress_design.has_steps:
        return _uniforms_from_lowest_up(counts, draws)  # the first few failures decide most
    return _uniforms_from_their_product(counts, draws)


def _uniforms_from_their_product(counts: Array, draws: _Draws) -> Array:
    """Minus the logs of uniforms are exponentials, whose gamma sum comes from `earliness`."""
    exponentials = np.zeros((len(counts), counts.max()))
    for i in range(exponentials.shape[1]):
        exponentials[:, i] = np.where(i < counts, -np.log(next(draws.later)), 0.0)
    total = special.gammaincinv(np.maximum(counts, 1), draws.earliness)
    rescaling = total / np.maximum(exponentials.sum(1), 1e-300)
    return np.asarray(np.exp(-exponentials * rescaling[:, None]))


def _uniforms_from_lowest_up(counts: Array, draws: _Draws) -> Array:
    """The lowest of n uniforms leaves the share U^(1/n) above it. `earliness` is the first U."""
    share_above = np.zeros((len(counts), counts.max()))
    for i in range(share_above.shape[1]):
        U = draws.earliness if i == 0 else next(draws.later)
        share_above[:, i] = np.where(i < counts, U ** (1 / np.maximum(counts - i, 1)), 0)
    return np.asarray(1 - np.cumprod(share_above, axis=1))


def _log_time_at(truth: ParameterBatch, observed: SampleBatch, H: Array) -> Array:
    """The log times at which a unit at the observed condition has these cumulative hazards."""
    stress_row = None if observed.stress_row is None else observed.stress_row[0, :1]
    return truth.log_time_reaching_of(0, np.log(H).ravel(), stress_row).reshape(H.shape)


def _as_tests(observed: SampleBatch, log_time: Array, leaving: Array, failed: Array) -> SampleBatch:
    """Re-runs at the observed condition, from arrays (re-runs, rows)."""
    code = np.zeros(failed.shape, int)
    tests = SampleBatch(np.exp(log_time), leaving, failed, code, observed.cause_sets)
    if observed.stress_row is None:
        return tests
    return replace(tests, stress_row=np.broadcast_to(observed.stress_row[:, :1], failed.shape))


def _without_padding(tests: SampleBatch) -> SampleBatch:
    """Failures first and survivors after them, without the rows that pad each condition."""
    most_failures = int((tests.failed > 0).sum(1).max())
    failures_first = np.argsort(tests.failed == 0, axis=1, kind="stable")
    failures = tests.take_rows_by_test(failures_first[:, :most_failures])
    # A re-run with fewer failures has drawn in other rows, whose units must not count twice.
    failures = replace(failures, leaving=np.where(failures.failed > 0, failures.leaving, 0.0))
    survivor_rows = np.flatnonzero(((tests.leaving > 0) & (tests.failed == 0)).any(0))
    return side_by_side([failures, tests.take_rows(survivor_rows)])
