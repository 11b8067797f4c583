"""A study's figures, against exact values and against `analyze`."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, EXACT, Z, interval, noted, quick, run_cli, strict_json, value
from scipy import stats

import lifetest as lt
from lifetest.models.data.labels import decode
from lifetest.models.frequentist.bootstrap import _tail_quantiles
from lifetest.study.arguments import StudyArguments, spec_of
from lifetest.study.chunks import chunks_of
from lifetest.study.estimators import estimate_all

RATES, PLAN = [0.6, 0.8], lt.Plan(30, "2*10", 0.5, 1)
WEIBULL = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]


def one(frame, **wanted):
    (row,) = frame[(frame[list(wanted)] == pd.Series(wanted)).all(axis=1)].itertuples()
    return row


@pytest.fixture(scope="module")
def paper():
    return lt.run_study("paper", bootstrap=0, seed=1, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("row", list(EXACT.itertuples()), ids=lambda row: str(row.Index))
def test_the_papers_settings_against_exact_values(paper, row):
    study = paper.select(
        truth=f"{row.rate1:g},{row.rate2:g}", t1=row.t1, n=row.n, m=row.m, scheme=row.scheme
    )
    for cause in "12":
        found = one(study.estimates, method="mle", cause=cause)
        assert abs(found.mean - getattr(row, f"mle{cause}_mean")) < Z * found.mean_se
        assert abs(found.mse - getattr(row, f"mle{cause}_mse")) < Z * found.mse_se
        assert found.missing == 0
    for case in study.cases.itertuples():
        chance = getattr(row, f"case_{case.case}")
        low, high = stats.binom.interval(1 - 1e-5, 10_000, np.clip(chance, 5e-7, 1 - 5e-7))
        assert low <= round(case.share * 10_000) <= high
    failures = study.failures.query("cause.isna()").iloc[0]
    assert abs(failures["mean"] - row.expected_failures) < Z * failures.mean_se + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("n", "m", "scheme"), [(30, 10, "I"), (30, 15, "III"), (40, 20, "II")])
def test_interval_lengths_and_coverages(n, m, scheme):
    plan, size = lt.Plan(n, scheme, 0.5, 1, m=m), 100_000
    study = lt.run_study(
        RATES, plan, priors=["flat", "jeffreys"], replicates=size, seed=1, workers=1
    )
    reference = pd.read_csv(DATA / "study-intervals.csv").query("n == @n and m == @m")
    assert len(reference) == 4
    for row in reference.itertuples():
        wanted = dict(zip(("method", "prior"), row.interval.split(), strict=False))
        for cause in "12":
            found = one(study.intervals, cause=cause, **wanted)
            # The reference counts a missing interval as length 0, and is rounded to 0.001.
            length = found.length * (1 - found.missing / size)
            assert abs(length - getattr(row, f"length{cause}")) < Z * found.length_se + 5e-4
            gap = found.coverage - getattr(row, f"coverage{cause}")
            assert abs(gap) < Z * found.coverage_se + 5e-4


def test_boot_t_is_exact_where_it_is_a_pivot():
    """With one cause and type-II censoring, MLE / rate is m over a Gamma(m) variable."""
    study = lt.run_study([2.0], lt.Plan(12, m=6), replicates=20_000, bootstrap=399, seed=1)
    found = one(study.intervals, method="boot-t")
    assert abs(found.coverage - 0.95) < Z * found.coverage_se
    # Boot-p's ends are MLE * m / quantile, so it covers when G is between m^2 over those quantiles.
    gamma = stats.gamma(6)
    exact = np.diff(gamma.cdf(36 / gamma.ppf([0.975, 0.025])))[0]
    found = one(study.intervals, method="boot-p")
    assert abs(found.coverage - exact) < Z * found.coverage_se + 0.002  # B is finite


@pytest.mark.parametrize("size", [3, 40, 1000])
def test_bootstrap_quantiles_equal_numpys(size):
    rng = np.random.default_rng(size)
    values = rng.normal(size=(2, 5, size))
    values[:, 1:, 1:][rng.random((2, 4, size - 1)) < [[0.0], [0.01], [0.1], [0.3]]] = np.nan
    expected = np.nanquantile(values, [0.05, 0.95], axis=-1, method="weibull")
    ends, lost = _tail_quantiles(values.copy(), 0.9)
    np.testing.assert_allclose(ends, expected, atol=1e-12)
    np.testing.assert_array_equal(lost, np.isnan(values).sum(-1))


def test_standard_errors_match_the_spread_between_studies():
    studies = [lt.run_study(RATES, PLAN, replicates=400, seed=seed) for seed in range(60)]
    low, high = np.sqrt(stats.chi2.interval(1 - 1e-4, 59)) / np.sqrt(59)
    for table, method, column in [("estimates", "mle", "mean"), ("intervals", "lr", "length")]:
        rows = [one(getattr(study, table), method=method, cause="1") for study in studies]
        spread = np.std([getattr(row, column) for row in rows], ddof=1)
        assert low < spread / np.mean([getattr(row, f"{column}_se") for row in rows]) < high


@pytest.mark.parametrize(
    ("truth", "masking"), [([0.2, 0.8], 0), ([0.6, 0.8, 0.3], 0.3), (WEIBULL, 0)]
)
def test_batched_estimators_equal_analyze(truth, masking):
    losses = ["linex:0.5", "gelf:0.5"]
    spec = spec_of(
        StudyArguments(truth, PLAN, ["jeffreys"], losses, masking=masking, replicates=6, seed=2)
    )
    (setting,) = spec.settings
    chunk = next(chunks_of(setting, spec.options))
    samples = chunk.simulate()
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        batch = estimate_all(chunk, samples)
    labels = np.array(decode(tuple(setting.truth), samples.cause_sets))
    for i in range(len(samples)):
        failed = samples.failed[i] > 0
        data = lt.LifeTest(
            samples.time[i, failed],
            labels[samples.code[i, failed]],
            plan=PLAN,
            causes=list(setting.truth),
        )
        fit = quick(data, "jeffreys", losses=losses, family=setting.model_spec.cause_models[0].name)
        for found, look_up in ((batch.points, value), (batch.ends, interval)):
            for (label, method, _), values in found.items():
                quantity, cause = str(label.quantity), label.cause
                if method == "calibrated" and truth is WEIBULL:  # each simulates for itself
                    continue
                expected = np.array(look_up(fit, method, cause, quantity), dtype=float)
                finite = np.where(np.isinf(values[..., i]), np.nan, values[..., i])
                np.testing.assert_allclose(finite, expected, rtol=1e-6, err_msg=method)


def test_replicates_without_a_failure_are_counted():
    size = 4000
    study = lt.run_study(
        [0.1, 0.9],
        lt.Plan(10, m=5),
        priors=["log-flat", "flat"],
        replicates=size,
        bootstrap=50,
        seed=1,
    )
    unseen = one(study.failures, cause="1")
    assert abs(unseen.unseen - 0.9**5) < Z * unseen.unseen_se
    count = round(unseen.unseen * size)
    for method in ("aci", "boot-p", "boot-t"):
        found = one(study.intervals, cause="1", method=method)
        assert found.missing == count
        assert found.coverage <= 1 - unseen.unseen + 1e-12
    assert one(study.intervals, cause="1", method="lr").missing == 0
    assert one(study.estimates, cause="1", method="self", prior="log-flat").missing == count
    assert one(study.estimates, cause="1", method="self", prior="flat").missing == 0
    mle = one(study.estimates, cause="1", method="mle")
    assert abs(mle.mean - 0.1 * 5 / 4) < Z * mle.mean_se  # the zeros are in the mean
    assert noted(study, "does not cover")


@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_infinite_moments_are_left_out(m):
    """The MLE is m over a Gamma(m) variable, which has only the moments below m."""
    study = lt.run_study([1.0], lt.Plan(10, m=m), priors=["gamma:2,2"], replicates=50, seed=1)
    mle = one(study.estimates, method="mle")
    given = [pd.notna(figure) for figure in (mle.mean, mle.mean_se, mle.mse, mle.mse_se)]
    assert given == [m > 1, m > 2, m > 2, m > 4]
    assert noted(study, "infinite") == (m < 5)
    assert one(study.estimates, method="self").mse_se > 0
    assert "Setting 1" in repr(study)
    assert len(study.plot("mse").axes) == 1


def test_a_prior_by_cause_is_not_taken_for_rival_priors(jute):
    by_cause = {"1": lt.Gamma(1e6, 1e6), "*": "flat"}
    for call in (partial(lt.run_study, RATES, PLAN), partial(lt.compare_priors, jute)):
        with pytest.raises(lt.InputError, match="in a list"):
            call(priors=by_cause)
    rows = lt.run_study(RATES, PLAN, priors=[by_cause], replicates=20, seed=1).estimates
    assert one(rows, cause="1", method="self").mean == pytest.approx(1, abs=1e-4)
    assert one(rows, cause="2", method="self").mean_se > 0.01


@pytest.mark.slow
def test_ip_flatters_and_an_off_centre_prior_does_not(paper):
    rows = paper.select(setting=1).estimates.query("cause == '1'")
    mle = one(rows, method="mle")
    assert one(rows, method="self", prior="ip").mse < mle.mse / 2
    assert one(rows, method="self", prior="ip:2").bias > 2 * mle.bias


@pytest.mark.slow
def test_weibull_intervals_reach_their_level_in_a_large_test():
    study = lt.run_study(WEIBULL, lt.Plan(300, m=200), replicates=300, bootstrap=0, seed=1)
    assert set(study.intervals.true) == {0.8, 3, 2.5, 1.2}
    assert (abs(study.intervals.coverage - 0.95) < Z * np.sqrt(0.95 * 0.05 / 300)).all()
    assert study.estimates.query("quantity == 'scale' and method == 'self'").missing.eq(300).all()


def test_a_wrong_family_shows_in_the_b_life():
    study = lt.run_study(
        [lt.Weibull(3, 1)],
        lt.Plan(100, m=60),
        family=["exponential", "weibull"],
        methods="aci",
        replicates=300,
        bootstrap=20,
        seed=1,
    )
    wrong, right = (
        one(study.intervals, quantity="b_life:10", family=name, method="aci")
        for name in ("exponential", "weibull")
    )
    assert wrong.true == pytest.approx((-np.log(0.9)) ** (1 / 3))
    assert wrong.coverage < 0.05 < 0.88 < right.coverage
    assert noted(study, "not the true one")


def test_mcmc_for_each_replicate_agrees_with_the_exact_posterior():
    exact, drawn = (
        lt.run_study(RATES, PLAN, replicates=8, mcmc=mcmc, seed=1, workers=1)
        for mcmc in (False, True)
    )
    first, second = (one(study.estimates, cause="1", method="self") for study in (exact, drawn))
    assert (first.source, second.source) == ("exact", "mcmc")
    # A posterior sd is below 0.5, and each fit has over 1,500 effective draws.
    assert 0 < abs(first.mean - second.mean) < Z * 0.5 / np.sqrt(1500 * 8)


@pytest.mark.slow
def test_latex_and_plots(paper):
    part = paper.select(truth="0.6,0.8", t1=0.5, n=30)
    text = part.to_latex("estimates")
    body = text.split(r"\midrule")[1].split(r"\bottomrule")[0].splitlines()
    assert len({line.count("&") for line in body if "&" in line}) == 1
    assert f"{one(part.estimates, setting=1, cause='1', method='mle').mean:.3f}" in body[1]
    # Cut to fit a page, with no figure lost.
    assert len(re.findall(r"\d\(\d+\)", text)) == 2 * len(part.estimates)
    heights = [bar.get_height() for bar in part.plot("mse").axes[0].patches]
    assert sorted(heights) == sorted(part.estimates.query("cause == '1'").mse)
    assert len(paper.plot("coverage").axes) == 2
    with pytest.raises(lt.InputError, match="select"):
        paper.plot("mse")


SPEC = """
replicates = 50
seed = 3
priors = ["flat", "gamma:2,3"]
[[truth]]
rates = [0.6, 0.8]
[[plan]]
n = 30
m = [10, 15]
removals = ["I", "III"]
t2 = 1
"""


def test_a_toml_file_equals_the_same_call(tmp_path, monkeypatch, capsys):
    (tmp_path / "s.toml").write_text(SPEC)
    status, out, err = run_cli(monkeypatch, capsys, "study", tmp_path / "s.toml", "--json")
    assert (status, err) == (0, "")
    plans = [lt.Plan(30, scheme, t2=1, m=m) for m in (10, 15) for scheme in ("I", "III")]
    study = lt.run_study(RATES, plans, priors=["flat", "gamma:2,3"], replicates=50, seed=3)
    rows = strict_json(out)["estimates"]
    assert [row["mse"] for row in rows] == study.estimates.mse.tolist()
    assert {row["prior"] for row in rows} == {None, "flat", "gamma:2,3"}


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("replicates = 50", "replicates = -1", "'replicates'"),
        ("replicates = 50", "replicats = 50", "Did you mean 'replicates'"),
        ("seed = 3", "masking = 1.5", "'masking'"),
        ("seed = 3", "family = 'normal'", "'family'"),
        ("seed = 3", "losses = 3", "'losses'"),
        ("seed = 3", "mcmc = 'no'", "'mcmc'"),
        ('"flat"', '"flt"', "'priors'"),
        ("0.6", "-0.6", "'rates'"),
        ("rates = [0.6, 0.8]", "weibull = [2, 3]", "'weibull'"),
        ("n = 30", "", "'n'"),
        ("t2 = 1", "t2 = 'soon'", "t2"),
        ("t2 = 1", "t2 = ", "not valid TOML"),
    ],
)
def test_toml_errors_name_the_key(tmp_path, old, new, named):
    (tmp_path / "s.toml").write_text(SPEC.replace(old, new))
    with pytest.raises(lt.InputError, match=named):
        lt.run_study(tmp_path / "s.toml")


def test_the_command_with_flags(monkeypatch, capsys):
    flags = "study --weibull 0.8:3,2.5:1.2 --n 30 --removals 2*10 --replicates 5 --masking 0.2"
    status, out, _ = run_cli(monkeypatch, capsys, *flags.split(), "--seed", 1)
    assert status == 0
    assert "Masked failures" in " ".join(out.split())
    assert run_cli(monkeypatch, capsys, *flags.split(), "--paper")[0] == 2
