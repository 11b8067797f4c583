"""The Bayesian rows of an analysis: from the exact posterior, and again from MCMC draws."""

from collections.abc import Callable, Sequence

import numpy as np

from lifetest.analysis.bounds import Settings
from lifetest.analysis.model import Model
from lifetest.common.dialect import as_typed
from lifetest.common.options import stream
from lifetest.common.progress import progress
from lifetest.common.results import Findings
from lifetest.common.wording import figure, method_title, subject, time_unit
from lifetest.models.bayes.losses import MEDIAN, SELF, Distribution, Draws, Loss, default_losses
from lifetest.models.bayes.sampler import nuts
from lifetest.models.errors import listed
from lifetest.models.likelihood import likelihood
from lifetest.models.quantities.quantities import parameter_quantities

DRAWS = 7000  # a chain; 28,000 in all put HPD ends within about 0.04 posterior sd
# Rows times causes. Above the first, the default draws are a quarter; above the second, none.
COSTLY, TOO_COSTLY = 600, 50_000


def run_sampler(
    out: Findings,
    model: Model,
    draws: int | None,
    seed: int,
    meanwhile: Callable[[], object] = lambda: None,
) -> nuts.Chains | None:
    """Draw from the PyMC model, or say openly why that cannot be done."""
    problem = model.problem
    if not nuts.can_sample(problem):
        thin = [
            model.data.causes[j] for j in np.flatnonzero(problem.certain_counts < nuts.LEAST_COUNT)
        ]
        meanwhile()
        out.check(
            "mcmc_skipped",
            "warn",
            f"MCMC was not run. Cause {listed(thin)} has no known failure and a prior shape near "
            "0, so its posterior spans hundreds of powers of ten, where the sampler diverges. Any "
            "exact results stand. The prior 'jeffreys' or 'flat' can be sampled.",
        )
        return None
    cells = (
        0
        if model.model_spec.needs_only_totals(problem.test)
        else likelihood.cells(model.model_spec, problem.condensed_test)
    )
    if (
        problem.condensed_test.intervals is not None and len(model.cause_models) > 1
    ):  # the sampler integrates each row
        cells = len(model.cause_models) * 45 * problem.condensed_test.intervals.log_time.size
    if draws is None and cells > TOO_COSTLY:
        meanwhile()
        out.check(
            "mcmc_skipped",
            "warn",
            "MCMC was not run: with so many rows it would take many minutes. To run it anyway, "
            f"give the draws for each chain, as in {as_typed(draws=1000)}.",
        )
        return None
    label = "Sampling" if nuts.is_compiled(problem) else "Compiling this kind of model, once"
    with progress(label):
        return nuts.sample(
            problem,
            draws or DRAWS // (4 if cells > COSTLY else 1),
            stream(seed, "mcmc"),
            None,
            meanwhile,
        )


def add_posterior(
    out: Findings,
    model: Model,
    chains: nuts.Chains | None,
    losses: Sequence[Loss] | None,
    settings: Settings,
) -> None:
    """Loss estimates and intervals of every parameter, from each source that there is."""
    level, asked = settings.confidence, parameter_quantities(model.model_spec)
    sources: dict[str, Sequence[Distribution[float]]] = {}
    if model.solution is not None:
        sources[model.solution.source] = model.solution.marginals
    else:
        _explain_no_solution(out, model, sampled=chains is not None)
    if chains is not None:
        sources["mcmc"] = list(map(Draws, model.model_spec.natural(chains.draws.linked())))
    for source, posteriors in sources.items():
        for p, (label, parameter) in enumerate(
            zip(model.parameters, model.model_spec.parameters, strict=True)
        ):
            kind = parameter.kind
            usual = (
                default_losses(kind.power, model.time_per_failure)
                if kind.link != "free"
                else (MEDIAN, SELF)
            )
            for loss in losses or usual:
                _add_estimate(out, model, p, loss, source, posteriors[p])
            lower, upper = posteriors[p].hpd(level)
            out.interval(label, "hpd", source, level, (lower, upper))
            tail = settings.tail(asked[p])
            ends = np.array([posteriors[p].quantile(chance) for chance in (tail, 1 - tail)])
            out.interval(label, "eti", source, level, settings.shown(asked[p], ends))
            if not np.isfinite(upper):
                out.note(
                    f"The HPD interval for {subject(*label)} has no upper bound that a number can "
                    "hold."
                )
    if sources:
        _describe_priors(out, model)


def _explain_no_solution(out: Findings, model: Model, *, sampled: bool) -> None:
    why = (
        "would take too long"
        if model.attempt is None
        else f"cannot be trusted ({model.attempt.doubt})"
    )
    rest = "rest on MCMC alone, with no independent check" if sampled else "are left out: run MCMC"
    out.check(
        "numerical_posterior",
        "warn",
        f"There is no exact posterior here, and the numerical one {why}. Bayesian results {rest}. "
        "A "
        "simpler family or a firmer prior would help.",
    )


def _add_estimate(
    out: Findings, model: Model, p: int, loss: Loss, source: str, posterior: Distribution[float]
) -> None:
    label, tails = model.parameters[p], model.problem.tails[p]
    what = f"{method_title(loss.name)} of {subject(*label)}"
    if not loss.exists(tails):
        if tails.upper == 0 and loss.kind != "linex":
            out.note(
                f"The posterior of a {label.quantity} has such heavy tails that in general it has "
                "no "
                "mean or other moment. Its SELF and GELF estimates are left out: use the median."
            )
        else:
            out.note(f"{what} does not exist and is left out: {loss.condition(tails)}.")
    elif source == "mcmc" and not loss.exists(tails, moment=2):
        out.note(
            f"{what} is left out for the draws: an average of draws has infinite variance there."
        )
    elif np.isfinite(value := loss.estimate(posterior)):
        out.estimate(label, loss.name, source, value)
    else:
        out.note(f"{what} is beyond the range of a number, and is left out.")


def _describe_priors(out: Findings, model: Model) -> None:
    problem = model.problem
    for j, (cause, prior) in enumerate(zip(model.data.causes, model.priors, strict=True)):
        if prior.time and prior.anchor is None and not model.cause_models[j].has_constant_rate:
            out.note(
                f"For cause {cause}, the prior on the rate holds for the average failure rate up "
                f"to the reference time, {figure(np.exp(problem.log_reference[j]))} "
                f"{time_unit(model.data.unit)}."
            )
    if model.earlier is not None:
        out.note(
            f"The prior is the posterior of an earlier test ({model.earlier}). Bayesian results "
            "use both tests; frequentist ones use this test alone."
        )
    for cause in model.led_by_prior:
        out.note(
            f"The Bayesian answer for cause {cause} is led by its prior: try others before you "
            "rely on it."
        )
