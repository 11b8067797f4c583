"""Would another family that the data allow give another answer?

With few failures a test of fit has no power, so this asks what the rivals say instead. The answer
depends on the family if a rival's estimate lies outside the fitted family's 95% interval, or if its
cautious bound is worse by a factor of 1.5: in the life, or for a reliability in -log of it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifetest.analysis import bounds, rivals
from lifetest.analysis.bounds import Settings
from lifetest.analysis.model import Model
from lifetest.common import wording
from lifetest.common.dialect import as_typed
from lifetest.common.results import Findings
from lifetest.common.wording import figure, joined
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, RIVALS, family_named
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities import quantities
from lifetest.models.quantities.quantities import Quantity

NAME = "family_dependence"
MATERIAL = math.log(1.5)
MOST_TOLD = 2  # quantities for which a message gives the rivals' answers


@dataclass(frozen=True)
class Answer:
    """One model's MLE of a quantity with its 95% calibrated interval, on the unbounded scale."""

    model: Model
    estimate: float
    ends: Array
    errors: Array


@dataclass(frozen=True)
class Comparison:
    """The fitted model's answer to one question, and its rivals'."""

    quantity: Quantity
    own: Answer
    others: list[Answer]

    @property
    def depends(self) -> bool:
        """Whether some rival's answer is materially different."""
        return any(map(self._differs, self.others))

    def _differs(self, other: Answer) -> bool:
        own = self.own
        if np.isinf(own.estimate):  # a B-life that a limited family never reaches
            return bool(np.isfinite(other.estimate))
        outside = other.estimate < own.ends[0] or other.estimate > own.ends[1]
        with np.errstate(invalid="ignore"):
            if self.quantity.inverse_link is quantities.surviving:
                return bool(outside or other.ends[1] - own.ends[1] > MATERIAL)
            return bool(outside or own.ends[0] - other.ends[0] > MATERIAL)


def questions(
    model: Model,
    times: Sequence[float],
    percents: Sequence[float],
    views: Sequence[int] | None = None,
) -> list[Quantity]:
    """The whole unit's first B-life and each reliability, at each condition of use."""
    asked = quantities.life_quantities(len(model.cause_models), times, percents[:1])
    in_use = (
        model.model_spec.use_rows
        if model.conditions and model.conditions.use
        else model.model_spec.use_rows[:1]
    )
    return [each.of_unit().at_use(view) for view in views or in_use for each in asked[1:] or asked]


def is_stated(model: Model, cause: int) -> bool:
    """Whether the user said how this cause's failure rate changes with age: by naming the
    exponential, by fixing a parameter, or by a prior range on a shape."""
    cause_model = model.cause_models[cause]
    if cause_model.fixed or set(model.priors[cause].stated(cause_model)) & set(cause_model.shapes):
        return True
    return not cause_model.shapes and model.data.causes[cause] in model.named


def open_causes(model: Model) -> list[int]:
    """The causes whose family is open to question. One that never failed beside others is not."""
    unseen = (model.mle.state[:, 0] == MleState.ABSENT) & (model.data.total_failures > 0)
    return [j for j in range(len(model.cause_models)) if not is_stated(model, j) and not unseen[j]]


