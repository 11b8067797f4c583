"""From a user's arguments to a `Model` that can be fitted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

from lifetest.analysis.model import refusals
from lifetest.analysis.model.model import CauseModels, Model
from lifetest.common.family_options import FamilySpec, FixSpec, cause_models_for
from lifetest.common.options import ByColumn, by_cause, result_of
from lifetest.common.prior_options import PriorSpec, priors_for
from lifetest.common.stresses import Stresses, condition_text
from lifetest.models.bayes.priors import Gamma, Prior
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError


@runtime_checkable
class _HasModel(Protocol):
    """The result of a single fit."""

    @property
    def model(self) -> Model: ...


def life_test(data: object, conditions: Sequence[str] = ()) -> LifeTest:
    """The data as a `LifeTest`; a path or a DataFrame is read first, keeping these columns."""
    if isinstance(data, LifeTest):
        return data
    from lifetest.reading.reader import read

    return read(data, conditions=conditions)


def model_of(
    data: object,
    prior: PriorSpec,
    family: FamilySpec | None,
    fix: FixSpec | None = None,
    stresses: Stresses | None = None,
    *,
    needs_slopes: bool = True,
) -> Model:
    """Resolve the arguments of `analyze`, and refuse what cannot be fitted.

    Without `needs_slopes`, a slope that the data cannot tell may rest on the default prior. That
    suits a model which serves only as a baseline.
    """
    test = _by_stress(life_test(data, stresses.columns if stresses else ()), stresses)
    earlier = _earlier_model(prior)
    if earlier is not None and (family, fix, stresses) == (None, None, None):
        return continued(earlier, test, earlier.cause_models)
    causes = test.causes if earlier is None else earlier.data.causes
    terms = stresses.term_names(test.stress_conditions) if stresses else []
    cause_models = cause_models_for(family, causes, fix, terms)
    families = by_cause(family, causes, None, "family")
    named = tuple(cause for j, cause in enumerate(causes) if families[j] is not None)
    without_prior = Model(test, cause_models, (), None, stresses, named)
    return with_prior(without_prior, prior, needs_slopes=needs_slopes)


def with_prior(model: Model, prior: PriorSpec, *, needs_slopes: bool = True) -> Model:
    """The same test and families under another prior, which may be an earlier fit."""
    if (earlier := _earlier_model(prior)) is not None:
        refusals.check_no_stress(model)
        return continued(earlier, model.data, model.cause_models)
    priors = priors_for(prior, model.cause_models, model.data.causes, model.model_spec.terms)
    model = replace(model, priors=priors, earlier_test=None)
    refusals.check_model(model, needs_slopes=needs_slopes)
    return model


def continued(earlier: Model, data: LifeTest, cause_models: CauseModels) -> Model:
    """A model of later `data`, with the posterior of the `earlier` model as its prior."""
    refusals.check_earlier_fit(earlier, data, cause_models)
    data = data.restated(causes=earlier.data.causes)
    if earlier.is_conjugate:  # the posterior is itself a gamma prior
        time_on_test = earlier.all_data.samples.totals.exposure[0]
        priors = []
        for j, prior in enumerate(earlier.priors):
            gamma = Gamma(earlier.problem.certain_counts[j], prior.gamma_rate + time_on_test)
            priors.append(Prior(gamma).resolve(cause_models[j]))
        model = Model(data, cause_models, tuple(priors), named_causes=earlier.named_causes)
    else:  # both tests are analysed together, under the earlier prior
        model = replace(
            earlier,
            data=data,
            earlier_test=earlier.all_data,
            envelope_members=(),
            prior_set_aside=False,
        )
    refusals.check_model(model)
    return model


def with_more_use(model: Model, use: ByColumn) -> tuple[Model, list[int]]:
    """The same model with further use conditions, and their use rows.

    The old ones stay in front, since a prior on a life holds at the first.
    """
    if model.stresses is None:
        raise InputError("This fit has no stress, so it has no other conditions to answer at.")
    wanted = model.stresses.with_use(use)
    old_and_new = (*(model.stresses.use or [{}]), *wanted.use)
    extended = replace(model, stresses=replace(model.stresses, use=old_and_new))
    labels = map(condition_text, wanted.use_conditions(model.data.stress_conditions))
    return extended, [extended.use_labels.index(label) for label in labels]


def _by_stress(test: LifeTest, stresses: Stresses | None) -> LifeTest:
    """The test with its units told apart by these stresses, and by nothing else."""
    if stresses and stresses.columns:
        if test.plan is not None:
            raise InputError(
                "One plan cannot describe units at several stresses. List the survivors, and "
                "leave the plan out."
            )
        return test.by(stresses.columns)
    return test.restated() if test.stress_conditions else test


def _earlier_model(prior: PriorSpec) -> Model | None:
    result = result_of(prior)
    return result.model if isinstance(result, _HasModel) else None
