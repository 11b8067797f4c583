"""Tables with a column for each fate, whose cells count the units that met it at that time.

    Hours,Seal,Shaft,Withdrawn
    100,2,0,0
    200,0,3,14

Each count that is not 0 becomes a row of its own, with its time and its fate: 2 failures of Seal
at 100, and 3 of Shaft and 14 survivors at 200.
"""

import numpy as np

from lifetest.common.dialect import option
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import choice, confirmed_by
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.names import ITEMS
from lifetest.reading.layouts import cause_columns, fates, on_test, running_totals, totals
from lifetest.reading.layouts.series import Series, series_of
from lifetest.reading.roles.columns import is_flag
from lifetest.reading.roles.roles import NEW, Roles

_WORDS_FOR_UNITS = ITEMS | {"n", "qty"}
_LEAST_SAMPLE = 10  # a smaller number is not suspected of being a sample's size
_LEAST_STEPS = 3  # from row to row, before counts that never fall are suspect
_SHARE_OF_RISES = 0.7  # of those steps, above which the counts look like running totals


def spread_fates(roles: Roles) -> None:
    """Turn a column for each fate, of ticks or of counts, into a row for each."""
    cumulative = bool(roles.options["cumulative"])
    survivors = fates.survivor_counts(roles)
    if cumulative and roles.column_for("count"):
        _spread_counts(roles, roles.by_role["count"], survivors)
        return
    if not _options_settle_fates(roles):
        if causes := cause_columns.find(roles, rows_are_counts=cumulative):
            if not cumulative and all(map(is_flag, [*causes, *survivors])):
                cause_columns.take_ticked_causes(roles, causes)
            else:
                _spread_counts(roles, causes, survivors)
            return
        failures = fates.failure_counts(roles)
        if len(failures) == 1 and (cumulative or _counts_units(roles, failures[0], survivors)):
            _spread_counts(roles, failures, survivors)
            return
    if cumulative:
        raise InputError(
            f"{option('cumulative')} is for a column that counts failures. Name it with "
            f"{option('count')} too."
        )


def _options_settle_fates(roles: Roles) -> bool:
    """Whether there is one column of causes, or none and both a count and removals."""
    if causes := roles.by_role.get("cause"):
        return len(causes) == 1
    return roles.column_for("count") is not None and roles.column_for("removed") is not None


def _counts_units(roles: Roles, failures: Column, survivors: list[Column]) -> bool:
    """Whether a column such as "Failures" holds numbers of units, and not each unit's status."""
    columns = [failures, *survivors]
    has_other_status = any(column not in columns for column in roles.suggested_as("status"))
    if has_other_status or roles.settled & {"status", "count"} or all(map(is_flag, columns)):
        return False
    if survivors or "lower" in roles.sources or running_totals.is_cumulative(roles, failures):
        return True
    # With a zero and nobody withdrawn, rows may be units that failed 0, 1, 2 times.
    return 0 not in failures.first_numbers


def _spread_counts(roles: Roles, failures: list[Column], survivors: list[Column]) -> None:
    """Read the counts in these columns, warn of other readings, and give each count a row."""
    roles.set_aside([*failures, *survivors])
    series = series_of(roles)
    failed = _new_failures(roles, failures, survivors, series)
    leaving = on_test.survivors_leaving(roles, survivors, failed.sum(axis=0), series)
    if not (survivors or roles.options.plan or _times_mark_survivors(roles)):
        if not roles.column_for("lower"):
            totals.doubt_counts(roles, failures)
        _doubt_no_survivors(roles, failures, failed.sum())
    give_each_count_a_row(roles, failures, failed, survivors, leaving)


def _times_mark_survivors(roles: Roles) -> bool:
    """Whether some time is such as >400, so that the count beside it is of survivors."""
    return bool(roles.time.values.mark.any())


def _new_failures(
    roles: Roles, failures: list[Column], survivors: list[Column], series: Series
) -> Array:
    """The new failures, with the shape (columns, rows), whether or not the table accumulates."""
    user_is_silent = roles.options["cumulative"] is None
    cumulative = [running_totals.is_cumulative(roles, column) for column in failures]
    may_guess = user_is_silent and len(survivors) == 1 and roles.is_open("lower")
    if may_guess and _guess_running_from_constant_sum(roles, failures, survivors[0]):
        cumulative = [True] * len(failures)
    failed = np.array(
        [
            running_totals.new_failures(roles, column, series, cumulative=is_cumulative)
            for column, is_cumulative in zip(failures, cumulative, strict=True)
        ]
    )
    assumed_new = user_is_silent and not any(cumulative)
    if assumed_new and not _times_mark_survivors(roles) and _keep_rising(failed, series):
        roles.account.doubt(
            f"{listed(column.name for column in failures)} was read as the new failures at each "
            "time, but it never falls",
            choice("it is a running total", cumulative=True),
            confirm=confirmed_by(cumulative=False),
        )
    return failed


