"""Newton's method on a batch of problems at once, which SciPy's optimisers cannot do."""

from collections.abc import Callable

import numpy as np

from lifetest.models.numerics.arrays import Array

# Given points and their indices in the batch: the value, gradient and information.
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

FLAT = 1e-5  # an eigenvalue of the normalised information below this carries no information
STEPS = 150
MANY, SMALL = 100, 6  # problems, and their coordinates, for which elimination is quicker
ASTRAY = 70.0  # a climb that has come this far is on its way to a boundary


def maximise(
    objective: Objective, start: Array, free: Array, tolerance: float = 1e-10, steps: int = STEPS
) -> tuple[Array, Array, Array, Array]:
    """Climb from `start` (batch, size), moving only `free` coordinates.

    Returns the last points, and the objective there. A climb ends when its next step would gain
    less than `tolerance`. That step is taken too, so the point is better than its derivatives.
    """
    point, free = start.copy(), np.broadcast_to(free, start.shape)
    active, damping = np.arange(len(point)), np.ones(len(point))
    with np.errstate(all="ignore"):
        value, gradient, information = objective(point, active)
        active = active[np.isfinite(information).all((1, 2))]
        for _ in range(steps * bool(len(active))):
            move, gain = step(gradient[active], information[active], free[active])
            size = np.abs(move).max(1)
            done = gain < tolerance + 1e-17 * np.abs(value[active])
            near = done & (size < 0.1)
            point[active[near]] += move[near]
            value[active[near]] += gain[near] / 2
            move *= (damping[active] / np.maximum(size / 2, 1))[:, None]
            active, move = active[~done], move[~done]
            if not len(active):
                break
            trial = objective(point[active] + move, active)
            better = trial[0] >= value[active] - 1e-13 * np.abs(value[active])
            better &= np.isfinite(trial[2]).all((1, 2))
            taken = active[better]
            point[taken] += move[better]
            value[taken], gradient[taken], information[taken] = (part[better] for part in trial)
            damping[active] = np.minimum(damping[active] * np.where(better, 4, 0.25), 1)
            # A coordinate that is held may be infinite, as the level of an absent cause is.
            within = ~(np.abs(point[active] - start[active]) >= ASTRAY).any(1)
            active = active[within & (damping[active] > 1e-7)]
            if not len(active):
                break
    return point, value, gradient, information


def step(gradient: Array, information: Array, free: Array) -> tuple[Array, Array]:
    """Newton's move, uphill even where the curvature is wrong, and twice the gain it expects."""
    slope = np.where(free, gradient, 0.0)
    if len(slope) < MANY or slope.shape[1] > SMALL:
        move = _by_eigenvalues(slope, information, free)
    else:
        move, definite = _by_elimination(slope, information, free)
        if not definite.all():
            rest = ~definite
            move[rest] = _by_eigenvalues(slope[rest], information[rest], free[rest])
    return move, np.vecdot(move, slope)


def _by_elimination(slope: Array, information: Array, free: Array) -> tuple[Array, Array]:
    """Solve information @ move = slope, and say where the information is clearly positive definite.

    For many small problems, LAPACK would take longer than their likelihoods.
    """
    size = slope.shape[1]
    matrix = np.where(free.T[:, None] & free.T, information.T, np.eye(size)[..., None])
    rows = np.concatenate([matrix, slope.T[:, None]], axis=1)
    definite = np.ones(len(slope), bool)
    for i in range(size):
        definite &= rows[i, i] > FLAT * np.abs(matrix[i, i])
        pivot_row = rows[i] / np.where(definite, rows[i, i], 1.0)
        rows -= rows[:, i, None] * pivot_row
        rows[i] = pivot_row
    return rows[:, size].T.copy(), definite


def _by_eigenvalues(slope: Array, information: Array, free: Array) -> Array:
    scale, roots, axes = _decompose(information, free)
    along = np.vecdot(axes.mT, (slope / scale)[:, None]) / np.maximum(np.abs(roots), 1e-7)
    return np.asarray(np.vecdot(axes, along[:, None]) / scale)


def invert(information: Array, free: Array) -> tuple[Array, Array]:
    """The covariance of the free coordinates, and which of them the data cannot determine."""
    scale, roots, axes = _decompose(np.where(np.isfinite(information), information, 0.0), free)
    flat = roots < FLAT
    inverse = (axes * (~flat / np.maximum(roots, FLAT))[:, None]) @ axes.mT
    share = free / scale
    return inverse * share[:, :, None] * share[:, None], (axes**2 * flat[:, None]).sum(2) > 1e-4


def _decompose(information: Array, free: Array) -> tuple[Array, Array, Array]:
    matrix = np.where(free[:, :, None] & free[:, None], information, np.eye(free.shape[1]))
    scale = np.sqrt(np.maximum(np.abs(matrix.diagonal(0, 1, 2)), 1e-100))
    # Far from any peak, a diagonal can be 0 beside huge cross terms, on which LAPACK gives up.
    matrix = np.clip(matrix / scale[:, :, None] / scale[:, None], -1e50, 1e50)
    if free.shape[1] == 2:  # LAPACK would take longer than a small test's likelihood
        signs, cross = matrix.diagonal(0, 1, 2), matrix[:, 0, 1]
        half = (signs[:, 0] - signs[:, 1]) / 2
        angle, radius = np.arctan2(cross, half) / 2, np.hypot(half, cross)
        cos, sin = np.cos(angle), np.sin(angle)
        middle = signs[:, 0] - half
        roots = np.array([middle + radius, middle - radius]).T
        return scale, roots, np.array([[cos, sin], [-sin, cos]]).T
    return scale, *np.linalg.eigh(matrix)


def solve_rising(
    function: Callable[[Array], tuple[Array, Array]], start: Array, rounds: int = 100
) -> Array:
    """Roots of rising functions that also give their slopes; infinite where there is none."""
    x, reach = start + 0.0, 4.0
    low, high = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            value, slope = function(x)
            low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
            newton = x - value / slope
            if not ((np.abs(value) > 1e-8) & (high - low > 1e-14) & (np.abs(x) < 1e4)).any():
                break  # Newton's last step squares this error
            outward = np.clip((low + high) / 2, x - reach, x + reach)
            inside = (low <= newton) & (newton <= high) & (np.abs(newton - x) < reach)
            x, reach = np.where(inside, newton, outward), min(2 * reach, 2000)
        x = np.where(np.abs(value) < 1e-6, np.where(np.isfinite(newton), newton, x), x)
        return np.where(np.isnan(value), np.nan, np.where(np.abs(x) < 1e4, x, x * np.inf))
