"""The record of a finished study, and the files that it leaves in the study's folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from lifetest.models.errors import InputError, one_of
from lifetest.presentation.document import Block
from lifetest.presentation.export import CSV_ENCODING, write_if_path
from lifetest.presentation.record import Findings, Record, distinct
from lifetest.presentation.study import latex
from lifetest.presentation.study.notes import note_text
from lifetest.presentation.study.summary import summary_blocks
from lifetest.presentation.study.tables import SETTING_COLUMNS, tables_of
from lifetest.study.results import StudyResult


class StudyRecord(Record[StudyResult]):
    """Tidy tables `estimates`, `intervals`, `cases` and `failures`, with standard errors."""

    @classmethod
    def of(cls, study: StudyResult) -> "StudyRecord":
        """With its tables and notes."""
        return cls(study, Findings(tables_of(study), distinct(map(note_text, study.notes))))

    def select(self, values: Mapping[str, object]) -> "StudyRecord":
        """Only the settings whose columns have these values, with the notes of the whole study."""
        for name in values:
            one_of(name, "A setting's column", [*SETTING_COLUMNS, "plan"])
        numbers = {row["setting"] for row in self.table("cases").where(**values)}
        if not numbers:
            raise InputError(f"No setting has {values}. See `cases` for the values in this study.")
        chosen = [result for result in self.result.by_setting if result.setting.number in numbers]
        part = replace(self.result, by_setting=chosen)
        return StudyRecord(part, replace(self.findings, tables=tables_of(part)))

    def header(self) -> dict[str, object]:
        options = self.result.options
        return {
            "replicates": options.n_replicates,
            "bootstrap": options.n_resamples,
            "level": options.confidence,
            "seed": options.seed,
        }

    def blocks(self) -> list[Block]:
        return summary_blocks(self.result)

    def latex(self, table: str) -> str:
        """`estimates` and `intervals` are laid out like the paper's tables."""
        if table == "estimates":
            return latex.estimates_tables(self.result.estimates)
        if table == "intervals":
            return latex.intervals_tables(self.result.intervals)
        return super().latex(table)

    def write_tables(self, folder: Path) -> None:
        """Everything as JSON, each table as CSV, and the two main tables as LaTeX."""
        write_if_path(self.json(), folder / "results.json")
        for name in self.findings.tables:
            write_if_path(self.csv(name), folder / f"{name}.csv", CSV_ENCODING)
        for name in ("estimates", "intervals"):
            write_if_path(self.latex(name), folder / f"{name}.tex")
