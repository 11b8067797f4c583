"""A warranty chart's cells as failures within intervals, and the rest of each lot as survivors."""

from dataclasses import dataclass

import numpy as np

from lifetest.common.dialect import as_typed
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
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
    roles.account.notes.append(
        f"For the returns to expect, give {as_typed(forecast=1, periods=12)} to the analysis, and "
        "the warranty's length if cover ends."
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
    if chart.cumulative if stated is None else stated:
        for column, fell in zip(chart.returns[0], falls.any(0).T, strict=True):
            column.refuse(
                fell, "a running total cannot fall", choice("it is none", cumulative=False)
            )
        roles.account.notes.append("The returns were read as running totals.")
        return np.asarray(np.diff(running, axis=2, prepend=0))
    total = cells.sum(0)
    later = np.flip(np.maximum.accumulate(np.flip(total, 1), 1), 1)
    dips = (total[:, 1:] < total[:, :-1]) & (later[:, 1:] > 0) & filled[:, 1:]
    pairs = (total[:, :-1] > 0) & (total[:, 1:] > 0)
    if stated is None and pairs.sum() > 2 and not dips.any():
        roles.account.doubt(
            "The cells were read as each period's new returns, but in no lot do they ever fall",
            choice("they are running totals", cumulative=True),
            confirm=confirmed_by(cumulative=False),
            needs_rival=True,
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
        last = line.moment(roles.options["as_of"])
        assert line.start is not None
        reached = line.start[:, None] + line.upper <= last
        for column, late in zip(chart.returns[0], (~reached & (returned > 0)).T, strict=True):
            column.refuse(late, f"that is after {as_typed(as_of=str(roles.options['as_of']))}")
        return np.asarray(reached)
    written = np.flip(np.logical_or.accumulate(np.flip(filled, 1), 1), 1)  # up to the last filled
    gaps = (written & ~filled & (line.upper > 0)).any(1)
    if line.start is None:
        chart.shipped.refuse(
            gaps & (not chart.every_cell),
            "a blank is an age not yet reached. Write 0 for no returns",
        )
        # Without dates, lots are likely to be one period apart.
        start = line.step * np.arange(len(shipped))
        if line.unit not in ("months", "quarters", "years", "weeks", "periods"):
            return written
    else:
        start = line.start
    moment = start[:, None] + line.upper
    if line.start is not None and (chart.every_cell or gaps.any()):  # blanks stand for zeros
        written = moment <= (
            moment[filled].max(initial=0) if line.listed_to is None else line.listed_to
        )
    return _without_future_zeros(roles, chart, shipped, returned, written, moment)


def _without_future_zeros(
    roles: Roles, chart: Chart, shipped: Array, returned: Array, written: Array, moment: Array
) -> Array:
    """The zeros beyond the last period that has any return may be periods still to come."""
    line = chart.timeline
    if not returned.any():
        return written
    newest = np.min(moment, axis=1, where=line.upper > 0, initial=np.inf)
    last = max(moment[returned > 0].max(), newest[np.isfinite(newest)].max(initial=0))
    passed, beyond = written & (moment <= last), written & (moment > last)
    if not beyond.any():
        return written
    # The returns to be expected there, at the rate that other lots had at each age.
    ages, index = np.unique(line.upper, return_inverse=True)
    index, units = index.reshape(moment.shape), np.broadcast_to(shipped[:, None], moment.shape)
    watched = np.bincount(index[passed], units[passed], len(ages))
    found = np.bincount(index[passed], returned[passed], len(ages))
    rate = np.interp(ages, ages[watched > 0], found[watched > 0] / watched[watched > 0])
    expected = float((rate[index] * units)[beyond].sum())
    triangle = beyond.sum() > 2 and last == newest.max()
    unreached = expected > SURELY_UNREACHED or triangle
    ends = {False: line.period_at(moment[written].max()), True: line.period_at(last)}
    told = f"The {beyond.sum():,} zeros after the chart's last return were read as periods"
    if unreached and expected > SURELY_UNREACHED and line.start is not None:
        roles.account.notes.append(f"{told} not yet reached.")
    elif unreached or expected > 1:
        other = "they have passed" if unreached else "they are still to come"
        roles.account.doubt(
            f"{told} {'not yet reached' if unreached else 'with no return'}",
            *([choice(other, as_of=ends[not unreached])] if line.dated else []),
            confirm=confirmed_by(as_of=ends[unreached]) if line.dated else None,
            edit=""
            if line.dated
            else "To be sure, give each lot's period, or leave such cells blank",
        )
    return passed if unreached else written
