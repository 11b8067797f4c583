"""Which rows of a table of counts follow one sample through time."""

from dataclasses import dataclass

import numpy as np

from lifetest.models.data.rows import combined, factorised
from lifetest.models.numerics.arrays import Array
from lifetest.reading.roles.roles import Roles


@dataclass(frozen=True)
class Series:
    """For each row, its sample, and the rows before and after it there; -1 if there is none."""

    sample: Array
    before: Array
    after: Array

    @classmethod
    def of(cls, sample: Array, time: Array) -> "Series":
        """From the number of each row's sample."""
        order = np.lexsort((time, sample))
        same = np.diff(sample[order]) == 0
        before, after = np.full((2, len(order)), -1)
        before[order[1:][same]], after[order[:-1][same]] = order[:-1][same], order[1:][same]
        return cls(sample, before, after)

    @property
    def first(self) -> Array:
        """Which rows begin a sample."""
        return np.asarray(self.before < 0)

    @property
    def last(self) -> Array:
        """Which rows end one."""
        return np.asarray(self.after < 0)

    def previous(self, values: Array) -> Array:
        """The values on the row before, and 0 on the first."""
        return np.where(self.first, 0, values[..., self.before])

    def totals(self, values: Array) -> Array:
        """On each row, the sum over its whole sample."""
        return np.asarray(np.bincount(self.sample, values)[self.sample])

    def following(self, values: Array) -> Array:
        """The values on the row after, and 0 on the last."""
        return np.where(self.last, 0, values[..., self.after])


def series_of(roles: Roles) -> Series:
    """Samples are told apart by a column such as the lot, or by times that start again."""
    time = roles.time.values.number
    if (stated := roles.one("sample")) is not None:  # by the layout itself
        return Series.of(stated.values.number.astype(int), time)
    steps, repeats = np.diff(time), len(time) - len(np.unique(time))
    one = np.zeros(len(time), int)
    if (steps < 0).all() or ((steps >= 0).all() and repeats <= 0.3 * len(time)):
        return Series.of(one, time)
    if (sample := _by_labels(roles, time, repeats)) is not None:
        return Series.of(sample, time)
    blocks = np.append(0, np.cumsum(steps < 0))
    shuffled = not repeats and (steps < 0).mean() >= 0.4
    return Series.of(one if shuffled else blocks, time)


def _by_labels(roles: Roles, time: Array, repeats: int) -> Array | None:
    """The fewest groups in which no time occurs twice, and best those whose times rise."""
    columns = [*roles.found.get("conditions", []), *roles.rest]
    labels = [c.distinct[1] for c in columns if c.coded and c.title.role in ("other", None, "date")]
    labels = [each for each in labels if each.max() < len(each) - 1 or repeats]
    pairs = [combined([a, b])[0] for i, a in enumerate(labels[:6]) for b in labels[:i]]
    moments, found = factorised(time)[1], []
    for sample in [*labels, *pairs]:
        series = Series.of(sample, time)
        rising = (series.before < np.arange(len(time))).all()
        if len(combined([sample, moments])[1]) == len(time) and (rising or repeats):
            found.append((not rising, int(series.first.sum()), sample))
    return min(found, key=lambda each: (each[1], each[0]))[2] if found else None
