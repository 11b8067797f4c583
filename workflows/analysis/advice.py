"""Which model to use instead. It is fitted and checked before it is advised."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.analysis import family_dependence, hazard, rivals
from lifetest.analysis.bounds import Settings
from lifetest.analysis.choice import AUTO
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed, option
from lifetest.common.results import Findings
from lifetest.common.wording import families_text, joined
from lifetest.models.data.samples import Samples
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import RIVALS, family_named
from lifetest.models.families.law import Law
from lifetest.models.frequentist.estimate import State
from lifetest.models.life.quantities import Quantity

ATTEMPTS = 4  # models that are checked before the search is given up
LEAST_FOR_PLATEAU = 10  # with fewer failures, a chance cluster would pass for a plateau
# Tried for a cause that no rival fits.
FURTHER = ("gamma", "gompertz", "frechet", "generalized-gamma")


@dataclass(frozen=True)
class Adviser:
    """The remedies for one model's warnings, which all lead to the same better model."""

    model: Model
    asked: Sequence[Quantity]  # what `family_dependence` is about
    settings: Settings
    simulate: bool  # whether the user allows slow checks
    keeps_stated: bool = False  # whether an exponential that the user named is to stay

    def add_dependence_check(self, out: Findings, *, contradicted: bool = False) -> None:
        """The check `family_dependence`. `contradicted` says that a test of fit has rejected the
        model already."""
        model = self.model
        if not (contradicted or self.keeps_stated):
            replace(self, keeps_stated=True).add_dependence_check(out)
            return
        # No usual rival can describe a plateau, and a test of fit often misses it.
        if causes := [j for j in family_dependence.open_causes(model) if self.dies_away(j)]:
            names = joined([model.data.causes[j] for j in causes])
            whose = f" of cause {names}" if len(model.laws) > 1 else ""
            out.check(
                family_dependence.NAME,
                "warn",
                f"The answer assumes that every unit fails in the end, but the failures{whose} die "
                f"away, as if only some units were weak. {self.for_misfit()}",
            )
            return
        remedy = self.for_misfit if contradicted else self.for_dependence
        family_dependence.add_check(
            out, model, self.asked, self.settings, remedy, contradicted=contradicted
        )

    def dies_away(self, cause: int) -> bool:
        """Whether a cause has no limited family, but one fits it far better than any rival."""
        if self.model.laws[cause].family.base or cause not in self._clearly_limited:
            return False
        return self._better is not None and self._better.laws[cause].family.base is not None

    def for_misfit(self) -> str:
        """For a hazard that the data contradict."""
        if self.model.earlier is not None:
            return "The earlier fit decides the family: choose another for both tests."
        if self._fits_unfixed:
            return f"The model fits once its fixed values are estimated: leave out {option('fix')}."
        if not self._tried:
            return "See the probability plot, and question what you stated about the model."
        if (better := self._better) is None:
            return (
                "None of the families that were tried fits either. See the probability plot: a "
                "cause may mix two modes."
            )
        family = families_text(better.laws, better.data.causes)
        if self._auto_serves:
            comparisons, _ = family_dependence.compared(better, self.asked, self.settings)
            if any(each.depends for each in comparisons):
                return f"The {family} fits, and so do its rivals: give {self._typed_auto()}."
        return f"The {family} fits: give {self._typed(better)}."

    def for_dependence(self) -> str:
        """For an answer that rival families do not share."""
        cautious = "Rely only on what they all show."
        if self.model.earlier is not None or self._better is None:
            return cautious
        if self._auto_serves:
            return f"For bounds that allow for them all, give {self._typed_auto()}."
        if self._better.laws == self.model.laws or self.model.informed:
            return cautious
        family = families_text(self._better.laws, self.model.data.causes)
        return f"The {family} fits best: give {self._typed(self._better)}."

    @cached_property
    def _fits_unfixed(self) -> bool:
        """Whether fixed values are what the data contradict."""
        if not any(law.fixed or law.slopes for law in self.model.laws):
            return False
        free = self.model.with_laws([Law(law.family) for law in self.model.laws])
        return bool((free.mle.state <= State.ABSENT).all()) and not self._misfits(free)

    def keeps(self, cause: int, family: str) -> bool:
        """Whether the better model has this family for this cause."""
        return self._better is not None and self._better.laws[cause].name == family

    @cached_property
    def _causes(self) -> list[int]:
        """The causes that may get another family. A fixed value or a range would not carry over."""
        model, found = self.model, []
        for j, (law, prior) in enumerate(zip(model.laws, model.priors, strict=True)):
            tied_to_family = law.fixed or set(prior.stated(law)) & set(law.kinds)
            if not tied_to_family and not (
                self.keeps_stated and family_dependence.is_stated(model, j)
            ):
                found.append(j)
        return found

    @cached_property
    def _tried(self) -> dict[int, list[rivals.Candidate]]:
        tried = rivals.tried_for(self.model, self._causes)
        return {j: own for j, own in tried.items() if rivals.plausible(own)}

    @cached_property
    def _auto(self) -> dict[int, type[Family]]:
        """What "auto" would choose."""
        return {j: rivals.plausible(own)[0].law.family for j, own in self._tried.items()}

    @property
    def _auto_serves(self) -> bool:
        """Whether "auto" gives the better model, and the envelope as its answer."""
        chosen = rivals.with_families(self.model, self._auto)
        return not self.model.informed and self._better is not None and self._better.laws == chosen

    @cached_property
    def _better(self) -> Model | None:
        """The first model whose hazards the data do not contradict, with all causes chosen anew."""
        if not self._tried:
            return None
        shortlists = {j: [family] for j, family in (self._auto | self._clearly_limited).items()}
        extended: set[int] = set()
        for _ in range(ATTEMPTS):
            first = {j: families[0] for j, families in shortlists.items()}
            trial = self.model.with_laws(rivals.with_families(self.model, first))
            misfits = self._misfits(trial)
            if not misfits:
                return replace(trial, named=trial.data.causes)
            for j in misfits:
                if j not in shortlists:
                    return None
                shortlists[j] = shortlists[j][1:] if j in extended else self._further(j, first[j])
                extended.add(j)
                if not shortlists[j]:
                    return None
        return None

    @cached_property
    def _clearly_limited(self) -> dict[int, type[Family]]:
        """The limited family of each cause for which that rules out every usual rival."""
        found, failures = {}, list(self.model.data.failures.values())
        for j, tried in self._limited.items():
            if failures[j] < LEAST_FOR_PLATEAU:
                continue
            plain = min(each.aic for each in rivals.plausible(self._tried[j]))
            close = rivals.plausible(tried)
            if close and min(each.aic for each in close) < plain - rivals.PLAUSIBLE:
                found[j] = close[0].law.family
        return found

    @cached_property
    def _limited(self) -> dict[int, list[rivals.Candidate]]:
        """Limited families, for the causes whose failures may have died away."""
        test = self.model.data.samples
        causes = [j for j in self._causes if _may_have_died_away(test.midpoints, j)]
        causes = [j for j in causes if j in self._tried]
        families = [family_named(f"limited-{family.name}") for family in RIVALS]
        return rivals.tried_for(self.model, self._causes, families, causes) if causes else {}

    def _further(self, cause: int, failed: type[Family]) -> list[type[Family]]:
        """The other families for a cause that did not fit, from the lowest AIC."""
        further = rivals.tried_for(
            self.model, self._causes, list(map(family_named, FURTHER)), [cause]
        )
        tried = [*self._tried[cause], *self._limited.get(cause, []), *further.get(cause, [])]
        usable = [each for each in tried if np.isfinite(each.aic) and each.law.family is not failed]
        return [each.law.family for each in sorted(usable, key=lambda each: each.aic)]

    def _misfits(self, trial: Model) -> list[int]:
        """The causes whose hazards the analysis of this model would find contradicted."""
        simulate = self.simulate or trial.data.samples.separable
        tests = hazard.trial_tests(trial, self.settings.seed, simulate=simulate)
        return sorted({j for test in hazard.contradicted(tests) for j in test.causes})

    def _typed(self, better: Model) -> str:
        return self._option(better.family_names)

    def _typed_auto(self) -> str:
        names = self.model.family_names
        for j in self._auto:
            names[self.model.data.causes[j]] = AUTO
        return self._option(names)

    @staticmethod
    def _option(names: dict[str, str]) -> str:
        distinct = set(names.values())
        return as_typed(family=distinct.pop() if len(distinct) == 1 else names)


def _may_have_died_away(test: Samples, cause: int) -> bool:
    """Whether the last tenth of the time on test had under half its share of a cause's failures."""
    order = np.argsort(test.time[0], kind="stable")
    at_risk = np.cumsum(test.leaving[0, order][::-1])[::-1]
    exposure = np.cumsum(at_risk * np.diff(test.time[0, order], prepend=0))
    failed = (test.failed * test.sets[test.code, cause])[0, order]
    return bool(failed[exposure > 0.9 * exposure[-1]].sum() < 0.05 * failed.sum())
