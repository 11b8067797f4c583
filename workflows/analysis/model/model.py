"""A test with its families and priors, and the fits that follow from them alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.analysis.results import Label
from lifetest.common.family_options import cause_models_for
from lifetest.common.prior_options import priors_for
from lifetest.common.stresses import Stresses, condition_text
from lifetest.models.bayes import posterior
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.problem import Problem
from lifetest.models.data.pooling import pool_tests
from lifetest.models.data.record import LifeTest
from lifetest.models.data.selection import StressCondition
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.bootstrap import fitted_masking
from lifetest.models.frequentist.calibrated.bounds import too_few_for_a_shape
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import maximised_log_likelihood, maximum_likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityName
from lifetest.models.simulation.masking import Masking

type CauseModels = tuple[CauseModel, ...]


@dataclass(frozen=True)
class Model:
    """Everything that defines an analysis, apart from its settings. `building.py` makes one.

    Attributes:
        earlier_test: Data whose posterior, under `priors`, is the real prior.
        named_causes: Those whose families the user named.
        envelope_members: With family "auto", the cause models of this model and of each rival.
        prior_set_aside: Whether the answer is calibrated, though a prior is informative. See
            `partial_prior.py`.
    """

    data: LifeTest
    cause_models: CauseModels
    priors: tuple[CausePrior, ...]
    earlier_test: LifeTest | None = None
    stresses: Stresses | None = None
    named_causes: tuple[str, ...] = ()
    envelope_members: tuple[CauseModels, ...] = ()
    prior_set_aside: bool = False

    # Its structure, and how its results are labelled.

    @property
    def n_causes(self) -> int:
        """The number of competing causes."""
        return len(self.cause_models)

    @cached_property
    def model_spec(self) -> ModelSpec:
        """The model without its values. Stress terms are centred where the failures are."""
        if self.stresses is None:
            return ModelSpec(self.cause_models)
        data, failures = self.data, np.ones(1)
        if data.stress_row is not None:
            failures = np.bincount(data.stress_row, data.samples.failed[0]) + 1e-9  # never all 0
        return ModelSpec(self.cause_models, self.stresses.design(data.stress_conditions, failures))

    @cached_property
    def use_labels(self) -> list[str | None]:
        """Each use condition as text; None alone if there is no stress."""
        if self.stresses is None:
            return [None]
        return list(map(condition_text, self.stresses.use_conditions(self.data.stress_conditions)))

    def design_row(self, condition: StressCondition) -> Array:
        """A condition's centred and scaled terms, like a row of `StressDesign.use`."""
        design = self.model_spec.stress_design
        assert design is not None
        assert self.stresses is not None
        terms = self.stresses.terms(self.data.stress_conditions, [condition])
        return np.asarray((np.ravel(list(terms.values())) - design.centre) / design.spread)

    @cached_property
    def rows_with_failures(self) -> Array:
        """The distinct conditions under which units failed, as (conditions, terms)."""
        design, data = self.model_spec.stress_design, self.data
        assert design is not None
        failed, n_steps = data.samples.failed[0] > 0, len(design.step_starts)
        row = np.zeros(failed.sum(), int) if data.stress_row is None else data.stress_row[failed]
        step = design.step_at(data.samples.time[0, failed])
        row, step = np.divmod(np.unique(row * n_steps + step), n_steps)
        return np.asarray(design.tested[row] + design.steps[step])

    @property
    def family_names(self) -> dict[str, str]:
        """The family of each cause."""
        return {cause: self.cause_models[j].name for j, cause in enumerate(self.data.causes)}

    def label(self, quantity: QuantityName, cause: int | None, use_row: int | None = None) -> Label:
        """From the indices of a cause and a use condition to their names."""
        cause_name = None if cause is None else self.data.causes[cause]
        return Label(quantity, cause_name, None if use_row is None else self.use_labels[use_row])

    @cached_property
    def parameter_labels(self) -> list[Label]:
        """The label of each of `ModelSpec.parameters`."""
        return [
            self.label(QuantityName.of_parameter(parameter), parameter.cause, parameter.use_row)
            for parameter in self.model_spec.parameters
        ]

    @property
    def time_per_failure(self) -> float:
        """The time on test over the failures, or over 1 if there is none: a scale for times."""
        time_on_test = self.data.samples.midpoints.totals.exposure[0]
        return float(time_on_test / max(self.data.total_failures, 1))

    # Maximum likelihood, from this test alone.

    @cached_property
    def mle(self) -> MleFit:
        """The maximum likelihood fit."""
        return maximum_likelihood(self.model_spec, self.data.samples)

    @property
    def mle_states(self) -> Array:
        """How the search for each cause's maximum ended."""
        return self.mle.state[:, 0]

    @cached_property
    def log_likelihood(self) -> float:
        """At the MLE; NaN if there is none."""
        return float(maximised_log_likelihood(self.mle, self.data.samples)[0])

    @property
    def causes_without_mle(self) -> set[int]:
        """Those with a parameter that has no value. A constant rate of 0 is a value."""
        missing = np.flatnonzero(np.isnan(self.mle.centre[:, 0]))
        return {self.model_spec.parameters[p].cause for p in missing.tolist()}

    @cached_property
    def too_few_failures(self) -> list[int]:
        """The causes with too few failures to estimate their shapes."""
        return list(np.flatnonzero(too_few_for_a_shape(self.mle, self.data.samples)[:, 0]).tolist())

    def is_negligible(self, cause: int) -> bool:
        """Whether a cause never failed while others did, so that its family changes nothing."""
        return bool(self.mle_states[cause] == MleState.ABSENT and self.data.total_failures)

    @cached_property
    def masking(self) -> Masking:
        """How causes go unrecorded when this test is simulated again."""
        fit, test = self.mle, self.data.samples
        if test.masked and not fit.can_simulate[0]:
            constant_rates = ModelSpec(cause_models_for(None, self.data.causes))
            fit = maximum_likelihood(constant_rates, test.midpoints)
        return fitted_masking(fit, test)

    # The posterior without MCMC, from this test and any earlier one.

    @cached_property
    def all_data(self) -> LifeTest:
        """All that the posterior rests on."""
        return self.data if self.earlier_test is None else pool_tests(self.earlier_test, self.data)

    @cached_property
    def earlier_model(self) -> Model | None:
        """The earlier test's model, if its posterior is the prior."""
        if self.earlier_test is None:
            return None
        return replace(self, data=self.earlier_test, earlier_test=None)

    @cached_property
    def problem(self) -> Problem:
        """The likelihood and the prior, as every route to the posterior takes them."""
        return Problem.of(self.model_spec, self.all_data.samples, self.priors)

    @cached_property
    def attempted_solution(self) -> posterior.Solution | None:
        """The exact or numerical posterior, whether or not it can be trusted."""
        return posterior.solve(self.problem)

    @property
    def solution(self) -> posterior.Solution | None:
        """The exact posterior, or a numerical one that can be trusted."""
        attempt = self.attempted_solution
        return None if attempt is None or attempt.doubt else attempt

    @property
    def is_conjugate(self) -> bool:
        """Whether each rate's posterior is a plain gamma."""
        return posterior.is_conjugate(self.model_spec, self.priors, self.all_data.samples)

    @property
    def has_proper_prior(self) -> bool:
        """Whether the prior says how long lives are."""
        return self.earlier_test is not None or all(prior.proper for prior in self.priors)

    @property
    def has_informative_prior(self) -> bool:
        """Whether the user put knowledge into the prior."""
        return self.earlier_test is not None or any(prior.informative for prior in self.priors)

    @property
    def led_by_prior(self) -> list[str]:
        """The causes about which the data alone give no estimate."""
        return [self.data.causes[j] for j in np.flatnonzero(self.mle_states != MleState.FOUND)]

    @property
    def headline_method(self) -> str:
        """The method of the intervals that the answer gives."""
        if self.has_informative_prior and not self.prior_set_aside:
            return "eti"
        return "envelope" if self.envelope_members else "calibrated"

    # Other models of the same test.

    def with_cause_models(self, cause_models: Sequence[CauseModel]) -> Model:
        """The same test under other families, with their default priors. It is not validated."""
        key = tuple(cause_models)
        if key not in self._variants:
            priors = priors_for("flat", key, self.data.causes, self.model_spec.terms)
            variant = Model(self.data, key, priors, None, self.stresses, self.named_causes)
            # Checks and advice try the same models. With one shared cache, each is fitted once.
            vars(variant)["_variants"] = self._variants
            self._variants[key] = variant
        return self._variants[key]

    @cached_property
    def _variants(self) -> dict[CauseModels, Model]:
        return {}

    @cached_property
    def for_estimates(self) -> Model:
        """The model whose MLE gives the lives.

        That is this one, unless its family fits best at a limit, as a Lomax can at the
        exponential, or the answer takes the centres of the prior's ranges.
        """
        if self.uses_prior_ranges:
            return self.at_prior_centres.for_estimates
        at_limit = limits.causes_at_limit(self.mle, self.data.samples)[:, 0]
        if not at_limit.any():
            return self
        limiting_spec = limits.with_limits(self.model_spec, at_limit)
        return self.with_cause_models(limiting_spec.cause_models).for_estimates

    @cached_property
    def at_prior_centres(self) -> Model:
        """With each prior range's centre as a fixed value, where the data alone give no bounds."""
        cause_models = list(self.cause_models)
        for j, prior in enumerate(self.priors):
            has_no_bounds = j in self.too_few_failures or self.mle_states[j] != MleState.FOUND
            if has_no_bounds and not self.is_negligible(j):
                cause_models[j] = prior.fixed_at_centres(cause_models[j])
        if tuple(cause_models) == self.cause_models:
            return self
        return self.with_cause_models(cause_models)

    @property
    def uses_prior_ranges(self) -> bool:
        """Whether the calibrated answer takes some ranges from a prior that is set aside."""
        return self.prior_set_aside and self.at_prior_centres is not self

    @cached_property
    def rival_models(self) -> list[Model]:
        """The other models in the envelope. They use the prior's ranges if this one does."""
        models = [
            self.with_cause_models(cause_models) for cause_models in self.envelope_members[1:]
        ]
        return list(map(self._with_my_ranges, models)) if self.uses_prior_ranges else models

    def _with_my_ranges(self, rival: Model) -> Model:
        """A rival with this model's prior for causes of the same family, and its slopes' ranges."""
        priors = list(self.priors)
        for j, cause_model in enumerate(rival.cause_models):
            if cause_model != self.cause_models[j]:
                priors[j] = rival.priors[j].with_slopes_of(self.priors[j])
        return replace(rival, priors=tuple(priors), prior_set_aside=True)
