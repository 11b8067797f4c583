"""The base class of every family, built in or a user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from lifetest.models.errors import InputError, one_of
from lifetest.models.families.kinds import KINDS, Kind
from lifetest.models.families.standard import StandardLaw
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.newton import solve_rising
from lifetest.models.numerics.special import NUMPY, Maths, Value

REGISTRY: dict[str, type["Family"]] = {}
# What a family knows because of its own formula. A subclass with another formula cannot inherit it.
_SHORTCUTS = (
    *("log_cumulative", "log_hazard", "invert", "log_mean", "size_line"),
    *("size", "closed_form", "standard_law", "limiting_family", "base"),
)
Linked = Sequence[Value]  # each parameter's linked value, in order


@dataclass(frozen=True)
class Family:
    """Subclass this to define a family. The class is the family; an instance is one distribution.

    Give a `name`, the `parameters` with their kinds ("positive", "time", "rate", "real",
    "log-time" or "fraction"), and the `cumulative_hazard`. Write that with the functions of `xp`,
    such as `xp.exp`, so that it serves both NumPy and PyMC.

    >>> class Rayleigh(lt.Family):
    ...     name = "rayleigh"
    ...     parameters = {"scale": "time"}
    ...     @staticmethod
    ...     def cumulative_hazard(t, scale, xp):
    ...         return (t / scale) ** 2
    >>> fit = lt.analyze(lt.LifeTest([1, 7]), family=Rayleigh, mcmc=False, bootstrap=0)
    >>> fit.estimates.value[0].round(6).item()
    5.0

    The other methods are faster or steadier forms, which a family may replace. They take log times
    and linked values: logs of positive parameters, and logits of fractions.
    """

    name: ClassVar[str]
    parameters: ClassVar[Mapping[str, str]]
    # Where the default prior puts 95% of a parameter. Times are multiples of the reference time.
    usual: ClassVar[Mapping[str, tuple[float, float]]] = {}
    level_spread: ClassVar[float] = 10.0  # the default prior's sd of the level
    size: ClassVar[str | None] = None  # the parameter that follows from the level; see `size_line`
    closed_form: ClassVar[bool] = False  # H is exp(level) (t / reference) ** k
    standard_law: ClassVar[StandardLaw | None] = None  # of a log-location-scale family
    base: ClassVar["type[Family] | None"] = None  # of a limited family
    # What it becomes at the end of a parameter's range.
    limiting_family: ClassVar["type[Family] | None"] = None

    def __init_subclass__(cls) -> None:
        redefined = _drop_inherited_shortcuts(cls)
        if redefined and "name" not in cls.__dict__:
            cls.name = cls.__name__.lower()  # or a saved fit would come back as its parent
        if "parameters" not in cls.__dict__ and not redefined:
            return
        for name, kind in cls.parameters.items():
            one_of(kind, f"The kind of the parameter {name!r}", KINDS)
        if not isinstance(cls.__dict__.get("name"), str):
            raise InputError(f"The family {cls.__name__} needs a name, such as name = 'chen'.")
        earlier = REGISTRY.get(cls.name.lower())
        if earlier and earlier.__module__.startswith("lifetest.") and cls.base is None:
            raise InputError(f"There is a built-in family {cls.name!r}. Choose another name.")
        cls.__annotations__ = dict.fromkeys(cls.parameters, float)
        dataclass(frozen=True)(cls)
        if cls.base is None:
            REGISTRY[cls.name.lower()] = cls

    def __post_init__(self) -> None:
        for name, kind in zip(self.parameters, self.kinds(), strict=True):
            value = kind.checked(getattr(self, name), f"The {self.name} {name}")
            object.__setattr__(self, name, value)

    @classmethod
    def kinds(cls) -> list[Kind]:
        """The kind of each parameter."""
        return [KINDS[kind] for kind in cls.parameters.values()]

    def linked(self) -> list[float]:
        """This distribution's linked values."""
        each = zip(self.parameters, self.kinds(), strict=True)
        return [float(kind.linked(getattr(self, name))) for name, kind in each]

    @staticmethod
    def cumulative_hazard(*arguments: Value, **named: Value) -> Value:
        """H at the times `t`, given each parameter and then `xp`."""
        raise InputError("A family needs a method cumulative_hazard(t, ..., xp).")

    @classmethod
    def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        """log H."""
        values = (kind.natural(each, xp) for kind, each in zip(cls.kinds(), v, strict=True))
        return xp.log(cls.cumulative_hazard(xp.exp(x), *values, xp))

    @classmethod
    def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
        """log h. The slope of log H comes from four points, and is good to about ten digits."""
        near, far = (
            cls.log_cumulative(x + step, v, xp) - cls.log_cumulative(x - step, v, xp)
            for step in (2e-3, 4e-3)
        )
        slope = xp.maximum((8 * near - far) / 24e-3, 1e-300)
        return cls.log_cumulative(x, v, xp) + xp.log(slope) - x

    @classmethod
    def invert(cls, log_h: Array, v: Linked, near: Array) -> Array:
        """The log time at which log H takes this value, looked for from `near`."""

        def excess(x: Array) -> tuple[Array, Array]:
            value = cls.log_cumulative(x, v)
            return value - log_h, (cls.log_cumulative(x + 1e-7, v) - value) / 1e-7

        return solve_rising(excess, np.broadcast_arrays(near, log_h, *v)[0])

    @classmethod
    def log_mean(cls, v: Linked) -> Array | None:
        """The log of the mean life, infinite if there is none; None if it must be integrated."""
        return None

    @classmethod
    def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        """The offset and slope in: linked size = offset + slope * level.

        Fits work in the level, which says how much has failed by the reference time. The data fix
        that whatever the other parameters are. The size's own place in `v` holds 0.
        """
        place, multiplies = size_of(cls)
        if multiplies:
            return -cls.log_cumulative(reference, v, xp), 1.0
        power = cls.kinds()[place].power
        return power * reference, -power or 1.0