def compared(
    model: Model, asked: Sequence[Quantity], settings: Settings
) -> tuple[list[Comparison], list[int]]:
    """The comparison for each question, and the open causes that have no rival to compare with."""
    causes = [j for j in open_causes(model) if j not in _in_envelope(model)]
    own = rivals.without_prior(model.at_prior_centres if model.borrows else model)
    found: dict[int, list[type[Family]]] = {}
    pool = list(RIVALS)
    if any(own.cause_models[j].family.base for j in causes):
        pool += [family_named(f"limited-{family.name}") for family in RIVALS]
    for j, tried in rivals.tried_for(model, causes, pool).items():
        cause_model = own.cause_models[j]
        if not cause_model.family.base:
            tried = tried[: len(RIVALS)]
        if (
            cause_model.shapes and cause_model.family not in pool
        ):  # it may fit so well that it has no rival
            tried += rivals.tried_for(model, causes, [cause_model.family], [j])[j]
        if close := rivals.plausible(tried):
            found[j] = [each.cause_model.family for each in close]
    models = [
        own.with_cause_models(cause_models)
        for cause_models in rivals.combinations(own, found)
        if cause_models != own.cause_models
    ]
    unchecked = [j for j in causes if j not in found]
    if not found:
        return [], unchecked
    answers = [_answers(each, asked, settings) for each in (own, *models)]
    if any(np.isnan(answer.estimate) for own_answers in answers for answer in own_answers):
        return [], causes  # where a model has no estimate, nothing has been compared
    return [
        Comparison(quantity, first, others)
        for quantity, first, *others in zip(asked, *answers, strict=True)
    ], unchecked


def _in_envelope(model: Model) -> list[int]:
    """The causes whose rivals the answer's bounds allow for."""
    return left_to_auto(model) if model.headline == "envelope" else []


def left_to_auto(model: Model) -> list[int]:
    """The causes whose families "auto" chose among rivals."""
    if not model.rivals:
        return []
    each = enumerate(zip(model.data.causes, model.cause_models, strict=True))
    return [
        j for j, (cause, cause_model) in each if cause_model.shapes and cause not in model.named
    ]


def _answers(model: Model, asked: Sequence[Quantity], settings: Settings) -> list[Answer]:
    effort = replace(settings.effort(0.025), no_failure_tail=0.05, reruns=FIRST_RERUNS)
    found = []
    for quantity, (ends, errors) in zip(asked, bounds.linked(model, asked, effort), strict=True):
        with np.errstate(all="ignore"):
            estimate = float(quantity.linked(model.fitted.mle.parameters)[0, 0])
        found.append(Answer(model, estimate, ends[:, 0], errors[:, 0]))
    return found


def add_check(
    out: Findings,
    model: Model,
    asked: Sequence[Quantity],
    settings: Settings,
    remedy: Callable[[], str],
    *,
    contradicted: bool = False,
) -> None:
    """The verdict. `remedy` gives a sentence that names a model which was tried and fits.

    `contradicted` says that a test of fit has rejected the model already.
    """
    if model.data.is_totals or not open_causes(model):
        out.check(NAME, "pass", assumption(model) or "No cause failed whose family is open.")
        return
    if set(open_causes(model)) <= set(_in_envelope(model)):
        out.check(
            NAME, "pass", f"The bounds allow for every rival family: the {rival_names(model)}."
        )
        return
    comparisons, unchecked = compared(model, asked, settings)
    differing = [each for each in comparisons if each.depends]
    family = wording.families_text(model.cause_models, model.data.causes)
    if differing:
        rests = f"the {family}"
        if all(cause_model.has_constant_rate for cause_model in model.cause_models):
            rests = "a constant failure rate"
        told = " ".join(map(_rivals_say, differing[:MOST_TOLD]))
        more = [_subject(model, each.quantity) for each in differing[MOST_TOLD:]]
        told += f" They also differ on {joined(more)}." if more else ""
        if contradicted:
            out.check(NAME, "warn", f"The answer depends on the family. {told} {remedy()}")
        else:
            message = f"The answer assumes {rests}, and the data allow other families too. {told}"
            out.check(NAME, "warn", f"{message} {remedy()}{_how_to_state(model)}")
    elif contradicted and not comparisons:
        out.check(NAME, "warn", "Rival families give no estimate to compare this answer with.")
    elif unchecked:
        out.check(NAME, "warn", _unchecked(model, unchecked))
    elif comparisons[0].others:
        subjects = joined([_subject(model, each.quantity) for each in comparisons])
        message = f"No rival family puts {subjects} outside its interval, or has a far worse bound."
        out.check(NAME, "pass", f"{message} {_rivals_say(comparisons[0])}")
    else:
        out.check(NAME, "pass", f"No other of the usual families fits as well as the {family}.")


