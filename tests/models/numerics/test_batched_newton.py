"""Newton's method on batches, against LAPACK, SciPy and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

from lifetest.models.numerics import newton


def positive_definite(n_problems, n_coordinates, rng):
    """Information matrices whose coordinates have very different units."""
    roots = rng.normal(size=(n_problems, n_coordinates, n_coordinates + 5))
    roots *= 10.0 ** rng.integers(-3, 4, (n_problems, n_coordinates, 1))
    return roots @ roots.mT


def poisson(counts):
    """sum(counts x - exp(x)), whose maximum is at x = log(counts)."""

    def objective(x, problems):
        means = np.exp(x)
        value = (counts[problems] * x - means).sum(1)
        return value, counts[problems] - means, means[:, None] * np.eye(x.shape[1])

    return objective


# These sizes take the 2 by 2 formula, LAPACK's eigenvalues and the elimination.
@pytest.mark.parametrize(("n_problems", "n_coordinates"), [(3, 2), (3, 4), (150, 3), (150, 8)])
def test_the_step_and_the_inverse_match_lapack_on_the_free_coordinates(n_problems, n_coordinates):
    rng = np.random.default_rng(1)
    information = positive_definite(n_problems, n_coordinates, rng)
    gradient = rng.normal(size=(n_problems, n_coordinates))
    free = rng.random(gradient.shape) < 0.8
    covariance = np.zeros(information.shape)
    for i in range(n_problems):
        block = np.ix_(free[i], free[i])
        covariance[i][block] = np.linalg.inv(information[i][block])
    move = np.vecdot(covariance, gradient[:, None])

    step, inverse = newton.step(gradient, information, free), newton.invert(information, free)
    assert_allclose(step.move, move, rtol=1e-7, atol=1e-12)
    assert_allclose(step.decrement, np.vecdot(move, gradient), rtol=1e-7)
    assert_allclose(inverse.covariance, covariance, rtol=1e-7, atol=1e-18)
    assert not inverse.undetermined.any()


@pytest.mark.parametrize("n_problems", [1, 150])
def test_the_step_goes_uphill_at_a_saddle(n_problems):
    information = np.tile(np.diag([2.0, -4.0, 1.0]), (n_problems, 1, 1))
    gradient = np.ones((n_problems, 3))
    step = newton.step(gradient, information, np.ones(gradient.shape, bool))
    assert_allclose(step.move, gradient * [0.5, 0.25, 1])


def test_coordinates_that_appear_only_as_a_sum_are_undetermined():
    information = np.array([[[1.0, 1, 0], [1, 1, 0], [0, 0, 4]]])
    inverse = newton.invert(information, np.ones((1, 3), bool))
    assert inverse.undetermined.tolist() == [[True, True, False]]
    assert_allclose(inverse.covariance[0], np.linalg.pinv(information[0]), atol=1e-12)


def test_each_problem_climbs_to_its_own_maximum():
    counts = np.array([[1.0, 1.0], [3, 2e4], [1e-3, 50]])
    climb = newton.maximise(poisson(counts), np.zeros((3, 2)), np.ones(2, bool))
    assert_allclose(climb.point, np.log(counts), atol=1e-7)
    assert_allclose(climb.value, (counts * np.log(counts) - counts).sum(1), rtol=1e-12)


def test_a_held_coordinate_stays_and_the_start_is_not_changed():
    start = np.array([[0.5, 0.5]])
    climb = newton.maximise(poisson(np.array([[3.0, 9.0]])), start, np.array([False, True]))
    assert_allclose(climb.point, [[0.5, np.log(9)]])
    assert start.tolist() == [[0.5, 0.5]]


def test_it_follows_rosenbrocks_valley():
    def objective(points, _):
        parts = (optimize.rosen, optimize.rosen_der, optimize.rosen_hess)
        value, gradient, hessian = (np.array([part(x) for x in points]) for part in parts)
        return -value, -gradient, hessian

    climb = newton.maximise(objective, np.array([[-1.2, 1], [0, 3]]), np.ones(2, bool))
    assert_allclose(climb.point, 1, atol=1e-7)


def test_a_climb_with_no_maximum_stops_once_it_is_astray():
    def rising_line(x, _):
        return x[:, 0].copy(), np.ones(x.shape), np.zeros((len(x), 1, 1))

    climb = newton.maximise(rising_line, np.zeros((1, 1)), np.ones(1, bool))
    assert newton.ASTRAY <= climb.point.item() <= newton.ASTRAY + newton.LONGEST_MOVE


def test_solve_rising_inverts_the_normal_distribution_far_into_its_tail():
    log_chances = np.array([-2000, -30, -1, -0.01])

    def excess(z):
        log_chance = special.log_ndtr(z)
        return log_chance - log_chances, np.exp(-z * z / 2 - log_chance) / np.sqrt(2 * np.pi)

    roots = newton.solve_rising(excess, np.zeros(4))
    assert_allclose(roots, special.ndtri_exp(log_chances), rtol=1e-12)


def test_solve_rising_says_on_which_side_there_is_no_root():
    targets = np.array([0.5, 2, -2, np.nan])
    roots = newton.solve_rising(lambda x: (np.tanh(x) - targets, np.cosh(x) ** -2), np.full(4, 9))
    assert_allclose(roots, [np.arctanh(0.5), np.inf, -np.inf, np.nan])
