"""The notes that say why one estimate, interval or bound is missing."""

from lifetest.analysis.checks.identified import NoMle
from lifetest.analysis.estimates.bayesian import MissingLoss
from lifetest.analysis.estimates.bounds import OpenEnd
from lifetest.analysis.estimates.functions import MissingFunctionLoss, Obstacle
from lifetest.analysis.results import Note, Omission, WhyOmitted
from lifetest.common.text import joined
from lifetest.models.bayes.losses import Loss
from lifetest.models.bayes.summary import WhyMissing
from lifetest.models.bayes.tails import Tails
from lifetest.models.frequentist.estimate import MleState
from lifetest.presentation.wording import method_title, subject

_OBSTACLES = {
    Obstacle.NOT_POSITIVE: "GELF needs a positive quantity",
    Obstacle.DIVERGES: (
        "it does not exist, because the expectation diverges in the posterior's tail"
    ),
    Obstacle.INFINITE_VARIANCE: "an average over draws would have infinite variance",
}


def sentence(note: Note) -> str:
    """For any note about one missing number."""
    match note:
        case Omission():
            return _omission(note)
        case OpenEnd():
            return _open_end(note)
        case MissingLoss():
            return _missing_loss(note)
        case MissingFunctionLoss(function, loss, obstacle):
            return f"{method_title(loss.name)} of {function} is left out: {_OBSTACLES[obstacle]}."
    raise TypeError(f"There is no sentence for the note {type(note).__name__}.")


def no_mle(note: NoMle) -> str:
    """Why a cause has no MLE, and what to do about it."""
    model, j = note.model, note.cause
    cause, family = model.data.causes[j], model.cause_models[j].name
    if note.state == MleState.ABSENT:
        why = (
            "is not needed to explain the masked failures" if model.data.masked else "never failed"
        )
        if not model.model_spec.single_causes[j].has_constant_rates:
            return f"Cause {cause} {why}, so it has no MLE and no frequentist interval."
        return (
            f"Cause {cause} {why}, so its MLE is 0, on the boundary. There is no ACI or bootstrap "
            "interval for it; the likelihood-ratio interval gives an upper bound."
        )
    start, parameters = f"There is no MLE for cause {cause}:", joined(note.open_parameters)
    remedy = "Try a simpler family, or fix a parameter."
    if model.priors[j].informative:
        remedy = "Where the data are silent, the posterior rests on your prior."
    if note.state == MleState.SPIKE and model.data.samples.masked:
        return (
            f"{start} with these masked failures the likelihood has no maximum, as when a cause's "
            "only failure could be the last one."
        )
    if note.state == MleState.SPIKE:
        return (
            f"{start} it failed only at the latest time in the data, so the likelihood keeps "
            "rising as its lives close in on that time."
        )
    if note.state == MleState.RIDGE:
        return (
            f"{start} these data cannot identify the {family} family, as many values of its "
            f"{parameters} fit equally well (a ridge). {remedy}"
        )
    if not parameters:
        return f"{start} its likelihood is tied to that of a cause which has no maximum."
    return (
        f"{start} the {family} likelihood has no peak, but rises or stays level as its "
        f"{parameters} goes to the end of its range. {remedy}"
    )


def _omission(note: Omission) -> str:
    what, method = subject(note.label), note.method
    estimate = "MLE" if method == "mle" else "posterior median"
    undefined = f"There is no {estimate} of {what}. It is infinite or undefined, because"
    match note.why:
        case WhyOmitted.TOO_LARGE if method == "hpd":
            return f"The HPD interval for {what} has no upper bound that a number can hold."
        case WhyOmitted.TOO_LARGE:
            return f"The {estimate} of {what} is too large for a number, and is left out."
        case WhyOmitted.OUT_OF_RANGE:
            return f"The {estimate} of {what} is beyond the range of a number, and is left out."
        case WhyOmitted.SOME_NEVER_FAIL:
            return f"{undefined} some units never fail that way."
        case WhyOmitted.HEAVY_TAIL:
            return f"{undefined} the tail is heavy."
        case WhyOmitted.NOT_FOUND:
            return f"The {method} interval for {what} could not be found, and is left out."
        case WhyOmitted.NO_UPPER_END:
            return f"The {method} interval for {what} has no upper bound."
        case WhyOmitted.RIVAL_HAS_NONE:
            return f"There is no envelope for {what}, which some rival family cannot estimate."


def _open_end(note: OpenEnd) -> str:
    what = subject(note.label)
    if note.search_failed:
        return f"The search for the {note.side} bound on {what} failed, so it is left open."
    family = "a rival family" if note.method == "envelope" else "this family"
    extreme = "small" if note.side == "lower" else "large"
    return (
        f"There is no {note.side} bound on {what}: under {family}, the data rule out no value for "
        f"being too {extreme}."
    )


def _missing_loss(note: MissingLoss) -> str:
    what = f"{method_title(note.loss.name)} of {subject(note.label)}"
    if note.why == WhyMissing.INFINITE_VARIANCE:
        return f"{what} is left out for the draws: an average of draws has infinite variance there."
    if note.why == WhyMissing.OUT_OF_RANGE:
        return f"{what} is beyond the range of a number, and is left out."
    if note.tails.upper == 0 and note.loss.kind != "linex":
        return (
            f"The posterior of a {note.label.quantity} has such heavy tails that in general it has "
            "no mean or other moment. Its SELF and GELF estimates are left out: use the median."
        )
    return f"{what} does not exist and is left out: {_what_it_needs(note.loss, note.tails)}."


def _what_it_needs(loss: Loss, tails: Tails) -> str:
    if loss.kind == "linex" and tails.decline > 0:
        return f"LINEX needs p above {0 - tails.growth:.6g} here"  # 0 - 0 is 0, and not -0
    if loss.kind == "gelf" and tails.signed:
        return "GELF needs a positive quantity"
    if loss.kind == "gelf" and loss.parameter > 0 and tails.upper > 0:
        return f"GELF needs q below {tails.lower:.6g} here"
    return "its posterior has too heavy a tail"
