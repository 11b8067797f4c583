"""Read-out tables: at each time, the size of a sample and the failures found in it.

Either one sample is read out again and again (`at_risk`), so that a failure lies between two
read-outs; or each row is a sample of its own (`tested`), so that it lies between new and then.
"""

from dataclasses import replace

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS, RUNNING_TOTAL, age_of
from lifetest.reading.cells.values import Kind, Values
from lifetest.reading.layouts import counts, fates, intervals, totals
from lifetest.reading.layouts.series import Series, series_of
from lifetest.reading.roles import selection, status
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import Roles

_ONCE = vocabulary.spaced("tested inspected examined sampled checked surveyed")
_SIZES = _ONCE | vocabulary.spaced("size ss entering")
_AROUND_SIZES = vocabulary.spaced(
    "sample samples number no n num qty quantity count total of unit units item items part parts "
    "device devices specimens pcs on in under test start at"
)
_STATED = ("at_risk", "tested")


def find(roles: Roles) -> None:
    """If the sheet is such a table, take its columns as the roles `size` and `failures`."""
    stated = roles.one("at_risk") or roles.one("tested")
    if _split_ratios(roles, stated):
        return
    if stated is None and (roles.options.plan or roles.asked & {"status", "start", "end"}):
        return
    size = stated or _size_column(roles)
    if size is None:
        return
    failures = _failure_columns(roles, size, stated is not None)
    if stated is None and not (failures and _fits(roles, size, failures)):
        return
    roles.take("size", [size])
    roles.take("failures", failures)
    for role in ("count", "cause"):
        if roles.found.get(role) == failures:
            roles.found[role] = []


def _is_named_size(column: Column) -> bool:
    words = column.title.words
    on_test = "test" in words and bool(words & {"on", "in", "under"})
    known = words <= _SIZES | _AROUND_SIZES
    # "Wheels inspected" counts wheels, but "Hours inspected" does not.
    things = len(words) == 2 and bool(words & _ONCE) and not words & {"at", "last", "by"}
    timed = vocabulary.TIME_UNITS.keys() & set(vocabulary.tokens(column.name)) - {"s"}
    timed |= words & {"time", "age", "year", "date"}
    return not timed and (things or (known and (on_test or bool(words & _SIZES))))


def _size_column(roles: Roles) -> Column | None:
    counted = [c for c in roles.rest if c.counted and not c.numbering and not c.blank[0]]
    found = [column for column in counted if _is_named_size(column)]
    if not found and not fates.survivor_counts(roles):
        found = [c for c in counted if c.title.whole and c.title.role in ("count", "maybe count")]
    return found[0] if len(found) == 1 else None


def _failure_columns(roles: Roles, size: Column, stated: bool) -> list[Column]:
    if roles.one("count"):
        return roles.found["count"] if stated else []
    others = replace(roles, rest=[column for column in roles.rest if column is not size])
    if causes := fates.cause_columns(others, tabled=stated or _is_named_size(size)):
        return causes
    below = [
        column
        for column in others.rest
        if column.counted
        and column.title.failed is not False
        and not (column.values.number > size.values.number).any()
    ]
    found = [c for c in below if c.title.words & RETURNS and c.title.role != "time"]
    if len(found) > 1:  # new failures beside their running total, or a percentage
        found = [c for c in found if not c.title.words & RUNNING_TOTAL and "%" not in c.name]
    if not found and (stated or _is_named_size(size)):
        unnamed = [c for c in below if c.title.role in (None, "status") and not c.numbering]
        found = unnamed if stated else [c for c in unnamed if _names_a_failure(c)]
    if stated and len(found) != 1:
        raise Question(
            f"It is not clear which column counts the failures among {size.name!r}.",
            *(choice(f"it is {c.name!r}", count=c) for c in found or below),
        )
    return found if len(found) == 1 else []


def _names_a_failure(column: Column) -> bool:
    return meanings.names_a_mode(column.name) or bool(meanings.has_failed(column.name))


def _fits(roles: Roles, size: Column, failures: list[Column]) -> bool:
    """Whether these can be no status and count of units."""
    if any(c.title.whole and not c.counted for c in roles.named("status")):
        return False
    sizes = size.sample
    failed = np.nansum([column.values.number for column in failures], axis=0)
    if not all(map(is_flag, failures)):
        return bool((failed < size.values.number).any() and not (failed > size.values.number).any())
    if not all(column.numeric for column in failures) or len(sizes) < 2 or sizes.min() < 3:
        return False
    if _is_named_size(size):
        lists_units = (sizes == len(size.rows)).all()
        return bool(sizes.min() >= sizes.max() / 2 and not lists_units)
    falls = -np.diff(size.values.number)
    return bool(len(falls) > 1 and falls.any() and (falls == failed[:-1]).all() and sizes.min() > 9)


