"""What a plan is judged by: its criteria, the precision of a quantity, and its cost."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.frequentist.criteria import log_criteria, natural_slopes
from lifetest.models.frequentist.mle import free_parameters
from lifetest.models.life import quantities
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Expected

Score = Callable[[Expected], Array]  # one log for each plan; smaller is better


@dataclass(frozen=True)
class Costs:
    """The price of a unit, of a failure, and of a unit of the test's duration."""

    unit: float = 0.0
    failure: float = 0.0
    time: float = 0.0

    def of(self, n: int, expected: Expected) -> Array:
        """The expected cost of each plan."""
        running = self.failure * expected.failures.sum(0) + self.time * expected.duration
        return np.asarray(self.unit * n + running.mean(1))


@dataclass(frozen=True)
class Judge:
    """Large-sample figures from the expected information.

    Over several truths their logs are averaged: the plain mean of a variance need not exist, and
    would be ruled by the truths under which hardly anything fails.
    """

    truths: Lifetimes

    def criteria(self, expected: Expected) -> dict[str, Array]:
        """The logs of A, D and F for each plan; NaN where a cause gives no information."""
        covariance, usable = self._covariance(expected)
        logs = log_criteria(covariance, self._slopes)
        return {name: np.where(usable.all(-1), v, np.nan).mean(1) for name, v in logs.items()}

    def criterion(self, name: str) -> Score:
        """A, D or F as a score."""
        return lambda expected: (-1 if name == "F" else 1) * self.criteria(expected)[name]

    def variances(self, linked: Callable[[Lifetimes], Array]) -> Callable[[Expected], Array]:
        """The log variance of each row of a function of the parameters, as (rows, plans)."""
        slope = quantities.gradient(linked, self.truths)[1][..., self._free]
        slope = np.moveaxis(slope, 0, -1)

        def log_variance(expected: Expected) -> Array:
            covariance, usable = self._covariance(expected)
            values = ((covariance @ slope) * slope).sum(-2)
            blind = (~usable[..., None] & (slope != 0)).any(-2)
            with np.errstate(all="ignore"):
                return np.asarray(np.where(blind, np.nan, np.log(values)).mean(1).T)

        return log_variance

    def information(self, expected: Expected) -> Array:
        """The information on the parameters that users see, for the first plan and truth."""
        working = np.zeros((len(self._free), len(self._free)))
        for j, (aa, ab, bb) in enumerate(expected.sums[1:, 0, 0].reshape(-1, 3)):
            working[2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = [[aa, ab], [ab, bb]]
        back = np.linalg.inv(self._slopes[0])
        return np.asarray(back.T @ working[np.ix_(self._free, self._free)] @ back)

    @cached_property
    def _free(self) -> Array:
        return free_parameters(self.truths.families)

    @cached_property
    def _slopes(self) -> Array:
        with np.errstate(all="ignore"):  # a prior's tail can hold a scale that no float does
            slopes = natural_slopes(self.truths)
            sound = np.isfinite(np.linalg.slogdet(slopes)[1])
        return np.where(sound[:, None, None], slopes, np.nan)

    def _covariance(self, expected: Expected) -> tuple[Array, Array]:
        """The inverse information (plans, truths, free, free), and which parameters have one."""
        size = int(self._free.sum())
        result = np.zeros((*expected.duration.shape, size, size))
        usable, at = np.ones(result.shape[:-1], dtype=bool), 0
        for j, family in enumerate(self.truths.families):
            count, cross, square = expected.sums[1 + 3 * j : 4 + 3 * j]
            own = slice(at, at := at + len(family.parameters))
            with np.errstate(all="ignore"):
                mean = cross / count
                shape = 1 / (square - mean * cross) if family.shaped else 0 * count
                block = np.array(
                    [[1 / count + mean**2 * shape, -mean * shape], [-mean * shape, shape]]
                )
            good = (count > 1e-200) & (shape >= 0) & np.isfinite(block).all((0, 1))
            block = np.where(good[..., None, None], np.moveaxis(block, (0, 1), (2, 3)), np.eye(2))
            width = own.stop - own.start
            result[..., own, own], usable[..., own] = block[..., :width, :width], good[..., None]
        return result, usable
