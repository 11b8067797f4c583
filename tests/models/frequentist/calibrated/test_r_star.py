"""Bounds from r*: in limited families, with two shapes, and where ovens stopped on failures."""

import harder_tails
import numpy as np
import pytest
from helpers import DATA, Z, interval, message, noted, quick, stopped_at, verdicts
from scipy import stats

import lifetest as lt
from lifetest.models.frequentist import crossing


def quantiles(distribution, size):
    return distribution.ppf((np.arange(size) + 0.5) / size)


def ends(fit, quantity, method="calibrated"):
    return np.array(interval(fit, method, "a", quantity), float)


@pytest.mark.parametrize("failures", [10, 30])
def test_after_a_long_plateau_the_weak_units_have_the_exact_pivots(failures):
    """They are then a complete lognormal sample. The root r itself gives sigma's upper bound an
    error of 11% with ten failures, and 8% with thirty."""
    logs = quantiles(stats.norm(3, 0.5), failures)
    fit = quick(stopped_at(1e5, np.exp(logs), 70), family="limited-lognormal", level=0.9)
    squares, freedom = failures * logs.var(), failures - 1
    of_sigma = stats.chi2(freedom).sf(squares / ends(fit, "sigma") ** 2)
    of_mu = stats.t(freedom, logs.mean(), stats.sem(logs)).cdf(ends(fit, "mu"))
    np.testing.assert_allclose([of_sigma, of_mu], [[0.05, 0.95]] * 2, atol=0.006)
    assert ("approximate_bounds" in verdicts(fit)) == (failures < 20)


def test_a_life_that_is_never_reached_agrees_with_the_reliability_and_the_fraction():
    data = stopped_at(1000, quantiles(stats.weibull_min(1.5, scale=50), 32), 368)
    fit = quick(data, family="limited-weibull")
    age, most = round(ends(fit, "b_life:10")[0], 3), 100 * ends(fit, "fraction")[1]
    below, above = round(most - 0.01, 3), round(most + 0.01, 3)
    asked = fit.answer(times=age, b_lives=[below, above])
    assert ends(asked, f"reliability:{age}")[0] == pytest.approx(0.9, abs=1e-5)
    assert ends(asked, f"b_life:{below}")[0] > age
    assert interval(asked, "calibrated", "a", f"b_life:{above}") is None


@pytest.mark.parametrize("level", [0.95, 0.99])
def test_lives_that_are_never_reached_have_bounds_in_order_up_to_the_greatest_fraction(level):
    """The plateau is only just clear, so these bounds lie where r* is about to fail."""
    rng = np.random.default_rng(2)
    lives = np.where(rng.random(300) < 0.085, rng.weibull(1.5, 300), np.inf)
    data = stopped_at(2.5, lives[lives < 2.5], (lives >= 2.5).sum())
    percents = [10, 12, 13, 16, 20, 25, 30, 40, 60]
    fit = quick(data, family="limited-weibull", level=level, b_lives=percents)
    found = {percent: interval(fit, "calibrated", "a", f"b_life:{percent}") for percent in percents}
    reached = [percent for percent in percents if found[percent]]
    assert reached == [percent for percent in percents if percent < 100 * ends(fit, "fraction")[1]]
    assert (np.diff([0, *(found[percent][0] for percent in reached)]) > 0).all()


def test_an_infinite_mean_has_a_lower_bound_or_a_note(monkeypatch):
    """A search that starts again from the MLE is stuck, as no scale makes that mean finite."""
    lives = quantiles(stats.burr12(2, 0.48), 105)
    data = lt.LifeTest(lives, ["a"] * 105)
    assert ends(quick(data, family="burr12"), "mean_life")[0] > np.median(lives)
    monkeypatch.setattr(crossing, "MAX_TRIALS", 0)
    assert noted(quick(data, family="burr12"), "search for the lower bound on the mean life failed")


def test_two_shapes_with_few_failures_keep_an_end_open_that_the_likelihood_leaves_open():
    """There r* would put the shape under 7.1."""
    fit = quick(DATA / "answers" / "eight_of_12.csv", family="burr12")
    assert np.isnan(interval(fit, "calibrated", "failure", "shape")[1])
    assert "two shapes" in message(fit, "approximate_bounds")


