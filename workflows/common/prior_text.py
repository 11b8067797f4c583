"""Priors as users give them: as objects or as text, for all causes or for each."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lifetest.common.dialect import as_typed
from lifetest.common.options import OTHERS, by_cause
from lifetest.models.bayes.priors import NAMED, CausePrior, Gamma, Prior
from lifetest.models.errors import InputError, listed, number, shown
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.cause_model import CauseModel

# Text, a Gamma, a Prior, a dict of those by cause, or an earlier Fit.
PriorSpec = Any
_FORMS = (
    "flat, jeffreys, log-flat, gamma:SHAPE,RATE, mean-life:LOW,HIGH, b10:LOW,HIGH (any percentage) "
    "or a parameter's range, such as shape:LOW,HIGH. Join parts with ';'"
)


def prior_of(spec: object) -> Prior:
    """One cause's prior, from text, a `Gamma` or a `Prior`."""
    if isinstance(spec, Prior):
        return spec
    if isinstance(spec, Gamma):
        return Prior(rate=spec)
    if not isinstance(spec, str):
        raise InputError(
            f"A prior is a Gamma, a Prior, or text such as 'flat', but got {shown(spec)}."
        )
    parts = [_part(part.strip(), spec) for part in spec.split(";")]
    if len(dict(parts)) < len(parts):
        raise InputError(f"The prior {shown(spec)} says the same thing twice. Keep one part.")
    return Prior(**dict(parts))


def _part(part: str, whole: str) -> tuple[str, Any]:
    # A slope carries its column's name, in which case matters.
    start, colon, rest = part.partition(":")
    part = start.lower() + colon + rest
    if part in NAMED:
        return "rate", part
    if part in REGISTRY:
        raise InputError(f"{part!r} is a family, not a prior. Give {as_typed(family=part)}.")
    match = re.fullmatch(r"(b([\d.]+)|slope:.+|[a-z][\w-]*):([^,:]+),([^,]+)", part)
    names = {
        "gamma",
        "mean-life",
        "slope",
        "fraction",
        *(n.lower() for each in REGISTRY.values() for n in each.parameters),
    }
    if match is None or not (match[2] or start.lower() in names):
        raise InputError(f"Cannot read the prior {shown(whole)}. Use {_FORMS}.")
    pair = [number(text, f"Each value in the prior {shown(whole)}") for text in match.group(3, 4)]
    if match[2]:
        return "b_life", (number(match[2], "The percentage of a B-life"), *pair)
    if match[1] not in ("gamma", "mean-life"):
        return match[1], tuple(pair)
    return "rate", Gamma(*pair) if match[1] == "gamma" else Gamma.from_mean_life(*pair)


def priors_for(
    spec: PriorSpec,
    cause_models: Sequence[CauseModel],
    causes: Sequence[str],
    terms: Sequence[str] = (),
) -> tuple[CausePrior, ...]:
    """Each cause's prior. A range must not go unused."""
    stated = [prior_of(each) for each in by_cause(spec, causes, "flat", "prior")]
    own = {str(key) for key in spec if key != OTHERS} if isinstance(spec, Mapping) else set()
    known = [
        [*cause_model.free, *(f"slope:{term}" for term in cause_model.free_terms(terms))]
        for cause_model in cause_models
    ]
    used = {
        n
        for prior, names in zip(stated, known, strict=True)
        for n in prior.stated(terms)
        if n in names
    }
    for cause, prior, cause_model, names in zip(causes, stated, cause_models, known, strict=True):
        for name in prior.stated(terms):
            if name not in names and (cause in own or name not in used):
                raise InputError(
                    f"The prior gives a range for the {name}, but cause {cause!r} is {cause_model.name} "
                    "and "
                    f"has none to estimate; it has {listed(names)}. Choose a family with a {name}, "
                    "or leave the range out."
                )
    return tuple(
        prior.resolve(cause_model, terms)
        for prior, cause_model in zip(stated, cause_models, strict=True)
    )
