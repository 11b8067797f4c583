"""A plan's expected figures, against references, closed forms and simulation."""

import json
from typing import ClassVar

import numpy as np
import pytest
from helpers import DATA, EXACT, Z, noted, quick, run_cli, strict_json, unit_by_unit
from scipy import special, stats

import lifetest as lt
from lifetest.models.families.base import REGISTRY
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking

REFERENCE = json.loads((DATA / "plans.json").read_text())["two Weibull causes"]
WEIBULL = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
PLAN = lt.Plan(30, "2*10", 0.5, 1)


def precision(result, quantity, cause=None):
    rows = result.precision.fillna({"cause": ""}).set_index(["quantity", "cause"])
    return rows.relative_se[quantity, cause or ""]


def assert_mean(sample, expected):
    assert abs(np.mean(sample) - expected) <= Z * stats.sem(sample) + 1e-9 * abs(expected)


def assert_share(happened, chance):
    low, high = stats.binom.interval(1 - 1e-5, len(happened), np.clip(chance, 1e-12, 1 - 1e-12))
    assert low <= np.sum(happened) <= high


def test_two_weibull_causes_against_the_reference():
    result = lt.evaluate_plan(WEIBULL, PLAN)
    information = np.array(REFERENCE["information in (shape 1, scale 1, shape 2, scale 2)"])
    assert result.expected_duration == pytest.approx(REFERENCE["expected_duration"], rel=1e-6)
    by_cause = REFERENCE["expected_failures_by_cause"]
    np.testing.assert_allclose(result.causes.expected_failures, by_cause, rtol=1e-6)
    np.testing.assert_allclose(result.information, information, rtol=1e-6)
    covariance = np.linalg.inv(information)
    expected = {"A": np.trace(covariance), "D": np.linalg.det(covariance), "F": information.trace()}
    assert result.criteria == pytest.approx(expected, rel=1e-5)
    # log B10 = log scale + log(-log 0.9) / shape
    slope = np.array([-np.log(-np.log(0.9)) / 2.5**2, 1 / 1.2])
    error = np.sqrt(slope @ covariance[2:, 2:] @ slope)
    assert precision(result, "b_life:10", "2") == pytest.approx(error, rel=1e-5)
    assert noted(result, "A and F", "time unit")


def test_the_papers_settings():
    for row in EXACT.itertuples():
        rates = np.array([row.rate1, row.rate2])
        result = lt.evaluate_plan(rates, lt.Plan(row.n, row.scheme, row.t1, row.t2, m=row.m))
        assert result.expected_failures == pytest.approx(row.expected_failures, rel=5e-6)
        cases = {"I": row.case_I, "II": row.case_II, "III": row.case_III}
        assert result.case_probabilities == pytest.approx(cases, abs=1e-6)
        information = row.expected_failures / (rates * rates.sum())
        np.testing.assert_allclose(result.information, np.diag(information), rtol=5e-6)  # 6 digits
        unseen = [(1 - p) ** result.failures.failures for p in rates / rates.sum()]
        np.testing.assert_allclose(
            result.causes.unseen, np.dot(unseen, result.failures.probability)
        )
        assert precision(result, "b_life:10") == pytest.approx(
            row.expected_failures**-0.5, rel=5e-6
        )


@pytest.mark.parametrize("removals", ["800,0*199", "4*200", "999990,0*9", "0"])
def test_the_duration_of_a_progressive_exponential_test(removals):
    gone = np.array(lt.Plan(*_sized(removals)).removals) + 1
    result = lt.evaluate_plan([2.0], lt.Plan(*_sized(removals)))
    assert result.expected_duration == pytest.approx((0.5 / gone[::-1].cumsum()).sum(), rel=1e-8)
    assert result.expected_failures == pytest.approx(len(gone), abs=1e-12)


def _sized(removals):
    runs = [[*map(int, part.split("*")), 1] for part in removals.split(",")]
    return sum((run[0] + 1) * run[1] for run in runs), removals


