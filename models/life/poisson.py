"""Totals of exposure as Poisson counts: one for each condition and recorded cause."""

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array


def expected_counts(at: Lifetimes, cells: Samples) -> Array:
    """The mean count on each row of `Samples.cells`, as (batch, rows).

    For the set of causes C that is p_C E sum(rate_j, j in C), where E is the exposure and p_C the
    chance that a failure is recorded as C. The MLE of p_C makes the means add up to C's failures.
    """
    code = cells.code[0]
    rates = np.exp(at.log_hazard(cells.log_time, cells.level))
    unmasked = cells.time * np.where(cells.sets.T[:, None, code], rates, 0).sum(0)
    by_set = unmasked.reshape(len(unmasked), -1, len(cells.sets)).sum(1)
    recorded = cells.totals.counts[:, 0] / np.where(by_set > 0, by_set, np.inf)
    return np.asarray(unmasked * recorded[:, code])
