"""Three ways to draw a bootstrap's replicates, and the MLE of each replicate.

Replicates are drawn and fitted in blocks, so that memory does not grow with their number.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.data.samples import SampleBatch, Totals
from lifetest.models.frequentist.estimate import MleFit
from lifetest.models.frequentist.mle import maximum_likelihood, rate_estimates
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.models.simulation import poisson, simulation
from lifetest.models.simulation.masking import Masking

# About how many numbers a block may take: of simulated tests, and of copies of one observed test.
SIMULATED_BLOCK, COPIED_BLOCK = 2**21, 2**17
CLIMB_MEMORY = 16  # what fitting one cause takes, as a multiple of a closed form's memory
LEAST_UNITS_PER_STRATUM = 4  # on average


class Refits(NamedTuple):
    """`MleFit.centre` and `MleFit.error` of replicates, as (parameters, tests, replicates)."""

    centre: Array
    error: Array


def simulate_under_plan(
    truths: ParameterBatch,
    plan: Plan,
    masking: Masking,
    n_replicates: int,
    rng: np.random.Generator,
    *,
    compiled: bool,
) -> Refits:
    """The parametric bootstrap: run each test again under its plan.

    Args:
        truths: The MLE of each test.
        masking: How each test's causes are hidden.
        compiled: Whether constant rates are simulated by the compiled kernel.
    """
    model_spec, n_tests = truths.model_spec, len(truths)
    memory = n_tests * (plan.m + len(model_spec) ** 2)
    if not model_spec.has_constant_rates:
        memory *= CLIMB_MEMORY * len(model_spec)
    refits = []
    for block in blocks(n_replicates, memory, SIMULATED_BLOCK):
        repeats = block.stop - block.start
        if model_spec.has_constant_rates:
            totals = simulation.run_totals(truths, plan, masking, repeats, rng, compiled=compiled)
            refits.append(Refits(*rate_estimates(model_spec, totals)))
        else:
            tests = np.repeat(np.arange(n_tests), repeats)
            replicates = simulation.run_tests(truths[tests], plan, masking[tests], rng)
            refits.append(_refit(model_spec, replicates, n_tests))
    return _concatenate(refits)


def draw_poisson_counts(
    fit: MleFit, test: SampleBatch, n_replicates: int, rng: np.random.Generator
) -> Refits:
    """For totals of exposure: keep the exposures, and draw the failures at the fitted rates."""
    model_spec, cells = fit.parameters.model_spec, test.cells
    # Where some cause has no MLE, the observed counts stand for the fitted ones.
    means = poisson.expected_counts(fit.parameters, cells) if fit.can_simulate[0] else cells.failed
    refits = []
    for n_copies in _block_sizes(model_spec, cells, n_replicates):
        copies = cells[np.zeros(n_copies, dtype=int)]
        failed = rng.poisson(means, copies.time.shape).astype(float)
        refits.append(_refit_one_test(model_spec, replace(copies, failed=failed)))
    return _concatenate(refits)


def resample_units(
    model_spec: ModelSpec, test: SampleBatch, n_replicates: int, rng: np.random.Generator
) -> Refits:
    """For a test with no plan: draw its units with replacement, as multinomial counts of rows."""
    strata, refits = _strata(test), []
    for n_copies in _block_sizes(model_spec, test, n_replicates):
        leaving = np.zeros((n_copies, test.time.shape[1]))
        for rows in strata:
            units = test.leaving[0, rows]
            leaving[:, rows] = rng.multinomial(int(units.sum()), units / units.sum(), n_copies)
        failed = np.where(test.failed > 0, leaving, 0.0)
        copies = test[np.zeros(n_copies, dtype=int)]
        refits.append(_refit_one_test(model_spec, replace(copies, leaving=leaving, failed=failed)))
    return _concatenate(refits)


def _strata(test: SampleBatch) -> list[Array]:
    """The groups of rows that keep their numbers of units.

    A test's designer chose how many units each condition has, unless nearly all units differ.
    """
    all_rows = np.arange(test.time.shape[1])
    if test.stress_row is None:
        return [all_rows]
    conditions = np.unique(test.stress_row[0])
    if LEAST_UNITS_PER_STRATUM * len(conditions) > test.leaving.sum():
        return [all_rows]
    return [all_rows[test.stress_row[0] == condition] for condition in conditions]


def _block_sizes(model_spec: ModelSpec, test: SampleBatch, n_replicates: int) -> list[int]:
    """How many copies of one test to fit at a time."""
    memory = (test.time.size + len(model_spec) ** 2) * len(model_spec)
    return [block.stop - block.start for block in blocks(n_replicates, memory, COPIED_BLOCK)]


def _refit_one_test(model_spec: ModelSpec, replicates: SampleBatch) -> Refits:
    """Fit the replicates of a single test, from their totals alone if those are enough."""
    if not model_spec.needs_only_totals(replicates):
        return _refit(model_spec, replicates, n_tests=1)
    counts, exposure = replicates.totals.counts, replicates.totals.exposure
    exposure = np.where(exposure > 0, exposure, np.nan)  # a resample may have no time on test
    totals = Totals(counts[:, None], exposure[None], replicates.cause_sets)
    return Refits(*rate_estimates(model_spec, totals))


def _refit(model_spec: ModelSpec, replicates: SampleBatch, n_tests: int) -> Refits:
    """Fit a batch that holds the first test's replicates, then the second's, and so on."""
    fit = maximum_likelihood(model_spec, replicates)
    shape = (len(fit.centre), n_tests, -1)
    return Refits(fit.centre.reshape(shape), fit.error.reshape(shape))


def _concatenate(refits: list[Refits]) -> Refits:
    if len(refits) == 1:
        return refits[0]  # saves a copy, which counts in a study
    return Refits(
        np.concatenate([block.centre for block in refits], axis=2),
        np.concatenate([block.error for block in refits], axis=2),
    )
