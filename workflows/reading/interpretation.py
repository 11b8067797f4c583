"""From typed cells to a `LifeTest`, under one set of options. The steps stand here in order.

A sheet is one of three things: a warranty chart, totals of exposure, or a table of units.
"""

import re
from dataclasses import dataclass

import numpy as np

from lifetest.common.text import counted
from lifetest.models.data.reading import Reading
from lifetest.models.data.record import LifeTest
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
from lifetest.reading.roles import selection, summary_rows, sums, times
from lifetest.reading.roles.audit.cause_labels import check_cause_labels
from lifetest.reading.roles.audit.evidence import Evidence
from lifetest.reading.roles.audit.survivors import check_survivors
from lifetest.reading.roles.audit.unused import check_unused_columns
from lifetest.reading.roles.conditions import conditions_of
from lifetest.reading.roles.outcomes.labels import outcome_labels
from lifetest.reading.roles.roles import Roles
from lifetest.reading.roles.search.count_columns import find_counts
from lifetest.reading.roles.search.status_column import find_status
from lifetest.reading.roles.search.time_column import find_time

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
    """One reading of a sheet: the data, the line that says how they were read, and the guesses."""

    data: LifeTest
    line: str
    doubts: list[Doubt]


def interpret(sheet: Sheet, options: Options) -> Interpretation:
    """Read a sheet as a life test.

    Raises:
        Question: If no reading is likelier than the others.
        InputError: If the sheet cannot be a life test under these options.
    """
    sheet = selection.fill_down(sheet, options)
    sheet, filter_names = selection.keep_rows(sheet, options)
    roles = Roles.from_options(sheet, options)
    chart = charts.find_wide_chart(roles) or long_charts.find_long_chart(roles)
    if chart is not None:
        return _read_chart(roles, chart)
    summary_rows.check_labelled_rows(roles)
    sums.check_last_row(sheet)
    fates.drop_restated(roles)
    if roles.column_for("exposure"):
        return _read_totals(roles)
    return _read_units(roles, filter_names)


def _read_units(roles: Roles, filter_names: set[str]) -> Interpretation:
    """Read a table of units. `filter_names` are the columns by which `where` chose the rows."""
    _reshape_to_one_time_per_row(roles)
    find_status(roles)
    find_counts(roles)
    if "time" not in roles.sources and "count" not in roles.sources:
        sums.check_times(roles)

    count = _units_per_row(roles)
    removed = _removals_per_row(roles)
    n_units = len(roles.time.rows) if count is None else count.sum()
    labels = outcome_labels(roles, n_units)
    censored = np.array([label is None for label in labels.values])[labels.index]
    time, lower, entry = intervals.row_ages(roles, censored)

    # A column that chose the rows is kept as a condition, but it raises no doubt.
    unused = list(roles.unused)
    roles.set_aside([column for column in unused if column.name in filter_names])
    plan = roles.options.plan
    complete = not censored.any() and plan is None and removed is None and lower is None
    evidence = Evidence(roles, time, censored, count, complete)
    check_unused_columns(evidence)
    check_cause_labels(evidence)
    check_survivors(evidence)
    totals.doubt_if_totals(roles, any_survivor=bool(censored.any()))

    line = _describe_units(roles) + _describe_unused(unused)
    data = LifeTest(
        time=time,
        cause=labels,
        count=count,
        removed=removed,
        plan=plan,
        lower=lower,
        entry=entry,
        unit=_time_unit(roles),
        conditions=conditions_of(roles, unused),
        causes=roles.causes,
        notes=_notes(line, roles),
        reading=Reading(line),
    )
    return Interpretation(data, line, roles.account.doubts)


def _reshape_to_one_time_per_row(roles: Roles) -> None:
    """Let each layout that applies act, until there is one row for each time and outcome."""
    sizes.take_read_out_columns(roles)
    ends.take_interval_columns(roles)
    age_columns.take_ages_from_ends(roles)
    stacked.stack_times(roles)
    find_time(roles)
    times.read_times(roles)
    if roles.column_for("size"):
        readouts.spread_read_outs(roles)
    else:
        intervals.start_at_previous_inspections(roles)
        counts.spread_fates(roles)


