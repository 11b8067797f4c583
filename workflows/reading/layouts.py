"""Wide layouts, turned into the long one: several columns of times, or one column for each fate."""

import numpy as np
import pyarrow as pa

from lifetest.common.wording import flags
from lifetest.models.data.columns import COUNT_RULE, valid_counts
from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading import meanings, vocabulary
from lifetest.reading.numbers import NumberReader
from lifetest.reading.roles import Roles
from lifetest.reading.sheet import Column

GROUP = "group"  # the condition that says which column a time stood in
_FAILED, _CENSORED = "Failed", "Censored"
_GENERIC = vocabulary.spaced("failure failures failed fail flag event events dead deaths")
_LEFT = vocabulary.spaced("remaining risk left surviving survivors survived alive running working")


def stack_times(roles: Roles) -> None:
    """Put several columns of times under one another. Each header gives its units' fate."""
    columns = roles.found.get("time") or _times_by_fate(roles)
    survivors = [roles.is_stated(c) or (len(columns) > 1 and c.title.of_survivors) for c in columns]
    if len(columns) < 2 and not any(survivors):
        return
    roles.stated -= {vocabulary.word(column.name) for column in columns}
    roles.drop(columns)
    present = [~column.blank for column in columns]
    overlap = np.sum(present, axis=0) > 1
    if overlap.any():
        _check_side_by_side(roles, columns, survivors, overlap)
    columns[0].refuse(~np.any(present, axis=0), "this row has no time in any column")
    picks = [np.flatnonzero(each) for each in present]
    parts = [column[pick] for column, pick in zip(columns, picks, strict=True)]
    owner = np.repeat(np.arange(len(parts)), [len(pick) for pick in picks])
    rows = np.concatenate([part.rows for part in parts])
    typed = [part.typed for part in parts if part.typed is not None]
    cells = pa.concat_arrays([part.cells for part in parts])
    names = " or ".join(column.name for column in columns)
    roles.reorder(np.concatenate(picks))
    roles.take("time", [Column(names, cells, rows, np.concatenate(typed) if typed else None)])
    roles.sources["time"] = listed(column.name for column in columns)
    units = vocabulary.TIME_UNITS.keys() - {"s", "d"}
    found = {word for c in columns for word in vocabulary.tokens(f"{c.name} {c.below}")} & units
    if len({vocabulary.TIME_UNITS[word] for word in found}) > 1:
        raise InputError(
            f"The columns {roles.sources['time']} differ in their units. Convert them."
        )
    roles.unit = min(found, default=None)
    if len(columns) - sum(survivors) > 1:
        roles.found["headers"] = [
            Column.of(GROUP, [column.name for column in columns], owner, rows)
        ]
    if any(survivors):
        roles.running = np.array(survivors)[owner]
        held = [column.name for column, left in zip(columns, survivors, strict=True) if left]
        roles.account.rules.append(f"the times under {listed(held)}")
    failing = [column for column, left in zip(columns, survivors, strict=True) if not left]
    named = all(_is_cause(roles, column) for column in failing)
    if roles.open("cause") and len(failing) > 1 and (named or "time" not in roles.asked):
        labels = ["" if left else c.name for c, left in zip(columns, survivors, strict=True)]
        roles.take("cause", [Column.of("cause", labels, owner, rows)])
        roles.sources["cause"] = "their headers"
        roles.asked.add("cause")
        del roles.found["headers"]
        if not named:
            roles.account.doubt(
                f"The columns {listed(column.name for column in failing)} were read as causes",
                f"If they are not, give {flags(cause='none')}",
            )


def _times_by_fate(roles: Roles) -> list[Column]:
    timed = [c for c in roles.rest if c.timed and not c.title.is_id and not c.numbering]
    fated = [
        c for c in timed if (c.title.of_survivors or _of_failures(roles, c)) and not _is_flag(c)
    ]
    with_time = [c for c in fated if c.title.role == "time"]
    # Beside a column of times, "Failures" and "Survivors" are counts.
    others = [c for c in timed if c not in fated and c.title.role in ("time", "start", None)]
    columns = with_time if others or len(with_time) == 1 else fated
    kinds = {column.title.of_survivors for column in columns}
    return columns if kinds == {True, False} else []


def _of_failures(roles: Roles, column: Column) -> bool:
    return column.title.failed is True or _is_cause(roles, column)