def _split_ratios(roles: Roles, stated: Column | None) -> bool:
    """Cells such as 1/77 hold both counts. Several such columns have their times as headers."""
    columns = [c for c in [*filter(None, [stated]), *roles.rest] if c.mostly(Kind.RATIO)]
    columns.sort(key=lambda column: column.place or 0)
    ages = {column: age_of(column.name) for column in columns}
    by_age = {column: age for column, age in ages.items() if age and (age.unit or age.sure)}
    if by_age and roles.open("time"):
        ratios = _stack_by_age(roles, list(by_age))
    elif stated in columns or (len(columns) == 1 and _holds_failures(roles, columns[0])):
        ratios = stated if stated in columns else columns[0]
        roles.drop([ratios])
    else:
        return False
    assert ratios is not None
    ratios.refuse(~ratios.holds(Kind.RATIO), "write the failures and the sample size, as in 1/77")
    first, second = ratios.values.number, ratios.values.second
    if (first >= second).all() and (first > second).any():  # as 77/1
        first, second = second, first
    ratios.refuse(first > second, "more units failed than were tested")
    if ratios.title.failed is False:  # as 76/77 passed
        first = second - first
    elif not ratios.title.failed and (first > second / 2).mean() > 0.5:
        roles.account.doubt(
            f"Cells such as {ratios.cell(0)!r} were read as the failures out of the sample",
            edit="If they count the units that passed, write the failures in their place",
        )
    roles.found["size"] = [replace(ratios, values=Values.of_numbers(second))]
    roles.found["failures"] = [replace(ratios, values=Values.of_numbers(first))]
    return True


def _holds_failures(roles: Roles, column: Column) -> bool:
    """Whether a lone column such as 1/77 is no position or page number."""
    if any(c is not column and c.title.whole for c in roles.named("status", "cause")):
        return False
    named = column.title.role == "status" or bool(column.title.words & RETURNS)
    return named or bool((column.values.number == 0).any() and column.title.role != "other")


def _stack_by_age(roles: Roles, columns: list[Column]) -> Column:
    ages = [age for column in columns if (age := age_of(column.name))]
    if len({age.unit for age in ages} - {None}) > 1 or len({a.number for a in ages}) < len(ages):
        raise InputError(
            f"The headers {listed(c.name for c in columns)} must be distinct ages in one unit."
        )
    picks = [np.flatnonzero(~column.blank) for column in columns]
    roles.drop(columns)
    roles.reorder(np.concatenate(picks))
    ratios = Column.joined(
        columns[0].name, [c[pick] for c, pick in zip(columns, picks, strict=True)]
    )
    time = np.repeat([age.number for age in ages], [len(pick) for pick in picks])
    roles.take("time", [Column.of_numbers("read-out", time, ratios.rows)])
    roles.sources["time"], roles.stacked = f"the headers {listed(c.name for c in columns)}", True
    roles.unit = next(filter(None, (age.unit for age in ages)), None)
    return replace(ratios, place=columns[0].place)


def spread(roles: Roles) -> None:
    """Work out each row's new failures and the survivors that leave there."""
    size, failures = roles.found["size"][0], roles.found["failures"]
    series = series_of(roles)
    on_test = roles.counts(selection.repeated_over(size, size.blank), blank_is_zero=False)
    listed_as = np.sum([roles.counts(column) for column in failures], axis=0)
    withdrawn = [c for c in fates.survivor_counts(roles) if not _restates(c, on_test - listed_as)]
    roles.drop(fates.survivor_counts(roles))
    cumulative = any(counts.is_cumulative(roles, column) for column in failures)
    if roles.one("tested") or roles.one("at_risk"):
        separate = roles.one("tested") is not None
        if not separate and roles.options["cumulative"] is None and not cumulative:
            cumulative = _doubt_running_total(roles, on_test, listed_as, series)
    else:
        separate, cumulative = _guess(
            roles, size, on_test, listed_as, series, cumulative, withdrawn
        )
    if separate:
        if cumulative and roles.options["cumulative"]:
            raise InputError(
                f"Separate samples have no running totals. Leave out {option('cumulative')}."
            )
        series = Series.of(np.arange(len(on_test)), on_test)
    failed = np.array(
        [counts.new_failures(roles, c, series, cumulative=cumulative) for c in failures]
    )
    left = _leaving(roles, size, on_test, failed.sum(0), series, withdrawn)
    time = roles.time.values.number
    roles.time.refuse(
        ~series.first & (time == series.previous(time)) & roles.open("lower"),
        "one sample has only one read-out at each time. Add a column that tells the samples apart",
        choice("each row is a sample of its own", tested=size),
    )
    if roles.open("lower"):
        intervals.start_at(roles, series.previous(time))
    counts.spread(roles, failures, failed, [], left[None])
    roles.sources["count"] = listed(dict.fromkeys(c.name for c in [*failures, size]))
    if roles.stacked:
        roles.sources["count"] = "their cells"
    roles.account.rules.append("the rest of each sample, at its last read-out")


