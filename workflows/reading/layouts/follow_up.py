"""How long each lot of a warranty chart was watched: which of its cells' periods have passed.

    Ship month,Shipped,Month 1,Month 2,Month 3
    2024-01,1000,9,8,9
    2024-02,1000,8,9,0
    2024-03,1000,9,0,0

A period that is still to come may be blank, or hold a 0. Here the zeros all lie after the last
month with any return, and many returns were to be expected in them. So they are taken as not yet
reached, and the three lots' survivors are censored at 3, 2 and 1 months.
"""

from typing import NamedTuple

import numpy as np

from lifetest.common.dialect import as_typed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.periods import MONTHS_IN
from lifetest.reading.layouts.charts import Chart
from lifetest.reading.layouts.timeline import Timeline
from lifetest.reading.roles.roles import Roles

# Where this many returns are expected, the Poisson chance of none is exp(-4.6), or 1%.
SURELY_UNREACHED = 4.6


class ChartCounts(NamedTuple):
    """A chart's numbers."""

    shipped: Array  # (lots,)
    returned: Array  # (lots, columns): the new returns, of all causes
    filled: Array  # (lots, columns): whether the cell holds a number


def reached_cells(roles: Roles, chart: Chart, counts: ChartCounts) -> Array:
    """Which cells' periods have passed, with the shape (lots, columns)."""
    if roles.options["as_of"] is not None:
        return _reached_by(roles.options["as_of"], chart, counts.returned)
    timeline = chart.timeline
    reached = at_or_before_last(counts.filled)
    has_inner_blank = (reached & ~counts.filled & (timeline.age > 0)).any(axis=1)
    if timeline.shipped_at is None:
        if not chart.blank_is_zero:
            why = "a blank is an age not yet reached. Write 0 for no returns"
            chart.shipped.refuse(has_inner_blank, why)
        if timeline.unit not in (*MONTHS_IN, "weeks", "periods"):
            return reached
        # With no dates, take the lots to follow one another, one a period.
        moment = timeline.age + timeline.step * np.arange(len(counts.shipped))[:, None]
        return _without_future_zeros(roles, timeline, counts, moment, reached)

    moment = timeline.age + timeline.shipped_at[:, None]  # at which each cell's period ends
    latest = moment[counts.filled].max(initial=0) if timeline.by_age else moment.max()
    has_passed = moment <= latest
    if chart.blank_is_zero or has_inner_blank.any() or not timeline.by_age:
        reached = has_passed
        _doubt_greatest_age(roles, timeline, counts.filled, moment, latest)
    elif (has_passed & ~reached).any() and timeline.first_lot is not None:
        roles.account.doubt(
            "Each lot was taken to be watched up to its last number, though later periods of some "
            "had passed",
            choice("those blanks are periods with no return", as_of=timeline.period_at(latest)),
            edit="If they are not known, this is right",
        )
    return _without_future_zeros(roles, timeline, counts, moment, reached)


def at_or_before_last(marked: Array) -> Array:
    """Which cells of each lot lie no later than its last marked one. Both are (lots, columns)."""
    return np.logical_or.accumulate(marked[:, ::-1], axis=1)[:, ::-1]


def _reached_by(as_of: object, chart: Chart, returned: Array) -> Array:
    """Which cells lie no later than the period `as_of`. Any `returned` after it are refused."""
    timeline = chart.timeline
    last_moment = timeline.moment_of(as_of)
    assert timeline.shipped_at is not None  # or `moment_of` would have refused
    reached = timeline.shipped_at[:, None] + timeline.age <= last_moment
    chart.refuse_cells(~reached & (returned > 0), f"that is after {as_typed(as_of=str(as_of))}")
    return np.asarray(reached)


