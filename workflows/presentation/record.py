"""A workflow's result with its tables and notes, and how they read as a summary and as files."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from lifetest.models.data.reading import Reading
from lifetest.models.errors import one_of
from lifetest.presentation import export
from lifetest.presentation.document import Block, Bullets, CheckLine, Folded, Verdicts
from lifetest.presentation.tables import Table

JSON_FORMAT = 1


@dataclass(frozen=True)
class Findings:
    """A result as plain tables and finished sentences: what JSON and a saved fit hold."""

    tables: Mapping[str, Table]
    notes: Sequence[str] = ()
    reading: Reading | None = None  # of the file that the result rests on

    @property
    def checks(self) -> list[CheckLine]:
        """The rows of the table `checks`, if there is one."""
        rows = self.tables["checks"].rows if "checks" in self.tables else ()
        return [CheckLine(**row) for row in rows]

    def opening(self) -> list[Block]:
        """What stands above every summary: how the file was read, and any doubt about that."""
        if self.reading is None:
            return []
        doubts = [CheckLine("reading", "warn", warning) for warning in self.reading.warnings]
        return [self.reading.line, Verdicts(doubts)] if doubts else [self.reading.line]


def checks_table(checks: Iterable[CheckLine]) -> Table:
    """Every workflow's table `checks` has this one shape."""
    return Table(CheckLine._fields, checks)


def distinct(notes: Iterable[str]) -> list[str]:
    """Each note once, in order of first appearance."""
    return list(dict.fromkeys(notes))


@dataclass(frozen=True, eq=False)
class Record[R](ABC):
    """Each workflow has a subclass, whose `of` builds the findings from the workflow's result."""

    result: R
    findings: Findings

    @abstractmethod
    def blocks(self) -> list[Block]:
        """The summary, without the notes."""

    def header(self) -> dict[str, object]:
        """JSON keys other than the tables."""
        return {}

    def cautions(self) -> list[str]:
        """Sentences that must stand above all else, in the summary and in the report."""
        return []

    def table(self, name: str) -> Table:
        """One of the tables, by a name that may come from the user."""
        return self.findings.tables[one_of(name, "table", self.findings.tables)]

    def document(self) -> list[Block]:
        """The whole summary: how the file was read, the blocks, then the notes not yet shown."""
        opening = self.findings.opening()
        shown = [*opening, *(check.message for check in self.findings.checks)]
        blocks = [*self.cautions(), *opening, *self.blocks()]
        if notes := [note for note in self.findings.notes if note not in shown]:
            blocks.append(Folded("Notes", [Bullets(notes)]))
        return blocks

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
