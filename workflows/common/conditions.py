"""Stresses as users name them, turned into the terms of a model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.common.options import assignments, several
from lifetest.models.data.labels import natural_order, text_of
from lifetest.models.errors import InputError, listed, number, one_of, shown
from lifetest.models.likelihood.stress import StressDesign
from lifetest.models.numerics.arrays import Array

KELVIN_PER_EV = 11604.518
MAX_VIEWS = 12
RELATIONS = ("arrhenius", "power", "linear", "factor")
_SCALES = {
    "c": {"c", "celsius", "centigrade", "degc", "degreesc", "tempc"},
    "f": {"f", "fahrenheit", "degf", "degreesf", "tempf"},
    "k": {"k", "kelvin", "kelvins", "degk", "degreesk", "tempk"},
}
Level = Mapping[str, str]  # a value for each column
# A dict by column, or texts such as "DegreesC=arrhenius".
Spec = str | Sequence[str] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Stresses:
    """Each stress with its relation, where answers are wanted, and any steps."""

    stress: tuple[tuple[str, str], ...]
    use: tuple[tuple[tuple[str, str], ...], ...] = ()  # each may name only some of the columns
    steps: tuple[str, tuple[float, ...], tuple[str, ...]] | None = None  # column, starts, levels

    @classmethod
    def of(cls, stress: Spec, use: Spec = None, steps: Spec = None) -> "Stresses | None":
        """Validate a user's arguments; None if there is no stress."""
        relations, stepped = assignments(stress, "stress", "DegreesC=arrhenius"), _steps(steps)
        if stepped and stepped[0] not in relations:
            raise InputError(
                f"Say how life depends on {stepped[0]!r}, as in "
                f"{as_typed(stress={stepped[0]: 'arrhenius'})}."
            )
        if not relations:
            if use is not None:
                raise InputError(
                    f"{option('use')} needs {option('stress')}, to say how life depends on that "
                    "column."
                )
            return None
        found = cls(
            tuple((name, _relation(name, text)) for name, text in relations.items()), (), stepped
        )
        return replace(found, use=found.wanted(use))

    @property
    def columns(self) -> list[str]:
        """The stresses that the data must hold."""
        return [name for name, _ in self.stress if not self.steps or name != self.steps[0]]

    def wanted(self, use: Spec) -> tuple[tuple[tuple[str, str], ...], ...]:
        """Every combination of the values given for each column."""
        values: dict[str, list[str]] = {}
        names = {name.casefold(): name for name, _ in self.stress}
        for part in [use] if isinstance(use, Mapping) else several(use):
            for name, value in assignments(part, "use", "DegreesC=40").items():
                if name.casefold() not in names:
                    raise InputError(
                        f"{option('use')} names {name!r}, but the stresses are "
                        f"{listed(names.values())}."
                    )
                values.setdefault(names[name.casefold()], []).extend(map(_plain, several(value)))
        return (
            tuple(tuple(zip(values, each, strict=True)) for each in product(*values.values()))
            if values
            else ()
        )

    def tested(self, levels: Sequence[Level]) -> list[list[Level]]:
        """For each step, each level of the data in full."""
        given = [dict(zip(self.columns, each.values(), strict=True)) for each in levels or [{}]]
        stepped = [{self.steps[0]: value} for value in self.steps[2]] if self.steps else [{}]
        return [
            [{name: (each | step)[name] for name, _ in self.stress} for each in given]
            for step in stepped
        ]

    def distinct(self, levels: Sequence[Level]) -> list[Level]:
        """The conditions that were tested."""
        return list({label(each): each for step in self.tested(levels) for each in step}.values())

    def use_conditions(self, levels: Sequence[Level]) -> list[Level]:
        """Where answers are given: at use, with whatever that leaves open as it was tested."""
        found: dict[str, Level] = {}
        for use in self.use or [()]:
            each = list(
                {
                    label(view): view
                    for level in self.distinct(levels)
                    for view in [{**level, **dict(use)}]
                }.values()
            )
            if len(each) > MAX_VIEWS:
                each = [each[i] for i in np.linspace(0, len(each) - 1, 5).round().astype(int)]
            found |= {label(view): view for view in each}
        return list(found.values())

    def terms(self, levels: Sequence[Level], at: Sequence[Level]) -> dict[str, Array]:
        """Each term's value at some conditions. A factor has one for each tested level but the
        first."""
        found, tested = {}, self.distinct(levels)
        for name, relation in self.stress:
            cells = [each[name] for each in at]
            if relation != "factor":
                found[name] = transformed(
                    name, relation, np.array([numeric(name, cell) for cell in cells])
                )
                continue
            known = sorted({each[name] for each in tested}, key=natural_order)
            for cell in set(cells) - set(known):
                raise InputError(
                    f"{name!r} has the levels {listed(known)}, so a factor says nothing about "
                    f"{cell!r}."
                )
            found |= {f"{name}={value}": 1.0 * (np.array(cells) == value) for value in known[1:]}
            if len(known) < 2:
                raise InputError(
                    f"{name!r} has only the level {known[0]!r}, so there is nothing to compare."
                )
        return found

    def design(self, levels: Sequence[Level], weights: Array) -> StressDesign:
        """Terms are centred where the `weights` of the levels are, and scaled by their spread."""
        names = tuple(self.terms(levels, self.use_conditions(levels)))
        views, *steps = (
            np.transpose(list(self.terms(levels, at).values()))
            for at in (self.use_conditions(levels), *self.tested(levels))
        )
        centre = np.average(np.mean(steps, axis=0), axis=0, weights=weights)
        spread = np.vstack(steps).std(0)
        spread = np.where(spread > 1e-9 * np.abs(centre), spread, 1.0)
        starts = np.array(self.steps[1] if self.steps else [0.0])
        changes = np.array([step[0] - steps[0][0] for step in steps])
        return StressDesign(
            names,
            centre,
            spread,
            (steps[0] - centre) / spread,
            (views - centre) / spread,
            starts,
            changes / spread,
        )


