"""The arguments `stress`, `use` and `steps`, turned into the terms of a model.

A condition is a value for each column, such as {"Volts": "35", "DegreesC": "45"}. Log life is
linear in one term x for each stress, or for a factor in one for each level but the first:

    arrhenius   x = 11604.518 / kelvin, so that the slope is the activation energy in eV
    power       x = log(stress)
    linear      x = stress
    factor      x = 1 at that level, and otherwise 0
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lifetest.common.dialect import as_typed, option
from lifetest.common.options import ByColumn, assignments, several
from lifetest.models.data.labels import natural_order, text_of
from lifetest.models.data.selection import StressCondition
from lifetest.models.errors import InputError, listed, number, one_of, shown
from lifetest.models.likelihood.stress import StressDesign
from lifetest.models.numerics.arrays import Array

KELVIN_PER_EV = 11604.518
MAX_USE_CONDITIONS, SPREAD_OF_CONDITIONS = 12, 5  # beyond the first, answers are given at a few
RELATIONS = ("arrhenius", "power", "linear", "factor")
_TEMPERATURE_WORDS = {
    "c": {"c", "celsius", "centigrade", "degc", "degreesc", "tempc"},
    "f": {"f", "fahrenheit", "degf", "degreesf", "tempf"},
    "k": {"k", "kelvin", "kelvins", "degk", "degreesk", "tempk"},
}


@dataclass(frozen=True)
class Stress:
    """A column, and how life depends on it."""

    column: str
    relation: str  # one of RELATIONS
    scale: str = ""  # of an Arrhenius temperature: "c", "f" or "k"

    @classmethod
    def of(cls, column: str, typed: object) -> "Stress":
        """From text such as "power", "arrhenius" or "arrhenius:C"."""
        text, what = str(typed).strip().lower(), f"The relation of {column!r}"
        relation, _, unit = text.partition(":")
        if one_of(relation, what, RELATIONS) != "arrhenius":
            return cls(column, one_of(text, what, RELATIONS))
        scale = temperature_scale(unit or column)
        if scale is None:
            choices = ", or ".join(as_typed(stress={column: f"arrhenius:{s}"}) for s in "CFK")
            raise InputError(f"Is {column!r} in Celsius, Fahrenheit or kelvin? Give {choices}.")
        return cls(column, relation, scale)

    def term(self, values: Array) -> Array:
        """The x in which log life is linear, at these values of a stress that is no factor."""
        if self.relation == "linear":
            return values
        if self.scale == "c":
            values = values + 273.15
        elif self.scale == "f":
            values = (values + 459.67) * 5 / 9
        if (values <= 0).any():
            zero = "absolute zero" if self.scale else "0"
            raise InputError(
                f"The {self.relation} relation needs {self.column!r} to be above {zero}."
            )
        return np.asarray(KELVIN_PER_EV / values if self.scale else np.log(values))


class Steps(NamedTuple):
    """A stress that changed during the test, for all units alike."""

    column: str
    starts: tuple[float, ...]
    levels: tuple[str, ...]


@dataclass(frozen=True)
class Stresses:
    """The stresses of a model, where answers are wanted, and any steps.

    Several methods take `in_data`, the distinct conditions in a test's rows. Those lack the column
    that changes in steps.
    """

    stresses: tuple[Stress, ...]
    # Each may name only some of the columns. Dicts have no hash, and the rest is enough for one.
    use: tuple[StressCondition, ...] = field(default=(), hash=False)
    steps: Steps | None = None

    @classmethod
    def of(
        cls, stress: ByColumn, use: ByColumn = None, steps: ByColumn = None
    ) -> "Stresses | None":
        """Validate a user's arguments; None if there is no stress."""
        relations, stepped = assignments(stress, "stress", "DegreesC=arrhenius"), _steps_of(steps)
        if stepped and stepped.column not in relations:
            raise InputError(
                f"Say how life depends on {stepped.column!r}, as in "
                f"{as_typed(stress={stepped.column: 'arrhenius'})}."
            )
        if not relations:
            if use is not None:
                raise InputError(
                    f"{option('use')} needs {option('stress')}, to say how life depends on that "
                    "column."
                )
            return None
        stresses = tuple(Stress.of(column, typed) for column, typed in relations.items())
        return cls(stresses, (), stepped).with_use(use)

    def with_use(self, use: ByColumn) -> "Stresses":
        """With answers wanted at every combination of the values given for each column."""
        columns = {stress.column.casefold(): stress.column for stress in self.stresses}
        values: dict[str, list[str]] = {}
        for part in several(use):
            for typed, levels in assignments(part, "use", "DegreesC=40").items():
                if typed.casefold() not in columns:
                    raise InputError(
                        f"{option('use')} names {typed!r}, but the stresses are "
                        f"{listed(columns.values())}."
                    )
                column = columns[typed.casefold()]
                values.setdefault(column, []).extend(map(level_text, several(levels)))
        combinations = product(*values.values()) if values else ()
        conditions = [dict(zip(values, levels, strict=True)) for levels in combinations]
        return replace(self, use=tuple(conditions))

    def as_json(self) -> dict[str, object]:
        """The form that saved fits and study folders keep."""
        relations = [
            (s.column, f"{s.relation}:{s.scale}" if s.scale else s.relation) for s in self.stresses
        ]
        use = [list(condition.items()) for condition in self.use]
        return {"stress": relations, "use": use, "steps": self.steps}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Stresses":
        """The inverse of `as_json`."""
        stresses = tuple(Stress.of(column, typed) for column, typed in saved["stress"])
        steps = None
        if saved["steps"]:
            column, starts, levels = saved["steps"]
            steps = Steps(column, tuple(starts), tuple(levels))
        return cls(stresses, tuple(map(dict, saved["use"])), steps)

    @property
    def columns(self) -> list[str]:
        """The stresses that the data must hold: all but one that changes in steps."""
        stepped = self.steps.column if self.steps else None
        return [stress.column for stress in self.stresses if stress.column != stepped]

    def tested_by_step(self, in_data: Sequence[StressCondition]) -> list[list[StressCondition]]:
        """For each step, each condition of the data with that step's level filled in."""
        # The data may spell a column in another case, so their values are taken by position.
        constant = [dict(zip(self.columns, row.values(), strict=True)) for row in in_data or [{}]]
        stepped: list[StressCondition] = [{}]
        if self.steps:
            stepped = [{self.steps.column: level} for level in self.steps.levels]
        return [[self._in_order(row | step) for row in constant] for step in stepped]

    def tested(self, in_data: Sequence[StressCondition]) -> list[StressCondition]:
        """The distinct conditions that were tested, in any step."""
        return _distinct(row for step in self.tested_by_step(in_data) for row in step)

    def use_conditions(self, in_data: Sequence[StressCondition]) -> list[StressCondition]:
        """Where answers are given: at `use`, with any column that it leaves open as tested."""
        conditions = []
        for use in self.use or [{}]:
            completed = _distinct(tested | use for tested in self.tested(in_data))
            if len(completed) > MAX_USE_CONDITIONS:
                places = np.linspace(0, len(completed) - 1, SPREAD_OF_CONDITIONS).round()
                completed = [completed[int(place)] for place in places]
            conditions += completed
        return _distinct(conditions)

    def terms(
        self, in_data: Sequence[StressCondition], conditions: Sequence[StressCondition]
    ) -> dict[str, Array]:
        """Each term by its name, with its value at each of `conditions`."""
        terms: dict[str, Array] = {}
        for stress in self.stresses:
            column = stress.column
            levels = [condition[column] for condition in conditions]
            if stress.relation == "factor":
                tested_levels = {tested[column] for tested in self.tested(in_data)}
                terms |= _indicators(column, levels, sorted(tested_levels, key=natural_order))
            else:
                terms[column] = stress.term(np.array([numeric(column, text) for text in levels]))
        return terms

    def term_names(self, in_data: Sequence[StressCondition]) -> list[str]:
        """The terms in which each cause has a slope."""
        return list(self.terms(in_data, self.use_conditions(in_data)))

    def design(self, in_data: Sequence[StressCondition], weights: Array) -> StressDesign:
        """The terms as matrices, each scaled by its spread over the tested conditions.

        They are centred at their mean, in which the conditions of `in_data` have these `weights`.
        """

        def matrix(conditions: Sequence[StressCondition]) -> Array:
            return np.transpose(list(self.terms(in_data, conditions).values()))

        use = matrix(self.use_conditions(in_data))
        by_step = [matrix(conditions) for conditions in self.tested_by_step(in_data)]
        centre = np.average(np.mean(by_step, axis=0), axis=0, weights=weights)
        spread = np.vstack(by_step).std(0)
        spread = np.where(spread > 1e-9 * np.abs(centre), spread, 1.0)  # a term that never varies
        step_changes = np.array([step[0] - by_step[0][0] for step in by_step])
        return StressDesign(
            terms=tuple(self.term_names(in_data)),
            centre=centre,
            spread=spread,
            tested=(by_step[0] - centre) / spread,
            use=(use - centre) / spread,
            step_starts=np.array(self.steps.starts if self.steps else [0.0]),
            steps=step_changes / spread,
        )

    def _in_order(self, condition: StressCondition) -> StressCondition:
        return {stress.column: condition[stress.column] for stress in self.stresses}


