"""Rounds of re-runs that close in on a bound: where the next one is run, and how large it is.

At a bound, the signed root r equals its critical value c. As c comes from re-runs at the value in
question, it changes with r. Each round finds c at one r, and takes a secant step towards c(r) = r.
"""

import math

import numpy as np

from lifetest.models.numerics.arrays import Array

MOST_ROUNDS = 12
FIRST_RERUNS = 2**8
LEAST_IN_TAIL = 2  # re-runs to expect beyond a bound, in the first round
GROWTH = 8  # a large round follows one that is at most so much smaller, and so starts close by
FAR, LONGEST_STEP = 0.15, 1.5  # in r
SETTLED = 3.0  # a last step of so many Monte Carlo errors leaves less than one
CLOSE = 0.03  # in r: the longest last step from a value that the re-runs clearly do not reject
STEEPEST = 0.8  # a c that rises faster than this with r hardly meets it
REMOTE = 4.0  # in r, beyond the normal quantile


class Rounds:
    """The state of the search for several bounds. Every array has one value for each of them."""

    def __init__(self, least: Array, most: Array, tail: float) -> None:
        self.least, self.most = least, most  # re-runs in the last round
        first = max(FIRST_RERUNS, 2 ** math.ceil(math.log2(LEAST_IN_TAIL / tail)))
        self.sizes = np.minimum(first, most)
        self.slope = np.zeros(len(most))  # of c in r
        # From the rounds of this size, which have the same random numbers: the last r and c, and
        # the nearest r on each side of the bound.
        self._root, self._critical, self._inside, self._outside = np.full((4, len(most)), np.nan)

    def step(self, root: Array, critical: Array) -> Array:
        """The change in r that should meet c: (c - r) / (1 - slope).

        If that would undo what earlier rounds showed, as where c jumps, it bisects instead.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = (critical - self._critical) / (root - self._root)
        self.slope = np.where(np.isfinite(secant), secant, self.slope)
        self._root, self._critical = root.copy(), critical
        self._inside = np.where(critical > root, root, self._inside)
        self._outside = np.where(critical < root, root, self._outside)

        step = (critical - root) / (1 - np.minimum(self.slope, STEEPEST))
        step = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        astray = (root + step < self._inside) | (root + step > self._outside)
        return np.asarray(np.where(astray, (self._inside + self._outside) / 2 - root, step))

    def root_error(self, critical_error: Array) -> Array:
        """The Monte Carlo error of r at the bound, which is larger than c's if c rises with r."""
        return np.asarray(critical_error / (1 - np.clip(self.slope, 0, STEEPEST)))

    def runs_away(self, root: Array, z: float) -> Array:
        """Whether c still keeps pace with an r that is far out, so that they will not meet.

        That happens if the test has only the failures that a fit needs. Re-runs with fewer are left
        out, so at a very long life nearly all that remain are as extreme as the test itself.
        """
        return np.asarray((self.slope >= STEEPEST) & (root > z + REMOTE))

    def plan(
        self, step: Array, error: Array, allowed: Array, too_near: Array
    ) -> tuple[Array, Array]:
        """Size the next round. Returns which bounds are still moving, and which need more re-runs.

        The step, its Monte Carlo error and the error that is allowed are all in r. `too_near`
        flags the bounds at which clearly more than their tail of the re-runs were beyond r.
        """
        imprecise = ((error > allowed) | (self.sizes < self.least)) & (self.sizes < self.most)
        settled = np.abs(step) <= np.where(too_near, CLOSE, SETTLED * np.maximum(error, allowed))
        moving = (np.abs(step) > FAR) | ~(settled | imprecise)
        growing = imprecise & ~moving
        needed = np.clip(_reruns_needed(self.sizes, error, allowed), self.least, self.most)
        self.resize(growing, np.where(needed > GROWTH * self.sizes, needed // GROWTH, needed))
        return moving, growing

    def resize(self, which: Array, sizes: Array) -> None:
        """Give the flagged bounds these numbers of re-runs."""
        self.sizes = np.where(which, sizes, self.sizes)
        self._root[which] = self._inside[which] = self._outside[which] = np.nan
        # A falling c may be a jump in the old re-runs, and would shorten every later step.
        self.slope = np.where(which, np.maximum(self.slope, 0), self.slope)


def _reruns_needed(sizes: Array, error: Array, allowed: Array) -> Array:
    """The re-runs that should bring the errors within those allowed: 2 to 128 times as many.

    On a lattice, the error falls about as fast as the number of points grows.
    """
    shortfall = np.clip(np.nan_to_num(1.3 * error / allowed), 2, 128)
    return np.asarray(sizes * 2 ** np.ceil(np.log2(shortfall)).astype(int))
