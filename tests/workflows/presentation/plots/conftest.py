"""A few small fits, which the tests of plots share."""

import numpy as np
import pytest
from helpers import quick

import lifetest as lt


@pytest.fixture(scope="session")
def seven_units():
    """Five failures and two survivors, with 54 hours on test, under a constant rate."""
    return quick(lt.LifeTest([2, 3, 3, 5, 8, 13, 20], ["a", "a", "a", None, "a", "a", None]))


@pytest.fixture(scope="session")
def with_gamma_prior(seven_units):
    """The posterior of its rate is Gamma(2 + 5, 30 + 54)."""
    return quick(seven_units.data, lt.Gamma(2, 30))


@pytest.fixture(scope="session")
def two_rates():
    """Cause a fails twice and cause b three times, in 41 hours on test."""
    return quick(lt.LifeTest([1, 2, 4, 5, 7, 10, 12], ["a", "b", None, "b", "a", "b", None]))


@pytest.fixture(scope="session")
def inspected():
    """Of ten units, 2, 3 and 1 are found failed at the times 10, 20 and 30."""
    data = lt.LifeTest([10, 20, 30, 30], [*"aaa", None], count=[2, 3, 1, 4], lower=[0, 10, 20, 30])
    return quick(data)


@pytest.fixture(scope="session")
def two_weibulls():
    """Forty units, censored at time 100."""
    rng = np.random.default_rng(1)
    latent = np.array([200 * rng.weibull(0.9, 40), 100 * rng.weibull(3, 40)])
    life, cause = latent.min(0), np.array(["a", "b"], object)[latent.argmin(0)]
    cause[life > 100] = None
    return quick(lt.LifeTest(np.minimum(life, 100), cause), family="weibull")


@pytest.fixture(scope="session")
def lives_by_volts():
    """Eight Weibull lives at each of 10, 20 and 40 volts. None is censored."""
    rng = np.random.default_rng(2)
    return {volts: np.sort(1e4 / volts**2 * rng.weibull(2, 8)) for volts in (10, 20, 40)}


@pytest.fixture(scope="session")
def volts_test(lives_by_volts):
    time = np.concatenate(list(lives_by_volts.values()))
    return lt.LifeTest(time, ["a"] * 24, conditions={"Volts": np.repeat(list(lives_by_volts), 8)})


@pytest.fixture(scope="session")
def under_volts(volts_test):
    return quick(volts_test, family="weibull", stress="Volts=power", use="Volts=5")


@pytest.fixture(scope="session")
def grouped_by_volts(volts_test):
    return quick(volts_test, family="weibull", group="Volts")


@pytest.fixture(scope="session")
def totals_under_volts():
    conditions = {"Volts": [10, 20, 40]}
    data = lt.LifeTest(exposure=[9000, 4000, 1000], count=[3, 8, 5], conditions=conditions)
    return quick(data, stress="Volts=power", use="Volts=5")
