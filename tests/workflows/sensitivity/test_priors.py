"""Priors from what people know, and how much they matter."""

import numpy as np
import pytest
from helpers import Z, interval, quick, value, verdicts
from scipy import special, stats

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.models.numerics.arrays import random_uniforms
from lifetest.models.quantities.lives import log_b_life

A = 13158.28


def test_gamma_from_what_people_know():
    prior = lt.Gamma.from_mean_life(500, 4000, 0.9)
    assert stats.invgamma(prior.shape, scale=prior.rate).cdf([500, 4000]) == pytest.approx(
        [0.05, 0.95]
    )
    prior = lt.Gamma.from_moments(2e-9, 1e-9)
    assert stats.gamma(prior.shape, scale=1 / prior.rate).stats() == pytest.approx(
        (2e-9, 1e-18), rel=1e-12, abs=0
    )
    assert lt.Gamma.from_estimates([1, 2, 3]) == lt.Gamma(4, 2)


@pytest.mark.parametrize("family", ["exponential", "weibull"])
def test_ranges_hold_with_their_probability(jute, family):
    prior = lt.Prior(
        shape=(0.8, 4) if family == "weibull" else None, b_life=(10, 30, 900), probability=0.9
    )
    draws = model_of(jute, prior, family).problem.draw(
        random_uniforms(200_000, np.random.default_rng(1))
    )
    lives, error = np.exp(log_b_life(draws.subset([0]), 10)), Z * np.sqrt(0.05 * 0.95 / 200_000)
    assert [(lives < 30).mean(), (lives > 900).mean()] == pytest.approx([0.05, 0.05], abs=error)
    if family == "weibull":
        assert (draws.linked()[0] > np.log(4)).mean() == pytest.approx(0.05, abs=error)


def test_priors_as_text(jute):
    for text, prior, family in [
        ("mean-life:500,4e+3", lt.Gamma.from_mean_life(500, 4000), None),
        ("shape:1,3; B1:5,50", lt.Prior(shape=(1, 3), b_life=(1, 5, 50)), "weibull"),
    ]:
        assert model_of(jute, text, family).priors == model_of(jute, prior, family).priors


@pytest.mark.parametrize(
    ("family", "masking", "quantity"),
    [("exponential", 0, "rate"), ("exponential", 0.3, "rate"), ("weibull", 0, "shape")],
)
def test_two_tests_in_turn_equal_both_pooled(family, masking, quantity):
    tests = [
        lt.simulate([0.6, 0.8], lt.Plan(30, "1*15"), masking=masking, seed=seed)
        for seed in range(3)
    ]
    prior = lt.Gamma(2, 1)
    for data in tests:
        prior = fit = quick(data, prior, family=family if isinstance(prior, lt.Gamma) else None)
    time, cause, count = (
        np.concatenate([getattr(t, name) for t in tests]) for name in ("time", "labels", "count")
    )
    pooled = quick(lt.LifeTest(time, cause, count=count), lt.Gamma(2, 1), family=family)
    assert interval(fit, "hpd", "2", quantity) == pytest.approx(
        interval(pooled, "hpd", "2", quantity), rel=1e-9
    )
    assert value(fit, "mle", "2", quantity) == value(
        quick(tests[-1], family=family), "mle", "2", quantity
    )
    assert "prior_predictive" in verdicts(lt.diagnose(fit, replicates=99))


def test_the_verdict_fires_and_stays_quiet(jute):
    assert set(verdicts(lt.compare_priors(jute, [lt.Gamma(50, 10000)])).values()) == {"warn"}
    assert set(verdicts(lt.compare_priors(jute, [lt.Gamma(2, 1500)])).values()) == {"pass"}


def test_worth_conflict_and_power_scaling_by_hand(jute):
    result = lt.compare_priors(jute, {"lab": lt.Gamma(20, 8000)})
    worth, row = (
        table.query("prior == 'lab' and cause == '1'").iloc[0]
        for table in (result.priors, result.estimates)
    )
    assert (worth.failures, worth.time_on_test, worth.weight) == pytest.approx(
        (20, 8000, 8000 / (8000 + A))
    )
    assert worth.conflict_p == pytest.approx(2 * stats.nbinom(20, 8000 / (8000 + A)).cdf(14))
    assert (row.lower, row.upper) == pytest.approx(interval(quick(jute, lt.Gamma(20, 8000)), "hpd"))
    mean_log = [
        special.digamma(19 * power + 15) - np.log(8000 * power + A) for power in (0.999, 1.001)
    ]
    assert row.power_scaling == pytest.approx(
        np.diff(mean_log)[0] / 0.002 / stats.loggamma(34).std(), rel=1e-5
    )


def test_closed_form_points_and_mcmc_agree(jute):
    priors = [lt.Gamma(20, 8000)]
    closed = lt.compare_priors(jute, priors).estimates.query("cause == '1'")
    points = lt.compare_priors(jute, priors, quantity=lambda rate: rate["1"]).estimates
    drawn = lt.compare_priors(jute, priors, mcmc=True, seed=1).estimates.query("cause == '1'")
    assert set(drawn.source) == {"mcmc"}
    for other in (points, drawn):
        np.testing.assert_allclose(other["median"], closed["median"], rtol=0.01)
        np.testing.assert_allclose(
            other[["shift", "power_scaling"]], closed[["shift", "power_scaling"]], atol=0.08
        )


def test_a_grid_on_a_derived_quantity(jute):
    result = lt.compare_priors(
        jute, grid={"mean": [1e-3, 5e-3], "sd": [5e-4, 1e-3, 2e-3]}, quantity="reliability:100"
    )
    unit = result.estimates[result.estimates.cause.isna()].set_index("prior")
    assert len(unit) == 7
    assert unit.loc["mean 0.001, sd 0.0005", "median"] == pytest.approx(
        np.exp(-100 * stats.gamma(38).median() / (4000 + A)), rel=1e-3
    )
    assert unit.loc["mean 0.005, sd 0.0005", "shift"] < -2
    assert len(result.plot("heatmap").axes) == 6


def test_weibull_priors(jute):
    assert set(verdicts(lt.compare_priors(jute, ["shape:5,9"], family="weibull")).values()) == {
        "warn"
    }
    assert set(
        verdicts(lt.compare_priors(jute, ["shape:0.5,4;b10:30,500"], family="weibull")).values()
    ) == {"pass"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give priors"),
        ({"grid": {"a": [1], "b": [1]}}, "'shape' and 'rate'"),
        ({"priors": ["jeffreys"], "quantity": "mttf"}, "mean_life"),
    ],
)
def test_bad_arguments(jute, options, message):
    with pytest.raises(lt.InputError, match=message):
        lt.compare_priors(jute, **options)


def test_each_function_in_a_comparison_has_its_own_name(jute):
    functions = [lambda rate: rate["1"], "mean_life", lambda rate: 2 * rate["1"]]
    compared = lt.compare_priors(jute, ["jeffreys"], quantity=functions)
    medians = compared.estimates.query("prior == 'flat'").groupby("quantity")["median"].first()
    exact = stats.gamma(15, scale=1 / A).median()
    assert medians[["phi", "phi2"]].tolist() == pytest.approx([exact, 2 * exact], rel=1e-3)
