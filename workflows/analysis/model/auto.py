"""`family="auto"`: each cause gets the first of its rivals, and the bounds are their envelope."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from lifetest.analysis.model import rivals
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.model import CauseModels, Model
from lifetest.analysis.results import Note, Remark
from lifetest.common.family_options import FamilySpec, FixSpec, fixed_values_of, is_auto
from lifetest.common.options import OTHERS, by_cause, result_of
from lifetest.common.prior_options import PriorSpec, prior_of
from lifetest.common.stresses import Stresses
from lifetest.models.bayes.priors import Prior
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.likelihood.model_spec import SLOPE, slope_term


@dataclass(frozen=True)
class ChosenFamily(Note):
    """What "auto" found for one cause."""

    cause: str
    families: Sequence[type[Family]]  # the chosen one and its rivals; none if it can have no shape
    to_suit_prior: bool = False


@dataclass(frozen=True)
class FamilyChoice:
    """The families to fit, and the rival models if some were left to "auto"."""

    family: FamilySpec | None
    notes: Sequence[Note] = ()
    named_causes: tuple[str, ...] = ()
    rivals: tuple[CauseModels, ...] = ()

    def model(
        self, test: LifeTest, prior: PriorSpec, fix: FixSpec | None, stresses: Stresses | None
    ) -> Model:
        """The model of a test, or of one of its groups."""
        model = model_of(test, prior, self.family, fix, stresses)
        if not self.rivals:
            return model
        return replace(model, named_causes=self.named_causes, envelope_members=self.rivals)


def choose_families(
    tests: Sequence[LifeTest],
    prior: PriorSpec,
    family: FamilySpec | None,
    fix: FixSpec | None,
    stresses: Stresses | None,
) -> FamilyChoice:
    """Find the rivals of each cause that is "auto". `tests` has one test, or its groups."""
    causes = tests[0].causes
    if result_of(prior) is not None:  # an earlier fit decides the families
        return FamilyChoice(family)
    asked = dict(zip(causes, by_cause(family, causes, None, "family"), strict=True))
    auto_causes = [j for j, cause in enumerate(causes) if is_auto(asked[cause])]
    if not auto_causes:
        return FamilyChoice(family)
    for fixed in fixed_values_of(fix, causes):
        if not fixed.is_slope and (fixed.cause == OTHERS or is_auto(asked.get(fixed.cause))):
            raise InputError(
                "A fixed parameter belongs to one family. Name that in place of 'auto'."
            )
    named = {cause: name for cause, name in asked.items() if name is not None and not is_auto(name)}
    if tests[0].is_totals:
        return FamilyChoice(named, [Remark.AUTO_WITH_TOTALS])

    priors = [prior_of(given) for given in by_cause(prior, causes, "flat", "prior")]
    slope_priors = dict(zip(causes, map(_ranges_on_slopes, priors), strict=True))
    models = []
    for test in tests:
        # A group that cannot be fitted without its prior has no say. If it cannot be fitted at
        # all, `FamilyChoice.model` says why.
        with suppress(InputError):
            models.append(model_of(test, slope_priors, named, fix, stresses, needs_slopes=False))
    allowed, notes = dict(rivals.Ranking(models, auto_causes).rivals), []
    for j in auto_causes:
        suited = _first_to_suit(allowed.get(j, []), priors[j])
        if suited:
            allowed[j] = [suited]
        notes.append(ChosenFamily(causes[j], allowed.get(j, []), to_suit_prior=bool(suited)))
    if not allowed:
        return FamilyChoice(named, notes)
    rival_models = rivals.combinations(models[0], allowed)
    chosen = {cause: rival_models[0][j].family for j, cause in enumerate(causes)}
    return FamilyChoice(chosen, notes, tuple(named), rival_models)


def left_to_auto(model: Model) -> list[int]:
    """The causes whose families "auto" chose among rivals."""
    if not model.envelope_members:
        return []
    unnamed = [j for j, cause in enumerate(model.data.causes) if cause not in model.named_causes]
    return [j for j in unnamed if model.cause_models[j].shapes]


def is_stated(model: Model, cause: int) -> bool:
    """Whether the user said how this cause's failure rate changes with age.

    That is done by naming the exponential, by fixing a parameter, or by a prior range on a shape.
    """
    cause_model = model.cause_models[cause]
    with_ranges = model.priors[cause].stated_centres(cause_model)
    if cause_model.fixed or any(shape in with_ranges for shape in cause_model.shapes):
        return True
    return not cause_model.shapes and model.data.causes[cause] in model.named_causes


def open_causes(model: Model) -> list[int]:
    """The causes whose family is open to question."""
    causes = range(model.n_causes)
    return [j for j in causes if not is_stated(model, j) and not model.is_negligible(j)]


def _first_to_suit(families: rivals.Families, prior: Prior) -> type[Family] | None:
    """The first family with the parameters for which the prior has ranges, if it has any.

    Such a range would mean something else in a rival, so that family is then used alone.
    """
    parameters = {name for name in prior.ranges_by_parameter() if not _is_slope(name)}
    if not parameters:
        return None
    return next((family for family in families if parameters <= set(family.parameters)), None)


def _ranges_on_slopes(prior: Prior) -> Prior:
    """The part of a prior that means the same in every family."""
    return Prior(ranges=[(name, ends) for name, ends in prior.ranges if _is_slope(name)])


def _is_slope(name: str) -> bool:
    return name == SLOPE or slope_term(name) is not None
