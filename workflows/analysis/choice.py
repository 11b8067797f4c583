"""`family="auto"`: each cause gets the first of its rivals, and the bounds are their envelope."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from lifetest.analysis import rivals
from lifetest.analysis.model import Model
from lifetest.common.conditions import Stresses
from lifetest.common.options import OTHERS, FamilySpec, FixSpec, by_cause, fixes, is_slope
from lifetest.common.prior_text import PriorSpec, prior_of
from lifetest.common.results import Findings, record_of
from lifetest.common.wording import joined
from lifetest.models.bayes.priors import Prior
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT
from lifetest.models.families.cause_model import CauseModel

AUTO = "auto"


@dataclass(frozen=True)
class Choice:
    """The families to fit, and the rival models if some were left to "auto"."""

    family: FamilySpec | None
    named: tuple[str, ...] = ()  # with rivals, the causes whose families the user named
    rivals: tuple[tuple[CauseModel, ...], ...] = ()

    def model(
        self, test: LifeTest, prior: PriorSpec, fix: FixSpec | None, conditions: Stresses | None
    ) -> Model:
        """The model of a test, or of one of its groups."""
        model = Model.of(test, prior, self.family, fix, conditions)
        return replace(model, named=self.named, rivals=self.rivals) if self.rivals else model


def chosen(
    out: Findings,
    tests: Sequence[LifeTest],
    prior: PriorSpec,
    family: FamilySpec | None,
    fix: FixSpec | None,
    conditions: Stresses | None,
) -> Choice:
    """Find the rivals of each cause that is "auto". `tests` has one test, or its groups."""
    test = tests[0]
    asked = [] if record_of(prior) else by_cause(family, test.causes, None, "family")
    open_causes = [j for j, each in enumerate(asked) if str(each).strip().lower() == AUTO]
    if not open_causes:
        return Choice(family)
    left_open = [test.causes[j] for j in open_causes]
    for cause, name, _ in fixes(fix, test.causes):
        if cause in (OTHERS, *left_open) and not is_slope(name):
            raise InputError(
                "A fixed parameter belongs to one family. Name that in place of 'auto'."
            )
    named = {
        cause: each
        for cause, each in zip(test.causes, asked, strict=True)
        if each is not None and cause not in left_open
    }
    if test.is_totals:
        out.note("Totals of exposure allow constant rates only, so 'auto' gives the exponential.")
        return Choice(named)
    priors = [prior_of(each) for each in by_cause(prior, test.causes, "flat", "prior")]
    slopes = {cause: _on_slopes(own) for cause, own in zip(test.causes, priors, strict=True)}
    models = []
    for group in tests:
        # A group that cannot be fitted without its prior has no say. If it cannot be fitted at
        # all, `Choice.model` says why.
        with suppress(InputError):
            models.append(Model.of(group, slopes, named, fix, conditions, lenient=True))
    found = rivals.Ranking(models, open_causes).rivals
    for j in open_causes:
        if suited := _with_the_ranges(found.get(j, []), priors[j]):
            found[j] = [suited]
            told = f"the {suited.name} family was chosen by AIC, of those that suit your prior."
        else:
            told = _told(found.get(j, []))
        out.note(f"Cause {test.causes[j]}: {told}")
    if not found:
        return Choice(named)
    cause_models = rivals.combinations(models[0], found)
    families = {
        cause: cause_model.family
        for cause, cause_model in zip(test.causes, cause_models[0], strict=True)
    }
    return Choice(families, tuple(named), cause_models)


def _with_the_ranges(families: list[type[Family]], prior: Prior) -> type[Family] | None:
    """The first family with the parameters for which the prior has ranges, if it has any. Such a
    range would mean something else in a rival."""
    names = {name for name in prior.stated() if not is_slope(name)}
    return next((each for each in families if names and names <= set(each.parameters)), None)


def _on_slopes(prior: Prior) -> Prior:
    """A prior's ranges on slopes, which mean the same in every family."""
    return Prior(ranges=[pair for pair in prior.ranges if is_slope(pair[0])])


def _told(families: list[type[Family]]) -> str:
    if not families:
        return f"no shape can be estimated, so 'auto' gives the {DEFAULT.name}."
    first, *others = (family.name for family in families)
    if not others:
        return f"the {first} family was chosen by AIC, and has no rival."
    return f"the {first} family was chosen by AIC. The data also allow the {joined(others)}."
