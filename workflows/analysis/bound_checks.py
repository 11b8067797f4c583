"""What a user must know about the calibrated bounds: too few failures, or a rough method."""

import numpy as np

from lifetest.analysis import family_dependence, partial_prior
from lifetest.analysis.advice import family_option
from lifetest.analysis.choice import AUTO
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.results import Findings
from lifetest.common.wording import figure, joined, percentage
from lifetest.models.frequentist.calibrated import bounds, methods
from lifetest.models.frequentist.calibrated.methods import Doubt

_WHY = {
    Doubt.NO_PLATEAU: "the data do not clearly show that {} die away",
    Doubt.NEAR_LIMIT: "{} hardly tell the family from a simpler one that is its limit",
    Doubt.LIMITED: "{} are few for a limited family",
    Doubt.TWO_SHAPES: "{} are few for a family with two shapes",
    Doubt.NOT_RERUN: "{} are few for this kind of test and family",
    Doubt.ONE_STEP: "nearly all {} came in one step",
    Doubt.SUMMED: "{} are few for a test with several causes under stress",
}


def add_checks(out: Findings, model: Model, level: float) -> None:
    """To be called once the rows of the bounds are in `out`."""
    if not model.data.total_failures:
        out.note(
            f"Nothing failed, so there is no estimate, and lives have only a lower bound: the life "
            f"at which no failure would be seen in {percentage(1 - level)} of such tests."
        )
    _check_failures(out, model)
    if model.headline != "eti":
        _check_method(out, model.fitted)


def _check_failures(out: Findings, model: Model) -> None:
    """A shape needs two failures, a fixed value or a prior range."""
    data = model.data
    unknown = partial_prior.unknown_shapes(model)
    thin = list(unknown)
    if not thin:
        return
    cause_model, name = model.cause_models[thin[0]], unknown[thin[0]][0]
    who = "With under two failures, the"
    if len(model.cause_models) > 1:
        names = joined([data.causes[j] for j in thin])
        who = f"Cause {names}" if len(thin) == 1 else f"Each of {names}"
        who += " has under two failures, so its"
    prior = "a prior range"
    if model.priors[thin[0]].informative:
        prior = f"add ';{name}:LOW,HIGH' to its prior"
    message = (
        f"{who} {name} must be stated: give {_how_to_fix(model, unknown)}, or {prior}. Any MLE, "
        "ACI or bootstrap result for it means nothing."
    )
    if model.headline == "eti":
        message += f" The posterior rests on the default prior for the {name}."
    elif out.intervals.first(cause=None, method="calibrated"):
        low, high = sorted(
            dict(bounds.guessed(cause_model, side, data.time[-1]).fixed)[name] for side in (-1, 1)
        )
        message += (
            f" The whole unit's bounds hold for a {name} from {figure(low, 2)} to "
            f"{figure(high, 2)}."
        )
    out.check("too_few_failures", "warn", message)


def _how_to_fix(model: Model, unknown: dict[int, list[str]]) -> str:
    """The options that state these shapes. A shape belongs to one family, so that must be named."""
    causes, chosen = model.data.causes, family_dependence.left_to_auto(model)
    fixes = [
        f"{causes[j]}:{name}=..." if len(causes) > 1 else f"{name}=..."
        for j, names in unknown.items()
        for name in names
    ]
    fix = as_typed(fix=fixes[0] if len(fixes) == 1 else fixes)
    if not set(unknown) & set(chosen):
        return fix
    families = model.family_names | {causes[j]: AUTO for j in chosen if j not in unknown}
    return f"{family_option(families)} with {fix}"


def _check_method(out: Findings, model: Model) -> None:
    doubts = methods.doubts(model.mle, model.data.samples)[:, 0]
    reasons = []
    for doubt, why in _WHY.items():
        causes = [model.data.causes[j] for j in np.flatnonzero(doubts == doubt)]
        if causes:
            whose = f" of cause {joined(causes)}" if len(model.cause_models) > 1 else ""
            reasons.append(why.format(f"the failures{whose}"))
    if reasons and out.intervals.first(method="calibrated"):
        out.check(
            "approximate_bounds",
            "warn",
            f"The bounds are approximate: {'; '.join(reasons)}. In simulated tests like this, an "
            "end was wrong up to three times as often as its level says.",
        )
