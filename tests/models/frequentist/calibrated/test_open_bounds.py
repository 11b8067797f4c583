"""Bounds that do not exist, families at their limits, and bounds that come from re-runs.

The signed roots quoted are from a plain SciPy likelihood.
"""

import harder_tails
import numpy as np
import pytest
from helpers import DATA, Z, interval, message, noted, printed, quick, value
from plain_likelihood import PlainModel
from scipy import stats

import lifetest as lt
from lifetest.analysis.checks import hazard
from lifetest.analysis.model.building import model_of
from lifetest.common.stresses import Stresses
from lifetest.models.frequentist import profile

ANSWERS = DATA / "answers"
OVENS = {"family": "weibull", "stress": "TempC=arrhenius", "use": "TempC=50"}
# Six failures among 1,500 young units, which leave the upper bound on B10 far out and flat.
YOUNG = lt.LifeTest(
    [230, 330, 420, 990, 1010, 1500, 200, 600, 1100, 2000],
    ["a"] * 6 + [None] * 4,
    count=[1] * 6 + [500, 600, 380, 14],
)


def life(fit, quantity="b_life:10", cause=None):
    return np.array(interval(fit, "calibrated", cause, quantity), float)


@pytest.mark.parametrize(
    ("name", "family", "quantity", "words"),
    [
        ("limited_13_of_100", "limited-weibull", "b_life:10", "B10 life"),  # the root tends to 0.97
        ("loglogistic_mean", "loglogistic", "mean_life", "mean life"),  # and here to 1.16
    ],
)
def test_a_root_that_stays_low_gives_no_bound(name, family, quantity, words):
    fit = quick(ANSWERS / f"{name}.csv", family=family)
    lower, upper = life(fit, quantity)
    assert lower < value(fit, "mle", None, quantity)
    assert np.isnan(upper)
    named = quick(fit.data.restated(causes=["failure", "unseen"]), family=family)
    assert noted(fit, f"no upper bound on the {words}:")
    assert noted(named, f"no upper bound on the {words}:")


def test_such_a_bound_exists_at_a_level_below_its_limit():
    """The root of 1.16 is a two-sided level of 75%, and r* takes a little from that."""
    path = ANSWERS / "loglogistic_mean.csv"
    assert life(quick(path, family="loglogistic", level=0.6), "mean_life")[1] > 4170


def test_a_limited_bound_sits_where_the_root_is():
    fit = quick(ANSWERS / "eight_of_12.csv", family="limited-weibull")
    lower, upper = life(fit)
    assert 100 < lower < 130  # the root is 2.13 at 100
    assert 520 < upper < 560  # and 1.76 at 520
    assert "approximate" in message(fit, "approximate_bounds")


def test_a_climb_that_does_not_converge_is_no_crossing(jute, monkeypatch):
    monkeypatch.setattr(profile, "CONVERGED", -1)
    monkeypatch.setattr(profile.Profile.fit_at, "__defaults__", (-1,))
    monkeypatch.setattr("lifetest.models.frequentist.calibrated.r_star.TOLERANCE", -1)
    fit = quick(lt.load_example("jute-10mm"), family="weibull")
    assert interval(fit, "calibrated", None, "b_life:10") is None
    assert noted(fit, "calibrated interval for the B10 life could not be found")


def test_a_family_at_its_limit_answers_with_that_limit():
    fit = quick(ANSWERS / "boundary_lomax.csv", family="lomax")
    assert value(fit, "mle", None, "b_life:10") == pytest.approx(-np.log(0.9) * 53888.795 / 35)
    assert life(fit) == pytest.approx(life(quick(ANSWERS / "boundary_lomax.csv")), rel=0.015)
    assert "its limit, the exponential" in message(fit, "identified")
    assert value(fit, "mle", "A", "scale") is None


@pytest.mark.parametrize(
    ("family", "limit"), [("limited-weibull", "weibull"), ("burr12", "weibull")]
)
def test_other_limits_beside_another_cause(family, limit):
    """Uniform lives have a lighter tail than any Weibull."""
    data = lt.LifeTest([*np.linspace(1, 30, 30), 4, 9, 20], ["a"] * 30 + ["b"] * 3)
    fit, plain = (quick(data, family={"a": name}) for name in (family, limit))
    assert value(fit, "mle", None, "b_life:10") == value(plain, "mle", None, "b_life:10")
    assert life(fit)[0] <= life(plain)[0] < life(plain)[1] <= life(fit)[1]
    assert f"its limit, the {limit}" in message(fit, "identified")


