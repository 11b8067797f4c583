"""Totals of exposure as Poisson counts: one for each condition and recorded cause."""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array


def expected_counts(at: ParameterBatch, cells: SampleBatch) -> Array:
    """The mean count on each row of `SampleBatch.cells`, as (batch, rows).

    For the set of causes C that is p_C E sum(rate_j, j in C), where E is the exposure and p_C the
    chance that a failure is recorded as C. The MLE of p_C makes the means add up to C's failures.
    """
    code = cells.code[0]
    rates = np.exp(at.log_hazard(cells.log_time, cells.stress_row))
    unmasked = cells.time * np.where(cells.cause_sets.T[:, None, code], rates, 0).sum(0)
    by_set = unmasked.reshape(len(unmasked), -1, len(cells.cause_sets)).sum(1)
    recorded = cells.totals.counts[:, 0] / np.where(by_set > 0, by_set, np.inf)
    return np.asarray(unmasked * recorded[:, code])
