"""The validated record of one life test."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from lifetest.models.data import building, frames, rows, totals
from lifetest.models.data.columns import Columns
from lifetest.models.data.labels import CENSORED, Labels, decode
from lifetest.models.data.plan import Outcome, Plan
from lifetest.models.data.samples import SampleBatch
from lifetest.models.errors import Advice, InputError
from lifetest.models.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reading:
    """How a file was read, in one line, and each guess that could change a result."""

    line: str
    warnings: tuple[str, ...] = ()
    advice: tuple[Advice, ...] = ()  # the options that the warnings offer


@dataclass(frozen=True, init=False, repr=False, eq=False)
class LifeTest:
    """The failures and censored units of one test: validated, sorted and immutable.

    `cause` holds a name for each time, None for a censored unit, "?" for a failure of unknown
    cause, or "a|b" for one of these. Without it, every time is a failure of one cause. `count`
    is the number of units on each row, and `removed` the survivors withdrawn there. With a `plan`,
    the failures are enough. `causes` fixes the order and can name causes that never failed.

    For inspections, give `lower` and `upper` in place of `time`: equal ends are an exact failure,
    no `upper` is a survivor at `lower`, and no `lower` is a failure before `upper`. `entry` is the
    age from which a unit was watched. `conditions` is a dict of further columns.

    For totals, give `exposure`, the total time on test of each row, with its failures as `count`.
    Rows that differ only in cause and count are one population, whose exposure counts once. Totals
    allow constant rates only. Their rows stay as given, and each `time` is NaN.

    >>> lt.LifeTest([2, 5, 7, 9], ["wear", "shock", "?", None], count=[1, 2, 1, 6])
    LifeTest: 10 units, 4 failures (shock: 2, wear: 1, masked: 1), 6 censored; time on test 73
    >>> lt.LifeTest(lower=[0, 10, 20], upper=[10, 20, None], count=[1, 3, 8])
    LifeTest: 12 units, 4 failures (failure: 4), 8 censored; 4 failures in intervals
    >>> lt.LifeTest(exposure=[9400, 1570], count=[5, 0])
    LifeTest: totals of exposure, 5 failures (failure: 5); time on test 10970
    """

    time: Array  # of an interval, its upper end; NaN in totals
    code: Array  # a row of `sets`, or CENSORED
    count: Array
    lower: Array | None  # None if all times are exact
    entry: Array | None  # None if all units were watched from new
    exposure: Array | None  # None unless the rows are totals
    stress_row: Array | None  # a row of `levels`, once `by` has named the conditions
    stress_conditions: tuple[dict[str, str], ...]
    unmerged: Columns | None  # the rows as given, if they are totals or have further columns
    causes: tuple[str, ...]
    cause_sets: Array  # the candidate causes of each code
    plan: Plan | None
    outcome: Outcome | None
    unit: str | None
    notes: tuple[str, ...]
    reading: Reading | None  # None unless it came from a file or a DataFrame

    def __init__(
        self,
        time: npt.ArrayLike | None = None,
        cause: Iterable[Any] | Labels | None = None,
        *,
        count: npt.ArrayLike | None = None,
        removed: npt.ArrayLike | None = None,
        plan: Plan | None = None,
        causes: str | Iterable[Any] | None = None,
        unit: str | None = None,
        notes: Sequence[str] = (),
        reading: Reading | None = None,
        lower: Any = None,
        upper: Any = None,
        entry: Any = None,
        conditions: Mapping[str, Any] | None = None,
        exposure: npt.ArrayLike | None = None,
    ) -> None:
        given, names, sets, assumed = building.validated(
            time=time,
            cause=cause,
            count=count,
            removed=removed,
            plan=plan,
            causes=causes,
            lower=lower,
            upper=upper,
            entry=entry,
            conditions=conditions or {},
            exposure=exposure,
        )
        notes = (*notes, *(note for note in assumed if note not in notes))
        self.__dict__.update(causes=names, cause_sets=sets, unit=unit, notes=notes, reading=reading)
        self._install(given, plan, stated=removed is not None)

    def _install(
        self,
        given: Columns,
        plan: Plan | None,
        level: Array | None = None,
        levels: Sequence[dict[str, str]] = (),
        *,
        stated: bool = False,
    ) -> None:
        time, code, count, lower, entry, level, outcome = building.arranged(
            given, plan, level, stated=stated
        )
        for array in (time, code, count, self.cause_sets, lower, entry, level, given.exposure):
            if array is not None:
                array.flags.writeable = False
        # Units that only the plan implies have no conditions.
        whole = bool(given.conditions) and given.units.sum() == count.sum()
        for cached in ("samples", "_by_set"):
            self.__dict__.pop(cached, None)
        self.__dict__.update(
            time=time,
            code=code,
            count=count,
            lower=lower,
            entry=entry,
            exposure=given.exposure,
            stress_row=level,
            stress_conditions=tuple(levels),
            unmerged=given if whole or given.exposure is not None else None,
            plan=plan,
            outcome=outcome,
        )

    @property
    def is_totals(self) -> bool:
        """Whether the rows are totals of exposure, and not lives."""
        return self.exposure is not None

    def require_ages(self, what: str) -> None:
        """Refuse to do something with totals that only the ages of units allow."""
        if self.is_totals:
            raise InputError(
                f"{what} needs the ages of the units. Totals of exposure do not give them, and "
                "allow constant rates only."
            )

    @property
    def units(self) -> int | None:
        """The number of units put on test; None for totals."""
        return None if self.is_totals else int(self.count.sum())

    @property
    def failures(self) -> dict[str, int]:
        """The failures known to be of each cause."""
        return dict(zip(self.causes, self._by_set.tolist(), strict=False))

    @property
    def masked(self) -> int:
        """The failures whose cause is unknown, or known only to lie in a set."""
        return int(self._by_set[len(self.causes) :].sum())

    @property
    def total_failures(self) -> int:
        """The failures of all causes, masked or not."""
        return int(self._by_set.sum())

    @property
    def failures_by_label(self) -> dict[str, int]:
        """The failures of each cause, and of each masked set."""
        return dict(zip(decode(self.causes, self.cause_sets), self._by_set.tolist(), strict=True))

    @property
    def censored(self) -> int | None:
        """The units that left the test without failing; None for totals."""
        return None if self.units is None else self.units - self.total_failures

    @property
    def time_on_test(self) -> float | None:
        """The time for which all units together were watched; None if failures lie in intervals."""
        if self.is_totals:
            return math.fsum(self.columns.time)  # the same in any order of the rows
        ran = self.time if self.entry is None else self.time - self.entry
        return float((ran * self.count).sum()) if self.lower is None else None

    @property
    def case(self) -> str | None:
        """How the plan ended: "I" by t1, "II" between t1 and t2, "III" at t2; None with no plan."""
        return None if self.outcome is None else self.outcome.case

    @property
    def labels(self) -> Array:
        """The cause on each row, None where censored."""
        return np.asarray(
            np.array([*decode(self.causes, self.cause_sets), None], dtype=object)[self.code]
        )

    @property
    def columns(self) -> Columns:
        """The rows with their further columns, if there are any, and otherwise as merged."""
        return self.unmerged or Columns(
            self.time, self.code, self.count, self.lower, self.entry, {}
        )

    @cached_property
    def samples(self) -> SampleBatch:
        """This test as a batch of one, which is what the estimators take."""
        time, leaving = self.time, self.count.astype(float)
        failed = np.where(self.code == CENSORED, 0.0, leaving)
        if self.is_totals:
            time, leaving = self.columns.time, np.ones(len(time))
        # With one cause, a failure of unknown cause can only be that one.
        sets = self.cause_sets if len(self.causes) > 1 else self.cause_sets[:1]
        code = np.clip(self.code, 0, len(sets) - 1)
        lower, entry, level = (
            None if each is None else each[None]
            for each in (self.lower, self.entry, self.stress_row)
        )
        return SampleBatch(
            time[None],
            leaving[None],
            failed[None],
            code[None],
            sets,
            lower,
            entry,
            level,
            self.is_totals,
        )

    def restated(
        self, *, plan: Plan | None = None, causes: str | Iterable[Any] | None = None
    ) -> LifeTest:
        """The same failures under another plan, or with another list of causes."""
        given = self.columns
        if plan and self.plan:
            given = given[given.code != CENSORED]
        return from_columns(
            given,
            decode(self.causes, self.cause_sets),
            plan=plan or self.plan,
            causes=self.causes if causes is None else causes,
            unit=self.unit,
            notes=self.notes,
            reading=self.reading,
        )

    def with_reading(self, reading: Reading) -> LifeTest:
        """The same test, with another account of how it was read."""
        other = copy.copy(self)
        other.__dict__["reading"] = reading
        return other

    def by(self, names: Sequence[str]) -> LifeTest:
        """The same units with no plan, told apart by their values in these columns."""
        given = self.columns.occupied()
        each = {name: given.levels(name) for name in map(given.named, names)}
        for name, (texts, _) in each.items():
            if "" in texts:
                raise InputError(
                    f"Some rows have no value for {name!r}. Fill them in or, if each holds for the "
                    "rows below it, read the file with the option fill."
                )
        level, first = rows.combined([index for _, index in each.values()])
        levels = [
            {name: texts[index[row]] for name, (texts, index) in each.items()} for row in first
        ]
        return self._with(given, level, levels)

    def where(self, values: Mapping[str, str]) -> LifeTest:
        """The units that have these values, as `levels` writes them."""
        given, kept = self.columns, True
        for name, value in values.items():
            texts, index = given.levels(name)
            kept = kept & (index == texts.index(value))
        given = given[np.flatnonzero(kept)]
        rest = {
            name: each.compact() if isinstance(each, Labels) else each
            for name, each in given.conditions.items()
            if name not in values
        }
        return self._with(replace(given, conditions=rest))

    def only(self, cause: int) -> LifeTest:
        """One cause alone, with every other failure counted as censoring. Times must be exact."""
        failed = self.samples.failed_of(cause)[0]
        alone = {"causes": (self.causes[cause],), "cause_sets": np.ones((1, 1), bool)}
        if self.is_totals:
            other = self._with(totals.only(self.columns, failed), None, (), **alone)
            return other.by(list(self.stress_conditions[0])) if self.stress_conditions else other
        code = np.where(failed > 0, 0, CENSORED).astype(np.int16)
        given = Columns(self.time, code, self.count, self.lower, self.entry, {})
        return self._with(given, self.stress_row, self.stress_conditions, **alone)

    def _with(
        self,
        given: Columns,
        level: Array | None = None,
        levels: Sequence[dict[str, str]] = (),
        **changes: object,
    ) -> LifeTest:
        other = copy.copy(self)
        other.__dict__.update(changes)
        LifeTest._install(other, given, None, level, levels)
        return other

    def to_frame(self) -> pd.DataFrame:
        """The rows as time, cause and count, with a missing cause for censored units.

        Inspection data have lower and upper in place of time, and totals have exposure. Entry ages
        follow, and then the conditions, whose names are in `attrs["conditions"]`. Those that a fit
        used are text. One that is named like another column gets "_" after its name.

        >>> list(lt.LifeTest([5, 7], conditions={"volts": [30, 20]}).to_frame())
        ['time', 'cause', 'count', 'volts']
        """
        given, used = self.columns, {}
        for name in self.stress_conditions[0] if self.stress_conditions else ():
            if self.unmerged:
                texts, index = given.levels(name)
            else:
                texts, index = (
                    [level[name] for level in self.stress_conditions],
                    np.asarray(self.stress_row),
                )
            used[name] = Labels(list(texts), index)
        return frames.rows_frame(given, decode(self.causes, self.cause_sets), used)

    def to_curves(self) -> pd.DataFrame:
        """Kaplan-Meier reliability and Aalen-Johansen incidences, at each distinct failure time.

        `se` is Greenwood's. Masked sets keep their own incidence columns. With intervals the
        estimates are Turnbull's, which hold at the ends of intervals and share units out. If they
        do not converge there is a warning, and the frame's `attrs["converged"]` is False.

        >>> lt.LifeTest([1, 2, 3, 4], ["a", None, "b", None]).to_curves().reliability.tolist()
        [0.75, 0.375]
        """
        self.require_ages("A nonparametric curve")
        return frames.curves_frame(self.samples, decode(self.causes, self.samples.cause_sets))

    @cached_property
    def _by_set(self) -> Array:
        counts = np.bincount(self.code + 1, self.count, len(self.cause_sets) + 1)
        return counts[1:].astype(np.int64)

    def _compared(self) -> list[Any]:
        """What equal tests share. The order of the rows is no part of it."""
        if self.exposure is None:
            return [self.time, self.code, self.count, self.lower, self.entry, self.stress_row]
        keys = [
            self.exposure,
            self.code,
            self.count,
            *([] if self.stress_row is None else [self.stress_row]),
        ]
        return [np.array(keys)[:, np.lexsort(keys)], self.time_on_test]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, LifeTest)
            and (self.causes, self.plan, self.stress_conditions)
            == (other.causes, other.plan, other.stress_conditions)
            and self.is_totals == other.is_totals
            and np.array_equal(self.cause_sets, other.cause_sets)
            and all(map(np.array_equal, self._compared(), other._compared()))
        )

    def __hash__(self) -> int:
        return hash((self.causes, self.plan, self.units, self.time_on_test))

    def __str__(self) -> str:
        parts = [f"{name}: {count:,}" for name, count in self.failures.items()]
        parts += [f"masked: {self.masked:,}"] if self.masked else []
        noun = "failure" if self.total_failures == 1 else "failures"
        failures = f"{self.total_failures:,} {noun} ({', '.join(parts)})"
        if self.lower is None:
            rest = [f"time on test {self.time_on_test:.8g}"]
        else:
            rest = [f"{self.count[self.lower < self.time].sum():,} failures in intervals"]
        if self.is_totals:
            return f"totals of exposure, {failures}; {rest[0]}"
        rest += [] if self.entry is None else [f"{self.count[self.entry > 0].sum():,} entered late"]
        rest += [f"case {self.case}"] if self.case else []
        return f"{self.units:,} units, {failures}, {self.censored:,} censored; {'; '.join(rest)}"

    def __repr__(self) -> str:
        doubts = [f"WARN  {text}" for text in self.reading.warnings] if self.reading else []
        return "\n".join([*doubts, f"LifeTest: {self}", *self.notes])


def from_columns(given: Columns, labels: Sequence[str], **about: Any) -> LifeTest:
    """A test from columns whose codes point into `labels`."""
    cause = Labels([None, *labels], given.code + 1)
    return LifeTest(
        given.time if given.exposure is None else None,
        cause,
        count=given.count,
        lower=given.lower,
        entry=given.entry,
        conditions=given.conditions,
        exposure=given.exposure,
        **about,
    )