def test_bounds_at_a_limit_allow_for_the_rest_of_the_family():
    """Half of the units fail, ever faster. That a fifth or more never will cannot be ruled out."""
    lives = 1000 * np.sqrt((np.arange(20) + 1) / 20.2)
    data = lt.LifeTest([*lives, 1000], ["a"] * 20 + [None], count=[1] * 20 + [20])
    fit = quick(data, family="limited-weibull", b_lives=80, times=5000)
    assert "its limit, the weibull" in message(fit, "identified")
    assert np.isnan([life(fit, "b_life:80")[1], life(fit, "mean_life")[1]]).all()
    assert life(fit, "reliability:5000")[1] > 0.2


def test_a_life_that_is_never_reached_keeps_a_lower_bound_if_the_data_allow_it():
    weak = stats.weibull_min(1.5, scale=50).ppf((np.arange(32) + 0.5) / 32)
    data = lt.LifeTest([*weak, 1000], ["a"] * 32 + [None], count=[1] * 32 + [368])
    fit = quick(data, family="limited-weibull", b_lives=[10, 20])
    lower, upper = life(fit)
    rows = data.to_frame().loc[lambda frame: frame.index.repeat(frame["count"])]
    rows = rows.assign(lower=rows.time, upper=rows.time.where(rows.cause.notna()), entry=0, load=0)
    plain = PlainModel(rows, "limited-weibull", ["a"], False)
    mle = np.array([plain.linked(name, value(fit, "mle", "a", name)) for name in plain.names])
    assert plain.root(mle, plain.b10_is(lower)) == pytest.approx(1.96, abs=0.01)
    assert np.isnan(upper)
    assert interval(fit, "calibrated", None, "b_life:20") is None
    assert "an estimated 8% of the units can fail" in printed(fit)


def test_a_cause_that_never_failed_takes_nothing_away():
    path = ANSWERS / "unseen_cause_rows.csv"
    fit = quick(lt.read(path, causes="Wear,Bond", conditions=["TempC"]), **OVENS)
    found = [value(fit, "mle", "Wear", name) for name in ("shape", "slope:TempC")]
    assert [*found, fit.log_likelihood] == pytest.approx([1.6417, 0.3867, -80.11705], abs=5e-5)
    assert life(fit) == pytest.approx(life(quick(path, **OVENS)), rel=1e-3)
    named = quick(YOUNG.restated(causes="a,b"), family="weibull")
    assert life(named) == pytest.approx(life(quick(YOUNG, family="weibull")))


def test_the_unit_says_why_it_has_no_bounds():
    text = printed(quick(ANSWERS / "alt_stray_mode.csv", **OVENS))
    assert "The whole unit has no estimate and no bounds, because cause Bond has no MLE" in text
    assert "whole unit's bounds hold" not in text


@pytest.mark.slow
def test_ovens_that_stopped_on_failures_have_the_exact_bounds():
    """The signed root is a pivot here. These ends are from 30,000 of it, by a separate program;
    the tolerances are 4.5 times its Monte Carlo error."""
    fit = quick(ANSWERS / "alt_type2.csv", **OVENS, b_lives=1)
    assert life(fit, "shape", "failure") == pytest.approx([0.723, 2.779], rel=0.035)
    assert life(fit, "b_life:1") == pytest.approx([34.5, 12_290], rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "title", ["Three ovens, each stopped at failure 3", "Three ovens of 6, stopped at a set time"]
)
def test_each_tail_of_an_accelerated_test_has_its_error(title):
    _, *design, _ = next(row for row in harder_tails.rows() if row[0] == title)
    found = harder_tails.measure(*design, 500).errors
    np.testing.assert_allclose(list(found.values()), 5, atol=100 * Z * np.sqrt(0.05 * 0.95 / 500))


@pytest.mark.slow
def test_the_residuals_check_keeps_its_level_where_ovens_stopped_on_failures():
    alarms, size, stated = 0, 300, Stresses.of("TempC=arrhenius")
    for seed in range(size):
        lives = np.sort(np.random.default_rng(seed).weibull(2, (3, 10)))[:, [0, 1, 2, 2]]
        data = lt.LifeTest(
            (lives * [[4], [2], [1]]).ravel(),
            ["a", "a", "a", None] * 3,
            count=[1, 1, 1, 7] * 3,
            conditions={"TempC": np.repeat([85, 105, 125], 4)},
        )
        model = model_of(data, "flat", "weibull", None, stated)
        tests = hazard.tests_among(hazard.hazard_tests(model, seed, simulate=True))
        alarms += bool(hazard.contradicted(tests))
    print(f"residuals: {alarms} alarms in {size}")
    assert stats.binom.ppf(1e-4, size, 0.05) <= alarms <= stats.binom.ppf(0.9999, size, 0.05)


