"""What can be asked of a finished analysis, without fitting again. Each gives only new results."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from lifetest.analysis import steps
from lifetest.analysis.analysis import Analysis
from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.checks.family_dependence import check_family_dependence
from lifetest.analysis.estimates import bounds
from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.estimates.forecast import Horizon, forecast
from lifetest.analysis.estimates.functions import function_estimates
from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.building import with_more_use
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Results
from lifetest.common.options import ByColumn
from lifetest.models.bayes.losses import parse_losses


def lives_of(analysis: Analysis, times: object, b_lives: object, use: ByColumn = None) -> Analysis:
    """Lives, shares and gains, with reliability and incidence at `times`; at `use`, if given."""
    settings, posterior, use_rows = analysis.settings, analysis.posterior, None
    # A fit saved by an earlier release has not been through this yet.
    model = partial_prior.set_aside_if_needed(analysis.model, settings)
    chains = posterior.chains
    if use is not None:
        model, use_rows = with_more_use(model, use)
        if chains is not None:
            chains = replace(chains, draws=replace(chains.draws, model_spec=model.model_spec))
    if model is not analysis.model:
        posterior = Posterior(model, chains)
    asked = replace(Asked.of(times, b_lives), use_rows=use_rows)
    derived = asked.derived_quantities(model)
    linked_bounds = bounds.all_bounds(model, derived, settings)
    answers = steps.answers(posterior, derived, linked_bounds, settings, Results())
    search = FamilySearch([model], settings.seed, simulate=False)
    adviser = Adviser(model, asked.key_quantities(model), settings, search)
    return Analysis(posterior, settings, Results([*answers, check_family_dependence(adviser)]))


def function_of(
    analysis: Analysis, function: Callable[..., object], name: str, losses: str | Iterable[str]
) -> Analysis:
    """Loss estimates and intervals for a function of the parameters, under this `name`."""
    posterior, confidence = analysis.posterior, analysis.settings.confidence
    estimates = function_estimates(posterior, function, name, parse_losses(losses), confidence)
    return replace(analysis, results=Results(estimates))


def forecast_of(analysis: Analysis, horizon: Horizon) -> Analysis:
    """The survivors' failures to come."""
    predicted = forecast(analysis.posterior, horizon, analysis.settings)
    return replace(analysis, results=Results(predicted))
