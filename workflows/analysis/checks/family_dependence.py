"""Would another family that the data allow give another answer?

With few failures a test of fit has no power, so this asks what the rivals say instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.remedy import Remedy
from lifetest.analysis.checks.rival_answers import (
    Comparison,
    causes_in_envelope,
    compare_with_rivals,
)
from lifetest.analysis.model.auto import open_causes
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Verdict


class DependenceFinding(Enum):
    """What the comparison with the rivals came to. The first four pass."""

    FAMILY_IS_STATED = auto()
    ENVELOPE_COVERS_RIVALS = auto()
    RIVALS_AGREE = auto()
    NO_RIVAL = auto()
    FAILURES_DIE_AWAY = auto()
    RIVALS_DIFFER = auto()
    RIVALS_HAVE_NO_ESTIMATE = auto()
    CANNOT_BE_CHECKED = auto()


_PASSING = (
    DependenceFinding.FAMILY_IS_STATED,
    DependenceFinding.ENVELOPE_COVERS_RIVALS,
    DependenceFinding.RIVALS_AGREE,
    DependenceFinding.NO_RIVAL,
)


@dataclass(frozen=True)
class FamilyDependence(Check):
    """The finding, with its figures.

    Attributes:
        comparisons: Those that differ or, if none does, all of them.
        causes: Those whose failures die away, or that cannot be checked.
        contradicted: Whether a test of fit has rejected the model already.
    """

    name = "family_dependence"
    model: Model
    finding: DependenceFinding
    comparisons: Sequence[Comparison] = ()
    causes: Sequence[int] = ()
    remedy: Remedy | None = None
    contradicted: bool = False

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.finding in _PASSING else "warn"


def check_family_dependence(adviser: Adviser, *, contradicted: bool = False) -> FamilyDependence:
    """Of the adviser's model and questions. `contradicted`: a test of fit has rejected it."""
    if not contradicted:
        adviser = replace(adviser, search=adviser.search.keeping_stated)
    model = adviser.model
    causes = open_causes(model)
    # No usual rival can describe a plateau, and a test of fit often misses it.
    if dying_away := [j for j in causes if adviser.dies_away(j)]:
        finding = DependenceFinding.FAILURES_DIE_AWAY
        return FamilyDependence(model, finding, causes=dying_away, remedy=adviser.for_misfit)
    if model.data.is_totals or not causes:
        return FamilyDependence(model, DependenceFinding.FAMILY_IS_STATED)
    if set(causes) <= set(causes_in_envelope(model)):
        return FamilyDependence(model, DependenceFinding.ENVELOPE_COVERS_RIVALS)
    comparisons, unchecked = compare_with_rivals(model, adviser.asked, adviser.settings)
    if differing := [comparison for comparison in comparisons if comparison.depends]:
        remedy = adviser.for_misfit if contradicted else adviser.for_dependence
        finding = DependenceFinding.RIVALS_DIFFER
        return FamilyDependence(model, finding, differing, remedy=remedy, contradicted=contradicted)
    if contradicted and not comparisons:
        return FamilyDependence(model, DependenceFinding.RIVALS_HAVE_NO_ESTIMATE)
    if unchecked:
        return FamilyDependence(model, DependenceFinding.CANNOT_BE_CHECKED, causes=unchecked)
    if comparisons[0].others:
        return FamilyDependence(model, DependenceFinding.RIVALS_AGREE, comparisons)
    return FamilyDependence(model, DependenceFinding.NO_RIVAL)