def _restates(column: Column, survivors: Array) -> bool:
    """As "Passed" does beside "Tested" and "Failed"."""
    return bool((column.values.number == survivors).all())


def _is_constant(on_test: Array, series: Series) -> bool:
    return bool((series.first | (on_test == series.previous(on_test))).all())


def _leaving(
    roles: Roles,
    size: Column,
    on_test: Array,
    failed: Array,
    series: Series,
    withdrawn: list[Column],
) -> Array:
    after = size.title.failed is False or bool(size.title.words & {"remaining", "left"})
    if _is_constant(on_test, series) and not after:  # the size with which each sample started
        gone = np.sum([np.zeros(len(failed)), *map(roles.counts, withdrawn)], axis=0)
        left = np.where(series.last, on_test - series.totals(failed + gone) + gone, gone)
        size.refuse(left < 0, "more units failed or left than were on test")
        return left
    before = not after or size.holds(Kind.RATIO).any() or roles.one("tested") is not None
    left = counts.withdrawals(on_test, failed, series, before=bool(before))
    size.refuse(
        left < 0,
        counts.FALLS_TOO_LITTLE,
        choice("each row is a sample of its own", tested=size),
        choice("the failures are running totals", at_risk=size, cumulative=True),
    )
    return left


def _falls_by(on_test: Array, failed: Array, series: Series) -> Array:
    """The units that leave between read-outs without having failed, if it is one sample."""
    return np.asarray(counts.withdrawals(on_test, failed, series, before=True)[~series.last])


def _could_be_running(failed: Array, series: Series) -> bool:
    new = failed - series.previous(failed)
    return bool((new >= 0).all() and (new != failed).any())


def _doubt_running_total(roles: Roles, on_test: Array, failed: Array, series: Series) -> bool:
    """Whether the sizes show that the failures are running totals. Warns if they leave it open."""
    if not _could_be_running(failed, series):
        return False
    as_new = _falls_by(on_test, failed, series)
    as_running = _falls_by(on_test, failed - series.previous(failed), series)
    if (as_new < 0).any() and (as_running >= 0).all():
        return True
    if as_new.any():
        roles.account.doubt(
            "The failures were read as new at each read-out, but they never fall",
            choice("they are running totals", cumulative=True),
            confirm=confirmed_by(cumulative=False),
            needs_rival=True,
        )
    return False


def _guess(
    roles: Roles,
    size: Column,
    on_test: Array,
    failed: Array,
    series: Series,
    cumulative: bool,
    withdrawn: list[Column],
) -> tuple[bool, bool]:
    """Whether each row is a separate sample, and whether the failures are running totals."""
    time, failures = roles.time, roles.found["failures"]
    as_totals = status.as_exposure(time, failures)
    one_sample = choice("one sample was read out each time", at_risk=size)
    separate = choice("each row is a sample of its own, inspected once", tested=size)
    if totals.says_total(time):
        raise Question(f"{time.name!r} may be an age or a total.", as_totals, one_sample, separate)
    if cumulative or series.last.all():
        return False, cumulative
    read_out = (
        roles.stacked or "lower" in roles.sources or bool(time.title.words & intervals.INSPECTION)
    )
    gone, constant = _falls_by(on_test, failed, series), _is_constant(on_test, series)
    running = _could_be_running(failed, series) and roles.options["cumulative"] is None
    if (
        running
        and (gone < 0).any()
        and not _falls_by(on_test, failed - series.previous(failed), series).any()
    ):
        return False, True
    explained = np.sum([np.zeros(len(failed)), *map(roles.counts, withdrawn)], axis=0)
    once = bool(size.title.words & _ONCE) and not read_out
    tallies = (gone == explained[~series.last]).all() and (failed[~series.last].any() or not once)
    if (tallies and not _one_name_a_row(roles)) or (read_out and (gone >= 0).all()):
        return False, False
    if constant and not failed[~series.last].any() and read_out:
        return False, False
    possible = constant or (gone >= 0).all()
    rivals = [replace(one_sample, options=one_sample.options | {"cumulative": False})]
    if running:
        rivals.append(
            choice("the failures are one sample's running total", at_risk=size, cumulative=True)
        )
    else:
        rivals = [one_sample]
    if totals.are_scattered(roles):
        rivals.append(as_totals)
    if once or not possible:
        roles.account.doubt(
            f"Each row was read as a separate sample of {size.name!r} units, inspected once",
            *rivals,
            confirm=confirmed_by(**separate.options),
        )
        return True, False
    roles.account.doubt(
        f"The rows were read as read-outs of one sample of {size.name!r} units, each with its new "
        "failures",
        separate,
        *rivals[1:],
        confirm=confirmed_by(**rivals[0].options),
    )
    return False, False


def _one_name_a_row(roles: Roles) -> bool:
    """Whether each row has a lot of its own, and so may be a sample of its own."""
    labels = [c for c in roles.named("other") if not c.timed and c.coded and not c.title.is_id]
    return any(len(column.words) == len(column.rows) for column in labels)
