"""A test's rows in their one form: sorted, merged, and completed from the plan."""

import numpy as np

from lifetest.models.data.labels import CENSORED
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.errors import InputError
from lifetest.models.numerics.arrays import Array

MAX_UNITS = 10**15  # counts stay exact as floats
Rows = tuple[Array, Array, Array]  # time, code, count


def merged(time: Array, code: Array, count: Array | None) -> Rows:
    """Sort by time, failures before censoring, and merge equal rows: one test has one form."""
    if count is not None:
        if count.sum() > MAX_UNITS:
            raise InputError(f"The counts add up to {count.sum():.3g}; the limit is 1e15 units.")
        if (count == 1).all():
            count = None
        else:
            time, code, count = time[count > 0], code[count > 0], count[count > 0]
    time, code, count = _in_order(time, code, count)
    new = (time[1:] != time[:-1]) | (code[1:] != code[:-1])
    if new.all():
        return time, code, count
    starts = np.flatnonzero(np.concatenate([[True], new]))
    return time[starts], code[starts], np.add.reduceat(count, starts)


def _in_order(time: Array, code: Array, count: Array | None) -> Rows:
    width = (int(code.max(initial=0)) + 1).bit_length()
    last = (1 << width) - 1
    rank, keys = (code & last).astype(np.int16), time.view(np.int64)  # CENSORED gets the last rank
    low, high = (keys.min(), keys.max()) if len(keys) else (0, 0)
    if (high - low) >> (63 - width):
        order = np.lexsort((rank, time))
    else:
        # Times sort as their bits do. With the rank in spare bits, one quick sort does it all.
        keys = keys - low
        keys <<= width
        keys |= rank
        if count is None:
            keys.sort()
            code = ((keys.astype(np.int16) + 1) & last) - 1
            keys >>= width
            keys += low
            return keys.view(float), code, np.ones(len(keys), np.int64)
        order = np.argsort(keys)
    counts = np.ones(len(time), np.int64) if count is None else count[order].astype(np.int64)
    return time[order], code[order].astype(np.int16), counts


def with_censored(rows: Rows, time: Array, count: Array) -> Rows:
    """The rows, with more censored units."""
    extra = (time, np.full(len(time), CENSORED, np.int16), count)
    return merged(*(np.concatenate(pair) for pair in zip(rows, extra, strict=True)))


def under_plan(rows: Rows, plan: Plan, *, stated: bool) -> tuple[Rows, Outcome]:
    """Add the censored units that the plan implies, and check any that the data list."""
    time, code, count = rows
    failed = code != CENSORED
    failures = (time[failed], code[failed], count[failed])
    outcome = plan.apply(time[failed], count[failed])
    times, counts = np.append(outcome.time, outcome.end), np.append(outcome.removed, outcome.left)
    if stated or not failed.all():
        _check_censored(time[~failed], count[~failed], times, counts)
    return with_censored(failures, times, counts), outcome


def _check_censored(time: Array, count: Array, plan_time: Array, plan_count: Array) -> None:
    moments, index = np.unique(np.concatenate([time, plan_time]), return_inverse=True)
    listed = np.bincount(index[: len(time)], count, len(moments))
    implied = np.bincount(index[len(time) :], plan_count, len(moments))
    wrong = listed != implied
    # A `removed` column has no row on which to list the survivors at t2.
    wrong[index[-1]] &= listed[index[-1]] != implied[index[-1]] - plan_count[-1]
    for i in np.flatnonzero(wrong)[:1]:
        raise InputError(
            f"The data censor {listed[i]:,.0f} units at time {moments[i]:.12g}, but the plan "
            f"withdraws {implied[i]:,.0f} then. Correct the plan or those rows, or leave the plan "
            "out."
        )
