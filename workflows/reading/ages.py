"""Ages from a start and an end: two dates, or two meter readings."""

import numpy as np
import pyarrow as pa

from lifetest.common.wording import either, flags
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading import dates, vocabulary
from lifetest.reading.numbers import NumberReader
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column

_STARTS = vocabulary.spaced(
    "start started begin install installed installation commissioned commissioning fitted service "
    "in on from entry ship shipped sold sale purchase delivery delivered deployed built build "
    "manufactured manufacture production einbau inbetriebnahme inicio debut"
)
_ENDS = vocabulary.FAILURE | vocabulary.spaced(
    "end ended stop stopped finish out off to exit removal removed return returned claim upper"
)
_SEEN = vocabulary.CENSORING | vocabulary.spaced(
    "last seen as extract extracted exported report cutoff today checked"
)


def from_ends(roles: Roles, as_of: object, order: str | None) -> None:
    """Make the column of times, if it is to come from a start and an end."""
    if roles.asked & {"start", "end"}:
        if "time" in roles.asked:
            raise InputError("Give either --time, or --start and --end, but not both.")
    elif not (roles.open("time") and _uses_dates(roles)):
        return _refuse_unused(as_of, order)
    seen = _as_of(roles, as_of)
    _choose_ends(roles, seen)
    start, end = roles.one("start"), roles.found["end"][0]
    columns = [column for column in (start, end, seen) if column is not None]
    dated = any(column.dated for column in columns)
    values = dates.days_of(columns, order) if dated else _numbers(roles, columns)
    days = dict(zip(columns, values, strict=True))
    running = end.blank
    if seen is None:
        end.refuse(
            running,
            "if the unit is still running, give the date up to which it was watched, as "
            "--as-of YYYY-MM-DD. Today's date is never assumed",
        )
    else:
        seen.refuse(running & seen.blank, "the unit has no end either")
        if not seen.name.startswith("--") and not seen.title.words & _SEEN and as_of is None:
            roles.account.doubt(
                f"Units with no {end.name!r} were taken to run until {seen.name!r}",
                "If not, give the date up to which they were watched, as --as-of YYYY-MM-DD",
                flags(as_of=seen),
            )
        if seen.name.startswith("--"):
            late = np.floor(days[end]) > days[seen]
            end.refuse(late, f"that is after --as-of {as_of}. Correct one of them")
    age = days[end] if seen is None else np.where(running, days[seen], days[end])
    if start is not None:
        start.refuse(start.blank, "each unit needs a start")
        age = np.round(age - days[start], 10)
        start.refuse(age < 0, f"that is after {end.name!r} or --as-of. Correct it or use --where")
    _install(roles, age, running, end)
    roles.unit = "days" if dated else None
    roles.sources["time"] = (f"{start.name!r} to " if start else "") + repr(end.name)
    roles.sources["time"] += f" (as of {as_of or seen.name})" if seen else ""
    return None


def _refuse_unused(as_of: object, order: str | None) -> None:
    if as_of is not None or order is not None:
        raise InputError("--as-of and --dates are for ages from dates. Give --start and --end too.")


def _uses_dates(roles: Roles) -> bool:
    named = [column for column in roles.named("time") if column.timed]
    return len(date_columns(roles)) > 1 and not named


def date_columns(roles: Roles) -> list[Column]:
    """The unused columns of dates, with any that a spreadsheet left as serial numbers."""
    return [
        c for c in roles.rest if c.dated or (c.title.role == "date" and (c.numeric or not c.head))
    ]


def _as_of(roles: Roles, as_of: object) -> Column | None:
    """The column, or the one value, that ends the life of a unit that is still running."""
    if as_of is None:
        spare = [c for c in date_columns(roles) if c.title.words & _SEEN]
        named = [c for c in date_columns(roles) if c.title.words & (_STARTS | _ENDS) - {"of"}]
        known = len(set(date_columns(roles)) - set(spare)) + len(roles.asked & {"start", "end"})
        spare = [c for c in spare if known > 1 and (c not in named or len(spare) == 1)]
        roles.drop(spare[:1])
        return spare[0] if len(spare) == 1 else None
    text, rows = text_of(as_of), roles.sheet.columns[0].rows
    column = None if vocabulary.is_value(text) else roles.sheet.find(text)
    if column is None and not vocabulary.is_value(text):
        raise InputError(f"--as-of takes a date such as 2025-06-30, or a column, but got {text!r}.")
    roles.drop([column] if column else [])
    return column or Column.of("--as-of", [text], np.zeros(len(rows), dtype=int), rows)


def _choose_ends(roles: Roles, seen: Column | None) -> None:
    guessed = []
    for role, words, others in (("start", _STARTS, _ENDS), ("end", _ENDS, _STARTS)):
        spare = date_columns(roles)
        if not roles.open(role) or (
            role == "start" and not spare and not roles.found["end"][0].dated
        ):
            continue
        named = [
            c
            for c in spare
            if c.title.words & words and not c.title.words & others - {"on", "in", "to"}
        ]
        if not named and len(spare) == 1 + (role == "start" and roles.open("end")):
            named = [c for c in spare if not c.title.words & others][:1]
            guessed += named if role == "start" and roles.open("end") else []
        if len(named) != 1:
            choices = either(*(flags(**{role: column}) for column in named or spare))
            raise InputError(
                f"It is not clear which column is the {role} of each unit's life, among "
                f"{listed(c.name for c in named or spare or roles.rest)}. Give "
                f"{choices or '--' + role}."
            )
        roles.take(role, named)
    start, end = roles.one("start"), roles.found["end"][0]
    if guessed and start is not None:
        roles.account.doubt(
            f"Ages were taken to run from {start.name!r} to {end.name!r}",
            "If they do not, give --start and --end, or --time",
            flags(start=start, end=end),
        )
    for column in date_columns(roles) if "end" not in roles.asked else ():
        if (end.blank & ~column.blank).any() and column.blank.any():
            roles.account.doubt(
                f"Column {column.name!r} was not used, but has dates where {end.name!r} has none",
                "If those units left service then, fill in its blanks and give "
                f"{flags(as_of=column)}",
                flags(end=end),
            )


def _numbers(roles: Roles, columns: list[Column]) -> list[Array]:
    reader = NumberReader(columns, roles.sheet.delimiter, roles.decimal)
    values = [reader.read(column)[0] for column in columns]
    for column, each in zip(columns, values, strict=True):
        column.refuse(np.isnan(each) & ~column.blank, "that is no number and no date")
    return values


def _install(roles: Roles, age: Array, running: Array, end: Column) -> None:
    """The ages become the column of times, and units with no end are marked as survivors."""
    roles.take("time", [Column(end.name, pa.array(age).cast(pa.string()), end.rows, age)])
    roles.running = running
    if running.any():
        roles.account.rules.append(f"rows with no {end.name!r}")
