"""Gradients and Hessians by central differences, from one call on a batch of points."""

from collections.abc import Callable
from functools import cache

import numpy as np

from lifetest.models.numerics.arrays import Array, blocks

# Coordinates have no unit and a scale near 1. This step leaves errors near 1e-8 in both results.
STEP = 2e-4


@cache
def stencil(size: int, *, second: bool = True) -> Array:
    """Moves as (points, size): none, each axis both ways, then each pair of axes both ways."""
    axes = np.eye(size)
    rows, columns = np.triu_indices(size, 1)
    pairs = (axes[rows] + axes[columns])[: len(rows) * second]
    return STEP * np.vstack([np.zeros(size), axes, -axes, pairs, -pairs])


def first(values: Array, size: int) -> Array:
    """The gradient, on a new last axis, from values on the stencil."""
    return np.moveaxis(values[1 : size + 1] - values[size + 1 : 2 * size + 1], 0, -1) / (2 * STEP)


@cache
def _second_weights(size: int) -> Array:
    weights = np.zeros((len(stencil(size)), size, size))
    axis, (rows, columns) = np.arange(size), np.triu_indices(size, 1)
    for sign in (0, 1):
        weights[1 + sign * size + axis, axis, axis] = 1
        pair = 1 + 2 * size + sign * len(rows) + np.arange(len(rows))
        for i, j in ((rows, columns), (columns, rows)):
            weights[pair, i, j] = 0.5
            weights[1 + sign * size + i, i, j] = weights[1 + sign * size + j, i, j] = -0.5
    return weights.reshape(len(weights), -1) / STEP**2


def second(values: Array, size: int) -> Array:
    """The Hessian (batch, size, size) from values (points, batch) on the stencil."""
    return np.asarray((values - values[0]).T @ _second_weights(size)).reshape(-1, size, size)


def around(
    function: Callable[[Array], Array], point: Array, cells: int, *, second: bool = True
) -> Array:
    """A function of points (moves, batch, size) on the stencil. Each point costs `cells`."""
    moves = stencil(point.shape[-1], second=second)[:, None]
    parts = blocks(len(moves), cells * len(point), 2**16)
    return np.concatenate([function(point + moves[part]) for part in parts])
