"""A test's rows in their one form: sorted, merged, and completed from the plan."""

from collections.abc import Sequence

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
        check_units(count)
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


def merged_by(
    time: Array, code: Array, count: Array | None, further: Sequence[Array | None]
) -> tuple[Rows, list[Array | None]]:
    """As `merged`, keeping rows apart that differ in any further column."""
    if all(each is None for each in further):
        return merged(time, code, count), list(further)
    rows, total = distinct(time, code, count, further)
    return (time[rows], code[rows], total), [
        None if each is None else each[rows] for each in further
    ]


def distinct(
    time: Array, code: Array, count: Array | None, further: Sequence[Array | None]
) -> tuple[Array, Array]:
    """One of each kind of row that has units, in order, and the units of that kind."""
    rank = np.where(code == CENSORED, code.max(initial=0) + 1, code)
    keys = [factorised(time)[1], rank]
    for column in further:
        if column is not None:  # whole numbers are indices already
            keys.append(column if column.dtype.kind == "i" else factorised(column)[1])
    index, first = combined(keys)
    total = np.bincount(index, count, len(first))
    check_units(total)
    return first[total > 0], total[total > 0].astype(np.int64)


def factorised(values: Array) -> tuple[Array, Array]:
    """The distinct values in order, and each row's index among them."""
    distinct = np.unique(values[:: len(values) // 2000 + 1])
    if 0 < len(distinct) < 500:  # a look-up then beats a sort
        index = np.minimum(np.searchsorted(distinct, values), len(distinct) - 1)
        if not (missed := distinct[index] != values).any():
            return distinct, index
        distinct = np.union1d(distinct, values[missed])
        return distinct, np.searchsorted(distinct, values)
    return np.unique(values, return_inverse=True)


def combined(indices: Sequence[Array]) -> tuple[Array, Array]:
    """Each row's place among the distinct combinations, in order, and a row that has each."""
    key = np.zeros(len(indices[0]), np.int64)
    for index in indices:
        width = int(index.max(initial=0)) + 1
        key = factorised(key)[1] if key.max(initial=0) > 2**62 // width else key
        key = key * width + index
    if key.max(initial=0) < 4 * len(key):
        place = np.cumsum(np.bincount(key) > 0) - 1
        key = place[key]
    else:
        key = factorised(key)[1]
    first = np.zeros(key.max(initial=-1) + 1, np.intp)
    first[key] = np.arange(len(key))
    return key, first


def check_units(count: Array) -> None:
    """Refuse more than can be counted exactly."""
    if count.sum() > MAX_UNITS:
        raise InputError(f"The counts add up to {count.sum():.3g}; the limit is 1e15 units.")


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
    listed, survivors = stated or not failed.all(), (time[~failed], count[~failed])
    removed = (
        _withdrawn(failures, *survivors, plan)
        if listed and plan.removal_probability is not None
        else None
    )
    outcome = plan.apply(time[failed], count[failed], removed)
    times, counts = np.append(outcome.time, outcome.end), np.append(outcome.removed, outcome.left)
    if listed:
        if plan.group_size > 1 and _in_groups(count, plan):
            own = np.append(count[failed] * (plan.group_size - 1), 0)
            _check_censored(*survivors, times, (counts - own) // plan.group_size)
        else:
            _check_censored(*survivors, times, counts)
    return with_censored(failures, times, counts), outcome


def _in_groups(count: Array, plan: Plan) -> bool:
    """Whether the survivors that the data list are whole groups, and not units."""
    return bool(count.sum() <= plan.n)


def _withdrawn(failures: Rows, time: Array, count: Array, plan: Plan) -> Array:
    """The groups that the data withdraw at each failure, before the end of the test."""
    when, _, failed = failures
    at = dict(zip(time.tolist(), count.tolist(), strict=True))
    last = np.append(when[1:] != when[:-1], True)[: len(when)]
    made = np.array([at.get(t, 0) for t in when.tolist()], dtype=np.int64) * last
    if not _in_groups(np.append(count, failed), plan):
        tied = np.zeros(len(when), np.int64)
        tied[last] = np.diff(np.cumsum(failed)[last], prepend=0)
        made = np.maximum(made - tied * (plan.group_size - 1), 0) // plan.group_size
    if len(when) and (failed.sum() == plan.m or when[-1] >= plan.thresholds[1]):
        made[-1] = 0
    return np.asarray(made)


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
