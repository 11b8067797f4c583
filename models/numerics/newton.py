"""Newton's method on a batch of likelihoods at once, which SciPy's optimisers cannot do."""

from collections.abc import Callable

import numpy as np

from lifetest.models.numerics.arrays import Array

# Given points and their indices in the batch: the value, gradient and information.
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

FLAT = 1e-9  # an eigenvalue of the normalised information below this carries no information


def maximise(objective: Objective, start: Array, free: Array) -> tuple[Array, Array, Array]:
    """Climb from `start` (batch, parameters), moving only `free` ones.

    Returns the points, their values, and which of them converged.
    """
    point, free = start.copy(), np.broadcast_to(free, start.shape)
    active = np.arange(len(point))
    converged = np.zeros(len(point), dtype=bool)
    with np.errstate(all="ignore"):
        value, gradient, information = objective(point, active)
        damping = np.ones(len(point))
        for _ in range(300):
            finite = np.isfinite(information[active]).all((1, 2))
            active = active[finite & (damping[active] > 1e-9) & ~converged[active]]
            if not len(active):
                break
            slope = np.where(free[active], gradient[active], 0.0)
            scale, roots, axes = _decompose(information[active], free[active])
            along = np.einsum("bij,bi->bj", axes, slope / scale) / np.maximum(np.abs(roots), FLAT)
            move = np.einsum("bij,bj->bi", axes, along) / scale
            converged[active] = (move * slope).sum(1) < 1e-13
            move *= (damping[active] / np.maximum(np.abs(move).max(1) / 2, 1))[:, None]
            trial = objective(point[active] + move, active)
            better = trial[0] >= value[active] - 1e-13 * np.abs(value[active])
            taken = active[better]
            point[taken] += move[better]
            value[taken], gradient[taken], information[taken] = (part[better] for part in trial)
            damping[active] = np.where(
                better, np.minimum(damping[active] * 4, 1), damping[active] / 4
            )
    return point, value, converged


def invert(information: Array, free: Array) -> tuple[Array, Array]:
    """The covariance of the free parameters, and which of them the data cannot determine."""
    scale, roots, axes = _decompose(np.nan_to_num(information), free)
    flat = roots < 100 * FLAT
    inverse = (axes * np.where(flat, 0, 1 / np.maximum(roots, FLAT))[:, None]) @ axes.transpose(
        0, 2, 1
    )
    share = free / scale
    return inverse * share[:, :, None] * share[:, None], (axes**2 * flat[:, None]).sum(2) > 1e-6


def _decompose(information: Array, free: Array) -> tuple[Array, Array, Array]:
    matrix = np.where(free[:, :, None] & free[:, None], information, np.eye(free.shape[1]))
    scale = np.sqrt(np.maximum(np.abs(np.einsum("bii->bi", matrix)), 1e-100))
    roots, axes = np.linalg.eigh(matrix / scale[:, :, None] / scale[:, None])
    return scale, roots, axes
