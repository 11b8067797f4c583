"""The families that the data cannot rule out for each cause, and the models that they make.

Rivals are those of the Weibull, lognormal and loglogistic within 4 of the best plain AIC. AICc
would shut them out when failures are few, which is when they matter. The exponential is never a
rival, because the Weibull contains it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.analysis.model.model import CauseModels, Model
from lifetest.analysis.model.refusals import failed_at_zero
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import RIVALS
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.model_spec import slope_term

PLAUSIBLE = 4.0  # a family this close to the best AIC is a rival
TIE = 2.0  # and one this close cannot be told from the best
MOST_TIED = 3  # causes that share a likelihood and are still judged one by one
type Families = Sequence[type[Family]]


@dataclass(frozen=True)
class Candidate:
    """One family, tried for one cause. `place` is that cause's index in `model`."""

    model: Model
    place: int

    @property
    def cause_model(self) -> CauseModel:
        """What is tried."""
        return self.model.cause_models[self.place]

    @property
    def n_parameters(self) -> int:
        """Of this cause alone."""
        return self.model.model_spec.single_causes[self.place].n_parameters

    @property
    def log_likelihood(self) -> float:
        """NaN without an MLE. A constant rate of 0 counts as one."""
        state = self.model.mle_states[self.place]
        has_rate_zero = state == MleState.ABSENT and self.cause_model.has_constant_rate
        return self.model.log_likelihood if state == MleState.FOUND or has_rate_zero else math.nan

    @property
    def aic(self) -> float:
        """2 (k - log L), for k parameters; NaN if a shape cannot be estimated."""
        if self.place in self.model.too_few_failures:
            return math.nan
        return 2 * (self.n_parameters - self.log_likelihood)

    @cached_property
    def aicc(self) -> float:
        """AIC + 2 k (k + 1) / (n - k - 1).

        Survivors say little about a family, so n is the cause's failures. A masked failure is
        shared equally among its candidates.
        """
        test, k = self.model.data.samples, self.n_parameters
        shares = test.cause_sets[:, self.place] / test.cause_sets.sum(1)
        n = float(shares @ test.totals.counts[:, 0])
        if n - k - 1 <= 0:
            return math.nan
        return 2 * (k - self.log_likelihood) + 2 * k * (k + 1) / (n - k - 1)


@dataclass(frozen=True)
class SummedAic:
    """One family for one cause in several groups. Each has its own parameters, so AICs add up."""

    family: type[Family]
    n_parameters: int  # in one group
    aic: float


def candidates(base: Model, cause: int, families: Families) -> list[Candidate]:
    """Each family in turn for one cause, with the other causes as in `base`."""
    if base.data.samples.is_separable and base.n_causes > 1:
        # The other causes then only censor.
        alone = base.cause_models[cause : cause + 1]
        base, cause = replace(base, data=base.data.only(cause), cause_models=alone), 0
    tried = [with_families(base, {cause: family}) for family in families]
    return [Candidate(base.with_cause_models(cause_models), cause) for cause_models in tried]


def plausible[Tried: (Candidate, SummedAic)](tried: Sequence[Tried]) -> list[Tried]:
    """Those within PLAUSIBLE of the best AIC.

    The first is the one to use: the simplest, and then the earliest, that ties with the best.
    """
    scored = [family for family in tried if math.isfinite(family.aic)]
    best = min((family.aic for family in scored), default=math.nan)
    close = [family for family in scored if family.aic <= best + PLAUSIBLE]
    return sorted(close, key=lambda family: (family.aic > best + TIE, family.n_parameters))


def can_have_shape(model: Model, cause: int) -> bool:
    """Whether the data allow this cause a family with a shape."""
    test = model.data.samples
    possible_failures = test.cause_sets[:, cause] @ test.totals.counts[:, 0]
    has_ages = not test.is_totals and test.totals.exposure[0] > 0
    return bool(possible_failures >= 2 and has_ages and not failed_at_zero(model.data, cause))


def without_prior(model: Model) -> Model:
    """The model in which families are judged.

    A slope that has a prior range is held at its centre, since the data alone may not tell it.
    """
    cause_models = list(model.cause_models)
    for j, prior in enumerate(model.priors):
        for name, centre in prior.stated_centres(model.cause_models[j]).items():
            if (term := slope_term(name)) is not None:
                cause_models[j] = cause_models[j].fixing_slope(term, centre)
    if tuple(cause_models) == model.cause_models:
        return model
    return model.with_cause_models(cause_models)


