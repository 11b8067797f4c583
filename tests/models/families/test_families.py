"""Every family against SciPy, and the general solvers against the shortcuts and brute force."""

import subprocess
import sys
from typing import ClassVar

import numpy as np
import pytest
from helpers import Z, interval, noted, quick, scaled, value, verdicts
from scipy import integrate, optimize, special, stats

import lifetest as lt
from lifetest.analysis.model.building import model_of
from lifetest.common.stresses import Stresses
from lifetest.models.bayes import posterior
from lifetest.models.bayes.pymc import model_data
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood, location_scale
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities import integrals


def prentice(mu, sigma, q):
    return stats.gengamma(q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q))


SCIPY = {
    "weibull": ((1.7,), lambda k, s: stats.weibull_min(k, scale=s)),
    "loglogistic": ((2.5,), lambda k, s: stats.fisk(k, scale=s)),
    "frechet": ((2.5,), lambda k, s: stats.invweibull(k, scale=s)),
    "gamma": ((2.5,), lambda k, s: stats.gamma(k, scale=s)),
    "gompertz": ((0.3,), lambda k, s: stats.gompertz(k, scale=s)),
    "lomax": ((2.5,), lambda k, s: stats.lomax(k, scale=s)),
    "generalized-exponential": ((2.5,), lambda k, s: stats.exponweib(k, 1, scale=s)),
    "burr12": ((2.0, 1.5), lambda c, d, s: stats.burr12(c, d, scale=s)),
}


def pairs(scale):
    """Our distribution of each family, and SciPy's."""
    for name, (shapes, theirs) in SCIPY.items():
        yield lt.distribution(name, *shapes, scale), theirs(*shapes, scale)
    mu = np.log(scale)
    yield lt.Lognormal(mu, 0.8), stats.lognorm(0.8, scale=scale)
    for q in (-0.6, 0.5, 2):
        yield lt.distribution("generalized-gamma", mu, 0.7, q), prentice(mu, 0.7, q)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e12])
def test_hazards_match_scipy_far_into_both_tails(scale):
    for ours, theirs in pairs(scale):
        at = ParameterBatch.from_distributions([ours])
        time = np.append(theirs.ppf([1e-30, 1e-12, 1e-4, 0.3]), theirs.isf([0.3, 1e-4, 1e-8]))
        time = (
            np.append(time, theirs.isf(1e-100))
            if ours.name in ("weibull", "gamma", "lognormal", "lomax")
            else time
        )
        hazard = np.where(
            theirs.cdf(time) < 0.5,
            -np.log1p(-np.minimum(theirs.cdf(time), 0.5)),
            -theirs.logsf(time),
        )
        x = np.log(time)
        assert at.log_cumulative_hazard_of(0, x)[0] == pytest.approx(np.log(hazard), abs=1e-6), ours
        assert at.log_hazard_of(0, x)[0] == pytest.approx(theirs.logpdf(time) + hazard, abs=1e-6), (
            ours
        )
        assert at.log_time_reaching(np.log(hazard))[0] == pytest.approx(x, abs=1e-6), ours
        mean = (
            theirs.moment(1)
            if ours.name not in ("gompertz", "generalized-exponential")
            else scale * integrate.quad(lambda u, d=theirs: d.sf(u * scale), 0, 60)[0]
        )
        assert np.exp(integrals.log_mean_life(at)[0]) == pytest.approx(mean, rel=1e-6), ours


