"""Newton's method on a batch of problems at once, which SciPy's optimisers cannot do.

Points and gradients are (batch, coordinates). The information is minus the Hessian, and is (batch,
coordinates, coordinates). `free` is True for each coordinate that may move.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

# Given points and their indices in the batch: the value, gradient and information.
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

STEPS = 150  # the most that a climb takes
LONGEST_MOVE = 2.0  # of any coordinate in one step
LONGEST_LAST_MOVE = 0.1  # the last step is taken unchecked, so it must be short
LEAST_DAMPING = 1e-7  # a climb that gains nothing by so small a share of Newton's step is stuck
ASTRAY = 70.0  # a climb that has come this far is on its way to a boundary

FLAT = 1e-5  # an eigenvalue of the scaled information below this carries no information
LEAST_CURVATURE = 1e-7  # keeps a move along such an eigenvector finite
# Elimination is quicker than LAPACK for at least so many problems, of at most so many coordinates.
MANY_PROBLEMS, FEW_COORDINATES = 100, 6

FARTHEST_ROOT = 1e4  # a search that gets this far from 0 has found none


class Climb(NamedTuple):
    """Where each climb ended, and the objective there."""

    point: Array
    value: Array
    gradient: Array
    information: Array


class Step(NamedTuple):
    """Newton's step for each problem."""

    move: Array  # information^-1 gradient
    decrement: Array  # gradient' move: twice the gain that a quadratic objective would make


class Inverse(NamedTuple):
    """The inverse of each information matrix, as far as it has one."""

    covariance: Array  # 0 for coordinates that are not free, and along flat directions
    undetermined: Array  # (batch, coordinates): which of them take part in a flat direction


class _Eigensystem(NamedTuple):
    """information / (scale scale') = vectors diag(values) vectors'."""

    scale: Array  # the square root of the diagonal's size
    values: Array
    vectors: Array  # in columns


def maximise(
    objective: Objective, start: Array, free: Array, tolerance: float = 1e-10, steps: int = STEPS
) -> Climb:
    """Climb to a local maximum of each problem, by damped Newton steps.

    A step that loses is tried again at a quarter of its length. A climb also ends if it is stuck,
    astray or out of steps, so a caller that needs a maximum checks `step(...).decrement`.

    Args:
        objective: It is asked only about the problems that are still climbing.
        start: The first point of each problem.
        free: The coordinates that may move, for all problems or for each.
        tolerance: A climb has converged when the decrement of its next step is less than this. That
            step is taken too, so the point is better than its derivatives.
        steps: The most steps to try.
    """
    point = start.copy()
    free = np.broadcast_to(free, start.shape)
    damping = np.ones(len(point))  # the share of Newton's step to try
    active = np.arange(len(point))
    # Trial points can lie where the objective overflows or has no value. They are turned down.
    with may_be_infinite():
        value, gradient, information = objective(point, active)
        active = active[_is_finite(information)]
        for _ in range(steps):
            if not len(active):
                break
            move, decrement = step(gradient[active], information[active], free[active])
            length = np.abs(move).max(1)

            # A large value cannot show a gain that is smaller than its own rounding.
            converged = decrement < tolerance + 1e-17 * np.abs(value[active])
            takes_last_step = converged & (length < LONGEST_LAST_MOVE)
            point[active[takes_last_step]] += move[takes_last_step]
            value[active[takes_last_step]] += decrement[takes_last_step] / 2

            move *= (damping[active] / np.maximum(length / LONGEST_MOVE, 1))[:, None]
            active, move = active[~converged], move[~converged]
            if not len(active):
                break

            new_value, new_gradient, new_information = objective(point[active] + move, active)
            rounding = 1e-13 * np.abs(value[active])
            accepted = (new_value >= value[active] - rounding) & _is_finite(new_information)
            moved = active[accepted]
            point[moved] += move[accepted]
            value[moved] = new_value[accepted]
            gradient[moved] = new_gradient[accepted]
            information[moved] = new_information[accepted]
            damping[active] = np.minimum(damping[active] * np.where(accepted, 4, 0.25), 1)

            # A held coordinate may be infinite, as the intercept of an absent cause is. Its
            # distance is then NaN, which does not count as astray.
            astray = (np.abs(point[active] - start[active]) >= ASTRAY).any(1)
            active = active[~astray & (damping[active] > LEAST_DAMPING)]
    return Climb(point, value, gradient, information)


def _is_finite(information: Array) -> Array:
    return np.asarray(np.isfinite(information).all((1, 2)))


def step(gradient: Array, information: Array, free: Array) -> Step:
    """Newton's step in the free coordinates. It goes uphill even where the curvature is wrong."""
    gradient = np.where(free, gradient, 0.0)
    n_problems, n_coordinates = gradient.shape
    if n_problems < MANY_PROBLEMS or n_coordinates > FEW_COORDINATES:
        move = _move_by_eigenvalues(gradient, information, free)
    else:
        move, is_definite = _move_by_elimination(gradient, information, free)
        if not is_definite.all():
            redo = ~is_definite
            move[redo] = _move_by_eigenvalues(gradient[redo], information[redo], free[redo])
    return Step(move, np.vecdot(move, gradient))


