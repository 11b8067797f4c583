"""What `analyze` returns, as values: of one model, or of each of several groups."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.analysis.estimates.bands import Bands
from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Interval, Label, PointEstimate, Results, finite_or_none
from lifetest.analysis.settings import Settings
from lifetest.common.options import result_of
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, shown
from lifetest.models.families.base import Family
from lifetest.models.frequentist.criteria import observed_criteria


@dataclass(frozen=True, eq=False)
class Analysis:
    """A model, and the results of analysing it or of one later question."""

    posterior: Posterior
    settings: Settings
    results: Results

    @property
    def model(self) -> Model:
        """The data with their families and priors."""
        return self.posterior.model

    @property
    def data(self) -> LifeTest:
        """The test that was analysed."""
        return self.model.data

    @property
    def criteria(self) -> dict[str, float | None]:
        """The observed A, D and F criteria; None where the MLE has no covariance."""
        return observed_criteria(self.model.mle)

    @property
    def log_likelihood(self) -> float | None:
        """At the MLE; None if there is none."""
        return finite_or_none(self.model.log_likelihood)

    @cached_property
    def headline(self) -> Headline:
        """The estimates and intervals that make the answer."""
        return Headline.of(self.results, self.posterior)

    @cached_property
    def bands(self) -> Bands:
        """Curves for plots."""
        return Bands(self.posterior, self.settings, self.headline.is_bayesian)

    def truth(self) -> dict[str, Family]:
        """The headline's estimates as distributions; with stresses, at the first use condition."""
        central = self.bands.central.at_use(self.model.model_spec.use_rows[0])
        model_spec = central.model_spec
        values = model_spec.natural(central.linked())[:, 0]
        truth = {}
        for j, cause in enumerate(self.data.causes):
            cause_model = model_spec.cause_models[j]
            if not np.isfinite(central.intercept[j, 0]):
                raise InputError(
                    f"Cause {cause!r} has no estimate in this fit, so the fit cannot be a truth."
                )
            scale = cause_model.scale_name
            if self.model.stresses and not (scale and cause_model.kinds[scale].power):
                raise InputError(
                    f"A stress does not keep lives within the {cause_model.name} family, so this "
                    "fit cannot be a truth."
                )
            parameters = enumerate(model_spec.parameters)
            estimated = {
                parameter.name: values[p] for p, parameter in parameters if parameter.cause == j
            }
            truth[cause] = cause_model.family(**estimated, **dict(cause_model.fixed))
        return truth


@dataclass(frozen=True, eq=False)
class GroupedAnalysis:
    """An analysis of each group, and the results that compare them."""

    parts: dict[str, Analysis]  # by condition, as "Design=New"
    data: LifeTest
    comparisons: Results

    @property
    def first(self) -> Analysis:
        """The first group, whose families, priors and settings are those of all."""
        return next(iter(self.parts.values()))

    @property
    def settings(self) -> Settings:
        """What each group was analysed with."""
        return self.first.settings

    @property
    def criteria(self) -> dict[str, float | None]:
        """Each criterion is None here, since each group has its own."""
        return dict.fromkeys(self.first.criteria)

    @property
    def log_likelihood(self) -> float | None:
        """Summed over the groups; None if one has no MLE."""
        total = sum(part.model.log_likelihood for part in self.parts.values())
        return total if math.isfinite(total) else None

    @cached_property
    def headline(self) -> Headline:
        """Over all groups' estimates. The posterior leads only if it does in every group."""
        rows: list[PointEstimate | Interval] = []
        meaningless: set[Label] = set()
        for group, part in self.parts.items():
            rows += [
                replace(row, label=in_group(row.label, group)) for row in part.results.estimates
            ]
            rows += [
                replace(row, label=in_group(row.label, group)) for row in part.results.intervals
            ]
            meaningless |= {in_group(label, group) for label in part.headline.meaningless}
        together = replace(
            self.first.headline, results=Results(rows), meaningless=frozenset(meaningless)
        )
        if all(part.headline.is_bayesian for part in self.parts.values()):
            return together
        return together.data_alone()


def condition_in_group(condition: str | None, group: str) -> str:
    """A group's own condition, as it is written among all groups."""
    return f"{group}, {condition}" if condition else group


def in_group(label: Label, group: str) -> Label:
    """A group's own label, as it is among all groups."""
    return label._replace(condition=condition_in_group(label.condition, group))


def analysis_of(fit: object) -> Analysis:
    """Validate an argument that must be a single fit."""
    result = result_of(fit) or fit
    if isinstance(result, GroupedAnalysis):
        group = next(iter(result.parts))
        raise InputError(f"This needs a single fit. Give one group, as in fit.groups[{group!r}].")
    if not isinstance(result, Analysis):
        raise InputError(f"Expected the result of lifetest.analyze, but got {shown(fit)}.")
    return result
