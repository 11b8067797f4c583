"""Estimates and intervals from a posterior, against SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

from lifetest.models.bayes import hpd
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.exact.marginals import PlainGamma
from lifetest.models.bayes.losses import MEDIAN, SELF, Loss
from lifetest.models.bayes.summary import WhyMissing, summarise
from lifetest.models.bayes.tails import Tails
from lifetest.models.exponential import GammaPosterior

GAMMA = stats.gamma(5, scale=1 / 2)
POSTERIOR = PlainGamma.of(5, 2)
TAILS = Tails(lower=5, growth=2)
DRAWS = GAMMA.ppf((np.arange(20_000) + 0.5) / 20_000)


def shortest_interval(distribution, probability):
    below = optimize.minimize_scalar(
        lambda p: distribution.ppf(p + probability) - distribution.ppf(p),
        bounds=(0, 1 - probability),
        options={"xatol": 1e-12},
    ).x
    return distribution.ppf([below, below + probability])


@pytest.mark.parametrize(("posterior", "tolerance"), [(POSTERIOR, 1e-7), (Draws(DRAWS), 1e-3)])
def test_estimates_and_intervals(posterior, tolerance):
    expected = {
        MEDIAN: GAMMA.median(),
        SELF: GAMMA.mean(),
        Loss("linex", 0.7): -np.log(GAMMA.expect(lambda x: np.exp(-0.7 * x))) / 0.7,
        Loss("gelf", 0.5): GAMMA.expect(lambda x: x**-0.5) ** -2,
    }
    summary = summarise(posterior, TAILS, expected, 0.9)
    assert summary.estimates == pytest.approx(expected, rel=tolerance)
    assert summary.why_missing == {}
    assert summary.hpd == pytest.approx(shortest_interval(GAMMA, 0.9), rel=tolerance)
    assert summary.eti == pytest.approx(GAMMA.interval(0.9), rel=tolerance)
    one_sided = summarise(posterior, TAILS, [], 0.9, tail=0.1)
    assert one_sided.eti == pytest.approx(GAMMA.interval(0.8), rel=tolerance)


@pytest.mark.parametrize(
    ("posterior", "loss", "reason"),
    [
        (POSTERIOR, Loss("gelf", 5), WhyMissing.DOES_NOT_EXIST),
        (POSTERIOR, Loss("linex", -2), WhyMissing.DOES_NOT_EXIST),
        (POSTERIOR, Loss("gelf", 2.5), None),
        (Draws(DRAWS), Loss("gelf", 5), WhyMissing.DOES_NOT_EXIST),
        (Draws(DRAWS), Loss("gelf", 2.5), WhyMissing.INFINITE_VARIANCE),
        (Draws(DRAWS), Loss("linex", -1), WhyMissing.INFINITE_VARIANCE),
        (Draws(np.array([1, np.inf, np.inf])), MEDIAN, WhyMissing.OUT_OF_RANGE),
    ],
)
def test_why_an_estimate_is_missing(posterior, loss, reason):
    summary = summarise(posterior, TAILS, [loss], 0.9)
    assert summary.why_missing.get(loss) is reason
    assert np.isnan(summary.estimates[loss]) == (reason is not None)


def test_a_batch_lacks_an_estimate_only_in_some_tests():
    failures, time_on_test = np.array([0, 1, 5]), np.array([2.0, 2.0, 4.0])
    posterior = GammaPosterior.from_prior(0, 0, failures, time_on_test)  # the first is improper
    gelf = Loss("gelf", 1)  # 1 / E[1 / X] = (s - 1) / r
    summary = summarise(posterior, Tails.of_gamma(posterior), [SELF, gelf], 0.9)
    np.testing.assert_allclose(summary.estimates[SELF], [np.nan, 0.5, 1.25])
    np.testing.assert_allclose(summary.estimates[gelf], [np.nan, np.nan, 1])
    np.testing.assert_allclose(
        summary.eti, stats.gamma.interval(0.9, failures, 0, 1 / time_on_test)
    )


def test_an_interval_is_computed_only_if_it_is_read(monkeypatch):
    monkeypatch.delattr(Draws, "hpd")
    summary = summarise(Draws(DRAWS), TAILS, [SELF], 0.9)
    assert summary.eti == pytest.approx(GAMMA.interval(0.9), rel=1e-3)


@pytest.mark.parametrize("shape", [0.5, 1.5, 40])
def test_the_hpd_routines_agree_on_a_gamma(shape):
    distribution, posterior = stats.gamma(shape, scale=1 / 2), PlainGamma.of(shape, 2)
    expected, sd = shortest_interval(distribution, 0.9), distribution.std()
    assert posterior.hpd(0.9) == pytest.approx(expected, abs=1e-6 * sd)
    assert hpd.of_density(posterior, 0.9) == pytest.approx(expected, abs=1e-6 * sd)
    assert hpd.of_weighted_points(
        lambda p: distribution.ppf(np.minimum(p, 1 - 1e-9)), 0.9
    ) == pytest.approx(expected, abs=0.05 * sd)