def _move_by_elimination(gradient: Array, information: Array, free: Array) -> tuple[Array, Array]:
    """Solve information @ move = gradient by Gauss-Jordan elimination, with the batch last.

    For many small problems, LAPACK would take longer than their likelihoods.

    Returns:
        The moves, and whether each information is clearly positive definite. If it is not, its move
        is of no use.
    """
    n_problems, n_coordinates = gradient.shape
    both_free = free.T[:, None] & free.T
    matrix = np.where(both_free, information.T, np.eye(n_coordinates)[..., None])
    augmented = np.concatenate([matrix, gradient.T[:, None]], axis=1)
    is_definite = np.ones(n_problems, bool)
    for i in range(n_coordinates):
        is_definite &= augmented[i, i] > FLAT * np.abs(matrix[i, i])
        pivot_row = augmented[i] / np.where(is_definite, augmented[i, i], 1.0)
        augmented -= augmented[:, i, None] * pivot_row
        augmented[i] = pivot_row
    return augmented[:, n_coordinates].T.copy(), is_definite


def _move_by_eigenvalues(gradient: Array, information: Array, free: Array) -> Array:
    """Solve information @ move = gradient, with the size of each eigenvalue in its place."""
    scale, eigenvalues, eigenvectors = _eigensystem(information, free)
    slopes = np.vecdot(eigenvectors.mT, (gradient / scale)[:, None])
    distances = slopes / np.maximum(np.abs(eigenvalues), LEAST_CURVATURE)
    return np.asarray(np.vecdot(eigenvectors, distances[:, None]) / scale)


def invert(information: Array, free: Array) -> Inverse:
    """The covariance of the free coordinates, and which of them the data cannot determine."""
    finite_information = np.where(np.isfinite(information), information, 0.0)
    scale, eigenvalues, eigenvectors = _eigensystem(finite_information, free)
    is_flat = eigenvalues < FLAT
    variances = np.where(is_flat, 0.0, 1 / np.maximum(eigenvalues, FLAT))
    scaled_covariance = (eigenvectors * variances[:, None]) @ eigenvectors.mT
    unscale = np.where(free, 1 / scale, 0.0)
    covariance = scaled_covariance * unscale[:, :, None] * unscale[:, None]
    # The squared length of the part of each axis that lies in the flat directions.
    flat_share = np.where(is_flat[:, None], eigenvectors**2, 0.0).sum(2)
    return Inverse(covariance, undetermined=flat_share > 1e-4)


def _eigensystem(information: Array, free: Array) -> _Eigensystem:
    """Decompose the information, once it is scaled to a diagonal of 1 or -1.

    The scaling frees the eigenvalues of units. A held coordinate gets a row of the identity.
    """
    n_coordinates = free.shape[1]
    both_free = free[:, :, None] & free[:, None]
    matrix = np.where(both_free, information, np.eye(n_coordinates))
    scale = np.sqrt(np.maximum(np.abs(matrix.diagonal(0, 1, 2)), 1e-100))
    # Far from any peak, a diagonal can be 0 beside huge cross terms, on which LAPACK gives up.
    matrix = np.clip(matrix / scale[:, :, None] / scale[:, None], -1e50, 1e50)
    if n_coordinates == 2:  # LAPACK would take longer than a small test's likelihood
        return _Eigensystem(scale, *_eigh_2_by_2(matrix))
    return _Eigensystem(scale, *np.linalg.eigh(matrix))


def _eigh_2_by_2(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of a batch of matrices [[a, b], [b, c]].

    The eigenvalues are (a + c) / 2 +- hypot((a - c) / 2, b). The eigenvectors are the axes, turned
    by the angle for which tan(2 angle) = 2 b / (a - c).
    """
    a, b, c = matrix[:, 0, 0], matrix[:, 0, 1], matrix[:, 1, 1]
    half_difference = (a - c) / 2
    middle = a - half_difference
    radius = np.hypot(half_difference, b)
    angle = np.arctan2(b, half_difference) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([middle + radius, middle - radius]).T, np.array([[cos, sin], [-sin, cos]]).T


def solve_rising(
    function: Callable[[Array], tuple[Array, Array]], start: Array, rounds: int = 100
) -> Array:
    """The roots of an increasing function, element by element, by safeguarded Newton steps.

    A step is taken if it stays inside the bracket found so far, and within a reach that doubles in
    each round. Otherwise the bracket is halved or, while it is still open, x moves by the reach.

    Args:
        function: Gives its values and its slopes.
        start: Where to begin, in the shape of the result.
        rounds: The most calls of `function`.

    Returns:
        The roots. Where there is none, infinity on that side; where the function is NaN, NaN.
    """
    x = start + 0.0  # as floats
    low, high = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    reach = 4.0
    # Far from a root, the function can overflow and its slope can be 0.
    with may_be_infinite():
        for _ in range(rounds):
            value, slope = function(x)
            is_below_root = value < 0
            low = np.where(is_below_root, x, low)
            high = np.where(is_below_root, high, x)
            newton_x = x - value / slope
            searching = (np.abs(value) > 1e-8) & (high - low > 1e-14) & (np.abs(x) < FARTHEST_ROOT)
            if not searching.any():
                break  # Newton's last step, below, squares this error
            is_safe = (low <= newton_x) & (newton_x <= high) & (np.abs(newton_x - x) < reach)
            fallback_x = np.clip((low + high) / 2, x - reach, x + reach)
            x = np.where(is_safe, newton_x, fallback_x)
            reach = min(2 * reach, 2000)

        takes_last_step = (np.abs(value) < 1e-6) & np.isfinite(newton_x)
        x = np.where(takes_last_step, newton_x, x)
        x = np.where(np.abs(x) < FARTHEST_ROOT, x, x * np.inf)
    return np.where(np.isnan(value), np.nan, x)
