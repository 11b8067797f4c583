"""Rows of plain values: the one form behind DataFrames, JSON, CSV, LaTeX and saved files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

type Row = dict[str, Any]  # by column: text, a number, a truth value or None


class Table:
    """Rows under fixed columns, built once. None stands for a number that does not exist."""

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
        self.columns = tuple(columns)
        self.rows: tuple[Row, ...] = tuple(
            dict(zip(self.columns, map(plain, cells), strict=True)) for cells in rows
        )

    def where(self, **wanted: object) -> list[Row]:
        """The rows that have these values."""
        return [row for row in self.rows if wanted.items() <= row.items()]

    def without(self, column: str) -> Table:
        """The same rows, less one column."""
        kept = [name for name in self.columns if name != column]
        return Table(kept, ([row[name] for name in kept] for row in self.rows))

    def frame(self) -> pd.DataFrame:
        """A new DataFrame. pandas is imported only now, to keep the command line quick."""
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))


def plain(value: object) -> object:
    """A Python value that strict JSON can hold."""
    if hasattr(value, "tolist"):  # one of NumPy's
        value = value.tolist()
    return None if isinstance(value, float) and not math.isfinite(value) else value
