"""`analyze`: from a user's arguments to the analysis of one test, or of each of its groups."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import replace

from lifetest.analysis.analysis import Analysis, GroupedAnalysis
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.estimates.forecast import Horizon
from lifetest.analysis.groups import compare_groups
from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.auto import choose_families
from lifetest.analysis.model.building import life_test
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Note
from lifetest.analysis.settings import Settings
from lifetest.analysis.steps import Request, analyse_model
from lifetest.common.dialect import option
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import ByColumn, several
from lifetest.common.prior_options import PriorSpec
from lifetest.common.seeds import seed_of
from lifetest.common.stresses import Stresses, condition_text
from lifetest.models.bayes.losses import parse_losses
from lifetest.models.bayes.sampler import nuts
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, fraction, located, whole

MAX_GROUPS = 100
USUAL_PERCENT = 10.0
# If set, it is given the analysis without MCMC before a model is compiled, which takes a while.
show_preview: ContextVar[Callable[[Analysis], None] | None] = ContextVar("preview", default=None)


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
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
    forecast: float | None = None,
    periods: int = 1,
    warranty: float | None = None,
    spacings: bool = False,
) -> Analysis | GroupedAnalysis:
    """Estimate each cause's life distribution in Bayesian and frequentist ways, and check it.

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
    percents = several(b_lives)
    if stress or (group and not percents):  # groups are compared by their first B-life
        percents.append(USUAL_PERCENT)
    asked = Asked.of(times, percents)
    percent = asked.percents[0] if asked.percents else USUAL_PERCENT
    request = Request(
        settings=Settings(fraction(level, "level"), 0, seed_of(seed), bool(one_sided), percent),
        asked=asked,
        losses=None if losses is None else parse_losses(losses),
        bootstrap=None if bootstrap is None else whole(bootstrap, "bootstrap", 0, 10**7),
        draws=None if draws is None else whole(draws, "draws", 100, 10**6),
        mcmc=mcmc,
        spacings=spacings,
        horizon=_horizon(forecast, periods, warranty),
    )
    stresses, group_columns = Stresses.of(stress, use, steps), list(map(str, several(group)))
    stress_columns = stresses.columns if stresses else []
    test = life_test(data, [*group_columns, *stress_columns])
    if not group_columns:
        choice = choose_families([test], prior, family, fix, stresses)
        model = choice.model(test, prior, fix, stresses)
        return _with_preview(model, request, request.family_search([model]), choice.notes)

    tests = _by_group(test, group_columns, stress_columns)
    choice = choose_families(list(tests.values()), prior, family, fix, stresses)
    models, parts = {}, {}
    for name in tests:
        with located(f"In the group {name}"):
            models[name] = choice.model(tests[name], prior, fix, stresses)
    search = request.family_search(list(models.values()))
    for name in tests:
        with located(f"In the group {name}"):
            parts[name] = _with_preview(models[name], request, search, choice.notes)
    return GroupedAnalysis(parts, test, compare_groups(parts))


def _horizon(forecast: float | None, periods: int, warranty: float | None) -> Horizon | None:
    if forecast is not None:
        return Horizon.of(forecast, periods, warranty)
    if periods != 1 or warranty is not None:
        raise InputError(
            f"{option('periods')} and {option('warranty')} belong to a forecast. Give "
            f"{option('forecast')} with its duration too."
        )
    return None


def _by_group(
    test: LifeTest, group_columns: list[str], stress_columns: list[str]
) -> dict[str, LifeTest]:
    """Each group's own test, by its condition."""
    if test.plan is not None:
        raise InputError(
            "One plan cannot describe several groups. List the survivors, and leave the plan out."
        )
    conditions = test.by(group_columns).stress_conditions
    if set(map(str.casefold, group_columns)) & set(map(str.casefold, stress_columns)):
        raise InputError("A column can be a group or a stress, but not both.")
    if not 1 < len(conditions) <= MAX_GROUPS:
        raise InputError(
            f"{option('group')} needs from 2 to {MAX_GROUPS} levels, but {group_columns[0]!r} has "
            f"{len(conditions):,}."
        )
    return {condition_text(condition): test.where(condition) for condition in conditions}


def _with_preview(
    model: Model, request: Request, search: FamilySearch, notes: Sequence[Note]
) -> Analysis:
    """`analyse_model`, after a preview if someone would have to wait for the compiler."""
    show = show_preview.get()
    if show and request.mcmc and not nuts.is_compiled(model.problem):
        model = partial_prior.set_aside_if_needed(model, request.settings)  # both share its fits
        quick = replace(request, mcmc=False, bootstrap=0, horizon=None)
        show(analyse_model(model, quick, quick.family_search(search.models)))
    return analyse_model(model, request, search, notes)
