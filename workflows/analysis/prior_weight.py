"""Does a prior that is meant to say nothing move the answer?"""

import numpy as np

from lifetest.analysis.answers import Posterior
from lifetest.common.results import Findings, label_of
from lifetest.common.tables import Row
from lifetest.common.wording import figure, joined, subject
from lifetest.models.frequentist.estimate import State

LIMIT, OWN_LIMIT = 0.5, 1.0  # standard errors: for the whole unit's lives, and for a cause's own


def add_check(out: Findings, posterior: Posterior) -> None:
    """Compare each posterior median of a life with its MLE, in standard errors of the log."""
    model = posterior.model
    if model.informed or not posterior.source:
        return
    remedy = (
        "Use the calibrated bounds, which need no prior, or state what you know with --prior, as "
        "in b10:LOW,HIGH."
    )
    unseen = [model.data.causes[j] for j in np.flatnonzero(model.mle.state[:, 0] == State.ABSENT)]
    if unseen:
        who = f"Cause {joined(unseen)} never failed" if len(model.laws) > 1 else "Nothing failed"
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
        if "life" in row["quantity"] and (found := _shift(out, row, posterior.source))
    ]
    if not shifts:
        return
    excess, shift, what, median, mle = max(shifts)
    figures = f"{what}: {figure(median)}, against the MLE {figure(mle)}"
    if excess <= 1:
        out.check(
            "prior_weight",
            "pass",
            f"The prior barely moves the posterior ({shift:.1f} standard errors in {figures}).",
        )
    else:
        out.check(
            "prior_weight",
            "warn",
            f"The prior is meant to say nothing, but moves a posterior median by {shift:.1f} "
            f"standard errors ({figures}). {remedy}",
        )


def _shift(out: Findings, error: Row, source: str) -> tuple[float, float, str, float, float] | None:
    label = label_of(error)
    mle = out.estimates.first(**out.about(label), method="mle").get("value")
    median = out.estimates.first(**out.about(label), method="median", source=source).get("value")
    if not (mle and median and error["se"]):
        return None
    shift = abs(np.log(median / mle)) * mle / error["se"]
    return (
        shift / (LIMIT if label.cause is None else OWN_LIMIT),
        shift,
        subject(*label),
        median,
        mle,
    )
