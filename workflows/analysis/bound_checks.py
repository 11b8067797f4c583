"""What a user must know about the calibrated bounds: too few failures, or a rough method."""

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.results import Findings
from lifetest.common.wording import figure, joined, percentage
from lifetest.models.frequentist.calibrated import bounds, methods
from lifetest.models.frequentist.calibrated.methods import Doubt
from lifetest.models.frequentist.estimate import State

_WHY = {
    Doubt.NO_PLATEAU: "the data do not clearly show that its failures die away",
    Doubt.NEAR_LIMIT: "its failures hardly tell the family from a simpler one that is its limit",
    Doubt.TWO_SHAPES: "its failures are few for a family of three parameters",
    Doubt.NOT_RERUN: "its failures are few, and such a test is not re-run under this model",
    Doubt.ONE_STEP: "nearly all its failures came in one step",
    Doubt.SUMMED: "its failures are few, and the whole unit's bounds are not re-run",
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
    unknown = {
        j: [
            name
            for name in model.laws[j].shapes
            if name not in model.priors[j].stated(model.laws[j])
        ]
        for j in model.thin
        if not data.total_failures or model.mle.state[j, 0] != State.ABSENT
    }
    thin = [j for j, names in unknown.items() if names]
    if not thin:
        return
    law, whose, name = model.laws[thin[0]], data.causes[thin[0]], unknown[thin[0]][0]
    fix = as_typed(fix=f"{whose}:{name}=..." if len(model.laws) > 1 else f"{name}=...")
    message = (
        f"Cause {joined([data.causes[j] for j in thin])} has under two failures, so its {name} "
        f"must be stated: give {fix} or a prior range. Any MLE, ACI or bootstrap result for it "
        "means nothing."
    )
    if model.headline == "eti":
        message += f" The posterior rests on the default prior for the {name}."
    elif out.intervals.first(cause=None, method="calibrated"):
        low, high = sorted(
            dict(bounds.guessed(law, side, data.time[-1]).fixed)[name] for side in (-1, 1)
        )
        message += (
            f" The whole unit's bounds hold for a {name} from {figure(low, 2)} to "
            f"{figure(high, 2)}."
        )
    out.check("too_few_failures", "warn", message)


def _check_method(out: Findings, model: Model) -> None:
    doubts = methods.doubts(model.mle, model.data.samples)[:, 0]
    reasons = []
    for doubt, why in _WHY.items():
        causes = [model.data.causes[j] for j in np.flatnonzero(doubts == doubt)]
        if causes and len(model.laws) == 1:
            reasons.append(why.replace("its failures", "the failures"))
        elif causes:
            reasons.append(f"for cause {joined(causes)}, {why}")
    if reasons and out.intervals.first(method="calibrated"):
        out.check(
            "approximate_bounds",
            "warn",
            f"The bounds are approximate: {'; '.join(reasons)}. In simulated tests like this, an "
            "end was wrong up to four times as often as its level says.",
        )
