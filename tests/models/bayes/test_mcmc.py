"""The PyMC model, and the check of its draws against the exact posterior."""

import numpy as np
import pytest
from helpers import EXAMPLES, JUTE, Z, interval, noted, value, verdicts, weibull_log_likelihood
from scipy import signal, stats

import lifetest as lt
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.pymc import model_data
from lifetest.models.bayes.sampler import mixing, nuts

PASSED = {"mcmc_agreement": "pass", "mcmc_convergence": "pass"}.items()


@pytest.mark.parametrize("reference", JUTE, ids=list(EXAMPLES.values()))
@pytest.mark.parametrize(
    ("prior", "a", "b"), [("flat", 1, 0), ("log-flat", 0, 0), ("gamma:2,1500", 2, 1500)]
)
def test_draws_match_the_jute_references(reference, prior, a, b):
    data = lt.load_example(EXAMPLES[reference["data"], reference["scheme"]])
    fit = lt.analyze(data, prior, losses=["linex:500", "gelf:0.5"], bootstrap=0, seed=2)
    assert verdicts(fit).items() >= PASSED
    for cause, expected in reference["causes"].items():
        sd = np.sqrt(a + expected["failures"]) / (b + data.time_on_test)
        assert interval(fit, "hpd", cause, source="mcmc") == pytest.approx(
            expected[prior]["hpd"], abs=0.15 * sd
        )
        for method in ("self", "linex:500", "gelf:0.5"):
            error = Z * sd / np.sqrt(fit.diagnostics.ess_bulk.min())
            assert value(fit, method, cause, source="mcmc") == pytest.approx(
                expected[prior][method], abs=error
            )


def test_one_compilation_serves_other_rows_and_priors(jute_fit):
    before = dict(nuts._compiled)
    data = lt.LifeTest([0, 1, 2, 3], ["x", "y", "?", None], count=[3, 10**9, 5, 10**10])
    fit = lt.analyze(data, {"x": lt.Gamma(3, 1e9), "y": "jeffreys"}, bootstrap=0, seed=1)
    assert verdicts(fit).items() >= PASSED
    assert nuts._compiled == before


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("alive_weight", lambda v: v * 1.03),
        ("failed_weight", lambda v: v + (np.arange(len(v)) == 0)),
    ],
)
def test_the_check_catches_a_wrong_model(jute, jute_fit, monkeypatch, name, change):
    right = model_data.sampling_data
    monkeypatch.setattr(
        model_data, "sampling_data", lambda p: right(p) | {name: change(right(p)[name])}
    )
    for seed in range(3):
        fit = lt.analyze(jute, bootstrap=0, seed=seed)
        assert verdicts(fit)["mcmc_agreement"] == "fail"
    assert repr(fit).index("FAIL") < repr(fit).index("Answer")


@pytest.mark.slow
def test_false_alarms_are_at_most_one_percent():
    priors = ["flat", "jeffreys", lt.Gamma(2, 3), lt.Gamma(0.5, 0.1)]
    plans = [lt.Plan(30, "2*10", 0.5, 1), lt.Plan(6, t2=0.3), lt.Plan(400, m=200)]
    alarms = 0
    for seed in range(300):
        data = lt.simulate([0.6, 0.8], plans[seed % 3], masking=0.3 * (seed % 5 == 0), seed=seed)
        alarms += (
            not verdicts(lt.analyze(data, priors[seed % 4], bootstrap=0, seed=seed)).items()
            >= PASSED
        )
    print(f"false alarms: {alarms} of 300")
    assert alarms <= 3


def test_draws_give_no_estimate_that_does_not_exist(jute):
    fit = lt.analyze(
        jute, losses=["gelf:15", "gelf:8", "linex:-14000", "linex:-7000"], bootstrap=0, seed=1
    )
    for method in ("gelf:15", "gelf:8", "linex:-14000", "linex:-7000"):
        assert value(fit, method, source="mcmc") is None
    assert value(fit, "gelf:8", source="exact") > 0
    assert noted(fit, "q = 8", "infinite variance")


