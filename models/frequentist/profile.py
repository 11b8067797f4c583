"""The profile likelihood: the likelihood maximised with one quantity held at a value psi.

    l_p(psi) = the greatest l(theta) among those theta at which the quantity is psi.

The theta that gives it is the constrained MLE. The quantity need not be a parameter: it may be any
smooth function of theta, such as the B10 life of several causes together. So nothing is
reparametrised. Newton's method climbs on the surface g(theta, psi) = 0 of `constraint.py`.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.constraint import Constraint, Excess
from lifetest.models.frequentist.members import MemberArrays
from lifetest.models.frequentist.starts import starting_points
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

MAX_STEPS = 60
CONVERGED = 0.01  # in Newton's decrement, which is twice the gain that the next step expects
# A climb that has to turn goes in short legs, for as long as each gains enough log-likelihood.
MAX_TURNS, STEPS_IN_A_LEG, LEAST_GAIN_OF_A_LEG = 10, 6, 1e-5
N_OTHER_STARTS = 5


@dataclass(frozen=True)
class ConstrainedFit(MemberArrays):
    """The constrained MLE at one value psi, for each of some members.

    Attributes:
        theta: The constrained MLE, as (members, coordinates).
        drop: l(theta_hat) - l_p(psi). It is infinite if no point was found that has the value.
        converged: Whether the climb reached its peak. If not, `drop` is only an upper limit.
        slope: dl_p / dpsi.
        tangent: dtheta / dpsi, which predicts the constrained MLE at a nearby value.
        normal: The gradient of g in theta.
        information: Minus the Hessian in theta of the Lagrangian, l - lambda g.
    """

    theta: Array
    drop: Array
    converged: Array
    slope: Array
    tangent: Array
    normal: Array
    information: Array

    @property
    def root(self) -> Array:
        """|r| = sqrt(2 drop): the size of the signed root of the likelihood ratio."""
        return np.asarray(np.sqrt(2 * np.maximum(self.drop, 0)))


class Profile:
    """The profile likelihood of one quantity for each member of a batch.

    Args:
        best: Each member's MLE, or another fit from whose log-likelihood drops are to be measured.
        samples: One test for all members, or one for each.
        excess: The function g, which says what each member's quantity is.
        direction: For each member, a move in theta that changes its quantity.
    """

    def __init__(
        self, best: ParameterBatch, samples: SampleBatch, excess: Excess, direction: Array
    ) -> None:
        self.best, self.samples, self.excess = best, samples, excess
        self.direction = np.array(direction, float)
        # An absent cause stays absent.
        self.is_free = (best.intercept > -np.inf)[best.model_spec.cause_of_coordinate].T
        # In a limited family, or with a fixed scale, an intercept alone cannot reach every value.
        # A fixed direction would meet a fold of the surface there.
        self._must_turn = any(
            cause.family.base or not cause.scale_name for cause in best.model_spec.cause_models
        )
        with may_be_infinite():  # `best` may be extreme
            self.best_log_likelihood = likelihood.log_likelihood(best, samples)

    def fit_at(
        self, psi: Array, start: Array, members: Array, tolerance: float = 1e-9
    ) -> ConstrainedFit:
        """The constrained MLE of each of `members`.

        Args:
            psi: The value at which to hold each one's quantity. It may be infinite.
            start: The theta from which each one climbs. It need not have that value.
            members: Indices into the batch, which may repeat.
            tolerance: A climb ends once Newton's decrement is below this.
        """
        constraint = Constraint(self.excess, self.best, members, psi, self.is_free[members])
        # At trial points hazards may overflow or be 0, and g may be flat. Such points are rejected.
        with may_be_infinite():
            if self._must_turn or np.isinf(psi).any():
                return self._climb_with_turns(constraint, start, tolerance)
            climb = _SurfaceClimb(self, constraint, start, self.direction[members])
            return climb.run(tolerance, MAX_STEPS)

    def can_be_moved_to(self, psi: Array, theta: Array, members: Array) -> Array:
        """Whether g is finite at each theta, without which no climb to psi can start there."""
        parameters = self.best[members].with_values(theta)
        return np.asarray(np.isfinite(self.excess(parameters, members, psi)))

    def other_starts(self, members: Array) -> Array:
        """Promising fits with other shapes than the MLE's, as (starts, members, coordinates)."""
        best = self.best[members]
        log_reference = best.log_reference
        if len(self.samples) == 1:
            log_reference = self.best.log_reference[:, :1]
        theta = starting_points(
            best.model_spec, self.samples.for_members(members), log_reference, N_OTHER_STARTS
        )
        return np.where(self.is_free[members], theta, best.unconstrained)

    def _climb_with_turns(
        self, constraint: Constraint, start: Array, tolerance: float
    ) -> ConstrainedFit:
        """Short climbs, each with its direction straight across the surface where it begins."""

        def climb_one_leg(rows: Array, theta: Array) -> ConstrainedFit:
            direction = self._steepest_direction(constraint[rows], theta)
            climb = _SurfaceClimb(self, constraint[rows], theta, direction)
            return climb.run(tolerance, STEPS_IN_A_LEG)

        fit = climb_one_leg(np.arange(len(start)), start)
        rows = np.flatnonzero(np.isfinite(fit.drop))
        for _ in range(MAX_TURNS):
            if not len(rows):
                break
            next_fit = climb_one_leg(rows, fit.theta[rows])
            gain = fit.drop[rows] - next_fit.drop
            fit[rows[gain >= 0]] = next_fit[gain >= 0]
            rows = rows[gain > LEAST_GAIN_OF_A_LEG]
        return fit

    def _steepest_direction(self, constraint: Constraint, theta: Array) -> Array:
        """The direction in which g changes fastest, or the member's usual one if there is none."""
        normal = constraint.derivatives(theta, second=False).normal
        steepest = normal / np.abs(normal).max(1, keepdims=True)
        exists = np.isfinite(steepest).all(1, keepdims=True)
        return np.where(exists, steepest, self.direction[constraint.members])


