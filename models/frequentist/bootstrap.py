"""Percentile and studentised bootstrap intervals for a batch of tests.

A star marks a replicate's estimate, and q_p is the p-quantile over the replicates. For the tail
probability a at each end (Davison and Hinkley 1997, chapter 5):

    boot-p   (q_a(MLE*), q_1-a(MLE*))
    boot-t   (MLE - q_1-a(t*) se, MLE - q_a(t*) se),   where t* = (MLE* - MLE) / se*

Both are worked out on the scale of `MleFit.centre`. `replicates.py` draws the replicates.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import replicates
from lifetest.models.frequentist.estimate import MleFit, to_natural_scale
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.simulation import walk
from lifetest.models.simulation.masking import Masking

REPLICATES_AT_ONCE = 2**15  # over all the tests that are simulated together


@dataclass(frozen=True)
class Bootstrap:
    """Intervals as (sides, parameters, tests), and counts of replicates as (parameters, tests)."""

    percentile: Array
    studentised: Array
    without_estimate: Array  # replicates that have no MLE, and so are left out of both intervals
    without_t: Array  # those that have no t*, and so are left out of the studentised one


def bootstrap(
    fit: MleFit,
    samples: SampleBatch,
    plan: Plan | None,
    n_replicates: int,
    confidence: float,
    rng: np.random.Generator,
    *,
    compiled: bool | None = None,
) -> Bootstrap:
    """Both bootstrap intervals for every parameter of every test.

    Args:
        plan: Each test is simulated under this at its own MLE. With None, its units are resampled.
            Totals of exposure have neither, and get Poisson counts at the MLE.
        compiled: Whether to simulate with the compiled kernel. By default, if that saves time.
    """
    model_spec, masking = fit.parameters.model_spec, fitted_masking(fit, samples)
    is_usable = np.isfinite(fit.error).any(0)
    if plan is not None:
        is_usable &= fit.can_simulate
    usable_tests = np.flatnonzero(is_usable)
    if compiled is None:
        n_simulated = len(usable_tests) * n_replicates
        compiled = plan is not None and walk.worth_compiling(plan.m, n_simulated)

    def refit_replicates(tests: Array) -> replicates.Refits:
        if samples.is_totals:
            return replicates.draw_poisson_counts(fit, samples, n_replicates, rng)
        if plan is None:
            return replicates.resample_units(model_spec, samples[tests], n_replicates, rng)
        return replicates.simulate_under_plan(
            fit.parameters[tests], plan, masking[tests], n_replicates, rng, compiled=compiled
        )

    mle_quantiles, t_quantiles = np.full((2, 2, *fit.centre.shape), np.nan)
    without_estimate, without_t = np.zeros((2, *fit.centre.shape), dtype=int)
    at_once = 1 if plan is None else REPLICATES_AT_ONCE  # units are resampled one test at a time
    for block in blocks(len(usable_tests), n_replicates, at_once):
        tests = usable_tests[block]
        refits = refit_replicates(tests)
        t = refits.centre - fit.centre[:, tests, None]
        t /= refits.error
        mle_quantiles[:, :, tests], without_estimate[:, tests] = _tail_quantiles(
            refits.centre, confidence
        )
        t_quantiles[:, :, tests], without_t[:, tests] = _tail_quantiles(t, confidence)

    percentile = np.where(np.isnan(fit.error), np.nan, mle_quantiles)
    studentised = fit.centre - t_quantiles[::-1] * fit.error
    return Bootstrap(
        np.array([to_natural_scale(model_spec, end) for end in percentile]),
        np.array([to_natural_scale(model_spec, end) for end in studentised]),
        without_estimate,
        without_t,
    )


def fitted_masking(fit: MleFit, samples: SampleBatch) -> Masking:
    """The masking under which simulated tests hide their causes as often as these tests did."""
    if not samples.masked:
        return Masking.at_random(samples.cause_sets.shape[1])
    return Masking.as_observed(
        samples.totals, likelihood.expected_failures(fit.parameters, samples)
    )


def seconds_per_replicate(model_spec: ModelSpec, samples: SampleBatch, plan: Plan | None) -> float:
    """About how many seconds one replicate takes, with a rough cost for each route to the MLE.

    Only sizes enter, so the number of replicates that is chosen from this is the same on any
    computer.
    """
    if samples.is_totals:
        # A condition that draws no failure sends a slope to infinity, and that climb is long.
        return (
            seconds_per_replicate(model_spec, samples.cells, None)
            * max(len(model_spec.terms), 1) ** 2
        )
    n_causes = len(model_spec)
    n_rows: int = samples.time.shape[1] if plan is None else plan.m

    if model_spec.needs_only_totals(samples):
        seconds_per_row = 8e-8 if plan is None else 1e-8
        if samples.masked:
            return n_rows * seconds_per_row + 2e-6 * n_causes**2
        return n_rows * seconds_per_row

    if samples.is_plain and all(cause.is_power_law for cause in model_spec.cause_models):
        seconds_per_row = 1.5e-6 if samples.masked else 2e-7
        return n_rows * n_causes * seconds_per_row

    # The general climb takes differences: within each cause, unless intervals tie them together.
    n_hazards = (
        likelihood.n_hazard_evaluations(model_spec, samples) * n_rows / samples.time.shape[1]
    )
    n_coordinates = model_spec.n_parameters
    if samples.intervals is None:
        n_coordinates = max(span.stop - span.start for span in model_spec.cause_slices)
    stencil_points = 1 + n_coordinates + n_coordinates**2
    return float(5e-5 + 8e-7 * n_hazards * stencil_points)


def _tail_quantiles(values: Array, confidence: float) -> tuple[Array, Array]:
    """Both tail quantiles of each set of replicates, leaving out NaN.

    Of B values, quantile p is at rank p (B + 1), which gives a pivot its stated coverage at any B.
    np.nanquantile does the same but loops over rows in Python.

    Args:
        values: (parameters, tests, replicates). They are reordered in place.

    Returns:
        The quantiles as (sides, parameters, tests), and how many values were left out.
    """
    n_missing = np.zeros(values.shape[:-1], dtype=int)
    has_missing = np.isnan(values.max(-1))
    n_missing[has_missing] = np.count_nonzero(np.isnan(values[has_missing]), axis=-1)
    B = values.shape[-1] - n_missing

    p = np.array([1 - confidence, 1 + confidence])[:, None, None] / 2
    last_index = np.maximum(B - 1, 0)
    position = np.clip(p * (B + 1) - 1, 0, last_index)  # ranks count from 1, and indices from 0
    index_below = position.astype(int)
    index_above = np.minimum(index_below + 1, last_index)
    _sort_ends(values, head_stop=index_below[0].max() + 2, tail_start=index_below[1].min())

    row_start = values.shape[-1] * np.arange(B.size).reshape(B.shape)  # in the flattened values
    below, above = values.take(row_start + index_below), values.take(row_start + index_above)
    return below + (position - index_below) * (above - below), n_missing


def _sort_ends(values: Array, head_stop: int, tail_start: int) -> None:
    """Sort the last axis in place, but leave its middle in any order. NaN goes to the end."""
    if head_stop >= tail_start:
        values.sort()
        return
    values.partition(tail_start)
    values[..., tail_start:].sort()
    values[..., :tail_start].partition(head_stop)
    values[..., :head_stop].sort()
