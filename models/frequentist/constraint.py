"""The surface on which a quantity has a given value psi: g(theta, psi) = 0.

The function g, the excess, is above 0 where the quantity is larger than psi. Often it is just the
quantity less psi. But a life can be infinite, and then another g stays smooth where that would not:
see `Quantity.smooth_excess`. Derivatives of g are taken by differences, so any smooth function will
do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences
from lifetest.models.numerics.arrays import Array

# g(parameters, members, psi), where all three have one row for each value that is wanted.
Excess = Callable[[ParameterBatch, Array, Array], Array]

DIFFERENCE_STEP = 1e-5
MAX_PROJECTION_STEPS = 40
PROJECTION_TOLERANCE = 1e-6  # in theta
LONGEST_STEP_FROM_ZERO = 4  # a projection may go this far, plus as far as theta is from 0
MOST_CURVED_COORDINATES = 24  # with more, the Hessian of g costs too much and is left out


class ExcessDerivatives(NamedTuple):
    """The derivatives of g in theta."""

    normal: Array  # the gradient n, as (rows, coordinates); 0 in a coordinate that is not free
    hessian: Array | None  # (rows, coordinates, coordinates), unless it is left out


@dataclass(frozen=True)
class Constraint:
    """One surface for each row. Several rows may belong to the same member of a profile.

    Attributes:
        parameters: Each member's model and reference times. The values are not used.
        members: The member that each row belongs to.
        psi: The value at which each row holds its member's quantity.
        is_free: The coordinates that may move, as (rows, coordinates).
    """

    excess: Excess
    parameters: ParameterBatch
    members: Array
    psi: Array
    is_free: Array

    def __getitem__(self, rows: Array) -> "Constraint":
        return Constraint(
            self.excess, self.parameters, self.members[rows], self.psi[rows], self.is_free[rows]
        )

    def parameters_at(self, theta: Array) -> ParameterBatch:
        """Each row's model, with the values `theta`."""
        return self.parameters[self.members].with_values(theta)

    def project(self, theta: Array, direction: Array) -> Array:
        """Move each point along its direction onto the surface; NaN if it does not get there.

        This is Newton's method for the s at which g(theta + s direction) = 0.
        """
        theta, rows = theta.copy(), np.arange(len(theta))
        for _ in range(MAX_PROJECTION_STEPS):
            point, along = theta[rows], direction[rows]
            g, g_ahead = self[rows].excess_at(np.array([point, point + DIFFERENCE_STEP * along]))
            s = -g / (g_ahead - g) * DIFFERENCE_STEP
            distance_from_zero = np.abs(np.where(along != 0, point * along, 0.0)).max(1)
            longest = LONGEST_STEP_FROM_ZERO + distance_from_zero
            theta[rows] += np.clip(s, -longest, longest)[:, None] * along
            rows = rows[np.abs(s) > PROJECTION_TOLERANCE]
            if not len(rows):
                break
        theta[rows] = np.nan
        return theta

    def derivatives(self, theta: Array, *, second: bool = True) -> ExcessDerivatives:
        """The gradient of g and, if it is asked for and affordable, its Hessian."""
        n_parameters = theta.shape[1]
        second = second and n_parameters <= MOST_CURVED_COORDINATES
        moves = differences.stencil(n_parameters, second=second)
        on_stencil = self.excess_at(theta + moves[:, None])
        normal = np.where(self.is_free, differences.gradient(on_stencil, n_parameters), 0.0)
        if not second:
            return ExcessDerivatives(normal, None)
        return ExcessDerivatives(normal, differences.hessian(on_stencil, n_parameters))

    def fall_with_psi(self, theta: Array) -> Array:
        """-dg / dpsi at a finite psi. It is 1 if g is the quantity less psi."""
        parameters = self.parameters_at(theta)
        g = self.excess(parameters, self.members, self.psi)
        g_ahead = self.excess(parameters, self.members, self.psi + DIFFERENCE_STEP)
        return np.asarray((g - g_ahead) / DIFFERENCE_STEP)

    def excess_at(self, points: Array) -> Array:
        """g at several points for each row: from (points, rows, coordinates) to (points, rows)."""
        members, psi = np.tile(self.members, len(points)), np.tile(self.psi, len(points))
        parameters = self.parameters[members].with_values(points.reshape(len(members), -1))
        return self.excess(parameters, members, psi).reshape(len(points), -1)