def test_a_limited_family_scales_the_fraction_failed_and_has_no_mean():
    truth = lt.distribution("limited-lognormal", mu=1, sigma=0.5, fraction=0.08)
    time = np.array([0.01, 2, 1e4])
    failed = -np.expm1(
        -ParameterBatch.from_distributions([truth]).unit_cumulative_hazard(np.log(time))[0]
    )
    assert failed == pytest.approx(0.08 * stats.lognorm(0.5, scale=np.e).cdf(time), rel=1e-9)
    fit = quick(
        lt.simulate([truth], lt.Plan(600, t2=30), seed=1),
        family="limited-lognormal",
        b_lives=[2, 20],
    )
    assert value(fit, "mle", quantity="fraction") == pytest.approx(
        0.08, abs=Z * np.sqrt(0.08 / 600)
    )
    assert value(fit, "mle", None, "b_life:2") > 0
    assert not fit.estimates.quantity.isin(["mean_life", "b_life:20"]).any()
    assert noted(fit, "B20", "never fail")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ours", "theirs"), list(pairs(50.0))[:10], ids=lambda each: getattr(each, "name", "")
)
def test_simulation_and_the_mle_against_scipy(ours, theirs):
    data = lt.simulate([ours], lt.Plan(400), seed=1)
    assert stats.kstest(data.time, theirs.cdf).pvalue > 1e-4
    fit = quick(data, family=ours.name)
    names = list(ours.parameters)
    make = (
        SCIPY[ours.name][1]
        if ours.name in SCIPY
        else prentice
        if len(names) == 3
        else lambda mu, s: stats.lognorm(s, scale=np.exp(mu))
    )
    best = optimize.minimize(
        lambda v: -make(*v).logpdf(data.time).sum(),
        [getattr(ours, name) for name in names],
        method="Nelder-Mead",
        tol=1e-6,
    )
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert [value(fit, "mle", quantity=name) for name in names] == pytest.approx(best.x, rel=1e-3)


def test_complete_lognormal_in_closed_form():
    data = lt.simulate([lt.Lognormal(3, 0.8)], lt.Plan(25), seed=2)
    fit, logs = quick(data, family="lognormal"), np.log(data.time)
    assert [value(fit, "mle", quantity=q) for q in ("mu", "sigma")] == pytest.approx(
        [logs.mean(), logs.std()]
    )
    assert fit.standard_errors.se[:2].tolist() == pytest.approx(
        logs.std() / np.sqrt([25, 50]), rel=1e-5
    )
    reach = logs.std() * np.sqrt(np.expm1(3.841459 / 25))
    assert interval(fit, "lr", quantity="mu") == pytest.approx(
        logs.mean() + np.array([-reach, reach])
    )


def test_the_numerical_posterior_against_a_grid():
    data = lt.simulate([lt.Lognormal(3, 0.8)], lt.Plan(30, m=12), seed=1)
    fit = quick(data, lt.Prior(mu=(1, 4), sigma=(0.3, 2)), family="lognormal")
    mu, log_sigma = np.meshgrid(np.linspace(1, 6, 600), np.linspace(-2, 1.6, 500), indexing="ij")
    law = stats.lognorm(np.exp(log_sigma)[..., None], scale=np.exp(mu)[..., None])
    logs = np.where(data.code < 0, law.logsf(data.time), law.logpdf(data.time)) @ data.count
    logs += stats.norm(2.5, 1.5 / 1.959964).logpdf(mu)
    logs += stats.norm(np.log(0.6) / 2, np.log(2 / 0.3) / 2 / 1.959964).logpdf(log_sigma)
    mass = special.softmax(logs)
    assert value(fit, "self", quantity="mu", source="numerical") == pytest.approx(
        (mass * mu).sum(), abs=2e-3
    )
    assert value(fit, "self", quantity="sigma") == pytest.approx(
        (mass * np.exp(log_sigma)).sum(), abs=2e-3
    )
    low, high = interval(fit, "hpd", quantity="mu")
    assert np.diff(
        np.interp([low, high], mu[:, 0], np.cumsum(mass.sum(1)) - mass.sum(1) / 2)
    ) == pytest.approx(0.95, abs=3e-3)


