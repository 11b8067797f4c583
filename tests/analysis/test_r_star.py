"""Bounds from r*: in limited families, with two shapes, and where ovens stopped on failures."""

import harder_tails
import numpy as np
import pytest
from helpers import DATA, Z, interval, message, quick, verdicts
from scipy import stats

import lifetest as lt


def quantiles(distribution, size):
    return distribution.ppf((np.arange(size) + 0.5) / size)


def weak_among(lives, survivors, end):
    causes, counts = ["a"] * len(lives), [1] * len(lives)
    return lt.LifeTest([*lives, end], [*causes, None], count=[*counts, survivors])


def ends(fit, quantity, method="calibrated"):
    return np.array(interval(fit, method, "a", quantity), float)


@pytest.mark.parametrize("failures", [10, 30])
def test_after_a_long_plateau_the_weak_units_have_the_exact_pivots(failures):
    """They are then a complete lognormal sample. The root r itself gives sigma's upper bound an
    error of 11% with ten failures, and 8% with thirty."""
    logs = quantiles(stats.norm(3, 0.5), failures)
    fit = quick(weak_among(np.exp(logs), 70, 1e5), family="limited-lognormal", level=0.9)
    squares, freedom = failures * logs.var(), failures - 1
    of_sigma = stats.chi2(freedom).sf(squares / ends(fit, "sigma") ** 2)
    of_mu = stats.t(freedom, logs.mean(), stats.sem(logs)).cdf(ends(fit, "mu"))
    np.testing.assert_allclose([of_sigma, of_mu], [[0.05, 0.95]] * 2, atol=0.006)
    assert ("approximate_bounds" in verdicts(fit)) == (failures < 20)


def test_a_life_that_is_never_reached_agrees_with_the_reliability_and_the_fraction():
    data = weak_among(quantiles(stats.weibull_min(1.5, scale=50), 32), 368, 1000)
    fit = quick(data, family="limited-weibull")
    age, most = round(ends(fit, "b_life:10")[0], 3), 100 * ends(fit, "fraction")[1]
    below, above = round(most - 0.01, 3), round(most + 0.01, 3)
    asked = fit.answer(times=age, b_lives=[below, above])
    assert ends(asked, f"reliability:{age}")[0] == pytest.approx(0.9, abs=1e-5)
    assert ends(asked, f"b_life:{below}")[0] > age
    assert interval(asked, "calibrated", "a", f"b_life:{above}") is None


def test_two_shapes_with_few_failures_keep_an_end_open_that_the_likelihood_leaves_open():
    """There r* would put the shape under 7.1."""
    fit = quick(DATA / "answers" / "eight_of_12.csv", family="burr12")
    assert np.isnan(interval(fit, "calibrated", "failure", "shape")[1])
    assert "two shapes" in message(fit, "approximate_bounds")


def test_a_limited_family_with_two_shapes_needs_as_many_failures_as_its_base():
    data = weak_among(quantiles(stats.burr12(3, 1.5), 40), 60, 1e3)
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
    found = harder_tails.measured(*design, size)[-1]
    np.testing.assert_allclose(list(found.values()), 5, atol=100 * Z * np.sqrt(0.05 * 0.95 / size))
