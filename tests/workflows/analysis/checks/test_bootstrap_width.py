"""The warning about a bootstrap interval that is far narrower than the likelihood ratio's."""

import numpy as np
from helpers import DATA, interval, message, noted, quick, verdicts

import lifetest as lt


def test_it_warns_where_the_units_are_too_alike_to_resample():
    fit = quick(DATA / "inputs" / "bootstrap_narrow.csv", bootstrap=500)
    assert verdicts(fit)["bootstrap"] == "warn"
    assert "Do not use the bootstrap intervals" in message(fit, "bootstrap")
    assert noted(fit, "resampled the units")


def test_it_is_silent_for_lives_that_vary_as_the_family_expects():
    quantiles = -np.log1p(-(np.arange(50) + 0.5) / 50)
    fit = quick(lt.LifeTest(quantiles, "a"), bootstrap=500)
    assert interval(fit, "boot-p", "a") is not None
    assert "bootstrap" not in verdicts(fit)
