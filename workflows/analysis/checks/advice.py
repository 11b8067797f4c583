"""Which model to use instead. `better_model.py` has fitted and checked it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.checks.remedy import AnalyzeOptions, Remedy, RemedyKind, family_option
from lifetest.analysis.checks.rival_answers import compare_with_rivals
from lifetest.analysis.model import partial_prior, rivals
from lifetest.analysis.model.model import Model
from lifetest.analysis.settings import Settings
from lifetest.common.family_options import AUTO
from lifetest.models.quantities.quantity import Quantity


@dataclass(frozen=True)
class Adviser:
    """The remedies for one model's warnings, which all lead to the same better model."""

    model: Model
    asked: Sequence[Quantity]  # the answers that may depend on the family
    settings: Settings
    search: FamilySearch  # over this model, and those of any other groups

    @cached_property
    def for_misfit(self) -> Remedy:
        """For a hazard that the data contradict."""
        if self.model.earlier_test is not None:
            return Remedy(RemedyKind.CHANGE_EARLIER_FIT)
        if self.search.fits_unfixed:
            return Remedy(RemedyKind.ESTIMATE_FIXED_VALUES)
        if not self.search.auto:
            return Remedy(RemedyKind.QUESTION_ASSUMPTIONS)
        if self._groups_disagree:
            return Remedy(RemedyKind.ANALYSE_GROUP_ALONE, alone=self._group_alone.for_misfit)
        if (better := self._better) is None:
            return Remedy(RemedyKind.NOTHING_FITS)
        if len(self.search.models) > 1:
            return self._for_groups(better)
        if self._auto_serves:
            compared = compare_with_rivals(better, self.asked, self.settings)
            if any(comparison.depends for comparison in compared.comparisons):
                return Remedy(RemedyKind.RIVALS_FIT, better, self._auto_option)
        return Remedy(RemedyKind.FAMILY_FITS, better, family_option(better.family_names))

    @property
    def for_dependence(self) -> Remedy:
        """For an answer that rival families do not share."""
        if self.model.earlier_test is not None or (better := self._better) is None:
            return Remedy(RemedyKind.RELY_ON_ALL)
        if self._auto_serves:
            return Remedy(RemedyKind.USE_ENVELOPE, better, self._auto_option)
        if better.cause_models == self.model.cause_models or self.model.has_informative_prior:
            return Remedy(RemedyKind.RELY_ON_ALL)
        return Remedy(RemedyKind.FAMILY_FITS_BEST, better, family_option(better.family_names))

    def dies_away(self, cause: int) -> bool:
        """Whether a cause has no limited family, but one fits it far better than any rival."""
        is_limited = self.model.cause_models[cause].family.base is not None
        if is_limited or not self.search.has_plateau(self.model, cause):
            return False
        if self._groups_disagree:
            return self._group_alone.dies_away(cause)
        return self._better is not None and self._better.cause_models[cause].family.base is not None

    def keeps(self, cause: int, family: str) -> bool:
        """Whether the better model has this family for this cause."""
        return self._better is not None and self._better.cause_models[cause].name == family

    def _for_groups(self, better: Model) -> Remedy:
        """Every group gets the same option, which the groups pass when tested together."""
        if not self.search.misfits(better.cause_models, [self.model]):
            kind = RemedyKind.FAMILY_FITS
        elif better.cause_models == self.model.cause_models:
            kind = RemedyKind.MAY_BE_CHANCE
        else:
            kind = RemedyKind.FITS_GROUPS_AS_A_WHOLE
        options = self._auto_option if self._auto_serves else family_option(better.family_names)
        groups = [model.with_cause_models(better.cause_models) for model in self.search.models]
        lacks_estimate = any(map(partial_prior.unknown_shapes, groups))
        return Remedy(kind, better, options, len(groups), lacks_estimate)

    @cached_property
    def _better(self) -> Model | None:
        """This model as it would be if the advice were followed."""
        if self.search.better is None:
            return None
        better = self.model.with_cause_models(self.search.better)
        return replace(better, named_causes=self.model.data.causes)

    @property
    def _groups_disagree(self) -> bool:
        """Whether there are groups, and no family was found that fits them all."""
        return len(self.search.models) > 1 and self.search.better is None

    @cached_property
    def _group_alone(self) -> "Adviser":
        """The adviser of this group, if it were analysed without the others."""
        return replace(self, search=replace(self.search, models=[self.model]))

    @property
    def _auto_serves(self) -> bool:
        """Whether "auto" gives the better model, and the envelope as its answer."""
        by_auto = rivals.with_families(self.model, self.search.auto)
        return not self.model.has_informative_prior and self.search.better == by_auto

    @property
    def _auto_option(self) -> AnalyzeOptions:
        left_open = {self.model.data.causes[j]: AUTO for j in self.search.auto}
        return family_option(self.model.family_names | left_open)