@pytest.mark.parametrize(
    ("family", "masking"), [("exponential", 0), ("exponential", 0.3), ("weibull", 0)]
)
def test_each_shortcut_equals_the_general_solver(family, masking):
    data = lt.simulate([0.6, lt.Weibull(2, 1)], lt.Plan(40, "1*20"), masking=masking, seed=1)
    model = model_of(data, "flat", family)
    general = maximum_likelihood(model.model_spec, data.samples, general=True)
    np.testing.assert_allclose(general.value, model.mle.value, rtol=1e-6)
    np.testing.assert_allclose(general.error, model.mle.error, rtol=1e-4)
    numerical = posterior.solve(model.problem, general=True)
    assert (model.solution.source, numerical.source) == ("exact", "numerical")
    for ours, theirs in zip(model.solution.marginals, numerical.marginals, strict=True):
        for chance in (0.05, 0.5, 0.95):
            assert theirs.quantile(chance) == pytest.approx(ours.quantile(chance), rel=0.02)


def test_a_fixed_shape_is_the_exponential_on_powers_of_time():
    data = lt.simulate([lt.Weibull(2, 2)], lt.Plan(30, m=12), seed=1)
    fit = quick(data, family="weibull", fix="shape=2", bootstrap=500)
    squared = quick(lt.LifeTest(data.time**2, data.labels, count=data.count))
    for method in ("mle", "median"):
        assert value(fit, method, quantity="scale") == pytest.approx(value(squared, method) ** -0.5)
    assert interval(fit, "lr", quantity="scale") == pytest.approx(
        np.power(interval(squared, "lr"), -0.5)[::-1]
    )
    assert "shape" not in set(fit.estimates.quantity)
    with pytest.raises(lt.InputError, match=r"'shape', 'scale'.*sigma"):
        quick(data, family="weibull", fix="sigma=2")


def test_no_success_is_reported_short_of_a_maximum():
    # Lives that wear out: the Lomax likelihood rises for ever towards the exponential.
    fit = quick(lt.simulate([lt.Weibull(3, 1)], lt.Plan(50), seed=1), family="lomax")
    assert fit.log_likelihood is None
    assert set(fit.estimates.query("method == 'mle'").quantity) == {"mean_life", "b_life:10"}
    assert "its limit, the exponential" in fit.checks.set_index("name").message["identified"]


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-9, 1e12])
@pytest.mark.parametrize("family", ["lognormal", "gompertz", "limited-weibull"])
def test_answers_and_default_priors_are_free_of_the_time_unit(jute, family, factor):
    base, fit = (quick(scaled(jute, each), family={"1": family}) for each in (1, factor))
    for method in ("mle", "median"):
        assert value(fit, method, None, "b_life:10") == pytest.approx(
            factor * value(base, method, None, "b_life:10"), rel=2e-3
        )


def test_a_bound_does_not_exist_if_a_limit_of_the_family_fits(jute):
    """The Gompertz tends to the exponential as shape and scale grow together."""
    fit = quick(jute, family={"1": "gompertz"})
    assert 2 * (fit.log_likelihood - quick(jute).log_likelihood) < stats.chi2.ppf(0.95, 1)
    rows = fit.intervals.query("method in ['lr', 'calibrated'] and quantity in ['shape', 'scale']")
    assert (len(rows), rows.upper.notna().sum(), rows.lower.notna().sum()) == (4, 0, 4)


def test_the_profile_of_a_limited_family_against_brute_force(jute):
    fit, own = quick(jute, family={"1": "limited-weibull"}), np.array(jute.labels) == "1"

    def minus_log_likelihood(free, scale):
        law, fraction = stats.weibull_min(np.exp(free[0]), scale=scale), special.expit(free[1])
        each = np.where(own, fraction * law.pdf(jute.time), 1 - fraction * law.cdf(jute.time))
        return -jute.count @ np.log(each)

    least = [
        optimize.minimize(minus_log_likelihood, [0.5, 0], (scale,), "Nelder-Mead", tol=1e-7).fun
        for scale in (value(fit, "mle", "1", "scale"), *interval(fit, "lr", "1", "scale"))
    ]
    np.testing.assert_allclose(np.subtract(least[1:], least[0]), 3.8415 / 2, atol=2e-3)


