"""The tools of numerics/arrays.py, against SciPy, closed forms and exact decimals."""

from decimal import Decimal, localcontext
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from lifetest.models.numerics import arrays


def first_coordinates(uniforms, n_coordinates):
    return np.array(list(islice(uniforms, n_coordinates)))


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999999])
def test_z_value_is_the_two_sided_normal_quantile(confidence):
    assert arrays.z_value(confidence) == pytest.approx(stats.norm.interval(confidence)[1])


def test_bisect_finds_each_root_or_the_nearer_end():
    cubes = np.array([-8.0, 0.001, 2.0, 1e6, -1e6])
    roots = arrays.bisect(lambda x: x**3 - cubes, np.full(5, -10.0), np.full(5, 10.0))
    assert_allclose(roots, [-2, 0.1, np.cbrt(2), 10, -10], rtol=1e-14)


@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("shift", [-2000, 0, 2000])
def test_log_sum_exp_matches_scipy_where_exp_would_overflow(axis, shift):
    logs = np.random.default_rng(1).normal(shift, 30, (4, 6))
    assert_allclose(arrays.log_sum_exp(logs, axis), special.logsumexp(logs, axis), rtol=1e-14)


def test_log_sum_exp_of_infinite_terms():
    logs = np.array([[-np.inf, -np.inf], [-np.inf, 3], [np.inf, 3]])
    assert arrays.log_sum_exp(logs).tolist() == [-np.inf, 3, np.inf]


@pytest.mark.parametrize("spread", [1e-14, 1e-6, 0.1, 900])
def test_log_mean_exp_keeps_its_digits_at_any_spread(spread):
    logs = spread * np.array([1.0, 2.0, 4.0, 7.0])
    weights = np.array([0.5, 0.25, 0.25, 0.0])
    with localcontext(prec=60):
        terms = [Decimal(log).exp() for log in logs]
        plain = (sum(terms) / 4).ln()
        weighted = sum(Decimal(w) * term for w, term in zip(weights, terms, strict=True)).ln()
    assert_allclose(arrays.log_mean_exp(logs), float(plain), rtol=1e-13)
    assert_allclose(arrays.log_mean_exp(logs, weights), float(weighted), rtol=1e-13)


def test_normalised_weights_are_the_softmax():
    logs = np.random.default_rng(1).normal(-900, 5, (3, 7))
    assert_allclose(arrays.softmax(logs), special.softmax(logs, axis=-1), rtol=1e-12)


@pytest.mark.parametrize("sd", [1e-6, 0.01, 3])
def test_support_closes_in_on_a_normal_of_any_width(sd):
    low, high = arrays.support(stats.norm(7, sd).logpdf, -100, 100)
    reach = sd * np.sqrt(2 * arrays.NEGLIGIBLE)
    assert 7 - 1.3 * reach < low < 7 - reach
    assert 7 + reach < high < 7 + 1.3 * reach


def test_even_uniforms_integrate_far_better_than_random_points():
    u = first_coordinates(arrays.even_uniforms(4096), 4)
    random_error = np.sqrt(((4 / 3) ** 4 - 1) / 4096)
    assert np.prod(2 * u, axis=0).mean() == pytest.approx(1, abs=random_error / 5)


def test_a_lattice_and_its_every_fourth_point_integrate_without_bias():
    rng = np.random.default_rng(1)
    lattices = [first_coordinates(arrays.lattice_uniforms(4096, rng), 4) for _ in range(50)]
    integrand = np.prod(2 * np.array(lattices), axis=1)
    for values in (integrand, integrand[:, ::4]):
        estimates = values.mean(1)
        assert 0 < estimates.std() < values.std() / np.sqrt(values.shape[1]) / 5
        assert estimates.mean() == pytest.approx(1, abs=4 * stats.sem(estimates))


def test_random_uniforms_are_the_generators_own():
    u = first_coordinates(arrays.random_uniforms(5, np.random.default_rng(1)), 3)
    assert (u == np.random.default_rng(1).random((3, 5))).all()


@pytest.mark.parametrize(
    ("total", "cells_each", "ends"),
    [(7, 3, [(0, 3), (3, 6), (6, 7)]), (2, 99, [(0, 1), (1, 2)]), (4, 0, [(0, 4)]), (0, 1, [])],
)
def test_blocks_cover_the_range_within_ten_cells(total, cells_each, ends):
    assert [(block.start, block.stop) for block in arrays.blocks(total, cells_each, 10)] == ends


@pytest.mark.parametrize(
    ("value", "nearest"), [(1, 1), (1.4, 1), (1.42, 2), (290, 200), (7100, 1e4), (3.2e-7, 5e-7)]
)
def test_one_two_five_rounds_on_a_log_scale(value, nearest):
    assert arrays.one_two_five(value) == nearest
