"""What a study is: its settings, and everything else that decides its figures."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from lifetest.analysis.estimates.asked import quantity_named
from lifetest.common.family_options import FamilySpec, cause_models_for
from lifetest.common.options import named, plan_of, result_of, several
from lifetest.common.prior_options import priors_by_name, priors_for
from lifetest.common.seeds import seed_of
from lifetest.common.truths import distributions
from lifetest.datasets.setup import Setup
from lifetest.datasets.simulation import masking_chance
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.losses import Loss, parse_losses
from lifetest.models.bayes.priors import checked_percent
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, fraction, one_of, positive, shown, whole
from lifetest.models.families.base import Family
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.families.weibull import Weibull
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities.counterpart import matching_parameters
from lifetest.models.quantities.quantity import Quantity
from lifetest.models.simulation.masking import Masking

SETTING = "setting truth family masking n m scheme t1 t2"
SETUP = ("inspections", "stress", "levels", "use", "steps", "slopes")
METHODS = ("aci", "lr", "calibrated", "hpd", "eti", "mps")
FIRST_METHODS = ("aci", "lr", "hpd")  # all that a folder of format 1 holds
DEFAULTS: dict[str, Any] = {
    "priors": ["flat"],
    "losses": [],
    "family": None,
    "masking": 0.0,
    "b_lives": None,
    "replicates": 1000,
    "bootstrap": 0,
    "level": 0.95,
    "mcmc": False,
    "seed": None,
    "quantities": [],
    "methods": None,
    "spacings": False,
    **dict.fromkeys(SETUP),
}
# A prior for each cause; or, for the paper's IP, the factor by which its centre is moved.
StudyPrior = tuple[CausePrior, ...] | float


@dataclass(frozen=True)
class Setting:
    """One truth under one plan, with what is fitted to it."""

    number: int
    truth: dict[str, Family]
    scheme: str
    plan: Plan
    masking: float
    model_spec: ModelSpec
    priors: dict[str, StudyPrior]
    setup: Setup
    asked: tuple[str, ...] = ()  # the derived quantities; "unit:" before one leaves out the causes

    @property
    def derived(self) -> list[Quantity]:
        """The quantities beside the parameters."""
        found = []
        for name in self.asked:
            quantity = quantity_named(name.removeprefix("unit:"), len(self.truth))
            if quantity.linked_alone is not None and (
                name.startswith("unit:") or len(self.truth) == 1
            ):
                quantity = quantity.of_unit()
            found.append(quantity.at_use(self.model_spec.use_rows[0]))
        return found

    def label(self, quantity: Quantity, cause: int | None) -> tuple[str, str | None]:
        """The quantity and cause of a row."""
        return str(quantity.name), None if cause is None else list(self.truth)[cause]

    @cached_property
    def lifetimes(self) -> ParameterBatch:
        """The truth, as a batch of one."""
        return self.setup.lifetimes(ParameterBatch.from_distributions(list(self.truth.values())))

    @property
    def hidden(self) -> Masking:
        """How causes go unrecorded."""
        return Masking.at_random(len(self.truth), self.masking)

    @property
    def right_family(self) -> bool:
        """Whether the fitted families are the true ones."""
        return self.model_spec.cause_models == self.lifetimes.model_spec.cause_models

    @cached_property
    def parameters(self) -> list[tuple[str, str, float]]:
        """The quantity, cause and true value of each fitted parameter."""
        rows = zip(
            self.truth.values(),
            self.model_spec.cause_models,
            self.setup.slopes_of(len(self.truth)),
            strict=True,
        )
        values = self.model_spec.natural(
            np.concatenate(
                [
                    np.append(matching_parameters(true, cause_model), slopes)
                    for true, cause_model, slopes in rows
                ]
            )
        )
        causes, each = list(self.truth), zip(self.model_spec.parameters, values, strict=True)
        return [(p.name, causes[p.cause], float(f"{value:.12g}")) for p, value in each]

    @property
    def columns(self) -> tuple[object, ...]:
        """The values of the columns in SETTING."""
        truth = ",".join(
            ":".join(f"{v:.12g}" for v in asdict(cause_model).values())
            for cause_model in self.truth.values()
        )
        names = [cause_model.name for cause_model in self.model_spec.cause_models]
        family = names[0] if len(set(names)) == 1 else ",".join(names)
        plan = self.plan
        return (
            self.number,
            truth,
            family,
            self.masking,
            plan.n,
            plan.m,
            self.scheme,
            plan.t1,
            plan.t2,
        )


@dataclass(frozen=True)
class Options:
    """What all settings share."""

    losses: tuple[Loss, ...]
    b_lives: tuple[float, ...]
    replicates: int
    bootstrap: int
    level: float
    mcmc: bool
    seed: int
    methods: tuple[str, ...]
    quantities: tuple[str, ...]


@dataclass(frozen=True)
class Spec:
    """A whole study."""

    settings: list[Setting]
    options: Options

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Spec":
        """Validate the arguments of `run_study`. `plan` may also be a list of (name, plan)."""
        args = DEFAULTS | given
        truths = several(args["truth"])
        if not truths or not all(
            isinstance(each, list | tuple | Mapping | np.ndarray) or result_of(each)
            for each in truths
        ):
            truths = [args["truth"]]
        plans = (
            list(args["plan"].items())
            if isinstance(args["plan"], Mapping)
            else several(args["plan"])
        )
        plans = [p if isinstance(p, tuple) else (plan_of(p).shorthand, p) for p in plans]
        if not plans:
            raise InputError("A study needs at least one plan.")
        grid = product(
            truths, several(args["family"]) or [None], several(args["masking"]) or [0], plans
        )
        priors, setup = args["priors"], Setup.of(**{name: args[name] for name in SETUP})
        settings = [
            _setting(number, *values, priors, setup) for number, values in enumerate(grid, 1)
        ]
        wrong = not all(setting.right_family for setting in settings)
        options = Options(
            parse_losses(args["losses"]),
            tuple(
                dict.fromkeys(
                    map(
                        checked_percent,
                        [10] * wrong if args["b_lives"] is None else several(args["b_lives"]),
                    )
                )
            ),
            whole(args["replicates"], "replicates", 2, 10**9),
            whole(args["bootstrap"], "bootstrap", 0, 10**6),
            fraction(args["level"], "level"),
            bool(args["mcmc"]),
            seed_of(args["seed"]),
            _methods(args["methods"], bool(args["spacings"]), setup),
            tuple(map(str, several(args["quantities"]))),
        )
        names = [
            str(quantity_named(name, len(settings[0].truth)).name) for name in options.quantities
        ]
        lives = (named("b_life", each) for each in options.b_lives)
        asked = (*(f"unit:{name}" for name in lives if name not in names), *dict.fromkeys(names))
        return cls([replace(each, asked=asked) for each in settings], options)

    def described(self) -> dict[str, object]:
        """Plain values that are equal only for studies with equal figures."""
        settings = [
            {
                "truth": [
                    [cause, cause_model.name, asdict(cause_model)]
                    for cause, cause_model in setting.truth.items()
                ],
                "scheme": setting.scheme,
                "plan": setting.plan.arguments,
                **({"setup": setting.setup.described} if setting.setup.described else {}),
                "masking": setting.masking,
                "families": [cause_model.name for cause_model in setting.model_spec.cause_models],
                "priors": [
                    [name, prior if isinstance(prior, float) else list(map(described_prior, prior))]
                    for name, prior in setting.priors.items()
                ],
            }
            for setting in self.settings
        ]
        losses = [loss.name for loss in self.options.losses]
        return asdict(self.options) | {"losses": losses, "settings": settings}


def described_prior(prior: CausePrior) -> dict[str, object]:
    """A prior as folders record it: always with a shape's normal, and with any others."""
    normals = {name: pair for name, *pair in prior.normals}
    centre, spread = normals.pop("shape", CauseModel(Weibull).default_prior("shape"))
    found = {"count": prior.gamma_shape, "time": prior.gamma_rate, "anchor": prior.anchor}
    found |= {"centre": centre, "spread": spread}
    return {**found, "text": prior.text, **({"normals": normals} if normals else {})}


