"""A slope that is fixed, and priors that speak of only some parameters."""

import json

import numpy as np
import pytest
from helpers import DATA, interval, message, printed, quick, value, verdicts
from scipy import stats

import lifetest as lt

OVEN = {"stress": "TempC=arrhenius", "use": "TempC=55"}
NO_FAILURE = DATA / "answers" / "htol_zero.csv"  # 77 units for 1,000 hours at 125 degrees


def factor(energy, degrees):
    return np.exp(energy * 11604.518 * (1 / 328.15 - 1 / (np.asarray(degrees) + 273.15)))


BOUND = -np.log(0.9) * 77_000 * factor(0.7, 125) / -np.log(0.05)


def b10(fit, method="calibrated"):
    return interval(fit, method, None, "b_life:10")


@pytest.mark.parametrize(
    "fix", ["slope:TempC=0.7", "slope=0.7", "failure:slope:tempc=0.7", {"slope": {"TempC": 0.7}}]
)
def test_no_failure_with_a_known_activation_energy(fix):
    fit = quick(NO_FAILURE, **OVEN, fix=fix, one_sided=True)
    assert b10(fit)[0] == pytest.approx(BOUND) == pytest.approx(210_271.9)
    assert value(fit, "mle", None, "b_life:10") is None
    assert json.loads(fit.to_json())["fixed"] == {"failure": {"slope:TempC": 0.7}}


@pytest.mark.parametrize("family", ["exponential", "lognormal"])
def test_a_fixed_slope_equals_times_converted_by_hand(family, tmp_path):
    data = lt.read(
        DATA / "answers" / "alt_stray_mode.csv", where="cause!=Bond", conditions=["TempC"]
    )
    rows = data.to_frame()
    causes = [each if isinstance(each, str) else None for each in rows.cause]
    converted = lt.LifeTest(rows.time * factor(0.6, rows.TempC), causes, count=rows["count"])
    fit, plain = (
        quick(data, family=family, fix="slope=0.6", **OVEN),
        quick(converted, family=family),
    )
    assert value(fit, "mle", None, "b_life:10") == pytest.approx(
        value(plain, "mle", None, "b_life:10")
    )
    assert b10(fit) == pytest.approx(b10(plain), rel=0.01)
    assert b10(fit, "eti") == pytest.approx(b10(plain, "eti"), rel=0.02)
    fit.save(tmp_path / "fit.nc")
    assert b10(lt.load(tmp_path / "fit.nc").answer()) == pytest.approx(b10(fit))


