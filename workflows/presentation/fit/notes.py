"""The sentences of an analysis's notes: its assumptions, and why results are left out."""

from lifetest.analysis.checks.bound_quality import NothingFailed
from lifetest.analysis.checks.hazard import LostReruns, Shortage, UntestedCauses
from lifetest.analysis.checks.identified import InseparableCauses, NoMle
from lifetest.analysis.checks.prior_weight import OnlyRangesUsed
from lifetest.analysis.estimates.bayesian import PriorScope
from lifetest.analysis.estimates.bootstrap import (
    BootstrapRun,
    BootstrapTooSlow,
    LostResamples,
    Resampling,
)
from lifetest.analysis.estimates.forecast import AgesGrouped, ForecastScope
from lifetest.analysis.model.auto import ChosenFamily
from lifetest.analysis.results import Note, Remark
from lifetest.analysis.steps import DataAssumptions
from lifetest.common.dialect import as_typed
from lifetest.common.text import figure, joined
from lifetest.models.data.record import LifeTest
from lifetest.models.data.totals import NO_AGES
from lifetest.models.errors import listed
from lifetest.models.families.catalogue import DEFAULT
from lifetest.presentation.fit import omissions
from lifetest.presentation.wording import of_causes, percentage, time_unit

_REMARKS = {
    Remark.AUTO_WITH_TOTALS: (
        "Totals of exposure allow constant rates only, so 'auto' gives the exponential."
    ),
    Remark.BOOTSTRAP_NEEDS_MLE: (
        "The bootstrap is left out: it re-runs the test at the MLE, which does not exist."
    ),
    Remark.NO_MAXIMUM_OF_SPACINGS: (
        "The product of spacings has no maximum here, so its estimates are left out."
    ),
    Remark.RESTS_ON_MISSING_MLE: (
        "Frequentist answers that rest on a missing or boundary MLE are left out."
    ),
    Remark.FUNCTION_NEEDS_MLE: "A cause has no MLE, so there is no frequentist result.",
    Remark.ONE_SIDED_AT_HALF: (
        "One-sided bounds are worked out at 50% confidence, which is the least they take."
    ),
    Remark.AS_MANY_FAILURES_AS_PARAMETERS: (
        "With only as many failures as parameters, a bound often does not exist."
    ),
    Remark.TOTALS_CANNOT_TEST_HAZARD: (
        f"{NO_AGES}, so a constant failure rate is assumed, and cannot be checked."
    ),
    Remark.HAZARD_TEST_NEEDS_MLE: (
        "The check of the fitted hazard is left out: it re-runs the test at the MLE, and there is "
        "no MLE."
    ),
    Remark.HAZARD_TEST_NEEDS_BOOTSTRAP: (
        "The check of the fitted hazard is left out: it re-runs the test at the MLE, and the "
        "bootstrap is off."
    ),
    Remark.TOO_MANY_LEVELS_OF_TOTALS: (
        "With so many levels, the life-stress relation is not checked."
    ),
    Remark.STEPS_OR_TOO_MANY_LEVELS: (
        "With steps, or so many levels, only the residuals can check the shape and the relation."
    ),
    Remark.TOO_FEW_LEVELS: "There are too few levels to check the life-stress relation.",
    Remark.PERIODS_AFTER_WARRANTY: "Periods after every unit's warranty has ended are left out.",
    Remark.NO_CALIBRATED_PREDICTION: (
        "Where a calibrated prediction could not be found, it is left out."
    ),
    Remark.GROUPS_UNDER_STRESS: (
        "With stresses, groups are compared at their first condition, and not tested. For a test, "
        "make the group a stress: COLUMN=factor."
    ),
}
_RESAMPLING = {
    Resampling.POISSON_COUNTS: (
        "The bootstrap drew Poisson counts for the same exposure, {:,} times."
    ),
    Resampling.UNDER_THE_PLAN: (
        "The bootstrap re-ran the test {:,} times under its plan, at the MLE."
    ),
    Resampling.UNITS: "No plan was given, so the bootstrap resampled the units, {:,} times.",
}
_SHORTAGES = {
    Shortage.FOR_CONSTANT_RATE: "too few failures to test whether the failure rate is constant",
    Shortage.FOR_FITTED_HAZARD: "too few failures to test the fitted hazard",
    Shortage.FOR_BEND: "too few failures or inspection times to test the fit",
}


def note_sentences(note: Note) -> list[str]:
    """What one note says. Most say one thing."""
    match note:
        case DataAssumptions(data):
            return _data_assumptions(data)
        case BootstrapRun():
            return _bootstrap_run(note)
        case PriorScope():
            return _prior_scope(note)
    return [_sentence(note)]


