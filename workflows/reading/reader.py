"""The one way from a file or a DataFrame to a `LifeTest`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date

import numpy as np

from lifetest.common.options import plan_of, several
from lifetest.common.wording import flags
from lifetest.models.data import columns as rules
from lifetest.models.data.columns import Condition
from lifetest.models.data.labels import Labels, cause_names, text_of
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest, Reading
from lifetest.models.errors import InputError, listed, one_of, whole
from lifetest.models.numerics.arrays import Array
from lifetest.reading import ages, columns, layouts, selection, times, vocabulary
from lifetest.reading.account import Account
from lifetest.reading.audit import Patterns
from lifetest.reading.intervals import NEW, PREVIOUS, Intervals
from lifetest.reading.numbers import NumberReader
from lifetest.reading.outcomes import Outcomes
from lifetest.reading.roles import ROLES, Roles
from lifetest.reading.sheet import HEAD, Column
from lifetest.reading.sources import open_sheet
from lifetest.reading.unused import UnusedColumns
from lifetest.reading.warranty import Chart

Named = str | int  # a column, by name or by number from 1


def read(
    source: object,
    plan: Plan | None = None,
    *,
    time: Named | Sequence[Named] | None = None,
    cause: Named | Sequence[Named] | None = None,
    status: Named | None = None,
    count: Named | None = None,
    removed: Named | None = None,
    censored: object = None,
    causes: str | Iterable[object] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: str | Sequence[str] | Mapping[str, object] | None = None,
    start: Named | None = None,
    end: Named | None = None,
    as_of: str | date | None = None,
    dates: str | None = None,
    fill: Named | Sequence[Named] | None = None,
    lower: Named | None = None,
    upper: Named | None = None,
    entry: Named | None = None,
    conditions: Named | Sequence[Named] | None = None,
) -> LifeTest:
    """Read a life test from text, a workbook, an open file, a DataFrame, or "-" (standard input).

    The result's `reading` says how the file was read, and warns of any guess that could change a
    result. Where no reading is likelier, the error asks. Both name options such as --time; here
    that is `time=`.

    Args:
        plan: The censoring plan. With one, the file needs only the failures.
        time, cause, status, count, removed: A column, by name or by number from 1; or "none".
            Several columns of times are stacked. Several causes are one flag or count for each.
        censored: The value, or values, that mark a survivor in the status or cause column.
        causes: All the causes in order, with any that never failed.
        sheet: A workbook's sheet, by name or by number from 1.
        header: The header's row number from 1, or 0 if there is none.
        decimal: "." or ",".
        encoding: Such as "cp1250".
        where: "COLUMN=VALUE" or "COLUMN!=VALUE", a list of those, or a dict: the rows to keep.
        start, end: Columns of dates, or of meter readings, between which each unit ran.
        as_of: The date, or a column, up to which units with no end were watched.
        dates: "day-first", "month-first" or "year-first", if the dates do not settle it.
        fill: Columns in which a label holds for the blanks below it.
        lower, upper: The ends of inspection intervals. `lower` may also be "previous", for the
            inspection before each time, or 0 if each unit was inspected once.
        entry: The age from which each unit was watched.
        conditions: Columns that are groups or stresses, and so can have no other role.

    >>> import io
    >>> lt.read(io.StringIO("Hours;Failure Mode\\n1,5;Wear\\n2,5;wear\\n9;Suspended")).failures
    {'Wear': 2}
    """
    plan = None if plan is None else plan_of(plan)
    names = None if causes is None else cause_names(causes)
    header = None if header is None else whole(header, "header", 0, HEAD)
    decimal = None if decimal is None else one_of(decimal, "decimal", ".,")
    cells = open_sheet(source, sheet, header, encoding)
    account = Account()
    selection.filled_down(cells, fill)
    filters = selection.keep_rows(cells, where, account)
    stated = {vocabulary.word(text_of(value)) for value in several(censored)}
    roles = Roles(cells, list(cells.columns), stated, names, decimal, account)
    word = str(lower) if str(lower) in (PREVIOUS, NEW) and not cells.find(lower) else None
    conditions = [name for name in several(conditions) if name != layouts.GROUP or cells.find(name)]
    options = (
        time,
        cause,
        status,
        count,
        removed,
        start,
        end,
        None if word else lower,
        upper,
        entry,
        conditions,
    )
    roles.obey({role: several(option) for role, option in zip(ROLES, options, strict=True)})
    if plan is None and (chart := Chart.find(roles)):
        return chart.read(names)
    size, intervals = len(cells.columns[0].rows), Intervals(roles, word)

    with ThreadPoolExecutor(1) as pool:  # pyarrow indexes the codes while the numbers are parsed
        for column in roles.named("cause", "status"):
            pool.submit(getattr, column, "distinct")
        intervals.find()
        ages.from_ends(roles, as_of, dates)
        layouts.stack_times(roles)
        columns.find_time(roles)
        intervals.after_time()
        layouts.spread_fates(roles)
        columns.find_status(roles)
        columns.find_counts(roles)
        values, marked, numbers = times.read_times(roles, roles.numbers)
    selection.refuse_summaries(roles, values)
    times.check_times(roles.time, values)
    counts = _counts(numbers, roles.one("count"), blank_is_zero=False)
    removals = _counts(numbers, roles.one("removed"), blank_is_zero=True)
    if marked.any() and roles.time.cells[int(marked.argmax())].as_py().endswith("*"):
        account.doubt("Times with a * were read as survivors", "If it is a footnote, remove it")

    labels = Outcomes(roles, marked, plan, len(values) if counts is None else counts.sum()).labels()
    _refuse_errors(roles)
    survivors = np.array([label is None for label in labels.values])[labels.index]
    values, lowers, entries = intervals.values(values, survivors)
    unused = list(roles.rest)
    complete = not (survivors.any() or plan or removals is not None or lowers is not None)
    roles.drop([column for column in roles.rest if column.name in (c.name for c in filters)])
    for look in (UnusedColumns, Patterns):
        look(roles, values, survivors, counts, complete).run()

    if counts is not None and (counts == 0).any():
        account.notes.append(f"{(counts == 0).sum():,} rows have a count of 0, so add no unit.")
    line = _line(roles, unused, plan, size)
    return LifeTest(
        values,
        labels,
        count=counts,
        removed=removals,
        plan=plan,
        causes=names,
        unit=_unit(roles),
        notes=[line, *cells.notes, *numbers.notes, *account.notes],
        reading=Reading(line, tuple(dict.fromkeys(account.doubts))),
        lower=lowers,
        entry=entries,
        conditions=_conditions(roles, unused),
    )


def _conditions(roles: Roles, unused: list[Column]) -> dict[str, Condition]:
    """The columns that could be groups or stresses."""
    found: dict[str, Condition] = {}
    asked = [*roles.found.get("conditions", []), *roles.found.get("headers", [])]
    for column in [*asked, *(c for c in unused if c.coded or (c.numeric and not c.title.is_id))]:
        if column.numeric:
            with suppress(InputError):  # numbers that are unclear are kept as text
                values = NumberReader([column], roles.sheet.delimiter, roles.decimal).read(column)[
                    0
                ]
                if not (np.isnan(values) & ~column.blank).any():
                    found[column.name] = values
        if column.name not in found and (column.coded or column in asked):
            cells, index = column.distinct
            spelling = {vocabulary.key(cell): vocabulary.tidy(cell) for cell in reversed(cells)}
            found[column.name] = Labels([spelling[vocabulary.key(cell)] for cell in cells], index)
    return found


def _refuse_errors(roles: Roles) -> None:
    """A formula that failed must not pass for a cause or for a blank."""
    for column in [*roles.found.get("cause", []), *roles.found.get("status", [])]:
        for word, cell in column.words.items():
            if vocabulary.ERROR.fullmatch(word) and word not in roles.stated:
                column.refuse(
                    column.where(cell.__eq__),
                    "that is a formula with an error or with no stored value. Correct it and save "
                    f"the file again or, if it marks survivors, give {flags(censored=cell)}",
                )


def _unit(roles: Roles) -> str | None:
    if roles.unit or "time" in roles.sources:
        return roles.unit or None
    if "lower" in roles.sources and (aside := re.search(r"\((.+)\)", roles.time.name)):
        return aside[1]
    name = roles.time.name
    if name.lower() == "time" or name.startswith("column "):
        return roles.time.below.strip("()[]") or None
    return name


def _counts(numbers: NumberReader, column: Column | None, *, blank_is_zero: bool) -> Array | None:
    if column is None:
        return None
    values, marked = numbers.read(column)
    if blank_is_zero:
        values = np.where(column.filled, values, 0.0)
    elif (values == 1).all() and not marked.any():
        return None
    column.refuse(marked | ~rules.valid_counts(values), rules.COUNT_RULE)
    return values


def _line(roles: Roles, unused: list[Column], plan: Plan | None, rows: int) -> str:
    titles = {
        "time": "time",
        "cause": "cause",
        "count": "count",
        "removed": "removals",
        "entry": "entry age",
    }
    parts = [
        f"{title} from {roles.sources.get(role, repr(column.name))}"
        for role, title in (titles | {"status": "status"}).items()
        for column in roles.found.get(role, [])
    ]
    rules = [*roles.account.rules, *["the removals"] * (roles.one("removed") is not None)]
    rules += ["the units that the plan withdraws"] * (plan is not None)
    sentences = [
        f"Read {rows:,} rows: {', '.join(parts)}.",
        f"Failures lie between {roles.sources['lower']} and that time."
        if "lower" in roles.sources
        else "",
        "" if roles.one("cause") else "There is no cause column, so there is one cause.",
        f"Counted as censored: {'; '.join(rules)}." if rules else "No row is marked as censored.",
        f"Not used: {listed(column.name for column in unused)}." if unused else "",
    ]
    return " ".join(filter(None, sentences))
