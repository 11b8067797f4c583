"""How the true cause of a simulated failure comes to be recorded."""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import Totals
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Masking:
    """A failure of any cause in the masked set C is recorded as C with the same chance p_C.

    Otherwise it is recorded as its true cause. The likelihood assumes just this.

    Attributes:
        cause_sets: (sets, causes), as in `SampleBatch`: the single causes, then the masked sets.
        chance: (masked sets, truths): p_C. A single column stands for all truths.
    """

    cause_sets: Array
    chance: Array

    @classmethod
    def at_random(cls, n_causes: int, chance: float = 0.0) -> "Masking":
        """Masking in which each failure's cause is wholly lost with this chance."""
        single_causes = np.eye(n_causes, dtype=bool)
        if chance > 0 and n_causes > 1:
            any_cause = np.ones((1, n_causes), dtype=bool)
            return cls(np.vstack([single_causes, any_cause]), np.full((1, 1), chance))
        return cls(single_causes, np.zeros((0, 1)))

    @classmethod
    def as_observed(cls, totals: Totals, failures: Array) -> "Masking":
        """The masking seen in some tests: p_C is the count recorded as C, over C's true failures.

        Args:
            failures: (causes, tests): an estimate of the failures that each cause really had.
        """
        n_causes = totals.cause_sets.shape[1]
        masked_sets = totals.cause_sets[n_causes:].astype(float)
        chance = totals.counts[n_causes:] / np.maximum(masked_sets @ failures, 1e-300)
        # Estimates for overlapping sets can add up to more than 1 for a cause.
        largest_sum = (masked_sets.T @ chance).max(0)
        return cls(totals.cause_sets, chance / np.maximum(largest_sum, 1.0))

    def __getitem__(self, truths: slice | Array) -> "Masking":
        if self.chance.shape[1] == 1:
            return self
        return Masking(self.cause_sets, self.chance[:, truths])

    def chances_of_sets(self, shares: Array) -> Array:
        """From the chance of each true cause (causes, truths, ...) to that of each recorded set."""
        if not len(self.chance):
            return shares
        masked_sets = self.cause_sets[len(shares) :].astype(float)
        p_C = np.expand_dims(self.chance, tuple(range(2, shares.ndim)))
        stays_known = np.maximum(1 - np.tensordot(masked_sets.T, p_C, 1), 0)
        return np.concatenate([shares * stays_known, np.tensordot(masked_sets, shares, 1) * p_C])
