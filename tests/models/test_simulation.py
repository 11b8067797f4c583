"""The simulator against a unit-by-unit one and against exact probabilities."""

import numpy as np
import pytest
from helpers import EXACT, Z, unit_by_unit
from scipy import stats

import lifetest as lt
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.simulation import kernels, simulation
from lifetest.models.simulation.masking import Masking

PLAN = lt.Plan(30, "2*10", 0.5, 1)
RATES = [lt.Exponential(0.6), lt.Exponential(0.8)]


def samples_of(truth, plan, size, masking=0.0):
    truths = ParameterBatch.of(truth)[np.zeros(size, dtype=int)]
    return simulation.run_tests(
        truths, plan, Masking.at_random(len(truth), masking), np.random.default_rng(1)
    )


samples_of.__test__ = False


def totals_of(plan, size, *, compiled, masking=0.0):
    hidden, rng = Masking.at_random(2, masking), np.random.default_rng(2)
    return simulation.run_totals(
        ParameterBatch.of(RATES), plan, hidden, size, rng, compiled=compiled
    )


@pytest.mark.parametrize("plan", [PLAN, lt.Plan(12, [0, 4, 0, 3, 0], t1=0.3), lt.Plan(8, t2=0.4)])
@pytest.mark.parametrize(
    ("truth", "laws"),
    [
        (RATES, [(1, 1 / 0.6), (1, 1 / 0.8)]),
        ([lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)], [(0.8, 3), (2.5, 1.2)]),
    ],
)
def test_against_unit_by_unit(plan, truth, laws):
    rng = np.random.default_rng(0)
    slow = []
    for _ in range(4000):
        failures, exposure, end = unit_by_unit(plan, laws, rng)
        second = [time for time, cause in failures if cause == 1]
        slow.append([len(failures), len(second), sum(second), exposure, end])
    tests = samples_of(truth, plan, 40_000)
    second = tests.failed_of(1)
    fast = [
        tests.failed.sum(1),
        second.sum(1),
        (second * tests.time).sum(1),
        tests.totals.exposure,
        tests.time[:, -1],
    ]
    for ours, theirs in zip(fast, np.transpose(slow), strict=True):
        assert stats.ks_2samp(ours.round(9), theirs.round(9), method="asymp").pvalue > 1e-5
    assert (tests.leaving.sum(1) == plan.n).all()


def test_case_probabilities_of_all_48_settings():
    size = 20_000
    for row in EXACT.itertuples():
        plan = lt.Plan(row.n, row.scheme, row.t1, row.t2, m=row.m)
        tests = samples_of([lt.Exponential(row.rate1), lt.Exponential(row.rate2)], plan, size)
        third = tests.failed.sum(1) < row.m
        first = ~third & (tests.time[:, -1] <= row.t1)
        for seen, chance in ((first, row.case_I), (third, row.case_III)):
            assert (
                stats.binomtest(int(seen.sum()), size, np.clip(chance, 5e-7, 1 - 5e-7)).pvalue
                > 1e-5
            )


@pytest.mark.parametrize("plan", [PLAN, lt.Plan(300, "2*100", 0.5, 1)])
def test_totals_have_a_zero_mean_score(plan):
    totals = totals_of(plan, 100_000, compiled=True, masking=0.25)
    for counts, rate in zip(totals.counts, (0.45, 0.6, 0.35), strict=True):
        score = counts - rate * totals.exposure
        assert abs(score.mean()) < Z * score.std() / np.sqrt(score.size)
        # The variance of a counting-process martingale is its expected count.
        excess = score**2 - counts
        assert abs(excess.mean()) < Z * excess.std() / np.sqrt(score.size)


def test_compiled_and_numpy_walks_are_the_same():
    plain, fast = (totals_of(PLAN, 3000, compiled=compiled) for compiled in (False, True))
    np.testing.assert_array_equal(plain.counts, fast.counts)
    np.testing.assert_allclose(plain.exposure, fast.exposure, rtol=2e-7)


def test_quick_exponentials_over_their_whole_range():
    bits = np.arange(2**23, dtype=np.uint32) << 9
    exact = -np.log((np.arange(2**23) + 0.5) / 2**23)
    np.testing.assert_allclose(kernels.exponentials(bits), exact, rtol=5e-7)


def test_simulate_is_seeded_and_keeps_silent_causes():
    one, two = (lt.simulate({"a": 1, "rare": 1e-12}, PLAN, seed=3) for _ in range(2))
    assert one == two != lt.simulate({"a": 1, "rare": 1e-12}, PLAN, seed=4)
    assert one.failures["rare"] == 0
    assert lt.simulate([1e-12], PLAN, seed=1).censored == 30
