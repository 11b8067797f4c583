"""Asymptotic and profile likelihood-ratio intervals. Each is (2, parameters, tests)."""

import numpy as np
from scipy import special

from lifetest.models.data.samples import Samples, condensed, rows_of
from lifetest.models.families.base import all_constant, log_scaled, parameters_of, slopes
from lifetest.models.frequentist.mle import Estimate, free_parameters, unscaled
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array, bisect

LOG_LIMIT = 700.0  # an end beyond exp(700) counts as unbounded


def z_value(level: float) -> float:
    """The normal quantile of a two-sided interval."""
    return float(special.ndtri((1 + level) / 2))


def asymptotic(fit: Estimate, level: float) -> Array:
    """MLE +- z se: cut at 0 for a rate, and on the log scale for a shape or a scale."""
    reach = z_value(level) * fit.error
    return np.array(
        [unscaled(fit.lifetimes.families, fit.centre + side * reach) for side in (-1, 1)]
    )


def likelihood_ratio(fit: Estimate, samples: Samples, level: float) -> Array:
    """The values at which the profile log-likelihood has dropped by z^2 / 2."""
    families, z = fit.lifetimes.families, z_value(level)
    totals = samples.totals
    if all_constant(families):
        samples = rows_of(totals)
    elif len(samples) == 1:
        samples = condensed(samples)
    ends = np.full((2, *fit.centre.shape), np.nan)
    for p, (name, j) in enumerate(parameters_of(families)):
        if families[j].constant and not samples.masked:
            ends[:, p] = _poisson(totals.counts[j], z) / totals.exposure
            continue
        tests = np.flatnonzero(~np.isnan(fit.centre[p]))
        if not len(tests):
            continue
        centre, error = fit.centre[p, tests], fit.error[p, tests]
        if not log_scaled(families)[p]:
            # A rate of 0 is searched upwards from a rate far below one failure's worth.
            error = np.where(centre > 0, error / np.maximum(centre, 1e-300), 8.0)
            centre = np.log(np.where(centre > 0, centre, 1e-9 / totals.exposure[tests]))
        best, data = fit.lifetimes[tests], samples[tests]
        if not samples.masked:
            best, data = best.subset([j]), data.only(j)
        is_size = name == families[j].parameters[-1]
        profile = _Profile(best, data, j if samples.masked else 0, is_size)
        ends[:, p, tests] = profile.ends(centre, np.minimum(z * error, 16.0), z)
    return ends


def _poisson(count: Array, z: float) -> Array:
    """The interval for the mean of a Poisson count."""
    counts, index = np.unique(count, return_inverse=True)
    drop, side = z**2 / 2 / np.maximum(counts, 1), np.array([[-1.0], [1.0]])
    reach = bisect(
        lambda y: np.expm1(side * y) - side * y - drop, 0 * side * drop, 2 + drop + 0 * side
    )
    ends = counts * np.exp(side * reach)
    ends[1, counts == 0] = z**2 / 2
    return np.asarray(ends[:, index])


class _Profile:
    """The likelihood maximised with one parameter of one cause held fixed."""

    def __init__(self, best: Lifetimes, samples: Samples, cause: int, is_size: bool) -> None:
        self.samples, self.cause, self.is_size = samples, cause, is_size
        self.peak = likelihood.log_likelihood(best, samples)
        # A cause estimated at 0 must be free to come back when another is held down.
        working = best.working
        unit = best.at(np.where(np.isinf(working), 0.0, working))
        small = np.log(0.01 / likelihood.expected_failures(unit, samples))
        working[:, ::2] = np.where(np.isinf(best.level), small, best.level).T
        self.start = best.at(working)

    def ends(self, centre: Array, guess: Array, z: float) -> Array:
        """Search outwards from the log MLE `centre`, on both sides at once."""
        from scipy.optimize.elementwise import find_root

        tests = np.tile(np.arange(len(centre)), 2)
        side = np.repeat([-1.0, 1.0], len(centre))

        def excess(reach: Array, at: Array) -> Array:
            drop = self._drop(centre[tests[at]] + side[at] * reach, tests[at])
            return np.asarray(np.sqrt(2 * np.maximum(drop, 0)) - z)

        near, far = np.zeros(len(tests)), guess[tests]
        limit = LOG_LIMIT - side * centre[tests]
        inside = np.arange(len(tests))
        unbounded = np.zeros(len(tests), dtype=bool)
        while len(inside):
            inside = inside[excess(far[inside], inside) < 0]
            unbounded[inside] = far[inside] >= limit[inside]
            inside = inside[~unbounded[inside]]
            near[inside], far[inside] = far[inside], np.minimum(2 * far[inside], limit[inside])
        reach = np.full(len(tests), np.inf)
        at = np.flatnonzero(~unbounded)
        found = find_root(excess, (near[at], far[at]), args=(at,), tolerances={"fatol": 1e-9})
        reach[at] = np.where(found.success, found.x, np.nan)
        return np.asarray(np.exp(centre[tests] + side * reach).reshape(2, -1))

    def _drop(self, held: Array, tests: Array) -> Array:
        start, samples = self.start[tests], self.samples[tests]
        family, reference = start.families[self.cause], start.reference[self.cause]
        level, shape = 2 * self.cause, 2 * self.cause + 1
        point, free = start.working, free_parameters(start.families)
        free[level if self.is_size else shape] = False

        def level_at(b: Array, at: Array) -> Array:
            offset, slope = family.size_line(b, reference[at])
            return np.asarray((held[at] - offset) / slope)

        def objective(point: Array, at: Array) -> tuple[Array, Array, Array]:
            if not self.is_size:
                return likelihood.derivatives(start[at].at(point), samples[at])
            # Holding the size makes the level a function of the shape: apply the chain rule.
            point = point.copy()
            point[:, level], first, second = slopes(lambda b: level_at(b, at), point[:, shape])
            value, gradient, information = likelihood.derivatives(start[at].at(point), samples[at])
            information[:, shape] += first[:, None] * information[:, level]
            information[:, :, shape] += first[:, None] * information[:, :, level]
            information[:, shape, shape] -= second * gradient[:, level]
            gradient[:, shape] += first * gradient[:, level]
            return value, gradient, information

        with np.errstate(all="ignore"):
            if not self.is_size:
                expected = likelihood.expected_failures(start, samples)[self.cause]
                point[:, shape] += held - family.natural(0 * held, point[:, shape], reference)[0]
                moved = likelihood.expected_failures(start.at(point), samples)[self.cause]
                point[:, level] += np.log(expected / moved)
            value = newton.maximise(objective, point, free)[1]
        return np.asarray(np.nan_to_num(self.peak[tests] - value, nan=1e30, posinf=1e30))
