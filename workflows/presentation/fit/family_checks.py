"""The messages about the family: whether it fits, whether it matters, and what to use instead."""

from collections.abc import Sequence

import numpy as np

from lifetest.analysis.checks.family_dependence import DependenceFinding, FamilyDependence
from lifetest.analysis.checks.hazard import HazardCheck
from lifetest.analysis.checks.remedy import Remedy, RemedyKind
from lifetest.analysis.checks.rival_answers import Answer, Comparison
from lifetest.analysis.model.auto import is_stated, left_to_auto
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.refusals import rules_out_shapes
from lifetest.common.dialect import as_typed, option
from lifetest.common.text import figure, joined
from lifetest.models.families.catalogue import DEFAULT
from lifetest.models.quantities.quantity import Quantity
from lifetest.presentation import wording
from lifetest.presentation.wording import Ends

MOST_TOLD = 2  # quantities for which a message gives the rivals' answers
CONSTANT_RATE = "a constant failure rate"


def hazard_message(check: HazardCheck) -> str:
    """Whether the data contradict the form of the hazard."""
    families = joined(sorted({test.family for test in check.rejected or check.tests}))
    hazard = CONSTANT_RATE if check.is_constant else f"the {families} hazard"
    p = f"p {wording.probability(check.p)}"
    if not check.rejected:
        return f"The data are consistent with {hazard} ({p})."
    if check.is_constant:
        trends = {test.label: "rises" if test.fails_late else "falls" for test in check.rejected}
        finding = joined([f"for cause {cause} it {trends[cause]} with age" for cause in trends])
    else:
        finding = f"it does not fit cause {joined([test.label for test in check.rejected])}"
    text = f"The data contradict {hazard} ({p}): {finding}, so the lives here can be far off."
    return f"{text} {remedy_text(check.remedy)}" if check.remedy else text


def dependence_message(check: FamilyDependence) -> str:
    """Whether rival families would give another answer."""
    model = check.model
    match check.finding:
        case DependenceFinding.FAMILY_IS_STATED:
            return assumption(model) or "No cause failed whose family is open."
        case DependenceFinding.ENVELOPE_COVERS_RIVALS:
            return f"The bounds allow for every rival family: the {rival_names(model)}."
        case DependenceFinding.RIVALS_AGREE:
            subjects = joined([_subject(comparison) for comparison in check.comparisons])
            return (
                f"No rival family puts {subjects} outside its interval, or has a far worse bound. "
                f"{_rivals_say(check.comparisons[0])}"
            )
        case DependenceFinding.NO_RIVAL:
            return f"No other of the usual families fits as well as the {_families(model)}."
        case DependenceFinding.FAILURES_DIE_AWAY:
            assert check.remedy is not None
            whose = wording.of_causes([model.data.causes[j] for j in check.causes], model.n_causes)
            return (
                f"The answer assumes that every unit fails in the end, but the failures{whose} die "
                f"away, as if only some units were weak. {remedy_text(check.remedy)}"
            )
        case DependenceFinding.RIVALS_DIFFER:
            return _rivals_differ(check)
        case DependenceFinding.RIVALS_HAVE_NO_ESTIMATE:
            return "Rival families give no estimate to compare this answer with."
        case DependenceFinding.CANNOT_BE_CHECKED:
            return _cannot_be_checked(model, check.causes)


def remedy_text(remedy: Remedy) -> str:
    """A sentence or two, with any options as the user would type them."""
    family = _families(remedy.better) if remedy.better else ""
    give = f"give {as_typed(**remedy.options)}."
    if remedy.leaves_group_without_estimate:
        give += " A group with under two failures will then have bounds, but no estimate."
    as_a_whole = f"The {family} fits the {remedy.n_groups} groups as a whole"
    match remedy.kind:
        case RemedyKind.CHANGE_EARLIER_FIT:
            return "The earlier fit decides the family: choose another for both tests."
        case RemedyKind.ESTIMATE_FIXED_VALUES:
            return f"The model fits once its fixed values are estimated: leave out {option('fix')}."
        case RemedyKind.QUESTION_ASSUMPTIONS:
            return "See the probability plot, and question what you stated about the model."
        case RemedyKind.NOTHING_FITS:
            return (
                "None of the families that were tried fits either. See the probability plot: a "
                "cause may mix two modes."
            )
        case RemedyKind.FAMILY_FITS:
            return f"The {family} fits: {give}"
        case RemedyKind.RIVALS_FIT:
            return f"The {family} fits, and so do its rivals: {give}"
        case RemedyKind.ANALYSE_GROUP_ALONE:
            assert remedy.alone is not None
            return (
                "No one family that was tried fits all the groups, so analyse this one alone: "
                f"read it with {option('where')}. {remedy_text(remedy.alone)}"
            )
        case RemedyKind.MAY_BE_CHANCE:
            return f"{as_a_whole}, so this may be chance."
        case RemedyKind.FITS_GROUPS_AS_A_WHOLE:
            return f"{as_a_whole}, though this one alone will still warn: {give}"
        case RemedyKind.RELY_ON_ALL:
            return "Rely only on what they all show."
        case RemedyKind.USE_ENVELOPE:
            return f"For bounds that allow for them all, {give}"
        case RemedyKind.FAMILY_FITS_BEST:
            return f"The {family} fits best: {give}"


