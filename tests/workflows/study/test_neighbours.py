"""First-failure plans, least numbers of failures and random removals; spacings; demonstrations."""

import io
import shutil
import subprocess
from functools import partial

import numpy as np
import pytest
from helpers import Z, interval, quick, run_cli, strict_json, value
from scipy import optimize, stats

import lifetest as lt
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking

TRUTH = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
PLANS = {
    "groups": lt.Plan(12, "1*6", 0.2, 0.5, group_size=3),
    "at least": lt.Plan(12, "1*6", 0.3, 0.5, at_least=4),
    "random": lt.Plan(14, m=6, t1=0.6, t2=1.2, removal_probability=0.3),
    "all three": lt.Plan(
        14, m=6, t1=0.2, t2=0.3, group_size=2, at_least=3, removal_probability=0.3
    ),
}


def unit_by_unit(plan, rng):
    """The failures of the first cause, all failures, the time on test and the duration."""
    lives = np.array(
        [law.scale * rng.weibull(law.shape, (plan.n, plan.group_size)) for law in TRUTH]
    ).min(2)
    life, running = lives.min(0), list(np.argsort(lives.min(0)))
    first, failures, exposure, spare, end = 0, 0, 0.0, plan.n - plan.m, plan.t2
    while failures < plan.m and (life[running[0]] <= plan.t2 or failures < (plan.at_least or 0)):
        group = running.pop(0)
        first, failures, now = first + (lives[0, group] == life[group]), failures + 1, life[group]
        end, gone = now if failures == plan.m else max(end, now), 0
        if failures < plan.m and now <= plan.t1:
            chance = plan.removal_probability
            gone = plan.removals[failures - 1] if chance is None else rng.binomial(spare, chance)
        for _ in range(gone):
            running.pop(rng.integers(len(running)))
        spare, exposure = spare - gone, exposure + now * (1 + gone)
    return first, failures, plan.group_size * (exposure + len(running) * end), end


@pytest.mark.slow
@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_simulation_and_evaluation_against_a_laboratory(plan):
    rng = np.random.default_rng(1)
    theirs = np.array([unit_by_unit(plan, rng) for _ in range(6000)])
    tests = simulation.run_tests(
        ParameterBatch.from_distributions(TRUTH)[np.zeros(60_000, int)],
        plan,
        Masking.at_random(2),
        rng,
    )
    ours = np.array(
        [tests.totals.counts[0], tests.failed.sum(1), tests.totals.exposure, tests.time[:, -1]]
    )
    allowed = Z * theirs.std(0) / np.sqrt(5400)
    assert (np.abs(ours.mean(1) - theirs.mean(0)) < allowed).all()
    expected = lt.evaluate_plan(TRUTH, plan)
    figures = [
        expected.causes.expected_failures[0],
        expected.expected_failures,
        expected.expected_duration,
    ]
    assert (np.abs(figures - theirs.mean(0)[[0, 1, 3]]) < allowed[[0, 1, 3]]).all()
    assert expected.causes.unseen[0] == pytest.approx(
        (theirs[:, 0] == 0).mean(), abs=Z * 0.5 / np.sqrt(6000)
    )


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_reading_analysis_bootstrap_and_study(plan, tmp_path):
    for seed in range(8):
        data = lt.simulate(TRUTH, plan, seed=seed)
        assert data.units == plan.n * plan.group_size
        assert lt.read(io.StringIO(data.to_frame().to_csv(index=False)), plan, causes="1,2") == data
    fit = quick(data, bootstrap=300)
    assert (
        interval(fit, "boot-p")[1]
        > value(fit, "mle")
        == pytest.approx(data.failures["1"] / data.time_on_test)
    )
    fit.save(tmp_path / "fit.nc")
    assert lt.load(tmp_path / "fit.nc").data.plan == plan
    found = lt.run_study([0.6, 0.8], plan, replicates=3000, bootstrap=20, seed=1).failures.iloc[0]
    assert found["mean"] == pytest.approx(
        lt.evaluate_plan([0.6, 0.8], plan).expected_failures, abs=Z * found.mean_se + 0.02
    )


def test_a_group_leaves_at_its_first_failure():
    data = lt.LifeTest([1, 2], plan=lt.Plan(4, [1, 1], group_size=3))
    assert data.time_on_test == 3 * (2 * 1 + 2 * 2)
    assert data == lt.LifeTest([1, 2], removed=[1, 1], plan=data.plan)
    with pytest.raises(lt.InputError, match="must list them"):
        lt.LifeTest([1, 2], plan=lt.Plan(4, m=2, removal_probability=0.5))