def _keep_rising(failed: Array, series: Series) -> bool:
    """Whether no column of `failed` ever falls within a sample, and one of them mostly rises."""
    steps = (failed - series.previous(failed))[:, ~series.first]
    if steps.shape[1] < _LEAST_STEPS or not (steps >= 0).all():
        return False
    share_of_rises = (steps > 0).mean(axis=1)
    return bool(share_of_rises.max() > _SHARE_OF_RISES)


def _guess_running_from_constant_sum(
    roles: Roles, failures: list[Column], survivors: Column
) -> bool:
    """Whether failures that never fall, plus the survivors, make one sample on every row.

    Warns of any such constant sum, because each row could also be a sample of its own.
    """
    failed = np.sum([roles.counts(column) for column in failures], axis=0)
    total = failed + roles.counts(survivors)
    is_constant = len(total) >= 3 and np.ptp(total) == 0
    if not is_constant or total[0] < _LEAST_SAMPLE or "removed" in roles.settled:
        return False
    cumulative = bool((np.diff(failed) >= 0).all())
    reading = "running totals" if cumulative else "new ones, at exactly those times"
    roles.account.doubt(
        f"The failures and {survivors.name!r} add up to {total[0]:,.0f} on every row. The failures "
        f"were read as {reading}",
        choice("each row is a sample of its own, inspected once", lower=NEW, removed=survivors),
        confirm=confirmed_by(cumulative=cumulative),
    )
    return cumulative


def _doubt_no_survivors(roles: Roles, failures: list[Column], n_failed: float) -> None:
    """Warn, of a table that counts no survivor, if an unused column may be the sample's size."""
    sizes = [column for column in roles.unused if _could_be_sample_size(column, n_failed)]
    if not sizes or "at_risk" in roles.settled:
        return
    choices = []
    edit = ""
    if len(failures) > 1 and len(sizes) > 1:
        edit = "If several lots stand side by side, give each rows of its own"
    else:
        for size in sizes:
            choices += [
                choice(f"{size.name!r} is the size of one sample", at_risk=size),
                choice(f"{size.name!r} is the size of each row's own sample", tested=size),
            ]
    names = listed(size.name for size in sizes)
    roles.account.doubt(
        f"Every unit was read as a failure, and {names} was not used",
        *choices,
        confirm=confirmed_by(at_risk="none"),
        edit=edit,
    )


def _could_be_sample_size(column: Column, n_failed: float) -> bool:
    if not column.could_be_counts:
        return False
    largest = column.first_numbers.max()
    if largest <= n_failed or largest < _LEAST_SAMPLE:
        return False
    title = column.title
    return title.role in (None, "count", "maybe count") or bool(title.words & _WORDS_FOR_UNITS)


def give_each_count_a_row(
    roles: Roles, failures: list[Column], failed: Array, survivors: list[Column], leaving: Array
) -> None:
    """Replace the table's rows with one for each count that is not 0.

    Args:
        failures: The columns of failures. If there are several, their headers are the causes.
        failed: Their new failures, with the shape (columns, rows).
        survivors: The columns of survivors, to name them to the user. There may be none.
        leaving: The survivors that leave on each row, with the shape (columns, rows).
    """
    counts = np.concatenate([failed, leaving])
    from_column, from_row = np.nonzero(counts)
    if not len(from_row):
        raise InputError("Every count is 0, so the data have no units.")
    is_survivor = from_column >= len(failures)
    if roles.layout_survivors is not None:  # an interval with no upper end
        is_survivor |= roles.layout_survivors[from_row]
    roles.by_role.pop("removed", None)
    roles.take_rows(from_row)
    roles.layout_survivors = is_survivor
    rows = roles.time.rows
    roles.take("count", [Column.of_numbers("count", counts[from_column, from_row], rows)])
    roles.sources["count"] = listed(column.name for column in [*failures, *survivors])
    roles.settled.add("count")
    if survivors:
        roles.account.censoring_rules.append(
            f"the units under {listed(column.name for column in survivors)}"
        )
    if len(failures) > 1:
        labels = [*map(cause_columns.cause_name, failures), "Censored"]
        is_censored = is_survivor | (roles.time.values.mark > 0)
        label_of_row = np.where(is_censored, len(labels) - 1, from_column)
        causes = Column.of_labels("cause", labels, label_of_row, rows)
        cause_columns.take_causes(roles, causes, "their headers")
