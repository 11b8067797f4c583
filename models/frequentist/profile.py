"""The likelihood maximised with one quantity held, and the values at which it has dropped enough.

Any smooth function of the parameters can be held. Every trial point is moved along a fixed
direction until the function has its value, so the climb never leaves that surface.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array

# Given points, and the member of the batch that each belongs to: that member's quantity.
Held = Callable[[Lifetimes, Array], Array]
ROUNDS, STEPS_IN_A_ROUND = 8, 6
LEVEL = 1e-3  # a drop that grows by less than this share, at twice the distance, has stopped
LIMIT = 700.0  # an end beyond exp(700) counts as unbounded
CURVED_UP_TO = 24  # with more coordinates, the climb leaves out the surface's curvature


@dataclass(frozen=True)
class Slice:
    """The best fits at some held values. Arrays start with the batch."""

    working: Array
    drop: Array  # of the log-likelihood, from its peak
    pull: Array  # its slope in the held value
    tangent: Array  # how `working` moves with the held value
    normal: Array  # the quantity's gradient
    information: Array  # of the Lagrangian

    @property
    def root(self) -> Array:
        """The size of the signed root of the likelihood ratio."""
        return np.asarray(np.sqrt(2 * np.maximum(self.drop, 0)))


class Profile:
    """One quantity for each member of a batch. `samples` has one test, or one for each member."""

    def __init__(self, best: Lifetimes, samples: Samples, held: Held, direction: Array) -> None:
        self.best, self.samples, self.held = best, samples, held
        self.direction = np.array(direction, float)
        self.free = (
            np.isfinite(best.working).all(1, keepdims=True)
            | (best.level > -np.inf)[best.form.owners].T
        )
        # Where no level alone can reach every value, a fixed direction would meet a fold.
        self.turning = any(law.family.base or not law.size for law in best.form.laws)
        with np.errstate(all="ignore"):
            self.peak = likelihood.log_likelihood(best, samples)

    @property
    def moving(self) -> Array:
        """The coordinates that a climb moves. The one that leads the direction follows."""
        lead = np.abs(self.direction).argmax(1)[:, None]
        return np.asarray(self.free & (np.arange(self.best.form.size) != lead))

    def at(self, value: Array, start: Array, batch: Array, tolerance: float = 1e-9) -> Slice:
        """The best fit of these members with their quantities at `value`."""
        if not self.turning:
            return self._climb(value, start, batch, tolerance, newton.STEPS)
        drop = np.full(len(batch), np.inf)
        for _ in range(ROUNDS):
            self._turn(start, batch)
            found = self._climb(value, start, batch, tolerance, STEPS_IN_A_ROUND)
            if not (found.drop < drop - 1e-5).any():
                break
            drop = found.drop
            start = np.where(np.isfinite(drop)[:, None], found.working, start)
        return found

    def _turn(self, point: Array, batch: Array) -> None:
        """Aim straight across the surfaces on which the quantity is constant."""
        with np.errstate(all="ignore"):
            slopes = differences.first(self._around(point, batch, second=False), point.shape[1])
            normal = np.where(self.free[batch], slopes, 0.0)
            normal /= np.abs(normal).max(1, keepdims=True)
        usable = np.isfinite(normal).all(1)
        self.direction[batch[usable]] = normal[usable]

    def _climb(
        self, value: Array, start: Array, batch: Array, tolerance: float, steps: int
    ) -> Slice:
        size = self.best.form.size
        placed, normals = np.zeros((2, len(batch), size))
        slopes, curvatures = np.zeros(len(batch)), np.zeros((len(batch), size, size))
        best = np.full(len(batch), -np.inf)

        def objective(point: Array, rows: Array) -> tuple[Array, Array, Array]:
            members = batch[rows]
            direction = self.direction[members]
            # The last point on the surface is a closer start than the raw one.
            shift = np.where(np.isfinite(best[rows, None]), placed[rows] - point, 0.0)
            lead = np.abs(direction).argmax(1)[:, None]
            along = np.take_along_axis(shift, lead, 1) / np.take_along_axis(direction, lead, 1)
            point = self.onto(value[rows], point + along * direction, members)
            at = self.best[members].at(point)
            level, gradient, information = likelihood.derivatives(at, self.samples.beside(members))
            around = self._around(point, members, second=size <= CURVED_UP_TO)
            normal = np.where(self.free[members], differences.first(around, size), 0.0)
            rate = np.vecdot(normal, direction)
            pull = np.vecdot(gradient, direction) / rate
            if size <= CURVED_UP_TO:
                information = information + pull[:, None, None] * differences.second(around, size)
            chain = np.eye(size) - direction[:, :, None] * (normal / rate[:, None])[:, None]
            kept = level >= best[rows] - 1e-13 * np.abs(level)
            for store, new in zip(
                (best, placed, normals, slopes, curvatures),
                (level, point, normal, pull, information),
                strict=True,
            ):
                store[rows[kept]] = new[kept]
            return level, (gradient[:, None] @ chain)[:, 0], chain.mT @ information @ chain

        with np.errstate(all="ignore"):
            begin = self.onto(value, start, batch)
            moving = self.moving[batch]
            _, level, _, reduced = newton.maximise(objective, begin, moving, tolerance, steps)
            step = self.direction[batch] / np.vecdot(normals, self.direction[batch])[:, None]
            chain = np.eye(size) - step[:, :, None] * normals[:, None]
            inverse = newton.invert(reduced, moving)[0]
            bend = chain @ inverse @ chain.mT @ curvatures @ step[:, :, None]
            drop = np.where(np.isnan(level), np.inf, self.peak[batch] - level)
        return Slice(placed, drop, slopes, step - bend[:, :, 0], normals, curvatures)

    def onto(self, value: Array, point: Array, batch: Array) -> Array:
        """Move points along their directions until the quantity has its value; NaN if none does."""
        point, rows = point.copy(), np.arange(len(batch))
        for _ in range(12 if self.turning else 40):
            direction, both = self.direction[batch[rows]], np.tile(batch[rows], 2)
            pair = self.best[both].at(np.vstack([point[rows], point[rows] + 1e-5 * direction]))
            here, there = self.held(pair, both).reshape(2, -1)
            move = (value[rows] - here) / (there - here) * 1e-5
            reach = 4 + np.abs(np.nan_to_num(point[rows] * direction, neginf=0)).max(1)
            point[rows] += np.clip(move, -reach, reach)[:, None] * direction
            rows = rows[np.abs(move) > 1e-6]
            if not len(rows):
                break
        point[rows] = np.nan
        return point

    def towards(self, along: Array, distance: Array) -> Array:
        """A start for `ends`: the normal approximation's fit, but not too far from the MLE."""
        move = np.nan_to_num(along * distance[:, None])
        return np.asarray(
            self.best.working + move / np.maximum(np.abs(move).max(1, keepdims=True) / 1.5, 1)
        )

    def ends(
        self,
        centre: Array,
        guess: Array,
        root: Array | Callable[[Slice, Array], Array],
        start: Array | None = None,
        tolerance: float = 1e-7,
    ) -> tuple[Array, Array]:
        """Search outwards from the MLE `centre`, first trying `centre + guess`, for the value at
        which the root of the likelihood ratio reaches `root`. Also gives the fit there.

        An end is infinite if the root never gets there, and NaN if the search fails.
        """
        side, reach = np.sign(guess), np.abs(guess) + 0.0
        near, far = np.zeros(len(centre)), np.full(len(centre), np.inf)
        limit, result = np.maximum(LIMIT - side * centre, 100 * reach), np.full(len(centre), np.nan)
        inner = self.best.working.copy()  # the last fit short of the end
        fallen = np.zeros(len(centre))  # and its drop
        point = inner.copy() if start is None else start.copy()
        batch = np.flatnonzero(np.isfinite(guess) & np.isfinite(centre))
        with np.errstate(all="ignore"):
            for _ in range(70):
                if not len(batch):
                    break
                here = reach[batch]
                found = self.at(
                    centre[batch] + side[batch] * here, point[batch], batch, tolerance / 100
                )
                wanted = root(found, batch) if callable(root) else root[batch]
                excess = np.where(np.isfinite(found.drop), found.root - wanted, np.inf)
                short = excess < 0
                # A profile that has levelled off is at a limit of the family, such as the
                # exponential. Further out the climbs only lose their way.
                level = (here > 2 * near[batch]) & (
                    np.abs(found.drop - fallen[batch]) < LEVEL * found.drop
                )
                inner[batch[short]], fallen[batch[short]] = found.working[short], found.drop[short]
                near[batch], far[batch] = (
                    np.where(short, here, near[batch]),
                    np.where(short, far[batch], here),
                )
                low, high = near[batch], far[batch]
                newton_step = here + excess * found.root / (side[batch] * found.pull)
                fallback = np.where(np.isinf(high), 3 * here, (low + high) / 2)
                usable = (low <= newton_step) & (newton_step <= np.minimum(high, 3 * here))
                usable &= found.root > 0  # level with the peak, there is no slope to follow
                reach[batch] = np.minimum(np.where(usable, newton_step, fallback), limit[batch])
                move = (side[batch] * (reach[batch] - here))[:, None] * found.tangent
                trusted = np.isfinite(move).all(1) & (excess < 3)
                move /= np.maximum(np.abs(move).max(1, keepdims=True) / 1.5, 1)
                point[batch] = np.where(trusted[:, None], found.working + move, inner[batch])
                done = (usable & (np.abs(excess) < np.sqrt(tolerance) / 10)) | (
                    high - low < tolerance * here
                )
                endless = short & (level | (here >= limit[batch]))
                result[batch] = np.where(endless, np.inf, np.where(done, reach[batch], np.nan))
                batch = batch[~done & ~endless]
        return centre + side * result, point

    def _around(self, point: Array, batch: Array, *, second: bool) -> Array:
        moves = differences.stencil(point.shape[1], second=second)
        members = np.tile(batch, len(moves))
        points = (point + moves[:, None]).reshape(len(members), -1)
        return self.held(self.best[members].at(points), members).reshape(len(moves), -1)
