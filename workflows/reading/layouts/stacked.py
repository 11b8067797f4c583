"""Several columns of times, put under one another. Each header gives its units' fate."""

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array
from lifetest.reading.account import Question, choice, confirmed_by
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.layouts import fates
from lifetest.reading.roles import times
from lifetest.reading.roles.columns import as_two_ends, is_flag
from lifetest.reading.roles.roles import GROUP, Roles


def stack_times(roles: Roles) -> None:
    """Leave one column of times, with the survivors and causes that the headers show."""
    columns = roles.found.get("time") or _times_by_fate(roles)
    survivors = [
        vocabulary.word(c.name) in roles.stated or (len(columns) > 1 and c.title.of_survivors)
        for c in columns
    ]
    if "time" in roles.sources or (len(columns) < 2 and not any(survivors)):
        return
    roles.stated -= {vocabulary.word(column.name) for column in columns}
    roles.drop(columns)
    present = [~column.blank for column in columns]
    overlap = np.sum(present, axis=0) > 1
    if overlap.any():
        _check_side_by_side(roles, columns, survivors, overlap)
    columns[0].refuse(~np.any(present, axis=0), "this row has no time in any column")
    names = listed((column.name for column in columns), len(columns))
    if not times.one_unit(columns):
        raise InputError(f"The columns {names} differ in their units. Convert them.")
    picks = [np.flatnonzero(each) for each in present]
    parts = [column[pick] for column, pick in zip(columns, picks, strict=True)]
    owner = np.repeat(np.arange(len(parts)), [len(pick) for pick in picks])
    roles.reorder(np.concatenate(picks))
    roles.take("time", [Column.joined(" or ".join(column.name for column in columns), parts)])
    roles.sources["time"], roles.stacked = names, True
    roles.unit = min(times.units_named(columns), default=None)
    if any(survivors):
        roles.running = np.array(survivors)[owner]
        held = [column.name for column, left in zip(columns, survivors, strict=True) if left]
        roles.account.rules.append(f"the times under {listed(held)}")
    _label_by_header(roles, columns, survivors, owner)


def _label_by_header(
    roles: Roles, columns: list[Column], survivors: list[bool], owner: Array
) -> None:
    """Several columns of failures are causes or groups."""
    failing = [column for column, left in zip(columns, survivors, strict=True) if not left]
    if len(failing) < 2:
        return
    named, rows = all(fates.is_cause(roles, column) for column in failing), roles.time.rows
    if not roles.open("cause") or ("time" in roles.asked and not named):
        roles.found["headers"] = [Column.of_labels(GROUP, [c.name for c in columns], owner, rows)]
        return
    labels = [column.name if column in failing else "" for column in columns]
    fates.take_causes(roles, Column.of_labels("cause", labels, owner, rows), "their headers")
    if not named:
        roles.account.doubt(
            f"The columns {listed(column.name for column in failing)} were read as causes",
            choice("they are not", cause="none"),
            confirm=confirmed_by(causes=",".join(column.name for column in failing)),
        )


def _times_by_fate(roles: Roles) -> list[Column]:
    timed = [c for c in roles.rest if c.timed and not c.title.is_id]
    timed = [column for column in timed if not column.numbering or column.title.says("time")]
    fated = [
        c for c in timed if (c.title.of_survivors or fates.of_failures(roles, c)) and not is_flag(c)
    ]
    with_time = [c for c in fated if c.title.role == "time"]
    # Beside a column of times, "Failures" and "Survivors" are counts.
    others = [c for c in timed if c not in fated and c.title.role in ("time", "start", None)]
    columns = with_time if others or len(with_time) == 1 else fated
    kinds = {column.title.of_survivors for column in columns}
    return columns if kinds == {True, False} else []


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
    one_unit = [choice("each row is one unit", end=failures, as_of=last)]
    if not (last.values.number > failures.values.number).any():  # seen working, then found failed
        one_unit = [
            each for each in as_two_ends(last, failures) if "lower" in each.options
        ] + one_unit
    packed = not any((np.diff(column.blank.astype(int)) < 0).any() for column in columns)
    if not packed or any(column.title.role == "other" for column in roles.rest):
        raise Question(
            f"Row {failures.rows[overlap][0]} has more than one time, among {names}.",
            *one_unit,
            choice("each time is a unit of its own", time=columns),
        )
    in_order = (failures.values.number <= last.values.number)[overlap].all()
    lists = last.title.words & vocabulary.spaced(
        "suspension suspensions suspended survivors runouts"
    )
    if not lists and not last.blank.any() and in_order:
        roles.account.doubt(
            f"Each time under {names} was read as a unit of its own",
            *one_unit,
            confirm=confirmed_by(time=columns),
        )
