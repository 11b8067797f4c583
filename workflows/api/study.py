"""`run_study`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifetest.api.result import Frame, Result, public
from lifetest.presentation.study.record import StudyRecord
from lifetest.study import run
from lifetest.study.results import StudyResult

if TYPE_CHECKING:
    from lifetest.presentation.plots.catalogue import Catalogue


class Study(Result[StudyRecord]):
    """Tidy tables `estimates`, `intervals`, `cases` and `failures`, with standard errors."""

    estimates, intervals, cases, failures = Frame(), Frame(), Frame(), Frame()

    def select(self, **values: object) -> Study:
        """The settings with these values, as in `select(t1=0.5, scheme="I")`."""
        return Study(self.record.select(values))

    def _catalogue(self) -> Catalogue[StudyRecord]:
        from lifetest.presentation.plots.study import STUDY

        return STUDY


def _record_and_write_tables(study: StudyResult) -> StudyRecord:
    """The study's record. If the study has a folder, its tables are also written there."""
    record = StudyRecord.of(study)
    if study.folder is not None:
        record.write_tables(study.folder)
    return record


run_study = public(run.run_study, _record_and_write_tables, Study)
