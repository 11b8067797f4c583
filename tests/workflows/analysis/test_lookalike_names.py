"""Names and values that look like something else to a test of substrings or of truth."""

import json
from typing import ClassVar

import numpy as np
import pytest
from helpers import message, printed, quick, value
from scipy import stats

import lifetest as lt

TIMES = np.array([31.0, 58, 77, 95, 118, 139, 171, 230])


class Capital(lt.Family):
    """A Weibull under other names."""

    name = "capital-k"
    parameters: ClassVar = {"K": "positive", "gain": "time"}

    @staticmethod
    def cumulative_hazard(t, K, gain, xp):
        return (t / gain) ** K


@pytest.mark.parametrize("group", [None, "lot"])
def test_a_cause_named_autoclave_is_not_left_to_auto(group):
    data = lt.LifeTest(TIMES, ["Autoclave", "Seal"] * 4, conditions={"lot": list("AABBAABB")})
    fit = quick(data, family={"Autoclave": "lognormal"}, fix={"Autoclave:sigma": 0.5}, group=group)
    content = json.loads(fit.to_json())
    assert content["families"] == {"Autoclave": "lognormal", "Seal": "exponential"}
    assert content["headline"] == "calibrated"
    assert not any("chosen by AIC" in note for note in fit.notes)


def test_a_stress_named_lifeload_is_no_life():
    """Its slope is negative, so as a life it would have no logarithm."""
    load = np.repeat([1.0, 2, 4], 8)
    times = np.tile(TIMES, 3) / load**2
    messages = []
    for name in ("lifeload", "load"):
        data = lt.LifeTest(times, conditions={name: load})
        fit = quick(data, stress={name: "power"}, use={name: 0.5})
        messages.append(message(fit, "prior_weight").replace(name, "X"))
    assert messages[0] == messages[1]


@pytest.mark.parametrize("fix", [{"K": 2}, "K=2", "k=2", "failure:K=2"])
def test_a_parameter_named_with_a_capital_can_be_fixed(fix):
    fit = quick(lt.LifeTest(TIMES), family=Capital, fix=fix)
    assert value(fit, "mle", "failure", "gain") == pytest.approx(np.sqrt(np.mean(TIMES**2)))


def test_it_takes_a_prior_as_text_and_keeps_its_capital():
    as_text = quick(lt.LifeTest(TIMES), "K:1.5,3", family=Capital)
    as_object = quick(lt.LifeTest(TIMES), lt.Prior(K=(1.5, 3)), family=Capital)
    assert as_text.to_json() == as_object.to_json()
    assert "of the K of cause failure" in " ".join(
        quick(lt.LifeTest(TIMES), family=Capital, losses="linex:-9").notes
    )


def test_a_parameter_named_like_a_derived_quantity_stays_a_parameter(tmp_path):
    fit = quick(lt.LifeTest(TIMES), family=Capital)
    shape, _, scale = stats.weibull_min.fit(TIMES, floc=0)
    assert value(fit, "mle", "failure", "K") == pytest.approx(shape, rel=1e-4)
    assert "K Gain (time units) failure" in printed(fit)
    assert value(fit, "mle", "failure", "gain") == pytest.approx(scale, rel=1e-4)
    assert "Mean life multiplier" not in printed(fit)
    fit.save(tmp_path / "fit.nc")
    assert repr(lt.load(tmp_path / "fit.nc")) == repr(fit)


def test_an_mle_of_exactly_1_is_shown():
    """Four failures in a time on test of 4 give a rate and a mean life of 1."""
    fit = quick(lt.LifeTest([0.25, 0.75, 1, 2]), family="exponential")
    assert value(fit, "mle", "failure") == value(fit, "mle", None, "mean_life") == 1
    lower, upper = 1 / stats.gamma(4, scale=1 / 4).ppf([0.975, 0.025])
    assert f"1 ({lower:.3g} to {upper:.3g})" in printed(fit)
    assert f"1 ({1 / upper:.3g} to {1 / lower:.3g})" in printed(fit)


def test_an_mle_of_exactly_0_is_shown_if_it_is_no_boundary():
    fit = quick(lt.LifeTest([1.0]), family="lognormal", fix={"sigma": 1})
    mu = next(
        label for label in fit.record.result.results.estimated_labels if str(label.quantity) == "mu"
    )
    assert fit.record.result.headline.value(mu) == pytest.approx(0, abs=1e-6)


def test_the_rate_of_a_cause_that_never_failed_is_no_estimate():
    fit = quick(lt.LifeTest(TIMES, ["a"] * 8, causes="a,b"))
    headline, labels = fit.record.result.headline, fit.record.result.model.parameter_labels
    assert value(fit, "mle", "b") == 0
    assert [headline.value(label) for label in labels] == [pytest.approx(8 / TIMES.sum()), None]
