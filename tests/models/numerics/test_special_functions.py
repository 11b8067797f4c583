"""The functions of `xp`, against their plain formulas worked in 1,000 decimal digits."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from lifetest.models.numerics.special import NUMPY, log_gamma_ratio


def exactly(formula, arguments):
    with localcontext(prec=1000):
        return [float(formula(Decimal(argument))) for argument in arguments]


# The arguments lie on both sides of each change of form.
FORMULAS = {
    "softplus": (lambda z: (1 + z.exp()).ln(), [-700, -40, -1, 0, 1, 40, 800]),
    "log1mexp": (lambda z: (1 - z.exp()).ln(), [-700, -40, -0.71, -0.69, -1e-9]),
    "log_softplus": (lambda z: (1 + z.exp()).ln().ln(), [-900, -35.1, -34.9, -3, 2, 800]),
    "log_expm1": (lambda y: (y.exp() - 1).ln(), [1e-300, 1e-9, 1, 40, 800]),
    "flip": (
        lambda m: (-(1 - (-m.exp()).exp()).ln()).ln(),
        [-900, -35.1, -34.9, -3, 0, 3.59, 3.61, 7],
    ),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_each_function_keeps_its_digits_in_both_tails(name):
    formula, arguments = FORMULAS[name]
    with np.errstate(divide="ignore"):  # in the form that is not chosen
        values = getattr(NUMPY, name)(np.array(arguments, float))
    assert_allclose(values, exactly(formula, arguments), rtol=1e-14)


def test_flip_is_its_own_inverse():
    m = np.linspace(-60, 6, 100)
    with np.errstate(divide="ignore"):
        assert_allclose(NUMPY.flip(NUMPY.flip(m)), m, rtol=1e-13)


def test_other_names_are_numpys_or_scipys():
    assert (NUMPY.exp, NUMPY.gammaln) == (np.exp, special.gammaln)
    with pytest.raises(AttributeError):
        NUMPY.no_such_function(1)


def test_patch_skips_a_tail_that_no_element_needs():
    usual = np.array([1.0, 2.0])
    assert NUMPY.patch(usual > 5, pytest.fail, usual) is usual
    assert NUMPY.patch(usual > 1, lambda: -usual, usual).tolist() == [1, -2]


def test_the_normals_log_cumulative_hazard():
    z = np.array([-30.1, -29.9, -8, -1])
    chance = np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in z])
    assert_allclose(NUMPY.normal_log_h(z), np.log(-np.log1p(-chance)), rtol=1e-13)
    assert_allclose(NUMPY.normal_log_h(-z), np.log(-np.log(chance)), rtol=1e-13)

    # Where Phi(-z) underflows, it is still phi(z) / z (1 - 1 / z^2 + 3 / z^4 - ...).
    far = 500.0
    log_chance = -(far**2) / 2 - np.log(far * np.sqrt(2 * np.pi)) + np.log1p(-(far**-2))
    expected = [log_chance, np.log(-log_chance)]
    assert_allclose(NUMPY.normal_log_h(np.array([-far, far])), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("shape", "log_y"),
    [(1, [-900, -601, -5, 0.5, 6.4, 6.5, 12]), (3, [-300, -200, 0, 2, 6, 7]), (400, [3, 5, 6, 8])],
)
def test_the_gammas_log_cumulative_hazard_against_the_erlang_sum(shape, log_y):
    """For a whole shape k, H = y - log(the sum of y^n / n! for n below k)."""

    def log_cumulative_hazard(log_y):
        y = log_y.exp()
        return (y - sum(y**n / math.factorial(n) for n in range(shape)).ln()).ln()

    with np.errstate(divide="ignore"):  # SciPy's values underflow before they are replaced
        values = NUMPY.gamma_log_h(float(shape), np.array(log_y, float))
    assert_allclose(values, exactly(log_cumulative_hazard, log_y), rtol=1e-12)


def test_a_gamma_of_shape_one_half_is_half_a_squared_normal():
    y = np.array([0.3, 30, 700, 1e5])
    expected = np.log(-np.log(2) - special.log_ndtr(-np.sqrt(2 * y)))
    with np.errstate(divide="ignore"):
        assert_allclose(NUMPY.gamma_log_h(0.5, np.log(y)), expected, rtol=1e-13)


@pytest.mark.parametrize(("x", "step"), [(2.5, 3), (1e14, 2), (50, 400)])
def test_log_gamma_ratio_is_the_log_of_a_product(x, step):
    """Also where the two log gammas cancel, and where the product overflows."""
    expected = math.fsum(math.log(x + i) for i in range(step))
    assert_allclose(log_gamma_ratio(np.array([x], float), step), expected, rtol=1e-14)
    assert_allclose(log_gamma_ratio(np.array([x + step], float), -step), -expected, rtol=1e-14)
