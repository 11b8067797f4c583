"""`diagnose`, `calibrate` and `compare_families`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifetest.api.result import Frame, Result, public
from lifetest.diagnosis import calibration, diagnosis, families
from lifetest.diagnosis.calibration import CalibrationRecord
from lifetest.diagnosis.diagnosis import DiagnosisRecord
from lifetest.diagnosis.families import FamilyComparisonRecord

if TYPE_CHECKING:
    from lifetest.presentation.plots.catalogue import Catalogue


class Diagnosis(Result[DiagnosisRecord]):
    """Verdicts in `checks`; the statistics behind them in `tests` and `predictive`."""

    checks, tests, predictive = Frame(), Frame(), Frame()

    def _catalogue(self) -> Catalogue[DiagnosisRecord]:
        from lifetest.presentation.plots.checks import DIAGNOSIS

        return DIAGNOSIS


class Calibration(Result[CalibrationRecord]):
    """The verdict in `checks`, a p-value for each quantity in `tests`, and all the `ranks`."""

    checks, tests, ranks = Frame(), Frame(), Frame()

    def _catalogue(self) -> Catalogue[CalibrationRecord]:
        from lifetest.presentation.plots.checks import CALIBRATION

        return CALIBRATION


class FamilyComparison(Result[FamilyComparisonRecord]):
    """`ranking` has every family; `comparison` sets the best rival against the exponential."""

    checks, comparison, ranking, envelope = Frame(), Frame(), Frame(), Frame()

    @property
    def families(self) -> dict[str, str]:
        """The preferred family of each cause, ready for `analyze(family=...)`."""
        return self.record.families

    def _catalogue(self) -> Catalogue[FamilyComparisonRecord]:
        from lifetest.presentation.plots.checks import FAMILY_COMPARISON

        return FAMILY_COMPARISON


diagnose = public(diagnosis.diagnose, Diagnosis)
calibrate = public(calibration.calibrate, Calibration)
compare_families = public(families.compare_families, FamilyComparison)
