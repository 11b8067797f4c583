"""Nonparametric curves and checks of fit. Each check must both fire and stay quiet."""

import numpy as np
import pytest
from helpers import noted, quick, scaled, verdicts
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lifetest as lt
from lifetest.analysis.checks import hazard
from lifetest.analysis.model.building import model_of
from lifetest.analysis.results import Results
from lifetest.models.bayes.pymc import model_data
from lifetest.models.checks import goodness

PLAN = lt.Plan(60, "1*30", 0.4, 1)


def test_curves_by_hand_with_ties_and_unsorted_rows():
    data = lt.LifeTest(
        [3, 1, 1, 1, 2, 3, 5], ["a", "a", "b", None, None, "?", "b"], count=[1, 2, 1, 1, 1, 2, 2]
    )
    curves = data.to_curves()
    assert curves.at_risk.tolist() == [10, 5, 2]
    assert curves.reliability.tolist() == pytest.approx([0.7, 0.28, 0])
    assert curves["incidence:a"].tolist() == pytest.approx([0.2, 0.34, 0.34])
    assert curves["incidence:b"].tolist() == pytest.approx([0.1, 0.1, 0.38])
    assert curves["incidence:?"].tolist() == pytest.approx([0, 0.28, 0.28])
    assert curves.se[0] == pytest.approx(np.sqrt(0.7 * 0.3 / 10))
    assert np.isnan(curves.se[2])


@given(
    st.lists(
        st.tuples(st.integers(1, 8), st.sampled_from(["a", "b", None]), st.integers(1, 5)),
        min_size=1,
        max_size=25,
    )
)
def test_kaplan_meier_equals_scipys(rows):
    time, cause, count = zip(*rows, strict=True)
    curves = lt.LifeTest(time, cause, count=count).to_curves()
    censored = np.repeat([name is None for name in cause], count)
    theirs = stats.ecdf(stats.CensoredData.right_censored(np.repeat(time, count), censored)).sf
    total = curves.filter(like="incidence").sum(axis=1)
    np.testing.assert_allclose(curves.reliability, theirs.evaluate(curves.time), atol=1e-12)
    np.testing.assert_allclose(total, 1 - curves.reliability, atol=1e-12)
    assert (total <= 1).all()


@pytest.mark.parametrize(
    ("name", "distance", "p"), [("jute-10mm", 0.1750, 0.10), ("jute-20mm", 0.1328, 0.40)]
)
def test_ks_on_the_complete_jute_samples(name, distance, p):
    data = lt.load_example(name)
    row = lt.diagnose(quick(data)).tests.query("test == 'ks'").iloc[0]
    theirs = stats.goodness_of_fit(
        stats.expon, data.time, known_params={"loc": 0}, statistic="ks", rng=1
    )
    assert row.statistic == pytest.approx(distance, abs=5e-5)
    assert row.statistic == pytest.approx(theirs.statistic)
    assert row.p == pytest.approx(p, abs=0.03)
    assert row.p == pytest.approx(
        theirs.pvalue, abs=4.5 * np.sqrt(p * (1 - p) * (1 / 4999 + 1 / 9999))
    )


@pytest.mark.parametrize("power", [1, 1.3, 1.8, 4])
def test_uniformity_equals_scipys_cramer_von_mises(power):
    u = np.sort(np.random.default_rng(3).random(200)) ** power
    statistic, count, _ = goodness.uniformity(u[None], np.ones((1, 200)))
    theirs = stats.cramervonmises(u, "uniform")
    assert statistic[0] == pytest.approx(theirs.statistic)
    assert goodness.uniformity_p(statistic[0], count[0]) == pytest.approx(
        theirs.pvalue, rel=0.05, abs=1e-5
    )


def warns(data, family="exponential"):
    results = Results(hazard.check_hazards(model_of(data, "flat", family), 0, simulate=True))
    return any(check.verdict == "warn" for check in results.checks)


@pytest.mark.parametrize("plan", [PLAN, lt.Plan(30, "2*10", 0.5, 1), lt.Plan(100, t2=0.5)])
@pytest.mark.slow
def test_the_constant_hazard_warning_has_its_level(plan):
    alarms = sum(
        warns(lt.simulate([0.6, 0.8], plan, masking=0.1, seed=seed)) for seed in range(2000)
    )
    print(f"constant hazard warnings: {alarms / 2000:.2%}")
    assert stats.binomtest(alarms, 2000, 0.05).pvalue > 1e-4


def test_rounded_times_raise_no_alarm():
    times = np.random.default_rng(2).exponential(30, (100, 2000)).round()
    assert sum(warns(lt.LifeTest(row)) for row in times) <= stats.binom.ppf(0.9999, 100, 0.05)


