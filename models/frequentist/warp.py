"""A test of fit for any kind of data: does bending a cause's time axis raise the likelihood?

It needs no exact times and no re-runs, so it serves intervals, late entry and stresses.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.data.samples import Samples
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class _Warped(Lifetimes):
    """One cause's log age is moved by a weighted sum of bends."""

    cause: int = 0
    centre: float = 0.0
    spread: float = 1.0
    weights: Array | None = None

    def age(self, cause: int, x: Array, level: Array | None) -> tuple[Array, Array | None]:
        age, speed = super().age(cause, x, level)
        if cause != self.cause or self.weights is None:
            return age, speed
        u = (age - self.centre) / self.spread
        root = np.sqrt(1 + u * u)
        # One makes early and late lives differ in spread, and one the middle from both ends.
        bends = ((root, u / root), (u / root, root**-3))
        bends = bends if self.form.laws[cause].shapes else ((u, 1 + 0 * u), bends[0])
        move, slope = (
            sum(self.weights[..., i, None] * bend[k] for i, bend in enumerate(bends))
            for k in (0, 1)
        )
        change = self.spread * move
        return age + change, (0.0 if speed is None else speed) + change + np.log1p(slope)


def bend_test(best: Lifetimes, test: Samples, cause: int) -> tuple[float, float, bool]:
    """The likelihood ratio, its p-value, and whether the hazard rises faster than fitted.

    The p-value is NaN if the data have no more cells than the model has parameters.
    """
    if test.separable:
        best, test, cause = best.subset([cause]), test.only(cause), 0
    middle, size = test.midpoints, best.form.size
    weight = middle.failed_of(cause)[0]
    ages = best.age(cause, middle.log_time, middle.level)[0].ravel()
    centre = float(np.average(ages, weights=weight))
    spread = max(float(np.sqrt(np.average((ages - centre) ** 2, weights=weight))), 0.05)
    short = likelihood.shortened(best.form, test) if not best.form.constant else test

    def height(point: Array) -> Array:
        at = _Warped(
            best.form,
            point[..., :size],
            best.reference,
            None,
            cause,
            centre,
            spread,
            point[..., size:],
        )
        return likelihood.log_likelihood(at, short)

    def objective(point: Array, _: Array) -> tuple[Array, Array, Array]:
        values = differences.around(height, point, likelihood.cells(best.form, short))
        return values[0], differences.first(values, size + 2), -differences.second(values, size + 2)

    start = np.pad(best.working, ((0, 0), (0, 2)))
    free = np.append((best.level[:, 0] > -np.inf)[best.form.owners], [True, True])
    with np.errstate(all="ignore"):
        point, top, _, _ = newton.maximise(objective, start, free, 1e-3)
        ratio = max(2 * float(top[0] - height(start)[0]), 0.0)
    freedom = min(2, _cells(test, cause) - best.form.alone[cause].size)
    p = special.chdtrc(freedom, ratio * (1 - 2 / max(weight.sum(), 4))) if freedom > 0 else np.nan
    return ratio, float(p), bool(point[0, size] > 0)


def _cells(test: Samples, cause: int) -> int:
    """At most how many numbers the data give about a cause's distribution."""
    if test.lower is None or (test.failed_of(cause) * (test.lower == test.time)).any():
        return int(test.time.size) + 9
    level = np.zeros(test.time.size) if test.level is None else test.level[0]
    ends = np.array([np.tile(level, 2), np.append(test.time, test.lower)])
    return int(np.unique(ends[:, ends[1] > 0], axis=1).shape[1])
