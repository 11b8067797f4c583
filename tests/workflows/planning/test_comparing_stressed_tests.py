"""Finished tests with stresses are compared at their condition of use."""

import numpy as np
import pandas as pd
import pytest
from helpers import quick

import lifetest as lt


def fitted(use, family="weibull"):
    data = lt.simulate(
        [lt.Weibull(2, 100), lt.Weibull(1, 150)],
        lt.Plan(30, t2=12),
        stress="DegreesC=arrhenius",
        use="DegreesC=40",
        levels="DegreesC=80,100,120",
        slopes="DegreesC=0.5",
        seed=1,
    )
    return quick(data, family=family, stress="DegreesC=arrhenius", use=use)


@pytest.fixture(scope="module")
def two_uses():
    return fitted({"DegreesC": [60, 30]})


def test_two_levels_of_a_constant_rate_by_hand():
    """The log mean life at 1 V is 2 log m(2 V) - log m(4 V), and each log m has variance 1 / r."""
    hours = np.random.default_rng(1).exponential(size=15)
    frame = pd.DataFrame({"Hours": hours, "Volts": np.repeat([2, 4], [5, 10])})
    fit = quick(frame, family="exponential", stress="Volts=power", use="Volts=1")
    found = lt.compare_tests([fit], quantity="mean_life").plans.relative_se[0]
    assert found == pytest.approx(np.sqrt(4 / 5 + 1 / 10), rel=1e-4)


@pytest.mark.parametrize(
    ("quantity", "cause"), [("b_life:10", None), ("mean_life", "2"), ("scale", "1")]
)
def test_the_error_is_the_fits_own_at_its_first_use(two_uses, quantity, cause):
    def first(table):
        table = table.fillna({"cause": ""})
        chosen = (table.quantity == quantity) & (table.cause == (cause or ""))
        return table[chosen & (table.condition == "DegreesC=60")].iloc[0]

    mle = first(two_uses.estimates.query("method == 'mle'")).value
    expected = first(two_uses.standard_errors).se / mle
    fits = {"two": two_uses, "one": fitted("DegreesC=60")}
    comparison = lt.compare_tests(fits, quantity=quantity, cause=cause)
    assert comparison.plans.relative_se.tolist() == pytest.approx([expected] * 2, rel=1e-4)
    assert comparison.plans.condition.tolist() == ["DegreesC=60"] * 2
    assert "at DegreesC=60" in comparison.notes[-1]
    assert "Best:" in repr(comparison)


def test_fits_at_different_conditions_are_not_ranked(two_uses):
    plain = quick(lt.simulate([lt.Weibull(2, 1)] * 2, lt.Plan(30, m=25), seed=1), family="weibull")
    for other in (fitted("DegreesC=30"), plain):
        comparison = lt.compare_tests({"a": two_uses, "b": other})
        assert "different conditions (a at DegreesC=60; b at" in comparison.notes[-1]
        assert "Best:" not in repr(comparison)
