"""Intervals and late entry: the likelihood by hand and by brute force, and all that rests on it."""

import io

import numpy as np
import pytest
from helpers import DATA, Z, interval, noted, quick, run_cli, strict_json, value, verdicts
from scipy import integrate, optimize, stats

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.models.checks.bend import bend_test
from lifetest.models.data import nonparametric
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking

BLADES = lt.load_example("inspections")
MIXED = lt.LifeTest(
    lower=[0, 2, 3, 3, 1, 5, 6, 4],
    upper=[2, 4, 3, 6, 5, None, None, 4],
    cause=["a", "b", "a", "?", "b", None, None, "b"],
    entry=[0, 1, 0, 2, 0, 1, 0, 3],
    count=[2, 3, 1, 2, 2, 4, 3, 2],
)


def chances(truth, lower, upper):
    data = lt.LifeTest(lower=[lower] * 2, upper=[upper] * 2, cause=["a", "b"])
    with np.errstate(all="ignore"):
        return likelihood.unit_log_likelihood(
            ParameterBatch.from_distributions(truth), data.samples
        )[0]


def test_competing_causes_in_an_interval_by_hand():
    # With H = t and t^2, the first cause's part is exp(1/4) sqrt(pi) (Phi(..) - Phi(..)).
    first = (
        np.exp(0.25)
        * np.sqrt(np.pi)
        * np.diff(stats.norm.cdf(np.sqrt(2) * np.array([1.0, 1.5])))[0]
    )
    expected = [first, np.exp(-0.75) - np.exp(-2) - first]
    assert np.exp(chances([lt.Exponential(1), lt.Weibull(2, 1)], 0.5, 1)) == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize(("lower", "upper"), [(0, 0.9), (0.9, 1.1), (1e-6, 3)])
def test_extreme_shapes_against_brute_force(lower, upper):
    rng = np.random.default_rng(1)
    lives = np.array([2 * rng.weibull(0.3, 10**6), rng.weibull(10, 10**6)])
    inside = (lives.min(0) > lower) & (lives.min(0) <= upper)
    found = np.exp(chances([lt.Weibull(0.3, 2), lt.Weibull(10, 1)], lower, upper))
    assert found == pytest.approx(np.bincount(lives.argmin(0)[inside]) / 10**6, abs=Z * 5e-4)
    second = integrate.quad(
        lambda t: 10 * t**9 * np.exp(-((t / 2) ** 0.3) - t**10), lower, upper, epsrel=1e-11
    )[0]
    assert found[1] == pytest.approx(second, rel=1e-6)


@pytest.mark.parametrize("width", [1e-3, 1e-9])
def test_narrow_intervals_give_the_exact_fit(jute, width):
    failed = jute.code >= 0
    ends = {
        "lower": jute.time * (1 - width / 2 * failed),
        "upper": np.where(failed, jute.time * (1 + width / 2), np.nan),
    }
    narrow = model_of(lt.LifeTest(**ends, cause=jute.labels, count=jute.count), "flat", "weibull")
    np.testing.assert_allclose(
        narrow.mle.value, model_of(jute, "flat", "weibull").mle.value, rtol=1e-5
    )


def test_any_mix_of_rows_against_quadrature():
    def cost(logs):
        laws = dict(
            zip(
                "ab",
                (
                    stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1])),
                    stats.expon(scale=np.exp(-logs[2])),
                ),
                strict=True,
            )
        )
        total = 0.0
        for low, high, cause, count, entry in MIXED.to_frame().itertuples(index=False):

            def density(t, cause=cause):
                return sum(
                    laws[own].pdf(t) * laws[other].sf(t)
                    for own, other in ("ab", "ba")
                    if cause in (own, "?")
                )

            if np.isnan(high):
                term = laws["a"].sf(low) * laws["b"].sf(low)
            else:
                term = (
                    density(low)
                    if low == high
                    else integrate.quad(density, low, high, epsrel=1e-10)[0]
                )
            total -= count * np.log(term / laws["a"].sf(entry) / laws["b"].sf(entry))
        return total

    model = model_of(MIXED, "flat", {"a": "weibull"})
    ours = np.log(model.mle.value[:, 0])
    assert model.log_likelihood == pytest.approx(-cost(ours), abs=1e-6)
    assert np.abs(optimize.approx_fprime(ours, cost, 1e-6)).max() < 1e-3


@pytest.mark.slow
def test_the_users_pymc_model_has_the_same_likelihood():
    model, ours = lt.pymc_model(MIXED, family="weibull"), model_of(MIXED, "flat", "weibull")
    point = {"log_cumulative_hazard": np.array([-1.0, -0.5]), "log_shape": np.array([-0.4, 0.5])}
    found = model.compile_fn(
        model.logp(model["life"]), inputs=model.value_vars, mode="FAST_COMPILE"
    )(point)
    at = ours.problem.parameter_batch(np.array([[-1.0, -0.4, -0.5, 0.5]]))
    assert found == pytest.approx(likelihood.log_likelihood(at, MIXED.samples)[0], abs=1e-4)


