"""Families by name."""

from lifetest.models.errors import InputError, listed, one_of, shown
from lifetest.models.families import gamma, power, stretched
from lifetest.models.families.base import REGISTRY, Family
from lifetest.models.families.limited import PREFIX, limited

DEFAULT = power.Exponential
# The families among which "auto" chooses. The commoner ones come first, and win ties.
RIVALS = (power.Weibull, stretched.Lognormal, stretched.Loglogistic)
USUAL = (DEFAULT, *RIVALS, gamma.GammaLife)  # those that a comparison ranks


def family_named(name: object) -> type[Family]:
    """The family with this name, in any case; a family's class stands for itself."""
    if isinstance(name, type) and issubclass(name, Family):
        return name
    key = str(name).strip().lower().replace("generalised", "generalized")
    if key not in REGISTRY and key.startswith(PREFIX):
        return limited(family_named(key.removeprefix(PREFIX)))  # type: ignore[arg-type]
    return REGISTRY[one_of(key if isinstance(name, str) else name, "family", REGISTRY)]


def distribution(family: str | type[Family], *values: float, **named: float) -> Family:
    """One distribution of any family, as a truth for simulation or planning.

    `family` may also hold the parameters, as in "lognormal:mu=3,sigma=0.8".

    >>> lt.distribution("limited-weibull", shape=0.5, scale=30, fraction=0.01)
    LimitedWeibull(shape=0.5, scale=30.0, fraction=0.01)
    """
    given: dict[str, object] = dict(named)
    if isinstance(family, str) and ":" in family:
        family, _, text = family.partition(":")
        pairs = (part.partition("=") for part in text.split(","))
        given |= {name.strip(): value for name, _, value in pairs}
    kind = family_named(family)
    ordered = dict(zip(kind.parameters, values, strict=False))
    if sorted([*ordered, *given]) != sorted(kind.parameters) or len(values) > len(ordered):
        raise InputError(
            f"The {kind.name} family needs {listed(kind.parameters)}, each once, but got "
            f"{shown([*values, *given])}. Write {kind.name}:"
            f"{','.join(f'{name}=...' for name in kind.parameters)}"
        )
    return kind(**ordered, **given)
