"""What a study is: its settings, and everything else that decides its figures."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from lifetest.analysis.model import priors_for
from lifetest.common.options import (
    FamilySpec,
    distributions,
    families_for,
    plan_of,
    rival_priors,
    seed_of,
    several,
)
from lifetest.datasets.simulation import masking_chance
from lifetest.models.bayes.losses import Loss, parse_losses
from lifetest.models.bayes.priors import CausePrior, percent
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, fraction, positive, shown, whole
from lifetest.models.families.base import Families, Family, all_constant, parameters_of
from lifetest.models.life import quantities
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.masking import Masking

SETTING = "setting truth family masking n m scheme t1 t2"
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
    families: Families
    priors: dict[str, StudyPrior]

    @cached_property
    def lifetimes(self) -> Lifetimes:
        """The truth, as a batch of one."""
        return Lifetimes.of(list(self.truth.values()))

    @property
    def hidden(self) -> Masking:
        """How causes go unrecorded."""
        return Masking.at_random(len(self.truth), self.masking)

    @property
    def right_family(self) -> bool:
        """Whether the fitted families are the true ones."""
        return self.families == self.lifetimes.families

    @cached_property
    def parameters(self) -> list[tuple[str, str, float]]:
        """The quantity, cause and true value of each fitted parameter."""
        pairs = zip(self.truth.values(), self.families, strict=True)
        logs = np.concatenate(
            [quantities.counterpart(*pair).log_parameters()[:, 0] for pair in pairs]
        )
        causes = list(self.truth)
        each = zip(parameters_of(self.families), np.exp(logs), strict=True)
        return [(name, causes[j], float(f"{value:.12g}")) for (name, j), value in each]

    @property
    def columns(self) -> tuple[object, ...]:
        """The values of the columns in SETTING."""
        truth = ",".join(
            ":".join(f"{v:.12g}" for v in asdict(law).values()) for law in self.truth.values()
        )
        names = [family.name for family in self.families]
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
            isinstance(each, list | tuple | Mapping | np.ndarray) for each in truths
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
        priors = args["priors"]
        settings = [_setting(number, *values, priors) for number, values in enumerate(grid, 1)]
        wrong = not all(setting.right_family for setting in settings)
        options = Options(
            parse_losses(args["losses"]),
            tuple(
                dict.fromkeys(
                    map(
                        percent,
                        [10] * wrong if args["b_lives"] is None else several(args["b_lives"]),
                    )
                )
            ),
            whole(args["replicates"], "replicates", 2, 10**9),
            whole(args["bootstrap"], "bootstrap", 0, 10**6),
            fraction(args["level"], "level"),
            bool(args["mcmc"]),
            seed_of(args["seed"]),
        )
        return cls(settings, options)

    def described(self) -> dict[str, object]:
        """Plain values that are equal only for studies with equal figures."""
        settings = [
            {
                "truth": [[cause, law.name, asdict(law)] for cause, law in setting.truth.items()],
                "scheme": setting.scheme,
                "plan": setting.plan.arguments,
                "masking": setting.masking,
                "families": [family.name for family in setting.families],
                "priors": [
                    [name, prior if isinstance(prior, float) else [asdict(each) for each in prior]]
                    for name, prior in setting.priors.items()
                ],
            }
            for setting in self.settings
        ]
        losses = [loss.name for loss in self.options.losses]
        return asdict(self.options) | {"losses": losses, "settings": settings}


def _setting(
    number: int,
    truth: object,
    family: FamilySpec | None,
    masking: float,
    plan: tuple[str, Plan],
    priors: object,
) -> Setting:
    laws = distributions(truth)
    causes = tuple(laws)
    families = tuple(map(type, laws.values())) if family is None else families_for(family, causes)
    resolved = {
        name: _prior(spec, families, causes) for name, spec in rival_priors(priors, causes).items()
    }
    return Setting(
        number, laws, str(plan[0]), plan_of(plan[1]), masking_chance(masking), families, resolved
    )


def _prior(spec: object, families: Families, causes: tuple[str, ...]) -> StudyPrior:
    if isinstance(spec, str) and "=" in spec:
        pairs = (part.rpartition("=") for part in spec.split())
        spec = {cause or "*": text for cause, _, text in pairs}
    kind, colon, factor = str(spec).lower().partition(":")
    if kind != "ip":
        return priors_for(spec, families, causes)
    if not all_constant(families):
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
