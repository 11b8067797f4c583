"""`diagnose`: did the sampler work, and does the model fit?

It repeats some of the fit's own checks, and adds two that simulate the test again: `ks.py` and
`predictive.py`. Such a simulated test is a replicate, and messages call it a re-run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.analysis.checks import hazard
from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.checks.hazard import HazardCheck, HazardTest
from lifetest.analysis.checks.mcmc import ChainDiagnostics, check_draws
from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Note, Results
from lifetest.analysis.steps import check_reading
from lifetest.common.progress import progress
from lifetest.diagnosis.ks import check_ks
from lifetest.diagnosis.predictive import PredictiveCheck, check_predictive
from lifetest.models.errors import whole

DEFAULT_REPLICATES = (4999, 999, 199)  # the first of these that is quick
MIN_REPLICATES = 19  # the fewest that can give a p-value of 0.05
# The fit's own checks that a diagnosis repeats. Those of the hazard are run afresh instead.
REPEATED_CHECKS = {
    "mcmc_skipped",
    "mcmc_agreement",
    "mcmc_convergence",
    "numerical_posterior",
    "pooling",
    "common_shape",
    "life_stress",
    "identified",
    "too_few_failures",
}


class DiagnosisRemark(Note, Enum):
    """Why a part of the diagnosis is left out."""

    NO_DRAWS = auto()
    TOO_SLOW_TO_SIMULATE = auto()


@dataclass(frozen=True)
class Replicated(Note):
    """How the test was simulated for each check that needs that."""

    n_replicates: int
    has_plan: bool  # if not, the censoring imitates the real test's


@dataclass(frozen=True, eq=False)
class FitDiagnosis:
    """A fit, and the tests, checks and notes of its diagnosis."""

    analysis: Analysis
    results: Results

    @property
    def predictive_checks(self) -> list[PredictiveCheck]:
        """From the posterior and then from the prior, if they could be run."""
        return self.results.of_type(PredictiveCheck)


def diagnose(fit: object, *, replicates: int | None = None) -> FitDiagnosis:
    """Check the sampler and the model: the fit's own checks, a KS test, and predictive checks.

    The last two re-run the test `replicates` times under its plan: by default 4,999 times, and
    fewer if that is slow.

    >>> tests = lt.diagnose(lt.analyze(lt.load_example("jute-10mm"), mcmc=False, seed=1)).tests
    >>> tests.query("test == 'ks'").statistic.round(4).tolist()
    [0.175]
    """
    analysis = analysis_of(fit)
    analysis.data.require_ages("A diagnosis")
    model, seed = analysis.model, analysis.settings.seed
    n_replicates = _n_replicates(model, replicates)

    repeated = [check for check in analysis.results.checks if check.name in REPEATED_CHECKS]
    results: list[object] = [*repeated, *_chain_diagnostics(analysis), *check_reading(model.data)]
    with progress("Re-running the test"):
        results += _check_hazards(analysis)
        if n_replicates:
            results += check_ks(model, n_replicates, seed)
            results += check_predictive(analysis.posterior, n_replicates, seed)
            results.append(Replicated(n_replicates, has_plan=model.data.plan is not None))
        else:
            results.append(DiagnosisRemark.TOO_SLOW_TO_SIMULATE)
    return FitDiagnosis(analysis, Results(results))


def _n_replicates(model: Model, requested: int | None) -> int:
    """The number that the user asked for, or else the default. That is 0 if all would be slow."""
    if requested is not None:
        return whole(requested, "replicates", MIN_REPLICATES, 10**6)
    return next((n for n in DEFAULT_REPLICATES if hazard.affordable(model, n)), 0)


def _chain_diagnostics(analysis: Analysis) -> Sequence[ChainDiagnostics | Note]:
    """R-hat and the effective sample sizes of each parameter, or a note that there are no draws."""
    chains = analysis.posterior.chains
    if chains is None:
        return [DiagnosisRemark.NO_DRAWS]
    if diagnostics := analysis.results.of_type(ChainDiagnostics):
        return diagnostics
    # The results of a loaded fit lack them, but it has its draws.
    return Results(check_draws(analysis.model, chains)).of_type(ChainDiagnostics)


def _check_hazards(analysis: Analysis) -> list[HazardTest | HazardCheck | Note]:
    """As in `analyze`, but with simulated tests even if the fit had its bootstrap off."""
    model, settings = analysis.model, analysis.settings
    asked = Asked(percents=[settings.percent]).key_quantities(model)
    adviser = Adviser(model, asked, settings, FamilySearch([model], settings.seed, simulate=True))
    return hazard.check_hazards(model, settings.seed, lambda: adviser.for_misfit, simulate=True)
