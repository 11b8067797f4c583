"""Totals of exposure as Poisson counts: one for each condition and recorded set of causes."""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array


def expected_counts(parameters: ParameterBatch, cells: SampleBatch) -> Array:
    """The mean count on each row of `SampleBatch.cells`, as (batch, rows).

    For the set of causes C that is p_C E sum(rate_j, j in C), where E is the exposure and p_C the
    chance that a failure is recorded as C. The MLE of p_C makes the means add up to C's failures.
    """
    code, exposure = cells.code[0], cells.time
    rates = np.exp(parameters.log_hazard(cells.log_time, cells.stress_row))
    is_in_C = cells.cause_sets.T[:, None, code]
    true_means = exposure * np.where(is_in_C, rates, 0).sum(0)
    true_by_set = true_means.reshape(len(true_means), -1, len(cells.cause_sets)).sum(1)
    p_C = cells.totals.counts[:, 0] / np.where(true_by_set > 0, true_by_set, np.inf)
    return np.asarray(true_means * p_C[:, code])
