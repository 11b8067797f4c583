"""What every result has: tidy tables, notes, a readable summary, and exports."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from lifetest.models.data.record import Reading
from lifetest.models.errors import InputError, one_of
from lifetest.report import document, export
from lifetest.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

JSON_FORMAT = 1
Verdict = Literal["pass", "warn", "fail"]


@dataclass
class Findings:
    """The tables and notes of a result, while they are being gathered."""

    tables: dict[str, Table] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    reading: Reading | None = None  # of the file that the result rests on

    def table(self, name: str, columns: str) -> Table:
        """The table of this name, which is created when first asked for."""
        return self.tables.setdefault(name, Table(columns.split()))

    @property
    def estimates(self) -> Table:
        """Point estimates."""
        return self.table("estimates", "quantity cause method source value")

    @property
    def intervals(self) -> Table:
        """Interval estimates."""
        return self.table("intervals", "quantity cause method source level lower upper")

    @property
    def checks(self) -> Table:
        """Verdicts. Every check has this one shape."""
        return self.table("checks", "name verdict message")

    def check(self, name: str, verdict: Verdict, message: str) -> None:
        """Record a verdict."""
        self.checks.add(name, verdict, message)

    def check_reading(self, reading: Reading | None) -> None:
        """Record how the data were read, with a warning for each guess."""
        self.reading = reading
        for text in reading.warnings if reading else ():
            self.check("reading", "warn", text)

    def opening(self) -> list[document.Block]:
        """What stands above every summary: how the file was read, and any doubt about that."""
        if self.reading is None:
            return []
        rows = [("reading", "warn", text) for text in self.reading.warnings]
        doubts = document.Verdicts(Table(("name", "verdict", "message"), rows))
        return [self.reading.line, *([doubts] if rows else [])]

    def note(self, *sentences: str) -> None:
        """Record assumptions, or why something was left out."""
        self.notes += [text for text in dict.fromkeys(sentences) if text not in self.notes]


class Frame:
    """An attribute that gives the result's table of the same name as a DataFrame."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Result | None, owner: type | None = None) -> pd.DataFrame:
        if result is None:
            return self  # type: ignore[return-value]
        return result._findings.tables[self._name].frame()


class Result(ABC):
    """A result shows itself in a terminal and in Jupyter, and exports its tables."""

    # Each kind of plot, and its function in lifetest.plots. The first is the default.
    _plots: ClassVar[dict[str, str]] = {}

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def notes(self) -> list[str]:
        """Assumptions that were made, and results that were left out, with the reason."""
        return list(self._findings.notes)

    def plot(self, kind: str | None = None, ax: Any = None) -> Figure:
        """Draw one of this result's plots, on `ax` if given: one Matplotlib axes for each panel."""
        from lifetest.plots.rendering import draw

        if not self._plots:
            raise InputError("This result has no plot.")
        kind = one_of(kind or next(iter(self._plots)), "The kind of plot", self._plots)
        if reason := self._why_not(kind):
            raise InputError(f"There is no {kind} plot. {reason}")
        return draw(self._plots[kind], self, ax)

    def to_json(self) -> str:
        """Everything as one strict JSON object."""
        tables = {name: table.rows for name, table in self._findings.tables.items()}
        content = {"format": JSON_FORMAT, **self._header(), **tables, "notes": self.notes}
        return json.dumps(content, indent=1, allow_nan=False)

    def to_csv(self, table: str, path: str | PathLike[str] | None = None) -> str:
        """One table as CSV, also written to `path` if given. No label can run as a formula."""
        return export.saved(export.csv_text(self._table(table)), path, "utf-8-sig")

    def to_latex(self, table: str, path: str | PathLike[str] | None = None) -> str:
        """One table as a booktabs tabular, also written to `path` if given."""
        return export.saved(self._latex(table), path)

    @abstractmethod
    def _blocks(self) -> list[document.Block]:
        """The summary, without the notes."""

    def _why_not(self, kind: str) -> str | None:
        """Why this plot cannot be drawn, if it cannot."""
        return None

    def _pictures(self) -> list[tuple[Result, str]]:
        """The plots that go with the summary in Jupyter."""
        return [(self, kind) for kind in list(self._plots)[:1] if not self._why_not(kind)]

    def _header(self) -> dict[str, Any]:
        """JSON keys other than the tables."""
        return {}

    def _latex(self, table: str) -> str:
        return export.latex_text(self._table(table))

    def _table(self, name: str) -> Table:
        return self._findings.tables[one_of(name, "table", self._findings.tables)]

    def _document(self) -> list[document.Block]:
        opening = self._findings.opening()
        rest = [note for note in self.notes if note not in opening]
        notes: list[document.Block] = [document.Heading("Notes"), document.Bullets(rest)]
        return [*opening, *self._blocks(), *(notes if rest else [])]

    def __repr__(self) -> str:
        return document.as_text(self._document())

    def _repr_html_(self) -> str:
        from lifetest.plots.rendering import embedded

        blocks = self._document()
        # The pictures go under the first section, which holds the answer.
        headings = [i for i, block in enumerate(blocks) if isinstance(block, document.Heading)]
        cut = [*headings, len(blocks), len(blocks)][1 if headings else 0]
        images = "".join(embedded(result, kind, "png") for result, kind in self._pictures())
        return document.as_html(blocks[:cut]) + images + document.as_html(blocks[cut:])
