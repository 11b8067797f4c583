"""What a study is: its settings, and everything else that decides its figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.analysis.results import Label
from lifetest.datasets.setup import Setup
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.losses import Loss
from lifetest.models.data.plan import Plan
from lifetest.models.families.base import Family
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities.counterpart import matching_parameters
from lifetest.models.quantities.lives import life_quantities
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import Quantity
from lifetest.models.quantities.shares import cause_quantities


@dataclass(frozen=True)
class PriorToMatch:
    """The paper's informative prior IP, before matched_priors.py has found its gammas."""

    factor: float  # by which its mean is moved away from that of the MLEs: 2 in "ip:2"


type StudyPrior = tuple[CausePrior, ...] | PriorToMatch  # the tuple has a prior for each cause


@dataclass(frozen=True)
class AskedQuantity:
    """A derived quantity, by name. A `Quantity` holds functions, which cannot go to a worker."""

    name: QuantityName
    unit_only: bool  # whether the rows of the single causes are left out

    def quantity(self, n_causes: int) -> Quantity:
        """The quantity of this name, in a model with so many causes."""
        kind, number = self.name.kind, self.name.number
        times = [number] if kind in (QuantityKind.RELIABILITY, QuantityKind.INCIDENCE) else []
        percents = [number] if kind == QuantityKind.B_LIFE else []
        candidates = life_quantities(n_causes, times, percents) + cause_quantities(n_causes, times)
        quantity = next(candidate for candidate in candidates if candidate.name == self.name)
        return quantity.of_unit() if self.unit_only else quantity


@dataclass(frozen=True)
class Setting:
    """One truth under one plan, with what is fitted to it.

    Attributes:
        number: Its place in the study, from 1. Its random streams depend on this.
        truth: The distribution of each cause.
        scheme: The name of the plan.
        masking: The chance that a failure's cause is not recorded.
        model_spec: What is fitted, which need not be of the true families.
        priors: The priors that are compared, by name.
        setup: Any stresses and inspections.
        asked: What is studied beside the parameters, such as a B10 life.
    """

    number: int
    truth: Mapping[str, Family]
    scheme: str
    plan: Plan
    masking: float
    model_spec: ModelSpec
    priors: Mapping[str, StudyPrior]
    setup: Setup
    asked: tuple[AskedQuantity, ...] = ()

    @property
    def causes(self) -> list[str]:
        """Their names, in the order of the model's causes."""
        return list(self.truth)

    @property
    def planned_failures(self) -> int:
        """The failures in a test that runs to its end: m at each tested condition."""
        return self.plan.m * self.setup.n_conditions

    @property
    def has_priors_to_match(self) -> bool:
        """Whether any of the priors is an IP whose gammas are not yet known."""
        return any(isinstance(prior, PriorToMatch) for prior in self.priors.values())

    def cause_priors(self, name: str) -> tuple[CausePrior, ...]:
        """Each cause's prior, under the one of `priors` that has this name."""
        priors = self.priors[name]
        assert not isinstance(priors, PriorToMatch), "an IP is matched before any chunk runs"
        return priors

    @cached_property
    def true_model(self) -> ParameterBatch:
        """The truth with its slopes, as a batch of one."""
        return self.setup.true_model(ParameterBatch.from_distributions(list(self.truth.values())))

    @property
    def fits_true_families(self) -> bool:
        """Whether every cause is fitted with the family that it is simulated from."""
        return self.model_spec.cause_models == self.true_model.model_spec.cause_models

    @property
    def derived(self) -> list[Quantity]:
        """The quantities that were asked for, at the use condition."""
        use_row = self.model_spec.use_rows[0]
        return [asked.quantity(len(self.causes)).at_use(use_row) for asked in self.asked]

    def labels_of(self, quantity: Quantity) -> list[Label]:
        """What each row of a quantity is about."""
        causes = [None if j is None else self.causes[j] for j in quantity.causes]
        return [Label(quantity.name, cause) for cause in causes]

    @cached_property
    def derived_labels(self) -> list[Label]:
        """One for each row of each derived quantity."""
        return [label for quantity in self.derived for label in self.labels_of(quantity)]

    @cached_property
    def parameter_labels(self) -> list[Label]:
        """One for each of `ModelSpec.parameters`.

        A user's family may call a parameter "mean_life". Tables and folders cannot tell that from
        the derived quantity, so where both are studied they share the derived quantity's label.
        """
        derived = by_written_form(self.derived_labels)
        labels = [
            Label(QuantityName.of_parameter(parameter), self.causes[parameter.cause])
            for parameter in self.model_spec.parameters
        ]
        return [derived.get(written, label) for written, label in by_written_form(labels).items()]

    @property
    def labels(self) -> list[Label]:
        """All that is estimated: the parameters, and then the derived quantities."""
        return [*self.parameter_labels, *self.derived_labels]

    @cached_property
    def true_values(self) -> dict[Label, float]:
        """What each estimate is judged against; NaN where a wrong family has no counterpart."""
        true_values = dict(zip(self.parameter_labels, self._true_parameters(), strict=True))
        for quantity in self.derived:
            values = quantity.values(self.true_model)[:, 0]
            true_values.update(zip(self.labels_of(quantity), map(float, values), strict=True))
        return true_values

    def _true_parameters(self) -> list[float]:
        """The values of the fitted model's parameters that match the truth."""
        slopes = self.setup.slopes_by_cause(len(self.truth))
        linked = [
            np.append(matching_parameters(distribution, self.model_spec.cause_models[j]), slopes[j])
            for j, distribution in enumerate(self.truth.values())
        ]
        # To 12 digits, so that a true 0.6 is still 0.6 after its way through the link scale.
        return [float(f"{value:.12g}") for value in self.model_spec.natural(np.concatenate(linked))]


@dataclass(frozen=True)
class StudyOptions:
    """What all settings share.

    Attributes:
        n_replicates: The simulated tests of each setting.
        n_resamples: The bootstrap resamples of each replicate; 0 for no bootstrap.
        mcmc: Whether each posterior is sampled, rather than found exactly or numerically.
        methods: Those that are studied beside the MLE and the bootstrap.
        b_lives: The percentages that were asked for.
        quantities: The further quantities, as the user wrote them. Like `b_lives`, they are kept
            for a folder's manifest; what is studied is in `Setting.asked`.
    """

    losses: tuple[Loss, ...]
    b_lives: tuple[float, ...]
    n_replicates: int
    n_resamples: int
    confidence: float
    mcmc: bool
    seed: int
    methods: tuple[str, ...]
    quantities: tuple[str, ...]


@dataclass(frozen=True)
class Spec:
    """A whole study."""

    settings: list[Setting]
    options: StudyOptions


def by_written_form(labels: Iterable[Label]) -> dict[tuple[str, str | None], Label]:
    """Labels by their quantity and cause as a table or a folder writes them."""
    return {(str(label.quantity), label.cause): label for label in labels}
