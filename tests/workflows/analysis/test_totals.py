"""Totals of exposure, against closed forms and a Poisson regression."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import interval, noted, quick, strict_json, value, verdicts
from scipy import optimize, stats

import lifetest as lt

# Two populations: 1,000 hours with 3 + 5 failures, and 500 hours with 1 + 0.
FLEET = lt.LifeTest(
    exposure=[1000, 1000, 500, 500],
    cause=["seal", "motor", "seal", "motor"],
    count=[3, 5, 1, 0],
    conditions={"site": ["north", "north", "south", "south"]},
    unit="hours",
)
VOLTS, HOURS, FAILURES = np.array([[10, 20, 30, 40], [9000, 4000, 2500, 800], [0, 4, 7, 9]])
STRESSED = lt.LifeTest(exposure=HOURS, count=FAILURES, conditions={"volts": VOLTS})
POWER = {"stress": {"volts": "power"}, "use": {"volts": 10}}
MASKED = lt.LifeTest(exposure=[800] * 3, cause=["seal", "motor", "?"], count=[6, 2, 4])
LIVES = lt.LifeTest([20, 50, 90, 100], ["seal", "motor", "?", None], count=[1, 1, 1, 4])
INSPECTED = lt.LifeTest(
    lower=[0, 50, 100], upper=[50, 100, None], cause=["seal", "motor", None], count=[2, 1, 5]
)


def test_totals_have_no_units_or_ages():
    assert (FLEET.units, FLEET.censored, FLEET.time_on_test) == (None, None, 1500)
    assert FLEET.failures == {"motor": 5, "seal": 4}
    assert np.isnan(FLEET.time).all()
    assert FLEET.exposure.tolist() == [1000, 1000, 500, 500]
    assert LIVES.exposure is None
    assert "totals" in repr(FLEET)
    assert "counts once" in repr(FLEET)
    fit = quick(FLEET)
    described = strict_json(fit.to_json())["data"]
    assert (described["units"], described["censored"]) == (None, None)
    assert noted(fit, "constant failure rate is assumed")
    assert "constant_hazard" not in verdicts(fit)
    assert "observed_data" not in fit.idata.children


@pytest.mark.parametrize(
    ("cause", "count", "site", "total"),
    [
        ("a a", [1, 2], "x x", 20),
        ("a b", [1, 2], "x x", 10),
        ("a b", [0, 0], "x x", 10),
        ("a ?", [1, 2], "x x", 10),
        ("a b", [1, 2], "x y", 20),
        ("a b a b", [1, 2, 0, 3], "x x x x", 20),
        ("a b - -", [1, 2, 0, 0], "x x x x", 30),
    ],
)
def test_a_population_counts_its_exposure_once(cause, count, site, total):
    data = lt.LifeTest(
        exposure=[10] * len(count),
        cause=[None if name == "-" else name for name in cause.split()],
        count=count,
        conditions={"site": site.split()},
    )
    assert data.time_on_test == total
    assert noted(data, "counts once") == (total < 10 * len(count))
    assert noted(data, "each exposure counts") == (site == "x y")
    assert data.restated() == data
    assert data.restated().notes == data.notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exposure": [0, 5]}, "index 0 has failures, but an exposure of 0"),
        ({"exposure": [0, 0], "count": [0, 0]}, "no exposure above 0"),
        ({"exposure": [], "count": []}, "no exposure above 0"),
        ({"exposure": [-1, 5]}, r"exposure\[0\] is -1"),
        ({"count": None}, "give count too"),
        ({"count": [1.5, 2]}, "whole number"),
        ({"cause": ["a", None]}, "index 1 has failures, but no cause"),
        ({"plan": lt.Plan(3, [0, 0, 0])}, "cannot go with 'plan'"),
        *(
            ({name: [1, 2]}, f"cannot go with '{name}'")
            for name in ("time", "lower", "upper", "entry", "removed")
        ),
    ],
)
def test_bad_totals_are_refused(arguments, message):
    with pytest.raises(lt.InputError, match=message):
        lt.LifeTest(**{"exposure": [4, 5], "count": [1, 2]} | arguments)


def test_parts_and_equality():
    frame = FLEET.to_frame()[::-1]
    backwards = lt.LifeTest(exposure=frame.exposure, cause=frame.cause, count=frame["count"])
    assert (backwards, hash(backwards)) == (FLEET, hash(FLEET))
    assert lt.LifeTest(exposure=[5], count=[1]) != lt.LifeTest([5])
    south, seal = FLEET.where({"site": "south"}), FLEET.by(["site"]).only(1)
    assert (south.time_on_test, south.failures) == (500, {"motor": 0, "seal": 1})
    assert (seal.restated().time_on_test, seal.failures) == (1500, {"seal": 4})
    assert FLEET.restated(causes="seal,motor,shaft").failures == {"seal": 4, "motor": 5, "shaft": 0}


def test_rates_have_the_closed_forms_of_a_time_terminated_test():
    fit, tails = quick(FLEET, lt.Gamma(2, 300), bootstrap=4000), np.array([0.025, 0.975])
    assert value(fit, "mle", "seal") == pytest.approx(4 / 1500)
    assert value(fit, "self", "seal") == pytest.approx(6 / 1800)
    assert fit.log_likelihood == pytest.approx(4 * np.log(4 / 1500) + 5 * np.log(5 / 1500) - 9)
    expected = {
        "aci": (5 + stats.norm.ppf(tails) * np.sqrt(5)) / 1500,
        "calibrated": stats.chi2.ppf(tails, 11) / 3000,
        "conservative": stats.chi2.ppf(tails, [10, 12]) / 3000,
        "boot-p": stats.poisson.ppf(tails, 5) / 1500,
    }
    for method, ends in expected.items():
        assert interval(fit, method, "motor") == pytest.approx(ends), method
    means = 1500 * np.array(interval(fit, "lr", "motor"))
    deviance = 2 * (stats.poisson.logpmf(5, 5) - stats.poisson.logpmf(5, means))
    assert deviance == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-5)
    life = 3000 / stats.chi2.ppf(tails[::-1], [20, 18])
    assert interval(fit, "conservative", None, "mean_life") == pytest.approx(life)


def test_no_failure_gives_only_a_bound():
    fit = quick(lt.LifeTest(exposure=[700, 300], count=[0, 0]), bootstrap=None)
    assert interval(fit, "calibrated", "failure") == pytest.approx((0, -np.log(0.05) / 1000))
    assert "<img" in fit._repr_html_()


def test_masked_failures_are_shared_out():
    fit = quick(MASKED, bootstrap=500)
    assert value(fit, "mle", "seal") == pytest.approx(12 / 800 * 6 / 8)
    # Under flat priors, the total is Gamma(14, 800) and the seal's share is Beta(7, 3).
    assert value(fit, "self", "seal") == pytest.approx(14 / 800 * 0.7)
    lower, upper = interval(fit, "boot-p", "seal")
    assert lower < value(fit, "mle", "seal") < upper


def regression(slope=None):
    """The log-likelihood, estimates and information of log rate = a - slope log(volts / 10)."""
    design = np.column_stack([np.ones(4), -np.log(VOLTS / 10)])

    def means(trial):
        weights = HOURS * np.exp(trial * design[:, 1])
        return weights * FAILURES.sum() / weights.sum()

    if slope is None:
        slope = optimize.brentq(lambda b: (FAILURES - means(b)) @ design[:, 1], -20, 20)
    mean = means(slope)
    information = design.T @ (mean[:, None] * design)
    return stats.poisson.logpmf(FAILURES, mean).sum(), mean[0] / HOURS[0], slope, information


def test_stresses_give_a_poisson_regression():
    fit, (top, rate, slope, information) = quick(STRESSED, bootstrap=2000, **POWER), regression()
    error = np.sqrt(np.linalg.inv(information)[1, 1])
    assert value(fit, "mle", "failure") == pytest.approx(rate, rel=1e-5)
    assert value(fit, "mle", "failure", "slope:volts") == pytest.approx(slope, rel=1e-5)
    wald = slope + stats.norm.ppf([0.025, 0.975]) * error
    assert interval(fit, "aci", "failure", "slope:volts") == pytest.approx(wald, rel=1e-4)

    def r_star(trial):
        """Barndorff-Nielsen's, for a canonical parameter of an exponential family."""
        height, _, _, held = regression(trial)
        root = np.sign(slope - trial) * np.sqrt(2 * (top - height))
        u = (slope - trial) * np.sqrt(np.linalg.det(information) / held[0, 0])
        return root + np.log(u / root) / root

    ends = interval(fit, "calibrated", "failure", "slope:volts")
    assert list(map(r_star, ends)) == pytest.approx([1.96, -1.96], abs=2e-3)
    assert interval(fit, "boot-t", "failure", "slope:volts") == pytest.approx(ends, abs=error / 2)
    assert verdicts(fit)["life_stress"] == "pass"


