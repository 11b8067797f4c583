"""`family="auto"`: each cause gets the first of its rivals, and the bounds are their envelope."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lifetest.analysis import rivals
from lifetest.analysis.model import Model, life_test
from lifetest.common.conditions import Conditions
from lifetest.common.options import OTHERS, FamilySpec, FixSpec, by_cause, fixes, is_slope
from lifetest.common.prior_text import PriorSpec, prior_of
from lifetest.common.results import Findings, record_of
from lifetest.common.wording import joined
from lifetest.models.bayes.priors import Prior
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT

AUTO = "auto"


@dataclass(frozen=True)
class Choice:
    """The families as the user gave them, and the rivals of the causes that were left to "auto"."""

    family: FamilySpec | None
    rivals: dict[int, list[type[Family]]]

    def model(
        self, test: LifeTest, prior: PriorSpec, fix: FixSpec | None, conditions: Conditions | None
    ) -> Model:
        """The model of a test, or of one of its groups."""
        if not self.rivals:
            return Model.of(test, prior, self.family, fix, conditions)
        stated = Model.of(test, "flat", self.family, fix, conditions, lenient=True)
        laws = rivals.combinations(stated, self.rivals)
        return replace(stated, laws=laws[0], rivals=laws, lenient=False).with_prior(prior)


def chosen(
    out: Findings,
    data: object,
    prior: PriorSpec,
    family: FamilySpec | None,
    fix: FixSpec | None,
    conditions: Conditions | None,
    groups: Sequence[str] = (),
) -> Choice:
    """Find the rivals of each cause that is "auto". Groups share them, each with its own life."""
    test = life_test(data)
    asked = [] if record_of(prior) else by_cause(family, test.causes, None, "family")
    open_causes = [j for j, each in enumerate(asked) if str(each).strip().lower() == AUTO]
    if not open_causes:
        return Choice(family, {})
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
        return Choice(named, {})
    if groups:
        factors = tuple((name, "factor") for name in groups)
        conditions = conditions or Conditions(())
        conditions = replace(conditions, stress=conditions.stress + factors)
    try:
        base = Model.of(test, _slopes_of(prior, test), named, fix, conditions)
    except InputError as error:
        if not groups or not any(f"'{name}=" in str(error) for name in groups):
            raise
        raise InputError(
            "Name the family in place of 'auto', which needs failures in every group."
        ) from None
    found = rivals.rivals_of(base, open_causes)
    for j in open_causes:
        out.note(f"Cause {test.causes[j]}: {_told(found.get(j, []))}")
    return Choice(named, found)


def _slopes_of(prior: PriorSpec, test: LifeTest) -> dict[str, Prior]:
    """Each cause's prior ranges on slopes, which mean the same in every family."""
    priors = map(prior_of, by_cause(prior, test.causes, "flat", "prior"))
    return {
        cause: Prior(ranges=[pair for pair in own.ranges if is_slope(pair[0])])
        for cause, own in zip(test.causes, priors, strict=True)
    }


def _told(families: list[type[Family]]) -> str:
    if not families:
        return f"no shape can be estimated, so 'auto' gives the {DEFAULT.name}."
    first, *others = (family.name for family in families)
    if not others:
        return f"the {first} family was chosen by AIC, and has no rival."
    return f"the {first} family was chosen by AIC. The data also allow the {joined(others)}."