def test_turnbull_by_hand_and_against_scipy():
    # Half of the unit in (0, 2] goes each way, by symmetry.
    overlapping = lt.LifeTest(lower=[0, 0, 1], upper=[1, 2, 2]).to_curves()
    assert overlapping.reliability.tolist() == pytest.approx([0.5, 0], abs=1e-6)
    once = lt.LifeTest(
        lower=[0, 1, 0, 2, 0, 3], upper=[1, None, 2, None, 3, None], count=[2, 3, 1, 4, 4, 1]
    )
    assert 1 - once.to_curves().reliability.to_numpy()[[0, -1]] == pytest.approx(
        optimize.isotonic_regression([0.4, 0.2, 0.8]).x[[0, -1]], abs=1e-3
    )
    counts = BLADES.to_frame().query("cause == 'Crack'")["count"]
    assert BLADES.to_curves()["incidence:Crack"].iloc[-1] == pytest.approx(counts.sum() / 120)


def test_risk_sets_allow_for_late_entry():
    data = lt.LifeTest([2, 4, 5, 6], ["a", "a", None, "a"], entry=[0, 0, 2, 4.5])
    assert data.to_curves().at_risk.tolist() == [2, 2, 1]
    assert value(quick(data), "mle", "a") == pytest.approx(3 / 10.5) == 3 / data.time_on_test
    as_intervals = lt.LifeTest(
        lower=[1.9, 3.9, 5, 5.9], upper=[2, 4, None, 6], entry=[0, 0, 2, 4.5]
    )
    assert as_intervals.to_curves().reliability.tolist() == pytest.approx(
        data.to_curves().reliability.tolist(), abs=1e-6
    )


def test_reruns_keep_inspections_and_entries():
    truths, rng = (
        ParameterBatch.from_distributions([lt.Weibull(2, 1500), lt.Exponential(2e-4)])[
            np.zeros(400, int)
        ],
        np.random.default_rng(1),
    )
    again = simulation.rerun(BLADES, truths, Masking.at_random(2), rng)
    assert set(again.time.ravel()) == set(range(250, 1501, 250))
    assert ((again.time - again.lower) == 250 * again.failed).all()
    assert again.failed.mean() == pytest.approx(-np.expm1(-1.3), abs=Z * 0.5 / np.sqrt(48_000))
    late = lt.LifeTest([900, 1000], ["1", None], entry=[800, 600], count=[1, 99], causes="1,2")
    again = simulation.rerun(late, truths, Masking.at_random(2), rng)
    assert (again.time > again.entry).all()
    assert again.failed[again.entry == 600].mean() == pytest.approx(
        -np.expm1(0.16 - 4 / 9 - 0.08), abs=Z * 0.5 / 200
    )


def test_one_inspection_cannot_identify_two_parameters():
    data = lt.LifeTest(lower=[0, 10], upper=[10, None], count=[5, 15])
    assert value(quick(data), "mle", "failure") == pytest.approx(-np.log(0.75) / 10)
    fit = quick(data, family="weibull")
    assert "cannot identify" in fit.checks.set_index("name").message["identified"]
    with pytest.raises(lt.InputError, match="as short as you like"):
        quick(lt.LifeTest(lower=[0], upper=[10], count=[5]))


@pytest.mark.slow
@pytest.mark.parametrize("design", ["inspections", "entry"])
def test_the_test_of_fit_keeps_its_level_and_fires(design):
    def p_value(truth, seed, size=100):
        if design == "inspections":
            data = lt.simulate(truth, lt.Plan(size), inspections=np.linspace(0.1, 1, 7), seed=seed)
        else:
            seen = lt.simulate(truth, lt.Plan(size, t2=2), seed=seed)
            life = np.repeat(seen.time, seen.count)
            entry = np.random.default_rng(seed).uniform(-0.2, 0.4, size).clip(0)
            data = lt.LifeTest(
                np.minimum(life, 1)[life > entry],
                np.where(life < 1, "1", None)[life > entry],
                entry=entry[life > entry],
            )
        model = model_of(data, "flat", "weibull")
        best = maximum_likelihood(model.model_spec, model.data.samples).parameters
        return bend_test(best, model.data.samples, 0, np.random.default_rng(seed))[1]

    alarms = np.mean([p_value([lt.Weibull(2, 1.3)], seed) < 0.05 for seed in range(300)])
    print(f"FIG alarms with {design}: {alarms:.3f}")
    assert 0 < alarms < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 300)
    assert p_value([lt.distribution("limited-weibull", 3, 0.4, 0.5)], 1, 400) < 1e-3


def test_everything_works_on_inspections(tmp_path):
    fit = quick(BLADES, family={"Crack": "weibull"}, bootstrap=30, times=1000)
    assert fit.data.time_on_test is None
    assert noted(fit, "time on test is left out")
    for method in ("aci", "lr", "boot-t", "calibrated", "hpd"):
        lower, upper = interval(fit, method, "Crack", "shape")
        assert lower < value(fit, "mle", "Crack", "shape") < upper
    with pytest.raises(lt.InputError, match="exact times"):
        fit.plot("ttt")
    assert verdicts(lt.diagnose(fit, replicates=99))["posterior_predictive"] == "pass"
    assert fit.idata.log_likelihood["life"].shape[-1] == 120
    fit.save(tmp_path / "fit.nc")
    assert lt.load(tmp_path / "fit.nc").data == BLADES
    assert (
        nonparametric.curves(BLADES.samples).alone(1).reliability[-1]
        > BLADES.to_curves().reliability.iloc[-1]
    )


