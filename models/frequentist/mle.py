"""Maximum likelihood estimates for a batch of tests."""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.data.samples import Samples, Totals, rows_of
from lifetest.models.families.base import Families, Family, all_constant, log_scaled, parameters_of
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes, reference_times
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array

LOG_SHAPE_LIMIT = 30.0


@dataclass(frozen=True)
class Estimate:
    """MLEs and their observed covariance. NaN marks what does not exist."""

    lifetimes: Lifetimes  # a maximum, even where it is not the only one
    covariance: Array  # (tests, 2 * causes, 2 * causes), of `lifetimes.working`
    centre: Array  # (parameters, tests): rates, and the logs of other parameters
    error: Array  # the standard error of `centre`; NaN where that is 0 or missing

    @property
    def value(self) -> Array:
        """The parameters as users see them."""
        return unscaled(self.lifetimes.families, self.centre)

    @property
    def runnable(self) -> Array:
        """For which tests there is a fitted model in which units fail."""
        level = self.lifetimes.level
        return np.asarray(~np.isnan(level).any(0) & np.isfinite(level).any(0))


def unscaled(families: Families, centre: Array) -> Array:
    """From the scale of `Estimate.centre` to the parameters themselves. Rates are cut at 0."""
    logs = log_scaled(families).reshape(-1, *[1] * (centre.ndim - 1))
    with np.errstate(over="ignore"):
        return np.where(logs, np.exp(centre), np.maximum(centre, 0))


def maximum_likelihood(families: Families, samples: Samples) -> Estimate:
    """Fit every test in the batch."""
    if all_constant(families):
        if _closed_form(samples.sets):
            return _constant(families, samples.totals)
        samples = rows_of(samples.totals)
    start = Lifetimes(families, np.zeros(1), np.zeros(1), reference_times(families, samples))
    with np.errstate(all="ignore"):
        solve = _coupled if samples.masked else _separate
        return _described(*solve(start, samples))


def rate_estimates(families: Families, totals: Totals) -> tuple[Array, Array]:
    """`Estimate.centre` and `Estimate.error` of constant hazards, for totals of any shape."""
    causes = len(families)
    if not _closed_form(totals.sets):
        fit = maximum_likelihood(families, rows_of(totals))
        shape = (causes, *totals.exposure.shape)
        return fit.centre.reshape(shape), fit.error.reshape(shape)
    failures = variance = totals.counts[:causes]
    with np.errstate(invalid="ignore", divide="ignore"):
        if len(totals.sets) > causes:
            known, everything = failures.sum(0), totals.counts.sum(0)
            share = np.where(everything > 0, failures / known, 0.0)
            failures = everything * share
            variance = failures * (share + (1 - share) * everything / known)
        # Dividing by the root gives the NaN that a cause with no failure needs.
        return failures / totals.exposure, variance / (np.sqrt(variance) * totals.exposure)


def free_parameters(families: Families) -> Array:
    """Which entries of `Lifetimes.working` are parameters: every level, and the shapes."""
    return np.array([[True, family.shaped] for family in families]).ravel()


def jacobian(lifetimes: Lifetimes) -> Array:
    """The derivatives of the log parameters in `working`, as (batch, parameters, 2 * causes)."""
    owners = np.array([j for _, j in parameters_of(lifetimes.families)])
    result = np.zeros((len(lifetimes), len(owners), 2 * len(lifetimes.families)))
    for offset, name in enumerate(("level", "log_shape")):
        up, down = (
            replace(lifetimes, **{name: getattr(lifetimes, name) + step}).log_parameters()
            for step in (1e-5, -1e-5)
        )
        result[:, np.arange(len(owners)), 2 * owners + offset] = (up - down).T / 2e-5
    return result


def _closed_form(sets: Array) -> bool:
    """Whether each cause is either known or wholly unknown."""
    return bool(sets[sets.shape[1] :].all())


def _constant(families: Families, totals: Totals) -> Estimate:
    rate, error = rate_estimates(families, totals)
    causes = len(families)
    known, everything = totals.counts[:causes], totals.counts.sum(0)
    covariance = np.zeros((len(everything), 2 * causes, 2 * causes))
    with np.errstate(invalid="ignore", divide="ignore"):
        shared = np.where(known.any(0), 1 / everything - 1 / known.sum(0), 1 / everything)
        own = np.where(known > 0, 1 / known, 0.0).T
        covariance[:, ::2, ::2] = shared[:, None, None] + own[:, None] * np.eye(causes)
        # With no cause ever known, every way to share the failures out is a maximum.
        level = np.log(np.where(np.isnan(rate), everything / causes, rate * totals.exposure))
    lifetimes = Lifetimes(families, level, np.zeros(1), np.log(totals.exposure))
    return Estimate(lifetimes, covariance, rate, error)


