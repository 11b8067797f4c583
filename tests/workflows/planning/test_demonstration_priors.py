"""Every form of `prior` in `demonstrate` is used, cause by cause, or refused with the reason."""

import numpy as np
import pytest
from helpers import noted, quick

import lifetest as lt

RANGES = lt.Prior(shape=(1, 3), b_life=(10, 100, 300))
RANGES_AS_TEXT = "shape:1,3;b10:100,300"
# Priors so narrow that each stands for one value.
B10_OF_300 = "b10:299.9,300.1"
SHAPE_3_AND_B10_OF_200 = lt.Prior(shape=(2.999, 3.001), b_life=(10, 199.9, 200.1))
N, DURATION = 10, 60


def demonstration(prior, shape=None):
    """A test of N units for DURATION, which none may fail: the demand is chosen to give that."""
    reliability = 0.1 ** (1 / (N - 0.5))
    result = lt.demonstrate(reliability, DURATION, 0.9, shape=shape, duration=DURATION, prior=prior)
    assert result.n == N
    return result


def chance_that_all_survive(b10, shape):
    return 0.9 ** (N * (DURATION / b10) ** shape)


@pytest.mark.parametrize("shape", [None, 2])
@pytest.mark.parametrize(
    "prior",
    [
        RANGES_AS_TEXT,
        RANGES_AS_TEXT.upper(),
        [RANGES],
        (RANGES,),
        [RANGES_AS_TEXT],
        {"wear": RANGES},
        {"wear": RANGES_AS_TEXT},
    ],
)
def test_every_form_of_one_prior_gives_the_same(prior, shape):
    result = demonstration(prior, shape)
    assert result.assurance == demonstration(RANGES, shape).assurance
    assert noted(result, "weibull with prior", "shape 1 to 3")


@pytest.mark.parametrize("shape", [None, 2])
@pytest.mark.parametrize(
    "with_range", [SHAPE_3_AND_B10_OF_200, "shape:2.999,3.001;b10:199.9,200.1"]
)
def test_only_a_cause_with_no_range_takes_the_tests_shape(with_range, shape):
    expected = chance_that_all_survive(300, shape or 1) * chance_that_all_survive(200, 3)
    for prior in ([B10_OF_300, with_range], {"wear": with_range, "shock": B10_OF_300}):
        assert demonstration(prior, shape).assurance == pytest.approx(expected, rel=1e-4)


def test_a_gamma_a_range_and_a_guess_together():
    """Under Gamma(a, b), none fails in the time on test A with the chance (1 + A / b) ** -a."""
    prior = iter([lt.Gamma(2, 4000), SHAPE_3_AND_B10_OF_200, lt.Weibull(2, 900)])
    expected = (1 + N * DURATION / 4000) ** -2 * chance_that_all_survive(200, 3)
    expected *= np.exp(-N * (DURATION / 900) ** 2)
    assert demonstration(prior).assurance == pytest.approx(expected, rel=1e-3)


def test_a_causes_name_is_no_part_of_its_prior():
    result = demonstration({"shape: bent": B10_OF_300})
    assert result.assurance == pytest.approx(chance_that_all_survive(300, 1), rel=1e-4)


@pytest.mark.parametrize("shape", [None, 2])
def test_a_range_for_the_scale(shape):
    expected = np.exp(-N * (DURATION / 900) ** (shape or 1))
    assert demonstration("scale:899,901", shape).assurance == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        ([RANGES, "sigma:1,3;b10:100,300"], "cause '2' has a range for 'sigma'"),
        ({"wear": lt.Prior(shape=(1, 3))}, "cause 'wear' .* does not say how long units live"),
        ({"shape": (1, 3), "b_life": (10, 100, 300)}, "cause 'shape' must be a Prior.* a tuple"),
        ([[RANGES]], "cause '1' must be a Prior.* a list"),
        ([], "at least one cause"),
    ],
)
def test_what_cannot_be_used_is_refused(prior, words):
    with pytest.raises(lt.InputError, match=words):
        demonstration(prior)


def test_an_earlier_fit_stands_alone(jute):
    fit = quick(jute)
    # Under the flat prior, the sum of two rates is Gamma(failures + 2, time on test).
    expected = (1 + N * DURATION / jute.time_on_test) ** -(jute.total_failures + 2)
    assert demonstration(fit).assurance == pytest.approx(expected, rel=1e-3)
    with pytest.raises(lt.InputError, match="an earlier fit stands alone"):
        demonstration([fit])
