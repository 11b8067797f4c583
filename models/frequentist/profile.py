"""The likelihood maximised with one quantity held at a value.

Any smooth function of the parameters can be held. Every trial point is moved along one direction
until the quantity has its value, so the climb never leaves that surface.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array

# Given points, the member of the batch that each belongs to, and a value for each: a function that
# is 0 where the member's quantity has that value, and above 0 where the quantity is larger.
Excess = Callable[[ParameterBatch, Array, Array], Array]

ROUNDS, STEPS_IN_A_ROUND = 10, 6
STEPS = 60
CONVERGED = 0.01  # twice the gain that Newton's next step expects
CURVED_UP_TO = 24  # with more coordinates, the climb leaves out the surface's curvature


@dataclass(frozen=True)
class Slice:
    """The best fits at some held values. Arrays start with the batch."""

    unconstrained: Array
    drop: Array  # of the log-likelihood, from its peak; infinite if no point has the value
    converged: Array  # if not, `drop` is only an upper limit
    pull: Array  # the slope of the log-likelihood in the held value
    tangent: Array  # how `unconstrained` moves with the held value
    normal: Array  # the gradient of the excess
    information: Array  # of the Lagrangian

    @property
    def root(self) -> Array:
        """The size of the signed root of the likelihood ratio, sqrt(2 drop)."""
        return np.asarray(np.sqrt(2 * np.maximum(self.drop, 0)))

    def update(self, rows: Array, other: "Slice", other_rows: Array) -> None:
        """Take some rows from another slice."""
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)[other_rows]


class Profile:
    """One quantity for each member of a batch. `samples` has one test, or one for each member."""

    def __init__(
        self, best: ParameterBatch, samples: SampleBatch, excess: Excess, direction: Array
    ) -> None:
        self.best, self.samples, self.excess = best, samples, excess
        self.direction = np.array(direction, float)
        self.free = (best.intercept > -np.inf)[best.model_spec.cause_of_coordinate].T
        # Where no level alone can reach every value, a fixed direction would meet a fold.
        self.turning = any(
            cause_model.family.base or not cause_model.scale_name
            for cause_model in best.model_spec.cause_models
        )
        with np.errstate(all="ignore"):
            self.peak = likelihood.log_likelihood(best, samples)

    def at(self, value: Array, start: Array, batch: Array, tolerance: float = 1e-9) -> Slice:
        """The best fit of these members with their quantities at `value`, which may be infinite."""
        with np.errstate(all="ignore"):
            if self.turning or np.isinf(value).any():
                return self._climb_turning(value, start, batch, tolerance)
            return self._climb(value, start, batch, self.direction[batch], tolerance, STEPS)

    def _climb_turning(self, value: Array, start: Array, batch: Array, tolerance: float) -> Slice:
        """Short climbs, each aimed straight across the surface from where the last one ended."""

        def climb(rows: Array, point: Array) -> Slice:
            direction = self._across(value[rows], point, batch[rows])
            return self._climb(
                value[rows], point, batch[rows], direction, tolerance, STEPS_IN_A_ROUND
            )

        found = climb(np.arange(len(batch)), start)
        rows = np.flatnonzero(np.isfinite(found.drop))
        for _ in range(ROUNDS):
            if not len(rows):
                break
            further = climb(rows, found.unconstrained[rows])
            gain = found.drop[rows] - further.drop
            found.update(rows[gain >= 0], further, gain >= 0)
            rows = rows[gain > 1e-5]
        return found

    def _across(self, value: Array, point: Array, batch: Array) -> Array:
        """The direction in which the quantity changes fastest."""
        around = self._around(value, point, batch, second=False)
        normal = np.where(self.free[batch], differences.first(around, point.shape[1]), 0.0)
        normal /= np.abs(normal).max(1, keepdims=True)
        return np.where(np.isfinite(normal).all(1, keepdims=True), normal, self.direction[batch])

    def _climb(
        self,
        value: Array,
        start: Array,
        batch: Array,
        direction: Array,
        tolerance: float,
        steps: int,
    ) -> Slice:
        size = self.best.model_spec.n_parameters
        # A climb moves the other coordinates. The one that leads the direction follows.
        direction = np.where(self.free[batch], direction, 0.0)
        lead = np.abs(direction).argmax(1)[:, None]
        moving = self.free[batch] & (np.arange(size) != lead)
        placed, normals = np.array(start), np.zeros((len(batch), size))
        multipliers, curvatures = np.zeros(len(batch)), np.zeros((len(batch), size, size))
        highest = np.full(len(batch), -np.inf)

        def objective(point: Array, rows: Array) -> tuple[Array, Array, Array]:
            members, along = batch[rows], direction[rows]
            # The last point on the surface is a closer start than the raw one.
            shift = np.take_along_axis(placed[rows] - point, lead[rows], 1)
            point = point + shift / np.take_along_axis(along, lead[rows], 1) * along
            point = self._onto(value[rows], point, members, along)
            height, gradient, information = likelihood.derivatives(
                self.best[members].with_values(point), self.samples.beside(members)
            )
            around = self._around(value[rows], point, members, second=size <= CURVED_UP_TO)
            normal = np.where(self.free[members], differences.first(around, size), 0.0)
            rate = np.vecdot(normal, along)
            multiplier = np.vecdot(gradient, along) / rate  # Lagrange's
            if size <= CURVED_UP_TO:
                curvature = differences.second(around, size)
                information = information + multiplier[:, None, None] * curvature
            kept = height >= highest[rows] - 1e-13 * np.abs(height)
            kept &= np.isfinite(information).all((1, 2))
            for store, new in zip(
                (highest, placed, normals, multipliers, curvatures),
                (height, point, normal, multiplier, information),
                strict=True,
            ):
                store[rows[kept]] = new[kept]
            chain = np.eye(size) - along[:, :, None] * (normal / rate[:, None])[:, None]
            return height, gradient - multiplier[:, None] * normal, chain.mT @ information @ chain

        _, height, gradient, reduced = newton.maximise(objective, start, moving, tolerance, steps)
        reached = np.isfinite(highest) & np.isfinite(height)
        # How fast the excess falls as the held value rises. At an infinite value, only its sign.
        fitted = self.best[batch].with_values(placed)
        fall = (self.excess(fitted, batch, value) - self.excess(fitted, batch, value + 1e-5)) / 1e-5
        step = direction * (fall / np.vecdot(normals, direction))[:, None]
        across = direction / np.vecdot(normals, direction)[:, None]
        chain = np.eye(size) - across[:, :, None] * normals[:, None]
        reduced = np.nan_to_num(reduced, posinf=0, neginf=0)
        pushed = np.nan_to_num(chain.mT @ curvatures @ step[:, :, None])[:, :, 0]
        bend = chain @ newton.step(pushed, reduced, moving)[0][:, :, None]
        return Slice(
            placed,
            np.where(reached, self.peak[batch] - height, np.inf),
            reached & (newton.step(gradient, reduced, moving)[1] < max(CONVERGED, 2 * tolerance)),
            multipliers * fall,
            step - bend[:, :, 0],
            normals,
            curvatures,
        )

    def _onto(self, value: Array, point: Array, batch: Array, direction: Array) -> Array:
        """Move points along their directions until the quantity has its value; NaN if none does."""
        point, rows = point.copy(), np.arange(len(batch))
        for _ in range(40):
            along, both = direction[rows], np.tile(rows, 2)
            pair = self.best[batch[both]].with_values(
                np.vstack([point[rows], point[rows] + 1e-5 * along])
            )
            here, there = self.excess(pair, batch[both], value[both]).reshape(2, -1)
            move = -here / (there - here) * 1e-5
            reach = 4 + np.abs(np.where(along != 0, point[rows] * along, 0.0)).max(1)
            point[rows] += np.clip(move, -reach, reach)[:, None] * along
            rows = rows[np.abs(move) > 1e-6]
            if not len(rows):
                break
        point[rows] = np.nan
        return point

    def towards(self, along: Array, distance: Array) -> Array:
        """A start for a search: the normal approximation's fit, but not too far from the MLE."""
        move = np.nan_to_num(along * distance[:, None])
        return np.asarray(
            self.best.unconstrained + move / np.maximum(np.abs(move).max(1, keepdims=True) / 1.5, 1)
        )

    def _around(self, value: Array, point: Array, batch: Array, *, second: bool) -> Array:
        moves = differences.stencil(point.shape[1], second=second)
        members = np.tile(batch, len(moves))
        points = self.best[members].with_values((point + moves[:, None]).reshape(len(members), -1))
        return self.excess(points, members, np.tile(value, len(moves))).reshape(len(moves), -1)