def test_returns_to_expect_from_a_warranty_chart(monkeypatch, capsys):
    path = DATA / "inputs" / "warranty_chart.csv"
    assert lt.read(path) == lt.LifeTest(
        lower=[0, 1, 2, 3, 1, 2, 3, 4],
        upper=[1, 2, 3, 4, *[None] * 4],
        count=[8, 13, 15, 9, 1098, 895, 1335, 1177],
    )
    flags = (
        "--family",
        "weibull",
        "--forecast",
        1,
        "--periods",
        3,
        "--warranty",
        6,
        "--no-mcmc",
        "--bootstrap",
        0,
        "--json",
    )
    result = strict_json(run_cli(monkeypatch, capsys, "analyze", path, *flags)[1])
    mle = {row["quantity"]: row["value"] for row in result["estimates"] if row["method"] == "mle"}
    law, age = stats.weibull_min(mle["shape"], scale=mle["scale"]), np.arange(1, 5)
    third = (
        (law.sf(np.minimum(age + 2, 6)) - law.sf(np.minimum(age + 3, 6)))
        / law.sf(age)
        @ [1098, 895, 1335, 1177]
    )
    assert mle["expected_failures:2 to 3"] == pytest.approx(third)
    rows = [
        r
        for r in result["intervals"]
        if r["quantity"] == "future_failures:2 to 3" and r["method"] == "calibrated"
    ]
    assert rows[0]["lower"] < third < rows[0]["upper"]


SEEN = lt.LifeTest(lower=[0, 10, 25, 30], upper=[10, 20, 25, None], count=[1, 2, 1, 3])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("lower,upper,count/,10,1/10,20,2/25,25,1/30,,3", SEEN),
        ("Start,End,Frequency/*,10,1/10,20,2/25,25,1/30,*,3", SEEN),
        ("left,right,qty/0,10,1/10,20,2/25,25,1/30,Inf,3", SEEN),
        (
            "Hours Lower,Hours "
            "Upper,Censoring,Count/10,10,Left,1/10,20,Interval,2/25,25,Exact,1/30,30,Right,3",
            SEEN,
        ),
        (
            "Number in State,Last Inspected,State F or S,State End "
            "Time/1,0,F,10/2,10,F,20/1,25,F,25/3,30,S,30",
            SEEN,
        ),
        (
            "Hours,Censoring/10,Left/25,Failed/30,Right",
            lt.LifeTest(lower=[0, 25, 30], upper=[10, 25, None]),
        ),
        (
            "Hours,Status,Side/10,F,Left/20,S,Right/30,S,Left/40,F,Right",
            lt.LifeTest([10, 20, 30, 40], ["failure", None, None, "failure"]),
        ),
        (
            "Age at entry,Age,Status/5,10,F/,20,S",
            lt.LifeTest([10, 20], ["failure", None], entry=[5, 0]),
        ),
        (
            "From,To,Failed,Withdrawn/0,10,1,0/10,20,2,1/20,30,0,3",
            lt.LifeTest(lower=[0, 10, 20, 30], upper=[10, 20, None, None], count=[1, 2, 1, 3]),
        ),
        (
            "Lot,Sold,Jan 25,Feb 25/Dec 24,100,1,2/Jan 25,50,,3/Total,150,1,5",
            lt.LifeTest(lower=[0, 1, 1, 2], upper=[1, 2, None, None], count=[4, 2, 47, 97]),
        ),
        (
            "Lot,Shipped,Month 1,Month 2/a,100,1,2/b,50,3,",
            lt.LifeTest(lower=[0, 1, 1, 2], upper=[1, 2, None, None], count=[4, 2, 47, 97]),
        ),
    ],
)
def test_layouts_need_no_options(content, expected):
    data = lt.read(io.StringIO(content.replace("/", "\n")))
    assert (data, data.reading.warnings) == (expected, ())


def test_counts_at_each_inspection():
    data = lt.read(DATA / "inputs" / "inspection_counts.csv")
    assert (data.units, data.failures, data.reading.warnings) == (
        50,
        {"Bearing": 13, "Seal": 12},
        (),
    )
    assert ((data.time - data.lower) == 250 * (data.code >= 0)).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lower,upper/1,2/5,3", "Row 3.*reversed"),
        ("time,entry,status/5,1,F/3,4,S", "Row 3.*enters after it leaves"),
        ("lower,upper,entry/1,2,0/2,6,3", "Row 3.*starts before its entry"),
        ("Month,Shipped,2025-02,2025-03/2025-01,5,4,2/2025-02,9,,1", "Row 2.*more units came back"),
    ],
)
def test_impossible_rows_are_refused_by_name(content, message):
    with pytest.raises(lt.InputError, match=message):
        lt.read(io.StringIO(content.replace("/", "\n")))
