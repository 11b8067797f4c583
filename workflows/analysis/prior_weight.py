"""Does a prior that is meant to say nothing move the answer?"""

import numpy as np

from lifetest.analysis import partial_prior
from lifetest.analysis.answers import Posterior
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.results import Findings, label_of
from lifetest.common.tables import Row
from lifetest.common.wording import joined, subject
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.numerics.arrays import z_value

LIMIT, OWN_LIMIT = 0.5, 1.0  # standard errors: for the whole unit's lives, and for a cause's own


def add_check(out: Findings, posterior: Posterior) -> None:
    """Compare each life's equal-tailed interval with its calibrated one. The MLE would not do: it
    has a bias of its own."""
    model = posterior.model
    if model.prior_set_aside:
        _explain_set_aside(out, model)
    if model.informed or not posterior.source:
        return
    remedy = (
        "Use the calibrated bounds, which need no prior, or state what you know, as in "
        f"{as_typed(prior='b10:LOW,HIGH')}."
    )
    unseen = [
        model.data.causes[j] for j in np.flatnonzero(model.mle.state[:, 0] == MleState.ABSENT)
    ]
    if unseen:
        who = (
            f"Cause {joined(unseen)} never failed"
            if len(model.cause_models) > 1
            else "Nothing failed"
        )
        out.check(
            "prior_weight",
            "warn",
            f"{who}, so every failure that the posterior expects there comes from the prior. "
            f"{remedy}",
        )
        return
    shifts = [
        found
        for row in out.errors.rows
        if "life" in row["quantity"] and (found := _shift(out, row))
    ]
    if not shifts:
        return
    excess, shift, what = max(shifts)
    if excess <= 1:
        out.check(
            "prior_weight",
            "pass",
            f"The prior barely moves the posterior ({shift:.1f} standard errors in {what}).",
        )
    else:
        out.check(
            "prior_weight",
            "warn",
            f"The prior is meant to say nothing, but moves the posterior of {what} by {shift:.1f} "
            f"standard errors. {remedy}",
        )


def _explain_set_aside(out: Findings, model: Model) -> None:
    causes = [model.data.causes[j] for j in partial_prior.unstated(model)]
    whose = f" of cause {joined(causes)}" if len(model.cause_models) > 1 else ""
    why = (
        f"Your prior does not say how long the lives{whose} are, and here default priors "
        "would decide the posterior."
    )
    if model.borrows:
        out.note(f"{why} So the answer takes only your ranges from the prior.")
        return
    out.check(
        "prior_weight",
        "warn",
        f"{why} So the answer is from the data alone, and the posterior stands below it. To use "
        f"your prior in the answer, add a range such as {as_typed(prior='b10:LOW,HIGH')}.",
    )


def _shift(out: Findings, error: Row) -> tuple[float, float, str] | None:
    label = label_of(error)
    rows = [out.intervals.first(**out.about(label), method=name) for name in ("eti", "calibrated")]
    gaps = [
        np.log(rows[0][end] / rows[1][end])
        for end in ("lower", "upper")
        if all(row.get(end) for row in rows)
    ]
    if not gaps or not error["se"]:
        return None
    spread = error["se"] / out.estimates.first(**out.about(label), method="mle")["value"]
    if len(gaps) == 2:
        spread = max(
            spread, np.log(rows[1]["upper"] / rows[1]["lower"]) / 2 / z_value(rows[1]["level"])
        )
    shift = abs(float(np.mean(gaps))) / spread
    return shift / (LIMIT if label.cause is None else OWN_LIMIT), shift, subject(*label)
