"""A warranty chart's cells as failures within intervals, and the rest of each lot as survivors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.common.dialect import as_typed
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.periods import MONTHS_IN
from lifetest.reading.layouts import counts
from lifetest.reading.layouts.charts import Chart
from lifetest.reading.roles.roles import Roles

# A stretch of zeros in which this many returns were to be expected has a chance under 1%.
SURELY_UNREACHED = 4.6


@dataclass(frozen=True)
class Returns:
    """The rows of a `LifeTest`. A survivor has no upper end."""

    lower: Array
    upper: Array
    count: Array
    cause: Labels
    lot: Array


class Cells(NamedTuple):
    """A chart's numbers. The last two are (lots, columns)."""

    shipped: Array
    returned: Array
    moment: Array  # at which each cell's period ends


def read(roles: Roles, chart: Chart) -> Returns:
    """Returns in a cell failed between the end of the cell before it and its own."""
    shipped = roles.counts(chart.shipped, blank_is_zero=False)
    cells = np.array([[roles.counts(column) for column in own] for own in chart.returns])
    cells = cells.transpose(0, 2, 1)  # (causes, lots, columns)
    filled = np.transpose([~column.blank for column in chart.returns[0]])
    returned = _new_returns(roles, chart, cells, filled)
    total = returned.sum(0)
    chart.shipped.refuse(total.sum(1) > shipped, "more units came back than were shipped")
    age = chart.timeline.upper
    _refuse_impossible(chart, total)
    reached = _reached(roles, chart, shipped, total, filled)
    if total[age == 0].any():
        roles.account.doubt(
            "Some units came back in the period that they were shipped in, so all were taken to "
            "start service at its beginning",
            edit="If they did not, add those returns to the next column",
        )
        age = age + chart.timeline.step
    age = np.maximum(age, 0)
    earlier = np.hstack([np.zeros((len(age), 1)), age[:, :-1]])
    watched = np.max(age, axis=1, where=reached, initial=0)
    cause, lot, place = np.nonzero(returned)
    lots = np.arange(len(shipped))
    only = roles.causes[0] if roles.causes else ONLY_CAUSE
    names = [only] if chart.causes == [None] else chart.causes
    if chart.timeline.unit != "hours":
        roles.account.notes.append(
            f"For the returns to expect, give {as_typed(forecast=1, periods=12)} to the analysis, "
            "and the warranty's length if cover ends."
        )
    return Returns(
        np.concatenate([earlier[lot, place], watched]),
        np.concatenate([age[lot, place], np.full(len(lots), np.nan)]),
        np.concatenate([returned[cause, lot, place], shipped - total.sum(1)]),
        Labels([*names, None], np.concatenate([cause, np.full(len(lots), len(names))])),
        np.concatenate([lot, lots]),
    )


def _new_returns(roles: Roles, chart: Chart, cells: Array, filled: Array) -> Array:
    # After a lot's first return, a running total is 0 or blank only where nothing is known.
    running = np.maximum.accumulate(cells, axis=2)
    falls = (cells < running) & (cells > 0)
    stated = roles.options["cumulative"]
    if stated or (stated is None and chart.cumulative and not falls.any()):
        for column, fell in zip(chart.returns[0], falls.any(0).T, strict=True):
            column.refuse(
                fell, "a running total cannot fall", choice("it is none", cumulative=False)
            )
        roles.account.notes.append("The returns were read as running totals.")
        return np.asarray(np.diff(running, axis=2, prepend=0))
    total = cells.sum(0)
    if chart.cumulative and stated is None:
        roles.account.doubt(
            "The cells were read as each period's new returns, because some fall, though the "
            "chart calls them cumulative",
            confirm=confirmed_by(cumulative=False),
        )
    later = np.flip(np.maximum.accumulate(np.flip(total, 1), 1), 1)
    dips = (total[:, 1:] < total[:, :-1]) & (later[:, 1:] > 0) & filled[:, 1:]
    pairs = (total[:, :-1] > 0) & (total[:, 1:] > 0)
    if stated is None and pairs.sum() > 2 and not dips.any():
        counts.doubt_running_totals(
            roles,
            "The cells were read as each period's new returns, but in no lot do they ever fall",
        )
    return cells


def _refuse_impossible(chart: Chart, returned: Array) -> None:
    age = chart.timeline.upper
    for column, early in zip(chart.returns[0], ((age < 0) & (returned > 0)).T, strict=True):
        column.refuse(early, "those units came back before they were shipped")
    chart.lots.refuse(
        age[:, 0] > chart.timeline.step,
        "the chart lacks this lot's first returns. Add those columns",
    )


