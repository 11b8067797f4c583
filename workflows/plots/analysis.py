"""The plots of an analysis, and when one cannot be drawn."""

from lifetest.analysis.record import Analysis
from lifetest.plots import data, posterior
from lifetest.plots.catalogue import Catalogue


def _why_not(analysis: Analysis, kind: str) -> str | None:
    if kind in ("trace", "rank") and analysis.posterior.chains is None:
        return "This fit has no MCMC draws."
    if kind == "posterior" and analysis.posterior.source is None:
        return "This fit has no exact posterior and no draws."
    if kind in ("goodness", "ttt") and not analysis.model.mle.runnable[0]:
        return "It needs an MLE under which units fail."
    return None


ANALYSIS = Catalogue[Analysis](
    {
        "reliability": data.reliability,
        "timeline": data.timeline,
        "incidence": data.incidence,
        "probability": data.probability,
        "goodness": data.goodness,
        "ttt": data.ttt,
        "intervals": posterior.intervals,
        "posterior": posterior.posterior,
        "trace": posterior.trace,
        "rank": posterior.rank,
    },
    _why_not,
)
