"""`run_study`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifetest.api.result import Frame, Result, public
from lifetest.study import run
from lifetest.study.record import StudyRecord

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


run_study = public(run.run_study, Study)
