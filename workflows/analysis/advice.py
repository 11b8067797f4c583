"""Which model to use instead, in words. `better_model` has fitted and checked it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.analysis import family_dependence, partial_prior, rivals
from lifetest.analysis.better_model import Search
from lifetest.analysis.bounds import Settings
from lifetest.analysis.choice import AUTO
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed, option
from lifetest.common.results import Findings
from lifetest.common.wording import families_text, joined
from lifetest.models.quantities.quantities import Quantity


@dataclass(frozen=True)
class Adviser:
    """The remedies for one model's warnings, which all lead to the same better model."""

    model: Model
    asked: Sequence[Quantity]  # what `family_dependence` is about
    settings: Settings
    search: Search  # over this model, and those of any other groups

    def add_dependence_check(self, out: Findings, *, contradicted: bool = False) -> None:
        """The check `family_dependence`. `contradicted` says that a test of fit has rejected the
        model already."""
        model = self.model
        if not (contradicted or self.search.keeps_stated):
            replace(self, search=self.search.keeping_stated).add_dependence_check(out)
            return
        # No usual rival can describe a plateau, and a test of fit often misses it.
        if causes := [j for j in family_dependence.open_causes(model) if self.dies_away(j)]:
            names = joined([model.data.causes[j] for j in causes])
            whose = f" of cause {names}" if len(model.cause_models) > 1 else ""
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
        if self.model.cause_models[cause].family.base or not self.search.has_plateau(
            self.model, cause
        ):
            return False
        if self._groups_disagree:
            return self._alone.dies_away(cause)
        return self._better is not None and self._better.cause_models[cause].family.base is not None

    def keeps(self, cause: int, family: str) -> bool:
        """Whether the better model has this family for this cause."""
        return self._better is not None and self._better.cause_models[cause].name == family

    def for_misfit(self) -> str:
        """For a hazard that the data contradict."""
        return self._misfit_advice

    @cached_property
    def _misfit_advice(self) -> str:
        """Two warnings give it, and trying it may re-run the test."""
        search = self.search
        if self.model.earlier is not None:
            return "The earlier fit decides the family: choose another for both tests."
        if search.fits_unfixed:
            return f"The model fits once its fixed values are estimated: leave out {option('fix')}."
        if not search.auto:
            return "See the probability plot, and question what you stated about the model."
        if self._groups_disagree:
            return (
                "No one family that was tried fits all the groups, so analyse this one alone: "
                f"read it with {option('where')}. {self._alone.for_misfit()}"
            )
        if (better := self._better) is None:
            return (
                "None of the families that were tried fits either. See the probability plot: a "
                "cause may mix two modes."
            )
        family = families_text(better.cause_models, better.data.causes)
        if len(search.models) > 1:
            return self._for_groups(better, family)
        if self._auto_serves:
            comparisons, _ = family_dependence.compared(better, self.asked, self.settings)
            if any(comparison.depends for comparison in comparisons):
                return f"The {family} fits, and so do its rivals: give {self._typed_auto()}."
        return f"The {family} fits: give {self._typed(better)}."

    def _for_groups(self, better: Model, family: str) -> str:
        """Every group gets the same option, which the groups pass when tested together."""
        give = self._typed_auto() if self._auto_serves else self._typed(better)
        groups = [model.with_cause_models(better.cause_models) for model in self.search.models]
        if any(map(partial_prior.unknown_shapes, groups)):
            give += ". A group with under two failures will then have bounds, but no estimate"
        if not self.search.misfits(better.cause_models, [self.model]):
            return f"The {family} fits: give {give}."
        whole = f"The {family} fits the {len(self.search.models)} groups as a whole"
        if better.cause_models == self.model.cause_models:
            return f"{whole}, so this may be chance."
        return f"{whole}, though this one alone will still warn: give {give}."

    def for_dependence(self) -> str:
        """For an answer that rival families do not share."""
        cautious = "Rely only on what they all show."
        if self.model.earlier is not None or self._better is None:
            return cautious
        if self._auto_serves:
            return f"For bounds that allow for them all, give {self._typed_auto()}."
        if self._better.cause_models == self.model.cause_models or self.model.informed:
            return cautious
        family = families_text(self._better.cause_models, self.model.data.causes)
        return f"The {family} fits best: give {self._typed(self._better)}."

    @cached_property
    def _better(self) -> Model | None:
        """This model as it would be if the advice were followed."""
        if self.search.better is None:
            return None
        return replace(
            self.model.with_cause_models(self.search.better), named=self.model.data.causes
        )

    @property
    def _groups_disagree(self) -> bool:
        """Whether there are groups, and no family was found that fits them all."""
        return len(self.search.models) > 1 and self.search.better is None

    @cached_property
    def _alone(self) -> "Adviser":
        """The adviser of this group, if it were analysed without the others."""
        return replace(self, search=replace(self.search, models=[self.model]))

    @property
    def _auto_serves(self) -> bool:
        """Whether "auto" gives the better model, and the envelope as its answer."""
        chosen = rivals.with_families(self.model, self.search.auto)
        return not self.model.informed and self.search.better == chosen

    def _typed(self, better: Model) -> str:
        return family_option(better.family_names)

    def _typed_auto(self) -> str:
        causes = self.model.data.causes
        return family_option(self.model.family_names | {causes[j]: AUTO for j in self.search.auto})


def family_option(names: dict[str, str]) -> str:
    """The option that gives each cause its family."""
    distinct = set(names.values())
    return as_typed(family=distinct.pop() if len(distinct) == 1 else names)
