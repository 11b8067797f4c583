"""Published fits to other people's data, read in place from the folder LIFETEST_PUBLIC_DATA.

docs/validation.md credits each data set and each fit. Values are as printed there, and must agree
to their last digit.
"""

import os
from decimal import Decimal
from pathlib import Path

import pytest
from helpers import advised, interval, message, quick, value, verdicts

import lifetest as lt
from lifetest.models.likelihood.likelihood import log_likelihood

FOLDER = os.environ.get("LIFETEST_PUBLIC_DATA")
pytestmark = pytest.mark.skipif(not FOLDER, reason="LIFETEST_PUBLIC_DATA is not set")


def clean(name):
    return lt.read(Path(FOLDER, "clean", f"{name}.csv"))


def printed(text):
    return pytest.approx(float(text), abs=0.5 * 10 ** Decimal(text).as_tuple().exponent)


@pytest.mark.parametrize(
    ("name", "quantity", "expected"),
    [
        ("device_g", "rate", "2.8243e-3 1.3180e-3"),  # Park and Padgett
        ("masked_usher_hodgson_case1", "rate", "0.657 1.205 1.096"),  # Park
        ("masked_usher_hodgson_general", "rate", "0.858 0.988 1.113"),  # Park
        ("fluid34kv_progressive", "mean_life", "9.08625"),  # recomputed only
    ],
)
def test_exponential_fits(name, quantity, expected):
    fit = quick(clean(name))
    assert [value(fit, "mle", cause, quantity) for cause in fit.data.causes] == list(
        map(printed, expected.split())
    )


WEIBULL = {
    "device_g": {"Surge": "0.6710 449.47", "Wearout": "4.3373 340.38"},  # Park and Padgett
    "shock_absorber": {"Mode1": "3.38395 31205.8", "Mode2": "2.82221 40865.9"},  # recomputed only
    "pooled": {"failure": "3.1605 27718.7"},  # weibulltools
    "electrodes": {"E": "0.63537 1170.18", "D": "5.6020 344.297"},  # fzmath/qweibull-cr
    "masked_usher_hodgson_general": {"1": "1.2576", "2": "1.1635", "3": "1.1308"},  # Guo et al.
    "mle_challenge": {"1": "0.344433 2.47428e15"},  # Minitab, in the WeibullR gallery
    "fluid34kv_progressive": {"1": "0.974323 9.225424"},  # recomputed only
}


def weibull_data(name):
    if name == "pooled":
        return lt.read(Path(FOLDER, "as-found", "smrd2_ShockAbsorber.csv"), cause="none")
    return clean(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", WEIBULL)
def test_weibull_fits(name):
    fit = quick(weibull_data(name), family="weibull")
    for cause, expected in WEIBULL[name].items():
        for quantity, text in zip(("shape", "scale"), expected.split(), strict=False):
            assert value(fit, "mle", cause, quantity) == printed(text)
    if name == "electrodes":
        assert log_likelihood(fit.record.result.model.mle.parameters, fit.data.samples)[
            0
        ] == printed("-287.0662")


@pytest.mark.slow
@pytest.mark.parametrize("name", WEIBULL)
def test_weibull_draws_agree_and_never_diverge(name):
    fit = lt.analyze(weibull_data(name), family="weibull", bootstrap=0, seed=1)
    assert not fit.idata.sample_stats["diverging"].any()
    # With a few failures of each cause, the flat prior does weigh.
    assert {v for name, v in verdicts(fit).items() if name != "prior_weight"} == {"pass"}


def test_electrodes_do_not_have_a_constant_hazard():
    fit = quick(clean("electrodes"))
    assert verdicts(fit)["constant_hazard"] == "warn"
    assert "cause D it rises" in fit.checks.message[0]


@pytest.mark.parametrize(
    ("name", "units", "failures", "causes", "twin"),
    [
        ("smrd2_DeviceG", 30, 22, ("Surge", "Wearout"), "device_g"),
        ("smrd2_ShockAbsorber", 38, 11, ("Mode1", "Mode2"), "shock_absorber"),
        ("smrd2_ProductE", 880, 163, ("Mode A", "Mode B", "Other"), None),
        ("smrd2_ConnectionStrength", 20, 20, ("Bond", "Wire"), None),
        ("smrd2_Snubber", 106, 34, ("failure",), None),
        ("smrd2_PartA", 60, 60, ("failure",), None),
        ("smrd2_ElectronicSystem", 30, 5, ("failure",), None),
        ("smrd2_ConnectorStress", 34, 34, ("failure",), None),
        ("weibullr_TWIST", 194, 194, ("failure",), None),
    ],
)
def test_files_as_found(name, units, failures, causes, twin):
    data = lt.read(Path(FOLDER, "as-found", f"{name}.csv"))
    assert (data.units, sum(data.failures.values()), data.masked, data.causes) == (
        units,
        failures,
        0,
        causes,
    )
    assert not data.reading.warnings
    assert twin is None or data == clean(twin)


def as_found(name):
    return Path(FOLDER, "as-found", f"smrd2_{name}.csv")


def test_the_bearing_cage_does_not_pass_its_requirement_in_silence():
    """Meeker and Escobar's requirement is a B10 of 8,000 hours."""
    text = message(quick(as_found("BearingCage")), "family_dependence")
    assert "the weibull gives 3,903 (2,1" in text
    fit = quick(as_found("BearingCage"), **advised(text))
    assert set(fit.checks.verdict) == {"pass"}
    assert interval(fit, "envelope", None, "b_life:10")[0] < 2300


@pytest.mark.parametrize(
    ("name", "cause", "quantity", "expected"),
    [("LFP1370", "failure", "fraction", "0.0067"), ("ShockAbsorber", "Mode1", "gain", "1.47")],
)
def test_the_advice_leads_to_a_fit_that_passes(name, cause, quantity, expected):
    advice = advised(message(quick(as_found(name)), "constant_hazard"))
    fit = quick(as_found(name), **advice, bootstrap=1000)
    assert value(fit, "mle", cause, quantity) == printed(expected)
    assert set(fit.checks.query("name != 'prior_weight'").verdict) == {"pass"}