def test_a_vague_gamma_with_no_failure_skips_mcmc_openly(jute):
    fit = lt.analyze(jute.restated(causes="1,2,3"), lt.Gamma(0.001, 0.001), seed=1)
    assert verdicts(fit)["mcmc_skipped"] == "warn"
    assert value(fit, "self", "3") == pytest.approx(0.001 / 13158.281)
    assert "mcmc" not in set(fit.estimates.source)


@pytest.mark.parametrize("family", ["exponential", "weibull"])
def test_the_model_holds_prior_and_likelihood_apart(family):
    data = lt.LifeTest([1, 2, 3, 4], ["a", "b", "?", None], count=[2, 1, 1, 3])
    model = lt.pymc_model(data, {"a": lt.Gamma(2, 5), "b": "log-flat"}, family=family)
    point = {"log_cumulative_hazard": np.array([0.3, -0.2])}
    if family == "weibull":
        point["log_shape"] = np.array([0.4, -0.5])
    terms = [model.logp(model[name], sum=False)[0] for name in ("life", "log_cumulative_hazard")]
    life, prior = model.compile_fn(terms, inputs=model.value_vars, mode="FAST_COMPILE")(point)
    cumulative_hazard, shapes = (
        np.exp(point["log_cumulative_hazard"]),
        np.exp(point.get("log_shape", np.zeros(2))),
    )
    reference = np.array([1, 2] if family == "weibull" else [19, 19])
    assert life.shape == (7,)
    assert life.sum() == pytest.approx(
        weibull_log_likelihood(data, shapes, reference / cumulative_hazard ** (1 / shapes))
    )
    rate = cumulative_hazard[0] / reference[0]
    assert prior == pytest.approx([stats.gamma(2, scale=1 / 5).logpdf(rate) + np.log(rate), 0])


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
@pytest.mark.slow
def test_pymc_workflow_on_the_model(jute):
    import pymc as pm

    with lt.pymc_model(jute, lt.Gamma(2, 1500)):
        idata = pm.sample(500, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(idata, progressbar=False)
        again = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False)
        before = pm.sample_prior_predictive(300, random_seed=1)
    rates = idata.posterior["rate"]
    assert rates.sel(cause="1").mean().item() == pytest.approx(
        16 / 14658.28, abs=Z * 4 / 14658 / np.sqrt(400)
    )
    assert idata.log_likelihood["life"].shape == (*rates.shape[:2], 60)
    life = again.posterior_predictive["life"].to_numpy()
    failed = life[..., 1] >= 0
    assert life[..., 0].max() <= 350
    assert failed.sum(-1).max() == 30
    score = failed.sum(-1) - life[..., 0].sum(-1) * rates.sum("cause").to_numpy()
    assert abs(score.mean()) < Z * score.std() / np.sqrt(score.size)
    assert before.prior["rate"].mean().item() == pytest.approx(
        2 / 1500, abs=Z * np.sqrt(2 / 600) / 1500
    )


@pytest.mark.parametrize("memory", [-0.4, 0.5, 0.97])
def test_diagnostics_and_hpds_equal_those_of_arviz(memory):
    from arviz_stats.base import array_stats

    draws = signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(4, 1001)))
    theirs = [
        array_stats.rhat(draws),
        array_stats.ess(draws),
        array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
    ]
    assert mixing.diagnostics(draws) == pytest.approx(np.array(theirs), rel=2e-3)
    assert mixing.mean_ess(draws[None])[0] == pytest.approx(
        array_stats.ess(draws, method="mean"), rel=2e-3
    )
    assert Draws(draws.ravel(), by_arviz=False).hpd(0.9) == tuple(
        array_stats.hdi(draws.ravel(), 0.9)
    )
