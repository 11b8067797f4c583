"""Constant rates run the paper's formulas, and those agree with the general route."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.models import exponential
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import intervals, mle
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec

TWO_RATES = ModelSpec((CauseModel(lt.Exponential),) * 2)
TIMES = [1, 2, 4, 5, 7, 9, 12]
TESTS = {
    "known causes": lt.LifeTest(TIMES, [*"abaaba", None]),
    "an absent cause": lt.LifeTest(TIMES, [*"aaaaaa", None], causes="a,b"),
    "late entry": lt.LifeTest(TIMES, [*"abaaba", None], entry=[0, 1, 1, 3, 0, 2, 5]),
    "totals": lt.LifeTest(exposure=[100, 250], cause=["a", "b"], count=[3, 8]),
    "masked": lt.LifeTest(TIMES, [*"ab?a?a", None]),
}


@pytest.mark.parametrize("name", TESTS)
def test_the_closed_form_equals_the_general_climb(name):
    samples = TESTS[name].samples
    fit = mle.maximum_likelihood(TWO_RATES, samples)
    general = mle.maximum_likelihood(TWO_RATES, samples, general=True)
    np.testing.assert_allclose(fit.value, general.value, rtol=1e-6)
    np.testing.assert_allclose(fit.error, general.error, rtol=1e-4)

    # The bootstrap takes these without building a fit.
    rate, error = mle.rate_estimates(TWO_RATES, samples.totals)
    np.testing.assert_allclose(rate, general.value, rtol=1e-6)
    np.testing.assert_allclose(error, general.error, rtol=1e-4)

    expected = np.maximum(stats.norm.interval(0.99, general.value, general.error), 0)
    np.testing.assert_allclose(intervals.asymptotic(fit, 0.99), expected, rtol=1e-3)
    np.testing.assert_allclose(
        mle.maximised_log_likelihood(fit, samples),
        likelihood.log_likelihood(general.parameters, samples),
    )


@pytest.mark.parametrize(
    "formula", ["mle", "standard_error", "asymptotic_interval", "log_likelihood"]
)
def test_a_change_in_the_papers_formula_changes_the_result(formula, monkeypatch):
    samples = TESTS["known causes"].samples

    def result():
        fit = mle.maximum_likelihood(TWO_RATES, samples)
        return {
            "mle": fit.value,
            "standard_error": fit.error,
            "asymptotic_interval": intervals.asymptotic(fit, 0.9),
            "log_likelihood": mle.maximised_log_likelihood(fit, samples),
        }[formula]

    before, original = result(), getattr(exponential, formula)
    monkeypatch.setattr(exponential, formula, lambda *args: 2 * np.array(original(*args)))
    np.testing.assert_allclose(result(), 2 * before)


def test_other_families_have_their_own_log_likelihood_or_none():
    weibull = ModelSpec((CauseModel(lt.Weibull),))
    samples = lt.LifeTest(TIMES).samples
    fit = mle.maximum_likelihood(weibull, samples)
    shape, scale = fit.value[:, 0]
    expected = stats.weibull_min(shape, scale=scale).logpdf(TIMES).sum()
    assert mle.maximised_log_likelihood(fit, samples) == pytest.approx([expected])

    one_failure = lt.LifeTest([5]).samples  # its likelihood rises for ever with the shape
    no_fit = mle.maximum_likelihood(weibull, one_failure)
    assert np.isnan(mle.maximised_log_likelihood(no_fit, one_failure)).all()