def _is_cause(roles: Roles, column: Column) -> bool:
    if roles.causes:
        return vocabulary.key(column.name) in map(vocabulary.key, roles.causes)
    own = " ".join(column.title.words - _GENERIC)
    return (
        meanings.names_a_mode(own)
        and column.title.failed is not False
        and column.title.role in (None, "status", "time")
    )


def _check_side_by_side(
    roles: Roles, columns: list[Column], survivors: list[bool], overlap: Array
) -> None:
    """Two times on a row are two units in separate lists, or one unit's failure and last sight."""
    names = listed(column.name for column in columns)
    for column in [*roles.named("count"), *roles.found.get("count", [])]:
        column.refuse(overlap, f"it is not clear which of {names} it counts. Use one time column")
    if "time" in roles.asked:
        return
    failures, last = columns[survivors.index(False)], columns[survivors.index(True)]
    one_unit = flags(end=failures, as_of=last)
    packed = not any((np.diff(column.blank.astype(int)) < 0).any() for column in columns)
    if not packed or any(column.title.role == "other" for column in roles.rest):
        raise InputError(
            f"Row {failures.rows[overlap][0]} has more than one time, among {names}. If each row "
            f"is one unit, give {one_unit}. If each time is one, give {flags(time=columns)}."
        )
    both = int(overlap.sum())
    lists = last.title.words & vocabulary.spaced(
        "suspension suspensions suspended survivors runouts"
    )
    if not lists and not last.blank.any() and (failures.sample[:both] <= last.sample[:both]).all():
        roles.account.doubt(
            f"Each time under {names} was read as a unit of its own",
            f"If each row is one unit, give {one_unit}",
            flags(time=columns),
        )


def spread_fates(roles: Roles) -> None:
    """One column for each fate: flags that tick a unit's cause, or numbers of units."""
    causes = roles.found.get("cause", [])
    if len(causes) < 2:
        if causes or ("count" in roles.asked and roles.one("count") and roles.one("removed")):
            return
        causes = _cause_columns(roles)
    survivors = _survivor_counts(roles)
    if causes and all(map(_is_flag, causes)) and all(map(_is_flag, survivors)):
        _from_flags(roles, causes)
        return
    failures = causes or [
        column
        for column in roles.rest
        if column.title.failed and column.title.role in ("status", "count") and column.counted
    ]
    if not causes:
        tabled = len(failures) == 1 and not all(map(_is_flag, failures + survivors))
        # With a zero and nobody withdrawn, rows are more likely units that failed 0, 1, 2 times.
        alone = tabled and not survivors and (failures[0].sample == 0).any()
        statuses = [c for c in roles.named("status") if c not in failures + survivors]
        if not tabled or alone or statuses or roles.asked & {"status", "count"}:
            return
    _from_counts(roles, failures, survivors)


def _is_flag(column: Column) -> bool:
    return column.coded and all(meanings.truth_of(word) is not None for word in column.words)


def _ticked(column: Column) -> Array:
    return column.where(meanings.truth_of)


def _cause_columns(roles: Roles) -> list[Column]:
    if not roles.open("cause") or any(
        c.title.says("cause") and not _is_flag(c) and not c.counted for c in roles.rest
    ):
        return []
    tabled = roles.one("lower") is not None and bool(_survivor_counts(roles))
    columns = [
        column
        for column in roles.named(None, "status", "cause", "count")
        if column.title.failed is not False
        and not (column.title.whole and not _is_cause(roles, column))
        and (
            _is_flag(column)
            or (column.counted and (tabled or column.blank.any() or 0 in column.sample))
        )
    ]
    named = all(_of_failures(roles, c) or c.title.role == "cause" for c in columns)
    if len(columns) < 2:
        return []
    if named:
        return columns
    exclusive = all(map(_is_flag, columns)) and np.sum([_ticked(c) for c in columns], 0).max() < 2
    exclusive = exclusive and sum(_ticked(column).any() for column in columns) > 1
    if exclusive or any(not _is_flag(column) for column in _survivor_counts(roles)):
        roles.account.doubt(
            f"The columns {listed(column.name for column in columns)} were read as causes",
            f"If they are not, give {flags(cause='none')}",
            flags(cause=columns),
        )
        return columns
    return []


def _survivor_counts(roles: Roles) -> list[Column]:
    if "removed" in roles.asked:
        return roles.found["removed"]
    return [
        column
        for column in roles.rest
        if column.counted
        and column.title.role != "time"
        and (column.title.failed is False or column.title.words & _LEFT)
    ]


