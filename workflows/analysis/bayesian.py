"""The Bayesian rows of an analysis: from the exact posterior, and again from MCMC draws."""

from collections.abc import Sequence

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.options import stream
from lifetest.common.progress import progress
from lifetest.common.results import Findings
from lifetest.common.wording import figure, method_title, subject, time_unit
from lifetest.models.bayes import sampler
from lifetest.models.bayes.losses import Distribution, Draws, Loss, default_losses
from lifetest.models.errors import listed
from lifetest.models.families.base import all_constant, parameters_of

DRAWS = 7000  # a chain; 28,000 in all put HPD ends within about 0.04 posterior sd
# Rows times causes. Above the first, the default draws are a quarter; above the second, none.
COSTLY, TOO_COSTLY = 600, 50_000


def run_sampler(out: Findings, model: Model, draws: int | None, seed: int) -> sampler.Chains | None:
    """Draw from the PyMC model, or say openly why that cannot be done."""
    problem = model.problem
    if not sampler.can_sample(problem):
        thin = [
            model.data.causes[j]
            for j in np.flatnonzero(problem.certain_counts < sampler.LEAST_COUNT)
        ]
        out.check(
            "mcmc_skipped",
            "warn",
            f"MCMC was not run. Cause {listed(thin)} has no known failure and a prior shape near "
            "0, so its posterior spans hundreds of powers of ten, where the sampler diverges. Any "
            "exact results stand. The prior 'jeffreys' or 'flat' can be sampled.",
        )
        return None
    cells = 0 if all_constant(model.families) else problem.short.time.size * len(model.families)
    if draws is None and cells > TOO_COSTLY:
        out.check(
            "mcmc_skipped",
            "warn",
            "MCMC was not run: with so many rows it would take many minutes. To run it anyway, "
            "give the draws for each chain (draws=1000, or --draws 1000).",
        )
        return None
    label = (
        "Sampling" if sampler.is_compiled(model.families) else "Compiling the model, then sampling"
    )
    with progress(label):
        return sampler.sample(
            problem, draws or DRAWS // (4 if cells > COSTLY else 1), stream(seed, "mcmc")
        )


def add_posterior(
    out: Findings,
    model: Model,
    chains: sampler.Chains | None,
    losses: Sequence[Loss] | None,
    level: float,
) -> None:
    """Loss estimates and HPD intervals of every parameter, from each source that there is."""
    sources: dict[str, Sequence[Distribution]] = {}
    if model.exact is not None:
        sources["exact"] = model.exact.marginals
    if chains is not None:
        with np.errstate(over="ignore"):
            sources["mcmc"] = [Draws(np.exp(logs)) for logs in chains.lifetimes.log_parameters()]
    if model.exact is None:
        why = (
            "there are too many ways to share out the masked failures"
            if all_constant(model.families)
            else "masked failures tie the causes' shapes together"
        )
        rest = "Bayesian results rest on MCMC alone" if chains else "Bayesian results need MCMC"
        out.note(f"There is no exact posterior here, because {why}. {rest}.")
    data = model.data
    powers = [power for family in model.families for power in family.time_powers]
    time_per_failure = data.time_on_test / max(data.units - data.censored, 1)
    for source, posteriors in sources.items():
        for p, (name, cause) in enumerate(model.parameters):
            for loss in losses or default_losses(powers[p], time_per_failure):
                _add_estimate(out, model, p, loss, source, posteriors[p])
            lower, upper = posteriors[p].hpd(level)
            out.intervals.add(name, cause, "hpd", source, level, lower, upper)
            if not np.isfinite(upper):
                out.note(
                    f"The HPD interval for {subject(name, cause)} has no upper bound that a number "
                    "can hold."
                )
    if sources:
        _describe_priors(out, model)


def led_by_prior(model: Model) -> list[str]:
    """The causes about which the data alone give no estimate."""
    owners = [j for _, j in parameters_of(model.families)]
    lacking = {j for j, error in zip(owners, model.mle.error[:, 0], strict=True) if np.isnan(error)}
    return [model.data.causes[j] for j in sorted(lacking)]


def _add_estimate(
    out: Findings, model: Model, p: int, loss: Loss, source: str, posterior: Distribution
) -> None:
    (name, cause), tails = model.parameters[p], model.problem.tails[p]
    what = f"{method_title(loss.name)} of {subject(name, cause)}"
    if not loss.exists(tails):
        if tails.upper == 0 and loss.kind != "linex":
            out.note(
                f"The posterior of a {name} has such heavy tails that it has no mean or other "
                "moment. Its SELF and GELF estimates do not exist and are left out: use the median."
            )
        else:
            out.note(f"{what} does not exist and is left out: {loss.condition(tails)}.")
    elif source == "mcmc" and not loss.exists(tails, moment=2):
        out.note(
            f"{what} is left out for the draws: an average of draws has infinite variance there."
        )
    else:
        value = loss.estimate(posterior)
        if np.isfinite(value):
            out.estimates.add(name, cause, loss.name, source, value)
        else:
            out.note(f"{what} is beyond the range of a number, and is left out.")


def _describe_priors(out: Findings, model: Model) -> None:
    problem = model.problem
    for j, (cause, family) in enumerate(zip(model.data.causes, model.families, strict=True)):
        if not family.constant and model.priors[j].anchor is None:
            out.note(
                f"For cause {cause}, the prior on the rate holds for the average failure rate up "
                f"to the reference time, {figure(np.exp(problem.reference[j]))} "
                f"{time_unit(model.data.unit)}."
            )
    if model.earlier is not None:
        out.note(
            f"The prior is the posterior of an earlier test ({model.earlier}). Bayesian results "
            "use both tests; frequentist ones use this test alone."
        )
    for cause in led_by_prior(model):
        out.note(
            f"The Bayesian answer for cause {cause} is led by its prior: try others before you "
            "rely on it."
        )
