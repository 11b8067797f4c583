"""Which cause leads up to the age that the answer is about. Over whole lives it may be another."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Label
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities import integrals
from lifetest.models.quantities.names import QuantityKind

POINTS = 2048


@dataclass(frozen=True)
class EarlyShare:
    """One row of the table `leading_causes`: a cause's share of the failures up to an age."""

    label: Label
    age: float
    share: float
    probability: float | None  # under the posterior, that this share is the largest


def early_shares(posterior: Posterior, headline: Headline) -> list[EarlyShare]:
    """Up to the first B-life, or else the first time asked about. Constant rates need none."""
    model = posterior.model
    lives = [label for label in headline.lives() if label.cause is None and headline.value(label)]
    # By the data alone, a cause that never failed has no share.
    is_acting = (model.for_estimates.mle_states != MleState.ABSENT) | headline.is_bayesian
    all_constant = all(cause_model.has_constant_rate for cause_model in model.cause_models)
    if is_acting.sum() < 2 or all_constant or not lives:
        return []
    life = lives[0]
    if life.quantity.kind == QuantityKind.MEAN_LIFE:
        return []
    age = life.quantity.number
    if life.quantity.kind == QuantityKind.B_LIFE:
        age = headline.value(life) or np.nan
    use_row = model.use_labels.index(life.condition) if model.stresses else None
    probabilities: list[float | None] = [None] * model.n_causes
    with may_be_infinite():
        at_mle = model.for_estimates.mle.parameters.at_use(use_row)
        shares = np.exp(integrals.log_shares(at_mle, age))[:, 0]
        if posterior.source:
            drawn = np.exp(integrals.log_shares(posterior.points(POINTS).at_use(use_row), age))
            largest = np.where(is_acting[:, None], drawn, 0).argmax(0)
            probabilities = [float(np.mean(largest == j)) for j in range(model.n_causes)]
            if headline.is_bayesian:
                shares = drawn.mean(1)
    if np.isnan(shares).any():
        return []
    return [
        EarlyShare(life._replace(cause=cause), age, float(shares[j]), probabilities[j])
        for j, cause in enumerate(model.data.causes)
    ]
