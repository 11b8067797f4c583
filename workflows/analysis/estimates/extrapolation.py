"""How far an answer reaches beyond the data: in age, and in stress."""

from typing import NamedTuple

import numpy as np

from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.model import rivals
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Label
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.quantities.names import QuantityKind


class BeyondOldest(NamedTuple):
    """The whole unit's answers at one condition that are about an age which no unit has reached."""

    labels: list[Label]
    oldest_age: float


class BeyondTested(NamedTuple):
    """How far the first use condition lies from those at which units failed."""

    ranges_beyond: dict[str, float]  # by term: the distance over the range that had failures
    at_one_level: list[str]  # the terms in which all failures were at another single level


def beyond_oldest(headline: Headline, model: Model) -> BeyondOldest:
    """At the condition of the first answer. A life with no estimate goes by its lower bound."""
    lives = [label for label in headline.lives() if label.cause is None]
    if not lives:
        return BeyondOldest([], np.nan)
    condition = lives[0].condition
    oldest_age = _oldest_age(model, model.use_labels.index(condition))
    beyond = []
    for label in lives:
        if label.condition == condition and _age_in_question(headline, label) > oldest_age:
            beyond.append(label)
    return BeyondOldest(beyond, oldest_age)


def beyond_tested(model: Model) -> BeyondTested:
    """In each stress term."""
    beyond, design = BeyondTested({}, []), model.model_spec.stress_design
    if design is None or not len(model.rows_with_failures):
        return beyond
    for i, term in enumerate(design.terms):
        failing, use = model.rows_with_failures[:, i], design.use[0, i]
        distance = max(failing.min() - use, use - failing.max())
        if distance <= 1e-9:
            continue
        if failing.max() > failing.min():
            beyond.ranges_beyond[term] = distance / (failing.max() - failing.min())
        else:
            beyond.at_one_level.append(term)
    return beyond


def _age_in_question(headline: Headline, label: Label) -> float:
    """0 for the mean life, which is about no one age."""
    if label.quantity.kind == QuantityKind.MEAN_LIFE:
        return 0.0
    if label.quantity.kind == QuantityKind.RELIABILITY:
        return label.quantity.number
    interval = headline.interval(label)
    lower_bound = interval.lower if interval else None
    return headline.value(label) or lower_bound or 0.0


def _oldest_age(model: Model, use_row: int) -> float:
    """The greatest age in the data; NaN if unknown.

    With stresses it is the equivalent time at use, for the cause that makes that shortest.
    """
    test, design = model.data.samples, model.model_spec.stress_design
    if model.data.is_totals:
        return np.nan
    if design is None:
        return float(test.time.max())
    fitted = rivals.without_prior(model).for_estimates
    mle, log_ages = fitted.mle.parameters, []
    for j in mle.causes:
        knows_slopes = fitted.mle_states[j] == MleState.FOUND or not mle.model_spec.free_terms[j]
        if knows_slopes:
            log_age, _ = mle.log_age_and_speed(j, test.log_time, test.stress_row)
            log_ages.append(log_age.max() + mle.coefficients(j)[0] @ design.use[use_row])
    return float(np.exp(min(log_ages))) if log_ages else np.nan
