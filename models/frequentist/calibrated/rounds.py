"""Rounds of re-runs that close in on a bound: where the next one is run, and how large it is.

At a bound, the size r of the signed root equals its critical value c. As c comes from re-runs at
the value in question, it changes with r. Each round finds c at one r, and takes a secant step
towards c(r) = r. Rounds stay small while a bound is far from that, and then grow.
"""

import math

import numpy as np

from lifetest.models.numerics.arrays import Array

MOST_ROUNDS = 12
FIRST_RERUNS = 2**8
LEAST_IN_TAIL = 2  # re-runs to expect beyond a bound, in the first round
GROWTH = 8  # a large round follows one that is at most so much smaller, and so starts close by
SPARE = 1.3  # a round gets so many times the re-runs that it is thought to need

# In r:
LONGEST_STEP = 1.5
FAR = 0.15  # after a longer step, a bound is still moving, and is not yet worth more re-runs
CLOSE = 0.03  # the longest last step from a value that the re-runs clearly do not reject
REMOTE = 4.0  # beyond the normal quantile

SETTLED = 3.0  # a last step of so many Monte Carlo errors leaves less than one
STEEPEST = 0.8  # a c that rises faster than this with r hardly meets it


class Rounds:
    """The state of the search for several bounds. Every array has one value for each of them.

    Args:
        least: The fewest re-runs in a bound's last round.
        most: The most in any round.
        tail: The error of each bound. A small one needs a larger first round.
    """

    def __init__(self, least: Array, most: Array, tail: float) -> None:
        self.least, self.most = least, most
        enough_for_tail = 2 ** math.ceil(math.log2(LEAST_IN_TAIL / tail))
        self.n_reruns = np.minimum(max(FIRST_RERUNS, enough_for_tail), most)
        self.slope = np.zeros(len(most))  # of c in r
        # Rounds of one size share their random numbers, so only those can be compared. From them:
        # the last r and c, and the nearest r on each side of the bound.
        self._last_r, self._last_c, self._inside, self._outside = np.full((4, len(most)), np.nan)

    def step(self, r: Array, c: Array) -> Array:
        """Take in a round's result, and return the change in r that should meet c.

        That is (c - r) / (1 - slope). If it would undo what earlier rounds showed, as where c
        jumps, the step bisects instead.
        """
        with np.errstate(divide="ignore", invalid="ignore"):  # r may not have moved
            secant = (c - self._last_c) / (r - self._last_r)
        self.slope = np.where(np.isfinite(secant), secant, self.slope)
        self._last_r, self._last_c = r.copy(), c
        self._inside = np.where(c > r, r, self._inside)
        self._outside = np.where(c < r, r, self._outside)

        step = (c - r) / (1 - np.minimum(self.slope, STEEPEST))
        step = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        leaves_bracket = (r + step < self._inside) | (r + step > self._outside)
        to_middle = (self._inside + self._outside) / 2 - r
        return np.asarray(np.where(leaves_bracket, to_middle, step))

    def root_error(self, error_of_c: Array) -> Array:
        """The Monte Carlo error of r at the bound, which is larger than c's if c rises with r."""
        return np.asarray(error_of_c / (1 - np.clip(self.slope, 0, STEEPEST)))

    def runs_away(self, r: Array, z: float) -> Array:
        """Whether c still keeps pace with an r that is far out, so that they will not meet.

        That happens if the test has only the failures that a fit needs. Re-runs with fewer are left
        out, so at a very long life nearly all that remain are as extreme as the test itself.
        """
        return np.asarray((self.slope >= STEEPEST) & (r > z + REMOTE))

    def plan_next(
        self, step: Array, error: Array, allowed_error: Array, too_near: Array
    ) -> tuple[Array, Array]:
        """Size the next round.

        Args:
            step: The change in r that was just made.
            error: The Monte Carlo error of r.
            allowed_error: The error to aim for.
            too_near: Whether clearly more than the tail of the re-runs were beyond r.

        Returns:
            Which bounds are still moving, and which of the others get more re-runs.
        """
        wants_more = (error > allowed_error) | (self.n_reruns < self.least)
        can_improve = wants_more & (self.n_reruns < self.most)
        longest_last_step = np.where(too_near, CLOSE, SETTLED * np.maximum(error, allowed_error))
        is_settled = np.abs(step) <= longest_last_step
        is_moving = (np.abs(step) > FAR) | (~is_settled & ~can_improve)
        is_growing = can_improve & ~is_moving

        needed = np.clip(self._reruns_needed(error, allowed_error), self.least, self.most)
        self.resize(is_growing, np.where(needed > GROWTH * self.n_reruns, needed // GROWTH, needed))
        return is_moving, is_growing

    def resize(self, is_resized: Array, n_reruns: Array) -> None:
        """Give the flagged bounds these numbers of re-runs, and so new random numbers."""
        self.n_reruns = np.where(is_resized, n_reruns, self.n_reruns)
        for remembered in (self._last_r, self._inside, self._outside):
            remembered[is_resized] = np.nan
        # A falling c may be a jump in the old re-runs, and would shorten every later step.
        self.slope = np.where(is_resized, np.maximum(self.slope, 0), self.slope)

    def _reruns_needed(self, error: Array, allowed_error: Array) -> Array:
        """The re-runs that should bring each error within that allowed: 2 to 128 times as many.

        On a lattice, the error falls about as fast as the number of points grows.
        """
        factor = np.clip(np.nan_to_num(SPARE * error / allowed_error), 2, 128)
        return np.asarray(self.n_reruns * 2 ** np.ceil(np.log2(factor)).astype(int))
