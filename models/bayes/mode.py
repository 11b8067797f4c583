"""The posterior's mode, from which both importance sampling and MCMC start."""

from typing import NamedTuple

import numpy as np

from lifetest.models.bayes.problem import Problem
from lifetest.models.frequentist.starts import starting_points
from lifetest.models.likelihood import likelihood
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

_TOLERANCE = 1e-4  # in the log density: this is only a start


class NormalApproximation(NamedTuple):
    """Laplace's approximation to the posterior of the unconstrained vector."""

    mode: Array  # (coordinates,)
    cholesky: Array  # the Cholesky factor of the covariance


def normal_approximation(problem: Problem) -> NormalApproximation:
    """The normal with the posterior's peak and its curvature there, by Newton's method."""
    model_spec, test = problem.model_spec, problem.condensed_test
    n_parameters = model_spec.n_parameters

    def log_prior(unconstrained: Array) -> Array:
        return np.asarray(problem.log_prior(problem.parameter_batch(unconstrained)).sum(0))

    def log_posterior(unconstrained: Array, _: Array) -> tuple[Array, Array, Array]:
        """With its gradient, and minus its Hessian."""
        parameters = problem.parameter_batch(unconstrained)
        log_likelihood, score, information = likelihood.derivatives(parameters, test)
        on_stencil = differences.around(log_prior, unconstrained, len(model_spec))
        return (
            log_likelihood + on_stencil[0],
            score + differences.gradient(on_stencil, n_parameters),
            information - differences.hessian(on_stencil, n_parameters),
        )

    n_starts = 1 if n_parameters < 3 else 3
    all_free = np.ones(n_parameters, bool)
    # A trial point may lie where hazards overflow or vanish.
    with may_be_infinite():
        # Half a failure more gives a finite start to a cause that has none.
        start = starting_points(
            model_spec, test, problem.log_reference[:, None], n_starts, extra=0.5
        )[:, 0]
        peaks, log_densities, _, precisions = newton.maximise(
            log_posterior, start, all_free, _TOLERANCE
        )
    highest = int(np.argmax(np.nan_to_num(log_densities, nan=-np.inf)))
    return NormalApproximation(peaks[highest], _cholesky_of_inverse(precisions[highest]))


def _cholesky_of_inverse(precision: Array) -> Array:
    """The precision may be flat or curve the wrong way. So its eigenvalues are made positive, and
    large enough that no sd is above 10 and that the inverse can be factored."""
    eigenvalues, eigenvectors = np.linalg.eigh(np.nan_to_num(precision, posinf=0, neginf=0))
    least = max(1e-2, 1e-14 * np.abs(eigenvalues).max())
    eigenvalues = np.maximum(np.abs(eigenvalues), least)
    return np.linalg.cholesky((eigenvectors / eigenvalues) @ eigenvectors.T)
