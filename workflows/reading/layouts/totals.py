"""Totals of exposure: each row is a total time on test, with the failures seen in that time."""

from dataclasses import replace

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.data.rows import combined, factorised
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import PLURAL_FAILURES, RUNNING_TOTAL
from lifetest.reading.layouts import fates
from lifetest.reading.roles import causes, selection, status, times
from lifetest.reading.roles.roles import Roles

_FOR_AGES = ("time", "status", "removed", "start", "end", "lower", "upper", "entry")


def are_scattered(roles: Roles) -> bool:
    """Whether the rows look like fleets: not in order of time, or each with a name of its own."""
    time = roles.time
    ages = time.values.number
    names = [c for c in roles.named("other", None) if c.coded and len(c.words) == len(ages) > 1]
    named = any(not column.timed or column.numbering for column in names)
    return named or bool((np.diff(ages) <= 0).any()) or "total" in time.title.words


def doubt_counts(roles: Roles, failures: list[Column]) -> None:
    """A table of times and numbers of failures, with no survivor, may hold totals."""
    if roles.time.title.is_total or are_scattered(roles):
        _doubt(roles, failures)


def doubt_units(roles: Roles, *, any_survivor: bool) -> None:
    """So may one whose failures were read as a count of units, as removals or as a status."""
    time = roles.time
    count, removed, status_column = map(roles.one, ("count", "removed", "status"))
    if "count" in roles.sources or roles.one("lower") or roles.options.plan:
        return
    if count is not None and removed is None and not any_survivor:
        if time.title.is_total or (count.title.role != "count" and are_scattered(roles)):
            _doubt(roles, [count])
    elif removed is not None and count is None and not any_survivor:
        in_order = (np.diff(time.values.number) >= 0).all()  # as a progressive sample is
        if time.title.is_total or not in_order:
            _doubt(roles, [removed])
    elif status_column and status_column.title.words & PLURAL_FAILURES and time.title.is_total:
        _doubt(roles, [status_column])


def _doubt(roles: Roles, failures: list[Column]) -> None:
    if not roles.asked & {"time", "start", "end"} and "time" not in roles.sources:
        roles.account.doubt(
            f"Each {roles.time.name!r} was read as the age of the units on its row",
            status.as_exposure(roles.time, failures),
            confirm=confirmed_by(time=roles.time),
            needs_rival=True,
        )


def read(roles: Roles) -> tuple[Array, Labels, Array]:
    """Each row's exposure, cause and failures. A column for each cause gives a row for each."""
    given = [name for name in (*_FOR_AGES, "as_of", "censored") if roles.options[name]]
    given = [name for name in given if name not in roles.found or roles.found[name]]
    if given or roles.options.plan:
        what = option(given[0]) if given else "A plan"
        raise InputError(f"{what} is for units' ages, which totals of exposure do not have.")
    roles.take("time", roles.found.pop("exposure"))
    times.read_times(roles)
    roles.time.refuse(roles.time.values.mark > 0, "a total is a plain number")
    failures = _failure_columns(roles)
    roles.drop(failures)
    failed = np.array(
        [roles.counts(column, blank_is_zero=len(failures) > 1) for column in failures]
    )
    no_time = (roles.time.values.number == 0) & (failed.sum(0) > 0)
    roles.time.refuse(no_time, "failures cannot happen in an exposure of 0")
    _doubt_sums(roles, failed.sum(0))
    failed = _new_failures(roles, failures, failed)
    roles.sources["count"] = listed(column.name for column in failures)
    roles.found["count"] = failures[:1]
    if len(failures) > 1:
        rows, owner = np.divmod(np.arange(failed.size), len(failures))
        roles.reorder(rows)
        roles.sources["cause"] = "their headers"
        roles.found["cause"] = failures[:1]
        labels = Labels([*map(fates.label, failures)], owner)
    else:
        labels = _labels(roles, failed[0])
        _join_populations(roles, labels)
    return roles.time.values.number, labels, failed.T.ravel()


