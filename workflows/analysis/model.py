"""A test with its families and priors, checked once, and what can be computed from them alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.common.options import OTHERS, FamilySpec, by_cause, families_for
from lifetest.common.prior_text import prior_of
from lifetest.common.results import record_of
from lifetest.models.bayes import exact
from lifetest.models.bayes.priors import CausePrior, Gamma, Prior
from lifetest.models.bayes.problem import Problem
from lifetest.models.data.record import LifeTest, pooled
from lifetest.models.errors import InputError, listed
from lifetest.models.families.base import Families, all_constant, parameters_of
from lifetest.models.frequentist.bootstrap import fitted_masking
from lifetest.models.frequentist.mle import Estimate, maximum_likelihood
from lifetest.models.life.masking import Masking

# Text, a Gamma, a Prior, a dict of those by cause, or an earlier Fit.
PriorSpec = Any


@dataclass(frozen=True)
class Model:
    """Everything that defines an analysis, apart from its settings."""

    data: LifeTest
    families: Families
    priors: tuple[CausePrior, ...]
    earlier: LifeTest | None = None  # data whose posterior, under `priors`, is the real prior

    @classmethod
    def of(cls, data: Any, prior: PriorSpec, family: FamilySpec | None) -> Model:
        """Resolve a user's arguments."""
        test = life_test(data)
        before = getattr(record_of(prior), "model", None)  # an Analysis has one
        if not isinstance(before, Model):
            families = families_for(family, test.causes)
            return cls(test, families, priors_for(prior, families, test.causes)).checked()
        return before.continued(test, family).checked()

    def continued(self, data: LifeTest, family: FamilySpec | None) -> Model:
        """A model for later data, with this posterior as its prior."""
        causes = self.data.causes
        if not set(data.causes) <= set(causes):
            raise InputError(
                f"The earlier fit has the causes {listed(causes)}, but these data have "
                f"{listed(data.causes)}. List all of them in `causes` when you read the earlier "
                "test."
            )
        if family is not None and families_for(family, causes) != self.families:
            raise InputError(
                "An earlier fit can be the prior only for the same families. Leave family out."
            )
        if data.unit and self.data.unit and data.unit.lower() != self.data.unit.lower():
            raise InputError(
                f"The earlier test is in {self.data.unit!r} and this one in {data.unit!r}. Give "
                "both time columns one unit and one name."
            )
        data = data.restated(causes=causes)
        if not self.conjugate:
            return Model(data, self.families, self.priors, self.evidence)
        time = self.evidence.time_on_test
        updated = (
            Prior(Gamma(count, prior.time + time)).resolve(f)
            for count, prior, f in zip(
                self.problem.certain_counts, self.priors, self.families, strict=True
            )
        )
        return Model(data, self.families, tuple(updated))

    def checked(self) -> Model:
        """Refuse a likelihood that is unbounded and a posterior that is improper."""
        data = self.data
        codes = data.code[: np.searchsorted(data.time, 0, side="right")]
        at_zero = data.sets[codes[codes >= 0]].any(0)
        for j, family in enumerate(self.families):
            if at_zero[j] and not family.constant:
                raise InputError(
                    f"A failure at time 0 may be of cause {data.causes[j]!r}, where a "
                    f"{family.name} hazard is 0 or infinite. Give the time that it really ran, "
                    "analyse units that were dead on arrival apart, or use the exponential family."
                )
        improper = [data.causes[j] for j in np.flatnonzero(self.problem.certain_counts <= 0)]
        if improper:
            raise InputError(
                f"No failure is known to be of cause {listed(improper)}, so under log-flat, or any "
                "gamma prior with shape 0, the posterior is improper. Use the prior 'flat' or "
                "'jeffreys'."
            )
        return self

    def with_prior(self, prior: PriorSpec) -> Model:
        """The same test and families under another prior."""
        return Model.of(self.data, prior, self.family_names)

    @property
    def family_names(self) -> dict[str, str]:
        """The family of each cause."""
        return {cause: f.name for cause, f in zip(self.data.causes, self.families, strict=True)}

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """The quantity and cause of each parameter."""
        return [(name, self.data.causes[j]) for name, j in parameters_of(self.families)]

    @property
    def conjugate(self) -> bool:
        """Whether each rate's posterior is a plain gamma."""
        return all_constant(self.families) and not self.evidence.samples.masked

    @property
    def proper(self) -> bool:
        """Whether the prior is a distribution."""
        return self.earlier is not None or all(prior.proper for prior in self.priors)

    @cached_property
    def before(self) -> Model | None:
        """The earlier test's model, if its posterior is the prior."""
        return None if self.earlier is None else replace(self, data=self.earlier, earlier=None)

    @cached_property
    def evidence(self) -> LifeTest:
        """All the data behind the posterior."""
        return self.data if self.earlier is None else pooled(self.earlier, self.data)

    @cached_property
    def problem(self) -> Problem:
        """The Bayesian problem."""
        return Problem.of(self.families, self.evidence.samples, self.priors)

    @cached_property
    def exact(self) -> exact.Exact | None:
        """The exact posterior, where there is one."""
        return exact.solve(self.problem)

    @cached_property
    def mle(self) -> Estimate:
        """The maximum likelihood fit, to this test alone."""
        return maximum_likelihood(self.families, self.data.samples)

    @cached_property
    def masking(self) -> Masking:
        """How causes go unrecorded when this test is re-run."""
        fit = self.mle
        if not fit.runnable[0]:
            fit = maximum_likelihood(families_for(None, self.data.causes), self.data.samples)
        return fitted_masking(fit, self.data.samples)


def life_test(data: Any) -> LifeTest:
    """The data as a `LifeTest`; a path or a DataFrame is read first."""
    if isinstance(data, LifeTest):
        return data
    from lifetest.reading.reader import read

    return read(data)


def priors_for(
    spec: PriorSpec, families: Families, causes: tuple[str, ...]
) -> tuple[CausePrior, ...]:
    """Each cause's prior. A range for a shape must not go unused."""
    stated = [prior_of(each) for each in by_cause(spec, causes, "flat", "prior")]
    own = {str(key) for key in spec if key != OTHERS} if isinstance(spec, Mapping) else set()
    used = any(
        prior.shape and family.shaped for prior, family in zip(stated, families, strict=True)
    )
    for cause, prior, family in zip(causes, stated, families, strict=True):
        if prior.shape and not family.shaped and (cause in own or not used):
            raise InputError(
                f"The prior gives a range for the shape, but cause {cause!r} is {family.name} and "
                "has none. Choose a family with a shape, such as weibull, or leave the range out."
            )
    return tuple(prior.resolve(family) for prior, family in zip(stated, families, strict=True))
