"""The two columns that every warranty chart has: its lots, and the units shipped in each.

    Ship month,Shipped,Feb,Mar
    Jan,100,1,2
    Feb,120,,1
    Total,220,1,3

The first two get the roles `start` and `shipped`, and the row of totals is skipped.
"""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import ITEMS, name_of
from lifetest.reading.cells.periods import MONEY, PERIOD_WORDS, RETURNS, period_of
from lifetest.reading.layouts.calendar import LEAST_SERIAL
from lifetest.reading.roles import summaries
from lifetest.reading.roles.roles import Roles

SHIPMENTS = vocabulary.word_set(
    "shipped shipments shipment ship sold sales produced production built installed delivered"
)
QUANTITIES = vocabulary.word_set("quantity qty units volume")
SAMPLE_SIZES = vocabulary.word_set("size tested ss population n fielded")
_FILLERS = QUANTITIES | ITEMS | PERIOD_WORDS | vocabulary.word_set("number no count size total")
_FATES = RETURNS | vocabulary.CENSORING | {"removed", "withdrawn"}
_NOT_SHIPMENTS = _FATES | MONEY | (vocabulary.TIME_UNITS.keys() - {"s"})


def shipment_columns(roles: Roles, columns: list[Column], words: frozenset[str]) -> list[Column]:
    """The columns that could hold the units that went into service.

    That is the user's `at_risk`, or else those among `columns` with one of `words` in the header.
    """
    candidates = roles.by_role.get("at_risk") or [
        column for column in columns if column.title.words & words and counts_units(column)
    ]
    if not all(map(is_year_built, candidates)):
        candidates = [column for column in candidates if not is_year_built(column)]
    if undated := [column for column in candidates if not column.title.words & PERIOD_WORDS]:
        return undated
    # "Shipped in month" may count units, while "Ship year" does not.
    return [column for column in candidates if not holds_periods(column)]


def is_year_built(column: Column) -> bool:
    """Whether "Built" or "Installed" may hold years, and not numbers of units."""
    return column.title.words <= {"built", "installed"} and column.could_be_years


def counts_units(column: Column) -> bool:
    """True of "Pumps sold", but not of "Sales order", "Installed kW" or "Units returned"."""
    words = column.title.words
    if not column.could_be_counts or words & _NOT_SHIPMENTS:
        return False
    if words & (QUANTITIES | {"size"}):
        return True
    nouns = words - SHIPMENTS - SAMPLE_SIZES - _FILLERS
    # In brackets, a header's word is also known as a measure, such as kW.
    return all(name_of(f"({word})").role != "other" for word in nouns)


def holds_periods(column: Column) -> bool:
    """Whether the cells are calendar periods or dates, which may be a spreadsheet's numbers."""
    cells = column.first_cells[:5]
    if not cells:
        return False
    if column.could_be_times and not column.title.words & PERIOD_WORDS:
        # One number may look like a year by chance, so try several. The last may be a total.
        return all(map(period_of, cells[:-1] or cells))
    are_serial_numbers = column.could_be_counts and column.first_numbers.min() > LEAST_SERIAL
    return bool(column.holds_dates or are_serial_numbers or period_of(cells[0]))


def take_lots(roles: Roles, lots: Column, shipped: Column) -> None:
    """Give `lots` and `shipped` their roles, and skip the rows that sum up the lots."""
    roles.take("shipped", [shipped])
    roles.by_role["start"] = [lots]
    if lots not in roles.unused and lots is not shipped:
        roles.unused.append(lots)  # among the unused columns, a lot is kept as a condition too
    is_total = _rows_of_totals(roles, lots, shipped.values.number)
    if is_total.any() and not is_total.all():
        rows = ", ".join(map(str, lots.rows[is_total]))
        roles.account.notes.append(f"Skipped the totals in row {rows}.")
        roles.take_rows(np.flatnonzero(~is_total))


def _rows_of_totals(roles: Roles, lots: Column, shipped: Array) -> Array:
    """The rows with a label such as "Total", and a last row with no lot that sums `shipped`."""
    is_total = lots.where(summaries.names_a_statistic)
    for column in roles.unused:  # the label may stand in another column, beside no lot
        if column.has_few_distinct and not column.could_be_times:
            is_total |= lots.blank & column.where(summaries.names_a_statistic)
    if lots.blank[-1] and len(shipped) > 2 and shipped[-1] == np.nansum(shipped[:-1]):
        is_total[-1] = True
    return is_total