def _doubt_sums(roles: Roles, failed: Array) -> None:
    """A row for all fleets, or for all of a fleet's causes, would count their failures twice."""
    exposure = roles.time.values.number
    sums = (2 * failed == failed.sum()) & np.isclose(2 * exposure, exposure.sum())
    sums &= len(failed) > 2
    population = factorised(exposure)[1]
    half_of_own = (2 * failed == np.bincount(population, failed)[population]) & (failed > 0)
    labels = [c for c in [*roles.found.get("cause", []), *roles.rest] if c.coded and not c.timed]
    for column in [*labels, roles.time]:
        says_all = column.where(lambda cell: "all" in vocabulary.tokens(cell)[:1])
        rows = (sums | says_all) if (says_all & half_of_own).any() else sums
        cells = column.cells_on(rows)
        if rows.any() and (column.where(cells.__contains__) == rows).all():
            roles.account.doubt(
                f"Row {column.rows[rows][0]} was counted, but is the sum of other rows",
                selection.without("it is no population", [(column, c) for c in cells], sure=True),
            )
            return


def _new_failures(roles: Roles, columns: list[Column], failed: Array) -> Array:
    """With running totals, each row keeps the exposure and the failures since the row before."""
    time, stated = roles.time, roles.options["cumulative"]
    exposure = time.values.number
    new = np.diff(np.vstack([exposure, failed]), prepend=0)
    says_so = any(column.title.words & RUNNING_TOTAL for column in columns)
    if stated is None and says_so and len(exposure) > 1 and (new >= 0).all():
        roles.account.doubt(
            "Each row was read as a population of its own, and their totals were added up",
            choice("they are running totals of one population", cumulative=True),
            confirm=confirmed_by(cumulative=False),
        )
    if not stated:
        return failed
    for column, each in zip([time, *columns], new, strict=True):
        column.refuse(each < 0, "a running total cannot fall")
    roles.take("time", [replace(time, values=replace(time.values, number=new[0]))])
    roles.account.notes.append("The exposure and the failures were read as running totals.")
    return np.asarray(new[1:])


def _failure_columns(roles: Roles) -> list[Column]:
    if found := roles.found.get("count") or fates.cause_columns(roles, tabled=True):
        return found
    counted = [c for c in roles.rest if c.counted and c.title.role != "other"]
    found = [column for column in counted if fates.counts_returns(column)]
    found = found or [c for c in counted if c.title.words == {"count"}]
    if len(found) != 1:
        raise Question(
            f"It is not clear which column counts the failures. Name it with {option('count')}.",
            *(choice(f"it is {c.name!r}", count=c) for c in found or counted),
            choice("each counts one cause", cause=[c for c in counted if not fates.says_total(c)]),
        )
    return found


def _labels(roles: Roles, failed: Array) -> Labels:
    causes.named_cause(roles)
    if (column := roles.one("cause")) is not None:
        return causes.spelt(column, (failed == 0) & ~causes.labelled(column), roles)
    if roles.causes and len(roles.causes) > 1:
        raise InputError(causes.no_column())
    for column in roles.rest if roles.open("cause") and len(roles.time.words) < len(failed) else ():
        if len(column.words) > 1 and all(map(meanings.names_a_mode, column.words)):
            roles.account.doubt(
                f"Each {column.name!r} was read as a population with an exposure of its own",
                choice("they are causes in one population", cause=column),
                confirm=confirmed_by(cause="none"),
            )
    return Labels([roles.causes[0] if roles.causes else ONLY_CAUSE], np.zeros(len(failed), int))


def _join_populations(roles: Roles, labels: Labels) -> None:
    """One population may be listed cause by cause, with its exposure repeated on each row.

    Rows that differ in a condition count as separate populations, so a remark or a rate that
    differs by cause must not be one.
    """
    exposure = factorised(roles.time.values.number)[1]
    if len(combined([exposure, labels.index])[1]) == exposure.max() + 1:
        return
    # Separate populations would hardly have equal exposures twice over, and no cause in common.
    several = np.count_nonzero(np.bincount(exposure) > 1) > 1
    by_cause = several and len(combined([exposure, labels.index])[1]) == len(exposure)
    for column in list(roles.rest):
        if not column.coded or len(combined([exposure, column.distinct[1]])[1]) < len(exposure):
            continue
        if by_cause or column.title.role == "remark" or (column.timed and not column.counted):
            roles.drop([column])
            roles.account.notes.append(f"{column.name!r} differs by cause, and was left out.")
        else:
            roles.account.doubt(
                f"Rows with the same {roles.time.name!r} but different causes differ in "
                f"{column.name!r}, so the exposure of each was counted",
                edit="If they are one population, listed cause by cause, delete that column",
            )
