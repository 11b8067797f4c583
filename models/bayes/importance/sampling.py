"""A posterior for any model, by importance sampling on the NumPy likelihood.

Points come from a proposal q, and each has a weight w proportional to posterior / q. The proposal
starts at the mode, and is adapted to its own weighted points. It never sees an MCMC draw, so the
result can check them. The points are scrambled Sobol sequences with fixed seeds, so the result is
the same every time.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.bayes.importance.proposal import Proposal
from lifetest.models.bayes.importance.weighted import WeightedMarginal
from lifetest.models.bayes.mode import normal_approximation
from lifetest.models.bayes.problem import Problem
from lifetest.models.likelihood import likelihood
from lifetest.models.numerics.arrays import Array, Uniforms, bisect, softmax
from lifetest.models.numerics.extremes import may_be_infinite

SCRAMBLINGS = 8  # their spread is the method's error
POINTS = 2048  # in each
FEWEST_POINTS = 256  # in each, however costly the likelihood is
MAX_HAZARDS = 1.5e8  # to compute for all the points: a few seconds
MAX_PARETO_K = 0.7

# Adapting the proposal. Its efficiency is the effective number of points over their number.
_ROUNDS = 9
_GOOD_EFFICIENCY = 0.55  # at which it is left as it is
_GOOD_AT_ONCE = 0.7  # the same in the first round, before it has been fitted at all
_LEAST_EFFICIENCY = 0.05  # below which a few points would decide the fit
_SPLITTING_ROUNDS = (1, 3, 5)
_MAX_SIZE_TO_SPLIT = 24  # components times coordinates
_FIRST_SEED = 100  # above those of the final points


@dataclass(frozen=True, eq=False)
class ImportanceSample:
    """Weighted points of one problem's posterior, scrambling after scrambling."""

    problem: Problem
    unconstrained: Array  # (points, coordinates)
    weights: Array  # (points,): they sum to 1
    least_effective: float  # with no more effective points than this, it is not trusted

    @classmethod
    def of(cls, problem: Problem, n_points: int = POINTS) -> "ImportanceSample | None":
        """None if even the fewest points would take more than a few seconds.

        Args:
            n_points: In each scrambling. A costly likelihood gets fewer, and a poor proposal four
                times as many.
        """
        # The hazards to compute for one point in each scrambling.
        cost = (
            likelihood.n_hazard_evaluations(problem.model_spec, problem.condensed_test)
            * SCRAMBLINGS
        )
        if FEWEST_POINTS * cost > MAX_HAZARDS:
            return None
        while n_points > FEWEST_POINTS and 4 * n_points * cost > MAX_HAZARDS:
            n_points //= 2

        def sample_of(proposal: Proposal, size: int) -> "ImportanceSample":
            points = proposal.points(size, range(SCRAMBLINGS))
            weights = softmax(_log_weights(problem, proposal, points))
            return cls(problem, points, weights, least_effective=n_points / 4)

        # The proposal's tails reach where hazards overflow or vanish. Such points get no weight.
        with may_be_infinite():
            proposal = _adapted_proposal(problem, max(n_points // 2, FEWEST_POINTS)).widened()
            sample = sample_of(proposal, n_points)
            quarter_effective = sample.n_effective > SCRAMBLINGS * n_points / 4
            if quarter_effective or 4 * n_points * cost > MAX_HAZARDS:
                return sample
            return sample_of(proposal, 4 * n_points)

    @property
    def n_effective(self) -> float:
        """The number of independent draws that the points are worth: 1 / sum(w^2)."""
        return float(1 / (self.weights @ self.weights))

    @cached_property
    def pareto_k(self) -> float:
        """The shape of the weights' tail, by Hill's (1975) estimate: the mean log ratio of the
        largest weights to the next one. ArviZ's estimate would take seconds to load."""
        n_largest = int(3 * np.sqrt(len(self.weights)))
        in_order = np.sort(self.weights)[-n_largest - 1 :]
        threshold, largest = in_order[0], in_order[1:]
        if threshold > 0:
            return float(np.log(largest / threshold).mean())
        return np.inf

    @property
    def doubt(self) -> str | None:
        """Why the points cannot be trusted, if they cannot."""
        if self.n_effective > self.least_effective and self.pareto_k <= MAX_PARETO_K:
            return None
        n_effective = np.nan_to_num(self.n_effective)
        return f"Pareto k {self.pareto_k:.2f}, {n_effective:,.0f} effective points"

    @cached_property
    def marginals(self) -> list[WeightedMarginal]:
        """The posterior of each parameter."""
        # A point with no weight may have no finite value, so it is moved onto the heaviest one.
        with may_be_infinite():
            linked = self.problem.parameter_batch(self.unconstrained).linked()
        linked = np.where(self.weights > 0, linked, linked[:, [self.weights.argmax()]])
        weights = self.weights.reshape(SCRAMBLINGS, -1)
        return [
            WeightedMarginal(values.reshape(weights.shape), weights, parameter.kind)
            for values, parameter in zip(linked, self.problem.model_spec.parameters, strict=True)
        ]

    def draw(self, uniforms: Uniforms) -> Array:
        """Equally weighted points, as (draws, coordinates).

        The points are put in order of their first coordinate, so that even uniforms pick evenly.
        """
        order = np.argsort(self.unconstrained[:, 0])
        chosen = np.searchsorted(np.cumsum(self.weights[order]), next(uniforms) * (1 - 1e-12))
        return np.asarray(self.unconstrained[order[np.minimum(chosen, len(order) - 1)]])


def _adapted_proposal(problem: Problem, n_points: int) -> Proposal:
    """The most efficient proposal of some rounds, each of which is fitted to the last's points.

    Args:
        n_points: In the first round. Later rounds take more, as the mixture grows.
    """
    mode, cholesky = normal_approximation(problem)
    proposal = Proposal(np.ones(1), mode[None], cholesky[None])
    best, best_efficiency = proposal, 0.0
    for i in range(_ROUNDS):
        per_scrambling = n_points if i == 0 else 2 * n_points
        n_scramblings = 1 if i < 3 else 2
        widened = proposal.widened()
        seed = _FIRST_SEED + i
        points = widened.points(per_scrambling, range(seed, seed + n_scramblings))
        log_weights = _log_weights(problem, widened, points)

        efficiency = _efficiency(log_weights)
        if np.isnan(efficiency):  # no point has any weight
            break
        if efficiency > best_efficiency:
            best, best_efficiency = proposal, efficiency
        good_enough = _GOOD_AT_ONCE if i == 0 else _GOOD_EFFICIENCY
        if efficiency > good_enough:
            break

        if efficiency < _LEAST_EFFICIENCY:
            log_weights = _tempered(log_weights, _LEAST_EFFICIENCY)
        is_small = proposal.dimension * len(proposal.shares) <= _MAX_SIZE_TO_SPLIT
        if i in _SPLITTING_ROUNDS and is_small:
            proposal = proposal.split()
        proposal = proposal.refitted(points, softmax(log_weights))
    return best


def _log_weights(problem: Problem, proposal: Proposal, points: Array) -> Array:
    """log(posterior / proposal), up to a constant."""
    log_posterior = problem.log_posterior(problem.parameter_batch(points))
    log_weights = log_posterior - proposal.log_density(points)
    return np.where(np.isfinite(log_weights), log_weights, -np.inf)


def _efficiency(log_weights: Array) -> float:
    weights = softmax(log_weights)
    return float(1 / (weights @ weights) / len(weights))


def _tempered(log_weights: Array, efficiency: float) -> Array:
    """The weights raised to the power, below 1, that gives them this efficiency."""

    def shortfall(power: Array) -> Array:
        return np.array(efficiency - _efficiency(power * log_weights))

    return np.asarray(log_weights * bisect(shortfall, np.array(1e-3), np.array(1.0)))
