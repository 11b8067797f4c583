"""Totals of exposure: each row is a total time on test, with the failures seen in that time.

    Fleet,Device hours,Failures
    North,94000,5
    South,52000,0

This becomes an exposure, a cause and a number of failures for each row. It looks like a table of
ages and counts, so it is read as totals only with the option `exposure`. Without that option, the
`doubt_` functions warn where a table may hold totals.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.grouping import factorise
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import PLURAL_FAILURES, RUNNING_TOTAL
from lifetest.reading.layouts import cause_columns, fates
from lifetest.reading.layouts.series import count_combinations, rows_are_distinct
from lifetest.reading.roles import causes, selection, status, times
from lifetest.reading.roles.roles import Roles

_OPTIONS_FOR_AGES = (
    "time",
    "status",
    "removed",
    "start",
    "end",
    "lower",
    "upper",
    "entry",
    "as_of",
    "censored",
)


class Totals(NamedTuple):
    """The rows of a `LifeTest` of totals: one for each population and cause."""

    exposure: Array
    cause: Labels
    failures: Array


# Warnings on a table that was read as ages


def rows_look_like_fleets(roles: Roles) -> bool:
    """Whether the times are called totals or do not rise, or each row has a name of its own."""
    ages = roles.time.values.number
    if "total" in roles.time.title.words or (np.diff(ages) <= 0).any():
        return True
    return len(ages) > 1 and any(map(_names_each_row, roles.suggested_as("other", None)))


def _names_each_row(column: Column) -> bool:
    all_distinct = column.has_few_distinct and len(column.words) == len(column.rows)
    return all_distinct and (not column.could_be_times or column.numbers_the_rows)


def doubt_counts(roles: Roles, failures: list[Column]) -> None:
    """Warn if a table of times and numbers of failures, with no survivor, may hold totals."""
    if roles.time.title.is_total or rows_look_like_fleets(roles):
        _offer_exposure(roles, failures)


def doubt_if_totals(roles: Roles, *, any_survivor: bool) -> None:
    """Warn if a table may hold totals whose failures were read as a count, removals or a status."""
    if "count" in roles.sources or roles.column_for("lower") or roles.options.plan:
        return
    says_total = roles.time.title.is_total
    count, removed, status_column = (
        roles.column_for("count"),
        roles.column_for("removed"),
        roles.column_for("status"),
    )
    if count is not None and removed is None and not any_survivor:
        if says_total or (count.title.role != "count" and rows_look_like_fleets(roles)):
            _offer_exposure(roles, [count])
    elif removed is not None and count is None and not any_survivor:
        in_order = (np.diff(roles.time.values.number) >= 0).all()  # as a progressive sample is
        if says_total or not in_order:
            _offer_exposure(roles, [removed])
    elif says_total and status_column is not None and status_column.title.words & PLURAL_FAILURES:
        _offer_exposure(roles, [status_column])


def _offer_exposure(roles: Roles, failures: list[Column]) -> None:
    """Warn that the times were read as ages, unless an option or another layout made them so."""
    if roles.settled & {"time", "start", "end"} or "time" in roles.sources:
        return
    roles.account.doubt(
        f"Each {roles.time.name!r} was read as the age of the units on its row",
        status.as_exposure(roles.time, failures),
        confirm=confirmed_by(time=roles.time),
        needs_rival=True,
    )


# Reading a table as totals


def read_totals(roles: Roles) -> Totals:
    """Each row's exposure, cause and failures. A column for each cause gives a row for each."""
    _refuse_options_for_ages(roles)
    roles.take("time", roles.by_role.pop("exposure"))
    times.read_times(roles)
    roles.time.refuse(roles.time.values.mark > 0, "a total is a plain number")
    columns = _failure_columns(roles)
    roles.set_aside(columns)
    column_for_each_cause = len(columns) > 1
    failed = np.array(  # (columns, rows)
        [roles.counts(column, blank_is_zero=column_for_each_cause) for column in columns]
    )
    failed_on_row = failed.sum(axis=0)
    roles.time.refuse(
        (roles.time.values.number == 0) & (failed_on_row > 0),
        "failures cannot happen in an exposure of 0",
    )
    _doubt_rows_of_sums(roles, failed_on_row)
    if roles.options["cumulative"]:
        failed = _take_increments(roles, columns, failed)
    elif roles.options["cumulative"] is None:
        _doubt_running_totals(roles, columns, failed)

    roles.sources["count"] = listed(column.name for column in columns)
    roles.by_role["count"] = columns[:1]
    if column_for_each_cause:
        from_row, from_column = np.divmod(np.arange(failed.size), len(columns))
        roles.take_rows(from_row)
        roles.sources["cause"] = "their headers"
        roles.by_role["cause"] = columns[:1]
        labels = Labels([*map(cause_columns.cause_name, columns)], from_column)
    else:
        labels = _cause_of_each_row(roles, failed[0])
        _drop_columns_that_differ_by_cause(roles, labels)
    return Totals(roles.time.values.number, labels, failed.T.ravel())


