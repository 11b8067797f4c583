"""The base class of every family, built in or a user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lifetest.models.errors import InputError, one_of
from lifetest.models.families.kinds import KINDS, Kind
from lifetest.models.families.standard import StandardLaw
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.numerics.newton import solve_rising
from lifetest.models.numerics.special import NUMPY, Maths, Value

REGISTRY: dict[str, type["Family"]] = {}  # by name, in lower case; limited families are not in it
Linked = Sequence[Value]  # each parameter on the link scale, in order


@dataclass(frozen=True)
class Family:
    """Subclass this to define a family. The class is the family; an instance is one distribution.

    Give a `name`, the `parameters` with their kinds ("positive", "time", "rate", "real",
    "log-time" or "fraction"), and the `cumulative_hazard` H. Write that with the functions of `xp`,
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

    That is all a family needs. `log_cumulative`, `log_hazard`, `invert` and `log_mean` follow from
    H numerically, and a family may replace them with faster or steadier forms. They take log times
    and `linked`, the parameters on the link scale: logs of positive ones, and logits of fractions.

    Fits do not move the scale parameter itself. Where few units fail, a Weibull's scale lies far
    beyond the data and swings with the shape. But the data do fix how much has failed by a
    reference time, which is usually the geometric mean of the cause's failure times. So fits move a
    measure of that, the intercept, and the scale parameter follows from it. For the Weibull,

        intercept = log H(reference) = shape (log reference - log scale).

    `size` names the scale parameter, and `size_line` says how it follows. Their defaults suit
    any family, and a better line makes fits quicker and steadier. The MLE does not depend on the
    line, but the default prior does, since it is a prior on the intercept.

    Attributes:
        name: What `family=` calls it.
        parameters: The kind of each parameter, in the order that `cumulative_hazard` takes them.
        usual: For parameters other than the scale parameter, the range in which the default prior
            puts 95%. Times are multiples of the reference time. Each kind has a default.
        level_spread: The standard deviation of the intercept under the default prior.
        size: The name of the scale parameter. By default it is the first parameter to which H is
            proportional, or else the first that has a unit of time, or else the first.
        closed_form: Whether H(t) = exp(intercept) (t / reference) ** k, with k = 1 or the shape.
            The exact MLEs and posteriors rest on that.
        standard_law: In a log-location-scale family, the law of (log t - mu) / sigma. It gives the
            likelihood exact derivatives.
        limiting_family: The simpler family that this one tends to at the end of a parameter's
            range. A likelihood that rises towards it has no maximum.
        base: In a limited family, the family of the units that can fail. `limited` sets it.
    """

    name: ClassVar[str]
    parameters: ClassVar[Mapping[str, str]]
    usual: ClassVar[Mapping[str, tuple[float, float]]] = {}
    level_spread: ClassVar[float] = 10.0
    size: ClassVar[str | None] = None
    closed_form: ClassVar[bool] = False
    standard_law: ClassVar[StandardLaw | None] = None
    limiting_family: ClassVar["type[Family] | None"] = None
    base: ClassVar["type[Family] | None"] = None

    if TYPE_CHECKING:  # `__init_subclass__` makes the real one, which type checkers cannot see

        def __init__(self, *values: object, **named: object) -> None: ...

    def __init_subclass__(cls) -> None:
        """Check a new family, make it a dataclass of its parameters, and register its name."""
        replaces_built_in = False
        if _is_built_in(cls.__mro__[_depth_of_formula(cls)]):
            _check_own_hazard(cls)
        else:
            replaces_built_in = _drop_inherited_shortcuts(cls)
        if replaces_built_in and "name" not in vars(cls):
            cls.name = cls.__name__.lower()  # or a saved fit would come back as its parent
        if "parameters" not in vars(cls) and not replaces_built_in:
            return  # a base class for other families, or the same family as its parent

        _check_declarations(cls)
        cls.__annotations__ = dict.fromkeys(cls.parameters, float)
        dataclass(frozen=True)(cls)
        if cls.base is None:
            REGISTRY[cls.name.lower()] = cls

    def __post_init__(self) -> None:
        for name, kind in zip(self.parameters, self.kinds(), strict=True):
            value = kind.validate(getattr(self, name), f"The {self.name} {name}")
            object.__setattr__(self, name, value)

    @classmethod
    def kinds(cls) -> list[Kind]:
        """The kind of each parameter."""
        return [KINDS[kind] for kind in cls.parameters.values()]

    def linked(self) -> list[float]:
        """This distribution's parameters on the link scale."""
        values = [getattr(self, name) for name in self.parameters]
        return [float(kind.linked(value)) for kind, value in zip(self.kinds(), values, strict=True)]

    @staticmethod
    def cumulative_hazard(*arguments: Value, **named: Value) -> Value:
        """H at the times `t`, given each parameter and then `xp`."""
        raise InputError("A family needs a method cumulative_hazard(t, ..., xp).")

    @classmethod
    def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """log H(t). The times and the parameters broadcast against each other."""
        t = xp.exp(log_t)
        return xp.log(cls.cumulative_hazard(t, *_natural_values(cls, linked, xp), xp))

    @classmethod
    def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """log h(t), where h = dH / dt = (H / t) d log H / d log t.

        That slope is a central difference on four points, and is good to about ten digits.
        """

        def rise(step: float) -> Value:
            after = cls.log_cumulative(log_t + step, linked, xp)
            return after - cls.log_cumulative(log_t - step, linked, xp)

        step = 2e-3
        slope = xp.maximum((8 * rise(step) - rise(2 * step)) / (12 * step), 1e-300)
        return cls.log_cumulative(log_t, linked, xp) + xp.log(slope) - log_t

    @classmethod
    def invert(cls, log_H: Array, linked: Linked, near: Array) -> Array:
        """The log time at which log H takes this value. A search starts at the log time `near`."""
        step = 1e-7

        def excess_and_slope(log_t: Array) -> tuple[Array, Array]:
            reached = cls.log_cumulative(log_t, linked)
            slope = (cls.log_cumulative(log_t + step, linked) - reached) / step
            return reached - log_H, slope

        start, *_ = np.broadcast_arrays(near, log_H, *linked)
        return solve_rising(excess_and_slope, start)

    @classmethod
    def log_mean(cls, linked: Linked) -> Array | None:
        """The log of the mean life, infinite if there is none; None if it must be integrated."""
        return None

    @classmethod
    def size_line(
        cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """The offset and slope in: linked scale parameter = offset + slope * intercept.

        Both may depend on the other parameters. The scale parameter's own place in `linked` holds
        0. If H is proportional to that parameter, this default makes the intercept log H at the
        reference time. Otherwise it is log(reference / scale) for a time, log(rate * reference) for
        a rate, and the linked parameter itself for one that has no unit.
        """
        position, multiplies_hazard = scale_parameter_of(cls)
        if multiplies_hazard:
            return -cls.log_cumulative(log_reference, linked, xp), 1.0
        power = cls.kinds()[position].power
        slope = 1.0 if power == 0 else -power
        return power * log_reference, slope


def _natural_values(family: type[Family], linked: Linked, xp: Maths = NUMPY) -> list[Value]:
    return [kind.natural(value, xp) for kind, value in zip(family.kinds(), linked, strict=True)]


class ScaleParameter(NamedTuple):
    """The parameter of a family that follows from the intercept."""

    position: int  # among the family's parameters
    multiplies_hazard: bool  # whether H is proportional to it


_SCALE_PARAMETERS: dict[type[Family], ScaleParameter] = {}


def scale_parameter_of(family: type[Family]) -> ScaleParameter:
    """A family's scale parameter, as `Family.size` describes it. It is worked out only once."""
    if family not in _SCALE_PARAMETERS:
        _SCALE_PARAMETERS[family] = _find_scale_parameter(family)
    return _SCALE_PARAMETERS[family]


def _find_scale_parameter(family: type[Family]) -> ScaleParameter:
    kinds = family.kinds()
    candidates = list(range(len(kinds)))
    if family.size is not None:
        candidates = [list(family.parameters).index(family.size)]

    log_t, linked = _probe(family)
    # A user's formula may have no value at the probe.
    with may_be_infinite():
        log_H = family.log_cumulative(log_t, linked)
        if not log_H[0] < log_H[1]:
            raise InputError(
                f"The cumulative hazard of {family.name!r} must be above 0 and rise with time."
            )
        for position in candidates:
            raised = linked.copy()
            raised[position] += 1
            if np.allclose(family.log_cumulative(log_t, raised) - log_H, 1, atol=1e-9, rtol=0):
                return ScaleParameter(position, multiplies_hazard=True)

    for position in candidates:
        if kinds[position].power != 0:
            return ScaleParameter(position, multiplies_hazard=False)
    return ScaleParameter(candidates[0], multiplies_hazard=False)


def _probe(family: type[Family]) -> tuple[Array, list[Value]]:
    """Two rising log times and some unremarkable linked parameters, at which to try a formula."""
    return np.array([-0.4, 0.3]), list(np.linspace(0.1, 0.5, len(family.parameters)))


# The rest of this file checks a subclass as it is defined.

# What a family knows because of its own formula. A subclass with another formula cannot inherit it.
_SHORTCUTS = (
    "log_cumulative",
    "log_hazard",
    "invert",
    "log_mean",
    "size_line",
    "size",
    "closed_form",
    "standard_law",
    "limiting_family",
    "base",
)


def _is_built_in(family: type) -> bool:
    return family.__module__.startswith("lifetest.")


def _depth(family: type[Family], attribute: str) -> int:
    """How far up its ancestors a family finds an attribute: 0 if it defines that itself."""
    return next(i for i, ancestor in enumerate(family.__mro__) if attribute in vars(ancestor))


def _depth_of_formula(family: type[Family]) -> int:
    """The `_depth` of the nearest definition of H, in either of its forms."""
    return min(_depth(family, "cumulative_hazard"), _depth(family, "log_cumulative"))


def _drop_inherited_shortcuts(family: type[Family]) -> bool:
    """Reset to `Family`'s default each shortcut that was written for an older formula than H's.

    Returns:
        Whether the class has thereby replaced the formula of a built-in family.
    """
    ancestors = family.__mro__
    formula_depth, default_depth = _depth_of_formula(family), ancestors.index(Family)
    had_built_in_shortcut = False
    for name in _SHORTCUTS:
        depth = _depth(family, name)
        if formula_depth < depth < default_depth:
            setattr(family, name, vars(Family)[name])
            had_built_in_shortcut |= _is_built_in(ancestors[depth])
    return had_built_in_shortcut and hasattr(family, "parameters")


def _check_own_hazard(family: type[Family]) -> None:
    """Refuse a user's hazard that does not go with the inherited H, since it would be ignored."""
    members = vars(family)
    states_hazard = "hazard" in members or "log_hazard" in members
    if not states_hazard or _is_built_in(family) or not hasattr(family, "parameters"):
        return
    log_t, linked = _probe(family)
    log_hazard_from_H = vars(Family)["log_hazard"].__func__
    try:
        implied = log_hazard_from_H(family, log_t, linked)
        stated = family.log_hazard(log_t, linked)
        if "hazard" in members:
            hazard = family.hazard  # type: ignore[attr-defined]
            stated = np.log(hazard(np.exp(log_t), *_natural_values(family, linked), NUMPY))
    except (TypeError, ValueError, AttributeError):
        return  # it is a method of some other kind
    if not np.allclose(stated, implied, atol=1e-6):
        raise InputError(
            f"The family {family.__name__} changes the hazard but not the cumulative hazard. "
            "Define cumulative_hazard(t, ..., xp), from which the hazard follows."
        )


def _check_declarations(family: type[Family]) -> None:
    """Refuse an unknown kind of parameter, a missing name, and the name of a built-in family."""
    for name, kind in family.parameters.items():
        one_of(kind, f"The kind of the parameter {name!r}", KINDS)
    if not isinstance(vars(family).get("name"), str):
        raise InputError(f"The family {family.__name__} needs a name, such as name = 'chen'.")
    namesake = REGISTRY.get(family.name.lower())
    if namesake is not None and _is_built_in(namesake) and family.base is None:
        raise InputError(f"There is a built-in family {family.name!r}. Choose another name.")
