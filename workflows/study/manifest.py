"""The description by which a folder knows its study: plain values, as `study.json` holds them.

Two studies have the same description only if they have the same figures. Every key here belongs to
a released format, and so does not follow the names in the code.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict

from lifetest.datasets.setup import Setup
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.families.weibull import Weibull
from lifetest.study.spec import PriorToMatch, Setting, Spec, StudyPrior


def describe_study(spec: Spec) -> dict[str, object]:
    """All that decides a study's figures, apart from the code of a user's families."""
    options = spec.options
    return {
        "losses": [loss.name for loss in options.losses],
        "b_lives": options.b_lives,
        "replicates": options.n_replicates,
        "bootstrap": options.n_resamples,
        "level": options.confidence,
        "mcmc": options.mcmc,
        "seed": options.seed,
        "methods": options.methods,
        "quantities": options.quantities,
        "settings": [_describe_setting(setting) for setting in spec.settings],
    }


def differing_keys(stored: Mapping[str, object], wanted: Mapping[str, object]) -> list[str]:
    """Where two descriptions differ. Both must have been through JSON."""
    keys = dict.fromkeys([*wanted, *stored])
    return [key for key in keys if not _is_same(stored.get(key), wanted.get(key))]


def _describe_setting(setting: Setting) -> dict[str, object]:
    description: dict[str, object] = {
        "truth": [[cause, true.name, asdict(true)] for cause, true in setting.truth.items()],
        "scheme": setting.scheme,
        "plan": setting.plan.arguments,
    }
    if not setting.setup.is_plain:
        description["setup"] = _describe_setup(setting.setup)
    return description | {
        "masking": setting.masking,
        "families": [cause_model.name for cause_model in setting.model_spec.cause_models],
        "priors": [[name, _describe_prior(prior)] for name, prior in setting.priors.items()],
    }


def _describe_setup(setup: Setup) -> dict[str, object]:
    return {
        "inspections": setup.inspections,
        "conditions": setup.stresses.as_json() if setup.stresses else None,
        "levels": setup.tested_conditions,
        "slopes": setup.slopes,
    }


def _describe_prior(prior: StudyPrior) -> object:
    if isinstance(prior, PriorToMatch):
        return prior.factor
    return [_describe_cause_prior(cause_prior) for cause_prior in prior]


def _describe_cause_prior(prior: CausePrior) -> dict[str, object]:
    """The format always has a normal prior on "shape": the Weibull's default, if no other."""
    normals = {normal.name: (normal.mean, normal.sd) for normal in prior.normals}
    shape_mean, shape_sd = normals.pop("shape", CauseModel(Weibull).default_prior("shape"))
    description: dict[str, object] = {
        "count": prior.gamma_shape,
        "time": prior.gamma_rate,
        "anchor": prior.anchor,
        "centre": shape_mean,
        "spread": shape_sd,
        "text": prior.text,
    }
    if normals:
        description["normals"] = normals
    return description


def _is_same(stored: object, wanted: object) -> bool:
    """Equal, but for the last digits of a prior that was worked out from a range."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        same_keys = stored.keys() == wanted.keys()
        return same_keys and all(_is_same(stored[key], wanted[key]) for key in stored)
    if isinstance(stored, list) and isinstance(wanted, list):
        return len(stored) == len(wanted) and all(map(_is_same, stored, wanted))
    if isinstance(stored, float) and isinstance(wanted, float):
        return math.isclose(stored, wanted, rel_tol=1e-11)
    return stored == wanted
