"""Lives, reliability and incidence against closed forms, and the delta method by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import lifetest as lt
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities import lives
from lifetest.models.quantities.delta import delta_method

# Weibulls of one shape have a Weibull minimum, here with the scale 12. Their shares are constant.
TRUTH = ParameterBatch.from_distributions([lt.Weibull(2, 15), lt.Weibull(2, 20)])
SCALES = np.array([15, 20, 12])  # each cause alone, and then the whole unit
RELIABILITY_AT_6 = np.exp(-((6 / SCALES) ** 2))


@pytest.mark.parametrize(
    ("quantity", "expected", "is_decreasing"),
    [
        (lives.mean_life(2), SCALES * special.gamma(1.5), False),
        (lives.b_life(2, 10), SCALES * np.sqrt(-np.log(0.9)), False),
        (lives.reliability(2, 6), RELIABILITY_AT_6, True),
        (lives.incidence_quantity(2, 6), np.array([0.64, 0.36]) * (1 - RELIABILITY_AT_6[2]), False),
    ],
)
def test_two_weibulls_of_one_shape(quantity, expected, is_decreasing):
    assert_allclose(quantity.inverse_link(quantity.linked(TRUTH))[:, 0], expected, rtol=1e-8)
    assert len(quantity.causes) == len(expected)
    assert quantity.is_decreasing is is_decreasing


def test_the_delta_method_for_the_mean_life_of_two_rates():
    """The log mean life is -log(r1 + r2), whose gradient in the log rates is minus the shares."""
    mle = ParameterBatch.from_distributions([lt.Exponential(1), lt.Exponential(3)])
    covariance = np.diag([0.5, 0.1])[None]
    value, error = delta_method(lives.mean_life(2).of_unit().linked, mle, covariance)
    assert_allclose(value, [[-np.log(4)]])
    assert_allclose(error, [[np.sqrt(0.25**2 * 0.5 + 0.75**2 * 0.1)]], rtol=1e-8)