@pytest.mark.parametrize(
    ("family", "theirs"), [("weibull", stats.weibull_min), ("loglogistic", stats.fisk)]
)
def test_spacings_against_scipy(family, theirs):
    data = lt.simulate([lt.Weibull(1.5, 2)], lt.Plan(15), seed=1)
    fit = quick(data, family=family, spacings=True)
    best = stats.fit(
        theirs,
        data.time,
        {theirs.shapes: (0.2, 9), "scale": (0.2, 9)},
        method="mse",
        optimizer=partial(optimize.differential_evolution, seed=1, tol=1e-10),
    ).params
    assert [value(fit, "mps", quantity=name) for name in ("shape", "scale")] == pytest.approx(
        best[::2], rel=1e-4
    )


@pytest.mark.slow
def test_a_study_of_any_family_with_each_tail():
    study = lt.run_study(
        "lognormal:mu=3,sigma=0.8",
        lt.Plan(16),
        replicates=1500,
        methods=["aci", "calibrated"],
        spacings=True,
        quantities="b_life:10",
        seed=1,
    )
    rows = study.intervals.set_index(["quantity", "method"])
    assert rows.true["b_life:10", "aci"] == pytest.approx(
        stats.lognorm(0.8, scale=np.e**3).ppf(0.1)
    )
    # The ACI of sigma misses where the chi-square is beyond these limits.
    limits = 16 * np.exp(np.array([2, -2]) * 1.959964 / np.sqrt(32))
    exact = [stats.chi2(15).sf(limits[0]), stats.chi2(15).cdf(limits[1])]
    for key, expected in ((("sigma", "aci"), exact), (("b_life:10", "calibrated"), [0.025, 0.025])):
        assert rows.loc[key, ["lower_miss", "upper_miss"]].tolist() == pytest.approx(
            expected, abs=Z * np.sqrt(max(expected) / 1500)
        )
    assert "mps" in set(study.estimates.method)
    assert study.estimates.plan.equals(study.estimates.scheme)


def test_a_study_with_stresses_inspections_and_masking_is_the_same_on_two_workers():
    options = {
        "stress": "V=power",
        "levels": "V=2,4",
        "use": "V=1",
        "slopes": "V=-1,-2",
        "inspections": [0.1, 0.3],
        "masking": 0.1,
    }
    one, two = (
        lt.run_study(
            [0.6, 0.3],
            lt.Plan(80),
            **options,
            replicates=6,
            b_lives=10,
            methods=["aci", "eti"],
            seed=1,
            workers=w,
        )
        for w in (1, 2)
    )
    assert one.to_json() == two.to_json()
    slopes = one.estimates.query("quantity == 'slope:V'")
    assert set(slopes.source) == {"frequentist", "numerical"}
    assert (slopes.bias.abs() < Z * slopes.bias_se + 0.2).all()


@pytest.mark.parametrize(("failures", "units"), [(0, 22), (1, 38), (2, 52)])
def test_demonstrations_match_the_binomial_tables(failures, units):
    result = lt.demonstrate(0.9, 1000, 0.9, failures=failures, duration=1000)
    assert result.n == units
    assert result.passing.probability.tolist() == pytest.approx(
        stats.binom.cdf(failures, units, 1 - result.passing.reliability)
    )


def test_a_longer_demonstration_and_its_assurance(monkeypatch, capsys):
    flags = ("--reliability", 0.99, "--at", 500, "--level", 0.9, "--shape", 2, "--n", 20, "--json")
    duration = strict_json(run_cli(monkeypatch, capsys, "demonstrate", *flags)[1])["duration"]
    assert duration == pytest.approx(500 * np.sqrt(np.log(0.1) / 20 / np.log(0.99)))
    assert lt.demonstrate(0.99, 500, 0.9, shape=2, duration=duration).n == 20
    result = lt.demonstrate(0.9, 100, 0.9, duration=100, prior=lt.Gamma(2, 5000))
    assert result.assurance == pytest.approx((5000 / (5000 + 22 * 100)) ** 2, abs=1e-3)
    sure = lt.demonstrate(0.9, 100, 0.9, shape=2, duration=200, prior="b10:299.9,300.1")
    assert sure.assurance == pytest.approx(0.9 ** (sure.n * 4 / 9), abs=1e-3)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_tables_compile_and_fit_the_page(tmp_path):
    paper = lt.run_study("paper", replicates=200, bootstrap=50, seed=1)
    named = lt.run_study(
        {"β-Riß Δ": 0.6, "摩耗 é_%": 0.8}, lt.Plan(30, m=10), replicates=20, seed=1
    )
    tables = [
        study.to_latex(name) for study in (paper, named) for name in ("estimates", "intervals")
    ]
    body = "\n\\noindent\n".join(tables)
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}\noindent "
        rf"{body}\end{{document}}"
    )
    log = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert "Overfull" not in log
