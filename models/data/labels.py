"""From the cause written on each row to codes and sets of candidate causes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifetest.models.errors import InputError, listed
from lifetest.models.numerics.arrays import Array

CENSORED = -1
UNKNOWN = "?"
ONLY_CAUSE = "failure"
MAX_CAUSES = 100
MAX_SETS = 1000


@dataclass(frozen=True)
class Labels:
    """A column of causes as its distinct values (None: censored) and each row's index in them."""

    values: list[str | None]
    index: Array

    def __getitem__(self, rows: Array) -> "Labels":
        return Labels(self.values, self.index[rows])

    def compact(self) -> "Labels":
        """The same column, without the values that no row has."""
        used = np.bincount(self.index, minlength=len(self.values)) > 0
        if used.all():
            return self
        values = [self.values[i] for i in np.flatnonzero(used).tolist()]
        return Labels(values, (np.cumsum(used) - 1)[self.index])

    @classmethod
    def of(cls, column: Any, *, zero_is_named: bool) -> "Labels":
        """Index a column of names or numbers, in which a missing value means censored."""
        if getattr(getattr(column, "dtype", None), "kind", "") in tuple("iuf"):
            distinct, index = np.unique(np.asarray(column, dtype=float), return_inverse=True)
            raw = distinct.tolist()
        else:
            cells = column.tolist() if hasattr(column, "tolist") else list(column)
            try:
                position = {value: i for i, value in enumerate(dict.fromkeys(cells))}
            except TypeError:
                raise InputError(
                    "Each cause must be a name or a number; write a set as 'a|b'."
                ) from None
            raw, index = list(position), np.fromiter(map(position.get, cells), int, len(cells))
        if any(isinstance(value, bool | np.bool_) for value in raw):
            raise InputError(
                "cause holds True or False. Give names, with None for a censored unit."
            )
        values = [text_of(value) or None for value in raw]
        if "0" in values and not zero_is_named:
            raise InputError(
                "Cause 0 could be a cause or a censored unit. Use None for censored units, or "
                "name 0 in causes=[...]."
            )
        return cls(values, index)


def text_of(value: Any) -> str:
    """A cell as trimmed text: empty if missing, and a whole number without its '.0'."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return str(value).strip()


def cause_names(causes: str | Iterable[Any]) -> tuple[str, ...]:
    """Validate the causes that a user lists."""
    names = tuple(map(text_of, causes.split(",") if isinstance(causes, str) else causes))
    if (
        not names
        or len(set(names)) < len(names)
        or any(n in ("", UNKNOWN) or "|" in n for n in names)
    ):
        raise InputError(
            f"causes must be distinct names without '|' or '?', but got {listed(names)}."
        )
    return names


def encode(
    values: Sequence[str | None], named: tuple[str, ...] | None
) -> tuple[tuple[str, ...], Array, Array]:
    """Return the causes, the table of candidate sets, and a code for each value.

    Set j is cause j alone; the masked sets follow.
    """
    members = [_members(value) for value in values]
    found = {name for group in members if group for name in group}
    if named is not None and not found <= set(named):
        raise InputError(
            f"The data have the cause {listed(sorted(found - set(named)))}, which is not among "
            f"the causes given ({listed(named)}). List every cause."
        )
    causes = named or tuple(sorted(found, key=natural_order)) or (ONLY_CAUSE,)
    if len(causes) > MAX_CAUSES:
        raise InputError(
            f"There are {len(causes):,} causes ({listed(causes, 5)}); the limit is {MAX_CAUSES}. "
            "Is that the right column?"
        )
    place = {name: j for j, name in enumerate(causes)}
    keys = [tuple(sorted(place[name] for name in group or causes)) for group in members]
    is_masked = [group is not None and len(group) != 1 for group in members]
    masked = sorted({key for key, hidden in zip(keys, is_masked, strict=True) if hidden})
    if len(masked) > MAX_SETS:
        raise InputError(f"There are {len(masked):,} sets of causes; the limit is {MAX_SETS:,}.")
    sets = np.eye(len(causes) + len(masked), len(causes), dtype=bool)
    for row, key in enumerate(masked, len(causes)):
        sets[row, list(key)] = True
    codes = [
        CENSORED if group is None else len(causes) + masked.index(key) if hidden else key[0]
        for group, key, hidden in zip(members, keys, is_masked, strict=True)
    ]
    return causes, sets, np.array(codes, dtype=np.int16)


def decode(causes: tuple[str, ...], sets: Array) -> list[str]:
    """The label of each set, as `encode` reads it."""
    masked = sets[len(causes) :]
    names = np.array(causes, dtype=object)
    return [*causes, *(UNKNOWN if row.all() else "|".join(names[row]) for row in masked)]


def _members(value: str | None) -> frozenset[str] | None:
    """None for a censored unit, and an empty set for a wholly unknown cause."""
    if value is None:
        return None
    parts = frozenset(part.strip() for part in value.split("|"))
    if "" in parts:
        raise InputError(f"The cause {value!r} has an empty side. Write a set as 'a|b'.")
    return frozenset() if UNKNOWN in parts else parts


def natural_order(name: str) -> tuple[list[str], str]:
    """Sort 'Mode2' before 'Mode10'."""
    return [
        part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())
    ], name
