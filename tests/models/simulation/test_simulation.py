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


def simulate_samples(truth, plan, n_tests):
    truths = ParameterBatch.from_distributions(truth)[np.zeros(n_tests, dtype=int)]
    no_masking = Masking.at_random(len(truth))
    return simulation.run_tests(truths, plan, no_masking, np.random.default_rng(1))


def simulate_totals(plan, n_tests, *, compiled, masking_chance=0.0):
    masking, rng = Masking.at_random(2, masking_chance), np.random.default_rng(2)
    truth = ParameterBatch.from_distributions(RATES)
    return simulation.run_totals(truth, plan, masking, n_tests, rng, compiled=compiled)


@pytest.mark.parametrize("plan", [PLAN, lt.Plan(12, [0, 4, 0, 3, 0], t1=0.3), lt.Plan(8, t2=0.4)])
@pytest.mark.parametrize(
    ("truth", "shapes_and_scales"),
    [
        (RATES, [(1, 1 / 0.6), (1, 1 / 0.8)]),
        ([lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)], [(0.8, 3), (2.5, 1.2)]),
    ],
)
def test_against_unit_by_unit(plan, truth, shapes_and_scales):
    """Compared: all failures, the number and summed times of cause 1's, time on test, the end."""
    rng = np.random.default_rng(0)
    reference = []
    for _ in range(4000):
        failures, exposure, end = unit_by_unit(plan, shapes_and_scales, rng)
        cause_1_times = [time for time, cause in failures if cause == 1]
        reference.append([len(failures), len(cause_1_times), sum(cause_1_times), exposure, end])
    tests = simulate_samples(truth, plan, 40_000)
    failed_of_cause_1 = tests.failed_of(1)
    simulated = [
        tests.failed.sum(1),
        failed_of_cause_1.sum(1),
        (failed_of_cause_1 * tests.time).sum(1),
        tests.totals.exposure,
        tests.time[:, -1],
    ]
    for ours, theirs in zip(simulated, np.transpose(reference), strict=True):
        assert stats.ks_2samp(ours.round(9), theirs.round(9), method="asymp").pvalue > 1e-5
    assert (tests.leaving.sum(1) == plan.n).all()


def test_case_probabilities_of_all_48_settings():
    n_tests = 20_000
    for row in EXACT.itertuples():
        plan = lt.Plan(row.n, row.scheme, row.t1, row.t2, m=row.m)
        truth = [lt.Exponential(row.rate1), lt.Exponential(row.rate2)]
        tests = simulate_samples(truth, plan, n_tests)
        is_case_III = tests.failed.sum(1) < row.m
        is_case_I = ~is_case_III & (tests.time[:, -1] <= row.t1)
        for is_case, tabled_chance in ((is_case_I, row.case_I), (is_case_III, row.case_III)):
            chance = np.clip(tabled_chance, 5e-7, 1 - 5e-7)  # the table is rounded
            assert stats.binomtest(int(is_case.sum()), n_tests, chance).pvalue > 1e-5


@pytest.mark.parametrize("plan", [PLAN, lt.Plan(300, "2*100", 0.5, 1)])
def test_totals_have_a_zero_mean_score(plan):
    totals = simulate_totals(plan, 100_000, compiled=True, masking_chance=0.25)
    # A quarter of each rate goes to the masked set.
    for counts, rate in zip(totals.counts, (0.45, 0.6, 0.35), strict=True):
        score = counts - rate * totals.exposure
        assert abs(score.mean()) < Z * score.std() / np.sqrt(score.size)
        # The variance of a counting-process martingale is its expected count.
        excess = score**2 - counts
        assert abs(excess.mean()) < Z * excess.std() / np.sqrt(score.size)


def test_compiled_and_numpy_walks_are_the_same():
    plain = simulate_totals(PLAN, 3000, compiled=False)
    fast = simulate_totals(PLAN, 3000, compiled=True)
    np.testing.assert_array_equal(plain.counts, fast.counts)
    np.testing.assert_allclose(plain.exposure, fast.exposure, rtol=2e-7)


def test_quick_exponentials_over_their_whole_range():
    bits = np.arange(2**23, dtype=np.uint32) << 9
    exact = -np.log((np.arange(2**23) + 0.5) / 2**23)
    np.testing.assert_allclose(kernels.exponentials(bits), exact, rtol=5e-7)


def test_simulate_is_seeded_and_keeps_silent_causes():
    rates = {"a": 1, "rare": 1e-12}
    test = lt.simulate(rates, PLAN, seed=3)
    assert test == lt.simulate(rates, PLAN, seed=3)
    assert test != lt.simulate(rates, PLAN, seed=4)
    assert test.failures["rare"] == 0
    assert lt.simulate([1e-12], PLAN, seed=1).censored == 30
