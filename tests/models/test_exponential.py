"""Exponential fits against reference values, closed forms and brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, JUTE, Z, interval, noted, quick, scaled, value, weibull_log_likelihood
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import lifetest as lt

NO_FAILURE = lt.LifeTest([50], [None], count=[3], causes=["wear"])
each_jute = pytest.mark.parametrize("reference", JUTE, ids=list(EXAMPLES.values()))


def example(reference):
    return lt.load_example(EXAMPLES[reference["data"], reference["scheme"]])


@each_jute
@pytest.mark.parametrize("prior", ["flat", "log-flat", "gamma:2,1500"])
def test_jute_closed_forms(reference, prior):
    data = example(reference)
    fit = quick(data, prior, losses=["linex:500", "gelf:0.5"])

    def close(expected):
        return pytest.approx(expected, rel=1e-8, abs=0)

    assert (data.case, data.outcome.left) == (reference["case"], reference["left_at_end"])
    assert data.time_on_test == close(reference["time_on_test"])
    assert fit.criteria == close(reference["criteria"])
    for cause, expected in reference["causes"].items():
        assert data.failures[cause] == expected["failures"]
        assert value(fit, "mle", cause) == close(expected["mle"])
        for method in ("aci", "lr"):
            assert interval(fit, method, cause) == close(expected[method])
        for method in ("self", "linex:500", "gelf:0.5"):
            assert value(fit, method, cause) == close(expected[prior][method])
        assert interval(fit, "hpd", cause) == close(expected[prior]["hpd"])


@each_jute
def test_jute_bootstrap_within_monte_carlo_error(reference):
    fits = [quick(example(reference), bootstrap=20_000, seed=seed) for seed in range(12)]
    for (cause, expected), method in itertools.product(
        reference["causes"].items(), ("boot-p", "boot-t")
    ):
        ends, target = (
            np.array([interval(fit, method, cause) for fit in fits]),
            np.array(expected[method]),
        )
        rounding = 0.5 * 10 ** (np.floor(np.log10(target)) - 2)
        assert (
            abs(ends.mean(0) - target) < rounding + Z * ends.std(0, ddof=1) / np.sqrt(len(fits))
        ).all()


def test_without_a_plan_units_are_resampled():
    # Resampling these units gives a rate of Binomial(40, 1/4) / 80.
    fit = quick(lt.LifeTest([2, 2], ["1", None], count=[10, 30]), bootstrap=50_000)
    assert interval(fit, "boot-p") == pytest.approx(stats.binom(40, 0.25).ppf([0.025, 0.975]) / 80)
    assert noted(fit, "No plan", "resampled the units")


def test_resamples_without_a_failure_are_reported():
    fit = quick(lt.LifeTest([2, 2], ["1", None], count=[1, 9]), bootstrap=10_000)
    note = next(note for note in fit.notes if "Boot-t leaves them out" in note)
    assert float(note.split("(")[1].split("%")[0]) / 100 == pytest.approx(0.9**10, abs=Z * 0.0048)


def test_no_failure_at_all():
    fit = quick(NO_FAILURE, bootstrap=100)
    assert value(fit, "mle", "wear") == 0
    assert noted(fit, "wear never failed")
    assert interval(fit, "lr", "wear") == pytest.approx((0, 0.012805), abs=5e-7)
    assert interval(fit, "hpd", "wear") == pytest.approx((0, 0.019972), abs=5e-7)
    assert [interval(fit, method, "wear") for method in ("aci", "boot-p", "boot-t")] == [None] * 3
    assert value(fit, "mle", "wear", "mean_life") is None
    assert fit.criteria == dict.fromkeys("ADF")
    with pytest.raises(lt.InputError, match=r"'wear'.*improper.*'flat'"):
        lt.analyze(NO_FAILURE, "log-flat")


def test_a_cause_that_never_failed_stays(jute):
    fit = quick(jute.restated(causes="1,2,3"), bootstrap=500)
    assert value(fit, "mle", "3") == 0
    assert value(fit, "self", "3") == pytest.approx(1 / jute.time_on_test)
    assert interval(fit, "boot-t", "1") is not None


def test_a_failure_at_time_zero_counts():
    assert value(quick(lt.LifeTest([0, 2, 4, 6], ["1", "1", "1", None])), "mle") == pytest.approx(
        0.25
    )


def test_a_billion_units():
    fit = quick(lt.LifeTest([1, 2], ["1", None], count=[10**9, 10**9]), bootstrap=1000)
    for method in ("aci", "lr", "hpd"):
        assert np.subtract(interval(fit, method), 1 / 3) == pytest.approx(
            [-2.0660e-5, 2.0660e-5], rel=1e-4
        )
    assert value(fit, "gelf:0.5") == pytest.approx((10**9 + 0.25) / 3e9, rel=1e-12)


def test_estimates_that_do_not_exist_are_left_out(jute):
    fit = quick(jute, losses=["linex:-14000", "linex:-13000", "gelf:15", "gelf:14.9"])
    assert value(fit, "linex:-14000") is value(fit, "gelf:15") is None
    assert value(fit, "linex:-13000") == pytest.approx(15 / -13000 * np.log1p(-13000 / 13158.28))
    assert value(fit, "gelf:14.9") > 0
    assert value(fit, "gelf:15", "2") > 0
    assert noted(fit, "p = -14000", "does not exist", "above -13158.3")
    assert noted(fit, "q = 15", "cause 1", "below 15")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": {"3": "flat"}}, "prior for the cause '3'.*'1', '2'"),
        ({"prior": "gama:1,2"}, "Cannot read the prior"),
        ({"prior": "gamma:-1,2"}, "0 or more"),
        ({"prior": "shape:1,2"}, "has none"),
        ({"family": "weibul"}, "Did you mean 'weibull'"),
        ({"level": 95}, "between 0 and 1"),
        ({"losses": ["linex:0"]}, "undefined at 0"),
        ({"losses": ["abs"]}, "A loss is"),
        ({"bootstrap": -1}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"b_lives": 100}, "below 100"),
    ],
)
def test_bad_arguments(jute, options, message):
    with pytest.raises(lt.InputError, match=message):
        lt.analyze(jute, **options)


MASKED = {
    "unknown": ["a"] * 4 + ["b"] * 2 + ["c"] + ["?"] * 5,
    "sets": ["a"] * 3 + ["b"] * 2 + ["c"] * 2 + ["a|b"] * 2 + ["b|c"] * 2 + ["?"],
}


@pytest.mark.parametrize("labels", MASKED.values(), ids=MASKED)
@pytest.mark.parametrize("rates", [(0, 0, 0), (10, 10, 60), (5, 30, 70)])
def test_masked_posterior_against_every_allocation(labels, rates):
    data, shapes = lt.LifeTest(np.arange(1, 13), labels), np.array([1, 0.5, 3])
    fit = quick(
        data,
        dict(zip("abc", map(lt.Gamma, shapes, rates), strict=True)),
        losses=["linex:9", "gelf:1"],
    )
    ways = itertools.product(*("abc" if label == "?" else label.split("|") for label in labels))
    s, r = shapes + [[way.count(cause) for cause in "abc"] for way in ways], np.add(rates, 78.0)
    weight = special.softmax((special.gammaln(s) - s * np.log(r)).sum(1))
    for j, cause in enumerate("abc"):
        posterior = stats.gamma(s[:, j], scale=1 / r[j])
        assert value(fit, "self", cause) == pytest.approx(weight @ posterior.mean(), rel=1e-10)
        assert value(fit, "gelf:1", cause) == pytest.approx(
            1 / (weight @ (r[j] / (s[:, j] - 1))), rel=1e-10
        )
        assert value(fit, "linex:9", cause) == pytest.approx(
            -np.log(weight @ (1 + 9 / r[j]) ** -s[:, j]) / 9
        )
        lower, upper = interval(fit, "hpd", cause)
        assert weight @ (posterior.cdf(upper) - posterior.cdf(lower)) == pytest.approx(
            0.95, abs=1e-8
        )
        assert weight @ posterior.pdf(lower) == pytest.approx(
            weight @ posterior.pdf(upper), rel=1e-6
        )
    product = fit.estimate(lambda rate: rate["a"] * rate["c"])
    assert value(product, "self", None, "phi") == pytest.approx(
        weight @ (s[:, 0] * s[:, 2]) / r[0] / r[2], rel=2e-3
    )


@pytest.mark.parametrize("labels", MASKED.values(), ids=MASKED)
def test_masked_frequentist_against_a_general_optimiser(labels):
    data = lt.LifeTest(np.arange(1, 13), labels)
    fit = quick(data)

    def cost(rates):
        return -weibull_log_likelihood(data, [1, 1, 1], 1 / np.asarray(rates))

    def least(function, size):
        return optimize.minimize(
            lambda y: function(np.exp(y)), [-3.0] * size, method="Nelder-Mead", tol=1e-11
        )

    best = least(cost, 3)
    rates = np.exp(best.x)
    assert [value(fit, "mle", cause) for cause in "abc"] == pytest.approx(rates, rel=1e-6)
    steps = 1e-5 * np.eye(3)
    hessian = [
        [
            sum(i * j * cost(rates + i * u + j * v) for i in (1, -1) for j in (1, -1)) / 4e-10
            for u in steps
        ]
        for v in steps
    ]
    assert interval(fit, "aci", "a")[1] == pytest.approx(
        rates[0] + 1.959964 * np.linalg.inv(hessian)[0, 0] ** 0.5, rel=1e-4
    )
    assert fit.criteria["D"] == pytest.approx(1 / np.linalg.det(hessian), rel=1e-3)
    for end in interval(fit, "lr", "a"):
        profile = least(lambda rest, end=end: cost([end, *rest]), 2)
        assert 2 * (profile.fun - best.fun) == pytest.approx(stats.chi2(1).ppf(0.95), abs=1e-6)


def test_causes_that_always_appear_together():
    fit = quick(lt.LifeTest([1, 2, 3, 4], ["a|b", "a|b", "c", "c"]), bootstrap=200)
    assert value(fit, "mle", "a") is value(fit, "mle", "b") is None
    assert value(fit, "mle", "c") == pytest.approx(0.2)
    assert value(fit, "mle", None, "mean_life") == pytest.approx(2.5)
    assert value(fit, "self", "a") == pytest.approx(0.2)
    assert noted(fit, "'a', 'b'", "cannot be told apart")


def test_a_cause_seen_only_in_a_set_has_a_boundary_mle():
    fit = quick(lt.LifeTest([1, 2, 3, 4], ["a", "a", "a|b", "c"]))
    assert [value(fit, "mle", cause) for cause in "abc"] == pytest.approx([0.3, 0, 0.1], rel=1e-8)
    lower, upper = interval(fit, "lr", "b")
    drop = optimize.minimize_scalar(
        lambda a: 10 * (a + upper) - 2 * np.log(a) - np.log(a + upper), bounds=(0.01, 1)
    ).fun - (3 - 3 * np.log(0.3))
    assert (lower, 2 * drop) == pytest.approx((0, 3.841459), abs=1e-5)


def test_function_of_the_rates_against_the_beta_prime(jute_fit):
    ratio = jute_fit.estimate(
        lambda rate: rate["1"] / rate["2"], name="ratio", losses=["gelf:1", "linex:2"]
    )
    posterior = stats.betaprime(15, 17)
    below = optimize.minimize_scalar(
        lambda p: posterior.ppf(p + 0.95) - posterior.ppf(p), bounds=(0, 0.05)
    ).x
    expected = {
        "self": 15 / 16,
        "gelf:1": 14 / 17,
        "linex:2": -np.log(posterior.expect(lambda x: np.exp(-2 * x))) / 2,
    }
    for source, error, reach in (("exact", 1e-3, 0.03), ("mcmc", Z / np.sqrt(15_000), 0.15)):
        for method, target in expected.items():
            assert value(ratio, method, None, "ratio", source) == pytest.approx(
                target, abs=error * posterior.std()
            )
        assert interval(ratio, "hpd", None, "ratio", source) == pytest.approx(
            posterior.ppf([below, below + 0.95]), abs=reach * posterior.std()
        )
    reach = np.exp(1.959964 * np.sqrt(1 / 14 + 1 / 16))
    assert interval(ratio, "aci", None, "ratio") == pytest.approx(
        (14 / 16 / reach, 14 / 16 * reach)
    )


def test_function_estimates_that_do_not_exist(jute):
    ratio = quick(jute).estimate(
        lambda rate: rate["1"] / rate["2"], losses=["linex:-0.01", "gelf:16", "gelf:-17"]
    )
    assert set(ratio.estimates.method) == {"mle", "median", "self"}
    assert sum("does not exist" in note for note in ratio.notes) == 3
    life = quick(NO_FAILURE).estimate(lambda rate: 1 / rate["wear"])
    assert value(life, "self", None, "phi") is None
    assert value(life, "median", None, "phi") == pytest.approx(150 / np.log(2), rel=1e-4)
    gap = quick(jute).estimate(lambda rate: rate["1"] - rate["2"], losses="gelf:1")
    assert value(gap, "self", None, "phi") == pytest.approx(-2 / jute.time_on_test, rel=1e-3)
    assert noted(gap, "positive")
    pole = quick(jute).estimate(lambda rate: 1 / (rate["1"] - rate["2"]))
    assert value(pole, "self", None, "phi") is None


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_time_unit_changes_nothing_else(jute, jute_fit, factor):
    fit = lt.analyze(scaled(jute, factor), seed=1)
    pd.testing.assert_frame_equal(
        fit.checks[["name", "verdict"]], jute_fit.checks[["name", "verdict"]]
    )
    assert f"linex:{float(f'{500 * factor:g}')!r}".removesuffix(".0") in set(fit.estimates.method)
    for table, columns in (("estimates", ["value"]), ("intervals", ["lower", "upper"])):
        ours, theirs = (
            getattr(each, table).query("quantity == 'rate'") for each in (fit, jute_fit)
        )
        drawn = (ours.source == "mcmc").to_numpy()
        ours, theirs = ours[columns].to_numpy() * factor, theirs[columns].to_numpy()
        np.testing.assert_allclose(ours[~drawn], theirs[~drawn], rtol=1e-9)
        # Rounding sends the chains along other paths; 0.15 posterior sd is 4.4e-5.
        np.testing.assert_allclose(ours[drawn], theirs[drawn], atol=4.4e-5)


def test_the_same_seed_gives_the_same_result(jute, jute_fit):
    assert lt.analyze(jute, seed=1).to_json() == jute_fit.to_json()
    unseeded = lt.analyze(jute, mcmc=False)
    assert lt.analyze(jute, mcmc=False, seed=unseeded.seed).to_json() == unseeded.to_json()
    assert interval(unseeded, "boot-p") != interval(jute_fit, "boot-p")


@pytest.mark.slow
@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(st.integers(1, 6), st.sampled_from(["a", "b", "c", "a|b", "?", None])),
        min_size=1,
        max_size=7,
    ),
    st.sampled_from(["exponential", "weibull"]),
)
def test_any_tiny_test_gives_ordered_intervals_and_strict_json(rows, family):
    data = lt.LifeTest(*zip(*rows, strict=True))
    fit = quick(data, family=family, bootstrap=20 * (family == "exponential"))
    assert not (fit.intervals.lower > fit.intervals.upper.astype(float)).any()
    assert fit.estimates.value.notna().all()
    assert (fit.estimates.query("quantity == 'shape'").value < 1e4).all()
    assert "NaN" not in fit.to_json()
    assert "nan" not in repr(fit).split()
