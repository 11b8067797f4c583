"""Totals of exposure: each row is a total time on test, with the failures seen in that time."""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.data.labels import ONLY_CAUSE, Labels
from lifetest.models.data.rows import combined, factorised
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import RETURNS
from lifetest.reading.layouts import fates
from lifetest.reading.roles import causes, status, times
from lifetest.reading.roles.roles import Roles

_FOR_AGES = ("time", "status", "removed", "start", "end", "lower", "upper", "entry")


def are_scattered(roles: Roles) -> bool:
    """Whether the rows look like fleets: not in order of time, or each with a name of its own."""
    time = roles.time
    ages = time.values.number
    names = [c for c in roles.named("other", None) if c.coded and len(c.words) == len(ages) > 1]
    named = any(not column.timed or column.numbering for column in names)
    return named or bool((np.diff(ages) < 0).any()) or "total" in time.title.words


def doubt_ages(roles: Roles, failures: list[Column]) -> None:
    """A table of times and numbers of failures, with no survivor, may hold totals."""
    time = roles.time
    if roles.asked & {"time", "start", "end"} or "time" in roles.sources:
        return
    counted = failures[0].title.role != "count" and roles.found.get("status") != failures
    if time.title.is_total or (counted and are_scattered(roles)):
        roles.account.doubt(
            f"Each {time.name!r} was read as the age of the units on its row",
            status.as_exposure(time, failures),
            confirm=confirmed_by(time=time),
            needs_rival=True,
        )


def read(roles: Roles) -> tuple[Array, Labels, Array]:
    """Each row's exposure, cause and failures. A column for each cause gives a row for each."""
    given = [
        name for name in (*_FOR_AGES, "as_of", "censored", "cumulative") if roles.options[name]
    ]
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


def _failure_columns(roles: Roles) -> list[Column]:
    if found := roles.found.get("count") or fates.cause_columns(roles, tabled=True):
        return found
    counted = [c for c in roles.rest if c.counted and not c.title.is_id]
    found = [c for c in counted if c.title.words & RETURNS and c.title.role != "time"]
    found = found or [c for c in counted if c.title.words == {"count"}]
    if len(found) != 1:
        raise Question(
            f"It is not clear which column counts the failures. Name it with {option('count')}.",
            *(choice(f"it is {c.name!r}", count=c) for c in found or counted),
        )
    return found


def _labels(roles: Roles, failed: Array) -> Labels:
    causes.named_cause(roles)
    if (column := roles.one("cause")) is not None:
        return causes.spelt(column, (failed == 0) & ~causes.labelled(column), roles)
    if roles.causes and len(roles.causes) > 1:
        raise InputError(causes.no_column())
    return Labels([roles.causes[0] if roles.causes else ONLY_CAUSE], np.zeros(len(failed), int))


def _join_populations(roles: Roles, labels: Labels) -> None:
    """One population may be listed cause by cause, with its exposure repeated on each row.

    Rows that differ in a condition count as separate populations, so a remark or a rate that
    differs by cause must not be one.
    """
    exposure = factorised(roles.time.values.number)[1]
    if len(combined([exposure, labels.index])[1]) == exposure.max() + 1:
        return
    for column in list(roles.rest):
        if not column.coded or len(combined([exposure, column.distinct[1]])[1]) < len(exposure):
            continue
        if column.title.role == "remark" or (column.timed and not column.counted):
            roles.drop([column])
            roles.account.notes.append(f"{column.name!r} differs by cause, and was left out.")
        else:
            roles.account.doubt(
                f"Rows with the same {roles.time.name!r} but different causes differ in "
                f"{column.name!r}, so the exposure of each was counted",
                edit="If they are one population, listed cause by cause, delete that column",
            )
