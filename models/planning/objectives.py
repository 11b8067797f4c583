"""What a plan is judged by: its criteria, the precision of a quantity, and its cost.

In large samples the MLE has the covariance V, the inverse of the expected information. Criterion A
is the trace of V, D its determinant, and F the trace of the information, all for the parameters
that users see. A quantity with the gradient g has the variance g^T V g.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from lifetest.models.frequentist.criteria import log_criteria, natural_jacobian
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.planning.expected import Expected
from lifetest.models.quantities.delta import values_and_gradient
from lifetest.models.quantities.quantity import BatchFunction

Score = Callable[[Expected], Array]  # one log for each plan; smaller is better


@dataclass(frozen=True)
class Costs:
    """The price of a unit, of a failure, and of a unit of the test's duration."""

    unit: float = 0.0
    failure: float = 0.0
    time: float = 0.0

    def of(self, n: int, expected: Expected) -> Array:
        """The expected cost of each plan of n units, averaged over the truths."""
        running_cost = self.failure * expected.failures.sum(0) + self.time * expected.duration
        return np.asarray(self.unit * n + running_cost.mean(1))


@dataclass(frozen=True)
class Precision:
    """Large-sample figures from the expected information.

    Over several truths their logs are averaged: the plain mean of a variance need not exist, and
    would be ruled by the truths under which hardly anything fails.
    """

    truths: ParameterBatch

    def criteria(self, expected: Expected) -> dict[str, Array]:
        """The logs of A, D and F for each plan; NaN where a cause gives no information."""
        covariance, is_informed = self._covariance(expected)
        all_informed = is_informed.all(-1)
        return {
            name: np.where(all_informed, log_criterion, np.nan).mean(1)
            for name, log_criterion in log_criteria(covariance, self._jacobian).items()
        }

    def criterion(self, name: str) -> Score:
        """A, D or F as a score. A larger F is better, so its sign is changed."""
        sign = -1 if name == "F" else 1
        return lambda expected: sign * self.criteria(expected)[name]

    def log_variances(self, linked: BatchFunction) -> Callable[[Expected], Array]:
        """A function that gives the log variance of each row of `linked`, as (rows, plans).

        That is NaN for a row which depends on a cause that gives no information.
        """
        _, g = values_and_gradient(linked, self.truths)
        g = np.moveaxis(g, 0, -1)  # (truths, coordinates, rows)

        def log_variance(expected: Expected) -> Array:
            V, is_informed = self._covariance(expected)
            variance = ((V @ g) * g).sum(-2)
            is_unknown = (~is_informed[..., None] & (g != 0)).any(-2)
            with np.errstate(divide="ignore", invalid="ignore"):  # rounding can leave 0 or less
                return np.asarray(np.where(is_unknown, np.nan, np.log(variance)).mean(1).T)

        return log_variance

    def information(self, expected: Expected) -> Array:
        """The information on the parameters that users see, for the first plan and truth."""
        by_cause = [expected.information(j)[0, 0] for j in self.truths.causes]
        inverse_jacobian = np.linalg.inv(self._jacobian[0])
        return np.asarray(inverse_jacobian.T @ linalg.block_diag(*by_cause) @ inverse_jacobian)

    @cached_property
    def _jacobian(self) -> Array:
        """d parameter / d coordinate, as (truths, parameters, coordinates); NaN if singular."""
        # A prior's tail can hold a scale that no float does.
        with may_be_infinite():
            jacobian = natural_jacobian(self.truths)
            is_regular = np.isfinite(np.linalg.slogdet(jacobian).logabsdet)
        return np.where(is_regular[:, None, None], jacobian, np.nan)

    def _covariance(self, expected: Expected) -> tuple[Array, Array]:
        """V as (plans, truths, coordinates, coordinates), and which coordinates are informed.

        A cause that gives no information gets the identity, so that the others can still be used.
        """
        model_spec = self.truths.model_spec
        n_parameters = model_spec.n_parameters
        covariance = np.zeros((*expected.duration.shape, n_parameters, n_parameters))
        is_informed = np.ones(covariance.shape[:-1], dtype=bool)
        for j, span in enumerate(model_spec.cause_slices):
            block, is_definite = _inverse(expected.information(j))
            has_inverse = is_definite & (expected.failures[j] > 1e-200)
            identity = np.eye(block.shape[-1])
            covariance[..., span, span] = np.where(has_inverse[..., None, None], block, identity)
            is_informed[..., span] = has_inverse[..., None]
        return covariance, is_informed


def _inverse(matrices: Array) -> tuple[Array, Array]:
    """The inverses of symmetric matrices (..., k, k), and which are positive definite.

    Sweeping every pivot in turn leaves minus the inverse. On many small matrices that beats LAPACK.
    """
    swept = np.moveaxis(matrices, (-2, -1), (0, 1)).copy()
    is_definite = np.ones(matrices.shape[:-2], bool)
    with may_be_infinite():  # a pivot can be 0 or tiny
        for i in range(len(swept)):
            pivot, row = swept[i, i].copy(), swept[i].copy()
            is_definite &= pivot > 0
            swept -= row[:, None] * (row / pivot)
            swept[i] = swept[:, i] = row / pivot
            swept[i, i] = -1 / pivot
    is_definite &= np.isfinite(swept).all((0, 1))
    return -np.moveaxis(swept, (0, 1), (-2, -1)), is_definite
