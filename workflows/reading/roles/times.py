"""The column of times as numbers in one unit, from 412, 412:30 or 17 days."""

import re
from dataclasses import replace

import numpy as np

from lifetest.common.dialect import Placeholder
from lifetest.models.data import columns as rules
from lifetest.models.data.labels import text_of
from lifetest.models.errors import listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Choice, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import period_of
from lifetest.reading.cells.values import CLOCK, CLOCKS, UNITS, Kind, Mark
from lifetest.reading.cells.vocabulary import TIME_UNITS
from lifetest.reading.roles import selection, sums
from lifetest.reading.roles.columns import is_time_of_day
from lifetest.reading.roles.roles import Roles

_CALENDAR = (TIME_UNITS["month"], TIME_UNITS["year"])


def read_times(roles: Roles) -> None:
    """Leave the column of times with valid numbers in one unit. Survivors' marks stay."""
    column = _with_stated_marks(roles)
    roles.check_decimal(column)
    values = column.values
    usable = column.holds(Kind.NUMBER) & (values.mark <= Mark.STAR.value)
    _refuse_bad(roles, column, ~(usable & rules.valid_times(values.number)))
    number, units = values.number, None
    if values.unit.any():
        if np.isin(values.unit, CLOCKS).any():
            _note_clock(roles, column)
        else:
            units = _units_in_cells(column)
    units = units or _unit_column(roles)
    if units is not None:
        number = number * _factors(roles, units)
    no_unit = np.broadcast_to(np.int8(0), number.shape)
    if values.unit.any() or units is not None or column is not roles.time:
        roles.take("time", [replace(column, values=replace(values, number=number, unit=no_unit))])
    if (values.mark == Mark.STAR.value).any():
        roles.account.doubt(
            "Times with a * were read as survivors", edit="If it is a footnote, remove it"
        )


def _refuse_bad(roles: Roles, column: Column, bad: Array) -> None:
    """A row with no time may be a survivor, so only rows that surely are none may be dropped."""
    if not bad.any():
        return
    if (cells := _headers_and_notes(roles, column, bad)) is not None:
        drop = selection.without("such rows are headers or notes", cells, sure=True)
        cells[0][0].refuse(bad, "that row has no time", drop)
    if no_end(column)[bad].all() and (roles.one("size") or roles.options["exposure"]):
        fill = choice("it is the same as above", fill=column)
        column.refuse(bad, "each row needs its time", fill)
    if no_end(column)[bad].all():
        why = "if that unit had not failed, its age is needed"
        column.refuse(bad, why, *_ages_of_survivors(roles, column))
    column.refuse(bad, f"{rules.TIME_RULE}. Correct the cell, and write a survivor's time as 350+")


def _headers_and_notes(roles: Roles, time: Column, bad: Array) -> list[tuple[Column, str]] | None:
    """The cells that show these rows to be repeated headers or footnotes; None if any is not."""
    sheet = roles.sheet
    headers = time.where(lambda cell: vocabulary.key(cell) == vocabulary.key(time.name))
    cells = [(time, cell) for cell in time.cells_on(headers)]
    notes = bad & ~headers
    if not notes.any():
        return cells
    if not np.array_equal(sheet.rows, time.rows) or (notes & ~selection.footnotes(sheet)).any():
        return None
    no_fate = sums.lack_a_fate(sheet, notes, ~bad)
    for column in sheet.columns:
        for note in filter(None, column.cells_on(notes)):
            # A bare sentence may be a survivor's name, or stand for its time.
            is_marked = ": " in note or note.startswith(("*", "#"))
            for_time = column.place == time.place and len(sheet.columns) > 1
            if _may_speak_of_units(note) or not (is_marked or no_fate or for_time):
                return None
            cells.append((column, note))
    return cells


def _may_speak_of_units(note: str) -> bool:
    """As "The rest survived" and "5 pumps go on" do, but not a legend or "Tested at 85 C"."""
    counted = re.findall(r"(?<![\w.,/-])(?!(?:19|20)\d\d\b)\d[\d,]* ([^\W\d]{3,})", note.lower())
    if any(word not in TIME_UNITS and not period_of(word) for word in counted):
        return True
    words = set(vocabulary.tokens(note))
    if "=" in note and "n" not in words:  # a legend
        return False
    others = words & vocabulary.spaced("remaining rest other others units more")
    return bool(others) or (meanings.hints_at_survival(note) and not note.startswith("*"))