def assumption(model: Model) -> str:
    """What the user stated about the failure rates, as a sentence; empty if nothing."""
    if model.data.is_totals:
        return f"This assumes {CONSTANT_RATE}, as totals of exposure must."
    stated = [j for j in range(model.n_causes) if is_stated(model, j)]
    if not stated:
        return ""
    what = _assumed(model, stated)
    if len(stated) < model.n_causes and len({model.cause_models[j].name for j in stated}) == 1:
        what += f" for cause {joined([model.data.causes[j] for j in stated])}"
    if set(stated) & set(left_to_auto(model)):
        return f"This assumes {what}, with the prior range that you stated."
    return f"This assumes {what}, as you stated."


def rival_names(model: Model) -> str:
    """The families that "auto" took into the envelope."""
    names = (rival[j].name for rival in model.envelope_members for j in left_to_auto(model))
    return joined(list(dict.fromkeys(names)))


def _families(model: Model, causes: Sequence[int] | None = None) -> str:
    causes = causes or range(model.n_causes)
    names = [model.data.causes[j] for j in causes]
    return wording.families_text([model.cause_models[j] for j in causes], names)


def _assumed(model: Model, causes: Sequence[int]) -> str:
    if all(model.cause_models[j].has_constant_rate for j in causes):
        return CONSTANT_RATE
    return f"the {_families(model, causes)}"


def _rivals_differ(check: FamilyDependence) -> str:
    assert check.remedy is not None
    model = check.model
    details = list(map(_rivals_say, check.comparisons[:MOST_TOLD]))
    if further := list(map(_subject, check.comparisons[MOST_TOLD:])):
        details.append(f"They also differ on {joined(further)}.")
    details.append(remedy_text(check.remedy))
    if check.contradicted:
        return " ".join(["The answer depends on the family.", *details])
    if not model.named_causes and not any(cause.shapes for cause in model.cause_models):
        details.append(
            f"If you know that the rate is constant, give {as_typed(family=DEFAULT.name)}."
        )
    assumed = _assumed(model, range(model.n_causes))
    return " ".join(
        [f"The answer assumes {assumed}, and the data allow other families too.", *details]
    )


def _cannot_be_checked(model: Model, causes: Sequence[int]) -> str:
    names = [model.data.causes[j] for j in causes]
    whose = f" for cause {joined(names)}" if len(causes) < model.n_causes else ""
    if any(model.cause_models[j].shapes for j in causes):
        return (
            f"The answer assumes the {_families(model, causes)}{whose}, which these data cannot "
            "check: rival families give no estimate from them."
        )
    start = (
        f"The answer assumes {CONSTANT_RATE}{whose}, which these data cannot check: no family "
        "with a shape gives an estimate from them. To state that assumption, give"
    )
    if whose:
        return f"{start} {as_typed(family=dict.fromkeys(names, DEFAULT.name))} as well."
    if rules_out_shapes(model.data):
        return f"{start} {as_typed(family=DEFAULT.name)}."
    known_shape = as_typed(family="weibull", fix="shape=VALUE")
    return f"{start} {as_typed(family=DEFAULT.name)}; or for a known shape, {known_shape}."


def _subject(comparison: Comparison) -> str:
    quantity = comparison.quantity
    return wording.subject(comparison.fitted.model.label(quantity.name, None, quantity.use_row))


def _rivals_say(comparison: Comparison) -> str:
    answers = [
        f"the {_families(rival.model)} gives {_answer_text(comparison.quantity, rival)}"
        for rival in comparison.others
    ]
    return f"For {_subject(comparison)}, with rough 95% intervals: {'; '.join(answers)}."


def _answer_text(quantity: Quantity, answer: Answer) -> str:
    """An estimate with its interval, whose ends rest on few simulations and so get few digits."""
    if not np.isfinite(answer.estimate):
        return "no such life"
    natural = quantity.inverse_link
    with np.errstate(over="ignore", invalid="ignore"):  # an end may be open
        estimate, values = float(natural(np.array(answer.estimate))), natural(answer.ends)
        errors = np.abs(natural(answer.ends + np.maximum(answer.errors, 0.01)) - values)
    sure: list[float | None] = [None, None]
    for side, i in enumerate(np.argsort(values)):
        if np.isfinite(values[i] + errors[i]):
            sure[side] = wording.rounded(float(values[i]), float(errors[i]))
    ends = Ends(*sure)
    digits = wording.short_digits_for(ends)
    if np.isnan(values).any():
        return figure(estimate, digits)
    return f"{figure(estimate, digits)} ({wording.bound(ends, quantity.name, digits)})"
