"""Calibrated bounds: against closed forms and exact pivots, and their tails by simulation."""

import numpy as np
import pytest
import tails
from helpers import DATA, Z, interval, quick, value, verdicts
from scipy import special, stats

import lifetest as lt


def test_exponential_bounds_in_closed_form():
    stopped = quick(lt.LifeTest([1, 2, 4], ["a", "b", "a"], plan=lt.Plan(10, m=3)))
    timed = quick(lt.LifeTest([1, 2, 4], ["a", "b", "a"], plan=lt.Plan(10, t2=5)))
    for fit, time, cause, low, high in (
        (stopped, 35, "a", 2, 2),
        (stopped, 35, "b", 1, 2),
        (timed, 42, "a", 2, 3),
    ):
        gamma = stats.gamma((low + high) / 2, scale=1 / time)
        assert interval(fit, "calibrated", cause) == pytest.approx(gamma.ppf([0.025, 0.975]))
        chi = stats.chi2.ppf([0.025, 0.975], [2 * low, 2 * high]) / (2 * time)
        assert interval(fit, "conservative", cause) == pytest.approx(chi)
    assert interval(stopped, "calibrated", None, "mean_life") == pytest.approx(
        70 / stats.chi2(6).ppf([0.975, 0.025])
    )


@pytest.mark.parametrize("family", ["exponential", "weibull"])
def test_naming_causes_that_never_failed_changes_no_bound(jute, family):
    plain, named = (quick(data, family=family) for data in (jute, jute.restated(causes="1,2,3,4")))
    for quantity in ("mean_life", "b_life:10"):
        assert interval(named, "calibrated", None, quantity) == pytest.approx(
            interval(plain, "calibrated", None, quantity), rel=2e-3
        )
    assert (verdicts(plain)["prior_weight"], verdicts(named)["prior_weight"]) == ("pass", "warn")


def test_a_cause_with_every_value_fixed_has_no_bounds_and_the_others_keep_theirs():
    """The unit's rate is 0.1 + b's. Its bounds come from r*, which is close to b's closed form."""
    data = lt.LifeTest([1, 2, 4, 5, 9], [*"abba", None])
    fit = quick(data, fix="a:rate=0.1")
    rate = stats.gamma(2.5, scale=1 / 21).ppf([0.025, 0.975])
    assert interval(fit, "calibrated", "a", "mean_life") is None
    assert interval(fit, "calibrated", "b") == pytest.approx(rate)
    of_unit = interval(fit, "calibrated", None, "mean_life")
    assert of_unit == pytest.approx(1 / (0.1 + rate[::-1]), rel=0.05)


def test_no_failure_gives_one_bound_and_no_estimate():
    data = lt.read(DATA / "inputs" / "zero_failures.csv")
    fit = quick(data)
    lower, upper = interval(fit, "calibrated", None, "mean_life")
    assert (round(lower, 2), np.isnan(upper)) == (3338.08, True)
    assert value(fit, "mle", None, "mean_life") is None
    assert "B10 life, by which 10% fail, is at least 352 Hours.\n" in repr(fit)
    weibayes = quick(data, family="weibull", fix="shape=2", one_sided=True)
    assert interval(weibayes, "calibrated", "failure", "scale")[0] == pytest.approx(
        np.sqrt(10 * 1000**2 / -np.log(0.05))
    )
    lognormal = quick(data, family="lognormal", fix="sigma=0.5")
    assert stats.lognorm(
        0.5, scale=np.exp(interval(lognormal, "calibrated", "failure", "mu")[0])
    ).sf(1000) ** 10 == pytest.approx(0.05)


def test_one_failure_asks_for_the_shape_and_stays_cautious():
    data = lt.LifeTest([95, 100], ["a", None], count=[1, 20])
    fit = quick(data, family="weibull", bootstrap=200)
    assert "fix='shape=" in fit.checks.set_index("name").message["too_few_failures"]
    assert interval(fit, "calibrated", "a", "shape") is None
    lower, upper = interval(fit, "calibrated", None, "b_life:10")
    for shape in (0.6, 1, 3.5):
        ends = interval(
            quick(data, family="weibull", fix={"shape": shape}), "calibrated", None, "b_life:10"
        )
        assert lower < ends[0] < ends[1] < upper


@pytest.mark.parametrize("size", [6, 40])
def test_a_complete_lognormal_sample_has_the_exact_pivots(size):
    data = lt.simulate([lt.Lognormal(2, 0.7)], lt.Plan(size), seed=1)
    fit, logs = quick(data, family="lognormal", level=0.9), np.log(data.time)
    error = logs.std(ddof=1) / np.sqrt(size)
    chances = [
        stats.t(size - 1).cdf(
            (np.array(interval(fit, "calibrated", quantity="mu")) - logs.mean()) / error
        ),
        stats.chi2(size - 1).sf(
            size * logs.var() / np.square(interval(fit, "calibrated", quantity="sigma"))
        ),
        stats.nct(size - 1, special.ndtri(0.9) * np.sqrt(size)).sf(
            (logs.mean() - np.log(interval(fit, "calibrated", None, "b_life:10"))) / error
        ),
    ]
    allowed = Z * np.sqrt(0.05 * 0.95 / 399) if size < 15 else 0.004  # re-runs; or r*
    np.testing.assert_allclose(chances, [[0.05, 0.95]] * 3, atol=allowed)


