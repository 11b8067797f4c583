"""The argument `prior`: objects or text, for all causes or for each."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lifetest.common.dialect import as_typed
from lifetest.common.family_options import matching_name
from lifetest.common.options import OTHERS, by_cause, named
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.priors import NAMED_PRIOR_SHAPES, Gamma, Prior
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, listed, number, shown
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import SLOPE, slope_name

# Text, a Gamma, a Prior, a dict of those by cause, or an earlier Fit.
type PriorSpec = object
_FORMS = (
    "flat, jeffreys, log-flat, gamma:SHAPE,RATE, mean-life:LOW,HIGH, b10:LOW,HIGH (any percentage) "
    "or a parameter's range, such as shape:LOW,HIGH. Join parts with ';'"
)
# NAME:FIRST,SECOND. A slope has its stress term in between.
_PART = re.compile(r"(?P<name>[\w.-]+)(?::(?P<term>.+))?:(?P<first>[^,:]+),(?P<second>[^,]+)")
_B_LIFE = re.compile(r"b(?P<percent>[\d.]+)")


def prior_of(prior: PriorSpec) -> Prior:
    """One cause's prior, from text, a `Gamma` or a `Prior`."""
    if isinstance(prior, Prior):
        return prior
    if isinstance(prior, Gamma):
        return Prior(rate=prior)
    if not isinstance(prior, str):
        raise InputError(
            f"A prior is a Gamma, a Prior, or text such as 'flat', but got {shown(prior)}."
        )
    keywords = [_keyword_of(part.strip(), prior) for part in prior.split(";")]
    if len(dict(keywords)) < len(keywords):
        raise InputError(f"The prior {shown(prior)} says the same thing twice. Keep one part.")
    return Prior(**dict(keywords))


def _keyword_of(part: str, whole_text: str) -> tuple[str, Any]:
    """One part of a prior's text, such as "shape:1,3", as a keyword of `Prior` and its value."""
    if part.lower() in NAMED_PRIOR_SHAPES:
        return "rate", part.lower()
    if part.lower() in REGISTRY:
        family = part.lower()
        raise InputError(f"{family!r} is a family, not a prior. Give {as_typed(family=family)}.")
    unreadable = InputError(f"Cannot read the prior {shown(whole_text)}. Use {_FORMS}.")
    match = _PART.fullmatch(part)
    if match is None:
        raise unreadable
    b_life = _B_LIFE.fullmatch(match["name"].lower())
    parameters = [name for family in REGISTRY.values() for name in family.parameters]
    name = matching_name(match["name"], ["gamma", "mean-life", SLOPE, "fraction", *parameters])
    if not (b_life or name) or (match["term"] and name != SLOPE):
        raise unreadable
    what = f"Each value in the prior {shown(whole_text)}"
    first, second = number(match["first"], what), number(match["second"], what)
    if b_life:
        return "b_life", (number(b_life["percent"], "The percentage of a B-life"), first, second)
    if name == "gamma":
        return "rate", Gamma(first, second)
    if name == "mean-life":
        return "rate", Gamma.from_mean_life(first, second)
    if match["term"]:
        return slope_name(match["term"]), (first, second)
    return str(name), (first, second)


def priors_for(
    prior: PriorSpec,
    cause_models: Sequence[CauseModel],
    causes: Sequence[str],
    terms: Sequence[str] = (),
) -> tuple[CausePrior, ...]:
    """Each cause's prior, for its family and its slopes in the stress `terms`.

    A range must not go unused. One that is given for all causes must suit at least one of them.
    """
    priors = [prior_of(given) for given in by_cause(prior, causes, "flat", "prior")]
    with_own_prior = set(map(str, prior)) - {OTHERS} if isinstance(prior, Mapping) else set()
    estimated = [[*model.free, *map(slope_name, model.free_terms(terms))] for model in cause_models]
    ranges = [list(cause_prior.ranges_by_parameter(terms)) for cause_prior in priors]
    used = {name for j in range(len(causes)) for name in ranges[j] if name in estimated[j]}
    for j, cause in enumerate(causes):
        for name in ranges[j]:
            if name not in estimated[j] and (cause in with_own_prior or name not in used):
                raise InputError(
                    f"The prior gives a range for the {name}, but cause {cause!r} is "
                    f"{cause_models[j].name} and has none to estimate; it has "
                    f"{listed(estimated[j])}. Choose a family with a {name}, or leave the range "
                    "out."
                )
    return tuple(priors[j].resolve(model, terms) for j, model in enumerate(cause_models))


def priors_by_name(priors: object, causes: Sequence[str]) -> dict[str, PriorSpec]:
    """Several priors to compare. A dict by cause must not pass for a dict of rival priors."""
    if isinstance(priors, Mapping) and priors and set(map(text_of, priors)) <= {*causes, OTHERS}:
        raise InputError(
            f"The priors are named {listed(priors)}, like the causes, but each would be used for "
            "all causes. For one prior by cause, put the dict in a list: [{...}]."
        )
    return named(priors, "prior", self_naming=(str, Gamma))
