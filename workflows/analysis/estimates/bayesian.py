"""Bayes estimates and intervals of the parameters: without MCMC, and again from the draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import (
    Check,
    Interval,
    Label,
    Note,
    Omission,
    PointEstimate,
    WhyOmitted,
)
from lifetest.analysis.settings import Settings
from lifetest.models.bayes.distribution import Distribution
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import MEDIAN, SELF, Loss, default_losses
from lifetest.models.bayes.summary import WhyMissing, summarise
from lifetest.models.bayes.tails import Tails
from lifetest.models.quantities.of_parameters import parameter_quantities


@dataclass(frozen=True)
class NoSolution(Check):
    """There is no exact posterior, and no numerical one that can be trusted."""

    name = "numerical_posterior"
    doubt: str | None  # about the numerical one; None if that would take too long
    has_draws: bool


@dataclass(frozen=True)
class MissingLoss(Note):
    """A parameter has no estimate under one loss."""

    label: Label
    loss: Loss
    why: WhyMissing
    tails: Tails


@dataclass(frozen=True)
class PriorScope(Note):
    """What a reader must know about the priors behind Bayesian results."""

    model: Model

    @property
    def reference_times(self) -> dict[str, float]:
        """Where a gamma prior on a rate that changes with age holds: by cause, up to what time."""
        model, times = self.model, {}
        for j, prior in enumerate(model.priors):
            is_at_reference_time = prior.gamma_rate > 0 and prior.anchor is None
            if is_at_reference_time and not model.cause_models[j].has_constant_rate:
                times[model.data.causes[j]] = float(np.exp(model.problem.log_reference[j]))
        return times


def posterior_estimates(
    posterior: Posterior, losses: Sequence[Loss] | None, settings: Settings
) -> list[PointEstimate | Interval | Note | NoSolution]:
    """Every parameter's estimates and intervals, from each source that there is.

    `losses` of None stands for the default ones, which depend on the parameter.
    """
    model, chains = posterior.model, posterior.chains
    results: list[PointEstimate | Interval | Note | NoSolution] = []
    if model.solution is not None:
        source, marginals = model.solution.source, model.solution.marginals
        results += _of_parameters(model, source, marginals, losses, settings)
    else:
        doubt = model.attempted_solution.doubt if model.attempted_solution else None
        results.append(NoSolution(doubt, has_draws=chains is not None))
    if chains is not None:
        draws = [Draws(values) for values in model.model_spec.natural(chains.draws.linked())]
        results += _of_parameters(model, "mcmc", draws, losses, settings)
    if posterior.source:
        results.append(PriorScope(model))
    return results


def _of_parameters(
    model: Model,
    source: str,
    marginals: Sequence[Distribution[float]],
    losses: Sequence[Loss] | None,
    settings: Settings,
) -> list[PointEstimate | Interval | Note]:
    results: list[PointEstimate | Interval | Note] = []
    for p, quantity in enumerate(parameter_quantities(model.model_spec)):
        label, tails = model.parameter_labels[p], model.problem.tails[p]
        wanted = losses or _default_losses(model, p)
        confidence, tail = settings.confidence, settings.tail(quantity)
        summary = summarise(marginals[p], tails, wanted, confidence, tail)
        for loss, value in summary.estimates.items():
            if loss in summary.why_missing:
                results.append(MissingLoss(label, loss, summary.why_missing[loss], tails))
            else:
                results.append(PointEstimate(label, loss.name, source, value))
        equal_tails = settings.reported_ends(quantity, np.array(summary.eti))
        results.append(Interval.of(label, "hpd", source, confidence, summary.hpd))
        results.append(Interval.of(label, "eti", source, confidence, equal_tails))
        if not np.isfinite(summary.hpd[1]):
            results.append(Omission(label, "hpd", WhyOmitted.TOO_LARGE))
    return results


def _default_losses(model: Model, parameter: int) -> Sequence[Loss]:
    kind = model.model_spec.parameters[parameter].kind
    if kind.link == "free":  # it may be negative, so it has no GELF
        return MEDIAN, SELF
    return default_losses(kind.power, model.time_per_failure)
