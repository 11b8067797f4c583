"""Families by name."""

from lifetest.models.errors import InputError, listed, one_of, shown
from lifetest.models.families.base import REGISTRY, Family
from lifetest.models.families.burr import Loglogistic
from lifetest.models.families.exponential import Exponential
from lifetest.models.families.gamma import GammaLife
from lifetest.models.families.limited import PREFIX, limited
from lifetest.models.families.lognormal import Lognormal
from lifetest.models.families.weibull import Weibull

DEFAULT = Exponential
# The families among which "auto" chooses. The commoner ones come first, and win ties.
RIVALS = (Weibull, Lognormal, Loglogistic)
USUAL = (DEFAULT, *RIVALS, GammaLife)  # the families that a comparison ranks


def family_named(name: object) -> type[Family]:
    """The family with this name, in any case; a family's class stands for itself."""
    if isinstance(name, type) and issubclass(name, Family):
        return name
    key = str(name).strip().lower().replace("generalised", "generalized")
    if key not in REGISTRY and key.startswith(PREFIX):
        return limited(family_named(key.removeprefix(PREFIX)))
    # What is not text is refused, and the message quotes it as it was given.
    return REGISTRY[one_of(key if isinstance(name, str) else name, "family", REGISTRY)]


def distribution(family: str | type[Family], *values: float, **named: float) -> Family:
    """One distribution of any family, as a truth for simulation or planning.

    `family` may also hold the parameters, as in "lognormal:mu=3,sigma=0.8".

    >>> lt.distribution("limited-weibull", shape=0.5, scale=30, fraction=0.01)
    LimitedWeibull(shape=0.5, scale=30.0, fraction=0.01)
    """
    by_name: dict[str, object] = dict(named)
    if isinstance(family, str) and ":" in family:
        family, _, assignments = family.partition(":")
        for assignment in assignments.split(","):
            name, _, value = assignment.partition("=")
            by_name[name.strip()] = value
    family = family_named(family)
    by_position = dict(zip(family.parameters, values, strict=False))

    has_each_once = sorted([*by_position, *by_name]) == sorted(family.parameters)
    if not has_each_once or len(values) > len(family.parameters):
        template = ",".join(f"{name}=..." for name in family.parameters)
        raise InputError(
            f"The {family.name} family needs {listed(family.parameters)}, each once, but got "
            f"{shown([*values, *by_name])}. Write {family.name}:{template}"
        )
    return family(**by_position, **by_name)
