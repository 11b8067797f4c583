"""From typed cells to a `LifeTest`, under one set of options. The steps stand here in order."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifetest.presentation.wording import counted
from lifetest.models.data.record import LifeTest, Reading
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Doubt
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.sheet import Sheet
from lifetest.reading.layouts import (
    age_columns,
    charts,
    counts,
    ends,
    fates,
    intervals,
    long_charts,
    readouts,
    sizes,
    stacked,
    totals,
    warranty,
)
from lifetest.reading.options import Options
from lifetest.reading.roles import columns, count_columns, selection, summaries, sums, times
from lifetest.reading.roles.audit import Patterns
from lifetest.reading.roles.conditions import conditions_of
from lifetest.reading.roles.outcomes import Outcomes
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.unused import UnusedColumns

_ROLES_IN_WORDS = {
    "time": "time",
    "cause": "cause",
    "count": "count",
    "removed": "removals",
    "entry": "entry age",
    "status": "status",
}


@dataclass(frozen=True)
class Interpretation:
    """One reading of a sheet, with its guesses."""

    data: LifeTest
    line: str
    doubts: list[Doubt]


def interpret(sheet: Sheet, options: Options) -> Interpretation:
    """Raises a `Question` where no reading is likelier than the others."""
    sheet, filters = selection.keep_rows(selection.filled_down(sheet, options), options)
    roles = Roles.of(sheet, options)
    if (chart := charts.wide(roles) or long_charts.find(roles)) is not None:
        line, arguments = _from_chart(roles, chart)
    else:
        summaries.check_labels(roles)
        sums.check_last_row(sheet)
        fates.drop_restated(roles)
        line, arguments = (
            _from_totals(roles) if roles.one("exposure") else _from_units(roles, filters)
        )
    arguments |= {"causes": roles.causes, "notes": [line, *dict.fromkeys(roles.account.notes)]}
    data = LifeTest(**arguments, reading=Reading(line))
    return Interpretation(data, line, roles.account.doubts)


def _from_units(roles: Roles, filters: set[str]) -> tuple[str, dict[str, Any]]:
    """Each layout leaves one row for each time and fate. Then the roles are judged."""
    sizes.find(roles)
    ends.find(roles)
    age_columns.from_ends(roles)
    stacked.stack_times(roles)
    columns.find_time(roles)
    times.read_times(roles)
    if roles.one("size"):
        readouts.spread(roles)
    else:
        intervals.from_inspections(roles)
        counts.spread_fates(roles)

    columns.find_status(roles)
    count_columns.find_counts(roles)
    if not roles.sources.keys() & {"time", "count"}:
        sums.check_times(roles)
    count, removed = _counts(roles)
    labels = Outcomes(roles, len(roles.time.rows) if count is None else count.sum()).labels()
    survivors = np.array([label is None for label in labels.values])[labels.index]
    time, lower, entry = intervals.final_values(roles, survivors)

    unused = list(roles.rest)
    plan = roles.options.plan
    complete = not (survivors.any() or plan or removed is not None or lower is not None)
    roles.drop([column for column in unused if column.name in filters])
    for look in (UnusedColumns, Patterns):
        look(roles, time, survivors, count, complete).run()
    totals.doubt_units(roles, any_survivor=bool(survivors.any()))
    return _line(roles, unused), {
        "time": time,
        "cause": labels,
        "count": count,
        "removed": removed,
        "plan": plan,
        "lower": lower,
        "entry": entry,
        "unit": _unit(roles),
        "conditions": conditions_of(roles, unused),
    }


def _from_totals(roles: Roles) -> tuple[str, dict[str, Any]]:
    exposure, labels, failures = totals.read(roles)
    cause = roles.one("cause")
    causes = f", cause from {roles.sources.get('cause', repr(cause.name))}" if cause else ""
    line = (
        f"Read {counted(len(roles.sheet.rows), 'row')} of totals: exposure from "
        f"{roles.time.name!r}, failures from {roles.sources['count']}{causes}."
        + _not_used(roles.rest)
    )
    return line, {
        "exposure": exposure,
        "cause": labels,
        "count": failures,
        "unit": None if roles.time.name.lower() == "exposure" else _unit(roles),
        "conditions": conditions_of(roles, roles.rest),
    }


def _from_chart(roles: Roles, chart: charts.Chart) -> tuple[str, dict[str, Any]]:
    returns = warranty.read(roles, chart)
    line = (
        f"Read a chart: {counted(len(chart.lots.rows), 'lot')} from {chart.shipped.name!r}, and "
        f"their failures in {counted(len(chart.returns[0]), 'period')}. All other units count as "
        "in service."
    )
    for column in list(roles.rest):  # a lot's total or rate of returns is no condition
        if fates.says_total(column) or column.title.failed is not None or column.title.is_share:
            roles.drop([column])
    roles.reorder(returns.lot)
    return line, {
        "lower": returns.lower,
        "upper": returns.upper,
        "cause": returns.cause,
        "count": returns.count,
        "unit": "periods" if chart.timeline.bare else chart.timeline.unit,
        "conditions": conditions_of(roles, roles.rest),
    }


def _counts(roles: Roles) -> tuple[Array | None, Array | None]:
    """The units on each row, None if always one; and the survivors withdrawn there."""
    count = removed = None
    if (column := roles.one("count")) is not None:
        count = roles.counts(column, blank_is_zero=False)
        if empty := int((count == 0).sum()):
            roles.account.notes.append(f"{empty:,} rows have a count of 0, so add no unit.")
    if (column := roles.one("removed")) is not None:
        removed = roles.counts(column)
    return None if count is None or (count == 1).all() else count, removed


def _unit(roles: Roles) -> str | None:
    if roles.unit or "time" in roles.sources:
        return roles.unit or None
    name = roles.time.name
    if "lower" in roles.sources and (aside := re.search(r"\((.+)\)", name)):
        return aside[1]
    if name.lower() == "time" or name.startswith("column "):
        return roles.time.below.strip("()[]") or None
    return name


def _line(roles: Roles, unused: list[Column]) -> str:
    parts = [
        f"{words} from {roles.sources.get(role, repr(column.name))}"
        for role, words in _ROLES_IN_WORDS.items()
        for column in roles.found.get(role, [])
    ]
    line = f"Read {counted(len(roles.sheet.rows), 'row')}: {', '.join(parts)}."
    if "lower" in roles.sources:
        line += f" Failures lie between {roles.sources['lower']} and that time."
    if not roles.one("cause"):
        line += " There is no cause column, so there is one cause."
    rules = list(roles.account.rules)
    if roles.one("removed"):
        rules.append("the removals")
    if roles.options.plan is not None:
        rules.append("the units that the plan withdraws")
    line += (
        f" Counted as censored: {'; '.join(rules)}." if rules else " No row is marked as censored."
    )
    return line + _not_used(unused)


def _not_used(unused: list[Column]) -> str:
    return f" Not used: {listed(column.name for column in unused)}." if unused else ""
