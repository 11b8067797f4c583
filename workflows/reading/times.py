"""The column of times as numbers in one unit, from 412, 412:30 or 17 days."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifetest.common.wording import flags
from lifetest.models.data import columns as rules
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading import meanings, vocabulary
from lifetest.reading.numbers import NumberReader
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column
from lifetest.reading.vocabulary import TIME_UNITS

_CALENDAR = (TIME_UNITS["month"], TIME_UNITS["year"])


def read_times(roles: Roles, others: list[Column]) -> tuple[Array, Array, NumberReader]:
    """The times, which of them are marked as in 350+, and the reader for the other numbers."""
    column, units = _with_plus(roles), None
    numbers = NumberReader([column, *others], roles.sheet.delimiter, roles.decimal)
    times, marked = numbers.read(column)
    if np.isnan(times).any() and any(map(vocabulary.is_clock, _unread(column, times))):
        times = _from_clock(roles, times)
    elif np.isnan(times).any() and any(map(vocabulary.split_unit, _unread(column, times))):
        bare, units = _without_units(column)
        numbers = NumberReader([bare, *others], roles.sheet.delimiter, roles.decimal)
        times, marked = numbers.read(bare)
    units = units or _unit_column(roles)
    if units is not None:
        times = times * _factors(roles, units)
    return times, marked, numbers


def check_times(column: Column, times: Array) -> None:
    """Refuse the first cell that is no time."""
    bad = ~rules.valid_times(times)
    if bad.any():
        cell = column.cells[int(bad.argmax())].as_py()
        drop = f" or, if the row is no unit, give {flags(where=f'{column.name}!={cell}')}"
        # A cell with a number in it is probably a unit, which must not be dropped.
        advice = ". Write a survivor's time as 350+" if re.search(r"\d", cell) else drop
        column.refuse(bad, f"{rules.TIME_RULE}. Correct the cell{advice}")


def _with_plus(roles: Roles) -> Column:
    """Where the header says that survivors are negative or in brackets, mark them as in 350+."""
    column = roles.time
    text = f"{column.name} {column.below} {roles.sheet.prose}".lower()
    said = re.search(r"(negative|minus|bracket|parenthes)\w*([^;,.)]*)", text)
    if said is None or not meanings.hints_at_survival(said[2]):
        return column
    cells = pc.replace_substring_regex(column.cells, r"^-(.+)$|^[(\[](.+)[)\]]$", r"\1\2+")
    typed = None if column.typed is None else np.abs(column.typed)
    return replace(column, cells=cells, typed=typed)


def _unread(column: Column, times: Array) -> list[str]:
    return list(column.cells.take(np.flatnonzero(np.isnan(times))[:20]).to_pylist())


def _from_clock(roles: Roles, plain: Array) -> Array:
    column = roles.time
    cells, index = column.distinct
    times = np.array([vocabulary.hours_of(cell) for cell in cells], dtype=float)[index]
    words = set(vocabulary.tokens(f"{column.name} {column.below}"))
    short = all(cell.count(":") < 2 for cell in cells)
    minutes = (
        short and words & {"min", "mins", "minutes", "ss"} and not words & {"h", "hh", "hours"}
    )
    roles.unit = "minutes" if minutes else "hours"
    roles.account.notes.append(f"Times such as {column.head[0]} were read in {roles.unit}.")
    # A spreadsheet keeps a duration that has lost its format as a number of days.
    if column.typed is not None:
        column.refuse(~np.isnan(column.typed), "the other cells are durations. Format it as one")
    if np.nanmax(times) < 24 and "time" not in roles.asked and any(c.dated for c in roles.rest):
        roles.account.doubt(
            f"{column.name!r} was read as how long each unit ran",
            "If it is the time of day, join it to its date and give --start and --end",
            flags(time=column),
        )
    return np.where(np.isnan(times), plain, times)


def _without_units(column: Column) -> tuple[Column, Column]:
    cells, index = column.distinct
    own = [word for word in vocabulary.tokens(column.name) if word in TIME_UNITS]
    pairs = [vocabulary.split_unit(cell) or (cell, own[-1] if own else "") for cell in cells]
    numbers, units = zip(*pairs, strict=True)
    bare = replace(column, cells=pa.array(numbers).take(index))
    column.refuse(
        (np.array(units) == "")[index] & bare.where(vocabulary.is_number),
        "other times have a unit, but this one has none",
    )
    return bare, Column.of(column.name, units, index, column.rows)


def _unit_of(cell: str) -> str:
    return " ".join(vocabulary.tokens(cell))


def _unit_column(roles: Roles) -> Column | None:
    """An unused column that gives each row's unit of time."""
    for column in roles.rest:
        if column.timed or not column.coded:
            continue
        known = [word for word in column.words if _unit_of(word) in TIME_UNITS]
        named = column.title.words & {"unit", "units", "uom"} or column.title.role == "time"
        # Alone, S and D are more likely a status or a design.
        spelt = any(len(word) > 1 for word in known) or (named and "h" in known)
        if spelt and (len(known) == len(column.words) or named):
            column.refuse(
                column.where(lambda cell: _unit_of(cell) not in TIME_UNITS),
                "other rows give a unit of time here, but this one is not known. Convert the row",
            )
            roles.drop([column])
            return column
    return None


def _factors(roles: Roles, units: Column) -> Array:
    """What brings each row to the header's unit, or else to the first row's."""
    cells, index = units.distinct
    names = [_unit_of(cell) for cell in cells]
    own = [word for word in vocabulary.tokens(roles.time.name) if word in TIME_UNITS]
    target = next((name for name in [*own, *names] if name), "")
    sizes = [TIME_UNITS.get(name, TIME_UNITS[target]) for name in names]
    dimension, size = TIME_UNITS[target]
    units.refuse(
        np.array([kind != dimension for kind, _ in sizes])[index],
        f"that cannot be converted to {target}. Analyse each apart, with --where",
    )
    roles.unit = None if own else target
    if len({*sizes, TIME_UNITS[target]}) > 1:
        calendar = {each in _CALENDAR for each in sizes} == {True, False}
        roles.account.notes.append(
            f"Times in {listed(dict.fromkeys(filter(None, names)))} were converted to {target}"
            + (", with 365.25 days to a year." if calendar else ".")
        )
    return np.array([each / size for _, each in sizes])[index]
