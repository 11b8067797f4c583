"""Which columns count the failures or the survivors, by what their headers say.

    Hours,Seal,Shaft,Total failures,Withdrawn,Remaining
    100,1,0,1,0,19
    200,1,2,3,4,12

Here Seal and Shaft name causes, and "Total failures" only restates them. The last two columns both
count survivors: those that left the test at that time, and those that stayed on it.
"""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.reading.cells import meanings, vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.periods import MONEY, RETURNS, RUNNING_TOTAL
from lifetest.reading.roles.columns import counts_off_rows
from lifetest.reading.roles.roles import Roles

# Words for a failure that name no cause.
ANY_FAILURE = vocabulary.word_set("failure failures failed fail flag event events dead deaths")
# Words for the units that are still on test, from the narrowest set to the widest.
REMAINING = vocabulary.word_set("remaining left")  # counted after a row's failures
ON_TEST = REMAINING | {"risk"}  # surely not those withdrawn
_MAYBE_ON_TEST = ON_TEST | vocabulary.word_set("surviving survivors survived alive running working")


def is_cause(roles: Roles, column: Column) -> bool:
    """Whether a header names a cause: one that the user listed, or else a known way of failing."""
    if roles.causes:
        return vocabulary.comparison_key(column.name) in map(
            vocabulary.comparison_key, roles.causes
        )
    title = column.title
    if title.yes_means_failed is False or title.role not in (None, "status", "time"):
        return False
    return meanings.names_a_mode(" ".join(title.words - ANY_FAILURE))


def speaks_of_failures(roles: Roles, column: Column) -> bool:
    """Whether a header speaks of failures, or of one cause of them."""
    return column.title.yes_means_failed is True or is_cause(roles, column)


def says_total(column: Column) -> bool:
    """Whether a header such as "Total failures" may sum up other columns."""
    return bool(column.title.words & {"total", "totals", "sum", "all"})


def drop_restated(roles: Roles) -> None:
    """Set aside a sum of the causes' failures, and a running total beside the new failures."""
    counts = [
        column
        for column in roles.unused
        if column.could_be_counts
        and column.title.role != "time"
        and (speaks_of_failures(roles, column) or says_total(column))
    ]
    for column in counts:
        others = [other for other in counts if other is not column and other in roles.unused]
        if _sums_up(column, others):
            roles.set_aside([column])
            roles.account.notes.append(f"{column.name!r} sums up other columns, and was left out.")


def _sums_up(column: Column, others: list[Column]) -> bool:
    """Whether a column is called a total, and sums all `others` or is a running total of one."""
    if not (says_total(column) or column.title.words & RUNNING_TOTAL):
        return False
    total = np.nan_to_num(column.values.number)
    parts = [np.nan_to_num(other.values.number) for other in others]
    if says_total(column) and len(parts) > 1 and (total == np.sum(parts, axis=0)).all():
        return True
    return any(_is_running_total(total, part) for part in parts)


def _is_running_total(total: Array, new_failures: Array) -> bool:
    """Whether each row adds its new failures to the total above, or starts another sample."""
    adds = np.diff(total, prepend=0) == new_failures
    starts_again = total == new_failures
    return bool((adds | starts_again).all() and not starts_again.all())


def failure_counts(roles: Roles) -> list[Column]:
    """The unused columns that by their names count failures.

    A "Failure" of 1, 2, 3 only numbers the rows, unless another column counts survivors.
    """
    return [
        column
        for column in roles.suggested_as("status", "count")
        if column.title.yes_means_failed
        and column.could_be_counts
        and (survivor_counts(roles) or not counts_off_rows(column))
    ]


def could_count_failures(column: Column) -> bool:
    """True of "Failures", "Returns" and "Claims", but not of "Failure code" or "Claim cost"."""
    title = column.title
    if not title.words & RETURNS or title.words & MONEY or title.yes_means_failed is False:
        return False
    return column.could_be_counts and title.role not in ("time", "cause", "other")


def survivor_counts(roles: Roles) -> list[Column]:
    """The columns that count the units withdrawn, or those still on test."""
    if "removed" in roles.settled:
        return roles.by_role["removed"]
    return [
        column
        for column in roles.unused
        if column.could_be_counts
        and column.title.role != "time"
        and (column.title.yes_means_failed is False or column.title.words & _MAYBE_ON_TEST)
    ]


def withdrawal_counts(roles: Roles) -> list[Column]:
    """The columns that by their names count the units withdrawn, and not those still on test."""
    return [column for column in survivor_counts(roles) if not column.title.words & _MAYBE_ON_TEST]


def withdrawal_counts_beside_size(roles: Roles, size: Array, failed: Array) -> list[Column]:
    """The columns of survivors in a read-out table that do not just repeat what is left.

    Args:
        size: The size of the sample on each row.
        failed: The failures on each row.
    """
    return [
        column
        for column in survivor_counts(roles)
        if not column.title.words & REMAINING
        and (column.title.role == "removed" or (column.values.number != size - failed).any())
    ]
