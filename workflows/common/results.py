"""What every workflow gives: tidy tables and notes, in a record that can summarise them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from lifetest.common import export
from lifetest.common.document import Block, Bullets, Folded, Verdicts
from lifetest.common.tables import Row, Table
from lifetest.models.data.record import Reading
from lifetest.models.errors import InputError, one_of
from lifetest.models.families.base import Family

JSON_FORMAT = 1
Verdict = Literal["pass", "warn", "fail"]


class Label(NamedTuple):
    """What a row is about. No cause means the whole unit."""

    quantity: str
    cause: str | None
    condition: str | None = None


@dataclass
class Findings:
    """The tables and notes of a result, while they are being gathered."""

    tables: dict[str, Table] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    reading: Reading | None = None  # of the file that the result rests on
    conditioned: bool = False  # whether rows have the column `condition`

    def table(self, name: str, columns: str) -> Table:
        """The table of this name, which is created when first asked for."""
        if name not in self.tables:
            names = (each for each in columns.split() if self.conditioned or each != "condition")
            self.tables[name] = Table(list(names))
        return self.tables[name]

    def cells(self, label: Label) -> tuple[str | None, ...]:
        """A label as the first cells of a row."""
        return label[: 2 + self.conditioned]

    def about(self, label: Label) -> dict[str, str | None]:
        """A label as the values by which to look its rows up."""
        return dict(zip(Label._fields, self.cells(label), strict=False))

    def estimate(self, label: Label, method: str, source: str, value: object) -> None:
        """Record a point estimate."""
        self.estimates.add(*self.cells(label), method, source, value)

    def interval(
        self, label: Label, method: str, source: str, level: float, ends: Iterable[object]
    ) -> None:
        """Record an interval."""
        self.intervals.add(*self.cells(label), method, source, level, *ends)

    @property
    def estimates(self) -> Table:
        """Point estimates."""
        return self.table("estimates", "quantity cause condition method source value")

    @property
    def intervals(self) -> Table:
        """Interval estimates."""
        return self.table("intervals", "quantity cause condition method source level lower upper")

    @property
    def errors(self) -> Table:
        """Standard errors of the MLEs."""
        return self.table("standard_errors", "quantity cause condition se")

    @property
    def bound_errors(self) -> Table:
        """Monte Carlo standard errors of the ends of those intervals that come from re-runs."""
        return self.table("bound_errors", "quantity cause condition method lower upper")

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

    def opening(self) -> list[Block]:
        """What stands above every summary: how the file was read, and any doubt about that."""
        if self.reading is None:
            return []
        rows = [("reading", "warn", text) for text in self.reading.warnings]
        doubts = Verdicts(Table(("name", "verdict", "message"), rows))
        return [self.reading.line, *([doubts] if rows else [])]

    def note(self, *sentences: str) -> None:
        """Record assumptions, or why something was left out."""
        self.notes += [text for text in dict.fromkeys(sentences) if text not in self.notes]


class Record(ABC):
    """What a workflow gives: its findings, and how they read as a summary and as text files."""

    findings: Findings

    @abstractmethod
    def blocks(self) -> list[Block]:
        """The summary, without the notes."""

    def header(self) -> dict[str, object]:
        """JSON keys other than the tables."""
        return {}

    def truth(self) -> dict[str, Family]:
        """Each cause's distribution, if this result can stand for a truth."""
        raise InputError("Only a single fit can be a truth. Of a fit by groups, give one group.")

    def table(self, name: str) -> Table:
        """One of the tables, by a name that may come from the user."""
        return self.findings.tables[one_of(name, "table", self.findings.tables)]

    def document(self) -> list[Block]:
        """The whole summary: how the file was read, the blocks, then the notes."""
        opening = self.findings.opening()
        warned = {row["message"] for row in self.findings.tables.get("checks", Table(())).rows}
        rest = [note for note in self.findings.notes if note not in opening and note not in warned]
        notes: list[Block] = [Folded("Notes", [Bullets(rest)])]
        return [*opening, *self.blocks(), *(notes if rest else [])]

    def json(self) -> str:
        """Everything as one strict JSON object."""
        tables = {name: table.rows for name, table in self.findings.tables.items()}
        content = {"format": JSON_FORMAT, **self.header(), **tables, "notes": self.findings.notes}
        return json.dumps(content, indent=1, allow_nan=False)

    def csv(self, table: str) -> str:
        """One table as CSV."""
        return export.csv_text(self.table(table))

    def latex(self, table: str) -> str:
        """One table as a booktabs tabular."""
        return export.latex_text(self.table(table))


def record_of(value: object) -> Record | None:
    """The record behind an argument that is a public result, or is a record itself."""
    found = getattr(value, "record", value)
    return found if isinstance(found, Record) else None


def label_of(row: Row) -> Label:
    """What a row of estimates or intervals is about."""
    return Label(row["quantity"], row["cause"], row.get("condition"))


def labels_in(table: Table) -> list[Label]:
    """What a table's rows are about, in order of first appearance."""
    return list(dict.fromkeys(map(label_of, table.rows)))
