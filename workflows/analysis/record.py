"""The record of an analysis, which every layer above reads."""

import math
from dataclasses import dataclass

from lifetest.analysis import headline, summary
from lifetest.analysis.answers import Posterior
from lifetest.analysis.bounds import Settings
from lifetest.analysis.model import Model
from lifetest.common.document import Block
from lifetest.common.results import Findings, Record, record_of
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, shown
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
            "data": {
                "units": data.units,
                "failures": data.failures,
                "masked": data.masked,
                "censored": data.censored,
                "time_on_test": data.time_on_test,
                "case": data.case,
                "unit": data.unit,
                "plan": data.plan and data.plan.arguments,
            },
            "families": model.family_names,
            "priors": {
                cause: prior.text for cause, prior in zip(data.causes, model.priors, strict=True)
            },
            "seed": self.seed,
            "bootstrap": self.settings.bootstrap,
            "one_sided": self.settings.one_sided,
            "headline": "eti"
            if headline.View.of(self.findings, self.posterior).bayesian
            else "calibrated",
            "criteria": self.criteria,
            "log_likelihood": self.log_likelihood,
            "fixed": {
                c: dict(law.fixed)
                for c, law in zip(data.causes, model.laws, strict=True)
                if law.fixed
            },
        }

    def blocks(self) -> list[Block]:
        out, model = self.findings, self.model
        return [
            *summary.test_blocks(model),
            *summary.warning_blocks(out),
            *headline.answer_blocks(out, self.posterior, self.settings),
            *summary.detail_blocks(out, self.posterior, self.settings.level, self.criteria),
            f"Seed: {self.seed}.",
        ]


def analysis_of(fit: object) -> Analysis:
    """Validate an argument that must be a fit."""
    record = record_of(fit)
    if not isinstance(record, Analysis):
        raise InputError(f"Expected the result of lifetest.analyze, but got {shown(fit)}.")
    return record