def _refuse_options_for_ages(roles: Roles) -> None:
    why = "is for units' ages, which totals of exposure do not have."
    for name in _OPTIONS_FOR_AGES:
        given_as_none = roles.by_role.get(name) == []
        if roles.options[name] and not given_as_none:
            raise InputError(f"{option(name)} {why}")
    if roles.options.plan:
        raise InputError(f"A plan {why}")


def _failure_columns(roles: Roles) -> list[Column]:
    """The column that counts the failures, or one for each cause. Asks if that is not clear."""
    if roles.column_for("count"):
        return roles.by_role["count"]
    if by_cause := cause_columns.find(roles, rows_are_counts=True):
        return by_cause
    counts = [
        column for column in roles.unused if column.could_be_counts and column.title.role != "other"
    ]
    failures = [column for column in counts if fates.could_count_failures(column)]
    if not failures:
        failures = [column for column in counts if column.title.words == {"count"}]
    if len(failures) == 1:
        return failures
    without_totals = [column for column in counts if not fates.says_total(column)]
    raise Question(
        f"It is not clear which column counts the failures. Name it with {option('count')}.",
        *(choice(f"it is {column.name!r}", count=column) for column in failures or counts),
        choice("each counts one cause", cause=without_totals),
    )


def _doubt_rows_of_sums(roles: Roles, failed: Array) -> None:
    """Warn of a row for all fleets, or for all of a fleet's causes, which counts failures twice.

    A row that is the sum of the others holds half of the total that includes it.
    """
    exposure = roles.time.values.number
    sums_all_rows = np.zeros(len(failed), bool)
    if len(failed) > 2:  # each of two equal rows holds half
        sums_all_rows = (2 * failed == failed.sum()) & np.isclose(2 * exposure, exposure.sum())
    population = factorise(exposure)[1]
    failed_in_population = np.bincount(population, failed)[population]
    sums_its_population = (2 * failed == failed_in_population) & (failed > 0)

    candidates = [*roles.by_role.get("cause", []), *roles.unused]
    labels = [
        column for column in candidates if column.has_few_distinct and not column.could_be_times
    ]
    for column in [*labels, roles.time]:
        says_all = column.where(lambda cell: vocabulary.tokens(cell)[:1] == ("all",))
        is_sum = sums_all_rows
        if (says_all & sums_its_population).any():
            is_sum = sums_all_rows | says_all
        cells = column.cells_on(is_sum)
        # The advice drops rows by their cells, so no other row may have the same.
        if is_sum.any() and (column.where(cells.__contains__) == is_sum).all():
            unwanted = [(column, cell) for cell in cells]
            roles.account.doubt(
                f"Row {column.rows[is_sum][0]} was counted, but is the sum of other rows",
                selection.choice_to_drop("it is no population", unwanted, sure=True),
            )
            return


