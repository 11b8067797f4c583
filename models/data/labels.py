"""From the cause written on each row to codes and sets of candidate causes.

A label is a cause ("wear"), a set of candidates ("wear|shock"), "?" for a wholly unknown cause, or
None for a censored unit. With the causes a, b and c, the labels are coded like this:

    label   code   row of `cause_sets`
    None     -1
    a         0    1 0 0      each cause alone comes first,
    b         1    0 1 0
    c         2    0 0 1
    a|b       3    1 1 0      and then the masked sets that the data have
    ?         4    1 1 1
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetest.models.errors import InputError, listed, shown
from lifetest.models.numerics.arrays import Array

CENSORED = -1  # the code of a censored unit
UNKNOWN = "?"
ONLY_CAUSE = "failure"  # the name of the cause, if the data name none
MAX_CAUSES = 100
MAX_SETS = 1000


class CauseTable(NamedTuple):
    """What the codes of a test stand for."""

    causes: tuple[str, ...]
    cause_sets: Array  # (codes, causes): True for each candidate cause


@dataclass(frozen=True)
class Labels:
    """A column of text, in which row i holds `values[index[i]]`.

    None is a blank, which in a column of causes is a censored unit.
    """

    values: list[str | None]
    index: Array

    def __getitem__(self, rows: Array) -> "Labels":
        return Labels(self.values, self.index[rows])

    def compact(self) -> "Labels":
        """The same column, without the values that no row has."""
        is_used = np.bincount(self.index, minlength=len(self.values)) > 0
        if is_used.all():
            return self
        values = [self.values[i] for i in np.flatnonzero(is_used).tolist()]
        new_position = np.cumsum(is_used) - 1
        return Labels(values, new_position[self.index])

    @classmethod
    def of(cls, column: Iterable[object], *, zero_is_named: bool) -> "Labels":
        """Index a user's column of causes: names or numbers, and blanks for censored units.

        Many files mark survivors with 0, so a 0 is refused unless it is known to name a cause.
        """
        cells, index = _distinct_cells(column)
        if any(isinstance(cell, bool | np.bool_) for cell in cells):
            raise InputError(
                "cause holds True or False. Give names, with None for a censored unit."
            )
        values = [text_of(cell) or None for cell in cells]
        if "0" in values and not zero_is_named:
            raise InputError(
                "Cause 0 could be a cause or a censored unit. Use None for censored units, or "
                "name 0 in causes=[...]."
            )
        return cls(values, index)


def _distinct_cells(column: Iterable[object]) -> tuple[list[object], Array]:
    """The distinct cells of a column of causes, and each row's index among them."""
    if dtype_kind(column) in ("i", "u", "f"):
        numbers, index = np.unique(np.asarray(column, dtype=float), return_inverse=True)
        return numbers.tolist(), index
    cells = column.tolist() if hasattr(column, "tolist") else list(column)
    try:
        position = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    except TypeError:  # a cell is a list or a set
        raise InputError("Each cause must be a name or a number; write a set as 'a|b'.") from None
    return list(position), np.fromiter(map(position.get, cells), int, len(cells))


def dtype_kind(column: object) -> str:
    """NumPy's letter for what an array or a Series holds, such as "f"; empty for a list."""
    dtype = getattr(column, "dtype", None)
    return getattr(dtype, "kind", "")


def text_of(value: object) -> str:
    """A cell as trimmed text: empty if missing, and a whole number without its '.0'."""
    # pandas' missing values are known by name, since pandas is slow to import.
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if not isinstance(value, float | np.floating):
        return str(value).strip()
    if np.isnan(value):
        return ""
    return repr(float(value)).removesuffix(".0")


def natural_order(name: str) -> tuple[list[str], str]:
    """A key that sorts 'Mode2' before 'mode10'."""
    parts = re.split(r"(\d+)", name.casefold())
    padded = [part.zfill(20) if part.isdigit() else part for part in parts]
    return padded, name


def cause_names(causes: object) -> tuple[str, ...]:
    """Validate the causes that a user lists, as a list or as "wear,shock"."""
    if isinstance(causes, str):
        causes = causes.split(",")
    if not isinstance(causes, Iterable):
        raise InputError(f"causes must be a list of names, but got {shown(causes)}.")
    names = tuple(map(text_of, causes))
    has_repeats = len(set(names)) < len(names)
    has_reserved_name = any(name in ("", UNKNOWN) or "|" in name for name in names)
    if not names or has_repeats or has_reserved_name:
        raise InputError(
            f"causes must be distinct names without '|' or '?', but got {listed(names)}."
        )
    return names


def encode(
    labels: Sequence[str | None], stated_causes: tuple[str, ...] | None
) -> tuple[CauseTable, Array]:
    """The table of causes and candidate sets, and the code of each label.

    Args:
        labels: The distinct labels of a test.
        stated_causes: The causes in the user's order. By default they are those that the labels
            name, in natural order.
    """
    names_by_label = {label: _causes_named(label) for label in labels if label is not None}
    causes = _all_causes(set().union(*names_by_label.values()), stated_causes)
    position = {cause: j for j, cause in enumerate(causes)}

    code_of: dict[str | None, int] = {None: CENSORED}
    masked_candidates: dict[str, tuple[int, ...]] = {}
    for label, names in names_by_label.items():
        candidates = tuple(sorted(position[name] for name in names or causes))
        if len(names) == 1:
            code_of[label] = candidates[0]
        else:
            masked_candidates[label] = candidates

    masked_sets = sorted(set(masked_candidates.values()))
    if len(masked_sets) > MAX_SETS:
        raise InputError(
            f"There are {len(masked_sets):,} sets of causes; the limit is {MAX_SETS:,}."
        )
    cause_sets = np.eye(len(causes) + len(masked_sets), len(causes), dtype=bool)
    for label, candidates in masked_candidates.items():
        code_of[label] = len(causes) + masked_sets.index(candidates)
        cause_sets[code_of[label], list(candidates)] = True

    codes = np.array([code_of[label] for label in labels], dtype=np.int16)
    return CauseTable(causes, cause_sets), codes


def decode(causes: tuple[str, ...], cause_sets: Array) -> list[str]:
    """The label of each code, as `encode` reads it."""
    labels = list(causes)
    for is_candidate in cause_sets[len(causes) :]:
        if is_candidate.all():
            labels.append(UNKNOWN)
        else:
            labels.append("|".join(causes[j] for j in np.flatnonzero(is_candidate)))
    return labels


def _causes_named(label: str) -> frozenset[str]:
    """The causes in a label such as "a|b". A wholly unknown cause names none."""
    names = frozenset(part.strip() for part in label.split("|"))
    if "" in names:
        raise InputError(f"The cause {label!r} has an empty side. Write a set as 'a|b'.")
    if UNKNOWN in names:
        return frozenset()
    return names


def _all_causes(in_data: set[str], stated: tuple[str, ...] | None) -> tuple[str, ...]:
    """The causes of a test, in order. Those that the user states must include all in the data."""
    if stated is not None:
        if unlisted := in_data - set(stated):
            raise InputError(
                f"The data have the cause {listed(sorted(unlisted))}, which is not among "
                f"the causes given ({listed(stated)}). List every cause."
            )
        causes = stated
    elif in_data:
        causes = tuple(sorted(in_data, key=natural_order))
    else:
        causes = (ONLY_CAUSE,)
    if len(causes) > MAX_CAUSES:
        raise InputError(
            f"There are {len(causes):,} causes ({listed(causes, 5)}); the limit is {MAX_CAUSES}. "
            "Is that the right column?"
        )
    return causes