def _separate(start: Lifetimes, samples: Samples) -> tuple[Lifetimes, Array, Array]:
    size = 2 * len(start.families)
    working, covariance = np.zeros((len(samples), size)), np.zeros((len(samples), size, size))
    for j, family in enumerate(start.families):
        pair = slice(2 * j, 2 * j + 2)
        working[:, pair], covariance[:, pair, pair] = _one_cause(
            family, samples, j, start.reference[j]
        )
    return start.at(working), covariance, np.zeros((len(start.families), len(samples)), dtype=bool)


def _one_cause(
    family: type[Family], samples: Samples, cause: int, reference: Array
) -> tuple[Array, Array]:
    """Solve the profile equation for the log shape, by Newton's method inside a bracket."""
    failed, count = samples.failed_of(cause), samples.totals.counts[cause]
    x, rows = samples.log_time - reference[:, None], failed.any(0)
    x_failed, failed = x[:, rows], failed[:, rows]
    # If all failures are at the last time, the likelihood rises for ever with the shape.
    exists = (failed * (samples.time[:, rows] < samples.last[:, None])).any(1) | (not family.shaped)
    b = np.zeros(len(x))
    low, high = b - LOG_SHAPE_LIMIT, b + LOG_SHAPE_LIMIT
    for _ in range(100):
        log_g, g1, g2 = family.cumulative_slopes(x, b[:, None])
        _, h1, h2 = family.hazard_slopes(x_failed, b[:, None])
        top = log_g[:, -1]
        weight = samples.weight * np.exp(log_g - top[:, None])
        total = weight.sum(1)
        mean = np.vecdot(weight, g1) / total
        score = np.vecdot(failed, h1) - count * mean
        spread = np.vecdot(weight, (g1 - mean[:, None]) ** 2 + g2) / total
        information = count * spread - np.vecdot(failed, h2)
        move = score / information
        moving = exists & (count > 0) & family.shaped & ~(np.abs(move) < 1e-10)
        if not moving.any():
            break
        low, high = np.where(score > 0, b, low), np.where(score > 0, high, b)
        proposal = b + np.clip(np.where(information > 0, move, np.sign(score)), -1, 1)
        b = np.where(
            moving, np.where((low < proposal) & (proposal < high), proposal, (low + high) / 2), b
        )
    exists &= np.abs(b) < LOG_SHAPE_LIMIT - 1
    level = np.where(exists | (count == 0), np.log(count / total) - top, np.nan)
    shape_variance = 1 / information if family.shaped else 0 * b
    cross = -mean * shape_variance
    covariance = np.array([[1 / count - mean * cross, cross], [cross, shape_variance]]).T
    return np.array([level, b]).T, np.where(np.isfinite(level)[:, None, None], covariance, 0.0)


def _coupled(start: Lifetimes, samples: Samples) -> tuple[Lifetimes, Array, Array]:
    """Masked failures tie the causes together, so climb in all parameters at once."""
    families, sets = start.families, samples.sets
    shared_out = (sets / sets.sum(1, keepdims=True)).T @ samples.totals.counts
    level = np.log(np.maximum(shared_out, 1e-30) / likelihood.expected_failures(start, samples))
    start = replace(start, level=level)
    free = free_parameters(families) & np.repeat(shared_out.T > 0, 2, axis=1)

    def objective(point: Array, tests: Array) -> tuple[Array, Array, Array]:
        return likelihood.derivatives(start[tests].at(point), samples[tests])

    point, _, converged = newton.maximise(objective, start.working, free)
    fitted = start.at(point)
    absent = likelihood.expected_failures(fitted, samples) < 1e-6
    information = objective(point, np.arange(len(samples)))[2]
    covariance, flat = newton.invert(information, free & np.repeat(~absent.T, 2, axis=1))
    level = np.where(absent, -np.inf, fitted.level)
    level[:, ~converged | _unbounded(families, samples)] = np.nan
    return replace(fitted, level=level), covariance, (flat[:, 0::2] | flat[:, 1::2]).T


def _unbounded(families: Families, samples: Samples) -> Array:
    """Whether a cause could take the last failure alone, and so have an infinite shape."""
    at_end = samples.time == samples.last[:, None]
    result = np.zeros(len(samples), dtype=bool)
    for j in np.flatnonzero([family.shaped for family in families]).tolist():
        takes_last = (samples.failed * at_end * samples.sets[samples.code, j]).any(1)
        result |= takes_last & ~(samples.failed_of(j) * ~at_end).any(1)
    return result


def _described(lifetimes: Lifetimes, covariance: Array, undetermined: Array) -> Estimate:
    owners = [j for _, j in parameters_of(lifetimes.families)]
    logs, slope = lifetimes.log_parameters(), jacobian(lifetimes)
    error = np.sqrt(np.vecdot(slope @ covariance, slope)).T
    interior = np.isfinite(lifetimes.level)[owners]
    on_logs = log_scaled(lifetimes.families)[:, None]
    centre = np.where(on_logs, np.where(interior, logs, np.nan), np.exp(logs))
    centre[undetermined[owners]] = np.nan
    error = np.where(interior & ~np.isnan(centre), np.where(on_logs, error, error * centre), np.nan)
    return Estimate(lifetimes, covariance, centre, error)
