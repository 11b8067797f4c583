"""Batches of tests as padded arrays. One observed test is a batch of one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.numerics.arrays import Array

# Fewer rows than this are cheap enough as they are.
CONDENSE_ABOVE = 1000


@dataclass(frozen=True)
class Totals:
    """All that constant hazards need to know of each test."""

    counts: Array  # failures, by set and then by test
    exposure: Array  # time on test
    sets: Array


@dataclass(frozen=True)
class Samples:
    """Arrays of shape (tests, rows), with rows in order of time."""

    time: Array
    leaving: Array  # units that leave the test on this row, failed or not
    failed: Array  # how many of them failed
    code: Array  # the row of `sets` that those failures belong to
    sets: Array  # (sets, causes): the causes alone come first, then the masked sets

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, tests: slice | Array) -> "Samples":
        rows = (self.time, self.leaving, self.failed, self.code)
        return Samples(*(array[tests] for array in rows), self.sets)  # type: ignore[call-arg]

    @property
    def masked(self) -> bool:
        """Whether failures can have more than one candidate cause."""
        return bool(self.sets.shape[0] > self.sets.shape[1])

    @cached_property
    def log_time(self) -> Array:
        """Log times. Rows at time 0 hold a finite stand-in, and have no `weight`."""
        return np.asarray(np.log(np.where(self.time > 0, self.time, self.time[:, -1:])))

    @cached_property
    def weight(self) -> Array:
        """The units whose cumulative hazard counts on each row."""
        return np.asarray(self.leaving * (self.time > 0))

    @cached_property
    def at_risk(self) -> Array:
        """The units on test just before each row."""
        return np.asarray(np.cumsum(self.leaving[:, ::-1], axis=1)[:, ::-1])

    @cached_property
    def last(self) -> Array:
        """The last time at which each test had a unit."""
        return np.asarray(np.max(self.time * (self.leaving > 0), axis=1))

    @cached_property
    def totals(self) -> Totals:
        """The failures of each set, and the time on test."""
        index = self.code.astype(np.intp) * len(self) + np.arange(len(self))[:, None]
        counts = np.bincount(index.ravel(), self.failed.ravel(), len(self.sets) * len(self))
        return Totals(counts.reshape(-1, len(self)), (self.time * self.leaving).sum(1), self.sets)

    def failed_of(self, code: int) -> Array:
        """The failures of one cause, or of one masked set, on each row."""
        return np.asarray(self.failed * (self.code == code))

    def only(self, cause: int) -> "Samples":
        """The same tests with every other failure counted as censoring."""
        alone = np.ones((1, 1), dtype=bool)
        return replace(
            self, failed=self.failed_of(cause), code=np.zeros_like(self.code), sets=alone
        )


def rows_of(totals: Totals) -> Samples:
    """One row per set and one for the time on test: the same likelihood under constant hazards."""
    counts = totals.counts.reshape(len(totals.sets), -1).T.astype(float)
    failed = np.pad(counts, ((0, 0), (0, 1)))
    leaving = np.zeros_like(failed)
    leaving[:, -1] = 1
    time = np.broadcast_to(totals.exposure.reshape(-1, 1), failed.shape)
    code = np.broadcast_to(np.arange(failed.shape[1]) % len(totals.sets), failed.shape)
    return Samples(time, leaving, failed, code, totals.sets)


def condensed(test: Samples) -> Samples:
    """A few hundred rows that give one long test's likelihood under any smooth hazard.

    Rows are binned by log time, finely near the end of the test where the cumulative hazard is
    largest. Each bin becomes the two points that match its first three moments (a Gauss rule).
    Masked failures stay as they are, because their term bends where the hazards cross.
    """
    if test.time.shape[1] <= CONDENSE_ABOVE:
        return test
    x, causes = test.log_time[0], test.sets.shape[1]
    back = x[-1] - x
    bins = (np.log1p(back / (1e-3 * np.median(back) + 1e-300)) / 0.04).astype(int)
    nodes, weights = _two_points(x, test.weight[0], bins)
    parts = [(nodes, weights, 0 * weights, 0 * weights)]
    for cause in range(causes):
        nodes, weights = _two_points(x, test.failed_of(cause)[0], bins)
        parts.append((nodes, 0 * weights, weights, 0 * weights + cause))
    kept = (test.code[0] >= causes) & (test.failed[0] > 0)
    parts.append((x[kept], 0 * x[kept], test.failed[0, kept], test.code[0, kept]))
    nodes, leaving, failed, code = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(nodes)[None]
    return Samples(
        np.exp(nodes[order]), leaving[order], failed[order], code[order].astype(int), test.sets
    )


def _two_points(x: Array, weight: Array, bins: Array) -> tuple[Array, Array]:
    x, bins, weight = x[weight > 0], bins[weight > 0], weight[weight > 0]
    _, bins = np.unique(bins, return_inverse=True)
    total = np.bincount(bins, weight)
    mean = np.bincount(bins, weight * x) / total
    variance, third = (np.bincount(bins, weight * (x - mean[bins]) ** p) / total for p in (2, 3))
    spread = variance > 1e-24
    lean = np.divide(third, 2 * variance, out=np.zeros(len(total)), where=spread)
    half = np.sqrt(variance + lean**2)
    upper = 0.5 - np.divide(lean, 2 * half, out=np.zeros(len(total)), where=spread)
    nodes = np.concatenate([mean + lean - half, mean + lean + half])
    return nodes, np.concatenate([total * (1 - upper), total * upper])