def _doubt_greatest_age(
    roles: Roles, timeline: Timeline, filled: Array, moment: Array, latest: float
) -> None:
    """Warn if the greatest age listed may be only that of the last return, not the end of cover.

    Args:
        filled: Which cells hold a number.
        moment: When each cell's period ends.
        latest: The last moment that the chart covers.
    """
    is_older = moment[:, -1] + timeline.step <= latest
    if is_older.any() and not filled[is_older, -1].any():
        roles.account.doubt(
            f"No lot was taken to be watched beyond the age {timeline.age.max():g}, the "
            "greatest that is listed",
            edit="If older lots had no return after it, list their greatest age with a 0",
        )


def _without_future_zeros(
    roles: Roles, timeline: Timeline, counts: ChartCounts, moment: Array, reached: Array
) -> Array:
    """`reached`, less the zeros after the chart's last return if those seem still to come.

    Args:
        moment: When each cell's period ends.
        reached: Which cells have passed, if every zero is taken at its word.
    """
    if not counts.returned.any():
        return reached
    # Time has passed up to the last return, and until every lot has had one period.
    first_period_ends = np.min(moment, axis=1, where=timeline.age > 0, initial=np.inf)
    newest_lot = first_period_ends[np.isfinite(first_period_ends)].max(initial=0)
    surely_passed_until = max(moment[counts.returned > 0].max(), newest_lot)
    surely_reached: Array = reached & (moment <= surely_passed_until)
    late_zeros = reached & (moment > surely_passed_until)
    if not late_zeros.any():
        return reached
    expected = _expected_returns(counts, timeline.age, surely_reached, late_zeros)

    # Only a chart by age is padded with zeros. Under a calendar period, they say it had no return.
    has_dates = timeline.shipped_at is not None
    too_many_zeros = timeline.by_age and expected > SURELY_UNREACHED
    is_triangle = late_zeros.sum() > 2 and surely_passed_until == newest_lot
    looks_padded = timeline.by_age and has_dates and is_triangle
    reading = "The zeros after the chart's last return were read as periods"
    last_return = timeline.period_at(surely_passed_until)
    last_zero = timeline.period_at(moment[reached].max())
    if too_many_zeros and has_dates:
        roles.account.notes.append(f"{reading} not yet reached.")
        return surely_reached
    if too_many_zeros or looks_padded:
        _doubt_end(roles, f"{reading} not yet reached", last_return, "they have passed", last_zero)
        return surely_reached
    if expected > 1:
        assumed = f"{reading} with no return"
        _doubt_end(roles, assumed, last_zero, "they are still to come", last_return)
    return reached


def _expected_returns(counts: ChartCounts, age: Array, observed: Array, wanted: Array) -> float:
    """The returns to expect in the `wanted` cells, at the rates in the `observed` ones.

    The rate at an age is r(a) = returns / units shipped, over the observed cells of that age. It
    is interpolated at other ages. The result is the sum over wanted cells of r(age) * shipped.
    `age` and both masks are (lots, columns).
    """
    ages, age_index = np.unique(age, return_inverse=True)
    age_index = age_index.reshape(age.shape)
    shipped = np.broadcast_to(counts.shipped[:, None], age.shape)
    shipped_by_age = np.bincount(age_index[observed], shipped[observed], len(ages))
    returned_by_age = np.bincount(age_index[observed], counts.returned[observed], len(ages))
    known = shipped_by_age > 0
    rate = np.interp(ages, ages[known], returned_by_age[known] / shipped_by_age[known])
    return float((rate[age_index] * shipped)[wanted].sum())


def _doubt_end(
    roles: Roles, assumed: str, assumed_end: str | None, other_case: str, other_end: str | None
) -> None:
    """Warn of a guess at the chart's last period.

    Args:
        assumed: The guess, in words.
        assumed_end: The `as_of` that would state it; None if the lots are not on the calendar.
        other_case: The alternative, in words that complete "If ...".
        other_end: The `as_of` for that.
    """
    if assumed_end is None:
        edit = "To be sure, give each lot's period, or leave such cells blank"
        roles.account.doubt(assumed, edit=edit)
    else:
        roles.account.doubt(
            assumed, choice(other_case, as_of=other_end), confirm=confirmed_by(as_of=assumed_end)
        )
