"""The checks and notes of `compare_families`, in words."""

import math

from lifetest.analysis.results import Check, Note
from lifetest.common.text import figure, joined
from lifetest.diagnosis import loo
from lifetest.diagnosis.families import (
    FEW_FAILURES,
    CausesTied,
    FewFailures,
    LivesAtCondition,
    NoAicc,
)
from lifetest.diagnosis.family_verdicts import ChoiceByAic, ChoiceByTest, FamilySensitivity, Misfit
from lifetest.presentation.document import CheckLine
from lifetest.presentation.fit.checks import check_line
from lifetest.presentation.fit.family_checks import remedy_text
from lifetest.presentation.wording import probability


def comparison_check_line(check: Check) -> CheckLine:
    """A check of the comparison, or one of the analysis that it passes on."""
    match check:
        case ChoiceByTest():
            message = f"Cause {check.cause}: {_choice_by_test(check)}"
        case ChoiceByAic():
            message = f"Cause {check.ranking.cause}: {_choice_by_aic(check)}"
        case FamilySensitivity():
            message = f"Cause {check.cause}: {_sensitivity(check)}"
        case _:
            return check_line(check)
    return CheckLine(check.name, check.verdict, message)


def comparison_note(note: Note) -> str:
    """What one note says."""
    match note:
        case NoAicc(cause, family):
            return (
                f"Cause {cause}: the {family} family has no MLE, or too few failures for an AICc."
            )
        case CausesTied(by_masking, held_families):
            ties = "Masked failures" if by_masking else "Inspection intervals"
            return (
                f"{ties} tie the causes together, so each is compared with the others kept "
                f"{joined(held_families)}."
            )
        case FewFailures():
            return (
                f"With fewer than about {FEW_FAILURES} failures of a cause, the chi-square p-value "
                "is somewhat too small."
            )
        case LivesAtCondition(condition):
            return f"Lives are at {condition}."
        case loo.LooTooSlow():
            return f"LOO is left out: it would be slow on more than {loo.MAX_ROWS:,} distinct rows."
        case loo.LooDivergences(n_divergences):
            return f"The draws behind LOO had {n_divergences:,} divergences, so treat it with care."
        case loo.LooUnreliable(n_units, families):
            model = joined([f"{family} for cause {cause}" for cause, family in families.items()])
            return (
                f"LOO is unreliable for {n_units:,} of the units (Pareto k above "
                f"{loo.MAX_PARETO_K}) under {model}: the fit leans on each of them."
            )
    raise TypeError(f"There is no sentence for the note {type(note).__name__}.")


def _choice_by_test(check: ChoiceByTest) -> str:
    weibull = check.weibull
    if math.isnan(weibull.p):
        return (
            "the weibull fit has no MLE, so the data cannot choose. Keep the simpler family, or "
            "give a prior."
        )
    chose_weibull = check.verdict != "pass"
    if chose_weibull:
        trend = "rises" if weibull.shape > 1 else "falls"
        finding = f"use the weibull family. The failure rate {trend} with age"
    else:
        finding = "the weibull family does not fit clearly better than the exponential"
    text = f"{finding} (shape {figure(weibull.shape, 3)}, p {probability(weibull.p)})."
    dissenting = []
    for criterion, gain in (("AIC", weibull.aic_gain), ("LOO", weibull.loo_gain.elpd)):
        favours_weibull = gain > 0
        if math.isfinite(gain) and favours_weibull != chose_weibull:
            dissenting.append(criterion)
    if dissenting:
        text += f" It is a close call: {joined(dissenting)} would choose otherwise."
    return text


def _choice_by_aic(check: ChoiceByAic) -> str:
    preferred = check.ranking.preferred
    if check.can_choose:
        sentences = [f"use the {preferred.family} family."]
    else:
        sentences = ["too few failures to choose a family."]
    if others := [rival.family for rival in check.ranking.rivals[1:]]:
        sentences.append(f"The data also allow the {joined(others)}.")
    if check.misfit == Misfit.FAILS_HAZARD_TEST:
        sentences.append(f"Even so it fits badly (p {probability(preferred.fit_p)}).")
    elif check.misfit == Misfit.FAILURES_DIE_AWAY:
        sentences.append("But its failures die away.")
    if check.remedy:
        sentences.append(remedy_text(check.remedy))
    return " ".join(sentences)


def _sensitivity(check: FamilySensitivity) -> str:
    depends = "depends" if check.matters else "barely depends"
    text = (
        f"the B{check.percent:g} life {depends} on the family. It runs from "
        f"{figure(check.shortest)} to {figure(check.longest)} among those that the data allow."
    )
    if check.matters:
        text += " Rely on their envelope."
    return text
