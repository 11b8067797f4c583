"""The profile likelihood and the search for a crossing, where they have closed forms.

In a complete lognormal sample of n, let the log times have the mean m and the variance v (over n).

    With mu held, the best sigma^2 is v + (mu - m)^2, and l has dropped by n / 2 log(sigma^2 / v).
    With log B10 = mu + z sigma held, the best sigma solves sigma^2 - z d sigma - (v + d^2) = 0,
    where d = m - log B10.
"""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood.model_spec import ModelSpec

LOG_TIMES = np.log([12.0, 31, 40, 77, 95, 160, 410])
N, M, V = len(LOG_TIMES), LOG_TIMES.mean(), LOG_TIMES.var()
Z10 = stats.norm.ppf(0.1)


def mu(parameters):
    return parameters.linked()[0]


def sigma(parameters):
    return np.exp(parameters.linked()[1])


def log_b10(parameters):
    return mu(parameters) + Z10 * sigma(parameters)


def profile_of(quantity, n_members):
    return profile_with(lambda parameters, _, psi: quantity(parameters) - psi, n_members)


def profile_with(excess, n_members, family=lt.Lognormal):
    """The same constraint for every member, met by moving the intercept."""
    samples = lt.LifeTest(np.exp(LOG_TIMES)).samples
    mle = maximum_likelihood(ModelSpec((CauseModel(family),)), samples).parameters
    direction = np.zeros((n_members, mle.model_spec.n_parameters))
    direction[:, 0] = 1
    return Profile(mle[np.zeros(n_members, int)], samples, excess, direction)


def fit_at(profile, psi):
    return profile.fit_at(psi, profile.best.unconstrained, np.arange(len(psi)))


def search(profile, centre, offsets, critical):
    theta = profile.best.unconstrained
    start = crossing.SearchStart(np.full(len(offsets), centre), theta, np.array(offsets), theta)
    return crossing.find_crossings(profile, start, critical)


def half_width_for_mu(root):
    return np.sqrt(V * np.expm1(root**2 / N))


def test_the_profile_of_a_parameter_has_its_drop_and_slope():
    held = M + np.array([-3, -0.4, 0, 0.2, 1.5])
    profile = profile_of(mu, len(held))
    fit = fit_at(profile, held)
    variance = V + (held - M) ** 2
    assert fit.converged.all()
    assert fit.drop == pytest.approx(N / 2 * np.log(variance / V), abs=1e-8)
    assert fit.slope == pytest.approx(-N * (held - M) / variance, abs=1e-3)
    assert sigma(profile.best.with_values(fit.theta)) ** 2 == pytest.approx(variance, rel=1e-4)


def test_the_profile_of_a_life_has_its_constrained_mle_and_tangent():
    held = np.array([0.5, 2.0, 3.5, 4.5])
    profile = profile_of(log_b10, len(held))
    fit, d = fit_at(profile, held), M - held
    best = profile.best.with_values(fit.theta)
    assert log_b10(best) == pytest.approx(held, abs=1e-8)
    expected = (Z10 * d + np.sqrt((Z10 * d) ** 2 + 4 * (V + d**2))) / 2
    assert sigma(best) == pytest.approx(expected, rel=1e-4)
    by_differences = (
        fit_at(profile, held + 0.01).theta - fit_at(profile, held - 0.01).theta
    ) / 0.02
    np.testing.assert_allclose(fit.tangent, by_differences, atol=0.01)


def test_a_value_that_no_fit_has_gives_an_infinite_drop():
    fit = fit_at(profile_of(lambda parameters: np.tanh(mu(parameters) - M), 1), np.array([2.0]))
    assert (fit.drop[0], fit.converged[0]) == (np.inf, False)


@pytest.mark.parametrize("first_trial", [0.01, 1.0, 10.0])
def test_crossings_are_found_from_near_and_far(first_trial):
    side, root = np.array([-1, 1, -1, 1]), np.array([1.0, 1.0, 3.5, 3.5])
    ends = search(profile_of(mu, 4), M, side * first_trial, crossing.fixed_critical_root(root))
    width = half_width_for_mu(root)
    assert ends.psi == pytest.approx(M + side * width, abs=1e-6)
    assert ends.root == pytest.approx(root)
    assert ends.sensitivity == pytest.approx(root * (V + width**2) / (N * width), rel=1e-3)


def test_the_critical_root_may_depend_on_the_trial():
    """c = 1 + r / 4 meets r at 4 / 3."""
    ends = search(profile_of(mu, 1), M, [1.0], lambda fit, _: 1 + fit.root / 4)
    assert ends.psi == pytest.approx([M + half_width_for_mu(4 / 3)], abs=1e-4)


def test_the_search_begins_at_the_wald_bound():
    profile, variance = profile_of(mu, 2), V / N
    gradient, covariance = np.tile([1.0, 0.0], (2, 1)), np.tile(variance * np.eye(2), (2, 1, 1))
    start = crossing.wald_start(profile, np.full(2, M), gradient, covariance, np.array([-2.0, 2.0]))
    assert start.offset == pytest.approx(np.array([-2, 2]) * np.sqrt(variance))
    np.testing.assert_allclose(start.theta - start.centre_theta, gradient * start.offset[:, None])


def test_a_root_that_levels_off_leaves_the_end_open_and_a_nan_offset_leaves_it_out():
    """As log(rate - floor) falls, the rate tends to the floor, where the root is only about 0.6."""
    rate = N / np.exp(LOG_TIMES).sum()
    floor = 0.8 * rate

    def excess(parameters, members, psi):
        return parameters.linked()[0] - np.log(floor + np.exp(psi))

    profile, critical = profile_with(excess, 3, lt.Exponential), crossing.fixed_critical_root(2.0)
    lower, upper, left_out = search(profile, np.log(rate - floor), [-1, 1, np.nan], critical).psi
    assert lower == -np.inf
    assert np.isnan(left_out)
    ratio = (floor + np.exp(upper)) / rate
    assert N * (ratio - 1 - np.log(ratio)) == pytest.approx(2.0)
