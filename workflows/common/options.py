"""Arguments that several workflows take: seeds, families, truths and lists of numbers."""

import re
import secrets
import zlib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from lifetest.common.dialect import option
from lifetest.common.results import record_of
from lifetest.models.bayes.priors import Gamma
from lifetest.models.data.labels import cause_names, text_of
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, distribution, family_named
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import SLOPE

FamilySpec = str | type[Family] | Mapping[Any, str | type[Family]]
# Known values, as "shape=2", {"shape": 2}, {"Wear:shape": 2} or {"Wear": {"shape": 2}}. A slope
# is "slope:COLUMN".
FixSpec = str | Sequence[str] | Mapping[Any, Any]
# Rates or distributions, for causes "1", "2", ... or by name.
Truth = float | Family | Sequence[float | Family] | Mapping[Any, float | Family]
OTHERS = "*"


def seed_of(seed: object) -> int:
    """The seed given, or a new one, which results record so that they can be repeated."""
    if seed is None:
        return secrets.randbits(31)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, but got {shown(seed)}.")
    return int(seed)


def stream(seed: int, purpose: str, *place: int) -> np.random.Generator:
    """An independent generator for each purpose, so that one step never shifts another's draws."""
    key = (zlib.crc32(purpose.encode()), *place)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def seed_for(seed: int, purpose: str, *place: int) -> int:
    """As `stream`, for a step that must draw the same numbers again and again."""
    return int(stream(seed, purpose, *place).integers(2**63))


def by_cause(spec: object, causes: Sequence[str], default: object, what: str) -> list[Any]:
    """One value for each cause, from one for all or a dict. The key "*" covers the rest."""
    if not isinstance(spec, Mapping):
        return [default if spec is None else spec] * len(causes)
    given = {text_of(key): value for key, value in spec.items()}
    unknown = [name for name in given if name not in (*causes, OTHERS)]
    if unknown:
        raise InputError(
            f"There is a {what} for the cause {listed(unknown)}, but the causes are "
            f"{listed(causes)}. Correct the name or, if that cause never failed, add it to the "
            "list of causes."
        )
    return [given.get(cause, given.get(OTHERS, default)) for cause in causes]


def laws_for(
    spec: FamilySpec | None,
    causes: Sequence[str],
    fix: FixSpec | None = None,
    terms: Sequence[str] = (),
) -> tuple[CauseModel, ...]:
    """The family of each cause, with its fixed parameters and its fixed slopes in `terms`."""
    cause_models = [
        CauseModel(family_named(each)) for each in by_cause(spec, causes, DEFAULT, "family")
    ]
    # What is said of one cause overrides what is said of all.
    for cause, name, value in sorted(fixes(fix, causes), key=lambda each: each[0] != OTHERS):
        wanted = by_cause({cause: True}, causes, False, "fixed value")
        owners = [
            j
            for j, cause_model in enumerate(cause_models)
            if wanted[j] and name in cause_model.kinds
        ]
        if is_slope(name) and not owners:
            for j in np.flatnonzero(wanted).tolist():
                cause_models[j] = cause_models[j].fixing_slope(_term_named(name, terms), value)
            continue
        for j in owners or [wanted.index(True)]:  # the last is refused, with the right names
            cause_models[j] = cause_models[j].fixing(name, value)
    return tuple(cause_models)


def fixes(fix: FixSpec | None, causes: Sequence[str]) -> list[tuple[str, str, object]]:
    """The cause, parameter and value of each thing that is fixed."""
    found: list[tuple[str, str, object]] = []
    for key, value in assignments(fix, "fix", "shape=2").items():
        if isinstance(value, Mapping):
            found += fixes({f"{key}:{name}": each for name, each in value.items()}, causes)
            continue
        cause, _, name = (part.strip() for part in key.rpartition(":"))
        # A slope carries its column's name, in which case matters.
        slope = re.fullmatch(rf"(?:(.*?):)?\s*{SLOPE}:(.+)", key, re.IGNORECASE)
        if slope and cause not in causes:
            found.append(((slope[1] or OTHERS).strip(), f"{SLOPE}:{slope[2].strip()}", value))
        else:
            found.append((cause or OTHERS, name.lower(), value))
    return found


