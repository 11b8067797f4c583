"""The steps of an analysis, in order. Each takes what it needs, and returns its results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from lifetest.analysis.analysis import Analysis
from lifetest.analysis.checks import hazard
from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.checks.bootstrap_width import check_bootstrap_width
from lifetest.analysis.checks.bound_quality import check_bounds
from lifetest.analysis.checks.family_dependence import check_family_dependence
from lifetest.analysis.checks.identified import check_identified
from lifetest.analysis.checks.mcmc import check_draws
from lifetest.analysis.checks.pooling import check_pooling
from lifetest.analysis.checks.prior_weight import check_prior_weight
from lifetest.analysis.checks.stress import check_stresses
from lifetest.analysis.estimates import bounds, likelihood
from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.estimates.bayesian import posterior_estimates
from lifetest.analysis.estimates.bootstrap import bootstrap_intervals
from lifetest.analysis.estimates.derived import derived_estimates
from lifetest.analysis.estimates.forecast import Horizon, forecast
from lifetest.analysis.estimates.headline import Headline
from lifetest.analysis.estimates.leading_causes import early_shares
from lifetest.analysis.estimates.sampling import McmcSkipped, run_sampler
from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Check, Note, Results
from lifetest.analysis.settings import Settings
from lifetest.models.bayes.losses import Loss
from lifetest.models.data.record import LifeTest
from lifetest.models.quantities.of_parameters import parameter_quantities
from lifetest.models.quantities.quantity import Quantity


@dataclass(frozen=True)
class Request:
    """What to work out for a model. None stands for the default, as in `analyze`."""

    settings: Settings
    asked: Asked
    losses: Sequence[Loss] | None
    bootstrap: int | None
    draws: int | None
    mcmc: bool
    spacings: bool
    horizon: Horizon | None

    def family_search(self, models: Sequence[Model]) -> FamilySearch:
        """The search for families that fit, over one model or over those of all groups."""
        return FamilySearch(models, self.settings.seed, simulate=self.bootstrap != 0)


@dataclass(frozen=True)
class DataAssumptions(Note):
    """What was assumed in reading the data, and what their kind makes the analysis assume."""

    data: LifeTest


@dataclass(frozen=True)
class DoubtfulReading(Check):
    """One guess of the reader's that could change the result, in the reader's own words."""

    name = "reading"
    warning: str


class _WithoutDraws(NamedTuple):
    """The frequentist results and most checks. They need no draws, and run beside the chains."""

    results: Sequence[object]
    resamples: int
    linked_bounds: list[bounds.LinkedBounds]


def analyse_model(
    model: Model, request: Request, search: FamilySearch, notes: Sequence[Note] = ()
) -> Analysis:
    """Every estimate and check of one model. `notes` are those on how the model was chosen."""
    model = partial_prior.set_aside_if_needed(model, request.settings)
    derived = request.asked.derived_quantities(model)
    quantities = [*parameter_quantities(model.model_spec), *derived]

    without_draws = cache(lambda: _without_draws(model, quantities, request, search))
    sampled = None
    if request.mcmc:
        sampled = run_sampler(model, request.draws, request.settings.seed, meanwhile=without_draws)
    frequentist, resamples, linked_bounds = without_draws()
    settings = replace(request.settings, bootstrap=resamples)
    results: list[object] = [*notes, DataAssumptions(model.data), *frequentist]
    if isinstance(sampled, McmcSkipped):
        results.append(sampled)
        sampled = None

    posterior = Posterior(model, sampled)
    results += posterior_estimates(posterior, request.losses, settings)
    if posterior.chains is not None:
        results += check_draws(model, posterior.chains)
    results += answers(posterior, derived, linked_bounds, settings, Results(results))
    if request.spacings:
        results += likelihood.spacings_estimates(model, quantities)
    results += check_prior_weight(posterior, Results(results))
    if request.horizon is not None:
        results += forecast(posterior, request.horizon, settings)
    results += check_reading(model.data)
    return Analysis(posterior, settings, Results(results))


def answers(
    posterior: Posterior,
    derived: Sequence[Quantity],
    linked_bounds: Sequence[bounds.LinkedBounds],
    settings: Settings,
    of_parameters: Results,
) -> list[object]:
    """Estimates of the `derived` quantities, all the bounds, and what must be known about those.

    `of_parameters` holds the estimates of any parameters that are among `linked_bounds`.
    """
    model = posterior.model
    estimates = derived_estimates(posterior, derived, settings)
    all_estimates = Results([*of_parameters.items, *estimates])
    intervals = bounds.bound_intervals(model, linked_bounds, settings, all_estimates)
    checks = check_bounds(model, Results(intervals), settings.confidence)
    headline = Headline.of(Results([*all_estimates.items, *intervals]), posterior)
    return [*estimates, *intervals, *checks, *early_shares(posterior, headline)]


def check_reading(data: LifeTest) -> list[DoubtfulReading]:
    """A warning for each guess in reading the file."""
    return list(map(DoubtfulReading, data.reading.warnings)) if data.reading else []


def _without_draws(
    model: Model, quantities: Sequence[Quantity], request: Request, search: FamilySearch
) -> _WithoutDraws:
    settings = request.settings
    confidence, seed = settings.confidence, settings.seed
    by_likelihood = [
        *likelihood.parameter_mles(model),
        *likelihood.asymptotic_intervals(model, confidence),
        *likelihood.likelihood_ratio_intervals(model, confidence),
        *likelihood.standard_errors(model),
    ]
    bootstrap = bootstrap_intervals(model, confidence, request.bootstrap, seed)
    adviser = Adviser(model, request.asked.key_quantities(model), settings, search)
    hazards = hazard.check_hazards(
        model, seed, lambda: adviser.for_misfit, simulate=search.simulate
    )
    contradicted = bool(hazard.contradicted(hazard.tests_among(hazards)))
    results = [
        *by_likelihood,
        *check_identified(model),
        *bootstrap.results,
        *check_bootstrap_width(model, Results([*by_likelihood, *bootstrap.results])),
        *check_pooling(model),
        *hazards,
        check_family_dependence(adviser, contradicted=contradicted),
        *check_stresses(model),
    ]
    _ = model.attempted_solution  # it is cached, and so is ready when the chains are
    calibrated_bounds = bounds.all_bounds(model, quantities, settings)
    return _WithoutDraws(results, bootstrap.resamples, calibrated_bounds)
