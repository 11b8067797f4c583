"""`diagnose`, `calibrate` and `compare_families`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifetest.api.result import Frame, Result, public
from lifetest.diagnosis import calibration, diagnosis, families
from lifetest.presentation.diagnosis.calibration import CalibrationRecord
from lifetest.presentation.diagnosis.diagnosis import DiagnosisRecord
from lifetest.presentation.diagnosis.families import FamilyComparisonRecord

if TYPE_CHECKING:
    from lifetest.presentation.plots.catalogue import Catalogue


class Diagnosis(Result[DiagnosisRecord]):
    """Verdicts in `checks`; the statistics behind them in `tests` and `predictive`."""

    checks, tests, predictive = Frame(), Frame(), Frame()

    def _catalogue(self) -> Catalogue[DiagnosisRecord]:
        from lifetest.presentation.plots.diagnosis import DIAGNOSIS

        return DIAGNOSIS


class Calibration(Result[CalibrationRecord]):
    """The verdict in `checks`, a p-value for each quantity in `tests`, and all the `ranks`."""

    checks, tests, ranks = Frame(), Frame(), Frame()

    def _catalogue(self) -> Catalogue[CalibrationRecord]:
        from lifetest.presentation.plots.diagnosis import CALIBRATION

        return CALIBRATION


class FamilyComparison(Result[FamilyComparisonRecord]):
    """`ranking` has every family; `comparison` sets the best rival against the exponential."""

    checks, comparison, ranking, envelope = Frame(), Frame(), Frame(), Frame()

    @property
    def families(self) -> dict[str, str]:
        """The preferred family of each cause, ready for `analyze(family=...)`."""
        return self.record.families

    def _catalogue(self) -> Catalogue[FamilyComparisonRecord]:
        from lifetest.presentation.plots.families import FAMILY_COMPARISON

        return FAMILY_COMPARISON


diagnose = public(diagnosis.diagnose, DiagnosisRecord.of, Diagnosis)
calibrate = public(calibration.calibrate, CalibrationRecord.of, Calibration)
compare_families = public(families.compare_families, FamilyComparisonRecord.of, FamilyComparison)