def condition_text(condition: StressCondition) -> str:
    """The `condition` column of a table, as in "Volts=35, DegreesC=45"."""
    return ", ".join(f"{column}={level}" for column, level in condition.items())


def level_text(value: object) -> str:
    """A level as the data write it, so that 40, 40.0 and "40" are one level."""
    try:
        return text_of(float(str(value)))
    except ValueError:
        return text_of(value)


def numeric(column: str, level: str) -> float:
    """A level as a number. A unit after it, as in "85 C", is ignored."""
    match = re.fullmatch(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*[^\d.,]{0,12}", level.lower())
    if match is None:
        raise InputError(
            f"{column!r} has the level {level!r}, which is no number. For named levels, give "
            f"{as_typed(stress={column: 'factor'})}."
        )
    return number(match[1], f"A level of {column!r}")


def temperature_scale(column: str) -> str | None:
    """The scale "c", "f" or "k", if a name such as "DegreesC" or "Temp (K)" says so."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column)
    words = set(re.findall(r"[^\W\d_]+", spaced.casefold()))
    scales = [scale for scale, known in _TEMPERATURE_WORDS.items() if words & known]
    return scales[0] if len(scales) == 1 else None


def _distinct(conditions: Iterable[StressCondition]) -> list[StressCondition]:
    return list({condition_text(condition): condition for condition in conditions}.values())


def _indicators(column: str, levels: list[str], tested: list[str]) -> dict[str, Array]:
    """The terms of a factor at these `levels`: one for each `tested` level but the first."""
    for level in levels:
        if level not in tested:
            raise InputError(
                f"{column!r} has the levels {listed(tested)}, so a factor says nothing about "
                f"{level!r}."
            )
    if len(tested) < 2:
        raise InputError(
            f"{column!r} has only the level {tested[0]!r}, so there is nothing to compare."
        )
    return {f"{column}={other}": (np.array(levels) == other).astype(float) for other in tested[1:]}


def _steps_of(steps: ByColumn) -> Steps | None:
    """From {"kelvin": {0: 293, 5: 353}}, or from "kelvin=0:293,5:353"."""
    by_column = assignments(steps, "steps", "kelvin=0:293,5:353")
    if not by_column:
        return None
    column, profile = next(iter(by_column.items()))
    if isinstance(profile, str):
        profile = [part.split(":") for part in profile.split(",")]
    pairs = list(profile.items()) if isinstance(profile, Mapping) else several(profile)
    if len(by_column) > 1 or len(pairs) < 2 or any(np.shape(pair) != (2,) for pair in pairs):
        raise InputError(
            "steps takes one column with two or more start:level, as in 'kelvin=0:293,5:353', "
            f"but got {shown(steps)}."
        )
    starts = tuple(number(start, "The start of a step") for start, _ in pairs)
    if starts[0] != 0 or (np.diff(starts) <= 0).any():
        raise InputError(
            "The first step must start at 0, and each after the last, but they start at "
            f"{listed(starts)}."
        )
    return Steps(column, starts, tuple(level_text(level) for _, level in pairs))
