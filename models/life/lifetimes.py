"""Independent competing causes, with their parameters: one set of values or a whole batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.families.base import Families, Family, all_constant
from lifetest.models.numerics.arrays import Array, log_sum_exp


@dataclass(frozen=True)
class Lifetimes:
    """A truth, an MLE or posterior draws. Arrays are (causes, batch); see `Family` for a and b.

    Methods take log times of shape (times,) or (batch, times). A level of -inf never fails.
    """

    families: Families
    level: Array
    log_shape: Array
    reference: Array  # log of the reference time

    def __post_init__(self) -> None:
        names = ("level", "log_shape", "reference")
        arrays = np.broadcast_arrays(*(getattr(self, name) for name in names))
        self.__dict__.update(zip(names, arrays, strict=True))

    @classmethod
    def of(cls, distributions: Sequence[Family]) -> "Lifetimes":
        """A batch of one, from a distribution for each cause."""
        working = np.array([each.working() for each in distributions]).T[..., None]
        return cls(tuple(type(each) for each in distributions), *working)

    def __len__(self) -> int:
        return int(self.level.shape[1])

    def __getitem__(self, batch: slice | Array) -> "Lifetimes":
        arrays = (self.level, self.log_shape, self.reference)
        return Lifetimes(self.families, *(array[:, batch] for array in arrays))

    @property
    def causes(self) -> range:
        """The index of each cause."""
        return range(len(self.families))

    @property
    def constant(self) -> bool:
        """Whether every hazard is constant."""
        return all_constant(self.families)

    @property
    def rates(self) -> Array:
        """Each cause's average hazard up to its reference time: its rate, if that is constant."""
        return np.asarray(np.exp(self.level - self.reference))

    @property
    def working(self) -> Array:
        """Levels and log shapes as (batch, 2 * causes), in the order a0, b0, a1, b1, ..."""
        return np.stack([self.level.T, self.log_shape.T], axis=-1).reshape(len(self), -1)

    def at(self, working: Array) -> "Lifetimes":
        """The same causes and reference times, with other values of `working`."""
        return replace(self, level=working[:, 0::2].T, log_shape=working[:, 1::2].T)

    def subset(self, causes: Sequence[int]) -> "Lifetimes":
        """What would be left if only these causes acted."""
        arrays = (self.level, self.log_shape, self.reference)
        return Lifetimes(
            tuple(self.families[j] for j in causes), *(a[list(causes)] for a in arrays)
        )

    def log_parameters(self) -> Array:
        """The logs of the parameters that users see, as (parameters, batch)."""
        each = zip(self.families, self.level, self.log_shape, self.reference, strict=True)
        return np.array([value for family, *rest in each for value in family.natural(*rest)])

    def log_cumulative(self, x: Array) -> Array:
        """log H of each cause, as (causes, batch, times)."""
        return np.array([a + f.log_cumulative(x - r, b) for f, a, b, r in self._each()])

    def log_hazard(self, x: Array) -> Array:
        """log h of each cause, as (causes, batch, times)."""
        return np.array([a - r + f.log_hazard(x - r, b) for f, a, b, r in self._each()])

    def total_cumulative(self, x: Array) -> Array:
        """H of the whole unit, as (batch, times)."""
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(self.log_cumulative(x)).sum(0))

    def at_thresholds(self, thresholds: Sequence[float]) -> Array:
        """H of the whole unit at plain times, which may be 0 or infinite, as (times, batch)."""
        times = np.array(thresholds, dtype=float)
        inside = (times > 0) & np.isfinite(times)
        return np.where(inside, self.total_cumulative(np.log(np.where(inside, times, 1))), times).T

    def first_to_reach(self, log_h: Array) -> Array:
        """The log time at which the first single cause has this log cumulative hazard."""
        return np.asarray(
            np.min([r + f.invert(log_h - a, b) for f, a, b, r in self._each()], axis=0)
        )

    def invert(self, log_h: Array) -> Array:
        """The log time at which the whole unit has this log cumulative hazard."""
        if self.constant:
            return np.asarray(log_h - log_sum_exp(self.level - self.reference, 0)[:, None])
        x = high = self.first_to_reach(log_h)
        if len(self.families) == 1:
            return x
        low = self.first_to_reach(log_h - np.log(len(self.families)))
        for _ in range(100):
            total = log_sum_exp(self.log_cumulative(x), 0)
            slope = np.exp(self.log_hazard(x) + (x - total)).sum(0)
            x = np.clip(x - (total - log_h) / slope, low, high)
            if not (np.abs(total - log_h) > 1e-8).any():  # Newton's last step squares this error
                break
        return x

    def _each(self) -> Any:
        columns = (array[..., None] for array in (self.level, self.log_shape, self.reference))
        return zip(self.families, *columns, strict=True)


def reference_times(families: Families, samples: Samples) -> Array:
    """The log of a time that makes each cause's level dimensionless and well determined.

    For a constant hazard it is the time on test. Otherwise it is the geometric mean of the
    failures known to be of that cause, or the last time if there is none.
    """
    rows = []
    for j, family in enumerate(families):
        if family.constant:
            rows.append(np.log(samples.totals.exposure))
            continue
        count = samples.totals.counts[j]
        mean = (samples.failed_of(j) * samples.log_time).sum(1) / np.maximum(count, 1e-300)
        rows.append(np.where(count > 0, mean, np.log(samples.last)))
    return np.array(rows)