def _label(column: Column) -> str:
    """'Seal failure' names the cause Seal."""
    words = [
        word
        for word in column.name.replace("_", " ").split()
        if word.lower().strip("?") not in _GENERIC
    ]
    return (" ".join(words).strip("-: ") or column.name).replace("|", "/")


def _from_flags(roles: Roles, columns: list[Column]) -> None:
    patterns, index = np.unique(
        np.transpose([_ticked(c) for c in columns]), axis=0, return_inverse=True
    )
    names = np.array([_label(column) for column in columns])
    roles.drop(columns)
    labels = ["|".join(names[pattern]) for pattern in patterns]
    roles.sources["cause"] = listed(column.name for column in columns)
    roles.take("cause", [Column.of("cause flags", labels, index.ravel(), columns[0].rows)])
    roles.asked.add("cause")
    if (several := patterns.sum(1)[index.ravel()] > 1).any():
        roles.account.doubt(
            f"Row {columns[0].rows[several][0]} ticks several causes, and was read as one failure "
            "of one of them",
            "If the first cause to strike is known, tick that one alone",
        )


def _from_counts(roles: Roles, failures: list[Column], survivors: list[Column]) -> None:
    columns, time = failures + survivors, roles.time
    reader = NumberReader(columns, roles.sheet.delimiter, roles.decimal)
    counts = np.array([np.where(c.blank, 0.0, reader.read(c)[0]) for c in columns])
    for column, each in zip(columns, counts, strict=True):
        column.refuse(~valid_counts(each), COUNT_RULE)
    rising = (np.diff(counts[: len(failures)]) >= 0).all()
    for i, column in enumerate(failures):
        if column.title.words & {"cumulative", "cum", "cumul", "accumulated"}:
            counts[i] = np.diff(counts[i], prepend=0)
            column.refuse(counts[i] < 0, "a running total cannot fall")
            roles.account.notes.append(f"{column.name!r} was read as a running total.")
        elif rising and len(counts[i]) > 3 and (np.diff(counts[i]) > 0).all():
            roles.account.doubt(
                f"{column.name!r} was read as the new failures at each time, but it only rises",
                "If it is a running total, add 'cumulative' to its header",
            )
    if "removed" not in roles.asked:
        _withdrawn(roles, survivors, counts[len(failures) :], counts[: len(failures)].sum(0))
    labels = [_label(c) if len(failures) > 1 else _FAILED for c in failures]
    labels += [_CENSORED] * len(survivors)
    owner, row = np.nonzero(counts)
    roles.drop(columns)
    roles.found.pop("removed", None)
    roles.reorder(row)
    values = counts[owner, row]
    count = Column("count", pa.array(values).cast(pa.string()), time.rows[row], values)
    roles.take("count", [count])
    roles.sources["count"] = listed(column.name for column in columns)
    roles.running = owner >= len(failures)
    roles.account.rules += [f"the units under {listed(c.name for c in survivors)}"] * bool(
        survivors
    )
    if len(failures) > 1:
        roles.take("cause", [Column.of("cause", labels, owner, count.rows)])
        roles.sources["cause"] = "their headers"
        roles.asked.add("cause")
    roles.asked.add("count")


def _withdrawn(roles: Roles, columns: list[Column], counts: Array, failures: Array) -> None:
    """Turn a column of the units still on test into the units withdrawn, in place."""
    for i, column in enumerate(columns):
        left, words = counts[i].copy(), column.title.words
        before = bool(words & {"risk", "start", "entering"})
        gone = -np.diff(left) - (failures[:-1] if before else failures[1:])
        falls = len(left) > 2 and (gone >= 0).all() and (left[:-1] > 0).all()
        if not (falls or words & {"remaining", "risk", "left"}):
            continue
        if len(columns) > 1:  # the withdrawals have their own column; this adds those at the end
            counts[i, :-1] = 0
            counts[i, -1] -= before * (failures[-1] + counts[:, -1].sum() - left[-1])
            counts[i, -1] *= before or left[-1] != counts[:, -1].sum() - left[-1]
        elif before:
            counts[i] = np.append(gone, left[-1] - failures[-1])
        else:
            counts[i] = np.append(0, gone)
            counts[i, -1] += left[-1]
        column.refuse(counts[i] < 0, "the units on test must fall by at least the failures")
        assumed = f"{column.name!r} was read as the units still on test at each time"
        if words & {"remaining", "risk", "left"}:
            roles.account.notes.append(f"{assumed}.")
        else:
            roles.account.doubt(
                assumed, f"If it counts those withdrawn, give {flags(removed=column)}"
            )
