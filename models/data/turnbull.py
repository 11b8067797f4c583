"""Turnbull's estimate for failures in intervals, by cause and with late entry."""

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.numerics.arrays import Array

WORK = 2e7  # cells times rounds


def shared_out(test: Samples) -> tuple[Array, Array, Array, bool]:
    """The upper ends of the cells between all known times, the failures of each set in them, the
    units at risk there, and whether any failure had to be shared among cells.

    EM on the hazards: each round shares failures out by the last round's chances.
    """
    time, lower, leaving, failed = (
        a[0] for a in (test.time, test.alive, test.leaving, test.failed)
    )
    entry = 0 * time if test.entry is None else test.entry[0]
    ends = np.unique(np.concatenate([time, lower, entry]))
    size, kinds, rows = len(ends), len(test.sets), failed > 0
    last = np.searchsorted(ends, time)
    first = np.minimum(np.searchsorted(ends, lower) + 1, last)[rows]
    joining = np.bincount(
        np.where(entry > 0, np.searchsorted(ends, entry) + 1, 0), leaving, size + 1
    )
    watched = np.cumsum(joining - np.bincount(last + 1, leaving - failed, size + 1))[:size]
    start, stop = (test.code[0, rows] * (size + 1) + each for each in (first, last[rows] + 1))
    mass, failures = np.ones((kinds, size)), np.zeros((kinds, size))
    for _ in range(int(np.clip(WORK / (kinds * size + len(start)), 30, 5000))):
        # Summed from the end, where the masses are smallest.
        beyond = np.pad(np.cumsum(mass[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1))).ravel()
        pull = failed[rows] / np.maximum(beyond[start] - beyond[stop], 1e-300)
        steps = np.bincount(start, pull, len(beyond)) - np.bincount(stop, pull, len(beyond))
        before, failures = (
            failures,
            mass * np.maximum(np.cumsum(steps.reshape(kinds, -1), axis=1)[:, :-1], 0),
        )
        total = failures.sum(0)
        at_risk = np.maximum(watched - np.cumsum(total) + total, total + 1e-12)
        # With late entry a risk set can empty. Later cells must keep their proportions.
        surviving = np.cumprod(np.maximum(1 - total / at_risk, 1e-3))
        mass = np.append(1, surviving[:-1]) * failures / at_risk
        if np.abs(failures - before).max() < 1e-7:
            break
    kept = total > 1e-4
    return (
        ends[kept],
        failures[:, kept],
        at_risk[kept],
        bool(((failures > 1e-4) & (np.abs(failures - failures.round()) > 1e-4)).any()),
    )