@pytest.mark.parametrize("shape", [0.1, 1, 30])
def test_a_complete_weibull_sample(shape):
    """Its information is in every textbook, and one unit's duration is its mean life."""
    law, c = lt.Weibull(shape, 1e-9), 1 - np.euler_gamma
    one = np.array([[(np.pi**2 / 6 + c**2) / shape**2, -c * 1e9], [-c * 1e9, (shape * 1e9) ** 2]])
    np.testing.assert_allclose(lt.evaluate_plan(law, lt.Plan(50)).information, 50 * one, rtol=1e-7)
    duration = lt.evaluate_plan(law, lt.Plan(1)).expected_duration
    assert duration == pytest.approx(1e-9 * special.gamma(1 + 1 / shape), rel=1e-7)


@pytest.mark.slow
def test_a_huge_type_one_test_is_binomial():
    result = lt.evaluate_plan([1e-6, 3e-6], lt.Plan(10**6, t2=2))
    expected = stats.binom.pmf(result.failures.failures, 10**6, -np.expm1(-8e-6))
    np.testing.assert_allclose(result.failures.probability, expected, atol=1e-8)
    np.testing.assert_allclose(result.causes.unseen, np.exp([-2, -6]), rtol=1e-4)
    assert result.expected_duration == pytest.approx(2)


@pytest.mark.parametrize("shapes", [(0.3, 0.3), (0.3, 10), (1, 3), (10, 10)])
@pytest.mark.parametrize(("n", "removals"), [(1000, "4*200"), (12, "3,0,5,0")])
def test_against_simulation(shapes, n, removals):
    laws, size = (
        [lt.Weibull(shapes[0], 3), lt.Weibull(shapes[1], 0.3 if shapes[0] < shapes[1] else 4)],
        4000,
    )
    truths, rng = ParameterBatch.from_distributions(laws), np.random.default_rng(n)
    t1, t2 = np.exp(truths.log_time_reaching(np.log([0.25, 0.47] if n == 1000 else [0.2, 0.7])))[0]
    plan = lt.Plan(n, removals, t1, t2)
    result = lt.evaluate_plan(laws, plan)
    tests = simulation.run_tests(truths[np.zeros(size, int)], plan, Masking.at_random(2), rng)
    failures = tests.failed.sum(1)
    assert 0.02 < result.case_probabilities["III"] < 0.98
    assert_mean(tests.time[:, -1], result.expected_duration)
    assert_mean(failures, result.expected_failures)
    assert_share(failures < plan.m, result.case_probabilities["III"])
    assert_share(tests.time[:, -1] <= t1, result.case_probabilities["I"])
    assert_share(failures == plan.m - 2, result.failures.probability[plan.m - 2])
    for j, law in enumerate(laws):
        assert_share(tests.totals.counts[j] == 0, result.causes.unseen[j])
        # The observed information on a shape, whose mean is the expected information.
        x = np.log(tests.time / law.scale)
        observed = tests.totals.counts[j] / law.shape**2
        observed += (tests.leaving * np.exp(law.shape * x) * x**2).sum(1)
        assert_mean(observed, result.information.iloc[2 * j, 2 * j])


def test_unseen_causes_against_a_test_run_unit_by_unit():
    plan, rng = lt.Plan(10, "2,0,3,1", 0.4, 1.1), np.random.default_rng(1)
    seen = [
        {cause for _, cause in unit_by_unit(plan, [(0.8, 3), (2.5, 1.2)], rng)[0]}
        for _ in range(20_000)
    ]
    for j, chance in enumerate(lt.evaluate_plan(WEIBULL, plan).causes.unseen):
        assert_share([j not in each for each in seen], chance)


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_time_unit_does_not_matter(factor):
    laws = [lt.Weibull(law.shape, law.scale * factor) for law in WEIBULL]
    base = lt.evaluate_plan(WEIBULL, PLAN)
    other = lt.evaluate_plan(laws, lt.Plan(30, "2*10", 0.5 * factor, factor))
    assert other.expected_duration == pytest.approx(base.expected_duration * factor)
    assert other.criteria["D"] == pytest.approx(base.criteria["D"] * factor**4, rel=1e-6, abs=0)
    np.testing.assert_allclose(other.precision.relative_se, base.precision.relative_se, rtol=1e-6)


