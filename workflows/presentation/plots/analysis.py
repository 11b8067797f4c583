"""The plots of an analysis, and when one cannot be drawn."""

from matplotlib.axes import Axes

from lifetest.analysis.analysis import Analysis
from lifetest.models.data.totals import NO_AGES
from lifetest.presentation.fit.records import FitRecord, GroupsRecord
from lifetest.presentation.plots import causes, conditions, data, posterior
from lifetest.presentation.plots.catalogue import Catalogue, Plot
from lifetest.presentation.plots.style import Target
from lifetest.presentation.record import Record


def _why_not(record: FitRecord, kind: str) -> str | None:
    analysis = record.result
    model, drawn = analysis.model, analysis.posterior.source is not None
    stressed, fitted = model.stresses is not None, bool(model.fitted.mle.can_simulate[0])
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
            not (fitted or analysis.bands.is_bayesian),
            "It needs an MLE or an informative prior.",
        ),
    )
    return next((why for kinds, holds, why in obstacles if holds and kind in kinds.split()), None)


def _why_not_for_groups(record: GroupsRecord, kind: str) -> str | None:
    return f"{NO_AGES}." if kind == "probability" and record.result.data.is_totals else None


def probability(analysis: Analysis, ax: Target) -> list[Axes]:
    """A probability plot for each cause, by level if there are stresses."""
    return (conditions.by_level if analysis.model.stresses else data.probability)(analysis, ax)


def _of_record[V](plot: Plot[V]) -> Plot[Record[V]]:
    """Adapt a plot of a typed result to the record that holds it."""
    return lambda record, ax: plot(record.result, ax)


ANALYSIS = Catalogue[FitRecord](
    {
        "reliability": _of_record(data.reliability),
        "timeline": _of_record(data.timeline),
        "incidence": _of_record(data.incidence),
        "probability": _of_record(probability),
        "goodness": _of_record(data.goodness),
        "ttt": _of_record(data.ttt),
        "intervals": _of_record(posterior.intervals),
        "posterior": _of_record(posterior.posterior),
        "trace": _of_record(posterior.trace),
        "rank": _of_record(posterior.rank),
        "hazard": _of_record(causes.hazard),
        "causes": _of_record(causes.ranking),
        "prior": _of_record(posterior.prior),
        "life_stress": _of_record(conditions.life_stress),
        "residuals": _of_record(conditions.residuals),
    },
    _why_not,
)
GROUPS = Catalogue[GroupsRecord](
    {
        "reliability": _of_record(conditions.group_reliability),
        "probability": _of_record(conditions.group_probability),
        "lives": _of_record(conditions.group_lives),
    },
    _why_not_for_groups,
)