class Chen(lt.Family):
    name = "chen"
    parameters: ClassVar = {"lam": "positive", "beta": "positive"}

    @staticmethod
    def cumulative_hazard(t, lam, beta, xp):
        return lam * xp.expm1(t**beta)


CHEN = lt.simulate([Chen(0.3, 0.7), 0.2], lt.Plan(80, "0*59,20"), masking=0.15, seed=1)


@pytest.mark.slow
def test_a_users_family_works_everywhere(tmp_path):
    fit = lt.analyze(CHEN, family={"1": Chen}, bootstrap=100, draws=1000, seed=1)

    def cost(logs):
        lam, beta, rate = np.exp(logs)
        t, label = CHEN.time, CHEN.labels
        own = lam * beta * t ** (beta - 1) * np.exp(t**beta)
        hazard = (
            own * np.isin(label, ["1", "?"]) + rate * np.isin(label, ["2", "?"]) + (CHEN.code < 0)
        )
        return (lam * np.expm1(t**beta) + rate * t - np.log(hazard)) @ CHEN.count

    assert fit.log_likelihood == pytest.approx(-optimize.minimize(cost, [-1, 0, -1]).fun, abs=1e-6)
    assert verdicts(fit)["mcmc_agreement"] == "pass"
    assert verdicts(lt.diagnose(fit, replicates=99))["ks"] == "pass"
    assert set(lt.compare_priors(fit, [{"1": lt.Prior(beta=(2, 3))}]).checks.verdict) == {"warn"}
    assert 0 < value(fit.forecast(0.2), "self", None, "expected_failures:0.2", "mcmc") < 20
    assert fit.idata.log_likelihood["life"].shape[-1] == 80
    fit.save(tmp_path / "fit.nc")
    assert lt.load(tmp_path / "fit.nc").answer().to_json() == fit.answer().to_json()
    for kind in ("probability", "posterior", "incidence", "intervals"):
        assert fit.plot(kind).axes[0].lines


@pytest.mark.slow
def test_the_numerical_check_catches_a_wrong_model(jute, monkeypatch):
    assert (
        verdicts(lt.analyze(jute, family="lognormal", bootstrap=0, seed=1))["mcmc_agreement"]
        == "pass"
    )
    right = model_data.sampling_data
    monkeypatch.setattr(
        model_data,
        "sampling_data",
        lambda p: right(p) | {"alive_weight": right(p)["alive_weight"] * 1.03},
    )
    assert (
        verdicts(lt.analyze(jute, family="lognormal", bootstrap=0, seed=1))["mcmc_agreement"]
        == "fail"
    )


@pytest.mark.slow
def test_the_numerical_check_raises_few_false_alarms():
    plans, alarms = [lt.Plan(30, "2*10"), lt.Plan(20, t2=0.8), lt.Plan(100, m=50)], 0
    for seed in range(30):
        family = ("lognormal", "weibull")[seed % 2]
        data = lt.simulate(
            [lt.Lognormal(0, 1), lt.Weibull(2, 1)],
            plans[seed % 3],
            masking=0.3 * (seed % 4 > 0),
            seed=seed,
        )
        fit = lt.analyze(data, family=family, bootstrap=0, draws=2000, seed=seed)
        alarms += verdicts(fit).get("mcmc_agreement") == "fail"
    print(f"false alarms: {alarms} of 30")
    assert alarms <= 1


@pytest.mark.slow
def test_a_lognormal_posterior_is_calibrated(jute):
    result = lt.calibrate(
        jute,
        lt.Prior(sigma=(0.5, 2), b_life=(10, 30, 300)),
        family="lognormal",
        replicates=60,
        seed=1,
    )
    assert verdicts(result) == {"calibration": "pass"}