@dataclass(frozen=True)
class _SurfacePoint(MemberArrays):
    """A point on the surface, with n, lambda and W there. `_SurfaceClimb` defines them."""

    theta: Array
    log_likelihood: Array
    normal: Array
    multiplier: Array
    information: Array


class _SurfaceClimb:
    """Newton's method on the surface g = 0, by the reduced gradient and Hessian.

    Every trial point is first moved along a fixed direction d until it lies on the surface. So the
    coordinate that leads d follows from the others, which Newton's method moves freely. With n the
    gradient of g, and primes for transposes (Nocedal and Wright 2006, chapter 15):

        J = I - d n' / (n'd)                   the Jacobian of the move onto the surface
        lambda = d' grad l / (n'd)             Lagrange's multiplier
        W = -hess l + lambda hess g            the information of the Lagrangian

    On the surface, l has the gradient grad l - lambda n and the information J' W J.
    """

    def __init__(
        self, profile: Profile, constraint: Constraint, start: Array, direction: Array
    ) -> None:
        n_rows, n_parameters = start.shape
        self.profile, self.constraint, self.start = profile, constraint, start
        self.direction = np.where(constraint.is_free, direction, 0.0)
        self.lead = np.abs(self.direction).argmax(1)
        self.is_moved = constraint.is_free & (np.arange(n_parameters) != self.lead[:, None])
        self.highest = _SurfacePoint(
            theta=np.array(start),
            log_likelihood=np.full(n_rows, -np.inf),
            normal=np.zeros((n_rows, n_parameters)),
            multiplier=np.zeros(n_rows),
            information=np.zeros((n_rows, n_parameters, n_parameters)),
        )

    def run(self, tolerance: float, max_steps: int) -> ConstrainedFit:
        """Climb, and describe the highest point that each row reached."""
        _, log_likelihood, gradient, reduced_information = newton.maximise(
            self._objective, self.start, self.is_moved, tolerance, max_steps
        )
        reduced_information = np.nan_to_num(reduced_information, posinf=0, neginf=0)
        _, decrement = newton.step(gradient, reduced_information, self.is_moved)
        on_surface = np.isfinite(self.highest.log_likelihood) & np.isfinite(log_likelihood)
        drop = self.profile.best_log_likelihood[self.constraint.members] - log_likelihood
        fall = self.constraint.fall_with_psi(self.highest.theta)
        return ConstrainedFit(
            theta=self.highest.theta,
            drop=np.where(on_surface, drop, np.inf),
            converged=on_surface & (decrement < max(CONVERGED, 2 * tolerance)),
            slope=self.highest.multiplier * fall,
            tangent=self._tangent(fall, reduced_information),
            normal=self.highest.normal,
            information=self.highest.information,
        )

    def _objective(self, trial: Array, rows: Array) -> tuple[Array, Array, Array]:
        """l on the surface, with its reduced gradient and information. It keeps `highest`."""
        constraint, d = self.constraint[rows], self.direction[rows]
        theta = constraint.project(self._near_surface(trial, rows), d)
        log_likelihood, gradient, W = likelihood.derivatives(
            constraint.parameters_at(theta), self.profile.samples.for_members(constraint.members)
        )
        n, hessian_of_g = constraint.derivatives(theta)
        n_dot_d = np.vecdot(n, d)
        multiplier = np.vecdot(gradient, d) / n_dot_d
        if hessian_of_g is not None:
            W = W + multiplier[:, None, None] * hessian_of_g

        rounding = 1e-13 * np.abs(log_likelihood)
        is_highest = log_likelihood >= self.highest.log_likelihood[rows] - rounding
        is_highest &= np.isfinite(W).all((1, 2))
        point = _SurfacePoint(theta, log_likelihood, n, multiplier, W)
        self.highest[rows[is_highest]] = point[is_highest]

        J = _identity_less_outer(d, n / n_dot_d[:, None])
        return log_likelihood, gradient - multiplier[:, None] * n, J.mT @ W @ J

    def _near_surface(self, trial: Array, rows: Array) -> Array:
        """The trial, moved along d until its lead coordinate is that of the highest point so far.

        Newton's method leaves that coordinate at its start, which may be far from the surface.
        """
        d, lead = self.direction[rows], self.lead[rows, None]
        gap = np.take_along_axis(self.highest.theta[rows] - trial, lead, 1)
        return np.asarray(trial + gap / np.take_along_axis(d, lead, 1) * d)

    def _tangent(self, fall: Array, reduced_information: Array) -> Array:
        """dtheta / dpsi = v - J (J' W J)^-1 J' W v, where v = d fall / (n'd) and fall = -dg / dpsi.

        The move v keeps up with the surface, and the rest goes along the surface back to its peak.
        """
        d, n, W = self.direction, self.highest.normal, self.highest.information
        n_dot_d = np.vecdot(n, d)
        v = d * (fall / n_dot_d)[:, None]
        J = _identity_less_outer(d / n_dot_d[:, None], n)
        lost_gradient = np.nan_to_num(J.mT @ W @ v[:, :, None])[:, :, 0]
        correction, _ = newton.step(lost_gradient, reduced_information, self.is_moved)
        return np.asarray(v - (J @ correction[:, :, None])[:, :, 0])


def _identity_less_outer(a: Array, b: Array) -> Array:
    """I - a b' for each row of a and b."""
    return np.asarray(np.eye(a.shape[1]) - a[:, :, None] * b[:, None])
