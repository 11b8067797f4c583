"""A posterior for any model, by importance sampling on the NumPy likelihood.

It starts from the mode and never sees an MCMC draw, so it can check them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.bayes.importance.proposal import Proposal
from lifetest.models.bayes.problem import Problem
from lifetest.models.families.kinds import Kind
from lifetest.models.frequentist.starts import starts
from lifetest.models.likelihood import likelihood
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array, Uniforms, bisect, log_mean_exp, normalised

SCRAMBLINGS = 8  # their spread is the method's error
POINTS = 2048  # in each
GOOD_SHARE = 0.55  # of the points that are effective, at which the proposal is left as it is
MAX_K = 0.7
MAX_CELLS = 1.5e8  # points times hazards: a few seconds


@dataclass(frozen=True)
class Weighted:
    """One parameter's posterior as weighted points. `linked` has a row for each scrambling."""

    linked: Array
    weights: Array
    kind: Kind

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        order = np.argsort(self.linked, axis=None)
        weights = self.weights.ravel()[order]
        return (np.cumsum(weights) - weights / 2)[weights > 0], self.linked.ravel()[order][
            weights > 0
        ]

    @cached_property
    def _natural(self) -> tuple[Array, Array]:
        kept = self.weights > 1e-300
        return self._shown(self.linked[kept]), self.weights[kept]

    def _shown(self, linked: Array | float) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(self.kind.natural(linked))

    def log_quantile(self, chance: float) -> float:
        """A quantile of the linked value."""
        return float(np.interp(chance, *self._sorted))

    def quantile(self, chance: float) -> float:
        return float(self._shown(np.interp(chance, *self._sorted)))

    def mean(self) -> float:
        return float(np.vecdot(*self._natural))

    def log_moment(self, power: float) -> float:
        values, weights = self._natural
        with np.errstate(divide="ignore"):
            return log_mean_exp(power * np.log(values), weights)

    def log_laplace(self, p: float) -> float:
        values, weights = self._natural
        return log_mean_exp(-p * np.minimum(values, 1e200), weights)

    def hpd(self, level: float) -> tuple[float, float]:
        below = np.linspace(0, 1 - level, 501)
        ends = self._shown(np.interp([below, below + level], *self._sorted))
        widths = np.minimum(ends[1], 1e308) - np.minimum(ends[0], 1e300)
        # The least of many noisy widths would wander, so they are smoothed first.
        smooth = np.convolve(
            np.pad(np.log(widths + 1e-300), 25, "reflect", reflect_type="odd"),
            np.hanning(51),
            "valid",
        )
        best = int(np.argmin(smooth))
        return float(ends[0, best]), float(ends[1, best])

    def log_density(self, y: Array) -> Array:
        """Of the linked value, smoothed over about a tenth of the middle half."""
        step = 0.08 * (self.log_quantile(0.75) - self.log_quantile(0.25))
        offsets, kernel = step * np.linspace(-2, 2, 9), np.hanning(10)[1:-1]
        below = np.interp(y[:, None] + offsets, *self._sorted[::-1])
        return np.asarray(np.log(np.diff(below) @ kernel / kernel.sum() / (step / 2) + 1e-300))

    def expectation(self, values: Array) -> tuple[Array, Array]:
        """The mean of functions (..., scramblings, points), and its standard error."""
        mean = (values * self.weights).sum((-2, -1))
        gaps = ((values - mean[..., None, None]) * self.weights).sum(-1)
        return mean, np.sqrt((gaps**2).sum(-1) * SCRAMBLINGS / (SCRAMBLINGS - 1))