def assumption(model: Model) -> str:
    """What the user stated about the failure rates, as a sentence; empty if nothing."""
    if model.data.is_totals:
        return "This assumes a constant failure rate, as totals of exposure must."
    stated = [j for j in range(len(model.cause_models)) if is_stated(model, j)]
    if not stated:
        return ""
    cause_models, causes = (
        [model.cause_models[j] for j in stated],
        [model.data.causes[j] for j in stated],
    )
    what = f"the {wording.families_text(cause_models, causes)}"
    if all(cause_model.has_constant_rate for cause_model in cause_models):
        what = "a constant failure rate"
    if (
        len(stated) < len(model.cause_models)
        and len({cause_model.name for cause_model in cause_models}) == 1
    ):
        what += f" for cause {joined(causes)}"
    if set(stated) & set(left_to_auto(model)):
        return f"This assumes {what}, with the prior range that you stated."
    return f"This assumes {what}, as you stated."


def rival_names(model: Model) -> str:
    """The families that "auto" took into the envelope."""
    names = (cause_models[j].name for cause_models in model.rivals for j in left_to_auto(model))
    return joined(list(dict.fromkeys(names)))


def _unchecked(model: Model, causes: list[int]) -> str:
    cause_models, names = (
        [model.cause_models[j] for j in causes],
        [model.data.causes[j] for j in causes],
    )
    whose = f" for cause {joined(names)}" if len(causes) < len(model.cause_models) else ""
    if any(cause_model.shapes for cause_model in cause_models):
        return (
            f"The answer assumes the {wording.families_text(cause_models, names)}{whose}, which these data "
            "cannot check: rival families give no estimate from them."
        )
    message = (
        f"The answer assumes a constant failure rate{whose}, which these data cannot check: no "
        "family with a shape gives an estimate from them. To state that assumption, give "
    )
    if whose:
        return message + f"{as_typed(family=dict.fromkeys(names, DEFAULT.name))} as well."
    if (model.data.time[model.data.code >= 0] == 0).any():
        return message + f"{as_typed(family=DEFAULT.name)}."
    known = as_typed(family="weibull", fix="shape=VALUE")
    return message + f"{as_typed(family=DEFAULT.name)}; or for a known shape, {known}."


def _how_to_state(model: Model) -> str:
    if model.named or any(cause_model.shapes for cause_model in model.cause_models):
        return ""
    return f" If you know that the rate is constant, give {as_typed(family=DEFAULT.name)}."


def _subject(model: Model, quantity: Quantity) -> str:
    return wording.subject(*model.label(quantity.name, None, quantity.use_row))


def _rivals_say(comparison: Comparison) -> str:
    quantity, parts = comparison.quantity, []
    for other in comparison.others:
        family = wording.families_text(other.model.cause_models, other.model.data.causes)
        parts.append(f"the {family} gives {_told(quantity, other)}")
    subject = _subject(comparison.own.model, quantity)
    return f"For {subject}, with rough 95% intervals: {'; '.join(parts)}."


def _told(quantity: Quantity, answer: Answer) -> str:
    """An estimate with its interval. These ends have few re-runs behind them, and so few digits."""
    if not np.isfinite(answer.estimate):
        return "no such life"
    with np.errstate(all="ignore"):
        estimate, ends = (
            quantity.inverse_link(np.array(answer.estimate)),
            quantity.inverse_link(answer.ends),
        )
        errors = np.abs(quantity.inverse_link(answer.ends + np.maximum(answer.errors, 0.01)) - ends)
    lower, upper = (
        wording.rounded(float(ends[i]), float(errors[i]))
        if np.isfinite(ends[i] + errors[i])
        else None
        for i in np.argsort(ends)
    )
    row = {"lower": lower, "upper": upper}
    digits = max(wording.digits_for(row) - 1, 3)
    if np.isnan(ends).any():
        return figure(float(estimate), digits)
    return f"{figure(float(estimate), digits)} ({wording.bound(row, str(quantity.name), digits)})"
