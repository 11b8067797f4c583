"""The main job: one test in, one `Analysis` out."""

from collections.abc import Iterable

from lifetest.analysis import (
    answers,
    bayesian,
    bounds,
    choice,
    frequentist,
    hazard,
    prior_weight,
    sampling,
)
from lifetest.analysis.bounds import Settings
from lifetest.analysis.model import PriorSpec
from lifetest.analysis.record import Analysis
from lifetest.common.options import FamilySpec, FixSpec, seed_of
from lifetest.common.results import Findings
from lifetest.models.bayes.losses import parse_losses
from lifetest.models.errors import fraction, whole
from lifetest.models.life.quantities import parameter_quantities


def analyze(
    data: object,
    prior: PriorSpec = "flat",
    *,
    family: FamilySpec | None = None,
    level: float = 0.95,
    losses: str | Iterable[str] | None = None,
    times: float | Iterable[float] = (),
    b_lives: float | Iterable[float] = (10,),
    bootstrap: int | None = None,
    mcmc: bool = True,
    draws: int | None = None,
    seed: int | None = None,
    fix: FixSpec | None = None,
    one_sided: bool = False,
) -> Analysis:
    """Estimate each cause's failure law in Bayesian and frequentist ways, and check the result.

    Args:
        data: A `LifeTest`, or a path or DataFrame for `read`.
        prior: "flat", "jeffreys", "log-flat", a `Gamma`, a `Prior`, a dict of these by cause
            ("*" for the rest), or an earlier `Fit`.
        family: A name such as "weibull", "lognormal" or "limited-weibull", your own `Family`, or
            "auto" to choose by AICc; or a dict of them by cause. By default "exponential".
        level: The level of every interval.
        losses: Such as ["linex:500", "gelf:0.5"]. The median and SELF are always given.
        times: When to give reliability and each cause's incidence.
        b_lives: For which percentages failed to give the life.
        bootstrap: Resamples, or 0 for none. By default 5,000, and fewer or none if that is slow.
        mcmc: Whether to sample the PyMC model and check it against an independent posterior.
        draws: Draws in each of the four chains. By default 7,000, and fewer if that is slow.
        seed: Makes the result repeatable. `fit.seed` holds the one that was used.
        fix: Parameters to hold at known values, as {"shape": 2} or {"Wear:shape": 2}.
        one_sided: Give the cautious bound alone: lower for lives, upper for rates.

    >>> fit = lt.analyze(lt.load_example("jute"), prior=lt.Gamma(2, 1500), mcmc=False, seed=1)
    >>> fit.estimates.query("quantity == 'rate' and method == 'self'").value.round(6).tolist()
    [0.001092, 0.001228]
    """
    level, seed = fraction(level, "level"), seed_of(seed)
    chosen = None if losses is None else parse_losses(losses)
    asked = answers.questions(times, b_lives)
    bootstrap = None if bootstrap is None else whole(bootstrap, "bootstrap", 0, 10**7)
    draws = None if draws is None else whole(draws, "draws", 100, 10**6)
    out = Findings()
    model = choice.model_for(out, data, prior, family, fix)
    _ = out.estimates, out.intervals, out.checks, out.errors  # each exists even if one stays empty
    out.note(*model.data.notes)
    if model.data.masked:
        out.note(
            "Whether a failure's cause was masked is assumed not to depend on which cause it was."
        )
    frequentist.add_likelihood(out, model, level)
    resamples = frequentist.add_bootstrap(out, model, level, bootstrap, seed)
    settings = Settings(level, resamples, seed, bool(one_sided))
    derived = answers.standard_quantities(model, *asked)
    bounds.add_checks(out, model, level)
    hazard.add_checks(out, model, seed, simulate=bootstrap != 0)
    chains = bayesian.run_sampler(out, model, draws, seed) if mcmc else None
    bayesian.add_posterior(out, model, chains, chosen, settings)
    if chains is not None:
        sampling.add_checks(out, model, chains)
    posterior = answers.Posterior(model, chains)
    answers.add_answers(out, posterior, settings, derived)
    bounds.add_bounds(out, model, [*parameter_quantities(model.form), *derived], settings)
    prior_weight.add_check(out, posterior)
    out.check_reading(model.data.reading)
    return Analysis(out, posterior, settings)