@pytest.mark.parametrize(("shape", "trend"), [(3, "rises"), (0.4, "falls")])
def test_the_warning_fires_and_names_the_trend(shape, trend):
    fit = quick(lt.simulate([lt.Weibull(shape, 1), 0.3], lt.Plan(100, t2=1.5), seed=1))
    assert verdicts(fit)["constant_hazard"] == "warn"
    assert f"for cause 1 it {trend}" in fit.checks.message[0]
    diagnosis = verdicts(lt.diagnose(fit))
    assert (diagnosis["ks"], diagnosis["posterior_predictive"]) == ("warn", "warn")


@pytest.mark.parametrize("with_plan", [True, False])
@pytest.mark.slow
def test_ks_has_its_level_under_censoring(with_plan):
    p = []
    for seed in range(150):
        data = lt.simulate([0.6, 0.8], PLAN, seed=seed)
        data = data if with_plan else lt.LifeTest(data.time, data.labels, count=data.count)
        p.append(lt.diagnose(quick(data, seed=seed, b_lives=()), replicates=199).tests.p.iloc[-1])
    assert stats.kstest(p, "uniform").pvalue > 1e-3


@pytest.mark.slow
def test_the_weibull_check_fires_on_two_modes_and_keeps_its_level():
    rng = np.random.default_rng(1)
    assert warns(lt.LifeTest([*rng.weibull(4, 40), *(10 * rng.weibull(4, 40))]), "weibull")
    alarms = sum(
        warns(lt.simulate([lt.Weibull(2, 1)], PLAN, seed=seed), "weibull") for seed in range(200)
    )
    assert stats.binomtest(alarms, 200, 0.05).pvalue > 1e-3


def test_predictive_checks(jute, jute_fit):
    assert set(verdicts(lt.diagnose(jute_fit)).values()) == {"pass"}
    assert noted(lt.diagnose(jute_fit), "prior predictive check is left out")
    assert verdicts(lt.diagnose(quick(jute, lt.Gamma(2, 1500))))["prior_predictive"] == "pass"
    assert verdicts(lt.diagnose(quick(jute, lt.Gamma(50, 10000))))["prior_predictive"] == "warn"


def test_a_loaded_fit_has_the_same_diagnosis(jute_fit, tmp_path):
    jute_fit.save(tmp_path / "fit.nc")
    fresh = repr(lt.diagnose(jute_fit, replicates=19))
    assert "R-hat   Bulk ESS" in fresh
    assert repr(lt.diagnose(lt.load(tmp_path / "fit.nc"), replicates=19)) == fresh


def test_auto_may_be_spelt_as_in_analyze():
    data = lt.LifeTest([0, 1, 2, 4])  # after a failure at 0, only "auto" has a family to offer
    assert lt.compare_families(data, family=" Auto", seed=1).ranking.family.tolist() == [
        "exponential"
    ]


def test_too_many_units_are_not_re_run_in_silence():
    diagnosis = lt.diagnose(quick(lt.LifeTest([1, 2, 3], ["a", "a", None], count=[5, 5, 10**9])))
    assert noted(diagnosis, "left out", "slow")


@pytest.mark.parametrize("factor", [1, 1e12])
def test_arviz_works_on_what_we_hand_out(jute, factor):
    import arviz as az

    idata = lt.analyze(
        scaled(jute, factor), lt.Gamma(50, 10000 * factor), draws=1000, bootstrap=0, seed=1
    ).idata
    assert idata.posterior["rate"].dims == ("chain", "draw", "cause")
    assert az.summary(idata, round_to="none").loc["rate[1]", "mean"] == pytest.approx(
        64 / 23158.28 / factor, rel=0.02
    )
    assert "conflict" in az.psense_summary(idata, var_names="rate").diagnosis.iloc[0]
    # Leaving one unit out of a gamma posterior has a closed form.
    time, code = (np.repeat(column, jute.count) for column in (jute.time, jute.code))
    whole, rest = 23158.28, 23158.28 - time
    exact = (130 - (code >= 0)) * np.log(rest / whole) + np.where(
        code >= 0, np.log((63 + 2 * code) / whole / factor), 0
    )
    assert az.loo(idata, pointwise=True).elpd_i.to_numpy() == pytest.approx(exact, abs=0.02)


@pytest.mark.slow
def test_calibration_passes_our_model_and_fails_a_wrong_one(jute, monkeypatch):
    assert verdicts(lt.calibrate(jute, lt.Gamma(2, 1500), seed=1)) == {"calibration": "pass"}
    right = model_data.sampling_data
    monkeypatch.setattr(
        model_data,
        "sampling_data",
        lambda p: right(p) | {"alive_weight": 1.2 * right(p)["alive_weight"]},
    )
    assert verdicts(lt.calibrate(jute, lt.Gamma(2, 1500), seed=1)) == {"calibration": "fail"}


@pytest.mark.slow
def test_calibration_fails_under_another_prior_and_needs_a_proper_one(jute):
    result = lt.calibrate(jute, lt.Gamma(50, 10000), truth=lt.Gamma(2, 1500), replicates=30, seed=1)
    assert verdicts(result) == {"calibration": "fail"}
    assert len(result.plot().axes) == 3
    with pytest.raises(lt.InputError, match="proper"):
        lt.calibrate(jute, "flat")