def _reached(roles: Roles, chart: Chart, shipped: Array, returned: Array, filled: Array) -> Array:
    """The cells whose periods have passed. Those still to come are blank, or hold zeros."""
    line = chart.timeline
    if roles.options["as_of"] is not None:
        return _reached_by(roles.options["as_of"], chart, returned)
    # Each lot's cells up to its last number.
    written = np.flip(np.logical_or.accumulate(np.flip(filled, 1), 1), 1)
    has_gaps = (written & ~filled & (line.upper > 0)).any(1)
    if line.start is None:
        if not chart.blank_is_zero:
            why = "a blank is an age not yet reached. Write 0 for no returns"
            chart.shipped.refuse(has_gaps, why)
        if line.unit not in (*MONTHS_IN, "weeks", "periods"):
            return written
        moment = line.upper + line.step * np.arange(len(shipped))[:, None]  # one lot a period
        return _without_future_zeros(roles, chart, Cells(shipped, returned, moment), written)
    cells = Cells(shipped, returned, line.upper + line.start[:, None])
    latest = cells.moment[filled].max(initial=0) if line.by_age else cells.moment.max()
    passed = cells.moment <= latest
    if chart.blank_is_zero or has_gaps.any() or not line.by_age:
        written = passed
        _doubt_oldest_age(roles, chart, cells, latest, filled)
    elif (passed & ~written).any() and line.first_lot is not None:
        roles.account.doubt(
            "Each lot was taken to be watched up to its last number, though later periods of some "
            "had passed",
            choice("those blanks are periods with no return", as_of=line.period_at(latest)),
            edit="If they are not known, this is right",
        )
    return _without_future_zeros(roles, chart, cells, written)


def _reached_by(as_of: object, chart: Chart, returned: Array) -> Array:
    line = chart.timeline
    last = line.moment(as_of)
    assert line.start is not None
    reached = line.start[:, None] + line.upper <= last
    for column, late in zip(chart.returns[0], (~reached & (returned > 0)).T, strict=True):
        column.refuse(late, f"that is after {as_typed(as_of=str(as_of))}")
    return np.asarray(reached)


def _doubt_oldest_age(
    roles: Roles, chart: Chart, cells: Cells, latest: float, filled: Array
) -> None:
    """The greatest age listed may be the end of cover, or only that of the last return."""
    older = cells.moment[:, -1] + chart.timeline.step <= latest
    if older.any() and not filled[older, -1].any():
        roles.account.doubt(
            f"No lot was taken to be watched beyond the age {chart.timeline.upper.max():g}, the "
            "greatest that is listed",
            edit="If older lots had no return after it, list their greatest age with a 0",
        )


def _without_future_zeros(roles: Roles, chart: Chart, cells: Cells, written: Array) -> Array:
    """The zeros beyond the last period that has any return may be periods still to come."""
    line, moment = chart.timeline, cells.moment
    if not cells.returned.any():
        return written
    first_ends = np.min(moment, axis=1, where=line.upper > 0, initial=np.inf)
    newest = first_ends[np.isfinite(first_ends)].max(initial=0)  # every lot has had one period
    last = max(moment[cells.returned > 0].max(), newest)
    passed, beyond = written & (moment <= last), written & (moment > last)
    if not beyond.any():
        return written
    expected = _expected_returns(cells, line.upper, passed, beyond)
    # A column of zeros under a calendar period says that it had no return, unless it lies ahead.
    sure = line.by_age and expected > SURELY_UNREACHED
    triangle = line.by_age and line.start is not None and beyond.sum() > 2 and last == newest
    told = "The zeros after the chart's last return were read as periods"
    to_last_return, to_last_zero = line.period_at(last), line.period_at(moment[written].max())
    if sure and line.start is not None:
        roles.account.notes.append(f"{told} not yet reached.")
    elif sure or triangle:
        _doubt_end(
            roles, f"{told} not yet reached", to_last_return, "they have passed", to_last_zero
        )
    elif expected > 1:
        _doubt_end(
            roles, f"{told} with no return", to_last_zero, "they are still to come", to_last_return
        )
    return passed if sure or triangle else written


def _expected_returns(cells: Cells, age: Array, passed: Array, beyond: Array) -> float:
    """The sum, over the cells `beyond`, of the units times the rate that `passed` ones had then."""
    ages, index = np.unique(age, return_inverse=True)
    index, units = index.reshape(age.shape), np.broadcast_to(cells.shipped[:, None], age.shape)
    watched = np.bincount(index[passed], units[passed], len(ages))
    found = np.bincount(index[passed], cells.returned[passed], len(ages))
    rate = np.interp(ages, ages[watched > 0], found[watched > 0] / watched[watched > 0])
    return float((rate[index] * units)[beyond].sum())


def _doubt_end(roles: Roles, assumed: str, end: str | None, when: str, other: str | None) -> None:
    if end is None:
        edit = "To be sure, give each lot's period, or leave such cells blank"
        roles.account.doubt(assumed, edit=edit)
    else:
        roles.account.doubt(assumed, choice(when, as_of=other), confirm=confirmed_by(as_of=end))
