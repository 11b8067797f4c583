"""Bounds from re-runs, where they lie far out or the test has only two or three failures."""

import numpy as np
import pytest
from helpers import interval, noted, quick, stopped_at
from scipy import optimize, stats

import lifetest as lt
from lifetest.models.frequentist.calibrated import rounds, search

FIVE = np.array([12.906, 18.385, 65.984, 117.21, 120.71])
FIVE_OF_50 = stopped_at(127.3, FIVE, 45)
TWO_OF_15 = stopped_at(202.3, [17.666, 45.036], 13)


def ends(fit, quantity, cause=None):
    return np.array(interval(fit, "calibrated", cause, quantity), float)


def lognormal_root(failures, end, survivors, log_mean):
    """The signed root for a log mean life of mu + sigma^2 / 2, and the best mu and sigma there."""

    def log_likelihood(mu, sigma):
        scores = (np.log(failures)[:, None] - mu) / sigma
        failed = (-(scores**2) / 2 - np.log(sigma)).sum(0)
        return failed + survivors * stats.norm.logsf((np.log(end) - mu) / sigma)

    def best_at(sigma):
        return optimize.minimize_scalar(lambda mu: -log_likelihood(mu, sigma).item(), (5, 15))

    sigma = np.exp(optimize.minimize_scalar(lambda u: best_at(np.exp(u)).fun, (0, 1), tol=1e-3).x)
    free = best_at(sigma)
    sigmas = np.sqrt(2 * (log_mean - np.linspace(0, log_mean - 0.1, 3000)))
    held = log_likelihood(log_mean - sigmas**2 / 2, sigmas)
    root = np.sign(free.x + sigma**2 / 2 - log_mean) * np.sqrt(max(2 * (-free.fun - held.max()), 0))
    return root, log_mean - sigmas[held.argmax()] ** 2 / 2, sigmas[held.argmax()]


def test_a_bound_many_powers_of_ten_away_is_the_same_from_any_seed():
    """There the profile is so flat that its slope does not tell the sign of a re-run's root."""
    fits = [quick(FIVE_OF_50, family="lognormal", seed=seed) for seed in (1, 2)]
    first, second = (np.log(ends(fit, "mean_life")[1]) for fit in fits)
    assert first > 30
    assert abs(first - second) < 4.5 * np.sqrt(2) * 0.05  # each has an error of about 0.05


@pytest.mark.slow
def test_that_bound_has_its_tail_among_plainly_simulated_tests():
    log_mean = np.log(ends(quick(FIVE_OF_50, family="lognormal", level=0.9), "mean_life")[1])
    own, mu, sigma = lognormal_root(FIVE, 127.3, 45, log_mean)
    lives = np.random.default_rng(0).lognormal(mu, sigma, (3000, 50))
    tests = [row[row < 127.3] for row in lives if (row < 127.3).sum() >= 2]
    roots = np.array([lognormal_root(t, 127.3, 50 - len(t), log_mean)[0] for t in tests])
    assert np.mean(roots < own) == pytest.approx(0.05, abs=4.5 * np.sqrt(0.05 * 0.95 / len(roots)))


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_two_failures_by_a_set_time_put_no_upper_bound_on_reliability_then(family):
    """Given at least two failures, exactly two is the likeliest count however long lives are."""
    fit = quick(TWO_OF_15, family=family, times=200)
    lower, upper = ends(fit, "reliability:200")
    assert upper == 1
    assert ends(fit, "incidence:200", "a")[0] == 0
    assert noted(fit, "upper bound on", "left open")
    assert noted(fit, "only as many failures as parameters")
    binomial = stats.binomtest(13, 15).proportion_ci().low  # 0.595, and cautious
    assert binomial < lower < binomial + 0.1


def test_a_band_is_no_narrower_beside_an_open_end_than_the_last_bound_before_it():
    fit = quick(TWO_OF_15, family="weibull")
    lower = fit.record.result.bands.cumulative(np.array([100.0, 200.0]))[0, -1]
    assert lower[0] == lower[1]


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_a_forecast_keeps_its_upper_end_where_the_lower_is_open(level):
    """Ten thousand new units face the ages at which 2 of 1,000 failed."""
    data = lt.LifeTest([60, 140, 200, 0.01], ["a", "a", None, None], count=[1, 1, 998, 10_000])
    fit = quick(data, family="weibull", forecast=190, level=level)
    lower, upper = ends(fit, "future_failures:190")
    assert lower == 0
    assert upper > 10_000 * stats.beta(2, 999).ppf(level - 0.05)


