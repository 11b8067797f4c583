"""Rows of plain values: the one form behind DataFrames, JSON, CSV, LaTeX and saved files."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


class Table:
    """A list of rows with fixed columns. None stands for a number that does not exist."""

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
        self.columns = tuple(columns)
        self.rows: list[Row] = []
        self._index: dict[tuple[object, object], list[Row]] = {}
        self._indexed = 0
        for row in rows:
            self.add(*row)

    def add(self, *values: object) -> None:
        """Append one row, in column order."""
        self.rows.append(dict(zip(self.columns, map(plain, values), strict=True)))

    def where(self, **wanted: object) -> list[Row]:
        """The rows that have these values."""
        return [row for row in self._candidates(wanted) if wanted.items() <= row.items()]

    def first(self, **wanted: object) -> Row:
        """The first such row, or an empty one."""
        return next((row for row in self._candidates(wanted) if wanted.items() <= row.items()), {})

    def _candidates(self, wanted: Row) -> list[Row]:
        """With many causes, searching all rows for each label would take quadratic time."""
        if "quantity" not in wanted or "cause" not in wanted:
            return self.rows
        for row in self.rows[self._indexed :]:
            self._index.setdefault((row.get("quantity"), row.get("cause")), []).append(row)
        self._indexed = len(self.rows)
        return self._index.get((wanted["quantity"], wanted["cause"]), [])

    def distinct(self, *columns: str) -> list[tuple[Any, ...]]:
        """The combinations of these columns, in order of first appearance."""
        return list(dict.fromkeys(tuple(row[name] for name in columns) for row in self.rows))

    def frame(self) -> pd.DataFrame:
        """A new DataFrame. pandas is imported only now, to keep the command line quick."""
        import pandas as pd

        return pd.DataFrame(self.rows, columns=list(self.columns))


def grouped(rows: Iterable[Row], key: Callable[[Row], str]) -> dict[str, list[Row]]:
    """Rows by a label, in order of first appearance."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def plain(value: object) -> object:
    """A Python value that strict JSON can hold."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