def _take_increments(roles: Roles, columns: list[Column], failed: Array) -> Array:
    """Make the time each row's new exposure, and give its new failures.

    `failed` has the running totals in `columns`, with the shape (columns, rows).
    """
    time = roles.time
    new_exposure = np.diff(time.values.number, prepend=0)
    new_failures = np.diff(failed, prepend=0)
    time.refuse(new_exposure < 0, "a running total cannot fall")
    for column, increments in zip(columns, new_failures, strict=True):
        column.refuse(increments < 0, "a running total cannot fall")
    roles.take("time", [replace(time, values=replace(time.values, number=new_exposure))])
    roles.account.notes.append("The exposure and the failures were read as running totals.")
    return new_failures


def _doubt_running_totals(roles: Roles, columns: list[Column], failed: Array) -> None:
    """Warn if a header says "cumulative", and neither the exposure nor `failed` ever falls."""
    exposure = roles.time.values.number
    says_cumulative = any(column.title.words & RUNNING_TOTAL for column in columns)
    never_fall = (np.diff(exposure) >= 0).all() and (np.diff(failed) >= 0).all()
    if says_cumulative and len(exposure) > 1 and never_fall:
        roles.account.doubt(
            "Each row was read as a population of its own, and their totals were added up",
            choice("they are running totals of one population", cumulative=True),
            confirm=confirmed_by(cumulative=False),
        )


def _cause_of_each_row(roles: Roles, failed: Array) -> Labels:
    """The causes in a column of their own, or else one cause for all rows."""
    causes.take_cause_by_header(roles)
    if (column := roles.column_for("cause")) is not None:
        has_no_cause = (failed == 0) & ~causes.rows_naming_a_cause(column)
        return causes.cause_labels(column, has_no_cause, roles)
    if roles.causes and len(roles.causes) > 1:
        raise InputError(causes.no_column_message())
    n_rows = len(failed)
    if roles.is_open("cause") and len(roles.time.words) < n_rows:
        _doubt_unnamed_causes(roles)
    only_cause = roles.causes[0] if roles.causes else ONLY_CAUSE
    return Labels([only_cause], np.zeros(n_rows, int))


def _doubt_unnamed_causes(roles: Roles) -> None:
    """Where an exposure repeats, warn of a column such as "Part" that holds ways of failing."""
    for column in roles.unused:
        if len(column.words) > 1 and all(map(meanings.names_a_mode, column.words)):
            roles.account.doubt(
                f"Each {column.name!r} was read as a population with an exposure of its own",
                choice("they are causes in one population", cause=column),
                confirm=confirmed_by(cause="none"),
            )


def _drop_columns_that_differ_by_cause(roles: Roles, labels: Labels) -> None:
    """Keep one population together, if it is listed cause by cause with its exposure repeated.

    Rows that differ in a condition count as separate populations, so a remark or a rate that
    differs by cause must not be one. Any other column that differs brings a warning.
    """
    exposure = factorise(roles.time.values.number)[1]  # as an index among the distinct ones
    one_cause_an_exposure = count_combinations([exposure, labels.index]) == exposure.max() + 1
    if one_cause_an_exposure:
        return
    # Separate populations would hardly have equal exposures twice over, and no cause in common.
    n_repeated_exposures = np.count_nonzero(np.bincount(exposure) > 1)
    surely_by_cause = n_repeated_exposures > 1 and rows_are_distinct([exposure, labels.index])
    for column in list(roles.unused):
        if not column.has_few_distinct or not rows_are_distinct([exposure, column.distinct.codes]):
            continue
        is_rate = column.could_be_times and not column.could_be_counts
        if surely_by_cause or is_rate or column.title.role == "remark":
            roles.set_aside([column])
            roles.account.notes.append(f"{column.name!r} differs by cause, and was left out.")
        else:
            roles.account.doubt(
                f"Rows with the same {roles.time.name!r} but different causes differ in "
                f"{column.name!r}, so the exposure of each was counted",
                edit="If they are one population, listed cause by cause, delete that column",
            )
