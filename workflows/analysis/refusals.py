"""The models that cannot be fitted, each refused with its reason."""

from collections.abc import Sequence

import numpy as np

from lifetest.common.conditions import Stresses
from lifetest.common.dialect import as_typed
from lifetest.models.bayes.priors import CausePrior
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, listed
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec


def check_likelihood(data: LifeTest, model_spec: ModelSpec, conditions: Stresses | None) -> None:
    """Refuse a likelihood that has no parameter, needs ages that are not given, or is unbounded."""
    if not model_spec.n_parameters:
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    for cause_model in model_spec.cause_models:
        if not cause_model.has_constant_rate:
            data.require_ages(f"The {cause_model.name} family")
    if conditions and conditions.steps:
        data.require_ages("A stress in steps")
    codes = data.code[: np.searchsorted(data.time, 0, side="right")]
    at_zero = data.cause_sets[codes[codes >= 0]].any(0)
    for j, cause_model in enumerate(model_spec.cause_models):
        if at_zero[j] and not cause_model.has_constant_rate:
            raise InputError(
                f"A failure at time 0 may be of cause {data.causes[j]!r}, where a "
                f"{cause_model.name} hazard can be 0 or infinite. Give the time that it really ran, "
                "analyse units that were dead on arrival apart, or use the exponential family."
            )


def check_posterior(data: LifeTest, priors: Sequence[CausePrior], *, proper_prior: bool) -> None:
    """Refuse an improper posterior. `data` are all those that it rests on."""
    if not data.samples.totals.exposure[0] and not proper_prior:
        raise InputError(
            "Every unit had failed by its first inspection, so lives could be as short as you "
            "like. Give a prior that says how long they are, as in "
            f"{as_typed(prior='b10:LOW,HIGH')}."
        )
    counts = data.failures.values()
    improper = [c for c, p, n in zip(data.causes, priors, counts, strict=True) if p.count == 0 == n]
    if improper and not (len(priors) == 1 and data.masked):
        raise InputError(
            f"No failure is known to be of cause {listed(improper)}, so under log-flat, or any "
            "gamma prior with shape 0, the posterior is improper. Use the prior 'flat' or "
            "'jeffreys'."
        )


def check_earlier_fit(
    earlier: LifeTest,
    earlier_laws: tuple[CauseModel, ...],
    data: LifeTest,
    cause_models: tuple[CauseModel, ...],
) -> None:
    """Refuse an earlier fit whose posterior cannot be the prior for these data and laws."""
    causes = earlier.causes
    if not set(data.causes) <= set(causes):
        raise InputError(
            f"The earlier fit has the causes {listed(causes)}, but these data have "
            f"{listed(data.causes)}. List all of them in `causes` when you read the earlier "
            "test."
        )
    if cause_models != earlier_laws:
        raise InputError(
            "An earlier fit can be the prior only for the same families. Leave family out."
        )
    if data.unit and earlier.unit and data.unit.lower() != earlier.unit.lower():
        raise InputError(
            f"The earlier test is in {earlier.unit!r} and this one in {data.unit!r}. Give "
            "both time columns one unit and one name."
        )