def test_a_limited_family_with_two_shapes_needs_as_many_failures_as_its_base():
    data = stopped_at(1e3, quantiles(stats.burr12(3, 1.5), 40), 60)
    assert "two shapes" in message(quick(data, family="limited-burr12"), "approximate_bounds")


@pytest.mark.slow
@pytest.mark.parametrize("failures", [99, 100])
def test_two_shapes_get_r_star_once_they_no_longer_warn(failures):
    """The MLE of sigma is biased low, so r* moves both its ends up."""
    data = lt.LifeTest(quantiles(stats.gengamma(4, 1), failures), ["a"] * failures)
    fit = quick(data, family="generalized-gamma")
    moved = ends(fit, "sigma") / ends(fit, "sigma", "lr")
    if failures < 100:
        assert verdicts(fit)["approximate_bounds"] == "warn"
        assert moved == pytest.approx([1, 1], abs=1e-3)
    else:
        assert "approximate_bounds" not in verdicts(fit)
        assert (moved > 1.01).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "title", ["Three ovens, each stopped at failure 30", "Six ovens, each stopped at failure 18"]
)
def test_ovens_with_too_many_failures_to_re_run_have_their_errors(title):
    """If their ends were taken as fixed, the shape's lower bound would err in 7% of tests."""
    _, *design, size = next(row for row in harder_tails.rows() if row[0] == title)
    found = harder_tails.measure(*design, size).errors
    np.testing.assert_allclose(list(found.values()), 5, atol=100 * Z * np.sqrt(0.05 * 0.95 / size))


def log_lives_in_ovens(units, failures, tests, rng):
    """Standard Weibull tests in which each oven stops on a failure: the log failure times, the
    units that leave at each, and its oven."""
    logs, leaving = [], []
    for n, m in zip(units, failures, strict=True):
        spacings = rng.exponential(size=(tests, m)) / (n - np.arange(m))
        logs.append(np.log(spacings.cumsum(1)))
        leaving += [1] * (m - 1) + [n - m + 1]
    return np.hstack(logs), np.array(leaving), np.repeat(np.arange(len(units)), failures)


def ovens(logs, leaving, oven):
    time, survivors = np.exp(logs), leaving > 1
    return lt.LifeTest(
        [*time, *time[survivors]],
        ["a"] * len(time) + [None] * survivors.sum(),
        count=[*[1] * len(time), *(leaving[survivors] - 1)],
        conditions={"oven": [*oven, *oven[survivors]]},
    )


def test_ovens_of_unequal_size_have_the_exact_bounds_on_the_shape():
    """The MLE over the true shape is a pivot. With a scale for each oven it solves
    D / k + sum of log t = sum over ovens of D_i (the mean of log t, weighted by t^k)."""
    failures, tests = [60, 25, 10, 6, 6], 20_000
    logs, leaving, oven = log_lives_in_ovens([200] * 5, failures, tests, np.random.default_rng(0))
    member = np.eye(5)[oven]
    shape = np.ones(tests)
    for _ in range(40):
        weight = leaving * np.exp(shape[:, None] * logs)
        means = (weight * logs) @ member / (weight @ member)
        shape = np.sqrt(shape * sum(failures) / (means @ failures - logs.sum(1)))
    data = ovens(logs[0], leaving, oven)
    fit = quick(data, family="weibull", stress="oven=factor", use="oven=0", level=0.9)
    lower, upper = ends(fit, "shape")
    tails = [np.mean(shape > shape[0] / lower), np.mean(shape < shape[0] / upper)]
    assert tails == pytest.approx([0.05, 0.05], abs=Z * np.sqrt(0.05 * 0.95 / tests))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("levels", "failures", "warns"), [(12, 9, True), (14, 7, True), (12, 20, False)]
)
def test_a_factor_of_many_levels_warns_with_few_failures_in_each(levels, failures, warns):
    """By the exact pivot, the shape's 5% lower bound errs in 6.9%, 8.3% and 6.1% of such tests."""
    rng = np.random.default_rng(0)
    logs, leaving, oven = log_lives_in_ovens([failures] * levels, [failures] * levels, 1, rng)
    fit = quick(ovens(logs[0], leaving, oven), family="weibull", stress="oven=factor", use="oven=0")
    assert ("approximate_bounds" in verdicts(fit)) == warns
