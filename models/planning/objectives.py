"""What a plan is judged by: its criteria, the precision of a quantity, and its cost."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from lifetest.models.frequentist.criteria import log_criteria, natural_slopes
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Expected
from lifetest.models.quantities import quantities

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

    truths: ParameterBatch

    def criteria(self, expected: Expected) -> dict[str, Array]:
        """The logs of A, D and F for each plan; NaN where a cause gives no information."""
        covariance, usable = self._covariance(expected)
        logs = log_criteria(covariance, self._slopes)
        return {name: np.where(usable.all(-1), v, np.nan).mean(1) for name, v in logs.items()}

    def criterion(self, name: str) -> Score:
        """A, D or F as a score."""
        return lambda expected: (-1 if name == "F" else 1) * self.criteria(expected)[name]

    def variances(self, linked: Callable[[ParameterBatch], Array]) -> Callable[[Expected], Array]:
        """The log variance of each row of a function of the parameters, as (rows, plans)."""
        slope = quantities.gradient(linked, self.truths)[1]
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
        unconstrained = linalg.block_diag(
            *(expected.information(j)[0, 0] for j in self.truths.causes)
        )
        back = np.linalg.inv(self._slopes[0])
        return np.asarray(back.T @ unconstrained @ back)

    @cached_property
    def _slopes(self) -> Array:
        with np.errstate(all="ignore"):  # a prior's tail can hold a scale that no float does
            slopes = natural_slopes(self.truths)
            sound = np.isfinite(np.linalg.slogdet(slopes)[1])
        return np.where(sound[:, None, None], slopes, np.nan)

    def _covariance(self, expected: Expected) -> tuple[Array, Array]:
        """The inverse information (plans, truths, free, free), and which parameters have one."""
        model_spec = self.truths.model_spec
        result = np.zeros(
            (*expected.duration.shape, model_spec.n_parameters, model_spec.n_parameters)
        )
        usable = np.ones(result.shape[:-1], dtype=bool)
        for j, span in enumerate(model_spec.cause_slices):
            block, good = _inverse(expected.information(j))
            good &= expected.failures[j] > 1e-200
            result[..., span, span] = np.where(
                good[..., None, None], block, np.eye(block.shape[-1])
            )
            usable[..., span] = good[..., None]
        return result, usable


def _inverse(matrix: Array) -> tuple[Array, Array]:
    """By sweeping, which on many small matrices beats LAPACK; and which are positive definite."""
    result, good = np.moveaxis(matrix, (-2, -1), (0, 1)).copy(), np.ones(matrix.shape[:-2], bool)
    with np.errstate(all="ignore"):
        for i in range(len(result)):
            pivot, row = result[i, i].copy(), result[i].copy()
            good &= pivot > 0
            result -= row[:, None] * (row / pivot)
            result[i] = result[:, i] = row / pivot
            result[i, i] = -1 / pivot
    return -np.moveaxis(result, (0, 1), (-2, -1)), good & np.isfinite(result).all((0, 1))
