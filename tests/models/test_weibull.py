"""Weibull causes, against brute force."""

import numpy as np
import pytest
from helpers import interval, noted, quick, scaled, value, verdicts, weibull_log_likelihood
from scipy import optimize, special, stats

import lifetest as lt
from lifetest.models.data.condensing import condense
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch

TIES = lt.LifeTest([3, 7, 11, 24, 24], ["1"] * 4 + [None], count=[1, 6, 4, 9, 60])
TRUTH = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
MASKED = lt.simulate(TRUTH, lt.Plan(60, "1*30", 0.5, 2), masking=0.3, seed=1)


def least(function, start):
    return optimize.minimize(
        function, start, method="Nelder-Mead", tol=1e-11, options={"maxiter": 20_000}
    )


def test_heavy_ties():
    fit = quick(TIES, family="weibull")
    assert value(fit, "mle", quantity="shape") == pytest.approx(1.65803, abs=5e-6)
    assert value(fit, "mle", quantity="scale") == pytest.approx(51.4901, abs=5e-5)


@pytest.mark.parametrize("data", [TIES, MASKED], ids=["separate", "masked"])
def test_frequentist_against_a_general_optimiser(data):
    fit = quick(data, family="weibull")
    names = [(cause, quantity) for cause in data.causes for quantity in ("shape", "scale")]

    def cost(logs):
        return -weibull_log_likelihood(data, np.exp(logs[::2]), np.exp(logs[1::2]))

    best = least(cost, [0.0, np.log(data.time[-1])] * len(data.causes))
    steps = 1e-4 * np.eye(len(names))
    hessian = [
        [
            sum(i * j * cost(best.x + i * u + j * v) for i in (1, -1) for j in (1, -1)) / 4e-8
            for u in steps
        ]
        for v in steps
    ]
    covariance = np.linalg.inv(hessian)
    assert fit.criteria["A"] == pytest.approx(covariance.diagonal() @ np.exp(2 * best.x), rel=1e-4)
    for p, name in enumerate(names[:2]):
        assert value(fit, "mle", *name) == pytest.approx(np.exp(best.x[p]), rel=1e-6)
        reach = 1.959964 * np.sqrt(covariance[p, p]) * np.array([-1, 1])
        assert interval(fit, "aci", *name) == pytest.approx(np.exp(best.x[p] + reach), rel=1e-4)
        for end in np.log(interval(fit, "lr", *name)):
            profile = least(
                lambda rest, p=p, end=end: cost(np.insert(rest, p, end)), np.delete(best.x, p)
            )
            assert 2 * (profile.fun - best.fun) == pytest.approx(3.841459, abs=1e-5)


def test_bootstrap_t_of_the_shape_is_the_exact_pivot():
    # With type-II censoring, the MLE of the shape over the true shape is a pivot.
    data = lt.simulate([lt.Weibull(2, 5)], lt.Plan(12, m=8), seed=1)
    fit = quick(data, family="weibull", bootstrap=40_000)
    x = np.log(np.sort(np.random.default_rng(1).exponential(size=(40_000, 12)))[:, :8])
    weight, low, high = np.array([1] * 7 + [5]), np.full(40_000, 0.05), np.full(40_000, 30.0)
    for _ in range(40):
        k = (low + high) / 2
        rising = 1 / k + x.mean(1) > (special.softmax(k[:, None] * x + np.log(weight), 1) * x).sum(
            1
        )
        low, high = np.where(rising, k, low), np.where(rising, high, k)
    shape = value(fit, "mle", quantity="shape")
    assert interval(fit, "boot-p", quantity="shape") == pytest.approx(
        shape * np.quantile(k, [0.025, 0.975]), rel=0.04
    )
    assert interval(fit, "boot-t", quantity="shape") == pytest.approx(
        shape / np.quantile(k, [0.975, 0.025]), rel=0.04
    )


