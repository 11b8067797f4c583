"""The search for families that fit. Groups share their families, so it is made once for all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.analysis import family_dependence, hazard, rivals
from lifetest.analysis.model import Model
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

Laws = tuple[CauseModel, ...]


@dataclass(frozen=True)
class Search:
    """`models` has the model of one test, or that of each of its groups."""

    models: Sequence[Model]
    seed: int
    simulate: bool  # whether the user allows slow checks
    keeps_stated: bool = False  # whether an exponential that the user named is to stay

    @cached_property
    def keeping_stated(self) -> "Search":
        """The search that serves where no test of fit speaks against what the user stated."""
        return replace(self, keeps_stated=True)

    @cached_property
    def auto(self) -> dict[int, type[Family]]:
        """What "auto" would choose, for each cause that may change and can have a shape."""
        return {j: families[0] for j, families in self._ranking.rivals.items()}

    @cached_property
    def better(self) -> Laws | None:
        """The first laws whose hazards the data do not contradict, with all causes chosen anew."""
        if not self.auto:
            return None
        first_choice = dict(self.auto)
        for plateaus in reversed(self._plateaus):
            first_choice |= plateaus
        shortlists = {j: [family] for j, family in first_choice.items()}
        extended: set[int] = set()
        for _ in range(ATTEMPTS):
            tried = {j: families[0] for j, families in shortlists.items()}
            cause_models = rivals.with_families(self.models[0], tried)
            misfits = self.misfits(cause_models, self.models)
            if not misfits:
                return cause_models
            for j in misfits:
                if j not in shortlists:
                    return None
                shortlists[j] = shortlists[j][1:] if j in extended else self._further(j, tried[j])
                extended.add(j)
                if not shortlists[j]:
                    return None
        return None

    @cached_property
    def fits_unfixed(self) -> bool:
        """Whether fixed values are what the data contradict."""
        cause_models = self.models[0].cause_models
        if not any(cause_model.fixed or cause_model.slopes for cause_model in cause_models):
            return False
        free = tuple(CauseModel(cause_model.family) for cause_model in cause_models)
        if any(
            (model.with_cause_models(free).mle.state > MleState.ABSENT).any()
            for model in self.models
        ):
            return False
        return not self.misfits(free, self.models)

    def misfits(self, cause_models: Laws, models: Sequence[Model]) -> list[int]:
        """The causes whose hazards would be found contradicted, in these groups taken together."""
        fits = [model.with_cause_models(cause_models).fitted for model in models]
        rejected = []
        if any(cause_model.name in FURTHER for cause_model in cause_models):
            # These are slow to re-run, which is needless where the quick test leaves no doubt.
            quick = self._tests(fits, simulate=False)
            rejected = [test for test in quick if test.p < BEYOND_DOUBT]
        if not rejected:
            simulate = self.simulate or all(fit.data.samples.is_separable for fit in fits)
            rejected = hazard.contradicted(self._tests(fits, simulate=simulate))
        return sorted({j for test in rejected for j in test.causes})

    def _tests(self, fits: Sequence[Model], *, simulate: bool) -> list[hazard.HazardTest]:
        by_group = [hazard.trial_tests(fit, self.seed, simulate=simulate) for fit in fits]
        return [test for tests in by_group for test in tests]

    def has_plateau(self, model: Model, cause: int) -> bool:
        """Whether, in this group, a limited family fits a cause far better than any rival."""
        pairs = zip(self.models, self._plateaus, strict=True)
        return any(cause in plateaus for group, plateaus in pairs if group.data is model.data)

    @cached_property
    def _ranking(self) -> rivals.Ranking:
        """Of the causes that may change. A fixed value or a range would not carry over."""
        model, causes = self.models[0], []
        for j, (cause_model, prior) in enumerate(
            zip(model.cause_models, model.priors, strict=True)
        ):
            tied_to_family = cause_model.fixed or set(prior.stated(cause_model)) & set(
                cause_model.kinds
            )
            kept = self.keeps_stated and family_dependence.is_stated(model, j)
            if not tied_to_family and not kept:
                causes.append(j)
        return rivals.Ranking(self.models, causes)

    @cached_property
    def _plateaus(self) -> list[dict[int, type[Family]]]:
        """For each group, the limited family of each cause for which that rules out every rival."""
        found: list[dict[int, type[Family]]] = []
        for model, usual in zip(self.models, self._ranking.by_group, strict=True):
            failures = list(model.data.failures.values())
            causes = [
                j
                for j in self.auto
                if failures[j] >= LEAST_FOR_PLATEAU
                and rivals.plausible(usual.get(j, []))
                and _may_have_died_away(model, j)
            ]
            found.append({})
            families = list(map(family_named, LIMITED))
            for j, tried in rivals.tried_for(model, self._ranking.causes, families, causes).items():
                to_beat = min(rival.aic for rival in rivals.plausible(usual[j])) - rivals.PLAUSIBLE
                if any(limited.aic < to_beat for limited in tried):
                    found[-1][j] = rivals.plausible(tried)[0].cause_model.family
        return found

    def _further(self, cause: int, failed: type[Family]) -> list[type[Family]]:
        """The other families for a cause that did not fit, from the lowest AIC."""
        died_away = any(_may_have_died_away(model, cause) for model in self.models)
        names = (*LIMITED, *FURTHER) if died_away else FURTHER
        scores = self._ranking.with_others(cause, list(map(family_named, names)))
        usable = [score for score in scores if np.isfinite(score.aic)]
        ranked = [score.family for score in sorted(usable, key=lambda score: score.aic)]
        return [family for family in ranked if family is not failed]


def _may_have_died_away(model: Model, cause: int) -> bool:
    """Whether the last tenth of the time on test had under half its share of a cause's failures."""
    test = model.data.samples.midpoints
    order = np.argsort(test.time[0], kind="stable")
    at_risk = np.cumsum(test.leaving[0, order][::-1])[::-1]
    exposure = np.cumsum(at_risk * np.diff(test.time[0, order], prepend=0))
    failed = (test.failed * test.cause_sets[test.code, cause])[0, order]
    return bool(failed[exposure > 0.9 * exposure[-1]].sum() < 0.05 * failed.sum())