@pytest.mark.parametrize("units", [15, 1000])
def test_three_failures_by_a_set_time_rule_out_no_more_than_their_count_does(units):
    """At the end of the test, the root depends on the count alone, which is binomial. An upper
    bound on reliability must lie beyond any at which four failures or more are still common."""
    fit = quick(stopped_at(100, [30, 55, 80], units - 3), family="weibull", times=100)
    count = stats.binom(units, 1 - ends(fit, "reliability:100")[1])
    assert count.sf(3) / count.sf(1) < 0.03
    assert count.sf(2) / count.sf(1) > 0.02


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_at_a_high_level_the_bound_from_three_failures_is_found_and_not_too_near(seed):
    """As above, where the tail of 0.0005 is too small for a first round of the usual size."""
    data = stopped_at(100, [30, 55, 80], 17)
    fit = quick(data, family="weibull", times=100, level=0.999, seed=seed)
    failing = 1 - ends(fit, "reliability:100")[1]
    assert failing > 0
    assert stats.binom.sf(3, 20, failing) / stats.binom.sf(1, 20, failing) < 0.0006


def test_a_bound_goes_on_past_values_that_are_not_rejected_though_the_tail_hardly_falls():
    """A separate simulation, with its own fits and at least 50,000 re-runs, has tails of 0.076 at a
    B10 of 943, 0.10 at 1,000, 0.069 at 1,100 and 0.048 at 1,208."""
    fit = quick(stopped_at(1000, [559, 713, 987], 3), family="weibull", level=0.9)
    assert ends(fit, "b_life:10")[1] == pytest.approx(1200, rel=0.1)


def test_a_one_sided_fit_explains_no_bound_that_it_does_not_show():
    fit = quick(TWO_OF_15, family="weibull", times=200, one_sided=True)
    assert 0 < ends(fit, "reliability:200")[0] < 13 / 15
    assert not noted(fit, "left open")


@pytest.mark.parametrize("level", [0.3, 0.5])
def test_one_sided_bounds_are_given_at_a_half_and_no_less(level):
    """The exponential's is from the median of Gamma(D + 1/2, A)."""
    fit = quick(FIVE_OF_50, level=level, one_sided=True)
    on_test = FIVE.sum() + 45 * 127.3
    assert ends(fit, "mean_life")[0] == pytest.approx(on_test / stats.gamma(5.5).median())
    assert bool(noted(fit, "50% confidence")) == (level < 0.5)

    weibull = quick(FIVE_OF_50, family="weibull", level=level, one_sided=True)
    assert ends(weibull, "b_life:10")[0] == pytest.approx(127.3, rel=0.1)  # 5 of 50 had failed


def test_an_end_that_is_still_moving_after_the_last_round_is_no_bound(monkeypatch):
    monkeypatch.setattr(search, "MOST_ROUNDS", 1)
    fit = quick(TWO_OF_15, family="weibull")
    assert interval(fit, "calibrated", None, "b_life:10") is None
    assert noted(fit, "B10 life", "could not be found")


@pytest.mark.parametrize("slope", [-2, -0.9, 0, 0.7])
def test_rounds_meet_a_critical_root_that_changes_with_the_bound(slope):
    """c(r) = 3 + slope (r - 3) meets r at 3. Taking c as the next r would swing or crawl."""
    state, root = rounds.Rounds(np.array([256]), np.array([256]), 0.025), np.array([2.0])
    for _ in range(3):
        root = root + state.step(root, 3 + slope * (root - 3))
    assert root == pytest.approx(3)
    assert state.root_error(np.array([0.03])) == pytest.approx(0.03 / (1 - max(slope, 0)))


def test_rounds_close_in_on_a_jump_in_the_critical_root():
    state, root = rounds.Rounds(np.array([256]), np.array([256]), 0.025), np.array([2.0])
    for _ in range(rounds.MOST_ROUNDS):
        root = root + state.step(root, np.where(root < 3.1, root + 0.4, root - 1))
    assert root == pytest.approx(3.1, abs=rounds.CLOSE)
