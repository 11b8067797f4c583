"""Central differences, against derivatives in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifetest.models.numerics import differences


def test_the_stencil_of_two_coordinates():
    along_axes = [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]
    assert_allclose(differences.stencil(2, second=False) / differences.STEP, along_axes)
    assert_allclose(differences.stencil(2) / differences.STEP, [*along_axes, [1, 1], [-1, -1]])


@pytest.mark.parametrize("n_coordinates", [1, 2, 5])
@pytest.mark.parametrize("cells", [1, 10**6], ids=["in one call", "move by move"])
def test_the_derivatives_of_an_exponential_of_a_linear_form(n_coordinates, cells):
    """f = exp(a'x) has the gradient f a and the Hessian f a a'."""
    rng = np.random.default_rng(1)
    a, points = rng.uniform(-1, 1, n_coordinates), rng.uniform(-0.5, 0.5, (3, n_coordinates))
    f = np.exp(points @ a)
    values = differences.around(lambda x: np.exp(x @ a), points, cells)
    assert_allclose(values[0], f)
    assert_allclose(differences.gradient(values, n_coordinates), np.outer(f, a), atol=2e-8)
    hessians = f[:, None, None] * np.outer(a, a)
    assert_allclose(differences.hessian(values, n_coordinates), hessians, atol=1e-7)


def test_the_short_stencil_gives_the_jacobian_of_a_vector_function():
    points = np.array([[0.1, 0.7], [-1.0, 0.4]])
    values = differences.around(np.sin, points, 1, second=False)
    jacobians = np.cos(points)[:, None] * np.eye(2)
    assert_allclose(differences.gradient(values, 2), jacobians, atol=1e-8)
