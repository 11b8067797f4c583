"""Which cause leads up to the age that the answer is about. Over whole lives it may be another."""

import numpy as np

from lifetest.analysis.answers import Posterior
from lifetest.analysis.headline import View
from lifetest.common.results import Findings
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.quantities import integrals

POINTS = 2048


def add_leading_causes(out: Findings, posterior: Posterior) -> None:
    """The table `leading_causes`: each cause's share of the failures up to the first B-life, or
    else up to the first time asked about, and the posterior probability that it is the largest."""
    model, view = posterior.model, View.of(out, posterior)
    lives = [label for label in view.lives() if label.cause is None and view.value(label)]
    # By the data alone, a cause that never failed has no share.
    acting = (model.fitted.mle.state[:, 0] != MleState.ABSENT) | view.bayesian
    if (
        acting.sum() < 2
        or all(cause_model.has_constant_rate for cause_model in model.cause_models)
        or not lives
    ):
        return
    kind, _, argument = lives[0].quantity.partition(":")
    if kind == "mean_life":
        return
    age = float(argument) if kind == "reliability" else view.value(lives[0]) or np.nan
    place = model.use_labels.index(lives[0].condition) if model.conditions else None
    chances: list[float | None] = [None] * len(model.cause_models)
    with np.errstate(all="ignore"):
        shares = np.exp(integrals.log_shares(model.fitted.mle.parameters.at_use(place), age))[:, 0]
        if posterior.source:
            drawn = np.exp(integrals.log_shares(posterior.points(POINTS).at_use(place), age))
            largest = np.where(acting[:, None], drawn, 0).argmax(0)
            chances = [float(np.mean(largest == j)) for j in range(len(model.cause_models))]
            shares = drawn.mean(1) if view.bayesian else shares
    if np.isnan(shares).any():
        return
    table = out.table("leading_causes", "quantity cause condition age share probability")
    for cause, share, chance in zip(model.data.causes, shares, chances, strict=True):
        table.add(*out.cells(lives[0]._replace(cause=cause)), age, share, chance)