def label(level: Level) -> str:
    """The `condition` column, as in "Volts=35, DegreesC=45"."""
    return ", ".join(f"{name}={value}" for name, value in level.items())


def numeric(name: str, cell: str) -> float:
    """A level as a number. A unit after it, as in "85 C", is ignored."""
    found = re.fullmatch(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*[^\d.,]{0,12}", cell.lower())
    if found is None:
        raise InputError(
            f"{name!r} has the level {cell!r}, which is no number. For named levels, give "
            f"{as_typed(stress={name: 'factor'})}."
        )
    return number(found[1], f"A level of {name!r}")


def transformed(name: str, relation: str, values: Array) -> Array:
    """The x in which log life is linear."""
    if relation == "linear":
        return values
    kind, _, scale = relation.partition(":")
    values = {"c": values + 273.15, "f": (values + 459.67) * 5 / 9}.get(scale, values)
    if (values <= 0).any():
        raise InputError(
            f"The {kind} relation needs {name!r} to be above {'absolute zero' if scale else '0'}."
        )
    return np.asarray(KELVIN_PER_EV / values if scale else np.log(values))


def temperature_scale(name: str) -> str | None:
    """ "c", "f" or "k", if a column's name says so."""
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
    found = [scale for scale, known in _SCALES.items() if words & known]
    return found[0] if len(found) == 1 else None


def _relation(name: str, text: object) -> str:
    kind, _, unit = str(text).strip().lower().partition(":")
    if one_of(kind, f"The relation of {name!r}", RELATIONS) != "arrhenius":
        return one_of(str(text).strip().lower(), f"The relation of {name!r}", RELATIONS)
    scale = temperature_scale(unit or name)
    if scale is None:
        choices = ", or ".join(as_typed(stress={name: f"arrhenius:{each}"}) for each in "CFK")
        raise InputError(f"Is {name!r} in Celsius, Fahrenheit or kelvin? Give {choices}.")
    return f"arrhenius:{scale}"


def _plain(value: object) -> str:
    try:
        return text_of(float(str(value)))
    except ValueError:
        return text_of(value)


def _steps(spec: Spec) -> tuple[str, tuple[float, ...], tuple[str, ...]] | None:
    given = assignments(spec, "steps", "kelvin=0:293,5:353")
    if not given:
        return None
    (name, profile), *more = given.items()
    if isinstance(profile, str):
        profile = [part.split(":") for part in profile.split(",")]
    pairs = list(profile.items()) if isinstance(profile, Mapping) else several(profile)
    if more or len(pairs) < 2 or any(np.shape(pair) != (2,) for pair in pairs):
        raise InputError(
            "steps takes one column with two or more start:level, as in 'kelvin=0:293,5:353', "
            f"but got {shown(spec)}."
        )
    starts = tuple(number(start, "The start of a step") for start, _ in pairs)
    if starts[0] != 0 or (np.diff(starts) <= 0).any():
        raise InputError(
            "The first step must start at 0, and each after the last, but they start at "
            f"{listed(starts)}."
        )
    return name, starts, tuple(_plain(level) for _, level in pairs)
