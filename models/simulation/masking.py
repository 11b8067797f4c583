"""How the true cause of a simulated failure comes to be recorded."""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.samples import Totals
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Masking:
    """A failure of any cause in a masked set is recorded as that set with the same chance."""

    cause_sets: Array  # (sets, causes), as in `SampleBatch`
    chance: Array  # (masked sets, truths); one column stands for all truths

    @classmethod
    def at_random(cls, causes: int, chance: float = 0.0) -> "Masking":
        """Each failure's cause is wholly lost with this chance."""
        lost = int(chance > 0 and causes > 1)
        sets = np.vstack([np.eye(causes), np.ones((lost, causes))]).astype(bool)
        return cls(sets, np.full((lost, 1), chance))

    @classmethod
    def like(cls, totals: Totals, failures: Array) -> "Masking":
        """The masking seen in tests whose causes had about `failures` (causes, tests) each."""
        causes = totals.cause_sets.shape[1]
        masked = totals.cause_sets[causes:].astype(float)
        chance = totals.counts[causes:] / np.maximum(masked @ failures, 1e-300)
        # Estimates for overlapping sets can add up to more than 1 for a cause.
        return cls(totals.cause_sets, chance / np.maximum((masked.T @ chance).max(0), 1.0))

    def __getitem__(self, truths: slice | Array) -> "Masking":
        return (
            self if self.chance.shape[1] == 1 else Masking(self.cause_sets, self.chance[:, truths])
        )

    def recorded(self, shares: Array) -> Array:
        """From the chance of each cause (causes, truths, ...) to the chance of each set."""
        if not len(self.chance):
            return shares
        masked = self.cause_sets[len(shares) :].astype(float)
        chance = self.chance.reshape(self.chance.shape + (1,) * (shares.ndim - 2))
        kept = np.maximum(1 - np.tensordot(masked.T, chance, 1), 0)
        return np.concatenate([shares * kept, np.tensordot(masked, shares, 1) * chance])
