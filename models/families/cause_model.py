"""How one cause fails: a family, less any parameters that are held at known values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.errors import number, one_of
from lifetest.models.families.base import Family, Linked, size_of
from lifetest.models.families.kinds import Kind
from lifetest.models.numerics.special import NUMPY, Maths, Value

_USUAL = {"log": (0.02, 50.0), "logit": (0.001, 0.999), "free": (-10.0, 10.0)}
Z95 = 1.959963984540054


@dataclass(frozen=True)
class CauseModel:
    """Fits work in coordinates that have no unit: the level, and then each other free parameter,
    linked and measured from the reference time."""

    family: type[Family]
    fixed: tuple[tuple[str, float], ...] = ()
    slopes: tuple[tuple[str, float], ...] = ()  # the known slopes, by their stress terms

    def fixing(self, name: str, value: object) -> "CauseModel":
        """The same, with one more parameter held."""
        kind = self.kinds[one_of(name, f"A parameter of the {self.name} family", self.kinds)]
        held = dict(self.fixed) | {name: kind.checked(value, f"The fixed {name}")}
        return replace(self, fixed=tuple(sorted(held.items())))

    def fixing_slope(self, term: str, value: object) -> "CauseModel":
        """The same, with a known slope of log life in one stress term."""
        held = dict(self.slopes) | {term: number(value, f"The fixed slope of {term}")}
        return replace(self, slopes=tuple(sorted(held.items())))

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
        """The parameter that follows from the level; None if it is fixed, and there is no level."""
        name = [*self.kinds][size_of(self.family)[0]]
        return name if name in self.free else None

    @cached_property
    def shapes(self) -> list[str]:
        """The other free parameters."""
        return [name for name in self.free if name != self.scale_name]

    @cached_property
    def is_power_law(self) -> bool:
        """Whether H is exp(level) (t / reference) ** k, which closed forms build on."""
        return self.family.closed_form and self.scale_name is not None

    @cached_property
    def has_constant_rate(self) -> bool:
        """Whether this is an unknown constant rate, which needs only counts and time on test."""
        return self.is_power_law and len(self.kinds) == 1

    def default_prior(self, name: str) -> tuple[float, float]:
        """The centre and sd of a shape's coordinate under the default prior."""
        kind = self.kinds[name]
        low, high = kind.linked(np.array(self.family.usual.get(name, _USUAL[kind.link])))
        return float(low + high) / 2, float(high - low) / 2 / Z95

    def linked(self, coordinates: Linked, reference: Value, xp: Maths = NUMPY) -> list[Value]:
        """Every parameter's linked value."""
        shapes = coordinates[self.scale_name is not None :]
        values = self._without_size(shapes, reference)
        if self.scale_name is not None:
            offset, slope = self.family.size_line(values, reference, xp)
            values[size_of(self.family)[0]] = offset + slope * coordinates[0]
        return values

    def size_line(self, shapes: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
        """`Family.size_line`, from the coordinates of the shapes."""
        return self.family.size_line(self._without_size(shapes, reference), reference, xp)

    def coordinates(self, linked: Linked, reference: Value) -> list[Value]:
        """The inverse of `linked`."""
        values = dict(zip(self.kinds, linked, strict=True))
        shapes = [values[name] - self.kinds[name].power * reference for name in self.shapes]
        if self.scale_name is None:
            return shapes
        offset, slope = self.size_line(shapes, reference)
        return [(values[self.scale_name] - offset) / slope, *shapes]

    def susceptible_log_cumulative(self, x: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
        """log H of the units that can fail this way, which grows without limit."""
        base = self.family.base or self.family
        return base.log_cumulative(x, linked[: len(base.parameters)], xp)

    def _without_size(self, shapes: Linked, reference: Value) -> list[Value]:
        values: dict[str, Value] = dict.fromkeys(self.kinds, 0.0) | self._held
        for name, each in zip(self.shapes, shapes, strict=True):
            power = self.kinds[name].power
            values[name] = each + power * reference if power else each
        return list(values.values())

    @cached_property
    def _held(self) -> dict[str, Value]:
        return {name: np.float64(self.kinds[name].linked(value)) for name, value in self.fixed}
