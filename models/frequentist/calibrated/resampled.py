"""The signed root, bootstrapped at the best fit that has the value in question.

It serves one cause with a level and one shape. Holding a quantity then leaves a curve, which is
tabulated once, so that no re-run has to evaluate the quantity.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.frequentist import shortcuts
from lifetest.models.frequentist.calibrated import rerun
from lifetest.models.frequentist.calibrated.closed import stopped_on
from lifetest.models.frequentist.profile import Profile
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array, blocks, z_value

STRIDES = (16, 8, 4, 2, 1)
_OFFSETS = np.sinh(np.arange(-32, 33) / 10)  # along the curve, in standard errors


@dataclass(frozen=True)
class Resampling:
    """`profile` is of the cause alone, and `seen` has its members' tests, or one for all."""

    profile: Profile
    seen: Samples
    size: int
    rng: np.random.Generator

    def critical(self, truths: Lifetimes, side: Array, tail: float, batch: Array) -> Array:
        """The size of the root that these members' true values exceed with the chance `tail`."""
        result = np.full(len(batch), np.nan)
        stopped = stopped_on(self.seen)[0]
        stopped = stopped[batch] if len(stopped) > 1 else np.repeat(stopped, len(batch))
        for simulate, mine in ((rerun.until_a_failure, stopped), (rerun.until_set_times, ~stopped)):
            rows = np.flatnonzero(mine & ~np.isnan(truths.working).any(1))
            for part in (rows[block] for block in blocks(len(rows), self.size, 2**11)):
                seen = self.seen if len(self.seen) == 1 else self.seen[batch[part]]
                again = simulate(truths[part], seen, self.size, self.rng)
                roots = -side[part, None] * self._roots(truths[part], again, batch[part])
                result[part] = [_upper(each, tail) for each in roots]
        return result

    def _roots(self, truths: Lifetimes, again: Samples, batch: Array) -> Array:
        """Each re-run's signed root at the true value, as (members, re-runs)."""
        curve, normal = self._curve(truths, batch)
        member = np.repeat(np.arange(len(batch)), self.size)
        at = truths[member]

        def height(index: Array) -> Array:
            value = likelihood.log_likelihood(at.at(curve[member, index]), again)
            return np.nan_to_num(value, nan=-1e300, neginf=-1e300)

        index = np.full(len(member), len(_OFFSETS) // 2)
        top = height(index)
        for stride in STRIDES:
            below, above = height(index - stride), height(index + stride)
            peak = _vertex(below, top, above)
            higher = np.maximum(below, above) > top
            index += higher * np.where(above > below, stride, -stride)
            top = np.maximum(top, np.maximum(below, above))
        held = at.at(curve[member, index])
        # The likelihood rises across the curve towards the side that its own peak is on.
        across = 1e-5 * normal[member]
        sign = np.sign(likelihood.log_likelihood(held.at(held.working + across), again) - top)
        gain = np.maximum(_highest(held, again) - np.maximum(peak, top), 0)
        roots = np.where(again.failed.any(1), sign * np.sqrt(2 * gain), np.nan)
        return roots.reshape(len(batch), -1)

    def _curve(self, truths: Lifetimes, batch: Array) -> tuple[Array, Array]:
        """Points with the true value, as (members, points, 2), and a move that raises it."""
        profile, direction = self.profile, self.profile.direction[batch]
        value = profile.held(truths, batch)
        free = 1.0 * profile.moving[batch]
        near = [profile.onto(value, truths.working + step * free, batch) for step in (-1e-2, 1e-2)]
        tangent = np.nan_to_num((near[1] - near[0]) / 2e-2)
        # The information that a few failures have on a level and a log shape sets the spacing.
        count = np.maximum(self.seen.beside(batch).failed.sum(1), 1)
        error = 1 / np.sqrt(count * np.maximum(np.vecdot(tangent, tangent), 1))
        moves = (error[:, None] * _OFFSETS)[..., None] * free[:, None]
        members = np.repeat(np.arange(len(batch)), len(_OFFSETS))
        points = (truths.working[:, None] + moves).reshape(-1, 2)
        curve = profile.onto(value[members], points, batch[members])
        rising = profile.held(truths.at(truths.working + 1e-4 * direction), batch) > value
        return curve.reshape(len(batch), -1, 2), np.where(rising[:, None], direction, -direction)


def _vertex(below: Array, middle: Array, above: Array) -> Array:
    """The top of the parabola through three equally spaced heights, if that is close by."""
    slope, bend = (above - below) / 2, 2 * middle - above - below
    return np.where(
        (np.abs(slope) < 1.5 * bend) & (bend < 20), middle + slope**2 / (2 * bend), middle
    )


def _highest(start: Lifetimes, again: Samples) -> Array:
    """Each re-run's greatest log-likelihood, even if that is only approached."""
    if shortcuts.has_profile(start.form, again):
        return likelihood.log_likelihood(shortcuts.weibull(start.form, again).lifetimes, again)

    def objective(point: Array, batch: Array) -> tuple[Array, Array, Array]:
        return likelihood.derivatives(start[batch].at(point), again.beside(batch))

    return newton.maximise(objective, start.working, np.ones(2, bool), 0.02)[1]


def _upper(roots: Array, tail: float) -> float:
    """The upper quantile at rank (1 - tail)(B + 1). Beyond the re-runs, the tail is normal."""
    roots = roots[~np.isnan(roots)]
    if len(roots) < 20:
        return np.nan
    seen = max(tail, 5 / (len(roots) + 1))
    beyond = (z_value(1 - 2 * tail) - z_value(1 - 2 * seen)) * roots.std()
    return float(np.quantile(roots, 1 - seen, method="weibull") + beyond)
