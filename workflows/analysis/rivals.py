"""The families that the data cannot rule out for each cause, and the models that they make.

Rivals are those of the Weibull, lognormal and loglogistic within 4 of the best plain AIC. AICc
would shut them out when failures are few, which is when they matter. The exponential is never a
rival, because the Weibull contains it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.analysis.model import Model
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import RIVALS
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.estimate import MleState

PLAUSIBLE = 4.0  # a family this close to the best AIC is a rival
TIE = 2.0  # and one this close cannot be told from the best
MOST_TIED = 3  # causes that share a likelihood and are still judged one by one


@dataclass(frozen=True)
class Candidate:
    """One family for one cause. `model` holds that cause at `place`."""

    model: Model
    place: int

    @property
    def cause_model(self) -> CauseModel:
        """What is tried."""
        return self.model.cause_models[self.place]

    @property
    def size(self) -> int:
        """Its number of parameters."""
        return self.model.model_spec.single_causes[self.place].n_parameters

    @property
    def log_likelihood(self) -> float:
        """NaN without an MLE."""
        state = self.model.mle.state[self.place, 0]
        found = state == MleState.FOUND or (
            state == MleState.ABSENT and self.cause_model.has_constant_rate
        )
        return self.model.log_likelihood if found else math.nan

    @property
    def aic(self) -> float:
        """2 (parameters - log-likelihood); NaN if a shape cannot be estimated."""
        if self.place in self.model.too_few_failures:
            return math.nan
        return 2 * (self.size - self.log_likelihood)

    @cached_property
    def aicc(self) -> float:
        """The sample size is the cause's failures, since survivors say little about its form."""
        test = self.model.data.samples
        failures = float(
            (test.cause_sets[:, self.place] / test.cause_sets.sum(1)) @ test.totals.counts[:, 0]
        )
        spare = failures - self.size - 1
        if spare <= 0:
            return math.nan
        return 2 * (self.size - self.log_likelihood) + 2 * self.size * (self.size + 1) / spare


@dataclass(frozen=True)
class Score:
    """One family for one cause in several groups. Each has its own parameters, so AICs add up."""

    family: type[Family]
    size: int  # its number of parameters in one group
    aic: float


def candidates(base: Model, cause: int, families: Sequence[type[Family]]) -> list[Candidate]:
    """Each family in turn for one cause, with the others as in `base`."""
    if base.data.samples.is_separable and len(base.cause_models) > 1:
        # The other causes then only censor.
        base = replace(
            base, data=base.data.only(cause), cause_models=base.cause_models[cause : cause + 1]
        )
        cause = 0
    before, own, after = (
        base.cause_models[:cause],
        base.cause_models[cause],
        base.cause_models[cause + 1 :],
    )
    cause_models = ((*before, own.with_family(family), *after) for family in families)
    return [Candidate(base.with_cause_models(each), cause) for each in cause_models]


def plausible[Tried: (Candidate, Score)](tried: Sequence[Tried]) -> list[Tried]:
    """Those within PLAUSIBLE of the best AIC.

    The first is the one to use: the simplest, and then the earliest, that ties with the best.
    """
    scored = [each for each in tried if math.isfinite(each.aic)]
    best = min((each.aic for each in scored), default=math.nan)
    close = [each for each in scored if each.aic <= best + PLAUSIBLE]
    return sorted(close, key=lambda each: (each.aic > best + TIE, each.size))


def can_have_shape(model: Model, cause: int) -> bool:
    """Whether the data allow this cause a family with a shape."""
    test = model.data.samples
    failures = test.cause_sets[:, cause] @ test.totals.counts[:, 0]
    has_ages = not test.is_totals and test.totals.exposure[0] > 0
    return bool(failures >= 2 and has_ages and not failed_at_zero(model, cause))


def failed_at_zero(model: Model, cause: int) -> bool:
    """Whether a failure at time 0 may be of this cause, which only a constant rate allows."""
    data = model.data
    return bool(data.cause_sets[data.code[(data.time == 0) & (data.code >= 0)], cause].any())