@pytest.mark.parametrize("prior", ["flat", lt.Prior(shape=(0.5, 2), b_life=(10, 2, 40))])
def test_exact_posterior_against_a_two_dimensional_grid(prior):
    fit = quick(TIES, prior, family="weibull", losses=["linex:0.05", "gelf:0.5"])
    stated = fit.record.result.model.priors[0]
    log_k, log_s = np.meshgrid(
        np.linspace(-1.6, 1.8, 700), np.linspace(2.8, 9, 3000), indexing="ij"
    )
    k, s = np.exp(log_k), np.exp(log_s)
    anchor = stated.anchor or stats.gmean([3, 7, 11, 24], weights=[1, 6, 4, 9])
    at_anchor = (anchor / s) ** k
    # The gamma prior on H(anchor), with the Jacobian k H of the change to log scale.
    log_prior = (
        stated.gamma_shape * np.log(at_anchor) - stated.gamma_rate / anchor * at_anchor + log_k
    )
    log_prior += stats.norm(stated.normals[0].mean, stated.normals[0].sd).logpdf(log_k)
    mass = special.softmax(weibull_log_likelihood(TIES, [k], [s]) + log_prior)
    assert value(fit, "self", quantity="shape") == pytest.approx((mass * k).sum(), rel=1e-6)
    assert value(fit, "gelf:0.5", quantity="shape") == pytest.approx(
        (mass * k**-0.5).sum() ** -2, rel=1e-6
    )
    for name, x, margin in (("shape", k[:, 0], mass.sum(1)), ("scale", s[0], mass.sum(0))):
        assert value(fit, "linex:0.05", quantity=name) == pytest.approx(
            -20 * np.log(margin @ np.exp(-x / 20)), rel=1e-5
        )
        ends = interval(fit, "hpd", quantity=name)
        assert np.diff(np.interp(ends, x, np.cumsum(margin) - margin / 2))[0] == pytest.approx(
            0.95, abs=1e-4
        )
        assert np.divide(*np.interp(ends, x, margin / x)) == pytest.approx(1, abs=2e-3)
    life = s * (-np.log(0.9)) ** (1 / k)
    assert mass[life < value(fit, "median", None, "b_life:10")].sum() == pytest.approx(
        0.5, abs=3e-3
    )


def test_no_mean_is_given_where_none_exists():
    fit = quick(
        TIES, family="weibull", losses=["gelf:0.5", "linex:-0.01", "linex:-12", "linex:-17"]
    )
    assert set(fit.estimates.query("quantity == 'scale'").method) == {"mle", "median"}
    assert set(fit.estimates.query("quantity == 'mean_life'").method) == {"mle", "median"}
    assert noted(fit, "scale", "no mean", "median")
    # The shape's posterior falls as exp(-13.25 k): the log gaps to the last time, plus the prior's.
    assert value(fit, "linex:-12", quantity="shape") > value(fit, "self", quantity="shape")
    assert value(fit, "linex:-17", quantity="shape") is None
    own = fit.estimate(lambda scale: scale["1"])
    assert value(own, "self", None, "phi") is None
    assert value(fit.estimate(lambda shape: shape["1"]), "self", None, "phi") == pytest.approx(
        value(fit, "self", quantity="shape"), rel=1e-4
    )


@pytest.mark.parametrize(
    ("cause", "reason"), [(None, "never failed"), ("b", "only at the latest time")]
)
def test_no_mle_but_a_bayesian_answer(cause, reason):
    data = lt.LifeTest([1, 2, 4, 5, 9], ["a", "a", "a", None, cause], causes=["a", "b"])
    fit = lt.analyze(data, family="weibull", bootstrap=200, seed=1)
    assert value(fit, "mle", "b", "shape") is interval(fit, "lr", "b", "shape") is None
    assert interval(fit, "boot-t", "a", "shape") is not None
    assert 0.2 < value(fit, "median", "b", "shape") < 10
    assert noted(fit, "no MLE", reason)
    assert noted(fit, "cause b is led by its prior")
    assert verdicts(fit)["mcmc_agreement"] == "pass"


def test_a_failure_at_time_zero_is_refused():
    with pytest.raises(lt.InputError, match=r"time 0.*exponential"):
        quick(lt.LifeTest([0, 1, 2]), family="weibull")
    fit = quick(lt.LifeTest([0, 0, 1, 2, 3], ["a", None, "b", "b", "a"]), family={"b": "weibull"})
    assert value(fit, "mle", "a") == pytest.approx(2 / 6)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_time_unit_changes_nothing_else(jute, factor):
    base, fit = (
        lt.analyze(scaled(jute, each), family="weibull", bootstrap=300, seed=1)
        for each in (1, factor)
    )
    assert set(verdicts(fit).values()) == {"pass"}
    for table, columns in (("estimates", ["value"]), ("intervals", ["lower", "upper"])):
        ours, theirs = (getattr(each, table).query("source != 'mcmc'") for each in (fit, base))
        timed = ours.quantity.str.contains("scale|life").to_numpy()[:, None]
        np.testing.assert_allclose(
            ours[columns] / np.where(timed, factor, 1), theirs[columns], rtol=1e-6
        )


