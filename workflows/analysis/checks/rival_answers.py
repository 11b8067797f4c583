"""What the rival families answer, beside the fitted one.

An answer depends on the family if a rival's estimate lies outside the fitted family's 95% interval,
or if its cautious bound is worse by a factor of 1.5: in the life, or for a reliability in -log of
it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifetest.analysis.estimates import bounds
from lifetest.analysis.model import rivals
from lifetest.analysis.model.auto import left_to_auto, open_causes
from lifetest.analysis.model.model import Model
from lifetest.analysis.settings import USUAL_TAIL, Settings
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import RIVALS, family_named
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.quantity import Quantity

MATERIAL = math.log(1.5)


@dataclass(frozen=True)
class Answer:
    """One model's MLE of a quantity, with its calibrated interval, on the link scale."""

    model: Model
    estimate: float
    ends: Array
    errors: Array  # of the ends, from simulation


@dataclass(frozen=True)
class Comparison:
    """The fitted model's answer to one question, and its rivals'."""

    quantity: Quantity
    fitted: Answer
    others: list[Answer]

    @property
    def depends(self) -> bool:
        """Whether some rival's answer is materially different."""
        return any(map(self._differs, self.others))

    def _differs(self, rival: Answer) -> bool:
        lower, upper = self.fitted.ends
        if np.isinf(self.fitted.estimate):  # a B-life that a limited family never reaches
            return bool(np.isfinite(rival.estimate))
        if rival.estimate < lower or rival.estimate > upper:
            return True
        with np.errstate(invalid="ignore"):  # where both ends are infinite
            if self.quantity.is_decreasing:  # a reliability, whose cautious end is the upper
                return bool(rival.ends[1] - upper > MATERIAL)
            return bool(lower - rival.ends[0] > MATERIAL)


class Compared(NamedTuple):
    """A comparison for each question, and the open causes that have no rival to compare with."""

    comparisons: list[Comparison]
    unchecked: list[int]


def compare_with_rivals(model: Model, asked: Sequence[Quantity], settings: Settings) -> Compared:
    """For the causes whose families are open, and that the envelope does not cover already."""
    causes = [j for j in open_causes(model) if j not in causes_in_envelope(model)]
    fitted = rivals.without_prior(model.at_prior_centres if model.uses_prior_ranges else model)
    allowed = _allowed_families(model, fitted, causes)
    unchecked = [j for j in causes if j not in allowed]
    if not allowed:
        return Compared([], unchecked)
    others = [
        rival for rival in rivals.combinations(fitted, allowed) if rival != fitted.cause_models
    ]
    bound_settings = replace(
        settings.bound_settings(USUAL_TAIL), no_failure_tail=0.05, most_reruns=FIRST_RERUNS
    )
    models = [fitted, *map(fitted.with_cause_models, others)]
    by_model = [answers_of(candidate, asked, bound_settings) for candidate in models]
    if any(np.isnan(answer.estimate) for answers in by_model for answer in answers):
        return Compared([], causes)  # where a model has no estimate, nothing has been compared
    comparisons = [
        Comparison(quantity, by_model[0][i], [answers[i] for answers in by_model[1:]])
        for i, quantity in enumerate(asked)
    ]
    return Compared(comparisons, unchecked)


def causes_in_envelope(model: Model) -> list[int]:
    """The causes whose rivals the answer's bounds allow for."""
    return left_to_auto(model) if model.headline_method == "envelope" else []


def answers_of(
    model: Model, asked: Sequence[Quantity], bound_settings: BoundSettings
) -> list[Answer]:
    """For the first row of each quantity."""
    answers = []
    for quantity, _, ends, errors in bounds.linked_bounds(model, asked, bound_settings):
        with may_be_infinite():
            estimate = float(quantity.linked(model.for_estimates.mle.parameters)[0, 0])
        answers.append(Answer(model, estimate, ends[:, 0], errors[:, 0]))
    return answers


def _allowed_families(
    model: Model, fitted: Model, causes: list[int]
) -> dict[int, list[type[Family]]]:
    """The plausible families of each cause. A limited family's rivals may be limited too."""
    families: list[type[Family]] = list(RIVALS)
    if any(fitted.cause_models[j].family.base for j in causes):
        families += [family_named(f"limited-{family.name}") for family in RIVALS]
    allowed = {}
    for j, tried in rivals.candidates_by_cause(model, causes, families).items():
        own_family = fitted.cause_models[j].family
        if not own_family.base:
            tried = tried[: len(RIVALS)]
        if fitted.cause_models[j].shapes and own_family not in families:
            # It may fit so well that it has no rival.
            tried += rivals.candidates_by_cause(model, causes, [own_family], [j])[j]
        if close := rivals.plausible(tried):
            allowed[j] = [candidate.cause_model.family for candidate in close]
    return allowed