def without_prior(model: Model) -> Model:
    """The model in which families are judged. A slope that has a prior range is held at its centre,
    since the data alone may not tell it."""
    cause_models = list(model.cause_models)
    for j, prior in enumerate(model.priors):
        for name, centre in prior.stated(model.cause_models[j]).items():
            if name.startswith("slope:"):
                cause_models[j] = cause_models[j].fixing_slope(name.removeprefix("slope:"), centre)
    return (
        model
        if tuple(cause_models) == model.cause_models
        else model.with_cause_models(cause_models)
    )


def loosened(base: Model, causes: Sequence[int]) -> Model:
    """Where causes are tied together, each is judged with the others free to wear out."""
    failures = list(base.data.failures.values())
    free = [j for j in causes if failures[j] > 3 and can_have_shape(base, j)]
    return base.with_cause_models(
        [
            cause_model.with_family(RIVALS[0]) if j in free else cause_model
            for j, cause_model in enumerate(base.cause_models)
        ]
    )


def tried_for(
    model: Model,
    causes: Sequence[int],
    families: Sequence[type[Family]] = RIVALS,
    only: Sequence[int] | None = None,
) -> dict[int, list[Candidate]]:
    """The candidates of each of the open `causes` that can have a shape, or of `only` some."""
    base, shaped = without_prior(model), [j for j in causes if can_have_shape(model, j)]
    wanted = [j for j in shaped if only is None or j in only]
    if not wanted:
        return {}
    if base.data.samples.is_separable:
        return {j: candidates(base, j, families) for j in wanted}
    base = loosened(base, causes)
    if len(shaped) <= MOST_TIED:
        return {j: candidates(base, j, families) for j in wanted}
    # A joint fit for each cause and family would be slow, so all take each family together.
    free = [j for j in shaped if base.cause_models[j].shapes]
    alike = [
        base.with_cause_models(with_families(base, dict.fromkeys(free, each))) for each in families
    ]
    return {j: [Candidate(each, j) for each in alike] for j in free if j in wanted}


@dataclass(frozen=True)
class Ranking:
    """The families of the open `causes` in one test, or in several groups that share them.

    A group counts for a cause if it can estimate that cause's shape.
    """

    models: Sequence[Model]
    causes: Sequence[int]

    @cached_property
    def by_group(self) -> list[dict[int, list[Candidate]]]:
        """For each group and cause, the Weibull, lognormal and loglogistic."""
        return [tried_for(model, self.causes) for model in self.models]

    @cached_property
    def rivals(self) -> dict[int, list[type[Family]]]:
        """The rivals of each cause whose shape can be estimated, the one to use first."""
        found = {}
        for j in self.causes:
            usual = [self.by_group[group][j] for group in self._counting(j)]
            if close := plausible(_summed(usual)):
                found[j] = [score.family for score in close]
        return found

    def with_others(self, cause: int, families: Sequence[type[Family]]) -> list[Score]:
        """The scores of the three usual families for one cause, and then of these."""
        tried = []
        for group in self._counting(cause):
            others = tried_for(self.models[group], self.causes, families, [cause])[cause]
            tried.append([*self.by_group[group][cause], *others])
        return _summed(tried)

    def _counting(self, cause: int) -> list[int]:
        return [i for i, tried in enumerate(self.by_group) if plausible(tried.get(cause, []))]


def _summed(by_group: Sequence[Sequence[Candidate]]) -> list[Score]:
    """From each group's candidates, which have the same families in the same order."""
    return [
        Score(alike[0].cause_model.family, alike[0].size, sum(candidate.aic for candidate in alike))
        for alike in zip(*by_group, strict=True)
    ]


def with_families(model: Model, families: dict[int, type[Family]]) -> tuple[CauseModel, ...]:
    """The model's laws, with other families for some causes."""
    return tuple(
        cause_model.with_family(families[j]) if j in families else cause_model
        for j, cause_model in enumerate(model.cause_models)
    )


def combinations(
    model: Model, rivals: dict[int, list[type[Family]]]
) -> tuple[tuple[CauseModel, ...], ...]:
    """The laws of the rival models. In the first, every cause has its first rival. Then for each
    family in turn, every cause has that if it is among its rivals."""
    if not rivals:
        return ()
    families = dict.fromkeys(family for own in rivals.values() for family in own)
    choices = [
        {j: family if family in own else own[0] for j, own in rivals.items()}
        for family in (None, *families)
    ]
    return tuple(dict.fromkeys(with_families(model, choice) for choice in choices))
