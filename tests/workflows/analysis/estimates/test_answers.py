"""Derived answers and forecasts, against closed forms and SciPy's quadrature."""

from itertools import pairwise

import numpy as np
import pytest
from helpers import Z, interval, quick, value
from scipy import integrate, optimize, special, stats

import lifetest as lt
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities import prediction
from lifetest.models.quantities.integrals import log_mean_life, log_shares
from lifetest.models.quantities.lives import incidence, log_b_life

A = 13158.28  # the jute sample's time on test; it has 14 and 16 failures
TOTAL = stats.gamma(32, scale=1 / A)


@pytest.mark.parametrize(
    ("quantity", "cause", "law"),
    [
        ("mean_life", None, stats.invgamma(32, scale=A)),
        ("mean_life", "1", stats.invgamma(15, scale=A)),
        ("b_life:1", None, stats.invgamma(32, scale=-A * np.log(0.99))),
        ("share", "1", stats.beta(15, 17)),
        ("gain", "1", stats.betaprime(15, 17, loc=1)),
        ("share_ratio:2", "1", stats.betaprime(15, 17)),
    ],
)
def test_bayesian_answers_against_their_exact_laws(jute, quantity, cause, law):
    answer = quick(jute).answer(b_lives=1)
    below = optimize.minimize_scalar(lambda p: law.ppf(p + 0.95) - law.ppf(p), bounds=(0, 0.05)).x
    lower, upper = interval(answer, "hpd", cause, quantity)
    assert value(answer, "median", cause, quantity) == pytest.approx(
        law.median(), abs=0.005 * law.std()
    )
    assert law.cdf(upper) - law.cdf(lower) == pytest.approx(0.95, abs=0.002)
    assert (lower, upper) == pytest.approx(law.ppf([below, below + 0.95]), abs=0.06 * law.std())


def test_probabilities(jute):
    fit = quick(jute, times=100)
    surviving = (1 + 100 / A) ** -32
    assert value(fit, "self", None, "reliability:100") == pytest.approx(surviving, abs=1e-4)
    assert value(fit, "self", "1", "incidence:100") == pytest.approx(
        15 / 32 * (1 - surviving), abs=1e-4
    )
    assert value(fit, "self", "2", "outranks:1") == pytest.approx(
        stats.beta(15, 17).cdf(0.5), abs=0.002
    )


def test_delta_method_by_hand(jute):
    fit, z = quick(jute, times=100), np.array([-1, 1]) * stats.norm.ppf(0.975)
    assert interval(fit, "aci", None, "mean_life") == pytest.approx(
        A / 30 * np.exp(z / np.sqrt(30))
    )
    assert interval(fit, "aci", None, "reliability:100") == pytest.approx(
        np.exp(-3000 / A * np.exp(-z / np.sqrt(30)))
    )
    assert interval(fit, "aci", "1", "share") == pytest.approx(
        special.expit(np.log(14 / 16) + z * np.sqrt(1 / 14 + 1 / 16))
    )
    assert value(fit, "mle", "1", "gain") == pytest.approx(30 / 16)


@pytest.mark.parametrize(
    "laws", [[(0.8, 3), (2.5, 1.2)], [(0.3, 50), (10, 1), (1, 4)], [(0.15, 1)], [(60, 2), (3, 4)]]
)
def test_weibull_quantities_against_adaptive_quadrature(laws):
    lifetimes = ParameterBatch.from_distributions([lt.Weibull(*law) for law in laws])

    def reliability(t):
        return np.exp(-sum((t / s) ** k for k, s in laws))

    def integral(function, start, end):
        edges = np.geomspace(start, end, 300)
        return sum(integrate.quad(function, *pair)[0] for pair in pairwise(edges))

    k, s = laws[0]
    end = min(scale * 80 ** (1 / shape) for shape, scale in laws)

    def density(t):
        return k / s * (t / s) ** (k - 1) * reliability(t)

    assert np.exp(log_mean_life(lifetimes)[0]) == pytest.approx(
        integral(reliability, 1e-12, end), rel=1e-6
    )
    assert np.exp(log_shares(lifetimes)[0, 0]) == pytest.approx(
        integral(density, 1e-60, end), rel=1e-6
    )
    assert incidence(lifetimes, 0.9)[0, 0] == pytest.approx(integral(density, 1e-60, 0.9), rel=1e-6)
    assert reliability(np.exp(log_b_life(lifetimes, 10)[0])) == pytest.approx(0.9, rel=1e-12)
    later = prediction.failure_chances(
        lifetimes, prediction.Survivors(np.array([0.5]), np.ones(1)), 0, 0.4
    )[0, 0, 0]
    assert later == pytest.approx(integral(density, 0.5, 0.9) / reliability(0.5), rel=2e-3)


def test_forecast_against_the_exact_predictive_law(jute):
    forecast = quick(jute).forecast(200)
    failing = 1 - (1 + 200 / A) ** -32
    assert value(forecast, "self", "1", "expected_failures:200") == pytest.approx(
        30 * 15 / 32 * failing, rel=1e-3
    )
    assert value(forecast, "mle", None, "expected_failures:200") == pytest.approx(
        -30 * np.expm1(-6000 / A)
    )
    chance = -np.expm1(-200 * TOTAL.ppf((np.arange(5000) + 0.5) / 5000))
    ends = interval(forecast, "prediction", None, "future_failures:200", "exact")
    for end, target in zip(ends, (0.025, 0.975), strict=True):
        below, at = (stats.binom.cdf(count, 30, chance).mean() for count in (end - 1, end))
        assert below - Z * 0.00122 < target < at + Z * 0.00122


@pytest.mark.slow
def test_frequentist_prediction_covers():
    rng, plan, hits = np.random.default_rng(1), lt.Plan(80, t2=0.3), 0
    for seed in range(200):
        data = lt.simulate([1.0], plan, seed=seed)
        lower, upper = interval(
            quick(data).forecast(0.4), "prediction", None, "future_failures:0.4", "frequentist"
        )
        hits += lower <= rng.binomial(data.censored, -np.expm1(-0.4)) <= upper
    assert hits / 200 > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)


def test_forecast_uses_each_survivors_age():
    age = np.linspace(1, 9, 400)
    data = lt.LifeTest([*age, 4, 6, 7, 8, 8.5], [None] * 400 + ["1"] * 5)
    fit = quick(data, family="weibull")
    k, s = (value(fit, "mle", "1", name) for name in ("shape", "scale"))
    chances = -np.expm1((age / s) ** k - ((age + 2) / s) ** k)
    assert value(fit.forecast(2), "mle", None, "expected_failures:2") == pytest.approx(
        chances.sum(), rel=1e-3
    )
    assert value(
        fit.forecast(2, survivors="end"), "mle", None, "expected_failures:2"
    ) == pytest.approx(chances[-1])
    with pytest.raises(lt.InputError, match="no survivors"):
        quick(lt.LifeTest([1, 2])).forecast(1)
