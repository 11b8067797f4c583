"""The plots of an analysis, and when one cannot be drawn."""

from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis, GroupedAnalysis
from lifetest.models.data.totals import NO_AGES
from lifetest.presentation.plots import causes, conditions, data, posterior
from lifetest.presentation.plots.catalogue import Catalogue
from lifetest.presentation.plots.style import Target


def _why_not(analysis: Analysis, kind: str) -> str | None:
    model, drawn = analysis.model, analysis.posterior.source is not None
    stressed, fitted = model.conditions is not None, bool(model.fitted.mle.can_simulate[0])
    obstacles = (
        ("timeline probability goodness ttt residuals", model.data.is_totals, f"{NO_AGES}."),
        ("trace rank", analysis.posterior.chains is None, "This fit has no MCMC draws."),
        ("posterior prior", not drawn, "This fit has no posterior and no draws."),
        ("life_stress residuals", not stressed, "This fit has no stress."),
        ("goodness ttt", stressed, "With stresses, the residuals plot takes its place."),
        ("ttt", not model.data.samples.is_plain, "It needs exact times of units watched from new."),
        ("goodness ttt", not fitted, "It needs an MLE under which units fail."),
        ("causes", len(model.cause_models) == 1, "There is only one cause."),
        (
            "hazard causes life_stress residuals",
            not (fitted or analysis.bands.bayesian),
            "It needs an MLE or an informative prior.",
        ),
    )
    return next((why for kinds, holds, why in obstacles if holds and kind in kinds.split()), None)


def _why_not_for_groups(grouped: GroupedAnalysis, kind: str) -> str | None:
    return f"{NO_AGES}." if kind == "probability" and grouped.data.is_totals else None


def probability(analysis: Analysis, ax: Target) -> list[Axes]:
    """A probability plot for each cause, by level if there are stresses."""
    return (conditions.by_level if analysis.model.conditions else data.probability)(analysis, ax)


ANALYSIS = Catalogue[Analysis](
    {
        "reliability": data.reliability,
        "timeline": data.timeline,
        "incidence": data.incidence,
        "probability": probability,
        "goodness": data.goodness,
        "ttt": data.ttt,
        "intervals": posterior.intervals,
        "posterior": posterior.posterior,
        "trace": posterior.trace,
        "rank": posterior.rank,
        "hazard": causes.hazard,
        "causes": causes.ranking,
        "prior": posterior.prior,
        "life_stress": conditions.life_stress,
        "residuals": conditions.residuals,
    },
    _why_not,
)
GROUPS = Catalogue[GroupedAnalysis](
    {
        "reliability": conditions.group_reliability,
        "probability": conditions.group_probability,
        "lives": conditions.group_lives,
    },
    _why_not_for_groups,
)
