"""The arguments `family` and `fix`, turned into a model for each cause."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lifetest.common.dialect import option
from lifetest.common.options import OTHERS, assignments, by_cause
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, family_named
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import SLOPE, slope_name

type FamilySpec = str | type[Family] | Mapping[Any, str | type[Family]]
# Known values, as "shape=2", {"shape": 2}, {"Wear:shape": 2} or {"Wear": {"shape": 2}}. A slope
# is "slope:COLUMN".
type FixSpec = str | Sequence[str] | Mapping[Any, Any]
AUTO = "auto"
_SLOPE_KEY = re.compile(rf"(?:(?P<cause>.*?):)?\s*{SLOPE}:(?P<term>.+)", re.IGNORECASE)


class FixedValue(NamedTuple):
    """One thing that `fix` holds, with its names as they were typed."""

    cause: str  # or OTHERS, for all causes
    name: str
    value: object
    term: str = ""  # of a slope: its stress term, if that was given

    @property
    def is_slope(self) -> bool:
        """Whether this is a slope, and no parameter of a family."""
        return self.name.lower() == SLOPE


def is_auto(family: object) -> bool:
    """Whether one cause's family is left to the data."""
    return isinstance(family, str) and family.strip().lower() == AUTO


def cause_models_for(
    family: FamilySpec | None,
    causes: Sequence[str],
    fix: FixSpec | None = None,
    terms: Sequence[str] = (),
) -> tuple[CauseModel, ...]:
    """The family of each cause, with its fixed parameters and its fixed slopes in `terms`."""
    names = by_cause(family, causes, DEFAULT, "family")
    models = [CauseModel(family_named(name)) for name in names]
    # What is said of one cause comes last, and so overrides what is said of all.
    for fixed in sorted(fixed_values_of(fix, causes), key=lambda fixed: fixed.cause != OTHERS):
        is_meant = by_cause({fixed.cause: True}, causes, False, "fixed value")
        meant = [j for j in range(len(causes)) if is_meant[j]]
        having_it = [j for j in meant if _parameter_of(models[j], fixed.name) and not fixed.term]
        if fixed.is_slope and not having_it:
            for j in meant:
                models[j] = models[j].fixing_slope(_term_of(fixed, terms), fixed.value)
            continue
        # If no family has such a parameter, the first refuses it and lists the right names.
        for j in having_it or meant[:1]:
            name = _parameter_of(models[j], fixed.name) or fixed.name
            models[j] = models[j].fixing(name, fixed.value)
    return tuple(models)


def fixed_values_of(fix: FixSpec | None, causes: Sequence[str]) -> list[FixedValue]:
    """Everything that `fix` holds."""
    fixed: list[FixedValue] = []
    for key, value in assignments(fix, "fix", "shape=2").items():
        if isinstance(value, Mapping):
            of_cause = {f"{key}:{name}": number for name, number in value.items()}
            fixed += fixed_values_of(of_cause, causes)
            continue
        cause, _, name = (part.strip() for part in key.rpartition(":"))
        slope = _SLOPE_KEY.fullmatch(key)
        if slope and cause not in causes:  # a cause may be called "slope"
            cause = (slope["cause"] or OTHERS).strip()
            fixed.append(FixedValue(cause, SLOPE, value, slope["term"].strip()))
        else:
            fixed.append(FixedValue(cause or OTHERS, name, value))
    return fixed


def matching_name(typed: str, names: Sequence[str]) -> str | None:
    """The name that was meant: the one spelt just so, or else the first in another case."""
    if typed in names:
        return typed
    return next((name for name in names if name.casefold() == typed.casefold()), None)


def _parameter_of(cause_model: CauseModel, typed: str) -> str | None:
    return matching_name(typed, list(cause_model.family.parameters))


def _term_of(slope: FixedValue, terms: Sequence[str]) -> str:
    """The stress term of a fixed slope. With one term, "slope" alone is enough."""
    if not terms:
        raise InputError(f"A fixed slope needs {option('stress')}, to say of which column it is.")
    if not slope.term and len(terms) == 1:
        return terms[0]
    if term := matching_name(slope.term, terms):
        return term
    typed = slope_name(slope.term) if slope.term else SLOPE
    raise InputError(
        f"A fixed slope must be one of {listed(map(slope_name, terms))}, but got {shown(typed)}."
    )
