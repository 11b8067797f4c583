"""The main job: one test in, one `Analysis` out, or one for each group."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from lifetest.analysis import (
    answers,
    bayesian,
    bound_checks,
    bounds,
    choice,
    family_dependence,
    frequentist,
    groups,
    hazard,
    leading,
    partial_prior,
    pooling,
    prior_weight,
    sampling,
    stress,
)
from lifetest.analysis import forecast as forecasting
from lifetest.analysis.advice import Adviser
from lifetest.analysis.better_model import Search
from lifetest.analysis.bounds import Settings
from lifetest.analysis.groups import Grouped
from lifetest.analysis.model import Model, life_test
from lifetest.analysis.record import Analysis
from lifetest.common.conditions import Spec, Stresses, label
from lifetest.common.dialect import option
from lifetest.common.options import FamilySpec, FixSpec, seed_of, several
from lifetest.common.prior_text import PriorSpec
from lifetest.common.progress import preview
from lifetest.common.results import Findings
from lifetest.models.bayes.losses import Loss, parse_losses
from lifetest.models.bayes.sampler import nuts
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, fraction, located, whole
from lifetest.models.quantities.quantities import parameter_quantities

MAX_GROUPS = 100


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
    group: str | Sequence[str] | None = None,
    stress: Spec = None,
    use: Spec = None,
    steps: Spec = None,
    forecast: float | None = None,
    periods: int = 1,
    warranty: float | None = None,
    spacings: bool = False,
) -> Analysis | Grouped:
    """Estimate each cause's failure law in Bayesian and frequentist ways, and check the result.

    Args:
        data: A `LifeTest`, or a path or DataFrame for `read`.
        prior: "flat", "jeffreys", "log-flat", a `Gamma`, a `Prior`, a dict of these by cause
            ("*" for the rest), or an earlier `Fit`.
        family: A name such as "weibull", "lognormal" or "limited-weibull", your own `Family`, or
            "auto" for bounds that allow for every usual family that fits; or a dict of them by
            cause. By default "exponential".
        level: The level of every interval.
        losses: Such as ["linex:500", "gelf:0.5"]. The median and SELF are always given.
        times: When to give reliability and each cause's incidence.
        b_lives: For which percentages failed to give the life. With stresses, always 10 too.
        bootstrap: Resamples, or 0 for none. By default 5,000, and fewer or none if that is slow.
        mcmc: Whether to sample the PyMC model and check it against an independent posterior.
        draws: Draws in each of the four chains. By default 7,000, and fewer if that is slow.
        seed: Makes the result repeatable. `fit.seed` holds the one that was used.
        fix: Parameters to hold at known values, as {"shape": 2}, {"Wear:shape": 2} or
            {"slope:DegreesC": 0.7}.
        one_sided: Give the cautious bound alone: lower for lives, upper for rates.
        group: A column whose levels are fitted separately, and compared.
        stress: How life depends on columns: "arrhenius", "power", "linear" or "factor" for each.
        use: The value of each stress at which to answer. By default, those tested.
        steps: A stress that changed during the test, as {"kelvin": {0: 293, 5: 353}}.
        forecast, periods, warranty: Also give the failures to come, as `Fit.forecast` does.
        spacings: Also give the estimate by the maximum product of spacings.

    >>> fit = lt.analyze(lt.load_example("jute"), prior=lt.Gamma(2, 1500), mcmc=False, seed=1)
    >>> fit.estimates.query("quantity == 'rate' and method == 'self'").value.round(6).tolist()
    [0.001092, 0.001228]
    """
    times, percents = answers.questions(times, [*several(b_lives), *[10] * bool(stress)])
    if forecast is None and (periods != 1 or warranty is not None):
        raise InputError(
            f"{option('periods')} and {option('warranty')} belong to a forecast. Give "
            f"{option('forecast')} with its duration too."
        )
    request = Request(
        Settings(fraction(level, "level"), 0, seed_of(seed), bool(one_sided), (*percents, 10.0)[0]),
        None if losses is None else parse_losses(losses),
        times,
        percents,
        None if bootstrap is None else whole(bootstrap, "bootstrap", 0, 10**7),
        None if draws is None else whole(draws, "draws", 100, 10**6),
        mcmc,
        spacings,
        None if forecast is None else forecasting.Horizon.of(forecast, periods, warranty),
    )
    stated, names = Stresses.of(stress, use, steps), [str(name) for name in several(group)]
    test, out = life_test(data, [*names, *(stated.columns if stated else ())]), Findings()
    if not names:
        chosen = choice.chosen(out, [test], prior, family, fix, stated)
        model = chosen.model(test, prior, fix, stated)
        return analysed(out, model, request, request.search([model]))
    tests, models, parts = _by_group(test, names, stated), {}, {}
    chosen = choice.chosen(out, list(tests.values()), prior, family, fix, stated)
    for name, own in tests.items():
        with located(f"In the group {name}"):
            models[name] = chosen.model(own, prior, fix, stated)
    search = request.search(list(models.values()))
    for name, model in models.items():
        with located(f"In the group {name}"):
            parts[name] = analysed(Findings(notes=list(out.notes)), model, request, search)
    return groups.compared(test, parts)


@dataclass(frozen=True)
class Request:
    """What to work out for a model."""

    settings: Settings
    losses: Sequence[Loss] | None
    times: list[float]
    percents: list[float]
    bootstrap: int | None
    draws: int | None
    mcmc: bool
    spacings: bool
    horizon: forecasting.Horizon | None

    def search(self, models: Sequence[Model]) -> Search:
        """The search for families that fit, which runs only if a check asks for advice."""
        return Search(models, self.settings.seed, simulate=self.bootstrap != 0)


def analysed(out: Findings, model: Model, request: Request, search: Search) -> Analysis:
    """Every result and check of one model."""
    level, seed = request.settings.confidence, request.settings.seed
    out.conditioned = model.conditions is not None
    model = partial_prior.with_headline(
        model, request.settings.percent, request.settings.effort(0.025)
    )
    _ = out.estimates, out.intervals, out.checks, out.errors  # each exists even if one stays empty
    out.note(*model.data.notes, *_assumptions(model.data))
    derived = answers.standard_quantities(model, request.times, request.percents)
    everything = [*parameter_quantities(model.model_spec), *derived]

    asked = family_dependence.questions(model, request.times, request.percents)
    adviser = Adviser(model, asked, request.settings, search)

    @cache
    def without_draws() -> tuple[Settings, list[bounds.Found]]:
        frequentist.add_likelihood(out, model, level)
        resamples = frequentist.add_bootstrap(out, model, level, request.bootstrap, seed)
        pooling.add_check(out, model)
        tests = hazard.add_checks(out, model, seed, adviser.for_misfit, simulate=search.simulate)
        adviser.add_dependence_check(out, contradicted=bool(hazard.contradicted(tests)))
        stress.add_checks(out, model)
        _ = model.attempt
        return replace(request.settings, bootstrap=resamples), bounds.found(
            model, everything, request.settings
        )

    if request.mcmc and preview.wanted() and not nuts.is_compiled(model.problem):
        early = replace(request, mcmc=False, bootstrap=0, horizon=None)
        preview.show(
            analysed(Findings(), model, early, early.search(search.models)).opening_blocks()
        )
    chains = None
    if request.mcmc:
        chains = bayesian.run_sampler(out, model, request.draws, seed, meanwhile=without_draws)
    settings, ends = without_draws()
    bayesian.add_posterior(out, model, chains, request.losses, settings)
    if chains is not None:
        sampling.add_checks(out, model, chains)
    posterior = answers.Posterior(model, chains)
    answers.add_answers(out, posterior, settings, derived)
    bounds.add_bounds(out, model, ends, settings)
    bound_checks.add_checks(out, model, level)
    leading.add_leading_causes(out, posterior)
    if request.spacings:
        frequentist.add_spacings(out, model, everything)
    prior_weight.add_check(out, posterior)
    if request.horizon is not None:
        forecasting.add_forecast(out, posterior, request.horizon, settings)
    out.check_reading(model.data.reading)
    return Analysis(out, posterior, settings)


def _assumptions(data: LifeTest) -> list[str]:
    masked = [
        "Whether a failure's cause was masked is assumed not to depend on which cause it was."
    ]
    inspected = ["The time on test is left out: failures within intervals leave it unknown."]
    return masked * bool(data.masked) + inspected * (data.lower is not None)


def _by_group(test: LifeTest, names: list[str], stated: Stresses | None) -> dict[str, LifeTest]:
    if test.plan is not None:
        raise InputError(
            "One plan cannot describe several groups. List the survivors, and leave the plan out."
        )
    levels = test.by(names).stress_conditions
    if stated and {name.casefold() for name in names} & {
        name.casefold() for name in stated.columns
    }:
        raise InputError("A column can be a group or a stress, but not both.")
    if not 1 < len(levels) <= MAX_GROUPS:
        raise InputError(
            f"{option('group')} needs from 2 to {MAX_GROUPS} levels, but {names[0]!r} has "
            f"{len(levels):,}."
        )
    return {label(level): test.where(level) for level in levels}