def test_one_sided_bounds_are_the_cautious_ends_at_twice_the_error(jute):
    one, two = (
        quick(jute, family="weibull", one_sided=True, times=100),
        quick(jute, family="weibull", level=0.9, times=100),
    )
    for method in ("calibrated", "eti"):
        for cause, quantity, side in (
            (None, "b_life:10", 0),
            (None, "reliability:100", 0),
            ("2", "incidence:100", 1),
        ):
            ends = interval(one, method, cause, quantity)
            assert ends[side] == pytest.approx(
                interval(two, method, cause, quantity)[side], rel=1e-3
            )
            assert np.isnan(ends[1 - side]) or ends[1 - side] in (0, 1)
    assert "With 95% confidence, the B10 life, by which 10% fail, is at least" in repr(one)


def test_bounds_repeat_with_a_seed_and_ignore_the_bootstrap_and_the_counts():
    def bounds(survivors, **options):
        data = lt.LifeTest([3, 5, 8, 9, 10], ["1"] * 4 + [None], count=[1, 1, 1, 1, survivors])
        return interval(quick(data, family="weibull", **options), "calibrated", quantity="shape")

    assert bounds(50) == bounds(50, bootstrap=100) != bounds(50, seed=1)
    assert bounds(10**12) == pytest.approx(bounds(10**4), rel=0.2)


def test_the_headline_follows_the_prior(jute):
    assert "MLEs, with 95% calibrated" in repr(quick(jute, "jeffreys"))
    informed = quick(jute, lt.Gamma(2, 1500))
    assert "Posterior medians, with 95% equal-tailed" in repr(informed)
    assert "data alone" in repr(informed)
    assert interval(informed, "eti") == pytest.approx(
        stats.gamma(16, scale=1 / 14658.28).ppf([0.025, 0.975])
    )
    assert "prior_weight" not in verdicts(informed)


def test_bands_pass_through_the_calibrated_bounds(jute):
    fit = quick(jute, family="weibull", times=150)
    lower, _, upper = np.exp(
        -np.exp(fit.record.result.bands.cumulative(np.array([150.0]))[::-1, -1, 0])
    )
    assert (lower, upper) == pytest.approx(
        interval(fit, "calibrated", None, "reliability:150"), abs=0.005
    )


def test_an_hpd_interval_whose_upper_end_is_far_out_does_not_start_at_0():
    far = quick(DATA / "inputs" / "scale_hpd_zero.csv", family="weibull")
    assert interval(far, "hpd", "failure", "scale")[0] == pytest.approx(16_050, rel=0.02)


def test_an_exponential_forecast_is_near_the_negative_binomial():
    fit = quick(lt.LifeTest([1, 2, 3, 4, 5, 10], ["1"] * 5 + [None], count=[1] * 5 + [10**6]))
    exact = stats.nbinom(5.5, 1 / 11).ppf([0.025, 0.975])
    assert interval(fit.forecast(100), "calibrated", None, "future_failures:100") == pytest.approx(
        exact, abs=2
    )


@pytest.mark.parametrize(
    ("family", "causes", "design", "failures", "size"),
    [
        ("exponential", 5, "type II", 5, 4000),
        ("weibull", 1, "type II", 20, 3000),
        pytest.param("weibull", 1, "type II", 3, 1500, marks=pytest.mark.slow),
        pytest.param("weibull", 2, "staggered", 5, 600, marks=pytest.mark.slow),
    ],
)
def test_each_tail_has_its_error(family, causes, design, failures, size, monkeypatch):
    monkeypatch.setattr(tails, "HPD_TESTS", 5)
    found = tails.measure(family, causes, design, failures, size)
    error = 100 * Z * np.sqrt(0.05 * 0.95 / size / causes)
    np.testing.assert_allclose([found["parameter"], found["B10"]], 5, atol=error + 0.5)
    assert found["unit"].max() < 5.5 + error * np.sqrt(causes)
    assert np.abs(found["aci"] - 5).max() > 2


def test_a_forecast_in_which_all_are_expected_to_fail_keeps_its_interval():
    """The fitted shape is 10, but five failures leave room for one under which many survive."""
    data = lt.LifeTest([142, 163, 176, 185, 187], plan=lt.Plan(200, m=5))
    rows = quick(data, family="weibull").forecast(187).intervals
    ((lower, upper),) = rows.query("method == 'calibrated' and cause.isna()")[
        ["lower", "upper"]
    ].values
    assert 0 < lower < upper == 195
