"""Groups, stresses and steps: closed forms, recovered truths, refusals, and the checks' levels."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, Z, quick, run_cli, strict_json, verdicts
from scipy import stats

import lifetest as lt
from lifetest.analysis.checks import pooling, stress
from lifetest.analysis.model.building import model_of
from lifetest.analysis.results import Results
from lifetest.common.stresses import Stresses
from lifetest.presentation.fit.checks import check_line

HOT = {"stress": "DegreesC=arrhenius", "use": "DegreesC=40"}
OVEN = lt.load_example("accelerated")


def row(table, **wanted):
    chosen = table
    for name, each in wanted.items():
        chosen = chosen[chosen[name].isna() if each is None else chosen[name] == each]
    (found,) = chosen.itertuples()
    return found


def accelerated(seed, truth=None, n=30, levels="DegreesC=80,100,120", **options):
    truth = truth or [lt.Weibull(2, 100)]
    return lt.simulate(
        truth, lt.Plan(n, t2=12), **HOT, levels=levels, slopes="DegreesC=0.5", seed=seed, **options
    )


def test_a_complete_lognormal_test_is_least_squares():
    rng = np.random.default_rng(1)
    volts, fahrenheit = np.repeat([10.0, 20, 40], 12), np.tile([200.0, 260], 18)
    x = np.transpose([np.ones(36), np.log(volts), 11604.518 / ((fahrenheit - 32) / 1.8 + 273.15)])
    logs = x @ [-5, -2, 0.6] + rng.normal(0, 0.4, 36)
    frame = pd.DataFrame({"Hours": np.exp(logs), "Volts": volts, "Temp (°F)": fahrenheit})
    fit = quick(
        frame,
        family="lognormal",
        stress={"Volts": "power", "Temp (°F)": "arrhenius"},
        use={"Volts": 5, "Temp (°F)": 104},
        level=0.9,
    )
    best, (squares,), *_ = np.linalg.lstsq(x, logs)
    for name, slope, variance in zip(
        ("Volts", "Temp (°F)"), best[1:], np.linalg.inv(x.T @ x).diagonal()[1:], strict=True
    ):
        assert row(
            fit.estimates, quantity=f"slope:{name}", method="mle", condition=None
        ).value == pytest.approx(slope)
        found = row(fit.intervals, quantity=f"slope:{name}", method="calibrated")
        scores = (np.array([found.lower, found.upper]) - slope) / np.sqrt(variance * squares / 33)
        assert stats.t(33).cdf(scores) == pytest.approx([0.05, 0.95], abs=0.012)
    at_use = row(fit.estimates, quantity="mu", method="mle", condition="Volts=5, Temp (°F)=104")
    assert at_use.value == pytest.approx(best @ [1, np.log(5), 11604.518 / 313.15])
    factor = row(fit.estimates, quantity="acceleration:Volts=10, Temp (°F)=200", method="mle")
    assert np.log(factor.value) == pytest.approx(at_use.value - x[0] @ best)


def test_two_steps_of_a_constant_rate_in_closed_form():
    data = lt.LifeTest([1, 3, 5, 5.5, 6, 7], plan=lt.Plan(12, "1*6", t1=2, t2=9))
    fit = quick(data, stress="load=factor", steps={"load": {0: "a", 5: "b"}}, bootstrap=50)
    early = np.minimum(data.time, 5) @ data.count
    rates = (
        fit.estimates.query("quantity == 'rate' and method == 'mle'").set_index("condition").value
    )
    assert rates.to_dict() == pytest.approx(
        {"load=a": 3 / early, "load=b": 3 / (data.time_on_test - early)}
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_combinations_recover_the_truth(seed):
    rng = np.random.default_rng(seed)
    laws = [
        lt.Exponential(0.01),
        lt.Weibull(2, 100),
        lt.Lognormal(4.5, 0.7),
        lt.distribution("loglogistic", 3, 90),
    ]
    truth, stepped = [laws[i] for i in rng.choice(4, rng.integers(1, 3))], seed % 3 == 0
    model = HOT | ({"steps": "DegreesC=0:60,15:100"} if stepped else {})
    data = lt.simulate(
        truth,
        lt.Plan(900 if stepped else 400, t2=25),
        **model,
        seed=seed,
        masking=0.2 * rng.integers(2),
        levels=None if stepped else "DegreesC=60,80",
        slopes={"DegreesC": [0.4, 0.6][: len(truth)]},
        inspections=[2, 5, 9, 15, 17, 20, 25] if seed % 2 else None,
    )
    if seed % 4 == 2 and not stepped:  # units that failed before they entered are never seen
        frame = data.by(["DegreesC"]).to_frame()
        frame["entry"] = 3.0 * (frame.DegreesC == "60")
        data = lt.read(frame[frame.time > frame.entry], conditions="DegreesC")
    fitted = model_of(
        data,
        "flat",
        {str(j): law.name for j, law in enumerate(truth, 1)},
        None,
        Stresses.of(**model),
    )
    true = [
        each
        for law, slope in zip(truth, [0.4, 0.6], strict=False)
        for each in (*law.linked(), slope)
    ]
    assert np.abs((fitted.mle.centre[:, 0] - true) / fitted.mle.error[:, 0]).max() < Z
    medians = [each.log_quantile(0.5) for each in fitted.solution.marginals]
    assert np.abs((medians - fitted.mle.centre[:, 0]) / fitted.mle.error[:, 0]).max() < 1


@pytest.fixture(scope="module")
def oven():
    return quick(OVEN, family="weibull", **HOT)


def test_the_answer_says_what_leads_at_use_and_how_far_that_is(oven):
    text = " ".join(repr(oven).split())
    for words in (
        "Cause Solder leads at DegreesC=40",
        "activation energy in eV",
        "extrapolates beyond",
    ):
        assert words in text


@pytest.mark.slow
def test_other_conditions_need_no_refit_and_survive_saving(oven, tmp_path):
    oven.save(tmp_path / "fit.nc")
    loaded, there = (
        lt.load(tmp_path / "fit.nc"),
        quick(OVEN, family="weibull", **HOT | {"use": "DegreesC=55"}),
    )
    assert loaded.to_json() == oven.to_json()
    asked = loaded.answer(use={"DegreesC": 55})
    for table, method in (
        ("estimates", "mle"),
        ("estimates", "median"),
        ("intervals", "calibrated"),
    ):
        ours, theirs = (
            row(getattr(each, table), quantity="b_life:10", cause=None, method=method)
            for each in (asked, there)
        )
        assert ours[6:] == pytest.approx(theirs[6:], rel=1e-6, nan_ok=True)
    assert lt.evaluate_plan(oven, lt.Plan(20, m=10)).expected_duration is None
    assert lt.simulate(oven, lt.Plan(300), seed=1).failures["Solder"] > 270


def test_a_prior_on_the_slope_rescues_failures_at_one_level():
    data = accelerated(1, levels="DegreesC=10,120")
    with pytest.raises(
        lt.InputError, match=r"had failures, 'DegreesC' does not vary.*slope:DegreesC"
    ):
        quick(data, family="weibull", **HOT)
    fit = quick(data, lt.Prior(slope=(0.5, 0.8)), family="weibull", **HOT)
    found = row(fit.intervals, quantity="slope:DegreesC", method="eti")
    assert (found.lower, found.upper) == pytest.approx((0.5, 0.8), abs=0.02)
    rivals = (
        lt.compare_priors(fit, ["slope:0.2,0.4"], quantity="b_life:10")
        .estimates.query("cause.isna()")
        .set_index("prior")["median"]
    )
    assert rivals["the fit's prior"] > 5 * rivals["slope:0.2,0.4"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stress": "Temp=arrhenius"}, "Celsius, Fahrenheit or kelvin"),
        ({"stress": ["Temp=arrhenius:C", "Volts=power"]}, "confounded"),
        ({"stress": "Lot=linear"}, "no number.*factor"),
        ({"stress": "Lot=factor", "use": "Lot=c"}, "says nothing about 'c'"),
        ({"use": "Temp=3"}, "needs `stress=`"),
        ({"group": "Size"}, "no column 'Size'"),
        ({"stress": "x=linear", "steps": "x=1:5,3:6"}, "must start at 0"),
    ],
)
def test_refusals(options, message):
    data = lt.LifeTest(
        [1, 2, 3, 4],
        conditions={"Temp": [80, 80, 90, 90], "Volts": [5, 5, 9, 9], "Lot": list("abab")},
    )
    with pytest.raises(lt.InputError, match=message):
        quick(data, **options)


def checked(data, family="weibull"):
    results = Results(
        stress.check_stresses(model_of(data, "flat", family, None, Stresses.of(**HOT)))
    )
    return {check.name: check.verdict == "warn" for check in results.checks}


@pytest.mark.slow
def test_the_checks_of_stress_keep_their_level():
    alarms = pd.DataFrame([checked(accelerated(seed, n=12)) for seed in range(150)]).mean()
    print(f"FIG alarms: {alarms.to_dict()}")
    assert set(alarms.index) == {"common_shape", "life_stress"}
    assert alarms.max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 150)


def test_the_checks_of_stress_fire():
    def test(shapes, scales):
        lives = [
            scale * np.random.default_rng(i).weibull(shape, 40)
            for i, (shape, scale) in enumerate(zip(shapes, scales, strict=True))
        ]
        return lt.LifeTest(np.ravel(lives), conditions={"DegreesC": np.repeat([80, 100, 120], 40)})

    assert checked(test([1, 2, 5], [9, 3, 1]))["common_shape"]
    assert checked(test([2, 2, 2], [9, 8, 1]))["life_stress"]
    assert (
        verdicts(quick(test([2, 2, 2], [9, 3, 1]), family="weibull", **HOT))["residuals"] == "pass"
    )
    wrong = accelerated(1, [lt.distribution("frechet", 2, 30)], n=100)
    assert verdicts(quick(wrong, family="weibull", **HOT))["residuals"] == "warn"


def pooling_verdict(data):
    checks = pooling.check_pooling(model_of(data, "flat", None))
    return check_line(checks[0])._asdict() if checks else {}


def test_pooling_warns_with_flags_and_not_for_mere_labels():
    assert "Give stress={'DegreesC': 'arrhenius'}." in pooling_verdict(OVEN)["message"]
    time = np.sort(np.random.default_rng(1).exponential(100, 40)).round(1)
    failed = time < 150
    labels = {
        "Serial": np.arange(40) + 7001,
        "Notes": np.where(time < 30, "early", "late"),
        "Days": time / 24,
        "Verdict": np.where(failed, "scrap", "keep"),
        "Repair cost": np.where(failed, time % 7, np.nan),
        "Tag": [f"u{i}" for i in range(40)],
    }
    assert pooling_verdict(lt.LifeTest(time, np.where(failed, "a", None), conditions=labels)) == {}


@pytest.mark.slow
def test_pooling_raises_few_false_alarms():
    alarms = 0
    for seed in range(600):
        rng, size = np.random.default_rng(seed), (20, 60, 300)[seed % 3]
        line = rng.integers(3, size=size)
        life, limit = rng.weibull(2, size), 0.6 + 0.4 * line  # each line is watched for longer
        columns = {
            "Line": line,
            "Humidity": rng.normal(50, 5, size),
            "Operator": rng.choice(list("abcdefgh"), size),
        }
        data = lt.LifeTest(
            np.minimum(life, limit), np.where(life < limit, "a", None), conditions=columns
        )
        alarms += pooling_verdict(data)["verdict"] == "warn"
    print(f"FIG false alarms of pooling: {alarms} of 600")
    assert alarms <= stats.binom(600, 0.02).ppf(0.999)  # two tests, at 1% each


def test_groups_against_the_f_distribution(tmp_path, monkeypatch, capsys):
    path = DATA / "inputs" / "groups_one_taken.csv"
    fit = quick(lt.read(path, time=["Baseline", "Supplier B"]), group="group")
    about = {"condition": "group=Supplier B", "quantity": "life_ratio:group=Baseline"}
    ratio, found = (
        row(fit.estimates, **about, method="mle").value,
        row(fit.intervals, **about, method="mover"),
    )
    assert ratio == pytest.approx(7020 / 4842)
    assert (found.lower, found.upper) == pytest.approx(
        ratio * stats.f(10, 10).ppf([0.025, 0.975]), rel=0.06
    )
    assert row(fit.estimates, quantity="outlasts:group=Baseline").value == pytest.approx(
        stats.f(12, 12).cdf(ratio), abs=Z * 0.5 / 64
    )
    assert fit.log_likelihood == pytest.approx(
        sum(5 * np.log(5 / total) - 5 for total in (7020, 4842))
    )
    fit.save(tmp_path / "fit.nc")
    assert repr(lt.load(tmp_path / "fit.nc")) == repr(fit)
    assert set(fit.answer(times=500).estimates.condition) == set(fit.groups)
    flags = (
        "--time",
        "Baseline",
        "--time",
        "Supplier B",
        "--group",
        "group",
        "--family",
        "weibull",
        "--no-mcmc",
        "--json",
    )
    tests = strict_json(run_cli(monkeypatch, capsys, "analyze", path, *flags)[1])["group_tests"]
    assert [(each["test"], each["freedom"]) for each in tests] == [
        ("equal_life", 1),
        ("equal_shape", 1),
    ]


def test_a_group_with_no_failure_keeps_its_bound():
    data = lt.LifeTest(
        [1, 2, 3, 4, 9],
        ["a"] * 4 + [None],
        count=[1, 1, 1, 1, 20],
        conditions={"Design": ["old"] * 4 + ["new"]},
    )
    fit = quick(data, group="Design")
    bound = row(
        fit.intervals, quantity="mean_life", cause=None, condition="Design=new", method="calibrated"
    )
    assert bound.lower == pytest.approx(180 / -np.log(0.05))
    assert row(fit.intervals, quantity="life_ratio:Design=old", method="mover").lower > 1
    assert "Lives differ" in repr(fit)


@pytest.mark.skipif(
    not os.environ.get("LIFETEST_PUBLIC_DATA"), reason="LIFETEST_PUBLIC_DATA is not set"
)
def test_real_files():
    folder = Path(os.environ["LIFETEST_PUBLIC_DATA"], "as-found")
    tests = {path.stem.removeprefix("smrd2_"): lt.read(path) for path in folder.glob("*.csv")}
    assert not [name for name, data in tests.items() if data.reading.warnings]
    pooled = {
        name for name, data in tests.items() if pooling_verdict(data).get("verdict") == "warn"
    }
    assert pooled == {
        "ApplianceB",
        "DeviceA",
        "Mylarpoly",
        "NewTechnology",
        "PartA",
        "Tantalum",
    }
    fit = quick(tests["Mylarpoly"], family="lognormal", stress={"Voltage Stress (kV/mm)": "power"})
    assert verdicts(fit)["life_stress"] == "warn"
