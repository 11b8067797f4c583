"""A warranty chart in long form: a row for each lot and period of return, or age."""

import numpy as np

from lifetest.models.data.rows import combined
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import MONTHS_IN, RETURNS, RUNNING_TOTAL, WHEN, unit_of_age
from lifetest.reading.layouts import calendar, charts, fates, plain
from lifetest.reading.layouts.charts import QUANTITIES, SHIPMENTS, Chart, holds_periods
from lifetest.reading.roles import causes, selection
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

MAX_CELLS = 20_000_000
_CALENDAR_UNITS = (*MONTHS_IN, "weeks", "days", None)
_STATING = frozenset({"at_risk", "start", "end", "time", "count"})


def find(roles: Roles) -> Chart | None:
    """The chart, if the sheet is one. `roles` then keeps the other columns, with a row a lot."""
    stated = roles.one("at_risk") is not None
    allowed = {"cause", "conditions"} | (_STATING if stated else set())
    if roles.options.plan or roles.asked - allowed or len(roles.found.get("cause", [])) > 1:
        return None
    shipped = charts.shipments(roles, roles.rest, SHIPMENTS | QUANTITIES)
    returns = roles.found.get("count") or [
        c for c in roles.rest if fates.counts_returns(c) and not c.title.words & WHEN
    ]
    if len(shipped) != 1 or len(returns) != 1:
        return None
    rest = [column for column in roles.rest if column not in (*shipped, *returns)]
    dated = [column for column in rest if holds_periods(column)]
    dated.sort(key=lambda c: (bool(c.title.words & RETURNS), not c.title.words & SHIPMENTS))
    lots = roles.one("start") or next(iter(dated), None)
    when = roles.found.get("end") or roles.found.get("time") or [c for c in dated if c is not lots]
    when = when or [column for column in rest if _holds_ages(column) and column is not lots]
    if lots is None or len(when) != 1:
        return None
    if not stated and _is_other_table(roles, rest, lots, when[0]):
        return None
    lots_stated = stated and roles.one("start")
    if not (lots_stated or _shows_lots(lots, shipped[0], returns[0], when[0])):
        return None
    causes.named_cause(roles)
    roles.take("when", when)
    roles.take("returns", returns)
    charts.take_lots(roles, lots, shipped[0])
    return _pivoted(roles)


def _holds_ages(column: Column) -> bool:
    named = unit_of_age(vocabulary.tokens(column.name)) or column.title.words & {"age", "period"}
    return column.counted and bool(named) and not holds_periods(column)


def _is_other_table(roles: Roles, rest: list[Column], lots: Column, when: Column) -> bool:
    """A chart counts in calendar periods, and lists neither single units nor its survivors."""
    by_age = not holds_periods(when)
    unit = unit_of_age(vocabulary.tokens(when.name))
    # Ages with no unit count the lots' periods, and so start low.
    if by_age and (
        unit not in _CALENDAR_UNITS or (unit is None and when.sample.min(initial=np.inf) > 12)
    ):
        return True
    if len(lots.words) == len(lots.rows) and any("serial" in c.title.words for c in rest):
        return True
    survivors = fates.survivor_counts(roles) if by_age else fates.withdrawals(roles)
    return plain.has_status(rest) or any(column in rest for column in survivors)


def _shows_lots(lots: Column, shipped: Column, returns: Column, when: Column) -> bool:
    """Whether this is no table of units with a date, a status and a count."""
    if not lots.coded or lots.blank[0] or shipped.blank[0]:
        return False
    counts_returns = not is_flag(returns) or any(
        word.endswith("s") for word in returns.title.words & RETURNS
    )
    if not counts_returns or (returns.values.number > shipped.values.number).any():
        return False
    if shipped.title.words & SHIPMENTS and not charts.is_year_built(shipped):
        return True
    # A mere "Qty" must be the same on all rows of a lot, and the lots must share some period.
    lot, units = (selection.repeated_over(c, c.blank).distinct[1] for c in (lots, shipped))
    same_in_lots = len(combined([lot, units])[1]) == lot.max() + 1 < len(lot)
    return bool(same_in_lots) and (lot.max() == 0 or len(when.words) < len(lot))


def _pivoted(roles: Roles) -> Chart:
    """From a row for each lot and period to a row for each lot."""
    lots, shipped = (
        selection.repeated_over(column, column.blank)
        for column in (roles.found["start"][0], roles.found["shipped"][0])
    )
    when, returns = roles.found["when"][0], roles.found["returns"][0]
    counts = roles.counts(returns)
    when.refuse(when.blank & (counts > 0), "returns need their period")
    cause = np.zeros(len(counts), int)
    names: list[str | None] = [None]
    if (column := roles.one("cause")) is not None:
        labels = causes.spelt(column, counts == 0, roles)
        names, cause = labels.values, labels.index
    lot, first = _lot_of_each_row(roles, lots, shipped, [when.distinct[1], cause])
    timeline, place = calendar.from_rows(lots[first], when, lot, roles.options["dates"])
    shape = (len(names), timeline.upper.shape[1], len(first))
    if np.prod(shape) > MAX_CELLS:
        raise InputError("The chart has too many lots and periods. Give them by week or by month.")
    cells, listed = np.zeros(shape), np.zeros(shape[1:], bool)
    np.add.at(cells, (cause, place, lot), counts)
    listed[place[~when.blank], lot[~when.blank]] = True
    cells[:, ~listed] = np.nan
    columns = [[Column.of_numbers(returns.name, c, lots.rows[first]) for c in own] for own in cells]

    def varies(column: Column) -> Array:
        return np.asarray(column.distinct[1] != column.distinct[1][first][lot])

    for column in roles.found.get("conditions", []):
        column.refuse(varies(column), "a condition must be the same on all rows of a lot")
    roles.rest = [column for column in roles.rest if column.coded and not varies(column).any()]
    roles.reorder(first)
    cumulative = bool(returns.title.words & RUNNING_TOTAL)
    return Chart(
        lots[first], shipped[first], timeline, columns, names, cumulative, blank_is_zero=True
    )


def _lot_of_each_row(
    roles: Roles, lots: Column, shipped: Column, cell: list[Array]
) -> tuple[Array, Array]:
    """A lot is a period's shipment, of one product if that is a condition. Also a row of each."""
    keys = [lots.distinct[1], shipped.distinct[1]]
    if len(combined([*keys, *cell])[1]) < len(lots.rows):
        keys += [column.distinct[1] for column in roles.found.get("conditions", [])]
    if len(combined([*keys, *cell])[1]) < len(lots.rows):
        roles.account.doubt(
            f"Rows with the same {lots.name!r} and {shipped.name!r} were read as one lot, and "
            "their returns in one period were added up",
            edit="If they are lots of their own, give what tells them apart as a group",
        )
    return combined(keys)