def is_slope(name: str) -> bool:
    """Whether a parameter's name is "slope" or "slope:TERM"."""
    return name.partition(":")[0] == SLOPE


def _term_named(slope: str, terms: Sequence[str]) -> str:
    """The stress term of a slope. With one term, "slope" alone is enough."""
    if not terms:
        raise InputError(f"A fixed slope needs {option('stress')}, to say of which column it is.")
    wanted = slope.partition(":")[2]
    found = [term for term in terms if not wanted or term.casefold() == wanted.casefold()]
    if len(found) != 1:
        known = listed(f"{SLOPE}:{term}" for term in terms)
        raise InputError(f"A fixed slope must be one of {known}, but got {shown(slope)}.")
    return found[0]


def assignments(spec: object, name: str, example: str) -> dict[str, Any]:
    """A dict, from one or from texts of the form KEY=VALUE."""
    if isinstance(spec, Mapping):
        return {text_of(key): value for key, value in spec.items()}
    pairs = [str(each).rpartition("=") for each in several(spec)]
    found = {key.strip(): value.strip() for key, equals, value in pairs if equals}
    if len(found) < len(pairs):
        raise InputError(
            f"{name} takes settings such as {example!r}, each once, but got {shown(spec)}."
        )
    return found


def is_distribution(value: object) -> bool:
    """Whether a value is a distribution, or text such as "lognormal:mu=3,sigma=0.8"."""
    return isinstance(value, Family) or (isinstance(value, str) and ":" in value and "=" in value)


def numbered(truth: object) -> Mapping[Any, Any]:
    """A truth by cause. Those in a list are called 1, 2, ..."""
    by_name = truth if isinstance(truth, Mapping) else dict(enumerate(several(truth), 1))
    if not by_name:
        raise InputError("Give the truth for at least one cause, such as the rates [0.6, 0.8].")
    if set(by_name) == {"shape", "scale"}:
        raise InputError("A dict names causes. For a shape and a scale, use Weibull(shape, scale).")
    return by_name


def distributions(truth: object) -> dict[str, Family]:
    """The distribution of each cause. A bare number is a constant failure rate."""
    if (record := record_of(truth)) is not None:
        return record.truth()
    truth = numbered(truth)
    for value in truth.values():
        if not isinstance(value, Family | str | Real):
            raise InputError(
                "The truth, which comes before the plan, needs a rate or a distribution such as "
                f"Weibull(2, 1000) for each cause, but got a {type(value).__name__}. Only planning "
                "also takes priors."
            )
    each = [
        value
        if isinstance(value, Family)
        else distribution(value)
        if is_distribution(value)
        else distribution(DEFAULT, value)
        for value in truth.values()
    ]
    return dict(zip(cause_names(truth), each, strict=True))


def several(values: object) -> list[Any]:
    """A list, from one value or from many."""
    if values is None:
        return []
    return (
        list(values)
        if isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        else [values]
    )


def named(values: object, what: str) -> dict[str, Any]:
    """A dict by name, from one or from a list whose items then name themselves."""
    if isinstance(values, Mapping):
        return {str(name): value for name, value in values.items()}
    result: dict[str, Any] = {}
    for i, value in enumerate(several(values), 1):
        name = str(value) if isinstance(value, str | Gamma) else f"{what} {i}"
        result[f"{name} ({i})" if name in result else name] = value
    return result


def rival_priors(priors: object, causes: Sequence[str]) -> dict[str, Any]:
    """Priors to compare, by name. A dict by cause must not pass for a dict of rivals."""
    if isinstance(priors, Mapping) and priors and set(map(text_of, priors)) <= {*causes, OTHERS}:
        raise InputError(
            f"The priors are named {listed(priors)}, like the causes, but each would be used for "
            "all causes. For one prior by cause, put the dict in a list: [{...}]."
        )
    return named(priors, "prior")


def plan_of(plan: object) -> Plan:
    """Validate an argument that must be a plan."""
    if not isinstance(plan, Plan):
        raise InputError(f"Expected a lifetest.Plan, but got {shown(plan)}.")
    return plan
