"""The models that cannot be fitted, each refused with its reason."""

import numpy as np

from lifetest.analysis.model.model import CauseModels, Model
from lifetest.common.dialect import as_typed, option
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, listed
from lifetest.models.likelihood.model_spec import slope_name
from lifetest.models.likelihood.stress import StressDesign
from lifetest.models.numerics.arrays import Array


def check_model(model: Model, *, needs_slopes: bool = True) -> None:
    """Refuse a model that has no answer. `needs_slopes` is as for `model_of`."""
    _check_likelihood(model)
    if needs_slopes and model.model_spec.stress_design:
        _check_slopes(model, model.model_spec.stress_design)
    _check_posterior(model)


def can_be_fitted(model: Model) -> bool:
    """Whether `analyze` would take this model."""
    try:
        check_model(model)
    except InputError:
        return False
    return True


def failed_at_zero(data: LifeTest, cause: int) -> bool:
    """Whether a failure at time 0 may be of this cause, which only a constant rate allows."""
    codes = data.code[: np.searchsorted(data.time, 0, side="right")]
    return bool(data.cause_sets[codes[codes != CENSORED], cause].any())


def rules_out_shapes(data: LifeTest) -> bool:
    """Whether the whole unit can only have a constant rate: for totals, or with a failure at 0."""
    return data.is_totals or bool((data.time[data.code != CENSORED] == 0).any())


def tested_rows(design: StressDesign) -> Array:
    """The terms of every tested condition in every step, as (conditions, terms)."""
    return np.asarray(design.tested[:, None] + design.steps).reshape(-1, len(design.terms))


def identifies_slopes(rows: Array) -> bool:
    """Whether conditions, as (conditions, terms), vary in as many directions as there are terms."""
    return len(rows) > 1 and bool(np.linalg.matrix_rank(rows - rows[0], 1e-7) == rows.shape[1])


def check_no_stress(model: Model) -> None:
    """Refuse stresses on either side of a prior that is an earlier fit."""
    if model.stresses:
        raise InputError(
            "An earlier fit cannot be the prior where either test has stresses. Put both tests in "
            "one file, or state ranges."
        )


def check_earlier_fit(earlier: Model, data: LifeTest, cause_models: CauseModels) -> None:
    """Refuse an earlier fit whose posterior cannot be the prior for these data and families."""
    check_no_stress(earlier)
    causes, unit = earlier.data.causes, earlier.data.unit
    if not set(data.causes) <= set(causes):
        raise InputError(
            f"The earlier fit has the causes {listed(causes)}, but these data have "
            f"{listed(data.causes)}. List all of them in `causes` when you read the earlier "
            "test."
        )
    if cause_models != earlier.cause_models:
        raise InputError(
            "An earlier fit can be the prior only for the same families. Leave family out."
        )
    if data.unit and unit and data.unit.lower() != unit.lower():
        raise InputError(
            f"The earlier test is in {unit!r} and this one in {data.unit!r}. Give "
            "both time columns one unit and one name."
        )
    tests = [test for test in (earlier.data, earlier.earlier_test) if test is not None]
    if any(test.is_totals for test in tests) and not earlier.all_data.is_totals:
        raise InputError(
            "The earlier fit joins totals of exposure with inspections, so it cannot be a "
            "prior in turn. Analyse the tests of units first, and the totals last."
        )


def _check_likelihood(model: Model) -> None:
    """Refuse a likelihood that has no parameter, needs ages that are not given, or is unbounded."""
    data = model.data
    if not model.model_spec.n_parameters:
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    for cause_model in model.cause_models:
        if not cause_model.has_constant_rate:
            data.require_ages(f"The {cause_model.name} family")
    if model.stresses and model.stresses.steps:
        data.require_ages("A stress in steps")
    for j, cause_model in enumerate(model.cause_models):
        if not cause_model.has_constant_rate and failed_at_zero(data, j):
            raise InputError(
                f"A failure at time 0 may be of cause {data.causes[j]!r}, where a "
                f"{cause_model.name} hazard can be 0 or infinite. Give the time that it really "
                "ran, analyse units that were dead on arrival apart, or use the exponential family."
            )


def _check_posterior(model: Model) -> None:
    """Refuse an improper posterior."""
    data = model.all_data
    if not data.samples.totals.exposure[0] and not model.has_proper_prior:
        raise InputError(
            "Every unit had failed by its first inspection, so lives could be as short as you "
            "like. Give a prior that says how long they are, as in "
            f"{as_typed(prior='b10:LOW,HIGH')}."
        )
    priors = dict(zip(data.causes, model.priors, strict=True))
    improper = [
        cause for cause in priors if priors[cause].gamma_shape == 0 and not data.failures[cause]
    ]
    masked_are_its_own = model.n_causes == 1 and data.masked
    if improper and not masked_are_its_own:
        raise InputError(
            f"No failure is known to be of cause {listed(improper)}, so under log-flat, or any "
            "gamma prior with shape 0, the posterior is improper. Use the prior 'flat' or "
            "'jeffreys'."
        )


def _check_slopes(model: Model, design: StressDesign) -> None:
    """The conditions that had failures must tell apart the slopes that are not stated."""
    # Causes with the same family and prior are judged once.
    alike = dict(
        zip(zip(model.cause_models, model.priors, strict=True), model.data.causes, strict=True)
    )
    conditions = {"were tested": tested_rows(design), "had failures": model.rows_with_failures}
    for (cause_model, prior), cause in alike.items():
        ranges = prior.stated_centres(cause_model)
        terms = [t for t in cause_model.free_terms(design.terms) if slope_name(t) not in ranges]
        columns = list(map(design.terms.index, terms))
        for which, rows in conditions.items():
            if terms and not identifies_slopes(rows[:, columns]):
                whose = f"For cause {cause} the slope is not stated. " if len(alike) > 1 else ""
                raise InputError(whose + _why_no_slope(terms, rows[:, columns], which))


def _why_no_slope(terms: list[str], rows: Array, which: str) -> str:
    constant = [term for i, term in enumerate(terms) if not len(rows) or np.ptp(rows[:, i]) < 1e-9]
    if constant:
        why = f"Among the conditions that {which}, {listed(constant)} does not vary"
    else:
        why = (
            f"{listed(terms)} are confounded: among the conditions that {which}, they change "
            "together"
        )
    slope = slope_name((constant or terms)[0])
    fix, prior = as_typed(fix=f"{slope}=VALUE"), as_typed(prior=f"{slope}:LOW,HIGH")
    return (
        f"{why}, so the data cannot say how life depends on that. Give the slope, as in {fix}, or "
        f"a prior range on it, as in {prior}; or fit the levels apart, with {option('group')}."
    )
