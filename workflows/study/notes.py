"""What a reader must know before comparing a study's figures. Presentation words these notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from lifetest.analysis.results import Note
from lifetest.models.data.selection import StressCondition
from lifetest.study.results import SettingResult
from lifetest.study.spec import Setting


class StudyRemark(Note, Enum):
    """The notes that have no figures."""

    INFINITE_MOMENTS = auto()
    SOME_MISSING = auto()
    RESAMPLES_DROPPED = auto()
    IP_FLATTERS = auto()
    WRONG_FAMILY = auto()
    HEAVY_TAILED_SHAPES = auto()
    MASKED_FAILURES = auto()
    FOLDER_HAS_FEWER_METHODS = auto()
    FOLDER_HAS_OTHER_CALIBRATION = auto()


@dataclass(frozen=True)
class Divergences(Note):
    """Some of a setting's fits by MCMC had divergences."""

    setting_number: int
    n_fits: int


@dataclass(frozen=True)
class AtUseCondition(Note):
    """With stresses, the condition at which the truth and the estimates hold."""

    condition: StressCondition


@dataclass(frozen=True)
class FoundAtInspections(Note):
    """Failures are not seen as they happen."""

    times: tuple[float, ...]


@dataclass(frozen=True)
class EditsUndetectable(Note):
    """The folder is too old to hold the fingerprints of these families of the user's."""

    families: tuple[str, ...]


def notes_on_figures(results: Sequence[SettingResult]) -> list[Note]:
    """Which figures are left out, or rest on only some of the replicates."""
    notes: list[Note] = []
    for result in results:
        infinite = [estimate.has_infinite_moments for estimate in result.estimates]
        infinite += [interval.has_infinite_moments for interval in result.intervals]
        if any(infinite):
            notes.append(StudyRemark.INFINITE_MOMENTS)
        if result.n_divergent:
            notes.append(Divergences(result.setting.number, result.n_divergent))

    estimates = [estimate for result in results for estimate in result.estimates]
    intervals = [interval for result in results for interval in result.intervals]
    some_missing = any(performance.n_missing for performance in (*estimates, *intervals))
    if some_missing or any(interval.n_unbounded for interval in intervals):
        notes.append(StudyRemark.SOME_MISSING)
    if any(interval.dropped.value for interval in intervals):
        notes.append(StudyRemark.RESAMPLES_DROPPED)
    return notes


def notes_on_design(settings: Sequence[Setting]) -> list[Note]:
    """What follows from the settings as they were asked for, before any IP was matched."""
    notes: list[Note] = []
    if any(setting.has_priors_to_match for setting in settings):
        notes.append(StudyRemark.IP_FLATTERS)
    if not all(setting.fits_true_families for setting in settings):
        notes.append(StudyRemark.WRONG_FAMILY)
    if not all(setting.model_spec.has_constant_rates for setting in settings):
        notes.append(StudyRemark.HEAVY_TAILED_SHAPES)
    setup = settings[0].setup  # all settings have the same
    if setup.stresses:
        notes.append(AtUseCondition(setup.stresses.use[0]))
    if setup.inspections:
        notes.append(FoundAtInspections(setup.inspections))
    if any(setting.masking for setting in settings):
        notes.append(StudyRemark.MASKED_FAILURES)
    return notes