def test_how_totals_are_split_into_rows_changes_nothing():
    split = lt.LifeTest(
        exposure=[*HOURS[:3], 799, 1],
        count=[*FAILURES[:3], 0, 9],
        conditions={"volts": [*VOLTS, 40]},
    )
    whole, parts = (quick(data, bootstrap=200, **POWER).intervals for data in (STRESSED, split))
    pd.testing.assert_frame_equal(whole, parts, rtol=1e-4)


@pytest.mark.parametrize(("data", "options"), [(MASKED, {}), (STRESSED, POWER)])
def test_the_draws_agree_with_the_other_posterior(data, options):
    found = verdicts(quick(data, mcmc=True, **options))
    assert {verdict for name, verdict in found.items() if name.startswith("mcmc")} == {"pass"}


def test_the_pymc_model_has_the_poisson_likelihood():
    model = lt.pymc_model(FLEET)
    point = {"log_cumulative_hazard": np.log([3.0, 6.0])}
    found = model.compile_fn(model.observedlogp, mode="FAST_COMPILE")(point)
    assert found == pytest.approx(5 * np.log(3 / 1500) + 4 * np.log(6 / 1500) - 9)


@pytest.mark.parametrize("other", [FLEET, MASKED, LIVES, INSPECTED])
def test_an_earlier_fit_is_a_prior_in_either_order(other, tmp_path):
    fits = [quick(second, quick(first)) for first, second in ((MASKED, other), (other, MASKED))]
    means = [value(fit, "self", "seal") for fit in fits]
    assert means[0] == pytest.approx(means[1], rel=2e-3)
    if other is LIVES:  # the total is Gamma(17, 1360), and the seal's share Beta(8, 4)
        assert means[0] == pytest.approx(17 / 1360 * 8 / 12)
    for fit in fits:
        fit.save(tmp_path / "fit.nc")
        again = lt.load(tmp_path / "fit.nc")
        pd.testing.assert_frame_equal(again.answer().estimates, fit.answer().estimates)
    if other is INSPECTED:
        with pytest.raises(lt.InputError, match="cannot be a prior in turn"):
            quick(LIVES, fits[0])
    else:
        assert noted(quick(LIVES, fits[0]), "earlier test (totals of exposure")


