"""Totals of exposure: rows that give a total time on test, and the failures in it.

Under constant rates, a row with the exposure E and d failures of cause j has the likelihood
rate_j^d exp(-E sum(rate)). That is the general likelihood of one unit that runs for E, and
d failures that end no life. So each row keeps its place, with E as its `time`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lifetest.models.data import rows
from lifetest.models.data.columns import Columns, Condition, numbers, ranks
from lifetest.models.data.labels import CENSORED
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array

NO_AGES = "Totals of exposure do not give the ages of units"
SHARED = (
    "Rows with the same exposure and conditions but different causes are taken as one population, "
    "listed cause by cause. Its exposure counts once."
)
APART = (
    "Some rows have the same exposure and different causes, but differ in another column, so each "
    "exposure counts. If they are one population, leave that column out."
)


def exposures(exposure: Any, **of_lives: object) -> Array:
    """Validate the exposures, which none of the arguments that describe lives may accompany."""
    if clashing := [name for name, value in of_lives.items() if value is not None]:
        raise InputError(
            f"exposure is a total over many units, so it cannot go with {listed(clashing)}. Give "
            "exposure and count, or the times of the units."
        )
    return numbers(exposure, "exposure", None)


def columns_of(
    exposure: Array, code: Array, count: Array | None, conditions: Mapping[str, Condition]
) -> tuple[Columns, list[str]]:
    """Validated rows, with a note on how they were joined into populations."""
    if count is None:
        raise InputError("With exposure, give count too: the failures on each row, which may be 0.")
    rows.check_units(count)
    for row in np.flatnonzero((count > 0) & (exposure == 0))[:1]:
        raise InputError(
            f"The row at index {row} has failures, but an exposure of 0. Give the time for which "
            "its units ran."
        )
    for row in np.flatnonzero((count > 0) & (code == CENSORED))[:1]:
        raise InputError(
            f"The row at index {row} has failures, but no cause. Write '?' if that is unknown."
        )
    given = Columns(exposure, code, count, None, None, conditions, exposure)
    _, first = populations(given)
    time = np.zeros(len(exposure))
    time[first] = exposure[first]
    notes = []
    if len(first) < len(exposure):
        notes.append(SHARED)
    elif len(populations(replace(given, conditions={}))[1]) < len(exposure):
        notes.append(APART)
    return replace(given, time=time), notes


def populations(given: Columns) -> tuple[Array, Array]:
    """Each row's population, and the one row of each that carries its exposure.

    A population lists a cause once. Among rows that agree in exposure and conditions, the second
    to name a cause therefore belongs to a second population. A row with no cause is its own.
    """
    assert given.exposure is not None
    row, named = np.arange(len(given.code)), given.code != CENSORED
    if len(np.unique(given.code[named])) < 2:
        return row, row
    keys = [ranks(given.exposure), np.where(named, 0, row + 1)]
    alike, _ = rows.combined([*keys, *map(ranks, given.conditions.values())])
    listing, _ = rows.combined([alike, given.code + 1])
    order = np.argsort(listing, kind="stable")
    repeat = np.empty_like(row)
    repeat[order] = row - np.searchsorted(listing[order], listing[order])
    return rows.combined([alike, repeat])


def only(given: Columns, failed: Array) -> Columns:
    """A row for each population, with these failures alone as those of the first cause."""
    population, first = populations(given)
    count = np.bincount(population, failed)
    return replace(given[first], code=np.zeros(len(first), np.int16), count=count)
