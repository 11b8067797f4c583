"""The frequentist rows of an analysis, and the reason for each one that is missing."""

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.options import stream
from lifetest.common.progress import progress
from lifetest.common.results import Findings
from lifetest.common.wording import subject
from lifetest.models.errors import listed
from lifetest.models.families.base import parameters_of
from lifetest.models.frequentist import bootstrap, intervals
from lifetest.models.numerics.arrays import Array

SOURCE = "frequentist"
RESAMPLES = (5000, 1000)  # by default, the first of these that fits the budget
BUDGET_SECONDS = 5.0


def add_likelihood(out: Findings, model: Model, level: float) -> None:
    """MLEs, with asymptotic and likelihood-ratio intervals."""
    fit = model.mle
    for (name, cause), value in zip(model.parameters, fit.value[:, 0], strict=True):
        if np.isfinite(value):
            out.estimates.add(name, cause, "mle", SOURCE, value)
        elif value > 0:
            out.note(
                f"The MLE of {subject(name, cause)} is too large for a number, and is left out."
            )
    _add_intervals(out, model, "aci", level, intervals.asymptotic(fit, level))
    _add_intervals(
        out, model, "lr", level, intervals.likelihood_ratio(fit, model.data.samples, level)
    )
    _explain_missing(out, model)


def add_bootstrap(out: Findings, model: Model, level: float, asked: int | None, seed: int) -> int:
    """Both bootstrap intervals. Returns the number of resamples used."""
    data, fit = model.data, model.mle
    if asked == 0 or np.isnan(fit.error).all():
        return 0
    if data.plan is not None and not fit.runnable[0]:
        out.note("The bootstrap is left out: it re-runs the test at the MLE, which does not exist.")
        return 0
    cost = bootstrap.work(model.families, data.samples, data.plan)
    resamples = asked or next((size for size in RESAMPLES if size * cost <= BUDGET_SECONDS), 0)
    if not resamples:
        out.note(
            f"The bootstrap is left out: resampling {len(data.time):,} rows would be slow. To run "
            "it anyway, give the number of resamples (bootstrap=1000, or --bootstrap 1000)."
        )
        return 0
    with progress("Bootstrapping"):
        result = bootstrap.bootstrap(
            fit, data.samples, data.plan, resamples, level, stream(seed, "bootstrap")
        )
    _add_intervals(out, model, "boot-p", level, result.percentile)
    _add_intervals(out, model, "boot-t", level, result.studentised)
    out.note(
        f"The bootstrap re-ran the test {resamples:,} times under its plan, at the MLE."
        if data.plan
        else f"No plan was given, so the bootstrap resampled the units, {resamples:,} times."
    )
    if (resamples + 1) * (1 - level) / 2 < 5:
        out.note(
            f"{resamples:,} resamples are too few to place the ends of a bootstrap interval well."
        )
    for p, (_, cause) in enumerate(model.parameters):
        lost, no_estimate = result.without_t[p, 0], result.without_estimate[p, 0]
        if lost and np.isfinite(fit.error[p, 0]):
            percentile = (
                f"leaves out the {no_estimate:,} with no MLE" if no_estimate else "counts them as 0"
            )
            out.note(
                f"Cause {cause} had too few failures for a standard error in {lost:,} of "
                f"{resamples:,} resamples ({lost / resamples:.2%}). Boot-t leaves them out; boot-p "
                f"{percentile}."
            )
    return resamples


def _add_intervals(out: Findings, model: Model, method: str, level: float, ends: Array) -> None:
    for p, (name, cause) in enumerate(model.parameters):
        lower, upper = ends[:, p, 0]
        if np.isfinite(lower) and not np.isnan(upper):
            out.intervals.add(name, cause, method, SOURCE, level, lower, upper)
            if np.isinf(upper):
                out.note(f"The {method} interval for {subject(name, cause)} has no upper bound.")
        elif np.isfinite(model.mle.error[p, 0]):
            out.note(
                f"The {method} interval for {subject(name, cause)} could not be found, and is left "
                "out."
            )


def _explain_missing(out: Findings, model: Model) -> None:
    data, fit = model.data, model.mle
    undetermined = {
        j for p, (_, j) in enumerate(parameters_of(model.families)) if np.isnan(fit.centre[p, 0])
    }
    tangled = []
    for j, (cause, family) in enumerate(zip(data.causes, model.families, strict=True)):
        level = fit.lifetimes.level[j, 0]
        if np.isnan(level):
            out.note(
                f"There is no MLE for cause {cause}: "
                + (
                    "with these masked failures the likelihood has no maximum, as when a cause's "
                    "only failure could be the last one."
                    if data.samples.masked
                    else "it failed only at the latest time in the data, so the likelihood keeps "
                    "rising with the shape."
                )
            )
        elif np.isinf(level):
            why = "is not needed to explain the masked failures" if data.masked else "never failed"
            out.note(
                f"Cause {cause} {why}, so its MLE is 0, on the boundary. There is no ACI or "
                "bootstrap interval for it; the likelihood-ratio interval gives an upper bound."
                if family.constant
                else f"Cause {cause} {why}, so it has no MLE and no frequentist interval."
            )
        elif j in undetermined:
            tangled.append(cause)
    if tangled:
        out.note(
            f"The causes {listed(tangled)} cannot be told apart: their failures only ever appear "
            "together. They have no MLE, and the prior alone divides those failures among them."
        )