@pytest.mark.slow
def test_the_ranking_finds_each_causes_family():
    data = lt.simulate(
        {"shock": 0.2, "wear": lt.Weibull(5, 2), "creep": lt.Lognormal(0.5, 0.7)},
        lt.Plan(900),
        seed=1,
    )
    chosen = quick(data, family="auto")
    assert chosen.record.result.model.family_names == {
        "shock": "weibull",  # which contains the exponential
        "wear": "weibull",
        "creep": "lognormal",
    }
    lower, upper = interval(chosen, "calibrated", "shock", "shape")
    assert lower < 1 < upper
    result = lt.compare_families(data.only(2), family=["weibull", "lognormal"], seed=1)
    ranking = result.ranking.set_index("family")
    assert list(ranking.index) == ["lognormal", "weibull", "exponential"]
    assert ranking.fit_p["weibull"] < 0.05 < ranking.fit_p["lognormal"]
    assert ranking.elpd_gap["weibull"] == pytest.approx(ranking.aicc_gap["weibull"] / 2, abs=1.5)
    for kind in ("probability", "papers", "lives"):
        assert result.plot(kind).axes[0].lines


@pytest.mark.parametrize("parent", [lt.Weibull, lt.Lognormal])
@pytest.mark.parametrize("own_parameters", [True, False])
def test_a_subclass_of_a_built_in_family_has_its_own_hazard(parent, own_parameters, jute):
    def odds(t, first, second, xp):
        """The loglogistic, in either parent's parameters."""
        if parent is lt.Weibull:
            return xp.log1p((t / second) ** first)
        return xp.log1p(xp.exp((xp.log(t) - first) / second))

    body = {"name": "odds", "cumulative_hazard": staticmethod(odds), "__module__": __name__}
    if own_parameters:
        body["parameters"] = dict(parent.parameters)
    fit, known = (
        quick(jute, family=type("Odds", (parent,), body)),
        quick(jute, family="loglogistic"),
    )
    assert fit.log_likelihood == pytest.approx(known.log_likelihood)
    for method in (value, interval):
        kind = "mle" if method is value else "calibrated"
        assert method(fit, kind, "2", "b_life:10") == pytest.approx(
            method(known, kind, "2", "b_life:10"), rel=1e-3
        )


def test_the_built_in_names_are_taken_in_order_whatever_is_imported_first():
    code = "import lifetest.models.families.base as base; print(*base.REGISTRY)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == (
        "exponential weibull lognormal burr12 loglogistic lomax frechet gamma generalized-gamma "
        "generalized-exponential gompertz"
    )


def test_a_subclass_is_never_mistaken_for_its_parent():
    class Doubled(lt.Weibull):
        @staticmethod
        def cumulative_hazard(t, shape, scale, xp):
            return 2 * (t / scale) ** shape

    class WithHazard(lt.Weibull):
        @staticmethod
        def hazard(t, shape, scale, xp):
            return shape / scale * (t / scale) ** (shape - 1)

    assert (Doubled.name, WithHazard.name) == ("doubled", "weibull")
    with pytest.raises(lt.InputError, match="changes the hazard but not the cumulative"):

        class OtherHazard(lt.Weibull):
            @staticmethod
            def hazard(t, shape, scale, xp):
                return shape / scale


@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("fix", [None, "Solder:slope:DegreesC=0.4"])
@pytest.mark.parametrize("steps", [None, "Volts=0:10,900:14,2500:20"])
def test_exact_derivatives_equal_differences(family, fix, steps):
    stated = Stresses.of(["DegreesC=arrhenius", *["Volts=power"] * bool(steps)], None, steps)
    model = model_of(lt.load_example("accelerated"), "flat", family, fix, stated)
    at, test = model.mle.parameters, model.data.samples
    at = at.with_values(at.unconstrained + 0.1)
    for exact, differenced in zip(
        location_scale.derivatives(at, test),
        likelihood.derivatives_by_differences(at, test),
        strict=True,
    ):
        np.testing.assert_allclose(exact, differenced, rtol=1e-5, atol=1e-4)