@pytest.mark.slow
def test_one_cause_may_have_a_fixed_slope_and_the_draws_agree():
    path, model = DATA / "answers" / "alt_stray_mode.csv", {"family": "weibull", **OVEN}
    assert "give fix='Bond:slope:TempC=" in printed(quick(path, **model))
    fix = {"Bond:slope:TempC": 0.7, "Bond:shape": 2}
    fit = quick(path, **model, fix=fix, mcmc=True)
    assert verdicts(fit)["mcmc_agreement"] == "pass"
    assert 0 < b10(fit)[0] < b10(fit)[1]
    assert lt.pymc_model(path, **model, fix=fix).coords["slope:TempC_cause"] == ("Wear",)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fix": "slope=0.7"}, "needs `stress=`"),
        ({"fix": "slope:Volts=2", **OVEN}, "one of 'slope:TempC'"),
        ({"fix": "slope=hot", **OVEN}, "fixed slope of TempC must be a finite number"),
        (OVEN, "fix='slope:TempC=VALUE'"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(lt.InputError, match=words):
        quick(NO_FAILURE, **options)


@pytest.mark.parametrize(("low", "high"), [(0.69, 0.71), (0.5, 0.9)])
def test_a_range_on_the_slope_gives_the_bound_averaged_over_it(low, high):
    fit = quick(NO_FAILURE, f"slope:{low},{high}", **OVEN, one_sided=True)
    lower, upper = b10(fit, json.loads(fit.to_json())["headline"])
    energy = stats.norm(0.7, (high - low) / 2 / 1.96).ppf((np.arange(4000) + 0.5) / 4000)
    no_failure = np.exp(np.log(0.9) * 77_000 * factor(energy, 125) / lower).mean()
    assert no_failure == pytest.approx(0.05, abs=0.003)
    assert np.isnan(upper)
    assert "The estimate is" not in printed(fit)


def test_a_range_on_the_shape_gives_the_weibayes_bound():
    data = lt.LifeTest([1000], [None], count=[10])
    fit = quick(data, "shape:1.99,2.01", family="weibull")
    assert b10(fit)[0] == pytest.approx(1000 * (10 * np.log(0.9) / np.log(0.05)) ** 0.5, rel=0.005)
    assert "too_few_failures" not in verdicts(fit)
    assert "The estimate is" not in printed(fit)


def test_a_shape_that_is_not_stated_stays_bracketed():
    fit = quick(NO_FAILURE, "slope:0.699,0.701", family="weibull", **OVEN)
    assert b10(fit)[0] == pytest.approx(
        b10(quick(NO_FAILURE, family="weibull", fix="slope=0.7", **OVEN))[0], rel=0.02
    )
    assert verdicts(fit)["too_few_failures"] == "warn"


def test_flat_priors_on_other_causes_do_not_write_the_answer(jute):
    data = lt.LifeTest([1, 2, 3, 4, 5, 9], [*"abcde", None], count=[1] * 5 + [20])
    fit = quick(data, {"a": lt.Gamma(1, 200)})
    assert json.loads(fit.to_json())["headline"] == "calibrated"
    assert "cause b, c, d and e" in message(fit, "prior_weight")
    assert json.loads(quick(jute, {"1": lt.Gamma(2, 1500)}).to_json())["headline"] == "eti"


def test_with_one_failure_the_estimate_takes_the_stated_shape():
    data = lt.LifeTest([400, 1000], ["a", None], count=[1, 50])
    fit = quick(data, "shape:1.99,2.01", family="weibull")
    exposure = 400**2 + 50 * 1000**2
    estimate = np.sqrt(-np.log(0.9) * exposure)
    assert value(fit, "mle", None, "b_life:10") == pytest.approx(estimate, rel=1e-3)
    assert b10(fit) == pytest.approx(
        estimate / stats.gamma(1.5).ppf([0.975, 0.025]) ** 0.5, rel=0.02
    )


def test_a_range_on_the_slope_says_no_more_than_its_centre():
    data = lt.LifeTest([600, 1000], ["a", None], count=[1, 76], conditions={"TempC": [125, 125]})
    ranged = quick(data, "slope:0.69,0.71", family="weibull", **OVEN)
    fixed = quick(data, family="weibull", fix="slope=0.7", **OVEN)
    assert json.loads(ranged.to_json())["headline"] == "calibrated"
    assert b10(ranged)[0] == pytest.approx(b10(fixed)[0])
    assert b10(ranged)[1] >= b10(fixed)[1]
    assert "identified" not in verdicts(ranged)


def test_a_wrong_fixed_value_is_named():
    oven = {"family": "weibull", "stress": "DegreesC=arrhenius"}
    fit = quick(lt.load_example("accelerated"), fix="slope=-0.5", **oven)
    assert "The data contradict the fixed slope" in message(fit, "life_stress")
    worn = lt.LifeTest(stats.weibull_min(4).ppf((np.arange(40) + 0.5) / 40))
    fit = quick(worn, family="weibull", fix="shape=1.2", bootstrap=50)
    assert "leave out `fix=`" in message(fit, "fitted_hazard")


def test_families_and_priors_are_compared_at_one_level():
    data = lt.LifeTest(np.linspace(100, 900, 20), conditions={"TempC": [125] * 20})
    ranked = lt.compare_families(data, family="auto", fix="slope=0.7", seed=0, **OVEN)
    fit = quick(data, family="auto", fix="slope=0.7", **OVEN)
    assert ranked.envelope[["lower", "upper"]].values[0] == pytest.approx(b10(fit, "envelope"))
    priors = lt.compare_priors(NO_FAILURE, ["slope:0.29,0.31", "slope:0.99,1.01"], **OVEN)
    assert verdicts(priors)["prior_sensitivity"] == "warn"
