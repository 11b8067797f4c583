"""The column of times as numbers in one unit, from cells such as 412, 412:30 or 17 days."""

import re
from dataclasses import replace

import numpy as np

from lifetest.models.data.columns import valid_times
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import (
    DURATION_UNITS,
    HOURS_MINUTES_SECONDS,
    UNITS,
    CellKind,
    Mark,
)
from lifetest.reading.cells.vocabulary import TIME_UNITS
from lifetest.reading.roles.bad_times import refuse_bad_times
from lifetest.reading.roles.columns import is_time_of_day
from lifetest.reading.roles.roles import Roles

_CALENDAR_UNITS = (TIME_UNITS["month"], TIME_UNITS["year"])  # whose length is a convention
# As in "negative = suspended". The group is the rest of that clause.
_SIGN_EXPLAINED = re.compile(r"(?:negative|minus|bracket|parenthes)\w*([^;,.)]*)")


def read_times(roles: Roles) -> None:
    """Leave the column of times with valid numbers in one unit. Survivors' marks stay."""
    column = _with_explained_signs_as_marks(roles)
    roles.check_decimal(column)
    values = column.values
    # 350, 350+ and 350* are times, but <350 and (350) are not.
    is_time = column.holds(CellKind.NUMBER) & (values.mark <= Mark.STAR.value)
    bad = ~(is_time & valid_times(values.number))
    if bad.any():
        refuse_bad_times(roles, column, bad, missing=rows_without_end(column))

    units = _units_by_row(roles, column)
    if units is not None:
        values = replace(values, number=values.number * _conversion_factors(roles, units))
    if units is not None or values.unit.any() or column is not roles.time:
        no_unit = np.broadcast_to(np.int8(0), values.number.shape)
        roles.take("time", [replace(column, values=replace(values, unit=no_unit))])
    if (values.mark == Mark.STAR.value).any():
        roles.account.doubt(
            "Times with a * were read as survivors", edit="If it is a footnote, remove it"
        )


def rows_without_end(column: Column) -> Array:
    """The rows with no time or date of failure, as for a survivor: a blank, inf or "running"."""
    missing = column.blank | (column.values.number == np.inf)
    if column.holds(CellKind.WORD).any():
        missing |= column.where(lambda cell: meanings.has_failed(cell) is False)
    return np.asarray(missing)


def units_in_headers(columns: list[Column]) -> set[str]:
    """The units of time in these columns' headers. A lone S or D may be anything else."""
    words: set[str] = set()
    for column in columns:
        words |= _header_words(column)
    return (words & TIME_UNITS.keys()) - {"s", "d"}


def share_one_unit(columns: list[Column]) -> bool:
    """Whether no two of these headers name different units. "h" and "Hours" are the same."""
    return len({TIME_UNITS[name] for name in units_in_headers(columns)}) < 2


def _header_words(column: Column) -> set[str]:
    """The words of a header, and of any cell in a row of units under it."""
    return set(vocabulary.tokens(f"{column.name} {column.below}"))


def _units_in_name(column: Column) -> list[str]:
    """The units of time in a column's name, in order."""
    return [word for word in vocabulary.tokens(column.name) if word in TIME_UNITS]


def _unit_name(cell: str) -> str:
    """A cell such as "Stunden" in the form in which it is looked up in TIME_UNITS."""
    return " ".join(vocabulary.tokens(cell))


def _with_explained_signs_as_marks(roles: Roles) -> Column:
    """The times, with -350 or (350) as 350+ if the header or a note says that they survived."""
    column = roles.time
    explanation = _SIGN_EXPLAINED.search(
        f"{column.name} {column.below} {roles.sheet.prose}".lower()
    )
    if explanation is None or not meanings.hints_at_survival(explanation[1]):
        return column
    values = column.values
    survivors = np.signbit(values.number) | (values.mark == Mark.BRACKETS.value)
    mark = np.where(survivors, np.int8(Mark.ABOVE), values.mark)
    return replace(column, values=replace(values, number=np.abs(values.number), mark=mark))


