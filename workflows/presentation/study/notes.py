"""The sentences of a study's notes."""

from lifetest.analysis.results import Note
from lifetest.common.dialect import option
from lifetest.common.stresses import condition_text
from lifetest.common.text import joined
from lifetest.models.errors import listed
from lifetest.study.notes import (
    AtUseCondition,
    Divergences,
    EditsUndetectable,
    FoundAtInspections,
    StudyRemark,
)

_REMARKS = {
    StudyRemark.INFINITE_MOMENTS: (
        "A test that ends after very few failures can be so short that a rate's mean, MSE or "
        "interval length, or the variance behind its standard error, is infinite. Those figures "
        "are left out."
    ),
    StudyRemark.SOME_MISSING: (
        "`missing` counts the replicates in which an estimate or interval does not exist. "
        "Means, MSEs and lengths are over the others, and lengths leave out unbounded "
        "intervals; a missing interval does not cover. The MLE of a rate is 0, not missing, "
        "where its cause never failed."
    ),
    StudyRemark.RESAMPLES_DROPPED: (
        "`dropped` is the mean share of bootstrap resamples that had no estimate or no t."
    ),
    StudyRemark.IP_FLATTERS: (
        "The prior 'ip' is matched to the study's own MLEs, so it sits near the truth and "
        "flatters the Bayes estimates. 'ip:2' is as strong, but centred at twice the rates."
    ),
    StudyRemark.WRONG_FAMILY: (
        "Where the fitted family is not the true one, a parameter is judged against the fitted "
        "family's member with the true mean life and, if it has a shape, the true ratio of B90 "
        "to B10."
    ),
    StudyRemark.HEAVY_TAILED_SHAPES: (
        "Estimates of a shape or a scale have very heavy tails: a cause with one failure can "
        "give any value, so strictly their mean, MSE and length can be infinite. Those shown "
        "are averages over these replicates. Where a cause has few failures they change from "
        "seed to seed by more than their standard errors; coverage does not."
    ),
    StudyRemark.MASKED_FAILURES: (
        "In `failures`, a cause's row counts only the failures recorded as that cause. Masked "
        "failures are in the row for the whole unit."
    ),
    StudyRemark.FOLDER_HAS_FEWER_METHODS: (
        "This folder was begun by an earlier release, so it has that release's methods only."
    ),
}


def note_text(note: Note) -> str:
    """One note in words."""
    match note:
        case Divergences(setting_number, n_fits):
            return (
                f"In setting {setting_number}, {n_fits:,} MCMC fits had divergences. They are "
                "included."
            )
        case AtUseCondition(condition):
            return (
                f"Parameters and lives are at {condition_text(condition)}. The plan is run at "
                "each level."
            )
        case FoundAtInspections(times):
            return f"Failures are found at {joined([f'{time:g}' for time in times])}."
        case EditsUndetectable(families):
            return (
                "This folder was begun by an earlier release, which knew a family only by its "
                f"name, so an edit of {listed(families)} since then cannot be detected. If there "
                f"was one, give {option('out')} a new folder."
            )
        case StudyRemark.FOLDER_HAS_OTHER_CALIBRATION:  # an option's spelling depends on the caller
            return (
                "This folder was begun by an earlier release, which simulated calibrated bounds "
                "another way. Chunks that it finished keep that release's calibrated bounds. For "
                f"the present ones throughout, give {option('out')} a new folder."
            )
        case StudyRemark():
            return _REMARKS[note]
    raise TypeError(f"A study has no wording for {note!r}.")
