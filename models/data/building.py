"""The two steps that make a `LifeTest`: validate its arguments, then arrange its rows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lifetest.models.data import columns, rows, totals
from lifetest.models.data.columns import Columns
from lifetest.models.data.labels import CENSORED, cause_names, encode
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.errors import InputError, shown
from lifetest.models.numerics.arrays import Array


class Validated(NamedTuple):
    """The rows as given, the causes that their codes stand for, and what had to be assumed."""

    given: Columns
    causes: tuple[str, ...]
    sets: Array
    notes: list[str]


class Arranged(NamedTuple):
    """The fields of a `LifeTest` that follow from its rows and its plan."""

    time: Array
    code: Array
    counts: Array
    lower: Array | None
    entry: Array | None
    stress_row: Array | None
    outcome: Outcome | None


def validated(
    *,
    time: Any,
    cause: Any,
    count: Any,
    removed: Any,
    plan: Plan | None,
    causes: Any,
    lower: Any,
    upper: Any,
    entry: Any,
    conditions: Mapping[str, Any],
    exposure: Any,
) -> Validated:
    """Check the arguments of `LifeTest`, each alone and against the others."""
    if plan is not None and not isinstance(plan, Plan):
        raise InputError(f"plan must be a lifetest.Plan, but got {shown(plan)}.")
    if exposure is None:
        times, lower, running = columns.ends(time, lower, upper)
    else:
        ages = {"time": time, "lower": lower, "upper": upper, "entry": entry}
        times, running = totals.exposures(exposure, **ages, removed=removed, plan=plan), None
    size, named = len(times), None if causes is None else cause_names(causes)
    labels = columns.labels_of(cause, size, named, plan)
    names, sets, codes = encode(labels.values, named)
    code = columns.with_survivors(
        codes[labels.index], running, named=cause is not None and not isinstance(cause, str)
    )
    counts = None if count is None else columns.numbers(count, "count", size)
    further = {str(name): columns.condition(each, name, size) for name, each in conditions.items()}
    if exposure is not None:
        given, notes = totals.columns_of(times, code, counts, further)
        return Validated(given, names, sets, notes)
    if entry is not None:
        entry = np.nan_to_num(columns.numbers(entry, "entry", size, blanks=True))
    lower, entry = columns.settled(times, code != CENSORED, lower, entry)
    given = Columns(times, code, counts, lower, entry, further)
    if removed is not None:
        given = given.with_removed(columns.numbers(removed, "removed", size))
    return Validated(given, names, sets, [])


def arranged(given: Columns, plan: Plan | None, level: Array | None, *, stated: bool) -> Arranged:
    """Lives are sorted, merged and completed from the plan. Totals stay as they were given."""
    if given.exposure is not None:
        if not given.exposure.any():
            raise InputError("There is no exposure above 0 to estimate a rate from.")
        no_ages = np.full(len(given.time), np.nan)
        return Arranged(no_ages, given.code, given.units.astype(np.int64), None, None, level, None)
    merged, (lower, entry, level) = rows.merged_by(
        given.time, given.code, given.count, [given.lower, given.entry, level]
    )
    outcome = None
    if plan is not None:
        if lower is not None or entry is not None:
            raise InputError(
                "A plan acts on failures as they happen, in units that start new. With "
                "inspections or late entry, list the survivors and leave the plan out."
            )
        merged, outcome = rows.under_plan(merged, plan, stated=stated)
    time, code, count = merged
    if not len(time):
        raise InputError("The data have no units. Give at least one time.")
    if time[-1] == 0 or (entry is not None and (entry == time).all()):
        raise InputError("Every time is 0, so there is no time on test to estimate a rate from.")
    lower = lower if lower is not None and (lower < time).any() else None
    entry = entry if entry is not None and entry.any() else None
    return Arranged(time, code, count, lower, entry, level, outcome)