def test_a_prior_is_averaged_over():
    """Under Gamma(a, b), a unit survives to t with the chance (1 + t / b) ** -a."""
    result = lt.evaluate_plan(lt.Gamma(4, 2), lt.Plan(20, t2=0.5))
    assert result.expected_failures == pytest.approx(20 * (1 - 1.25**-4), rel=1e-3)
    fixed = lt.evaluate_plan(["gamma:4,2"], lt.Plan(20, m=10))
    assert np.log(fixed.criteria["A"]) == pytest.approx(
        2 * special.digamma(4) - np.log(40), abs=0.01
    )
    assert noted(fixed, "averaged in logs")


def test_an_earlier_fit_equals_its_posterior_as_a_prior(jute):
    plan = lt.Plan(60, m=30, t2=300)
    prior = [lt.Gamma(count + 1, jute.time_on_test) for count in jute.failures.values()]
    by_fit, by_prior = (lt.evaluate_plan(truth, plan) for truth in (quick(jute), prior))
    assert by_fit.criteria == pytest.approx(by_prior.criteria, rel=1e-5, abs=0)
    assert by_fit.expected_duration == pytest.approx(by_prior.expected_duration, rel=1e-5)


def test_a_duration_with_no_mean_is_left_out(jute):
    for truth in (lt.Gamma(1, 100), quick(jute, family="weibull")):
        result = lt.evaluate_plan(truth, lt.Plan(10, m=5), costs={"time": 1})
        assert (result.expected_duration, result.expected_cost) == (None, None)
        assert noted(result, "duration is infinite")
        with pytest.raises(lt.InputError, match="give a t2"):
            lt.optimize_plan(truth, 10, 5, max_duration=100)


def test_a_duration_ruled_by_the_priors_tail_is_left_out():
    plan, wait = lt.Plan(20, m=10), (1 / np.arange(11, 21)).sum()
    assert lt.evaluate_plan(lt.Gamma(1.1, 1000), plan).expected_duration is None
    assert lt.evaluate_plan(lt.Gamma(1, 1000), lt.Plan(20, m=1, t2=1e6)).expected_duration is None
    found = lt.evaluate_plan(lt.Gamma(2, 1000), plan).expected_duration
    assert found == pytest.approx(1000 * wait, rel=0.05)
    with pytest.raises(lt.InputError, match="far tail"):
        lt.optimize_plan(lt.Gamma(1.1, 1000), 20, 10, max_duration=5000)


