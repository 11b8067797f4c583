"""A test with its families and priors, checked once, and what can be computed from them alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.analysis import refusals
from lifetest.analysis.slopes import check_slopes
from lifetest.common.conditions import Level, Spec, Stresses, label
from lifetest.common.options import FamilySpec, FixSpec, by_cause, laws_for
from lifetest.common.prior_text import PriorSpec, priors_for
from lifetest.common.results import Label, record_of
from lifetest.models.bayes import posterior
from lifetest.models.bayes.priors import CausePrior, Gamma, Prior
from lifetest.models.bayes.problem import Problem
from lifetest.models.data.pooling import pooled
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.bootstrap import fitted_masking
from lifetest.models.frequentist.calibrated.bounds import too_few
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityName
from lifetest.models.simulation.masking import Masking

_NO_EARLIER = (
    "An earlier fit cannot be the prior where either test has stresses. Put both tests in one "
    "file, or state ranges."
)


@dataclass(frozen=True)
class Model:
    """Everything that defines an analysis, apart from its settings."""

    data: LifeTest
    cause_models: tuple[CauseModel, ...]
    priors: tuple[CausePrior, ...]
    earlier: LifeTest | None = None  # data whose posterior, under `priors`, is the real prior
    conditions: Stresses | None = None
    lenient: bool = False  # whether slopes may rest on the default prior alone, as a baseline's do
    named: tuple[str, ...] = ()  # the causes whose families the user named
    # With family "auto": the laws of each model in the envelope, this one's first.
    rivals: tuple[tuple[CauseModel, ...], ...] = ()
    prior_set_aside: bool = False  # whether the answer is calibrated, though a prior is informative

    @classmethod
    def of(
        cls,
        data: object,
        prior: PriorSpec,
        family: FamilySpec | None,
        fix: FixSpec | None = None,
        conditions: Stresses | None = None,
        *,
        lenient: bool = False,
    ) -> Model:
        """Resolve a user's arguments."""
        test, before = (
            life_test(data, conditions.columns if conditions else ()),
            _model_behind(prior),
        )
        if conditions and conditions.columns:
            if test.plan is not None:
                raise InputError(
                    "One plan cannot describe units at several stresses. List the survivors, and "
                    "leave the plan out."
                )
            test = test.by(conditions.columns)
        elif test.stress_conditions:  # another fit's data, which are now pooled
            test = test.restated()
        if before is not None and family is None and fix is None and conditions is None:
            return before.continued(test, before.cause_models)
        causes = test.causes if before is None else before.data.causes
        terms = (
            conditions.terms(
                test.stress_conditions, conditions.use_conditions(test.stress_conditions)
            )
            if conditions
            else {}
        )
        cause_models = laws_for(family, causes, fix, list(terms))
        asked = zip(causes, by_cause(family, causes, None, "family"), strict=True)
        named = tuple(cause for cause, each in asked if each is not None)
        return cls(test, cause_models, (), None, conditions, lenient, named).with_prior(prior)

    def with_prior(self, prior: PriorSpec) -> Model:
        """The same test and laws under another prior."""
        if (before := _model_behind(prior)) is not None:
            if self.conditions:
                raise InputError(_NO_EARLIER)
            return before.continued(self.data, self.cause_models)
        priors = priors_for(prior, self.cause_models, self.data.causes, self.model_spec.terms)
        return replace(self, priors=priors, earlier=None).checked()

    def with_cause_models(self, cause_models: Sequence[CauseModel]) -> Model:
        """The same test under other laws and their default priors. It is not `checked`."""
        # Checks and advice try the same models, which are fitted only once.
        key = tuple(cause_models)
        if key not in self._others:
            priors = priors_for("flat", key, self.data.causes, self.model_spec.terms)
            other = Model(self.data, key, priors, None, self.conditions, True, self.named)
            other.__dict__["_others"] = self._others
            self._others[key] = other
        return self._others[key]

    @cached_property
    def _others(self) -> dict[tuple[CauseModel, ...], Model]:
        return {}

    def continued(self, data: LifeTest, cause_models: tuple[CauseModel, ...]) -> Model:
        """A model for later data, with this posterior as its prior."""
        if self.conditions:
            raise InputError(_NO_EARLIER)
        refusals.check_earlier_fit(self.data, self.cause_models, data, cause_models)
        tests = [test for test in (self.data, self.earlier) if test is not None]
        if any(test.is_totals for test in tests) and not self.evidence.is_totals:
            raise InputError(
                "The earlier fit joins totals of exposure with inspections, so it cannot be a "
                "prior in turn. Analyse the tests of units first, and the totals last."
            )
        data = data.restated(causes=self.data.causes)
        if not self.conjugate:
            later = replace(self, data=data, earlier=self.evidence)
            return replace(later, rivals=(), prior_set_aside=False).checked()
        time = self.evidence.samples.totals.exposure[0]
        each = zip(self.problem.certain_counts, self.priors, cause_models, strict=True)
        updated = (
            Prior(Gamma(count, prior.time + time)).resolve(cause_model)
            for count, prior, cause_model in each
        )
        return Model(data, cause_models, tuple(updated), named=self.named).checked()

    def also_at(self, use: Spec) -> tuple[Model, list[int]]:
        """The same model with further views, and their places. Priors stay with the first."""
        if self.conditions is None:
            raise InputError("This fit has no stress, so it has no other conditions to answer at.")
        stated, levels = self.conditions, self.data.stress_conditions
        wanted = replace(stated, use=stated.wanted(use))
        both = replace(stated, use=(*(stated.use or [()]), *wanted.use))
        model = replace(self, conditions=both)
        return model, [
            model.use_labels.index(label(view)) for view in wanted.use_conditions(levels)
        ]

    def checked(self) -> Model:
        """This model, unless it cannot be fitted."""
        data = self.data
        refusals.check_likelihood(data, self.model_spec, self.conditions)
        if self.model_spec.stress_design and not self.lenient:
            check_slopes(
                self.model_spec.stress_design,
                data.causes,
                self.cause_models,
                self.priors,
                self.failing_rows,
            )
        refusals.check_posterior(self.evidence, self.priors, proper_prior=self.proper)
        return self

    @cached_property
    def model_spec(self) -> ModelSpec:
        """The model without its values."""
        if self.conditions is None:
            return ModelSpec(self.cause_models)
        data = self.data
        weights = (
            np.ones(1)
            if data.stress_row is None
            else np.bincount(data.stress_row, data.samples.failed[0]) + 1e-9
        )
        return ModelSpec(self.cause_models, self.conditions.design(data.stress_conditions, weights))

    @cached_property
    def use_labels(self) -> list[str | None]:
        """The condition of each view, as text."""
        return (
            [label(each) for each in self.conditions.use_conditions(self.data.stress_conditions)]
            if self.conditions
            else [None]
        )

    def row_at(self, level: Level) -> Array:
        """A condition as a row like those of `StressDesign.use`."""
        ageing = self.model_spec.stress_design
        assert ageing is not None
        assert self.conditions is not None
        values = np.ravel(
            list(self.conditions.terms(self.data.stress_conditions, [level]).values())
        )
        return np.asarray((values - ageing.centre) / ageing.spread)

    @cached_property
    def failing_rows(self) -> Array:
        """The conditions under which units failed, as such rows."""
        ageing, data = self.model_spec.stress_design, self.data
        assert ageing is not None
        failed = data.samples.failed[0] > 0
        level = np.zeros(failed.sum(), int) if data.stress_row is None else data.stress_row[failed]
        step = np.maximum(np.searchsorted(ageing.step_starts, data.samples.time[0, failed]) - 1, 0)
        level, step = np.divmod(
            np.unique(level * len(ageing.step_starts) + step), len(ageing.step_starts)
        )
        return np.asarray(ageing.tested[level] + ageing.steps[step])

    @property
    def time_per_failure(self) -> float:
        """The time on test over the failures, or over 1 if there is none: a scale for times."""
        exposure = self.data.samples.midpoints.totals.exposure[0]
        return float(exposure / max(self.data.total_failures, 1))

    @property
    def family_names(self) -> dict[str, str]:
        """The family of each cause."""
        return {
            cause: cause_model.name
            for cause, cause_model in zip(self.data.causes, self.cause_models, strict=True)
        }

    def label(
        self, quantity: QuantityName | str, cause: int | None, view: int | None = None
    ) -> Label:
        """How a quantity's rows are labelled."""
        return Label(
            str(quantity),
            None if cause is None else self.data.causes[cause],
            None if view is None else self.use_labels[view],
        )

    @cached_property
    def parameters(self) -> list[Label]:
        """The label of each parameter."""
        return [
            self.label(each.name, each.cause, each.use_row) for each in self.model_spec.parameters
        ]

    @property
    def conjugate(self) -> bool:
        """Whether each rate's posterior is a plain gamma."""
        test = self.evidence.samples
        gammas = all(prior.count is not None for prior in self.priors)
        return self.model_spec.needs_only_totals(test) and not test.masked and gammas

    @property
    def proper(self) -> bool:
        """Whether the prior says how long lives are."""
        return self.earlier is not None or all(prior.proper for prior in self.priors)

    @property
    def informed(self) -> bool:
        """Whether the user put knowledge into the prior."""
        return self.earlier is not None or any(prior.informative for prior in self.priors)

    @property
    def headline(self) -> str:
        """The method of the intervals that the answer gives."""
        if self.informed and not self.prior_set_aside:
            return "eti"
        return "envelope" if self.rivals else "calibrated"

    @cached_property
    def at_prior_centres(self) -> Model:
        """This model, with the centre of each prior range as a fixed value, for the causes about
        which the data alone give no bounds."""
        cause_models = list(self.cause_models)
        for j, prior in enumerate(self.priors):
            state = self.mle.state[j, 0]
            # Beside other causes' failures, one that never failed changes nothing.
            counts = state != MleState.ABSENT or not self.data.total_failures
            if counts and (j in self.too_few_failures or state != MleState.FOUND):
                cause_models[j] = prior.at_centres(cause_models[j])
        return (
            self
            if tuple(cause_models) == self.cause_models
            else self.with_cause_models(cause_models)
        )

    @property
    def borrows(self) -> bool:
        """Whether the calibrated answer takes some ranges from a prior that is set aside."""
        return self.prior_set_aside and self.at_prior_centres is not self

    @cached_property
    def rival_models(self) -> list[Model]:
        """The other models in the envelope. They borrow from the prior as this one does."""
        models = [self.with_cause_models(cause_models) for cause_models in self.rivals[1:]]
        return list(map(self._lending_to, models)) if self.borrows else models

    def _lending_to(self, rival: Model) -> Model:
        """A rival with this model's prior for causes of the same law, and its ranges on slopes."""
        priors = [
            own if cause_model == rival_law else default.with_slopes_of(own)
            for cause_model, own, rival_law, default in zip(
                self.cause_models, self.priors, rival.cause_models, rival.priors, strict=True
            )
        ]
        return replace(rival, priors=tuple(priors), prior_set_aside=True)

    @cached_property
    def fitted(self) -> Model:
        """The model whose MLE gives lives: this one, or the limit at which a family fits best, or
        the one that borrows the centres of the prior's ranges."""
        if self.borrows:
            return self.at_prior_centres.fitted
        reached = limits.reached(self.mle, self.data.samples)[:, 0]
        if not reached.any():
            return self
        return self.with_cause_models(
            limits.with_limits(self.model_spec, reached).cause_models
        ).fitted

    @cached_property
    def too_few_failures(self) -> list[int]:
        """The causes with too few failures to estimate their shapes."""
        return list(np.flatnonzero(too_few(self.mle, self.data.samples)[:, 0]).tolist())

    @cached_property
    def before(self) -> Model | None:
        """The earlier test's model, if its posterior is the prior."""
        return None if self.earlier is None else replace(self, data=self.earlier, earlier=None)

    @cached_property
    def evidence(self) -> LifeTest:
        """All the data that the posterior rests on."""
        return self.data if self.earlier is None else pooled(self.earlier, self.data)

    @cached_property
    def problem(self) -> Problem:
        """The Bayesian problem."""
        return Problem.of(self.model_spec, self.evidence.samples, self.priors)

    @cached_property
    def attempt(self) -> posterior.Solution | None:
        """The posterior without MCMC, whether or not it can be trusted."""
        return posterior.solve(self.problem)

    @property
    def solution(self) -> posterior.Solution | None:
        """The exact posterior, or a numerical one that can be trusted."""
        return None if self.attempt is None or self.attempt.doubt else self.attempt

    @cached_property
    def mle(self) -> MleFit:
        """The maximum likelihood fit, to this test alone."""
        return maximum_likelihood(self.model_spec, self.data.samples)

    @cached_property
    def log_likelihood(self) -> float:
        """At the MLE; NaN if there is none."""
        with np.errstate(all="ignore"):
            return float(likelihood.log_likelihood(self.mle.parameters, self.data.samples)[0])

    @property
    def undetermined(self) -> set[int]:
        """The causes that have no MLE."""
        each = zip(self.model_spec.parameters, self.mle.centre[:, 0], strict=True)
        return {parameter.cause for parameter, value in each if np.isnan(value)}

    @property
    def led_by_prior(self) -> list[str]:
        """The causes about which the data alone give no estimate."""
        return [self.data.causes[j] for j in np.flatnonzero(self.mle.state[:, 0] != MleState.FOUND)]

    @cached_property
    def masking(self) -> Masking:
        """How causes go unrecorded when this test is re-run."""
        fit, test = self.mle, self.data.samples
        if test.masked and not fit.can_simulate[0]:
            fit = maximum_likelihood(ModelSpec(laws_for(None, self.data.causes)), test.midpoints)
        return fitted_masking(fit, test)


def _model_behind(prior: PriorSpec) -> Model | None:
    found = getattr(record_of(prior), "model", None)
    return found if isinstance(found, Model) else None


def life_test(data: Any, conditions: Sequence[str] = ()) -> LifeTest:
    """The data as a `LifeTest`; a path or a DataFrame is read first, keeping these columns."""
    if isinstance(data, LifeTest):
        return data
    from lifetest.reading.reader import read

    return read(data, conditions=conditions)
