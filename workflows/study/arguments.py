"""The arguments of a study, checked and spread into its grid of settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from lifetest.analysis.estimates.asked import quantity_named
from lifetest.common.family_options import FamilySpec, cause_models_for
from lifetest.common.options import OTHERS, ByColumn, plan_of, result_of, several
from lifetest.common.prior_options import PriorSpec, priors_by_name, priors_for
from lifetest.common.seeds import seed_of
from lifetest.common.truths import distributions
from lifetest.datasets.setup import Setup
from lifetest.datasets.simulation import masking_chance
from lifetest.models.bayes.losses import parse_losses
from lifetest.models.bayes.priors import checked_percent
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, fraction, one_of, positive, shown, whole
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.study.spec import AskedQuantity, PriorToMatch, Setting, Spec, StudyOptions, StudyPrior

DEFAULT_METHODS = ("aci", "lr", "calibrated", "hpd", "eti")
METHODS = (*DEFAULT_METHODS, "mps")


@dataclass(frozen=True)
class StudyArguments:
    """The arguments of `run_study` that decide its figures, not yet checked, with their defaults.

    These are also the keys of a TOML file. `plan` may be a list of (name, plan), in which names
    can repeat.
    """

    truth: object
    plan: object = None
    priors: object = ("flat",)
    losses: str | Iterable[str] = ()
    family: object = None
    masking: object = 0.0
    b_lives: object = None
    replicates: object = 1000
    bootstrap: object = 0
    level: object = 0.95
    mcmc: object = False
    seed: object = None
    quantities: object = ()
    methods: object = None
    spacings: object = False
    inspections: object = None
    stress: ByColumn = None
    levels: ByColumn = None
    use: ByColumn = None
    steps: ByColumn = None
    slopes: ByColumn = None


ARGUMENT_NAMES = tuple(field.name for field in fields(StudyArguments))


class NamedPlan(NamedTuple):
    """A plan, with what the tables call it."""

    name: str
    plan: Plan


def spec_of(arguments: StudyArguments) -> Spec:
    """Check the arguments, and make a setting of each truth, family, masking chance and plan."""
    truths, plans = _truths(arguments.truth), _named_plans(arguments.plan)
    families = several(arguments.family) or [None]
    masking_chances = several(arguments.masking) or [0]
    setup = Setup.of(
        inspections=arguments.inspections,
        stress=arguments.stress,
        levels=arguments.levels,
        use=arguments.use,
        steps=arguments.steps,
        slopes=arguments.slopes,
    )
    grid = product(truths, families, masking_chances, plans)
    settings = [
        _setting(number, truth, family, masking, plan, arguments.priors, setup)
        for number, (truth, family, masking, plan) in enumerate(grid, 1)
    ]
    options = _options(arguments, setup, all(setting.fits_true_families for setting in settings))
    settings = [replace(setting, asked=_asked(setting, options)) for setting in settings]
    return Spec(settings, options)


def _truths(argument: object) -> list[object]:
    """[0.6, 0.8] is one truth with two causes, but [[0.6], [0.8]] is two truths."""
    items = several(argument)
    if items and all(map(_is_whole_truth, items)):
        return items
    return [argument]


def _is_whole_truth(item: object) -> bool:
    is_collection = isinstance(item, list | tuple | Mapping | np.ndarray)
    return is_collection or result_of(item) is not None


def _named_plans(argument: object) -> list[NamedPlan]:
    """A plan that has no name goes by its removals, such as "2*10"."""
    items = several(argument.items() if isinstance(argument, Mapping) else argument)
    if not items:
        raise InputError("A study needs at least one plan.")
    plans = []
    for item in items:
        if isinstance(item, tuple):
            plans.append(NamedPlan(str(item[0]), item[1]))
        else:
            plans.append(NamedPlan(plan_of(item).shorthand, item))
    return plans


def _setting(
    number: int,
    truth: object,
    family: FamilySpec | None,
    masking: float,
    named_plan: NamedPlan,
    priors: object,
    setup: Setup,
) -> Setting:
    """One point of the grid. With no `family`, the true families are fitted."""
    true_distributions = distributions(truth)
    causes = tuple(true_distributions)
    if family is None:
        cause_models = tuple(CauseModel(type(true)) for true in true_distributions.values())
    else:
        cause_models = cause_models_for(family, causes)
    model_spec = ModelSpec(cause_models, setup.stress_design)
    study_priors = {
        name: _study_prior(prior, model_spec, causes)
        for name, prior in priors_by_name(priors, causes).items()
    }
    return Setting(
        number=number,
        truth=true_distributions,
        scheme=named_plan.name,
        plan=setup.plan_to_run(plan_of(named_plan.plan)),
        masking=masking_chance(masking),
        model_spec=model_spec,
        priors=study_priors,
        setup=setup,
    )


def _study_prior(prior: PriorSpec, model_spec: ModelSpec, causes: tuple[str, ...]) -> StudyPrior:
    """From a prior as for `analyze`, from "ip" or "ip:2", or from "shock=flat wear=shape:2,4"."""
    if isinstance(prior, str) and "=" in prior:
        parts = [part.rpartition("=") for part in prior.split()]
        prior = {cause or OTHERS: text for cause, _, text in parts}
    kind, colon, factor = str(prior).lower().partition(":")
    if kind != "ip":
        return priors_for(prior, model_spec.cause_models, causes, model_spec.terms)
    if not model_spec.has_constant_rates:
        raise InputError(
            f"The prior {shown(prior)} is matched to estimates of rates, so it needs exponential "
            "fits."
        )
    if not colon:
        return PriorToMatch(1.0)
    return PriorToMatch(positive(factor, "The factor in ip:FACTOR"))


def _options(arguments: StudyArguments, setup: Setup, fits_true_families: bool) -> StudyOptions:
    percents = several(arguments.b_lives)
    if arguments.b_lives is None and not fits_true_families:
        percents = [10]  # unlike a parameter, a B-life means the same in every family
    return StudyOptions(
        losses=parse_losses(arguments.losses),
        b_lives=tuple(dict.fromkeys(map(checked_percent, percents))),
        n_replicates=whole(arguments.replicates, "replicates", 2, 10**9),
        n_resamples=whole(arguments.bootstrap, "bootstrap", 0, 10**6),
        confidence=fraction(arguments.level, "level"),
        mcmc=bool(arguments.mcmc),
        seed=seed_of(arguments.seed),
        methods=_methods(arguments, setup),
        quantities=tuple(map(str, several(arguments.quantities))),
    )


def _methods(arguments: StudyArguments, setup: Setup) -> tuple[str, ...]:
    """In the order of METHODS. The MLE is always studied, so "mle" alone asks for no other."""
    asked = {one_of(name, "A method", ("mle", *METHODS)) for name in several(arguments.methods)}
    if not asked:
        asked = set(DEFAULT_METHODS)
    if arguments.spacings:
        asked.add("mps")
    if "mps" in asked and not setup.follows_plan_alone:
        raise InputError("The product of spacings needs exact times at one condition.")
    return tuple(name for name in METHODS if name in asked)


def _asked(setting: Setting, options: StudyOptions) -> tuple[AskedQuantity, ...]:
    """The whole unit's `b_lives`, and then the `quantities`, which have each cause's rows too."""
    n_causes = len(setting.causes)
    quantities = {}
    for text in options.quantities:
        quantity = quantity_named(text, n_causes)
        cause_repeats_unit = n_causes == 1 and quantity.linked_alone is not None
        quantities[quantity.name] = AskedQuantity(quantity.name, unit_only=cause_repeats_unit)
    names = [QuantityName(QuantityKind.B_LIFE, number=percent) for percent in options.b_lives]
    b_lives = [AskedQuantity(name, unit_only=True) for name in names if name not in quantities]
    return (*b_lives, *quantities.values())
