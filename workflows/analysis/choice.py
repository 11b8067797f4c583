"""Which family fits each cause best, by AICc; and `family="auto"`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.analysis.model import Model, life_test
from lifetest.common.conditions import Conditions
from lifetest.common.options import FamilySpec, FixSpec, by_cause, fixes
from lifetest.common.prior_text import PriorSpec
from lifetest.common.results import Findings, record_of
from lifetest.common.wording import joined
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, USUAL
from lifetest.models.families.law import Law
from lifetest.models.frequentist.estimate import State

AUTO = "auto"
TIE = 2.0  # a family this close to the best in AICc cannot be told from it


@dataclass(frozen=True)
class Candidate:
    """One family for one cause. `model` holds that cause at `place`."""

    model: Model
    place: int

    @property
    def law(self) -> Law:
        """What is tried."""
        return self.model.laws[self.place]

    @property
    def size(self) -> int:
        """Its number of parameters."""
        return self.model.form.alone[self.place].size

    @property
    def log_likelihood(self) -> float:
        """NaN without an MLE."""
        state = self.model.mle.state[self.place, 0]
        found = state == State.FOUND or (state == State.ABSENT and self.law.constant)
        return self.model.log_likelihood if found else math.nan

    @cached_property
    def aicc(self) -> float:
        """The sample size is the cause's failures, since survivors say little about its form."""
        test = self.model.data.samples
        failures = float((test.sets[:, self.place] / test.sets.sum(1)) @ test.totals.counts[:, 0])
        spare = failures - self.size - 1
        if spare <= 0:
            return math.nan
        return 2 * (self.size - self.log_likelihood) + 2 * self.size * (self.size + 1) / spare


def candidates(base: Model, cause: int, families: Sequence[type[Family]]) -> list[Candidate]:
    """Each family in turn for one cause, with the others as in `base`."""
    if base.data.samples.separable and len(base.laws) > 1:
        # The other causes then only censor.
        base, cause = (
            replace(base, data=base.data.only(cause), laws=base.laws[cause : cause + 1]),
            0,
        )
    laws = ((*base.laws[:cause], Law(family), *base.laws[cause + 1 :]) for family in families)
    return [Candidate(base.with_laws(each), cause) for each in laws]


def preferred(tried: Sequence[Candidate]) -> Candidate:
    """The simplest, and then the first, of those that the data cannot tell from the best."""
    scored = [each for each in tried if math.isfinite(each.aicc)]
    best = min((each.aicc for each in scored), default=math.nan)
    return min([each for each in scored if each.aicc <= best + TIE] or tried, key=lambda c: c.size)


def usual_for(base: Model) -> Sequence[type[Family]]:
    """The usual families that these data allow."""
    data = base.data
    return USUAL[:1] if ((data.time == 0) & (data.code >= 0)).any() else USUAL


def loosened(base: Model, causes: Sequence[int]) -> Model:
    """Where causes are tied together, each is judged with the others free to wear out."""
    free = [
        j for j in causes if list(base.data.failures.values())[j] > 3 and len(usual_for(base)) > 1
    ]
    return base.with_laws([Law(USUAL[1]) if j in free else law for j, law in enumerate(base.laws)])


def model_for(
    out: Findings,
    data: object,
    prior: PriorSpec,
    family: FamilySpec | None,
    fix: FixSpec | None,
    conditions: Conditions | None = None,
) -> Model:
    """As `Model.of`, choosing each family that is "auto"."""
    test = life_test(data)
    asked: list[Any] = (
        [None] if record_of(prior) else by_cause(family, test.causes, DEFAULT, "family")
    )
    open_ = [j for j, each in enumerate(asked) if str(each).strip().lower() == AUTO]
    if not open_:
        return Model.of(test, prior, family, fix, conditions)
    if any(cause in ("*", *(test.causes[j] for j in open_)) for cause, _, _ in fixes(fix)):
        raise InputError("A fixed parameter belongs to one family. Name that in place of 'auto'.")
    stated = {c: DEFAULT if j in open_ else asked[j] for j, c in enumerate(test.causes)}
    if test.is_totals:
        out.note("Totals of exposure allow constant rates only, so 'auto' gives the exponential.")
        return Model.of(test, prior, stated, fix, conditions)
    model = loosened(Model.of(test, "flat", stated, fix, conditions), open_)
    laws = list(model.laws)
    for j in open_:
        tried = candidates(model, j, usual_for(model))
        chosen = preferred(tried)
        laws[j] = chosen.law
        close = [
            c.law.name
            for c in tried
            if c is not chosen and c.aicc <= np.fmin.reduce([t.aicc for t in tried]) + TIE
        ]
        out.note(
            f"Cause {test.causes[j]}: the {chosen.law.name} family was chosen by AICc"
            + (f", though the data cannot tell it from the {joined(close)}." if close else ".")
        )
    out.note(
        "The intervals ignore that the family was chosen from the same data, so they are too "
        "narrow. `lifetest compare` shows how much the answer depends on the choice."
    )
    return replace(model, laws=tuple(laws)).with_prior(prior)


def for_groups(
    out: Findings,
    test: LifeTest,
    names: Sequence[str],
    family: FamilySpec | None,
    fix: FixSpec | None,
    stated: Conditions | None,
) -> FamilySpec | None:
    """Groups share their families. "auto" chooses them with a life of its own for each group."""
    if AUTO not in str(family).lower():
        return family
    factors = tuple((name, "factor") for name in names)
    together = replace(stated, stress=stated.stress + factors) if stated else Conditions(factors)
    if test.is_totals:  # there is no choice to make, so a group may have no failure
        return model_for(out, test, "flat", family, fix).family_names
    try:
        model = model_for(out, test, "flat", family, fix, together)
    except InputError as error:
        raise InputError(
            f"Name the family in place of 'auto', which needs failures in every group. {error}"
        ) from None
    return {cause: law.family for cause, law in zip(test.causes, model.laws, strict=True)}
