"""Percentile and studentised bootstrap intervals for a batch of tests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.data.samples import SampleBatch, Totals
from lifetest.models.frequentist.estimate import MleFit, unscaled
from lifetest.models.frequentist.mle import maximum_likelihood, rate_estimates
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.simulation import poisson, simulation, walk
from lifetest.models.simulation.masking import Masking

Refit = tuple[Array, Array]  # `MleFit.centre` and `.error`, as (parameters, tests, resamples)
BLOCK = 2**15  # resamples handled at once


@dataclass(frozen=True)
class Bootstrap:
    """Intervals as (2, parameters, tests), and how many resamples each could not use."""

    percentile: Array
    studentised: Array
    without_estimate: Array
    without_t: Array


def fitted_masking(fit: MleFit, samples: SampleBatch) -> Masking:
    """The masking with which to re-run these tests."""
    if not samples.masked:
        return Masking.at_random(samples.cause_sets.shape[1])
    return Masking.like(samples.totals, likelihood.expected_failures(fit.parameters, samples))


def bootstrap(
    fit: MleFit,
    samples: SampleBatch,
    plan: Plan | None,
    resamples: int,
    level: float,
    rng: np.random.Generator,
    *,
    compiled: bool | None = None,
) -> Bootstrap:
    """Re-run each test under `plan` at its own MLE, or with no plan resample its units.

    Totals of exposure get Poisson counts at the MLE.
    """
    model_spec = fit.parameters.model_spec
    ends = np.full((2, 2, *fit.centre.shape), np.nan)
    lost = np.zeros((2, *fit.centre.shape), dtype=int)
    masking = fitted_masking(fit, samples)
    usable = np.flatnonzero(np.isfinite(fit.error).any(0) & (fit.can_simulate | (plan is None)))
    if compiled is None:
        compiled = plan is not None and walk.worth_compiling(plan.m, len(usable) * resamples)
    for block in blocks(len(usable), resamples, BLOCK if plan else 1):
        tests = usable[block]
        if samples.is_totals:
            pieces = _poisson(fit, samples.cells, resamples, rng)
        elif plan is None:
            pieces = _resampled(model_spec, samples[tests], resamples, rng)
        else:
            pieces = _rerun(fit, tests, plan, masking, resamples, rng, compiled)
        centre, error = (_joined(part) for part in zip(*pieces, strict=True))
        pivot = centre - fit.centre[:, tests, None]
        pivot /= error
        for kind, values in enumerate((centre, pivot)):
            ends[kind][:, :, tests], lost[kind][:, tests] = _tails(values, level)
    percentile = np.where(np.isnan(fit.error), np.nan, ends[0])
    studentised = fit.centre - ends[1, ::-1] * fit.error
    both = (
        np.array([unscaled(model_spec, end) for end in each]) for each in (percentile, studentised)
    )
    return Bootstrap(*both, *lost)


def work(model_spec: ModelSpec, samples: SampleBatch, plan: Plan | None) -> float:
    """About what one resample costs, in seconds, from sizes alone: the same on any machine."""
    if samples.is_totals:
        # A level that draws no failure sends a slope to infinity, and that climb is long.
        return work(model_spec, samples.cells, None) * max(len(model_spec.terms), 1) ** 2
    rows: int = samples.time.shape[1] if plan is None else plan.m
    if model_spec.needs_only_totals(samples):
        return (
            rows * (8e-8 if plan is None else 1e-8) + samples.masked * 2e-6 * len(model_spec) ** 2
        )
    if samples.is_plain and all(
        cause_model.is_power_law for cause_model in model_spec.cause_models
    ):
        return rows * len(model_spec) * (1.5e-6 if samples.masked else 2e-7)
    cells = likelihood.cells(model_spec, samples) * rows / samples.time.shape[1]
    width = (
        model_spec.n_parameters
        if samples.intervals
        else max(span.stop - span.start for span in model_spec.cause_slices)
    )
    return float(5e-5 + 8e-7 * cells * (1 + width + width**2))


def _rerun(
    fit: MleFit,
    tests: Array,
    plan: Plan,
    masking: Masking,
    resamples: int,
    rng: np.random.Generator,
    compiled: bool,
) -> Iterator[Refit]:
    model_spec = fit.parameters.model_spec
    constant = model_spec.has_constant_rates
    cells = len(tests) * (plan.m + len(model_spec) ** 2) * (1 if constant else 16 * len(model_spec))
    for block in blocks(resamples, cells, 2**21):
        size = block.stop - block.start
        if constant:
            totals = simulation.run_totals(
                fit.parameters[tests], plan, masking[tests], size, rng, compiled=compiled
            )
            yield rate_estimates(model_spec, totals)
        else:
            each = np.repeat(tests, size)
            again = simulation.run_tests(fit.parameters[each], plan, masking[each], rng)
            yield _refit(model_spec, again, len(tests))


def _poisson(
    fit: MleFit, cells: SampleBatch, resamples: int, rng: np.random.Generator
) -> Iterator[Refit]:
    model_spec = fit.parameters.model_spec
    # Where some cause has no MLE, the observed counts stand for the fitted ones.
    means = poisson.expected_counts(fit.parameters, cells) if fit.can_simulate[0] else cells.failed
    for block in blocks(
        resamples, (cells.time.size + len(model_spec) ** 2) * len(model_spec), 2**17
    ):
        again = cells[np.zeros(block.stop - block.start, dtype=int)]
        again = replace(again, failed=rng.poisson(means, again.time.shape).astype(float))
        yield _refit_one(model_spec, again)


def _resampled(
    model_spec: ModelSpec, test: SampleBatch, resamples: int, rng: np.random.Generator
) -> Iterator[Refit]:
    # A test's designer chose how many units each condition has, unless nearly all differ.
    levels = np.zeros(test.time.shape[1], int) if test.stress_row is None else test.stress_row[0]
    levels = levels * (4 * len(np.unique(levels)) <= test.leaving.sum())
    strata = [np.flatnonzero(levels == level) for level in np.unique(levels)]
    for block in blocks(
        resamples, (test.time.size + len(model_spec) ** 2) * len(model_spec), 2**17
    ):
        leaving = np.zeros((block.stop - block.start, test.time.shape[1]))
        for rows in strata:
            counts = test.leaving[0, rows]
            leaving[:, rows] = rng.multinomial(
                int(counts.sum()), counts / counts.sum(), len(leaving)
            )
        again = test[np.zeros(len(leaving), dtype=int)]
        again = replace(again, leaving=leaving, failed=leaving * (test.failed > 0))
        yield _refit_one(model_spec, again)


def _refit_one(model_spec: ModelSpec, again: SampleBatch) -> Refit:
    """The resamples of a single test."""
    if not model_spec.needs_only_totals(again):
        return _refit(model_spec, again, 1)
    totals = again.totals
    exposure = np.where(totals.exposure > 0, totals.exposure, np.nan)
    return rate_estimates(
        model_spec, Totals(totals.counts[:, None], exposure[None], again.cause_sets)
    )


def _refit(model_spec: ModelSpec, samples: SampleBatch, tests: int) -> Refit:
    with np.errstate(all="ignore"):  # a resample may have no time on test
        fit = maximum_likelihood(model_spec, samples)
    shape = (len(fit.centre), tests, -1)
    return fit.centre.reshape(shape), fit.error.reshape(shape)


def _joined(pieces: tuple[Array, ...]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=2)


def _tails(values: Array, level: float) -> tuple[Array, Array]:
    """Both tail quantiles along the last axis, leaving out NaN, and the number left out.

    Quantile p is at rank p (B + 1), which gives a pivot its stated coverage at any B.
    np.nanquantile does the same but loops over rows in Python.
    """
    lost = np.zeros(values.shape[:-1], dtype=int)
    some = np.isnan(values.max(-1))
    lost[some] = np.count_nonzero(np.isnan(values[some]), axis=-1)
    size = values.shape[-1] - lost
    chances = np.array([1 - level, 1 + level])[:, None, None] / 2
    top = np.maximum(size - 1, 0)
    rank = np.clip(chances * (size + 1) - 1, 0, top)
    below = rank.astype(int)
    _sort_ends(values, below[0].max() + 2, below[1].min())
    start = values.shape[-1] * np.arange(lost.size).reshape(lost.shape)
    low, high = values.take(start + below), values.take(start + np.minimum(below + 1, top))
    return low + (rank - below) * (high - low), lost


def _sort_ends(values: Array, first: int, last: int) -> None:
    """Put in order only what comes before `first` and from `last` on. NaN goes to the end."""
    if first >= last:
        values.sort()
        return
    values.partition(last)
    values[..., last:].sort()
    values[..., :last].partition(first)
    values[..., :first].sort()