class Numerical:
    """Weighted points of one problem's posterior. Fixed scramblings make it the same every time."""

    def __init__(self, problem: Problem, points: int = POINTS) -> None:
        self.problem = problem
        cost = likelihood.cells(problem.model_spec, problem.condensed_test) * SCRAMBLINGS
        while points > 256 and points * cost > MAX_CELLS / 4:
            points //= 2
        with np.errstate(all="ignore"):
            proposal = _adapted(problem, max(points // 2, 256)).widened()
            for size in (points, 4 * points):
                self.unconstrained = proposal.points(size, range(SCRAMBLINGS))
                self.weights = normalised(_log_weights(problem, proposal, self.unconstrained))
                if self.effective > 2 * points or 4 * points * cost > MAX_CELLS:
                    break
        self.enough = self.effective > points / 4

    @staticmethod
    def affordable(problem: Problem) -> bool:
        """Whether even the fewest points take only a few seconds."""
        return (
            likelihood.cells(problem.model_spec, problem.condensed_test) * SCRAMBLINGS * 256
            <= MAX_CELLS
        )

    @property
    def effective(self) -> float:
        """The number of independent draws that the points are worth."""
        return float(1 / (self.weights @ self.weights))

    @cached_property
    def pareto_k(self) -> float:
        """The shape of the weights' tail, by Hill's estimate. ArviZ's would take seconds to
        load."""
        top = np.sort(self.weights)[-int(3 * np.sqrt(len(self.weights))) - 1 :]
        return float(np.log(top[1:] / top[0]).mean()) if top[0] > 0 else np.inf

    @property
    def doubt(self) -> str | None:
        """Why the points cannot be trusted, if they cannot."""
        if self.enough and self.pareto_k <= MAX_K:
            return None
        effective = np.nan_to_num(self.effective)
        return f"Pareto k {self.pareto_k:.2f}, {effective:,.0f} effective points"

    @cached_property
    def marginals(self) -> list[Weighted]:
        """The posterior of each parameter."""
        with np.errstate(all="ignore"):
            linked = self.problem.parameter_batch(self.unconstrained).linked()
        linked = np.where(self.weights > 0, linked, linked[:, [self.weights.argmax()]])
        weights = self.weights.reshape(SCRAMBLINGS, -1)
        each = zip(linked, self.problem.model_spec.parameters, strict=True)
        return [Weighted(row.reshape(weights.shape), weights, p.kind) for row, p in each]

    def draw(self, uniforms: Uniforms) -> Array:
        """Equally weighted points. Even uniforms pick evenly, as the points are kept in order."""
        order = np.argsort(self.unconstrained[:, 0])
        chosen = np.searchsorted(np.cumsum(self.weights[order]), next(uniforms) * (1 - 1e-12))
        return np.asarray(self.unconstrained[order[np.minimum(chosen, len(order) - 1)]])


def mode(problem: Problem) -> tuple[Array, Array]:
    """The posterior's peak, and the Cholesky factor of the normal that matches it there."""
    model_spec, test = problem.model_spec, problem.condensed_test

    def objective(point: Array, _: Array) -> tuple[Array, Array, Array]:
        value, gradient, information = likelihood.derivatives(problem.parameter_batch(point), test)
        prior = differences.around(
            lambda p: problem.log_prior(problem.parameter_batch(p)).sum(0), point, len(model_spec)
        )
        slope, bend = (
            differences.first(prior, model_spec.n_parameters),
            differences.second(prior, model_spec.n_parameters),
        )
        return value + prior[0], gradient + slope, information - bend

    with np.errstate(all="ignore"):
        count = 1 if model_spec.n_parameters < 3 else 3
        begin = starts(model_spec, test, problem.log_reference[:, None], count, extra=0.5)[:, 0]
        points, values, _, information = newton.maximise(
            objective, begin, np.ones(model_spec.n_parameters, bool), 1e-4
        )
    best = int(np.argmax(np.nan_to_num(values, nan=-np.inf)))
    roots, axes = np.linalg.eigh(np.nan_to_num(information[best], posinf=0, neginf=0))
    roots = np.maximum(np.abs(roots), max(1e-2, 1e-14 * np.abs(roots).max()))
    return points[best], np.linalg.cholesky((axes / roots) @ axes.T)


def _log_weights(problem: Problem, proposal: Proposal, points: Array) -> Array:
    logs = problem.log_posterior(problem.parameter_batch(points)) - proposal.log_density(points)
    return np.where(np.isfinite(logs), logs, -np.inf)


def _adapted(problem: Problem, size: int) -> Proposal:
    centre, root = mode(problem)
    proposal = Proposal(np.ones(1), centre[None], root[None])
    best = (0.0, proposal)
    for turn in range(9):
        wide = proposal.widened()
        points = wide.points(size * (1 + (turn > 0)), range(100 + turn, 101 + (turn > 2) + turn))
        logs = _log_weights(problem, wide, points)
        share = _share(logs)
        if np.isnan(share):
            break
        best = max(best, (share, proposal), key=lambda pair: pair[0])
        if share > GOOD_SHARE + 0.15 * (turn == 0):
            break
        if share < 0.05:  # a few points would decide everything, so their weights are tempered
            logs = _tempered(logs, 0.05)
        if turn in (1, 3, 5) and problem.model_spec.n_parameters * len(proposal.shares) <= 24:
            proposal = proposal.split()
        proposal = proposal.refitted(points, normalised(logs))
    return best[1]


def _share(logs: Array) -> float:
    weights = normalised(logs)
    return float(1 / (weights @ weights) / len(weights))


def _tempered(logs: Array, share: float) -> Array:
    power = bisect(lambda p: np.array(share - _share(p * logs)), np.array(1e-3), np.array(1.0))
    return np.asarray(logs * power)