def default_priors_decide(causes: tuple[str, ...], n_causes: int) -> str:
    """Why a prior that states nothing about the lives of these causes is set aside."""
    return (
        f"Your prior does not say how long the lives{of_causes(causes, n_causes)} are, and here "
        "default priors would decide the posterior."
    )


def _sentence(note: Note) -> str:
    match note:
        case Remark():
            return _REMARKS[note]
        case ChosenFamily():
            return f"Cause {note.cause}: {_chosen_family(note)}"
        case InseparableCauses(causes):
            return (
                f"The causes {listed(causes)} cannot be told apart: their failures only ever "
                "appear together. They have no MLE, and the prior alone divides those failures "
                "among them."
            )
        case NoMle():
            return omissions.no_mle(note)
        case NothingFailed(confidence):
            return (
                "Nothing failed, so there is no estimate, and lives have only a lower bound: the "
                f"life at which no failure would be seen in {percentage(1 - confidence)} of such "
                "tests."
            )
        case BootstrapTooSlow(n_rows):
            return (
                f"The bootstrap is left out: resampling {n_rows:,} rows would be slow. To run it "
                f"anyway, give the number of resamples, as in {as_typed(bootstrap=1000)}."
            )
        case LostResamples():
            return _lost_resamples(note)
        case UntestedCauses(causes, shortage):
            return f"Cause {joined(causes)}: {_SHORTAGES[shortage]}."
        case LostReruns(cause, lost, reruns):
            return (
                f"The hazard check of cause {cause} leaves out {lost} of {reruns} re-runs with too "
                "few failures."
            )
        case OnlyRangesUsed(causes, n_causes):
            why = default_priors_decide(causes, n_causes)
            return f"{why} So the answer takes only your ranges from the prior."
        case AgesGrouped(n_ages, n_groups):
            return f"The survivors' {n_ages:,} ages were grouped into {n_groups}."
        case ForecastScope(n_survivors):
            return (
                f"The forecast is for {n_survivors:,} survivors, and assumes that the fitted "
                "hazards hold beyond the ages tested."
            )
    return omissions.sentence(note)


def _data_assumptions(data: LifeTest) -> list[str]:
    sentences = list(data.notes)
    if data.masked:
        sentences.append(
            "Whether a failure's cause was masked is assumed not to depend on which cause it was."
        )
    if data.lower is not None:
        sentences.append(
            "The time on test is left out: failures within intervals leave it unknown."
        )
    return sentences


def _chosen_family(note: ChosenFamily) -> str:
    if not note.families:
        return f"no shape can be estimated, so 'auto' gives the {DEFAULT.name}."
    chosen, *rivals = (family.name for family in note.families)
    if note.to_suit_prior:
        return f"the {chosen} family was chosen by AIC, of those that suit your prior."
    if not rivals:
        return f"the {chosen} family was chosen by AIC, and has no rival."
    return f"the {chosen} family was chosen by AIC. The data also allow the {joined(rivals)}."


def _bootstrap_run(note: BootstrapRun) -> list[str]:
    sentences = [_RESAMPLING[note.resampling].format(note.resamples)]
    if note.too_few:
        sentences.append(
            f"{note.resamples:,} resamples are too few to place the ends of a bootstrap interval "
            "well."
        )
    return sentences


def _lost_resamples(note: LostResamples) -> str:
    lost, percentile = note.without_standard_error, "counts them as 0"
    if note.without_mle:
        percentile = f"leaves out the {note.without_mle:,} with no MLE"
    return (
        f"Cause {note.cause} had too few failures for a standard error in {lost:,} of "
        f"{note.resamples:,} resamples ({lost / note.resamples:.2%}). Boot-t leaves them out; "
        f"boot-p {percentile}."
    )


def _prior_scope(note: PriorScope) -> list[str]:
    model = note.model
    sentences = [
        f"For cause {cause}, the prior on the rate holds for the average failure rate up to the "
        f"reference time, {figure(time)} {time_unit(model.data.unit)}."
        for cause, time in note.reference_times.items()
    ]
    if model.earlier_test is not None:
        sentences.append(
            f"The prior is the posterior of an earlier test ({model.earlier_test}). Bayesian "
            "results use both tests; frequentist ones use this test alone."
        )
    for cause in model.led_by_prior:
        sentences.append(
            f"The Bayesian answer for cause {cause} is led by its prior: try others before you "
            "rely on it."
        )
    return sentences
