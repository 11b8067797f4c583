"""Gradients and Hessians by central differences, from one call on a batch of points.

With the step h along the axes e_i, and d(m) = f(x + h m) - f(x) for a move m:

    df / dx_i       = [d(e_i) - d(-e_i)] / (2 h)
    d2f / dx_i^2    = [d(e_i) + d(-e_i)] / h^2
    d2f / dx_i dx_j = [d(e_i + e_j) + d(-e_i - e_j) - d(e_i) - d(-e_i) - d(e_j) - d(-e_j)] / (2 h^2)

`stencil` lists the moves, `around` evaluates f after each, and `gradient` and `hessian`
combine the values.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from lifetest.models.numerics.arrays import Array, blocks

# Coordinates have no unit and a scale near 1. This step leaves errors near 1e-8 in both results.
STEP = 2e-4


@cache
def stencil(n_coordinates: int, *, second: bool = True) -> Array:
    """The moves, as (moves, coordinates): none, forward along each axis, and back along each.

    Second derivatives also need the moves forward along each pair of axes, and then those back.
    """
    axes = np.eye(n_coordinates)
    moves = [np.zeros(n_coordinates), axes, -axes]
    if second:
        i, j = np.triu_indices(n_coordinates, 1)
        pairs = axes[i] + axes[j]
        moves += [pairs, -pairs]
    return STEP * np.vstack(moves)


def around(
    function: Callable[[Array], Array], point: Array, cells: int, *, second: bool = True
) -> Array:
    """A function's values on the stencil around each of a batch of points, as (moves, batch).

    Args:
        function: Takes points as (moves, batch, coordinates), and gives (moves, batch).
        point: The centres, as (batch, coordinates).
        cells: How many array elements the function needs for one point. This decides how many
            moves it is given at a time.
        second: Whether to include the moves that only second derivatives need.
    """
    moves = stencil(point.shape[-1], second=second)[:, None]
    move_blocks = blocks(len(moves), cells * len(point), 2**16)
    return np.concatenate([function(point + moves[block]) for block in move_blocks])


def gradient(values: Array, n_coordinates: int) -> Array:
    """The gradient (..., coordinates), from values (moves, ...) on the stencil."""
    forward = values[1 : n_coordinates + 1]
    backward = values[n_coordinates + 1 : 2 * n_coordinates + 1]
    return np.moveaxis(forward - backward, 0, -1) / (2 * STEP)


def hessian(values: Array, n_coordinates: int) -> Array:
    """The Hessian (batch, coordinates, coordinates), from values (moves, batch) on the stencil."""
    changes = values - values[0]
    flattened = np.asarray(changes.T @ _hessian_weights(n_coordinates))
    return flattened.reshape(-1, n_coordinates, n_coordinates)


@cache
def _hessian_weights(n_coordinates: int) -> Array:
    """The weight of each move's d(m) in each element of the Hessian, as (moves, coordinates^2)."""
    n_moves = len(stencil(n_coordinates))
    axes = np.arange(n_coordinates)
    i, j = np.triu_indices(n_coordinates, 1)
    # Where each move is in the stencil: forward in row 0, and back in row 1.
    first_pair_move = 1 + 2 * n_coordinates
    axis_moves = np.arange(1, first_pair_move).reshape(2, n_coordinates)
    pair_moves = np.arange(first_pair_move, n_moves).reshape(2, len(i))

    weights = np.zeros((n_moves, n_coordinates, n_coordinates))
    weights[axis_moves, axes, axes] = 1
    for row, column in ((i, j), (j, i)):
        weights[pair_moves, row, column] = 0.5
        weights[axis_moves[:, row], row, column] = -0.5
        weights[axis_moves[:, column], row, column] = -0.5
    return weights.reshape(n_moves, -1) / STEP**2
