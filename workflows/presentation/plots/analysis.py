"""The catalogues of a fit and of a fit by groups: their plots, and when one cannot be drawn."""

from lifetest.models.data.totals import NO_AGES
from lifetest.presentation.fit.records import FitRecord, GroupsRecord
from lifetest.presentation.plots import causes, chains, curves, goodness, groups, methods
from lifetest.presentation.plots.catalogue import Catalogue, Plot
from lifetest.presentation.plots.life_stress import life_stress
from lifetest.presentation.plots.posterior import posterior
from lifetest.presentation.plots.prior_and_posterior import prior_and_posterior
from lifetest.presentation.plots.probability import probability
from lifetest.presentation.plots.timeline import timeline
from lifetest.presentation.record import Record


def _of_result[R](plot: Plot[R]) -> Plot[Record[R]]:
    """Adapt a plot of a typed result to the record that holds that result."""
    return lambda record, ax: plot(record.result, ax)


def _why_not(record: FitRecord, kind: str) -> str | None:
    """The first reason why a fit has no plot of this kind; None if it has one."""
    analysis = record.result
    model, data = analysis.model, analysis.data
    has_mle = model.for_estimates.mle.can_simulate[0]
    has_estimates = has_mle or analysis.bands.is_bayesian
    if kind in ("timeline", "probability", "goodness", "ttt", "residuals") and data.is_totals:
        return f"{NO_AGES}."
    if kind in ("trace", "rank") and analysis.posterior.chains is None:
        return "This fit has no MCMC draws."
    if kind in ("posterior", "prior") and analysis.posterior.source is None:
        return "This fit has no posterior and no draws."
    if kind in ("life_stress", "residuals") and model.stresses is None:
        return "This fit has no stress."
    if kind in ("goodness", "ttt") and model.stresses is not None:
        return "With stresses, the residuals plot takes its place."
    if kind == "ttt" and not data.samples.is_plain:
        return "It needs exact times of units watched from new."
    if kind in ("goodness", "ttt") and not has_mle:
        return "It needs an MLE under which units fail."
    if kind == "causes" and model.n_causes == 1:
        return "There is only one cause."
    if kind in ("hazard", "causes", "life_stress", "residuals") and not has_estimates:
        return "It needs an MLE or an informative prior."
    return None


def _why_not_for_groups(record: GroupsRecord, kind: str) -> str | None:
    if kind == "probability" and record.result.data.is_totals:
        return f"{NO_AGES}."
    return None


ANALYSIS = Catalogue[FitRecord](
    {
        "reliability": _of_result(curves.reliability),
        "timeline": _of_result(timeline),
        "incidence": _of_result(curves.incidence),
        "probability": _of_result(probability),
        "goodness": _of_result(goodness.goodness),
        "ttt": _of_result(goodness.total_time_on_test),
        "intervals": _of_result(methods.intervals),
        "posterior": _of_result(posterior),
        "trace": _of_result(chains.trace),
        "rank": _of_result(chains.rank),
        "hazard": _of_result(curves.hazard),
        "causes": _of_result(causes.ranking),
        "prior": _of_result(prior_and_posterior),
        "life_stress": _of_result(life_stress),
        "residuals": _of_result(goodness.residuals),
    },
    _why_not,
)
GROUPS = Catalogue[GroupsRecord](
    {
        "reliability": _of_result(groups.reliability),
        "probability": _of_result(groups.probability),
        "lives": _of_result(groups.lives),
    },
    _why_not_for_groups,
)