def no_end(column: Column) -> Array:
    """The rows on which a time or a date of failure is missing, as it is for a survivor."""
    missing = column.blank | (column.values.number == np.inf)
    if column.holds(Kind.WORD).any():
        missing |= column.where(lambda cell: meanings.has_failed(cell) is False)
    return np.asarray(missing)


def _ages_of_survivors(roles: Roles, column: Column) -> list[Choice]:
    running = no_end(column)
    if not column.title.failed and any(c.title.failed for c in roles.named("time")):
        return []  # the blanks are more likely the failures'
    others = [
        other
        for other in roles.rest
        if other.timed
        and other.title.role in ("time", "other time", None)
        and not other.numbering
        and not other.blank[running].any()
    ]
    choices = [
        choice(f"such units have run for {other.name!r}", end=column, as_of=other)
        for other in others
    ]
    last = text_of(np.max(column.values.number[~running & column.values.plain], initial=1))
    when = "they all ran until the test ended at one TIME"
    choices.append(
        replace(choice(when, end=column, as_of=Placeholder("TIME")), stand_in={"as_of": last})
    )
    return choices


def _with_stated_marks(roles: Roles) -> Column:
    """Where the header says that survivors are negative or in brackets, mark them as in 350+."""
    column, values = roles.time, roles.time.values
    text = f"{column.name} {column.below} {roles.sheet.prose}".lower()
    said = re.search(r"(negative|minus|bracket|parenthes)\w*([^;,.)]*)", text)
    if said is None or not meanings.hints_at_survival(said[2]):
        return column
    survivors = np.signbit(values.number) | (values.mark == Mark.BRACKETS.value)
    mark = np.where(survivors, np.int8(Mark.ABOVE), values.mark)
    return replace(column, values=replace(values, number=np.abs(values.number), mark=mark))


def _note_clock(roles: Roles, column: Column) -> None:
    unit = column.values.unit
    column.refuse(
        (unit > 0) & ~np.isin(unit, (*CLOCKS, UNITS.index("h"))),
        "the other cells are durations. Write it as one",
    )
    # A spreadsheet keeps a duration that has lost its format as a number of days.
    if column.stored:
        column.refuse(unit == 0, "the other cells are durations. Format it as one")
    words = set(vocabulary.tokens(f"{column.name} {column.below}"))
    minutes = words & {"min", "mins", "minutes", "ss"} and not words & {"h", "hh", "hours"}
    roles.unit = "minutes" if minutes and (unit != UNITS.index(CLOCK)).all() else "hours"
    roles.account.notes.append(f"Times such as {column.head[0]} were read in {roles.unit}.")
    if is_time_of_day(column) and "time" not in roles.asked and any(c.dated for c in roles.rest):
        roles.account.doubt(
            f"{column.name!r} was read as how long each unit ran",
            edit="If it is the time of day, join it to its date",
            confirm=confirmed_by(time=column),
        )


def _units_in_cells(column: Column) -> Column:
    own = [word for word in vocabulary.tokens(column.name) if word in TIME_UNITS]
    unit = column.values.unit
    if not own:
        column.refuse(unit == 0, "other times have a unit, but this one has none")
    return Column.of_labels(column.name, [own[-1] if own else "", *UNITS[1:]], unit, column.rows)


def units_named(columns: list[Column]) -> set[str]:
    """The units of time in these columns' headers."""
    words = {word for c in columns for word in vocabulary.tokens(f"{c.name} {c.below}")}
    return words & TIME_UNITS.keys() - {"s", "d"}


def one_unit(columns: list[Column]) -> bool:
    """Whether no two of these headers name different units."""
    return len({TIME_UNITS[name] for name in units_named(columns)}) < 2


def _unit_of(cell: str) -> str:
    return " ".join(vocabulary.tokens(cell))


def _unit_column(roles: Roles) -> Column | None:
    """An unused column that gives each row's unit of time."""
    for column in roles.rest:
        if column.timed or not column.coded or not column.words:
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
    target = own[0] if own else names[index[0]]
    sizes = [TIME_UNITS[name] for name in names]
    dimension, size = TIME_UNITS[target]
    units.refuse(
        np.array([kind != dimension for kind, _ in sizes])[index],
        f"that cannot be converted to {target}. Analyse the rows of each unit apart",
    )
    roles.unit = None if own else target
    if len({*sizes, TIME_UNITS[target]}) > 1:
        calendar = {each in _CALENDAR for each in sizes} == {True, False}
        roles.account.notes.append(
            f"Times in {listed(dict.fromkeys(names))} were converted to {target}"
            + (", with 365.25 days to a year." if calendar else ".")
        )
    return np.array([each / size for _, each in sizes])[index]
