"""The frequentist rows of an analysis, and the reason for each one that is missing."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.options import stream
from lifetest.common.progress import progress
from lifetest.common.results import Findings
from lifetest.common.wording import figure, joined, span, subject
from lifetest.models.errors import InputError, listed
from lifetest.models.frequentist import bootstrap, intervals
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.frequentist.spacings import maximum_spacings
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantities import Quantity

SOURCE = "frequentist"
RESAMPLES = (5000, 1000)  # by default, the first of these that fits the budget
NARROW = 0.4  # of the likelihood-ratio interval: a bootstrap interval below this is suspect
BUDGET_SECONDS = 5.0


def add_likelihood(out: Findings, model: Model, level: float) -> None:
    """MLEs, with asymptotic and likelihood-ratio intervals."""
    fit = model.mle
    for label, value in zip(model.parameters, fit.value[:, 0], strict=True):
        if np.isfinite(value):
            out.estimate(label, "mle", SOURCE, value)
        elif value > 0:
            out.note(f"The MLE of {subject(*label)} is too large for a number, and is left out.")
    _add_intervals(out, model, "aci", level, intervals.asymptotic(fit, level))
    _add_intervals(
        out, model, "lr", level, intervals.likelihood_ratio(fit, model.data.samples, level)
    )
    add_errors(out, model)
    _explain_missing(out, model)


def add_bootstrap(out: Findings, model: Model, level: float, asked: int | None, seed: int) -> int:
    """Both bootstrap intervals. Returns the number of resamples used."""
    data, fit = model.data, model.mle
    if asked == 0 or np.isnan(fit.error).all():
        return 0
    if data.plan is not None and not fit.can_simulate[0]:
        out.note("The bootstrap is left out: it re-runs the test at the MLE, which does not exist.")
        return 0
    cost = bootstrap.work(model.model_spec, data.samples, data.plan)
    resamples = asked or next((size for size in RESAMPLES if size * cost <= BUDGET_SECONDS), 0)
    if not resamples:
        out.note(
            f"The bootstrap is left out: resampling {len(data.time):,} rows would be slow. To run "
            f"it anyway, give the number of resamples, as in {as_typed(bootstrap=1000)}."
        )
        return 0
    with progress("Bootstrapping"):
        result = bootstrap.bootstrap(
            fit, data.samples, data.plan, resamples, level, stream(seed, "bootstrap")
        )
    _add_intervals(out, model, "boot-p", level, result.percentile)
    _add_intervals(out, model, "boot-t", level, result.studentised)
    _check_width(out, model)
    if data.is_totals:
        out.note(f"The bootstrap drew Poisson counts for the same exposure, {resamples:,} times.")
    elif data.plan:
        out.note(f"The bootstrap re-ran the test {resamples:,} times under its plan, at the MLE.")
    else:
        out.note(f"No plan was given, so the bootstrap resampled the units, {resamples:,} times.")
    if (resamples + 1) * (1 - level) / 2 < 5:
        out.note(
            f"{resamples:,} resamples are too few to place the ends of a bootstrap interval well."
        )
    for p, (_, cause, _) in enumerate(model.parameters):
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


def _check_width(out: Findings, model: Model) -> None:
    """Resamples cannot vary in ways that a few units, or a wrong family, do not show."""
    for label, parameter in zip(model.parameters, model.model_spec.parameters, strict=True):
        rows = [
            out.intervals.first(**out.about(label), method=name)
            for name in ("lr", "boot-p", "boot-t")
        ]
        with np.errstate(all="ignore"):
            ends = np.array([[row.get("lower"), row.get("upper")] for row in rows], dtype=float)
            widths = np.diff(parameter.kind.linked(ends))[:, 0]
        narrow = [
            row
            for row, width in zip(rows[1:], widths[1:], strict=True)
            if width < NARROW * widths[0] < np.inf
        ]
        if narrow and parameter.cause not in model.too_few_failures:
            out.check(
                "bootstrap",
                "warn",
                f"Do not use the bootstrap intervals: that for {subject(*label)} is "
                f"{span(narrow[0])}, "
                f"where the likelihood ratio gives {span(rows[0])}. The failures are too few to "
                "resample, or vary less than this family expects.",
            )
            return


def _add_intervals(out: Findings, model: Model, method: str, level: float, ends: Array) -> None:
    for p, label in enumerate(model.parameters):
        lower, upper = ends[:, p, 0]
        if lower < np.inf and not np.isnan(upper):
            out.interval(label, method, SOURCE, level, (lower, upper))
            if np.isinf(upper):
                out.note(f"The {method} interval for {subject(*label)} has no upper bound.")
        elif np.isfinite(model.mle.error[p, 0]):
            out.note(
                f"The {method} interval for {subject(*label)} could not be found, and is left out."
            )


def add_spacings(out: Findings, model: Model, asked: Sequence[Quantity]) -> None:
    """Every quantity at the maximum product of spacings."""
    model.data.require_ages("The product of spacings")
    if not model.data.samples.is_plain:
        raise InputError(
            "The product of spacings needs exact times of units that were watched from new at one "
            "condition."
        )
    best = maximum_spacings(model.mle, model.data.samples)
    if np.isnan(best.unconstrained).any():
        out.note("The product of spacings has no maximum here, so its estimates are left out.")
        return
    for quantity in asked:
        with np.errstate(all="ignore"):
            values = quantity.inverse_link(quantity.linked(best))[:, 0]
        for cause, value in zip(quantity.causes, values, strict=True):
            if np.isfinite(value) and (cause is None or best.intercept[cause, 0] > -np.inf):
                out.estimate(
                    model.label(quantity.name, cause, quantity.use_row), "mps", SOURCE, value
                )


def _warn(out: Findings, text: str) -> None:
    out.note(text)
    out.check("identified", "warn", text)


def _explain_missing(out: Findings, model: Model) -> None:
    data, model_spec, fit = model.data, model.model_spec, model.mle
    names = np.array(model_spec.coordinates)
    tangled = [data.causes[j] for j in np.flatnonzero(fit.state[:, 0] == MleState.RIDGE)]
    if len(tangled) > 1 and data.samples.masked:
        out.note(
            f"The causes {listed(tangled)} cannot be told apart: their failures only ever appear "
            "together. They have no MLE, and the prior alone divides those failures among them."
        )
    for j, (cause, cause_model, state) in enumerate(
        zip(data.causes, model.cause_models, fit.state[:, 0], strict=True)
    ):
        start, loose = (
            f"There is no MLE for cause {cause}:",
            joined(names[fit.loose[0] & (model_spec.cause_of_coordinate == j)].tolist()),
        )
        # A range on a slope is the usual remedy for a test at one level, and nothing to warn of.
        rescued = any(name.startswith("slope:") for name in model.priors[j].stated(cause_model))
        explain = out.note if j in model.too_few_failures or rescued else partial(_warn, out)
        remedy = (
            "Where the data are silent, the posterior rests on your prior."
            if model.priors[j].informative
            else "Try a simpler family, or fix a parameter."
        )
        if model.fitted.cause_models[j].family is not cause_model.family:
            out.check("identified", "warn", _at_limit(model, j))
        elif state == MleState.ABSENT:
            why = "is not needed to explain the masked failures" if data.masked else "never failed"
            out.note(
                f"Cause {cause} {why}, so its MLE is 0, on the boundary. There is no ACI or "
                "bootstrap interval for it; the likelihood-ratio interval gives an upper bound."
                if model_spec.single_causes[j].has_constant_rates
                else f"Cause {cause} {why}, so it has no MLE and no frequentist interval."
            )
        elif state == MleState.SPIKE:
            explain(
                f"{start} with these masked failures the likelihood has no maximum, as when a "
                "cause's only failure could be the last one."
                if data.samples.masked
                else f"{start} it failed only at the latest time in the data, so the likelihood "
                "keeps rising as its lives close in on that time."
            )
        elif state == MleState.BOUNDARY and loose:
            explain(
                f"{start} the {cause_model.name} likelihood has no peak, but rises or stays level as its "
                f"{loose} goes to the end of its range. {remedy}"
            )
        elif state == MleState.BOUNDARY:
            out.note(f"{start} its likelihood is tied to that of a cause which has no maximum.")
        elif state == MleState.RIDGE and not (len(tangled) > 1 and data.samples.masked):
            explain(
                f"{start} these data cannot identify the {cause_model.name} family, as many values of its "
                f"{loose} fit equally well (a ridge). {remedy}"
            )


def _at_limit(model: Model, cause: int) -> str:
    fitted, name = model.fitted, model.data.causes[cause]
    values = [
        f"{parameter.name} {figure(value)}"
        for parameter, value in zip(
            fitted.model_spec.parameters, fitted.mle.value[:, 0], strict=True
        )
        if parameter.cause == cause and not parameter.use_row and np.isfinite(value)
    ]
    limit = fitted.cause_models[cause].name
    family = as_typed(family=limit if len(model.cause_models) == 1 else {name: limit})
    return (
        f"For cause {name}, the {model.cause_models[cause].name} family has no MLE of its own: it fits "
        f"best at its limit, the {limit} ({', '.join(values)}). Lives are estimated there, and "
        f"their calibrated bounds also allow for the rest of the family. For the {limit} alone, "
        f"give {family}."
    )


def add_errors(out: Findings, model: Model) -> None:
    """The table `standard_errors`: of each parameter as users see it, by the delta method."""
    table, fit = out.errors, model.mle
    errors = fit.delta(lambda at: model.model_spec.natural(at.linked()))[1][:, 0]
    for label, error, known in zip(
        model.parameters, errors, np.isfinite(fit.error[:, 0]), strict=True
    ):
        if known:
            table.add(*out.cells(label), error)