def test_priors_and_tests_are_compared():
    worth = lt.compare_priors(FLEET, {"supplier": lt.Gamma(2, 500)}).priors
    assert worth.query("prior == 'supplier'").weight.tolist() == pytest.approx([0.25, 0.25])
    comparison = lt.compare_tests({"fleet": quick(FLEET), "test": quick(LIVES)})
    assert comparison.plans[["n", "duration"]].iloc[0].isna().all()
    assert "fleet" in repr(comparison)


@pytest.mark.parametrize(("failures", "verdict"), [([10, 100, 1], "pass"), ([30, 30, 30], "warn")])
@pytest.mark.parametrize("names", [["a", "b", "c"], [1, 2, 3]])
def test_pooling_is_checked_against_rate_times_exposure(failures, verdict, names):
    data = lt.LifeTest(exposure=[100, 1000, 10], count=failures, conditions={"pump": names})
    row = quick(data).checks.set_index("name").loc["pooling"]
    assert row.verdict == verdict
    assert ("group=" in row.message) == (verdict == "warn")


def test_groups_keep_the_exposure_in_which_nothing_failed():
    fit = quick(STRESSED, group="volts", family="auto")
    assert [part.data.time_on_test for part in fit.groups.values()] == HOURS.tolist()
    assert value(fit.groups["volts=30"], "mle", "failure") == pytest.approx(7 / 2500)
    assert noted(fit, "'auto' gives the exponential")


@pytest.mark.parametrize(
    "ask",
    [
        lambda: quick(FLEET, family={"seal": "weibull"}),
        lambda: quick(FLEET, family="weibull", fix={"shape": 2}),
        lambda: quick(FLEET, family="limited-exponential"),
        lambda: quick(FLEET, quick(LIVES, family="weibull")),
        lambda: quick(FLEET, stress={"volts": "power"}, steps={"volts": {0: 10, 5: 20}}),
        lambda: quick(FLEET, spacings=True),
        lambda: quick(FLEET, forecast=10),
        lambda: quick(FLEET).forecast(10),
        lambda: lt.compare_families(FLEET),
        lambda: lt.diagnose(quick(FLEET)),
        lambda: lt.calibrate(FLEET, lt.Gamma(2, 500)),
        lambda: quick(FLEET).plot("timeline"),
        lambda: quick(FLEET, group="site").plot("probability"),
        FLEET.to_curves,
    ],
)
def test_what_needs_ages_is_refused(ask):
    with pytest.raises(lt.InputError, match="Totals of exposure do not give"):
        ask()


@pytest.mark.parametrize(
    ("data", "options"), [(FLEET, {}), (FLEET, {"group": "site"}), (STRESSED, POWER)]
)
def test_a_fit_is_shown_and_saved(data, options, tmp_path):
    fit = quick(data, **options)
    fit.save(tmp_path / "fit.nc")
    again = lt.load(tmp_path / "fit.nc")
    assert (again.data, repr(again)) == (fit.data, repr(fit))
    pd.testing.assert_frame_equal(again.data.to_frame(), fit.data.to_frame())
    again.report(tmp_path / "report.html")
    assert "totals of exposure" in (tmp_path / "report.html").read_text()
    figure = again.plot()
    assert all(np.isfinite(line.get_xydata()).all() for line in figure.axes[0].lines)
    assert "Kaplan-Meier" not in [line.get_label() for line in figure.axes[0].lines]
    plt.close(figure)
