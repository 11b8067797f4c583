"""Each quantity's posterior under each prior, with its sensitivity to power-scaling that prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.analysis.estimates import derived
from lifetest.analysis.estimates import functions
from lifetest.analysis.estimates.derived import Posterior
from lifetest.analysis.inference_data import earlier_log_likelihood
from lifetest.analysis.model.model import Model
from lifetest.common.results import Label
from lifetest.models.bayes.gamma import Gammas
from lifetest.models.bayes.losses import Distribution, Draws
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.quantities import Quantity

POINTS = 4096


@dataclass(frozen=True)
class Summaries:
    """Arrays of (quantities, priors). The last three are on each quantity's unbounded scale."""

    labels: list[Label]
    median: Array
    lower: Array
    upper: Array
    centre: Array
    sd: Array
    power: Array  # posterior sds moved per unit of the power on the prior


def of_gammas(models: Sequence[Model], level: float) -> Summaries:
    """The rates under all priors at once, in closed form."""
    totals = models[0].data.samples.totals
    count, time = np.array(
        [[(prior.count, prior.time) for prior in model.priors] for model in models]
    ).T
    posterior = Gammas.updated(count, time, totals.counts, totals.exposure)
    median, variance = posterior.quantile(0.5), special.polygamma(1, posterior.shape)
    power = ((count - 1) * variance - time / posterior.rate) / np.sqrt(variance)
    centre = np.log(np.maximum(median, 1e-300))
    return Summaries(
        list(models[0].parameters), median, *posterior.hpd(level), centre, np.sqrt(variance), power
    )


def of_posterior(
    posterior: Posterior, quantities: Sequence[Quantity] | None, level: float, *, drawn: bool
) -> Summaries:
    """The parameters, or derived quantities, under one prior: from the draws if `drawn`."""
    model = posterior.model
    points = posterior.chains.draws if drawn and posterior.chains else posterior.points(POINTS)
    each: Sequence[Distribution]
    with np.errstate(all="ignore"):
        if quantities is None:
            labels = model.parameters
            linked = points.linked()
            each = (
                [Draws(row) for row in model.model_spec.natural(linked)]
                if drawn or not model.solution
                else model.solution.marginals
            )
        else:
            labels = [label for q in quantities for label in derived.labels(model, q)]
            parts = [q.linked(points) for q in quantities]
            linked = np.vstack(parts)
            each = [
                Draws(row, drawn)
                for q, part in zip(quantities, parts, strict=True)
                for row in q.inverse_link(part)
            ]
        log_prior = model.problem.log_prior(points, as_stated=True).sum(0) + earlier_log_likelihood(
            points, model
        )
        sd = linked.std(1)
        # A posterior mean's slope in the prior's power is its covariance with the log prior.
        power = (
            (linked - linked.mean(1, keepdims=True))
            @ (log_prior - log_prior.mean())
            / len(points)
            / sd
        )
    median, lower, upper = np.array([(one.quantile(0.5), *one.hpd(level)) for one in each]).T
    return Summaries(
        labels,
        *(row[:, None] for row in (median, lower, upper, np.median(linked, axis=1), sd, power)),
    )


def side_by_side(parts: Sequence[Summaries]) -> Summaries:
    """Several priors' summaries as one."""
    names = ("median", "lower", "upper", "centre", "sd", "power")
    return Summaries(
        parts[0].labels, *(np.hstack([getattr(part, name) for part in parts]) for name in names)
    )


def quantity_named(spec: object, flat: Posterior) -> Quantity:
    """A derived quantity, from its name in `Fit.estimates` or from a function of the parameters."""
    if callable(spec):
        return functions.as_quantity(functions.on_lifetimes(spec, flat.model), "phi", flat.usual)
    return derived.quantity_named(spec, len(flat.model.cause_models)).at_use(
        flat.model.model_spec.use_rows[0]
    )
