"""The record of an analysis, which every layer above reads."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.analysis import forecast, headline, statements, summary
from lifetest.analysis.answers import Posterior
from lifetest.analysis.bands import Bands
from lifetest.analysis.bounds import Settings
from lifetest.analysis.headline import View
from lifetest.analysis.model import Model
from lifetest.common.document import Block
from lifetest.common.results import Findings, Record, record_of
from lifetest.common.wording import fixed_values
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, shown
from lifetest.models.families.base import Family
from lifetest.models.frequentist.criteria import observed_criteria


@dataclass(frozen=True, eq=False)
class Analysis(Record):
    """An analysed test."""

    findings: Findings
    posterior: Posterior
    settings: Settings

    @property
    def model(self) -> Model:
        """The data with their families and priors."""
        return self.posterior.model

    @property
    def data(self) -> LifeTest:
        """The test that was analysed."""
        return self.model.data

    @property
    def seed(self) -> int:
        """The seed that repeats this result."""
        return self.settings.seed

    @property
    def criteria(self) -> dict[str, float | None]:
        """The observed A, D and F criteria; None where the MLE has no covariance."""
        return observed_criteria(self.model.mle)

    @property
    def log_likelihood(self) -> float | None:
        """At the MLE; None if there is none."""
        value = self.model.log_likelihood
        return value if math.isfinite(value) else None

    def header(self) -> dict[str, object]:
        data, model = self.data, self.model
        return {
            "data": described(data),
            "families": model.family_names,
            "priors": {
                cause: prior.text for cause, prior in zip(data.causes, model.priors, strict=True)
            },
            "seed": self.seed,
            "bootstrap": self.settings.bootstrap,
            "one_sided": self.settings.one_sided,
            "headline": View.of(self.findings, self.posterior).method,
            "criteria": self.criteria,
            "log_likelihood": self.log_likelihood,
            "fixed": {
                c: fixed_values(cause_model)
                for c, cause_model in zip(data.causes, model.cause_models, strict=True)
                if fixed_values(cause_model)
            },
        }

    @cached_property
    def bands(self) -> Bands:
        """Curves for plots."""
        return Bands(self.posterior, self.settings, View.of(self.findings, self.posterior).bayesian)

    def truth(self) -> dict[str, Family]:
        """The headline's estimates; with stresses, at the first view."""
        at = self.bands.central.at_use(self.model.model_spec.use_rows[0])
        values = dict(
            zip(at.model_spec.parameters, at.model_spec.natural(at.linked())[:, 0], strict=True)
        )
        found = {}
        for j, (cause, cause_model) in enumerate(
            zip(self.data.causes, at.model_spec.cause_models, strict=True)
        ):
            if not np.isfinite(at.intercept[j, 0]):
                raise InputError(
                    f"Cause {cause!r} has no estimate in this fit, so the fit cannot be a truth."
                )
            if at.log_stretch is not None and not (
                cause_model.scale_name and cause_model.kinds[cause_model.scale_name].power
            ):
                raise InputError(
                    f"A stress does not keep lives within the {cause_model.name} family, so this fit "
                    "cannot be a truth."
                )
            own = {each.name: value for each, value in values.items() if each.cause == j}
            found[cause] = cause_model.family(**own, **dict(cause_model.fixed))
        return found

    def answer_blocks(self) -> list[Block]:
        """The answer, with any forecast."""
        view = View.of(self.findings, self.posterior)
        return [
            *headline.answer_blocks(
                view, self.model, self.settings, statements.lead(view, self.model)
            ),
            *forecast.blocks(self.findings, self.posterior, self.settings.confidence),
        ]

    def opening_blocks(self) -> list[Block]:
        """All that an engineer needs: what was analysed, any warning, and the answer."""
        return [
            *summary.test_blocks(self.model, self.data),
            *summary.warning_blocks(self.findings),
            *self.answer_blocks(),
        ]

    def blocks(self) -> list[Block]:
        details = summary.detail_blocks(
            self.findings, self.posterior, self.settings.confidence, self.criteria
        )
        return [*self.opening_blocks(), *details, f"Seed: {self.seed}."]


def described(data: LifeTest) -> dict[str, object]:
    """A test's totals, for JSON."""
    names = ("units", "failures", "masked", "censored", "time_on_test", "case", "unit")
    return {name: getattr(data, name) for name in names} | {
        "plan": data.plan and data.plan.arguments
    }


def analysis_of(fit: object) -> Analysis:
    """Validate an argument that must be a fit."""
    record = record_of(fit)
    if parts := getattr(record, "parts", None):
        raise InputError(
            f"This needs a single fit. Give one group, as in fit.groups[{next(iter(parts))!r}]."
        )
    if not isinstance(record, Analysis):
        raise InputError(f"Expected the result of lifetest.analyze, but got {shown(fit)}.")
    return record