def test_draws_agree_under_a_prior_anchored_far_from_the_data(jute):
    fit = lt.analyze(
        jute, lt.Prior(shape=(0.7, 3), b_life=(1, 0.5, 30)), family="weibull", bootstrap=0, seed=1
    )
    assert set(verdicts(fit).values()) == {"pass"}


def test_masked_shapes_are_checked_against_the_numerical_posterior():
    fit = lt.analyze(MASKED, family="weibull", bootstrap=200, seed=1)
    assert set(fit.estimates.source) == {"frequentist", "numerical", "mcmc"}
    assert verdicts(fit)["mcmc_agreement"] == "pass"


@pytest.mark.slow
def test_masked_shapes_are_calibrated():
    result = lt.calibrate(
        MASKED, lt.Prior(shape=(0.6, 3), b_life=(10, 0.1, 0.8)), family="weibull", seed=1
    )
    assert verdicts(result) == {"calibration": "pass"}


@pytest.mark.slow
def test_a_family_for_each_cause(jute):
    fit = lt.analyze(jute, family={"1": "weibull"}, seed=1)
    assert set(verdicts(fit).values()) == {"pass"}
    assert interval(fit, "hpd", "2") == pytest.approx(interval(quick(jute), "hpd", "2"))
    assert interval(fit, "lr", "1", "scale") == pytest.approx(
        interval(quick(jute, family="weibull"), "lr", "1", "scale")
    )
    assert fit.idata.posterior["shape"].coords["shape_cause"].values.tolist() == ["1"]


def test_long_tests_are_condensed_without_changing_the_likelihood():
    data = lt.simulate([lt.Weibull(0.4, 30), lt.Weibull(8, 1)], lt.Plan(50_000, t2=1.1), seed=1)
    short = condense(data.samples)
    assert short.time.size < data.time.size / 20
    for causes in ([(0.4, 30), (8, 1)], [(0.42, 25), (7.8, 1.01)]):
        truth = ParameterBatch.from_distributions([lt.Weibull(*values) for values in causes])
        assert likelihood.log_likelihood(truth, short) == pytest.approx(
            likelihood.log_likelihood(truth, data.samples), abs=1e-3
        )


def test_the_comparison_chooses_cause_by_cause():
    data = lt.simulate({"shock": 0.5, "wear": lt.Weibull(3, 1)}, lt.Plan(150, t2=1), seed=1)
    result = lt.compare_families(data)
    assert result.families == {"shock": "exponential", "wear": "weibull"}
    row, wear = result.comparison.iloc[1], data.labels == "wear"
    censored = stats.CensoredData.right_censored(
        *(np.repeat(column, data.count) for column in (data.time, ~wear))
    )
    k, _, s = stats.weibull_min.fit(censored, floc=0)
    alone = lt.LifeTest(data.time, np.where(wear, "wear", None), count=data.count)
    ratio = 2 * (
        weibull_log_likelihood(alone, [k], [s])
        - weibull_log_likelihood(alone, [1], [data.time_on_test / wear.sum()])
    )
    assert (row.likelihood_ratio, row.aic_gain) == pytest.approx((ratio, ratio - 2), abs=1e-4)
    assert row.elpd_gain == pytest.approx(row.aic_gain / 2, abs=0.7)


def test_loo_leaves_out_one_unit_not_one_row():
    spread = lt.LifeTest(
        np.repeat(TIES.time, TIES.count) + 1e-9 * np.arange(80), np.repeat(TIES.labels, TIES.count)
    )
    grouped, single = (
        lt.compare_families(data).comparison[["elpd_gain", "elpd_se"]] for data in (TIES, spread)
    )
    np.testing.assert_allclose(grouped, single, atol=1e-4)