def _drop_inherited_shortcuts(family: type[Family]) -> bool:
    """If a user's class replaces the formula of a built-in family, make all else follow from the
    new one. True if so."""

    def depth(name: str) -> int:
        return next(i for i, parent in enumerate(family.__mro__) if name in parent.__dict__)

    formula = min(depth("cumulative_hazard"), depth("log_cumulative"))
    if family.__mro__[formula].__module__.startswith("lifetest."):
        _check_own_hazard(family)
        return False
    last = family.__mro__.index(Family)
    inherited = [name for name in _SHORTCUTS if formula < depth(name) < last]
    of_built_in = any(
        family.__mro__[depth(n)].__module__.startswith("lifetest.") for n in inherited
    )
    for name in inherited:
        setattr(family, name, Family.__dict__[name])
    return of_built_in and hasattr(family, "parameters")


def _check_own_hazard(family: type[Family]) -> None:
    """A hazard that does not go with the inherited cumulative hazard would be ignored."""
    own = vars(family).keys() & {"hazard", "log_hazard"}
    if not own or family.__module__.startswith("lifetest.") or not hasattr(family, "parameters"):
        return
    x, linked = np.array([-0.4, 0.3]), list(np.linspace(0.1, 0.5, len(family.parameters)))
    try:
        implied = Family.__dict__["log_hazard"].__func__(family, x, linked)
        stated = family.log_hazard(x, linked)
        if "hazard" in own:
            values = (kind.natural(v) for kind, v in zip(family.kinds(), linked, strict=True))
            stated = np.log(family.hazard(np.exp(x), *values, NUMPY))  # type: ignore[attr-defined]
    except (TypeError, ValueError, AttributeError):
        return  # it is a method of some other kind
    if not np.allclose(stated, implied, atol=1e-6):
        raise InputError(
            f"The family {family.__name__} changes the hazard but not the cumulative hazard. "
            "Define cumulative_hazard(t, ..., xp), from which the hazard follows."
        )


def size_of(family: Any) -> tuple[int, bool]:
    """The place of a family's size among its parameters, and whether H is proportional to it."""
    return _size_of(family)


@cache
def _size_of(family: type[Family]) -> tuple[int, bool]:
    kinds = family.kinds()
    tried = range(len(kinds)) if family.size is None else [[*family.parameters].index(family.size)]
    x, v = np.array([-0.4, 0.3]), np.linspace(0.1, 0.5, len(kinds))
    with np.errstate(all="ignore"):
        before = family.log_cumulative(x, list(v))
        if not before[0] < before[1]:
            raise InputError(
                f"The cumulative hazard of {family.name!r} must be above 0 and rise with time."
            )
        for place in tried:
            moved = list(v + (np.arange(len(v)) == place))
            if np.allclose(family.log_cumulative(x, moved) - before, 1, atol=1e-9, rtol=0):
                return place, True
    return next((place for place in tried if kinds[place].power), tried[0]), False