def _methods(asked: object, spacings: bool, setup: Setup) -> tuple[str, ...]:
    names = {one_of(name, "A method", ("mle", *METHODS)) for name in several(asked)} or set(
        METHODS[:-1]
    )
    found = tuple(name for name in METHODS if name in names or (spacings and name == "mps"))
    if "mps" in found and not setup.replays:
        raise InputError("The product of spacings needs exact times at one condition.")
    return found


def _setting(
    number: int,
    truth: object,
    family: FamilySpec | None,
    masking: float,
    plan: tuple[str, Plan],
    priors: object,
    setup: Setup,
) -> Setting:
    cause_models = distributions(truth)
    causes = tuple(cause_models)
    model_spec = ModelSpec(
        tuple(CauseModel(type(each)) for each in cause_models.values())
        if family is None
        else cause_models_for(family, causes),
        setup.ageing,
    )
    resolved = {
        name: _prior(spec, model_spec, causes)
        for name, spec in priors_by_name(priors, causes).items()
    }
    return Setting(
        number,
        cause_models,
        str(plan[0]),
        setup.checked(plan_of(plan[1])),
        masking_chance(masking),
        model_spec,
        resolved,
        setup,
    )


def _prior(spec: object, model_spec: ModelSpec, causes: tuple[str, ...]) -> StudyPrior:
    if isinstance(spec, str) and "=" in spec:
        pairs = (part.rpartition("=") for part in spec.split())
        spec = {cause or "*": text for cause, _, text in pairs}
    kind, colon, factor = str(spec).lower().partition(":")
    if kind != "ip":
        return priors_for(spec, model_spec.cause_models, causes, model_spec.terms)
    if not model_spec.has_constant_rates:
        raise InputError(
            f"The prior {shown(spec)} is matched to estimates of rates, so it needs exponential "
            "fits."
        )
    return positive(factor, "The factor in ip:FACTOR") if colon else 1.0


def paper() -> dict[str, Any]:
    """Dutta and Kayal's 48 settings, with an off-centre prior beside their IP."""
    grid = product(
        ((0.5, 1), (1, 1.5)), ((30, 10), (30, 15), (40, 10), (40, 20)), ("I", "II", "III")
    )
    return {
        "truth": [[0.6, 0.8], [1, 1.5]],
        "plan": [(scheme, Plan(n, scheme, *limits, m=m)) for limits, (n, m), scheme in grid],
        "priors": ["log-flat", "ip", "ip:2"],
        "losses": ["linex:-0.05", "linex:0.5", "gelf:-0.05", "gelf:0.5"],
        "replicates": 10_000,
        "bootstrap": 1000,
    }
