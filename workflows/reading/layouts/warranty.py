"""Turns a warranty chart's cells into failures within intervals, and the others into survivors.

    Ship month,Shipped,Feb,Mar
    Jan,100,1,2
    Feb,120,,1

The first lot has 1 failure between the ages of 0 and 1 month, 2 between 1 and 2, and 97 survivors
at 2. The second has 1 failure between 0 and 1, and 119 survivors at 1.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.common.dialect import as_typed
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import running_totals
from lifetest.reading.layouts.charts import Chart
from lifetest.reading.layouts.follow_up import ChartCounts, at_or_before_last, reached_cells
from lifetest.reading.roles.roles import Roles


@dataclass(frozen=True)
class Returns:
    """The rows of a `LifeTest`: one for each cell with returns, then one for each lot's survivors.

    Attributes:
        lower: The age at the start of the cell's period; for survivors, the age they reached.
        upper: The age at the end of that period; NaN for survivors.
        count: The number of units.
        cause: Their cause; None for survivors.
        lot: The index of their lot in the chart.
    """

    lower: Array
    upper: Array
    count: Array
    cause: Labels
    lot: Array


def read_returns(roles: Roles, chart: Chart) -> Returns:
    """A chart as rows. The units returned in a period failed between its start and its end."""
    shipped = roles.counts(chart.shipped, blank_is_zero=False)
    filled = np.transpose([~column.blank for column in chart.returns[0]])
    by_cause = _new_returns(roles, chart, filled)  # (causes, lots, columns)
    counts = ChartCounts(shipped, by_cause.sum(axis=0), filled)
    _refuse_impossible(chart, counts)
    reached = reached_cells(roles, chart, counts)
    upper = _ages_in_service(roles, chart, counts.returned)
    if chart.timeline.unit != "hours":
        roles.account.notes.append(
            f"For the returns to expect, give {as_typed(forecast=1, periods=12)} to the analysis, "
            "and the warranty's length if cover ends."
        )

    n_lots = len(shipped)
    lower = np.hstack([np.zeros((n_lots, 1)), upper[:, :-1]])
    cause, lot, column = np.nonzero(by_cause)
    n_survivors = shipped - counts.returned.sum(axis=1)
    survivors_age = np.max(upper, axis=1, where=reached, initial=0)
    labels = [*_cause_names(roles, chart), None]
    return Returns(
        lower=np.concatenate([lower[lot, column], survivors_age]),
        upper=np.concatenate([upper[lot, column], np.full(n_lots, np.nan)]),
        count=np.concatenate([by_cause[cause, lot, column], n_survivors]),
        cause=Labels(labels, np.concatenate([cause, np.full(n_lots, len(labels) - 1)])),
        lot=np.concatenate([lot, np.arange(n_lots)]),
    )


def _cause_names(roles: Roles, chart: Chart) -> list[str | None]:
    if chart.causes != [None]:
        return chart.causes
    return [roles.causes[0] if roles.causes else ONLY_CAUSE]


def _ages_in_service(roles: Roles, chart: Chart, returned: Array) -> Array:
    """The age at the end of each cell's period, and 0 before shipment.

    Service starts at the end of the period of shipment, unless units were `returned` within it.
    """
    age = chart.timeline.age
    if returned[age == 0].any():
        roles.account.doubt(
            "Some units came back in the period that they were shipped in, so all were taken to "
            "start service at its beginning",
            edit="If they did not, add those returns to the next column",
        )
        age = age + chart.timeline.step
    return np.maximum(age, 0)


def _new_returns(roles: Roles, chart: Chart, filled: Array) -> Array:
    """Each period's new returns, with the shape (causes, lots, columns).

    The chart may hold running totals. `filled` says which cells hold a number.
    """
    cells = np.array([_counts_in(roles, columns) for columns in chart.returns])
    # After a lot's first return, a running total is 0 or blank only where nothing is known.
    highest_so_far = np.maximum.accumulate(cells, axis=2)
    falls = (cells < highest_so_far) & (cells > 0)
    cumulative = roles.options["cumulative"]
    if cumulative is None:
        cumulative = chart.cumulative and not falls.any()
        if not cumulative:
            _doubt_read_as_new(roles, chart, cells.sum(axis=0), filled)
    if not cumulative:
        return cells
    chart.refuse_cells(
        falls.any(axis=0), "a running total cannot fall", choice("it is none", cumulative=False)
    )
    roles.account.notes.append("The returns were read as running totals.")
    return np.asarray(np.diff(highest_so_far, axis=2, prepend=0))


def _counts_in(roles: Roles, columns: list[Column]) -> Array:
    """The cells of these columns, with the shape (lots, columns). A blank is 0."""
    return np.transpose([roles.counts(column) for column in columns])


def _doubt_read_as_new(roles: Roles, chart: Chart, returned: Array, filled: Array) -> None:
    """Warn if the cells may be running totals after all: by the title, or as they never fall.

    `returned` has the cells' numbers, and `filled` says which have one. Both are (lots, columns).
    """
    if chart.cumulative:
        roles.account.doubt(
            "The cells were read as each period's new returns, because some fall, though the "
            "chart calls them cumulative",
            confirm=confirmed_by(cumulative=False),
        )
    earlier, later = returned[:, :-1], returned[:, 1:]
    # A blank is no fall, and nor are the zeros after a lot's last return.
    is_known = filled & at_or_before_last(returned > 0)
    falls = (later < earlier) & is_known[:, 1:]
    n_comparisons = ((earlier > 0) & (later > 0)).sum()
    if n_comparisons > 2 and not falls.any():
        running_totals.doubt_read_as_new(
            roles,
            "The cells were read as each period's new returns, but in no lot do they ever fall",
        )


def _refuse_impossible(chart: Chart, counts: ChartCounts) -> None:
    """Refuse too many returns, returns before shipment, and a lot older than the chart."""
    age = chart.timeline.age
    chart.shipped.refuse(
        counts.returned.sum(axis=1) > counts.shipped, "more units came back than were shipped"
    )
    chart.refuse_cells(
        (age < 0) & (counts.returned > 0), "those units came back before they were shipped"
    )
    chart.lots.refuse(
        age[:, 0] > chart.timeline.step,
        "the chart lacks this lot's first returns. Add those columns",
    )
