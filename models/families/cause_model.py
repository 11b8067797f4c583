"""How one cause fails: a family, less any parameters that are held at known values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.errors import number, one_of
from lifetest.models.families.base import Family, Linked, scale_parameter_of
from lifetest.models.families.kinds import Kind
from lifetest.models.numerics.special import NUMPY, Maths, Value

# Where the default prior puts 95% of a parameter that its family's `usual` leaves out, by its link.
_USUAL_RANGES = {"log": (0.02, 50.0), "logit": (0.001, 0.999), "free": (-10.0, 10.0)}
Z95 = 1.959963984540054  # the normal quantile of a two-sided 95% interval


@dataclass(frozen=True)
class CauseModel:
    """One cause's family and fixed values, and the map from its coordinates to its parameters.

    Fits move coordinates that have no unit. The first is the intercept, which `Family` explains.
    Then come the `shapes`, on the link scale and with the reference time as the unit of time:

        Weibull                 intercept, log shape
        Weibull, fixed shape    intercept
        Weibull, fixed scale    log shape
        Gompertz                intercept, log(scale / reference)
    """

    family: type[Family]
    fixed: tuple[tuple[str, float], ...] = ()  # the known parameters, as sorted (name, value)
    slopes: tuple[tuple[str, float], ...] = ()  # the known slopes, by their stress terms

    def fixing(self, name: str, value: object) -> "CauseModel":
        """This model with one more parameter held at a value that a user gave."""
        kind = self.kinds[one_of(name, f"A parameter of the {self.name} family", self.kinds)]
        fixed = dict(self.fixed) | {name: kind.validate(value, f"The fixed {name}")}
        return replace(self, fixed=tuple(sorted(fixed.items())))

    def fixing_slope(self, term: str, value: object) -> "CauseModel":
        """This model with a known slope of log life in one stress term."""
        slopes = dict(self.slopes) | {term: number(value, f"The fixed slope of {term}")}
        return replace(self, slopes=tuple(sorted(slopes.items())))

    def with_family(self, family: type[Family]) -> "CauseModel":
        """Another family. A slope means the same in every family, so a known one stays."""
        return CauseModel(family, slopes=self.slopes)

    def free_terms(self, terms: Sequence[str]) -> list[str]:
        """The stress terms whose slopes are to be estimated."""
        return [term for term in terms if term not in dict(self.slopes)]

    @property
    def name(self) -> str:
        """The family's name."""
        return self.family.name

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """The kind of every parameter, fixed or free."""
        return dict(zip(self.family.parameters, self.family.kinds(), strict=True))

    @cached_property
    def free(self) -> list[str]:
        """The parameters to estimate."""
        return [name for name in self.kinds if name not in dict(self.fixed)]

    @cached_property
    def scale_name(self) -> str | None:
        """The parameter that follows from the intercept. If it is fixed there is neither: None."""
        name = list(self.kinds)[self._scale_position]
        return name if name in self.free else None

    @cached_property
    def shapes(self) -> list[str]:
        """The free parameters other than the scale parameter."""
        return [name for name in self.free if name != self.scale_name]

    @cached_property
    def is_power_law(self) -> bool:
        """Whether H is exp(intercept) (t / reference) ** k, which closed forms build on."""
        return self.family.closed_form and self.scale_name is not None

    @cached_property
    def has_constant_rate(self) -> bool:
        """Whether this is an unknown constant rate, which needs only counts and time on test."""
        return self.is_power_law and len(self.kinds) == 1

    def default_prior(self, name: str) -> tuple[float, float]:
        """The mean and sd of the normal default prior on the coordinate of one of the `shapes`."""
        kind = self.kinds[name]
        usual_range = self.family.usual.get(name, _USUAL_RANGES[kind.link])
        low, high = kind.linked(np.array(usual_range))
        return float(low + high) / 2, float(high - low) / 2 / Z95

    def linked(self, coordinates: Linked, log_reference: Value, xp: Maths = NUMPY) -> list[Value]:
        """Every parameter on the link scale, fixed or free, from the coordinates."""
        if self.scale_name is None:
            return self._linked_without_scale(coordinates, log_reference)
        intercept, *shape_coordinates = coordinates
        linked = self._linked_without_scale(shape_coordinates, log_reference)
        offset, slope = self.family.size_line(linked, log_reference, xp)
        linked[self._scale_position] = offset + slope * intercept
        return linked

    def coordinates(self, linked: Linked, log_reference: Value) -> list[Value]:
        """The inverse of `linked`."""
        linked_by_name = dict(zip(self.kinds, linked, strict=True))
        shape_coordinates = [
            linked_by_name[name] - self.kinds[name].power * log_reference for name in self.shapes
        ]
        if self.scale_name is None:
            return shape_coordinates
        offset, slope = self.scale_line(shape_coordinates, log_reference)
        intercept = (linked_by_name[self.scale_name] - offset) / slope
        return [intercept, *shape_coordinates]

    def scale_line(
        self, shape_coordinates: Linked, log_reference: Value, xp: Maths = NUMPY
    ) -> tuple[Value, Value]:
        """The offset and slope in: linked scale parameter = offset + slope * intercept."""
        linked = self._linked_without_scale(shape_coordinates, log_reference)
        return self.family.size_line(linked, log_reference, xp)

    def susceptible_log_cumulative(self, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """log H of the units that can fail this way. Unlike a limited family's, it has no bound."""
        base = self.family.base or self.family
        return base.log_cumulative(log_t, linked[: len(base.parameters)], xp)

    def _linked_without_scale(self, shape_coordinates: Linked, log_reference: Value) -> list[Value]:
        """Every parameter on the link scale, but with 0 for a free scale parameter."""
        linked: dict[str, Value] = dict.fromkeys(self.kinds, 0.0) | self._fixed_linked
        for name, coordinate in zip(self.shapes, shape_coordinates, strict=True):
            power = self.kinds[name].power
            if power == 0:
                linked[name] = coordinate
            else:
                linked[name] = coordinate + power * log_reference
        return list(linked.values())

    @cached_property
    def _scale_position(self) -> int:
        return scale_parameter_of(self.family).position

    @cached_property
    def _fixed_linked(self) -> dict[str, Value]:
        return {name: np.float64(self.kinds[name].linked(value)) for name, value in self.fixed}
