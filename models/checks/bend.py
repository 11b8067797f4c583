"""A test of fit for any kind of data: does bending a cause's time axis raise the likelihood?

It needs no exact times, so it serves intervals, late entry and stresses.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated import methods, rerun
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array, lattice_uniforms

LEAST_FAILURES = 6
STEPS = 40
# A chi-square p-value below CLOSE, from fewer than MANY_FAILURES, is found again from re-runs.
CLOSE, MANY_FAILURES, RERUNS = 0.1, 60, 128


@dataclass(frozen=True)
class _Warped(ParameterBatch):
    """One cause's log age is moved by a weighted sum of bends."""

    cause: int = 0
    centre: Array | float = 0.0
    spread: Array | float = 1.0
    weights: Array | None = None

    def log_age_and_speed(
        self, cause: int, x: Array, level: Array | None
    ) -> tuple[Array, Array | None]:
        age, speed = super().log_age_and_speed(cause, x, level)
        if cause != self.cause or self.weights is None:
            return age, speed
        u = (age - self.centre) / self.spread
        root = np.sqrt(1 + u * u)
        # One makes early and late lives differ in spread, and one the middle from both ends.
        bends = ((root, u / root), (u / root, root**-3))
        bends = bends if self.model_spec.cause_models[cause].shapes else ((u, 1 + 0 * u), bends[0])
        move, slope = (
            sum(self.weights[..., i, None] * bend[k] for i, bend in enumerate(bends))
            for k in (0, 1)
        )
        change = self.spread * move
        return age + change, (0.0 if speed is None else speed) + change + np.log1p(slope)


def bend_test(
    best: ParameterBatch, test: SampleBatch, cause: int, rng: np.random.Generator
) -> tuple[float, float, bool]:
    """The likelihood ratio, its p-value, and whether the hazard rises faster than fitted.

    The p-value is NaN if the data have no more cells than the model has parameters.
    """
    if test.is_separable:
        best, test, cause = best.subset([cause]), test.only(cause), 0
    (ratio,), (rises,) = _ratios(best, test, cause)
    failures = test.failed_of(cause).sum()
    freedom = min(2, _cells(test, cause) - best.model_spec.single_causes[cause].n_parameters)
    if freedom <= 0:
        return float(ratio), np.nan, bool(rises)
    p = special.chdtrc(freedom, ratio * (1 - 2 / max(failures, 4)))
    rerunnable = len(best.model_spec) == 1 and methods.can_rerun(best.model_spec, test, 0)
    if p < CLOSE and failures < MANY_FAILURES and rerunnable:
        p = _rerun_p(best, test, ratio, rng)
    return float(ratio), float(p), bool(rises)


def _rerun_p(
    best: ParameterBatch, test: SampleBatch, ratio: float, rng: np.random.Generator
) -> float:
    """The p-value from the gamma distribution that has the mean and variance of re-runs' ratios.

    With few failures, and most of all where each level stopped on one, the chi-square is too small.
    """
    with np.errstate(all="ignore"):
        again = rerun.rerun(best, rerun.levels_of(test), lattice_uniforms(RERUNS, rng))
        fit = maximum_likelihood(best.model_spec, again)
    tested = np.flatnonzero(
        (fit.state[0] == MleState.FOUND) & (again.failed.sum(1) >= LEAST_FAILURES)
    )
    if len(tested) < RERUNS / 8:
        return np.nan
    ratios = _ratios(fit.parameters[tested], again[tested], 0)[0]
    scale = ratios.var() / ratios.mean()
    return float(special.gammaincc(ratios.mean() / scale, ratio / scale))


def _ratios(best: ParameterBatch, tests: SampleBatch, cause: int) -> tuple[Array, Array]:
    """Each test's likelihood ratio of the bent to the fitted model, and the first bend's sign."""
    middle, model_spec = tests.midpoints, best.model_spec
    weight, ages = (
        middle.failed_of(cause),
        best.log_age_and_speed(cause, middle.log_time, middle.stress_row)[0],
    )
    centre = np.average(ages, 1, weight, keepdims=True)
    spread = np.maximum(np.sqrt(np.average((ages - centre) ** 2, 1, weight, keepdims=True)), 0.05)
    short = tests if model_spec.has_constant_rates else likelihood.shortened(model_spec, tests)

    def height(point: Array, batch: Array) -> Array:
        unconstrained, bends = (
            point[..., : model_spec.n_parameters],
            point[..., model_spec.n_parameters :],
        )
        reference = best[batch].log_reference
        at = _Warped(
            model_spec, unconstrained, reference, None, cause, centre[batch], spread[batch], bends
        )
        return likelihood.log_likelihood(at, short.beside(batch))

    def objective(point: Array, batch: Array) -> tuple[Array, Array, Array]:
        values = differences.around(
            partial(height, batch=batch), point, likelihood.cells(model_spec, short)
        )
        size = model_spec.n_parameters + 2
        return values[0], differences.first(values, size), -differences.second(values, size)

    start = np.pad(best.unconstrained, ((0, 0), (0, 2)))
    free = np.pad(
        (best.intercept > -np.inf)[model_spec.cause_of_coordinate].T,
        ((0, 0), (0, 2)),
        constant_values=True,
    )
    with np.errstate(all="ignore"):
        point, top, _, _ = newton.maximise(objective, start, free, 1e-3, STEPS)
        gain = top - height(start, np.arange(len(best)))
    return 2 * np.fmax(gain, 0), point[:, model_spec.n_parameters] > 0


def _cells(test: SampleBatch, cause: int) -> int:
    """At most how many numbers the data give about a cause's distribution."""
    if test.lower is None or (test.failed_of(cause) * (test.lower == test.time)).any():
        return int(test.time.size) + 9
    level = np.zeros(test.time.size) if test.stress_row is None else test.stress_row[0]
    ends = np.array([np.tile(level, 2), np.append(test.time, test.lower)])
    return int(np.unique(ends[:, ends[1] > 0], axis=1).shape[1])