def test_one_fit_has_one_bound_and_prints_its_sure_digits():
    fit = quick(YOUNG, family="weibull")
    assert life(fit.answer(times=700, b_lives=[1, 10])) == pytest.approx(life(fit), rel=1e-9)
    assert any(f"to {round(life(fit)[1], place):,.0f}" in printed(fit) for place in (-2, -3))
    assert f"{life(fit)[1]:,.0f}" not in printed(fit)


@pytest.mark.slow
def test_seeds_agree():
    ends = np.array([life(quick(YOUNG, family="weibull", seed=seed)) for seed in range(10)])
    assert (np.ptp(np.log(ends), axis=0) > 0).all()
    assert (np.ptp(np.log(ends), axis=0) < np.log([1.02, 1.1])).all()


def test_groups_keep_their_one_sided_ratio_and_their_forecast():
    """With equal failures, a ratio of constant rates has an F distribution."""
    times = np.linspace(1, 20, 20)
    design = {"Design": ["A"] * 21 + ["B"] * 21}
    counts = [*[1] * 20, 30] * 2
    data = lt.LifeTest(
        [*times, 20, *(3 * times), 60], [*"a" * 20, None] * 2, count=counts, conditions=design
    )
    fit = quick(data, group="Design", one_sided=True, forecast=5)
    lower, upper = interval(fit, "mover", None, "life_ratio:Design=A")
    assert lower == pytest.approx(3 * stats.f(40, 40).ppf(0.05), rel=0.01)
    assert np.isnan(upper)
    assert f"3 times that of Design=A (at least {lower:.3g})" in printed(fit)
    assert printed(fit).count("Failures to come: Design=") == 2


def test_a_mean_that_is_infinite_at_the_mle_keeps_a_lower_bound():
    """The root's 2.5% point was 1.833 among 100,000 complete samples of 20, drawn at the best fit
    with that mean and fitted by a separate program. Its Monte Carlo error is 0.0085."""
    lives = stats.fisk(0.9, scale=100).ppf((np.arange(20) + 0.5) / 20)
    fit = quick(lt.LifeTest(lives), family="loglogistic")
    lower, upper = interval(fit, "calibrated", None, "mean_life")
    assert value(fit, "mle", None, "mean_life") is None
    assert upper is None or np.isnan(upper)
    shape, _, scale = stats.fisk.fit(lives, floc=0)
    shapes = np.linspace(1.001, 2, 500)[:, None]
    held = stats.fisk.logpdf(lives, shapes, scale=lower / stats.fisk.mean(shapes)).sum(1).max()
    drop = stats.fisk.logpdf(lives, shape, scale=scale).sum() - held
    assert np.sqrt(2 * drop) == pytest.approx(1.833, abs=Z * 0.0085)


@pytest.mark.slow
@pytest.mark.parametrize("use", [50, 150])
def test_acceleration_factors_have_the_bounds_of_their_slope(use):
    fit = quick(ANSWERS / "alt_type2.csv", **OVENS | {"use": f"TempC={use}"})
    gap = 11604.518 * (1 / (use + 273.15) - 1 / (105 + 273.15))
    expected = np.sort(np.exp(gap * life(fit, "slope:TempC", "failure")))
    for result in (fit, fit.answer()):
        assert life(result, "acceleration:TempC=105", "failure") == pytest.approx(expected)


def test_a_ratio_of_simulated_bounds_prints_its_sure_digits():
    time = [230, 990, 1500, 2000, 100, 300, 700, 2000]
    design = {"Design": [*"A" * 4, *"B" * 4]}
    data = lt.LifeTest(time, [*"aaa", None] * 2, count=[1, 1, 1, 900] * 2, conditions=design)
    fit = quick(data, family="weibull", group="Design", b_lives=50)
    upper = fit.intervals.query("method == 'mover'").upper.item()
    assert upper > 1e4
    assert f"{upper:,.0f}" not in printed(fit)
