"""A test's rows and its nonparametric curves as DataFrames."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lifetest.models.data import nonparametric, rows
from lifetest.models.data.columns import Columns, Condition, ranks
from lifetest.models.data.labels import CENSORED, Labels
from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

RESERVED = ("time", "cause", "count", "lower", "upper", "entry")


def rows_frame(given: Columns, labels: Sequence[str], used: Mapping[str, Labels]) -> pd.DataFrame:
    """The frame of `LifeTest.to_frame`. `used` holds the conditions that a fit used, as text."""
    import pandas as pd

    others = {name: column for name, column in given.conditions.items() if name not in used}
    given = replace(given, conditions={**used, **others})
    if given.conditions and given.exposure is None:
        given = _merged(given)
    if given.exposure is not None:
        frame = {"exposure": given.exposure}
    elif given.lower is not None and (given.lower < given.time).any():
        frame = {
            "lower": given.lower,
            "upper": np.where(given.code == CENSORED, np.nan, given.time),
        }
    else:
        frame = {"time": given.time}
    frame["cause"] = np.array([*labels, None], dtype=object)[given.code]
    frame["count"] = given.units.astype(np.int64)
    if given.entry is not None and given.entry.any():
        frame["entry"] = given.entry
    further = []
    for name, column in given.conditions.items():
        title = name
        while title in RESERVED or title in frame or (title != name and title in given.conditions):
            title += "_"
        frame[title] = _cells(column)
        further.append(title)
    result = pd.DataFrame(frame)
    result.attrs["conditions"] = further
    return result


def _merged(given: Columns) -> Columns:
    """In order of time, with one row for all that agree in every column."""
    further = [given.lower, given.entry, *map(ranks, given.conditions.values())]
    kept, count = rows.distinct(given.time, given.code, given.count, further)
    return replace(given[kept], count=count)


def _cells(column: Condition) -> Array:
    if isinstance(column, Labels):
        texts = np.array([value or None for value in column.values], dtype=object)
        return np.asarray(texts[column.index])
    return column


def curves_frame(test: SampleBatch, labels: Sequence[str]) -> pd.DataFrame:
    """The frame of `LifeTest.to_curves`."""
    import pandas as pd

    found, kind = nonparametric.curves(test), int if test.lower is None else float
    curve = {"time": found.time, "reliability": found.reliability, "se": found.error}
    counts = {"at_risk": found.at_risk.astype(kind), "failures": found.failures.astype(kind)}
    names = (f"incidence:{label}" for label in labels)
    frame = pd.DataFrame(curve | counts | dict(zip(names, found.incidence, strict=True)))
    frame.attrs["converged"] = found.converged
    if not found.converged:
        warnings.warn(
            f"{nonparametric.NOT_CONVERGED}, so these curves are approximate.", stacklevel=3
        )
    return frame