def _read_totals(roles: Roles) -> Interpretation:
    """Read a table in which each row is a total time on test, with its number of failures."""
    exposure, labels, failures = totals.read_totals(roles)
    parts = [f"exposure from {roles.time.name!r}", f"failures from {roles.sources['count']}"]
    cause = roles.column_for("cause")
    if cause is not None:
        parts.append(f"cause from {roles.sources.get('cause', repr(cause.name))}")
    line = f"Read {counted(len(roles.sheet.rows), 'row')} of totals: {', '.join(parts)}."
    line += _describe_unused(roles.unused)
    data = LifeTest(
        exposure=exposure,
        cause=labels,
        count=failures,
        unit=None if roles.time.name.lower() == "exposure" else _time_unit(roles),
        conditions=conditions_of(roles, roles.unused),
        causes=roles.causes,
        notes=_notes(line, roles),
        reading=Reading(line),
    )
    return Interpretation(data, line, roles.account.doubts)


def _read_chart(roles: Roles, chart: charts.Chart) -> Interpretation:
    """Read a warranty chart: lots that were shipped, and their returns in each period."""
    returns = warranty.read_returns(roles, chart)
    line = (
        f"Read a chart: {counted(len(chart.lots.rows), 'lot')} from {chart.shipped.name!r}, and "
        f"their failures in {counted(len(chart.returns[0]), 'period')}. All other units count as "
        "in service."
    )
    for column in list(roles.unused):  # a lot's total or rate of returns is no condition
        if (
            fates.says_total(column)
            or column.title.yes_means_failed is not None
            or column.title.is_share
        ):
            roles.set_aside([column])
    roles.take_rows(returns.lot)
    data = LifeTest(
        lower=returns.lower,
        upper=returns.upper,
        cause=returns.cause,
        count=returns.count,
        unit="periods" if chart.timeline.has_bare_numbers else chart.timeline.unit,
        conditions=conditions_of(roles, roles.unused),
        causes=roles.causes,
        notes=_notes(line, roles),
        reading=Reading(line),
    )
    return Interpretation(data, line, roles.account.doubts)


def _units_per_row(roles: Roles) -> Array | None:
    """The number of units on each row; None if it is always one."""
    column = roles.column_for("count")
    if column is None:
        return None
    count = roles.counts(column, blank_is_zero=False)
    n_empty = int((count == 0).sum())
    if n_empty:
        roles.account.notes.append(f"{n_empty:,} rows have a count of 0, so add no unit.")
    if (count == 1).all():
        return None
    return count


def _removals_per_row(roles: Roles) -> Array | None:
    """The number of survivors withdrawn at each row's time; None if no column gives it."""
    column = roles.column_for("removed")
    if column is None:
        return None
    return roles.counts(column)


def _time_unit(roles: Roles) -> str | None:
    """What results call the unit of time. As a rule it is the header of the times, as "Hours"."""
    if roles.unit:
        return roles.unit
    if "time" in roles.sources:  # the times were worked out, so no header is theirs
        return None
    header = roles.time.name
    in_brackets = re.search(r"\((.+)\)", header)
    if "lower" in roles.sources and in_brackets:  # as in "Inspection (h)"
        return in_brackets[1]
    if header.lower() == "time" or header.startswith("column "):
        return roles.time.below.strip("()[]") or None  # a row of units may stand under it
    return header


def _notes(line: str, roles: Roles) -> list[str]:
    """The line on how the sheet was read, and then each note once."""
    return [line, *dict.fromkeys(roles.account.notes)]


def _describe_units(roles: Roles) -> str:
    """Say which column had each role in a table of units, and what counted as censored."""
    parts = []
    for role, role_in_words in _ROLES_IN_WORDS.items():
        for column in roles.by_role.get(role, []):
            parts.append(f"{role_in_words} from {roles.sources.get(role, repr(column.name))}")
    sentences = [f"Read {counted(len(roles.sheet.rows), 'row')}: {', '.join(parts)}."]
    if "lower" in roles.sources:
        sentences.append(f"Failures lie between {roles.sources['lower']} and that time.")
    if not roles.column_for("cause"):
        sentences.append("There is no cause column, so there is one cause.")

    censoring = list(roles.account.censoring_rules)
    if roles.column_for("removed"):
        censoring.append("the removals")
    if roles.options.plan is not None:
        censoring.append("the units that the plan withdraws")
    if censoring:
        sentences.append(f"Counted as censored: {'; '.join(censoring)}.")
    else:
        sentences.append("No row is marked as censored.")
    return " ".join(sentences)


def _describe_unused(unused: list[Column]) -> str:
    """A further sentence, with its leading space, if any column has no role."""
    if not unused:
        return ""
    return f" Not used: {listed(column.name for column in unused)}."