def _units_by_row(roles: Roles, time: Column) -> Column | None:
    """Each row's unit of time, from its own cell or another column; None if rows give none."""
    unit = time.values.unit
    if unit.any():
        if not np.isin(unit, DURATION_UNITS).any():
            return _units_in_cells(time)
        _settle_durations(roles, time)
    return _take_unit_column(roles)


def _settle_durations(roles: Roles, time: Column) -> None:
    """Decide whether 412:30 is hours and minutes or minutes and seconds, and say so."""
    unit = time.values.unit
    time.refuse(
        (unit > 0) & ~np.isin(unit, (*DURATION_UNITS, UNITS.index("h"))),
        "the other cells are durations. Write it as one",
    )
    # A spreadsheet keeps a duration that has lost its format as a number of days.
    if time.stored:
        time.refuse(unit == 0, "the other cells are durations. Format it as one")

    header = _header_words(time)
    says_minutes = header & {"min", "mins", "minutes", "ss"} and not header & {"h", "hh", "hours"}
    has_three_parts = (unit == UNITS.index(HOURS_MINUTES_SECONDS)).any()
    roles.unit = "minutes" if says_minutes and not has_three_parts else "hours"
    roles.account.notes.append(f"Times such as {time.first_cells[0]} were read in {roles.unit}.")

    if "time" in roles.settled or not is_time_of_day(time):
        return
    if any(column.holds_dates for column in roles.unused):
        roles.account.doubt(
            f"{time.name!r} was read as how long each unit ran",
            edit="If it is the time of day, join it to its date",
            confirm=confirmed_by(time=time),
        )


def _units_in_cells(time: Column) -> Column:
    """The units of cells such as "17 days", as a column. A bare number has the header's unit."""
    unit = time.values.unit  # a place in UNITS, where 0 is for a bare number
    header_units = _units_in_name(time)
    if not header_units:
        time.refuse(unit == 0, "other times have a unit, but this one has none")
    default = header_units[-1] if header_units else ""
    return Column.of_labels(time.name, [default, *UNITS[1:]], unit, time.rows)


def _take_unit_column(roles: Roles) -> Column | None:
    """The first unused column that gives each row's unit of time, if there is one."""
    for column in roles.unused:
        if _holds_time_units(column):
            column.refuse(
                column.where(lambda cell: _unit_name(cell) not in TIME_UNITS),
                "other rows give a unit of time here, but this one is not known. Convert the row",
            )
            roles.set_aside([column])
            return column
    return None


def _holds_time_units(column: Column) -> bool:
    """Whether all the cells are units of time, or some are under a header such as "Unit"."""
    if column.could_be_times or not column.has_few_distinct:
        return False
    units = [word for word in column.words if _unit_name(word) in TIME_UNITS]
    # Alone, S and D are more likely a status or a design.
    has_long_unit = any(len(word) > 1 for word in units)
    if column.title.words & {"unit", "units", "uom"} or column.title.role == "time":
        return has_long_unit or "h" in units
    return has_long_unit and len(units) == len(column.words)


def _conversion_factors(roles: Roles, units: Column) -> Array:
    """The factor that brings each row to the header's unit, or else to the first row's."""
    cells, index = units.distinct
    names = [_unit_name(cell) for cell in cells]
    header_units = _units_in_name(roles.time)
    target = header_units[0] if header_units else names[index[0]]
    target_dimension, target_size = TIME_UNITS[target]
    definitions = [TIME_UNITS[name] for name in names]  # each a dimension and a size

    inconvertible = np.array([dimension != target_dimension for dimension, _ in definitions])
    units.refuse(
        inconvertible[index],
        f"that cannot be converted to {target}. Analyse the rows of each unit apart",
    )
    roles.unit = None if header_units else target
    if any(definition != TIME_UNITS[target] for definition in definitions):
        note = f"Times in {listed(dict.fromkeys(names))} were converted to {target}"
        is_calendar = [definition in _CALENDAR_UNITS for definition in definitions]
        if any(is_calendar) and not all(is_calendar):
            note += ", with 365.25 days to a year"
        roles.account.notes.append(f"{note}.")
    factors = np.array([size / target_size for _, size in definitions])
    return factors[index]