def test_a_cause_that_cannot_fail_gives_no_criteria():
    result = lt.evaluate_plan([1.0, lt.Weibull(200, 100)], lt.Plan(10, t2=1))
    assert strict_json(result.to_json())["criteria"] == dict.fromkeys("ADF")
    assert precision(result, "rate", "1") == pytest.approx((10 * -np.expm1(-1)) ** -0.5)
    assert noted(result, "hardly fail")
    assert repr(result).startswith("CAUTION: cause 2")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lt.evaluate_plan(["flat"], PLAN), "cannot be averaged"),
        (lambda: lt.evaluate_plan([lt.Gamma(2, 3)], PLAN, family="weibull"), "B-life"),
        (lambda: lt.evaluate_plan([lt.Prior(shape=(1, 2))], PLAN), "family with a shape"),
        (lambda: lt.evaluate_plan([1], PLAN, family="weibull"), "goes with priors"),
        (lambda: lt.evaluate_plan([1], PLAN, costs={"hour": 1}), "'time'"),
        (lambda: lt.evaluate_plan([1], lt.Plan(50_000)), "limits for planning"),
        (lambda: lt.evaluate_plan(lt.Weibull(0.01, 1), lt.Plan(5)), "t2"),
        (lambda: lt.compare_plans([1], []), "at least one"),
        (lambda: lt.evaluate_plan(PLAN, WEIBULL), "comes before the plan"),
        (lambda: lt.evaluate_plan({"shape": 2, "scale": 9}, PLAN), "use Weibull"),
        (lambda: lt.evaluate_plan("pilot.nc", PLAN), "lifetest.load"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(lt.InputError, match=words):
        call()


def test_comparing_plans_and_finished_tests(jute):
    plans = {name: lt.Plan(30, name, 0.5, 1, m=10) for name in ("I", "III")}
    comparison = lt.compare_plans(WEIBULL, plans, costs={"unit": 2, "failure": 3, "time": 5})
    row = comparison.plans.set_index("plan").loc["III"]
    by_cause, duration = REFERENCE["expected_failures_by_cause"], REFERENCE["expected_duration"]
    assert row.expected_cost == pytest.approx(60 + 3 * sum(by_cause) + 5 * duration)
    assert "by D, III" in repr(comparison)
    assert len(comparison.plot().axes) == 7
    other = lt.load_example("jute-I-scheme-II")
    observed = lt.compare_tests({"I": quick(jute), "II": quick(other)})
    assert observed.plans.A.tolist() == pytest.approx(
        [30 / t.time_on_test**2 for t in (jute, other)]
    )
    assert observed.plans.relative_se.tolist() == pytest.approx([30**-0.5] * 2)
    assert lt.compare_tests([quick(jute)], quantity="rate").plans.relative_se[0] == pytest.approx(
        14**-0.5
    )
    with pytest.raises(lt.InputError, match="other causes or families"):
        lt.compare_tests([quick(jute), quick(jute, family="weibull")])


def test_the_command(monkeypatch, capsys, tmp_path, jute):
    def run(text):
        return run_cli(monkeypatch, capsys, "plan", *text.split())

    found = strict_json(run("--rates 0.6,0.8 --n 30 --removals 2*10 --t1 0.5 --t2 1 --json")[1])
    assert (found["format"], found["removals"]) == (1, [2] * 10)
    assert found["case_probabilities"]["III"] == pytest.approx(0.080852, abs=1e-6)
    found = strict_json(run("--weibull 1:1 --n 10 --m 5 --optimize D --json")[1])
    assert (found["removals"], found["search"]) == ([0, 5, 0, 0, 0], "exhaustive")
    quick(jute).save(tmp_path / "pilot.nc")
    assert "earlier test" in run(f"--fit {tmp_path / 'pilot.nc'} --n 9 --m 3 --compare I")[1]
    assert "runs 25 units" in run("--rates 1 --relative-se 0.2")[1]
    assert "wear weibull" in run("--prior wear=b10:1,2 --family weibull --n 9 --t2 2")[1]
    for text, words in [
        ("--rates 1 --n 9 --max-duration 2", "needs --optimize"),
        ("--rates 1 --n 9 --relative-se 0.2", "does not go with"),
        ("--rates 1 --n 9 --optimize D", "--m"),
        ("--rates 1 --rates=2 --n 9", "--rates can be given only once"),
        ("--rates 1 --n 9 --m 3 --optimize E", "'A', 'D', 'F'"),
    ]:
        status, out, err = run(text)
        assert (status, out) == (2, "")
        assert words in err


def test_parameters_may_be_called_like_a_criterion_or_a_b_life():
    class Lettered(lt.Family):
        name = "lettered"
        parameters: ClassVar = {"a": "positive", "b1": "time"}

        @staticmethod
        def cumulative_hazard(t, a, b1, xp):
            return (t / b1) ** a

    try:
        result = lt.evaluate_plan(Lettered(a=2, b1=1), PLAN)
    finally:
        del REGISTRY["lettered"]
    weibull = lt.evaluate_plan(lt.Weibull(2, 1), PLAN)
    for name, as_weibull in (("a", "shape"), ("b1", "scale")):
        expected = precision(weibull, as_weibull, "1")
        assert precision(result, name, "1") == pytest.approx(expected, rel=1e-4)
