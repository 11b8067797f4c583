"""The search for families that fit. Groups share their families, so it is made once for all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.analysis.checks import hazard
from lifetest.analysis.model import rivals
from lifetest.analysis.model.auto import is_stated
from lifetest.analysis.model.model import CauseModels, Model
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import RIVALS, family_named
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.estimate import MleState

ATTEMPTS = 4  # models that are checked before the search is given up
LEAST_FOR_PLATEAU = 10  # with fewer failures, a chance cluster would pass for a plateau
BEYOND_DOUBT = 1e-3  # a p-value
LIMITED = tuple(f"limited-{family.name}" for family in RIVALS)
# Tried for a cause that no rival fits.
FURTHER = ("gamma", "gompertz", "frechet", "generalized-gamma")


@dataclass(frozen=True)
class FamilySearch:
    """Nothing is fitted until a check asks for advice.

    Attributes:
        models: The model of one test, or that of each of its groups.
        simulate: Whether the user allows slow checks.
        keeps_stated: Whether an exponential that the user named is to stay.
    """

    models: Sequence[Model]
    seed: int
    simulate: bool
    keeps_stated: bool = False

    @cached_property
    def keeping_stated(self) -> "FamilySearch":
        """The search that serves where no test of fit speaks against what the user stated."""
        return replace(self, keeps_stated=True)

    @cached_property
    def auto(self) -> dict[int, type[Family]]:
        """What "auto" would choose, for each cause that may change and can have a shape."""
        return {j: families[0] for j, families in self._ranking.rivals.items()}

    @cached_property
    def better(self) -> CauseModels | None:
        """The first model whose hazards the data do not contradict, with all causes chosen anew.

        Each cause starts with what "auto" gives, or with a limited family if it has a plateau. One
        that does not fit moves on through the further families, in order of AIC.
        """
        if not self.auto:
            return None
        chosen = dict(self.auto)
        for plateaus in reversed(self._plateaus):  # the first group has the last word
            chosen |= plateaus
        untried: dict[int, list[type[Family]]] = {}
        for _ in range(ATTEMPTS):
            cause_models = rivals.with_families(self.models[0], chosen)
            misfits = self.misfits(cause_models, self.models)
            if not misfits:
                return cause_models
            for j in misfits:
                if j not in chosen:  # it may not change
                    return None
                if j not in untried:
                    untried[j] = self._further_families(j, chosen[j])
                if not untried[j]:
                    return None
                chosen[j] = untried[j].pop(0)
        return None

    @cached_property
    def fits_unfixed(self) -> bool:
        """Whether fixed values are what the data contradict."""
        stated = self.models[0].cause_models
        if not any(cause_model.fixed or cause_model.slopes for cause_model in stated):
            return False
        unfixed = tuple(CauseModel(cause_model.family) for cause_model in stated)
        for model in self.models:
            if (model.with_cause_models(unfixed).mle_states > MleState.ABSENT).any():
                return False
        return not self.misfits(unfixed, self.models)

    def misfits(self, cause_models: CauseModels, groups: Sequence[Model]) -> list[int]:
        """The causes whose hazards would be found contradicted, in these groups taken together."""
        fits = [model.with_cause_models(cause_models).for_estimates for model in groups]
        rejected = []
        if any(cause_model.name in FURTHER for cause_model in cause_models):
            # These are slow to simulate, which is needless where the quick test leaves no doubt.
            rejected = [test for test in self._tests(fits, simulate=False) if test.p < BEYOND_DOUBT]
        if not rejected:
            simulate = self.simulate or all(fit.data.samples.is_separable for fit in fits)
            rejected = hazard.contradicted(self._tests(fits, simulate=simulate))
        return sorted({j for test in rejected for j in test.causes})

    def has_plateau(self, model: Model, cause: int) -> bool:
        """Whether, in this group, a limited family fits a cause far better than any rival."""
        pairs = zip(self.models, self._plateaus, strict=True)
        return any(cause in plateaus for group, plateaus in pairs if group.data is model.data)

    def _tests(self, fits: Sequence[Model], *, simulate: bool) -> list[hazard.HazardTest]:
        tested = []
        for fit in fits:
            if simulate:
                tested += hazard.hazard_tests(fit, self.seed, simulate=True)
            else:
                tested += hazard.bend_tests(fit, self.seed, range(fit.n_causes))
        return hazard.tests_among(tested)

    @cached_property
    def _ranking(self) -> rivals.Ranking:
        """Of the causes that may change. A fixed value or a range would not carry over."""
        model, causes = self.models[0], []
        for j, cause_model in enumerate(model.cause_models):
            has_range = set(model.priors[j].stated_centres(cause_model)) & set(cause_model.kinds)
            is_kept = self.keeps_stated and is_stated(model, j)
            if not (cause_model.fixed or has_range or is_kept):
                causes.append(j)
        return rivals.Ranking(self.models, causes)

    @cached_property
    def _plateaus(self) -> list[dict[int, type[Family]]]:
        """For each group, the limited family of each cause for which that rules out every rival."""
        pairs = zip(self.models, self._ranking.by_group, strict=True)
        return [self._plateaus_of(model, usual) for model, usual in pairs]

    def _plateaus_of(
        self, model: Model, usual: dict[int, list[rivals.Candidate]]
    ) -> dict[int, type[Family]]:
        failures = list(model.data.failures.values())
        enough = [j for j in self.auto if failures[j] >= LEAST_FOR_PLATEAU]
        with_rivals = [j for j in enough if rivals.plausible(usual.get(j, []))]
        suspects = [j for j in with_rivals if _may_have_died_away(model, j)]
        families = list(map(family_named, LIMITED))
        limited = rivals.candidates_by_cause(model, self._ranking.causes, families, suspects)
        plateaus = {}
        for j, tried in limited.items():
            to_beat = min(rival.aic for rival in rivals.plausible(usual[j])) - rivals.PLAUSIBLE
            if any(candidate.aic < to_beat for candidate in tried):
                plateaus[j] = rivals.plausible(tried)[0].cause_model.family
        return plateaus

    def _further_families(self, cause: int, misfit: type[Family]) -> list[type[Family]]:
        """The other families for a cause that did not fit, from the lowest AIC."""
        died_away = any(_may_have_died_away(model, cause) for model in self.models)
        names = (*LIMITED, *FURTHER) if died_away else FURTHER
        scores = self._ranking.with_others(cause, list(map(family_named, names)))
        usable = [
            score for score in scores if np.isfinite(score.aic) and score.family is not misfit
        ]
        return [score.family for score in sorted(usable, key=lambda score: score.aic)]


def _may_have_died_away(model: Model, cause: int) -> bool:
    """Whether the last tenth of the time on test had under half its share of a cause's failures."""
    test = model.data.samples.midpoints
    order = np.argsort(test.time[0], kind="stable")
    at_risk = np.cumsum(test.leaving[0, order][::-1])[::-1]
    time_on_test = np.cumsum(at_risk * np.diff(test.time[0, order], prepend=0))
    failed = np.where(test.cause_sets[test.code, cause], test.failed, 0)[0, order]
    return bool(failed[time_on_test > 0.9 * time_on_test[-1]].sum() < 0.05 * failed.sum())