def with_weibulls(base: Model, causes: Sequence[int]) -> Model:
    """The background against which a cause is judged when causes share a likelihood.

    Those of `causes` with enough failures are Weibull, so that they are free to wear out.
    """
    failures = list(base.data.failures.values())
    freed = [j for j in causes if failures[j] > 3 and can_have_shape(base, j)]
    return base.with_cause_models(with_families(base, dict.fromkeys(freed, RIVALS[0])))


def candidates_by_cause(
    model: Model,
    open_causes: Sequence[int],
    families: Families = RIVALS,
    only: Sequence[int] | None = None,
) -> dict[int, list[Candidate]]:
    """Each of `families`, tried for each of the `open_causes` that can have a shape.

    With `only`, just those causes are tried, against the same background as if all were.
    """
    base = without_prior(model)
    with_shape = [j for j in open_causes if can_have_shape(model, j)]
    wanted = [j for j in with_shape if only is None or j in only]
    if not wanted:
        return {}
    if base.data.samples.is_separable:
        return {j: candidates(base, j, families) for j in wanted}
    base = with_weibulls(base, open_causes)
    if len(with_shape) <= MOST_TIED:
        return {j: candidates(base, j, families) for j in wanted}
    # A joint fit for each cause and family would be slow, so all take each family together.
    freed = [j for j in with_shape if base.cause_models[j].shapes]
    all_alike = [with_families(base, dict.fromkeys(freed, family)) for family in families]
    models = list(map(base.with_cause_models, all_alike))
    return {j: [Candidate(tried, j) for tried in models] for j in freed if j in wanted}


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
        return [candidates_by_cause(model, self.causes) for model in self.models]

    @cached_property
    def rivals(self) -> dict[int, list[type[Family]]]:
        """The rivals of each cause whose shape can be estimated, the one to use first."""
        rivals = {}
        for j in self.causes:
            usual = [self.by_group[group][j] for group in self._groups_that_count(j)]
            if close := plausible(_summed_over_groups(usual)):
                rivals[j] = [score.family for score in close]
        return rivals

    def with_others(self, cause: int, families: Families) -> list[SummedAic]:
        """The scores of the three usual families for one cause, and then of these."""
        by_group = []
        for group in self._groups_that_count(cause):
            others = candidates_by_cause(self.models[group], self.causes, families, [cause])
            by_group.append([*self.by_group[group][cause], *others[cause]])
        return _summed_over_groups(by_group)

    def _groups_that_count(self, cause: int) -> list[int]:
        return [i for i, tried in enumerate(self.by_group) if plausible(tried.get(cause, []))]


def _summed_over_groups(by_group: Sequence[Sequence[Candidate]]) -> list[SummedAic]:
    """From each group's candidates, which have the same families in the same order."""
    scores = []
    for of_one_family in zip(*by_group, strict=True):
        first, aic = of_one_family[0], sum(candidate.aic for candidate in of_one_family)
        scores.append(SummedAic(first.cause_model.family, first.n_parameters, aic))
    return scores


def with_families(model: Model, families: dict[int, type[Family]]) -> CauseModels:
    """The model's cause models, with other families for some causes."""
    cause_models = list(model.cause_models)
    for j, family in families.items():
        cause_models[j] = cause_models[j].with_family(family)
    return tuple(cause_models)


def combinations(model: Model, rivals: dict[int, list[type[Family]]]) -> tuple[CauseModels, ...]:
    """The rival models, from the `rivals` of each cause.

    In the first, every cause has its first rival. Then for each family in turn, every cause has
    that family if it is among its rivals. So there are a few models, however many causes.
    """
    if not rivals:
        return ()
    first_choice = {j: families[0] for j, families in rivals.items()}
    choices = [first_choice]
    for family in dict.fromkeys(family for families in rivals.values() for family in families):
        choices.append(first_choice | {j: family for j in rivals if family in rivals[j]})
    return tuple(dict.fromkeys(with_families(model, choice) for choice in choices))
